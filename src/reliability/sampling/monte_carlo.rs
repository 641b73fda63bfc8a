//! Counting failures among points drawn from the variables' own distribution.

use super::columns::count_states;
use super::estimate::Checkpoint;
use super::points::PointSet;
use super::problem::{Problem, Streams, Worker};
use super::rounds::{self, Batch, Goal, Source};
use super::tally::{Tally, Terms};
use super::{Accuracy, Cloud, Estimate, Sampled, Sampler};
use crate::model::{Context, StandardModel};

/// The even plans take their error from the scatter of so many independent replicates.
const REPLICATES: u64 = 32;
/// With fewer failures or survivals than this, that scatter says little and the binomial interval is used.
const FEW: u64 = 64;
/// The strata of a hypercube are numbered in 32 bits, and so are the points of a Sobol sequence.
const LARGEST_SET: u64 = 1 << 30;

#[derive(Clone, Copy, Debug)]
pub enum Amount {
    Exactly(u64),
    Until(Accuracy),
}

#[derive(Clone, Copy, Debug)]
pub struct MonteCarloOptions {
    pub amount: Amount,
    pub sampler: Sampler,
}

pub fn monte_carlo(
    standard: &StandardModel,
    design: &[f64],
    options: MonteCarloOptions,
    context: &Context,
) -> Sampled<Estimate> {
    let (max_calls, cov) = match options.amount {
        Amount::Exactly(samples) => (Some(samples), None),
        Amount::Until(accuracy) => (accuracy.max_calls, Some(accuracy.cov)),
    };
    let problem = Problem::new(standard, design, max_calls, context);
    let least = if standard.is_costly() { 128 } else { 4096 };
    let goal = cov.map_or(Goal::terms(problem.max_calls), |cov| Goal::cov(cov, least));
    let estimate = match options.sampler {
        Sampler::Random => count_failures(&problem, goal),
        sampler => Replicates::new(&problem, sampler).run(goal),
    };
    problem.conclude(estimate, cov)
}

pub(super) fn count_failures(problem: &Problem, goal: Goal) -> Estimate {
    let per_batch = problem.lanes * blocks_per_batch(problem);
    rounds::sample(problem, &RandomPoints { per_batch }, goal).estimate
}

/// Enough to hide the cost of a task, few enough to share the work out evenly.
fn blocks_per_batch(problem: &Problem) -> usize {
    if problem.standard.is_costly() { 1 } else { (300.0 / problem.work).clamp(1.0, 32.0) as usize }
}

struct RandomPoints {
    per_batch: usize,
}

impl Source for RandomPoints {
    fn method(&self) -> &'static str {
        "Monte Carlo"
    }

    fn terms(&self) -> Terms {
        Terms::Counts
    }

    fn terms_per_batch(&self) -> usize {
        self.per_batch
    }

    fn draw(&self, worker: &mut Worker, mut batch: Batch) -> Tally {
        count_in_blocks(worker, batch.count, batch.collects, &mut |_, _, u| batch.stream.fill_normal(u))
    }
}

/// `fill(first, count, u)` writes the points of each block.
fn count_in_blocks(
    worker: &mut Worker,
    count: usize,
    collects: bool,
    fill: &mut dyn FnMut(usize, usize, &mut [f64]),
) -> Tally {
    let (mut hits, mut found) = (0, Tally::default());
    let (lanes, room) = (worker.problem.lanes, Cloud::capacity(worker.problem.dimension()));
    for first in (0..count).step_by(lanes) {
        let lanes = lanes.min(count - first);
        fill(first, lanes, worker.points(lanes));
        worker.evaluate();
        let (failed, undefined) = count_states(&worker.g);
        hits += failed;
        if collects && failed > 0 && found.failures.len() < room {
            for lane in (0..lanes).filter(|&lane| worker.g[lane] <= 0.0) {
                found.failures.push(worker.point(lane), worker.g[lane], 0.0);
            }
        }
        if undefined > 0 {
            for lane in (0..lanes).filter(|&lane| worker.g[lane].is_nan()) {
                found.gaps.add(0.0, worker.point(lane));
            }
        }
    }
    let mut tally = Tally::of_counts(hits, count as u64);
    tally.merge(found);
    tally
}

/// Independent copies of a Latin hypercube or a scrambled Sobol sequence, which grow side by side.
struct Replicates<'a> {
    problem: &'a Problem<'a>,
    sampler: Sampler,
    sequences: Streams,
    /// The failures and the points of each.
    counts: Vec<(u64, u64)>,
    total: Tally,
    history: Vec<Checkpoint>,
}

