//! The point nearest the origin among half-spaces, and the space that their normals span.

use crate::numerics::vector::{axpy, dot, norm, scaled};

/// A unit vector with less than this outside a span lies in it.
const DEPENDENT: f64 = 1e-8;

/// The points v with `normal · v <= offset`. The normal has length one.
#[derive(Clone, Debug)]
pub struct HalfSpace {
    pub normal: Vec<f64>,
    pub offset: f64,
}

/// An orthonormal basis for some vectors, by Gram and Schmidt.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    pub axes: Vec<Vec<f64>>,
    /// Each vector's coordinates on the axes up to its own.
    columns: Vec<Vec<f64>>,
}

impl Basis {
    pub fn of<'a>(vectors: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let mut basis = Self::default();
        for vector in vectors {
            basis.push(vector);
        }
        basis
    }

    /// False, and nothing changes, if the unit vector is in the span already.
    pub fn push(&mut self, vector: &[f64]) -> bool {
        let (mut column, rest) = self.split(vector);
        let length = norm(&rest);
        if length > DEPENDENT {
            column.push(length);
            self.columns.push(column);
            self.axes.push(scaled(1.0 / length, &rest));
        }
        length > DEPENDENT
    }

    /// The coordinates of `vector` on the axes, and its part normal to them.
    pub fn split(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut rest = vector.to_vec();
        let mut take = |axis: &Vec<f64>| {
            let along = dot(axis, &rest);
            axpy(-along, axis, &mut rest);
            along
        };
        (self.axes.iter().map(&mut take).collect(), rest)
    }

    pub fn tangent(&self, vector: &[f64]) -> Vec<f64> {
        self.split(vector).1
    }

    /// Adds to `point` the shortest step whose product with each of the vectors is the given one.
    pub fn add_step(&self, products: &[f64], point: &mut [f64]) {
        let mut coordinates = Vec::with_capacity(products.len());
        for ((column, axis), product) in self.columns.iter().zip(&self.axes).zip(products) {
            let coordinate = (product - dot(column, &coordinates)) / column[coordinates.len()];
            axpy(coordinate, axis, point);
            coordinates.push(coordinate);
        }
    }

    /// The combination of the vectors that has these coordinates.
    fn combination(&self, mut coordinates: Vec<f64>) -> Vec<f64> {
        for (index, column) in self.columns.iter().enumerate().rev() {
            coordinates[index] /= column[index];
            axpy(-coordinates[index], column, &mut coordinates[..index]);
        }
        coordinates
    }
}

/// The nearest point, which is minus the sum of the active normals times their multipliers.
#[derive(Clone, Debug)]
pub struct Projection {
    pub point: Vec<f64>,
    /// Half-spaces by number, with their multipliers.
    pub active: Vec<(usize, f64)>,
    /// Of the active normals, in that order.
    pub basis: Basis,
}

/// The dual method of Goldfarb and Idnani (1983) for a unit Hessian. `None` if the half-spaces share no point.
pub fn project_origin(spaces: &[HalfSpace], dimension: usize) -> Option<Projection> {
    let mut found = Projection { point: vec![0.0; dimension], active: Vec::new(), basis: Basis::default() };
    for _ in 0..20 + 10 * spaces.len() {
        let excess = |index: usize| (index, dot(&spaces[index].normal, &found.point) - spaces[index].offset);
        let is_free = |index: &usize| found.active.iter().all(|(active, _)| active != index);
        match (0..spaces.len()).filter(is_free).map(excess).max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, excess)) if excess > 1e-11 * (1.0 + norm(&found.point)) => {
                found.enter(spaces, index)?
            }
            _ => return Some(found),
        }
    }
    None
}

impl Projection {
    /// Moves onto a violated half-space, letting go of those whose multipliers reach zero on the way.
    fn enter(&mut self, spaces: &[HalfSpace], index: usize) -> Option<()> {
        let HalfSpace { normal, offset } = &spaces[index];
        let mut multiplier = 0.0;
        loop {
            let (coordinates, rest) = self.basis.split(normal);
            let rates = self.basis.combination(coordinates);
            let room = norm(&rest);
            let full = if room > DEPENDENT {
                (dot(normal, &self.point) - offset) / (room * room)
            } else {
                f64::INFINITY
            };
            let falling = (0..rates.len()).filter(|&k| rates[k] > DEPENDENT);
            let blocking =
                falling.map(|k| (k, self.active[k].1 / rates[k])).min_by(|a, b| a.1.total_cmp(&b.1));
            let blocking = blocking.filter(|&(_, step)| step < full);
            let step = Some(blocking.map_or(full, |(_, step)| step)).filter(|step| step.is_finite())?;
            axpy(-step, &rest, &mut self.point);
            self.active.iter_mut().zip(&rates).for_each(|((_, held), rate)| *held -= step * rate);
            multiplier += step;
            let Some((leaving, _)) = blocking else {
                self.basis.push(normal);
                self.active.push((index, multiplier));
                return Some(());
            };
            self.active.remove(leaving);
            self.basis = Basis::of(self.active.iter().map(|&(k, _)| &spaces[k].normal[..]));
        }
    }
}
