//! Bounds as fields, tables and figures.

use serde_json::json;

use crate::analysis::sampling::level_cell;
use crate::digits::digits;
use crate::graph::Leaf;
use crate::model::Model;
use crate::numerics::special::normal_quantile;
use crate::record::{Axis, Cell, Figure, Findings, Mark, Plot, Section, Series, Status, Table};
use crate::reliability::imprecise::{
    Bound, Convolution, Distance, Extremes, Over, Question, Spread, StandIn, Treatment,
};
use crate::reliability::sampling::ALL_FAILED;

const MOST_NAMES: usize = 8;
/// A surrogate's leave-one-out error, as a share of the response's deviation, that is worth a warning.
const NOTABLE_ERROR: f64 = 0.01;

pub fn method(question: &Question) -> &'static str {
    match question.over {
        Over::Envelope => "interval Monte Carlo",
        Over::Family => "search over the parameters",
    }
}

fn lead_with_range(findings: &mut Findings, name: &str, [lower, upper]: [f64; 2], cell: fn(f64) -> Cell) {
    findings.set(&format!("{name}_bounds"), [lower, upper]);
    findings.headline.push((name.into(), Cell::range(lower, upper, cell)));
}

/// `parameters` are the intervals whose values at each bound are worth showing.
pub fn pf(findings: &mut Findings, bounds: &[Bound; 2], question: &Question, parameters: &[usize]) {
    let ([lower, upper], model) = (bounds, &question.model);
    if let Some(cause) = &upper.unseen {
        (findings.status, findings.message) = (cause.reason.into(), Some(cause.message.clone()));
        return findings.set("ci", upper.ci);
    }
    lead_with_range(findings, "pf", [lower.pf, upper.pf], Cell::Probability);
    findings.set("ci", [lower.ci[0], upper.ci[1]]);
    if let Some(proof) = &upper.proof {
        (findings.status, findings.message) = (Status::CannotFail, Some(proof.clone()));
        return findings.set("beta_bounds", [f64::INFINITY; 2]);
    }
    lead_with_range(findings, "beta", [upper.beta, lower.beta], Cell::Index);
    if lower.unseen.is_some() {
        findings
            .warnings
            .push("no failure was found for the lower bound, which is therefore given as 0".into());
    }
    // The sign is not in doubt if the other bound has survivors.
    let reworded = |warning: &String| match question.over {
        _ if warning != ALL_FAILED || lower.pf >= 1.0 => warning.clone(),
        Over::Envelope => {
            "every sample failed, since each box of inputs holds a point that fails. If each interval \
                           stands for one fixed value, `over = family` may give a far smaller bound"
                .into()
        }
        Over::Family => "every sample failed at the worst values of the intervals".into(),
    };
    let mut table = Table::new("", &["bound", "pf", "95% interval", "by"]);
    for (name, bound) in [("lower", lower), ("upper", upper)] {
        let interval = Cell::range(bound.ci[0], bound.ci[1], Cell::Probability);
        table.rows.push(vec![name.into(), Cell::Probability(bound.pf), interval, bound.method.into()]);
        findings.warnings.extend(
            bound.warnings.iter().map(|warning| format!("for the {name} bound, {}", reworded(warning))),
        );
    }
    findings.sections.push(Section::Table(table));
    if parameters.is_empty() {
        return;
    }
    let (mut table, mut entries) =
        (Table::new("", &["interval", "at the lower pf", "at the upper pf"]), Vec::new());
    for &index in parameters {
        let name = model.intervals[index].name.as_str();
        let [safest, worst] = [lower, upper].map(|bound| bound.design[model.designs.len() + index]);
        table.rows.push(vec![name.into(), Cell::Number(safest), Cell::Number(worst)]);
        entries.push(json!({"name": name, "at_lower": safest, "at_upper": worst}));
    }
    findings.set("intervals", entries);
    findings.sections.push(Section::Table(table));
}

