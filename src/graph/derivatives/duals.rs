//! The sweeps on static dual numbers, which carry `WIDTH` directions at a time.

use nalgebra::{DMatrix, SVector};
use num_dual::{Derivative, DualSVec64};

use super::{Sweeps, ask};
use crate::graph::tape::Step;
use crate::graph::{Binary, Evaluator};
use crate::numerics::vector::times;

type Dual<const WIDTH: usize> = DualSVec64<WIDTH>;
type Lanes<const WIDTH: usize> = SVector<f64, WIDTH>;

/// A number for each slot of a tape. The evaluator that they are swept `at` has its partials prepared.
#[derive(Default)]
pub(super) struct Duals<const WIDTH: usize> {
    values: Vec<Dual<WIDTH>>,
    adjoints: Vec<Dual<WIDTH>>,
}

impl<const WIDTH: usize> Duals<WIDTH> {
    pub fn rates(&self, slot: usize) -> Lanes<WIDTH> {
        lanes(&self.values[slot])
    }

    pub fn adjoint_rates(&self, slot: usize) -> Lanes<WIDTH> {
        lanes(&self.adjoints[slot])
    }

    pub fn jacobian(&mut self, at: &mut Evaluator, jacobian: &mut DMatrix<f64>) {
        for first in (0..jacobian.ncols()).step_by(WIDTH) {
            self.forward(at, &|k| unit_lanes(k.wrapping_sub(first)));
            copy_columns(at.tape.outputs.iter().map(|&slot| &self.values[slot]), first, jacobian);
        }
    }

    pub fn hessian(&mut self, at: &mut Evaluator, weights: &[(usize, f64)], hessian: &mut DMatrix<f64>) {
        for first in (0..hessian.ncols()).step_by(WIDTH) {
            self.forward(at, &|k| unit_lanes(k.wrapping_sub(first)));
            self.reverse(at, weights);
            copy_columns(self.adjoints[at.sweeps.inputs.clone()].iter(), first, hessian);
        }
    }

    /// `seed` gives the directions of the k-th input of the range.
    pub fn forward(&mut self, at: &mut Evaluator, seed: &dyn Fn(usize) -> Option<Lanes<WIDTH>>) {
        let (Sweeps { inputs, active, partials, .. }, duals) = (&at.sweeps, &mut self.values);
        duals.clear();
        duals.extend(at.values.iter().map(|&value| Dual::from_re(value)));
        for (slot, step) in at.tape.steps.iter().enumerate().filter(|&(slot, _)| active[slot]) {
            let partial = &partials[slot];
            duals[slot].eps = match *step {
                Step::Input => Derivative::new(seed(slot - inputs.start)),
                Step::Unary(_, x) => scaled(&duals[x], partial.a).eps,
                Step::Binary(Binary::Add, a, b) => (duals[a] + duals[b]).eps,
                Step::Binary(Binary::Subtract, a, b) => (duals[a] - duals[b]).eps,
                Step::Binary(_, a, b) => (scaled(&duals[a], partial.a) + scaled(&duals[b], partial.b)).eps,
                Step::Select(condition, a, b) => duals[if at.values[condition] == 0.0 { b } else { a }].eps,
                Step::Call(index) => {
                    let call = &at.tape.calls[index];
                    if call.operator.is_costly()
                        && let Some(Ok(expansion)) = &mut at.calls[index].expansion
                    {
                        let moves = |&x: &usize| lanes(&duals[x]).iter().any(|&rate| rate != 0.0);
                        expansion.foresee(&call.arguments.iter().map(moves).collect::<Vec<_>>());
                    }
                    let mut change = vec![0.0; call.outputs.len()];
                    for lane in 0..WIDTH {
                        let Some(direction) = lane_of(call.arguments.iter().map(|&x| &duals[x]), lane) else {
                            continue;
                        };
                        ask(&mut at.calls[index].expansion, &mut change, |expansion, change| {
                            expansion.forward(&direction, change);
                        });
                        for (output, &change) in call.outputs.clone().zip(&change) {
                            duals[output].eps.0.get_or_insert_with(Lanes::zeros)[lane] = change;
                        }
                    }
                    continue;
                }
                Step::Constant(_) | Step::Output(_) => continue,
            };
        }
    }

