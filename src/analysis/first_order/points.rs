//! Design points as fields and tables.

use serde_json::{Value, json};

use crate::analysis::Job;
use crate::model::{Answer, Model, NoAnswer, Reason, StandardModel};
use crate::record::{Cell, Findings, Section, Status, Table, by_name};
use crate::reliability::first_order::{DesignPoint, Influence, Iterate, Nearest, Survey, prove_safe};

/// A JSON object with one of `values` for each random variable.
pub fn by_variable(model: &Model, values: impl IntoIterator<Item = f64>) -> Value {
    by_name(model.randoms.iter().map(|random| random.name.as_str()).zip(values))
}

/// The findings of a limit state that is proved never to fail, or always to.
pub fn one_state(mut findings: Findings, is_safe: bool, why: String) -> Findings {
    findings.status = if is_safe { Status::CannotFail } else { Status::Ok };
    findings.message = Some(if is_safe { why } else { format!("It always fails: {why}.") });
    findings.set("beta", Value::Null);
    findings.lead_with("pf", if is_safe { 0.0 } else { 1.0 }, Cell::Probability);
    findings
}

/// A search that ended without a design point may have had none to find.
pub fn unless_proved_safe(error: NoAnswer, job: &Job, design: &[f64]) -> Answer<Survey> {
    let may_be_safe = error.reason != Reason::ModelError;
    let proof = may_be_safe.then(|| prove_safe(&job.model, job.event().node, design)).flatten();
    proof.map(|proof| Survey::of(Nearest::CannotFail(proof))).ok_or(error)
}

/// Sets the fields by variable, and returns their table, the most important variable first.
pub fn describe_variables(
    findings: &mut Findings,
    standard: &StandardModel,
    influences: &[Influence],
) -> Section {
    let model = standard.model();
    let mut set = |field: &str, of: fn(&Influence) -> Option<f64>| {
        findings.set(
            field,
            by_variable(model, influences.iter().map(|influence| of(influence).unwrap_or(f64::NAN))),
        );
    };
    set("design_point", |influence| Some(influence.value));
    set("alpha", |influence| Some(influence.alpha));
    set("importance", |influence| Some(influence.importance));
    set("partial_factors", |influence| influence.partial_factor);
    set("mean_sensitivity", |influence| Some(influence.sensitivity?[0]));
    set("std_sensitivity", |influence| Some(influence.sensitivity?[1]));
    let mut table = Table::new(
        "",
        &["variable", "mean", "design point", "partial factor", "alpha", "importance", "dβ/dmean", "dβ/dstd"],
    );
    let cell = |value: Option<f64>, kind: fn(f64) -> Cell| {
        value.filter(|value| value.is_finite()).map_or(Cell::Empty, kind)
    };
    for index in by_importance(standard, influences) {
        let Influence { value, mean, alpha, importance, partial_factor, sensitivity } = influences[index];
        // What is left of a variable without effect is the search's rounding.
        let is_idle = importance < 1e-14;
        let slope = |which: usize| {
            cell(
                sensitivity.map(|slopes| if is_idle { 0.0 } else { to_four_digits(slopes[which]) }),
                Cell::Number,
            )
        };
        table.rows.push(vec![
            model.randoms[index].name.as_str().into(),
            cell(mean, Cell::Number),
            Cell::Number(if is_idle && value.abs() < 1e-7 && mean == Some(0.0) { 0.0 } else { value }),
            cell(partial_factor, Cell::Index),
            Cell::Index(alpha),
            Cell::Share(importance),
            slope(0),
            slope(1),
        ]);
    }
    Section::Table(table)
}

fn to_four_digits(value: f64) -> f64 {
    let scale = 10f64.powi(3 - value.abs().log10().clamp(-300.0, 300.0).floor() as i32);
    (value * scale).round() / scale
}

/// The random variables that have a coordinate. Those that differ only by rounding keep their order.
pub fn by_importance(standard: &StandardModel, influences: &[Influence]) -> Vec<usize> {
    let mut order = standard.coordinates().to_vec();
    order.sort_by_key(|&index| -(influences[index].importance * 1e7).round() as i64);
    order
}

