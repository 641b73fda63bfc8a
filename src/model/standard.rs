//! Expressions as functions of independent standard normal coordinates u and the design.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::{Calls, Model, NoAnswer, Reason};
use crate::graph::{BlockEvaluator, Evaluator, Graph, Importer, Interval, Leaf, Node, NodeId, Tape};
use crate::span::Span;

/// Some outputs with the transform from standard space built into their graph, so that every evaluator
/// runs through distributions and formulas alike. It has only the coordinates that the outputs depend on.
/// Clones are cheap.
#[derive(Clone)]
pub struct StandardModel {
    model: Arc<Model>,
    /// The outputs that it was first made for, in the model's graph.
    roots: Arc<[NodeId]>,
    graph: Arc<Graph>,
    outputs: Arc<[NodeId]>,
    coordinates: Arc<[usize]>,
    tape: Arc<Tape>,
    calls: Calls,
}

impl StandardModel {
    /// `roots` are nodes of the model's graph that read no measure.
    pub fn new(model: &Arc<Model>, roots: &[NodeId], calls: &Calls) -> Self {
        let transform = model.transform();
        let mut variables = Importer::new(&transform.graph);
        let mut graph = Graph::default();
        let outputs =
            Importer::new(&model.graph).rewrite(&mut graph, roots, &mut |graph, _, node| match node {
                Node::Leaf(Leaf::Random(index)) => Some(variables.copy(graph, transform.physical[index])),
                _ => None,
            });
        let coordinate = |leaf| if let Leaf::Standard(index) = leaf { Some(index) } else { None };
        let coordinates: Arc<[_]> = graph.leaves(&outputs).into_iter().filter_map(coordinate).collect();
        Self {
            tape: standard_tape(model, &graph, &coordinates, &outputs),
            model: model.clone(),
            roots: roots.into(),
            graph: Arc::new(graph),
            outputs: outputs.into(),
            coordinates,
            calls: calls.clone(),
        }
    }

    /// Other outputs over the same coordinates: `build` adds them to the graph, given the present ones.
    pub fn derive(&self, build: &mut dyn FnMut(&mut Graph, &[NodeId]) -> Vec<NodeId>) -> Self {
        let mut graph = Graph::clone(&self.graph);
        let outputs = build(&mut graph, &self.outputs);
        self.with_graph(graph, &outputs)
    }

    /// Outputs of another graph over the same leaves, such as a rewritten copy of this one.
    pub fn with_graph(&self, graph: impl Into<Arc<Graph>>, outputs: &[NodeId]) -> Self {
        let graph = graph.into();
        let tape = standard_tape(&self.model, &graph, &self.coordinates, outputs);
        Self { graph, outputs: outputs.into(), tape, ..self.clone() }
    }

    /// One of the outputs, over the same coordinates.
    pub fn only(&self, output: usize) -> Self {
        self.with_graph(self.graph.clone(), &[self.outputs[output]])
    }

    /// The same model with a count of its own, for a second look at points that were counted already.
    pub fn uncounted(&self) -> Self {
        Self { calls: Calls::default(), ..self.clone() }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// Its leaves are standard coordinates, design variables and interval quantities.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn outputs(&self) -> &[NodeId] {
        &self.outputs
    }

    /// Its inputs are u and then a complete design.
    pub fn tape(&self) -> &Arc<Tape> {
        &self.tape
    }

    /// The length of u. It is zero if nothing is random.
    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    /// For each entry of u, the random variable that it belongs to.
    pub fn coordinates(&self) -> &[usize] {
        &self.coordinates
    }

    pub fn is_costly(&self) -> bool {
        self.outputs.iter().any(|&output| self.graph.reads(output).costly)
    }

    pub fn at(&self, design: &[f64]) -> StandardFunction {
        let mut inputs = vec![0.0; self.dimension()];
        inputs.extend(self.model.complete(design));
        StandardFunction { evaluator: Evaluator::new(self.tape.clone()), inputs, standard: self.clone() }
    }

    pub fn blocks(&self, design: &[f64]) -> BlockFunction {
        let evaluator = BlockEvaluator::new(&self.tape, &self.model.complete(design));
        BlockFunction { evaluator, calls: self.calls.clone() }
    }

    /// The tape's inputs where each coordinate is within `reach` of zero.
    pub fn box_of(&self, reach: f64, design: &[f64]) -> Vec<Interval> {
        let sides = std::iter::repeat_n(Interval::new(-reach, reach), self.dimension());
        sides.chain(self.model.complete(design).into_iter().map(Interval::point)).collect()
    }

