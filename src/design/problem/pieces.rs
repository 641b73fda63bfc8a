//! Reading formulas for their form: the smooth pieces of a `min`, and the probability inside a comparison.

use rustc_hash::FxHashMap;

use crate::graph::{Binary, Leaf, Node, NodeId, Unary};
use crate::model::{MeasureKind, Model};
use crate::numerics::special::normal_cdf;
use crate::span::Span;

const DEEPEST: usize = 12;

/// Nodes of which `node` is the least, at most `most` of them. A solver stalls at the corner where two pieces
/// meet, and a local search for a design point sees only one; apart, each is smooth.
pub fn lower_pieces(model: &mut Model, node: NodeId, most: usize) -> Vec<NodeId> {
    Splitter { model, most, known: FxHashMap::default() }.split(node, Binary::Min, DEEPEST)
}

struct Splitter<'a> {
    model: &'a mut Model,
    most: usize,
    /// The earlier answers of `split`: a recurrence reaches each of its nodes by very many ways.
    known: FxHashMap<(NodeId, Binary, usize), Vec<NodeId>>,
}

impl Splitter<'_> {
    /// Nodes that `join`, which is `Min` or `Max`, makes into `node`.
    fn split(&mut self, node: NodeId, join: Binary, depth: usize) -> Vec<NodeId> {
        if let Some(pieces) = self.known.get(&(node, join, depth)) {
            return pieces.clone();
        }
        let pieces = if depth == 0 { Vec::new() } else { self.pieces(node, join, depth - 1) };
        let pieces = if (2..=self.most).contains(&pieces.len()) { pieces } else { vec![node] };
        self.known.insert((node, join, depth), pieces.clone());
        pieces
    }

    fn pieces(&mut self, node: NodeId, join: Binary, depth: usize) -> Vec<NodeId> {
        let opposite = if join == Binary::Min { Binary::Max } else { Binary::Min };
        let span = self.model.graph.span(node);
        match self.model.graph.node(node) {
            Node::Binary(operation, ..) if operation == join => {
                let members = self.model.graph.branches(node, &[join]).members;
                members
                    .into_iter()
                    .take(self.most + 1)
                    .flat_map(|member| self.split(member, join, depth))
                    .collect()
            }
            Node::Unary(Unary::Abs, x) if join == Binary::Max && self.sign(x, DEEPEST).is_none() => {
                vec![x, self.model.graph.unary(Unary::Negate, x, span)]
            }
            Node::Unary(operation @ (Unary::Negate | Unary::Exp), x) => {
                let pieces = self.split(x, if operation == Unary::Negate { opposite } else { join }, depth);
                pieces.into_iter().map(|piece| self.model.graph.unary(operation, piece, span)).collect()
            }
            Node::Binary(operation, a, b) => {
                let by_sign =
                    |sign: Option<bool>| sign.map(|is_positive| if is_positive { join } else { opposite });
                let (left, right) = match operation {
                    Binary::Add => (Some(join), Some(join)),
                    Binary::Subtract => (Some(join), Some(opposite)),
                    Binary::Multiply | Binary::Divide if let Some(left) = by_sign(self.sign(b, DEEPEST)) => {
                        (Some(left), None)
                    }
                    Binary::Multiply => (None, by_sign(self.sign(a, DEEPEST))),
                    _ => (None, None),
                };
                let mut side =
                    |x, join: Option<Binary>| join.map_or(vec![x], |join| self.split(x, join, depth));
                let (left, right) = (side(a, left), side(b, right));
                self.combine(operation, &left, &right, span)
            }
            _ => Vec::new(),
        }
    }

    fn combine(&mut self, operation: Binary, left: &[NodeId], right: &[NodeId], span: Span) -> Vec<NodeId> {
        if left.len() * right.len() > self.most {
            return Vec::new();
        }
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
        pairs.map(|(a, b)| self.model.graph.binary(operation, a, b, span)).collect()
    }

    /// Whether a node is positive or negative at every design, where its form shows it.
    fn sign(&self, node: NodeId, depth: usize) -> Option<bool> {
        let sign = |x| self.sign(x, depth.checked_sub(1)?);
        match self.model.graph.node(node) {
            Node::Constant(bits) => Some(f64::from_bits(bits) > 0.0),
            Node::Leaf(Leaf::Design(index)) => {
                (self.model.designs[index].domain.bounds().0 >= 0.0).then_some(true)
            }
            Node::Unary(Unary::Sqrt | Unary::Exp, _) => Some(true),
            Node::Unary(Unary::PowerInt(power), x) => {
                if power % 2 == 0 {
                    Some(true)
                } else {
                    sign(x)
                }
            }
            Node::Binary(Binary::Multiply | Binary::Divide, a, b) => Some(sign(a)? == sign(b)?),
            Node::Binary(Binary::Add, a, b) => sign(a).filter(|&first| sign(b) == Some(first)),
            Node::Binary(Binary::Power, a, _) => sign(a).filter(|&is_positive| is_positive),
            _ => None,
        }
    }
}

