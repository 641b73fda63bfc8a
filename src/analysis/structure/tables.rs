//! A survey as fields for programs and tables for people.

use serde_json::{Map, Value};

use super::survey::Survey;
use crate::digits::digits;
use crate::numerics::vector::norm;
use crate::record::{Cell, Findings, Section, Table, by_name};
use crate::structures::{Kind, Label};

/// A value this much smaller than the greatest of its kind is rounding, and is shown as zero.
const NOISE: f64 = 1e-11;

pub fn report(survey: &Survey, findings: &mut Findings) {
    let layout = &survey.structure.layout;
    if layout.kind == Kind::Conduction {
        let highest = survey.displacements[0].1.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        findings.lead_with("max_temperature", highest, Cell::Number);
    } else {
        let movements: Vec<_> = (0..layout.nodes.len()).map(|node| norm(&survey.movement(node))).collect();
        findings.lead_with("max_displacement", greatest(&movements), Cell::Number);
    }
    if let Some(stresses) = survey.result("stress") {
        findings.lead_with("max_stress", greatest(stresses), Cell::Number);
    }
    survey.totals.iter().for_each(|&(name, value)| findings.set(name, value));
    let totals = survey.totals.iter().map(|&(name, value)| (name.into(), Cell::Number(value)));
    findings.sections.push(Section::Facts(totals.collect()));
    if layout.mesh.is_some() { summarize_mesh(survey, findings) } else { list_all(survey, findings) }
}

pub fn greatest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

fn number(label: Label) -> String {
    if let Label::Number(number) = label { number.to_string() } else { label.to_string() }
}

/// A value that is NaN does not exist, and is left out.
fn listing(title: &str, heading: &str, keys: &[String], columns: &[(&str, Vec<f64>)]) -> (Table, Value) {
    let columns: Vec<_> =
        columns.iter().filter(|(_, values)| values.iter().any(|value| !value.is_nan())).collect();
    let headings: Vec<_> = [heading].into_iter().chain(columns.iter().map(|(name, _)| *name)).collect();
    let (mut table, mut json) = (Table::new(title, &headings), Map::new());
    // The axes share a unit, so one along which nothing happens is judged by the others.
    let is_axis = |name: &str| matches!(name, "x" | "y" | "z");
    let floor = |name: &str| {
        let alike = columns.iter().filter(|(other, _)| *other == name || is_axis(other) && is_axis(name));
        NOISE * alike.map(|(_, values)| greatest(values)).fold(0.0, f64::max)
    };
    let floors: Vec<_> = columns.iter().map(|(name, _)| floor(name)).collect();
    for (row, key) in keys.iter().enumerate() {
        let values = || columns.iter().map(|(name, values)| (*name, values[row]));
        let cell = |((_, value), floor): ((_, f64), &f64)| match value {
            _ if value.is_nan() => Cell::Empty,
            _ => Cell::Number(if value.abs() < *floor { 0.0 } else { value }),
        };
        if values().any(|(_, value)| !value.is_nan()) {
            table
                .rows
                .push([key.as_str().into()].into_iter().chain(values().zip(&floors).map(cell)).collect());
            json.insert(key.clone(), by_name(values().filter(|(_, value)| !value.is_nan())));
        }
    }
    (table, json.into())
}

fn list_all(survey: &Survey, findings: &mut Findings) {
    let layout = &survey.structure.layout;
    let nodes: Vec<_> = layout.nodes.iter().map(|node| number(node.label)).collect();
    let elements: Vec<_> = (1..=layout.elements.len()).map(|element| element.to_string()).collect();
    let mut displacements = survey.displacements.clone();
    let mut reactions: Vec<_> =
        layout.directions().iter().map(|&name| (name, vec![f64::NAN; nodes.len()])).collect();
    for (&(node, direction), &force) in layout.supports.keys().zip(&survey.reactions) {
        reactions[direction].1[node] = force;
    }
    for (node, _) in layout.pinned_joints().into_iter().enumerate().filter(|&(_, is_pinned)| is_pinned) {
        (displacements[2].1[node], reactions[2].1[node]) = (f64::NAN, f64::NAN);
    }
    let element = if layout.kind.is_skeletal() { "member" } else { "element" };
    for (field, (table, json)) in [
        ("nodes", listing("Displacements", "node", &nodes, &displacements)),
        ("elements", listing("Forces and stresses", element, &elements, &survey.results)),
        ("reactions", listing("Reactions", "node", &nodes, &reactions)),
    ] {
        findings.set(field, json);
        findings.sections.push(Section::Table(table));
    }
}

/// The extremes of each field for people, and each element's results as matrices for programs.
fn summarize_mesh(survey: &Survey, findings: &mut Findings) {
    let layout = &survey.structure.layout;
    let Some(mesh) = &layout.mesh else { return };
    let point = |nodes: &[usize]| {
        let mean = |axis: usize| {
            nodes.iter().map(|&node| survey.positions[node][axis]).sum::<f64>() / nodes.len() as f64
        };
        Cell::from(format!("({}, {})", digits(mean(0), 4), digits(mean(1), 4)))
    };
    let mut table = Table::new("Extremes", &["", "least", "at", "greatest", "at"]);
    let mut extremes = Map::new();
    let of_nodes = survey.displacements.iter().map(|column| (column, true));
    for ((name, values), is_nodal) in of_nodes.chain(survey.results.iter().map(|column| (column, false))) {
        let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
        let ends = [(0..values.len()).min_by(by_value), (0..values.len()).max_by(by_value)]
            .map(Option::unwrap_or_default);
        let place =
            |index: usize| if is_nodal { point(&[index]) } else { point(&layout.elements[index].nodes) };
        let cells = ends.into_iter().flat_map(|index| [Cell::Number(values[index]), place(index)]);
        table.rows.push([Cell::from(*name)].into_iter().chain(cells).collect());
        extremes.insert((*name).into(), ends.map(|index| values[index]).to_vec().into());
    }
    findings.sections.push(Section::Table(table));
    findings.set("extremes", extremes);
    let matrix = |values: &[f64]| -> Value {
        let column = |cells: &[Option<usize>]| {
            cells.iter().map(|cell| cell.map(|index| values[index])).collect::<Value>()
        };
        mesh.elements.chunks(mesh.cells[1]).map(column).collect()
    };
    findings.set(
        "cells",
        survey.results.iter().map(|(name, values)| (name.to_string(), matrix(values))).collect::<Map<_, _>>(),
    );
}
