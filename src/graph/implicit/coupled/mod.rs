//! Simultaneous equations `y = F(y)`, optionally grouped into disciplines.

mod blocks;
mod newton;
mod sweeps;

use std::any::Any;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use self::newton::{Newton, Solution, Trouble};
use self::sweeps::Stage;
use super::body::{Body, failed_inside};
use super::equilibrium::{Equations, Equilibrium};
use super::probe::Frame;
use crate::digits::assignments;
use crate::graph::algebra::packed::LARGEST_PACKED;
use crate::graph::{BlockKernel, Expansion, Graph, Leaf, NodeId, Operator, Tally};
use crate::span::Span;

/// One equation, as the checker finds it.
pub struct Unknown {
    pub name: String,
    pub leaf: NodeId,
    pub equation: NodeId,
    pub start: NodeId,
}

/// Equations that one analysis works out together.
#[derive(Clone, Debug)]
pub struct Discipline {
    pub name: String,
    pub unknowns: Range<usize>,
    /// The design and random variables that it may vary on its own.
    pub controls: Vec<Leaf>,
    /// The points at which its equations have been evaluated, with or without derivatives.
    pub calls: Arc<AtomicU64>,
}

/// Its first arguments are the starts of the unknowns.
#[derive(Debug)]
pub struct Coupled {
    body: Arc<Body>,
    pub names: Vec<String>,
    /// Empty, or covering all the unknowns in order.
    pub disciplines: Vec<Discipline>,
    /// The arguments at the start design and the centres of the random variables.
    nominal: Option<Vec<f64>>,
    /// The solution there. Every point starts from it and none from another point, so that a result does not
    /// depend on what came before it, and nearby points stay on one branch.
    anchor: OnceLock<Option<Vec<f64>>>,
    stages: OnceLock<Vec<Stage>>,
}

/// The values of some nodes at the nominal point, if they can be had for free.
pub type Nominal<'a> = dyn Fn(&[NodeId]) -> Option<Vec<f64>> + 'a;

impl Coupled {
    /// The operator, and its arguments.
    pub fn new(
        graph: &Graph,
        unknowns: Vec<Unknown>,
        disciplines: Vec<Discipline>,
        nominal: &Nominal,
    ) -> (Arc<Self>, Vec<NodeId>) {
        let nodes = |part: fn(&Unknown) -> NodeId| unknowns.iter().map(part).collect::<Vec<_>>();
        let starts = nodes(|unknown| unknown.start);
        let (body, arguments) =
            Body::capture(graph, &nodes(|unknown| unknown.leaf), &nodes(|unknown| unknown.equation), &starts);
        // Starts that follow the variables are the user's own guess for each point.
        let has_fixed_starts = starts.iter().all(|&start| graph.as_constant(start).is_some());
        let coupled = Self {
            body: Arc::new(body),
            names: unknowns.into_iter().map(|unknown| unknown.name).collect(),
            disciplines,
            nominal: has_fixed_starts.then(|| nominal(&arguments)).flatten(),
            anchor: OnceLock::new(),
            stages: OnceLock::new(),
        };
        // Found now, its calls are not charged to whichever analysis comes first.
        if !coupled.disciplines.is_empty() && !coupled.body.is_costly {
            coupled.anchor();
        }
        (Arc::new(coupled), arguments)
    }

    pub fn of(operator: &Arc<dyn Operator>) -> Option<&Self> {
        (operator.as_ref() as &dyn Any).downcast_ref()
    }

    pub fn all_in(graph: &Graph) -> impl Iterator<Item = &Self> {
        graph.operators().filter_map(Self::of)
    }

