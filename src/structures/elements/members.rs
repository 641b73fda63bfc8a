//! Bars in two or three dimensions, and plane Euler-Bernoulli beams.

use super::{Visit, gauss};
use crate::numerics::Real;

pub fn length<D: Real>(projections: &[D]) -> D {
    projections.iter().fold(D::from(0.0), |sum, &d| sum + d * d).sqrt()
}

pub fn stretch<D: Real>(projections: &[D], sign: f64, visit: &mut Visit<D>) {
    let (count, inverse) = (projections.len(), length(projections).recip());
    let mut row = [D::from(0.0); 6];
    for (axis, &projection) in projections.iter().enumerate() {
        row[count + axis] = projection * inverse;
        row[axis] = -row[count + axis];
    }
    visit(inverse * sign, &row[..2 * count]);
}

/// One row for each axis, with these entries for the two ends.
fn along_each_axis<D: Real>(count: usize, weight: D, ends: [f64; 2], visit: &mut Visit<D>) {
    for axis in 0..count {
        let mut row = [D::from(0.0); 6];
        (row[axis], row[count + axis]) = (D::from(ends[0]), D::from(ends[1]));
        visit(weight, &row[..2 * count]);
    }
}

pub fn bar_mass<D: Real>(projections: &[D], visit: &mut Visit<D>) {
    let length = length(projections);
    along_each_axis(projections.len(), length / 4.0, [1.0, 1.0], visit);
    along_each_axis(projections.len(), length / 12.0, [-1.0, 1.0], visit);
}

/// The whole relative movement of the ends, less its part along the bar.
pub fn bar_sway<D: Real>(projections: &[D], visit: &mut Visit<D>) {
    along_each_axis(projections.len(), length(projections).recip(), [-1.0, 1.0], visit);
    stretch(projections, -1.0, visit);
}

struct Beam<D> {
    length: D,
    cosine: D,
    sine: D,
}

impl<D: Real> Beam<D> {
    fn new(projections: &[D]) -> Self {
        let length = length(projections);
        Self { length, cosine: projections[0] / length, sine: projections[1] / length }
    }

    /// The row that takes these shares of the first end's deflection and rotation*length, then the second's.
    fn across(&self, [v1, r1, v2, r2]: [f64; 4]) -> [D; 6] {
        let (c, s, length) = (self.cosine, self.sine, self.length);
        [-s * v1, c * v1, length * r1, -s * v2, c * v2, length * r2]
    }

    /// The displacement along the beam at the fraction t of its length.
    fn along(&self, t: f64) -> [D; 6] {
        let (c, s, zero) = (self.cosine, self.sine, D::from(0.0));
        [c * (1.0 - t), s * (1.0 - t), zero, c * t, s * t, zero]
    }
}

/// Constant curvature and curvature that changes sign at the middle do no work on each other.
pub fn bending<D: Real>(projections: &[D], visit: &mut Visit<D>) {
    let beam = Beam::new(projections);
    let inverse = beam.length.recip();
    visit(inverse, &beam.across([0.0, -1.0, 0.0, 1.0]).map(|entry| entry * inverse));
    visit(inverse * 3.0, &beam.across([2.0, 1.0, -2.0, 1.0]).map(|entry| entry * inverse));
}

pub fn beam_mass<D: Real>(projections: &[D], visit: &mut Visit<D>) {
    let beam = Beam::new(projections);
    for (t, weight) in gauss(4).points_on(0.0, 1.0) {
        let s = 1.0 - t;
        let hermite = [s * s * (1.0 + 2.0 * t), t * s * s, t * t * (1.0 + 2.0 * s), -t * t * s];
        visit(beam.length * weight, &beam.across(hermite));
        visit(beam.length * weight, &beam.along(t));
    }
}

pub fn beam_sway<D: Real>(projections: &[D], end: usize, visit: &mut Visit<D>) {
    let beam = Beam::new(projections);
    for (t, weight) in gauss(3).points_on(0.0, 1.0) {
        let s = 1.0 - t;
        let slopes = [-6.0 * t * s, s * (1.0 - 3.0 * t), 6.0 * t * s, t * (1.0 - 3.0 * s)];
        visit(beam.length.recip() * (weight * [s, t][end]), &beam.across(slopes));
    }
}

pub fn beam_load<D: Real>(projections: &[D], axis: usize, visit: &mut Visit<D>) {
    let beam = Beam::new(projections);
    visit(projections[axis], &beam.along(0.5));
    visit([-projections[1], projections[0]][axis], &beam.across([0.5, 1.0 / 12.0, 0.5, -1.0 / 12.0]));
}
