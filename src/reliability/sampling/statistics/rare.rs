//! What rare values add to a mean and a variance, by importance sampling.
//!
//! An expression is its *bulk*, which is its value held between two cuts, plus its *excess* over them. A plain
//! sample serves for the bulk. The excess is sampled where it is large times likely.

use super::super::cloud::shares_from_logarithms;
use super::super::importance::{Component, Draw, Mixture, centre_for, refit};
use super::super::problem::Problem;
use super::super::tally::{Tally, Terms};
use super::super::{COVERAGE, Cloud};
use crate::numerics::special::ln_add_exp;

/// Moments are taken out to this normal score, or [`BEYOND_LEAD`] past the farthest rare side. One that still
/// gains in the last unit of that does not exist, as far as sampling can tell.
const REACH: f64 = 10.0;
const BEYOND_LEAD: f64 = 3.0;
/// Larger values than those of this probability are taken for a pole, unless a rare side leads to them.
const LN_POLE: f64 = -23.0;
/// The share of the variance that a sample may leave out.
const VARIANCE_LEFT_OUT: f64 = 0.01;
/// The error of a sum is believed if it rests on so many terms.
const LEAST_SUPPORT: f64 = 16.0;
/// The excess is found to this many tolerances of its own size, if that is more than the bulk needs.
const OWN_ACCURACY: f64 = 10.0;
/// With a greater error than this part of it, a variance is not given.
const ROUGHEST_VARIANCE: f64 = 0.1;
const MOST_UPDATES: usize = 6;
const SAMPLING_MILLISECONDS: f64 = 300.0;
/// The work of adding one point to the sums.
const SUMMING_WORK: f64 = 60.0;

/// Two values between which a plain sample is trusted.
#[derive(Clone, Copy)]
pub struct Cuts {
    pub ends: [f64; 2],
    /// A value between them, about which squares are taken.
    pub centre: f64,
}

impl Cuts {
    /// The end that `value` lies beyond, and the logarithms of what that adds to its distance from the centre
    /// and to the square of that distance.
    fn excess(&self, value: f64) -> Option<(usize, [f64; 2])> {
        let side = usize::from(value > self.ends[1]);
        let (size, base) = ((value - self.ends[side]).abs(), (self.ends[side] - self.centre).abs());
        (side == 1 || value < self.ends[0]).then(|| (side, [size.ln(), size.ln() + (size + 2.0 * base).ln()]))
    }
}

/// Sums over weighted points of their excess.
#[derive(Default)]
struct Excess {
    /// Under the lower cut and over the upper one.
    sides: [Tally; 2],
    squares: Tally,
}

impl Excess {
    /// From the value and the weight's logarithm of all those among `count` points that have any.
    fn of(points: impl Iterator<Item = (f64, f64)>, count: usize, cuts: Cuts) -> Self {
        let (mut sides, mut squares) = ([Vec::new(), Vec::new()], Vec::new());
        for (value, ln_weight) in points {
            if let Some((side, [size, square])) = cuts.excess(value) {
                sides[side].push(size + ln_weight);
                squares.push(square + ln_weight);
            }
        }
        let tally = |terms| Tally::of_logarithms(terms, count as u64);
        Self { sides: sides.map(tally), squares: tally(squares) }
    }

    fn merge(&mut self, other: Self) {
        self.sides.iter_mut().zip(other.sides).for_each(|(side, other)| side.merge(other));
        self.squares.merge(other.squares);
    }

    /// The mean of its size.
    fn size(&self) -> f64 {
        ln_add_exp(self.sides[0].ln_mean(), self.sides[1].ln_mean()).exp()
    }

    /// The root of what it adds to the mean square about the centre.
    fn root(&self) -> f64 {
        (0.5 * self.squares.ln_mean()).exp()
    }
}

