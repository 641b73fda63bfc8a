//! A second opinion on each probability at an optimum: a fresh sample, or SORM.

use super::Study;
use super::measures::{Basis, Index};
use super::outcome::Optimum;
use super::settings::Reliability;
use super::standing::Assessor;
use crate::model::{Answer, Context, NoAnswer, Reason};
use crate::numerics::special::{normal_hazard, normal_quantile};
use crate::reliability::sampling::{Accuracy, NoEstimate, reliability};

/// The coefficient of variation for an event that decides the design; what will do on a front, or if that is out of
/// reach; and what shows that an event does not matter.
const FINE_COV: f64 = 0.004;
const SUFFICIENT_COV: f64 = 0.008;
const COARSE_COV: f64 = 0.1;
/// An event with a first-order index beyond this is sampled only if it decides the design.
const UNDERFLOW_INDEX: f64 = 30.0;
/// Among discrete designs, a requirement this near its target may be what bars a better neighbour.
const NEIGHBOURLY: f64 = 1.5;

#[derive(Clone, Debug)]
pub struct Evidence {
    pub index: f64,
    /// Of the probability; zero if it is exact or not sampled.
    pub cov: f64,
    /// No failure was seen, and the index is only the least that it can be.
    pub is_bound: bool,
    pub warnings: Vec<String>,
}

impl Evidence {
    /// The standard error of the index.
    pub fn error(&self) -> f64 {
        if self.index.is_finite() { self.cov / normal_hazard(self.index) } else { 0.0 }
    }

    /// Whether `index`, which has a standard error of its own, lies within two of their joint ones.
    pub fn agrees_with(&self, index: f64, error: f64) -> bool {
        let floor = if self.cov > 0.0 { 0.002 / normal_hazard(self.index.max(0.0)) } else { 1e-5 };
        self.index == index
            || self.is_bound && index >= self.index
            || (self.index - index).abs() <= floor.max(2.0 * self.error().hypot(error))
    }
}

/// What is known of each event at one optimum.
pub struct Opinion {
    pub evidence: Vec<Option<Evidence>>,
    /// Whether an error in the event's index would change the design.
    pub decisive: Vec<bool>,
    /// Why an event that needed an estimate has none.
    pub gaps: Vec<String>,
}

/// `round` picks the random streams, so that no estimate is used both to correct a design and to confirm it.
pub fn second_opinion(study: Study, optimum: &Optimum, round: usize) -> Answer<Opinion> {
    let (problem, count) = (study.problem, study.problem.events.len());
    let mut opinion = Opinion { evidence: vec![None; count], decisive: vec![false; count], gaps: Vec::new() };
    let has_discrete = !study.discrete_variables(&problem.bounds).is_empty();
    for (demand, &is_active) in problem.demands.iter().zip(&optimum.active) {
        let is_near = demand
            .index_target()
            .is_none_or(|(pool, target)| pool.index(&optimum.indices).0 < target + NEIGHBOURLY);
        problem
            .events_of(&demand.measures)
            .for_each(|event| opinion.decisive[event] |= is_active || has_discrete && is_near);
    }
    problem
        .aims
        .iter()
        .flat_map(|aim| problem.events_of(&aim.measures))
        .for_each(|event| opinion.decisive[event] = true);
    let mut refined = opinion.decisive.clone();
    let is_wanted = |&event: &usize| {
        optimum.indices[event].abs() < if refined[event] { f64::INFINITY } else { UNDERFLOW_INDEX }
    };
    for event in (0..count).filter(is_wanted) {
        opinion.estimate(study, optimum, event, if refined[event] { FINE_COV } else { COARSE_COV }, round)?;
    }
    // A requirement with room to spare needs a fine estimate only if the coarse one leaves doubt.
    let mut assessor = Assessor::new(study);
    let [low, high] = [-4.0, 4.0].map(|errors| assessor.met(optimum, &opinion.indices(optimum, errors)));
    for (place, demand) in
        problem.demands.iter().enumerate().filter(|(place, _)| !low[*place] || !high[*place])
    {
        for event in problem.events_of(&demand.measures).filter(|_| !optimum.active[place]) {
            if opinion.evidence[event].is_some() && !std::mem::replace(&mut refined[event], true) {
                opinion.estimate(study, optimum, event, FINE_COV, round)?;
            }
        }
    }
    let met = assessor.met(optimum, &opinion.indices(optimum, 0.0));
    for (demand, _) in problem.demands.iter().zip(met).filter(|(_, is_met)| !is_met) {
        problem.events_of(&demand.measures).for_each(|event| opinion.decisive[event] = true);
    }
    Ok(opinion)
}

