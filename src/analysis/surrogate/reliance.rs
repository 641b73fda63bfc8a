//! Lets an analysis read the script's surrogates, and makes its result say which of them it rests on.

use serde_json::{Value, json};

use crate::analysis::{Job, Subject};
use crate::digits::digits;
use crate::graph::Leaf;
use crate::model::{Answer, Context, MeasureKind};
use crate::numerics::special::normal_quantile;
use crate::record::{Findings, Section, Status};
use crate::reliability::learning::stand_in::{Fit, StandIn};

/// A cross-validation error above this earns a warning.
const POOR_FIT: f64 = 0.05;
/// Failures lie about this far beyond beta.
const FAILURE_DEPTH: f64 = 0.25;

pub fn run_with_surrogates(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let stand_ins: Vec<_> =
        StandIn::all(&job.model.graph).map(|stand_in| (stand_in, stand_in.uses())).collect();
    stand_ins.iter().for_each(|(stand_in, _)| stand_in.arm());
    let runs = || StandIn::all(&job.model.graph).map(StandIn::runs).sum::<usize>();
    let runs_before = runs();
    // Where a surrogate cannot be fitted, no method need search or sample in vain.
    if let Some(target) = &job.target {
        for (_, stand_in) in StandIn::under(&job.model.graph, &[target.node]) {
            stand_in.fit()?;
        }
    }
    let outcome = (job.spec.run)(job, design, context);
    context.calls.add((runs() - runs_before) as u64);
    let mut used = Vec::new();
    for (stand_in, _) in stand_ins.into_iter().filter(|(stand_in, before)| stand_in.uses() > *before) {
        used.push((stand_in, stand_in.fit()?));
    }
    let mut findings = outcome?;
    let mut entries = Vec::new();
    for (stand_in, (fit, warning)) in used {
        entries.push(json!({
            "name": stand_in.name,
            "kind": stand_in.recipe.form.name(),
            "points": fit.sample.values.len(),
            "cross_validation_error": fit.cross_validation_error(),
        }));
        findings.warnings.extend(warning.clone());
        // An optimization refines its surrogates, and tells of that itself.
        if job.spec.subject != Subject::DesignProblem {
            describe(&mut findings, stand_in, fit);
        }
    }
    if !entries.is_empty() {
        findings.set("surrogates", entries);
    }
    if job.spec.subject == Subject::DesignProblem && findings.status == Status::Ok {
        warn_of_unchecked_measures(job, &mut findings);
    }
    Ok(findings)
}

/// The check of a design on the true model covers only its targets of probability.
fn warn_of_unchecked_measures(job: &Job, findings: &mut Findings) {
    let (model, graph) = (&job.model, &job.model.graph);
    let measures = |roots: &[_]| {
        graph.leaves(roots).into_iter().filter_map(|leaf| match leaf {
            Leaf::Measure(index) => Some(&model.measures[index]),
            _ => None,
        })
    };
    let mut roots: Vec<_> = model.objectives.iter().map(|objective| objective.node).collect();
    if job.options.word("reliability") == Some("svm")
        && measures(&roots).any(|measure| matches!(measure.kind, MeasureKind::Beta | MeasureKind::Pf))
    {
        let warning = "the objective holds the classifier's probability and not the true one, so its value and the optimum may be off; use `reliability = auto`";
        findings.warnings.push(warning.into());
    }
    roots.extend(model.requirements.iter().flat_map(|requirement| [requirement.left, requirement.right]));
    let quantiles = measures(&roots).filter(|measure| matches!(measure.kind, MeasureKind::Quantile(_)));
    let subjects: Vec<_> = quantiles.map(|measure| measure.subject.node).collect();
    for (_, stand_in) in StandIn::under(graph, &subjects) {
        findings.warnings.push(format!(
            "a quantile rests on the surrogate `{}` and was not checked on the true model; check it with `run statistics` on the true expression",
            stand_in.name
        ));
    }
}

fn describe(findings: &mut Findings, stand_in: &StandIn, fit: &Fit) {
    let (name, error, reach) = (&stand_in.name, fit.cross_validation_error(), stand_in.recipe.reach);
    let size = if error.is_nan() { "unknown".into() } else { format!("{}%", digits(100.0 * error, 2)) };
    findings.sections.push(Section::Note(format!(
        "This rests on the surrogate `{name}` ({}, {} points, cross-validation error {size}), whose error is in none of these figures.",
        stand_in.recipe.form.name(),
        fit.sample.values.len()
    )));
    if error.is_nan() || error > POOR_FIT {
        findings.warnings.push(format!(
            "the cross-validation error of `{name}` is {size}; give it more points or narrower ranges, or use `active_learning` on the true limit"
        ));
    }
    let list = |field: &str| findings.fields.get(field).and_then(Value::as_array).into_iter().flatten();
    let indices =
        findings.fields.get("beta").into_iter().chain(list("beta_bounds")).filter_map(Value::as_f64);
    let scores = list("quantiles").filter_map(|quantile| quantile["p"].as_f64()).map(normal_quantile);
    let depths = indices.map(|beta| ("this beta", beta.abs() + FAILURE_DEPTH));
    let beyond =
        depths.chain(scores.map(|score| ("a quantile", score.abs()))).find(|(_, depth)| *depth > reach);
    if let Some((what, _)) = beyond {
        findings.warnings.push(format!(
            "`{name}` was fitted within {reach} deviations of each median, and {what} may lie beyond its runs; raise its `reach`"
        ));
    }
}
