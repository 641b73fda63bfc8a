//! Newton's method in all lanes of a block at once.
//!
//! It takes the steps of the undamped iteration at a single point, from the same start, with slopes by
//! differences. A lane that shows any doubt is solved on its own, so both ways end on the same branch.

use std::sync::Arc;

use super::Coupled;
use super::newton::relative_size;
use crate::graph::BlockKernel;
use crate::graph::algebra::lanes;
use crate::graph::algebra::packed::{self, PACK, Pack, pack};
use crate::graph::implicit::probe::{Batch, Frame, Probe};

const MOST_ITERATIONS: usize = 16;
/// The step of the differences, as a share of the unknown.
const DIFFERENCE: f64 = 1e-7;
/// What is left after so short a step is about its square, plus its product with the error of the slopes.
const LAST_STEP: f64 = 1e-8;
const LEAST_CONTRACTION: f64 = 0.7;
const TRUSTED_PIVOT: f64 = 1e-4;

pub struct Kernel {
    pub operator: Arc<Coupled>,
    pub frame: Frame,
}

/// The lanes still iterating, and for every lane its unknowns and its latest step.
struct Iteration {
    size: usize,
    open: Vec<usize>,
    values: Vec<f64>,
    steps: Vec<f64>,
    is_solved: Vec<bool>,
}

/// An unknown of zero gives no scale, and then any will do: a poor slope only sends the lane the slow way.
fn difference(y: f64) -> f64 {
    if y == 0.0 { DIFFERENCE } else { DIFFERENCE * y }
}

impl Iteration {
    /// The equations at the open lanes, and then with each unknown moved in turn.
    fn evaluate(&self, probe: &mut Probe, batch: &mut Batch) {
        batch.clear();
        for moved in 0..=self.size {
            for &lane in &self.open {
                let y = self.values[lane * self.size..][..self.size].iter().enumerate();
                batch.extend(lane, 1, y.map(|(j, &y)| if j + 1 == moved { y + difference(y) } else { y }));
            }
        }
        probe.evaluate(batch);
    }

    /// Newton's equations for the open lanes from `first` on.
    fn assemble(&self, batch: &Batch, first: usize, system: &mut [Pack]) {
        let (size, count) = (self.size, self.open.len());
        let values = |output: usize, moved: usize| {
            pack(&batch.values[output * batch.count() + moved * count..][..count], first)
        };
        let lanes: [_; PACK] = std::array::from_fn(|k| self.open[(first + k).min(count - 1)]);
        for j in 0..size {
            let y = lanes.map(|lane| self.values[lane * size + j]);
            let rates = y.map(|y| difference(y).recip());
            for (i, row) in system.chunks_mut(size + 1).enumerate() {
                let (base, moved) = (values(i, 0), values(i, j + 1));
                row[j] = std::array::from_fn(|k| (moved[k] - base[k]) * rates[k]);
                if i == j {
                    // A slope so near 1 is mostly the error of the difference.
                    row[j] = row[j]
                        .map(|slope| if (slope - 1.0).abs() < TRUSTED_PIVOT { 0.0 } else { slope - 1.0 });
                    row[size] = std::array::from_fn(|k| y[k] - base[k]);
                }
            }
        }
    }

    fn advance(&mut self, batch: &Batch, is_first: bool) {
        let size = self.size;
        let (mut system, mut step) = (vec![[0.0; PACK]; size * (size + 1)], vec![0.0; size]);
        let mut still_open = Vec::with_capacity(self.open.len());
        for first in (0..self.open.len()).step_by(PACK) {
            self.assemble(batch, first, &mut system);
            let pivots = packed::solve(size, &mut system);
            for (k, &lane) in self.open[first..].iter().take(PACK).enumerate() {
                step.iter_mut().enumerate().for_each(|(i, step)| *step = system[i * (size + 1) + size][k]);
                let (y, earlier) =
                    (&mut self.values[lane * size..][..size], &mut self.steps[lane * size..][..size]);
                let length = relative_size(&step, y, &step);
                let contracts = is_first || length <= LEAST_CONTRACTION * relative_size(earlier, y, &step);
                if pivots[k] >= TRUSTED_PIVOT && length.is_finite() && contracts {
                    for ((y, earlier), &step) in y.iter_mut().zip(earlier).zip(&step) {
                        (*y, *earlier) = (*y + step, step);
                    }
                    self.is_solved[lane] = length <= LAST_STEP;
                    still_open.extend((length > LAST_STEP).then_some(lane));
                }
            }
        }
        self.open = still_open;
    }
}

impl BlockKernel for Kernel {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let mut probe = self.frame.probe(arguments);
        let (size, count, live) = (outputs.len(), probe.lane_count(), probe.live_lanes());
        let values = match self.operator.anchor() {
            Some(anchor) => anchor.repeat(count),
            None => (0..count * size).map(|k| probe.argument(k % size, k / size)).collect(),
        };
        let mut iteration = Iteration {
            size,
            open: live.clone(),
            steps: values.clone(),
            values,
            is_solved: vec![false; count],
        };
        let mut batch = Batch::default();
        for round in 0..MOST_ITERATIONS {
            if iteration.open.is_empty() {
                break;
            }
            self.operator.count_calls(iteration.open.len());
            iteration.evaluate(&mut probe, &mut batch);
            iteration.advance(&batch, round == 0);
        }
        outputs.iter_mut().for_each(|output| output.fill(f64::NAN));
        for lane in live {
            if iteration.is_solved[lane] {
                lanes::store(&iteration.values[lane * size..][..size], outputs, lane);
            } else if let Ok(solution) =
                self.operator.solve(&lanes::point(&self.frame.sources, arguments, lane))
            {
                lanes::store(&solution.values, outputs, lane);
            }
        }
    }
}
