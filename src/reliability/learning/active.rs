//! Active learning: runs the model where that most narrows the doubt in pf, and then samples the surrogate.

use std::sync::Arc;

use super::PURPOSE;
use super::belief::Belief;
use super::doubt::Doubt;
use super::gaps::Gaps;
use super::physical::Physical;
use super::runs::Runs;
use super::stand_in::MOST_POINTS;
use crate::digits::digits;
use crate::model::{Context, Event, Model, NoAnswer, Reason, StandardModel};
use crate::numerics::vector::scaled;
use crate::probability::Stream;
use crate::reliability::first_order::prove_safe;
use crate::reliability::sampling::{
    Accuracy, COVERAGE, Estimate, NoEstimate, Sampled, importance_sampling, subset_simulation,
};
use crate::surrogate::plan::spread_in_ball;

pub const DEFAULT_TOLERANCE: f64 = 0.05;
pub const MOST_VARIABLES: usize = 50;
const DEFAULT_CALLS: u64 = 300;
/// The first runs reach this far from the origin in every direction, so that no branch goes unseen.
const FIRST_RADIUS: f64 = 4.5;
const LEAST_FIRST_RUNS: usize = 10;
/// The doubt must stay within the tolerance when the run that it most wanted has been made.
const CALM_ROUNDS: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct LearningOptions {
    /// Its `cov` is that of sampling the surrogate, and its `max_calls` counts runs of the true model.
    pub accuracy: Accuracy,
    /// The part of pf by which the surrogate may be wrong, with 95% belief.
    pub tolerance: f64,
    /// Runs to start together.
    pub batch: Option<usize>,
}

pub struct Learned {
    /// Its `ci` counts the surrogate's doubt too.
    pub estimate: Estimate,
    /// The event's margin on the surrogate.
    pub surrogate: StandardModel,
    /// The part of pf by which the surrogate may be wrong.
    pub doubt: f64,
    pub cross_validation_error: f64,
    /// Each run that gave a value, and whether the event happened there.
    pub runs: Vec<(Vec<f64>, bool)>,
    /// The runs made, and the surrogate's doubt then, as a part of the rarer state's probability.
    pub history: Vec<(usize, f64)>,
}

pub fn active_learning(
    model: &Arc<Model>,
    event: &Event,
    design: &[f64],
    options: LearningOptions,
    context: &Context,
) -> Sampled<Learned> {
    if let Some(proof) = prove_safe(model, event.node, design) {
        return Err(NoEstimate::CannotFail(proof));
    }
    let truth = StandardModel::new(model, &event.mode_nodes(), &context.calls);
    let dimension = truth.dimension();
    if !(1..=MOST_VARIABLES).contains(&dimension) {
        let message = format!(
            "`{}` reads {dimension} random variables, and active learning takes from 1 to {MOST_VARIABLES}; use `form` or `line_sampling`",
            event.name
        );
        return Err(NoAnswer::new(Reason::NotApplicable, message).into());
    }
    let max_calls = options.accuracy.max_calls.unwrap_or(DEFAULT_CALLS).min(MOST_POINTS as u64) as usize;
    let mut learner = Learner {
        gaps: Gaps { truth: &truth, design, max_calls },
        runs: Runs::new(&truth, design),
        stream: Stream::new(context.seed, &[PURPOSE]),
        history: Vec::new(),
        options,
        context,
    };
    learner.explore()?;
    let physical = Physical::of(event, &truth, design);
    let mut belief = Belief::new(&event.logic, physical.as_ref(), &learner.runs).map_err(unfit)?;
    let doubt = learner.refine(&mut belief)?;
    learner.conclude(&belief, &doubt)
}

fn unfit(why: String) -> NoAnswer {
    NoAnswer::new(Reason::NotConverged, format!("no surrogate fits the runs: {why}; try `subset_simulation`"))
}

struct Learner<'a> {
    gaps: Gaps<'a>,
    runs: Runs,
    stream: Stream,
    history: Vec<(usize, f64)>,
    options: LearningOptions,
    context: &'a Context,
}

