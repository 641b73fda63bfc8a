//! Random variables and the dependence between them, as they were declared.

use super::{Fault, Model, marginal};
use crate::graph::{Graph, Importer, Leaf, NodeId};
use crate::probability::copula::CopulaLaw;
use crate::probability::{Distribution, Law};
use crate::span::Span;

#[derive(Clone, Debug)]
pub struct RandomVariable {
    pub name: String,
    pub span: Span,
    pub law: Law,
    /// In the order of the law's argument names. They read no random variable.
    pub arguments: Vec<NodeId>,
}

/// A quantity known only to lie between two numbers. The graph sees it as `Leaf::Interval`.
#[derive(Clone, Debug)]
pub struct IntervalQuantity {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
}

/// One pair of random variables; no pair is given twice.
#[derive(Clone, Debug)]
pub struct Correlation {
    pub first: usize,
    pub second: usize,
    pub kind: CorrelationKind,
    pub value: NodeId,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CorrelationKind {
    Pearson,
    Spearman,
    Kendall,
}

/// Its variables are in no other copula and in no correlation.
#[derive(Clone, Debug)]
pub struct Copula {
    /// In the Rosenblatt order.
    pub variables: Vec<usize>,
    pub law: CopulaLaw,
    pub arguments: Vec<NodeId>,
    pub span: Span,
}

/// What is known exactly of one random variable.
#[derive(Clone, Copy, Debug)]
pub enum Moment {
    Mean,
    Std,
    /// At the probability that this node gives.
    Quantile(NodeId),
}

impl RandomVariable {
    /// The node of a moment, in the graph that holds the arguments. It is undefined if the moment is.
    pub fn moment(&self, graph: &mut Graph, moment: Moment) -> NodeId {
        marginal::moment(graph, self, moment)
    }

    /// The same variable with its arguments in another graph.
    pub(super) fn copied(&self, importer: &mut Importer, into: &mut Graph) -> Self {
        let arguments = self.arguments.iter().map(|&argument| importer.copy(into, argument)).collect();
        Self { arguments, ..self.clone() }
    }
}

impl Model {
    /// The distribution of one random variable at a design.
    pub fn distribution(&self, index: usize, design: &[f64]) -> Result<Distribution, Fault> {
        let variable = &self.randoms[index];
        let arguments = self.values_at(&variable.arguments, design)?;
        let parameters = variable.law.parameters(&arguments);
        let parameters = parameters.map_err(|invalid| Fault::of_argument(invalid, variable.span))?;
        Ok(Distribution::new(&variable.law, &parameters))
    }

    /// A random variable that `root` reads and that has no mean at this design, so cannot stand at it.
    pub fn variable_without_mean(&self, root: NodeId, design: &[f64]) -> Option<&RandomVariable> {
        self.graph.leaves(&[root]).into_iter().find_map(|leaf| match leaf {
            Leaf::Random(index) if self.distribution(index, design).is_ok_and(|law| law.mean().is_none()) => {
                Some(&self.randoms[index])
            }
            _ => None,
        })
    }
}