impl<'a> Replicates<'a> {
    fn new(problem: &'a Problem<'a>, sampler: Sampler) -> Self {
        // A few points spread evenly gain more than many replicates of next to none.
        let replicates = (problem.max_calls / 64).clamp(8, REPLICATES).min(problem.max_calls);
        let counts = vec![(0, 0); replicates as usize];
        Self {
            problem,
            sampler,
            sequences: problem.fresh_streams(),
            counts,
            total: Tally::default(),
            history: Vec::new(),
        }
    }

    fn run(mut self, goal: Goal) -> Estimate {
        let mut wanted = if goal.cov == 0.0 { goal.most } else { goal.least };
        loop {
            let count = wanted.min(self.problem.calls_left()).min(LARGEST_SET * self.counts.len() as u64);
            if count == 0 || !self.grow(count) {
                break;
            }
            let estimate = self.estimate();
            let done = (goal.cov / estimate.cov).powi(2);
            rounds::announce(self.problem, estimate.method, &estimate, done);
            let is_hopeless = self.total.gaps.count >= 100.max(self.total.hits);
            if goal.cov > 0.0 && (estimate.cov <= goal.cov || is_hopeless) {
                break;
            }
            // Doubling keeps a Sobol sequence at the lengths where it is most even.
            wanted = wanted.max(self.total.count);
        }
        self.problem.note_gaps(&self.total.gaps, self.total.count);
        let mut estimate = self.estimate();
        (estimate.history, estimate.failures) = (self.history, self.total.failures);
        estimate
    }

    /// Adds `count` points in all. False if it was stopped on the way.
    fn grow(&mut self, count: u64) -> bool {
        let (problem, replicates) = (self.problem, self.counts.len());
        let size = |r: usize| (count + (replicates - 1 - r) as u64) / replicates as u64;
        let sets: Vec<_> = (0..replicates).map(|r| self.next_set(r, size(r))).collect();
        let most = if problem.standard.is_costly() { 1 } else { 64 };
        let slice = (problem.lanes * blocks_per_batch(problem) * most) as u64;
        for first in (0..size(0)).step_by(slice as usize) {
            let (streams, collects) = (problem.fresh_streams(), self.total.failures.len() < 1024);
            let task = |worker: &mut Worker, r: usize| {
                let (mut stream, (set, start)) = (streams.stream(r as u64), &sets[r]);
                let count = size(r).saturating_sub(first).min(slice) as usize;
                let mut fill = |offset: usize, count, u: &mut [f64]| {
                    set.fill(start + first + offset as u64, count, &mut stream, u);
                };
                count_in_blocks(worker, count, collects && r < 4, &mut fill)
            };
            let parts = problem.map(replicates, count as f64, &task);
            if problem.is_stopped() {
                return false;
            }
            for ((hits, points), part) in self.counts.iter_mut().zip(parts) {
                (*hits, *points) = (*hits + part.hits, *points + part.count);
                self.total.merge(part);
            }
            let done = problem.calls() as f64 / problem.max_calls as f64;
            let estimate = self.estimate();
            problem.context.report_progress(done, &|| estimate.range_text());
            rounds::record(&mut self.history, self.total.count, &estimate);
        }
        true
    }

    /// The set that a replicate goes on with, and the number of its first point.
    fn next_set(&self, replicate: usize, size: u64) -> (PointSet, u64) {
        let (dimension, drawn) = (self.problem.dimension(), self.counts[replicate].1);
        if self.sampler == Sampler::Sobol {
            let lap = drawn / LARGEST_SET * REPLICATES;
            let mut stream = self.sequences.stream(lap + replicate as u64);
            (PointSet::sobol(dimension, &mut stream), drawn % LARGEST_SET)
        } else {
            let mut stream = self.problem.fresh_streams().stream(0);
            (PointSet::hypercube(dimension, size.max(1) as u32, &mut stream), 0)
        }
    }

    fn estimate(&self) -> Estimate {
        let (hits, count) = (self.total.hits, self.total.count);
        let mut estimate = Estimate::from_counts(hits, count);
        if hits.min(count - hits) >= FEW {
            let (pf, replicates) = (estimate.pf, self.counts.len() as f64);
            let surplus = |&(hits, points): &(u64, u64)| (hits as f64 - pf * points as f64).powi(2);
            let variance = self.counts.iter().map(surplus).sum::<f64>() * replicates / (replicates - 1.0);
            // All replicates may count the same and still be off by part of a point.
            let cov = (variance + 2.0).sqrt() / hits as f64;
            estimate = Estimate::from_mean(pf.ln(), cov, replicates - 1.0, count);
        }
        estimate.method = match self.sampler {
            Sampler::Sobol => "Monte Carlo on scrambled Sobol points",
            _ => "Monte Carlo on Latin hypercubes",
        };
        estimate
    }
}
