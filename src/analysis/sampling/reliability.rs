//! `run reliability`.

use serde_json::json;

use super::findings::{add_fact, add_importance, estimate_findings, no_estimate_findings};
use super::verdict::Verdict;
use super::{MAX_CALLS, accuracy, cov_option, nothing_to_verify, standard_model};
use crate::analysis::first_order::limit_surface;
use crate::analysis::surrogate::learned_reliability;
use crate::analysis::{AnalysisSpec, Job, OptionSpec, Subject};
use crate::model::{Answer, Context, Event, StandardModel};
use crate::record::{Cell, Findings, Section, Status, Table, by_name};
use crate::reliability::sampling::{Agreement, Assessment, Cloud, assess};

pub const RELIABILITY: AnalysisSpec = AnalysisSpec {
    name: "reliability",
    doc: "The probability of failure by a method chosen for the problem, checked by a second, with a verdict on FORM.",
    subject: Subject::Event,
    options: &[cov_option("0.01"), MAX_CALLS, OptionSpec::SEED],
    verify: nothing_to_verify,
    run,
};

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let (standard, event) = (standard_model(job, context), job.event());
    if let Some(findings) = learned_reliability(job, &standard, design, context) {
        return Ok(findings);
    }
    let assessment = match assess(&standard, design, accuracy(&job.options, 0.01), context) {
        Ok(assessment) => assessment,
        Err(no_estimate) => {
            let mut findings = no_estimate_findings(no_estimate, "sampling");
            if findings.status == Status::CannotFail {
                findings.set("form_verdict", "unavailable");
            }
            return Ok(findings);
        }
    };
    let estimate = &assessment.estimate;
    let mut findings = estimate_findings(estimate, &standard, design, context);
    findings.set("method", method_word(estimate.method));
    add_check(&mut findings, &assessment);

    let verdict = Verdict::new(event, &assessment, &standard, design, context);
    verdict.add_to(&mut findings);

    if event.is_system() && !estimate.is_of_survival && !standard.is_costly() && !job.options.has("max_calls")
    {
        add_modes(&mut findings, event, &estimate.failures, &standard, design, context);
    }
    if let Some((shares, point)) = importance(&assessment, verdict.word == "accurate") {
        add_importance(&mut findings, &standard, &shares, (point, design), context);
    }
    if context.wants_figures && !event.is_system() {
        let points: Vec<_> = assessment.design_points.iter().map(|point| &point.u[..]).collect();
        findings.figures.extend(limit_surface(job, design, &points, 0.0));
    }
    Ok(findings)
}

/// A method's name as a script would write it.
fn method_word(method: &str) -> String {
    method.to_lowercase().replace(' ', "_")
}

fn add_check(findings: &mut Findings, assessment: &Assessment) {
    let text = match &assessment.check {
        None => return,
        Some(Agreement::OutOfReach) => "none reached so far".into(),
        Some(check @ (Agreement::Agrees(other) | Agreement::Lower(other) | Agreement::Higher(other))) => {
            let (agrees, method) = (matches!(check, Agreement::Agrees(_)), method_word(other.method));
            findings
                .set("check", json!({"method": method, "pf": other.pf, "cov": other.cov, "agrees": agrees}));
            let [lower, upper] = other.interval_texts();
            format!("{} {}: {lower} to {upper}", other.method, if agrees { "agrees" } else { "disagrees" })
        }
    };
    add_fact(findings, "second route", text);
    if assessment.corrections > 0 {
        let note =
            "The second route found failures that the first had missed, and both were run again with them.";
        findings.sections.push(Section::Note(note.into()));
    }
}

/// Each coordinate's share, and a likely point of failure. Where FORM is right its own figures are free of noise.
fn importance(assessment: &Assessment, form_is_accurate: bool) -> Option<(Vec<f64>, &[f64])> {
    let (points, failures) = (&assessment.design_points, &assessment.estimate.failures);
    let first_order = points.first().map(|point| point.alpha.iter().map(|alpha| alpha * alpha).collect());
    let is_alone = points.get(1).is_none_or(|second| second.beta.powi(2) > points[0].beta.powi(2) + 10.0);
    let shares =
        if form_is_accurate && is_alone { first_order } else { failures.importance().or(first_order) }?;
    let on_surface = points.first().filter(|point| point.beta > 0.0 || assessment.estimate.is_of_survival);
    Some((shares, on_surface.map(|point| &point.u[..]).or_else(|| failures.likeliest())?))
}

/// How often each mode has failed when the system has.
fn add_modes(
    findings: &mut Findings,
    event: &Event,
    failures: &Cloud,
    standard: &StandardModel,
    design: &[f64],
    context: &Context,
) {
    if failures.is_empty() {
        return;
    }
    // The modes read the same variables as the system that they make up.
    let modes = StandardModel::new(standard.model(), &event.mode_nodes(), &context.calls);
    if modes.coordinates() != standard.coordinates() {
        return;
    }
    let mut values = vec![0.0; failures.len() * event.modes.len()];
    modes.blocks(design).evaluate(&failures.whole_block(), failures.len(), &mut values);
    let weights = failures.shares();
    let share =
        |values: &[f64]| values.iter().zip(&weights).map(|(&g, weight)| f64::from(g <= 0.0) * weight).sum();
    let names = event.modes.iter().map(|mode| mode.name.as_str());
    let mut shares: Vec<(_, f64)> = names.zip(values.chunks_exact(failures.len()).map(share)).collect();
    findings.set("mode_shares", by_name(shares.iter().copied()));
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut table = Table::new("", &["mode", "fails when the system does"]);
    table.rows = shares.into_iter().map(|(name, share)| vec![name.into(), Cell::Share(share)]).collect();
    findings.sections.push(Section::Table(table));
}
