//! A program as the engines see it: of order one, without held variables, and with a single objective.

use super::program::{finite_gradients, finite_values};
use super::{Bounds, Point, Program, Role};
use crate::numerics::vector::{axpy, dot, norm, scaled};

/// After so long a way the scales no longer fit, and the engine is started afresh.
const FAR: f64 = 1e4;

/// The units in which one point is measured.
#[derive(Clone, Debug)]
pub struct Scales {
    /// Zero for a variable that is held.
    pub variables: Vec<f64>,
    /// The length of each row's gradient in those units.
    pub slopes: Vec<f64>,
}

impl Scales {
    pub fn at(point: &Point, bounds: &Bounds) -> Self {
        let count = point.x.len();
        let mut variables: Vec<f64> = (0..count).map(|j| bounds.magnitude(j, point.x[j])).collect();
        // A variable that happens to be small is measured by how far it must go to matter in some row.
        let mut reach: Vec<f64> = (0..count).map(|j| bounds.extent(j, point.x[j])).collect();
        for gradient in &point.gradients {
            let effect =
                gradient.iter().zip(&variables).map(|(g, scale)| g.abs() * scale).fold(0.0, f64::max);
            for (reach, slope) in reach.iter_mut().zip(gradient).filter(|(_, slope)| **slope != 0.0) {
                *reach = reach.min(effect / slope.abs());
            }
        }
        for (j, (scale, reach)) in variables.iter_mut().zip(reach).enumerate() {
            let is_zero = point.x[j] == 0.0;
            *scale = scale.max(0.1 * if is_zero { bounds.extent(j, 0.0).min(1e5 * reach) } else { reach });
        }
        let mut scales = Self { variables, slopes: Vec::new() };
        scales.slopes = point.gradients.iter().map(|gradient| norm(&scales.apply(gradient))).collect();
        scales
    }

    /// A gradient by the scaled variables.
    pub fn apply(&self, gradient: &[f64]) -> Vec<f64> {
        gradient.iter().zip(&self.variables).map(|(slope, scale)| slope * scale).collect()
    }

    /// How far one must go, to first order, to change a row by `amount`.
    pub fn distance(&self, row: usize, amount: f64) -> f64 {
        if amount == 0.0 { 0.0 } else { amount / self.slopes[row] }
    }

    /// The distance to the farthest constraint that these values miss.
    pub fn violation(&self, values: &[f64], roles: &[Role]) -> f64 {
        (0..roles.len()).map(|row| self.distance(row, roles[row].shortfall(values[row]))).fold(0.0, f64::max)
    }

    /// The greatest change of a variable between two points.
    pub fn step(&self, from: &[f64], to: &[f64]) -> f64 {
        let free = self.variables.iter().enumerate().filter(|(_, scale)| **scale > 0.0);
        free.map(|(j, scale)| (to[j] - from[j]).abs() / scale).fold(0.0, f64::max)
    }

    /// What a row with this value is divided by. A row that is nearly flat must not become huge.
    pub(super) fn divisor(&self, row: usize, value: f64) -> f64 {
        let divisor = self.slopes[row].max(value.abs() / 100.0);
        if divisor > 0.0 { divisor } else { 1.0 }
    }
}

/// Minimize row 0 over z, which starts at zero, with the next `equalities` rows zero and the rest at least zero.
///
/// Several objectives become constraints on one more variable, their ceiling.
pub struct Scaled<'a> {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub equalities: usize,
    program: &'a mut dyn Program,
    bounds: &'a Bounds,
    free: Vec<usize>,
    origin: Vec<f64>,
    scales: Vec<f64>,
    has_ceiling: bool,
    rows: Vec<Row>,
    /// The latest point that was asked for, as far as it is known.
    z: Vec<f64>,
    values: Option<Vec<f64>>,
    gradients: Option<Vec<Vec<f64>>>,
}

/// `(source - shift) * factor + ceiling * lift`.
struct Row {
    source: usize,
    shift: f64,
    factor: f64,
    lift: f64,
}

