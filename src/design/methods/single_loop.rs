//! The single-loop approach (Liang, Mourelatos and Tu 2004): no inner search, but one step of each limit's point,
//! against the gradient there, with each step of the design.

use super::Method;
use crate::design::Failure;
use crate::design::branch::Branch;
use crate::design::formulation::{Chance, Formulation};
use crate::model::Context;
use crate::numerics::sqp::{Bounds, Solver};
use crate::numerics::vector::{axpy, dot, norm, scaled, unit};

pub static SINGLE_LOOP: Method = Method { name: "single_loop", title: "single loop", search };

const MOST_RESUMPTIONS: usize = 60;

fn search(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    formulation.reading = reading;
    let (mut design, first) = (start.to_vec(), formulation.plain_row_count());
    let mut stalls = 0;
    // The design may come to rest before the points do, and then goes on from there.
    for number in 0..MOST_RESUMPTIONS {
        match formulation.minimize(solver, bounds, &design) {
            Ok(minimum) => {
                let is_settled = |(index, chance): (usize, &Chance)| {
                    let (branch, is_active) =
                        (&chance.branch, minimum.conditions.multipliers[first + index] > 0.0);
                    let tolerance = if is_active { 5.0 * solver.precision.stationarity } else { 0.1 };
                    // A point of a limit with room to spare may wander for ever, and is left to the final check.
                    !is_active && number > 2 || norm(&branch.last_move) <= tolerance * branch.target.abs()
                };
                if formulation.chances.iter().enumerate().all(is_settled) {
                    return Ok(minimum.point.x);
                }
                design = minimum.point.x;
            }
            Err(Failure::Stalled { design: reached, .. }) if stalls < 3 => {
                (design, stalls) = (reached, stalls + 1)
            }
            Err(failure) => return Err(failure),
        }
    }
    Err(Failure::stalled(design, "its points did not come to rest".into()))
}

/// The least height of the tangent plane on the target's sphere, which is g itself once the point is at rest.
pub(super) fn reading(branch: &mut Branch, _: &Context) -> Option<f64> {
    let tangent = branch.tangent()?;
    let mut step = branch.next.clone();
    axpy(-1.0, &branch.u, &mut step);
    // On a concave limit each step overshoots the last. Aitken's factor finds the point between them.
    let recoil = -dot(&step, &branch.last_move) / dot(&branch.last_move, &branch.last_move);
    if recoil > 0.3 && norm(&branch.u) > 0.0 {
        let mut damped = branch.u.clone();
        axpy(1.0 / (1.0 + recoil.min(9.0)), &step, &mut damped);
        branch.next = unit(&damped).map_or(damped, |direction| scaled(branch.target.abs(), &direction));
    }
    Some(tangent.performance(branch.target))
}
