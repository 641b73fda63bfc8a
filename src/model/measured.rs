//! What the model keeps of measurements: the fits behind its variables, and the values that analyses look at.

use std::ops::Range;
use std::sync::Arc;

use super::{Mode, Model};
use crate::probability::fit::Fit;

#[derive(Clone, Debug)]
pub struct Fitted {
    pub name: String,
    /// One random variable, or the points of a field.
    pub variables: Range<usize>,
    /// The data, as the script names them.
    pub source: String,
    /// What was taken from the values before the fit.
    pub shift: f64,
    pub fit: Arc<Fit>,
}

impl Model {
    /// Keeps values out of the graph. The mode that stands for them holds only their number.
    pub fn add_sample(&mut self, name: String, values: Arc<[f64]>) -> Mode {
        self.samples.push(values);
        Mode { name, node: self.graph.constant((self.samples.len() - 1) as f64) }
    }

    pub fn sample(&self, mode: &Mode) -> &[f64] {
        self.graph.as_constant(mode.node).map_or(&[], |index| &self.samples[index as usize])
    }
}
