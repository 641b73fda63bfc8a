//! Two operators over a box of inputs: where on it a response is extreme, and a bound that it cannot pass.

use std::sync::Arc;

use super::search::{CubeSearch, between};
use crate::graph::{BlockEvaluator, BlockKernel, Evaluator, Expansion, Interval, Operator, Tape};
use crate::model::Calls;

/// How often interval arithmetic halves the part of a box that decides its bound.
const BISECTIONS: usize = 8;
/// What a search spends on each of its trials, beside the response's own steps.
const STEPS_IN_A_TRIAL: usize = 20;
/// How many steps on a block of numbers take as long as one on intervals.
const STEPS_IN_AN_ENCLOSURE: usize = 100;

/// A response, to be made least after multiplying by `sign`. The arguments of both operators are a value for
/// each of the tape's inputs, which for the `free` ones is the lower end, and then the upper ends of those.
#[derive(Debug)]
pub struct OnBox {
    pub tape: Arc<Tape>,
    pub free: Vec<usize>,
    pub sign: f64,
    pub is_costly: bool,
    pub calls: Calls,
}

/// Gives the share of the way between its ends for each free input. At an extreme, moving that place changes
/// the response only to second order, so its derivatives are zero.
#[derive(Debug)]
pub struct PlaceOfExtreme {
    on: OnBox,
    search: CubeSearch,
}

impl PlaceOfExtreme {
    pub fn new(on: OnBox, search: CubeSearch) -> Self {
        Self { on, search }
    }

    /// `columns` holds each argument for all lanes, one after another.
    fn places(&self, columns: &[f64], lanes: usize, respond: &mut dyn FnMut(&[f64], &mut [f64])) -> Vec<f64> {
        let (lower, upper) = columns.split_at(self.on.tape.input_count() * lanes);
        let mut inputs = lower.to_vec();
        self.search.least(lanes, &mut |places, values| {
            for (k, &input) in self.on.free.iter().enumerate() {
                for (from, to) in (k * lanes..).zip(input * lanes..).take(lanes) {
                    inputs[to] = between(lower[to], upper[from], places[from]);
                }
            }
            self.on.calls.add(lanes as u64);
            respond(&inputs, values);
            values.iter_mut().for_each(|value| *value *= self.on.sign);
        })
    }
}

impl Operator for PlaceOfExtreme {
    fn name(&self) -> String {
        "the search over the intervals".into()
    }

    fn output_count(&self) -> usize {
        self.on.free.len()
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let mut evaluator = Evaluator::new(self.on.tape.clone());
        outputs.copy_from_slice(&self.places(arguments, 1, &mut |inputs, values| {
            evaluator.move_to(inputs);
            values[0] = evaluator.value(0);
        }));
        Ok(Box::new(Slopes(0.0)))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let evaluator = BlockEvaluator::new(&self.on.tape, &[]);
        Some(Box::new(SearchKernel { operator: self, evaluator, fixed: fixed.to_vec() }))
    }

    fn enclose(&self, _arguments: &[Interval], outputs: &mut [Interval]) {
        outputs.fill(Interval::new(0.0, 1.0));
    }

    fn work(&self) -> usize {
        (self.on.tape.step_count() + STEPS_IN_A_TRIAL).saturating_mul(self.search.most_calls())
    }

    fn is_costly(&self) -> bool {
        self.on.is_costly
    }
}

struct SearchKernel {
    operator: Arc<PlaceOfExtreme>,
    evaluator: BlockEvaluator,
    fixed: Vec<Option<f64>>,
}

impl BlockKernel for SearchKernel {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let (lanes, mut varying) = (outputs[0].len(), arguments.iter());
        let mut columns = Vec::with_capacity(self.fixed.len() * lanes);
        for fixed in &self.fixed {
            match fixed {
                Some(value) => columns.resize(columns.len() + lanes, *value),
                None => columns.extend_from_slice(varying.next().copied().unwrap_or_default()),
            }
        }
        let mut evaluator = self.evaluator.clone();
        let places = self
            .operator
            .places(&columns, lanes, &mut |inputs, values| evaluator.evaluate(inputs, lanes, values));
        outputs
            .iter_mut()
            .zip(places.chunks(lanes))
            .for_each(|(output, column)| output.copy_from_slice(column));
    }
}

/// Gives a value that the response does not pass anywhere on the box. It has no derivatives.
#[derive(Debug)]
pub struct SureBound(pub OnBox);

impl SureBound {
    pub const MOST_CALLS: usize = 1 + 2 * BISECTIONS;

    fn inputs(&self, arguments: &[Interval]) -> Vec<Interval> {
        let (lower, upper) = arguments.split_at(self.0.tape.input_count());
        let mut inputs = lower.to_vec();
        self.0.free.iter().zip(upper).for_each(|(&input, &upper)| inputs[input] = inputs[input].hull(upper));
        inputs
    }

    /// The bound on `sign` times the response. Parts where that may be undefined come first.
    fn floor(&self, inputs: &[Interval]) -> (bool, f64) {
        self.0.calls.add(1);
        let range = self.0.tape.enclose(inputs)[0];
        (range.defined, if self.0.sign > 0.0 { range.lower } else { -range.upper })
    }
}

impl Operator for SureBound {
    fn name(&self) -> String {
        "interval arithmetic".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let whole = self.inputs(&arguments.iter().copied().map(Interval::point).collect::<Vec<_>>());
        let mut parts = vec![(self.floor(&whole), whole, 0)];
        for _ in 0..BISECTIONS {
            let Some((_, inputs, depth)) = parts.pop() else { break };
            let cut = self.0.free[depth % self.0.free.len()];
            let Interval { lower, upper, .. } = inputs[cut];
            for half in [(lower, lower.midpoint(upper)), (lower.midpoint(upper), upper)] {
                let mut inputs = inputs.clone();
                inputs[cut] = Interval::new(half.0, half.1);
                parts.push((self.floor(&inputs), inputs, depth + 1));
            }
            parts.sort_by(|(a, ..), (b, ..)| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
        }
        let Some(((true, floor), ..)) = parts.pop() else {
            return Err("interval arithmetic cannot show that the response has a value all over a box".into());
        };
        outputs[0] = self.0.sign * floor;
        Ok(Box::new(Slopes(f64::NAN)))
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        outputs[0] = self.0.tape.enclose(&self.inputs(arguments))[0];
    }

    fn work(&self) -> usize {
        self.0.tape.step_count().saturating_mul(STEPS_IN_AN_ENCLOSURE * Self::MOST_CALLS)
    }
}

/// Derivatives that are all zero, or all missing.
struct Slopes(f64);

impl Expansion for Slopes {
    fn forward(&mut self, _direction: &[f64], change: &mut [f64]) {
        change.fill(self.0);
    }

    fn reverse(&mut self, _weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        gradient.fill(self.0);
    }

    fn curvature(&mut self, _weights: &[f64], _direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        product.fill(self.0);
    }
}
