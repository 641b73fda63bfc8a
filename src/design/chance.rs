//! The rows that a fixed target on a limit's index gives rise to.

use super::Study;
use super::branch::Branch;
use super::formulation::Formulation;
use super::measures::are_alike;
use crate::graph::NodeId;
use crate::model::StandardModel;
use crate::numerics::vector::{norm, scaled};

/// One branch of one piece of a limit whose index has a target.
pub struct Chance {
    pub demand: usize,
    pub event: usize,
    pub piece: NodeId,
    pub branch: Branch,
}

impl Chance {
    pub fn new(study: Study, demand: usize, event: usize, piece: NodeId, target: f64) -> Self {
        let function = StandardModel::new(&study.problem.model, &[piece], &study.context.calls)
            .at(&study.problem.bounds.typical);
        let origin = vec![0.0; function.dimension()];
        Self { demand, event, piece, branch: Branch::new(function, target, origin) }
    }

    /// Another branch of the same piece.
    pub fn beside(&self, u: Vec<f64>) -> Self {
        let function = self.branch.function.standard().at(self.branch.function.design());
        Self { branch: Branch::new(function, self.branch.target, u), ..*self }
    }
}

impl Formulation<'_> {
    /// Sends a chance's point back to where it was `before` if it has slid onto that of another branch of the same
    /// piece. Its own mode is hidden at this design, and would otherwise be lost for the next.
    pub fn keep_apart(&mut self, index: usize, before: Vec<f64>) {
        let (chances, own) = (&self.chances, &self.chances[index]);
        let is_sibling = |other: &&Chance| {
            other.demand == own.demand && other.piece == own.piece && !std::ptr::eq(*other, own)
        };
        let has_merged =
            || chances.iter().filter(is_sibling).any(|other| are_alike(&other.branch.u, &own.branch.u));
        if !are_alike(&before, &own.branch.u) && has_merged() {
            let branch = &mut self.chances[index].branch;
            // Its mode matters only once it reaches the target's sphere, so that is where to watch for it.
            branch.u = scaled(branch.target.abs() / norm(&before), &before);
            branch.last_move.fill(0.0);
        }
    }
}
