//! Sequential optimization and reliability assessment (Du and Chen 2004): a deterministic optimization with
//! each limit taken at a fixed point, in turn with inverse FORM, which moves those points.
//!
//! The points are fixed in standard space, so they follow a mean or a deviation that depends on the design.

use super::{Method, pma};
use crate::design::Failure;
use crate::design::formulation::Formulation;
use crate::numerics::sqp::{Bounds, Solver};
use crate::numerics::vector::{distance, norm};

pub static SORA: Method = Method { name: "sora", title: "SORA", search };

const MOST_CYCLES: usize = 40;

fn search(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    let own = formulation.chances.len();
    let outcome = cycle(formulation, solver, bounds, start);
    formulation.chances.truncate(own);
    outcome
}

fn cycle(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    let (own, mut design) = (formulation.chances.len(), bounds.clamp(start));
    let mut moves = vec![f64::INFINITY; own];
    for number in 0..MOST_CYCLES {
        for (index, last_move) in moves.iter_mut().enumerate() {
            let branch = &mut formulation.chances[index].branch;
            let before = branch.u.clone();
            branch.function.set_design(&design);
            if branch.is_random() && pma::reading(branch, formulation.study.context).is_none() {
                return Err(Failure::Undefined(design));
            }
            branch.u.clone_from(&branch.next);
            formulation.keep_apart(index, before.clone());
            let branch = &formulation.chances[index].branch;
            // Points that swing back and forth would do so for ever. Any point of the sphere must be safe, so
            // the old one may stay as a further row, which pins the design between the two.
            let moved = distance(&before, &branch.u);
            let is_on_sphere = (norm(&before) - branch.target).abs() < 1e-6;
            if number > 1 && is_on_sphere && moved > (0.7 * *last_move).max(1e-6) {
                let kept = formulation.chances[index].beside(before);
                formulation.chances.push(kept);
            }
            *last_move = moved;
        }
        formulation.reading = |branch, _| Some(branch.value());
        let minimum = formulation.minimize(solver, bounds, &design)?;
        if minimum.is_start || own == 0 {
            return Ok(minimum.point.x);
        }
        design = minimum.point.x;
    }
    Err(Failure::stalled(design, format!("its points still moved after {MOST_CYCLES} cycles")))
}
