//! The linear static solution as an operator.
//!
//! A change along one direction takes one more solve with the same factor (direct differentiation), and so
//! does the gradient by all arguments (the adjoint). Second derivatives run the adjoint on dual numbers.

use std::collections::VecDeque;
use std::sync::Arc;

use num_dual::Dual64;

use super::stiffness::Factor;
use super::term::{Use, copy_changes, duals};
use super::{Input, Stiffness, Term};
use crate::graph::{BlockKernel, Expansion, Operator};
use crate::numerics::Real;

const REMEMBERED_DIRECTIONS: usize = 8;

/// Loads that act together.
#[derive(Clone, Debug, Default)]
pub struct Case {
    pub loads: Vec<Term>,
    /// Held freedoms that are moved, and how far.
    pub settlements: Vec<(usize, Input)>,
}

#[derive(Clone, Debug)]
pub enum Reading {
    Displacement(usize),
    Gauge(Term),
    /// The force of a support on the structure.
    Reaction(usize),
    /// The work of the loads of this case.
    Work(usize),
}

impl Reading {
    pub fn count(&self) -> usize {
        if let Self::Gauge(term) = self { term.form.reading_count() } else { 1 }
    }
}

/// Gives all the readings under the first case, then under the second, and so on.
#[derive(Debug)]
pub struct Statics {
    pub stiffness: Arc<Stiffness>,
    pub cases: Vec<Case>,
    pub readings: Vec<Reading>,
}

/// A vector over all freedoms for each case.
type Fields<D> = Vec<Vec<D>>;

impl Statics {
    fn zeros<D: Real>(&self) -> Vec<D> {
        vec![D::from(0.0); self.stiffness.freedoms.len()]
    }

    fn loads<D: Real>(&self, arguments: &[D]) -> Fields<D> {
        let of_case = |case: &Case| {
            let mut loads = self.zeros();
            for term in &case.loads {
                term.rows(arguments, &mut |weight, row| term.scatter(weight, row, &mut loads));
            }
            loads
        };
        self.cases.iter().map(of_case).collect()
    }

    fn settlements<D: Real>(&self, case: &Case, arguments: &[D]) -> Vec<D> {
        let mut field = self.zeros();
        case.settlements.iter().for_each(|&(dof, input)| field[dof] += input.value(arguments));
        field
    }

    fn solve(&self, factor: &Factor, arguments: &[f64], outputs: &mut [f64]) -> Result<Fields<f64>, String> {
        let loads = self.loads(arguments);
        let mut fields = Vec::with_capacity(loads.len());
        for (case, loads) in self.cases.iter().zip(&loads) {
            self.stiffness.carry(factor, loads).map_err(|flaw| flaw.to_string())?;
            let mut field = self.settlements(case, arguments);
            self.stiffness.balance(factor, arguments, loads, &mut field);
            fields.push(field);
        }
        self.read(arguments, &loads, &fields, outputs);
        Ok(fields)
    }

    fn read<D: Real>(&self, arguments: &[D], loads: &Fields<D>, fields: &Fields<D>, outputs: &mut [D]) {
        let mut outputs = outputs.iter_mut();
        let mut write = |value| outputs.next().into_iter().for_each(|output| *output = value);
        for (own_loads, field) in loads.iter().zip(fields) {
            let mut imbalance = None;
            for reading in &self.readings {
                match *reading {
                    Reading::Displacement(dof) => write(field[dof]),
                    Reading::Gauge(ref term) => {
                        term.rows(arguments, &mut |weight, row| write(weight * term.dot(row, field)));
                    }
                    Reading::Reaction(dof) => {
                        write(
                            -imbalance
                                .get_or_insert_with(|| self.stiffness.imbalance(arguments, own_loads, field))
                                [dof],
                        );
                    }
                    Reading::Work(case) => {
                        write(loads[case].iter().zip(field).fold(D::from(0.0), |sum, (&f, &u)| sum + f * u));
                    }
                }
            }
        }
    }

