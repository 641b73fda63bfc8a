//! A `min` at the top of a limit as a series system, since one branch can hide another from a single surrogate.

use crate::graph::{Binary, Graph, Node, NodeId};
use crate::model::{Event, Logic, Mode};

/// Each mode costs a fit in every round, so a longer `min` is learned whole.
const MOST_BRANCHES: usize = 20;

/// The same event, with a mode for each branch.
pub fn split_minima(event: &Event, graph: &Graph) -> Event {
    let (mut modes, mut logics) = (Vec::<Mode>::new(), Vec::new());
    for mode in &event.modes {
        let mut members = Vec::new();
        for node in branches(graph, mode.node).unwrap_or_else(|| vec![mode.node]) {
            let place = modes.iter().position(|known| known.node == node).unwrap_or(modes.len());
            if place == modes.len() {
                modes.push(Mode { name: mode.name.clone(), node });
            }
            members.push(Logic::Mode(place));
        }
        logics.push(if members.len() == 1 { members.remove(0) } else { Logic::AtLeast(1, members) });
    }
    Event { modes, logic: substituted(&event.logic, &logics), ..event.clone() }
}

fn branches(graph: &Graph, root: NodeId) -> Option<Vec<NodeId>> {
    let (mut pending, mut found) = (vec![root], Vec::new());
    for _ in 0..2 * MOST_BRANCHES {
        let Some(node) = pending.pop() else { return Some(found).filter(|found| !found.is_empty()) };
        match graph.node(node) {
            Node::Binary(Binary::Min, a, b) => pending.extend([b, a]),
            // A positive cap never fails.
            _ if graph.as_constant(node).is_some_and(|cap| cap > 0.0) => {}
            _ if graph.reads(node).random => found.push(node),
            _ => return None,
        }
    }
    None
}

fn substituted(logic: &Logic, modes: &[Logic]) -> Logic {
    match logic {
        Logic::Mode(index) => modes[*index].clone(),
        Logic::AtLeast(needed, members) => {
            Logic::AtLeast(*needed, members.iter().map(|member| substituted(member, modes)).collect())
        }
    }
}