pub fn convolution(findings: &mut Findings, found: &Convolution, wants_pf: bool) {
    findings.method = format!("dependency-bounds convolution, {} slices", found.slices);
    findings.set("slices", found.slices);
    if wants_pf {
        lead_with_range(findings, "pf", found.pf, Cell::Probability);
        let beta = [found.pf[1], found.pf[0]].map(|pf| -normal_quantile(pf));
        lead_with_range(findings, "beta", beta, Cell::Index);
    }
    if found.cut > 0.0 {
        let effect = if wants_pf { ", and the bounds of pf are widened by as much" } else { "" };
        let note = format!("Tails with a probability of {} in all were cut{effect}.", digits(found.cut, 3));
        findings.sections.push(Section::Note(note));
    }
}

/// Says what the bounds hold for, and how sure the extremes on each box are.
pub fn scope(findings: &mut Findings, question: &Question, treatment: &Treatment, parameters: &[usize]) {
    if findings.method.is_empty() {
        findings.method = method(question).into();
    }
    if question.over == Over::Family {
        findings.set("over", "family");
        let note = "The bounds hold only for the named families, with one fixed value for each interval. They come \
                    from a search, which can only err towards too narrow a range.";
        return findings.sections.push(Section::Note(note.into()));
    }
    findings.set("over", "envelope");
    let mut note =
        "The bounds hold for every distribution inside each variable's envelope, not only for its named family."
            .to_string();
    if !treatment.at_corners.is_empty() {
        note += &format!(" The response is proved monotone in {}.", names(&treatment.at_corners));
    }
    let others = names(&treatment.others);
    let (word, how) = match question.extremes {
        _ if others.is_empty() => ("corners", String::new()),
        Extremes::IntervalArithmetic => {
            ("interval_arithmetic", format!(" Over {others} it is enclosed by interval arithmetic."))
        }
        _ => (
            "search",
            format!(" Over {others} each box is searched, which can only err towards too narrow a range."),
        ),
    };
    findings.set("response", word);
    note += &how;
    if !parameters.is_empty() {
        note += " The intervals of correlations and copulas are searched as fixed values.";
    }
    findings.sections.push(Section::Note(note));
}

/// A warning if the envelope treats one interval as several.
pub fn shared_intervals(question: &Question) -> Option<String> {
    let model: &Model = &question.model;
    let mut uses = vec![0; model.intervals.len()];
    for input in model.graph.leaves(&[question.node]) {
        let feeds = match input {
            Leaf::Random(index) => model.graph.leaves(&model.randoms[index].arguments),
            _ => vec![input],
        };
        for leaf in feeds {
            if let Leaf::Interval(index) = leaf {
                uses[index] += 1;
            }
        }
    }
    let shared = model.intervals.iter().zip(uses).filter(|(it, uses)| *uses > 1 && it.lower < it.upper);
    let shared: Vec<_> = shared.map(|(it, _)| format!("`{}`", it.name)).collect();
    (question.over == Over::Envelope && !shared.is_empty()).then(|| {
        format!(
            "more than one input reads {}, and the envelope lets each take a value of its own, so the bounds may be \
             far too wide; `over = family` keeps one value for all",
            names(&shared)
        )
    })
}

/// `reach` is the normal score out to which it was fitted.
pub fn surrogate(findings: &mut Findings, fitted: &StandIn, reach: f64) {
    findings.method += " on a radial basis";
    findings.set("surrogate", json!({"points": fitted.points, "error": fitted.error}));
    let (points, percent) = (fitted.points, digits(100.0 * fitted.error, 2));
    findings.sections.push(Section::Note(format!(
        "These are the bounds of a surrogate through {points} points, whose leave-one-out error is {percent}% of the \
         response's deviation. That error is not in the 95% intervals."
    )));
    if fitted.error > NOTABLE_ERROR {
        findings.warnings.push(format!("the surrogate's leave-one-out error is {percent}%; raise `points`"));
    }
    let betas = findings.fields.get("beta_bounds").and_then(|betas| betas.as_array());
    if betas.is_some_and(|betas| betas.iter().any(|beta| beta.as_f64().is_none_or(|beta| beta.abs() > reach)))
    {
        let reach = digits(reach, 3);
        findings.warnings.push(format!("a bound with a beta over {reach} may lie outside the points, where the surrogate only extrapolates"));
    }
}

