//! Signs that an objective falls without ever reaching its least value.

use super::program::{finite_values, greatest_objective};
use super::{Bounds, Conditions, Point, Precision, Program};

/// A variable that has grown by more than `factor` from `start`, towards a side without a bound.
pub(super) fn outgrown(x: &[f64], start: &[f64], bounds: &Bounds, factor: f64) -> Option<usize> {
    let is_open =
        |j: &usize| (if x[*j] > start[*j] { bounds.upper[*j] } else { bounds.lower[*j] }).is_infinite();
    let growth = |j: usize| (j, (x[j] - start[j]).abs() / bounds.extent(j, start[j]));
    let greatest = (0..x.len()).filter(is_open).map(growth).max_by(|a, b| a.1.total_cmp(&b.1));
    greatest.filter(|(_, growth)| *growth > factor).map(|(j, _)| j)
}

/// A variable that by itself lowers the objective all the way to infinity, or to a bound at which the
/// program is undefined. Such a fall may be too gentle to upset the first-order conditions.
pub(super) fn endless_descent(
    program: &mut dyn Program,
    point: &Point,
    conditions: &Conditions,
    bounds: &Bounds,
    precision: Precision,
) -> Option<usize> {
    let roles = program.roles();
    let here = point.objective(&roles);
    let top =
        (0..roles.len()).find(|&row| roles[row] == super::Role::Objective && point.values[row] == here)?;
    let mut objective_at = |j: usize, value: f64| {
        let mut x = point.x.clone();
        x[j] = value;
        let values = finite_values(program, &x)?;
        let is_feasible = conditions.scales.violation(&values, &roles) <= precision.feasibility;
        Some(if is_feasible { greatest_objective(&values, &roles) } else { f64::INFINITY })
    };
    bounds.free().into_iter().find(|&j| {
        let (slope, scale) = (point.gradients[top][j], conditions.scales.variables[j]);
        let end = if slope > 0.0 { bounds.lower[j] } else { bounds.upper[j] };
        let is_unopposed = conditions.lagrangian[j] / (slope * scale) > 0.5;
        if slope == 0.0 || !is_unopposed || end == point.x[j] {
            return false;
        }
        if end.is_finite() {
            return (end - point.x[j]).abs() <= 1e-6 * bounds.extent(j, 0.0)
                && objective_at(j, end).is_none();
        }
        let mut last = here;
        [1.0, 1e2, 1e5, 1e9].into_iter().all(|distance| {
            let next = objective_at(j, point.x[j] + distance * scale * end.signum());
            next.is_some_and(|next| next <= std::mem::replace(&mut last, next))
        })
    })
}
