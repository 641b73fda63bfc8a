//! Optimizes on surrogates within a box of designs, which moves and changes size as the true model bears them out.

use std::sync::Arc;

use super::anchors::{anchors, mismatch};
use super::local_fit::LocalFit;
use super::substitution::{substituted, true_model};
use super::verdict::confirm;
use crate::design::{Design, NoDesign, Optimized, Problem, Reliability, Settings, Study, optimize};
use crate::digits::digits;
use crate::graph::NodeId;
use crate::model::{Answer, Calls, Context, Domain, Model, NoAnswer, Reason};
use crate::probability::Stream;
use crate::reliability::learning::SurfaceOperator;
use crate::reliability::learning::stand_in::StandIn;

const MOST_ROUNDS: usize = 40;
/// Half-widths of the box, as parts of each range: after the first search, and when a result may be believed.
const FIRST_RADIUS: f64 = 0.2;
const FINAL_RADIUS: f64 = 0.05;
/// In multiples of the mismatch that is allowed at the end: a fit that earns a wider box, and one that misleads.
const GOOD: f64 = 30.0;
const MISLEADING: f64 = 500.0;
/// A design has settled when a round moves it by less than this part of each range, or its objective by this part.
const SETTLED_STEP: f64 = 0.005;
const SETTLED_OBJECTIVE: f64 = 2e-4;
/// Searches that may fail in a row, and checks by sampling that may send the search back.
const PATIENCE: usize = 3;

struct Region<'a> {
    study: Study<'a>,
    fits: Vec<LocalFit<'a>>,
    centre: Vec<f64>,
    radius: f64,
    /// The objective at the centre.
    level: f64,
    /// Until the design has settled once, probabilities are read to first order, which is quicker.
    is_polishing: bool,
    stream: Stream,
}

