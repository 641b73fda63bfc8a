//! Derivatives at the evaluator's point: forward on static duals, in reverse, and the one over the other.
//!
//! Each is taken with respect to a range of the inputs, and skips all that does not depend on them.

use std::ops::Range;

use nalgebra::{DMatrix, SVector};
use num_dual::{Derivative, DualSVec64};

use super::rules::{self, Partials};
use super::tape::Step;
use super::{Binary, Evaluator, Expansion, Undefined};

/// How many directions a dual number carries. A gradient in more inputs is cheaper in reverse.
const WIDTH: usize = 8;

type Dual = DualSVec64<WIDTH>;
type Lanes = SVector<f64, WIDTH>;

#[derive(Default)]
pub(super) struct Sweeps {
    inputs: Range<usize>,
    /// Whether each slot depends on `inputs`.
    active: Vec<bool>,
    partials: Vec<Partials>,
    partials_are_current: bool,
    adjoints: Vec<f64>,
    duals: Vec<Dual>,
    dual_adjoints: Vec<Dual>,
}

impl Sweeps {
    pub fn forget_point(&mut self) {
        self.partials_are_current = false;
    }
}

impl Evaluator {
    /// The gradient of one output.
    pub fn gradient(&mut self, output: usize, inputs: Range<usize>, gradient: &mut [f64]) {
        if inputs.len() > WIDTH {
            return self.weighted_gradient(&[(output, 1.0)], inputs, gradient);
        }
        self.prepare(&inputs);
        self.forward(&unit_lanes);
        let lanes = lanes(&self.sweeps.duals[self.tape.outputs[output]]);
        gradient.copy_from_slice(&lanes.as_slice()[..inputs.len()]);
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
        if inputs.len() > WIDTH.max(jacobian.nrows()) {
            for output in 0..jacobian.nrows() {
                self.reverse(&[(output, 1.0)]);
                jacobian.row_mut(output).copy_from_slice(&self.sweeps.adjoints[inputs.clone()]);
            }
            return jacobian;
        }
        for first in (0..inputs.len()).step_by(WIDTH) {
            self.forward(&|k| unit_lanes(k.wrapping_sub(first)));
            copy_columns(
                self.tape.outputs.iter().map(|&slot| &self.sweeps.duals[slot]),
                first,
                &mut jacobian,
            );
        }
        jacobian
    }

    /// The rate of change of every output as the inputs move along `direction`.
    pub fn directional(&mut self, inputs: Range<usize>, direction: &[f64], change: &mut [f64]) {
        self.prepare(&inputs);
        self.forward(&|k| first_lane(direction[k]));
        for (change, &slot) in change.iter_mut().zip(&self.tape.outputs) {
            *change = lanes(&self.sweeps.duals[slot])[0];
        }
    }

