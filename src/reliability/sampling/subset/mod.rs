//! Subset simulation (Au and Beck 2001): a small probability as a product of larger conditional ones.
//!
//! A trial run fixes the levels and strides. Independent replicates then go down that ladder. Each is unbiased,
//! and their scatter holds every correlation within and between the levels.

mod chains;
mod ladder;

use self::chains::{Chains, Survivors};
pub(super) use self::ladder::Ladder;
use super::balance::balance;
use super::monte_carlo::count_failures;
use super::problem::{Problem, Worker};
use super::rounds::{self, Batch, Goal, Outcome, Source};
use super::tally::{Gaps, Tally, Terms};
use super::{Accuracy, Estimate, Sampled};
use crate::model::{Context, StandardModel};

/// So that the failing points that are kept come from many replicates.
const KEPT_OF_REPLICATE: usize = 128;

#[derive(Clone, Debug)]
pub struct SubsetResult {
    pub estimate: Estimate,
    pub levels: usize,
    /// The chains of one replicate.
    pub chains: usize,
}

pub fn subset_simulation(
    standard: &StandardModel,
    design: &[f64],
    accuracy: Accuracy,
    context: &Context,
) -> Sampled<SubsetResult> {
    let mut problem = Problem::new(standard, design, accuracy.max_calls, context);
    balance(&mut problem);
    let ladder = Ladder::descend(&problem, problem.calls_left());
    let mut estimate = if ladder.reaches_failure() && ladder.rungs.len() > 1 {
        let least = if problem.is_frugal() { 8 } else { 32 };
        ladder.sample(&problem, Goal::cov(accuracy.cov, least)).estimate
    } else {
        // A single level is a plain count. And only a plain count bounds what was not found.
        let blind = if ladder.reaches_failure() {
            u64::MAX
        } else {
            problem.calls_in(100.0).min(problem.max_calls / 4)
        };
        count_failures(&problem, Goal::cov(accuracy.cov, 10 * ladder.chains as u64).unless_blind_for(blind))
    };
    estimate.method = ladder.method();
    let estimate = problem.conclude(estimate, Some(accuracy.cov))?;
    Ok(SubsetResult { estimate, levels: ladder.rungs.len(), chains: ladder.chains })
}

impl Ladder {
    /// Runs replicates down the ladder. If it ends short of failure, there is nothing to run.
    pub(super) fn sample(&self, problem: &Problem, goal: Goal) -> Outcome {
        rounds::sample(problem, self, if self.reaches_failure() { goal } else { goal.within(0) })
    }
}

impl Source for Ladder {
    fn method(&self) -> &'static str {
        "subset simulation"
    }

    fn terms(&self) -> Terms {
        Terms::Weights
    }

    fn terms_per_batch(&self) -> usize {
        1
    }

    fn calls_per_term(&self) -> f64 {
        self.calls_per_replicate().max(1) as f64
    }

    fn draw(&self, worker: &mut Worker, batch: Batch) -> Tally {
        let (mut stream, mut chains) = (batch.stream, Chains::unbounded(self.chains));
        let (mut ln_probability, mut gaps, mut last) = (0.0, Gaps::default(), None);
        for rung in &self.rungs {
            if let Some(survivors) = &last {
                chains = Chains::from_survivors(survivors, self.chains, &mut stream);
            }
            let mut survivors = Survivors::new(rung.level, self.chains);
            let ln_weight = ln_probability - ((rung.steps * self.chains) as f64).ln();
            let mut met = Gaps::default();
            for _ in 0..rung.steps {
                chains.step(worker, &mut stream, &rung.strides, ln_weight, &mut met);
                survivors.offer(&chains, &mut stream);
            }
            // Each level sees part of the same undefined region, so the largest figure stands for it.
            if met.ln_mass > gaps.ln_mass {
                gaps = met;
            }
            ln_probability += survivors.fraction().ln();
            if last.insert(survivors).kept.is_empty() {
                break;
            }
        }
        let mut tally = Tally::of_logarithms(vec![ln_probability], 1);
        tally.gaps = gaps;
        if let Some(Survivors { kept, .. }) = last.filter(|_| batch.collects) {
            tally.failures =
                kept.select((0..kept.len()).step_by(kept.len().div_ceil(KEPT_OF_REPLICATE).max(1)));
            let ln_weight = ln_probability - (tally.failures.len() as f64).ln();
            tally.failures.ln_weights.fill(ln_weight);
        }
        tally
    }
}
