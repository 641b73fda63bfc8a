//! The entry point, and what it hands to a report.

use super::correction::{Settled, settle};
use super::evidence::Evidence;
use super::formulation::Formulation;
use super::local::Local;
use super::measures::{Basis, Calibration, Index};
use super::outcome::{Failure, Miss, Optimum};
use super::standing::Assessor;
use super::{Goal, Study, pareto};
use crate::model::{NoAnswer, Reason};

/// One optimum, or a front of them.
pub struct Optimized {
    pub designs: Vec<Design>,
    /// The optimum as FORM reads the probabilities, where the answer reads them otherwise.
    pub first_order: Option<Design>,
    /// The other local optima, as FORM reads the probabilities.
    pub rivals: Vec<Design>,
    /// The method that found the first design, if there was a continuous variable to find.
    pub method: Option<&'static str>,
    /// Whether line sampling stood inside the search.
    pub used_lines: bool,
    /// How the search went, in a few words.
    pub account: String,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// The search that led to a single optimum, if a plot is wanted: the objective at each step, or its index
    /// if it is a probability, and the least margin of an index over its target.
    pub history: Vec<[f64; 2]>,
}

pub struct Design {
    pub values: Vec<f64>,
    /// As written: the script's own, and then each follower's.
    pub objectives: Vec<f64>,
    pub requirements: Vec<Standing>,
    pub is_confirmed: bool,
}

/// How a design stands against one requirement.
pub struct Standing {
    pub sides: [f64; 2],
    /// For a bound on a probability: the index that is reached, and the one that is asked for.
    pub indices: Option<[f64; 2]>,
    /// Of the sampled probability.
    pub cov: Option<f64>,
    pub is_satisfied: bool,
    pub is_active: bool,
    pub price: Option<f64>,
}

pub struct NoDesign {
    pub cause: NoAnswer,
    /// For `infeasible`: the design that comes nearest, and the requirements in conflict there.
    pub nearest: Option<Box<(Design, Vec<usize>)>>,
    /// For `unbounded`: the variable that runs away.
    pub runaway: Option<usize>,
}

pub fn optimize(study: Study) -> Result<Optimized, NoDesign> {
    if study.settings.on_surface {
        return super::surface::optimize_on_surfaces(study);
    }
    let (problem, mut assessor) = (study.problem, Assessor::new(study));
    let outcome = if problem.model.objectives.len() > 1 {
        pareto::trace(study).map(|front| (front.points, Some(front.account), front.warnings))
    } else {
        let settled = settle(
            study,
            &Goal::plain(problem),
            &problem.bounds,
            &problem.bounds.typical,
            Calibration::new(study),
        );
        settled.map(|settled| (vec![settled], None, Vec::new()))
    };
    let (points, front, mut warnings) = outcome.map_err(|failure| explain(study, failure))?;
    for point in &points {
        let opinions = point.opinion.iter().flat_map(|opinion| {
            opinion
                .gaps
                .iter()
                .chain(opinion.evidence.iter().flatten().flat_map(|evidence| &evidence.warnings))
        });
        for warning in point.found.best.warnings.iter().chain(opinions) {
            if !warnings.contains(warning) {
                warnings.push(warning.clone());
            }
        }
    }
    let (first, is_single) = (&points[0], front.is_none());
    let mut plain = |optimum: &Optimum| design(study, &mut assessor, optimum, &optimum.indices, &[]);
    Ok(Optimized {
        first_order: first.first_order.as_ref().filter(|_| is_single).map(&mut plain),
        rivals: first.found.rivals.iter().filter(|_| is_single).map(plain).collect(),
        designs: points.iter().map(|point| settled_design(study, &mut assessor, point)).collect(),
        method: first.found.best.method.map(|method| method.title),
        used_lines: first.calibration.bases.iter().any(|basis| matches!(basis, Basis::Lines(_))),
        notes: if is_single { first.found.notes.clone() } else { Vec::new() },
        history: first
            .found
            .best
            .history
            .iter()
            .map(|step| [problem.aims[0].sign() * step.level, step.margin])
            .collect(),
        account: front.unwrap_or_else(|| first.found.account.clone()),
        warnings,
    })
}

fn settled_design(study: Study, assessor: &mut Assessor, settled: &Settled) -> Design {
    let optimum = &settled.found.best;
    let Some(opinion) = &settled.opinion else {
        return design(study, assessor, optimum, &optimum.indices, &[]);
    };
    let design = design(study, assessor, optimum, &opinion.indices(optimum, 0.0), &opinion.evidence);
    Design { is_confirmed: settled.is_confirmed, ..design }
}

/// A verified optimum meets every requirement, to the accuracy of the estimates that it agrees with.
fn design(
    study: Study,
    assessor: &mut Assessor,
    optimum: &Optimum,
    indices: &[f64],
    evidence: &[Option<Evidence>],
) -> Design {
    let (written, prices) =
        (assessor.written(&optimum.at.design, indices, &optimum.measures), assessor.prices(optimum));
    let standing = |(place, demand): (usize, &super::problem::Demand)| {
        let sampled =
            || study.problem.events_of(&demand.measures).filter_map(|event| evidence.get(event)?.as_ref());
        let indices = demand.index_target().map(|(pool, target)| [pool.index(indices).0, target]);
        let error = sampled().map(Evidence::error).fold(0.0, f64::max);
        Standing {
            sides: written.sides[place],
            indices,
            cov: sampled()
                .filter(|evidence| !evidence.is_bound)
                .map(|evidence| evidence.cov)
                .reduce(f64::max),
            is_satisfied: true,
            is_active: optimum.active[place]
                || indices.is_some_and(|[index, target]| (index - target).abs() <= 2.0 * error),
            price: prices[place].filter(|_| study.problem.model.objectives.len() == 1),
        }
    };
    let requirements = study.problem.demands.iter().enumerate().map(standing).collect();
    Design {
        values: optimum.at.design.clone(),
        objectives: written.objectives,
        requirements,
        is_confirmed: false,
    }
}