    /// The reverse sweep, differentiated along the directions of the last forward sweep.
    pub fn reverse(&mut self, at: &mut Evaluator, weights: &[(usize, f64)]) {
        self.adjoints.clear();
        self.adjoints.resize(at.values.len(), Dual::from_re(0.0));
        for &(output, weight) in weights {
            self.adjoints[at.tape.outputs[output]] += weight;
        }
        for slot in (0..at.values.len()).rev() {
            if !at.sweeps.active[slot] {
                continue;
            }
            let (duals, adjoints, partial) = (&self.values, &mut self.adjoints, &at.sweeps.partials[slot]);
            let adjoint = adjoints[slot];
            let bend = |x: usize, second| Dual::new(0.0, scaled(&duals[x], times(adjoint.re, second)).eps);
            match at.tape.steps[slot] {
                Step::Unary(_, x) => adjoints[x] += scaled(&adjoint, partial.a) + bend(x, partial.aa),
                Step::Binary(Binary::Add | Binary::Subtract, a, b) => {
                    adjoints[a] += adjoint;
                    adjoints[b] += adjoint * partial.b;
                }
                Step::Binary(_, a, b) => {
                    if at.sweeps.active[a] {
                        adjoints[a] +=
                            scaled(&adjoint, partial.a) + bend(a, partial.aa) + bend(b, partial.ab);
                    }
                    if at.sweeps.active[b] {
                        adjoints[b] +=
                            scaled(&adjoint, partial.b) + bend(a, partial.ab) + bend(b, partial.bb);
                    }
                }
                Step::Select(test, a, b) => adjoints[if at.values[test] == 0.0 { b } else { a }] += adjoint,
                Step::Call(index) => self.reverse_call(at, index),
                Step::Input | Step::Constant(_) | Step::Output(_) => {}
            }
        }
    }

    fn reverse_call(&mut self, at: &mut Evaluator, index: usize) {
        let (active, duals, adjoints) = (&at.sweeps.active, &self.values, &mut self.adjoints);
        let (call, expansion) = (&at.tape.calls[index], &mut at.calls[index].expansion);
        let wanted: Vec<_> = call.arguments.iter().map(|&x| active[x]).collect();
        let weights: Vec<_> = adjoints[call.outputs.clone()].iter().map(|adjoint| adjoint.re).collect();
        let has_weight = weights.iter().any(|&weight| weight != 0.0);
        let mut terms = vec![0.0; wanted.len()];
        if has_weight {
            ask(expansion, &mut terms, |expansion, terms| expansion.reverse(&weights, &wanted, terms));
            call.arguments.iter().zip(&terms).for_each(|(&x, term)| adjoints[x].re += term);
        }
        for lane in 0..WIDTH {
            let add = |adjoints: &mut [Dual<WIDTH>], terms: &[f64]| {
                for (&x, term) in call.arguments.iter().zip(terms).filter(|(_, term)| **term != 0.0) {
                    adjoints[x].eps.0.get_or_insert_with(Lanes::zeros)[lane] += term;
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

#[inline]
fn scaled<const WIDTH: usize>(x: &Dual<WIDTH>, factor: f64) -> Dual<WIDTH> {
    if factor == 0.0 {
        Dual::from_re(0.0)
    } else if factor.is_finite() {
        *x * factor
    } else {
        Dual::new(times(x.re, factor), Derivative::new(x.eps.0.map(|eps| eps.map(|e| times(e, factor)))))
    }
}

fn lanes<const WIDTH: usize>(x: &Dual<WIDTH>) -> Lanes<WIDTH> {
    x.eps.0.unwrap_or_else(Lanes::zeros)
}

pub(super) fn unit_lanes<const WIDTH: usize>(lane: usize) -> Option<Lanes<WIDTH>> {
    (lane < WIDTH).then(|| Lanes::from_fn(|k, _| f64::from(k == lane)))
}

/// A single direction, in the first lane.
pub(super) fn along<const WIDTH: usize>(value: f64) -> Option<Lanes<WIDTH>> {
    (value != 0.0).then(|| Lanes::from_fn(|k, _| if k == 0 { value } else { 0.0 }))
}

/// One direction of several duals; `None` if it is zero in all.
fn lane_of<'a, const WIDTH: usize>(
    duals: impl Iterator<Item = &'a Dual<WIDTH>> + Clone,
    lane: usize,
) -> Option<Vec<f64>> {
    let entries = duals.map(|dual| dual.eps.0.as_ref().map_or(0.0, |eps| eps[lane]));
    entries.clone().any(|entry| entry != 0.0).then(|| entries.collect())
}

fn copy_columns<'a, const WIDTH: usize>(
    rows: impl Iterator<Item = &'a Dual<WIDTH>>,
    first: usize,
    matrix: &mut DMatrix<f64>,
) {
    let columns = first..matrix.ncols().min(first + WIDTH);
    for (row, lanes) in rows.map(lanes).enumerate() {
        columns.clone().for_each(|column| matrix[(row, column)] = lanes[column - first]);
    }
}
