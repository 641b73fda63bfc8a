//! Derivatives at the evaluator's point: forward on static duals, in reverse, and the one over the other.
//!
//! Each is taken with respect to a range of the inputs, and skips all that does not depend on them.

mod duals;

use std::ops::Range;

use nalgebra::DMatrix;

use self::duals::{Duals, along, unit_lanes};
use super::rules::{self, Partials};
use super::tape::Step;
use super::{Evaluator, Expansion, Undefined};
use crate::numerics::vector::times;

/// How many directions a dual number carries, and how many where those are enough.
const WIDE: usize = 8;
const NARROW: usize = 2;

#[derive(Default)]
pub(super) struct Sweeps {
    inputs: Range<usize>,
    /// Whether each slot depends on `inputs`.
    active: Vec<bool>,
    /// The two above as they were before, since a design method asks in turn for slopes in u and in the design.
    earlier: (Range<usize>, Vec<bool>),
    partials: Vec<Partials>,
    partials_are_current: bool,
    adjoints: Vec<f64>,
    wide: Duals<WIDE>,
    narrow: Duals<NARROW>,
}

impl Sweeps {
    pub fn forget_point(&mut self) {
        self.partials_are_current = false;
    }
}

impl Evaluator {
    /// The gradient of one output.
    pub fn gradient(&mut self, output: usize, inputs: Range<usize>, gradient: &mut [f64]) {
        // Going forward is dearer, but lets an operator take its slopes together, and infinite ones cancel.
        if inputs.len() > WIDE || self.calls.is_empty() {
            self.weighted_gradient(&[(output, 1.0)], inputs.clone(), gradient);
            if inputs.len() > WIDE || gradient.iter().all(|slope| slope.is_finite()) {
                return;
            }
        }
        self.prepare(&inputs);
        let mut duals = std::mem::take(&mut self.sweeps.wide);
        duals.forward(self, &unit_lanes);
        gradient.copy_from_slice(&duals.rates(self.tape.outputs[output]).as_slice()[..inputs.len()]);
        self.sweeps.wide = duals;
    }

    /// The gradient of a sum of outputs, each with its weight, by one reverse sweep.
    pub fn weighted_gradient(
        &mut self,
        weights: &[(usize, f64)],
        inputs: Range<usize>,
        gradient: &mut [f64],
    ) {
        self.prepare(&inputs);
        self.reverse(weights);
        gradient.copy_from_slice(&self.sweeps.adjoints[inputs]);
    }

    /// A row for each output, by whichever kind of sweep is needed fewer times.
    pub fn jacobian(&mut self, inputs: Range<usize>) -> DMatrix<f64> {
        self.prepare(&inputs);
        let mut jacobian = DMatrix::zeros(self.tape.outputs.len(), inputs.len());
        if inputs.len() > WIDE.max(jacobian.nrows()) {
            for output in 0..jacobian.nrows() {
                self.reverse(&[(output, 1.0)]);
                jacobian.row_mut(output).copy_from_slice(&self.sweeps.adjoints[inputs.clone()]);
            }
            return jacobian;
        }
        let mut duals = std::mem::take(&mut self.sweeps.wide);
        duals.jacobian(self, &mut jacobian);
        self.sweeps.wide = duals;
        jacobian
    }

    /// The rate of change of every output as the inputs move along `direction`.
    pub fn directional(&mut self, inputs: Range<usize>, direction: &[f64], change: &mut [f64]) {
        self.prepare(&inputs);
        self.sweep_along(&|k| direction[k], None);
        for (change, &slot) in change.iter_mut().zip(&self.tape.outputs) {
            *change = self.sweeps.narrow.rates(slot)[0];
        }
    }

    /// The Hessian of a sum of outputs, each with its weight.
    pub fn hessian(&mut self, weights: &[(usize, f64)], inputs: Range<usize>) -> DMatrix<f64> {
        self.prepare(&inputs);
        let mut hessian = DMatrix::zeros(inputs.len(), inputs.len());
        if inputs.len() <= NARROW {
            let mut duals = std::mem::take(&mut self.sweeps.narrow);
            duals.hessian(self, weights, &mut hessian);
            self.sweeps.narrow = duals;
        } else {
            let mut duals = std::mem::take(&mut self.sweeps.wide);
            duals.hessian(self, weights, &mut hessian);
            self.sweeps.wide = duals;
        }
        hessian
    }

    /// That Hessian times `direction`, at the cost of a few evaluations.
    pub fn hessian_times(
        &mut self,
        weights: &[(usize, f64)],
        inputs: Range<usize>,
        direction: &[f64],
        product: &mut [f64],
    ) {
        self.prepare(&inputs);
        self.sweep_along(&|k| direction[k], Some(weights));
        for (entry, slot) in product.iter_mut().zip(inputs) {
            *entry = self.sweeps.narrow.adjoint_rates(slot)[0];
        }
    }

