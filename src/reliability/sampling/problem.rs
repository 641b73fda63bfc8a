//! One model at one design as the samplers see it: its budget of calls, its streams, and the rules by which
//! an estimate becomes an answer.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::cost::{MILLISECOND, default_max_calls, work_per_call};
use super::tally::Gaps;
use super::{Estimate, NoEstimate, Sampled};
use crate::digits::digits;
use crate::graph::BLOCK;
use crate::model::{BlockFunction, Context, NoAnswer, Reason, StandardModel};
use crate::probability::Stream;

pub const ALL_FAILED: &str = "every sample failed; check the sign of the limit, which fails where it is <= 0";
/// With fewer calls than this to spend, every method works in small steps.
const FRUGAL_CALLS: u64 = 50_000;
/// A probability this far under the standard error, in its logarithm, changes no bit of pf.
const LN_UNSEEN: f64 = -32.0;

pub struct Problem<'a> {
    pub standard: StandardModel,
    pub design: Vec<f64>,
    pub context: &'a Context,
    pub max_calls: u64,
    /// The work of one call; see [`MILLISECOND`].
    pub work: f64,
    /// How many points to evaluate at a time.
    pub lanes: usize,
    /// Whether failure and survival have changed places, so that the rarer of them is sampled.
    pub is_flipped: bool,
    function: BlockFunction,
    calls: AtomicU64,
    is_overrun: AtomicBool,
    next_key: AtomicU64,
    /// The largest estimate so far of the probability that the model has no value.
    gaps: Mutex<Gaps>,
    /// The most accurate estimate so far by any method, to show if the last one is cut short.
    best: Mutex<Option<Estimate>>,
}

impl<'a> Problem<'a> {
    pub fn new(
        standard: &StandardModel,
        design: &[f64],
        max_calls: Option<u64>,
        context: &'a Context,
    ) -> Self {
        let work = work_per_call(standard);
        // A block of many variables must still fit the cache.
        let lanes = (32_768 / standard.dimension().max(1).next_power_of_two()).clamp(64, BLOCK);
        Self {
            standard: standard.clone(),
            design: design.to_vec(),
            context,
            max_calls: max_calls.unwrap_or_else(|| default_max_calls(standard, work)),
            work,
            lanes: if standard.is_costly() { 16 } else { lanes },
            is_flipped: false,
            function: standard.blocks(design),
            calls: AtomicU64::new(0),
            is_overrun: AtomicBool::new(false),
            next_key: AtomicU64::new(0),
            gaps: Mutex::default(),
            best: Mutex::default(),
        }
    }

    /// Goes on with another model that fails at the same points.
    pub fn replace_model(&mut self, standard: StandardModel) {
        self.function = standard.blocks(&self.design);
        self.standard = standard;
    }

    pub fn dimension(&self) -> usize {
        self.standard.dimension()
    }

    pub fn is_frugal(&self) -> bool {
        self.standard.is_costly() || self.max_calls < FRUGAL_CALLS
    }

    pub fn calls(&self) -> u64 {
        self.calls.load(Relaxed)
    }

    pub fn calls_left(&self) -> u64 {
        self.max_calls.saturating_sub(self.calls())
    }

    /// How many calls take about this long, within the budget.
    pub fn calls_in(&self, milliseconds: f64) -> u64 {
        self.calls_at(milliseconds, 0.0)
    }

    /// The same, with some more work for each.
    pub fn calls_at(&self, milliseconds: f64, overhead: f64) -> u64 {
        ((milliseconds * MILLISECOND / (self.work + overhead)) as u64).min(self.calls_left())
    }

    pub fn milliseconds_for(&self, calls: u64) -> f64 {
        calls as f64 * self.work / MILLISECOND
    }

    /// Books calls that were made in some other way than by a [`Worker`].
    pub fn charge(&self, calls: u64) {
        self.calls.fetch_add(calls, Relaxed);
    }

    /// Books calls that are about to be made, unless the budget is spent or the user has interrupted.
    pub fn reserve(&self, calls: u64) -> bool {
        let fits = |spent: u64| Some(spent + calls).filter(|&total| total <= self.max_calls);
        if !self.is_stopped() && self.calls.fetch_update(Relaxed, Relaxed, fits).is_err() {
            self.is_overrun.store(true, Relaxed);
        }
        !self.is_stopped()
    }

