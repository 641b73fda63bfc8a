//! The mean, standard deviation and quantiles of an expression, from replicates of scrambled Sobol points.

mod exact;
pub(super) mod moments;
mod switches;
pub(super) mod tail;

pub use self::exact::exact_moments;
use self::moments::{Moments, standard_error, unit_of};
pub use self::switches::Switches;
use super::Cloud;
use super::points::PointSet;
use super::problem::{Problem, Worker};
use super::tally::Gaps;
use crate::digits::digits;
use crate::model::{Answer, Context, NoAnswer, Reason, StandardModel};
use crate::numerics::special::student_t_quantile;

/// The values that are kept for quantiles. The moments go on without them.
const MOST_KEPT: u64 = 1 << 20;
/// A quantile with fewer kept values beyond it than this is found by importance sampling.
const FEW_BEYOND: f64 = 200.0;
const EXPORTED: usize = 1000;

#[derive(Clone, Debug)]
pub struct StatisticsOptions {
    /// The probabilities of the quantiles.
    pub quantiles: Vec<f64>,
    /// The half width of the mean's 95% interval, in standard deviations.
    pub tolerance: f64,
    pub max_calls: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Quantile {
    pub p: f64,
    /// NaN if it could not be found.
    pub value: f64,
    pub ci: [f64; 2],
}

#[derive(Clone, Debug)]
pub struct Statistics {
    /// Each with the half width of its 95% interval; `None` if it does not exist.
    pub mean: Option<[f64; 2]>,
    pub std: Option<[f64; 2]>,
    pub quantiles: Vec<Quantile>,

    /// The kept values, in rising order.
    pub sorted: Vec<f64>,
    /// The first points, if the context wants figures.
    pub points: Cloud,
    pub warnings: Vec<String>,
    /// The one among them that doubts the moments because of a heavy tail.
    pub tail_warning: Option<String>,
    pub samples: u64,
    /// Why the figures are not yet an answer, if they are not.
    pub shortfall: Option<NoAnswer>,
}

pub fn statistics(
    standard: &StandardModel,
    design: &[f64],
    options: &StatisticsOptions,
    context: &Context,
) -> Answer<Statistics> {
    let problem = Problem::new(standard, design, options.max_calls, context);
    let mut sample = Sample::new(&problem);
    let least = if standard.is_costly() { 64 } else { problem.calls_in(200.0).clamp(1 << 14, 1 << 18) };
    let mut size = (least / sample.replicates.len() as u64).next_power_of_two();
    let mut is_accurate = false;
    while !is_accurate && sample.grow(size) {
        let (total, [mean, reach]) = (sample.total(), sample.mean());
        let goal = options.tolerance * sample.std();
        is_accurate = reach <= goal || total.count == 0.0 || !total.variance().is_finite();
        size = sample.size;
        let text = || format!("mean {} ± {}", digits(mean, 6), digits(reach, 2));
        context.report_progress((goal / reach).powi(2), &text);
    }
    let mut statistics = sample.summarize()?;
    let quantile = |&p: &f64| sample.quantile(p, &statistics.sorted, &mut statistics.warnings);
    statistics.quantiles = options.quantiles.iter().map(quantile).collect();
    if context.is_interrupted() || (!is_accurate && statistics.std.is_some()) {
        let [mean, reach] = sample.mean().map(|value| digits(value, 5));
        let message =
            format!("{}; so far the mean is {mean} ± {reach}", stop_text(&problem, options.tolerance));
        statistics.shortfall = Some(NoAnswer::new(Reason::NotConverged, message));
    }
    Ok(statistics)
}

/// Why sampling ended short of a tolerance.
pub(super) fn stop_text(problem: &Problem, tolerance: f64) -> String {
    if problem.context.is_interrupted() {
        return format!("interrupted after {} calls", problem.calls());
    }
    format!(
        "max_calls = {} is too few for a tolerance of {}: raise one of them",
        problem.max_calls,
        digits(tolerance, 3)
    )
}

struct Replicate {
    set: PointSet,
    moments: Moments,
    kept: Vec<f64>,
}

struct Sample<'a> {
    problem: &'a Problem<'a>,
    replicates: Vec<Replicate>,
    /// The points of each replicate.
    size: u64,
    /// The moments are of the values divided by this.
    unit: f64,
    gaps: Gaps,
    points: Cloud,
}

