//! What can be known to be wrong with the random variables before any analysis runs.

use super::{Model, correlation};
use crate::graph::Undefined;
use crate::probability::InvalidArgument;
use crate::span::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
    pub message: String,
    pub help: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// An argument has no value.
    Undefined,
    /// The named argument of the distribution or copula at the span is out of range.
    Argument(&'static str),
    /// The two variables cannot have this correlation.
    UnattainableCorrelation,
    /// The correlations of three or more variables contradict each other.
    InconsistentCorrelations,
}

impl Fault {
    pub(super) fn of_argument(invalid: InvalidArgument, span: Span) -> Self {
        Self {
            kind: FaultKind::Argument(invalid.argument),
            span,
            message: invalid.message,
            help: invalid.help,
        }
    }
}

impl From<Undefined> for Fault {
    fn from(undefined: Undefined) -> Self {
        Self {
            kind: FaultKind::Undefined,
            span: undefined.span,
            message: undefined.cause,
            help: "check the values that go into it, and the design variables' `start`".into(),
        }
    }
}

impl Model {
    /// The faults of the distributions, correlations and copulas at a design.
    pub fn faults(&self, design: &[f64]) -> Vec<Fault> {
        let mut faults = Vec::new();
        let distribution = |index| self.distribution(index, design).map_err(|fault| faults.push(fault)).ok();
        let distributions: Vec<_> = (0..self.randoms.len()).map(distribution).collect();
        faults.extend(correlation::faults(self, &distributions, design));
        for copula in &self.copulas {
            faults.extend(match self.values_at(&copula.arguments, design) {
                Ok(arguments) => copula
                    .law
                    .parameters(&arguments)
                    .err()
                    .map(|invalid| Fault::of_argument(invalid, copula.span)),
                Err(undefined) => Some(undefined.into()),
            });
        }
        faults
    }
}
