//! Running a tape over many points at once, each step across a whole block.

mod loops;
mod program;

use std::sync::Arc;

use self::program::{Instruction, Operand, Program};
use super::Tape;

/// Points in a block: enough to hide the cost of choosing a step, few enough to stay in the cache.
pub const BLOCK: usize = 512;

#[derive(Clone)]
#[repr(align(64))]
struct Register([f64; BLOCK]);

/// A tape compiled for blocks, with the scratch space of one thread. A clone shares the compiled part.
#[derive(Clone)]
pub struct BlockEvaluator {
    program: Arc<Program>,
    registers: Vec<Register>,
}

impl BlockEvaluator {
    /// The tape's last inputs are `fixed`, and what depends only on them is computed here, once.
    pub fn new(tape: &Arc<Tape>, fixed: &[f64]) -> Self {
        Self { program: Arc::new(Program::compile(tape, fixed)), registers: Vec::new() }
    }

    /// Evaluates `count` points. Input j of point i is `inputs[j*count + i]`, and so for the outputs.
    pub fn evaluate(&mut self, inputs: &[f64], count: usize, outputs: &mut [f64]) {
        let program = &*self.program;
        self.registers.resize_with(program.register_count, || Register([0.0; BLOCK]));
        for first in (0..count).step_by(BLOCK) {
            let block = Block { inputs, stride: count, first, lanes: BLOCK.min(count - first) };
            for instruction in &program.instructions {
                block.execute(instruction, &mut self.registers);
            }
            for (k, &operand) in program.outputs.iter().enumerate() {
                let output = &mut outputs[k * count + first..][..block.lanes];
                match block.read(operand, &self.registers, &[]) {
                    loops::Column::Same(value) => output.fill(value),
                    loops::Column::Each(values) => output.copy_from_slice(values),
                }
            }
        }
    }
}

/// Where one block lies among the caller's points.
struct Block<'a> {
    inputs: &'a [f64],
    stride: usize,
    first: usize,
    lanes: usize,
}

impl<'a> Block<'a> {
    /// The registers are split round the one being written: `below` it and `above` it.
    fn read(&self, operand: Operand, below: &'a [Register], above: &'a [Register]) -> loops::Column<'a> {
        let values = match operand {
            Operand::Fixed(value) => return loops::Column::Same(value),
            Operand::Input(j) => &self.inputs[j * self.stride + self.first..],
            Operand::Register(index) if index < below.len() => &below[index].0[..],
            Operand::Register(index) => &above[index - below.len() - 1].0[..],
        };
        loops::Column::Each(&values[..self.lanes])
    }

    fn execute(&self, instruction: &Instruction, registers: &mut [Register]) {
        let (operation, target) = match instruction {
            Instruction::Elementary(operation, target) => (operation, *target),
            Instruction::Call { kernel, arguments, targets } => {
                let mut outputs = Vec::with_capacity(targets.len());
                let mut readable = Vec::with_capacity(registers.len());
                for (index, register) in registers.iter_mut().enumerate() {
                    let column = &mut register.0[..self.lanes];
                    if targets.get(outputs.len()) == Some(&index) {
                        outputs.push(column);
                        readable.push(&[][..]);
                    } else {
                        readable.push(column);
                    }
                }
                let column = |operand: &Operand| match *operand {
                    Operand::Register(index) => readable[index],
                    Operand::Input(j) => &self.inputs[j * self.stride + self.first..][..self.lanes],
                    Operand::Fixed(_) => unreachable!("fixed arguments are part of the kernel"),
                };
                return kernel.apply(&arguments.iter().map(column).collect::<Vec<_>>(), &mut outputs);
            }
        };
        let (below, rest) = registers.split_at_mut(target);
        let (written, above) = rest.split_at_mut(1);
        let read = |operand| self.read(operand, below, above);
        loops::run(operation.map(read), &mut written[0].0[..self.lanes]);
    }
}
