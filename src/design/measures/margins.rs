//! Limit states read from an expression: each fails where some part of it leaves the form that it has at the origin.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Binary, Graph, Node, NodeId, Switch, Unary};
use crate::model::StandardModel;

const MOST_JOINTS: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Margin {
    /// Whether it fails only where two others do.
    pub is_joint: bool,
    /// Whether it is one of such a two, and may do nothing by itself.
    pub is_part: bool,
}

pub struct Margins {
    /// With an output for each of the `kinds`.
    pub standard: StandardModel,
    pub kinds: Vec<Margin>,
    /// False if some joint ones were too many to list.
    pub is_complete: bool,
}

impl Margins {
    pub fn new(standard: &StandardModel, design: &[f64]) -> Self {
        let (graph, standard) = (standard.graph(), standard.uncounted());
        let mut nodes = graph.reachable(standard.outputs());
        nodes.retain(|&id| !matches!(graph.node(id), Node::Call(_)));
        let mut every_node = standard.derive(&mut |_, _| nodes.clone()).at(design);
        let values = every_node.evaluator_at(&vec![0.0; standard.dimension()]).values();
        let mut reader = Reader {
            graph: graph.clone(),
            at_origin: nodes.iter().copied().zip(values).collect(),
            margins: FxHashMap::default(),
            joints: FxHashSet::default(),
            parts: FxHashSet::default(),
            is_complete: true,
        };
        for id in nodes.into_iter().filter(|&id| graph.reads(id).random) {
            let margins = reader.read(id);
            reader.margins.extend(margins.map(|margins| (id, margins)));
        }
        let Reader { graph, margins, joints, parts, is_complete, .. } = reader;
        let outputs = distinct(margins.into_values().flatten().collect());
        let kind = |id| Margin { is_joint: joints.contains(id), is_part: parts.contains(id) };
        Self {
            kinds: outputs.iter().map(kind).collect(),
            standard: standard.with_graph(graph, &outputs),
            is_complete,
        }
    }
}

struct Reader {
    graph: Graph,
    at_origin: FxHashMap<NodeId, f64>,
    /// Of each node that does more than pass on those of its operands.
    margins: FxHashMap<NodeId, Vec<NodeId>>,
    joints: FxHashSet<NodeId>,
    parts: FxHashSet<NodeId>,
    is_complete: bool,
}

impl Reader {
    fn read(&mut self, id: NodeId) -> Option<Vec<NodeId>> {
        let (node, span) = (self.graph.node(id), self.graph.span(id));
        Some(match (node, node.switch()) {
            (Node::Unary(operation, x), Some(Switch::Step)) => {
                let lower = self.at_origin[&id] - f64::from(operation == Unary::Ceil);
                let [lower, upper] = [lower, lower + 1.0].map(|end| self.graph.constant(end));
                [(x, lower), (upper, x)].map(|(a, b)| self.graph.binary(Binary::Subtract, a, b, span)).into()
            }
            (Node::Unary(_, x), Some(_)) if self.at_origin[&x] < 0.0 => {
                vec![self.graph.unary(Unary::Negate, x, span)]
            }
            (Node::Unary(_, x), Some(_)) if self.at_origin[&x] != 0.0 => vec![x],
            (Node::Binary(_, a, b), Some(_)) if self.at_origin[&a] != self.at_origin[&b] => {
                let (more, less) = if self.at_origin[&a] > self.at_origin[&b] { (a, b) } else { (b, a) };
                vec![self.graph.binary(Binary::Subtract, more, less, span)]
            }
            // Two that are equal may rest on one plateau, which only both together leave.
            (Node::Binary(_, a, b), Some(Switch::Extreme)) => {
                let (a, b) = (self.outermost(a), self.outermost(b));
                [self.joined(&a, &b), a, b].concat()
            }
            (Node::Binary(Binary::Multiply, a, b), _) if [a, b].map(|x| self.at_origin[&x]) == [0.0; 2] => {
                let (a, b) = (self.outermost(a), self.outermost(b));
                // A factor without switches is zero only by chance.
                if a.is_empty() || b.is_empty() {
                    return None;
                }
                self.parts.extend(a.iter().chain(&b));
                self.joined(&a, &b)
            }
            (Node::Binary(join @ (Binary::And | Binary::Or), a, b), _) => {
                vec![self.of_conditions(id, join, [a, b])?]
            }
            (Node::Select(condition, then, otherwise), _) => {
                let (taken, other) =
                    if self.at_origin[&condition] == 0.0 { (otherwise, then) } else { (then, otherwise) };
                let [condition, taken, other] = [condition, taken, other].map(|x| self.outermost(x));
                [self.joined(&condition, &other), condition, taken].concat()
            }
            _ => return None,
        })
    }

    /// An `and` that is false changes only where each side is true, and an `or` that is true where each is false.
    fn of_conditions(&mut self, id: NodeId, join: Binary, sides: [NodeId; 2]) -> Option<NodeId> {
        let (span, truth) = (self.graph.span(id), self.at_origin[&id]);
        let needs_both = (join == Binary::And) == (truth == 0.0);
        let mut margins = Vec::new();
        for side in sides {
            let own = self.outermost(side);
            let Some(margin) = self.graph.reduce(Binary::Min, &own, span) else { continue };
            let must_stay = self.at_origin[&side] == 1.0 - truth;
            margins.push(if must_stay { self.graph.unary(Unary::Negate, margin, span) } else { margin });
        }
        let margin = self.graph.reduce(if needs_both { Binary::Max } else { Binary::Min }, &margins, span)?;
        if needs_both && margins.len() == 2 && self.admit(margin) {
            self.parts.extend(margins);
        }
        Some(margin)
    }

    /// For each of the first with each of the second, the margin that fails where both do.
    fn joined(&mut self, first: &[NodeId], second: &[NodeId]) -> Vec<NodeId> {
        let mut joints = Vec::new();
        for (&a, &b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
            let joint = if a == b { a } else { self.graph.binary(Binary::Max, a, b, self.graph.span(a)) };
            if a != b && !self.admit(joint) {
                break;
            }
            joints.push(joint);
        }
        joints
    }

    fn admit(&mut self, joint: NodeId) -> bool {
        let has_room = self.joints.len() < MOST_JOINTS;
        self.joints.extend(has_room.then_some(joint));
        self.is_complete &= has_room;
        has_room
    }

    /// The margins of the nodes under `root` that have some, as far as no other such node stands between.
    fn outermost(&self, root: NodeId) -> Vec<NodeId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![root]);
        while let Some(id) = pending.pop() {
            match self.margins.get(&id) {
                _ if !self.graph.reads(id).random || !seen.insert(id) => {}
                Some(margins) => found.extend(margins),
                None => pending.extend(self.graph.operands(id)),
            }
        }
        distinct(found)
    }
}

fn distinct(mut nodes: Vec<NodeId>) -> Vec<NodeId> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}
