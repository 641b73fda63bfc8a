//! The operations at which an expression passes from one smooth piece to another.

use rustc_hash::FxHashSet;

use super::{Binary, Graph, Node, NodeId, Unary};

/// The kind of corner or jump that an operation makes. An `if` is none: its condition is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    Abs,
    /// `min` or `max`.
    Extreme,
    Sign,
    /// `floor` or `ceil`.
    Step,
    /// `<` or `<=`.
    Comparison,
    /// `==`, which has no two sides: it holds on a surface, or on a plateau that another switch makes.
    Equality,
}

impl Switch {
    /// Whether the value jumps. If not, only the slope does.
    pub fn is_jump(self) -> bool {
        !matches!(self, Self::Abs | Self::Extreme)
    }

    /// Whether it switches exactly at these operands. `b` is zero for a unary operation.
    pub(super) fn is_at(self, a: f64, b: f64) -> bool {
        if self == Self::Step { a.fract() == 0.0 } else { a == b }
    }
}

impl Unary {
    pub(super) fn switch(self) -> Option<Switch> {
        match self {
            Self::Abs => Some(Switch::Abs),
            Self::Sign => Some(Switch::Sign),
            Self::Floor | Self::Ceil => Some(Switch::Step),
            _ => None,
        }
    }
}

impl Binary {
    pub(super) fn switch(self) -> Option<Switch> {
        match self {
            Self::Min | Self::Max => Some(Switch::Extreme),
            Self::Less | Self::LessOrEqual => Some(Switch::Comparison),
            Self::Equal => Some(Switch::Equality),
            _ => None,
        }
    }
}

impl Node {
    pub fn switch(self) -> Option<Switch> {
        match self {
            Self::Unary(operation, _) => operation.switch(),
            Self::Binary(operation, ..) => operation.switch(),
            _ => None,
        }
    }
}

/// The `min` or `max` operations at the top of an expression, and what they choose between.
#[derive(Default)]
pub struct Branches {
    /// Operands first.
    pub joints: Vec<NodeId>,
    /// From left to right, each once. An expression without such a top is its own only member.
    pub members: Vec<NodeId>,
}

impl Graph {
    /// The switch at `id`, if a random variable moves it.
    pub fn random_switch(&self, id: NodeId) -> Option<Switch> {
        self.node(id).switch().filter(|_| self.reads(id).random)
    }

    /// Takes `root` apart at the `joins`, which are `Min`, `Max` or both, however they are bracketed.
    pub fn branches(&self, root: NodeId, joins: &[Binary]) -> Branches {
        let (mut branches, mut seen, mut pending) = (Branches::default(), FxHashSet::default(), vec![root]);
        while let Some(id) = pending.pop() {
            match self.node(id) {
                _ if !seen.insert(id) => {}
                Node::Binary(operation, a, b) if joins.contains(&operation) => {
                    branches.joints.push(id);
                    pending.extend([b, a]);
                }
                _ => branches.members.push(id),
            }
        }
        branches.joints.sort_unstable();
        branches
    }
}
