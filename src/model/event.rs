//! What an analysis looks at: a limit state, a system of them, or a plain expression.

use crate::graph::{Binary, Graph, NodeId};
use crate::span::Span;

/// Something that fails where `node` is at most zero.
#[derive(Clone, Debug)]
pub struct Event {
    /// The name, or the expression as written.
    pub name: String,
    pub node: NodeId,
    /// The distinct limit states in it.
    pub modes: Vec<Mode>,
    pub logic: Logic,
}

#[derive(Clone, Debug)]
pub struct Mode {
    pub name: String,
    pub node: NodeId,
}

/// How the failures of modes add up to the failure of a system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Logic {
    Mode(usize),
    /// Fails if this many members do: 1 for a series system, all of them for a parallel one.
    AtLeast(usize, Vec<Logic>),
}

impl Event {
    pub fn limit(name: String, node: NodeId) -> Self {
        Self { modes: vec![Mode { name: name.clone(), node }], name, node, logic: Logic::Mode(0) }
    }

    /// A quantity that is no limit state, for the one analysis that takes both and treats them differently.
    pub fn expression(name: String, node: NodeId) -> Self {
        Self { modes: Vec::new(), ..Self::limit(name, node) }
    }

    pub fn is_expression(&self) -> bool {
        self.modes.is_empty()
    }

    /// Fails if `needed` of the members do, which is at least one and at most all.
    pub fn system(name: String, needed: usize, members: &[Self], graph: &mut Graph, span: Span) -> Self {
        let mut modes = Vec::new();
        let mut places = std::collections::HashMap::new();
        let mut logics = Vec::new();
        for member in members {
            let mut place_of = |mode: &Mode| {
                *places.entry(mode.node).or_insert_with(|| {
                    modes.push(mode.clone());
                    modes.len() - 1
                })
            };
            let renumbered: Vec<_> = member.modes.iter().map(&mut place_of).collect();
            logics.push(member.logic.renumbered(&renumbered));
        }
        let margins: Vec<_> = members.iter().map(|member| member.node).collect();
        let node = order_statistic(graph, needed, &margins, span);
        Self { name, node, modes, logic: Logic::AtLeast(needed, logics) }
    }

    pub fn is_system(&self) -> bool {
        !matches!(self.logic, Logic::Mode(_))
    }

    pub fn mode_nodes(&self) -> Vec<NodeId> {
        self.modes.iter().map(|mode| mode.node).collect()
    }
}

impl Logic {
    /// A node that is at most zero exactly where the system fails, given such a node for each mode.
    pub fn margin(&self, graph: &mut Graph, modes: &[NodeId]) -> NodeId {
        match self {
            Self::Mode(index) => modes[*index],
            Self::AtLeast(needed, members) => {
                let margins: Vec<_> = members.iter().map(|member| member.margin(graph, modes)).collect();
                order_statistic(graph, *needed, &margins, Span::default())
            }
        }
    }

    fn renumbered(&self, numbers: &[usize]) -> Self {
        match self {
            Self::Mode(index) => Self::Mode(numbers[*index]),
            Self::AtLeast(needed, members) => {
                Self::AtLeast(*needed, members.iter().map(|member| member.renumbered(numbers)).collect())
            }
        }
    }
}

/// The `rank`-th smallest of `values`, by `min` and `max`, counting from whichever end is nearer.
fn order_statistic(graph: &mut Graph, rank: usize, values: &[NodeId], span: Span) -> NodeId {
    let from_top = values.len() + 1 - rank;
    let (kept, better, worse) = if rank <= from_top {
        (rank, Binary::Min, Binary::Max)
    } else {
        (from_top, Binary::Max, Binary::Min)
    };
    let mut best: Vec<NodeId> = Vec::with_capacity(kept);
    for &value in values {
        let mut displaced = value;
        for (place, holder) in best.iter_mut().enumerate() {
            let (old, new) = (*holder, displaced);
            *holder = graph.binary(better, old, new, span);
            if place + 1 < kept {
                displaced = graph.binary(worse, old, new, span);
            }
        }
        if best.len() < kept {
            best.push(displaced);
        }
    }
    best[kept - 1]
}
