//! Sobol's indices: the shares of an expression's variance that each variable causes.
//!
//! Two points a and b, and a with some coordinates from b, give the first-order index by Saltelli's estimator
//! (2010) and the total index by Jansen's (1999). The errors come from replicates of scrambled Sobol points.

use super::points::PointSet;
use super::problem::{Problem, Worker};
use super::statistics::moments::{Moments, standard_error, unit_of};
use super::statistics::rare::{Cuts, Probe};
use super::statistics::tail::{least_index, tail_index};
use super::statistics::{Switches, plateau, stop_text};
use super::tally::Gaps;
use crate::digits::digits;
use crate::model::{Answer, Context, NoAnswer, Reason, StandardModel};
use crate::numerics::special::student_t_quantile;

/// The pairs of each replicate whose values are kept, for the test of the tails.
const KEPT_PAIRS: u64 = 8192;

#[derive(Clone, Copy, Debug)]
pub struct SensitivityOptions {
    /// The half width of each index's 95% interval.
    pub tolerance: f64,
    pub max_calls: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Index {
    /// One random variable of the model, or a group that depend on each other.
    pub variables: Vec<usize>,
    /// Each with the half width of its 95% interval.
    pub first_order: [f64; 2],
    pub total: [f64; 2],
}

#[derive(Clone, Debug)]
pub struct Sensitivity {
    /// Each variable, in the order declared, and then each dependent group.
    pub indices: Vec<Index>,
    pub std: f64,
    pub warnings: Vec<String>,
    /// Why the figures are not yet an answer, if they are not.
    pub shortfall: Option<NoAnswer>,
}

pub fn sensitivity(
    standard: &StandardModel,
    switches: &Switches,
    options: SensitivityOptions,
    context: &Context,
) -> Answer<Sensitivity> {
    let problem = Problem::new(standard, switches.design, options.max_calls, context);
    let mut study = Study::new(&problem);
    let per_point = (study.sets.len() as u64 + 2) * study.sums.len() as u64;
    let mut size = if problem.is_frugal() { 4 } else { (problem.calls_in(50.0) / per_point).clamp(64, 1024) };
    let sides = switches.rare_sides(&problem, 2 * size * study.sums.len() as u64);
    let probe_size = Probe::size(&problem, &sides.leads);
    let (mut indices, mut worst) = (Vec::new(), f64::INFINITY);
    while worst > options.tolerance
        && study
            .grow(size.next_power_of_two().min(problem.calls_left().saturating_sub(probe_size) / per_point))
    {
        study.require_a_variance(&|| plateau(switches, &sides))?;
        indices = study.indices();
        worst = indices.iter().map(|index| index.first_order[1].max(index.total[1])).fold(0.0, f64::max);
        size = study.size;
        context.report_progress((options.tolerance / worst).powi(2), &|| {
            format!("indices to ± {}", digits(worst, 2))
        });
        if study.gaps.count as f64 > 0.01 * (size * per_point) as f64 {
            break;
        }
        if worst > options.tolerance {
            study.require_light_tails()?;
        }
    }
    let mut warnings = Vec::from_iter(study.judge_gaps(options.tolerance)?);
    if indices.is_empty() {
        return Err(NoAnswer::new(Reason::NotConverged, stop_text(&problem, options.tolerance)));
    }
    match sides.doubt {
        Some(doubt) if sides.hides_a_jump => return Err(NoAnswer::new(Reason::NotConverged, doubt)),
        doubt => warnings.extend(doubt),
    }
    study.require_the_whole_variance(&sides.leads, probe_size, options.tolerance)?;
    let groups = indices.iter().filter(|index| index.variables.len() > 1);
    warnings.extend(groups.map(|group| dependence_text(standard, group)));
    let shortfall = (worst > options.tolerance).then(|| {
        let advice = if worst > 0.05 && !problem.is_frugal() {
            ". `statistics` tells if the variance exists"
        } else {
            ""
        };
        let stop = stop_text(&problem, options.tolerance);
        NoAnswer::new(
            Reason::NotConverged,
            format!("{stop}; so far the indices are within {}{advice}", digits(worst, 2)),
        )
    });
    Ok(Sensitivity { indices, std: study.std(), warnings, shortfall })
}

fn dependence_text(standard: &StandardModel, group: &Index) -> String {
    let names: Vec<_> =
        group.variables.iter().take(6).map(|&v| standard.model().randoms[v].name.as_str()).collect();
    let more = if group.variables.len() > names.len() { " and others" } else { "" };
    format!(
        "{}{more} depend on each other, so their own indices depend on their order: each gets only what those before \
         it leave unexplained. The indices of the group as a whole do not",
        names.join(", ")
    )
}

/// The coordinates of each set of variables that correlations or a copula tie together.
fn dependent_groups(standard: &StandardModel) -> Vec<Vec<usize>> {
    let model = standard.model();
    let pairs = model.correlations.iter().map(|pair| (pair.first, pair.second));
    let chains =
        model.copulas.iter().flat_map(|copula| copula.variables.windows(2).map(|pair| (pair[0], pair[1])));
    let mut labels: Vec<_> = (0..model.randoms.len()).collect();
    for (a, b) in pairs.chain(chains) {
        let (kept, lost) = (labels[a], labels[b]);
        if kept != lost {
            labels.iter_mut().filter(|label| **label == lost).for_each(|label| *label = kept);
        }
    }
    let mut groups = vec![Vec::new(); labels.len()];
    standard.coordinates().iter().enumerate().for_each(|(j, &variable)| groups[labels[variable]].push(j));
    groups.retain(|group| group.len() > 1);
    groups
}

/// The sums of one replicate.
#[derive(Clone, Default)]
struct Sums {
    moments: Moments,
    /// For each set: the points that count, and the sums for its first-order and total indices.
    by_set: Vec<[f64; 3]>,
    kept: Vec<f64>,
    /// The least and the greatest value.
    range: Option<[f64; 2]>,
}

impl Sums {
    fn merge(&mut self, other: &Self) {
        self.moments.merge(other.moments);
        self.kept.extend(&other.kept);
        self.range = self.range.into_iter().chain(other.range).reduce(hull);
        self.by_set.resize(other.by_set.len(), [0.0; 3]);
        self.by_set.as_flattened_mut().iter_mut().zip(other.by_set.as_flattened()).for_each(|(a, b)| *a += b);
    }
}

fn hull(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

struct Study<'a> {
    problem: &'a Problem<'a>,
    /// The coordinates that are exchanged together.
    sets: Vec<Vec<usize>>,
    points: Vec<PointSet>,
    sums: Vec<Sums>,
    size: u64,
    /// Near the mean. Taking it off keeps the first-order estimator quiet when the mean is large.
    centre: f64,
    /// All values are divided by this.
    unit: f64,
    gaps: Gaps,
}

impl<'a> Study<'a> {
    fn new(problem: &'a Problem<'a>) -> Self {
        let (dimension, streams) = (problem.dimension(), problem.fresh_streams());
        let replicates = if problem.is_frugal() { 8 } else { 24 };
        let mut worker = problem.worker();
        streams.stream(replicates).fill_normal(worker.points(if problem.is_frugal() { 8 } else { 256 }));
        worker.evaluate();
        let unit = unit_of(worker.g.iter().copied());
        Self {
            problem,
            sets: (0..dimension).map(|j| vec![j]).chain(dependent_groups(&problem.standard)).collect(),
            points: (0..replicates).map(|r| PointSet::sobol(2 * dimension, &mut streams.stream(r))).collect(),
            sums: vec![Sums::default(); replicates as usize],
            size: 0,
            centre: Moments::in_unit(&worker.g, unit).mean,
            unit,
            gaps: Gaps::default(),
        }
    }