impl<'a> Sample<'a> {
    fn new(problem: &'a Problem<'a>) -> Self {
        let streams = problem.fresh_streams();
        let replicate = |r| Replicate {
            set: PointSet::sobol(problem.dimension(), &mut streams.stream(r)),
            moments: Moments::default(),
            kept: Vec::new(),
        };
        let replicates = (0..if problem.is_frugal() { 8 } else { 32 }).map(replicate).collect();
        Self { problem, replicates, size: 0, unit: 1.0, gaps: Gaps::default(), points: Cloud::default() }
    }

    /// Adds up to `wanted` points to each replicate. False if there is no room for any, or it was interrupted.
    fn grow(&mut self, wanted: u64) -> bool {
        let (problem, replicates) = (self.problem, self.replicates.len() as u64);
        let count = wanted.min(problem.calls_left() / replicates).min((1 << 31) - self.size);
        let (streams, start) = (problem.fresh_streams(), self.size);
        let draw = |worker: &mut Worker, r: usize| {
            let (mut stream, mut part) = (streams.stream(r as u64), Part::default());
            for first in (start..start + count).step_by(problem.lanes).take_while(|_| !problem.is_stopped()) {
                let lanes = problem.lanes.min((start + count - first) as usize);
                self.replicates[r].set.fill(first, lanes, &mut stream, worker.points(lanes));
                worker.evaluate();
                let exports = problem.context.wants_figures && first < (EXPORTED as u64).div_ceil(replicates);
                part.add(
                    worker,
                    self.unit,
                    first < MOST_KEPT / replicates,
                    if exports { EXPORTED / replicates as usize } else { 0 },
                );
            }
            part
        };
        let parts = problem.map(self.replicates.len(), (count * replicates) as f64, &draw);
        if count == 0 || problem.is_stopped() {
            return false;
        }
        for (replicate, part) in self.replicates.iter_mut().zip(parts) {
            replicate.moments.merge(part.moments);
            replicate.kept.extend(part.kept);
            self.gaps.merge(part.gaps);
            self.points.append(part.points);
        }
        if start == 0 {
            self.choose_unit();
        }
        self.size += count;
        true
    }

    /// After the first round, all of whose values are kept.
    fn choose_unit(&mut self) {
        self.unit = unit_of(self.replicates.iter().flat_map(|replicate| &replicate.kept).copied());
        if self.unit != 1.0 {
            self.replicates.iter_mut().for_each(|one| one.moments = Moments::in_unit(&one.kept, self.unit));
        }
    }

    fn std(&self) -> f64 {
        self.unit * self.total().variance().sqrt()
    }

    fn total(&self) -> Moments {
        let mut total = Moments::default();
        self.replicates.iter().for_each(|replicate| total.merge(replicate.moments));
        total
    }

    /// The half width of the 95% interval of something that each replicate estimates.
    fn reach(&self, estimate: &dyn Fn(&Replicate) -> f64) -> f64 {
        let t = student_t_quantile(0.975, self.replicates.len() as f64 - 1.0);
        t * standard_error(self.replicates.iter().map(estimate))
    }

    fn mean(&self) -> [f64; 2] {
        [self.total().mean, self.reach(&|replicate| replicate.moments.mean)].map(|value| self.unit * value)
    }

