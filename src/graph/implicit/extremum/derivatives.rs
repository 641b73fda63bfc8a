//! The derivatives of a least value, from the conditions of optimality at the minimizer.
//!
//! At a smooth minimum the slope is the expression's own. A minimizer in a corner, at a jump or on the edge of
//! the domain moves with that feature, which therefore enters as a constraint with a Lagrange multiplier.

use std::sync::Arc;

use super::Minimum;
use super::descent::Descent;
use crate::graph::algebra::lu::Lu;
use crate::graph::implicit::body::Body;
use crate::graph::{Evaluator, Expansion};
use crate::numerics::vector::{axpy, dot, norm, sparse_dot, unit};

/// Distances in the unit cube: within which a face or a switch holds the minimizer, and at which the other side
/// of a corner is looked at.
const ON_FACE: f64 = 1e-10;
const ON_SWITCH: f64 = 1e-7;
const OTHER_SIDE: f64 = 1e-6;
/// A slope that is left with less than this share of its length has been explained.
const EXPLAINED: f64 = 1e-7;

pub struct Minimizer {
    operator: Arc<Minimum>,
    arguments: Vec<f64>,
    found: Descent,
    conditions: Option<Option<Conditions>>,
}

/// One output of one evaluator, with its factor.
type Term = (usize, usize, f64);

/// A sum of terms that stays zero at the minimizer.
struct Constraint {
    terms: Vec<Term>,
    gradient: Vec<f64>,
}

struct Conditions {
    dimension: usize,
    /// The axes along which no face holds the minimizer.
    free: Vec<usize>,
    /// The first is the expression at the minimizer.
    evaluators: Vec<Evaluator>,
    constraints: Vec<Constraint>,
    /// The expression, and each constraint times its multiplier.
    lagrangian: Vec<Term>,
    gradient: Vec<f64>,
    /// For each free axis, its column of the Lagrangian's Hessian; and the factors of the whole system.
    second_order: Option<(Vec<Vec<f64>>, Option<Lu>)>,
}

impl Conditions {
    /// `None` if something unknown holds the minimizer, such as the edge of where an inner `root` exists.
    fn new(operator: &Minimum, arguments: &[f64], found: &Descent) -> Option<Self> {
        let (body, dimension) = (&operator.body, operator.body.bound_count);
        let free: Vec<_> =
            (0..dimension).filter(|&i| (ON_FACE..=1.0 - ON_FACE).contains(&found.place[i])).collect();
        // Exactly on the edge of a square root the slope is infinite, and a hair inside it is not.
        let nudges = free.iter().flat_map(|&axis| [(axis, 1e-14), (axis, -1e-14)]);
        let (place, evaluator, gradient) =
            [(0, 0.0)].into_iter().chain(nudges).find_map(|(axis, nudge)| {
                let mut place = found.place[..dimension].to_vec();
                place[axis] += nudge;
                let mut evaluator = body.evaluator_at(&place, arguments);
                let gradient = body.gradient(&mut evaluator, 0);
                let is_finite =
                    evaluator.value(0).is_finite() && free.iter().all(|&i| gradient[i].is_finite());
                is_finite.then_some((place, evaluator, gradient))
            })?;
        let (evaluators, lagrangian) = (vec![evaluator], vec![(0, 0, 1.0)]);
        let mut conditions = Self {
            dimension,
            free,
            evaluators,
            constraints: Vec::new(),
            lagrangian,
            gradient,
            second_order: None,
        };
        if found.is_smooth {
            conditions.polish(1e-4);
        } else {
            conditions.add_switches(operator, &place, arguments);
            conditions.add_hidden_corners(body, &place, arguments)?;
            conditions.balance()?;
        }
        Some(conditions)
    }

