//! Svanberg's method of moving asymptotes (1987), with its subproblem solved by the dual.
//!
//! Work and memory grow linearly with the number of variables.

use nalgebra::{DMatrix, DVector};

use super::balance::{Column, Stops, balance};
use super::{Precision, Scaled};
use crate::numerics::roots::brent;
use crate::numerics::vector::{axpy, norm, scaled};

const MOST_ITERATIONS: usize = 600;
/// A constraint that the subproblem cannot meet is given up at this price.
const GREATEST_MULTIPLIER: f64 = 1e5;
/// The share of a variable's width that one step may cover.
const MOVE_LIMIT: f64 = 0.3;

pub fn moving_asymptotes(problem: &mut Scaled, precision: Precision) -> Vec<f64> {
    let count = problem.lower.len();
    let widths: Vec<f64> = (0..count).map(|j| (problem.upper[j] - problem.lower[j]).min(10.0)).collect();
    let mut reaches = scaled(0.5, &widths);
    let (mut z, mut last_step) = (vec![0.0; count], vec![0.0; count]);
    let mut multipliers = vec![0.0; problem.row_count()];
    // An equality acts as the inequality on whichever side it is being pushed to.
    let mut signs = vec![-1.0; problem.row_count()];
    signs[0] = 1.0;
    let mut objectives = Vec::new();
    for _ in 0..MOST_ITERATIONS {
        let (Some(values), Some(gradients)) = (problem.values(&z), problem.gradients(&z)) else { break };
        objectives.push(values[0]);
        if problem.should_stop(&z) || is_done(problem, &z, &values, &gradients, &objectives, precision) {
            break;
        }
        let limit = |j: usize| (MOVE_LIMIT * widths[j]).min(0.9 * reaches[j]);
        let room =
            |j: usize| [(problem.lower[j] - z[j]).max(-limit(j)), (problem.upper[j] - z[j]).min(limit(j))];
        let rooms: Vec<_> = (0..count).map(room).collect();
        let mut step = Vec::new();
        for attempt in 0..2 {
            let subproblem = Subproblem::new(&values, &gradients, &signs, &reaches, &rooms);
            step = subproblem.solve(&mut multipliers);
            let slack: Vec<_> = (1..=problem.equalities).filter(|&row| multipliers[row] == 0.0).collect();
            if slack.is_empty() || attempt == 1 {
                break;
            }
            slack.into_iter().for_each(|row| signs[row] = -signs[row]);
        }
        let Some(next) = defined_point(problem, &z, &mut step) else { break };
        for j in 0..count {
            let agreement = step[j] * last_step[j];
            let factor = if agreement < 0.0 { 0.7 } else { 1.0 + 0.2 * f64::from(agreement > 0.0) };
            reaches[j] = (factor * reaches[j]).clamp(1e-6 * widths[j], 10.0 * widths[j]);
        }
        (z, last_step) = (next, step);
    }
    z
}

/// `z + step`, with the step shortened until the program is defined there.
fn defined_point(problem: &mut Scaled, z: &[f64], step: &mut [f64]) -> Option<Vec<f64>> {
    for _ in 0..20 {
        let next: Vec<f64> = z.iter().zip(&*step).map(|(z, step)| z + step).collect();
        if problem.gradients(&next).is_some() {
            return Some(next);
        }
        step.iter_mut().for_each(|step| *step *= 0.5);
    }
    None
}

