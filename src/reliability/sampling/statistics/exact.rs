//! The exact moments of a straight line in one random variable.

use rustc_hash::FxHashMap;

use crate::graph::{Binary, Leaf, Node, NodeId, Unary};
use crate::model::Model;

/// The mean and the standard deviation, each if it exists; `None` for any other kind of expression.
pub fn exact_moments(model: &Model, root: NodeId, design: &[f64]) -> Option<[Option<f64>; 2]> {
    let graph = &model.graph;
    if graph.reads(root).costly {
        return None;
    }
    let is_fixed = |node| !graph.reads(node).random;
    let (mut lines, mut variable) = (FxHashMap::<NodeId, [f64; 2]>::default(), None);
    for node in graph.reachable_until(&[root], &is_fixed) {
        let line = |x| lines.get(&x).copied().or_else(|| Some([0.0, model.values_at(&[x], design).ok()?[0]]));
        let found = match graph.node(node) {
            Node::Leaf(Leaf::Random(index)) if variable.replace(index).is_none() => [1.0, 0.0],
            Node::Unary(Unary::Negate, x) => line(x)?.map(|part| -part),
            Node::Binary(operation, a, b) => {
                let (left, right) = (line(a)?, line(b)?);
                match operation {
                    Binary::Add | Binary::Subtract => [0, 1].map(|k| operation.apply(left[k], right[k])),
                    Binary::Multiply | Binary::Divide if is_fixed(b) => {
                        left.map(|part| operation.apply(part, right[1]))
                    }
                    Binary::Multiply if is_fixed(a) => right.map(|part| part * left[1]),
                    _ => return None,
                }
            }
            _ => return None,
        };
        lines.insert(node, found);
    }
    let (&[slope, offset], law) = (lines.get(&root)?, model.distribution(variable?, design).ok()?);
    let moments = [law.mean().map(|mean| slope * mean + offset), law.std().map(|std| slope.abs() * std)];
    (slope != 0.0 && moments.iter().flatten().all(|moment| moment.is_finite())).then_some(moments)
}
