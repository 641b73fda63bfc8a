//! Symmetric matrices held row by row in a slice, so that small ones need no allocation.

use nalgebra::DMatrix;

use crate::numerics::vector::dot;

/// Jacobi's method is the quicker up to this size, and keeps the digits of small eigenvalues.
const LARGEST_BY_JACOBI: usize = 12;
const MOST_SWEEPS: usize = 60;

/// Puts L of `L L' = a` in the lower triangle. False unless each pivot is over `least` times its diagonal entry.
pub fn cholesky(size: usize, a: &mut [f64], least: f64) -> bool {
    for i in 0..size {
        for j in 0..=i {
            let rest = a[i * size + j] - dot(&a[i * size..][..j], &a[j * size..][..j]);
            if j < i {
                a[i * size + j] = rest / a[j * size + j];
            } else if rest > 0.0 && rest > least * a[i * size + i] {
                a[i * size + i] = rest.sqrt();
            } else {
                return false;
            }
        }
    }
    true
}

/// Replaces x by `L^-1 x`.
pub fn solve_lower(lower: &[f64], x: &mut [f64]) {
    let size = x.len();
    for i in 0..size {
        x[i] = (x[i] - dot(&lower[i * size..][..i], &x[..i])) / lower[i * size + i];
    }
}

/// Replaces x by `L'^-1 x`.
pub fn solve_lower_transposed(lower: &[f64], x: &mut [f64]) {
    let size = x.len();
    for i in (0..size).rev() {
        x[i] /= lower[i * size + i];
        for j in 0..i {
            x[j] -= lower[i * size + j] * x[i];
        }
    }
}

/// Replaces the symmetric `a` by `L^-1 a L'^-1`.
pub fn reduce(size: usize, lower: &[f64], a: &mut [f64]) {
    a.chunks_mut(size).for_each(|row| solve_lower(lower, row));
    for i in 0..size {
        (0..i).for_each(|j| a.swap(i * size + j, j * size + i));
    }
    a.chunks_mut(size).for_each(|row| solve_lower(lower, row));
}

/// Puts the eigenvalues on the diagonal, in no order, and the eigenvectors in the rows of `vectors` unless that
/// is empty. False if the iteration fails.
pub fn diagonalize(size: usize, a: &mut [f64], vectors: &mut [f64]) -> bool {
    if size <= LARGEST_BY_JACOBI {
        vectors.fill(0.0);
        vectors.iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
        return (0..MOST_SWEEPS).any(|_| !sweep(size, a, vectors));
    }
    if !a.iter().all(|entry| entry.is_finite()) {
        return false;
    }
    let matrix = DMatrix::from_row_slice(size, size, a);
    let values = if vectors.is_empty() {
        matrix.symmetric_eigenvalues()
    } else {
        let Some(found) = matrix.try_symmetric_eigen(f64::EPSILON, MOST_SWEEPS * size) else { return false };
        vectors.copy_from_slice(found.eigenvectors.as_slice());
        found.eigenvalues
    };
    a.iter_mut().step_by(size + 1).zip(&values).for_each(|(entry, &value)| *entry = value);
    true
}

/// One cycle of Jacobi rotations; false if none was needed.
fn sweep(size: usize, a: &mut [f64], vectors: &mut [f64]) -> bool {
    let mut has_rotated = false;
    for (p, q) in (1..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
        let (first, second, coupling) = (a[p * size + p], a[q * size + q], a[q * size + p]);
        if coupling.abs() <= f64::EPSILON * first.abs().min(second.abs()) {
            continue;
        }
        has_rotated = true;
        let ratio = 0.5 * (second - first) / coupling;
        let tan = ratio.signum() / (ratio.abs() + (1.0 + ratio * ratio).sqrt());
        let cos = (1.0 + tan * tan).sqrt().recip();
        let turn = |x: f64, y: f64| (cos * (x - tan * y), cos * (tan * x + y));
        for k in 0..size {
            let (x, y) = turn(a[p * size + k], a[q * size + k]);
            (a[p * size + k], a[q * size + k]) = (x, y);
        }
        for k in 0..size {
            (a[k * size + p], a[k * size + q]) = (a[p * size + k], a[q * size + k]);
        }
        (a[p * size + p], a[q * size + q]) = (first - tan * coupling, second + tan * coupling);
        (a[p * size + q], a[q * size + p]) = (0.0, 0.0);
        for k in 0..vectors.len().min(size) {
            (vectors[p * size + k], vectors[q * size + k]) =
                turn(vectors[p * size + k], vectors[q * size + k]);
        }
    }
    has_rotated
}
