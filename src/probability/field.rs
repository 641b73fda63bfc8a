//! The Karhunen-Loève expansion of a standard normal field at given points.

use nalgebra::DMatrix;

/// An eigenvalue under this share of the greatest is rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// The correlation of two points that are r correlation lengths apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Covariance {
    /// exp(-r)
    Exponential,
    /// exp(-r²)
    Gaussian,
}

#[derive(Debug)]
pub struct Expansion {
    /// A row for each point and a column for each term, the weightiest first. Every row has length one, so
    /// that each point keeps its distribution however few terms there are.
    pub factor: DMatrix<f64>,
    /// The share of the variance that the terms had before the rows were scaled.
    pub variance_kept: f64,
}

impl Expansion {
    /// The fewest terms that hold a `share` of the variance, and at least half that share at every point.
    /// `points` are measured in correlation lengths.
    pub fn new(points: &[Vec<f64>], covariance: Covariance, share: f64) -> Self {
        let count = points.len();
        let correlation = |i: usize, j: usize| {
            let square: f64 = points[i].iter().zip(&points[j]).map(|(a, b)| (a - b).powi(2)).sum();
            let value = (-if covariance == Covariance::Gaussian { square } else { square.sqrt() }).exp();
            // Numbers on the way to underflow only slow the eigensolver down.
            if value < 1e-30 { 0.0 } else { value }
        };
        let eigen = DMatrix::from_fn(count, count, correlation).symmetric_eigen();
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let least = NEGLIGIBLE * eigen.eigenvalues[order[0]];

        let (mut columns, mut variances) = (Vec::new(), vec![0.0; count]);
        for k in order.into_iter().take_while(|&k| eigen.eigenvalues[k] > least) {
            let shape = eigen.eigenvectors.column(k);
            // A shape's sign is arbitrary, so it is made to start upwards.
            let sign = shape.iter().find(|entry| entry.abs() > 1e-6).map_or(1.0, |entry| entry.signum());
            let column = shape * (sign * eigen.eigenvalues[k].sqrt());
            variances.iter_mut().zip(&column).for_each(|(variance, entry)| *variance += entry * entry);
            columns.push(column);
            let is_even = variances.iter().all(|&variance| variance >= 0.5 * share);
            if share < 1.0 && is_even && variances.iter().sum::<f64>() >= share * count as f64 {
                break;
            }
        }
        Self {
            factor: DMatrix::from_fn(count, columns.len(), |i, k| columns[k][i] / variances[i].sqrt()),
            variance_kept: (variances.iter().sum::<f64>() / count as f64).min(1.0),
        }
    }
}
