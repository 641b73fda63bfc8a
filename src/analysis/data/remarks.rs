//! What any analysis's findings should say about the fits and the fields under its target.

use std::ops::Range;

use serde_json::{Value, json};

use crate::analysis::Job;
use crate::digits::{counted, digits};
use crate::graph::{Leaf, NodeId};
use crate::model::{Calls, Context, Fitted, MeasureKind, Model, StandardModel};
use crate::record::{Findings, Section};
use crate::reliability::first_order::{Nearest, find_design_points};

/// A value is far beyond the data if a sample this many times as large would not be expected to reach it.
const FAR: f64 = 10.0;

/// `design` is where the analysis stood.
pub fn annotate(findings: &mut Findings, job: &Job, design: &[f64], context: &Context) {
    let model = &job.model;
    if model.fits.is_empty() && model.fields.is_empty() || !findings.status.is_answer() {
        return;
    }
    let roots: Vec<_> = match &job.target {
        Some(event) => vec![event.node],
        None => model.measures.iter().map(|measure| measure.subject.node).collect(),
    };
    note_fields(findings, model, &model.graph.leaves(&roots));
    let is_probability = |kind| matches!(kind, MeasureKind::Beta | MeasureKind::Pf);
    let (limits, design) = match (&job.target, &findings.optimum) {
        (None, Some(optimum)) => {
            let measures = model.measures.iter().filter(|measure| is_probability(measure.kind));
            (measures.map(|measure| measure.subject.node).collect(), optimum.clone())
        }
        (Some(_), _) if ["pf", "design_point"].iter().any(|field| findings.fields.contains_key(*field)) => {
            (roots, design.to_vec())
        }
        _ => return,
    };
    let mut warned = Vec::new();
    for limit in limits {
        let leaves = model.graph.leaves(&[limit]);
        let fits: Vec<_> = model
            .fits
            .iter()
            .filter(|fit| is_read(&leaves, &fit.variables) && !warned.contains(&&fit.name))
            .collect();
        if fits.is_empty() {
            continue;
        }
        let Some(point) =
            reported_point(findings, model).or_else(|| found_point(job, limit, &design, context))
        else {
            continue;
        };
        for fitted in fits {
            let mut used = fitted.variables.clone().filter(|&index| leaves.contains(&Leaf::Random(index)));
            if let Some(warning) =
                used.find_map(|index| beyond(fitted, &model.randoms[index].name, point[index]))
            {
                findings.warnings.push(warning);
                warned.push(&fitted.name);
            }
        }
    }
}

fn is_read(leaves: &[Leaf], variables: &Range<usize>) -> bool {
    variables.clone().any(|index| leaves.binary_search(&Leaf::Random(index)).is_ok())
}

fn note_fields(findings: &mut Findings, model: &Model, leaves: &[Leaf]) {
    let mut entries = serde_json::Map::new();
    for field in model.fields.iter().filter(|field| is_read(leaves, &field.points)) {
        let (points, terms, kept) = (field.points.len(), field.terms.len(), field.expansion.variance_kept);
        entries.insert(field.name.clone(), json!({"points": points, "terms": terms, "variance_kept": kept}));
        let (name, percent) = (&field.name, digits(100.0 * kept, 4));
        let terms = counted(terms as u64, "Karhunen-Loève term");
        let note =
            format!("The field {name} at {points} points keeps {terms}, with {percent}% of its variance.");
        findings.sections.push(Section::Note(note));
    }
    if !entries.is_empty() {
        findings.set("fields", Value::Object(entries));
    }
}

/// Every random variable's value at the design point that the analysis gives.
fn reported_point(findings: &Findings, model: &Model) -> Option<Vec<f64>> {
    let point = findings.fields.get("design_point")?;
    model.randoms.iter().map(|variable| point.get(&variable.name)?.as_f64()).collect()
}

/// The same by a search of its own, which is not counted and never runs a program.
fn found_point(job: &Job, limit: NodeId, design: &[f64], context: &Context) -> Option<Vec<f64>> {
    let aside = Context { calls: Calls::default(), progress: None, ..context.clone() };
    let standard =
        Some(StandardModel::new(&job.model, &[limit], &aside.calls)).filter(|it| !it.is_costly())?;
    let Nearest::Points(points) = find_design_points(&standard, design, &aside).ok()? else { return None };
    Some(standard.physical(&points.first()?.u, design))
}

fn beyond(fitted: &Fitted, name: &str, value: f64) -> Option<String> {
    let (fit, shifted) = (&fitted.fit, value - fitted.shift);
    let (probability, way, end, outermost) = match fit.range {
        [least, _] if shifted < least => (fit.distribution.cdf(shifted), "below", "least", least),
        [_, most] if shifted > most => (fit.distribution.sf(shifted), "above", "greatest", most),
        _ => return None,
    };
    (probability * FAR * (fit.count as f64) < 1.0).then(|| {
        format!(
            "the design point has {name} = {}, far {way} the {end} of its {} measurements, {}. The answer rests on the \
             tail of the {} family and not on the data; try the other families that `run fit({})` ranks well",
            digits(value, 4),
            fit.count,
            digits(outermost + fitted.shift, 4),
            fit.family_name(),
            fitted.source
        )
    })
}