impl Learner<'_> {
    fn explore(&mut self) -> Sampled<()> {
        let dimension = self.gaps.truth.dimension();
        let count = (2 * dimension + 2).max(LEAST_FIRST_RUNS);
        if self.gaps.max_calls < count {
            let message = format!(
                "max_calls = {} is too few: the first runs alone are {count}; raise it",
                self.gaps.max_calls
            );
            return Err(NoAnswer::new(Reason::NotConverged, message).into());
        }
        let plan = spread_in_ball(dimension, count, &mut self.stream);
        self.run(plan.iter().map(|point| scaled(FIRST_RADIUS, point)).collect())?;
        if self.runs.gaps.first() == Some(&plan[0]) {
            return Err(self.gaps.refusal(&self.runs, "Such points lie at the very medians").into());
        }
        // A model that breaks down far out may still be sound where it matters.
        let nearer: Vec<_> =
            self.runs.gaps.iter().map(|point| scaled(0.6, point)).take(self.calls_left()).collect();
        self.run(nearer)?;
        self.require_enough_values()
    }

    fn run(&mut self, points: Vec<Vec<f64>>) -> Sampled<()> {
        if !points.is_empty() {
            self.runs.add(points);
        }
        Ok(self.context.continue_unless_interrupted()?)
    }

    fn calls_left(&self) -> usize {
        self.gaps.max_calls.saturating_sub(self.runs.count())
    }

    fn require_enough_values(&self) -> Sampled<()> {
        if self.runs.gaps.len() > 2 * self.runs.points.len() {
            return Err(self.gaps.refusal(&self.runs, "Such points leave too little to learn from").into());
        }
        Ok(())
    }

    /// Adds runs until the doubt has stayed within the tolerance through some more of them.
    fn refine(&mut self, belief: &mut Belief) -> Sampled<Doubt> {
        let patience = 3 * self.runs.count();
        let (mut calm_rounds, mut hopeless_rounds) = (0, 0);
        loop {
            let doubt = Doubt::assess(belief, &self.runs, &mut self.stream);
            self.note(&doubt);
            let is_seen = belief.observed(&self.runs).iter().any(|margin| doubt.side * margin <= 0.0);
            let is_calm = doubt.error() <= self.options.tolerance;
            calm_rounds = if is_calm { calm_rounds + 1 } else { 0 };
            hopeless_rounds = if doubt.is_conceivable { 0 } else { hopeless_rounds + 1 };
            let is_spent = self.calls_left() == 0;
            if is_seen && (calm_rounds >= CALM_ROUNDS || is_calm && is_spent) {
                return Ok(doubt);
            }
            let is_fruitless =
                hopeless_rounds > 3 || doubt.probability == 0.0 && self.runs.count() > patience + 20;
            if is_spent || is_fruitless {
                return Err(self.give_up(&doubt, is_seen));
            }
            // Late runs each teach little, and every round costs a fit.
            let batch = self.options.batch.unwrap_or(1 + self.runs.count() / 40).min(self.calls_left());
            let next = if is_calm && !is_seen { vec![doubt.witness] } else { doubt.best_runs(batch) };
            self.run(next)?;
            self.require_enough_values()?;
            belief.update(&self.runs).map_err(unfit)?;
        }
    }

    fn note(&mut self, doubt: &Doubt) {
        let count = self.runs.count();
        if doubt.probability > 0.0 {
            self.history.push((count, doubt.error()));
        }
        let text = || match self.history.last() {
            Some((_, error)) => format!("{count} runs: pf in doubt by {}%", digits(100.0 * error, 2)),
            None => format!("{count} runs: looking for failure"),
        };
        self.context.report_progress((self.options.tolerance / doubt.error()).sqrt(), &text);
    }

    fn give_up(&mut self, doubt: &Doubt, is_seen: bool) -> NoEstimate {
        let count = self.runs.count();
        if !self.runs.gaps.is_empty()
            && let Err(cause) =
                self.gaps.judge(&mut self.runs, doubt.probability * doubt.error().min(1.0), &mut self.stream)
        {
            return cause.into();
        }
        if doubt.probability == 0.0 {
            let (reason, message) = match (is_seen, doubt.side > 0.0) {
                (false, true) => (
                    Reason::NoFailureFound,
                    format!(
                        "none of {count} runs failed, and the surrogate points to no failure; none is ruled out, and `form` may find a distant one"
                    ),
                ),
                (false, false) => (
                    Reason::NotConverged,
                    format!(
                        "all {count} runs failed; check the sign of the limit, which fails where it is <= 0"
                    ),
                ),
                (true, _) => (
                    Reason::NotConverged,
                    format!(
                        "after {count} runs the surrogate cannot place the limit surface; raise max_calls, or use `form` if beta may be over 9"
                    ),
                ),
            };
            return NoAnswer::new(reason, message).into();
        }
        // The particles' own estimate is good to about a tenth at each level.
        let noise = 0.25 * (1.0 - doubt.probability.ln() / 2.0).sqrt();
        let ci = interval(doubt.probability, widened(doubt.errors, [-noise, noise]), doubt.side);
        let message = format!(
            "after max_calls = {count} runs the surrogate may still be wrong by {}% of pf, not {}%; so far pf lies between {} and {}. Raise max_calls, or allow more with `tolerance` of `active_learning`",
            digits(100.0 * doubt.error(), 2),
            digits(100.0 * self.options.tolerance, 2),
            digits(ci[0], 2),
            digits(ci[1], 2)
        );
        NoEstimate::Unanswered { cause: NoAnswer::new(Reason::NotConverged, message), ci: Some(ci) }
    }

    fn conclude(mut self, belief: &Belief, doubt: &Doubt) -> Sampled<Learned> {
        let (surrogate, design) = (belief.model_like(self.gaps.truth), self.gaps.design);
        let accuracy = Accuracy { cov: self.options.accuracy.cov, max_calls: Some(20_000_000) };
        let context = Context { calls: Default::default(), progress: None, ..self.context.clone() };
        let mut estimate = match importance_sampling(&surrogate, design, accuracy, &context) {
            Ok(result) => result.estimate,
            Err(_) => subset_simulation(&surrogate, design, accuracy, &context)?.estimate,
        };
        let of_rarer = |pf: f64| if doubt.side > 0.0 { pf } else { 1.0 - pf };
        let rarer = of_rarer(estimate.pf).max(f64::MIN_POSITIVE);
        let mut sampling = estimate.ci.map(|end| of_rarer(end) / rarer - 1.0);
        sampling.sort_by(f64::total_cmp);
        let errors = widened(doubt.errors, sampling);
        estimate.ci = interval(rarer, errors, doubt.side);
        estimate.history.clear();
        let cross_validation_error = belief.cross_validation_error(&self.runs);
        let standard_error = rarer * (errors[1] - errors[0]) / (2.0 * COVERAGE);
        estimate.warnings.extend(self.gaps.judge(&mut self.runs, standard_error, &mut self.stream)?);
        let failed = belief.observed(&self.runs).into_iter().map(|margin| margin <= 0.0);
        Ok(Learned {
            doubt: doubt.error() * rarer / estimate.pf,
            runs: self.runs.points.into_iter().zip(failed).collect(),
            history: self.history,
            estimate,
            surrogate,
            cross_validation_error,
        })
    }
}

/// Two independent errors, each with an arm below zero and one above.
fn widened(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
    [-first[0].hypot(second[0]), first[1].hypot(second[1])]
}

/// The interval of pf, from the probability of the rarer state and its relative errors.
fn interval(rarer: f64, errors: [f64; 2], side: f64) -> [f64; 2] {
    let [lower, upper] = errors.map(|error| (rarer * (1.0 + error)).clamp(0.0, 1.0));
    if side > 0.0 { [lower, upper] } else { [1.0 - upper, 1.0 - lower] }
}
