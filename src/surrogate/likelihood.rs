//! The kernel of a kriging model, and the search for the one under which the data are most likely.

use nalgebra::{DMatrix, DVector};

use super::radial_sum::{Profile, add_multiple, profile_matrix};
use super::{block_of, columns_of, spread};
use crate::numerics::vector::dot;

/// Between what keeps the factorization sound, and the noise of a solver that prints four digits.
const NUGGETS: [f64; 2] = [1e-11, 1e-6];
/// The shortest and longest length, in standard deviations of a coordinate.
const LENGTHS: [f64; 2] = [0.05, 500.0];
/// The prior deviation of a length's logarithm from the mean of them all. A few points cannot justify more.
const ANISOTROPY: f64 = 1.0;
/// A search costs the cube of this.
const MOST_POINTS: usize = 200;

#[derive(Clone, Debug)]
pub struct Kernel {
    pub profile: Profile,
    /// The distance along each axis over which values stay alike.
    pub lengths: Vec<f64>,
    /// The part of the variance that is noise.
    pub nugget: f64,
}

/// Ordinary kriging of some data with one kernel, whose correlation matrix is K = L L'.
pub(super) struct Solution {
    /// The transposed inverse of L.
    pub whitener: DMatrix<f64>,
    /// The inverse of L, times a column of ones.
    pub white_ones: DVector<f64>,
    /// The inverse of K, less what estimating the mean takes from it.
    pub precision: DMatrix<f64>,
    pub weights: DVector<f64>,
    pub mean: f64,
    pub variance: f64,
    /// Restricted, and without constant terms.
    pub ln_likelihood: f64,
}

impl Kernel {
    pub fn exact(profile: Profile, lengths: Vec<f64>) -> Self {
        Self { profile, lengths, nugget: NUGGETS[0] }
    }

    /// The most likely kernel of this profile, from the best of several that are alike along every axis.
    pub(super) fn most_likely(profile: Profile, points: &[Vec<f64>], values: &[f64]) -> Option<Self> {
        let search = Search::new(points, values);
        let reach = (search.spreads.len() as f64).sqrt();
        let trial = |(factor, nugget): (f64, f64)| {
            let lengths = search.spreads.iter().map(|spread| factor * reach * spread).collect();
            let kernel = Self { profile, lengths, nugget };
            Some((kernel.solve(&search.points, &search.values)?.ln_likelihood, kernel))
        };
        let trials = [(0.3, 1e-10), (1.0, 1e-10), (3.0, 1e-10), (10.0, 1e-10), (10.0, 1e-7), (40.0, 1e-10)];
        let (_, start) = trials.into_iter().filter_map(trial).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(search.climb(start, 0.4, 20))
    }

    /// A few steps from a kernel that suited nearly the same data.
    pub(super) fn adjusted(&self, points: &[Vec<f64>], values: &[f64]) -> Self {
        Search::new(points, values).climb(self.clone(), 0.12, 5)
    }

    pub(super) fn solve(&self, points: &[Vec<f64>], values: &[f64]) -> Option<Solution> {
        let count = points.len();
        let mut matrix =
            profile_matrix(self.profile, &self.lengths, points, &columns_of(&block_of(points), count));
        (0..count).for_each(|i| matrix[(i, i)] += self.nugget);
        let factor = matrix.cholesky()?.unpack();
        let inverse = invert_lower(&factor);
        let whitener = inverse.transpose();
        let white_ones = &inverse * DVector::from_element(count, 1.0);
        let white_values = &inverse * DVector::from_fn(count, |i, _| values[i] - values[0]);
        let information = white_ones.dot(&white_ones);
        let shift = white_ones.dot(&white_values) / information;
        let white_errors = white_values - &white_ones * shift;
        let freedom = count as f64 - 1.0;
        let variance = (white_errors.dot(&white_errors) / freedom).max(1e-280);
        let ln_determinant: f64 = (0..count).map(|i| 2.0 * factor[(i, i)].ln()).sum();
        let (mut precision, pull) = (&whitener * &inverse, &whitener * &white_ones);
        precision.ger(-1.0 / information, &pull, &pull, 1.0);
        let ln_likelihood = -0.5 * (freedom * variance.ln() + ln_determinant + information.ln());
        let (weights, mean) = (&whitener * white_errors, values[0] + shift);
        let solution = Solution { whitener, white_ones, precision, weights, mean, variance, ln_likelihood };
        ln_likelihood.is_finite().then_some(solution)
    }
}

