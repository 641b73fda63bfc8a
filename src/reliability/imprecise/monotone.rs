//! Proves from the graph that a response only rises, or only falls, with an input.

use std::f64::consts::{FRAC_PI_2, PI};

use rustc_hash::FxHashMap;

use crate::graph::{Binary, Graph, Interval, Leaf, Node, NodeId, Tape, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trend {
    Rises,
    Falls,
    /// One or the other, depending on the other inputs, so that its extremes are still at its ends.
    Either,
    Unknown,
}

use Trend::{Either, Falls, Rises, Unknown};

impl Trend {
    /// The trend of one function of another.
    fn then(self, other: Self) -> Self {
        match (self, other) {
            (Unknown, _) | (_, Unknown) => Unknown,
            (Either, _) | (_, Either) => Either,
            _ if self == other => Rises,
            _ => Falls,
        }
    }
}

/// How `root` follows each of `leaves` while they all stay within their `ranges`.
pub fn trends(graph: &Graph, root: NodeId, leaves: &[Leaf], ranges: &[Interval]) -> Vec<Trend> {
    let nodes = graph.reachable(&[root]);
    let values: Vec<_> =
        nodes.iter().copied().filter(|&id| !matches!(graph.node(id), Node::Call(_))).collect();
    let enclosed = Tape::new(graph, leaves, &values).enclose(ranges);
    let range: FxHashMap<_, _> = values.into_iter().zip(enclosed).collect();

    let mut of_node = FxHashMap::from_iter([(root, Rises)]);
    let mut of_leaf = FxHashMap::default();
    for &id in nodes.iter().rev() {
        let outer = of_node[&id];
        let inner = match graph.node(id) {
            Node::Leaf(leaf) => {
                of_leaf.insert(leaf, outer);
                continue;
            }
            Node::Unary(operation, x) => [of_unary(operation, range[&x]), Unknown, Unknown],
            Node::Binary(operation, a, b) => {
                let [left, right] = of_binary(operation, range[&a], range[&b]);
                [left, right, Unknown]
            }
            Node::Select(..) => [Unknown, Rises, Rises],
            Node::Constant(_) | Node::Call(_) | Node::Output(..) => [Unknown; 3],
        };
        for (place, operand) in graph.operands(id).enumerate() {
            let trend = outer.then(inner.get(place).copied().unwrap_or(Unknown));
            // Two paths agree only if each has the same fixed direction.
            let merge = |known: &mut Trend| {
                if *known != trend || trend == Either {
                    *known = Unknown;
                }
            };
            of_node.entry(operand).and_modify(merge).or_insert(trend);
        }
    }
    leaves.iter().map(|leaf| of_leaf.get(leaf).copied().unwrap_or(Unknown)).collect()
}

/// The trend of a product with a factor in this range.
fn sign(range: Interval) -> Trend {
    if range.lower >= 0.0 {
        Rises
    } else if range.upper <= 0.0 {
        Falls
    } else {
        Unknown
    }
}

fn of_unary(operation: Unary, x: Interval) -> Trend {
    use Unary::*;
    match operation {
        Sqrt | Exp | Log | Log10 | Sign | Floor | Ceil | Asin | Atan | Sinh | Tanh | Erf | NormalCdf
        | NormalQuantile => Rises,
        Negate | Acos => Falls,
        Abs | Cosh => sign(x),
        PowerInt(n) if n % 2 == 0 => sign(x).then(if n > 0 { Rises } else { Falls }),
        PowerInt(n) if n > 0 => Rises,
        PowerInt(_) if sign(x) != Unknown => Falls,
        Sin | Tan if x.lower >= -FRAC_PI_2 && x.upper <= FRAC_PI_2 => Rises,
        Cos if x.lower >= -PI && x.upper <= PI => sign(x).then(Falls),
        _ => Unknown,
    }
}

fn of_binary(operation: Binary, a: Interval, b: Interval) -> [Trend; 2] {
    let factor = |range| if sign(range) == Unknown { Either } else { sign(range) };
    match operation {
        Binary::Add | Binary::Min | Binary::Max => [Rises, Rises],
        Binary::Subtract => [Rises, Falls],
        Binary::Multiply => [factor(b), factor(a)],
        Binary::Divide if sign(b) != Unknown => [sign(b), factor(a).then(Falls)],
        Binary::Power if a.lower >= 0.0 => [sign(b), sign(Interval::new(a.lower - 1.0, a.upper - 1.0))],
        Binary::Hypot => [sign(a), sign(b)],
        _ => [Unknown; 2],
    }
}
