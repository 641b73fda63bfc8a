//! A fixed pattern of points, evaluated in blocks, that shows where else the model changes state.

use std::sync::Arc;

use crate::graph::Node;
use crate::model::{BlockFunction, StandardModel};
use crate::numerics::vector::axpy;
use crate::probability::Stream;

/// The pattern is part of the method, so that FORM gives one answer whatever the seed.
const PATTERN: u64 = 1974;
/// Steps of the tape that one pattern may take.
const EFFORT: usize = 3_000_000;
pub const USUAL_POINTS: usize = 2048;
const MOST_AXES: usize = 64;

pub struct Samples {
    /// Coordinate j of point i is at `j*count + i`.
    coordinates: Vec<f64>,
    pub radii: Vec<f64>,
    pub values: Vec<f64>,
}

pub struct Explorer {
    blocks: BlockFunction,
    outputs: usize,
    dimension: usize,
    count: usize,
}

impl Explorer {
    /// Each pattern has `most` points, or fewer if they are dear.
    pub fn new(standard: &StandardModel, design: &[f64], most: usize) -> Self {
        let most = if has_solver(standard) { most / 8 } else { most };
        let most = if standard.dimension() == 1 { most.min(1024) } else { most };
        Self {
            blocks: standard.blocks(design),
            outputs: standard.outputs().len(),
            dimension: standard.dimension(),
            count: (EFFORT / standard.tape().step_count()).clamp(128, most),
        }
    }

    /// Points in all directions, at distances spread evenly between the two. Some lie on the axes of the
    /// variables with the largest `weights`, since heavy tails fail by one variable alone.
    pub fn sample(&mut self, [inner, outer]: [f64; 2], axis_reach: f64, weights: &[f64]) -> Samples {
        let mut axes: Vec<_> = (0..self.dimension).collect();
        if weights.len() > MOST_AXES {
            axes.sort_by(|&a, &b| weights[b].abs().total_cmp(&weights[a].abs()));
        }
        axes.truncate(MOST_AXES.min(self.count / 8));
        let (count, on_axes) = (self.count, 2 * axes.len());
        let mut coordinates = vec![0.0; count * self.dimension];
        Stream::new(PATTERN, &[outer.to_bits() >> 52]).fill_normal(&mut coordinates);
        let stride = (outer - inner) / (count - on_axes) as f64;
        let radius =
            |i: usize| if i < on_axes { axis_reach } else { inner + stride * (i + 1 - on_axes) as f64 };
        let radii: Vec<_> = (0..count).map(radius).collect();
        stretch(&mut coordinates, &radii);
        coordinates.chunks_exact_mut(count).for_each(|column| column[..on_axes].fill(0.0));
        for (place, axis) in axes.into_iter().enumerate() {
            coordinates[axis * count + 2 * place..][..2].copy_from_slice(&[axis_reach, -axis_reach]);
        }
        Samples { values: self.evaluate(&coordinates), coordinates, radii }
    }

    /// An eighth as many points on a sphere, at angles of up to half a radian from a unit vector.
    pub fn sample_cap(&mut self, direction: &[f64], radius: f64) -> Samples {
        let count = self.count / 8;
        let mut coordinates = vec![0.0; count * self.dimension];
        Stream::new(PATTERN, &[0]).fill_normal(&mut coordinates);
        let angle =
            |index: usize| 0.5 * ((index + 1) as f64 / count as f64).powi(2) / (self.dimension as f64).sqrt();
        let angles: Vec<_> = (0..count).map(angle).collect();
        for (column, centre) in coordinates.chunks_exact_mut(count).zip(direction) {
            column.iter_mut().zip(&angles).for_each(|(u, angle)| *u = centre + angle * *u);
        }
        let radii = vec![radius; count];
        stretch(&mut coordinates, &radii);
        Samples { values: self.evaluate(&coordinates), coordinates, radii }
    }

    /// Standard normal points about each centre, as many as stand beside it. Their radii are not worked out.
    pub fn sample_about(&mut self, centres: &[(&[f64], usize)]) -> Samples {
        let count = centres.iter().map(|(_, count)| count).sum();
        let mut coordinates = vec![0.0; count * self.dimension];
        Stream::new(PATTERN, &[]).fill_normal(&mut coordinates);
        for (place, column) in coordinates.chunks_exact_mut(count).enumerate() {
            let mut first = 0;
            for (centre, count) in centres {
                column[first..][..*count].iter_mut().for_each(|u| *u += centre[place]);
                first += count;
            }
        }
        Samples { values: self.evaluate(&coordinates), coordinates, radii: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    fn evaluate(&mut self, coordinates: &[f64]) -> Vec<f64> {
        let count = coordinates.len() / self.dimension;
        let mut values = vec![0.0; count * self.outputs];
        self.blocks.evaluate(coordinates, count, &mut values);
        values.truncate(count);
        values
    }
}

impl Samples {
    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn point(&self, index: usize) -> Vec<f64> {
        self.coordinates[index..].iter().step_by(self.len()).copied().collect()
    }

    /// Each point's coordinate along a unit vector.
    pub fn along(&self, direction: &[f64]) -> Vec<f64> {
        let mut products = vec![0.0; self.len()];
        for (column, &weight) in
            self.coordinates.chunks_exact(self.len()).zip(direction).filter(|(_, weight)| **weight != 0.0)
        {
            axpy(weight, column, &mut products);
        }
        products
    }
}

/// So far out that one direction in forty crosses any given plane within `reach`.
pub fn outer_radius(reach: f64, dimension: usize) -> f64 {
    reach * (0.5 * (dimension as f64).sqrt()).max(1.1)
}

/// Moves each point along its ray to its radius.
fn stretch(coordinates: &mut [f64], radii: &[f64]) {
    let mut factors = vec![0.0f64; radii.len()];
    for column in coordinates.chunks_exact(radii.len()) {
        factors.iter_mut().zip(column).for_each(|(squares, u)| *squares += u * u);
    }
    factors.iter_mut().zip(radii).for_each(|(factor, radius)| *factor = radius / factor.sqrt());
    for column in coordinates.chunks_exact_mut(radii.len()) {
        column.iter_mut().zip(&factors).for_each(|(u, factor)| *u *= factor);
    }
}

/// Whether each point costs the solution of equations, such as a `solve` block or a structure.
pub fn has_solver(standard: &StandardModel) -> bool {
    let (graph, written) = (standard.graph(), &standard.model().graph);
    written.operators().next().is_some()
        && graph.reachable(standard.outputs()).into_iter().any(|id| match graph.node(id) {
            Node::Call(index) if graph.reads(id).random => {
                written.operators().any(|operator| Arc::ptr_eq(operator, graph.call_parts(index).0))
            }
            _ => false,
        })
}
