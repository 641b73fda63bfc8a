//! A part of the graph, flattened into the steps that compute it.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Binary, Graph, Leaf, Node, NodeId, Operator, Unary};
use crate::span::Span;

/// Step k writes slot k, and reads earlier slots. The inputs come first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Input,
    Constant(f64),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Select(usize, usize, usize),
    /// Writes the slots of the outputs, which follow it.
    Call(usize),
    /// An output of the call at this slot.
    Output(usize),
}

#[derive(Debug)]
pub(super) struct TapeCall {
    pub operator: Arc<dyn Operator>,
    pub arguments: Vec<usize>,
    pub outputs: Range<usize>,
}

#[derive(Debug)]
pub struct Tape {
    pub(super) steps: Vec<Step>,
    pub(super) spans: Vec<Span>,
    pub(super) calls: Vec<TapeCall>,
    pub(super) outputs: Vec<usize>,
    input_count: usize,
}

impl Tape {
    /// `outputs` as functions of `inputs`, in that order. A leaf that is not an input is undefined.
    pub fn new(graph: &Graph, inputs: &[Leaf], outputs: &[NodeId]) -> Arc<Self> {
        let input_slots: FxHashMap<_, _> = inputs.iter().copied().zip(0..).collect();
        let order = graph.reachable(outputs);
        let mut slots = FxHashMap::with_capacity_and_hasher(order.len(), FxBuildHasher);
        let mut tape = Self {
            steps: Vec::with_capacity(inputs.len() + order.len()),
            spans: Vec::with_capacity(inputs.len() + order.len()),
            calls: Vec::new(),
            outputs: Vec::new(),
            input_count: inputs.len(),
        };
        for _ in inputs {
            tape.push(Step::Input, Span::default());
        }
        for id in order {
            let (slot, span) = (|operand| slots[&operand], graph.span(id));
            let own_slot = match graph.node(id) {
                Node::Leaf(leaf) => match input_slots.get(&leaf) {
                    Some(&slot) => slot,
                    None => tape.push(Step::Constant(f64::NAN), span),
                },
                Node::Constant(bits) => tape.push(Step::Constant(f64::from_bits(bits)), span),
                Node::Unary(operation, x) => tape.push(Step::Unary(operation, slot(x)), span),
                Node::Binary(operation, a, b) => tape.push(Step::Binary(operation, slot(a), slot(b)), span),
                Node::Select(test, a, b) => tape.push(Step::Select(slot(test), slot(a), slot(b)), span),
                Node::Call(index) => {
                    let (operator, arguments) = graph.call_parts(index);
                    tape.push_call(operator, arguments.iter().copied().map(slot).collect(), span)
                }
                Node::Output(call, k) => slot(call) + 1 + k,
            };
            slots.insert(id, own_slot);
        }
        tape.outputs = outputs.iter().map(|output| slots[output]).collect();
        Arc::new(tape)
    }

    pub fn input_count(&self) -> usize {
        self.input_count
    }

    /// The number of steps, with those that operators take inside: a rough measure of what one evaluation costs.
    pub fn step_count(&self) -> usize {
        self.calls.iter().fold(self.steps.len(), |count, call| count.saturating_add(call.operator.work()))
    }

    /// The slots that the step at `slot` reads.
    pub(super) fn operands(&self, slot: usize) -> impl Iterator<Item = usize> + '_ {
        let (few, many): (_, &[usize]) = match self.steps[slot] {
            Step::Input | Step::Constant(_) => ([None; 3], &[]),
            Step::Unary(_, x) | Step::Output(x) => ([Some(x), None, None], &[]),
            Step::Binary(_, a, b) => ([Some(a), Some(b), None], &[]),
            Step::Select(condition, a, b) => ([Some(condition), Some(a), Some(b)], &[]),
            Step::Call(index) => ([None; 3], &self.calls[index].arguments),
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }

    /// For each slot, whether it depends on one of these inputs.
    pub(super) fn dependents(&self, inputs: &Range<usize>) -> Vec<bool> {
        let mut depends = vec![false; self.steps.len()];
        for slot in 0..depends.len() {
            depends[slot] = match self.steps[slot] {
                Step::Input | Step::Constant(_) => inputs.contains(&slot),
                Step::Unary(_, x) | Step::Output(x) => depends[x],
                Step::Binary(_, a, b) => depends[a] | depends[b],
                Step::Select(..) | Step::Call(_) => self.operands(slot).any(|operand| depends[operand]),
            };
        }
        depends
    }

    fn push(&mut self, step: Step, span: Span) -> usize {
        self.steps.push(step);
        self.spans.push(span);
        self.steps.len() - 1
    }

    fn push_call(&mut self, operator: &Arc<dyn Operator>, arguments: Vec<usize>, span: Span) -> usize {
        let slot = self.push(Step::Call(self.calls.len()), span);
        for _ in 0..operator.output_count() {
            self.push(Step::Output(slot), span);
        }
        let outputs = slot + 1..self.steps.len();
        self.calls.push(TapeCall { operator: operator.clone(), arguments, outputs });
        slot
    }
}
