//! Expressions with every random variable standing at its mean.

use std::ops::Range;
use std::sync::Arc;

use super::{Calls, Model, Moment, NoAnswer};
use crate::graph::{Binary, Evaluator, Graph, Importer, Leaf, Node, NodeId, Tape};

/// Outputs as functions of the design and of the measures. A mean that depends on the design moves with it.
pub struct AtMeans {
    model: Arc<Model>,
    roots: Vec<NodeId>,
    evaluator: Evaluator,
    /// An offset from each mean, always zero but there to differentiate by; the design; the measures.
    inputs: Vec<f64>,
    calls: Calls,
}

impl AtMeans {
    pub fn new(model: &Arc<Model>, roots: &[NodeId], calls: &Calls) -> Self {
        let mut arguments = Importer::new(&model.graph);
        let mut graph = Graph::default();
        let outputs = Importer::new(&model.graph).rewrite(&mut graph, roots, &mut |graph, _, node| {
            let Node::Leaf(leaf @ Leaf::Random(index)) = node else { return None };
            let variable = model.randoms[index].copied(&mut arguments, graph);
            let (mean, offset) = (variable.moment(graph, Moment::Mean), graph.leaf(leaf));
            Some(graph.binary(Binary::Add, mean, offset, variable.span))
        });
        let offsets = (0..model.randoms.len()).map(Leaf::Random);
        let measures = (0..model.measures.len()).map(Leaf::Measure);
        let leaves: Vec<_> = offsets.chain(model.design_leaves()).chain(measures).collect();
        Self {
            model: model.clone(),
            roots: roots.to_vec(),
            evaluator: Evaluator::new(Tape::new(&graph, &leaves, &outputs)),
            inputs: vec![0.0; leaves.len()],
            calls: calls.clone(),
        }
    }

    /// The evaluator, standing at this design. `measures` has a value for each of the model's measures, or
    /// is empty if the outputs read none. A new point counts as a call.
    pub fn evaluator_at(&mut self, design: &[f64], measures: &[f64]) -> &mut Evaluator {
        let (first_design, first_measure) = (self.design_inputs().start, self.measure_inputs().start);
        self.inputs[first_design..first_measure].copy_from_slice(&self.model.complete(design));
        self.inputs[first_measure..][..measures.len()].copy_from_slice(measures);
        if self.evaluator.move_to(&self.inputs) {
            self.calls.add(1);
        }
        &mut self.evaluator
    }

    /// The evaluator's inputs that stand for the random variables, in their own units.
    pub fn random_inputs(&self) -> Range<usize> {
        0..self.model.randoms.len()
    }

    pub fn design_inputs(&self) -> Range<usize> {
        self.model.randoms.len()..self.model.randoms.len() + self.model.designs.len()
    }

    pub fn measure_inputs(&self) -> Range<usize> {
        self.inputs.len() - self.model.measures.len()..self.inputs.len()
    }

    /// The `model_error` of the present point, if an output there is not a finite number or has no finite
    /// slope in the inputs `by`.
    pub fn fault(&mut self, by: Range<usize>) -> Option<NoAnswer> {
        let undefined = (0..self.roots.len()).find_map(|output| self.evaluator.undefined(output));
        let undefined = undefined.or_else(|| self.evaluator.undefined_slope(by))?;
        let design = &self.inputs[self.design_inputs().start..self.measure_inputs().start];
        let mean = |index| self.model.distribution(index, design).ok().and_then(|law| law.mean());
        let means: Vec<_> = self.random_inputs().map(|index| mean(index).unwrap_or(f64::NAN)).collect();
        Some(self.model.undefined_at(&undefined, &self.model.named_inputs(&self.roots, &means, design)))
    }
}
