//! The density to sample from, and its adaptation by cross-entropy.

use super::super::cloud::shares_from_logarithms;
use super::super::problem::Problem;
use super::super::tally::Tally;
use super::super::{Cloud, Estimate};
use super::corners::corners;
use super::cover::Coverage;
use super::draw::{Draw, Levels};
use super::fit::{fit, refit};
use super::mixture::{Component, Mixture, spread_to_reach};
use crate::numerics::special::ln_normal_cdf;
use crate::numerics::vector::scaled;
use crate::reliability::first_order::{DesignPoint, Shape};

/// Updates towards lower and lower values of g, before any point fails.
const MOST_LEVELS: usize = 40;
/// Updates on the failing points themselves.
const MOST_REFINEMENTS: usize = 6;
/// The share of the samples that stays with the design points, wherever the fit moves.
const ANCHORED: f64 = 0.08;

/// How the mixture did on a trial sample.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub ln_pf: f64,
    /// The samples that it would need for a cov of 1.
    pub relative_variance: f64,
}

/// An earlier mixture, and the work that it would have needed.
struct Attempt {
    mixture: Mixture,
    trial: Option<Trial>,
    work: f64,
}

pub struct Proposal {
    anchors: Mixture,
    fitted: Mixture,
    /// What is drawn from: the fitted components, wider twins of them, and the anchors.
    pub mixture: Mixture,
    /// `None` until it has drawn failing points.
    pub trial: Option<Trial>,
    pub updates: usize,
}

impl Proposal {
    /// Starts at the design points, if they border on the state that is sampled, and in the corners of a system.
    pub fn new(problem: &Problem, points: &[DesignPoint]) -> Self {
        let points: Vec<_> = points.iter().filter(|point| (point.beta < 0.0) == problem.is_flipped).collect();
        let tails: Vec<_> = points.iter().map(|point| ln_normal_cdf(-point.beta.abs())).collect();
        let floor = 0.1 / points.len() as f64;
        let (shares, dimension) = (shares_from_logarithms(&tails), problem.dimension());
        let anchors_at = |factor: f64| {
            let anchor = |(point, share): (&&DesignPoint, &f64)| {
                Component::round(share + floor, &scaled(factor, &point.u), 1.0)
            };
            Mixture::new(points.iter().zip(&shares).map(anchor).collect())
        };
        let may_overshoot = dimension > 5 && !points.is_empty() && !problem.is_frugal();
        let anchors = if may_overshoot { drawn_in(problem, &anchors_at) } else { anchors_at(1.0) };
        let mut start = anchors.components.clone();
        start.extend(corners(problem).iter().map(|corner| corner.with_share(4.0 * corner.share)));
        match points.first() {
            None => start.push(Component::round(1.0, &[], 1.0)),
            // A wide component reaches the whole sphere through the nearest point, as a ring needs.
            Some(nearest) if nearest.shape == Shape::Ring => {
                let radius = if dimension > 5 { nearest.beta / (dimension as f64).sqrt() } else { 0.0 };
                let spread = if radius > 1.0 { radius } else { spread_to_reach(nearest.beta, dimension) };
                start.push(Component::round(2.0, &[], spread));
            }
            Some(nearest) if dimension <= 30 => {
                start.push(Component::round(0.25, &[], spread_to_reach(nearest.beta, dimension)));
            }
            Some(_) => {}
        }
        let fitted = Mixture::new(start);
        Self { anchors, mixture: fitted.clone(), fitted, trial: None, updates: 0 }
    }

    pub fn centres(&self) -> usize {
        self.fitted.components.len()
    }

