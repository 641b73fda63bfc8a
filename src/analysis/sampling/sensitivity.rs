//! `run sensitivity`.

use serde_json::json;

use super::findings::add_fact;
use super::{MAX_CALLS, nothing_to_verify, standard_model, switches};
use crate::analysis::{AnalysisSpec, Job, OptionKind, OptionSpec, Subject};
use crate::model::{Answer, Context, Model};
use crate::record::{Cell, Figure, Findings, Section, Table, by_name};
use crate::reliability::sampling::{Index, SensitivityOptions, sensitivity};

const MOST_BARS: usize = 15;

pub const SENSITIVITY: AnalysisSpec = AnalysisSpec {
    name: "sensitivity",
    doc: "Sobol indices: the share of an expression's variance that each variable causes, alone and in all.",
    subject: Subject::Expression,
    options: &[
        OptionSpec {
            name: "tolerance",
            kind: OptionKind::Number { above: 0.0, below: 1.0 },
            default: "0.002",
            doc: "Stops when every index is known to this, with 95% confidence.",
        },
        MAX_CALLS,
        OptionSpec::SEED,
    ],
    verify: nothing_to_verify,
    run,
};

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let tolerance = job.options.number("tolerance").unwrap_or(0.002);
    let options = SensitivityOptions { tolerance, max_calls: job.options.count("max_calls") };
    let mut result = sensitivity(&standard_model(job, context), &switches(job, design), options, context)?;
    let mut findings = result.shortfall.clone().map_or_else(Findings::default, Findings::from);
    (findings.method, findings.warnings) = ("Sobol indices".into(), result.warnings);
    let is_answer = result.shortfall.is_none();
    if is_answer {
        set_fields(&mut findings, &job.model, &result.indices);
    }
    result.indices.sort_by(|a, b| b.total[0].total_cmp(&a.total[0]));
    let label = |index: &Index| match names(&job.model, index)[..] {
        [only] => only.to_string(),
        [a, b] => format!("{a} with {b}"),
        ref group => format!("{} with {} others", group[0], group.len() - 1),
    };
    let singles = || result.indices.iter().filter(|index| index.variables.len() == 1);
    if let Some(leader) = singles().next().filter(|_| is_answer) {
        findings.headline.push(("most important".into(), label(leader).into()));
        findings.lead_with("std", result.std, Cell::Number);
        let alone: f64 = singles().map(|index| index.first_order[0]).sum();
        add_fact(&mut findings, "variance from interactions", Cell::Share((1.0 - alone).max(0.0)));
    }
    let mut table =
        Table::new(if is_answer { "" } else { "So far" }, &["variable", "first order", "±", "total", "±"]);
    for index in &result.indices {
        let numbers = [index.first_order, index.total].concat().into_iter().map(Cell::Index);
        table.rows.push(std::iter::once(label(index).into()).chain(numbers).collect());
    }
    findings.sections.push(Section::Table(table));
    if context.wants_figures && is_answer {
        let row = |index| (label(index), vec![100.0 * index.first_order[0], 100.0 * index.total[0]]);
        findings.figures.push(Figure::Bars {
            title: format!("What causes the variance of {}", job.event().name),
            axis: "percent of the variance".into(),
            series: vec!["first order".into(), "total".into()],
            rows: result.indices.iter().take(MOST_BARS).map(row).collect(),
        });
    }
    Ok(findings)
}

fn names<'a>(model: &'a Model, index: &Index) -> Vec<&'a str> {
    index.variables.iter().map(|&variable| model.randoms[variable].name.as_str()).collect()
}

fn set_fields(findings: &mut Findings, model: &Model, indices: &[Index]) {
    let (singles, groups): (Vec<_>, Vec<_>) = indices.iter().partition(|index| index.variables.len() == 1);
    let column =
        |pick: fn(&Index) -> f64| by_name(singles.iter().map(|index| (names(model, index)[0], pick(index))));
    findings.set("first_order", column(|index| index.first_order[0]));
    findings.set("total", column(|index| index.total[0]));
    findings.set("first_order_error", column(|index| index.first_order[1]));
    findings.set("total_error", column(|index| index.total[1]));
    let entry = |group: &&Index| json!({"variables": names(model, group), "first_order": group.first_order[0], "total": group.total[0]});
    findings.set("groups", groups.iter().map(entry).collect::<Vec<_>>());
}
