//! The searches of `inverse_form` that treat the disciplines of a coupled system apart.

use crate::analysis::{Job, OptionFault};
use crate::multidisciplinary::{Collaboration, Decomposition};
use crate::record::{Cell, Findings, Section, Table, by_name};

pub const CO: (&str, &str) =
    ("co", "Collaborative optimization: each discipline minimizes its distance from a common target.");
pub const CLA_CO: (&str, &str) =
    ("cla_co", "Collaborative optimization in which each discipline answers with its tangent plane.");

/// The method that the options ask for, and its name in a report.
pub fn collaboration(job: &Job) -> Option<(Collaboration, &'static str)> {
    match job.options.word("search")? {
        "co" => Some((Collaboration::Discrepancies, "collaborative optimization")),
        "cla_co" => Some((Collaboration::TangentPlanes, "CLA-CO")),
        _ => None,
    }
}

pub fn verify(job: &Job) -> Result<(), OptionFault> {
    let limit = job.event();
    match collaboration(job).map(|_| Decomposition::find(&job.model.graph, &[limit.node])) {
        Some(Err(unsuited)) => {
            Err(OptionFault::at("search", format!("`{}` {}", limit.name, unsuited.message), unsuited.help))
        }
        _ => Ok(()),
    }
}

/// The unknowns of the coupled system at the design point, if the search gave them.
pub fn describe_states(findings: &mut Findings, states: &[(String, f64)]) -> Option<Section> {
    if states.is_empty() {
        return None;
    }
    findings.set("states", by_name(states.iter().map(|(name, value)| (name.as_str(), *value))));
    let rows = states.iter().map(|(name, value)| vec![name.as_str().into(), Cell::Number(*value)]).collect();
    Some(Section::Table(Table { rows, ..Table::new("", &["state", "design point"]) }))
}