/// A third of the work of solving for a full identity matrix.
fn invert_lower(factor: &DMatrix<f64>) -> DMatrix<f64> {
    let size = factor.nrows();
    let mut inverse = DMatrix::<f64>::identity(size, size);
    for (j, column) in inverse.as_mut_slice().chunks_exact_mut(size).enumerate() {
        for (k, pivot) in factor.as_slice().chunks_exact(size).enumerate().skip(j) {
            column[k] /= pivot[k];
            add_multiple(-column[k], &pivot[k + 1..], &mut column[k + 1..]);
        }
    }
    inverse
}

struct Search {
    points: Vec<Vec<f64>>,
    values: Vec<f64>,
    spreads: Vec<f64>,
}

impl Search {
    fn new(points: &[Vec<f64>], values: &[f64]) -> Self {
        // Steps of the golden ratio thin a grid without keeping to a few of its planes.
        let share = MOST_POINTS as f64 / points.len() as f64;
        let kept = || (0..points.len()).filter(|&i| (i as f64 * 0.618_033_988_75).fract() < share);
        let block = block_of(points);
        let spreads = columns_of(&block, points.len()).into_iter().map(spread);
        Self {
            points: kept().map(|i| points[i].clone()).collect(),
            values: kept().map(|i| values[i]).collect(),
            spreads: spreads.map(|spread| if spread > 0.0 { spread } else { 1.0 }).collect(),
        }
    }

    /// Resilient steps (Riedmiller and Braun 1993) use only the signs of slopes, which survive a nearly
    /// singular matrix. Gives the best kernel met.
    fn climb(&self, mut kernel: Kernel, first_step: f64, steps: usize) -> Kernel {
        let dimension = self.spreads.len();
        let (mut sizes, mut previous) = (vec![first_step; dimension + 1], vec![0.0; dimension + 1]);
        sizes[dimension] *= 4.0;
        let mut best = (f64::NEG_INFINITY, kernel.clone());
        for _ in 0..steps {
            let Some((height, slopes)) = self.posterior(&kernel) else { break };
            if height > best.0 {
                best = (height, kernel.clone());
            }
            for (j, slope) in slopes.iter().enumerate() {
                sizes[j] = if slope * previous[j] < 0.0 { 0.5 * sizes[j] } else { (1.2 * sizes[j]).min(2.0) };
                let (parameter, [least, most]) = match kernel.lengths.get_mut(j) {
                    Some(length) => (length, LENGTHS.map(|end| end * self.spreads[j])),
                    None => (&mut kernel.nugget, NUGGETS),
                };
                *parameter = (*parameter * sizes[j].copysign(*slope).exp()).clamp(least, most);
            }
            previous = slopes;
        }
        best.1
    }

    /// The logarithm of likelihood times prior, and its slopes by the logarithms of the lengths and the nugget.
    fn posterior(&self, kernel: &Kernel) -> Option<(f64, Vec<f64>)> {
        let Solution { precision, weights, variance, mut ln_likelihood, .. } =
            kernel.solve(&self.points, &self.values)?;
        let dimension = self.spreads.len();
        let (mut slopes, mut offset) = (vec![0.0; dimension + 1], vec![0.0; dimension]);
        for (i, point) in self.points.iter().enumerate() {
            let influence = |k: usize| weights[i] * weights[k] / variance - precision[(k, i)];
            for (k, other) in self.points[..i].iter().enumerate() {
                (0..dimension).for_each(|j| offset[j] = (point[j] - other[j]) / kernel.lengths[j]);
                let factor = -2.0 * influence(k) * kernel.profile.slopes(dot(&offset, &offset))[0];
                slopes.iter_mut().zip(&offset).for_each(|(slope, offset)| *slope += factor * offset * offset);
            }
            slopes[dimension] += 0.5 * influence(i) * kernel.nugget;
        }
        let logarithms: Vec<f64> =
            kernel.lengths.iter().zip(&self.spreads).map(|(a, b)| (a / b).ln()).collect();
        let mean = logarithms.iter().sum::<f64>() / dimension as f64;
        for (slope, logarithm) in slopes.iter_mut().zip(logarithms) {
            let departure = (logarithm - mean) / ANISOTROPY;
            ln_likelihood -= 0.5 * departure * departure;
            *slope -= departure / ANISOTROPY;
        }
        Some((ln_likelihood, slopes))
    }
}
