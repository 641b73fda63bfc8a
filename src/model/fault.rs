//! What can be known to be wrong with the random variables before any analysis runs.

use super::{Model, correlation};
use crate::graph::{Leaf, NodeId, Undefined};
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
        let valid = self.randoms.iter().zip(&distributions).filter(|(_, law)| law.is_some());
        for (variable, _) in valid {
            let check = |arguments: &[f64]| variable.law.parameters(arguments).err();
            faults.extend(self.fault_at_ends(&variable.arguments, design, variable.span, &check));
        }
        faults.extend(correlation::faults(self, &distributions, design));
        for copula in &self.copulas {
            faults.extend(match self.values_at(&copula.arguments, design) {
                Ok(arguments) => copula
                    .law
                    .parameters(&arguments)
                    .err()
                    .map(|invalid| Fault::of_argument(invalid, copula.span))
                    .or_else(|| {
                        let check = |arguments: &[f64]| copula.law.parameters(arguments).err();
                        self.fault_at_ends(&copula.arguments, design, copula.span, &check)
                    }),
                Err(undefined) => Some(undefined.into()),
            });
        }
        faults
    }

    /// What `check` has against the arguments where the intervals in them stand at their ends.
    fn fault_at_ends(
        &self,
        arguments: &[NodeId],
        design: &[f64],
        span: Span,
        check: &dyn Fn(&[f64]) -> Option<InvalidArgument>,
    ) -> Option<Fault> {
        // More intervals than this share their choice of an end.
        const MOST_APART: usize = 4;
        arguments.iter().find(|&&argument| self.graph.reads(argument).interval)?;
        let mut intervals = self.graph.leaves(arguments);
        intervals.retain(|leaf| matches!(leaf, Leaf::Interval(_)));
        let mut fault = (0..1_usize << intervals.len().min(MOST_APART)).find_map(|corner| {
            let value = |leaf| match (leaf, intervals.binary_search(&leaf)) {
                (Leaf::Interval(index), Ok(place)) => {
                    [self.intervals[index].lower, self.intervals[index].upper]
                        [corner >> (place % MOST_APART) & 1]
                }
                _ => self.design_value(leaf, design),
            };
            match self.graph.evaluate(arguments, &value) {
                Ok(values) => Some(Fault::of_argument(check(&values)?, span)),
                Err(undefined) => Some(undefined.into()),
            }
        })?;
        fault.message += " at an end of an interval";
        Some(fault)
    }
}
