//! The parts of a design problem.

use super::Event;
use crate::graph::NodeId;
use crate::span::Span;

#[derive(Clone, Debug)]
pub struct DesignVariable {
    pub name: String,
    pub domain: Domain,
    pub start: f64,
    /// Held at `start` by `--set` or a sweep, in an optimization too.
    pub fixed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    /// Either bound may be infinite.
    Continuous {
        lower: f64,
        upper: f64,
    },
    Integer {
        lower: f64,
        upper: f64,
    },
    /// In rising order, without repeats.
    Catalogue(Vec<f64>),
}

impl Domain {
    pub fn bounds(&self) -> (f64, f64) {
        match self {
            Self::Continuous { lower, upper } | Self::Integer { lower, upper } => (*lower, *upper),
            Self::Catalogue(entries) => (entries[0], entries[entries.len() - 1]),
        }
    }
}

/// A number that takes an analysis to find. The graph sees it as `Leaf::Measure`.
#[derive(Clone, Debug)]
pub struct Measure {
    pub kind: MeasureKind,
    /// The limit or system; for a moment or quantile, the expression as if it were a limit.
    pub subject: Event,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MeasureKind {
    Beta,
    Pf,
    Mean,
    Std,
    Quantile(f64),
}

#[derive(Clone, Debug)]
pub struct Objective {
    /// The name given, or else the expression as written.
    pub name: String,
    pub span: Span,
    pub sense: Sense,
    pub node: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

#[derive(Clone, Debug)]
pub struct Requirement {
    /// As written, with any index filled in: `beta(bar[2]) >= 3`.
    pub text: String,
    pub span: Span,
    pub left: NodeId,
    pub relation: Relation,
    pub right: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

/// Design variables that answer each choice of the others with an optimum of their own.
#[derive(Clone, Debug)]
pub struct Follower {
    /// Indices of design variables.
    pub variables: Vec<usize>,
    pub objective: Objective,
    pub requirements: Vec<Requirement>,
}
