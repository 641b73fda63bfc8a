//! Small convex quadratic programs.

use nalgebra::{DMatrix, DVector};

use super::vector::{axpy, dot};

/// Added to a unit diagonal, so that dependent columns can be factored.
const RIDGE: f64 = 1e-13;

/// The z >= 0 that minimizes `z'Hz/2 - b'z` for a positive semidefinite H, by the active set method of
/// Lawson and Hanson (1974, chapter 23).
pub fn minimize_nonnegative(hessian: &DMatrix<f64>, linear: &[f64]) -> Vec<f64> {
    let count = linear.len();
    let inverse_root = |i| if hessian[(i, i)] > 0.0 { hessian[(i, i)].sqrt().recip() } else { 0.0 };
    let units: Vec<f64> = (0..count).map(inverse_root).collect();
    let hessian = DMatrix::from_fn(count, count, |i, j| hessian[(i, j)] * units[i] * units[j]);
    let linear: Vec<f64> = linear.iter().zip(&units).map(|(b, unit)| b * unit).collect();
    let mut z = vec![0.0; count];
    let mut positive: Vec<usize> = Vec::new();
    for _ in 0..3 * count {
        let gain = |i: usize| {
            let (mut gain, mut size) = (linear[i], linear[i].abs());
            for term in positive.iter().map(|&j| hessian[(i, j)] * z[j]) {
                gain -= term;
                size += term.abs();
            }
            (gain > 1e-12 * size).then_some((i, gain))
        };
        let candidates = (0..count).filter(|&i| z[i] == 0.0).filter_map(gain);
        let Some((entering, _)) = candidates.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        positive.push(entering);
        settle(&hessian, &linear, &mut positive, &mut z);
        if z[entering] == 0.0 {
            break;
        }
    }
    z.iter().zip(&units).map(|(z, unit)| z * unit).collect()
}

/// Moves `z` to the minimum over the `positive` entries, dropping those that reach zero on the way.
fn settle(hessian: &DMatrix<f64>, linear: &[f64], positive: &mut Vec<usize>, z: &mut [f64]) {
    while !positive.is_empty() {
        let size = positive.len();
        let entry =
            |i: usize, j: usize| hessian[(positive[i], positive[j])] + if i == j { RIDGE } else { 0.0 };
        let Some(factor) = DMatrix::from_fn(size, size, entry).cholesky() else {
            positive.retain(|&i| z[i] > 0.0);
            return;
        };
        let aim = factor.solve(&DVector::from_fn(size, |i, _| linear[positive[i]]));
        let reach = |k: usize| (k, (z[positive[k]] / (z[positive[k]] - aim[k])).max(0.0));
        let blocking = (0..size).filter(|&k| aim[k] <= 0.0).map(reach).min_by(|a, b| a.1.total_cmp(&b.1));
        let share = blocking.map_or(1.0, |(_, share)| share);
        for (k, &i) in positive.iter().enumerate() {
            z[i] += share * (aim[k] - z[i]);
        }
        let Some((k, _)) = blocking else { return };
        z[positive.remove(k)] = 0.0;
    }
}

/// The step nearest to `wish` for which `value + gradient . step >= 0` in every row; `None` if there is none.
pub fn nearest_step(wish: &[f64], rows: &[(f64, Vec<f64>)]) -> Option<Vec<f64>> {
    let gram = DMatrix::from_fn(rows.len(), rows.len(), |i, j| dot(&rows[i].1, &rows[j].1));
    let deficits: Vec<f64> = rows.iter().map(|(value, gradient)| -value - dot(gradient, wish)).collect();
    let mut step = wish.to_vec();
    for (multiplier, (_, gradient)) in minimize_nonnegative(&gram, &deficits).into_iter().zip(rows) {
        axpy(multiplier, gradient, &mut step);
    }
    let tolerance = 1e-12 + 1e-6 * deficits.iter().copied().fold(0.0, f64::max);
    rows.iter().all(|(value, gradient)| value + dot(gradient, &step) >= -tolerance).then_some(step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_that_would_be_negative_stays_at_zero() {
        // Unconstrained, the minimum is at (2, -1); on z2 = 0 it is at 3/2.
        let z = minimize_nonnegative(&DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0]), &[3.0, 0.0]);
        assert!((z[0] - 1.5).abs() < 1e-12 && z[1] == 0.0, "{z:?}");
    }

    #[test]
    fn projects_on_a_corner_and_sees_a_contradiction() {
        let mut rows = vec![(-1.0, vec![1.0, 0.0]), (-3.0, vec![1.0, 1.0]), (-6.0, vec![2.0, 2.0])];
        let step = nearest_step(&[-4.0, 0.0], &rows).unwrap();
        assert!((step[0] - 1.0).abs() < 1e-9 && (step[1] - 2.0).abs() < 1e-9, "{step:?}");
        rows.push((0.0, vec![-1.0, 0.0]));
        assert_eq!(nearest_step(&[0.0, 0.0], &rows), None);
    }
}
