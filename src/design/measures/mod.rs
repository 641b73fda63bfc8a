//! The numbers in a design problem that take an analysis to find: indices, probabilities, moments and quantiles.

mod accuracy;
mod compound;
mod index;
mod margins;
mod rule;
mod statistic;
mod tails;

pub use accuracy::{TOLERANCE, accurate, has_jumps};
pub use index::{Basis, Index, are_alike, merged};
pub use statistic::{Scheme, Statistic};

use super::Study;

/// How each measure is read during a search: by a method that is cheap and smooth, plus a constant that made
/// it agree with a better one at an earlier optimum.
#[derive(Clone, Debug)]
pub struct Calibration {
    /// For each event.
    pub bases: Vec<Basis>,
    pub offsets: Vec<f64>,
    /// For each of the model's measures that is a statistic and is read.
    pub schemes: Vec<Option<Scheme>>,
    pub shifts: Vec<f64>,
}

impl Calibration {
    /// FORM and the cheapest rules, uncorrected.
    pub fn new(study: Study) -> Self {
        let problem = study.problem;
        let mut schemes = vec![None; problem.event_of.len()];
        for measure in problem.measures().filter(|&measure| problem.event_of[measure].is_none()) {
            schemes[measure]
                .get_or_insert_with(|| accuracy::first_scheme(study, measure, &problem.bounds.typical));
        }
        Self {
            bases: vec![Basis::FirstOrder; problem.events.len()],
            offsets: vec![0.0; problem.events.len()],
            shifts: vec![0.0; schemes.len()],
            schemes,
        }
    }
}
