//! Putting the modes of a system on one scale.
//!
//! The least of a margin in pascals and a margin in metres is nearly always the latter, which hides the former
//! from every method that follows the value of g. Dividing each by its own scatter leaves the failure set as it is.

use super::problem::Problem;
use crate::graph::{Binary, Graph, Importer, Node};
use crate::span::Span;

/// The operations that join the modes of a system.
pub const JOINS: &[Binary] = &[Binary::Min, Binary::Max];

pub fn balance(problem: &mut Problem) {
    let standard = problem.standard.clone();
    let branches = standard.graph().branches(standard.outputs()[0], JOINS);
    let (joints, modes) = (branches.joints, branches.members);
    let count = if problem.is_frugal() { 8 } else { 128 };
    if modes.len() < 2 || problem.calls_left() < 20 * count as u64 || !problem.reserve(count as u64) {
        return;
    }
    let mut u = vec![0.0; count * problem.dimension()];
    problem.fresh_streams().stream(0).fill_normal(&mut u);
    let mut values = vec![0.0; count * modes.len()];
    let each_mode = standard.derive(&mut |_, _| modes.clone());
    each_mode.blocks(&problem.design).evaluate(&u, count, &mut values);

    let mut graph = Graph::default();
    let mut importer = Importer::new(standard.graph());
    let mut copies = std::collections::HashMap::new();
    for (&mode, values) in modes.iter().zip(values.chunks_exact(count)) {
        let (margin, factor) = (importer.copy(&mut graph, mode), graph.constant(1.0 / scatter(values)));
        copies.insert(mode, graph.binary(Binary::Multiply, margin, factor, standard.graph().span(mode)));
    }
    for joint in joints {
        if let Node::Binary(operation, a, b) = standard.graph().node(joint) {
            let copy = graph.binary(operation, copies[&a], copies[&b], Span::default());
            copies.insert(joint, copy);
        }
    }
    problem.replace_model(standard.with_graph(graph, &[copies[&standard.outputs()[0]]]));
}

/// About one standard deviation on the side of failure. A margin that does not vary is put far off.
fn scatter(values: &[f64]) -> f64 {
    let mut sorted: Vec<_> = values.iter().copied().filter(|value| value.is_finite()).collect();
    sorted.sort_by(f64::total_cmp);
    let Some(&median) = sorted.get(sorted.len() / 2) else { return 1.0 };
    let candidates = [0.5 * (median - sorted[sorted.len() / 40]), median.abs() / 6.0];
    candidates.into_iter().find(|scatter| scatter.is_normal() && scatter.recip().is_normal()).unwrap_or(1.0)
}
