//! A density that lies wholly beyond several planes, and is close to the standard normal one there.

use super::HalfSpace;
use super::separation::Separation;
use crate::numerics::special::normal_cdf;

/// The density from which [`Separation`] draws, for use in importance sampling.
#[derive(Debug)]
pub struct Corner(Separation);

impl Corner {
    /// The normals are linearly independent.
    pub fn new(spaces: &[HalfSpace]) -> Self {
        Self(Separation::new(spaces))
    }

    /// Unit vectors at right angles. Across them all, the density is the standard normal one.
    pub fn axes(&self) -> &[Vec<f64>] {
        &self.0.axes
    }

    /// It is zero where the coordinate along the first axis is less than this.
    pub fn least_first(&self) -> f64 {
        self.0.least_first()
    }

    /// Turns standard normal values along the axes into a point of this density.
    pub fn shape(&self, point: &mut [f64]) {
        point.iter_mut().for_each(|score| *score = normal_cdf(*score).min(1.0 - f64::EPSILON));
        self.0.weight(point);
    }

    /// The logarithm of the probability beyond the planes, from one typical point.
    pub fn rough_ln_probability(&self) -> f64 {
        let mut point = vec![0.0; self.axes().len()];
        self.shape(&mut point);
        self.0.ln_weight_at(&point).unwrap_or(f64::NEG_INFINITY)
    }

    /// The logarithm of this density over the standard normal one, at a point given along the axes.
    pub fn ln_ratio(&self, point: &[f64]) -> f64 {
        self.0.ln_weight_at(point).map_or(f64::NEG_INFINITY, |ln_weight| -ln_weight)
    }
}
