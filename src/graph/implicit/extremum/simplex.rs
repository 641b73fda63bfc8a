//! The simplex search of Nelder and Mead (1965) in the unit cube, for corners, jumps and undefined parts.

use std::array::from_fn;

use super::{MOST_SEARCHED, Place};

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
    let vertices = &mut vertices[..=dimension];
    for _ in 0..MOST_STEPS_AN_AXIS * dimension {
        vertices.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (best, worst) = (vertices[0], vertices[dimension]);
        let is_near =
            |vertex: &Vertex, reach: f64| (0..dimension).all(|i| (vertex.0[i] - best.0[i]).abs() <= reach);
        let reach = if worst.1 - best.1 <= 1e-13 * best.1.abs() { 1e-8 } else { SMALLEST };
        if best.1 == f64::NEG_INFINITY || vertices.iter().all(|vertex| is_near(vertex, reach)) {
            break;
        }
        let centre: Place = from_fn(|i| {
            vertices[..dimension].iter().map(|vertex| vertex.0[i]).sum::<f64>() / dimension as f64
        });
        let mut beyond = |factor: f64| vertex_at(from_fn(|i| centre[i] + factor * (centre[i] - worst.0[i])));
        let reflected = beyond(1.0);
        let next = if reflected.1 < best.1 {
            Some(beyond(2.0)).filter(|expanded| expanded.1 < reflected.1).or(Some(reflected))
        } else if reflected.1 < vertices[dimension - 1].1 {
            Some(reflected)
        } else {
            // A reflection that a face has stopped at the best vertex would leave the simplex flat.
            let is_outside = reflected.1 < worst.1 && reflected.0 != best.0;
            let bar = if is_outside { reflected.1 } else { worst.1 };
            Some(beyond(if is_outside { 0.5 } else { -0.5 })).filter(|contracted| contracted.1 < bar)
        };
        match next {
            Some(vertex) => vertices[dimension] = vertex,
            None => vertices[1..]
                .iter_mut()
                .for_each(|vertex| *vertex = vertex_at(from_fn(|i| vertex.0[i].midpoint(best.0[i])))),
        }
    }
    vertices.iter().copied().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(start)
}
