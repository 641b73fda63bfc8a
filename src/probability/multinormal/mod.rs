//! Probabilities of regions that planes bound in standard normal space.

mod bivariate;
mod corner;
mod separation;
#[cfg(test)]
mod tests;

pub use bivariate::bivariate_upper;
pub use corner::Corner;
use separation::Separation;
pub use separation::nearest_point;

use super::sobol::{MOST_DIMENSIONS, Sobol};
use super::stream::{Stream, hash};
use crate::numerics::special::{normal_cdf, student_t_quantile};
use crate::numerics::vector::{dot, norm, scaled};

const REPLICATES: usize = 12;
const BLOCK: usize = 64;
const SEED: u64 = 1992;
/// The effort at which the integration gives up, in conditional probabilities: about a quarter of a second.
const MOST_EFFORT: usize = 3_000_000;

/// A probability, and the half-width of its 95% interval (0 where no sampling was needed).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub probability: f64,
    pub error: f64,
}

impl Estimate {
    fn exact(probability: f64) -> Self {
        Self { probability, error: 0.0 }
    }
}

/// The points u with `normal · u >= distance`; the normal has length 1.
pub struct HalfSpace {
    pub normal: Vec<f64>,
    pub distance: f64,
}

/// The probability that `alphas[i] · u >= betas[i]` for every i, aiming at an error of `tolerance` times itself.
///
/// The directions may repeat, oppose each other or outnumber the dimensions.
pub fn intersection_within(alphas: &[impl AsRef<[f64]>], betas: &[f64], tolerance: f64) -> Estimate {
    let mut spaces = Vec::new();
    for (alpha, &beta) in alphas.iter().zip(betas) {
        let length = norm(alpha.as_ref());
        match beta / length {
            _ if length == 0.0 && beta == 0.0 => {}
            f64::NEG_INFINITY => {}
            f64::INFINITY => return Estimate::exact(0.0),
            distance if distance.is_nan() => return Estimate::exact(f64::NAN),
            distance => spaces.push(HalfSpace { normal: scaled(1.0 / length, alpha.as_ref()), distance }),
        }
    }
    match &spaces[..] {
        [] => Estimate::exact(1.0),
        [only] => Estimate::exact(normal_cdf(-only.distance)),
        [a, b] => Estimate::exact(bivariate_upper(a.distance, b.distance, dot(&a.normal, &b.normal))),
        _ => integrate(&Separation::new(&spaces), tolerance),
    }
}

/// Doubles the points of each replicate until the replicates agree.
fn integrate(separation: &Separation, tolerance: f64) -> Estimate {
    let dimensions = separation.dimensions();
    if dimensions == 0 {
        return Estimate::exact(separation.weight(&mut []));
    }
    let replicate = |index| Sobol::new(dimensions.min(MOST_DIMENSIONS), hash(SEED, &[index as u64]));
    let replicates: Vec<Sobol> = (0..REPLICATES).filter_map(replicate).collect();
    let mut stream = Stream::new(SEED, &[]);
    let mut sums = [0.0; REPLICATES];
    let mut done = 0;
    loop {
        let goal = BLOCK.max(2 * done);
        for (sum, sobol) in sums.iter_mut().zip(&replicates) {
            *sum += (done..goal)
                .step_by(BLOCK)
                .map(|first| block_sum(separation, sobol, &mut stream, first))
                .sum::<f64>();
        }
        done = goal;
        let mean = sums.iter().sum::<f64>() / REPLICATES as f64;
        let dof = REPLICATES as f64 - 1.0;
        let spread = norm(&sums.map(|sum| sum - mean)) / (dof * REPLICATES as f64).sqrt();
        let error = student_t_quantile(0.975, dof) * spread;
        if error < tolerance * mean || 2 * done * REPLICATES * separation.effort() > MOST_EFFORT {
            return Estimate { probability: (mean / done as f64).min(1.0), error: error / done as f64 };
        }
    }
}

fn block_sum(separation: &Separation, sobol: &Sobol, stream: &mut Stream, first: usize) -> f64 {
    let mut columns = vec![[0.0; BLOCK]; separation.dimensions()];
    for (dimension, column) in columns.iter_mut().enumerate() {
        if dimension < MOST_DIMENSIONS {
            sobol.fill(dimension, first as u64, column)
        } else {
            stream.fill_uniform(column)
        }
    }
    let mut point = vec![0.0; columns.len()];
    let weight = |sample: usize| {
        point.iter_mut().zip(&columns).for_each(|(value, column)| *value = column[sample]);
        separation.weight(&mut point)
    };
    (0..BLOCK).map(weight).sum()
}
