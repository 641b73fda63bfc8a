//! The greatest eigenvalues of `A x = value * K x`, by Lanczos's method on a band of starting vectors.
//!
//! The band finds repeated eigenvalues, and A may be singular or indefinite. K is only ever solved with.

use nalgebra::DMatrix;

use super::stiffness::irregular;
use crate::numerics::vector::{axpy, dot, scaled};

const MOST_VECTORS: usize = 400;
const TOLERANCE: f64 = 1e-10;

pub struct Pencil<'a> {
    pub multiply: &'a dyn Fn(&[f64]) -> Vec<f64>,
    pub solve: &'a dyn Fn(&mut [f64]),
    /// One over the root of K's diagonal.
    pub scales: &'a [f64],
}

/// A shape with `shape . K shape = 1`, and `K shape`.
#[derive(Clone)]
pub struct Shape {
    pub shape: Vec<f64>,
    pub forces: Vec<f64>,
}

pub struct Mode {
    /// Zero if it is lost in the rounding of the others.
    pub value: f64,
    pub shape: Shape,
}

impl Pencil<'_> {
    /// The greatest `count` in falling order (fewer if there are no more), and the next if it is known as well.
    /// `None` if they do not settle.
    pub fn greatest(&self, count: usize) -> Option<Vec<Mode>> {
        let mut basis = Basis::default();
        for sequence in 0..=count {
            let forces = irregular(self.scales.len(), sequence).into_iter().zip(self.scales);
            basis
                .extend(self, forces.map(|(x, &scale)| if scale == 0.0 { 0.0 } else { x / scale }).collect());
        }
        let (mut expanded, mut next_look) = (0, 10 + 4 * count);
        loop {
            let is_complete = expanded == basis.shapes.len();
            if is_complete || basis.shapes.len() >= next_look {
                if let Some(modes) = basis.settled_modes(count, expanded) {
                    return Some(modes);
                } else if is_complete || next_look >= MOST_VECTORS {
                    return None;
                }
                next_look += next_look / 3;
            }
            basis.extend(self, basis.images[expanded].clone());
            expanded += 1;
        }
    }

    /// Solves `(value*K - A) x = forces` at right angles to the `known` modes, which must include all of that
    /// value or greater, by conjugate gradients.
    pub fn solve_beyond(&self, known: &[Mode], value: f64, forces: &[f64]) -> Option<Vec<f64>> {
        let precondition = |residual: &mut Vec<f64>| {
            known.iter().for_each(|mode| _ = mode.shape.remove_from(residual));
            let mut solved = residual.clone();
            (self.solve)(&mut solved);
            (dot(&solved, residual), solved)
        };
        let mut whole = forces.to_vec();
        (self.solve)(&mut whole);
        let small = TOLERANCE * TOLERANCE * dot(&whole, forces);
        let (mut x, mut residual) = (vec![0.0; forces.len()], forces.to_vec());
        let (mut size, mut direction) = precondition(&mut residual);
        let mut direction_forces = residual.clone();
        for _ in 0..2 * MOST_VECTORS {
            if size <= small {
                return Some(x);
            }
            let mut image = scaled(value, &direction_forces);
            axpy(-1.0, &(self.multiply)(&direction), &mut image);
            let step = size / dot(&direction, &image);
            axpy(step, &direction, &mut x);
            axpy(-step, &image, &mut residual);
            let (next_size, mut next_direction) = precondition(&mut residual);
            let mut next_forces = residual.clone();
            axpy(next_size / size, &direction, &mut next_direction);
            axpy(next_size / size, &direction_forces, &mut next_forces);
            (size, direction, direction_forces) = (next_size, next_direction, next_forces);
        }
        None
    }
}

impl Shape {
    /// Takes out of `forces` the part that moves this shape, and returns its size.
    fn remove_from(&self, forces: &mut [f64]) -> f64 {
        let part = dot(&self.shape, forces);
        axpy(-part, &self.forces, forces);
        part
    }
}

#[derive(Default)]
struct Basis {
    shapes: Vec<Shape>,
    /// A times each shape.
    images: Vec<Vec<f64>>,
}

impl Basis {
    /// Adds what is new in the shape that `forces` give, if anything is.
    fn extend(&mut self, pencil: &Pencil, mut forces: Vec<f64>) {
        let twice = self.shapes.iter().chain(&self.shapes);
        let removed: f64 = twice.map(|known| known.remove_from(&mut forces).powi(2)).sum();
        let mut shape = forces.clone();
        (pencil.solve)(&mut shape);
        let size = dot(&shape, &forces);
        if size > TOLERANCE * TOLERANCE * removed && self.shapes.len() < forces.len() {
            let [shape, forces] = [shape, forces].map(|vector| scaled(size.sqrt().recip(), &vector));
            self.images.push((pencil.multiply)(&shape));
            self.shapes.push(Shape { shape, forces });
        }
    }

    /// A Ritz vector is off only by its share in the shapes whose images have not joined the basis.
    fn settled_modes(&self, count: usize, expanded: usize) -> Option<Vec<Mode>> {
        let size = self.shapes.len();
        let entry =
            |i: usize, j: usize| if j > i { 0.0 } else { dot(&self.shapes[i].shape, &self.images[j]) };
        let projected = DMatrix::from_fn(size, size, entry);
        let scale = projected.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
        if scale == 0.0 {
            return Some(Vec::new());
        }
        let eigen = (projected / scale).try_symmetric_eigen(f64::EPSILON, 100 * size)?;
        let mut order: Vec<_> = (0..size).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let is_settled = |&&k: &&usize| {
            let tail = eigen.eigenvectors.column(k).rows_range(expanded..).norm();
            tail <= TOLERANCE * eigen.eigenvalues[k].abs().max(1e-3)
        };
        let settled: Vec<_> = order.iter().take(count + 1).take_while(is_settled).collect();
        let mode = |&k: &usize| {
            let zeros = vec![0.0; self.images[0].len()];
            let mut shape = Shape { shape: zeros.clone(), forces: zeros };
            for (known, &share) in self.shapes.iter().zip(&eigen.eigenvectors.column(k)) {
                axpy(share, &known.shape, &mut shape.shape);
                axpy(share, &known.forces, &mut shape.forces);
            }
            let value = eigen.eigenvalues[k];
            Mode { value: if value.abs() < 1e-12 { 0.0 } else { value * scale }, shape }
        };
        (settled.len() >= count.min(size)).then(|| settled.into_iter().map(mode).collect())
    }
}