/// The half width of the 95% interval of a mean, as a part of it.
fn relative_reach(tally: &Tally) -> f64 {
    if tally.hits == 0 { 0.0 } else { COVERAGE * tally.estimate(Terms::Weights).cov }
}

fn weighted(cloud: &Cloud) -> impl Iterator<Item = (f64, f64)> + '_ {
    cloud.values.iter().copied().zip(cloud.ln_weights.iter().copied())
}

/// A sample with every spread widened, and about each rare side.
pub struct Probe<'a> {
    problem: &'a Problem<'a>,
    mixture: Mixture,
    has_leads: bool,
    reach: f64,
    cuts: Cuts,
    /// Those of `count` points that lie beyond the cuts.
    outliers: Cloud,
    count: usize,
}

impl<'a> Probe<'a> {
    /// The calls to keep back for it.
    pub fn size(problem: &Problem, leads: &[Vec<f64>]) -> u64 {
        let wanted = match problem.is_frugal() {
            true => 16 * leads.len() as u64,
            false => problem.calls_in(2.0).clamp(4096, 16_384).max(64 * leads.len() as u64),
        };
        // An eighth of what the plain sample has.
        if problem.dimension() == 0 { 0 } else { wanted.min(problem.max_calls / 9) }
    }

    pub fn new(problem: &'a Problem<'a>, leads: &[Vec<f64>], count: u64, cuts: Cuts) -> Self {
        let share = (leads.len() as f64).recip();
        let mut components: Vec<_> = leads.iter().map(|lead| Component::round(share, lead, 1.0)).collect();
        components.extend(match problem.is_frugal() {
            true => vec![Component::round(0.1, &[], 1.0)],
            false => Mixture::wide(LN_POLE, problem.dimension()).components,
        });
        let mut probe = Self {
            mixture: Mixture::new(components),
            has_leads: !leads.is_empty(),
            reach: leads.iter().map(|lead| farthest(lead) + BEYOND_LEAD).fold(REACH, f64::max),
            outliers: Cloud::default(),
            count: count as usize,
            problem,
            cuts,
        };
        probe.outliers = probe.draw(&probe.mixture, probe.count, probe.reach - 1.0);
        probe
    }

    /// The points without a value are left out: whether they matter is judged on the plain sample.
    fn draw(&self, mixture: &Mixture, count: usize, reach: f64) -> Cloud {
        let [lower, upper] = self.cuts.ends;
        let is_outlier = |value: f64| value.is_finite() && (value < lower || value > upper);
        let cloud = Draw::new(self.problem, mixture, count).cloud_where(&is_outlier);
        cloud.select((0..cloud.len()).filter(|&index| farthest(cloud.point(index)) < reach))
    }

    /// Whether what lies beyond the `range` of a plain sample moves its mean by more than `allowed`, and whether it
    /// adds much to a standard deviation of `std`.
    pub fn finds_more(&self, range: [f64; 2], allowed: f64, std: f64) -> [bool; 2] {
        self.exceeds(range, [f64::NEG_INFINITY, f64::INFINITY], allowed, std)
    }

    /// The same, but for the values next to a pole that is too remote to concern anybody.
    pub fn finds_more_than_a_pole(&self, range: [f64; 2], allowed: f64, std: f64) -> [bool; 2] {
        if self.has_leads {
            return self.finds_more(range, allowed, std);
        }
        let mut ranked: Vec<_> = weighted(&self.outliers).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let cap = |outermost_first: &mut dyn Iterator<Item = &(f64, f64)>| {
            let mut ln_mass = f64::NEG_INFINITY;
            let mut within = outermost_first.skip_while(|(_, ln_weight)| {
                ln_mass = ln_add_exp(ln_mass, *ln_weight);
                ln_mass < LN_POLE + (self.count as f64).ln()
            });
            within.next().map_or(self.cuts.centre, |(value, _)| *value)
        };
        let caps = [cap(&mut ranked.iter()).min(range[0]), cap(&mut ranked.iter().rev()).max(range[1])];
        self.exceeds(range, caps, allowed, std)
    }