    /// The readings that count under each case, with the weights of their outputs.
    fn weighted<'a>(&'a self, mut weights: &'a [f64]) -> Vec<(usize, &'a Reading, &'a [f64])> {
        let mut weighted = Vec::new();
        for case in 0..self.cases.len() {
            for reading in &self.readings {
                let own;
                (own, weights) = weights.split_at(reading.count());
                if own.iter().any(|&weight| weight != 0.0) {
                    weighted.push((case, reading, own));
                }
            }
        }
        weighted
    }

    /// The loads and the settlements of each case's adjoint problem.
    fn adjoint_problems<D: Real>(&self, arguments: &[D], weights: &[f64]) -> Vec<(Vec<D>, Vec<D>)> {
        let mut problems: Vec<_> =
            self.cases.iter().map(|_| (self.zeros::<D>(), self.zeros::<D>())).collect();
        let mut loads = None;
        for (case, reading, weights) in self.weighted(weights) {
            let (pushes, held) = &mut problems[case];
            match *reading {
                Reading::Displacement(dof) => pushes[dof] += weights[0],
                Reading::Gauge(ref term) => {
                    let mut k = 0;
                    term.rows(arguments, &mut |weight, row| {
                        term.scatter(weight * weights[k], row, pushes);
                        k += 1;
                    });
                }
                Reading::Reaction(dof) => held[dof] -= weights[0],
                Reading::Work(other) => {
                    let loads = &loads.get_or_insert_with(|| self.loads(arguments))[other];
                    pushes.iter_mut().zip(loads).for_each(|(push, &load)| *push += load * weights[0]);
                }
            }
        }
        problems
    }

    /// The slopes of `weights . readings + adjoint . (f - K u)` with both fields held, element by element.
    fn gradient<D: Real>(
        &self,
        arguments: &[D],
        (fields, adjoints): (&Fields<D>, &Fields<D>),
        weights: &[f64],
        wanted: &[bool],
    ) -> Vec<D> {
        let mut gradient = vec![D::from(0.0); arguments.len()];
        let pairs: Vec<_> = adjoints.iter().zip(fields).map(|(a, u)| (&a[..], &u[..])).collect();
        for term in &self.stiffness.assembly.terms {
            term.add_slopes(&Use::Energy(D::from(-1.0), &pairs), arguments, wanted, &mut gradient);
        }
        let mut worked_on = adjoints.clone();
        for (case, reading, weights) in self.weighted(weights) {
            match *reading {
                Reading::Gauge(ref term) => {
                    let read = |k: usize, row: &[D]| term.dot(row, &fields[case]) * weights[k];
                    term.add_slopes(&Use::Linear(&read), arguments, wanted, &mut gradient);
                }
                Reading::Work(other) => {
                    worked_on[other]
                        .iter_mut()
                        .zip(&fields[case])
                        .for_each(|(sum, &u)| *sum += u * weights[0]);
                }
                Reading::Displacement(_) | Reading::Reaction(_) => {}
            }
        }
        for (index, case) in self.cases.iter().enumerate() {
            for term in &case.loads {
                let work = |_, row: &[D]| term.dot(row, &worked_on[index]);
                term.add_slopes(&Use::Linear(&work), arguments, wanted, &mut gradient);
            }
            let mut imbalance = None;
            for &(dof, input) in &case.settlements {
                let Some(place) = input.among(wanted) else { continue };
                gradient[place] += imbalance.get_or_insert_with(|| {
                    let pushes = &self.adjoint_problems(arguments, weights)[index].0;
                    self.stiffness.imbalance(arguments, pushes, &adjoints[index])
                })[dof];
            }
        }
        gradient
    }
}

impl Operator for Statics {
    fn name(&self) -> String {
        format!("the structure `{}`", self.stiffness.name)
    }

    fn output_count(&self) -> usize {
        self.cases.len() * self.readings.iter().map(Reading::count).sum::<usize>()
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let factor = self.stiffness.factor(arguments).map_err(|flaw| flaw.to_string())?;
        let fields = self.solve(&factor, arguments, outputs)?;
        Ok(Box::new(Solution {
            statics: self,
            factor,
            arguments: arguments.to_vec(),
            fields,
            changes: VecDeque::new(),
        }))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let for_stiffness: Option<Vec<_>> = fixed[..self.stiffness.argument_count].iter().copied().collect();
        let factor = for_stiffness.map(|arguments| self.stiffness.factor(&arguments).ok());
        Some(Box::new(Sampler { statics: self, fixed: fixed.to_vec(), factor }))
    }
}

