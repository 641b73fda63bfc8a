//! Drawing terms in rounds until their mean is accurate enough.

use super::estimate::Checkpoint;
use super::problem::{Problem, Worker};
use super::tally::{Tally, Terms};
use super::{Cloud, Estimate};
use crate::probability::Stream;

/// A variance that rests on fewer terms than this is not trusted to stop the sampling.
const LEAST_SUPPORT: f64 = 16.0;
/// A round's results wait in memory until it ends.
const MOST_BATCHES: u64 = 2048;
const LONGEST_ROUND_MILLISECONDS: f64 = 200.0;

/// When to stop: at `cov`, but not before `least` terms, nor after `most` terms or `calls` calls.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub cov: f64,
    pub least: u64,
    pub most: u64,
    pub calls: u64,
    /// Nor after this many calls in which no failure was seen.
    pub blind_calls: u64,
}

impl Goal {
    pub fn cov(cov: f64, least: u64) -> Self {
        Self { cov, least, most: u64::MAX, calls: u64::MAX, blind_calls: u64::MAX }
    }

    pub fn terms(count: u64) -> Self {
        Self { most: count, ..Self::cov(0.0, count.min(1024)) }
    }

    pub fn unless_blind_for(self, blind_calls: u64) -> Self {
        Self { blind_calls, ..self }
    }

    pub fn within(self, calls: u64) -> Self {
        Self { calls, ..self }
    }
}

/// One task of a round.
pub struct Batch {
    pub stream: Stream,
    pub count: usize,
    /// Whether failing points are still wanted.
    pub collects: bool,
}

/// A method, as far as it makes independent terms whose mean is the probability.
pub trait Source: Sync {
    fn method(&self) -> &'static str;

    fn terms(&self) -> Terms;

    fn terms_per_batch(&self) -> usize;

    /// Exact, or else on the high side.
    fn calls_per_term(&self) -> f64 {
        1.0
    }

    fn draw(&self, worker: &mut Worker, batch: Batch) -> Tally;
}

/// An estimate, and the sums behind it.
pub struct Outcome {
    pub estimate: Estimate,
    pub tally: Tally,
    pub calls: u64,
}

pub fn sample(problem: &Problem, source: &dyn Source, goal: Goal) -> Outcome {
    let (streams, first_call) = (problem.fresh_streams(), problem.calls());
    let per_batch = source.terms_per_batch() as u64;
    let (mut tally, mut history, mut batches) = (Tally::default(), Vec::new(), 0);
    let mut wanted = goal.least.clamp(1, 64 * per_batch);
    while wanted > 0 {
        let spent = problem.calls() - first_call;
        let count = wanted.min(goal.most - tally.count).min(affordable(problem, source, goal, &tally, spent));
        if count == 0 {
            break;
        }
        let collecting = batches_to_collect(problem, &tally, batches);
        let draw = |worker: &mut Worker, index: usize| {
            let (index, stream) = (index as u64, streams.stream(batches + index as u64));
            let count = per_batch.min(count - index * per_batch) as usize;
            source.draw(worker, Batch { stream, count, collects: index < collecting })
        };
        let round =
            problem.map(count.div_ceil(per_batch) as usize, count as f64 * source.calls_per_term(), &draw);
        if problem.is_stopped() {
            break;
        }
        batches += round.len() as u64;
        let calls_per_batch = (problem.calls() - first_call - spent) / round.len() as u64;
        for (index, part) in (1..).zip(round) {
            tally.merge(part);
            if problem.context.wants_figures {
                plot(&mut history, spent + index * calls_per_batch, &|| tally.estimate(source.terms()));
            }
        }
        let estimate = tally.estimate(source.terms());
        let missing = missing_terms(&tally, &estimate, goal, source.terms());
        wanted = missing.min(7 * tally.count).min(goal.most - tally.count).next_multiple_of(per_batch);
        let done = tally.count as f64 / tally.count.saturating_add(missing).min(goal.most) as f64;
        announce(problem, source.method(), &estimate, done);
        record(&mut history, problem.calls() - first_call, &estimate);
    }
    problem.note_gaps(&tally.gaps, tally.count);
    let mut estimate = tally.estimate(source.terms());
    (estimate.method, estimate.history) = (source.method(), history);
    estimate.failures = std::mem::take(&mut tally.failures);
    Outcome { estimate, tally, calls: problem.calls() - first_call }
}

