//! The performance measure approach (Tu, Choi and Park 1999): the least g on the target's sphere must not be negative.

use super::Method;
use crate::design::Failure;
use crate::design::branch::Branch;
use crate::design::formulation::Formulation;
use crate::model::Context;
use crate::numerics::sqp::{Bounds, Solver};
use crate::numerics::vector::norm;

pub static PMA: Method = Method { name: "pma", title: "PMA", search };

fn search(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    formulation.reading = reading;
    Ok(formulation.minimize(solver, bounds, start)?.point.x)
}

pub(super) fn reading(branch: &mut Branch, context: &Context) -> Option<f64> {
    let tangent = branch.tangent()?;
    if branch.is_far_off(&tangent) {
        return Some(tangent.performance(branch.target));
    }
    let start = if norm(&branch.u) > 0.0 { branch.u.clone() } else { branch.next.clone() };
    branch.performance(&start, context)
}
