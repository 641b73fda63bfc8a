//! Maximum likelihood for the uniform and triangular families, whose likelihoods have corners at the maximum.

use super::{Candidate, Moments, sorted};
use crate::numerics::roots::minimize;

const ROUNDS: usize = 6;
/// A longer sample stands as this many of its order statistics.
const MOST_VALUES: usize = 4000;

/// The least and the greatest value, with their standard errors.
pub(super) fn uniform(candidate: &Candidate, moments: &Moments, count: usize) -> (Vec<f64>, Vec<f64>) {
    let (parameters, n) = (candidate.with_held(moments.range.to_vec()), count as f64);
    let error = (parameters[1] - parameters[0]) * (n / (n + 2.0)).sqrt() / (n + 1.0);
    (parameters, vec![error; 2])
}

/// For given bounds the best mode is one of the values (Oliver 1972). The bounds are improved in turn.
pub(super) fn triangular(candidate: &Candidate, values: &[f64]) -> Vec<f64> {
    let all = sorted(values);
    let count = all.len().min(MOST_VALUES);
    let values: Vec<_> = (0..count).map(|k| all[k * (all.len() - 1) / (count - 1)]).collect();
    let mode = candidate.held[1];
    let (least, most) = (
        values[0].min(mode.unwrap_or(f64::INFINITY)),
        values[count - 1].max(mode.unwrap_or(f64::NEG_INFINITY)),
    );
    let width = most - least;
    let mut bounds =
        [candidate.held[0].unwrap_or(least - 0.1 * width), candidate.held[2].unwrap_or(most + 0.1 * width)];
    for _ in 0..ROUNDS {
        for (side, end, way) in [(0, least, -width), (1, most, width)] {
            if candidate.held[2 * side].is_none() {
                let mut trial = bounds;
                let mut misfit = |gap: f64| {
                    trial[side] = end + way * gap;
                    -best_mode(&values, trial, mode).0
                };
                bounds[side] = end + way * minimize(&mut misfit, 0.0, 2.0, 1e-7).0;
            }
        }
    }
    vec![bounds[0], best_mode(&values, bounds, mode).1, bounds[1]]
}

/// The logarithm of the likelihood, but for a constant, and the mode that gives it.
fn best_mode(sorted: &[f64], [lower, upper]: [f64; 2], held: Option<f64>) -> (f64, f64) {
    let base = -(sorted.len() as f64) * (upper - lower).ln();
    if let Some(mode) = held {
        let height = |&x: &f64| {
            if x < mode { (x - lower) / (mode - lower) } else { (upper - x) / (upper - mode) }.ln()
        };
        return (base + sorted.iter().map(height).sum::<f64>(), mode);
    }
    let (mut rising, mut falling) = (0.0, sorted.iter().map(|x| (upper - x).ln()).sum::<f64>());
    let mut best = (f64::NEG_INFINITY, sorted[0]);
    for (below, &mode) in sorted.iter().enumerate() {
        let (left, right) = ((mode - lower).ln(), (upper - mode).ln());
        let total = base + rising - below as f64 * left + falling - (sorted.len() - below) as f64 * right;
        if total > best.0 {
            best = (total, mode);
        }
        (rising, falling) = (rising + left, falling - right);
    }
    best
}
