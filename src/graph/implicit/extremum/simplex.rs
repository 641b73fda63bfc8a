//! The simplex search in the unit cube, for corners, jumps and undefined parts.

use std::convert::Infallible;

use super::{MOST_SEARCHED, Place};
use crate::numerics::simplex::contract;

const SMALLEST: f64 = 1e-14;
const MOST_STEPS_AN_AXIS: usize = 250;
/// A simplex can flatten along a ridge or a face before it reaches the bottom, and a fresh one goes on.
const MOST_RESTARTS: usize = 12;

type Vertex = (Place, f64);

/// A local minimum near `start`, and no higher than it.
pub fn minimize(
    function: &mut dyn FnMut(&Place) -> f64,
    dimension: usize,
    start: Vertex,
    radius: f64,
) -> Vertex {
    let mut vertex_at = |place: Place| {
        let place = place.map(|share| share.clamp(0.0, 1.0));
        (place, function(&place).min(f64::INFINITY))
    };
    let (mut best, mut idle_runs) = (start, 0);
    for run in 0..MOST_RESTARTS {
        let size = radius.max(1e-4) * [1.0, -0.03, 0.3, -1e-3][run % 4];
        let found = shrink_onto(&mut vertex_at, dimension, best, size);
        let has_gained = best.1 - found.1 > 1e-13 * best.1.abs();
        idle_runs = if has_gained { 0 } else { idle_runs + 1 };
        best = found;
        if dimension == 1 && run > 0 || idle_runs >= dimension - 1 && !has_gained {
            break;
        }
    }
    best
}

fn shrink_onto(
    vertex_at: &mut dyn FnMut(Place) -> Vertex,
    dimension: usize,
    start: Vertex,
    size: f64,
) -> Vertex {
    let mut vertices = [start; MOST_SEARCHED + 1];
    for axis in 0..dimension {
        let mut place = start.0;
        place[axis] += if (0.0..=1.0).contains(&(place[axis] + size)) { size } else { -size };
        vertices[axis + 1] = vertex_at(place);
    }
    let are_close = |vertices: &[Vertex]| {
        let (best, worst) = (vertices[0], vertices[dimension]);
        let reach = if worst.1 - best.1 <= 1e-13 * best.1.abs() { 1e-8 } else { SMALLEST };
        let is_near = |vertex: &Vertex| (0..dimension).all(|i| (vertex.0[i] - best.0[i]).abs() <= reach);
        best.1 == f64::NEG_INFINITY || vertices.iter().all(is_near)
    };
    let Ok(()) =
        contract(&mut vertices[..=dimension], MOST_STEPS_AN_AXIS * dimension, &are_close, &mut |place| {
            Ok::<_, Infallible>(vertex_at(place))
        });
    vertices[0]
}
