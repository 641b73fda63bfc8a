//! The search for a design point by concurrent subspaces (MPP-CSSO): each discipline moves its own random variables.

use super::subspace::Subspace;
use super::{Decomposed, minimize};
use crate::graph::{Evaluator, Graph, Leaf, Tape};
use crate::model::{Context, StandardFunction, StandardModel};
use crate::multidisciplinary::decomposition::{Decomposition, LinearStates, controlled_coordinates, rows};
use crate::numerics::sqp::{Bounds, Point, Precision, Program, Role};
use crate::numerics::vector::{dot, norm};

/// How far beyond its start the search may go along each axis.
const REACH: f64 = 10.0;

struct Search<'a> {
    standard: &'a StandardModel,
    parts: &'a Decomposition<'a>,
    /// Its outputs are g and then the states.
    whole: StandardFunction,
    u: Vec<f64>,
    context: &'a Context,
}

/// The nearest point of the limit surface that `start` leads to, if g reads disciplines and they reach one.
pub fn design_point(function: &StandardFunction, start: &[f64], context: &Context) -> Option<Vec<f64>> {
    let standard = function.standard();
    let parts = &Decomposition::find(standard.graph(), standard.outputs()).ok()?;
    let outputs = [standard.outputs(), &parts.states].concat();
    let whole = standard.with_graph(standard.graph().clone(), &outputs).at(function.design());
    let (reach, count) = (REACH + norm(start), start.len());
    let bounds = Bounds { lower: vec![-reach; count], upper: vec![reach; count], typical: vec![1.0; count] };
    let precision = if standard.is_costly() { Precision::COARSE } else { Precision::FINE };
    let mut search = Search { standard, parts, whole, u: Vec::new(), context };
    Some(minimize(&mut search, &bounds, start, precision).ok()?.x)
}

impl Program for Search<'_> {
    fn roles(&self) -> Vec<Role> {
        vec![Role::Objective, Role::Zero]
    }

    fn values(&mut self, u: &[f64]) -> Option<Vec<f64>> {
        self.u = u.to_vec();
        Some(vec![0.5 * dot(u, u), self.whole.value(u)])
    }

    fn gradients(&mut self) -> Vec<Vec<f64>> {
        let mut gradient = vec![0.0; self.u.len()];
        self.whole.gradient(&self.u, &mut gradient);
        vec![self.u.clone(), gradient]
    }

    fn is_interrupted(&self) -> bool {
        self.context.is_interrupted()
    }
}

impl Decomposed for Search<'_> {
    fn whole(&mut self) -> &mut dyn Program {
        self
    }

    fn known_curvature(&self) -> Option<usize> {
        Some(0)
    }

    fn subspaces(&mut self, at: &Point) -> Vec<Subspace> {
        let (count, design) = (at.x.len(), self.whole.design().to_vec());
        let (mut values, mut gradients) = rows(self.whole.evaluator_at(&at.x), 0..count);
        let coordinates = self.standard.coordinates().iter().copied().map(Leaf::Standard);
        let leaves = coordinates.clone().zip(at.x.iter().copied()).collect();
        let linear = LinearStates { leaves, values: values.split_off(1), gradients: gradients.split_off(1) };
        let inputs: Vec<_> = coordinates.chain(self.standard.model().design_leaves()).collect();
        let subspace = |(index, discipline)| {
            let mut graph = Graph::default();
            let limit = self.parts.subspace(&mut graph, index, self.standard.outputs(), &linear);
            let (mut evaluator, design) =
                (Evaluator::new(Tape::new(&graph, &inputs, &limit)), design.clone());
            let view = move |u: &[f64]| {
                evaluator.move_to(&[u, &design].concat());
                let (limit, mut slopes) = rows(&mut evaluator, 0..count);
                (vec![0.5 * dot(u, u), limit[0]], vec![u.to_vec(), slopes.remove(0)])
            };
            let variables = controlled_coordinates(discipline, self.standard);
            Subspace { variables, formulas: vec![(0, 1.0), (1, 1.0)], view: Box::new(view) }
        };
        self.parts.disciplines().iter().enumerate().map(subspace).collect()
    }
}
