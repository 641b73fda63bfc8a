//! Newton's method on `F(y) - y`. Progress is judged by the steps and not by the residuals (Deuflhard 2004), each
//! against its own unknown, so that units do not matter.

use super::Coupled;
use crate::graph::algebra::lu::{Lu, Unsolvable};
use crate::graph::implicit::equilibrium::fixed_point_factors;
use crate::graph::{Evaluator, Undefined};

const MOST_ITERATIONS: usize = 120;
const MOST_HALVINGS: usize = 12;
/// An undamped iteration is given up at a step that is longer than this share of the one before.
const LEAST_CONTRACTION: f64 = 0.9;

/// The step at which the iteration ends; and where noise stops it sooner, the step or the residual that will do.
struct Tolerances {
    step: f64,
    noisy_step: f64,
    noisy_residual: f64,
}

const FOR_FORMULAS: Tolerances = Tolerances { step: 1e-12, noisy_step: 1e-7, noisy_residual: 1e-13 };
/// A program may print few digits.
const FOR_PROGRAMS: Tolerances = Tolerances { step: 1e-8, noisy_step: 1e-5, noisy_residual: 1e-7 };

pub struct Solution {
    pub values: Vec<f64>,
    pub factors: Option<Lu>,
    pub evaluator: Evaluator,
}

pub enum Trouble {
    UndefinedAtStart(Undefined),
    Wandered,
    Indeterminate,
}

impl Trouble {
    /// Of this and an earlier one, whichever says more.
    pub fn after(self, earlier: Option<Self>) -> Self {
        match (earlier, self) {
            (Some(earlier @ Self::Indeterminate), _) | (Some(earlier), Self::UndefinedAtStart(_)) => earlier,
            (_, later) => later,
        }
    }
}

pub struct Newton<'a> {
    system: &'a Coupled,
    /// The unknowns, and then the arguments.
    inputs: Vec<f64>,
    pub evaluator: Evaluator,
}

/// The largest entry of `change`, each as a share of its unknown before or after `step`.
#[inline]
pub fn relative_size(change: &[f64], y: &[f64], step: &[f64]) -> f64 {
    let share =
        |((change, y), step): ((&f64, &f64), &f64)| change.abs() / (y.abs().max((y + step).abs()) + 1e-300);
    // A NaN turns into infinity.
    change
        .iter()
        .zip(y)
        .zip(step)
        .map(share)
        .fold(0.0, |largest, share| largest.max(share.min(f64::INFINITY)))
}

impl<'a> Newton<'a> {
    pub fn new(system: &'a Coupled, arguments: &[f64]) -> Self {
        let inputs = [&arguments[..system.names.len()], arguments].concat();
        Self { system, inputs, evaluator: Evaluator::new(system.body.tape.clone()) }
    }

    /// `y - F(y)`, if that is finite.
    fn residual(&mut self, y: &[f64]) -> Option<Vec<f64>> {
        self.inputs[..y.len()].copy_from_slice(y);
        if self.evaluator.move_to(&self.inputs) {
            self.system.count_calls(1);
        }
        let residual: Vec<_> = y.iter().enumerate().map(|(k, y)| y - self.evaluator.value(k)).collect();
        residual.iter().all(|entry| entry.is_finite()).then_some(residual)
    }

    /// The solution, at which the evaluator is left standing, and the factors of the slopes there.
    pub fn run(&mut self, start: &[f64], is_damped: bool) -> Result<(Vec<f64>, Option<Lu>), Trouble> {
        let body = &self.system.body;
        let tolerances = if body.is_costly { FOR_PROGRAMS } else { FOR_FORMULAS };
        let (mut y, mut earlier_step) = (start.to_vec(), None::<Vec<f64>>);
        let Some(mut residual) = self.residual(&y) else {
            let undefined = (0..y.len()).find_map(|k| self.evaluator.undefined(k));
            return Err(undefined.map_or(Trouble::Wandered, Trouble::UndefinedAtStart));
        };
        if !body.outputs.iter().any(|&output| body.graph.reads(output).bound) {
            return Ok((self.evaluator.values(), None));
        }
        for _ in 0..MOST_ITERATIONS {
            let factors = match fixed_point_factors(&mut self.evaluator, y.len()) {
                Ok(factors) => factors,
                Err(_)
                    if residual
                        .iter()
                        .zip(&y)
                        .any(|(entry, y)| entry.abs() > 4.0 * f64::EPSILON * y.abs()) =>
                {
                    break;
                }
                Err(Unsolvable::NotFinite) => return Ok((y, None)),
                Err(_) => return Err(Trouble::Indeterminate),
            };
            let mut step = residual.clone();
            factors.solve(&mut step);
            let size = relative_size(&step, &y, &step);
            let is_slow = earlier_step
                .is_some_and(|earlier| size > LEAST_CONTRACTION * relative_size(&earlier, &y, &step));
            if size <= tolerances.step {
                return Ok((moved(&y, &step, 1.0), Some(factors)));
            }
            if is_slow && self.is_noise(&residual, &step, &tolerances) {
                return Ok((y, Some(factors)));
            }
            let next = match is_damped {
                true => self.damped_step(&y, &step, &factors, size <= tolerances.noisy_step),
                false if is_slow => None,
                false => Some(moved(&y, &step, 1.0)).and_then(|next| Some((self.residual(&next)?, next))),
            };
            let Some(next) = next else { break };
            (residual, y) = next;
            earlier_step = Some(step);
        }
        Err(Trouble::Wandered)
    }

    /// The residual and the place after the longest share of `step` that leaves less to do.
    fn damped_step(
        &mut self,
        y: &[f64],
        step: &[f64],
        factors: &Lu,
        is_tiny: bool,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let size = relative_size(step, y, step);
        (0..MOST_HALVINGS).map(|halvings| 0.5f64.powi(halvings as i32)).find_map(|share| {
            let next = moved(y, step, share);
            let residual = self.residual(&next)?;
            let mut rest = residual.clone();
            factors.solve(&mut rest);
            (is_tiny || relative_size(&rest, y, step) <= (1.0 - 0.1 * share) * size)
                .then_some((residual, next))
        })
    }

    /// Whether each unknown hardly moves, or else has a residual that the noise of the other inputs accounts for,
    /// as one does whose value is zero.
    fn is_noise(&mut self, residual: &[f64], step: &[f64], tolerances: &Tolerances) -> bool {
        let is_still = |i: usize| step[i].abs() <= tolerances.noisy_step * self.inputs[i].abs();
        let moving: Vec<_> = (0..step.len()).filter(|&i| !is_still(i)).collect();
        // Slopes in the arguments are dear, and cannot help once an unknown is far from its equation.
        let largest = self.inputs.iter().fold(0.0f64, |largest, x| largest.max(x.abs()));
        if moving
            .iter()
            .any(|&i| self.system.body.is_costly && residual[i].abs() > tolerances.noisy_step * largest)
        {
            return false;
        }
        let mut slopes = vec![0.0; self.inputs.len()];
        moving.into_iter().all(|i| {
            self.evaluator.weighted_gradient(&[(i, 1.0)], 0..slopes.len(), &mut slopes);
            slopes[i] = 0.0;
            let terms = slopes.iter().zip(&self.inputs).map(|(slope, x)| (slope * x).abs());
            residual[i].abs()
                <= tolerances.noisy_residual * terms.filter(|term| term.is_finite()).sum::<f64>()
        })
    }
}

fn moved(y: &[f64], step: &[f64], share: f64) -> Vec<f64> {
    y.iter().zip(step).map(|(y, step)| y + share * step).collect()
}