pub fn optimize_on<'a>(study: Study<'a>, stand_ins: &[(NodeId, &'a StandIn)]) -> Result<Optimized, NoDesign> {
    let problem = study.problem;
    let mut region = Region {
        fits: stand_ins
            .iter()
            .map(|&(node, stand_in)| LocalFit::new(node, stand_in))
            .collect::<Answer<_>>()?,
        centre: problem.bounds.typical.clone(),
        radius: 1.0,
        level: f64::NAN,
        is_polishing: problem.events.is_empty() || study.settings.reliability == Reliability::Form,
        stream: Stream::new(study.context.seed, &[u64::from_be_bytes(*b"trusting")]),
        study,
    };
    let truth = Arc::new(true_model(&problem.model, stand_ins));
    let (mut failures, mut rebuffs) = (0, 0);
    for round in 1..=MOST_ROUNDS {
        study.context.continue_unless_interrupted()?;
        study.report_progress(1.0 - 0.8_f64.powi(round as i32), &|| {
            format!("trust region {round}: {}", problem.describe(&region.centre))
        });
        let trial = region.trial(round > 1)?;
        match region.search(&trial, round == 1) {
            Ok(mut optimized) => {
                failures = 0;
                if !region.has_settled(&trial, &optimized.designs)? {
                    continue;
                }
                if !std::mem::replace(&mut region.is_polishing, true) {
                    continue;
                }
                match confirm(study, &trial, &truth, &mut region.fits, &mut optimized)? {
                    Some(_) if rebuffs < PATIENCE => rebuffs += 1,
                    Some(objection) => return Err(NoAnswer::new(Reason::NotConverged, objection).into()),
                    None => return Ok(region.described(optimized, round)),
                }
            }
            Err(no_design) => {
                failures += 1;
                match &no_design.nearest {
                    Some(nearest) => {
                        let is_final = region.has_settled(&trial, std::slice::from_ref(&nearest.0))?;
                        if is_final && std::mem::replace(&mut region.is_polishing, true) {
                            return Err(no_design);
                        }
                        failures = 0;
                    }
                    None if failures > PATIENCE => return Err(no_design),
                    None => region.radius = (0.5 * region.radius).min(FIRST_RADIUS),
                }
            }
        }
    }
    let message = format!(
        "after {MOST_ROUNDS} trust regions the surrogates still disagree with the true model near {}, which may be noisy or have a jump there; optimize without a surrogate",
        problem.describe(&region.centre)
    );
    Err(NoAnswer::new(Reason::NotConverged, message).into())
}

impl Region<'_> {
    /// A front needs the whole of the ranges, and so does a follower's answer.
    fn can_narrow(&self) -> bool {
        let model = &self.study.problem.model;
        model.objectives.len() == 1 && model.followers.is_empty()
    }

    /// The problem within the box, on surrogates that are fitted there if `refits`.
    fn trial(&mut self, refits: bool) -> Answer<Problem> {
        let mut model = Model::clone(&self.study.problem.model);
        for (variable, &centre) in model.designs.iter_mut().zip(&self.centre) {
            variable.start = centre;
            if let Domain::Continuous { lower, upper } = &mut variable.domain {
                let reach = self.radius * (*upper - *lower);
                (*lower, *upper) = (lower.max(centre - reach), upper.min(centre + reach));
            }
        }
        let mut pairs = Vec::new();
        for fit in &mut self.fits {
            if refits {
                fit.focus(&model, &mut self.stream)?;
            }
            let arguments: Vec<_> = fit.stand_in.leaves.iter().map(|&leaf| model.graph.leaf(leaf)).collect();
            let (operator, span) = (Arc::new(SurfaceOperator(fit.fit.clone())), model.graph.span(fit.node));
            pairs.push((fit.node, model.graph.call(operator, &arguments, span)[0]));
        }
        Ok(Problem::new(&substituted(&model, &pairs), &self.centre))
    }

    fn search(&self, trial: &Problem, is_first: bool) -> Result<Optimized, NoDesign> {
        let asked = self.study.settings;
        let settings = Settings {
            reliability: if self.is_polishing { asked.reliability } else { Reliability::Form },
            starts: if is_first { asked.starts } else { Some(1) },
            ..asked.clone()
        };
        let context = Context { calls: Calls::default(), progress: None, ..self.study.context.clone() };
        optimize(Study::new(trial, &settings, &context))
    }

    /// Whether the box, and not the problem, holds a variable back.
    fn is_on_edge(&self, trial: &Problem, design: &[f64]) -> bool {
        let (own, whole) = (&trial.bounds, &self.study.problem.bounds);
        own.free().into_iter().any(|j| {
            let is_near = |edge: f64| (design[j] - edge).abs() < 1e-3 * (own.upper[j] - own.lower[j]);
            own.lower[j] > whole.lower[j] && is_near(own.lower[j])
                || own.upper[j] < whole.upper[j] && is_near(own.upper[j])
        })
    }

    /// Runs the true model where the designs rest, moves the box, and says whether there is more to learn.
    fn has_settled(&mut self, trial: &Problem, designs: &[Design]) -> Answer<bool> {
        let (problem, design) = (self.study.problem, &designs[0]);
        let anchors: Vec<_> =
            designs.iter().flat_map(|design| anchors(self.study, trial, &self.fits, design)).collect();
        let mismatch = mismatch(problem, &mut self.fits, &anchors)?;
        if !self.can_narrow() {
            return Ok(mismatch <= 1.0);
        }
        let bounds = &problem.bounds;
        let share = |j: usize| (design.values[j] - self.centre[j]).abs() / bounds.extent(j, self.centre[j]);
        let step = bounds.free().into_iter().map(share).fold(0.0, f64::max);
        let is_still =
            step < SETTLED_STEP || (design.objectives[0] / self.level - 1.0).abs() < SETTLED_OBJECTIVE;
        let is_on_edge = self.is_on_edge(trial, &design.values);
        let has_settled = mismatch <= 1.0 && is_still && !is_on_edge && self.radius <= FINAL_RADIUS;
        let is_misled = mismatch > MISLEADING && self.radius > FINAL_RADIUS;
        self.radius = match (is_on_edge, mismatch <= GOOD) {
            (true, true) => (2.0 * self.radius).min(0.5),
            (true, false) if !is_misled => self.radius,
            (false, true) => FINAL_RADIUS,
            _ => (0.5 * self.radius).clamp(FINAL_RADIUS, FIRST_RADIUS),
        };
        if !is_misled {
            (self.centre, self.level) = (design.values.clone(), design.objectives[0]);
        }
        Ok(has_settled)
    }

    fn described(&self, mut optimized: Optimized, rounds: usize) -> Optimized {
        for LocalFit { stand_in, fit, runs, .. } in &self.fits {
            optimized.notes.push(format!(
                "Found on the surrogate `{}`, refined to {} runs (cross-validation error {}% about the optimum).",
                stand_in.name,
                runs.values.len(),
                digits(100.0 * fit.cross_validation_error(), 2)
            ));
            self.study.context.calls.add((runs.values.len() - stand_in.runs()) as u64);
        }
        optimized.notes.push("The true model agrees at the points that decide the design.".into());
        optimized.account = format!("{rounds} trust regions");
        optimized.history.clear();
        optimized
    }
}