    fn exceeds(&self, range: [f64; 2], caps: [f64; 2], allowed: f64, std: f64) -> [bool; 2] {
        let capped = weighted(&self.outliers).map(|(value, weight)| (value.clamp(caps[0], caps[1]), weight));
        let excess = Excess::of(capped, self.count, Cuts { ends: range, ..self.cuts });
        [excess.size() > allowed, excess.root() > VARIANCE_LEFT_OUT.sqrt() * std]
    }

    /// The mean and the standard deviation of the whole expression, each if it settles, from those of its bulk.
    /// Each comes with the half width of its 95% interval.
    pub fn complete(&self, bulk: [[f64; 2]; 2], tolerance: f64) -> [Option<[f64; 2]>; 2] {
        let problem = self.problem;
        let size =
            if problem.is_frugal() { 64 } else { ((1 << 21) / problem.dimension()).clamp(2048, 16_384) };
        let mixture = self.adapt(size.min(8192));
        let most =
            problem.calls_at(SAMPLING_MILLISECONDS, mixture.work() + SUMMING_WORK).max(4 * size as u64);
        let mut whole = Whole { bulk, centre: self.cuts.centre, tolerance, ..Whole::default() };
        while whole.count() < most && problem.calls_left() >= size as u64 && !problem.is_stopped() {
            let cloud = self.draw(&mixture, size, self.reach);
            let remote =
                cloud.select((0..cloud.len()).filter(|&i| farthest(cloud.point(i)) > self.reach - 1.0));
            whole.excess.merge(Excess::of(weighted(&cloud), size, self.cuts));
            whole.remote.merge(Excess::of(weighted(&remote), size, self.cuts));
            let is_settled = whole.mean().is_some() && whole.std(2.0 * OWN_ACCURACY * tolerance).is_some();
            if is_settled || whole.count() >= 4 * size as u64 && whole.is_hopeless() {
                break;
            }
        }
        if whole.count() == 0 || problem.is_stopped() {
            return [None; 2];
        }
        let mean = whole.mean();
        [mean, mean.and(whole.std(ROUGHEST_VARIANCE.max(2.0 * OWN_ACCURACY * tolerance)))]
    }

    /// A mixture for the excess and for its square alike, by cross-entropy.
    fn adapt(&self, size: usize) -> Mixture {
        let (problem, mut cloud) = (self.problem, self.outliers.clone());
        let (mut fitted, mut mixture) = (self.mixture.clone(), self.mixture.clone());
        for _ in 0..if problem.is_frugal() { 0 } else { MOST_UPDATES } {
            if cloud.is_empty() || problem.calls_left() < 4 * size as u64 || problem.is_stopped() {
                break;
            }
            let shares = self.shares_of_excess(&cloud);
            // A point that carries much of it alone lies in a region of its own.
            let lone = (0..cloud.len()).filter(|&index| shares[index] > 0.03);
            let seed = |index| Component::round(shares[index], &centre_for(problem, cloud.point(index)), 1.0);
            let seeds: Vec<_> = lone.map(seed).collect();
            cloud.ln_weights = shares.iter().map(|share| share.ln()).collect();
            fitted = Mixture::new([&fitted.components[..], &seeds].concat());
            fitted = refit(&refit(&fitted, &cloud), &cloud);
            let twins = fitted.components.iter().map(|one| one.widened(0.4 * one.share));
            let anchors = self.mixture.components.iter().map(|one| one.with_share(0.2 * one.share));
            mixture = Mixture::new(fitted.components.iter().cloned().chain(twins).chain(anchors).collect());
            if seeds.is_empty() && shares.iter().map(|share| share * share).sum::<f64>() < 0.003 {
                break;
            }
            cloud = self.draw(&mixture, size, self.reach);
        }
        mixture
    }

