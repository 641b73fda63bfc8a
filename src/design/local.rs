//! From one start to a verified local optimum: the methods in turn, each answer checked on the true model.

use super::formulation::{Formulation, Owner};
use super::measures::{Calibration, has_jumps};
use super::methods::{Method, PMA, RIA, SINGLE_LOOP, SORA, ria};
use super::outcome::{Candidate, Failure, Optimum};
use super::settings::SolverChoice;
use super::survey::Survey;
use super::{Goal, Study};
use crate::numerics::sqp::{
    Bounds, Conditions, Point, Precision, Program, Role, Solver, escapes, greatest_objective,
};

/// How often one method is resumed after a check has shown it something new.
const MOST_RESUMPTIONS: usize = 8;

/// The search among continuous variables, on which the searches among discrete ones and along a front are built.
pub trait Continuous {
    /// A local optimum as far as local searches can tell.
    fn rough(&mut self, bounds: &Bounds, start: &[f64]) -> Result<Candidate, Failure>;

    /// A verified one; `None` if it is among those `known`.
    fn verified(
        &mut self,
        bounds: &Bounds,
        start: &[f64],
        known: &[Optimum],
    ) -> Result<Option<Optimum>, Failure>;

    /// The rows that it searches on, with each limit read by its index; `None` if they have no gradients.
    fn program(&mut self) -> Option<&mut dyn Program> {
        None
    }
}

pub struct Local<'a> {
    pub formulation: Formulation<'a>,
    methods: Vec<&'static Method>,
    solver: Solver,
}

enum Verdict {
    Optimum(Box<Optimum>),
    /// The design to go on from, and why this one would not do.
    Resume(Vec<f64>, Failure),
}

impl<'a> Local<'a> {
    pub fn new(study: Study<'a>, follower: Option<usize>, calibration: &Calibration, goal: &Goal) -> Self {
        let formulation = Formulation::new(study, follower, calibration, goal);
        let is_frugal = study.problem.is_costly || study.is_large();
        let methods = match study.settings.method {
            Some(method) => vec![method],
            None if formulation.chances.is_empty() => vec![&RIA],
            None if is_frugal => vec![&SINGLE_LOOP, &PMA, &RIA],
            // Where g jumps, its value says nothing of how far off failure is.
            None if formulation.chances.iter().any(|chance| has_jumps(chance.branch.function.standard())) => {
                vec![&RIA, &SORA, &PMA]
            }
            None => vec![&SORA, &PMA, &RIA],
        };
        let choice = study.solver_choice();
        let precision = match (choice, formulation.precision()) {
            _ if study.is_large() && choice == SolverChoice::MovingAsymptotes => Precision::COARSE,
            (SolverChoice::MovingAsymptotes, Precision::FINE) => Precision::MEDIUM,
            (_, precision) => precision,
        };
        Self { formulation, methods, solver: Solver { engine: choice.engine(), precision } }
    }

    fn search(&mut self, method: &Method, bounds: &Bounds, start: &[f64]) -> Result<Vec<f64>, Failure> {
        if bounds.free().is_empty() {
            return self.formulation.judge(&bounds.clamp(start)).map(|candidate| candidate.design);
        }
        match (method.search)(&mut self.formulation, self.solver, bounds, start) {
            // A method that approximates the limits may run off along a way that they in fact bar.
            Err(Failure::Unbounded { design, .. }) if self.is_barred(&design) => Err(Failure::stalled(
                start.to_vec(),
                "it ran off to designs that miss the requirements".into(),
            )),
            outcome => outcome,
        }
    }

    fn is_barred(&mut self, design: &[f64]) -> bool {
        matches!(self.formulation.judge(design), Err(Failure::Infeasible(miss)) if miss.total() > 1e-2)
    }

