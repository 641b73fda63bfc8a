//! The methods that integrate exactly along random lines: line sampling and directional sampling.

mod axial;
mod bearings;
mod frozen;
mod radial;
mod scan;
mod trace;

use self::axial::Axes;
use self::bearings::bearings;
pub use self::frozen::FrozenLines;
use self::radial::Rays;
use self::scan::Bundle;
pub(super) use self::trace::Slopes;
use self::trace::Tracer;
use super::balance::balance;
use super::problem::{Problem, Worker};
use super::rounds::{self, Batch, Goal, Source};
use super::survey::{Survey, choose_rarer_state, survey};
use super::tally::{Tally, Terms};
use super::{Accuracy, Estimate, Sampled};
use crate::model::{Context, NoAnswer, Reason, StandardModel};
use crate::numerics::special::ln_normal_cdf;
use crate::probability::Stream;
use crate::reliability::first_order::DesignPoint;

#[derive(Clone, Debug)]
pub struct LineResult {
    pub estimate: Estimate,
    /// d ln(pf) / d design with its standard error, for each design variable; `None` if there is none.
    pub relative_gradient: Option<Vec<[f64; 2]>>,
}

pub fn line_sampling(
    standard: &StandardModel,
    design: &[f64],
    accuracy: Accuracy,
    context: &Context,
) -> Sampled<LineResult> {
    run(Problem::new(standard, design, accuracy.max_calls, context), accuracy.cov, Lines::parallel)
}

pub fn directional_sampling(
    standard: &StandardModel,
    design: &[f64],
    accuracy: Accuracy,
    context: &Context,
) -> Sampled<LineResult> {
    run(Problem::new(standard, design, accuracy.max_calls, context), accuracy.cov, Lines::radial)
}

fn run(
    mut problem: Problem,
    cov: f64,
    lay_out: fn(&Problem, &[DesignPoint]) -> Lines,
) -> Sampled<LineResult> {
    let points = match survey(&problem)? {
        Survey::Points(points) => points,
        Survey::Certain(estimate) => {
            return Ok(LineResult { estimate: *estimate, relative_gradient: None });
        }
    };
    require_a_dimension(&problem)?;
    balance(&mut problem);
    choose_rarer_state(&mut problem, &points);
    let mut lines = lay_out(&problem, &points);
    let standard = &problem.standard;
    let is_known = lines.tracer.ln_reference.is_finite();
    lines.wants_slopes =
        is_known && standard.graph().reads(standard.outputs()[0]).design && !standard.is_costly();
    let goal = Goal::cov(cov, least_lines(&problem)).unless_blind_for(problem.calls_in(300.0).max(500));
    let outcome = rounds::sample(&problem, &lines, goal);
    let ln_sampled = outcome.estimate.ln_pf;
    let mut estimate = problem.conclude(outcome.estimate, Some(cov))?;
    let factor = if problem.is_flipped { -(ln_sampled - estimate.ln_pf).exp() } else { 1.0 };
    let of_failure = |slopes: Vec<[f64; 2]>| {
        slopes.iter().map(|[slope, error]| [factor * slope, factor.abs() * error]).collect()
    };
    let relative_gradient = outcome.tally.slopes.relative().filter(|_| lines.wants_slopes).map(of_failure);
    if lines.wants_slopes && ln_sampled.is_finite() && relative_gradient.is_none() {
        estimate
            .warnings
            .push("the limit jumps where it fails, so no derivative by the design is given".into());
    }
    Ok(LineResult { estimate, relative_gradient })
}

fn require_a_dimension(problem: &Problem) -> Result<(), NoAnswer> {
    if problem.dimension() == 0 {
        return Err(NoAnswer::new(
            Reason::NotApplicable,
            "it depends on no random variable, so there is no line to follow",
        ));
    }
    Ok(())
}

pub(super) fn least_lines(problem: &Problem) -> u64 {
    if problem.is_frugal() { 24 } else { (problem.calls_in(20.0) / 32).clamp(256, 2048) }
}

/// A way to draw lines.
trait Pattern: Sync {
    fn method(&self) -> &'static str;

    fn draw(&self, stream: &mut Stream, count: usize) -> Bundle;
}

/// Lines of one pattern, ready to be sampled.
pub(super) struct Lines {
    pattern: Box<dyn Pattern>,
    tracer: Tracer,
    per_batch: usize,
    wants_slopes: bool,
}

impl Lines {
    pub fn parallel(problem: &Problem, points: &[DesignPoint]) -> Self {
        let mut axes = Axes::new(problem.dimension(), &bearings(problem, points));
        let mut tracer = axes.tracer(problem);
        if problem.is_frugal() {
            tracer.ln_reference = first_order_ln_pf(points);
        } else {
            let ln_pf = axes.tune(problem, &tracer);
            tracer.focus(ln_pf);
        }
        Self::new(problem, Box::new(axes), tracer)
    }

    pub fn radial(problem: &Problem, points: &[DesignPoint]) -> Self {
        let rays = Rays::new(problem.dimension(), &bearings(problem, points));
        let mut tracer = rays.tracer(problem);
        if problem.is_frugal() {
            tracer.ln_reference = first_order_ln_pf(points);
        } else {
            let trial = rays.draw(&mut problem.fresh_streams().stream(0), problem.lanes.min(128));
            tracer.focus(tracer.trace(&mut problem.worker(), &trial, false).tally.ln_mean());
        }
        Self::new(problem, Box::new(rays), tracer)
    }

    fn new(problem: &Problem, pattern: Box<dyn Pattern>, tracer: Tracer) -> Self {
        let per_batch = if problem.is_frugal() { 8 } else { problem.lanes.min(128) };
        Self { pattern, tracer, per_batch, wants_slopes: false }
    }
}

fn first_order_ln_pf(points: &[DesignPoint]) -> f64 {
    points.first().map_or(f64::NEG_INFINITY, |point| ln_normal_cdf(-point.beta.abs()))
}

impl Source for Lines {
    fn method(&self) -> &'static str {
        self.pattern.method()
    }

    fn terms(&self) -> Terms {
        Terms::Lines
    }

    fn terms_per_batch(&self) -> usize {
        self.per_batch
    }

    fn calls_per_term(&self) -> f64 {
        (self.tracer.grid.len() + 12) as f64
    }

    fn draw(&self, worker: &mut Worker, mut batch: Batch) -> Tally {
        let bundle = self.pattern.draw(&mut batch.stream, batch.count);
        let mut traced = self.tracer.trace(worker, &bundle, batch.collects);
        // Derivatives are found point by point, so only the first few thousand lines get them.
        if self.wants_slopes && batch.collects {
            traced.tally.slopes = self.tracer.slopes(worker.problem, &bundle, &traced);
        }
        traced.tally
    }
}