/// Whether the first-order conditions hold as aimed at, or as accepted with the objective at rest.
fn is_done(
    problem: &Scaled,
    z: &[f64],
    values: &[f64],
    gradients: &[Vec<f64>],
    objectives: &[f64],
    precision: Precision,
) -> bool {
    let recent = &objectives[objectives.len().saturating_sub(10)..];
    let is_at_rest =
        recent.len() == 10 && recent.iter().all(|f| (f - values[0]).abs() <= 10.0 * precision.slack);
    let wanted = if is_at_rest { precision.accepted() } else { precision };
    if problem.violation(values) > 0.5 * wanted.feasibility {
        return false;
    }
    let mut columns = vec![Column { gradient: gradients[0].clone(), is_objective: true }];
    for row in (1..values.len()).filter(|&row| values[row] <= 0.5 * wanted.slack) {
        let signs = if row <= problem.equalities { &[-1.0, 1.0][..] } else { &[-1.0] };
        columns.extend(
            signs.iter().map(|&s| Column { gradient: scaled(s, &gradients[row]), is_objective: false }),
        );
    }
    let stops =
        |j: usize| Stops { below: z[j] <= problem.lower[j] + 1e-12, above: z[j] >= problem.upper[j] - 1e-12 };
    let stops: Vec<_> = (0..z.len()).map(stops).collect();
    let sum = balance(&columns, &stops).sum;
    let unheld = |vector: &[f64]| {
        norm(&(0..z.len()).filter(|&j| !stops[j].takes(sum[j])).map(|j| vector[j]).collect::<Vec<_>>())
    };
    unheld(&sum) <= 0.5 * wanted.stationarity * unheld(&gradients[0]).max(1e-4)
}

/// Row i, which is to be at most zero, is `value + sum of rise*r*s/(r - s) - fall*r*s/(r + s)` over the steps s,
/// with the asymptotes at a reach of r either side.
struct Subproblem<'a> {
    values: Vec<f64>,
    /// The rise and the fall of each row in each variable.
    slopes: Vec<Vec<[f64; 2]>>,
    reaches: &'a [f64],
    rooms: &'a [[f64; 2]],
}

impl<'a> Subproblem<'a> {
    fn new(
        values: &[f64],
        gradients: &[Vec<f64>],
        signs: &[f64],
        reaches: &'a [f64],
        rooms: &'a [[f64; 2]],
    ) -> Self {
        let floor = 1e-7 / (reaches.len() as f64).sqrt();
        let split = |slope: f64| {
            let convexity = 1e-3 * slope.abs() + floor;
            [slope.max(0.0) + convexity, (-slope).max(0.0) + convexity]
        };
        let row =
            |(gradient, sign): (&Vec<f64>, &f64)| gradient.iter().map(|slope| split(sign * slope)).collect();
        Self {
            values: values.iter().zip(signs).map(|(value, sign)| sign * value).collect(),
            slopes: gradients.iter().zip(signs).map(row).collect(),
            reaches,
            rooms,
        }
    }

    /// Maximizes the dual from the given multipliers, by exact steps in each and Newton steps in all.
    fn solve(&self, multipliers: &mut [f64]) -> Vec<f64> {
        multipliers[0] = 1.0;
        for _ in 0..50 {
            (1..multipliers.len()).for_each(|row| self.settle(row, multipliers));
            let step = self.step(&self.totals(multipliers));
            let is_met = |row: usize| {
                let value = self.value(row, &step);
                value.abs() <= 1e-11
                    || multipliers[row] == if value < 0.0 { 0.0 } else { GREATEST_MULTIPLIER }
            };
            if (1..multipliers.len()).all(is_met) {
                return step;
            }
            self.newton(multipliers, &step);
        }
        self.step(&self.totals(multipliers))
    }

    /// The rise and fall of the Lagrangian in each variable.
    fn totals(&self, multipliers: &[f64]) -> Vec<[f64; 2]> {
        let mut totals = vec![[0.0; 2]; self.reaches.len()];
        for (slopes, &weight) in self.slopes.iter().zip(multipliers).filter(|(_, weight)| **weight != 0.0) {
            axpy(weight, slopes.as_flattened(), totals.as_flattened_mut());
        }
        totals
    }