    /// Feasibility by the global search, the first-order conditions on the true indices, and the curvature.
    fn verify(
        &mut self,
        method: &'static Method,
        bounds: &Bounds,
        design: Vec<f64>,
    ) -> Result<Verdict, Failure> {
        let survey = self.formulation.survey(&design)?;
        let misses_unseen =
            |design: &[f64]| Failure::stalled(design.to_vec(), "a limit misses its target there".into());
        let accepted = self.solver.precision.accepted();
        self.formulation.reading = ria::reading;
        if bounds.free().is_empty() {
            let at = self.formulation.judge(&design)?;
            let values =
                self.formulation.values(&design).ok_or_else(|| Failure::Undefined(design.clone()))?;
            if survey.shortfall > 1e-6 {
                return Err(misses_unseen(&design));
            }
            let active: Vec<_> = values.iter().map(|value| value.abs() <= 1e-12).collect();
            return Ok(Verdict::Optimum(Box::new(self.optimum(at, survey, &active, None, None))));
        }
        let Some(point) = Point::evaluate(&mut self.formulation, bounds, &design) else {
            return Err(Failure::Undefined(design));
        };
        let conditions = Conditions::probed(&mut self.formulation, &point, bounds, accepted);
        // An index may be so steep that a design which misses it badly is still a hair from one that does not.
        let rows = self
            .formulation
            .roles()
            .into_iter()
            .enumerate()
            .filter(|(row, _)| self.formulation.is_index(*row));
        let shortfall =
            rows.map(|(row, role)| role.shortfall(point.values[row])).fold(survey.shortfall, f64::max);
        if conditions.violation > accepted.feasibility || shortfall > 1e-3_f64.max(accepted.stationarity) {
            return Ok(Verdict::Resume(design.clone(), misses_unseen(&design)));
        }
        let at = self.formulation.candidate(&design)?;
        let stalled =
            |why: &str| Failure::Stalled { design: design.clone(), value: Some(at.value), why: why.into() };
        let is_leant_on = |row: usize| conditions.multipliers[row] > 0.0 && self.formulation.is_index(row);
        if !conditions.hold(accepted)
            || (0..point.values.len()).any(|row| is_leant_on(row) && point.values[row] > 0.1)
        {
            return Ok(Verdict::Resume(
                design.clone(),
                stalled("the objective still improves along the true limits"),
            ));
        }
        let is_near =
            |row: usize| conditions.scales.distance(row, point.values[row].abs()) <= 2.0 * accepted.slack;
        let active: Vec<_> = (0..point.values.len()).map(is_near).collect();
        let optimum = self.optimum(at.clone(), survey, &active, Some(&conditions), Some(method));
        Ok(match self.better_nearby(&point, &conditions, bounds)? {
            Some(better) => Verdict::Resume(better, stalled("it is a saddle point")),
            None => Verdict::Optimum(Box::new(optimum)),
        })
    }

    /// A better design that is reached by sliding off a saddle.
    fn better_nearby(
        &mut self,
        point: &Point,
        conditions: &Conditions,
        bounds: &Bounds,
    ) -> Result<Option<Vec<f64>>, Failure> {
        let (study, roles) = (self.formulation.study, self.formulation.roles());
        if study.problem.is_costly || study.is_large() {
            return Ok(None);
        }
        let (value, accepted) = (point.objective(&roles), self.solver.precision.accepted());
        let slopes =
            conditions.scales.slopes.iter().zip(&roles).filter(|(_, role)| **role == Role::Objective);
        let noise =
            10.0 * accepted.slack * slopes.map(|(slope, _)| *slope).fold(0.0, f64::max) + 1e-12 * value.abs();
        for start in escapes(&mut self.formulation, point, conditions, bounds) {
            let reached = match self.search(&RIA, bounds, &start) {
                Ok(design) | Err(Failure::Stalled { design, value: Some(_), .. }) => design,
                Err(failure @ (Failure::Unbounded { .. } | Failure::Fatal(_))) => return Err(failure),
                Err(_) => continue,
            };
            let values = self.formulation.plain_values(&reached);
            let is_better = values.is_some_and(|v| greatest_objective(&v, &roles) < value - noise);
            if is_better && conditions.scales.step(&point.x, &reached) > 0.02 {
                return Ok(Some(reached));
            }
        }
        Ok(None)
    }

    /// The formulation stands at the candidate's design.
    fn optimum(
        &self,
        at: Candidate,
        survey: Survey,
        active_rows: &[bool],
        conditions: Option<&Conditions>,
        method: Option<&'static Method>,
    ) -> Optimum {
        let (formulation, count) = (&self.formulation, self.formulation.study.problem.demands.len());
        let (mut active, mut multipliers) = (vec![false; count], vec![None; count]);
        for (row, owner) in formulation.owners().into_iter().enumerate() {
            let Owner::Demand(demand) = owner else { continue };
            active[demand] |= active_rows[row];
            let chance =
                row.checked_sub(formulation.plain_row_count()).map(|index| &formulation.chances[index]);
            if let Some(conditions) =
                conditions.filter(|_| chance.is_none_or(|chance| chance.branch.is_random()))
            {
                *multipliers[demand].get_or_insert(0.0) += conditions.multipliers[row];
            }
        }
        let index = |(&followed, surveyed): (&f64, f64)| match followed {
            _ if followed.is_nan() => surveyed,
            _ if followed.abs() > 0.99 * super::branch::FAR => followed * f64::INFINITY,
            _ => followed,
        };
        Optimum {
            at,
            indices: formulation.index_values.iter().zip(survey.indices).map(index).collect(),
            measures: formulation.measure_values.clone(),
            active,
            multipliers,
            method,
            warnings: survey.warnings,
            history: Vec::new(),
        }
    }

