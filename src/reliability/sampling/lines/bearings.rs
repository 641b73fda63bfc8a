//! The places that lines aim at.

use super::super::importance::centre_for;
use super::super::problem::Problem;
use super::super::subset::Ladder;
use crate::numerics::vector::{dot, norm, unit};
use crate::reliability::first_order::{DesignPoint, Shape};

/// The most that are taken from failing points.
const MOST_FOUND: usize = 16;

pub struct Bearing {
    /// A unit vector from the origin.
    pub direction: Vec<f64>,
    /// The distance, negative if the origin is in the state that is sampled.
    pub beta: f64,
}

/// The design points. If there are none, or they stand for a whole ring, also failing points found by a descent.
pub fn bearings(problem: &Problem, points: &[DesignPoint]) -> Vec<Bearing> {
    let mut bearings: Vec<Bearing> = Vec::new();
    // Nothing is added whose cosine with an earlier one exceeds `alike`.
    let mut add = |towards: &[f64], beta: f64, alike: f64| {
        let is_new = |direction: &Vec<f64>| bearings.iter().all(|old| dot(&old.direction, direction) < alike);
        let Some(direction) = unit(towards).filter(is_new) else { return false };
        bearings.push(Bearing { direction, beta });
        true
    };
    let side = if problem.is_flipped { -1.0 } else { 1.0 };
    for point in points {
        add(if norm(&point.u) > 1e-6 { &point.u } else { &point.alpha }, side * point.beta, 0.999);
    }
    let is_ring = |nearest: &DesignPoint| nearest.shape == Shape::Ring && side * nearest.beta > 0.0;
    if points.first().is_none_or(|nearest| is_ring(nearest) && !problem.is_frugal()) {
        let failures =
            Ladder::descend(problem, problem.calls_in(30.0).min(problem.calls_left() / 4)).failures;
        let centres = (0..failures.len().min(128)).map(|index| centre_for(problem, failures.point(index)));
        let beta = |centre: &[f64]| points.first().map_or(norm(centre), DesignPoint::distance);
        centres.filter(|centre| add(centre, beta(centre), 0.9)).take(MOST_FOUND).for_each(drop);
    }
    bearings
}
