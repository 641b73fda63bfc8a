//! The runs of the true model that an analysis has made, in standard normal space.

use crate::model::{BlockFunction, StandardModel};
use crate::reliability::sampling::point_in_block;
use crate::surrogate::block_of;
use crate::surrogate::plan::distance_to_nearest;

pub struct Runs {
    function: BlockFunction,
    pub points: Vec<Vec<f64>>,
    /// For each mode, its value at each point.
    pub values: Vec<Vec<f64>>,
    /// The points at which some mode has no finite value.
    pub gaps: Vec<Vec<f64>>,
}

impl Runs {
    pub fn new(modes: &StandardModel, design: &[f64]) -> Self {
        let values = vec![Vec::new(); modes.outputs().len()];
        Self { function: modes.blocks(design), points: Vec::new(), values, gaps: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.points.len() + self.gaps.len()
    }

    /// Runs the model at all these points, as one batch.
    pub fn add(&mut self, points: Vec<Vec<f64>>) {
        let count = points.len();
        let mut outputs = vec![0.0; count * self.values.len()];
        self.function.evaluate(&block_of(&points), count, &mut outputs);
        for (index, point) in points.into_iter().enumerate() {
            let modes = || point_in_block(&outputs, count, index);
            if modes().all(f64::is_finite) {
                self.values.iter_mut().zip(modes()).for_each(|(values, value)| values.push(value));
                self.points.push(point);
            } else {
                self.gaps.push(point);
            }
        }
    }

    /// At most zero where the nearest run is one without a value.
    pub fn clearance(&self, u: &[f64]) -> f64 {
        if self.gaps.is_empty() {
            return f64::INFINITY;
        }
        distance_to_nearest(u, &self.gaps) - distance_to_nearest(u, &self.points)
    }
}