    /// One method, resumed for as long as the checks show it something new.
    fn persist(
        &mut self,
        method: &'static Method,
        bounds: &Bounds,
        start: &[f64],
        known: &[Optimum],
    ) -> Result<Option<Optimum>, Failure> {
        let (mut from, mut rejected) = (start.to_vec(), None::<(Vec<f64>, Failure)>);
        for _ in 0..MOST_RESUMPTIONS {
            let design = self.search(method, bounds, &from)?;
            let tolerance = 20.0 * self.solver.precision.radius;
            if known.iter().any(|optimum| are_close(bounds, &optimum.at.design, &design, tolerance)) {
                return Ok(None);
            }
            let is_repeat =
                rejected.as_ref().is_some_and(|(before, _)| are_close(bounds, before, &design, 1e-12));
            // The checks probe around the design, which is no part of the way to it.
            let history = std::mem::take(&mut self.formulation.history);
            let verdict = self.verify(method, bounds, design.clone());
            self.formulation.history = history;
            match verdict? {
                Verdict::Optimum(optimum) => {
                    return Ok(Some(Optimum { history: self.formulation.history.clone(), ..*optimum }));
                }
                Verdict::Resume(_, failure) if is_repeat => return Err(failure),
                Verdict::Resume(next, failure) => (from, rejected) = (next, Some((design, failure))),
            }
        }
        Err(rejected.map_or(Failure::Undefined(from), |(_, failure)| failure))
    }

    /// Tries each method until one has an answer or a verdict that another would share.
    fn in_turn<T>(
        &mut self,
        start: &[f64],
        attempt: &mut impl FnMut(&mut Self, &'static Method, &[f64]) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (mut from, mut failures) = (start.to_vec(), Failure::Undefined(start.to_vec()));
        for method in self.methods.clone() {
            match attempt(self, method, &from) {
                Err(failure @ (Failure::Stalled { .. } | Failure::Undefined(_))) => {
                    if let Failure::Stalled { design, value: Some(_), .. } = &failure {
                        from.clone_from(design);
                    }
                    failures = failures.or(failure);
                }
                outcome => return outcome,
            }
        }
        Err(failures)
    }

    /// The verdict of RIA from a design that another method found infeasible, whose misses are in true indices.
    pub fn nearest_by_index(&mut self, bounds: &Bounds, design: &[f64]) -> Option<Failure> {
        self.search(&RIA, bounds, design).err().filter(|failure| matches!(failure, Failure::Infeasible(_)))
    }
}

impl Continuous for Local<'_> {
    fn program(&mut self) -> Option<&mut dyn Program> {
        self.formulation.reading = ria::reading;
        Some(&mut self.formulation)
    }

    fn rough(&mut self, bounds: &Bounds, start: &[f64]) -> Result<Candidate, Failure> {
        if bounds.free().is_empty() {
            return self.formulation.judge(&bounds.clamp(start));
        }
        self.formulation.history.clear();
        let design = self.in_turn(start, &mut |local, method, from| local.search(method, bounds, from))?;
        self.formulation.candidate(&design)
    }

    fn verified(
        &mut self,
        bounds: &Bounds,
        start: &[f64],
        known: &[Optimum],
    ) -> Result<Option<Optimum>, Failure> {
        self.formulation.history.clear();
        let outcome =
            self.in_turn(start, &mut |local, method, from| local.persist(method, bounds, from, known));
        let study = self.formulation.study;
        let may_ask_again = self.methods.len() > 1
            && !study.problem.is_costly
            && !study.is_large()
            && !bounds.free().is_empty();
        match outcome {
            // The model may be level, or have no value, out on the target's sphere, where RIA need not go.
            Err(failure @ Failure::Infeasible(_)) if may_ask_again => {
                self.persist(&RIA, bounds, start, known).map_err(|next| next.or(failure))
            }
            outcome => outcome,
        }
    }
}

/// Whether two designs differ by less than this share of each variable's magnitude.
pub fn are_close(bounds: &Bounds, a: &[f64], b: &[f64], tolerance: f64) -> bool {
    (0..a.len()).all(|j| {
        (a[j] - b[j]).abs() <= tolerance * bounds.magnitude(j, a[j]).max(1e-3 * bounds.extent(j, a[j]))
    })
}