    /// Adds `count` pairs of points to each replicate. False if that is none, or it was interrupted.
    fn grow(&mut self, count: u64) -> bool {
        let (problem, streams, start) = (self.problem, self.problem.fresh_streams(), self.size);
        let draw = |worker: &mut Worker, r: usize| {
            let (mut stream, mut sums, mut gaps) =
                (streams.stream(r as u64), Sums::default(), Gaps::default());
            let mut pairs = Vec::new();
            for first in (start..start + count).step_by(problem.lanes).take_while(|_| !problem.is_stopped()) {
                let lanes = problem.lanes.min((start + count - first) as usize);
                pairs.resize(2 * lanes * problem.dimension(), 0.0);
                self.points[r].fill(first, lanes, &mut stream, &mut pairs);
                sums.merge(&self.exchange(worker, &pairs, lanes, first < KEPT_PAIRS, &mut gaps));
            }
            (sums, gaps)
        };
        let parts =
            problem.map(self.sums.len(), (count as usize * self.sums.len() * self.sets.len()) as f64, &draw);
        if count == 0 || problem.is_stopped() {
            return false;
        }
        for (sums, (part, gaps)) in self.sums.iter_mut().zip(parts) {
            sums.merge(&part);
            self.gaps.merge(gaps);
        }
        self.size += count;
        true
    }

