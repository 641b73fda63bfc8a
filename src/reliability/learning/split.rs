//! A `min` at the top of a limit as a series system, since one branch can hide another from a single surrogate.

use crate::graph::{Binary, Graph, NodeId};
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
    let mut members = graph.branches(root, &[Binary::Min]).members;
    // A positive cap never fails.
    members.retain(|&node| !graph.as_constant(node).is_some_and(|cap| cap > 0.0));
    let are_random = members.iter().all(|&node| graph.reads(node).random);
    (are_random && (1..=MOST_BRANCHES).contains(&members.len())).then_some(members)
}

fn substituted(logic: &Logic, modes: &[Logic]) -> Logic {
    match logic {
        Logic::Mode(index) => modes[*index].clone(),
        Logic::AtLeast(needed, members) => {
            Logic::AtLeast(*needed, members.iter().map(|member| substituted(member, modes)).collect())
        }
    }
}
