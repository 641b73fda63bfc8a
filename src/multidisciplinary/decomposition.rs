//! A `solve` with disciplines as it stands in one graph, and copies of expressions in which it is cut open.

use std::ops::Range;
use std::sync::Arc;

use crate::graph::implicit::{Coupled, Discipline};
use crate::graph::{Binary, Evaluator, Graph, Importer, Leaf, Node, NodeId};
use crate::model::StandardModel;
use crate::span::Span;

pub struct Decomposition<'a> {
    graph: &'a Graph,
    pub system: &'a Coupled,
    arguments: &'a [NodeId],
    /// The nodes of its unknowns.
    pub states: Vec<NodeId>,
    span: Span,
}

/// Why a method that needs disciplines cannot be used.
pub struct Unsuited {
    pub message: &'static str,
    pub help: &'static str,
}

impl<'a> Decomposition<'a> {
    /// The one system with disciplines that `roots` depend on.
    pub fn find(graph: &'a Graph, roots: &[NodeId]) -> Result<Self, Unsuited> {
        let as_system = |id: NodeId| {
            let Node::Call(index) = graph.node(id) else { return None };
            let (operator, arguments) = graph.call_parts(index);
            let system = Coupled::of(operator).filter(|system| !system.disciplines.is_empty())?;
            Some(Self { graph, system, arguments, states: graph.outputs_of(id), span: graph.span(id) })
        };
        let mut systems = graph.reachable(roots).into_iter().filter_map(as_system);
        match (systems.next(), systems.next()) {
            (Some(only), None) => Ok(only),
            (None, _) => Err(Unsuited {
                message: "depends on no `solve` with disciplines",
                help: "group the equations as `discipline NAME(its variables) { … }`, or leave this option out",
            }),
            _ => Err(Unsuited {
                message: "depends on more than one `solve` with disciplines",
                help: "put all the disciplines in one `solve`",
            }),
        }
    }

    pub fn disciplines(&self) -> &'a [Discipline] {
        &self.system.disciplines
    }

    /// Copies `roots` into another graph, where the states are the given nodes.
    pub fn cut(&self, into: &mut Graph, roots: &[NodeId], states: &[NodeId]) -> Vec<NodeId> {
        let mut importer = Importer::new(self.graph);
        self.states.iter().zip(states).for_each(|(&own, &other)| importer.substitute(own, other));
        importer.rewrite(into, roots, &mut |_, _, _| None)
    }

    /// The outputs of one discipline, in another graph, when it takes the others' from `states`.
    pub fn analysis(&self, into: &mut Graph, discipline: usize, states: &[NodeId]) -> Arc<[NodeId]> {
        let arguments = self.cut(into, self.arguments, &[]);
        self.system.discipline_alone(into, discipline, &arguments, states, self.span)
    }

    /// `roots` as one discipline sees them: its own equations are exact, and the other states are `linear`.
    pub fn subspace(
        &self,
        into: &mut Graph,
        discipline: usize,
        roots: &[NodeId],
        linear: &LinearStates,
    ) -> Vec<NodeId> {
        let mut states = linear.nodes(into, self.span);
        let own = self.analysis(into, discipline, &states);
        states[self.disciplines()[discipline].unknowns.clone()].copy_from_slice(&own);
        self.cut(into, roots, &states)
    }
}

/// The states to first order in some leaves, from the solution of the whole system and its total derivatives.
pub struct LinearStates {
    /// Each with its value where the system was solved.
    pub leaves: Vec<(Leaf, f64)>,
    pub values: Vec<f64>,
    pub gradients: Vec<Vec<f64>>,
}

impl LinearStates {
    fn nodes(&self, graph: &mut Graph, span: Span) -> Vec<NodeId> {
        let state = |(&value, gradient): (&f64, &Vec<f64>)| {
            let mut sum = graph.constant(value);
            // A variable that is held may have no slope.
            for (&(leaf, at), &slope) in
                self.leaves.iter().zip(gradient).filter(|(_, slope)| slope.is_normal())
            {
                let (leaf, at, slope) = (graph.leaf(leaf), graph.constant(at), graph.constant(slope));
                let step = graph.binary(Binary::Subtract, leaf, at, span);
                let term = graph.binary(Binary::Multiply, slope, step, span);
                sum = graph.binary(Binary::Add, sum, term, span);
            }
            sum
        };
        self.values.iter().zip(&self.gradients).map(state).collect()
    }
}

/// The entries of u that belong to the random variables that a discipline controls.
pub fn controlled_coordinates(discipline: &Discipline, standard: &StandardModel) -> Vec<usize> {
    let is_controlled =
        |&j: &usize| discipline.controls.binary_search(&Leaf::Random(standard.coordinates()[j])).is_ok();
    (0..standard.dimension()).filter(is_controlled).collect()
}

/// Every output where the evaluator stands, and its gradient in these inputs.
pub fn rows(evaluator: &mut Evaluator, inputs: Range<usize>) -> (Vec<f64>, Vec<Vec<f64>>) {
    let slopes = evaluator.jacobian(inputs);
    (evaluator.values(), slopes.row_iter().map(|row| row.iter().copied().collect()).collect())
}