    fn step(&self, totals: &[[f64; 2]]) -> Vec<f64> {
        let least = |((&[rise, fall], reach), room): ((&[f64; 2], &f64), &[f64; 2])| {
            let ratio = (fall / rise).sqrt();
            (reach * (ratio - 1.0) / (ratio + 1.0)).max(room[0]).min(room[1])
        };
        totals.iter().zip(self.reaches).zip(self.rooms).map(least).collect()
    }

    fn value(&self, row: usize, step: &[f64]) -> f64 {
        let term =
            |((&[rise, fall], r), s): ((&[f64; 2], &f64), &f64)| r * s * (rise / (r - s) - fall / (r + s));
        self.values[row] + self.slopes[row].iter().zip(self.reaches).zip(step).map(term).sum::<f64>()
    }

    /// Sets one multiplier to its best value, given the others.
    fn settle(&self, row: usize, multipliers: &mut [f64]) {
        let guess = std::mem::take(&mut multipliers[row]);
        let others = self.totals(multipliers);
        let mut value_at = |weight: f64| {
            let mut totals = others.clone();
            axpy(weight, self.slopes[row].as_flattened(), totals.as_flattened_mut());
            self.value(row, &self.step(&totals))
        };
        if value_at(0.0) > 0.0 {
            let (mut low, mut high) = (0.0, (2.0 * guess).clamp(1e-3, GREATEST_MULTIPLIER));
            while high < GREATEST_MULTIPLIER && value_at(high) > 0.0 {
                (low, high) = (high, (10.0 * high).min(GREATEST_MULTIPLIER));
            }
            multipliers[row] = brent(&mut value_at, low, high, 0.0).unwrap_or(GREATEST_MULTIPLIER);
        }
    }

    /// A Newton step in the multipliers that lie inside their range, cut back to where the dual stops rising.
    fn newton(&self, multipliers: &mut [f64], step: &[f64]) {
        let is_inside = |row: &usize| multipliers[*row] > 0.0 && multipliers[*row] < GREATEST_MULTIPLIER;
        let rows: Vec<usize> = (1..multipliers.len()).filter(is_inside).collect();
        let totals = self.totals(multipliers);
        let weighted_slope = |k: usize, j: usize| {
            let ([rise, fall], r, s) = (self.slopes[rows[k]][j], self.reaches[j], step[j]);
            let curvature = 2.0 * (totals[j][0] / (r - s).powi(3) + totals[j][1] / (r + s).powi(3));
            let is_free = s > self.rooms[j][0] && s < self.rooms[j][1];
            f64::from(is_free) * r * (rise / (r - s).powi(2) - fall / (r + s).powi(2)) / curvature.sqrt()
        };
        let slopes = DMatrix::from_fn(rows.len(), step.len(), weighted_slope);
        let mut hessian = &slopes * slopes.transpose();
        let ridge = 1e-10 * hessian.trace() + 1e-300;
        (0..rows.len()).for_each(|k| hessian[(k, k)] += ridge);
        let Some(factor) = hessian.cholesky() else { return };
        let change = factor.solve(&DVector::from_fn(rows.len(), |k, _| self.value(rows[k], step)));
        let room = |k: usize| {
            let end = if change[k] < 0.0 { 0.0 } else { GREATEST_MULTIPLIER };
            ((end - multipliers[rows[k]]) / change[k]).abs()
        };
        let longest = (0..rows.len()).map(room).fold(1.0, f64::min);
        let moved = |length: f64| {
            let mut moved = multipliers.to_vec();
            rows.iter()
                .zip(&change)
                .for_each(|(&row, change)| moved[row] = (moved[row] + length * change).max(0.0));
            moved
        };
        let mut rate_at = |length: f64| {
            let step = self.step(&self.totals(&moved(length)));
            rows.iter().zip(&change).map(|(&row, change)| change * self.value(row, &step)).sum()
        };
        let best = moved(brent(&mut rate_at, 0.0, longest, 1e-4 * longest).unwrap_or(longest));
        multipliers.copy_from_slice(&best);
    }
}