fn names(all: &[String]) -> String {
    let shown = all[..all.len().min(MOST_NAMES)].join(", ");
    if all.len() > MOST_NAMES { format!("{shown} and {} more", all.len() - MOST_NAMES) } else { shown }
}

pub fn quantiles(findings: &mut Findings, spread: &Spread, probabilities: &[f64]) {
    if let Some(mean) = spread.mean {
        lead_with_range(findings, "mean", mean, Cell::Number);
    }
    let headings = ["p", "least quantile", "greatest quantile", "95% error"];
    let mut table = Table::new("", &headings[..if spread.errors.is_empty() { 3 } else { 4 }]);
    let mut entries = Vec::new();
    for (k, (&p, &[lower, upper])) in probabilities.iter().zip(&spread.quantiles).enumerate() {
        entries.push(json!({"p": p, "lower": lower, "upper": upper}));
        let error = spread.errors.get(k).map(|&error| format!("± {}", digits(error, 2)).into());
        table.rows.push(
            [level_cell(p), Cell::Number(lower), Cell::Number(upper)].into_iter().chain(error).collect(),
        );
    }
    findings.set("quantiles", entries);
    findings.set("area", spread.area());
    findings.sections.push(Section::FullTable(table));
    findings.warnings.extend(spread.warnings.iter().cloned());
}

pub fn distances(
    findings: &mut Findings,
    spread: &Spread,
    (name, reference): (&str, &Spread),
    probabilities: &[f64],
) {
    let mut table = Table::new(&format!("Distance from the box of {name}"), &["", "absolute", "relative"]);
    let mut add = |label: String, distance: Distance| {
        let relative =
            if distance.relative.is_finite() { Cell::Share(distance.relative) } else { Cell::Empty };
        table.rows.push(vec![label.into(), Cell::Number(distance.absolute), relative]);
    };
    let area = spread.area_distance(reference);
    add("area".into(), area);
    let mut entries = Vec::new();
    for (p, distance) in probabilities.iter().zip(spread.boundary_distances(reference)) {
        add(format!("boundary at {p}"), distance);
        entries.push(json!({"p": p, "absolute": distance.absolute, "relative": distance.relative}));
    }
    findings.set("area_distance", json!({"absolute": area.absolute, "relative": area.relative}));
    findings.set("boundary_distances", entries);
    findings.headline.push(("area distance".into(), Cell::Number(area.absolute)));
    findings.sections.push(Section::FullTable(table));
    findings.warnings.extend(reference.warnings.iter().map(|warning| format!("for {name}, {warning}")));
}

/// The first box filled, and any other in outline.
pub fn plot(boxes: &[(&str, &Spread)]) -> Figure {
    let (name, first) = boxes[0];
    let [left, right] = [0, 1].map(|side| first.curve(side));
    let height =
        |curve: &[[f64; 2]], x: f64| curve[curve.partition_point(|point| point[0] <= x).saturating_sub(1)][1];
    let mut places: Vec<_> = left.iter().chain(&right).map(|point| point[0]).collect();
    places.sort_by(f64::total_cmp);
    let band = places.into_iter().map(|x| [x, height(&right, x), height(&left, x)]).collect();
    let mut series = vec![Series::new("", Mark::Band(band))];
    for (name, spread) in boxes {
        let outline = [spread.curve(0), vec![[f64::NAN; 2]], spread.curve(1)].concat();
        series.push(Series::new(if boxes.len() > 1 { *name } else { "" }, Mark::Line(outline)));
    }
    Figure::Plot(Plot {
        title: format!("The probability box of {name}"),
        x: Axis::linear(name),
        y: Axis::linear("probability of not exceeding"),
        series,
        ..Plot::default()
    })
}
