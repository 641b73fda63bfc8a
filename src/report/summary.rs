//! The words around a result that the text and the page share.

use super::cell::duration;
use super::printable;
use crate::digits::{assignments, counted};
use crate::record::{Record, Status};

/// The records of a sweep may each have had a method of their own.
const MOST_METHODS: usize = 4;

/// The records of each `run`: one, or those of its sweep.
pub fn runs(records: &[Record]) -> impl Iterator<Item = &[Record]> {
    records.chunk_by(|a, b| a.run == b.run)
}

/// `form(g)`.
pub fn title(analysis: &str, target: Option<&str>) -> String {
    match target {
        Some(target) => {
            format!("{analysis}({})", printable(target).split_whitespace().collect::<Vec<_>>().join(" "))
        }
        None => analysis.into(),
    }
}

/// The title of one `run`: `form(bay[1], …, bay[4])` if its target changes along a sweep.
pub fn title_of(records: &[Record]) -> String {
    let (first, last) = (&records[0], &records[records.len() - 1]);
    match (first.target(), last.target()) {
        (Some(from), Some(to)) if targets_differ(records) => {
            let gap = if records.len() > 2 { ", …, " } else { ", " };
            title(first.analysis, Some(&format!("{from}{gap}{to}")))
        }
        (target, _) => title(first.analysis, target),
    }
}

pub fn targets_differ(records: &[Record]) -> bool {
    records.iter().any(|record| record.target != records[0].target)
}

/// `at w = 4, t = 2`: what holds for all of these records. An optimum is a result, and is not repeated here.
pub fn place(records: &[Record]) -> String {
    let first = &records[0];
    let is_swept = |name: &str| first.swept.iter().any(|(swept, _)| swept == name);
    let design = first.design.iter().filter(|(name, _)| first.target.is_some() && !is_swept(name));
    let held = first.swept.iter().filter(|_| records.len() == 1).chain(design);
    match assignments(held.map(|(name, value)| (name.as_str(), *value))) {
        values if values.is_empty() => values,
        values => format!("at {values}"),
    }
}

/// How these records came about: the method, the calls, the time and the seed.
pub fn provenance(records: &[Record]) -> Vec<String> {
    let mut methods: Vec<&str> = Vec::new();
    for method in records.iter().map(|record| record.findings.method.as_str()) {
        if !method.is_empty() && !methods.contains(&method) && methods.len() < MOST_METHODS {
            methods.push(method);
        }
    }
    let mut parts = Vec::from_iter((!methods.is_empty()).then(|| printable(&methods.join(" or "))));
    let calls = records.iter().map(|record| record.calls).sum();
    if calls == 0 && parts.is_empty() {
        // Nothing ran.
        return parts;
    }
    parts.extend((calls > 0).then(|| counted(calls, "call")));
    parts.extend(discipline_calls(records));
    parts.push(duration(records.iter().map(|record| record.seconds).sum()));
    if let Some(seed) = records[0].seed.filter(|seed| records.iter().all(|record| record.seed == Some(*seed)))
    {
        parts.push(format!("seed {seed}"));
    }
    parts
}

/// `52 calls of loads, 55 calls of frame`, for a model whose equations are grouped into disciplines.
fn discipline_calls(records: &[Record]) -> Option<String> {
    let mut totals: Vec<(&str, u64)> = Vec::new();
    let fields =
        records.iter().filter_map(|record| record.findings.fields.get("discipline_calls")?.as_object());
    for (name, count) in fields.flatten().filter_map(|(name, count)| Some((name.as_str(), count.as_u64()?))) {
        match totals.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total += count,
            None => totals.push((name, count)),
        }
    }
    let parts: Vec<_> =
        totals.into_iter().map(|(name, total)| format!("{} of {name}", counted(total, "call"))).collect();
    (!parts.is_empty()).then(|| printable(&parts.join(", ")))
}

pub fn status_words(status: Status) -> String {
    status.as_str().replace('_', " ")
}

/// Whether the record holds many designs, of which its headline says little.
pub fn is_front(record: &Record) -> bool {
    record.findings.fields.contains_key("pareto")
}