    fn along_free(&self, gradient: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&i| gradient[i]).collect()
    }

    /// What the constraints' normals leave of a gradient, and the multiples of them that were taken off.
    fn split(&self, gradient: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let mut rest = self.along_free(gradient);
        let normals: Vec<_> =
            self.constraints.iter().map(|constraint| self.along_free(&constraint.gradient)).collect();
        let mut multiples: Vec<_> = normals.iter().map(|normal| dot(normal, &rest)).collect();
        if !normals.is_empty() {
            let products: Vec<_> = normals.iter().flat_map(|a| normals.iter().map(|b| dot(a, b))).collect();
            Lu::new(normals.len(), &products).ok()?.solve(&mut multiples);
        }
        normals.iter().zip(&multiples).for_each(|(normal, multiple)| axpy(-multiple, normal, &mut rest));
        Some((rest, multiples))
    }

    /// Adds a constraint, scaled to a unit normal, unless the others imply it.
    fn add(&mut self, mut constraint: Constraint) -> bool {
        let length = norm(&self.along_free(&constraint.gradient));
        constraint.gradient.iter_mut().for_each(|slope| *slope /= length);
        constraint.terms.iter_mut().for_each(|term| term.2 /= length);
        let is_new = self.split(&constraint.gradient).is_some_and(|(rest, _)| norm(&rest) > 1e-5);
        self.constraints.extend(is_new.then_some(constraint));
        is_new
    }

    fn add_switches(&mut self, operator: &Minimum, place: &[f64], arguments: &[f64]) {
        let Some(switches) = &operator.switches else { return };
        let mut evaluator = switches.body.evaluator_at(place, arguments);
        for switch in 0..switches.sharp_count {
            let gradient = switches.body.gradient(&mut evaluator, switch);
            if switches.distance(switch, evaluator.value(switch))
                <= ON_SWITCH * norm(&self.along_free(&gradient))
            {
                self.add(Constraint { terms: vec![(self.evaluators.len(), switch, 1.0)], gradient });
            }
        }
        self.evaluators.push(evaluator);
    }

    /// A slope that is left over points at a corner inside some operator. Along it, the two sides stay equal.
    fn add_hidden_corners(&mut self, body: &Body, place: &[f64], arguments: &[f64]) -> Option<()> {
        while self.constraints.len() < self.free.len() {
            let (rest, _) = self.split(&self.gradient)?;
            let is_explained = norm(&rest) <= EXPLAINED * norm(&self.along_free(&self.gradient));
            let Some(uphill) = unit(&rest).filter(|_| !is_explained) else { break };
            let mut beyond = place.to_vec();
            self.free
                .iter()
                .zip(&uphill)
                .for_each(|(&i, step)| beyond[i] = (beyond[i] - OTHER_SIDE * step).clamp(0.0, 1.0));
            let mut evaluator = body.evaluator_at(&beyond, arguments);
            if !evaluator.value(0).is_finite() {
                // Moving along a known edge may step off it.
                return (!self.constraints.is_empty()).then_some(());
            }
            // A smooth dip that was too narrow for the descent to recognize.
            if self.constraints.is_empty() && self.polish(ON_SWITCH) {
                break;
            }
            let mut gradient = body.gradient(&mut evaluator, 0);
            let has_turned = dot(&self.split(&gradient)?.0, &uphill) < 0.0;
            axpy(-1.0, &self.gradient, &mut gradient);
            let terms = vec![(self.evaluators.len(), 0, 1.0), (0, 0, -1.0)];
            self.evaluators.push(evaluator);
            if !(has_turned && self.add(Constraint { terms, gradient })) {
                break;
            }
        }
        Some(())
    }

    /// Finds the multipliers, and turns the gradient into the Lagrangian's.
    fn balance(&mut self) -> Option<()> {
        let (_, multiples) = self.split(&self.gradient)?;
        for (constraint, multiple) in self.constraints.iter().zip(multiples) {
            axpy(-multiple, &constraint.gradient, &mut self.gradient);
            self.lagrangian.extend(
                constraint.terms.iter().map(|&(at, output, factor)| (at, output, -multiple * factor)),
            );
        }
        Some(())
    }

    /// Carries the gradient along one exact Newton step, which removes the error of the search's last digits.
    /// False if the step is longer than `reach`.
    fn polish(&mut self, reach: f64) -> bool {
        if self.free.is_empty() {
            return true;
        }
        let (step, change) = self.respond(self.free.iter().map(|&i| -self.gradient[i]).collect());
        let is_near = norm(&step) < reach && change.iter().all(|change| change.is_finite());
        if is_near {
            axpy(1.0, &change, &mut self.gradient);
        } else {
            self.second_order = None;
        }
        is_near
    }

    fn hessian_times(&mut self, direction: &[f64]) -> Vec<f64> {
        let (mut sum, mut product) = (vec![0.0; direction.len()], vec![0.0; direction.len()]);
        for (k, evaluator) in self.evaluators.iter_mut().enumerate() {
            let weights: Vec<_> =
                self.lagrangian.iter().filter(|term| term.0 == k).map(|term| (term.1, term.2)).collect();
            if !weights.is_empty() {
                evaluator.hessian_times(&weights, 0..direction.len(), direction, &mut product);
                axpy(1.0, &product, &mut sum);
            }
        }
        sum
    }

    fn factor(&mut self) -> (Vec<Vec<f64>>, Option<Lu>) {
        let axis = |i: usize| (0..self.gradient.len()).map(|j| f64::from(i == j)).collect::<Vec<_>>();
        let axes: Vec<_> = self.free.iter().map(|&i| axis(i)).collect();
        let mut columns: Vec<_> = axes.iter().map(|axis| self.hessian_times(axis)).collect();
        columns.extend(self.constraints.iter().map(|constraint| constraint.gradient.clone()));
        let (size, free) = (columns.len(), &self.free);
        let entry = |i: usize, j: usize| free.get(i.min(j)).map_or(0.0, |&axis| columns[i.max(j)][axis]);
        let mut matrix: Vec<_> = (0..size * size).map(|k| entry(k / size, k % size)).collect();
        let factors = Lu::new(size, &matrix).or_else(|_| {
            // Along a level valley any place will do, so the minimizer is kept from sliding.
            let largest = (0..free.len()).fold(0.0f64, |peak, i| peak.max(matrix[i * size + i].abs()));
            (0..free.len())
                .for_each(|i| matrix[i * size + i] += if largest > 0.0 { 1e-10 * largest } else { 1.0 });
            Lu::new(size, &matrix)
        });
        (columns, factors.ok())
    }

    /// Solves the linearized conditions for the free axes and the multipliers, given their right side. Also
    /// returns the change of the Lagrangian's gradient that goes with the solution.
    fn respond(&mut self, mut solution: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        let mut change = vec![0.0; self.gradient.len()];
        if self.free.is_empty() {
            return (solution, change);
        }
        let (columns, factors) = self.second_order.take().unwrap_or_else(|| self.factor());
        solution.resize(columns.len(), 0.0);
        match &factors {
            Some(factors) => factors.solve(&mut solution),
            None => solution.fill(f64::NAN),
        }
        columns.iter().zip(&solution).for_each(|(column, &amount)| axpy(amount, column, &mut change));
        self.second_order = Some((columns, factors));
        (solution, change)
    }

    /// How the free axes and the Lagrangian's gradient change as the arguments move along `direction`.
    fn follow(&mut self, direction: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let tangent = [&vec![0.0; self.dimension], direction].concat();
        let mut change = self.hessian_times(&tangent);
        let drifts = self.constraints.iter().map(|constraint| sparse_dot(&constraint.gradient, &tangent));
        let (step, response) =
            self.respond(self.along_free(&change).into_iter().chain(drifts).map(|x| -x).collect());
        axpy(1.0, &response, &mut change);
        (step, change)
    }
}

