//! One eigenvalue of `A x = value * K x` as an operator, where A is the mass or the loss of stiffness under load.
//!
//! The value is one over the square of a circular frequency, or one over a buckling factor.

use std::sync::Arc;

use num_dual::Dual64;

use super::krylov::{Mode, Pencil};
use super::sparse::Assembly;
use super::stiffness::Factor;
use super::term::{Use, constant_duals, copy_changes, duals};
use super::{Guard, Input, Stiffness, Term};
use crate::graph::{Expansion, Operator};
use crate::numerics::Real;
use crate::numerics::vector::{axpy, dot};

/// Eigenvalues that differ by less than this share count as one.
const COINCIDENT: f64 = 1e-8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    Vibration,
    Buckling,
}

#[derive(Debug)]
pub struct Modes {
    stiffness: Arc<Stiffness>,
    assembly: Assembly,
    guards: Vec<(Input, Guard)>,
    problem: Problem,
    /// From 1.
    mode: usize,
}

impl Modes {
    pub fn new(
        stiffness: Arc<Stiffness>,
        terms: Vec<Term>,
        guards: Vec<(Input, Guard)>,
        problem: Problem,
        mode: usize,
    ) -> Self {
        Self { assembly: Assembly::new(&stiffness.pattern, terms), stiffness, guards, problem, mode }
    }

    fn with_pencil<T>(&self, factor: &Factor, matrix: &[f64], task: impl FnOnce(&Pencil) -> T) -> T {
        task(&Pencil {
            multiply: &|x| self.stiffness.pattern.multiply(matrix, x),
            solve: &|x| self.stiffness.solve(factor, x),
            scales: &factor.scales,
        })
    }

    /// The slopes of `shape . (A - value*K) shape` with the shape and the value held.
    fn gradient<D: Real>(&self, arguments: &[D], value: D, shape: &[D], wanted: &[bool]) -> Vec<D> {
        let mut gradient = vec![D::from(0.0); arguments.len()];
        for (assembly, factor) in [(&self.assembly, D::from(1.0)), (&self.stiffness.assembly, -value)] {
            for term in &assembly.terms {
                term.add_slopes(&Use::Energy(factor, &[(shape, shape)]), arguments, wanted, &mut gradient);
            }
        }
        gradient
    }

    fn over_all_freedoms(&self, by_equation: &[f64]) -> Vec<f64> {
        let mut field = vec![0.0; self.stiffness.freedoms.len()];
        self.stiffness.pattern.dofs.iter().zip(by_equation).for_each(|(&dof, &x)| field[dof] = x);
        field
    }
}

impl Operator for Modes {
    fn name(&self) -> String {
        let quantity = if self.problem == Problem::Vibration { "frequency" } else { "buckling factor" };
        format!("{quantity} {} of `{}`", self.mode, self.stiffness.name)
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        self.guards.iter().try_for_each(|(input, guard)| guard.check(input.value(arguments)))?;
        let factor = self.stiffness.factor(arguments).map_err(|flaw| flaw.to_string())?;
        let matrix = self.assembly.values(&self.stiffness.pattern, arguments);
        let scales = || self.assembly.terms.iter().map(|term| term.scale.value(arguments));
        let greatest_scale = scales().fold(0.0, |most: f64, scale| most.max(scale.abs()));
        let mut modes = Vec::new();
        if scales().any(|scale| scale > 1e-10 * greatest_scale) {
            let found = self.with_pencil(&factor, &matrix, |pencil| pencil.greatest(self.mode));
            modes = found.ok_or_else(|| format!("the search for {} did not settle", self.name()))?;
        }
        outputs[0] = modes.get(self.mode - 1).map_or(0.0, |mode| mode.value.max(0.0));
        if outputs[0] == 0.0 && self.problem == Problem::Vibration {
            return Err(format!("there is no {}: too few of its masses are free to move", self.name()));
        }
        let (arguments, value) = (arguments.to_vec(), outputs[0]);
        Ok(Box::new(Solution { operator: self, factor, matrix, arguments, value, modes }))
    }
}

struct Solution {
    operator: Arc<Modes>,
    factor: Arc<Factor>,
    matrix: Vec<f64>,
    arguments: Vec<f64>,
    /// Zero if no multiple of the load makes the structure buckle.
    value: f64,
    modes: Vec<Mode>,
}

impl Solution {
    /// By equations.
    fn shape(&self) -> Option<&[f64]> {
        (self.value > 0.0).then(|| &self.modes[self.operator.mode - 1].shape.shape[..])
    }

    /// The changes of `(A - value*K) shape` and of `K shape`, with the shape and the value held.
    fn changes_of_forces(&self, arguments: &[Dual64], shape: &[f64]) -> [Vec<f64>; 2] {
        let stiffness = &self.operator.stiffness;
        let field = constant_duals(&self.operator.over_all_freedoms(shape));
        let [mut net, elastic] = [&self.operator.assembly, &stiffness.assembly].map(|assembly| {
            let mut forces = vec![Dual64::from(0.0); field.len()];
            for term in assembly.terms.iter().filter(|term| term.moves(arguments, &field)) {
                term.push(Dual64::from(1.0), arguments, &field, &mut forces);
            }
            stiffness.pattern.dofs.iter().map(|&dof| forces[dof].eps).collect::<Vec<_>>()
        });
        axpy(-self.value, &elastic, &mut net);
        [net, elastic]
    }

    fn coincides(&self, mode: &Mode) -> bool {
        (mode.value - self.value).abs() <= COINCIDENT * self.value
    }
}

impl Expansion for Solution {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        if let Some(shape) = self.shape() {
            change[0] = dot(shape, &self.changes_of_forces(&duals(&self.arguments, direction), shape)[0]);
        }
    }

    fn reverse(&mut self, weights: &[f64], wanted: &[bool], gradient: &mut [f64]) {
        if let Some(shape) = self.shape() {
            let shape = self.operator.over_all_freedoms(shape);
            axpy(weights[0], &self.operator.gradient(&self.arguments, self.value, &shape, wanted), gradient);
        }
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], wanted: &[bool], product: &mut [f64]) {
        let Some(shape) = self.shape() else { return };
        let (operator, arguments) = (&self.operator, duals(&self.arguments, direction));
        let [net, elastic] = self.changes_of_forces(&arguments, shape);
        let beyond = |pencil: &Pencil| pencil.solve_beyond(&self.modes, self.value, &net);
        let Some(mut change) = operator.with_pencil(&self.factor, &self.matrix, beyond) else {
            return product.fill(f64::NAN);
        };
        for other in self.modes.iter().filter(|other| !self.coincides(other)) {
            axpy(dot(&other.shape.shape, &net) / (self.value - other.value), &other.shape.shape, &mut change);
        }
        axpy(-0.5 * dot(shape, &elastic), shape, &mut change);
        let value = Dual64::new(self.value, dot(shape, &net));
        let shape = duals(&operator.over_all_freedoms(shape), &operator.over_all_freedoms(&change));
        copy_changes(&operator.gradient(&arguments, value, &shape, wanted), product);
        product.iter_mut().for_each(|entry| *entry *= weights[0]);
    }

    fn has_corner(&self, _output: usize) -> bool {
        self.value > 0.0 && self.modes.iter().filter(|mode| self.coincides(mode)).count() > 1
    }
}
