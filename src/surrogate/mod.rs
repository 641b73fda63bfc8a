//! Cheap functions fitted to a few values of a costly one, and the plans that choose where to take those values.

mod kriging;
mod likelihood;
pub mod plan;
mod polynomial;
mod radial;
mod radial_sum;
mod smo;
mod svm;
#[cfg(test)]
mod tests;

use std::fmt::Debug;

use nalgebra::DMatrix;

pub use kriging::{Forecast, Kriging};
pub use polynomial::{Basis, Polynomial, Term, term_count};
pub use radial::RadialBasis;
pub use radial_sum::Profile;
pub use svm::TangentSvm;

/// Why the points do not determine a surface, in words for the user.
pub type Fitted<T> = Result<T, String>;

/// A fitted function of several numbers.
pub trait Surface: Debug + Send + Sync {
    /// The values at many points. `columns` holds each coordinate of all of them.
    fn predict(&self, columns: &[&[f64]], values: &mut [f64]);

    /// Writes the gradient, and the Hessian if it is wanted. Both come zeroed.
    fn derivatives(&self, x: &[f64], gradient: &mut [f64], hessian: Option<&mut DMatrix<f64>>);

    /// For each point, its value less what a fit to the other points predicts; NaN if they determine none.
    fn residuals(&self) -> &[f64];

    fn value(&self, x: &[f64]) -> f64 {
        let mut value = [0.0];
        self.predict(&x.chunks(1).collect::<Vec<_>>(), &mut value);
        value[0]
    }
}

/// The root mean square of the leave-one-out residuals, as a part of the standard deviation of the values.
pub fn cross_validation_error(surface: &dyn Surface, values: &[f64]) -> f64 {
    let residuals = surface.residuals();
    let error = crate::numerics::vector::norm(residuals) / (residuals.len() as f64).sqrt();
    let deviation = spread(values);
    if deviation == 0.0 { 0.0 } else { error / deviation }
}

/// The standard deviation.
pub fn spread(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / count;
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt()
}

/// The points as a block: coordinate j of point i is at `j*count + i`.
pub fn block_of(points: &[Vec<f64>]) -> Vec<f64> {
    let dimension = points.first().map_or(0, Vec::len);
    (0..dimension).flat_map(|j| points.iter().map(move |point| point[j])).collect()
}

/// Each coordinate of a block of `count` points.
pub fn columns_of(block: &[f64], count: usize) -> Vec<&[f64]> {
    block.chunks_exact(count.max(1)).collect()
}
