//! Rough measures of how far the limit surface departs from its tangent planes. They decide on warnings, and
//! are never an answer.

use super::global::explore::Explorer;
use super::global::formula::is_linear;
use super::search::bending::Bending;
use super::search::planes::Basis;
use super::{DesignPoint, Shape};
use crate::model::{StandardFunction, StandardModel};
use crate::numerics::special::{normal_cdf, normal_hazard};
use crate::numerics::vector::{dot, norm};

/// Farther out, too few points of a sample fall close enough to the surface to count.
const FARTHEST: f64 = 9.0;
const MOST_POINTS: usize = 1024;
/// Points times design points times variables.
const MOST_EFFORT: usize = 100_000_000;

/// The probability of the state that the origin is not in.
#[derive(Clone, Copy, Debug)]
pub struct Rough {
    pub probability: f64,
    pub cov: f64,
}

/// From a small sample about design points, which are on one side of the origin's state. The sample is scaled by
/// what it makes of their tangent planes, so that a flat surface has no error at all.
pub fn sample_about(standard: &StandardModel, design: &[f64], points: &[DesignPoint]) -> Option<Rough> {
    let side = points.first()?.beta.signum();
    let planes: f64 = points.iter().map(|point| normal_cdf(-point.distance())).sum();
    if standard.is_costly() || planes < normal_cdf(-FARTHEST) {
        return None;
    }
    if points.len() == 1 && is_linear(standard) {
        return Some(Rough { probability: planes, cov: 0.0 });
    }
    let mut explorer = Explorer::new(standard, design, MOST_POINTS);
    let share = |point: &DesignPoint| {
        (normal_cdf(-point.distance()) / planes * explorer.count() as f64).round() as usize
    };
    let centres: Vec<_> =
        points.iter().map(|point| (point, share(point))).filter(|(_, count)| *count > 0).collect();
    let count: usize = centres.iter().map(|(_, count)| count).sum();
    if 2 * count < explorer.count() || count * centres.len() * standard.dimension() > MOST_EFFORT {
        return None;
    }
    let samples = explorer
        .sample_about(&centres.iter().map(|&(point, count)| (&point.u[..], count)).collect::<Vec<_>>());
    let (mut densities, mut beyond_planes) = (vec![0.0; count], vec![0.0; count]);
    for &(point, share) in &centres {
        for (index, along) in samples.along(&point.direction()).into_iter().enumerate() {
            densities[index] += share as f64 * (point.distance() * (along - 0.5 * point.distance())).exp();
            beyond_planes[index] += f64::from(along >= point.distance());
        }
    }
    let weights: Vec<_> = densities.iter().map(|density| density.recip()).collect();
    let is_other = |(&value, &planes): (&f64, &f64)| match value.is_nan() {
        // A point without a value says nothing against the planes.
        true => planes.min(1.0),
        false => f64::from(if side > 0.0 { value <= 0.0 } else { value > 0.0 }),
    };
    let others: Vec<_> = samples.values.iter().zip(&beyond_planes).map(is_other).collect();
    let ratio = dot(&weights, &others) / dot(&weights, &beyond_planes);
    let misfits: Vec<_> = (0..count).map(|k| weights[k] * (others[k] - ratio * beyond_planes[k])).collect();
    let sampled: f64 = centres.iter().map(|(point, _)| normal_cdf(-point.distance())).sum();
    let cov = if ratio > 0.0 { norm(&misfits) / dot(&weights, &others) } else { 1.0 };
    ratio.is_finite().then_some(Rough { probability: (ratio * sampled).min(1.0), cov })
}

/// The probability beyond the osculating paraboloid over that beyond the plane, by Hohenbichler's formula kept
/// clear of its pole. It takes no call of the model, and time in proportion to the number of variables.
pub fn curvature_effect(function: &mut StandardFunction, point: &DesignPoint) -> Option<f64> {
    if point.shape != Shape::Smooth || function.standard().is_costly() {
        return None;
    }
    let (normal, weights) = (Basis::of([&point.alpha[..]]), [(0, point.beta.signum() / point.gradient_norm)]);
    let spectrum =
        Bending::exact(function.evaluator_at(&point.u), &weights, 0.0, &normal).spectrum(point.u.len())?;
    let hazard = normal_hazard(point.distance());
    let ln_factor =
        |&(curvature, share): &(f64, f64)| -0.5 * share * (1.0 + hazard * curvature).max(0.1).ln();
    let tangents = point.u.len() - 1;
    // When every curvature has been found, each counts once.
    let values = spectrum.values.iter().map(|&(curvature, share)| match spectrum.values.len() == tangents {
        true => (curvature, 1.0),
        false => (curvature, share * tangents as f64),
    });
    Some(values.map(|value| ln_factor(&value)).sum::<f64>().exp())
}
