//! The least sets of modes that fail a system together, read from the `min` and `max` that join them.

use rustc_hash::FxHashMap;

use crate::graph::{Binary, Graph, Node, NodeId};

const MOST_SETS: usize = 512;

/// A bit for each mode.
type Set = u128;

/// Each set as places in `modes`; `None` if there are too many. `together` is the joint that needs both operands.
pub fn cut_sets(
    graph: &Graph,
    joints: &[NodeId],
    modes: &[NodeId],
    together: Binary,
) -> Option<Vec<Vec<usize>>> {
    let alone = |(place, &mode): (usize, &NodeId)| Some((mode, vec![Set::checked_shl(1, place as u32)?]));
    let mut sets: FxHashMap<_, _> = modes.iter().enumerate().map(alone).collect::<Option<_>>()?;
    for &joint in joints {
        let Node::Binary(operation, a, b) = graph.node(joint) else { return None };
        let (a, b) = (&sets[&a], &sets[&b]);
        let joined = match operation == together {
            true => a.iter().flat_map(|a| b.iter().map(move |b| a | b)).collect(),
            false => [&a[..], b].concat(),
        };
        sets.insert(joint, least(joined)?);
    }
    let places = |set: &Set| (0..modes.len()).filter(|place| set >> place & 1 == 1).collect();
    Some(sets[joints.last()?].iter().map(places).collect())
}

/// Those that hold no other.
fn least(mut sets: Vec<Set>) -> Option<Vec<Set>> {
    sets.sort_unstable_by_key(|&set| (set.count_ones(), set));
    sets.dedup();
    let mut kept: Vec<Set> = Vec::new();
    for set in sets {
        if kept.iter().all(|smaller| smaller & !set != 0) {
            kept.push(set);
        }
        if kept.len() > MOST_SETS {
            return None;
        }
    }
    Some(kept)
}