/// Shows the running estimate, and keeps it in case the analysis is cut short.
pub fn announce(problem: &Problem, method: &str, estimate: &Estimate, done: f64) {
    let done = done.max(problem.calls() as f64 / problem.max_calls as f64);
    let text = || format!("{method}: {}", problem.of_failure(estimate.clone()).range_text());
    problem.context.report_progress(done, &text);
    problem.note_estimate(estimate);
}

/// Makes the estimate the last point of the plot, in place of one that is too near its neighbour.
pub fn record(history: &mut Vec<Checkpoint>, calls: u64, estimate: &Estimate) {
    if history.len() > 1 && calls < history[history.len() - 2].calls * 11 / 10 {
        history.pop();
    }
    history.push(Checkpoint { calls, pf: estimate.pf, ci: estimate.ci });
}

/// Keeps the estimate if the calls have grown by a tenth since the last.
fn plot(history: &mut Vec<Checkpoint>, calls: u64, estimate: &dyn Fn() -> Estimate) {
    if history.last().is_none_or(|last| calls > last.calls + last.calls / 10) {
        let Estimate { pf, ci, .. } = estimate();
        history.push(Checkpoint { calls, pf, ci });
    }
}

/// How many terms the next round may have.
fn affordable(problem: &Problem, source: &dyn Source, goal: Goal, tally: &Tally, spent: u64) -> u64 {
    let per_batch = source.terms_per_batch() as u64;
    let varies = source.terms() == Terms::Lines && tally.count > 0;
    let per_term = if varies { 1.25 * spent as f64 / tally.count as f64 } else { source.calls_per_term() };
    let limit = if tally.hits == 0 { goal.calls.min(goal.blind_calls) } else { goal.calls };
    let calls = problem.calls_left().min(limit.saturating_sub(spent));
    let batches = if problem.standard.is_costly() {
        4
    } else {
        let terms = problem.calls_in(LONGEST_ROUND_MILLISECONDS) as f64 / per_term;
        (terms as u64 / per_batch).clamp(16, MOST_BATCHES)
    };
    ((calls as f64 / per_term) as u64).min(batches * per_batch)
}

fn batches_to_collect(problem: &Problem, tally: &Tally, batches: u64) -> u64 {
    let kept = tally.failures.len() as u64;
    let room = (Cloud::capacity(problem.dimension()) as u64).saturating_sub(kept);
    if batches == 0 { 32 } else { (room * batches).div_ceil(kept.max(1)) }
}

/// A forecast of how many more terms the goal needs.
fn missing_terms(tally: &Tally, estimate: &Estimate, goal: Goal, terms: Terms) -> u64 {
    let count = tally.count as f64;
    if goal.cov == 0.0 || tally.count < goal.least {
        return if goal.cov == 0.0 { goal.most } else { goal.least } - tally.count;
    }
    // More sampling cannot mend a model that has no value so often.
    let ln_undefined = tally.gaps.ln_mass - count.ln();
    if tally.gaps.count >= 16 && ln_undefined > estimate.ln_error() + 1.0 {
        return 0;
    }
    let is_doubtful = tally.support() < LEAST_SUPPORT.min(0.5 * count);
    let cov = if is_doubtful { 0.5 * goal.cov } else { goal.cov };
    if estimate.cov <= cov {
        return 0;
    }
    // Where lines hardly differ, the error falls as 1/n and the forecast would overshoot.
    let variance =
        if terms == Terms::Lines { tally.relative_variance() / count } else { estimate.cov.powi(2) };
    let growth = (variance / (cov * cov)).max(estimate.cov / cov);
    (count * (1.02 * growth - 1.0).max(0.04)).ceil().min(1e18) as u64
}
