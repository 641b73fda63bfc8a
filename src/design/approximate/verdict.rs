//! The probabilities of a final design, found afresh on the true model.

use std::sync::Arc;

use super::anchors::slacks;
use super::local_fit::LocalFit;
use super::substitution::true_model;
use crate::design::evidence::Evidence;
use crate::design::{Optimized, Problem, Reliability, Study};
use crate::digits::digits;
use crate::graph::NodeId;
use crate::model::{Answer, Calls, Context, Event, Model, NoAnswer, Reason, StandardModel};
use crate::numerics::special::{normal_cdf, normal_quantile};
use crate::reliability::learning::stand_in::StandIn;
use crate::reliability::learning::{
    DEFAULT_TOLERANCE, LearningOptions, active_learning, support_vector_estimate,
};
use crate::reliability::sampling::{Accuracy, NoEstimate, reliability};

const ACCURACY: Accuracy = Accuracy { cov: 0.005, max_calls: None };
const LEARNING: LearningOptions =
    LearningOptions { accuracy: ACCURACY, tolerance: DEFAULT_TOLERANCE, batch: None };
/// An event whose index is this far above its target is judged at its design points alone.
const AMPLE_SLACK: f64 = 1.5;
/// The part of pf by which a surrogate's may lie outside the interval of the true one.
const LEEWAY: f64 = 0.02;
/// The part of pf to which the targets are corrected by the classifier; its own error is several times that.
const CLASSIFIER_COV: f64 = 0.01;

/// Finds each probability that matters by active learning on the true model. If one differs from that on the
/// fits, they learn its runs, and the objection is returned.
pub fn confirm(
    study: Study,
    trial: &Problem,
    truth: &Arc<Model>,
    fits: &mut [LocalFit],
    optimized: &mut Optimized,
) -> Answer<Option<String>> {
    let problem = study.problem;
    if !matches!(study.settings.reliability, Reliability::Auto | Reliability::Sampling) {
        return Ok(None);
    }
    let [design] = &mut optimized.designs[..] else {
        optimized.designs.iter_mut().for_each(|design| design.is_confirmed = false);
        return Ok(None);
    };
    let context = Context { progress: None, ..study.context.clone() };
    for (event, slack) in slacks(problem, design).into_iter().enumerate() {
        let Event { name, node, .. } = &problem.events[event];
        if slack > AMPLE_SLACK || StandIn::under(&problem.model.graph, &[*node]).is_empty() {
            continue;
        }
        let learned = match active_learning(
            truth,
            subject(problem, truth, event),
            &design.values,
            LEARNING,
            &context,
        ) {
            Ok(learned) => learned,
            Err(NoEstimate::CannotFail(_)) => continue,
            Err(NoEstimate::Unanswered { cause, .. }) if cause.reason == Reason::ModelError => {
                return Err(cause);
            }
            Err(NoEstimate::Unanswered { cause, .. }) => {
                context.continue_unless_interrupted()?;
                design.is_confirmed = false;
                optimized.warnings.push(format!(
                    "the probability of `{name}` could not be confirmed on the true model: {}",
                    cause.message
                ));
                continue;
            }
        };
        let uncounted = Context { calls: Calls::default(), ..context.clone() };
        let on_fits = reliability(
            &trial.model,
            subject(problem, &trial.model, event),
            &design.values,
            ACCURACY,
            &uncounted,
        );
        let (believed, [lower, upper]) = (on_fits.map_or(0.0, |estimate| estimate.pf), learned.estimate.ci);
        let is_harmless = slack > 0.05 && (normal_quantile(upper) - normal_quantile(believed)).abs() < slack;
        let pf = digits(learned.estimate.pf, 3);
        if is_harmless || (lower * (1.0 - LEEWAY)..=upper * (1.0 + LEEWAY)).contains(&believed) {
            optimized.notes.push(format!("On the true model, active learning gives `{name}` a pf of {pf}."));
            optimized.warnings.extend(learned.estimate.warnings);
            continue;
        }
        let runs: Vec<_> =
            learned.runs.iter().map(|run| learned.surrogate.physical(&run.0, &design.values)).collect();
        for fit in fits {
            fit.learn(runs.iter().map(|randoms| fit.point(randoms, &design.values)).collect());
        }
        return Ok(Some(format!(
            "at {} the surrogates give `{name}` a pf of {}, but the true model gives {pf}; give them more points, or optimize without them",
            problem.describe(&design.values),
            digits(believed, 3)
        )));
    }
    Ok(None)
}

