//! Ordinary kriging: a Gaussian process with an unknown mean, which also says how far it may be wrong.

use nalgebra::{DMatrix, DVector};

use super::likelihood::Kernel;
use super::radial_sum::{Profile, RadialSum, add_multiple, profile_matrix};
use super::{Fitted, Surface, block_of, columns_of};

const SINGULAR: &str = "its points are too few or too close together for this kernel";
/// The logarithm of the odds that a later profile needs. A very smooth kernel that fits a few points by chance
/// is sure of itself everywhere, and would hide a branch.
const LATER_ODDS: f64 = 6.0;

#[derive(Clone, Debug)]
pub struct Kriging {
    sum: RadialSum,
    kernel: Kernel,
    whitener: DMatrix<f64>,
    white_ones: DVector<f64>,
    variance: f64,
    residuals: Vec<f64>,
    /// Compares fits to the same values.
    pub ln_likelihood: f64,
}

/// What is believed of the function at some points.
pub struct Forecast {
    pub means: Vec<f64>,
    pub deviations: Vec<f64>,
}

impl Kriging {
    /// With a fitted length along each axis, and the first of these profiles unless a later one is far more likely.
    pub fn fit(profiles: &[Profile], points: &[Vec<f64>], values: &[f64]) -> Fitted<Self> {
        let fit = |&profile: &Profile| {
            Self::with(Kernel::most_likely(profile, points, values)?, points, values).ok()
        };
        let fits = profiles.iter().filter(|_| points.len() > 1).filter_map(fit);
        fits.reduce(
            |kept, next| if next.ln_likelihood > kept.ln_likelihood + LATER_ODDS { next } else { kept },
        )
        .ok_or_else(|| SINGULAR.into())
    }

    /// Chen's (2010) model, of which nothing is fitted: correlation ends at `range`.
    pub fn spherical(range: f64, points: &[Vec<f64>], values: &[f64]) -> Fitted<Self> {
        let dimension = points.first().ok_or(SINGULAR)?.len();
        Self::with(Kernel::exact(Profile::Spherical, vec![range; dimension]), points, values)
    }

    /// For data that have grown a little: much quicker than a fresh fit.
    pub fn refit(&self, points: &[Vec<f64>], values: &[f64]) -> Fitted<Self> {
        Self::with(self.kernel.adjusted(points, values), points, values)
    }

    pub fn with(kernel: Kernel, points: &[Vec<f64>], values: &[f64]) -> Fitted<Self> {
        let solution = kernel.solve(points, values).ok_or(SINGULAR)?;
        let weights = solution.weights.as_slice().to_vec();
        // Dubrule (1983).
        let residuals =
            weights.iter().enumerate().map(|(i, weight)| weight / solution.precision[(i, i)]).collect();
        let (profile, lengths, centres) = (kernel.profile, kernel.lengths.clone(), points.to_vec());
        Ok(Self {
            sum: RadialSum { profile, lengths, centres, weights, constant: solution.mean, tilt: Vec::new() },
            kernel,
            whitener: solution.whitener,
            white_ones: solution.white_ones,
            variance: solution.variance,
            residuals,
            ln_likelihood: solution.ln_likelihood,
        })
    }

    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    pub fn forecast(&self, columns: &[&[f64]]) -> Forecast {
        let count = columns[0].len();
        let correlations = self.correlations(&self.sum.centres, columns);
        let mut means = vec![self.sum.constant; count];
        for (column, &weight) in correlations.as_slice().chunks_exact(count).zip(&self.sum.weights) {
            add_multiple(weight, column, &mut means);
        }
        let (explained, drift) = self.whiten(correlations);
        let mut shares: Vec<f64> = drift.as_slice().iter().map(|drift| 1.0 + drift * drift).collect();
        for column in explained.as_slice().chunks_exact(count) {
            shares.iter_mut().zip(column).for_each(|(share, entry)| *share -= entry * entry);
        }
        let deviation = |share: f64| (self.variance * (share.max(0.0) + self.kernel.nugget)).sqrt();
        Forecast { means, deviations: shares.into_iter().map(deviation).collect() }
    }

    /// The correlations of its errors at some points.
    pub fn error_correlations(&self, points: &[Vec<f64>]) -> DMatrix<f64> {
        let (block, count) = (block_of(points), points.len());
        let columns = columns_of(&block, count);
        let (explained, drift) = self.whiten(self.correlations(&self.sum.centres, &columns));
        let mut shares = self.correlations(points, &columns) - &explained * explained.transpose();
        shares.ger(1.0, &drift, &drift, 1.0);
        let sizes: Vec<f64> =
            (0..count).map(|i| (shares[(i, i)].max(0.0) + self.kernel.nugget).sqrt()).collect();
        DMatrix::from_fn(
            count,
            count,
            |i, j| if i == j { 1.0 } else { shares[(i, j)] / (sizes[i] * sizes[j]) },
        )
    }

    fn correlations(&self, centres: &[Vec<f64>], columns: &[&[f64]]) -> DMatrix<f64> {
        profile_matrix(self.kernel.profile, &self.kernel.lengths, centres, columns)
    }

    /// For each point, factors of the variance that the data explain, and of what the unknown mean adds.
    fn whiten(&self, correlations: DMatrix<f64>) -> (DMatrix<f64>, DVector<f64>) {
        let explained = correlations * &self.whitener;
        let mut drift = vec![1.0; explained.nrows()];
        for (column, one) in explained.as_slice().chunks_exact(drift.len()).zip(self.white_ones.as_slice()) {
            add_multiple(-one, column, &mut drift);
        }
        (explained, DVector::from_vec(drift) / self.white_ones.norm())
    }
}

impl Surface for Kriging {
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
