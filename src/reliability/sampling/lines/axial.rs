//! Line sampling: lines parallel to the direction of each design point.
//!
//! With several axes, space is split into cells, each of the points that lie furthest along one axis, and a line
//! counts only inside its own cell. The cells do not overlap, so their probabilities add up without bias.

use std::ops::Range;

use super::super::cloud::shares_from_logarithms;
use super::super::columns::{Sparse, deal, squared_lengths};
use super::super::problem::{Problem, Worker};
use super::super::tally::Tally;
use super::Pattern;
use super::bearings::Bearing;
use super::scan::Bundle;
use super::trace::{Along, Tracer};
use crate::numerics::special::{ln_add_exp, ln_normal_cdf};
use crate::numerics::vector::dot;
use crate::probability::Stream;

/// The part of the lines that keep the variables' own scatter, whatever is learnt.
const PLAIN: f64 = 0.3;

struct Axis {
    direction: Sparse,
    /// The distance of its design point, negative if the origin fails.
    beta: f64,
    /// Its part of the lines.
    share: f64,
}

/// The lines tried along one axis: their sums, and for each its term's logarithm and its squared distance.
type Trial = (Tally, Vec<(f64, f64)>);

pub struct Axes {
    axes: Vec<Axis>,
    /// The cosine between each pair.
    cosines: Vec<Vec<f64>>,
    dimension: usize,
    /// How widely most lines are scattered across their axis.
    spread: f64,
}

impl Axes {
    /// With no bearing at all, any axis will do.
    pub fn new(dimension: usize, bearings: &[Bearing]) -> Self {
        let diagonal = [Bearing { direction: vec![(dimension as f64).sqrt().recip(); dimension], beta: 0.0 }];
        let axis = |bearing: &Bearing| Axis {
            direction: Sparse::new(&bearing.direction),
            beta: bearing.beta,
            share: 0.0,
        };
        let axes = if bearings.is_empty() { &diagonal } else { bearings }.iter().map(axis).collect();
        let mut axes = Self { axes, cosines: Vec::new(), dimension, spread: 1.0 };
        let row = |a: &Axis| axes.axes.iter().map(|b| a.direction.dot_sparse(&b.direction)).collect();
        axes.cosines = axes.axes.iter().map(row).collect();
        axes.share_out(
            &axes.axes.iter().map(|axis| ln_normal_cdf(-axis.beta.abs())).collect::<Vec<_>>(),
            0.2,
        );
        axes
    }

    pub fn len(&self) -> usize {
        self.axes.len()
    }

