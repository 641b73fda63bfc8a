//! The map from standard normal space to the random variables, as a graph.

use std::sync::{Arc, OnceLock};

use super::{Model, copula, correlation, marginal};
use crate::graph::{Evaluator, Graph, Importer, Leaf, NodeId, Tape};

/// Independent coordinates u give dependent normal scores z, and each score gives its variable.
#[derive(Debug)]
pub(super) struct Transform {
    pub graph: Graph,
    /// Each random variable, in its own units.
    pub physical: Vec<NodeId>,
    /// Each random variable's normal score.
    pub scores: Vec<NodeId>,
    inputs: Vec<Leaf>,
    tape: OnceLock<Arc<Tape>>,
}

impl Transform {
    pub fn new(model: &Model) -> Self {
        let mut graph = Graph::default();
        let mut importer = Importer::new(&model.graph);
        let coordinates = (0..model.randoms.len()).map(Leaf::Standard);
        let mut scores: Vec<_> = coordinates.clone().map(|leaf| graph.leaf(leaf)).collect();
        let mut parameters = Vec::with_capacity(scores.len());
        for variable in &model.randoms {
            let variable = variable.copied(&mut importer, &mut graph);
            parameters.push(marginal::parameters(&mut graph, &variable));
        }
        let values: Vec<_> =
            model.correlations.iter().map(|pair| importer.copy(&mut graph, pair.value)).collect();
        correlation::correlate(model, &mut graph, &parameters, &values, &mut scores);
        for joint in &model.copulas {
            let arguments: Vec<_> = joint.arguments.iter().map(|&id| importer.copy(&mut graph, id)).collect();
            copula::join(&mut graph, joint, &arguments, &mut scores);
        }
        model.fields.iter().for_each(|field| field.join(&mut graph, &mut scores));
        let physical = (model.randoms.iter().zip(&parameters).zip(&scores))
            .map(|((variable, parameters), &score)| {
                marginal::at_score(&mut graph, variable, parameters, score)
            })
            .collect();
        Self {
            graph,
            physical,
            scores,
            inputs: coordinates.chain(model.design_leaves()).collect(),
            tape: OnceLock::new(),
        }
    }

    /// Its outputs are the random variables; its inputs a coordinate for each and then the complete design.
    pub fn evaluator_at(&self, u: &[f64], design: &[f64]) -> Evaluator {
        let tape = self.tape.get_or_init(|| Tape::new(&self.graph, &self.inputs, &self.physical));
        let mut evaluator = Evaluator::new(tape.clone());
        evaluator.move_to(&[u, design].concat());
        evaluator
    }
}
