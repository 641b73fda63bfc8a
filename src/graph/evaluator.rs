//! Running a tape at one point, and explaining a value that is missing.

use std::sync::Arc;

use super::derivatives::Sweeps;
use super::operation::select;
use super::rules;
use super::tape::Step;
use super::{Binary, Expansion, Tape, Unary};
use crate::digits::digits;
use crate::span::Span;

/// The operation at which a value stopped being a finite number.
#[derive(Clone, Debug, PartialEq)]
pub struct Undefined {
    pub span: Span,
    /// Such as "sqrt of -0.3 is undefined".
    pub cause: String,
}

/// What a call gave for its latest arguments. It is not repeated while they stay the same.
#[derive(Default)]
pub(super) struct CallState {
    arguments: Vec<f64>,
    pub expansion: Option<Result<Box<dyn Expansion>, String>>,
}

/// A tape with the scratch space of one thread. It stands at a point, where values and derivatives are read.
pub struct Evaluator {
    pub(super) tape: Arc<Tape>,
    pub(super) values: Vec<f64>,
    pub(super) calls: Vec<CallState>,
    pub(super) sweeps: Sweeps,
    has_point: bool,
}

impl Evaluator {
    pub fn new(tape: Arc<Tape>) -> Self {
        let initial = |step: &Step| if let Step::Constant(value) = *step { value } else { f64::NAN };
        Self {
            values: tape.steps.iter().map(initial).collect(),
            calls: tape.calls.iter().map(|_| CallState::default()).collect(),
            sweeps: Sweeps::default(),
            has_point: false,
            tape,
        }
    }

    /// Evaluates every output at `inputs`. False if it stood there already, and so did nothing.
    pub fn move_to(&mut self, inputs: &[f64]) -> bool {
        let count = self.tape.input_count();
        if self.has_point && self.values[..count] == *inputs {
            return false;
        }
        self.values[..count].copy_from_slice(inputs);
        self.has_point = true;
        self.sweeps.forget_point();
        for slot in count..self.values.len() {
            let values = &self.values;
            self.values[slot] = match self.tape.steps[slot] {
                Step::Unary(operation, x) => operation.apply(values[x]),
                Step::Binary(operation, a, b) => operation.apply(values[a], values[b]),
                Step::Select(condition, a, b) => select(values[condition], values[a], values[b]),
                Step::Call(index) => {
                    self.run_call(index);
                    continue;
                }
                Step::Input | Step::Constant(_) | Step::Output(_) => continue,
            };
        }
        true
    }

    pub fn value(&self, output: usize) -> f64 {
        self.values[self.tape.outputs[output]]
    }

    pub fn values(&self) -> Vec<f64> {
        self.tape.outputs.iter().map(|&slot| self.values[slot]).collect()
    }

    /// Why `output` is NaN or infinite here; `None` if it is finite.
    pub fn undefined(&self, output: usize) -> Option<Undefined> {
        let mut slot = self.tape.outputs[output];
        if self.values[slot].is_finite() {
            return None;
        }
        loop {
            let find = |test: fn(f64) -> bool| self.used_operands(slot).find(|&x| test(self.values[x]));
            let computed_infinity = || {
                let is_computed = |x: usize| !matches!(self.tape.steps[x], Step::Constant(_));
                self.used_operands(slot).find(|&x| self.values[x].is_infinite() && is_computed(x))
            };
            match find(f64::is_nan).or_else(computed_infinity) {
                Some(operand) => slot = operand,
                None => {
                    let inner = self.expansion(slot).and_then(Expansion::undefined);
                    return inner.or_else(|| {
                        Some(Undefined { span: self.tape.spans[slot], cause: self.cause(slot) })
                    });
                }
            }
        }
    }

    /// An operation behind `output` that has a corner, a jump or an infinite slope exactly here, in the
    /// `inputs`. Derivatives are then those of one side.
    pub fn corner(&self, output: usize, inputs: std::ops::Range<usize>) -> Option<Span> {
        let varies = self.tape.dependents(&inputs);
        let mut used = vec![false; self.values.len()];
        used[self.tape.outputs[output]] = true;
        for slot in (0..used.len()).rev() {
            if !(used[slot] && varies[slot]) {
                continue;
            }
            let is_corner = match self.tape.steps[slot] {
                Step::Unary(operation, x) => rules::unary_has_corner(operation, self.values[x]),
                Step::Binary(operation, a, b) => {
                    rules::binary_has_corner(operation, self.values[a], self.values[b])
                }
                Step::Output(call) => self.expansion(call).is_some_and(|at| at.has_corner(slot - call - 1)),
                _ => false,
            };
            if is_corner {
                return Some(self.tape.spans[slot]);
            }
            self.used_operands(slot).for_each(|operand| used[operand] = true);
        }
        None
    }

    /// The operands of `slot`, less the branch that is not taken.
    pub(super) fn used_operands(&self, slot: usize) -> impl Iterator<Item = usize> + '_ {
        let ignored_place = match self.tape.steps[slot] {
            Step::Select(condition, ..) => Some(if self.values[condition] == 0.0 { 1 } else { 2 }),
            Step::Binary(Binary::And, a, _) if self.values[a] == 0.0 => Some(1),
            Step::Binary(Binary::Or, a, _) if self.values[a] == 1.0 => Some(1),
            _ => None,
        };
        let used = move |(place, operand)| (Some(place) != ignored_place).then_some(operand);
        self.tape.operands(slot).enumerate().filter_map(used)
    }

    fn expansion(&self, slot: usize) -> Option<&dyn Expansion> {
        let Step::Call(index) = self.tape.steps[slot] else { return None };
        self.calls[index].expansion.as_ref()?.as_deref().ok()
    }

    fn cause(&self, slot: usize) -> String {
        let number = |slot: usize| digits(self.values[slot], 6);
        let verdict = if self.values[slot].is_nan() { "is undefined" } else { "is infinite" };
        match self.tape.steps[slot] {
            Step::Unary(Unary::PowerInt(n), x) => format!("{} to the power {n} {verdict}", number(x)),
            Step::Unary(operation, x) => format!("{} of {} {verdict}", operation.name(), number(x)),
            Step::Binary(Binary::Divide, a, b) => {
                format!("the division of {} by {} {verdict}", number(a), number(b))
            }
            Step::Binary(Binary::Power, a, b) => {
                format!("{} to the power {} {verdict}", number(a), number(b))
            }
            Step::Binary(operation, a, b) => {
                format!("{} of {} and {} {verdict}", operation.name(), number(a), number(b))
            }
            Step::Call(index) => match &self.calls[index].expansion {
                Some(Err(cause)) => cause.clone(),
                _ => format!("{} gave no finite value", self.tape.calls[index].operator.name()),
            },
            _ => format!("a value {verdict}"),
        }
    }

    fn run_call(&mut self, index: usize) {
        let (call, state) = (&self.tape.calls[index], &mut self.calls[index]);
        let arguments = call.arguments.iter().map(|&slot| self.values[slot]);
        if state.expansion.is_some() && arguments.clone().eq(state.arguments.iter().copied()) {
            return;
        }
        state.arguments.clear();
        state.arguments.extend(arguments);
        let outputs = &mut self.values[call.outputs.clone()];
        state.expansion = (call.operator.takes_undefined() || !state.arguments.iter().any(|x| x.is_nan()))
            .then(|| call.operator.clone().expand(&state.arguments, outputs));
        if !matches!(state.expansion, Some(Ok(_))) {
            outputs.fill(f64::NAN);
        }
    }
}
