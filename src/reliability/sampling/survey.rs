//! What the first-order search can tell a sampler before it starts.

use super::monte_carlo::count_failures;
use super::problem::Problem;
use super::rounds::Goal;
use super::{Estimate, NoEstimate, Sampled};
use crate::model::Reason;
use crate::reliability::first_order::{DesignPoint, Nearest, find_design_points, local_design_point};

/// A formula with fewer calls than this to spend cannot afford the global search.
const GLOBAL_SEARCH_CALLS: u64 = 20_000;

pub enum Survey {
    /// Nearest first; empty if the search found none.
    Points(Vec<DesignPoint>),
    /// Failure is proved certain.
    Certain(Box<Estimate>),
}

pub fn survey(problem: &Problem) -> Sampled<Survey> {
    let (standard, context) = (&problem.standard, problem.context);
    let before = context.calls.total();
    let found =
        if problem.max_calls >= GLOBAL_SEARCH_CALLS || standard.is_costly() || problem.dimension() == 0 {
            find_design_points(standard, &problem.design, context)
        } else {
            let origin = vec![0.0; problem.dimension()];
            let point = local_design_point(&mut standard.at(&problem.design), &origin, context);
            point.map(|point| Nearest::Points(vec![point]))
        };
    problem.charge(context.calls.total() - before);
    match found {
        Ok(Nearest::Points(points)) => Ok(Survey::Points(points)),
        Ok(Nearest::CannotFail(proof)) => Err(NoEstimate::CannotFail(proof)),
        Ok(Nearest::AlwaysFails(proof)) => {
            let mut certain = Estimate::from_mean(0.0, 0.0, 1.0, 0);
            (certain.method, certain.warnings) = ("proof", vec![proof]);
            Ok(Survey::Certain(Box::new(certain)))
        }
        Err(cause) if cause.reason == Reason::ModelError && problem.dimension() == 0 => Err(cause.into()),
        // Sampling needs no design point, and meets for itself whatever is wrong with the model.
        Err(_) => Ok(Survey::Points(Vec::new())),
    }
}

/// If the origin may fail and most of a small sample does, survival is sampled, so that beta keeps its digits.
pub fn choose_rarer_state(problem: &mut Problem, points: &[DesignPoint]) {
    if points.first().is_none_or(|nearest| nearest.beta < 0.0) {
        let trial = Goal::terms(if problem.is_frugal() { 16 } else { 256 });
        problem.is_flipped = count_failures(problem, trial).pf > 0.5;
    }
}
