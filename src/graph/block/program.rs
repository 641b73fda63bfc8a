//! Compiling a tape for blocks: fixed parts are worked out, and columns are given registers.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::loops::Elementary;
use crate::graph::operation::select;
use crate::graph::tape::{Step, TapeCall};
use crate::graph::{Binary, BlockKernel, Operator, Tape, Unary};

#[derive(Clone, Copy, Debug)]
pub(super) enum Operand {
    Fixed(f64),
    Input(usize),
    Register(usize),
}

/// No instruction writes a register that it reads.
pub(super) enum Instruction {
    Elementary(Elementary<Operand>, usize),
    /// The targets rise.
    Call {
        kernel: Box<dyn BlockKernel>,
        arguments: Vec<Operand>,
        targets: Vec<usize>,
    },
}

pub(super) struct Program {
    pub instructions: Vec<Instruction>,
    pub outputs: Vec<Operand>,
    pub register_count: usize,
}

impl Program {
    pub fn compile(tape: &Tape, fixed: &[f64]) -> Self {
        let mut readers = vec![0; tape.steps.len()];
        let operands = (0..readers.len()).flat_map(|slot| tape.operands(slot));
        operands.chain(tape.outputs.iter().copied()).for_each(|slot| readers[slot] += 1);

        let varying = (0..tape.input_count() - fixed.len()).map(Operand::Input);
        let mut places: Vec<_> = varying.chain(fixed.iter().copied().map(Operand::Fixed)).collect();
        places.resize(tape.steps.len(), Operand::Fixed(f64::NAN));
        let mut compiler =
            Compiler { instructions: Vec::new(), places, readers, free: BTreeSet::new(), register_count: 0 };
        for slot in tape.input_count()..tape.steps.len() {
            compiler.compile_step(tape, slot);
        }
        Self {
            outputs: tape.outputs.iter().map(|&slot| compiler.places[slot]).collect(),
            instructions: compiler.instructions,
            register_count: compiler.register_count,
        }
    }
}

struct Compiler {
    instructions: Vec<Instruction>,
    /// Where each slot's column is.
    places: Vec<Operand>,
    /// How often each slot is still to be read.
    readers: Vec<usize>,
    free: BTreeSet<usize>,
    register_count: usize,
}

impl Compiler {
    fn compile_step(&mut self, tape: &Tape, slot: usize) {
        use Operand::Fixed;
        let at = |slot: usize| self.places[slot];
        self.places[slot] = match tape.steps[slot] {
            Step::Input => return,
            Step::Output(_) => return self.release_if_unread(slot),
            Step::Constant(value) => Fixed(value),
            Step::Unary(operation, x) => match at(x) {
                Fixed(x) => Fixed(operation.apply(x)),
                column => self
                    .fuse_exp(operation, x)
                    .unwrap_or_else(|| self.emit(Elementary::Unary(operation, column))),
            },
            Step::Binary(operation, a, b) => match (at(a), at(b)) {
                (Fixed(a), Fixed(b)) => Fixed(operation.apply(a, b)),
                (left, right) => self
                    .fuse(operation, a, b)
                    .unwrap_or_else(|| self.emit(Elementary::Binary(operation, left, right))),
            },
            Step::Select(condition, a, b) => match (at(condition), at(a), at(b)) {
                (Fixed(condition), Fixed(a), Fixed(b)) => Fixed(select(condition, a, b)),
                (condition, a, b) => self.emit(Elementary::Select(condition, a, b)),
            },
            Step::Call(index) => {
                self.compile_call(&tape.calls[index]);
                Fixed(f64::NAN)
            }
        };
        for operand in tape.operands(slot) {
            self.readers[operand] -= 1;
            self.release_if_unread(operand);
        }
    }