    /// The sums for one block of pairs.
    fn exchange(
        &self,
        worker: &mut Worker,
        pairs: &[f64],
        lanes: usize,
        keeps: bool,
        gaps: &mut Gaps,
    ) -> Sums {
        let (a, b) = pairs.split_at(pairs.len() / 2);
        let mut evaluate = |worker: &mut Worker| {
            worker.evaluate();
            if self.unit != 1.0 {
                worker.g.iter_mut().for_each(|value| *value /= self.unit);
            }
            (0..lanes)
                .filter(|&lane| !worker.g[lane].is_finite())
                .for_each(|lane| gaps.add(0.0, worker.point(lane)));
        };
        let [at_b, at_a] = [b, a].map(|points| {
            worker.points(lanes).copy_from_slice(points);
            evaluate(worker);
            worker.g.clone()
        });
        let finite = || at_a.iter().chain(&at_b).copied().filter(|value| value.is_finite());
        let mut sums = Sums {
            moments: Moments::of(&at_a),
            by_set: Vec::with_capacity(self.sets.len()),
            kept: if keeps { finite().collect() } else { Vec::new() },
            range: finite().map(|value| [value; 2]).reduce(hull),
        };
        sums.moments.merge(Moments::of(&at_b));
        for set in &self.sets {
            let take = |worker: &mut Worker, from: &[f64]| {
                set.iter().for_each(|j| {
                    worker.u[j * lanes..][..lanes].copy_from_slice(&from[j * lanes..][..lanes])
                });
            };
            take(worker, b);
            evaluate(worker);
            take(worker, a);
            let mut totals = [0.0; 3];
            for ((mixed, a), b) in worker.g.iter().zip(&at_a).zip(&at_b) {
                let (change, product) = (mixed - a, (b - self.centre) * (mixed - a));
                if product.is_finite() {
                    totals = [totals[0] + 1.0, totals[1] + product, totals[2] + 0.5 * change * change];
                }
            }
            sums.by_set.push(totals);
        }
        sums
    }

    fn variance(&self) -> f64 {
        let mut total = Moments::default();
        self.sums.iter().for_each(|sums| total.merge(sums.moments));
        total.variance()
    }

    fn std(&self) -> f64 {
        self.unit * self.variance().sqrt()
    }