    /// Shares the lines out by the logarithms of the cells' sizes, but for a part that goes evenly to all.
    pub fn share_out(&mut self, ln_sizes: &[f64], even: f64) {
        let floor = even / self.len() as f64;
        for (axis, share) in self.axes.iter_mut().zip(shares_from_logarithms(ln_sizes)) {
            axis.share = floor + (1.0 - even) * share;
        }
    }

    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.axes.iter().map(|axis| axis.share)
    }

    /// Fine as far out as failures matter if the design points are right, and coarse from there on.
    pub fn tracer(&self, problem: &Problem) -> Tracer {
        let beta = self.nearest();
        if problem.is_frugal() && self.axes[0].beta > 0.0 {
            return Tracer::new(
                problem,
                Along::Normal,
                vec![-beta - 1.0, beta - 1.0, beta + 1.0, beta + 4.0],
            );
        }
        let reach = (beta * beta + 36.0).sqrt();
        let steps = if problem.is_frugal() { 3 } else { 14 };
        let near = (-steps..=steps)
            .filter(|k| *k >= 0 || k % 2 == 0)
            .map(|k| reach * f64::from(k) / f64::from(steps));
        let far = if problem.is_frugal() { &[][..] } else { &[1.25, 1.6, 2.2, 3.2, 6.0] };
        let mut grid: Vec<_> =
            near.chain(far.iter().flat_map(|factor| [factor * reach, -factor * reach])).collect();
        grid.sort_by(f64::total_cmp);
        Tracer::new(problem, Along::Normal, grid)
    }

    fn nearest(&self) -> f64 {
        self.axes.iter().map(|axis| axis.beta.abs()).fold(f64::INFINITY, f64::min)
    }

    /// Learns from trial lines how widely to scatter them, and which cells add most to the variance. Gives the
    /// logarithm of the trial's estimate.
    pub fn tune(&mut self, problem: &Problem, tracer: &Tracer) -> f64 {
        let mut trials = self.try_each(problem, tracer);
        for _ in 0..8 {
            if !self.adapt_spread(&trials) {
                break;
            }
            trials = self.try_each(problem, tracer);
        }
        let foreseen: Vec<_> = self.shares().collect();
        let size = |(tally, _): &Trial| tally.ln_mean() + 0.5 * tally.relative_variance().min(1e6).ln_1p();
        self.share_out(&trials.iter().map(size).collect::<Vec<_>>(), 0.0);
        self.axes.iter_mut().zip(foreseen).for_each(|(axis, old)| axis.share = 0.6 * axis.share + 0.4 * old);
        trials.iter().fold(f64::NEG_INFINITY, |sum, (tally, _)| ln_add_exp(sum, tally.ln_mean()))
    }

    fn try_each(&self, problem: &Problem, tracer: &Tracer) -> Vec<Trial> {
        let (streams, lines) = (problem.fresh_streams(), (256 / self.len()).clamp(8, problem.lanes));
        let try_axis = |worker: &mut Worker, k: usize| {
            let hands: Vec<_> =
                (0..self.len()).map(|other| if other == k { 0..lines } else { 0..0 }).collect();
            let (bundle, squares) =
                self.scatter(&mut streams.stream(k as u64), &hands, &vec![1.0; self.len()]);
            let traced = tracer.trace(worker, &bundle, false);
            (traced.tally, traced.ln_terms.into_iter().zip(squares).collect())
        };
        problem.map(self.len(), (lines * self.len() * tracer.grid.len()) as f64, &try_axis)
    }

    /// The cross-entropy step: the scatter of the lines, weighted by their probability. False if that is no change.
    fn adapt_spread(&mut self, trials: &[Trial]) -> bool {
        let (ln_terms, squares): (Vec<_>, Vec<_>) =
            trials.iter().flat_map(|trial| trial.1.iter().copied()).unzip();
        let across = self.dimension as f64 - 1.0;
        if across == 0.0 {
            return false;
        }
        if trials.iter().all(|(tally, _)| tally.hits == 0) {
            // The region is narrow, so keep closer to the axes.
            self.spread *= 0.5;
            return true;
        }
        let shares = shares_from_logarithms(&ln_terms);
        let spread = (dot(&shares, &squares) / across).sqrt().max(0.3 * self.spread);
        // A change matters by the number of coordinates that it applies to.
        let matters =
            across * (spread / self.spread).ln().powi(2) > 0.1 + 2.0 * dot(&shares, &shares).min(0.2);
        self.spread = if matters { spread } else { self.spread };
        matters
    }

    /// Random lines, and the square of each one's distance from the origin.
    fn scatter(&self, stream: &mut Stream, hands: &[Range<usize>], shares: &[f64]) -> (Bundle, Vec<f64>) {
        let count = hands.iter().map(Range::len).sum();
        let (mut normals, mut squares) = (vec![0.0; count * self.dimension], vec![0.0; count]);
        stream.fill_normal(&mut normals);
        let spreads: Vec<_> =
            (0..count).map(|_| if stream.uniform() < PLAIN { 1.0 } else { self.spread }).collect();
        for column in normals.chunks_exact_mut(count) {
            column.iter_mut().zip(&spreads).for_each(|(normal, spread)| *normal *= spread);
        }
        let mut bundle = self.lay(normals, hands, shares);
        squared_lengths(&bundle.origins, &mut squares);
        let constant = (1.0 - PLAIN).ln() - (self.dimension as f64 - 1.0) * self.spread.ln();
        for (ln_weight, square) in bundle.ln_weights.iter_mut().zip(&squares) {
            *ln_weight -= ln_add_exp(PLAIN.ln(), constant + 0.5 * square * (1.0 - self.spread.powi(-2)));
        }
        (bundle, squares)
    }

    /// Lines through standard normal points. Each axis takes the lanes of its hand, and stands for its share.
    pub fn lay(&self, mut origins: Vec<f64>, hands: &[Range<usize>], shares: &[f64]) -> Bundle {
        let count = origins.len() / self.dimension;
        let (mut directions, mut products) = (vec![0.0; origins.len()], vec![0.0; count]);
        let (mut starts, mut ln_weights) = (vec![f64::NEG_INFINITY; count], vec![0.0; count]);
        // A cell gives way to nearer design points, but not so far that it would not suit another design.
        let nearest = self.nearest();
        let handicap = |axis: &Axis| (axis.beta.abs() - nearest).min(1.0);
        for (k, lanes) in hands.iter().enumerate().filter(|(_, lanes)| !lanes.is_empty()) {
            let (axis, products) = (&self.axes[k], &mut products[lanes.clone()]);
            axis.direction.project(&origins, count, lanes.start, products);
            products.iter_mut().for_each(|product| *product = -*product);
            axis.direction.add_to(&mut origins, count, lanes.start, products);
            products.fill(1.0);
            axis.direction.add_to(&mut directions, count, lanes.start, products);
            ln_weights[lanes.clone()].fill(-shares[k].ln());
            for (j, other) in self.axes.iter().enumerate().filter(|&(j, _)| j != k) {
                other.direction.project(&origins, count, lanes.start, products);
                let (lead, gain) = (handicap(axis) - handicap(other), 1.0 - self.cosines[k][j]);
                for (start, product) in starts[lanes.clone()].iter_mut().zip(&*products) {
                    *start = start.max((product + lead) / gain);
                }
            }
        }
        Bundle { origins, directions, starts, ln_weights }
    }
}

impl Pattern for Axes {
    fn method(&self) -> &'static str {
        "line sampling"
    }

    fn draw(&self, stream: &mut Stream, count: usize) -> Bundle {
        let hands = deal(self.shares(), count, stream.uniform());
        self.scatter(stream, &hands, &self.shares().collect::<Vec<_>>()).0
    }
}
