//! Proofs by interval arithmetic that g keeps one sign wherever the variables can be.

use std::sync::Arc;

use crate::digits::digits;
use crate::graph::{Graph, Interval, Leaf, Node, NodeId, Tape};
use crate::model::{Model, StandardModel};

/// The steps of interval arithmetic that one proof may take.
const EFFORT: usize = 400_000;

/// One input that varies: its place, its range, and a centre and length that are typical of it.
struct Extent {
    input: usize,
    range: (f64, f64),
    centre: f64,
    spread: f64,
}

/// Why `node`, of the model's graph, is positive on the whole support of the random variables, if it is.
pub fn prove_safe(model: &Arc<Model>, node: NodeId, design: &[f64]) -> Option<String> {
    let mut extents = Vec::new();
    for leaf in model.graph.leaves(&[node]) {
        let Leaf::Random(input) = leaf else { continue };
        let law = model.distribution(input, design).ok()?;
        let (centre, spread) = (law.at_standard(0.0), law.at_standard(1.0) - law.at_standard(0.0));
        extents.push((leaf, Extent { input, range: law.support(), centre, spread }));
    }
    let fixed = [vec![0.0; model.randoms.len()], model.complete(design)].concat();
    Proof::new(&model.graph, node, model.physical_tape(&[node]), extents).run(&fixed, 1.0)
}

/// Why the first output is always safe (`side` 1) or always fails (`side` -1), if it is or does.
pub(super) fn prove_one_state(standard: &StandardModel, design: &[f64], side: f64) -> Option<String> {
    let range = (f64::NEG_INFINITY, f64::INFINITY);
    let extent = |(input, &index)| (Leaf::Standard(index), Extent { input, range, centre: 0.0, spread: 1.0 });
    let extents = standard.coordinates().iter().enumerate().map(extent).collect();
    let fixed = [vec![0.0; standard.dimension()], standard.model().complete(design)].concat();
    Proof::new(standard.graph(), standard.outputs()[0], standard.tape().clone(), extents).run(&fixed, side)
}

struct Proof {
    tape: Arc<Tape>,
    /// An input that is read once is bounded exactly, so only the others are worth dividing.
    once: Vec<Extent>,
    repeated: Vec<Extent>,
    /// Without a switch g cannot rest at zero, so that a bound of zero is as good as a positive one.
    is_analytic: bool,
}

impl Proof {
    fn new(graph: &Graph, root: NodeId, tape: Arc<Tape>, extents: Vec<(Leaf, Extent)>) -> Self {
        let nodes = graph.reachable(&[root]);
        let mut paths = vec![0u8; graph.node_count()];
        paths[root.index()] = 1;
        let mut repeated_leaves = std::collections::HashSet::new();
        for &id in nodes.iter().rev() {
            let here = paths[id.index()];
            graph
                .operands(id)
                .for_each(|operand| paths[operand.index()] = paths[operand.index()].saturating_add(here));
            if let (Node::Leaf(leaf), 2..) = (graph.node(id), here) {
                repeated_leaves.insert(leaf);
            }
        }
        let (mut once, mut repeated) = (Vec::new(), Vec::new());
        for (leaf, extent) in extents {
            if repeated_leaves.contains(&leaf) { &mut repeated } else { &mut once }.push(extent);
        }
        let is_analytic =
            graph.reads(root).random && !nodes.iter().any(|&id| graph.random_switch(id).is_some());
        Self { tape, once, repeated, is_analytic }
    }

    fn run(&self, fixed: &[f64], side: f64) -> Option<String> {
        let mut inputs: Vec<_> = fixed.iter().copied().map(Interval::point).collect();
        for extent in &self.once {
            inputs[extent.input] = Interval::new(extent.range.0, extent.range.1);
        }
        let mut boxes = vec![(self.repeated.iter().map(|extent| extent.range).collect::<Vec<_>>(), 0)];
        let (mut bound, mut can_be_positive) = (f64::INFINITY, false);
        for _ in 0..(EFFORT / self.tape.step_count()).max(2) {
            let Some((ranges, depth)) = boxes.pop() else {
                return (side < 0.0 || can_be_positive).then(|| self.statement(side * bound, side));
            };
            for (extent, &(lower, upper)) in self.repeated.iter().zip(&ranges) {
                inputs[extent.input] = Interval::new(lower, upper);
            }
            let g = self.tape.enclose(&inputs)[0];
            let least = if side > 0.0 { g.lower } else { -g.upper };
            if g.defined && (least > 0.0 || least == 0.0 && (side < 0.0 || self.is_analytic && g.upper > 0.0))
            {
                bound = bound.min(least);
                can_be_positive |= g.upper > 0.0;
                continue;
            }
            let is_refuted = if side > 0.0 { g.upper <= 0.0 } else { g.lower > 0.0 };
            if is_refuted || ranges.is_empty() || depth > 40 * ranges.len() {
                return None;
            }
            let which = depth % ranges.len();
            let ((lower, upper), cut) = (ranges[which], self.repeated[which].cut(ranges[which]));
            for half in [(lower, cut), (cut, upper)] {
                let mut ranges = ranges.clone();
                ranges[which] = half;
                boxes.push((ranges, depth + 1));
            }
        }
        None
    }

    fn statement(&self, bound: f64, side: f64) -> String {
        if self.once.is_empty() && self.repeated.is_empty() {
            return format!("it depends on no random variable, and its value is {}", digits(bound, 4));
        }
        let relation = match (side > 0.0, bound == 0.0) {
            (true, true) => "above",
            (true, false) => "at least",
            (false, _) => "at most",
        };
        format!(
            "its value is {relation} {} wherever the variables can be, by interval arithmetic",
            digits(bound, 4)
        )
    }
}

impl Extent {
    /// The middle of a finite range; an infinite one is cut ever farther out.
    fn cut(&self, (lower, upper): (f64, f64)) -> f64 {
        match (lower.is_finite(), upper.is_finite()) {
            (true, true) => lower.midpoint(upper),
            _ if lower < self.centre && self.centre < upper => self.centre,
            (true, false) => lower + self.spread.max(lower - self.centre),
            _ => upper - self.spread.max(self.centre - upper),
        }
    }
}