fn explain(study: Study, failure: Failure) -> NoDesign {
    let problem = study.problem;
    let plain = |reason, message: String| NoDesign {
        cause: NoAnswer::new(reason, message),
        nearest: None,
        runaway: None,
    };
    match failure {
        Failure::Fatal(cause) => plain(cause.reason, cause.message),
        Failure::Infeasible(miss) => infeasible(study, *miss),
        Failure::Unbounded { variable, design } => {
            let (name, start) = (&problem.model.designs[variable].name, problem.bounds.typical[variable]);
            let (lower, upper) = (problem.bounds.lower[variable], problem.bounds.upper[variable]);
            let is_rising = if lower.is_finite() == upper.is_finite() {
                design[variable] > start
            } else {
                let near_finite = (design[variable] - if lower.is_finite() { lower } else { upper }).abs()
                    < 1e-5 * problem.bounds.extent(variable, start);
                upper.is_infinite() != near_finite
            };
            let way = match if is_rising { upper } else { lower } {
                f64::INFINITY => "grows".into(),
                f64::NEG_INFINITY => "falls".into(),
                end => format!("nears {}, where the model has no value", crate::digits::digits(end, 6)),
            };
            let message = format!(
                "the objective keeps improving as `{name}` {way}, so there is no optimum; narrow the range of `{name}`, or add the requirement that would stop it"
            );
            NoDesign { runaway: Some(variable), ..plain(Reason::Unbounded, message) }
        }
        Failure::Stalled { design, why, .. } => {
            let advice = if study.settings.method.is_some() {
                "leave `method` out, or try another `start`"
            } else {
                "try another `start` or narrower ranges, and look for a jump or a corner in the model there"
            };
            plain(
                Reason::NotConverged,
                format!(
                    "the search stopped at {}, which is no optimum: {why}; {advice}",
                    problem.describe(&design)
                ),
            )
        }
        Failure::Undefined(design) => {
            let (calibration, goal) = (Calibration::new(study), Goal::plain(problem));
            let levels = std::iter::once(None).chain((0..problem.model.followers.len()).map(Some)).rev();
            let mut formulations: Vec<_> =
                levels.map(|level| Formulation::new(study, level, &calibration, &goal)).collect();
            let place = formulations
                .iter_mut()
                .position(|formulation| matches!(formulation.judge(&design), Err(Failure::Undefined(_))));
            let fault = formulations[place.unwrap_or(0)].fault(&design);
            plain(fault.reason, format!("the search cannot start: {}", fault.message))
        }
    }
}

fn infeasible(study: Study, mut miss: Miss) -> NoDesign {
    let problem = study.problem;
    let (calibration, goal) = (Calibration::new(study), Goal::plain(problem));
    let is_plain = problem.model.followers.is_empty() && study.discrete_variables(&problem.bounds).is_empty();
    if is_plain
        && !problem.is_costly
        && !study.is_large()
        && let Some(Failure::Infeasible(nearer)) =
            Local::new(study, None, &calibration, &goal).nearest_by_index(&problem.bounds, &miss.design)
    {
        miss = *nearer;
    }
    let index = |event| Index::surveyed(study, event, Basis::FirstOrder, &miss.design).unwrap_or(f64::NAN);
    let indices: Vec<f64> = (0..problem.events.len()).map(index).collect();
    let statistic = |(measure, scheme): (usize, &Option<_>)| {
        scheme
            .clone()
            .and_then(|scheme| {
                super::measures::Statistic::new(study, measure, scheme).value(&miss.design).ok()
            })
            .unwrap_or(f64::NAN)
    };
    let measures: Vec<f64> = calibration.schemes.iter().enumerate().map(statistic).collect();
    let written = Assessor::new(study).written(&miss.design, &indices, &measures);
    let standing = |(place, demand): (usize, &super::problem::Demand)| Standing {
        sides: written.sides[place],
        indices: demand.index_target().map(|(pool, target)| [pool.index(&indices).0, target]),
        cov: None,
        is_satisfied: miss.misses[place] <= 1e-8 && !miss.conflict.contains(&place),
        is_active: false,
        price: None,
    };
    let requirements = problem.demands.iter().enumerate().map(standing).collect();
    let names: Vec<_> = miss
        .conflict
        .iter()
        .take(6)
        .map(|&place| format!("`{}`", problem.demands[place].requirement.text))
        .collect();
    let more =
        miss.conflict.len().checked_sub(7).map_or(String::new(), |more| format!(" and {} more", more + 1));
    let (together, those) = if names.len() > 1 { (" together", "one of them") } else { ("", "it") };
    let what = if names.is_empty() { "the requirements".into() } else { names.join(" and ") };
    let message = format!(
        "no design was found that meets {what}{more}{together}; the nearest is {}; ease {those}, or widen the ranges",
        problem.describe(&miss.design)
    );
    let design =
        Design { values: miss.design, objectives: written.objectives, requirements, is_confirmed: false };
    NoDesign {
        cause: NoAnswer::new(Reason::Infeasible, message),
        nearest: Some(Box::new((design, miss.conflict))),
        runaway: None,
    }
}
