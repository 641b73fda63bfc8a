//! Interpolation by multiquadrics or thin plate splines.

use nalgebra::{DMatrix, DVector};

use super::plan::distance_to_nearest;
use super::radial_sum::{Profile, RadialSum, profile_matrix};
use super::{Fitted, Surface, block_of, columns_of};
use crate::numerics::vector::norm;

/// The widths to try for a multiquadric, in spacings of the points.
const WIDTHS: [f64; 6] = [0.25, 1.0, 2.0, 4.0, 8.0, 16.0];

#[derive(Clone, Debug)]
pub struct RadialBasis {
    sum: RadialSum,
    residuals: Vec<f64>,
}

impl RadialBasis {
    /// A multiquadric gets a constant and the width that cross-validates best; a thin plate gets a linear part.
    /// The coordinates should be of like size.
    pub fn fit(profile: Profile, points: &[Vec<f64>], values: &[f64]) -> Fitted<Self> {
        let gaps = (1..points.len()).map(|i| distance_to_nearest(&points[i], &points[..i]));
        let spacing = gaps.sum::<f64>() / (points.len() as f64 - 1.0);
        let widths: &[f64] = if profile == Profile::ThinPlate { &[1.0] } else { &WIDTHS };
        let fits = widths.iter().filter_map(|width| Self::of_width(profile, width * spacing, points, values));
        fits.min_by(|a, b| norm(&a.residuals).total_cmp(&norm(&b.residuals)))
            .ok_or_else(|| "its points are too few, coincide, or lie in one plane".into())
    }

    fn of_width(profile: Profile, width: f64, points: &[Vec<f64>], values: &[f64]) -> Option<Self> {
        let (count, dimension) = (points.len(), points.first()?.len());
        let size = count + 1 + if profile == Profile::ThinPlate { dimension } else { 0 };
        let lengths = vec![width; dimension];
        let profiles = profile_matrix(profile, &lengths, points, &columns_of(&block_of(points), count));
        let system = DMatrix::from_fn(size, size, |i, j| match (i.min(j), i.max(j)) {
            (_, last) if last < count => profiles[(i, j)],
            (first, _) if first >= count => 0.0,
            (_, last) if last == count => 1.0,
            (first, last) => points[first][last - count - 1],
        });
        let inverse = system.clone().lu().try_inverse()?;
        let right = DVector::from_fn(size, |i, _| values.get(i).copied().unwrap_or(0.0));
        let solution = &inverse * &right;
        // A basis that is too flat loses its own data in rounding.
        let keeps_data = norm((system * &solution - right).as_slice()) <= 1e-7 * norm(values);
        let solution = solution.as_slice();
        // Rippa (1999).
        let residuals = (0..count).map(|i| solution[i] / inverse[(i, i)]).collect();
        let (weights, constant, tilt) =
            (solution[..count].to_vec(), solution[count], solution[count + 1..].to_vec());
        let sum = RadialSum { profile, lengths, centres: points.to_vec(), weights, constant, tilt };
        keeps_data.then_some(Self { sum, residuals })
    }
}

impl Surface for RadialBasis {
    fn predict(&self, columns: &[&[f64]], values: &mut [f64]) {
        self.sum.predict(columns, values);
    }

    fn derivatives(&self, x: &[f64], gradient: &mut [f64], hessian: Option<&mut DMatrix<f64>>) {
        self.sum.derivatives(x, gradient, hessian);
    }

    fn residuals(&self) -> &[f64] {
        &self.residuals
    }
}
