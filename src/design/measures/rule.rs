//! Fixed, weighted points of standard normal space, over which an expectation is a smooth function of the design.

use std::collections::BTreeMap;

use crate::numerics::kernels;
use crate::numerics::quadrature::gauss_hermite;
use crate::numerics::vector::{axpy, dot};
use crate::probability::Stream;
use crate::probability::sobol::Sobol;

#[derive(Clone, Debug)]
pub struct Rule {
    /// Coordinate j of point i is at `j*count + i`.
    pub coordinates: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Rule {
    pub fn point(&self, index: usize) -> Vec<f64> {
        self.coordinates.iter().skip(index).step_by(self.weights.len()).copied().collect()
    }

    /// Smolyak's grid of Gauss-Hermite rules, exact for polynomials up to degree `2*level + 1`. `None` if it
    /// has more than `most` points.
    pub fn sparse_grid(dimension: usize, level: usize, most: usize) -> Option<Self> {
        let mut grid = Grid { dimension, level, budget: 4 * most, weights: BTreeMap::new() };
        grid.add_products(&mut Vec::new(), 0)?;
        let count = grid.weights.len();
        let mut coordinates = vec![0.0; if count <= most { count * dimension } else { return None }];
        for (i, point) in grid.weights.keys().enumerate() {
            point.iter().for_each(|&(axis, node)| coordinates[axis * count + i] = f64::from_bits(node));
        }
        Some(Self { coordinates, weights: grid.weights.into_values().collect() })
    }

    /// `count` scrambled Sobol points about each of the centres, weighted back to the standard normal density.
    pub fn quasi_random(centres: &[Vec<f64>], count: usize, seed: u64) -> Self {
        let (dimension, total) = (centres[0].len(), count * centres.len());
        let mut coordinates = vec![0.0; total * dimension];
        let sobol = Sobol::new(dimension, seed);
        for (axis, column) in coordinates.chunks_mut(total).enumerate() {
            match &sobol {
                Some(sobol) => sobol.fill(axis, 0, column),
                None => Stream::new(seed, &[axis as u64]).fill_uniform(column),
            }
            kernels::normal_quantile_in_place(column);
            for (part, centre) in column.chunks_mut(count).zip(centres) {
                part.iter_mut().for_each(|u| *u += centre[axis]);
            }
        }
        let mut densities = vec![0.0; total];
        for centre in centres {
            let mut exponents = vec![-0.5 * dot(centre, centre); total];
            for (column, &shift) in coordinates.chunks(total).zip(centre).filter(|(_, shift)| **shift != 0.0)
            {
                axpy(shift, column, &mut exponents);
            }
            kernels::exp_in_place(&mut exponents);
            axpy(count as f64, &exponents, &mut densities);
        }
        Self { coordinates, weights: densities.into_iter().map(f64::recip).collect() }
    }
}

struct Grid {
    dimension: usize,
    level: usize,
    /// Points that may still be added, repeats included.
    budget: usize,
    /// By the coordinates that are not zero: each axis with the bits of its node.
    weights: BTreeMap<Vec<(usize, u64)>, f64>,
}

impl Grid {
    /// Adds the product of the rules with these levels on these axes, and those that raise later axes too.
    fn add_products(&mut self, raised: &mut Vec<(usize, usize)>, used: usize) -> Option<()> {
        let spare = self.level - used;
        let binomial =
            (0..spare).map(|k| (self.dimension as f64 - 1.0 - k as f64) / (k + 1) as f64).product::<f64>();
        if binomial != 0.0 {
            self.add_product(raised, if spare.is_multiple_of(2) { binomial } else { -binomial })?;
        }
        for axis in raised.last().map_or(0, |last| last.0 + 1)..self.dimension {
            for level in 1..=spare {
                raised.push((axis, level));
                self.add_products(raised, used + level)?;
                raised.pop();
            }
        }
        Some(())
    }

    fn add_product(&mut self, raised: &[(usize, usize)], factor: f64) -> Option<()> {
        let mut points = vec![(Vec::new(), factor)];
        for &(axis, level) in raised {
            let nodes: Vec<_> = gauss_hermite(2 * level + 1).points().collect();
            let extended = |(point, weight): (Vec<(usize, u64)>, f64)| {
                nodes.iter().map(move |&(node, share)| {
                    let entry = (node.abs() > 1e-9).then_some((axis, node.to_bits()));
                    (point.iter().copied().chain(entry).collect(), weight * share)
                })
            };
            points = points.into_iter().flat_map(extended).collect();
        }
        self.budget = self.budget.checked_sub(points.len())?;
        points.into_iter().for_each(|(point, weight)| *self.weights.entry(point).or_default() += weight);
        Some(())
    }
}
