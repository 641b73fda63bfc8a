//! A sampled probability as fields, a headline, tables and figures.

use crate::analysis::first_order::importance_bars;
use crate::model::{Context, StandardModel};
use crate::record::{Axis, Cell, Figure, Findings, Mark, Plot, Section, Series, Status, Table, by_name};
use crate::reliability::sampling::{Cloud, Estimate, NoEstimate};

const MOST_EXPORTED: usize = 1000;

/// The fields `pf`, `cov`, `ci` and `beta`; and, if wanted, the plot of convergence and a table of failing points.
pub fn estimate_findings(
    estimate: &Estimate,
    standard: &StandardModel,
    design: &[f64],
    context: &Context,
) -> Findings {
    let mut findings = Findings::by(estimate.method);
    findings.lead_with("pf", estimate.pf, Cell::Probability);
    findings.lead_with("beta", estimate.beta(), Cell::Index);
    findings.lead_with("cov", estimate.cov, Cell::Share);
    set_interval(&mut findings, estimate.ci);
    findings.warnings.clone_from(&estimate.warnings);
    if context.wants_figures {
        findings.figures.extend(convergence(estimate));
        let title = if estimate.is_of_survival { "Points that survive" } else { "Points that fail" };
        let cloud = &estimate.failures;
        findings.export = (!cloud.is_empty())
            .then(|| point_table(title, cloud, ("weight", &cloud.shares()), standard, design));
    }
    findings
}

pub fn no_estimate_findings(no_estimate: NoEstimate, method: &str) -> Findings {
    let mut findings = Findings::by(method);
    match no_estimate {
        NoEstimate::CannotFail(proof) => {
            findings = Findings { status: Status::CannotFail, message: Some(proof), ..Findings::by("proof") };
            findings.lead_with("pf", 0.0, Cell::Probability);
            findings.set("beta", f64::INFINITY);
            findings.set("cov", 0.0);
            findings.set("ci", [0.0, 0.0]);
        }
        NoEstimate::Unanswered { cause, ci } => {
            (findings.status, findings.message) = (cause.reason.into(), Some(cause.message));
            if let Some(ci) = ci {
                findings.set("ci", ci);
            }
        }
    }
    findings
}

fn set_interval(findings: &mut Findings, ci: [f64; 2]) {
    findings.set("ci", ci);
    findings
        .sections
        .push(Section::Facts(vec![("95% interval".into(), Cell::range(ci[0], ci[1], Cell::Probability))]));
}

/// Adds a line to the facts that stand under the headline.
pub fn add_fact(findings: &mut Findings, label: &str, value: impl Into<Cell>) {
    if !matches!(findings.sections.first(), Some(Section::Facts(_))) {
        findings.sections.insert(0, Section::Facts(Vec::new()));
    }
    if let Some(Section::Facts(facts)) = findings.sections.first_mut() {
        facts.push((label.into(), value.into()));
    }
}

/// The probability of a quantile in full, since 0.999999 must not be rounded to 1.
pub fn level_cell(p: f64) -> Cell {
    if p < 1e-4 { format!("{p:e}") } else { p.to_string() }.into()
}

/// Sets a field to a count, and shows it among the facts.
pub(super) fn add_count(findings: &mut Findings, field: &str, count: u64) {
    findings.set(field, count);
    add_fact(findings, &field.replace('_', " "), Cell::Count(count));
}

fn convergence(estimate: &Estimate) -> Option<Figure> {
    let steps: Vec<_> =
        estimate.history.iter().filter(|step| step.pf > 0.0 && step.ci[1] < 4.0 * step.ci[0]).collect();
    let band = steps.iter().map(|step| [step.calls as f64, step.ci[0], step.ci[1]]).collect();
    let line = steps.iter().map(|step| [step.calls as f64, step.pf]).collect();
    (steps.len() > 1).then(|| {
        Figure::Plot(Plot {
            title: "The estimate as the samples grow".into(),
            x: Axis::logarithmic("calls"),
            y: Axis::linear("pf"),
            series: vec![Series::new("95% interval", Mark::Band(band)), Series::new("pf", Mark::Line(line))],
            ..Plot::default()
        })
    })
}

pub(super) fn variable_names(standard: &StandardModel) -> impl Iterator<Item = &str> {
    standard.coordinates().iter().map(|&index| standard.model().randoms[index].name.as_str())
}

/// An even choice of the points in the variables' own units, with one more column.
pub(super) fn point_table(
    title: &str,
    cloud: &Cloud,
    (heading, column): (&str, &[f64]),
    standard: &StandardModel,
    design: &[f64],
) -> Table {
    let headings: Vec<_> = variable_names(standard).chain([heading]).collect();
    let mut table = Table::new(title, &headings);
    let most = MOST_EXPORTED.min(100_000 / headings.len()).max(10);
    for index in (0..cloud.len()).step_by(cloud.len().div_ceil(most).max(1)) {
        let values = standard.physical(cloud.point(index), design);
        let values = standard.coordinates().iter().map(|&variable| values[variable]);
        table.rows.push(values.chain([column[index]]).map(Cell::Number).collect());
    }
    table
}

/// The field `importance`, a table and bars, from each coordinate's share and a likely point of failure.
pub fn add_importance(
    findings: &mut Findings,
    standard: &StandardModel,
    shares: &[f64],
    (point, design): (&[f64], &[f64]),
    context: &Context,
) {
    // What a search leaves of a zero would show as a value of its own.
    let point: Vec<_> = point.iter().map(|&u| if u.abs() < 1e-9 { 0.0 } else { u }).collect();
    let typical = standard.physical(&point, design);
    findings.set("importance", by_name(variable_names(standard).zip(shares.iter().copied())));
    let mut rows: Vec<_> = variable_names(standard).zip(shares).zip(standard.coordinates()).collect();
    rows.sort_by(|a, b| b.0.1.total_cmp(a.0.1));
    let mut table = Table::new("", &["variable", "importance", "at a likely failure"]);
    for &((name, &share), &variable) in &rows {
        table.rows.push(vec![name.into(), Cell::Share(share), Cell::Number(typical[variable])]);
    }
    findings.sections.push(Section::Table(table));
    if context.wants_figures && rows.len() > 1 {
        let shares: Vec<_> = rows.iter().map(|&((name, &share), _)| (name, share)).collect();
        findings.figures.push(importance_bars("The variables that matter", &shares));
    }
}