    /// `u` with an entry for every random variable of the model: zero for those that do not matter here.
    pub fn spread(&self, u: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.model.randoms.len()];
        self.coordinates.iter().zip(u).for_each(|(&index, &u)| all[index] = u);
        all
    }

    /// Every random variable of the model at `u`, in its own units. This is not a call of the model.
    pub fn physical(&self, u: &[f64], design: &[f64]) -> Vec<f64> {
        self.model.transform().evaluator_at(&self.spread(u), &self.model.complete(design)).values()
    }
}

fn standard_tape(model: &Model, graph: &Graph, coordinates: &[usize], outputs: &[NodeId]) -> Arc<Tape> {
    let inputs: Vec<_> =
        coordinates.iter().copied().map(Leaf::Standard).chain(model.design_leaves()).collect();
    Tape::new(graph, &inputs, outputs)
}

/// A standard model at one design, point by point. Each new point counts as one call, whatever is asked
/// there. A value or derivative that does not exist is NaN. Methods that name no output take the first.
pub struct StandardFunction {
    standard: StandardModel,
    evaluator: Evaluator,
    inputs: Vec<f64>,
}

impl StandardFunction {
    pub fn standard(&self) -> &StandardModel {
        &self.standard
    }

    pub fn dimension(&self) -> usize {
        self.standard.dimension()
    }

    pub fn design(&self) -> &[f64] {
        &self.inputs[self.dimension()..]
    }

    pub fn set_design(&mut self, design: &[f64]) {
        let first = self.dimension();
        self.inputs[first..][..design.len()].copy_from_slice(design);
    }

    /// The evaluator, standing at `u`, for all that the methods below do not offer. Its inputs are
    /// u and then [`Self::design_inputs`].
    pub fn evaluator_at(&mut self, u: &[f64]) -> &mut Evaluator {
        self.inputs[..self.standard.dimension()].copy_from_slice(u);
        if self.evaluator.move_to(&self.inputs) {
            self.standard.calls.add(1);
        }
        &mut self.evaluator
    }

    pub fn design_inputs(&self) -> Range<usize> {
        self.dimension()..self.dimension() + self.standard.model.designs.len()
    }

    pub fn value(&mut self, u: &[f64]) -> f64 {
        self.evaluator_at(u).value(0)
    }

    /// Writes the gradient in u and returns the value.
    pub fn gradient(&mut self, u: &[f64], gradient: &mut [f64]) -> f64 {
        let evaluator = self.evaluator_at(u);
        evaluator.gradient(0, 0..u.len(), gradient);
        evaluator.value(0)
    }

    /// The gradient in the design variables at fixed u, through the distributions too.
    pub fn design_gradient(&mut self, u: &[f64]) -> Vec<f64> {
        let inputs = self.design_inputs();
        let mut gradient = vec![0.0; inputs.len()];
        self.evaluator_at(u).gradient(0, inputs, &mut gradient);
        gradient
    }

    pub fn hessian(&mut self, u: &[f64]) -> DMatrix<f64> {
        self.evaluator_at(u).hessian(&[(0, 1.0)], 0..u.len())
    }

    /// An operation with a corner or jump exactly at `u`.
    pub fn corner(&mut self, u: &[f64]) -> Option<Span> {
        self.evaluator_at(u).corner(0, 0..u.len())
    }

    /// The `model_error` for a point at which an output, or its slope, is not a finite number.
    pub fn explain(&mut self, u: &[f64]) -> NoAnswer {
        let count = self.standard.outputs.len();
        let evaluator = self.evaluator_at(u);
        let undefined = (0..count).find_map(|output| evaluator.undefined(output));
        let undefined = undefined.or_else(|| evaluator.undefined_slope(0..u.len()));
        let (model, design) = (&self.standard.model, self.design());
        let inputs = model.named_inputs(&self.standard.roots, &self.standard.physical(u, design), design);
        match undefined {
            Some(undefined) => model.undefined_at(&undefined, &inputs),
            None => NoAnswer::new(
                Reason::ModelError,
                format!("the model has no usable value or slope at {}", crate::digits::assignments(inputs)),
            ),
        }
    }
}

/// A standard model at one design, over many points. Clone it for each thread: clones share what was compiled.
#[derive(Clone)]
pub struct BlockFunction {
    evaluator: BlockEvaluator,
    calls: Calls,
}

impl BlockFunction {
    /// Coordinate j of point i is `u[j*count + i]`, and so for the outputs. Any count will do;
    /// [`BLOCK`](crate::graph::BLOCK) is the quickest. Where the model is undefined the output is NaN.
    pub fn evaluate(&mut self, u: &[f64], count: usize, outputs: &mut [f64]) {
        self.calls.add(count as u64);
        self.evaluator.evaluate(u, count, outputs);
    }
}
