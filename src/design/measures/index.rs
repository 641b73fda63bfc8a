//! The reliability index of a limit or system as a function of the design, with its gradient.

use super::compound::{Compound, Modes, index_of};
use crate::design::Study;
use crate::design::branch::FAR;
use crate::model::{Answer, Context, Event, NoAnswer, StandardFunction, StandardModel};
use crate::numerics::vector::{distance, norm};
use crate::reliability::first_order::{
    DesignPoint, ModeState, Nearest, beta_gradient, find_design_points, local_design_point, second_order,
    system_from_modes,
};
use crate::reliability::sampling::FrozenLines;

const LINES: usize = 1024;
const MOST_POINTS: usize = 8;

/// What an event's index is computed from during a search.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Basis {
    #[default]
    FirstOrder,
    SecondOrder,
    /// Line sampling, with the lines that were laid out at this design (Padmanabhan 2003).
    Lines(Vec<f64>),
}

pub struct Index<'a> {
    study: Study<'a>,
    event: &'a Event,
    basis: Basis,
    /// One for each mode.
    functions: Vec<StandardFunction>,
    trails: Vec<Trail>,
    lines: Option<FrozenLines>,
    compound: Option<Compound>,
    states: Vec<ModeState>,
    /// Known along with the value, except for a single limit.
    gradient: Option<Vec<f64>>,
}

/// The design points of one mode at the last design that was accepted, and at the latest.
#[derive(Clone, Default)]
struct Trail {
    accepted: Vec<Vec<f64>>,
    latest: Vec<Vec<f64>>,
}

impl<'a> Index<'a> {
    pub fn new(study: Study<'a>, event: usize, basis: Basis) -> Self {
        let (model, event) = (&study.problem.model, &study.problem.events[event]);
        let function =
            |node| StandardModel::new(model, &[node], &study.context.calls).at(&study.problem.bounds.typical);
        let functions: Vec<_> = event.mode_nodes().into_iter().map(function).collect();
        let trails = vec![Trail::default(); functions.len()];
        Self {
            study,
            event,
            basis,
            functions,
            trails,
            lines: None,
            compound: None,
            states: Vec::new(),
            gradient: None,
        }
    }

    /// The index at one design, after a global search.
    pub fn surveyed(study: Study<'a>, event: usize, basis: Basis, design: &[f64]) -> Answer<f64> {
        let mut index = Self::new(study, event, basis);
        if !study.problem.is_costly {
            index.survey(design)?;
        }
        index.anchor(design)?;
        index.value(design).map(|index| if index.abs() < FAR { index } else { index * f64::INFINITY })
    }

    /// Whether its values are exact enough for the finest tolerances.
    pub fn is_exact(&self) -> bool {
        self.basis == Basis::FirstOrder && !self.is_compound()
    }

    fn is_compound(&self) -> bool {
        self.basis == Basis::FirstOrder && self.functions.len() > 2
    }

    /// Makes the stand-in of a system of many modes exact at this design.
    pub fn anchor(&mut self, design: &[f64]) -> Answer<()> {
        if self.is_compound() {
            self.value(design)?;
            let exact =
                system_from_modes(&self.event.logic, &mut self.functions, &self.states, self.study.context)?;
            let mut modes =
                Modes { logic: &self.event.logic, functions: &mut self.functions, states: &self.states };
            self.compound = Some(Compound::new(&mut modes, design, Some(&exact)));
        }
        Ok(())
    }

    /// The index, at most [`FAR`] from zero. Design points are sought only from where they were before.
    pub fn value(&mut self, design: &[f64]) -> Answer<f64> {
        let context = self.study.context;
        if let Basis::Lines(anchor) = &self.basis {
            let lines = match &mut self.lines {
                Some(lines) => lines,
                none => none.insert(FrozenLines::new(
                    &self.study.problem.model,
                    self.event,
                    anchor,
                    LINES,
                    context,
                )?),
            };
            let estimate = lines.estimate(design, context)?;
            self.gradient = Some(estimate.beta_gradient);
            return Ok(estimate.beta.clamp(-FAR, FAR));
        }
        self.states.clear();
        for (function, trail) in self.functions.iter_mut().zip(&mut self.trails) {
            function.set_design(design);
            self.states.push(trail.follow(function, context)?);
        }
        self.gradient = None;
        let index = match &self.states[0] {
            _ if self.is_compound() => {
                let mut modes =
                    Modes { logic: &self.event.logic, functions: &mut self.functions, states: &self.states };
                self.compound
                    .get_or_insert_with(|| Compound::new(&mut modes, design, None))
                    .index(&modes, design)
            }
            _ if self.event.is_system() => {
                let system =
                    system_from_modes(&self.event.logic, &mut self.functions, &self.states, context)?;
                self.gradient = Some(system.beta_gradient);
                system.beta
            }
            ModeState::At(point) if self.basis == Basis::SecondOrder => {
                second_order(&mut self.functions[0], point)?.beta
            }
            state => index_of(state),
        };
        Ok(index.clamp(-FAR, FAR))
    }

