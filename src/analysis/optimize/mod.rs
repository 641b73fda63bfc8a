//! Design optimization.

mod fields;
mod options;
mod tables;

use super::{AnalysisSpec, Job, Subject};
use crate::design::{NoDesign, Optimized, Problem, Reliability, SolverChoice, Study, optimize_and_check};
use crate::digits::digits;
use crate::model::{Answer, Context, NoAnswer, Reason};
use crate::record::{Cell, Findings, Section};

/// The variables that fit in the headline, which makes one row of a sweep's table.
const MOST_IN_HEADLINE: usize = 4;

pub const ANALYSES: &[AnalysisSpec] = &[AnalysisSpec {
    name: "optimize",
    doc: "The best design that meets the requirements, verified on the true model.",
    subject: Subject::DesignProblem,
    options: options::OPTIONS,
    verify: options::verify,
    run,
}];

fn run(job: &Job, start: &[f64], context: &Context) -> Answer<Findings> {
    let model = options::model(job, context.seed)
        .map_err(|fault| NoAnswer::new(Reason::NotApplicable, fault.message))?;
    let (problem, settings) = (Problem::new(&model, start), options::settings(&job.options));
    let study = Study::new(&problem, &settings, context);
    Ok(match optimize_and_check(study) {
        Ok(optimized) => report(study, optimized, !job.swept.is_empty()),
        Err(no_design) => report_failure(&problem, no_design),
    })
}

fn report(study: Study, optimized: Optimized, is_swept: bool) -> Findings {
    let (problem, mut findings) = (study.problem, Findings::by(method(study, &optimized)));
    if problem.model.objectives.len() > 1 {
        fields::set_front(&mut findings, problem, &optimized.designs);
        findings.headline.push(("designs on the front".into(), Cell::Count(optimized.designs.len() as u64)));
        findings.sections.push(Section::FullTable(tables::designs(problem, "", &optimized.designs, false)));
        if study.context.wants_figures {
            findings.figures = tables::front_figures(problem, &optimized.designs);
            findings.export = Some(tables::designs(problem, "", &optimized.designs, true));
        }
    } else {
        report_optimum(study, &optimized, is_swept, &mut findings);
    }
    // The notes that are the same all through a sweep stand apart, so that its table can show them once.
    let own = optimized.first_order.as_ref().map(|other| match other.values == optimized.designs[0].values {
        true => "The first-order optimum needed no correction.".to_owned(),
        false => format!("The first-order optimum is {}.", digits(other.objectives[0], 6)),
    });
    findings.sections.extend(own.map(Section::Note));
    let notes = notes(study, &optimized, is_swept);
    findings.sections.extend((!notes.is_empty()).then(|| Section::Note(notes.join(" "))));
    findings.warnings = optimized.warnings;
    if problem.is_costly && study.settings.reliability == Reliability::Auto && !problem.events.is_empty() {
        let warning = "the design is unconfirmed: on an external model the probabilities are FORM's, from local searches; check them with `run reliability`";
        findings.warnings.push(warning.into());
    }
    findings
}

fn report_optimum(study: Study, optimized: &Optimized, is_swept: bool, findings: &mut Findings) {
    let (problem, design) = (study.problem, &optimized.designs[0]);
    fields::set_optimum(findings, problem, optimized);
    findings.optimum = Some(design.values.clone());
    let objectives = problem.aims.iter().zip(&design.objectives);
    findings
        .headline
        .extend(objectives.map(|(aim, &value)| (aim.objective.name.clone(), Cell::Number(value))));
    if is_swept && design.values.len() <= MOST_IN_HEADLINE {
        let chosen = problem.model.designs.iter().zip(&design.values).filter(|(variable, _)| !variable.fixed);
        findings
            .headline
            .extend(chosen.map(|(variable, &value)| (variable.name.clone(), Cell::Number(value))));
    }
    let first_order = optimized.first_order.as_ref().filter(|other| other.values != design.values);
    findings.sections.push(Section::Table(tables::variables(problem, "", design, first_order)));
    if !design.requirements.is_empty() {
        findings.sections.push(Section::Table(tables::requirements(problem, design)));
    }
    if !optimized.rivals.is_empty() {
        let title = if optimized.first_order.is_some() {
            "Other local optima, to first order"
        } else {
            "Other local optima"
        };
        findings.sections.push(Section::Table(tables::designs(problem, title, &optimized.rivals, false)));
    }
    if study.context.wants_figures {
        findings.figures.extend(super::structure::drawings(&problem.model, &design.values));
        findings.figures.extend(tables::index_figure(problem, optimized));
        findings.figures.extend(tables::history_figures(problem, &optimized.history));
    }
}