    /// The first operation whose slope in `inputs` is infinite or missing here.
    pub fn undefined_slope(&mut self, inputs: Range<usize>) -> Option<Undefined> {
        self.prepare(&inputs);
        // Unequal weights, so that slopes do not cancel.
        self.sweep_along(&|k| 1.0 + (k as f64).sqrt(), None);
        let is_spoilt = |slot: &usize| !self.sweeps.narrow.rates(*slot)[0].is_finite();
        let mut slot = self.tape.outputs.iter().copied().find(is_spoilt)?;
        while let Some(operand) = self.used_operands(slot).find(is_spoilt) {
            slot = operand;
        }
        let name = match self.tape.steps[slot] {
            Step::Unary(operation, _) => operation.name().into(),
            Step::Binary(operation, ..) => operation.name().into(),
            Step::Output(call) if let Step::Call(index) = self.tape.steps[call] => {
                self.tape.calls[index].operator.name()
            }
            _ => "the model".into(),
        };
        Some(Undefined { span: self.tape.spans[slot], cause: format!("{name} has no finite slope") })
    }

    /// Sweeps the narrow duals forward in one direction, and with `weights` back again.
    fn sweep_along(&mut self, direction: &dyn Fn(usize) -> f64, weights: Option<&[(usize, f64)]>) {
        let mut duals = std::mem::take(&mut self.sweeps.narrow);
        duals.forward(self, &|k| along(direction(k)));
        weights.into_iter().for_each(|weights| duals.reverse(self, weights));
        self.sweeps.narrow = duals;
    }

    fn prepare(&mut self, inputs: &Range<usize>) {
        let (sweeps, values) = (&mut self.sweeps, &self.values);
        if sweeps.active.is_empty() || sweeps.inputs != *inputs {
            std::mem::swap(&mut sweeps.inputs, &mut sweeps.earlier.0);
            std::mem::swap(&mut sweeps.active, &mut sweeps.earlier.1);
            if sweeps.active.is_empty() || sweeps.inputs != *inputs {
                (sweeps.inputs, sweeps.active) = (inputs.clone(), self.tape.dependents(inputs));
            }
            sweeps.partials.resize(values.len(), Partials::default());
        } else if sweeps.partials_are_current {
            return;
        }
        for (slot, step) in self.tape.steps.iter().enumerate().filter(|&(slot, _)| sweeps.active[slot]) {
            sweeps.partials[slot] = match *step {
                Step::Unary(operation, x) => rules::unary(operation, values[x], values[slot]),
                Step::Binary(operation, a, b) => rules::binary(operation, values[a], values[b], values[slot]),
                _ => continue,
            };
        }
        sweeps.partials_are_current = true;
    }

    fn reverse(&mut self, weights: &[(usize, f64)]) {
        let Sweeps { active, partials, adjoints, .. } = &mut self.sweeps;
        adjoints.clear();
        adjoints.resize(self.values.len(), 0.0);
        for &(output, weight) in weights {
            adjoints[self.tape.outputs[output]] += weight;
        }
        for (slot, step) in self.tape.steps.iter().enumerate().rev().filter(|&(slot, _)| active[slot]) {
            let adjoint = adjoints[slot];
            match *step {
                Step::Unary(_, x) => adjoints[x] += times(adjoint, partials[slot].a),
                Step::Binary(_, a, b) => {
                    adjoints[a] += times(adjoint, partials[slot].a);
                    adjoints[b] += times(adjoint, partials[slot].b);
                }
                Step::Select(test, a, b) => adjoints[if self.values[test] == 0.0 { b } else { a }] += adjoint,
                Step::Call(index) => {
                    let call = &self.tape.calls[index];
                    let weights = &adjoints[call.outputs.clone()];
                    if weights.iter().all(|&weight| weight == 0.0) {
                        continue;
                    }
                    let wanted: Vec<_> = call.arguments.iter().map(|&x| active[x]).collect();
                    let mut gradient = vec![0.0; wanted.len()];
                    ask(&mut self.calls[index].expansion, &mut gradient, |expansion, gradient| {
                        expansion.reverse(weights, &wanted, gradient);
                    });
                    call.arguments.iter().zip(gradient).for_each(|(&x, slope)| adjoints[x] += slope);
                }
                Step::Input | Step::Constant(_) | Step::Output(_) => {}
            }
        }
    }
}

/// Lets a call's expansion write `result`, which is NaN if the call has no value.
fn ask(
    expansion: &mut Option<Result<Box<dyn Expansion>, String>>,
    result: &mut [f64],
    question: impl FnOnce(&mut dyn Expansion, &mut [f64]),
) {
    if let Some(Ok(expansion)) = expansion {
        result.fill(0.0);
        question(expansion.as_mut(), result);
    } else {
        result.fill(f64::NAN);
    }
}