/// The terms of a sum, from left to right, however it is bracketed.
fn terms_of_sum(model: &Model, node: NodeId) -> Vec<NodeId> {
    const LONGEST: usize = 100_000;
    let (mut pending, mut terms) = (vec![node], Vec::new());
    while let Some(node) = pending.pop() {
        match model.graph.node(node) {
            Node::Binary(Binary::Add, a, b) if terms.len() < LONGEST => pending.extend([b, a]),
            _ => terms.push(node),
        }
    }
    terms
}

/// An expression that only rises or only falls with one index, or with a weighted sum of probabilities.
pub struct Isolated {
    /// Measures with their weights; a `beta` stands alone, with a weight of one.
    pub terms: Vec<(usize, f64)>,
    /// Whether the expression rises as failure gets less likely.
    pub rises_with_safety: bool,
    /// The index or the sum at which the expression is zero; NaN if there is none.
    pub root: f64,
}

/// Undoes arithmetic with constants, so that `1 - pf(g) - 0.999` is seen for what it is.
pub fn isolate(model: &Model, mut node: NodeId) -> Option<Isolated> {
    let (graph, mut root, mut rises) = (&model.graph, 0.0, true);
    let is_pf = |node| measure_of(model, node, MeasureKind::Pf).is_some();
    loop {
        let (inner, inner_root, is_rising) = match graph.node(node) {
            Node::Unary(Unary::Negate, x) => (x, -root, false),
            Node::Unary(Unary::Log, x) => (x, f64::exp(root), true),
            Node::Unary(Unary::Log10, x) => (x, 10f64.powf(root), true),
            Node::Unary(Unary::NormalQuantile, x) => (x, normal_cdf(root), true),
            Node::Binary(operation, a, b) => match (operation, graph.as_constant(a), graph.as_constant(b)) {
                (Binary::Add, Some(c), _) => (b, root - c, true),
                (Binary::Add, _, Some(c)) => (a, root - c, true),
                (Binary::Subtract, Some(c), _) => (b, c - root, false),
                (Binary::Subtract, _, Some(c)) => (a, root + c, true),
                (Binary::Multiply, Some(c), _) if c != 0.0 => (b, root / c, c > 0.0),
                (Binary::Multiply, _, Some(c)) if c != 0.0 => (a, root / c, c > 0.0),
                (Binary::Divide, _, Some(c)) if c != 0.0 => (a, root * c, c > 0.0),
                (Binary::Divide, Some(c), _) if c > 0.0 && is_pf(b) => (b, c / root, false),
                _ => break,
            },
            _ => break,
        };
        (node, root, rises) = (inner, inner_root, rises == is_rising);
    }
    if let Some(measure) = measure_of(model, node, MeasureKind::Beta) {
        return Some(Isolated { terms: vec![(measure, 1.0)], rises_with_safety: rises, root });
    }
    let term = |node| {
        let (weight, node) = match graph.node(node) {
            Node::Binary(Binary::Multiply, a, b) if let Some(weight) = graph.as_constant(a) => (weight, b),
            Node::Binary(Binary::Multiply, a, b) if let Some(weight) = graph.as_constant(b) => (weight, a),
            _ => (1.0, node),
        };
        Some((measure_of(model, node, MeasureKind::Pf)?, weight)).filter(|_| weight > 0.0)
    };
    let terms = terms_of_sum(model, node).into_iter().map(term).collect::<Option<_>>()?;
    Some(Isolated { terms, rises_with_safety: !rises, root })
}

fn measure_of(model: &Model, node: NodeId, kind: MeasureKind) -> Option<usize> {
    let Node::Leaf(Leaf::Measure(index)) = model.graph.node(node) else { return None };
    (model.measures[index].kind == kind).then_some(index)
}
