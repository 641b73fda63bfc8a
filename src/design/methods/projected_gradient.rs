//! Chen's (2010) heuristic search: step against the objective's gradient, and where that breaks requirements,
//! step along them and return to their surfaces.
//!
//! Chen's fixed step is here scaled and cut back, and a requirement is let go of when its multiplier says so.

use super::{Method, ria};
use crate::design::Failure;
use crate::design::formulation::Formulation;
use crate::numerics::quadratic::nearest_step;
use crate::numerics::sqp::{Bounds, Precision, Scaled, Solver};
use crate::numerics::vector::{dot, norm, scaled};

pub static PROJECTED_GRADIENT: Method =
    Method { name: "projected_gradient", title: "projected gradient", search };

const MOST_STEPS: usize = 400;
const MOST_RETURNS: usize = 12;
const MOST_HALVINGS: usize = 30;

fn search(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    ria::search(formulation, Solver { engine: descend, ..solver }, bounds, start)
}

fn descend(problem: &mut Scaled, precision: Precision) -> Vec<f64> {
    let origin = vec![0.0; problem.lower.len()];
    let Some(mut z) = returned(problem, origin.clone(), precision) else { return origin };
    let (mut length, mut last) = (0.2, None::<(Vec<f64>, Vec<f64>)>);
    for _ in 0..MOST_STEPS {
        let (Some(values), Some(gradients)) = (problem.values(&z), problem.gradients(&z)) else { break };
        let rows = problem.planes(&z, &values, &gradients);
        let projected = |length: f64| nearest_step(&scaled(-length, &gradients[0]), &rows);
        let Some(heading) = projected(1e-3).map(|step| scaled(1e3, &step)) else { break };
        if norm(&heading) <= 0.3 * precision.stationarity || problem.should_stop(&z) {
            break;
        }
        // Barzilai and Borwein's length, from how the projected gradient changed over the last step.
        if let Some((moved, previous)) = &last {
            let bending = dot(moved, previous) - dot(moved, &heading);
            length =
                if bending > 0.0 { (dot(moved, moved) / bending).min(10.0 * length) } else { 3.0 * length };
        }
        let mut next = None;
        for _ in 0..MOST_HALVINGS {
            let trial =
                projected(length).and_then(|step| returned(problem, problem.moved(&z, &step), precision));
            next = trial.filter(|trial| problem.values(trial).is_some_and(|there| there[0] < values[0]));
            if next.is_some() {
                break;
            }
            length *= 0.5;
        }
        let Some(next) = next else { break };
        last = Some((next.iter().zip(&z).map(|(next, z)| next - z).collect(), heading));
        z = next;
    }
    z
}

/// A point near `z` that meets the constraints, by Newton steps of least length.
fn returned(problem: &mut Scaled, mut z: Vec<f64>, precision: Precision) -> Option<Vec<f64>> {
    for _ in 0..MOST_RETURNS {
        let values = problem.values(&z)?;
        if problem.violation(&values)
            <= (1e-3 * precision.feasibility).max(0.1 * precision.stationarity.powi(2))
        {
            return Some(z);
        }
        let gradients = problem.gradients(&z)?;
        let step = nearest_step(&vec![0.0; z.len()], &problem.planes(&z, &values, &gradients))?;
        z = problem.moved(&z, &step);
    }
    let values = problem.values(&z)?;
    (problem.violation(&values) <= precision.feasibility).then_some(z)
}