    /// Once it is true, workers no longer evaluate the model, and work under way must be thrown out.
    pub fn is_stopped(&self) -> bool {
        self.is_overrun.load(Relaxed) || self.context.is_interrupted()
    }

    /// A family of streams that no other part of the analysis uses. Never ask from within a parallel task.
    pub fn fresh_streams(&self) -> Streams {
        Streams { seed: self.context.seed, key: self.next_key.fetch_add(1, Relaxed) }
    }

    pub fn worker(&self) -> Worker<'_> {
        Worker { problem: self, function: self.function.clone(), u: Vec::new(), g: Vec::new() }
    }

    /// `task(worker, i)` for each i below `count`, in order; on threads if so many `calls` are worth it.
    pub fn map<T: Send>(
        &self,
        count: usize,
        calls: f64,
        task: &(dyn Fn(&mut Worker, usize) -> T + Sync),
    ) -> Vec<T> {
        if calls * self.work < 0.3 * MILLISECOND && !self.standard.is_costly() {
            let mut worker = self.worker();
            return (0..count).map(|index| task(&mut worker, index)).collect();
        }
        self.context.map_parallel(count, &|| self.worker(), &|worker, index| task(worker, index))
    }

    /// Remembers where the model had no value, among `terms` terms of an estimate.
    pub fn note_gaps(&self, gaps: &Gaps, terms: u64) {
        let ln_mass = gaps.ln_mass - (terms as f64).ln();
        if let Ok(mut worst) = self.gaps.lock()
            && ln_mass > worst.ln_mass
        {
            *worst = Gaps { ln_mass, ..gaps.clone() };
        }
    }

    pub fn note_estimate(&self, estimate: &Estimate) {
        let estimate = self.of_failure(estimate.clone());
        let width = |estimate: &Estimate| estimate.ci[1] - estimate.ci[0];
        if let Ok(mut best) = self.best.lock()
            && best.as_ref().is_none_or(|best| width(&estimate) < width(best))
        {
            *best = Some(estimate);
        }
    }

    /// The logarithm of the probability that the model has no value, as far as it has been seen.
    pub fn ln_undefined(&self) -> f64 {
        self.gaps.lock().map_or(f64::NEG_INFINITY, |gaps| gaps.ln_mass)
    }

    /// The operation that has no value at `u`, with its line and its inputs.
    pub fn explain(&self, u: &[f64]) -> String {
        self.standard.uncounted().at(&self.design).explain(u).message
    }

    /// The estimate as it is to be shown: of failure, even if survival was sampled.
    pub fn of_failure(&self, estimate: Estimate) -> Estimate {
        if self.is_flipped { estimate.complement() } else { estimate }
    }

    /// Lets an estimate pass as the answer only if it is one. `cov` is what was asked for, if anything.
    pub fn conclude(&self, estimate: Estimate, cov: Option<f64>) -> Sampled<Estimate> {
        let mut estimate = self.of_failure(estimate);
        let is_cut_short = self.context.is_interrupted() || estimate.terms == 0;
        if is_cut_short && let Some(best) = self.best.lock().ok().and_then(|best| best.clone()) {
            estimate.ci = best.ci;
            estimate.ln_pf = best.ln_pf;
        }
        let known = (estimate.ci != [0.0, 1.0]).then_some(estimate.ci);
        let refuse = |reason, message| {
            Err(NoEstimate::Unanswered { cause: NoAnswer::new(reason, message), ci: known })
        };
        if self.context.is_interrupted() {
            let message =
                format!("interrupted after {} calls; so far {}", self.calls(), estimate.range_text());
            return refuse(Reason::NotConverged, message);
        }
        let warning = self.judge_gaps(estimate.ln_error())?;
        estimate.warnings.extend(warning);
        if estimate.terms == 0 {
            let message = format!("max_calls = {} is too few for an estimate; raise it", self.max_calls);
            return refuse(Reason::NotConverged, message);
        }
        if !estimate.saw_failure() {
            return refuse(Reason::NoFailureFound, self.no_failure_text(&estimate));
        }
        if let Some(goal) = cov.filter(|&goal| estimate.cov > goal) {
            return refuse(Reason::NotConverged, self.shortfall_text(&estimate, goal));
        }
        if estimate.ln_pf == 0.0 && estimate.beta().is_infinite() {
            estimate.warnings.push(ALL_FAILED.into());
        }
        Ok(estimate)
    }

    /// An error if the points without a value could move an estimate by more than its standard error.
    fn judge_gaps(&self, ln_error: f64) -> Result<Option<String>, NoAnswer> {
        let gaps = self.gaps.lock().map(|gaps| gaps.clone()).unwrap_or_default();
        let Some(point) = gaps.first.filter(|_| gaps.ln_mass > ln_error + LN_UNSEEN) else { return Ok(None) };
        let found = format!(
            "the model has no value with a probability of about {}: {}",
            digits(gaps.ln_mass.exp(), 2),
            self.explain(&point)
        );
        if gaps.ln_mass <= ln_error {
            return Ok(Some(format!("{found}. That is too rare to move pf by its standard error")));
        }
        let advice = "Such points are neither safe nor failed: give the variable a distribution that stays in \
                      range, or say with `if` what holds there";
        Err(NoAnswer::new(Reason::ModelError, format!("{found}. {advice}")))
    }

    fn no_failure_text(&self, estimate: &Estimate) -> String {
        if estimate.ci[1] < 1.0 {
            let bound = digits(estimate.ci[1], 3);
            let samples = estimate.terms;
            format!(
                "no failure in {samples} samples, so pf is under {bound} with 95% confidence; `reliability` \
                 reaches far smaller probabilities"
            )
        } else {
            let calls = self.calls();
            format!(
                "no failure was found in {calls} calls, and none is ruled out; `reliability` searches more widely"
            )
        }
    }

    fn shortfall_text(&self, estimate: &Estimate, goal: f64) -> String {
        let (limit, reached, range) = (self.max_calls, digits(estimate.cov, 3), estimate.range_text());
        let needed = self.calls() as f64 * (estimate.cov / goal).powi(2);
        let needed: f64 = format!("{needed:.1e}").parse().unwrap_or(needed);
        let advice =
            if needed.is_finite() { format!(" to about {}", digits(needed, 2)) } else { String::new() };
        format!(
            "max_calls = {limit} gives a cov of {reached}, not {}; so far {range}. Raise max_calls{advice}, or ask \
             for a larger cov",
            digits(goal, 3)
        )
    }
}

