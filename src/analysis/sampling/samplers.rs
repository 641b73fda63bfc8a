//! `run importance_sampling`, `subset_simulation`, `line_sampling` and `directional_sampling`.

use super::findings::{add_count, estimate_findings, no_estimate_findings};
use super::{MAX_CALLS, accuracy, cov_option, nothing_to_verify, standard_model};
use crate::analysis::{AnalysisSpec, Job, OptionSpec, Subject};
use crate::model::{Answer, Context, StandardModel};
use crate::numerics::special::ln_normal_pdf;
use crate::record::{Cell, Findings, Section, Table, by_name};
use crate::reliability::first_order::prove_safe;
use crate::reliability::sampling::{
    Accuracy, LineResult, NoEstimate, Sampled, directional_sampling, importance_sampling, line_sampling,
    subset_simulation,
};

pub(super) const DEFAULT_COV: f64 = 0.02;

const fn sampler(
    name: &'static str,
    doc: &'static str,
    run: fn(&Job, &[f64], &Context) -> Answer<Findings>,
) -> AnalysisSpec {
    const OPTIONS: &[OptionSpec] = &[cov_option("0.02"), MAX_CALLS, OptionSpec::SEED];
    AnalysisSpec { name, doc, subject: Subject::Event, options: OPTIONS, verify: nothing_to_verify, run }
}

pub const IMPORTANCE_SAMPLING: AnalysisSpec = sampler(
    "importance_sampling",
    "Samples round all design points, from a density that it adapts to the failures.",
    run_importance,
);

pub const SUBSET_SIMULATION: AnalysisSpec = sampler(
    "subset_simulation",
    "Follows falling values of the limit with Markov chains; it needs no design point and no gradient.",
    run_subset,
);

pub const LINE_SAMPLING: AnalysisSpec = sampler(
    "line_sampling",
    "Integrates along random lines towards each design point, and gives the derivatives by the design.",
    |job, design, context| Ok(run_lines(job, design, context, line_sampling, ["line sampling", "lines"])),
);

pub const DIRECTIONAL_SAMPLING: AnalysisSpec = sampler(
    "directional_sampling",
    "Integrates along random rays from the origin, and gives the derivatives by the design.",
    |job, design, context| {
        Ok(run_lines(job, design, context, directional_sampling, ["directional sampling", "directions"]))
    },
);

fn run_importance(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let standard = standard_model(job, context);
    let result = match importance_sampling(&standard, design, accuracy(&job.options, DEFAULT_COV), context) {
        Ok(result) => result,
        Err(no_estimate) => return Ok(no_estimate_findings(no_estimate, "importance sampling")),
    };
    let mut findings = estimate_findings(&result.estimate, &standard, design, context);
    add_count(&mut findings, "samples", result.estimate.terms);
    add_count(&mut findings, "centres", result.centres as u64);
    add_count(&mut findings, "updates", result.updates as u64);
    Ok(findings)
}

fn run_subset(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let standard = standard_model(job, context);
    let outcome = match prove_safe(&job.model, job.event().node, design) {
        Some(proof) => Err(NoEstimate::CannotFail(proof)),
        None => subset_simulation(&standard, design, accuracy(&job.options, DEFAULT_COV), context),
    };
    let result = match outcome {
        Ok(result) => result,
        Err(no_estimate) => return Ok(no_estimate_findings(no_estimate, "subset simulation")),
    };
    let mut findings = estimate_findings(&result.estimate, &standard, design, context);
    add_count(&mut findings, "levels", result.levels as u64);
    add_count(&mut findings, "chains", result.chains as u64);
    add_count(&mut findings, "replicates", result.estimate.terms);
    Ok(findings)
}

type LineMethod = fn(&StandardModel, &[f64], Accuracy, &Context) -> Sampled<LineResult>;

fn run_lines(
    job: &Job,
    design: &[f64],
    context: &Context,
    method: LineMethod,
    [name, lines]: [&str; 2],
) -> Findings {
    let standard = standard_model(job, context);
    let result = match method(&standard, design, accuracy(&job.options, DEFAULT_COV), context) {
        Ok(result) => result,
        Err(no_estimate) => return no_estimate_findings(no_estimate, name),
    };
    let mut findings = estimate_findings(&result.estimate, &standard, design, context);
    add_count(&mut findings, lines, result.estimate.terms);
    if let Some(relative) = &result.relative_gradient {
        let (pf, beta) = (result.estimate.pf, result.estimate.beta());
        let to_beta = -(result.estimate.ln_pf - ln_normal_pdf(beta)).exp();
        let names = || job.model.designs.iter().map(|variable| variable.name.as_str());
        let times =
            |factor: f64| by_name(names().zip(relative.iter().map(|[slope, _]| factor * slope + 0.0)));
        findings.set("pf_gradient", times(pf));
        findings.set("sensitivity", times(to_beta));
        let mut table = Table::new("", &["design variable", "dpf/dvariable", "dβ/dvariable", "cov"]);
        for (name, &[slope, error]) in names().zip(relative).filter(|(_, [slope, _])| *slope != 0.0) {
            let cov = (error / slope).hypot(result.estimate.cov);
            table.rows.push(vec![
                name.into(),
                Cell::Number(pf * slope),
                Cell::Number(to_beta * slope),
                Cell::Share(cov),
            ]);
        }
        findings.sections.push(Section::Table(table));
    }
    findings
}