    /// The gradient at the latest design, which is thereby accepted.
    pub fn accept(&mut self, design: &[f64]) -> Vec<f64> {
        self.trails.iter_mut().for_each(|trail| trail.accepted.clone_from(&trail.latest));
        if let Some(compound) = &self.compound {
            let mut modes =
                Modes { logic: &self.event.logic, functions: &mut self.functions, states: &self.states };
            return compound.gradient(&mut modes, design);
        }
        match (&self.gradient, self.states.first().cloned()) {
            (Some(gradient), _) => gradient.clone(),
            (None, Some(ModeState::At(point))) => {
                let mut gradient = beta_gradient(&mut self.functions[0], &point);
                if self.basis == Basis::SecondOrder {
                    self.add_bending_slopes(design, &point, &mut gradient);
                }
                gradient
            }
            _ => vec![0.0; design.len()],
        }
    }

    /// Searches all of standard space, and follows what it finds from now on.
    pub fn survey(&mut self, design: &[f64]) -> Answer<()> {
        if !matches!(self.basis, Basis::Lines(_)) {
            for (function, trail) in self.functions.iter_mut().zip(&mut self.trails) {
                function.set_design(design);
                trail.survey(function, self.study.context)?;
                trail.accepted.clone_from(&trail.latest);
            }
        }
        Ok(())
    }

    /// SORM's correction to the index depends on third derivatives, so its slopes are taken by differences.
    fn add_bending_slopes(&mut self, design: &[f64], point: &DesignPoint, gradient: &mut [f64]) {
        let (bounds, function) = (&self.study.problem.bounds, &mut self.functions[0]);
        for j in bounds.free() {
            let mut correction_at = |side: f64| {
                let mut moved = design.to_vec();
                moved[j] += side * 1e-4 * bounds.magnitude(j, design[j]);
                let moved = bounds.clamp(&moved);
                function.set_design(&moved);
                let near = local_design_point(function, &point.u, self.study.context)?;
                Ok::<_, NoAnswer>((moved[j], second_order(function, &near)?.beta - near.beta))
            };
            gradient[j] += match (correction_at(-1.0), correction_at(1.0)) {
                (Ok(below), Ok(above)) => (above.1 - below.1) / (above.0 - below.0),
                _ => f64::NAN,
            };
        }
        function.set_design(design);
    }
}

impl Trail {
    fn follow(&mut self, function: &mut StandardFunction, context: &Context) -> Answer<ModeState> {
        if self.accepted.is_empty() && self.latest.is_empty() {
            self.accepted.push(vec![0.0; function.dimension()]);
        }
        let starts = if self.accepted.is_empty() { &self.latest } else { &self.accepted };
        let found: Vec<_> =
            starts.iter().map(|start| local_design_point(function, start, context).ok()).collect();
        let mut latest: Vec<Vec<f64>> = Vec::new();
        for (start, point) in starts.iter().zip(&found) {
            // A point that has slid into another's basin may come back at a later design.
            let own = point
                .as_ref()
                .map(|point| &point.u)
                .filter(|u| !latest.iter().any(|other| are_alike(u, other)));
            latest.push(own.unwrap_or(start).clone());
        }
        self.latest = latest;
        match found.into_iter().flatten().min_by(|a, b| a.distance().total_cmp(&b.distance())) {
            Some(nearest) => Ok(ModeState::At(nearest)),
            None => self.survey(function, context),
        }
    }

    fn survey(&mut self, function: &mut StandardFunction, context: &Context) -> Answer<ModeState> {
        Ok(match find_design_points(function.standard(), function.design(), context)? {
            Nearest::Points(mut points) => {
                self.latest = merged(points.iter().map(|point| point.u.clone()).collect(), &self.accepted);
                ModeState::At(points.swap_remove(0))
            }
            Nearest::CannotFail(_) => ModeState::CannotFail,
            Nearest::AlwaysFails(_) => ModeState::AlwaysFails,
        })
    }
}

/// Whether two points lie in nearly the same direction from the origin.
pub fn are_alike(a: &[f64], b: &[f64]) -> bool {
    let (length, other) = (norm(a), norm(b));
    let stretched: Vec<f64> = b.iter().map(|b| b * length / other).collect();
    length == 0.0 || other == 0.0 || distance(a, &stretched) <= 0.1 * length
}

/// The nearest of the points just found, then those known before that are unlike them: a mode that is
/// forgotten when it recedes would be run into again.
pub fn merged(mut found: Vec<Vec<f64>>, known: &[Vec<f64>]) -> Vec<Vec<f64>> {
    found.truncate(MOST_POINTS);
    for u in known {
        if found.len() < 2 * MOST_POINTS && !found.iter().any(|other| are_alike(u, other)) {
            found.push(u.clone());
        }
    }
    found
}
