//! Running a tape on intervals.

mod hessian;

use super::tape::{Step, TapeCall};
use super::{Interval, Tape};

impl Tape {
    /// Ranges that hold the outputs wherever the inputs lie in theirs.
    pub fn enclose(&self, inputs: &[Interval]) -> Vec<Interval> {
        let ranges = self.enclose_slots(inputs);
        self.outputs.iter().map(|&slot| ranges[slot]).collect()
    }

    fn enclose_slots(&self, inputs: &[Interval]) -> Vec<Interval> {
        let mut ranges = Vec::with_capacity(self.steps.len());
        ranges.extend_from_slice(inputs);
        ranges.resize(self.steps.len(), Interval::UNKNOWN);
        for (slot, step) in self.steps.iter().enumerate() {
            ranges[slot] = match *step {
                Step::Constant(value) => Interval::point(value),
                Step::Unary(operation, x) => ranges[x].unary(operation),
                Step::Binary(operation, a, b) => ranges[a].binary(operation, ranges[b]),
                Step::Select(condition, a, b) => ranges[condition].select(ranges[a], ranges[b]),
                Step::Call(index) => {
                    enclose_call(&self.calls[index], &mut ranges);
                    continue;
                }
                Step::Input | Step::Output(_) => continue,
            };
        }
        ranges
    }
}

fn enclose_call(call: &TapeCall, ranges: &mut [Interval]) {
    let arguments: Vec<_> = call.arguments.iter().map(|&slot| ranges[slot]).collect();
    let outputs = &mut ranges[call.outputs.clone()];
    if arguments.iter().all(|range| range.lower == range.upper) && !call.operator.is_costly() {
        let point: Vec<_> = arguments.iter().map(|range| range.lower).collect();
        let mut values = vec![0.0; outputs.len()];
        if call.operator.clone().expand(&point, &mut values).is_ok() {
            outputs.iter_mut().zip(values).for_each(|(range, value)| *range = Interval::point(value));
        }
    } else {
        call.operator.enclose(&arguments, outputs);
    }
    if arguments.iter().any(|range| !range.defined) {
        outputs.iter_mut().for_each(|range| range.defined = false);
    }
}