    /// `plateau` says why equal values prove nothing, if they do not.
    fn require_a_variance(&self, plateau: &dyn Fn() -> Option<NoAnswer>) -> Answer<()> {
        if self.variance().is_normal() {
            return Ok(());
        }
        self.judge_gaps(0.0)?;
        let is_flat = self.variance() < 1.0;
        let cause = if is_flat { "has the same value at every sample" } else { "is too large to square" };
        let message = format!("the expression {cause}, so there is no variance to share out");
        Err(is_flat.then(plateau).flatten().unwrap_or(NoAnswer::new(Reason::NotApplicable, message)))
    }

    /// Refuses indices that leave out what rare values add to the variance.
    fn require_the_whole_variance(&self, leads: &[Vec<f64>], calls: u64, tolerance: f64) -> Answer<()> {
        let mut whole = Sums::default();
        self.sums.iter().for_each(|sums| whole.merge(sums));
        let Some(range) = whole.range.map(|range| range.map(|end| self.unit * end)) else { return Ok(()) };
        let probe = Probe::new(
            self.problem,
            leads,
            calls,
            Cuts { ends: range, centre: self.unit * whole.moments.mean },
        );
        // A rough study may leave out as much as it is allowed to be wrong.
        let std = self.std() * (100.0 * tolerance).max(1.0).sqrt();
        if !probe.finds_more_than_a_pole(range, f64::INFINITY, std)[1] {
            return Ok(());
        }
        let message = "part of the variance lies in values too rare for the samples, which the indices would leave out; \
                       `reliability` shows which variables cause those values";
        Err(NoAnswer::new(Reason::NotApplicable, message))
    }

    /// The test that `statistics` makes, once, as soon as enough values are kept.
    fn require_light_tails(&mut self) -> Answer<()> {
        if self.size < KEPT_PAIRS {
            return Ok(());
        }
        let mut sorted: Vec<_> =
            self.sums.iter_mut().flat_map(|sums| std::mem::take(&mut sums.kept)).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let index = tail_index(&sorted);
        if index > 2.0 * least_index(sorted.len()) {
            return Ok(());
        }
        let message = format!(
            "the variance may not exist, or may rest on values too rare to sample: the tail falls off as x^-{}. \
             Share out the variance of something with a lighter tail, such as a logarithm",
            digits(index, 2)
        );
        Err(NoAnswer::new(Reason::NotApplicable, message))
    }

    fn indices(&self) -> Vec<Index> {
        let (variance, replicates) = (self.variance(), self.sums.len() as f64);
        let t = student_t_quantile(0.975, replicates - 1.0);
        let ratio = |set: usize, kind: usize| {
            let part = |sums: &Sums| sums.by_set[set][kind] / sums.by_set[set][0].max(1.0);
            let index = self.sums.iter().map(part).sum::<f64>() / replicates / variance;
            let residuals =
                self.sums.iter().map(|sums| (part(sums) - index * sums.moments.variance()) / variance);
            [index.clamp(0.0, 1.0), t * standard_error(residuals)]
        };
        let coordinates = self.problem.standard.coordinates();
        let index = |(k, set): (usize, &Vec<usize>)| Index {
            variables: set.iter().map(|&j| coordinates[j]).collect(),
            // Noise may put it over the total, where it cannot be.
            first_order: [ratio(k, 1)[0].min(ratio(k, 2)[0]), ratio(k, 1)[1]],
            total: ratio(k, 2),
        };
        self.sets.iter().enumerate().map(index).collect()
    }

    /// A point three deviations out carries nine times its share of the variance, and so may a missing one.
    fn judge_gaps(&self, tolerance: f64) -> Answer<Option<String>> {
        let Some(point) = &self.gaps.first else { return Ok(None) };
        let share = self.gaps.count as f64 / self.problem.calls() as f64;
        let cause = self.problem.explain(point);
        let found = format!(
            "the expression has no finite value with a probability of about {}: {cause}",
            digits(share, 2)
        );
        if 9.0 * share < 0.5 * tolerance {
            return Ok(Some(format!("{found}. Those points are too few to matter, and are left out")));
        }
        Err(NoAnswer::new(Reason::ModelError, found))
    }
}
