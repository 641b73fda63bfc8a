//! The derivatives of a solution y(p) of equations in y and p, by the implicit function theorem.

use std::sync::Arc;

use super::body::Body;
use crate::graph::algebra::lu::{Lu, Unsolvable};
use crate::graph::{Evaluator, Expansion};
use crate::numerics::vector::{axpy, sparse_dot};

/// A diagonal entry of `dF/dy - I` under this is what rounding left of the 1.
const CANCELLED: f64 = 1e-12;

/// Which equations of a body hold.
#[derive(Clone, Copy)]
pub enum Equations {
    /// This output is zero, and there is one bound name.
    Level(usize),
    /// Each output equals its bound name.
    FixedPoint,
}

pub struct Equilibrium {
    body: Arc<Body>,
    equations: Equations,
    /// The solution, and then the arguments.
    point: Vec<f64>,
    evaluator: Option<Evaluator>,
    factors: Option<Result<Lu, Unsolvable>>,
    /// Of a single equation, by all inputs. It is found with the factors, and spares every further sweep.
    gradient: Option<Vec<f64>>,
}

/// The factors of `dF/dy - I` where the evaluator stands.
pub fn fixed_point_factors(evaluator: &mut Evaluator, count: usize) -> Result<Lu, Unsolvable> {
    let mut rows = evaluator.jacobian(0..count).transpose();
    for entry in rows.as_mut_slice().iter_mut().step_by(count + 1) {
        *entry = if (*entry - 1.0).abs() < CANCELLED { 0.0 } else { *entry - 1.0 };
    }
    Lu::new(count, rows.as_slice())
}

impl Equilibrium {
    pub fn new(body: &Arc<Body>, equations: Equations, solution: &[f64], arguments: &[f64]) -> Self {
        Self {
            body: body.clone(),
            equations,
            point: [solution, arguments].concat(),
            evaluator: None,
            factors: None,
            gradient: None,
        }
    }

    /// Takes over what the solver has worked out at the solution.
    pub fn with(self, evaluator: Evaluator, factors: Option<Lu>) -> Self {
        Self { evaluator: Some(evaluator), factors: factors.map(Ok), ..self }
    }

    /// Runs `work` with the evaluator and the factors of the equations' slopes in y, if those exist.
    fn linearized(&mut self, result: &mut [f64], work: &dyn Fn(&mut Linearized, &mut [f64])) {
        let count = self.body.bound_count;
        let evaluator = self.evaluator.get_or_insert_with(|| self.body.evaluator_at(&self.point, &[]));
        let first_output = if let Equations::Level(output) = self.equations { output } else { 0 };
        let factors = self.factors.get_or_insert_with(|| match self.equations {
            Equations::FixedPoint => fixed_point_factors(evaluator, count),
            Equations::Level(output) => {
                let gradient = self.gradient.insert(self.body.gradient(evaluator, output));
                Lu::new(1, &gradient[..1])
            }
        });
        match factors {
            Ok(factors) => {
                let (body, gradient) = (&self.body, self.gradient.as_deref());
                work(&mut Linearized { body, evaluator, factors, gradient, first_output }, result)
            }
            Err(_) => result.fill(f64::NAN),
        }
    }
}

struct Linearized<'a> {
    body: &'a Body,
    evaluator: &'a mut Evaluator,
    factors: &'a Lu,
    gradient: Option<&'a [f64]>,
    first_output: usize,
}

impl Linearized<'_> {
    /// The change of all inputs, y and p, that keeps the equations as p moves along `direction`.
    fn tangent(&mut self, direction: &[f64]) -> Vec<f64> {
        let count = self.body.bound_count;
        let mut tangent = [&vec![0.0; count], direction].concat();
        let mut changes = vec![0.0; count];
        match self.gradient {
            Some(gradient) => changes[0] = sparse_dot(gradient, &tangent),
            None => self.evaluator.directional(0..tangent.len(), &tangent, &mut changes),
        }
        tangent[..count].iter_mut().zip(changes).for_each(|(y, change)| *y = -change);
        self.factors.solve(&mut tangent[..count]);
        tangent
    }

    /// The weights of the equations that stand in for these weights of y.
    fn multipliers(&self, weights: &[f64]) -> Vec<(usize, f64)> {
        let mut multipliers = weights.to_vec();
        self.factors.solve_transposed(&mut multipliers);
        (self.first_output..).zip(multipliers.into_iter().map(|multiplier| -multiplier)).collect()
    }

    fn add_gradient(&mut self, weights: &[f64], sum: &mut [f64]) {
        let (multipliers, mut gradient) = (self.multipliers(weights), vec![0.0; self.body.input_count()]);
        match self.gradient {
            Some(_) if multipliers[0].1 == 0.0 => {}
            Some(known) => axpy(multipliers[0].1, known, &mut gradient),
            None => self.evaluator.weighted_gradient(&multipliers, 0..gradient.len(), &mut gradient),
        }
        sum.iter_mut().zip(&gradient[weights.len()..]).for_each(|(sum, slope)| *sum += slope);
    }
}

impl Expansion for Equilibrium {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        self.linearized(change, &|at, change| change.copy_from_slice(&at.tangent(direction)[..change.len()]));
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        self.linearized(gradient, &|at, gradient| at.add_gradient(weights, gradient));
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        self.linearized(product, &|at, product| {
            let (tangent, multipliers) = (at.tangent(direction), at.multipliers(weights));
            let mut bend = vec![0.0; tangent.len()];
            at.evaluator.hessian_times(&multipliers, 0..tangent.len(), &tangent, &mut bend);
            let (in_solution, in_arguments) = bend.split_at(weights.len());
            product.copy_from_slice(in_arguments);
            at.add_gradient(in_solution, product);
        });
    }
}
