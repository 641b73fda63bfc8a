//! Second derivatives along a surface: Newton steps, and the test for a saddle.
//!
//! Both need only products with the Hessian, so their cost is linear in the number of variables.

use nalgebra::DMatrix;

use super::planes::Basis;
use crate::graph::Evaluator;
use crate::numerics::vector::{axpy, dot, norm, scaled, unit};

/// Up to this many variables, the whole Hessian costs less than the products that would be asked of it.
const MOST_DENSE: usize = 24;
const MOST_PRODUCTS: usize = 30;

/// What changes of gradient have shown of a Hessian, as symmetric updates of rank one.
#[derive(Default)]
pub struct Secants(Vec<(Vec<f64>, f64)>);

impl Secants {
    pub fn learn(&mut self, step: &[f64], mut change: Vec<f64>) {
        axpy(-1.0, &self.times(step), &mut change);
        let product = dot(&change, step);
        if product.abs() > 1e-3 * norm(&change) * norm(step) {
            self.0.push((change, product));
        }
    }

    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        self.0.iter().for_each(|(update, divisor)| axpy(dot(update, vector) / divisor, update, &mut product));
        product
    }
}

enum Source<'a> {
    Dense(DMatrix<f64>),
    Products(&'a mut Evaluator, &'a [(usize, f64)]),
    Secants(&'a Secants, f64),
}

/// `diagonal` times the identity plus a weighted sum of Hessians, within the plane normal to `normals`.
pub struct Bending<'a> {
    source: Source<'a>,
    diagonal: f64,
    normals: &'a Basis,
}

/// The eigenvalues that Lanczos's method has found.
pub struct Spectrum {
    /// Rising, each with the share of all eigenvalues that it stands for.
    pub values: Vec<(f64, f64)>,
    /// The unit eigenvector of the first.
    pub softest: Vec<f64>,
}

impl<'a> Bending<'a> {
    /// Of the outputs at the point where the evaluator stands.
    pub fn exact(
        evaluator: &'a mut Evaluator,
        weights: &'a [(usize, f64)],
        diagonal: f64,
        normals: &'a Basis,
    ) -> Self {
        let source = match normals.axes.first().map(Vec::len) {
            Some(count @ ..=MOST_DENSE) => Source::Dense(evaluator.hessian(weights, 0..count)),
            _ => Source::Products(evaluator, weights),
        };
        Self { source, diagonal, normals }
    }

    pub fn learnt(secants: &'a Secants, weight: f64, diagonal: f64, normals: &'a Basis) -> Self {
        Self { source: Source::Secants(secants, weight), diagonal, normals }
    }

    /// The product, less its part along the normals.
    pub fn times(&mut self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        match &mut self.source {
            Source::Dense(hessian) => {
                let columns = hessian.as_slice().chunks_exact(vector.len());
                product.iter_mut().zip(columns).for_each(|(entry, column)| *entry = dot(column, vector));
            }
            Source::Products(evaluator, weights) => {
                evaluator.hessian_times(weights, 0..vector.len(), vector, &mut product);
            }
            Source::Secants(secants, weight) => product = scaled(*weight, &secants.times(vector)),
        }
        axpy(self.diagonal, vector, &mut product);
        self.normals.tangent(&product)
    }

    /// The Newton step for a downhill `pull`, cut off at `radius` (Steihaug's conjugate gradients).
    /// `None` if the Hessian is missing, or if one that was only learnt does not curve upwards.
    pub fn newton_step(&mut self, pull: &[f64], radius: f64) -> Option<Vec<f64>> {
        let (mut step, mut residual, mut direction) = (vec![0.0; pull.len()], pull.to_vec(), pull.to_vec());
        let mut squares = dot(pull, pull);
        let enough = squares * squares.min(1e-4) + 1e-28;
        for _ in 0..MOST_PRODUCTS.min(pull.len()) {
            if squares <= enough {
                break;
            }
            let product = self.times(&direction);
            let curvature = dot(&direction, &product);
            if !curvature.is_finite() || curvature <= 0.0 && matches!(self.source, Source::Secants(..)) {
                return None;
            }
            let (along, length) = (dot(&step, &direction), dot(&direction, &direction));
            let to_edge =
                ((along * along + length * (radius * radius - dot(&step, &step))).sqrt() - along) / length;
            if squares >= to_edge * curvature {
                axpy(to_edge, &direction, &mut step);
                break;
            }
            axpy(squares / curvature, &direction, &mut step);
            axpy(-squares / curvature, &product, &mut residual);
            let previous = std::mem::replace(&mut squares, dot(&residual, &residual));
            direction.iter_mut().zip(&residual).for_each(|(d, r)| *d = r + squares / previous * *d);
        }
        Some(step)
    }

    /// `None` if there is no tangent direction, or no Hessian.
    pub fn spectrum(&mut self, dimension: usize) -> Option<Spectrum> {
        let mut known = self.normals.clone();
        let first = known.axes.len();
        let (mut diagonal, mut beside) = (Vec::new(), Vec::new());
        // Entries of nearly equal size weigh all eigenvalues alike.
        let start: Vec<_> = scattered(dimension, 0).iter().map(|x| x.signum() + 0.2 * x).collect();
        let mut next = unit(&start)?;
        while diagonal.len() < MOST_PRODUCTS && known.push(&next) {
            let axis = known.axes.last()?;
            let product = self.times(axis);
            diagonal.push(Some(dot(axis, &product)).filter(|entry| entry.is_finite())?);
            let rest = known.tangent(&product);
            beside.push(norm(&rest));
            match unit(&rest) {
                Some(direction) if norm(&rest) > 1e-6 * (1.0 + norm(&product)) => next = direction,
                _ => break,
            }
        }
        let entry = |row: usize, column: usize| match row.abs_diff(column) {
            0 => diagonal[row],
            1 => beside[row.min(column)],
            _ => 0.0,
        };
        let size = Some(diagonal.len()).filter(|&size| size > 0)?;
        let eigen = DMatrix::from_fn(size, size, entry).try_symmetric_eigen(1e-14, 1000)?;
        let least = eigen.eigenvalues.imin();
        let mut softest = vec![0.0; dimension];
        for (axis, &weight) in known.axes[first..].iter().zip(eigen.eigenvectors.column(least).iter()) {
            axpy(weight, axis, &mut softest);
        }
        let mut values: Vec<_> =
            (0..size).map(|k| (eigen.eigenvalues[k], eigen.eigenvectors[(0, k)].powi(2))).collect();
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(Spectrum { values, softest })
    }
}

/// Entries between -1 and 1 in no pattern that a model's symmetry could share.
pub fn scattered(dimension: usize, number: usize) -> Vec<f64> {
    let entry = |index: usize| {
        let place = (index + 1 + 7 * number) as f64;
        2.0 * (place * place * 0.618_033_988_749_895 + 0.2 * place.sqrt()).fract() - 1.0
    };
    (0..dimension).map(entry).collect()
}
