//! What the formula itself tells the global search: that it is linear, and where it branches.

use std::any::Any;

use super::Hunt;
use crate::graph::{Binary, LinearMap, Node, NodeId, Unary};
use crate::model::StandardModel;
use crate::numerics::vector::{distance, dot, norm, scaled};
use crate::reliability::first_order::search::descent::{Descent, Region, Surfaces};
use crate::reliability::first_order::search::pieces::{Cell, Pieces};
use crate::reliability::first_order::search::starts_around;
use crate::reliability::first_order::{DesignPoint, Shape};

/// Whether every output is linear in u, so that its one design point tells all.
pub fn is_linear(standard: &StandardModel) -> bool {
    let graph = standard.graph();
    let is_fixed = |id: NodeId| !graph.reads(id).random;
    graph.reachable_until(standard.outputs(), &is_fixed).into_iter().all(|id| match graph.node(id) {
        Node::Leaf(_) | Node::Output(..) => true,
        Node::Unary(Unary::Negate, _) | Node::Binary(Binary::Add | Binary::Subtract, ..) => true,
        Node::Binary(Binary::Multiply, a, b) => is_fixed(a) || is_fixed(b),
        Node::Binary(Binary::Divide, _, fixed) | Node::Select(fixed, ..) => is_fixed(fixed),
        Node::Call(index) => (graph.call_parts(index).0.as_ref() as &dyn Any).is::<LinearMap>(),
        _ => false,
    })
}

/// A cell, and the design point of its piece of g, which may lie outside it.
struct Lead {
    u: Vec<f64>,
    cell: Cell,
    deciding: Vec<usize>,
}

impl Hunt<'_> {
    /// A mode may hide behind another at the origin, so each smooth piece of g gets a search of its own.
    pub(super) fn search_branches(&mut self) {
        let Some(mut pieces) = Pieces::new(self.searcher.function, &self.searcher.context.calls) else {
            return;
        };
        let origin = vec![0.0; self.searcher.function.dimension()];
        pieces.settle(&origin, &[], 0.0);
        let (branches, is_complete) = pieces.branches();
        self.branches_cut_at = (!is_complete).then_some(branches.len());
        // On its own a piece is quickly solved, and tells how near the cell's own design point can be.
        let mut leads = Vec::new();
        for (cell, deciding) in branches {
            pieces.enter(&cell);
            leads.push(Lead {
                u: self.search_piece(&mut pieces).unwrap_or_else(|| origin.clone()),
                cell,
                deciding,
            });
        }
        leads.sort_by_cached_key(|lead| (norm(&lead.u) * 1e7).round() as u64);
        for (count, lead) in leads.iter().enumerate() {
            if norm(&lead.u) > self.reach() || self.searcher.context.is_interrupted() {
                break;
            }
            if self.searcher.is_weary() && (count >= 8 || !self.searcher.known.is_empty()) {
                self.branches_cut_at = Some(count);
                break;
            }
            self.follow_lead(&mut pieces, lead).map(|point| self.keep(point));
        }
    }

    /// `None` also for a piece that is in the other state at the origin, and is held back only by its walls.
    fn search_piece(&mut self, pieces: &mut Pieces) -> Option<Vec<f64>> {
        let (origin, context) = (vec![0.0; self.searcher.function.dimension()], self.searcher.context);
        let footing = [origin.clone()].into_iter().chain(starts_around(&origin, true)).find_map(|start| {
            let mut descent = Descent::new(pieces, Region::ZERO);
            let footing = descent.run(&start, context).ok()?;
            // A point of the true surface will be tested for a saddle there.
            match self.is_on_surface(&footing.u) && norm(&footing.u) <= self.nearest() * (1.0 + 1e-6) {
                true => Some(footing),
                false => descent.leave_saddles(footing, context).ok().map(|(footing, _)| footing),
            }
        })?;
        (self.side * dot(&footing.gradient, &footing.u) < 0.0).then_some(footing.u)
    }

    fn is_on_surface(&mut self, u: &[f64]) -> bool {
        self.searcher.is_other(&scaled(1.0 + 1e-6, u)) && !self.searcher.is_other(&scaled(1.0 - 1e-6, u))
    }

    fn follow_lead(&mut self, pieces: &mut Pieces, lead: &Lead) -> Option<DesignPoint> {
        if self.is_on_surface(&lead.u)
            && let Ok(point) = self.searcher.search(&lead.u)
        {
            if distance(&point.u, &lead.u) > 1e-3 * norm(&lead.u) {
                self.point_of_piece(pieces, lead).map(|own| self.keep(own));
            }
            return Some(point);
        }
        let beyond = scaled(1.0 + 1e-6, &lead.u);
        if self.searcher.is_other(&beyond) {
            return self.searcher.search_from_hit(&beyond);
        }
        [lead.u.clone()].into_iter().chain(starts_around(&lead.u, true)).find_map(|start| {
            pieces.enter(&lead.cell);
            pieces.settle(&start, &lead.deciding, 0.0);
            self.searcher.walk(pieces, &start)
        })
    }

    /// The piece's own design point, if it lies on the true surface. A branch of a far larger scale than the
    /// others governs only within rounding of its zero, so a search of g itself slips off it.
    fn point_of_piece(&mut self, pieces: &mut Pieces, lead: &Lead) -> Option<DesignPoint> {
        pieces.enter(&lead.cell);
        let mut descent = Descent::new(pieces, Region::ZERO);
        let footing = descent.run(&lead.u, self.searcher.context).ok()?;
        let (footing, is_ring) = descent.leave_saddles(footing, self.searcher.context).ok()?;
        if !self.is_on_surface(&footing.u) {
            return None;
        }
        let (inputs, steepness) = (self.searcher.function.design_inputs(), norm(&footing.gradient));
        let mut slopes = vec![0.0; inputs.len()];
        pieces.at(&footing.u).weighted_gradient(&[(0, steepness.recip())], inputs, &mut slopes);
        let shape = if is_ring { Shape::Ring } else { Shape::Smooth };
        // Just across the surface, this branch is the one that g takes.
        Some(DesignPoint::rough(scaled(1.0 + 1e-9, &footing.u), self.side, shape, steepness, slopes))
    }
}