    /// Folds a sum into the scaling just before it, which saves a pass over the block and rounds the same.
    fn fuse(&mut self, operation: Binary, a: usize, b: usize) -> Option<Operand> {
        let Instruction::Elementary(last, target) = self.instructions.last_mut()? else { return None };
        let (Elementary::Binary(Binary::Multiply, Operand::Fixed(factor), x)
        | Elementary::Binary(Binary::Multiply, x, Operand::Fixed(factor))) = *last
        else {
            return None;
        };
        let is_product = |slot: usize| {
            matches!(self.places[slot], Operand::Register(index) if index == *target)
                && self.readers[slot] == 1
        };
        let (product, rest, factor) = match operation {
            Binary::Add if is_product(a) => (a, b, factor),
            Binary::Add if is_product(b) => (b, a, factor),
            Binary::Subtract if is_product(b) => (b, a, -factor),
            _ => return None,
        };
        *last = Elementary::ScaleAdd(factor, x, self.places[rest]);
        // The register passes from the product to the sum.
        Some(std::mem::replace(&mut self.places[product], Operand::Fixed(f64::NAN)))
    }

    /// Likewise for the exponential of a scaling with a fixed shift.
    fn fuse_exp(&mut self, operation: Unary, line: usize) -> Option<Operand> {
        let Instruction::Elementary(last, target) = self.instructions.last_mut()? else { return None };
        let Elementary::ScaleAdd(factor, x, Operand::Fixed(shift)) = *last else { return None };
        let is_last = matches!(self.places[line], Operand::Register(index) if index == *target);
        (operation == Unary::Exp && is_last && self.readers[line] == 1).then(|| {
            *last = Elementary::ExpOfLine(factor, x, shift);
            std::mem::replace(&mut self.places[line], Operand::Fixed(f64::NAN))
        })
    }

    fn compile_call(&mut self, call: &TapeCall) {
        let (mut fixed, mut arguments) = (Vec::new(), Vec::new());
        for &slot in &call.arguments {
            match self.places[slot] {
                Operand::Fixed(value) => fixed.push(Some(value)),
                column => {
                    fixed.push(None);
                    arguments.push(column);
                }
            }
        }
        if fixed.iter().flatten().any(|value| value.is_nan()) && !call.operator.takes_undefined() {
            return;
        }
        if arguments.is_empty() {
            let point: Vec<_> = fixed.into_iter().flatten().collect();
            let mut values = vec![0.0; call.outputs.len()];
            if call.operator.clone().expand(&point, &mut values).is_ok() {
                call.outputs.clone().zip(values).for_each(|(slot, y)| self.places[slot] = Operand::Fixed(y));
            }
            return;
        }
        let kernel = call.operator.clone().block_kernel(&fixed);
        let kernel =
            kernel.unwrap_or_else(|| Box::new(PointByPoint { operator: call.operator.clone(), fixed }));
        let targets: Vec<_> = call.outputs.clone().map(|_| self.allocate()).collect();
        call.outputs.clone().zip(&targets).for_each(|(slot, &at)| self.places[slot] = Operand::Register(at));
        self.instructions.push(Instruction::Call { kernel, arguments, targets });
    }

    fn emit(&mut self, operation: Elementary<Operand>) -> Operand {
        let target = self.allocate();
        self.instructions.push(Instruction::Elementary(operation, target));
        Operand::Register(target)
    }

    /// The lowest free register.
    fn allocate(&mut self) -> usize {
        self.free.pop_first().unwrap_or_else(|| {
            self.register_count += 1;
            self.register_count - 1
        })
    }

    fn release_if_unread(&mut self, slot: usize) {
        if let (0, Operand::Register(index)) = (self.readers[slot], self.places[slot]) {
            self.free.insert(index);
        }
    }
}

/// The kernel of an operator that has none of its own.
struct PointByPoint {
    operator: Arc<dyn Operator>,
    fixed: Vec<Option<f64>>,
}

impl BlockKernel for PointByPoint {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let mut point: Vec<_> = self.fixed.iter().map(|value| value.unwrap_or_default()).collect();
        let varying: Vec<_> = (0..point.len()).filter(|&j| self.fixed[j].is_none()).collect();
        let mut values = vec![0.0; outputs.len()];
        for lane in 0..arguments[0].len() {
            varying.iter().zip(arguments).for_each(|(&j, column)| point[j] = column[lane]);
            let is_undefined = point.iter().any(|x| x.is_nan()) && !self.operator.takes_undefined();
            if is_undefined || self.operator.clone().expand(&point, &mut values).is_err() {
                values.fill(f64::NAN);
            }
            outputs.iter_mut().zip(&values).for_each(|(column, &value)| column[lane] = value);
        }
    }
}
