//! The second level: an objective that is linear in the sizes and requirements that are linear in their
//! reciprocals, within move limits. It is separable, and is solved by its dual.

use super::multipoint::Rows;
use crate::numerics::roots::brent;

/// A requirement that cannot be met is given up at this price, in objectives of order one.
const GREATEST_MULTIPLIER: f64 = 20.0;
const MOST_SWEEPS: usize = 12;

/// The best sizes, each within its `limits`. The `multipliers` start the search and are left at its end.
pub fn resize(rows: &Rows, sizes: &[f64], limits: &[[f64; 2]], multipliers: &mut [f64]) -> Vec<f64> {
    // The Lagrangian is the sum of `linear*x + reciprocal/x`. A falling objective goes by reciprocals too.
    let linear: Vec<_> = rows.slopes[0].iter().map(|slope| slope.max(0.0) + f64::MIN_POSITIVE).collect();
    let pull = |row: usize, k: usize| -rows.slopes[row][k] * sizes[k] * sizes[k];
    let size = |k: usize, reciprocal: f64| {
        (reciprocal.max(0.0) / linear[k]).sqrt().clamp(limits[k][0], limits[k][1])
    };
    let total = |k: usize| {
        pull(0, k).max(0.0) + (1..multipliers.len()).map(|row| multipliers[row] * pull(row, k)).sum::<f64>()
    };
    let mut reciprocal: Vec<_> = (0..sizes.len()).map(total).collect();
    let free: Vec<_> = (0..sizes.len()).filter(|&k| limits[k][0] < limits[k][1]).collect();
    let can_bind = |&row: &usize| {
        let worst = |&k: &usize| {
            pull(row, k) * (limits[k][usize::from(pull(row, k) < 0.0)].recip() - sizes[k].recip())
        };
        multipliers[row] > 0.0 || rows.values[row] + free.iter().map(worst).sum::<f64>() > 0.0
    };
    let binding: Vec<_> = (1..multipliers.len()).filter(can_bind).collect();
    for _ in 0..MOST_SWEEPS {
        let mut is_settled = true;
        for &row in &binding {
            let before = multipliers[row];
            let mut value_at = |multiplier: f64| {
                let moved = |&k: &usize| size(k, reciprocal[k] + (multiplier - before) * pull(row, k));
                rows.values[row]
                    + free.iter().map(|k| pull(row, *k) * (moved(k).recip() - sizes[*k].recip())).sum::<f64>()
            };
            let value = value_at(before);
            let end = if value > 0.0 { GREATEST_MULTIPLIER } else { 0.0 };
            if value.abs() > 1e-3 && before != end {
                multipliers[row] = brent(&mut value_at, before, end, 1e-4).unwrap_or(end);
                free.iter().for_each(|&k| reciprocal[k] += (multipliers[row] - before) * pull(row, k));
                is_settled = false;
            }
        }
        if is_settled {
            break;
        }
    }
    (0..sizes.len()).map(|k| size(k, reciprocal[k])).collect()
}