fn notes(study: Study, optimized: &Optimized, is_swept: bool) -> Vec<String> {
    let (problem, design, mut notes) = (study.problem, &optimized.designs[0], optimized.notes.clone());
    let mut reading = match study.reliability() {
        _ if problem.events.is_empty() => String::new(),
        Reliability::Form => "Probabilities are first-order, and not confirmed by sampling.".into(),
        Reliability::Svm => "The probabilities in the table are the classifier's.".into(),
        Reliability::Sorm => "Probabilities are second-order, and not confirmed by sampling.".into(),
        _ if optimized.designs.iter().all(|design| design.is_confirmed) => {
            "Confirmed by a fresh sample; requirements are judged to its accuracy.".into()
        }
        _ => "Not every probability could be confirmed by sampling.".into(),
    };
    if study.settings.local_search {
        reading += " Design points were sought only locally.";
    }
    notes.extend((!reading.is_empty()).then_some(reading));
    if problem.written_nodes().into_iter().any(|node| problem.model.graph.reads(node).random) {
        notes.push(
            "Outside `beta`, `pf`, `mean`, `std` and `quantile`, random variables stand at their means."
                .into(),
        );
    }
    let priced = |on_index: bool| {
        design
            .requirements
            .iter()
            .any(|one| one.is_active && one.price.is_some() && one.indices.is_some() == on_index)
    };
    let unit = match (priced(true), priced(false)) {
        // A sweep's table shows no prices.
        _ if is_swept => return notes,
        (true, true) => "of the target beta, or of the right side",
        (true, false) => "of the target beta",
        (false, true) => "of the right side",
        (false, false) => return notes,
    };
    let whose = if problem.model.followers.is_empty() { "the" } else { "the follower's" };
    notes.push(format!("A price is the change of {whose} objective for a unit rise {unit}."));
    notes
}

fn method(study: Study, optimized: &Optimized) -> String {
    let is_named = study.problem.has_chances() || study.settings.method.is_some();
    let solver = match study.solver_choice() {
        SolverChoice::MovingAsymptotes => Some("moving asymptotes"),
        SolverChoice::Sqp => (!is_named).then_some("SQP"),
    };
    let reading = match study.reliability() {
        _ if study.problem.events.is_empty() => None,
        Reliability::Form => Some("FORM"),
        Reliability::Sorm => Some("SORM"),
        Reliability::Svm => Some("support vector machine"),
        _ if optimized.used_lines => Some("line sampling"),
        _ => Some("corrected targets"),
    };
    let words = [
        (!study.problem.model.followers.is_empty()).then_some("bilevel"),
        optimized.method.filter(|_| is_named),
        solver.filter(|_| optimized.method.is_some()),
        reading,
        Some(optimized.account.as_str()).filter(|account| !account.is_empty()),
    ];
    words.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn report_failure(problem: &Problem, no_design: NoDesign) -> Findings {
    let mut findings = Findings::from(no_design.cause);
    findings.set("objective", serde_json::Value::Null);
    if let Some(variable) = no_design.runaway {
        findings.set("runaway", problem.model.designs[variable].name.as_str());
    }
    if let Some(nearest) = no_design.nearest {
        let (design, conflict) = *nearest;
        fields::set_nearest(&mut findings, problem, &design, &conflict);
        findings.sections.push(Section::Table(tables::variables(
            problem,
            "The nearest design, which is no answer",
            &design,
            None,
        )));
        findings.sections.push(Section::Table(tables::requirements(problem, &design)));
    }
    findings
}