    /// Improves the mixture for as long as that saves more samples than it takes, given the `cov` to reach.
    pub fn adapt(&mut self, problem: &Problem, cov: f64) {
        let allowance = problem.calls() + problem.calls_left() / 2;
        let (mut levels, mut refinements, mut previous) = (Levels::default(), 0, None);
        for _ in 0..MOST_LEVELS {
            let draw = Draw::new(problem, &self.mixture, self.trial_size(problem));
            if problem.is_stopped() {
                return;
            }
            problem.context.report_progress(0.0, &|| "adapting the sampling density".into());
            let failed = draw.tally(0.0);
            self.trial = (failed.hits > 0)
                .then(|| Trial { ln_pf: failed.ln_mean(), relative_variance: failed.relative_variance() });
            let level = levels.next(&draw, &failed, problem.dimension());
            let Some(level) = level.filter(|_| problem.calls() < allowance) else { return };
            let elite = draw.cloud_where(&|g| g <= level);
            if elite.is_empty() {
                // A plateau shows no way down, so look further out.
                self.fitted.components.iter_mut().for_each(|component| component.spread *= 1.5);
                self.assemble(0.0);
                continue;
            }
            let seeds = self.seeds(problem, &elite, &draw.tally(level));
            refinements += usize::from(level == 0.0);
            if !seeds.is_empty() {
                previous = None;
            } else if level == 0.0 && self.settles(problem, &failed, cov, &mut previous) {
                return;
            }
            if refinements > MOST_REFINEMENTS {
                return;
            }
            self.update(seeds, &elite, if level == 0.0 { 0.25 } else { 0.5 });
        }
    }

    /// New components for what a fit has left out: single points that carry much of the sample.
    fn seeds(&self, problem: &Problem, elite: &Cloud, sums: &Tally) -> Vec<Component> {
        let ln_limit = ln_weight_limit(sums.ln_mean()).max(sums.ln_mean() + (0.03 * sums.count as f64).ln());
        if self.updates == 0 || elite.ln_weights.iter().all(|&ln_weight| ln_weight <= ln_limit) {
            return Vec::new();
        }
        Coverage::new(&self.mixture, elite, ln_limit).extend(problem, self.room(problem))
    }

    /// Whether to stop here, going back to the `previous` mixture if the last update did much harm.
    fn settles(
        &mut self,
        problem: &Problem,
        failed: &Tally,
        cov: f64,
        previous: &mut Option<Attempt>,
    ) -> bool {
        let work = self.work_to_reach(problem, cov);
        let gain = previous.as_ref().map_or(2.0, |old| old.work / work);
        if let Some(old) = previous.take().filter(|_| gain < 0.5) {
            (self.mixture, self.trial) = (old.mixture, old.trial);
        }
        *previous = (failed.support() > 8.0).then(|| Attempt {
            mixture: self.mixture.clone(),
            trial: self.trial,
            work,
        });
        gain < 1.25 || self.is_good_enough(problem, failed, cov)
    }

    /// The samples that it needs, by its own trial.
    pub fn samples_to_reach(&self, cov: f64) -> f64 {
        self.trial.map_or(f64::INFINITY, |trial| trial.relative_variance / (cov * cov))
    }

    pub fn work_per_sample(&self, problem: &Problem) -> f64 {
        problem.work + self.mixture.work()
    }

    fn work_to_reach(&self, problem: &Problem, cov: f64) -> f64 {
        self.samples_to_reach(cov) * self.work_per_sample(problem)
    }

    /// Whether another update would cost more than it could save. A small problem always gets one.
    fn is_good_enough(&self, problem: &Problem, trial: &Tally, cov: f64) -> bool {
        let is_due = self.updates == 0 && problem.dimension() <= 16;
        let update = trial.count as f64
            * (3.0 * self.work_per_sample(problem) + 4.0 * problem.dimension() as f64 + 100.0);
        let is_near_best = trial.relative_variance() < 8.0 && self.centres() + problem.dimension() > 50;
        !is_due && trial.support() > 8.0 && (is_near_best || self.work_to_reach(problem, cov) < 2.0 * update)
    }