impl<'a> Scaled<'a> {
    /// `slope` is the length of the objective's gradient that is to count as one.
    pub(super) fn new(
        program: &'a mut dyn Program,
        bounds: &'a Bounds,
        start: Point,
        scales: &Scales,
        slope: f64,
    ) -> Self {
        let (roles, free) = (program.roles(), bounds.free());
        let with_role = |role| (0..roles.len()).filter(|&row| roles[row] == role).collect::<Vec<_>>();
        let (objectives, mut equalities) = (with_role(Role::Objective), with_role(Role::Zero));
        // SLSQP refuses equalities that repeat each other. Those left out are still checked afterwards.
        let mut normals = Vec::new();
        equalities.retain(|&row| {
            let known = normals.len();
            extend(&mut normals, scales.apply(&start.gradients[row]));
            normals.len() > known
        });
        let (has_ceiling, shift) = (objectives.len() > 1, start.objective(&roles));
        let (factor, lift) = if has_ceiling { (0.0, 1.0) } else { (slope.recip(), 0.0) };
        let mut rows = vec![Row { source: objectives[0], shift, factor, lift }];
        for source in equalities.iter().copied().chain(with_role(Role::AtLeastZero)) {
            let factor = scales.divisor(source, start.values[source]).recip();
            rows.push(Row { source, shift: 0.0, factor, lift: 0.0 });
        }
        for &source in objectives.iter().filter(|_| has_ceiling) {
            let divisor = scales.slopes[source].max(slope);
            rows.push(Row { source, shift, factor: -divisor.recip(), lift: slope / divisor });
        }
        let side = |bound: &[f64], beyond: f64| -> Vec<f64> {
            let free = free.iter().map(|&j| (bound[j] - start.x[j]) / scales.variables[j]);
            free.chain(has_ceiling.then_some(beyond)).collect()
        };
        Self {
            lower: side(&bounds.lower, f64::NEG_INFINITY),
            upper: side(&bounds.upper, f64::INFINITY),
            equalities: equalities.len(),
            z: vec![0.0; free.len() + usize::from(has_ceiling)],
            scales: scales.variables.clone(),
            origin: start.x,
            values: Some(start.values),
            gradients: Some(start.gradients),
            program,
            bounds,
            free,
            has_ceiling,
            rows,
        }
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn values(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        self.move_to(z);
        let (values, ceiling) =
            (self.values.as_ref()?, if self.has_ceiling { z[self.free.len()] } else { 0.0 });
        Some(
            self.rows
                .iter()
                .map(|row| (values[row.source] - row.shift) * row.factor + ceiling * row.lift)
                .collect(),
        )
    }

    pub fn gradients(&mut self, z: &[f64]) -> Option<Vec<Vec<f64>>> {
        self.differentiate_at(z)?;
        let gradients = self.gradients.as_ref()?;
        let scaled = |row: &Row| {
            let slopes = self.free.iter().map(|&j| gradients[row.source][j] * self.scales[j] * row.factor);
            slopes.chain(self.has_ceiling.then_some(row.lift)).collect()
        };
        Some(self.rows.iter().map(scaled).collect())
    }

    /// The greatest miss of a constraint.
    pub fn violation(&self, values: &[f64]) -> f64 {
        let miss = |row: usize| if row <= self.equalities { values[row].abs() } else { -values[row] };
        (1..values.len()).map(miss).fold(0.0, f64::max)
    }

    /// `z + step`, within the bounds.
    pub fn moved(&self, z: &[f64], step: &[f64]) -> Vec<f64> {
        (0..z.len()).map(|j| (z[j] + step[j]).clamp(self.lower[j], self.upper[j])).collect()
    }

    /// The constraints and bounds at `z`, each as a plane that must not fall below zero.
    pub fn planes(&self, z: &[f64], values: &[f64], gradients: &[Vec<f64>]) -> Vec<(f64, Vec<f64>)> {
        let mut rows: Vec<_> = values.iter().copied().zip(gradients.iter().cloned()).skip(1).collect();
        rows.extend((1..=self.equalities).map(|row| (-values[row], scaled(-1.0, &gradients[row]))));
        for (j, z_j) in z.iter().enumerate() {
            let sides = [(z_j - self.lower[j], 1.0), (self.upper[j] - z_j, -1.0)];
            let axis = |sign: f64| (0..z.len()).map(|k| sign * f64::from(k == j)).collect();
            rows.extend(
                sides.into_iter().filter(|(room, _)| room.is_finite()).map(|(room, sign)| (room, axis(sign))),
            );
        }
        rows
    }

    /// Whether the engine should hand back `z` at once.
    pub fn should_stop(&self, z: &[f64]) -> bool {
        self.program.is_interrupted() || z.iter().any(|z| z.abs() > FAR)
    }

    pub(super) fn into_point(mut self, z: &[f64]) -> Option<Point> {
        self.differentiate_at(z)?;
        Some(Point { x: self.unscale(z), values: self.values?, gradients: self.gradients? })
    }

    fn move_to(&mut self, z: &[f64]) {
        let count = self.free.len();
        if self.z[..count] != z[..count] {
            self.z.copy_from_slice(z);
            let x = self.unscale(z);
            self.values = x.iter().all(|x| x.is_finite()).then(|| finite_values(self.program, &x)).flatten();
            self.gradients = None;
        }
    }

    fn differentiate_at(&mut self, z: &[f64]) -> Option<()> {
        self.move_to(z);
        self.values.as_ref()?;
        if self.gradients.is_none() {
            let x = self.unscale(z);
            self.gradients = Some(finite_gradients(self.program, self.bounds, &x)?);
        }
        Some(())
    }

    /// A variable that is within rounding of a bound is put on it.
    fn unscale(&self, z: &[f64]) -> Vec<f64> {
        let mut x = self.origin.clone();
        for (k, &j) in self.free.iter().enumerate() {
            let rounding = 1e-12 * (1.0 + z[k].abs());
            x[j] = if z[k] <= self.lower[k] + rounding {
                self.bounds.lower[j]
            } else if z[k] >= self.upper[k] - rounding {
                self.bounds.upper[j]
            } else {
                (x[j] + z[k] * self.scales[j]).clamp(self.bounds.lower[j], self.bounds.upper[j])
            };
        }
        x
    }
}

/// Adds the part of `vector` that the orthonormal `basis` does not yet span.
pub(super) fn extend(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) {
    let length = norm(&vector);
    for known in basis.iter() {
        axpy(-dot(known, &vector), known, &mut vector);
    }
    if norm(&vector) > 1e-5 * length {
        basis.push(scaled(norm(&vector).recip(), &vector));
    }
}
