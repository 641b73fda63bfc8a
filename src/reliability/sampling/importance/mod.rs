//! Importance sampling from a mixture over all design points, adapted by cross-entropy.
//!
//! The samples that shape the mixture are not used in the estimate, which is therefore unbiased.

mod corners;
mod cover;
mod cut_sets;
mod draw;
mod fit;
mod mixture;
mod proposal;

pub(super) use self::cover::centre_for;
pub(super) use self::draw::Draw;
pub(super) use self::fit::refit;
pub(super) use self::mixture::{Component, Mixture};
pub(super) use self::proposal::Proposal;
use super::balance::balance;
use super::problem::{Problem, Worker};
use super::rounds::{self, Batch, Goal, Source};
use super::survey::{Survey, choose_rarer_state, survey};
use super::tally::{Tally, Terms};
use super::{Accuracy, Estimate, Sampled};
use crate::model::{Context, StandardModel};

#[derive(Clone, Debug)]
pub struct ImportanceResult {
    pub estimate: Estimate,
    /// The fitted components of the mixture.
    pub centres: usize,
    pub updates: usize,
}

pub fn importance_sampling(
    standard: &StandardModel,
    design: &[f64],
    accuracy: Accuracy,
    context: &Context,
) -> Sampled<ImportanceResult> {
    let mut problem = Problem::new(standard, design, accuracy.max_calls, context);
    let points = match survey(&problem)? {
        Survey::Points(points) => points,
        Survey::Certain(estimate) => {
            return Ok(ImportanceResult { estimate: *estimate, centres: 0, updates: 0 });
        }
    };
    balance(&mut problem);
    choose_rarer_state(&mut problem, &points);
    let mut proposal = Proposal::new(&problem, &points);
    proposal.adapt(&problem, accuracy.cov);
    let least = least_samples(&problem);
    let goal = Goal::cov(accuracy.cov, least).unless_blind_for(16 * least);
    let estimate = weigh_failures(&problem, &proposal.mixture, "importance sampling", goal);
    Ok(ImportanceResult {
        estimate: problem.conclude(estimate, Some(accuracy.cov))?,
        centres: proposal.centres(),
        updates: proposal.updates,
    })
}

/// Enough for the rarer large weights to show before the variance is believed.
pub(super) fn least_samples(problem: &Problem) -> u64 {
    if problem.is_frugal() { 128 } else { problem.calls_in(10.0).clamp(2048, 16_384) }
}

pub(super) fn weigh_failures(
    problem: &Problem,
    mixture: &Mixture,
    method: &'static str,
    goal: Goal,
) -> Estimate {
    rounds::sample(problem, &WeightedPoints { mixture, method, lanes: problem.lanes }, goal).estimate
}

struct WeightedPoints<'a> {
    mixture: &'a Mixture,
    method: &'static str,
    lanes: usize,
}

impl Source for WeightedPoints<'_> {
    fn method(&self) -> &'static str {
        self.method
    }

    fn terms(&self) -> Terms {
        Terms::Weights
    }

    fn terms_per_batch(&self) -> usize {
        self.lanes
    }

    fn draw(&self, worker: &mut Worker, mut batch: Batch) -> Tally {
        self.mixture.draw(&mut batch.stream, batch.count, worker.points(batch.count));
        worker.evaluate();
        let ln_weights = self.mixture.ln_weights(&worker.u, batch.count);
        let term = |(&g, &ln_weight): (&f64, &f64)| if g <= 0.0 { ln_weight } else { f64::NEG_INFINITY };
        let mut tally =
            Tally::of_logarithms(worker.g.iter().zip(&ln_weights).map(term).collect(), batch.count as u64);
        for (lane, (&g, &ln_weight)) in worker.g.iter().zip(&ln_weights).enumerate() {
            if batch.collects && g <= 0.0 {
                tally.failures.push(worker.point(lane), g, ln_weight);
            } else if g.is_nan() {
                tally.gaps.add(ln_weight, worker.point(lane));
            }
        }
        tally
    }
}
