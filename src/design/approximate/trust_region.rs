//! Optimizes on surrogates within a box of designs, which moves and changes size as the true model bears them out.

use std::sync::Arc;

use super::anchors::{anchors, mismatch};
use super::local_fit::LocalFit;
use super::rivals::best_choice;
use super::substitution::{substituted, true_model};
use super::verdict::confirm;
use crate::design::{Design, NoDesign, Optimized, Problem, Reliability, Settings, Study, optimize};
use crate::digits::digits;
use crate::graph::NodeId;
use crate::model::{Answer, Calls, Context, Domain, Model, NoAnswer, Reason, Sense};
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
/// A choice is beaten if it is worse by this part of the objective for each multiple of the allowed mismatch.
const CLEAR_LEAD: f64 = 1e-3;
/// Searches that may fail in a row, and checks by sampling that may send the search back.
const PATIENCE: usize = 3;

pub struct Region<'a> {
    pub study: Study<'a>,
    fits: Vec<LocalFit<'a>>,
    centre: Vec<f64>,
    radius: f64,
    /// The discrete variables that are held, with their values.
    held: Vec<(usize, f64)>,
    /// What is minimized, at the centre.
    level: f64,
    /// Until the design has settled once, probabilities are read to first order, which is quicker.
    is_polishing: bool,
    rounds: usize,
    stream: Stream,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// An optimum on which the fits and the true model agree.
pub struct Settled {
    /// The problem on those fits.
    trial: Problem,
    optimized: Optimized,
}

impl Settled {
    pub fn values(&self) -> &[f64] {
        &self.optimized.designs[0].values
    }

    pub fn level(&self) -> f64 {
        level_of(&self.trial, &self.optimized.designs[0])
    }
}

pub enum Outcome {
    Settled(Box<Settled>),
    /// Whatever the fits have still to learn, the design will be no better than another.
    Beaten,
}

/// The first objective, with the sign that makes less better.
fn level_of(problem: &Problem, design: &Design) -> f64 {
    if problem.model.objectives[0].sense == Sense::Minimize {
        design.objectives[0]
    } else {
        -design.objectives[0]
    }
}