    /// The samples that it needs to do justice to another method's estimate: so many that none of that method's
    /// failing points would move the result by half a standard error, but for a part too small to matter.
    pub fn samples_to_cover(&self, other: &Estimate, cov: f64) -> f64 {
        let Some(trial) = self.trial else { return f64::INFINITY };
        let cloud = &other.failures;
        let mut ranked: Vec<_> = self.mixture.ln_weights_at(cloud).into_iter().zip(cloud.shares()).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut spared = 0.3 * cov * (trial.ln_pf - other.ln_pf).exp();
        let heaviest = ranked.into_iter().find(|(_, share)| {
            spared -= share;
            spared < 0.0
        });
        heaviest.map_or(0.0, |(ln_weight, _)| 2.0 * (ln_weight - trial.ln_pf).exp() / cov)
    }

    /// Takes in the failing points that another method found, whose probability it put at `exp(ln_pf)`.
    pub fn absorb(&mut self, problem: &Problem, cloud: &Cloud, ln_pf: f64) {
        let ln_pf = self.trial.map_or(ln_pf, |trial| trial.ln_pf.max(ln_pf));
        let mut coverage = Coverage::new(&self.mixture, cloud, ln_weight_limit(ln_pf));
        let mut seeds = coverage.extend(problem, 4 * self.room(problem));
        let left = coverage.uncovered_share();
        if left > 0.01 {
            let origin = Component::round(left.max(0.1), &[], 1.0);
            seeds.push(fit(&origin, cloud, coverage.uncovered().collect()));
        }
        self.anchors = Mixture::new([&self.anchors.components[..], &seeds].concat());
        self.fitted = Mixture::new([&self.fitted.components[..], &seeds].concat());
        self.assemble(0.25);
    }

    fn update(&mut self, seeds: Vec<Component>, elite: &Cloud, caution: f64) {
        let steps = if seeds.is_empty() { 1 } else { 2 };
        self.fitted = Mixture::new([&self.fitted.components[..], &seeds].concat());
        for _ in 0..steps {
            self.fitted = refit(&self.fitted, elite);
        }
        self.updates += 1;
        self.assemble(caution);
    }

    /// `caution` is the part of each component's share that goes to its wider twin.
    fn assemble(&mut self, caution: f64) {
        let mut all: Vec<_> =
            self.anchors.components.iter().map(|one| one.with_share(ANCHORED * one.share)).collect();
        for component in &self.fitted.components {
            let caution = if component.axes.is_empty() && component.spread >= 1.0 { 0.0 } else { caution };
            all.push(component.with_share((1.0 - caution) * component.share));
            all.push(component.widened(caution * component.share));
        }
        self.mixture = Mixture::new(all);
    }

    /// How many components one update may add. A system has no more regions than its formula has room for.
    fn room(&self, problem: &Problem) -> usize {
        let most = 48 + 2 * problem.dimension();
        most.saturating_sub(self.centres()).clamp(1, 8.max(problem.dimension()))
    }

    fn trial_size(&self, problem: &Problem) -> usize {
        let for_fit = if self.updates == 0 { 0 } else { 60 * problem.dimension() };
        let usual = if problem.work > 1000.0 && problem.dimension() < 100 { 1024 } else { 4096 };
        let size = for_fit.max(100 * self.centres()).clamp(usual, 8192) as u64;
        size.min(problem.max_calls / 16).max(16) as usize
    }
}

/// With many skewed variables the design points lie far beyond the likely failures. So if nearly all points round
/// them fail, they are drawn towards the origin until half do.
fn drawn_in(problem: &Problem, anchors_at: &dyn Fn(f64) -> Mixture) -> Mixture {
    let failing = |factor: f64| Draw::new(problem, &anchors_at(factor), 64).below(0.0).count();
    let mut factors = [0.0, 1.0];
    if failing(1.0) > 56 {
        for _ in 0..7 {
            let middle = f64::midpoint(factors[0], factors[1]);
            factors[usize::from(failing(middle) > 32)] = middle;
        }
    }
    anchors_at(factors[1])
}

/// Sampling round the design point of a plane gives weights up to 2.5 beta times pf. Well beyond that, a
/// point is badly served.
fn ln_weight_limit(ln_pf: f64) -> f64 {
    ln_pf + (8.0 * (-2.0 * ln_pf).max(0.0).sqrt()).max(30.0).ln()
}
