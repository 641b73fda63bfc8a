//! Line sampling: lines parallel to the direction of each design point.
//!
//! With several axes, space is split into cells, each of the points that lie furthest along one axis, and a line
//! counts only inside its own cell. The cells do not overlap, so their probabilities add up without bias.

use std::ops::Range;

use super::super::cloud::shares_from_logarithms;
use super::super::columns::{Sparse, deal};
use super::super::importance::centre_for;
use super::super::problem::{Problem, Worker};
use super::super::subset::Ladder;
use super::Pattern;
use super::scan::Bundle;
use super::trace::{Along, Tracer};
use crate::numerics::special::{ln_add_exp, ln_normal_cdf};
use crate::numerics::vector::{norm, unit};
use crate::probability::Stream;
use crate::reliability::first_order::DesignPoint;

struct Axis {
    direction: Sparse,
    /// The distance of its design point, negative if the origin fails.
    beta: f64,
    /// Its part of the lines.
    share: f64,
}

pub struct Axes {
    axes: Vec<Axis>,
    /// The cosine between each pair.
    cosines: Vec<Vec<f64>>,
    dimension: usize,
}

impl Axes {
    /// Towards the design points; if there are none, towards failing points found by a descent.
    pub fn new(problem: &Problem, points: &[DesignPoint]) -> Self {
        let mut axes = Self { axes: Vec::new(), cosines: Vec::new(), dimension: problem.dimension() };
        for point in points {
            axes.add(if norm(&point.u) > 1e-6 { &point.u } else { &point.alpha }, point.beta, 0.999);
        }
        if axes.axes.is_empty() {
            let failures = Ladder::descend(problem, problem.calls_left() / 4).failures;
            for index in 0..failures.len().min(64) {
                let centre = centre_for(problem, failures.point(index));
                axes.add(&centre, norm(&centre), if axes.len() < 16 { 0.8 } else { -1.0 });
            }
        }
        if axes.axes.is_empty() {
            axes.add(&vec![1.0; axes.dimension], 0.0, 1.0);
        }
        let row = |a: &Axis| axes.axes.iter().map(|b| a.direction.dot_sparse(&b.direction)).collect();
        axes.cosines = axes.axes.iter().map(row).collect();
        axes.share_out(
            &axes.axes.iter().map(|axis| ln_normal_cdf(-axis.beta.abs())).collect::<Vec<_>>(),
            0.2,
        );
        axes
    }

    /// Adds an axis, unless its cosine with one that is there already exceeds `alike`.
    fn add(&mut self, towards: &[f64], beta: f64, alike: f64) {
        if let Some(direction) = unit(towards)
            && self.axes.iter().all(|axis| axis.direction.dot(&direction) < alike)
        {
            self.axes.push(Axis { direction: Sparse::new(&direction), beta, share: 0.0 });
        }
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

    /// Tries lines along every axis, and gives more of them to the cells that add most to the variance.
    /// Gives the logarithm of the trial's estimate.
    pub fn tune(&mut self, problem: &Problem, tracer: &Tracer) -> f64 {
        let (streams, lines) = (problem.fresh_streams(), (128 / self.len()).clamp(8, problem.lanes));
        let try_axis = |worker: &mut Worker, k: usize| {
            let mut normals = vec![0.0; lines * self.dimension];
            streams.stream(k as u64).fill_normal(&mut normals);
            let hands: Vec<_> =
                (0..self.len()).map(|other| if other == k { 0..lines } else { 0..0 }).collect();
            let tally = tracer.trace(worker, &self.lay(normals, &hands, &vec![1.0; self.len()]), false).tally;
            (tally.ln_mean(), tally.ln_mean() + 0.5 * tally.relative_variance().min(1e6).ln_1p())
        };
        let trials = problem.map(self.len(), (lines * self.len() * tracer.grid.len()) as f64, &try_axis);
        let foreseen: Vec<_> = self.shares().collect();
        self.share_out(&trials.iter().map(|trial| trial.1).collect::<Vec<_>>(), 0.0);
        self.axes.iter_mut().zip(foreseen).for_each(|(axis, old)| axis.share = 0.6 * axis.share + 0.4 * old);
        trials.iter().fold(f64::NEG_INFINITY, |sum, trial| ln_add_exp(sum, trial.0))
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
        let mut normals = vec![0.0; count * self.dimension];
        stream.fill_normal(&mut normals);
        self.lay(normals, &deal(self.shares(), count, stream.uniform()), &self.shares().collect::<Vec<_>>())
    }
}