#[derive(Clone, Copy)]
pub struct Streams {
    seed: u64,
    key: u64,
}

impl Streams {
    /// Tells these streams from those that other methods draw with the same seed.
    const PURPOSE: u64 = u64::from_be_bytes(*b"sampling");

    pub fn stream(self, index: u64) -> Stream {
        Stream::new(self.seed, &[Self::PURPOSE, self.key, index])
    }
}

/// One thread's access to the model. Coordinate j of point i is `u[j*count + i]`.
pub struct Worker<'a> {
    pub problem: &'a Problem<'a>,
    function: BlockFunction,
    pub u: Vec<f64>,
    pub g: Vec<f64>,
}

impl Worker<'_> {
    /// Makes room for `count` points, and gives their coordinates to be filled in.
    pub fn points(&mut self, count: usize) -> &mut [f64] {
        self.u.resize(count * self.problem.dimension(), 0.0);
        self.g.resize(count, 0.0);
        &mut self.u
    }

    /// Finds `g` at `u`. When the problem is stopped all points seem safe, which ends every search.
    pub fn evaluate(&mut self) {
        let count = self.g.len();
        if !self.problem.reserve(count as u64) {
            return self.g.fill(f64::INFINITY);
        }
        self.function.evaluate(&self.u, count, &mut self.g);
        if self.problem.is_flipped {
            // Zero belongs to failure, so it must change sides too.
            self.g.iter_mut().for_each(|g| *g = if *g == 0.0 { f64::MIN_POSITIVE } else { -*g });
        }
    }

    pub fn point(&self, lane: usize) -> impl Iterator<Item = f64> {
        super::columns::point(&self.u, self.g.len(), lane)
    }
}