impl Minimizer {
    pub(super) fn new(operator: Arc<Minimum>, arguments: &[f64], found: Descent) -> Self {
        Self { operator, arguments: arguments.to_vec(), found, conditions: None }
    }

    fn conditions(&mut self) -> Option<&mut Conditions> {
        self.conditions
            .get_or_insert_with(|| Conditions::new(&self.operator, &self.arguments, &self.found))
            .as_mut()
    }
}

impl Expansion for Minimizer {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        let Some(at) = self.conditions() else { return change.fill(f64::NAN) };
        change[0] = sparse_dot(&at.gradient[at.dimension..], direction);
        if !at.free.is_empty() {
            let (step, _) = at.follow(direction);
            at.free.iter().zip(step).for_each(|(&i, step)| change[1 + i] = step);
        }
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        let Some(at) = self.conditions() else { return gradient.fill(f64::NAN) };
        axpy(weights[0], &at.gradient[at.dimension..], gradient);
        let of_place = at.along_free(&weights[1..]);
        if of_place.iter().any(|&weight| weight != 0.0) {
            axpy(-1.0, &at.respond(of_place).1[at.dimension..], gradient);
        }
    }

    /// The curvature of the place would take third derivatives of the expression, so it has none.
    fn curvature(&mut self, weights: &[f64], direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        match self.conditions() {
            Some(at) if at.free.iter().all(|&i| weights[1 + i] == 0.0) => {
                axpy(weights[0], &at.follow(direction).1[at.dimension..], product);
            }
            _ => product.fill(f64::NAN),
        }
    }
}
