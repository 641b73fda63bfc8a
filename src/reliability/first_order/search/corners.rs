//! Design points at corners and jumps: the nearest point of one cell, and then of the cells that touch it.

use std::collections::{HashSet, VecDeque};

use super::Searcher;
use super::descent::{Descent, Region, Surfaces};
use super::pieces::{Cell, Pieces};
use crate::numerics::vector::{norm, unit};
use crate::reliability::first_order::{DesignPoint, Shape};

/// A wall nearer than this passes through the point.
const TOUCHING: f64 = 1e-6;
/// How many cells without a nearer point may be tried, beyond those next to the first.
const PATIENCE: usize = 40;

/// The nearest point of a cell, with the walls that pass through it.
struct InCell {
    point: DesignPoint,
    walls: Vec<usize>,
}

impl Searcher<'_> {
    /// Walks from the present cell of `pieces` for as long as a neighbour holds a nearer point.
    pub fn walk(&mut self, pieces: &mut Pieces, start: &[f64]) -> Option<DesignPoint> {
        let mut best: Option<DesignPoint> = None;
        let mut queue = VecDeque::from([(pieces.cell(), start.to_vec())]);
        let mut visited: HashSet<Cell> = HashSet::from([pieces.cell()]);
        let mut patience = 1;
        for _ in 0..if self.is_costly() { 12 } else { 2000 } {
            let Some((cell, from)) = queue.pop_front().filter(|_| patience > 0) else { return best };
            patience -= 1;
            pieces.enter(&cell);
            let Some(InCell { point, walls }) = self.solve_cell(pieces, &from) else { continue };
            let gain = best.as_ref().map_or(1.0, |best| 1.0 - point.distance() / best.distance());
            if gain < -1e-7 {
                continue;
            }
            if let Some(known) = self.known_at(&point.u) {
                return Some(known);
            }
            if gain > 1e-7 {
                queue.clear();
                patience = walls.len() + if self.is_weary() { 0 } else { PATIENCE };
            }
            // Settling after a crossing takes a few sweeps for each wall through the point.
            self.work += walls.len() * (walls.len() + 8) * self.function.standard().tape().step_count();
            for wall in walls {
                pieces.enter(&cell);
                let switch = pieces.cross(wall);
                pieces.settle(&point.u, &[switch], TOUCHING);
                if visited.insert(pieces.cell()) {
                    queue.push_back((pieces.cell(), point.u.clone()));
                }
            }
            if gain > 1e-7 {
                best = Some(point);
            }
        }
        None
    }

    /// The nearest point of the other state in the present cell, if the true model bears it out.
    fn solve_cell(&mut self, pieces: &mut Pieces, start: &[f64]) -> Option<InCell> {
        let side = self.side()?;
        let mut descent = Descent::new(pieces, Region { level: self.level, side: Some(side) });
        let found =
            descent.run(start, self.context).and_then(|found| descent.leave_saddles(found, self.context));
        self.work += (descent.trace.len() + 4)
            * (descent.walls.len() + 4)
            * (self.function.standard().tape().step_count() + 100);
        let (footing, is_ring) = found.ok()?;
        let (mut walls, trace) = (descent.walls, descent.trace);
        let (u, distance) = (&footing.u, norm(&footing.u));
        let mut inwards = vec![0.0; u.len()];
        footing.target.basis.add_step(&vec![-1.0; footing.target.active.len()], &mut inwards);
        if !self.is_other_beyond(u, &unit(&inwards)?) {
            return None;
        }
        let reach = distance.max(1.0) * if self.is_costly() { 1e-3 } else { TOUCHING };
        walls.retain(|&wall| pieces.clearance(u, wall) < reach);
        let weights = footing.weights();
        let pressing =
            footing.target.active.iter().filter(|(_, multiplier)| *multiplier > TOUCHING * distance);
        let on_wall = pressing.map(|&(index, _)| footing.planes[index].output).any(|output| output > 0);
        let mut slopes = vec![0.0; self.function.design_inputs().len()];
        pieces.at(u).weighted_gradient(&weights, self.function.design_inputs(), &mut slopes);
        slopes.iter_mut().for_each(|slope| *slope *= side / distance);
        let of_g = weights.iter().find(|(output, _)| *output == 0).map_or(0.0, |(_, weight)| weight.abs());
        let shape = match (on_wall, is_ring) {
            (true, _) if of_g == 0.0 => Shape::Jump,
            (true, _) => Shape::Corner,
            (false, true) => Shape::Ring,
            (false, false) => Shape::Smooth,
        };
        let mut point = DesignPoint::rough(footing.u, side, shape, distance / of_g, slopes);
        point.trace = trace;
        Some(InCell { point, walls })
    }
}
