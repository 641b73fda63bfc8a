//! The search for a point that meets the constraints, or else for the one that comes nearest.

use super::{Point, Program, Role, Scales};
use crate::numerics::vector::scaled;

/// Minimizes the greatest miss of another program's constraints, each as a distance.
pub(super) struct Restoration<'a> {
    program: &'a mut dyn Program,
    /// For each of its rows, the row of the program and what that is multiplied by.
    misses: Vec<(usize, f64)>,
}

impl<'a> Restoration<'a> {
    pub fn new(program: &'a mut dyn Program, start: &Point, scales: &Scales) -> Self {
        // A row that is always zero ends the search once nothing is missed.
        let mut misses = vec![(0, 0.0)];
        for (row, role) in program.roles().into_iter().enumerate() {
            let factor = scales.divisor(row, start.values[row]).recip();
            match role {
                Role::Objective => {}
                Role::AtLeastZero => misses.push((row, -factor)),
                Role::Zero => misses.extend([(row, -factor), (row, factor)]),
            }
        }
        Self { program, misses }
    }

    /// The rows of the program that hold each other back, given the weights of the misses at their least.
    pub fn conflict(&self, weights: &[f64]) -> Vec<usize> {
        let weighty = self.misses.iter().zip(weights).skip(1).filter(|(_, weight)| **weight > 1e-6);
        weighty.map(|((row, _), _)| *row).collect()
    }
}

impl Program for Restoration<'_> {
    fn roles(&self) -> Vec<Role> {
        vec![Role::Objective; self.misses.len()]
    }

    fn values(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        let values = super::program::finite_values(self.program, x)?;
        Some(self.misses.iter().map(|&(row, factor)| factor * values[row]).collect())
    }

    fn gradients(&mut self) -> Vec<Vec<f64>> {
        let gradients = self.program.gradients();
        self.misses.iter().map(|&(row, factor)| scaled(factor, &gradients[row])).collect()
    }

    fn is_interrupted(&self) -> bool {
        self.program.is_interrupted()
    }
}