    /// The mean of each point's shares in the two sums.
    fn shares_of_excess(&self, cloud: &Cloud) -> Vec<f64> {
        let [sizes, squares] = [0, 1].map(|kind| {
            let term = |(value, ln_weight): (f64, f64)| {
                self.cuts.excess(value).map_or(f64::NEG_INFINITY, |(_, terms)| terms[kind] + ln_weight)
            };
            shares_from_logarithms(&weighted(cloud).map(term).collect::<Vec<_>>())
        });
        sizes.into_iter().zip(squares).map(|(size, square)| size.midpoint(square)).collect()
    }
}

fn farthest(u: &[f64]) -> f64 {
    u.iter().fold(0.0, |farthest, u| u.abs().max(farthest))
}

/// The bulk and the excess together.
#[derive(Default)]
struct Whole {
    /// The mean and the standard deviation, each with the half width of its 95% interval.
    bulk: [[f64; 2]; 2],
    centre: f64,
    tolerance: f64,
    excess: Excess,
    /// The part of the excess from the last unit within reach.
    remote: Excess,
}

impl Whole {
    fn count(&self) -> u64 {
        self.excess.squares.count
    }

    /// Whether all that is still missing rests on single terms, as at a pole, or keeps growing outwards.
    fn is_hopeless(&self) -> bool {
        let is_wild = |all: &Tally, remote: &Tally| {
            all.hits > 0
                && (all.support() < 0.25 * LEAST_SUPPORT
                    || remote.ln_mean() > all.ln_mean() + VARIANCE_LEFT_OUT.ln())
        };
        let has_wild_side =
            self.excess.sides.iter().zip(&self.remote.sides).any(|(all, remote)| is_wild(all, remote));
        is_wild(&self.excess.squares, &self.remote.squares) && (has_wild_side || self.mean().is_some())
    }

    fn rough_mean(&self) -> f64 {
        let [below, above] = self.excess.sides.each_ref().map(|side| side.ln_mean().exp());
        self.bulk[0][0] + above - below
    }

    fn rough_std(&self) -> f64 {
        let [[mean, _], [std, _]] = self.bulk;
        let about_centre = std.hypot(mean - self.centre).hypot(self.excess.root());
        let offset = (self.rough_mean() - self.centre) / about_centre;
        about_centre * (1.0 - offset * offset).max(0.0).sqrt()
    }

    fn mean(&self) -> Option<[f64; 2]> {
        let scale = self.bulk[1][0].max(OWN_ACCURACY * self.excess.size()).min(self.rough_std());
        let (allowed, mut reach) = (self.tolerance * scale, 0.0);
        for side in &self.excess.sides {
            let part = side.ln_mean().exp();
            // An error that rests on a few terms may be as large as the sum itself.
            reach = f64::hypot(
                reach,
                part * if side.support() < LEAST_SUPPORT { 1.0 } else { relative_reach(side) },
            );
        }
        let mean = [self.rough_mean(), reach.hypot(self.bulk[0][1])];
        (reach.max(self.remote.size()) <= allowed && mean[0].is_finite()).then_some(mean)
    }

    /// `allowed` is the error of the variance, as a part of it.
    fn std(&self, allowed: f64) -> Option<[f64; 2]> {
        let (std, squares) = (self.rough_std(), &self.excess.squares);
        if std == 0.0 {
            return Some([0.0; 2]);
        }
        let [share, remote] = [&self.excess, &self.remote].map(|part| (part.root() / std).powi(2));
        let is_believed = squares.support() >= LEAST_SUPPORT || share < VARIANCE_LEFT_OUT;
        let (error, [bulk_std, bulk_reach]) = (share * relative_reach(squares), self.bulk[1]);
        let reach = (0.5 * error * std).hypot(bulk_std / std * bulk_reach);
        (is_believed && error <= allowed && remote < VARIANCE_LEFT_OUT && std.is_finite())
            .then_some([std, reach])
    }
}
