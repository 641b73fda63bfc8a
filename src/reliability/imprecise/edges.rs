//! The two edges of the response's probability box, as models in standard space.

use std::sync::Arc;

use super::response::{Response, Treatment};
use super::{Over, Question};
use crate::graph::{Graph, Leaf};
use crate::model::{Answer, Calls, StandardModel};

/// Monotony is proved for normal scores up to this, beyond which lies a probability of 1e-19.
pub const USUAL_REACH: f64 = 9.0;

pub struct Edges {
    /// The least and the greatest response.
    pub models: [StandardModel; 2],
    /// The intervals that stand for one fixed number, and are left in the models to be searched over.
    pub parameters: Vec<usize>,
    pub treatment: Treatment,
}

impl Edges {
    pub(super) fn new(question: &Question, reach: f64, calls: &Calls) -> Answer<Self> {
        let model = &question.model;
        let standard = StandardModel::new(model, &[question.node], calls);
        let parameters = fixed_intervals(question);
        if question.over == Over::Family {
            let treatment = Treatment { cost: 1, ..Treatment::default() };
            return Ok(Self { models: [standard.clone(), standard], parameters, treatment });
        }
        let response = Response::new(question, reach)?;
        let mut graph = Graph::default();
        let mut variables = model.variables();
        let mut ends = Vec::new();
        for ((leaf, envelope), range) in
            response.leaves.iter().zip(&response.envelopes).zip(response.ranges(0.0))
        {
            ends.push(match (*leaf, envelope) {
                (Leaf::Random(index), Some(envelope)) if !envelope.is_precise => {
                    [0, 1].map(|side| variables.edge(&mut graph, index, &envelope.members[side], side == 1))
                }
                (Leaf::Random(index), _) => [variables.value(&mut graph, index); 2],
                _ => [graph.constant(range.lower), graph.constant(range.upper)],
            });
        }
        let outputs = [0, 1].map(|side| response.extreme(&mut graph, &ends, side, calls));
        let graph = Arc::new(graph);
        let models = outputs.map(|output| standard.with_graph(graph.clone(), &[output]));
        Ok(Self { models, parameters, treatment: response.treatment(&ends) })
    }

    pub fn for_spread(question: &Question, calls: &Calls) -> Answer<Self> {
        Self::new(question, USUAL_REACH, calls)
    }
}

/// All the intervals under the response for a family; for an envelope, those that describe dependence.
pub(super) fn fixed_intervals(question: &Question) -> Vec<usize> {
    let model = &question.model;
    let coefficients = model.correlations.iter().map(|pair| pair.value);
    let ties: Vec<_> =
        coefficients.chain(model.copulas.iter().flat_map(|copula| copula.arguments.clone())).collect();
    let in_ties = model.graph.leaves(&ties);
    let fixed = |leaf| match leaf {
        Leaf::Interval(index) if question.over == Over::Family || in_ties.contains(&leaf) => Some(index),
        _ => None,
    };
    model.influences(&[question.node]).into_iter().filter_map(fixed).collect()
}
