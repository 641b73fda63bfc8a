//! A plain sample of an expression: replicates of scrambled Sobol points, which grow side by side.

use super::super::Cloud;
use super::super::points::PointSet;
use super::super::problem::{Problem, Worker};
use super::super::tally::Gaps;
use super::moments::{Moments, standard_error, unit_of};
use super::{Quantile, tail};
use crate::digits::digits;
use crate::model::{Answer, NoAnswer, Reason};
use crate::numerics::special::student_t_quantile;

/// The values that are kept for quantiles. The moments go on without them.
const MOST_KEPT: u64 = 1 << 20;
/// A quantile with fewer kept values beyond it than this is found by importance sampling.
const FEW_BEYOND: f64 = 200.0;
const EXPORTED: usize = 1000;

struct Replicate {
    set: PointSet,
    moments: Moments,
    kept: Vec<f64>,
}

pub struct Sample<'a> {
    problem: &'a Problem<'a>,
    /// Every value is held between these.
    ends: [f64; 2],
    replicates: Vec<Replicate>,
    /// The points of each replicate.
    size: u64,
    /// The moments are of the values divided by this.
    unit: f64,
    gaps: Gaps,
    /// The first points, if the context wants figures or they were costly.
    pub points: Cloud,
    /// Whether the mean is known to the tolerance.
    pub is_accurate: bool,
}

impl<'a> Sample<'a> {
    /// The points that it starts with.
    pub fn least_size(problem: &Problem) -> u64 {
        if problem.standard.is_costly() { 64 } else { problem.calls_in(200.0).clamp(1 << 14, 1 << 18) }
    }

    /// Samples until the mean is known to `tolerance` deviations, or only `spared` calls are left.
    pub fn draw(problem: &'a Problem<'a>, ends: [f64; 2], tolerance: f64, spared: u64) -> Self {
        let streams = problem.fresh_streams();
        let replicate = |r| Replicate {
            set: PointSet::sobol(problem.dimension(), &mut streams.stream(r)),
            moments: Moments::default(),
            kept: Vec::new(),
        };
        let count = if problem.is_frugal() { 8 } else { 32 };
        let mut sample = Self {
            problem,
            ends,
            replicates: (0..count).map(replicate).collect(),
            size: 0,
            unit: 1.0,
            gaps: Gaps::default(),
            points: Cloud::default(),
            is_accurate: false,
        };
        let mut size = (Self::least_size(problem) / count).next_power_of_two();
        while !sample.is_accurate
            && sample.grow(size.min(problem.calls_left().saturating_sub(spared) / count))
        {
            let (total, [mean, reach]) = (sample.total(), sample.mean());
            let goal = tolerance * sample.std()[0];
            sample.is_accurate = reach <= goal || total.count == 0.0 || !total.variance().is_finite();
            size = sample.size;
            let text = || format!("mean {} ± {}", digits(mean, 6), digits(reach, 2));
            problem.context.report_progress((goal / reach).powi(2), &text);
        }
        sample
    }

    pub fn is_empty(&self) -> bool {
        self.size == 0
    }

    /// The kept values, in rising order.
    pub fn sorted(&self) -> Vec<f64> {
        let mut sorted: Vec<_> = self.replicates.iter().flat_map(|one| &one.kept).copied().collect();
        sorted.sort_unstable_by(f64::total_cmp);
        sorted
    }

    /// Adds up to `wanted` points to each replicate. False if there is no room for any, or it was interrupted.
    fn grow(&mut self, wanted: u64) -> bool {
        let (problem, replicates) = (self.problem, self.replicates.len() as u64);
        let count = wanted.min((1 << 31) - self.size);
        let (streams, start) = (problem.fresh_streams(), self.size);
        let exports = problem.context.wants_figures || problem.standard.is_costly();
        let draw = |worker: &mut Worker, r: usize| {
            let (mut stream, mut part) = (streams.stream(r as u64), Part::default());
            for first in (start..start + count).step_by(problem.lanes).take_while(|_| !problem.is_stopped()) {
                let lanes = problem.lanes.min((start + count - first) as usize);
                self.replicates[r].set.fill(first, lanes, &mut stream, worker.points(lanes));
                worker.evaluate();
                worker.g.iter_mut().for_each(|value| *value = value.clamp(self.ends[0], self.ends[1]));
                let exported = (EXPORTED / replicates as usize).saturating_sub(first as usize);
                part.add(
                    worker,
                    self.unit,
                    first < MOST_KEPT / replicates,
                    if exports { exported } else { 0 },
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

    /// With the half width of its 95% interval.
    pub fn std(&self) -> [f64; 2] {
        let std = self.total().variance().sqrt();
        let reach = if std > 0.0 { self.reach(&|one| one.moments.variance()) / (2.0 * std) } else { 0.0 };
        [std, reach].map(|value| self.unit * value)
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

    /// With the half width of its 95% interval.
    pub fn mean(&self) -> [f64; 2] {
        [self.total().mean, self.reach(&|replicate| replicate.moments.mean)].map(|value| self.unit * value)
    }

    /// An error if the points without a value, put at either end of the rest, would move the mean by more than
    /// plain sampling's standard error.
    pub fn judge_gaps(&self, sorted: &[f64]) -> Answer<Option<String>> {
        let Some(point) = &self.gaps.first else { return Ok(None) };
        let (total, missing) = (self.total(), self.gaps.count as f64);
        let range = sorted.last().zip(sorted.first()).map_or(f64::INFINITY, |(high, low)| high - low);
        let found = format!(
            "the expression has no finite value at {} of {} samples: {}",
            self.gaps.count,
            total.count + missing,
            self.problem.explain(point)
        );
        if 0.5 * range * missing < self.std()[0] * total.count.sqrt() {
            return Ok(Some(format!("{found}. They are too few to matter, and are left out")));
        }
        let advice =
            "Give the variable a distribution that stays in range, or say with `if` what holds there";
        Err(NoAnswer::new(Reason::ModelError, format!("{found}. {advice}")))
    }

    /// `is_flat` if the expression has no other value than that of the samples.
    pub fn quantile(&self, p: f64, sorted: &[f64], is_flat: bool, warnings: &mut Vec<String>) -> Quantile {
        let count = sorted.len() as f64;
        let at = |p: f64| {
            let place = (p * count - 0.5).clamp(0.0, count - 1.0);
            let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
            below + place.fract() * (above - below)
        };
        let (problem, beyond) = (self.problem, p.min(1.0 - p) * count);
        if beyond < FEW_BEYOND && !problem.is_frugal() && !is_flat {
            let tail = (2.0 * FEW_BEYOND / count).min(0.25);
            let start = at(if p < 0.5 { tail } else { 1.0 - tail });
            let is_lump =
                sorted.partition_point(|&x| x <= start) > sorted.partition_point(|&x| x < start) + 1;
            if let Some(quantile) = tail::far_quantile(problem, p, start, is_lump) {
                return quantile;
            }
        }
        if beyond < 5.0 && !is_flat {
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
