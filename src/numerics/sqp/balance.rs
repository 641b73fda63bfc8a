//! The multipliers that best balance an objective's gradient against its constraints and bounds.

use nalgebra::DMatrix;

use crate::numerics::quadratic::minimize_nonnegative;
use crate::numerics::roots::brent;
use crate::numerics::vector::{axpy, dot};

/// A gradient that takes a weight of zero or more. The weights of the objective's columns sum to one.
pub(super) struct Column {
    pub gradient: Vec<f64>,
    pub is_objective: bool,
}

/// The bounds that a variable rests on, and that take up any push against them.
#[derive(Clone, Copy)]
pub(super) struct Stops {
    pub below: bool,
    pub above: bool,
}

impl Stops {
    pub fn takes(self, slope: f64) -> bool {
        if slope > 0.0 { self.below } else { self.above }
    }
}

pub(super) struct Balance {
    pub weights: Vec<f64>,
    /// The weighted sum of the columns, before the bounds take their part.
    pub sum: Vec<f64>,
}

/// The weights that leave the shortest residual. The bounds get no multipliers of their own, so the work
/// is linear in the number of variables: Newton's method runs on the piecewise quadratic that remains.
pub(super) fn balance(columns: &[Column], stops: &[Stops]) -> Balance {
    let sum_of = |weights: &[f64]| {
        let mut sum = vec![0.0; stops.len()];
        columns.iter().zip(weights).for_each(|(column, &weight)| axpy(weight, &column.gradient, &mut sum));
        sum
    };
    // Any weights can be rescaled, so asking softly that the objective's sum to one loses nothing.
    let shares: Vec<f64> = columns.iter().map(|column| f64::from(column.is_objective)).collect();
    let mut counted: Vec<bool> = stops.iter().map(|stops| !stops.below && !stops.above).collect();
    let mut weights = least_squares(columns, &shares, &counted);
    for _ in 0..50 {
        let sum = sum_of(&weights);
        let now: Vec<bool> = sum.iter().zip(stops).map(|(&slope, stops)| !stops.takes(slope)).collect();
        if now == counted {
            break;
        }
        counted = now;
        let mut step = least_squares(columns, &shares, &counted);
        axpy(-1.0, &weights, &mut step);
        let (change, excess, growth) = (sum_of(&step), dot(&shares, &weights) - 1.0, dot(&shares, &step));
        let mut slope_at = |t: f64| {
            let moved = sum.iter().zip(&change).map(|(sum, change)| (sum + t * change, change));
            let left = moved.zip(stops).filter(|((slope, _), stops)| !stops.takes(*slope));
            left.map(|((slope, change), _)| slope * change).sum::<f64>() + (excess + t * growth) * growth
        };
        axpy(brent(&mut slope_at, 0.0, 1.0, 1e-12).unwrap_or(1.0), &step, &mut weights);
    }
    let total = dot(&shares, &weights);
    weights.iter_mut().for_each(|weight| *weight /= total);
    Balance { sum: sum_of(&weights), weights }
}

fn least_squares(columns: &[Column], shares: &[f64], counted: &[bool]) -> Vec<f64> {
    let kept = |column: &Column| -> Vec<f64> {
        column.gradient.iter().zip(counted).filter(|(_, counts)| **counts).map(|(slope, _)| *slope).collect()
    };
    let kept: Vec<_> = columns.iter().map(kept).collect();
    let entry = |i: usize, j: usize| dot(&kept[i], &kept[j]) + shares[i] * shares[j];
    minimize_nonnegative(&DMatrix::from_fn(kept.len(), kept.len(), entry), shares)
}
