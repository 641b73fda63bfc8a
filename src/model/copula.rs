//! A copula as nodes of a graph.

use std::sync::Arc;

use super::Copula;
use super::latest::Latest;
use crate::graph::{BlockKernel, Differentiated, Formula, Graph, Interval, NodeId};
use crate::numerics::Real;
use crate::probability::copula::{BlockCopula, CopulaLaw};

/// Replaces the independent scores of the copula's variables by dependent ones.
pub(super) fn join(graph: &mut Graph, copula: &Copula, arguments: &[NodeId], scores: &mut [NodeId]) {
    let parameters = Parameters { law: copula.law.clone(), count: arguments.len() };
    let mut inputs = graph.call(Arc::new(Differentiated(parameters)), arguments, copula.span).to_vec();
    inputs.extend(copula.variables.iter().map(|&index| scores[index]));
    let map = Rosenblatt { law: copula.law.clone(), dimension: copula.variables.len(), table: Latest::new() };
    let dependent = graph.call(Arc::new(Differentiated(map)), &inputs, copula.span);
    // The first variable keeps its own coordinate.
    copula.variables.iter().zip(&*dependent).skip(1).for_each(|(&index, &score)| scores[index] = score);
}

#[derive(Debug)]
struct Parameters {
    law: CopulaLaw,
    count: usize,
}

impl Formula for Parameters {
    fn name(&self) -> String {
        "the copula".into()
    }

    fn output_count(&self) -> usize {
        self.count
    }

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String> {
        let explain = |message| format!("the copula is invalid: {message}");
        outputs.copy_from_slice(&self.law.parameters(arguments).map_err(|invalid| explain(invalid.message))?);
        Ok(())
    }
}

/// From the parameters and then the independent coordinates to the normal scores.
#[derive(Debug)]
struct Rosenblatt {
    law: CopulaLaw,
    dimension: usize,
    table: Latest<BlockCopula>,
}

impl Formula for Rosenblatt {
    fn name(&self) -> String {
        "the copula".into()
    }

    fn output_count(&self) -> usize {
        self.dimension
    }

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String> {
        let (parameters, u) = arguments.split_at(arguments.len() - self.dimension);
        self.law.dependent(parameters, u, outputs);
        Ok(())
    }

    fn enclose(&self, _arguments: &[Interval], outputs: &mut [Interval]) {
        outputs.fill(Interval::new(f64::NEG_INFINITY, f64::INFINITY));
    }

    fn block_kernel(&self, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let (parameters, u) = fixed.split_at(fixed.len() - self.dimension);
        let parameters: Vec<_> = parameters.iter().copied().collect::<Option<_>>()?;
        let table = || self.table.get(&parameters, || BlockCopula::new(&self.law, &parameters));
        u.iter().all(Option::is_none).then(|| Box::new(table()) as _)
    }
}

impl BlockKernel for Arc<BlockCopula> {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        BlockCopula::apply(self, arguments, outputs);
    }
}
