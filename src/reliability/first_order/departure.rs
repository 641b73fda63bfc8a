//! How far the limit surface departs from its tangent plane, in terms of the probability beyond it.

use super::search::bending::Bending;
use super::search::descent::moved;
use super::search::planes::Basis;
use super::second_order::curvatures;
use super::{DesignPoint, Shape};
use crate::model::StandardFunction;
use crate::numerics::roots::{Bracket, brent_in};
use crate::numerics::special::normal_hazard;
use crate::numerics::vector::Householder;

/// With more variables than this, the Hessian's spectrum is used instead of points of the surface.
const MOST_PROBED: usize = 30;
/// The distance along the tangent plane at which the surface is measured.
const OFFSET: f64 = 1.5;

/// Roughly, the probability beyond the surface near `point` over that beyond its tangent plane.
///
/// Half-parabolas are fitted through points of the surface (Der Kiureghian, Lin and Hwang 1987). Unlike the
/// Hessian, they see a corner or a quartic, and overlook a ripple.
pub fn departure(function: &mut StandardFunction, point: &DesignPoint) -> Option<f64> {
    let count = point.u.len();
    if function.standard().is_costly() {
        return None;
    }
    if count > MOST_PROBED {
        return (point.shape == Shape::Smooth).then(|| by_spectrum(function, point))?;
    }
    let directions = curvatures(function, point, true).map(|found| found.directions).unwrap_or_else(|_| {
        let frame = Householder::new(&point.alpha);
        (1..count).map(|axis| frame.axis(axis)).collect()
    });
    let mut ratio = 1.0;
    for direction in directions {
        let halves = [OFFSET, -OFFSET].map(|offset| {
            let height = height(function, point, &moved(&point.u, offset, &direction));
            height.map_or(1.0, |height| factor(point, 2.0 * height / (OFFSET * OFFSET)))
        });
        ratio *= halves[0].midpoint(halves[1]);
    }
    Some(ratio)
}

/// The same ratio for the paraboloid with these curvatures, to compare with [`departure`].
pub fn paraboloid_departure(point: &DesignPoint, curvatures: &[f64]) -> f64 {
    curvatures.iter().map(|curvature| factor(point, point.beta.signum() * curvature)).product()
}

/// Hohenbichler's factor for a surface that bends away from the origin, kept clear of its pole.
fn factor(point: &DesignPoint, curvature: f64) -> f64 {
    (1.0 + normal_hazard(point.distance()) * curvature).max(0.15).powf(-0.5)
}

/// How far beyond `foot`, a point of the tangent plane, the surface lies. `None` where the model is undefined.
fn height(function: &mut StandardFunction, point: &DesignPoint, foot: &[f64]) -> Option<f64> {
    const HIGHEST: f64 = 20.0;
    let outwards = point.direction();
    let mut margin = |height: f64| point.beta.signum() * function.value(&moved(foot, height, &outwards));
    let mut near = (0.0, Some(margin(0.0)).filter(|value| !value.is_nan())?);
    let sign = if near.1 > 0.0 { 1.0 } else { -1.0 };
    let mut reach = (1.3 * near.1.abs() / point.gradient_norm).clamp(2e-3, 0.5);
    while reach < HIGHEST {
        let far = (sign * reach, Some(margin(sign * reach)).filter(|value| !value.is_nan())?);
        if (far.1 > 0.0) != (near.1 > 0.0) {
            return brent_in(&mut margin, Bracket { x: [near.0, far.0], f: [near.1, far.1] }, 1e-3);
        }
        (near, reach) = (far, 2.5 * reach);
    }
    Some(sign * HIGHEST)
}

fn by_spectrum(function: &mut StandardFunction, point: &DesignPoint) -> Option<f64> {
    let (normal, weights) = (Basis::of([&point.alpha[..]]), [(0, point.beta.signum() / point.gradient_norm)]);
    let spectrum =
        Bending::exact(function.evaluator_at(&point.u), &weights, 0.0, &normal).spectrum(point.u.len())?;
    let mean: f64 =
        spectrum.values.iter().map(|&(curvature, share)| share * factor(point, curvature).ln()).sum();
    Some((mean * (point.u.len() - 1) as f64).exp())
}