/// Sets `design_points`, and returns their table if there are several.
pub fn describe_points(
    findings: &mut Findings,
    standard: &StandardModel,
    design: &[f64],
    points: &[DesignPoint],
) -> Option<Section> {
    let model = standard.model();
    let values: Vec<_> = points.iter().map(|point| standard.physical(&point.u, design)).collect();
    let entry = |(point, values): (&DesignPoint, &Vec<f64>)| {
        let mut entry = json!({ "beta": point.beta, "pf": point.pf() });
        entry["design_point"] = by_variable(model, values.iter().copied());
        entry["alpha"] = by_variable(model, standard.spread(&point.alpha));
        entry
    };
    findings.set("design_points", points.iter().zip(&values).map(entry).collect::<Vec<_>>());
    if points.len() == 1 {
        return None;
    }
    let weight = |place: usize| points.iter().map(|point| point.alpha[place].abs()).fold(0.0, f64::max);
    let shown = leading_variables(standard, &(0..standard.dimension()).map(weight).collect::<Vec<_>>(), 5);
    let mut table = Table::new("Design points", &["beta", "pf"]);
    table.headings.extend(shown.iter().map(|&index| model.randoms[index].name.clone()));
    for (point, values) in points.iter().zip(&values) {
        let cells =
            shown.iter().map(|&index| Cell::Number(rounded_among(values[index], standard, design, index)));
        table.rows.push(
            [Cell::Index(point.beta), Cell::Probability(point.pf())].into_iter().chain(cells).collect(),
        );
    }
    Some(Section::Table(table))
}

/// Zero for a value that is only the search's rounding, on the scale of its variable.
pub fn rounded_among(value: f64, standard: &StandardModel, design: &[f64], index: usize) -> f64 {
    let std = standard.model().distribution(index, design).ok().and_then(|law| law.std());
    if std.is_some_and(|std| value.abs() < 1e-7 * std) { 0.0 } else { value }
}

/// Up to `most` random variables, whose coordinates have the largest weights, in the order declared.
pub fn leading_variables(standard: &StandardModel, weights: &[f64], most: usize) -> Vec<usize> {
    let mut places: Vec<_> = (0..weights.len()).collect();
    places.sort_by_key(|&place| -(weights[place].abs() * 1e7).round() as i64);
    places.truncate(most);
    places.sort_unstable();
    places.into_iter().map(|place| standard.coordinates()[place]).collect()
}

/// Sets `sensitivity`, and returns its table for the design variables that have an effect.
pub fn describe_sensitivity(
    findings: &mut Findings,
    model: &Model,
    design: &[f64],
    slopes: &[f64],
    of: &str,
) -> Option<Section> {
    findings.set(
        "sensitivity",
        by_name(
            model
                .designs
                .iter()
                .map(|variable| variable.name.as_str())
                .zip(slopes.iter().map(|slope| slope + 0.0)),
        ),
    );
    let mut table = Table::new("", &["design variable", "at", &format!("d{of}/dvariable")]);
    let row = |index: usize| {
        vec![
            model.designs[index].name.as_str().into(),
            Cell::Number(design[index]),
            Cell::Number(slopes[index]),
        ]
    };
    table.rows = (0..slopes.len()).filter(|&index| slopes[index] != 0.0).map(row).collect();
    (!table.rows.is_empty()).then_some(Section::Table(table))
}

/// Sets `trace`, and shows it.
pub fn show_trace(findings: &mut Findings, standard: &StandardModel, design: &[f64], trace: &[Iterate]) {
    let model = standard.model();
    let mut table = Table::new("Iterations", &["step", "g", "distance", "linearized beta"]);
    if trace.iter().any(|row| !row.u.is_empty()) {
        table.headings.extend(standard.coordinates().iter().map(|&index| model.randoms[index].name.clone()));
    }
    let mut rows = Vec::new();
    for (step, Iterate { u, distance, value, beta }) in (0..).zip(trace) {
        let mut cells =
            vec![Cell::Count(step), Cell::Number(*value), Cell::Index(*distance), Cell::Index(*beta)];
        let mut row = json!({ "value": value, "distance": distance, "beta": beta });
        if !u.is_empty() {
            let values = standard.physical(u, design);
            cells.extend(standard.coordinates().iter().map(|&index| Cell::Number(values[index])));
            row["point"] = by_variable(model, values);
        }
        table.rows.push(cells);
        rows.push(row);
    }
    findings.set("trace", rows);
    findings.sections.extend((!trace.is_empty()).then_some(Section::FullTable(table)));
}