    /// The Hessian of a sum of outputs, each with its weight.
    pub fn hessian(&mut self, weights: &[(usize, f64)], inputs: Range<usize>) -> DMatrix<f64> {
        self.prepare(&inputs);
        let mut hessian = DMatrix::zeros(inputs.len(), inputs.len());
        for first in (0..inputs.len()).step_by(WIDTH) {
            self.forward(&|k| unit_lanes(k.wrapping_sub(first)));
            self.reverse_on_duals(weights);
            copy_columns(self.sweeps.dual_adjoints[inputs.clone()].iter(), first, &mut hessian);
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
        self.forward(&|k| first_lane(direction[k]));
        self.reverse_on_duals(weights);
        for (entry, adjoint) in product.iter_mut().zip(&self.sweeps.dual_adjoints[inputs]) {
            *entry = lanes(adjoint)[0];
        }
    }

    /// The first operation whose slope in `inputs` is infinite or missing here.
    pub fn undefined_slope(&mut self, inputs: Range<usize>) -> Option<Undefined> {
        self.prepare(&inputs);
        // Unequal weights, so that slopes do not cancel.
        self.forward(&|k| first_lane(1.0 + (k as f64).sqrt()));
        let is_spoilt = |slot: &usize| !lanes(&self.sweeps.duals[*slot])[0].is_finite();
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

    fn prepare(&mut self, inputs: &Range<usize>) {
        let (sweeps, values) = (&mut self.sweeps, &self.values);
        if sweeps.active.is_empty() || sweeps.inputs != *inputs {
            sweeps.active = self.tape.dependents(inputs);
            sweeps.inputs = inputs.clone();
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

    /// `seed` gives the directions of the k-th input of the range.
    fn forward(&mut self, seed: &dyn Fn(usize) -> Option<Lanes>) {
        let Sweeps { inputs, active, partials, duals, .. } = &mut self.sweeps;
        duals.clear();
        duals.extend(self.values.iter().map(|&value| Dual::from_re(value)));
        for (slot, step) in self.tape.steps.iter().enumerate().filter(|&(slot, _)| active[slot]) {
            let partial = &partials[slot];
            duals[slot].eps = match *step {
                Step::Input => Derivative::new(seed(slot - inputs.start)),
                Step::Unary(_, x) => scaled(&duals[x], partial.a).eps,
                Step::Binary(Binary::Add, a, b) => (duals[a] + duals[b]).eps,
                Step::Binary(Binary::Subtract, a, b) => (duals[a] - duals[b]).eps,
                Step::Binary(_, a, b) => (scaled(&duals[a], partial.a) + scaled(&duals[b], partial.b)).eps,
                Step::Select(condition, a, b) => duals[if self.values[condition] == 0.0 { b } else { a }].eps,
                Step::Call(index) => {
                    let call = &self.tape.calls[index];
                    if call.operator.is_costly()
                        && let Some(Ok(expansion)) = &mut self.calls[index].expansion
                    {
                        let moves = |&x: &usize| lanes(&duals[x]).iter().any(|&rate| rate != 0.0);
                        expansion.foresee(&call.arguments.iter().map(moves).collect::<Vec<_>>());
                    }
                    let mut change = vec![0.0; call.outputs.len()];
                    for lane in 0..WIDTH {
                        let Some(direction) = lane_of(call.arguments.iter().map(|&x| &duals[x]), lane) else {
                            continue;
                        };
                        ask(&mut self.calls[index].expansion, &mut change, |expansion, change| {
                            expansion.forward(&direction, change);
                        });
                        for (output, &change) in call.outputs.clone().zip(&change) {
                            duals[output].eps.0.get_or_insert_default()[lane] = change;
                        }
                    }
                    continue;
                }
                Step::Constant(_) | Step::Output(_) => continue,
            };
        }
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

    /// The reverse sweep, differentiated along the directions of the last forward sweep.
    fn reverse_on_duals(&mut self, weights: &[(usize, f64)]) {
        self.sweeps.dual_adjoints.clear();
        self.sweeps.dual_adjoints.resize(self.values.len(), Dual::from_re(0.0));
        for &(output, weight) in weights {
            self.sweeps.dual_adjoints[self.tape.outputs[output]] += weight;
        }
        for slot in (0..self.values.len()).rev() {
            let Sweeps { active, partials, duals, dual_adjoints: adjoints, .. } = &mut self.sweeps;
            if !active[slot] {
                continue;
            }
            let (adjoint, partial) = (adjoints[slot], &partials[slot]);
            let bend = |x: usize, second| Dual::new(0.0, scaled(&duals[x], times(adjoint.re, second)).eps);
            match self.tape.steps[slot] {
                Step::Unary(_, x) => adjoints[x] += scaled(&adjoint, partial.a) + bend(x, partial.aa),
                Step::Binary(_, a, b) => {
                    adjoints[a] += scaled(&adjoint, partial.a) + bend(a, partial.aa) + bend(b, partial.ab);
                    adjoints[b] += scaled(&adjoint, partial.b) + bend(a, partial.ab) + bend(b, partial.bb);
                }
                Step::Select(test, a, b) => adjoints[if self.values[test] == 0.0 { b } else { a }] += adjoint,
                Step::Call(index) => self.reverse_call_on_duals(index),
                Step::Input | Step::Constant(_) | Step::Output(_) => {}
            }
        }
    }

    fn reverse_call_on_duals(&mut self, index: usize) {
        let Sweeps { active, duals, dual_adjoints: adjoints, .. } = &mut self.sweeps;
        let (call, expansion) = (&self.tape.calls[index], &mut self.calls[index].expansion);
        let wanted: Vec<_> = call.arguments.iter().map(|&x| active[x]).collect();
        let weights: Vec<_> = adjoints[call.outputs.clone()].iter().map(|adjoint| adjoint.re).collect();
        let has_weight = weights.iter().any(|&weight| weight != 0.0);
        let mut terms = vec![0.0; wanted.len()];
        if has_weight {
            ask(expansion, &mut terms, |expansion, terms| expansion.reverse(&weights, &wanted, terms));
            call.arguments.iter().zip(&terms).for_each(|(&x, term)| adjoints[x].re += term);
        }
        for lane in 0..WIDTH {
            let add = |adjoints: &mut [Dual], terms: &[f64]| {
                for (&x, term) in call.arguments.iter().zip(terms).filter(|(_, term)| **term != 0.0) {
                    adjoints[x].eps.0.get_or_insert_default()[lane] += term;
                }
            };
            if let Some(change) = lane_of(adjoints[call.outputs.clone()].iter(), lane) {
                ask(expansion, &mut terms, |expansion, terms| expansion.reverse(&change, &wanted, terms));
                add(adjoints, &terms);
            }
            if has_weight && let Some(direction) = lane_of(call.arguments.iter().map(|&x| &duals[x]), lane) {
                ask(expansion, &mut terms, |expansion, terms| {
                    expansion.curvature(&weights, &direction, &wanted, terms);
                });
                add(adjoints, &terms);
            }
        }
    }
}

/// A product in which zero wins, so that what has no effect cannot spread an infinite or undefined slope.
#[inline]
fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

#[inline]
fn scaled(x: &Dual, factor: f64) -> Dual {
    if factor == 0.0 {
        Dual::from_re(0.0)
    } else if factor.is_finite() {
        *x * factor
    } else {
        Dual::new(times(x.re, factor), Derivative::new(x.eps.0.map(|eps| eps.map(|e| times(e, factor)))))
    }
}

fn lanes(x: &Dual) -> Lanes {
    x.eps.0.unwrap_or_default()
}

fn unit_lanes(lane: usize) -> Option<Lanes> {
    (lane < WIDTH).then(|| Lanes::ith(lane, 1.0))
}

fn first_lane(value: f64) -> Option<Lanes> {
    (value != 0.0).then(|| Lanes::ith(0, value))
}

/// One direction of several duals; `None` if it is zero in all.
fn lane_of<'a>(duals: impl Iterator<Item = &'a Dual> + Clone, lane: usize) -> Option<Vec<f64>> {
    let entries = duals.map(|dual| dual.eps.0.as_ref().map_or(0.0, |eps| eps[lane]));
    entries.clone().any(|entry| entry != 0.0).then(|| entries.collect())
}

fn copy_columns<'a>(rows: impl Iterator<Item = &'a Dual>, first: usize, matrix: &mut DMatrix<f64>) {
    let columns = first..matrix.ncols().min(first + WIDTH);
    for (row, lanes) in rows.map(lanes).enumerate() {
        columns.clone().for_each(|column| matrix[(row, column)] = lanes[column - first]);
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
