//! The size and the bounds of each input of a program, to which its steps of differences are scaled.

use std::collections::{BTreeMap, HashMap};

use crate::check::{Checker, Outcome};
use crate::external::{Scale, Variation};
use crate::graph::{Leaf, Node, NodeId};
use crate::model::{Domain, Model};
use crate::span::Span;

/// The spread of an expression is judged from no more of its variables than this.
const MOST_VARIABLES: usize = 32;

/// An input far from zero is sized by this many of its spreads, and not by its magnitude.
const MOST_SPREADS: f64 = 10.0;

/// A variable at the start design.
#[derive(Clone, Copy)]
struct Range {
    centre: f64,
    spread: f64,
    bounds: (f64, f64),
}

pub fn of_inputs(checker: &mut Checker, nodes: &[NodeId], span: Span) -> Outcome<Vec<Scale>> {
    let design = checker.model.complete(&checker.model.start_design());
    let (mut ranges, mut scales) = (HashMap::new(), Vec::new());
    for &node in nodes {
        let (model, reads) = (&checker.model, checker.model.graph.reads(node));
        if reads.nothing() || reads.costly || reads.bound {
            let variation = if reads.nothing() { Variation::Held } else { Variation::Continuous };
            scales.push(Scale { variation, ..Scale::UNKNOWN });
            continue;
        }
        let leaves = model.graph.leaves(&[node]);
        for &leaf in &leaves {
            ranges.entry(leaf).or_insert_with(|| of_variable(model, leaf, &design));
        }
        scales.push(match model.graph.node(node) {
            Node::Leaf(leaf) => Scale { variation: variation(model, leaf), ..scale(ranges[&leaf]) },
            _ => scale(of_expression(model, node, &leaves, &ranges)),
        });
        checker.spend(leaves.len() * leaves.len().min(MOST_VARIABLES), span)?;
    }
    Ok(scales)
}

/// The entries of each input that is chosen from a catalogue.
pub fn catalogues(model: &Model, nodes: &[NodeId]) -> BTreeMap<usize, Vec<f64>> {
    let entries = |(input, &node)| {
        let Node::Leaf(Leaf::Design(index)) = model.graph.node(node) else { return None };
        let Domain::Catalogue(entries) = &model.designs[index].domain else { return None };
        Some((input, entries.to_vec()))
    };
    nodes.iter().enumerate().filter_map(entries).collect()
}

fn scale(Range { spread, bounds, .. }: Range) -> Scale {
    if !(spread > 0.0 && spread.is_finite()) {
        return Scale { bounds, ..Scale::UNKNOWN };
    }
    // An input that keeps its sign may range over decades, and its magnitude says most.
    let keeps_sign = bounds.0 >= 0.0 || bounds.1 <= 0.0;
    let nearest = bounds.0.abs().min(bounds.1.abs());
    let least = match keeps_sign {
        true if nearest > 0.0 => nearest.min(spread),
        true => 0.1 * spread,
        false => spread,
    };
    Scale { least, most: MOST_SPREADS * spread, bounds, ..Scale::UNKNOWN }
}

fn variation(model: &Model, leaf: Leaf) -> Variation {
    let Leaf::Design(index) = leaf else { return Variation::Continuous };
    match model.designs[index].domain {
        Domain::Continuous { .. } => Variation::Continuous,
        Domain::Integer { .. } => Variation::Whole,
        Domain::Catalogue(_) => Variation::Held,
    }
}

fn of_variable(model: &Model, leaf: Leaf, design: &[f64]) -> Range {
    let between = |centre, (lower, upper): (f64, f64)| Range {
        centre,
        spread: (upper - lower) / 4.0,
        bounds: (lower, upper),
    };
    match leaf {
        Leaf::Design(index) => between(design[index], model.designs[index].domain.bounds()),
        Leaf::Interval(index) => between(
            design[model.designs.len() + index],
            (model.intervals[index].lower, model.intervals[index].upper),
        ),
        Leaf::Random(index) if let Ok(law) = model.distribution(index, design) => {
            let [below, centre, above] = [-1.0, 0.0, 1.0].map(|z| law.at_standard(z));
            // A support that moves with the design is no bound, except at zero.
            let is_fixed =
                model.randoms[index].arguments.iter().all(|&node| model.graph.reads(node).nothing());
            let held = |bound: f64, open: f64| if is_fixed || bound == 0.0 { bound } else { open };
            let (lower, upper) = law.support();
            Range {
                centre,
                spread: (above - below) / 2.0,
                bounds: (held(lower, f64::NEG_INFINITY), held(upper, f64::INFINITY)),
            }
        }
        _ => Range { centre: f64::NAN, spread: f64::NAN, bounds: Scale::UNKNOWN.bounds },
    }
}

/// To first order, from a short move of each variable.
fn of_expression(model: &Model, node: NodeId, leaves: &[Leaf], ranges: &HashMap<Leaf, Range>) -> Range {
    const SHARE: f64 = 0.01;
    let value = |moved: Option<Leaf>| {
        let at = |leaf| {
            ranges[&leaf].centre + if Some(leaf) == moved { SHARE * ranges[&leaf].spread } else { 0.0 }
        };
        model.graph.evaluate(&[node], &at).map_or(f64::NAN, |values| values[0])
    };
    let centre = value(None);
    let changes = leaves.iter().take(MOST_VARIABLES).map(|&leaf| (value(Some(leaf)) - centre) / SHARE);
    Range { centre, spread: changes.fold(0.0, f64::hypot), bounds: Scale::UNKNOWN.bounds }
}
