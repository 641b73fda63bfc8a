//! The second-order check: a point that meets the first-order conditions may be a saddle or a maximum.

use nalgebra::DMatrix;

use super::scaled::extend;
use super::{Bounds, Conditions, Point, Program, Role};
use crate::numerics::vector::{axpy, dot};

/// The check is dense, and so is left out beyond this many variables.
const MOST_VARIABLES: usize = 100;
const DIFFERENCE_STEP: f64 = 1e-3;
const ESCAPE_STEP: f64 = 0.2;

/// Nothing if the Lagrangian clearly curves upwards along the active constraints. Otherwise two points, one
/// either way along the least curvature, from which a new search will show whether there is a better minimum.
pub fn escapes(
    program: &mut dyn Program,
    point: &Point,
    conditions: &Conditions,
    bounds: &Bounds,
) -> Vec<Vec<f64>> {
    if bounds.free().len() > MOST_VARIABLES {
        return Vec::new();
    }
    let (roles, scales) = (program.roles(), &conditions.scales);
    let tangents = tangents(point, conditions, &roles);
    let moved = |direction: &[f64], length: f64| -> Vec<f64> {
        point.x.iter().zip(scales.apply(direction)).map(|(x, step)| x + length * step).collect()
    };
    let lagrangian = |at: &Point| {
        let mut sum = vec![0.0; at.x.len()];
        for ((gradient, role), &weight) in at.gradients.iter().zip(&roles).zip(&conditions.multipliers) {
            axpy(if *role == Role::Objective { weight } else { -weight }, gradient, &mut sum);
        }
        scales.apply(&sum)
    };
    let here = lagrangian(point);
    let mut hessian = DMatrix::<f64>::zeros(tangents.len(), tangents.len());
    for (k, tangent) in tangents.iter().enumerate() {
        let forward = moved(tangent, DIFFERENCE_STEP);
        let step = if bounds.clamp(&forward) == forward { DIFFERENCE_STEP } else { -DIFFERENCE_STEP };
        let Some(near) = Point::evaluate(program, bounds, &bounds.clamp(&moved(tangent, step))) else {
            continue;
        };
        let mut change = lagrangian(&near);
        axpy(-1.0, &here, &mut change);
        for (i, other) in tangents.iter().enumerate() {
            let half = 0.5 * dot(other, &change) / step;
            hessian[(i, k)] += half;
            hessian[(k, i)] += half;
        }
    }
    if tangents.is_empty() || !hessian.iter().all(|entry| entry.is_finite()) {
        return Vec::new();
    }
    let eigen = hessian.symmetric_eigen();
    let (least, curvature) = eigen.eigenvalues.argmin();
    // Without a slope to compare it with, a curvature may be only that of a cubic beside its inflection.
    let has_slope = conditions.slope > DIFFERENCE_STEP * curvature;
    if has_slope && curvature > 1e-2 * conditions.slope {
        return Vec::new();
    }
    let mut direction = vec![0.0; point.x.len()];
    for (tangent, &weight) in tangents.iter().zip(eigen.eigenvectors.column(least).iter()) {
        axpy(weight, tangent, &mut direction);
    }
    let sides = [ESCAPE_STEP, -ESCAPE_STEP].map(|step| bounds.clamp(&moved(&direction, step)));
    sides.into_iter().filter(|x| *x != point.x).collect()
}

/// An orthonormal basis of the scaled directions that keep every constraint and bound with a multiplier.
fn tangents(point: &Point, conditions: &Conditions, roles: &[Role]) -> Vec<Vec<f64>> {
    let (scales, count) = (&conditions.scales, point.x.len());
    let push = |row: usize| conditions.multipliers[row].abs() * scales.slopes[row];
    let negligible = 1e-4 * conditions.slope;
    let is_held = |j: usize| scales.variables[j] == 0.0 || conditions.lagrangian[j].abs() > 10.0 * negligible;
    let free_part = |row: usize| -> Vec<f64> {
        (0..count)
            .map(|j| if is_held(j) { 0.0 } else { point.gradients[row][j] * scales.variables[j] })
            .collect()
    };
    let mut basis = Vec::new();
    let mut first_objective = None;
    for (row, role) in roles.iter().enumerate() {
        match role {
            Role::Objective if conditions.multipliers[row] > 1e-4 => {
                let mut tie = free_part(row);
                axpy(-1.0, first_objective.get_or_insert_with(|| free_part(row)), &mut tie);
                extend(&mut basis, tie);
            }
            Role::Zero => extend(&mut basis, free_part(row)),
            Role::AtLeastZero if push(row) > negligible => extend(&mut basis, free_part(row)),
            _ => {}
        }
    }
    let normals = basis.len();
    for j in (0..count).filter(|&j| !is_held(j)) {
        extend(&mut basis, (0..count).map(|k| f64::from(k == j)).collect());
    }
    basis.split_off(normals)
}