/// One of the problem's events, as it stands in a copy of its model.
fn subject<'m>(problem: &Problem, copy: &'m Model, event: usize) -> &'m Event {
    let measure = problem.event_of.iter().position(|&of| of == Some(event));
    &copy.measures[measure.expect("each event is the subject of a measure")].subject
}

/// An event's index by Wang's classifier. Every round draws the same plan, so that the corrections settle.
pub fn classifier_evidence(study: Study, design: &[f64], event: usize) -> Answer<Evidence> {
    let standard =
        StandardModel::new(&study.problem.model, &[study.problem.events[event].node], &study.context.calls);
    let (index, warnings) = match support_vector_estimate(&standard, design, None, study.context) {
        Ok(found) => (-normal_quantile(found.pf), found.warnings),
        Err(NoEstimate::CannotFail(_)) => (f64::INFINITY, Vec::new()),
        Err(NoEstimate::Unanswered { cause, .. }) => return Err(cause),
    };
    Ok(Evidence { index, cov: CLASSIFIER_COV, is_bound: false, warnings })
}

/// Says what the true probabilities are at a design that the classifier led to, and warns where a target is missed.
pub fn check_classifier(
    study: Study,
    stand_ins: &[(NodeId, &StandIn)],
    optimized: &mut Optimized,
) -> Answer<()> {
    let (problem, is_single) = (study.problem, optimized.designs.len() == 1);
    let truth = Arc::new(true_model(&problem.model, stand_ins));
    let context = Context { progress: None, ..study.context.clone() };
    for design in &mut optimized.designs {
        let (slacks, mut indices) = (slacks(problem, design), Vec::new());
        design.is_confirmed = false;
        for (event, slack) in slacks.into_iter().enumerate() {
            let subject = subject(problem, &truth, event);
            let estimate = match truth.graph.reads(subject.node).costly {
                _ if slack > AMPLE_SLACK => Err(NoEstimate::CannotFail(String::new())),
                true => active_learning(&truth, subject, &design.values, LEARNING, &context)
                    .map(|found| found.estimate),
                false => reliability(&truth, subject, &design.values, ACCURACY, &context),
            };
            context.continue_unless_interrupted()?;
            indices
                .push(estimate.as_ref().map_or(f64::INFINITY, |estimate| -normal_quantile(estimate.ci[0])));
            let name = &subject.name;
            match estimate {
                Ok(found) if is_single => optimized
                    .notes
                    .push(format!("On the true model `{name}` has a pf of {}.", digits(found.pf, 3))),
                Err(NoEstimate::Unanswered { cause: NoAnswer { message, .. }, .. }) => {
                    optimized
                        .warnings
                        .push(format!("`{name}` could not be checked on the true model: {message}"));
                }
                _ => {}
            }
        }
        for demand in &problem.demands {
            let Some((pool, target)) = demand.index_target() else { continue };
            let excess = normal_cdf(-pool.index(&indices).0) / normal_cdf(-target) - 1.0;
            if excess > LEEWAY {
                optimized.warnings.push(format!(
                    "on the true model, pf at {} is at least {}% above the target of `{}`; `reliability = auto` meets it",
                    problem.describe(&design.values),
                    digits(100.0 * excess, 2),
                    demand.requirement.text
                ));
            }
        }
    }
    Ok(())
}
