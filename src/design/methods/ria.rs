//! The reliability index approach: a search for each design point inside every evaluation of the design.

use super::Method;
use crate::design::Failure;
use crate::design::branch::Branch;
use crate::design::formulation::Formulation;
use crate::model::Context;
use crate::numerics::sqp::{Bounds, Solver};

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
    let tangent = branch.tangent()?;
    let searched = if branch.is_far_off(&tangent) { None } else { branch.index(context) };
    Some(searched.unwrap_or_else(|| branch.index_of(&tangent)) - branch.target)
}
