//! How a search ends: with a design, or with the reason for having none.

use super::formulation::{Formulation, Owner};
use super::history::Step;
use super::methods::{Method, ria};
use crate::model::NoAnswer;
use crate::numerics::sqp::{Bounds, Minimum, NoMinimum, Program, Role, Solver, greatest_objective};

/// A design with its objective, not yet verified.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub design: Vec<f64>,
    /// What the goal minimizes.
    pub value: f64,
    /// For each objective, a number that is to be small; NaN for those of another level.
    pub levels: Vec<f64>,
}

/// A design that is verified on the true model.
#[derive(Clone, Debug)]
pub struct Optimum {
    pub at: Candidate,
    /// For each event, its index as the search reads it. Infinite if it cannot fail or always does.
    pub indices: Vec<f64>,
    /// The model's measures, of which the statistics are known.
    pub measures: Vec<f64>,
    /// For each requirement.
    pub active: Vec<bool>,
    /// The rise of its level's objective for each unit that its margin must exceed zero by.
    pub multipliers: Vec<Option<f64>>,
    pub method: Option<&'static Method>,
    pub warnings: Vec<String>,
    /// The steps that led here, if a plot is wanted.
    pub history: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum Failure {
    Infeasible(Box<Miss>),
    Unbounded {
        variable: usize,
        design: Vec<f64>,
    },
    /// The search ended at a design that fails the checks. `value` is given if it meets the requirements.
    Stalled {
        design: Vec<f64>,
        value: Option<f64>,
        why: String,
    },
    /// The model has no value or slope at the start.
    Undefined(Vec<f64>),
    /// No other start or method would fare better.
    Fatal(NoAnswer),
}

/// The design that came nearest to meeting the requirements.
#[derive(Clone, Debug)]
pub struct Miss {
    pub design: Vec<f64>,
    pub value: f64,
    /// For each requirement, by how much it is missed, in a unit of order one.
    pub misses: Vec<f64>,
    /// The requirements that hold each other back.
    pub conflict: Vec<usize>,
}

impl Miss {
    pub fn total(&self) -> f64 {
        self.misses.iter().sum()
    }
}

impl From<NoAnswer> for Failure {
    fn from(no_answer: NoAnswer) -> Self {
        Self::Fatal(no_answer)
    }
}

impl Failure {
    pub fn stalled(design: Vec<f64>, why: String) -> Self {
        Self::Stalled { design, value: None, why }
    }

    pub fn after(self, earlier: Option<Self>) -> Self {
        match earlier {
            Some(earlier) => earlier.or(self),
            None => self,
        }
    }

    /// Of two failures of one problem, the one that tells the user more.
    pub fn or(self, later: Self) -> Self {
        let rank = |failure: &Self| match failure {
            Self::Unbounded { .. } => (0, 0.0),
            Self::Stalled { value: Some(value), .. } => (1, *value),
            Self::Fatal(_) => (2, 0.0),
            Self::Infeasible(miss) => (3, miss.total()),
            Self::Stalled { .. } => (4, 0.0),
            Self::Undefined(_) => (5, 0.0),
        };
        if rank(&later) < rank(&self) { later } else { self }
    }
}

impl Formulation<'_> {
    /// A local minimum of the rows as they are read now.
    pub fn minimize(&mut self, solver: Solver, bounds: &Bounds, start: &[f64]) -> Result<Minimum, Failure> {
        solver.minimize(self, bounds, start).map_err(|failure| self.failure(failure, &self.owners(), start))
    }

    /// A solver's failure in the problem's terms. Its variables may go on beyond those of the design.
    pub fn failure(&mut self, failure: NoMinimum, owners: &[Owner], start: &[f64]) -> Failure {
        if let Err(interrupted) = self.study.context.continue_unless_interrupted() {
            return interrupted.into();
        }
        let design = |x: &[f64]| x[..start.len()].to_vec();
        match failure {
            NoMinimum::UndefinedStart => Failure::Undefined(start.to_vec()),
            NoMinimum::Unbounded { variable, reached } => {
                Failure::Unbounded { variable, design: design(&reached) }
            }
            NoMinimum::Infeasible { nearest, conflict } => {
                let demand =
                    |row: usize| if let Owner::Demand(demand) = owners[row] { Some(demand) } else { None };
                let mut conflict: Vec<_> = conflict.into_iter().filter_map(demand).collect();
                conflict.sort_unstable();
                conflict.dedup();
                match self.judge(&design(&nearest)) {
                    Err(Failure::Infeasible(miss)) => {
                        Failure::Infeasible(Box::new(Miss { conflict, ..*miss }))
                    }
                    _ => Failure::stalled(design(&nearest), "it could not meet the requirements".into()),
                }
            }
            NoMinimum::Stalled(end) => {
                let (point, conditions) = *end;
                if conditions.violation > self.precision().accepted().feasibility {
                    return Failure::stalled(design(&point.x), "it could not meet the requirements".into());
                }
                let variable =
                    conditions.steepest_variable().and_then(|j| self.study.problem.model.designs.get(j));
                let name = variable.map_or(String::new(), |variable| format!(" with `{}`", variable.name));
                let value = self.candidate(&design(&point.x)).ok().map(|candidate| candidate.value);
                Failure::Stalled {
                    design: design(&point.x),
                    value,
                    why: format!("the objective still improves{name}"),
                }
            }
        }
    }

    /// The objective at a design, whatever the requirements say.
    pub fn candidate(&mut self, design: &[f64]) -> Result<Candidate, Failure> {
        let values = self.plain_values(design).ok_or_else(|| Failure::Undefined(design.to_vec()))?;
        Ok(self.candidate_of(design, &values))
    }

    /// The objective at a design that meets the requirements as it stands.
    pub fn judge(&mut self, design: &[f64]) -> Result<Candidate, Failure> {
        let reading = std::mem::replace(&mut self.reading, ria::reading);
        let values = self.values(design).filter(|values| values.iter().all(|value| value.is_finite()));
        self.reading = reading;
        let values = values.ok_or_else(|| Failure::Undefined(design.to_vec()))?;
        let (candidate, misses) = (self.candidate_of(design, &values), self.misses(&values));
        let conflict: Vec<_> = (0..misses.len()).filter(|&demand| misses[demand] > 1e-8).collect();
        let breaks_cap = (self.roles().into_iter().zip(self.owners()).zip(&values))
            .any(|((role, owner), &value)| matches!(owner, Owner::Aim(_)) && role.shortfall(value) > 0.0);
        if conflict.is_empty() && !breaks_cap {
            return Ok(candidate);
        }
        Err(Failure::Infeasible(Box::new(Miss {
            design: candidate.design,
            value: candidate.value,
            misses,
            conflict,
        })))
    }

    fn candidate_of(&self, design: &[f64], values: &[f64]) -> Candidate {
        let roles = self.roles();
        let mut value = greatest_objective(values, &roles);
        if self.goal.weighs_several(self.study.problem) {
            // Of two designs that are as good in their worst objective, one may still be better in another.
            let objectives = values.iter().zip(&roles).filter(|(_, role)| **role == Role::Objective);
            value += 1e-6 * objectives.map(|(value, _)| value).sum::<f64>();
        }
        Candidate { design: design.to_vec(), value, levels: self.levels.clone() }
    }
}