    fn summarize(&mut self) -> Answer<Statistics> {
        if self.size == 0 {
            self.problem.context.continue_unless_interrupted()?;
            return Err(NoAnswer::new(
                Reason::NotConverged,
                "max_calls is too small for any estimate; raise it",
            ));
        }
        let mut sorted: Vec<_> =
            self.replicates.iter().flat_map(|replicate| &replicate.kept).copied().collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let mut warnings = Vec::from_iter(self.judge_gaps(&sorted)?);
        let std = self.total().variance().sqrt();
        let std_reach = if std > 0.0 { self.reach(&|one| one.moments.variance()) / (2.0 * std) } else { 0.0 };
        let [std, std_reach] = [std, std_reach].map(|value| self.unit * value);
        let (index, margin) = (tail::tail_index(&sorted), tail::least_index(sorted.len()));
        let earlier = warnings.len();
        let (has_mean, has_std) = (index > margin, index > 2.0 * margin && std.is_finite());
        if !has_std {
            let missing = if has_mean { "standard deviation" } else { "mean and the standard deviation" };
            let mean = if has_mean {
                "The mean then has no stated accuracy, and may lie well outside its interval. "
            } else {
                ""
            };
            warnings.push(format!(
                "the {missing} may not exist, or may rest on values too rare to sample: the tail falls off as x^-{}. \
                 {mean}The quantiles are sound",
                digits(index.min(99.0), 2)
            ));
        } else if index < 3.5 || std_reach > 0.02 * std {
            warnings.push(
                "the standard deviation converges slowly, because a few extreme values make much of it"
                    .into(),
            );
        }
        Ok(Statistics {
            mean: has_mean.then(|| self.mean()),
            std: has_std.then_some([std, std_reach]),
            quantiles: Vec::new(),

            sorted,
            points: std::mem::take(&mut self.points),
            tail_warning: warnings.get(earlier).cloned(),
            samples: self.size * self.replicates.len() as u64,
            warnings,
            shortfall: None,
        })
    }

    /// An error if the points without a value, put at either end of the rest, would move the mean by more than
    /// plain sampling's standard error.
    fn judge_gaps(&self, sorted: &[f64]) -> Answer<Option<String>> {
        let Some(point) = &self.gaps.first else { return Ok(None) };
        let (total, missing) = (self.total(), self.gaps.count as f64);
        let range = sorted.last().zip(sorted.first()).map_or(f64::INFINITY, |(high, low)| high - low);
        let found = format!(
            "the expression has no finite value at {} of {} samples: {}",
            self.gaps.count,
            total.count + missing,
            self.problem.explain(point)
        );
        if 0.5 * range * missing < self.std() * total.count.sqrt() {
            return Ok(Some(format!("{found}. They are too few to matter, and are left out")));
        }
        let advice =
            "Give the variable a distribution that stays in range, or say with `if` what holds there";
        Err(NoAnswer::new(Reason::ModelError, format!("{found}. {advice}")))
    }

    fn quantile(&self, p: f64, sorted: &[f64], warnings: &mut Vec<String>) -> Quantile {
        let count = sorted.len() as f64;
        let at = |p: f64| {
            let place = (p * count - 0.5).clamp(0.0, count - 1.0);
            let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
            below + place.fract() * (above - below)
        };
        let (problem, beyond) = (self.problem, p.min(1.0 - p) * count);
        if beyond < FEW_BEYOND && !problem.is_frugal() && sorted[0] < sorted[sorted.len() - 1] {
            let tail = (2.0 * FEW_BEYOND / count).min(0.25);
            let start = at(if p < 0.5 { tail } else { 1.0 - tail });
            let (standard, calls) = (&problem.standard, problem.calls_left());
            let before = problem.context.calls.total();
            let far = tail::far_quantile(standard, &problem.design, p, start, calls, problem.context);
            problem.charge(problem.context.calls.total() - before);
            if let Some(quantile) = far {
                return quantile;
            }
        }
        if beyond < 5.0 && sorted[0] < sorted[sorted.len() - 1] {
            warnings.push(format!("the quantile at {p} lies beyond the reach of the samples"));
            return Quantile { p, value: f64::NAN, ci: [f64::NAN; 2] };
        }
        let value = at(p);
        let below =
            |one: &Replicate| one.kept.iter().filter(|&&x| x <= value).count() as f64 / one.kept.len() as f64;
        let reach = self.reach(&below) + 2.0 / count;
        Quantile { p, value, ci: [at(p - reach), at(p + reach)] }
    }
}

/// What one task adds to a replicate.
#[derive(Default)]
struct Part {
    moments: Moments,
    kept: Vec<f64>,
    gaps: Gaps,
    points: Cloud,
}

impl Part {
    fn add(&mut self, worker: &Worker, unit: f64, keeps: bool, exported: usize) {
        self.moments.merge(Moments::in_unit(&worker.g, unit));
        for (lane, &value) in worker.g.iter().enumerate() {
            if !value.is_finite() {
                self.gaps.add(0.0, worker.point(lane));
            } else if keeps {
                self.kept.push(value);
            }
            if lane < exported {
                self.points.push(worker.point(lane), value, 0.0);
            }
        }
    }
}