struct Solution {
    statics: Arc<Statics>,
    factor: Arc<Factor>,
    arguments: Vec<f64>,
    fields: Fields<f64>,
    /// The latest directions with their changes. A quadrature over the loads asks for the same at each point.
    changes: VecDeque<[Vec<f64>; 2]>,
}

impl Solution {
    fn moving_fields(&self, arguments: &[Dual64], loads: Fields<Dual64>) -> Fields<Dual64> {
        let statics = &self.statics;
        let moving = |((case, loads), solved): ((_, _), &Vec<f64>)| {
            let problem = (loads, statics.settlements(case, arguments));
            statics.stiffness.balance_change(&self.factor, arguments, problem, solved)
        };
        statics.cases.iter().zip(loads).zip(&self.fields).map(moving).collect()
    }

    fn adjoints(&self, weights: &[f64]) -> Fields<f64> {
        let solve = |(pushes, mut field): (Vec<f64>, Vec<f64>)| {
            self.statics.stiffness.balance(&self.factor, &self.arguments, &pushes, &mut field);
            field
        };
        self.statics.adjoint_problems(&self.arguments, weights).into_iter().map(solve).collect()
    }
}

impl Expansion for Solution {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        if let Some([_, known]) = self.changes.iter().find(|[known, _]| known == direction) {
            return change.copy_from_slice(known);
        }
        let arguments = duals(&self.arguments, direction);
        let loads = self.statics.loads(&arguments);
        let fields = self.moving_fields(&arguments, loads.clone());
        let mut outputs = vec![Dual64::from(0.0); change.len()];
        self.statics.read(&arguments, &loads, &fields, &mut outputs);
        copy_changes(&outputs, change);
        self.changes.truncate(REMEMBERED_DIRECTIONS - 1);
        self.changes.push_front([direction.to_vec(), change.to_vec()]);
    }

    fn reverse(&mut self, weights: &[f64], wanted: &[bool], gradient: &mut [f64]) {
        let fields = (&self.fields, &self.adjoints(weights));
        gradient.copy_from_slice(&self.statics.gradient(&self.arguments, fields, weights, wanted));
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], wanted: &[bool], product: &mut [f64]) {
        let (statics, arguments) = (&self.statics, duals(&self.arguments, direction));
        let fields = self.moving_fields(&arguments, statics.loads(&arguments));
        let problems = statics.adjoint_problems(&arguments, weights).into_iter().zip(self.adjoints(weights));
        let adjoints = problems
            .map(|(problem, solved)| {
                statics.stiffness.balance_change(&self.factor, &arguments, problem, &solved)
            })
            .collect();
        copy_changes(&statics.gradient(&arguments, (&fields, &adjoints), weights, wanted), product);
    }
}

/// Solves at many points without touching the factor that threads share.
struct Sampler {
    statics: Arc<Statics>,
    fixed: Vec<Option<f64>>,
    /// Present if only loads vary; it holds nothing if the structure has no solution.
    factor: Option<Option<Arc<Factor>>>,
}

impl BlockKernel for Sampler {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let mut point: Vec<_> = self.fixed.iter().map(|value| value.unwrap_or_default()).collect();
        let varying: Vec<_> = (0..point.len()).filter(|&place| self.fixed[place].is_none()).collect();
        let mut values = vec![0.0; outputs.len()];
        for lane in 0..arguments[0].len() {
            varying.iter().zip(arguments).for_each(|(&place, column)| point[place] = column[lane]);
            let mut solves = |factor: &Factor| self.statics.solve(factor, &point, &mut values).is_ok();
            let is_solved = arguments.iter().all(|column| !column[lane].is_nan())
                && match &self.factor {
                    Some(shared) => shared.as_deref().is_some_and(solves),
                    None => self.statics.stiffness.factorize(&point).is_ok_and(|factor| solves(&factor)),
                };
            for (column, &value) in outputs.iter_mut().zip(&values) {
                column[lane] = if is_solved { value } else { f64::NAN };
            }
        }
    }
}