pub fn optimize_on<'a>(study: Study<'a>, stand_ins: &[(NodeId, &'a StandIn)]) -> Result<Optimized, NoDesign> {
    let problem = study.problem;
    let fits = stand_ins.iter().map(|&(node, stand_in)| LocalFit::new(node, stand_in));
    let mut region = Region {
        fits: fits.collect::<Answer<_>>()?,
        centre: problem.bounds.typical.clone(),
        radius: 1.0,
        held: Vec::new(),
        level: f64::NAN,
        is_polishing: problem.events.is_empty() || study.settings.reliability == Reliability::Form,
        rounds: 0,
        stream: Stream::new(study.context.seed, &[u64::from_be_bytes(*b"trusting")]),
        notes: Vec::new(),
        warnings: Vec::new(),
        study,
    };
    if !region.is_polishing {
        // A design that is infeasible to first order may be feasible by its true probabilities.
        if let Err(no_design @ NoDesign { nearest: None, .. }) = region.settle_fully() {
            return Err(no_design);
        }
        region.is_polishing = true;
    }
    let first = region.settle_fully()?;
    let (mut found, truth) =
        (best_choice(&mut region, first)?, Arc::new(true_model(&problem.model, stand_ins)));
    let mut rebuffs = 0;
    while let Some(objection) = confirm(study, &found.trial, &truth, &mut region.fits, &mut found.optimized)?
    {
        if rebuffs == PATIENCE {
            return Err(NoAnswer::new(Reason::NotConverged, objection).into());
        }
        (found, rebuffs) = (region.settle_fully()?, rebuffs + 1);
    }
    Ok(region.described(found.optimized))
}

impl Region<'_> {
    /// A front needs the whole of the ranges, and so does a follower's answer.
    pub fn can_narrow(&self) -> bool {
        let model = &self.study.problem.model;
        model.objectives.len() == 1 && model.followers.is_empty()
    }

    /// Starts again with the whole of the ranges.
    pub fn open_at(&mut self, design: &[f64], held: Vec<(usize, f64)>) {
        (self.centre, self.radius, self.level, self.held) = (design.to_vec(), 1.0, f64::NAN, held);
    }

    /// Goes back to a design that had settled.
    pub fn close_in_on(&mut self, design: &[f64], level: f64, held: Vec<(usize, f64)>) {
        (self.centre, self.radius, self.level, self.held) = (design.to_vec(), FINAL_RADIUS, level, held);
    }

    /// The optimum over the whole of the ranges, on fits to all the runs so far.
    pub fn favourite(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        self.open_at(start, Vec::new());
        let trial = self.trial().ok()?;
        Some(self.search(&trial).ok()?.designs.swap_remove(0).values)
    }

    pub fn settle_fully(&mut self) -> Result<Settled, NoDesign> {
        match self.settle(None)? {
            Outcome::Settled(settled) => Ok(*settled),
            Outcome::Beaten => unreachable!("there was no level to beat"),
        }
    }

    /// Moves the box until the true model bears out its optimum, or shows that it cannot beat a level.
    pub fn settle(&mut self, to_beat: Option<f64>) -> Result<Outcome, NoDesign> {
        let (study, mut failures) = (self.study, 0);
        for _ in 0..MOST_ROUNDS {
            study.context.continue_unless_interrupted()?;
            self.rounds += 1;
            study.report_progress(1.0 - 0.8_f64.powi(self.rounds as i32), &|| {
                format!("trust region {}: {}", self.rounds, study.problem.describe(&self.centre))
            });
            let trial = self.trial()?;
            match self.search(&trial) {
                Ok(optimized) => {
                    let (design, mismatch) = (&optimized.designs[0], self.check(&trial, &optimized.designs)?);
                    let level = level_of(&trial, design);
                    let is_trusted = mismatch <= GOOD && !self.is_on_edge(&trial, &design.values);
                    if is_trusted
                        && to_beat.is_some_and(|best| {
                            level - best > CLEAR_LEAD * mismatch.max(GOOD / 3.0) * best.abs()
                        })
                    {
                        return Ok(Outcome::Beaten);
                    } else if self.move_to(&trial, design, mismatch) {
                        return Ok(Outcome::Settled(Box::new(Settled { trial, optimized })));
                    }
                    failures = 0;
                }
                Err(no_design) => match &no_design.nearest {
                    Some(nearest) => {
                        let mismatch = self.check(&trial, std::slice::from_ref(&nearest.0))?;
                        if self.move_to(&trial, &nearest.0, mismatch) {
                            return Err(no_design);
                        }
                        failures = 0;
                    }
                    None if failures == PATIENCE => return Err(no_design),
                    None => (self.radius, failures) = ((0.5 * self.radius).min(FIRST_RADIUS), failures + 1),
                },
            }
        }
        let message = format!(
            "after {MOST_ROUNDS} trust regions the surrogates still disagree with the true model near {}, which may be noisy or have a jump there; optimize without a surrogate",
            study.problem.describe(&self.centre)
        );
        Err(NoAnswer::new(Reason::NotConverged, message).into())
    }

    /// The problem within the box, on surrogates that are fitted there after the first round.
    fn trial(&mut self) -> Answer<Problem> {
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
            if self.rounds > 1 {
                fit.focus(&model, &mut self.stream)?;
            }
            let arguments: Vec<_> = fit.stand_in.leaves.iter().map(|&leaf| model.graph.leaf(leaf)).collect();
            let (operator, span) = (Arc::new(SurfaceOperator(fit.fit.clone())), model.graph.span(fit.node));
            pairs.push((fit.node, model.graph.call(operator, &arguments, span)[0]));
        }
        let mut trial = Problem::new(&substituted(&model, &pairs), &self.centre);
        self.held.iter().for_each(|&(variable, value)| trial.bounds.hold(variable, value));
        Ok(trial)
    }

    fn search(&self, trial: &Problem) -> Result<Optimized, NoDesign> {
        let asked = self.study.settings;
        let settings = Settings {
            reliability: if self.is_polishing { asked.reliability } else { Reliability::Form },
            starts: if self.rounds == 1 { asked.starts } else { Some(1) },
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

    /// Runs the true model where the designs rest, and gives its mismatch as a multiple of what is allowed.
    fn check(&mut self, trial: &Problem, designs: &[Design]) -> Answer<f64> {
        let anchors: Vec<_> =
            designs.iter().flat_map(|design| anchors(self.study, trial, &self.fits, design)).collect();
        mismatch(self.study.problem, &mut self.fits, &anchors)
    }

    /// Moves the box to a design that was checked. True if there is no more to learn.
    fn move_to(&mut self, trial: &Problem, design: &Design, mismatch: f64) -> bool {
        if !self.can_narrow() {
            return mismatch <= 1.0;
        }
        let (bounds, level) = (&self.study.problem.bounds, level_of(trial, design));
        let share = |j: usize| (design.values[j] - self.centre[j]).abs() / bounds.extent(j, self.centre[j]);
        let step = bounds.free().into_iter().map(share).fold(0.0, f64::max);
        let is_still = step < SETTLED_STEP || (level / self.level - 1.0).abs() < SETTLED_OBJECTIVE;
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
            (self.centre, self.level) = (design.values.clone(), level);
        }
        has_settled
    }

    fn described(mut self, mut optimized: Optimized) -> Optimized {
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
        optimized.account = format!("{} trust regions", self.rounds);
        optimized.notes.append(&mut self.notes);
        optimized.warnings.append(&mut self.warnings);
        optimized.history.clear();
        optimized
    }
}
