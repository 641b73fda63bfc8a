//! A square matrix whose constant entries stay with the operator, while the others are its arguments.

use crate::graph::{Graph, NodeId};

#[derive(Debug)]
pub struct Pattern {
    pub size: usize,
    /// The offset and the value of each constant other than zero.
    constants: Vec<(usize, f64)>,
    /// The row and the column of each argument.
    pub places: Vec<(usize, usize)>,
}

impl Pattern {
    /// `entries` come row by row. Those that are not constant are added to `arguments`.
    pub fn new(graph: &Graph, entries: &[NodeId], arguments: &mut Vec<NodeId>) -> Self {
        let size = entries.len().isqrt();
        let mut pattern = Self { size, constants: Vec::new(), places: Vec::new() };
        for (offset, &entry) in entries.iter().enumerate() {
            match graph.as_constant(entry) {
                Some(0.0) => {}
                Some(value) => pattern.constants.push((offset, value)),
                None => {
                    pattern.places.push((offset / size, offset % size));
                    arguments.push(entry);
                }
            }
        }
        pattern
    }

    /// Writes the matrix row by row, given a value for each argument.
    pub fn assemble(&self, values: &[f64], matrix: &mut Vec<f64>) {
        matrix.clear();
        matrix.resize(self.size * self.size, 0.0);
        self.constants.iter().for_each(|&(offset, value)| matrix[offset] = value);
        self.places.iter().zip(values).for_each(|(&(i, j), &value)| matrix[i * self.size + j] = value);
    }

    /// Adds `factor * change * x` to `y`, where `change` is a change of the arguments.
    pub fn add_product(&self, factor: f64, change: &[f64], x: &[f64], y: &mut [f64]) {
        self.places.iter().zip(change).for_each(|(&(i, j), change)| y[i] += factor * change * x[j]);
    }

    /// Adds `factor * left * right'` to the entries that are arguments.
    pub fn add_outer(&self, factor: f64, left: &[f64], right: &[f64], entries: &mut [f64]) {
        self.places.iter().zip(entries).for_each(|(&(i, j), entry)| *entry += factor * left[i] * right[j]);
    }
}
