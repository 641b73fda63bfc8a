//! `fosm`: the mean-value first-order second-moment index.

use super::evaluate::verify_means;
use super::figures::importance_bars;
use super::points::one_state;
use crate::analysis::{AnalysisSpec, Job, Subject};
use crate::digits::digits;
use crate::model::{Answer, Context, NoAnswer, Reason};
use crate::numerics::special::normal_cdf;
use crate::record::{Cell, Findings, Section, Table, by_name};
use crate::reliability::first_order::mean_value;

pub const SPEC: AnalysisSpec = AnalysisSpec {
    name: "fosm",
    doc: "The mean-value index: g at the means over its linearized standard deviation.",
    subject: Subject::Limit,
    options: &[],
    verify: verify_means,
    run,
};

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let (model, node) = (&job.model, job.event().node);
    let found = mean_value(model, node, design, context)?;
    let mut findings = Findings::by("mean-value FOSM");
    if !model.graph.reads(node).random {
        let why = format!("it depends on no random variable, and its value is {}", digits(found.mean, 4));
        return Ok(one_state(findings, found.mean > 0.0, why));
    }
    if !found.std.is_normal() {
        let message = "g has no slope at the means, so its linearization has no scatter; use `form`";
        return Err(NoAnswer::new(Reason::NotApplicable, message));
    }
    let beta = found.mean / found.std;
    findings.lead_with("beta", beta, Cell::Index);
    findings.lead_with("pf", normal_cdf(-beta), Cell::Probability);
    findings.set("mean", found.mean);
    findings.set("std", found.std);
    let mut shares: Vec<_> =
        model.randoms.iter().map(|random| random.name.as_str()).zip(found.shares).collect();
    findings.set("importance", by_name(shares.iter().copied()));
    if found.is_on_corner {
        findings
            .warnings
            .push("g has a corner at the means, so the slopes are those of one side; use `form`".into());
    }
    shares.retain(|(_, share)| *share != 0.0);
    shares.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let mut table = Table::new("", &["variable", "share of variance"]);
    table.rows = shares.iter().map(|&(name, share)| vec![name.into(), Cell::Share(share)]).collect();
    findings.sections = vec![
        Section::Facts(vec![("g at the means".into(), Cell::Number(found.mean)), ("linearized std".into(), Cell::Number(found.std))]),
        Section::Table(table),
        Section::Note("This pf is right only for a linear g of normal variables; `form` does not depend on how g is written.".into()),
    ];
    findings
        .figures
        .extend(context.wants_figures.then(|| importance_bars("Shares of the variance", &shares)));
    Ok(findings)
}
