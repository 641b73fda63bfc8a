//! The reliability index approach: a search for each design point inside every evaluation of the design.

use super::Method;
use crate::design::Failure;
use crate::design::branch::Branch;
use crate::design::formulation::Formulation;
use crate::model::Context;
use crate::numerics::sqp::{Bounds, Solver};
use crate::numerics::vector::{norm, scaled, unit};

/// An index this far above its target is clear of it.
const CLEAR: f64 = 0.5;

pub static RIA: Method = Method { name: "ria", title: "RIA", search };

pub fn search(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    formulation.reading = reading;
    Ok(formulation.minimize(solver, bounds, start)?.point.x)
}

/// The index less its target. Where the limit surface is far off, or is not found because bounded variables
/// never reach it, the tangent plane stands in and still shows which way is safer.
pub fn reading(branch: &mut Branch, context: &Context) -> Option<f64> {
    if let Some(u) = branch.displaced.take() {
        branch.u = u;
    }
    let (target, mut tangent) = (branch.target, branch.tangent()?);
    let searched = if branch.is_far_off(&tangent) { None } else { branch.index(context) };
    if let Some(index) = searched.filter(|index| branch.is_rough || *index < target + CLEAR) {
        return Some(index - target);
    }
    // Towards the end of a bounded variable the index soars, and so steep a row would seem to be active. The
    // plane on the target's sphere tells how much room there really is.
    if searched.is_some() || norm(&branch.u) > target.abs() + CLEAR {
        let on_sphere =
            unit(&branch.next).map_or_else(|| branch.next.clone(), |way| scaled(target.abs(), &way));
        branch.displaced = Some(std::mem::replace(&mut branch.u, on_sphere));
        tangent = branch.tangent()?;
    }
    let index = branch.index_of(&tangent);
    Some(if searched.is_some() && index <= target { branch.index(context)? } else { index } - target)
}
