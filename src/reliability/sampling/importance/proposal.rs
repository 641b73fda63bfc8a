//! The density to sample from, and its adaptation by cross-entropy.

use super::super::Cloud;
use super::super::cloud::shares_from_logarithms;
use super::super::columns::point;
use super::super::problem::{Problem, Worker};
use super::super::tally::{Gaps, Tally};
use super::cover::Coverage;
use super::fit::{fit, refit};
use super::mixture::{Component, Mixture};
use crate::numerics::special::ln_normal_cdf;
use crate::reliability::first_order::DesignPoint;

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
    /// Starts at the design points, if they border on the state that is sampled.
    pub fn new(problem: &Problem, points: &[DesignPoint]) -> Self {
        let points: Vec<_> = points.iter().filter(|point| (point.beta < 0.0) == problem.is_flipped).collect();
        let tails: Vec<_> = points.iter().map(|point| ln_normal_cdf(-point.beta.abs())).collect();
        let floor = 0.1 / points.len() as f64;
        let anchor = |(point, share): (&&DesignPoint, f64)| Component::round(share + floor, &point.u, 1.0);
        let anchors = Mixture::new(points.iter().zip(shares_from_logarithms(&tails)).map(anchor).collect());
        let mut start = anchors.components.clone();
        match points.first() {
            None => start.push(Component::round(1.0, &[], 1.0)),
            // A wide component reaches the whole sphere through the nearest point, as a ring needs.
            Some(nearest) if problem.dimension() <= 30 => {
                start.push(Component::round(0.25, &[], spread_to_reach(nearest.beta, problem.dimension())));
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
        let (mut refinements, mut stalls, mut lowest) = (0, 0, f64::INFINITY);
        let mut previous: Option<(Mixture, Trial)> = None;
        for _ in 0..MOST_LEVELS {
            let draw = Draw::new(problem, &self.mixture, self.trial_size(problem));
            if problem.is_stopped() {
                return;
            }
            problem.context.report_progress(0.0, &|| "adapting the sampling density".into());
            let failed = draw.tally(0.0);
            self.trial = (failed.hits > 0)
                .then(|| Trial { ln_pf: failed.ln_mean(), relative_variance: failed.relative_variance() });
            let mut level = if 20 * failed.hits >= failed.count { 0.0 } else { draw.elite_level().max(0.0) };
            stalls += usize::from(level > 0.0 && level >= lowest);
            lowest = lowest.min(level);
            if problem.calls() >= allowance || (stalls > 4 && failed.hits == 0) {
                return;
            }
            if stalls > 4 {
                level = 0.0;
            }
            let (elite, ln_mass) = (draw.cloud(level), draw.tally(level).ln_mean());
            if elite.is_empty() {
                // A plateau shows no way down, so look further out.
                self.fitted.components.iter_mut().for_each(|component| component.spread *= 1.5);
                self.assemble(0.0);
                continue;
            }
            let mut coverage = Coverage::new(&self.mixture, &elite, ln_weight_limit(ln_mass));
            let seeds = coverage.extend(problem, self.room(problem));
            if let Some(trial) = self.trial.filter(|_| level == 0.0) {
                refinements += 1;
                let needed = trial.relative_variance / (cov * cov);
                let is_cheap = needed < failed.count as f64 * if self.updates == 0 { 0.0 } else { 8.0 }
                    || (problem.dimension() > 100 && trial.relative_variance < 12.0);
                let gain =
                    previous.as_ref().map_or(2.0, |(_, old)| old.relative_variance / trial.relative_variance);
                if refinements > MOST_REFINEMENTS || (seeds.is_empty() && (is_cheap || gain < 1.25)) {
                    if let Some((mixture, old)) = previous.filter(|_| gain < 0.5 && seeds.is_empty()) {
                        (self.mixture, self.trial) = (mixture, Some(old));
                    }
                    return;
                }
                previous = seeds.is_empty().then(|| (self.mixture.clone(), trial));
            }
            self.update(seeds, &elite, if level == 0.0 { 0.25 } else { 0.5 });
        }
    }

    /// The share of another method's failing points that a run to `cov` would draw too seldom to count properly:
    /// one of them would move the estimate by half its standard error.
    pub fn missed_share(&self, cloud: &Cloud, cov: f64, least_samples: u64) -> f64 {
        let Some(trial) = self.trial else { return 1.0 };
        let samples = (trial.relative_variance / (cov * cov)).max(least_samples as f64);
        let ln_limit = (trial.ln_pf + (0.5 * cov * samples).ln()).max(ln_weight_limit(trial.ln_pf));
        Coverage::new(&self.mixture, cloud, ln_limit).uncovered_share()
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
        let size = for_fit.max(100 * self.centres()).clamp(usual, 12_288) as u64;
        size.min(problem.max_calls / 16).max(16) as usize
    }
}

/// The spread of a round density about the origin whose points lie `beta` further out than usual.
pub fn spread_to_reach(beta: f64, dimension: usize) -> f64 {
    (1.0 + beta * beta / dimension.max(1) as f64).sqrt()
}

/// Sampling round the design point of a plane gives weights up to 2.5 beta times pf. Well beyond that, a
/// point is badly served.
fn ln_weight_limit(ln_pf: f64) -> f64 {
    ln_pf + (8.0 * (-2.0 * ln_pf).max(0.0).sqrt()).max(30.0).ln()
}

/// A trial sample, in blocks.
struct Draw(Vec<Block>);

struct Block {
    u: Vec<f64>,
    g: Vec<f64>,
    ln_weights: Vec<f64>,
}

impl Draw {
    fn new(problem: &Problem, mixture: &Mixture, size: usize) -> Self {
        let (streams, lanes) = (problem.fresh_streams(), problem.lanes);
        let draw = |worker: &mut Worker, index: usize| {
            let count = lanes.min(size - index * lanes);
            mixture.draw(&mut streams.stream(index as u64), count, worker.points(count));
            worker.evaluate();
            let ln_weights = mixture.ln_weights(&worker.u, count);
            Block { u: std::mem::take(&mut worker.u), g: worker.g.clone(), ln_weights }
        };
        let draw = Self(problem.map(size.div_ceil(lanes), size as f64, &draw));
        let mut gaps = Gaps::default();
        for (block, lane) in draw.lanes().filter(|(block, lane)| block.g[*lane].is_nan()) {
            gaps.add(block.ln_weights[lane], point(&block.u, block.g.len(), lane));
        }
        problem.note_gaps(&gaps, size as u64);
        draw
    }

    fn lanes(&self) -> impl Iterator<Item = (&Block, usize)> {
        self.0.iter().flat_map(|block| (0..block.g.len()).map(move |lane| (block, lane)))
    }

    fn below(&self, level: f64) -> impl Iterator<Item = (&Block, usize)> {
        self.lanes().filter(move |(block, lane)| block.g[*lane] <= level)
    }

    fn tally(&self, level: f64) -> Tally {
        let terms = self.below(level).map(|(block, lane)| block.ln_weights[lane]).collect();
        Tally::of_logarithms(terms, self.lanes().count() as u64)
    }

    fn cloud(&self, level: f64) -> Cloud {
        let mut cloud = Cloud::default();
        for (block, lane) in self.below(level) {
            cloud.push(point(&block.u, block.g.len(), lane), block.g[lane], block.ln_weights[lane]);
        }
        cloud
    }

    /// The value with a tenth of the points strictly below it.
    fn elite_level(&self) -> f64 {
        let mut values: Vec<_> = self.below(f64::INFINITY).map(|(block, lane)| block.g[lane]).collect();
        let rank = values.len() / 10;
        if values.is_empty() {
            0.0
        } else {
            values.select_nth_unstable_by(rank, f64::total_cmp).1.next_down()
        }
    }
}
