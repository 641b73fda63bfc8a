//! Nodes that solve, search or integrate an expression of their own.
//!
//! Derivatives come from the conditions that hold at the result, never from the iterations that found it. The
//! searches are written for many lanes at once, and a single point is a block of one lane.

mod body;
mod bracket;
mod coupled;
mod equilibrium;
mod extremum;
mod integral;
mod probe;
mod root;
mod switches;

pub use body::substitute;
pub use coupled::{Coupled, Discipline, Unknown};
pub use extremum::{MOST_GRID_POINTS, MOST_SEARCHED, minimum, point_between};
pub use integral::integral;
pub use root::root;

use std::any::Any;

use super::{Graph, Node, NodeId};

/// How deeply roots, integrals and searches nest within the part of `node` that depends on bound names.
pub fn nesting(graph: &Graph, node: NodeId) -> usize {
    let depth = |id| {
        let Node::Call(index) = graph.node(id) else { return None };
        let operator = graph.call_parts(index).0.as_ref() as &dyn Any;
        let body = (operator.downcast_ref::<root::Root>().map(|root| &root.body))
            .or_else(|| operator.downcast_ref::<integral::Integral>().map(|integral| &integral.body))
            .or_else(|| operator.downcast_ref::<extremum::Minimum>().map(|minimum| &minimum.body))?;
        Some(1 + nesting(&body.graph, body.outputs[0]))
    };
    graph
        .reachable_until(&[node], &|id| !graph.reads(id).bound)
        .into_iter()
        .filter_map(depth)
        .max()
        .unwrap_or(0)
}
