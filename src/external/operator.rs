//! A program as a node of the graph.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use super::host::{Miss, Reply};
use super::slopes::Slopes;
use super::store::Digest;
use super::{Host, Program};
use crate::graph::{BlockKernel, Expansion, Graph, Operator};

#[derive(Debug)]
pub struct External {
    pub(super) program: Program,
    /// Absent where a script is only checked, so that nothing can be started there.
    host: Option<Arc<Host>>,
    digest: OnceLock<Result<Digest, String>>,
}

/// The host of a graph's programs, if it has any.
pub fn host_of(graph: &Graph) -> Option<&Host> {
    graph.operators().find_map(|operator| (operator.as_ref() as &dyn Any).downcast_ref::<External>()?.host())
}

impl External {
    pub fn new(program: Program, host: Option<Arc<Host>>) -> Self {
        Self { program, host, digest: OnceLock::new() }
    }

    pub(super) fn host(&self) -> Option<&Host> {
        self.host.as_deref()
    }

    pub(super) fn ask(&self, points: &[Vec<f64>]) -> Vec<Reply> {
        if let Some(host) = self.host() {
            let program = &self.program;
            match self.digest.get_or_init(|| Ok(program.digest(&program.files.snapshot()?.digest))) {
                Ok(digest) => return host.ask(program, digest, points),
                Err(fault) => host.halt(fault.clone()),
            }
        }
        vec![Err(Miss::Stopped); points.len()]
    }
}

impl Operator for External {
    fn name(&self) -> String {
        format!("the program `{}`", self.program.name)
    }

    fn output_count(&self) -> usize {
        self.program.output_count()
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        if !arguments.iter().all(|x| x.is_finite()) {
            return Err(format!("{} cannot be given an infinite input", self.name()));
        }
        match self.ask(&[arguments.to_vec()]).remove(0) {
            Ok(values) => {
                outputs.copy_from_slice(&values.outputs);
                Ok(Box::new(Slopes::new(self, arguments.to_vec(), values)))
            }
            Err(Miss::Failed(failure)) => Err(failure.cause.clone()),
            Err(Miss::Stopped) => Err(match self.host().and_then(|host| host.ledger().stop.clone()) {
                Some(super::Stop::Fault(fault)) => fault,
                _ => format!("{} was stopped", self.name()),
            }),
        }
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(Batches { external: self, fixed: fixed.to_vec() }))
    }

    fn is_costly(&self) -> bool {
        true
    }
}

struct Batches {
    external: Arc<External>,
    fixed: Vec<Option<f64>>,
}

impl BlockKernel for Batches {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let point_of = |lane: usize| {
            let mut varying = arguments.iter().map(|column| column[lane]);
            let point: Vec<_> = self.fixed.iter().filter_map(|x| x.or_else(|| varying.next())).collect();
            point.iter().all(|x| x.is_finite()).then_some((lane, point))
        };
        let count = arguments.first().map_or(0, |column| column.len());
        let (lanes, points): (Vec<_>, Vec<_>) = (0..count).filter_map(point_of).unzip();
        outputs.iter_mut().for_each(|column| column.fill(f64::NAN));
        for (lane, reply) in lanes.into_iter().zip(self.external.ask(&points)) {
            if let Ok(values) = reply {
                outputs.iter_mut().zip(&values.outputs).for_each(|(column, &value)| column[lane] = value);
            }
        }
    }
}
