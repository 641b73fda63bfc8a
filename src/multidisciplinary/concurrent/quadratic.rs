//! The quadratic models that coordinate the disciplines. Value and gradient are exact; the curvature is fitted.

use crate::graph::algebra::lu::Lu;
use crate::numerics::sqp::{Point, Program, Role};
use crate::numerics::vector::{axpy, dot, norm, scaled};

/// A point nearer than this share of the ranges shows more rounding than curvature.
const NEAREST: f64 = 1e-6;
/// Keeps points in nearly one direction from forcing a wild fit.
const RIDGE: f64 = 1e-3;
const MOST_FITTED: usize = 30;

/// A point that a discipline visited, with its values of the rows.
pub type Visit = (Vec<f64>, Vec<f64>);

/// Each row's Hessian, row by row, in variables divided by their `units`.
pub struct Curvatures {
    units: Vec<f64>,
    hessians: Vec<Vec<f64>>,
}

fn times(hessian: &[f64], step: &[f64]) -> Vec<f64> {
    hessian.chunks(step.len()).map(|row| dot(row, step)).collect()
}

fn add_outer(hessian: &mut [f64], factor: f64, left: &[f64], right: &[f64]) {
    hessian.chunks_mut(right.len()).zip(left).for_each(|(row, left)| axpy(factor * left, right, row));
}

impl Curvatures {
    /// All are zero, but for one row's that is the identity.
    pub fn new(rows: usize, units: &[f64], identity: Option<usize>) -> Self {
        let mut hessians = vec![vec![0.0; units.len() * units.len()]; rows];
        if let Some(row) = identity {
            hessians[row]
                .iter_mut()
                .step_by(units.len() + 1)
                .zip(units)
                .for_each(|(entry, unit)| *entry = unit * unit);
        }
        Self { units: units.to_vec(), hessians }
    }

    fn step(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        (0..from.len()).map(|j| (to[j] - from[j]) / self.units[j]).collect()
    }

    fn in_units(&self, gradient: &[f64]) -> Vec<f64> {
        gradient.iter().zip(&self.units).map(|(slope, unit)| slope * unit).collect()
    }

    fn value(&self, centre: &Point, row: usize, step: &[f64]) -> f64 {
        centre.values[row]
            + dot(&self.in_units(&centre.gradients[row]), step)
            + 0.5 * dot(&times(&self.hessians[row], step), step)
    }

    /// The least change of each Hessian that fits the visited values in the sense of least squares.
    pub fn fit(&mut self, centre: &Point, visits: &[Visit]) {
        let steps = visits.iter().rev().map(|(x, values)| (self.step(&centre.x, x), values));
        let steps: Vec<_> = steps.filter(|(step, _)| norm(step) > NEAREST).take(MOST_FITTED).collect();
        let directions: Vec<_> = steps.iter().map(|(step, _)| scaled(norm(step).recip(), step)).collect();
        let mut products: Vec<_> =
            directions.iter().flat_map(|a| directions.iter().map(|b| dot(a, b).powi(2))).collect();
        products.iter_mut().step_by(steps.len() + 1).for_each(|entry| *entry += RIDGE);
        let Some(Ok(factors)) = (!steps.is_empty()).then(|| Lu::new(steps.len(), &products)) else { return };
        for row in 0..self.hessians.len() {
            // A row that the discipline takes as linear says nothing of the curvature.
            if steps.iter().any(|(_, values)| values[row].is_nan()) {
                continue;
            }
            let missing = |(step, values): &(Vec<f64>, &Vec<f64>)| {
                2.0 * (values[row] - self.value(centre, row, step)) / dot(step, step)
            };
            let mut amounts: Vec<_> = steps.iter().map(missing).collect();
            factors.solve(&mut amounts);
            directions
                .iter()
                .zip(amounts)
                .for_each(|(along, amount)| add_outer(&mut self.hessians[row], amount, along, along));
        }
    }

    /// The least change that matches the exact gradients at both ends of a step (Powell 1970). No discipline sees
    /// the curvature that comes from the coupling or from a reliability index, and this does.
    pub fn match_gradients(&mut self, from: &Point, to: &Point) {
        let step = self.step(&from.x, &to.x);
        let square = dot(&step, &step);
        if square < NEAREST * NEAREST {
            return;
        }
        for row in 0..self.hessians.len() {
            let mut rest = self.in_units(&to.gradients[row]);
            axpy(-1.0, &self.in_units(&from.gradients[row]), &mut rest);
            let hessian = &mut self.hessians[row];
            axpy(-1.0, &times(hessian, &step), &mut rest);
            add_outer(hessian, square.recip(), &rest, &step);
            add_outer(hessian, square.recip(), &step, &rest);
            add_outer(hessian, -dot(&rest, &step) / (square * square), &step, &step);
        }
    }
}

pub struct Quadratics<'a> {
    centre: &'a Point,
    curvatures: &'a Curvatures,
    roles: &'a [Role],
    step: Vec<f64>,
}

impl<'a> Quadratics<'a> {
    pub fn new(centre: &'a Point, curvatures: &'a Curvatures, roles: &'a [Role]) -> Self {
        Self { centre, curvatures, roles, step: Vec::new() }
    }
}

impl Program for Quadratics<'_> {
    fn roles(&self) -> Vec<Role> {
        self.roles.to_vec()
    }

    fn values(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        self.step = self.curvatures.step(&self.centre.x, x);
        Some((0..self.roles.len()).map(|row| self.curvatures.value(self.centre, row, &self.step)).collect())
    }

    fn gradients(&mut self) -> Vec<Vec<f64>> {
        let gradient = |(exact, hessian): (&Vec<f64>, &Vec<f64>)| {
            let bends = times(hessian, &self.step);
            (0..exact.len()).map(|j| exact[j] + bends[j] / self.curvatures.units[j]).collect()
        };
        self.centre.gradients.iter().zip(&self.curvatures.hessians).map(gradient).collect()
    }
}