    /// The unknowns of one discipline when it takes the others' from `states`, which also holds its own starts.
    /// `arguments` are this operator's in `graph`. Its calls are counted as the discipline's.
    pub fn discipline_alone(
        &self,
        graph: &mut Graph,
        index: usize,
        arguments: &[NodeId],
        states: &[NodeId],
        span: Span,
    ) -> Arc<[NodeId]> {
        let discipline = &self.disciplines[index];
        let own = discipline.unknowns.clone();
        let leaves: Vec<_> = own.clone().map(|j| graph.leaf(Leaf::Bound(j))).collect();
        let bound = [&states[..own.start], &leaves, &states[own.end..]].concat();
        let equations = self.body.inline(graph, &self.body.outputs[own.clone()], &bound, arguments);
        let unknown = |((j, leaf), equation): ((usize, _), _)| Unknown {
            name: self.names[j].clone(),
            leaf,
            equation,
            start: states[j],
        };
        let unknowns = own.clone().zip(leaves).zip(equations).map(unknown).collect();
        let alone = Discipline { unknowns: 0..own.len(), ..discipline.clone() };
        let (operator, arguments) = Self::new(graph, unknowns, vec![alone], &|_| None);
        graph.call(operator, &arguments, span)
    }

    fn count_calls(&self, count: usize) {
        self.disciplines.iter().for_each(|discipline| _ = discipline.calls.fetch_add(count as u64, Relaxed));
    }

    fn anchor(&self) -> Option<&[f64]> {
        let solve = || Some(self.solve_from(None, self.nominal.as_ref()?).ok()?.values);
        self.anchor.get_or_init(solve).as_deref()
    }

    fn solve(&self, arguments: &[f64]) -> Result<Solution, Trouble> {
        self.solve_from(self.anchor(), arguments)
    }

    /// Newton's method from the anchor and from the written starts, and then after sweeps of Gauss-Seidel.
    fn solve_from(&self, anchor: Option<&[f64]>, arguments: &[f64]) -> Result<Solution, Trouble> {
        let written = &arguments[..self.names.len()];
        let mut newton = Newton::new(self, arguments);
        let mut trouble = None;
        let mut attempt = |start: &[f64], is_damped| {
            newton.run(start, is_damped).map_err(|new| trouble = Some(new.after(trouble.take()))).ok()
        };
        let starts = anchor.into_iter().chain([written]);
        let found = starts.clone().find_map(|start| attempt(start, false).or_else(|| attempt(start, true)));
        let found = found.or_else(|| {
            starts
                .into_iter()
                .find_map(|start| sweeps::search(self, start, arguments, &mut |y| attempt(y, true)))
        });
        match found {
            Some((values, factors)) => Ok(Solution { values, factors, evaluator: newton.evaluator }),
            None => Err(trouble.unwrap_or(Trouble::Wandered)),
        }
    }
}

impl Operator for Coupled {
    fn name(&self) -> String {
        "solve".into()
    }

    fn output_count(&self) -> usize {
        self.names.len()
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        const ADVICE: &str = "there may be no solution, or the unknowns may need `start` values nearer to it";
        match self.solve(arguments) {
            Ok(Solution { values, factors, evaluator }) => {
                outputs.copy_from_slice(&values);
                Ok(Box::new(
                    Equilibrium::new(&self.body, Equations::FixedPoint, &values, arguments)
                        .with(evaluator, factors),
                ))
            }
            Err(Trouble::UndefinedAtStart(undefined)) => {
                let starts =
                    assignments(self.names.iter().map(String::as_str).zip(arguments.iter().copied()));
                failed_inside(
                    Some(undefined),
                    &format!("solve cannot get away from its start, {starts}"),
                    outputs,
                )
            }
            Err(Trouble::Indeterminate) => {
                Err("the equations of solve hold, but do not fix their unknowns: one follows from the others"
                    .into())
            }
            Err(Trouble::Wandered) => {
                Err(format!("neither Newton's method nor Gauss-Seidel solves the equations: {ADVICE}"))
            }
        }
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let frame = Frame::new(&self.body, fixed);
        let pays = self.names.len() <= LARGEST_PACKED && !self.body.is_costly;
        pays.then(|| Box::new(blocks::Kernel { operator: self, frame }) as _)
    }

    fn is_costly(&self) -> bool {
        self.body.is_costly
    }

    fn work(&self) -> usize {
        self.body.tape.step_count().saturating_mul(5 * (1 + self.names.len()))
    }

    fn takes_undefined(&self) -> bool {
        self.body.has_branches
    }

    fn tallies(&self) -> Vec<Tally> {
        let tally = |discipline: &Discipline| Tally {
            field: "discipline_calls",
            part: Some(discipline.name.clone()),
            count: discipline.calls.load(Relaxed),
        };
        self.disciplines.iter().map(tally).collect()
    }
}
