//! Where to run a costly model. Every plan fills the cube, or the ball, from -1 to 1.

use std::f64::consts::PI;

use super::polynomial::{term_count, terms};
use crate::numerics::vector::{distance, norm, scaled};
use crate::probability::Stream;

/// One point in each of `count` slices of every axis: of several such plans, the one whose points lie farthest apart.
pub fn latin_hypercube(dimension: usize, count: usize, stream: &mut Stream) -> Vec<Vec<f64>> {
    let tries = (200_000 / (count * count).max(1)).clamp(1, 50);
    let rated = (0..tries).map(|_| {
        let plan = random_latin_hypercube(dimension, count, stream);
        (closest_pair(&plan), plan)
    });
    rated.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).unwrap_or_default()
}

fn random_latin_hypercube(dimension: usize, count: usize, stream: &mut Stream) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::with_capacity(dimension); count];
    let mut slices: Vec<usize> = (0..count).collect();
    for _ in 0..dimension {
        rand::seq::SliceRandom::shuffle(&mut slices[..], stream);
        for (point, &slice) in points.iter_mut().zip(&slices) {
            point.push(2.0 * (slice as f64 + stream.uniform()) / count as f64 - 1.0);
        }
    }
    points
}

fn closest_pair(points: &[Vec<f64>]) -> f64 {
    (1..points.len()).map(|i| distance_to_nearest(&points[i], &points[..i])).fold(f64::INFINITY, f64::min)
}

/// Infinite if there are no `others`.
pub fn distance_to_nearest(point: &[f64], others: &[Vec<f64>]) -> f64 {
    others.iter().map(|other| distance(point, other)).fold(f64::INFINITY, f64::min)
}

/// Every combination of `levels` (two or more) even steps; `None` if those are over `most`.
pub fn factorial(dimension: usize, levels: usize, most: usize) -> Option<Vec<Vec<f64>>> {
    let count = levels.checked_pow(dimension.try_into().ok()?).filter(|&count| count <= most)?;
    let level = |index: usize, axis: usize| (index / levels.pow(axis as u32) % levels) as f64;
    let point =
        |index| (0..dimension).map(|axis| 2.0 * level(index, axis) / (levels - 1) as f64 - 1.0).collect();
    Some((0..count).map(point).collect())
}

/// Smolyak's sparse grid on nested cosine nodes, the centre first; `None` if it has over `most` points.
pub fn smolyak(dimension: usize, level: usize, most: usize) -> Option<Vec<Vec<f64>>> {
    if term_count(dimension, level) > most as f64 {
        return None;
    }
    let mut grid = Vec::new();
    for levels in terms(dimension, level) {
        let mut points = vec![vec![0.0; dimension]];
        for (axis, level) in levels {
            let moved = |point: &Vec<f64>, node| [&point[..axis], &[node], &point[axis + 1..]].concat();
            let nodes = new_nodes(level);
            points =
                points.iter().flat_map(|point| nodes.iter().map(move |&node| moved(point, node))).collect();
        }
        grid.append(&mut points);
        if grid.len() > most {
            return None;
        }
    }
    Some(grid)
}

/// The nodes that a level from 1 on adds to those below it.
fn new_nodes(level: usize) -> Vec<f64> {
    if level == 1 {
        return vec![-1.0, 1.0];
    }
    let intervals = 1_usize << level;
    (1..intervals).step_by(2).map(|index| -(PI * index as f64 / intervals as f64).cos()).collect()
}

/// The centre of the unit ball, and then each point as far from the earlier ones as it can be.
pub fn spread_in_ball(dimension: usize, count: usize, stream: &mut Stream) -> Vec<Vec<f64>> {
    let draw = |_| {
        let direction: Vec<f64> = (0..dimension).map(|_| stream.normal()).collect();
        let radius = stream.uniform().powf(1.0 / dimension as f64);
        (radius, scaled(radius / norm(&direction), &direction))
    };
    let mut candidates: Vec<(f64, Vec<f64>)> = (0..40 * count).map(draw).collect();
    let mut points = vec![vec![0.0; dimension]];
    while points.len() < count {
        let Some((_, next)) = candidates.iter().max_by(|a, b| a.0.total_cmp(&b.0)).cloned() else { break };
        candidates.iter_mut().for_each(|(room, point)| *room = room.min(distance(point, &next)));
        points.push(next);
    }
    points
}