impl Opinion {
    /// Each event's index by the evidence, moved by some standard errors; the search's own where there is none.
    pub fn indices(&self, optimum: &Optimum, errors: f64) -> Vec<f64> {
        let index = |(evidence, &own): (&Option<Evidence>, &f64)| match evidence {
            Some(evidence) if evidence.is_bound && errors >= 0.0 => own.max(evidence.index),
            Some(evidence) => evidence.index + errors * evidence.error(),
            None => own,
        };
        self.evidence.iter().zip(&optimum.indices).map(index).collect()
    }

    fn estimate(
        &mut self,
        study: Study,
        optimum: &Optimum,
        event: usize,
        cov: f64,
        round: usize,
    ) -> Answer<()> {
        let outcome = estimate(study, &optimum.at.design, event, cov, round);
        study.context.continue_unless_interrupted()?;
        let name = &study.problem.events[event].name;
        self.evidence[event] = match outcome {
            Ok(evidence) if evidence.is_bound && cov == FINE_COV => {
                self.gaps.push(format!(
                    "sampling saw no failure of `{name}`, and could not confirm its probability"
                ));
                None
            }
            Ok(evidence) => Some(evidence),
            Err(error) if study.settings.reliability == Reliability::Sorm && cov != FINE_COV => {
                self.gaps.push(format!("`{name}` is read to first order: {}", error.message));
                None
            }
            Err(error)
                if error.reason == Reason::ModelError || study.settings.reliability == Reliability::Sorm =>
            {
                return Err(NoAnswer::new(
                    error.reason,
                    format!(
                        "for `{name}` at {}, {}",
                        study.problem.describe(&optimum.at.design),
                        error.message
                    ),
                ));
            }
            Err(error) => {
                self.gaps
                    .push(format!("the probability of `{name}` could not be confirmed: {}", error.message));
                None
            }
        };
        Ok(())
    }
}

/// An estimate that is fine enough to correct a target with.
pub fn fine_estimate(study: Study, design: &[f64], event: usize, round: usize) -> Answer<Evidence> {
    estimate(study, design, event, FINE_COV, round)
}

fn estimate(study: Study, design: &[f64], event: usize, cov: f64, round: usize) -> Answer<Evidence> {
    let exact = |index| Evidence { index, cov: 0.0, is_bound: false, warnings: Vec::new() };
    if study.settings.reliability == Reliability::Sorm {
        return Index::surveyed(study, event, Basis::SecondOrder, design).map(exact);
    }
    if study.settings.reliability == Reliability::Svm {
        return super::approximate::classifier_evidence(study, design, event);
    }
    let is_frugal = study.problem.model.objectives.len() > 1 || study.problem.is_costly;
    let (subject, cov) =
        (&study.problem.events[event], if is_frugal { cov.max(SUFFICIENT_COV) } else { cov });
    study.report_progress(0.9, &|| format!("confirming `{}` by sampling", subject.name));
    let stream = (1 + round as u64) << 40 ^ (event as u64) << 20;
    let context = Context {
        seed: study.context.seed ^ stream,
        wants_figures: false,
        progress: None,
        ..study.context.clone()
    };
    match reliability(&study.problem.model, subject, design, Accuracy { cov, max_calls: None }, &context) {
        Ok(estimate) => Ok(Evidence {
            index: estimate.beta(),
            cov: estimate.cov,
            is_bound: false,
            warnings: estimate.warnings,
        }),
        Err(NoEstimate::CannotFail(_)) => Ok(exact(f64::INFINITY)),
        Err(NoEstimate::Unanswered { cause, ci: Some([_, upper]) })
            if cause.reason == Reason::NoFailureFound =>
        {
            Ok(Evidence { is_bound: true, ..exact(-normal_quantile(upper)) })
        }
        Err(NoEstimate::Unanswered { cause, .. })
            if cause.reason == Reason::NotConverged && cov == FINE_COV =>
        {
            study.context.continue_unless_interrupted()?;
            estimate(study, design, event, SUFFICIENT_COV, round)
        }
        Err(NoEstimate::Unanswered { cause, .. }) => Err(cause),
    }
}
