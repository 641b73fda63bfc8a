//! Inverse FORM: the least value of g on the sphere of a given index, or the greatest if the index is negative.

mod sphere;

use self::sphere::{Sphere, onto_sphere};
use super::global::explore::{Explorer, USUAL_POINTS};
use super::global::poles::vanishing_divisors;
use super::search::descent::{Cause, Stall, Surfaces};
use super::search::pieces::Pieces;
use super::search::{Searcher, describe, starts_around};
use super::{Iterate, beta_gradient};
use crate::digits::digits;
use crate::model::{Answer, Context, NoAnswer, Reason, StandardFunction, StandardModel};
use crate::numerics::roots::brent;
use crate::numerics::vector::{difference, moved, norm, scaled};

#[derive(Clone, Debug)]
pub struct InversePoint {
    pub u: Vec<f64>,
    pub value: f64,
    /// The steps of the search that ended here.
    pub trace: Vec<Iterate>,
    /// d value / d design, where g has no single gradient to give it.
    corner_slopes: Option<Vec<f64>>,
}

impl InversePoint {
    pub(super) fn smooth(u: Vec<f64>, value: f64, trace: Vec<Iterate>) -> Self {
        Self { u, value, trace, corner_slopes: None }
    }
}

/// d value / d design variable, for the design at which `point` was found.
pub fn value_gradient(function: &mut StandardFunction, point: &InversePoint) -> Vec<f64> {
    point.corner_slopes.clone().unwrap_or_else(|| function.design_gradient(&point.u))
}

/// The extreme that `start` leads to, by the advanced mean value method with a line search and Newton steps.
pub fn local_inverse_point(
    function: &mut StandardFunction,
    beta: f64,
    start: &[f64],
    context: &Context,
) -> Answer<InversePoint> {
    let origin = vec![0.0; function.dimension()];
    if beta == 0.0 || origin.is_empty() {
        let value = function.value(&origin);
        let point = InversePoint::smooth(origin, value, Vec::new());
        return if value.is_finite() { Ok(point) } else { Err(function.explain(&point.u)) };
    }
    let stall = match search(function, beta, start, context) {
        Ok(point) => return Ok(point),
        Err(stall) => stall,
    };
    if stall.cause != Cause::NoProgress {
        let mut others = starts_around(&origin, function.is_costly());
        if let Some(point) = others.find_map(|start| search(function, beta, &start, context).ok()) {
            return Ok(point);
        }
    }
    Err(Searcher::new(function, 0.0, context).explain(&stall))
}

/// The extreme on the whole sphere. For a costly model it is that of one local search.
pub fn find_inverse_point(
    standard: &StandardModel,
    design: &[f64],
    beta: f64,
    context: &Context,
) -> Answer<InversePoint> {
    const STARTS: usize = 6;
    let mut function = standard.at(design);
    let first = local_inverse_point(&mut function, beta, &vec![0.0; standard.dimension()], context);
    if standard.is_costly() || beta == 0.0 || standard.dimension() == 0 {
        return first;
    }
    let (sign, radius) = (beta.signum(), beta.abs());
    let mut starts = branch_starts(&function, beta, context);
    starts.extend(first.iter().map(|point| scaled(-1.0, &point.u)));
    let samples = Explorer::new(standard, design, USUAL_POINTS).sample(
        [radius; 2],
        radius,
        first.as_ref().map_or(&[], |point| &point.u),
    );
    let mut open: Vec<_> = (0..samples.len()).filter(|&index| !samples.values[index].is_nan()).collect();
    for _ in 0..STARTS {
        let lower =
            |a: &&usize, b: &&usize| (sign * samples.values[**a]).total_cmp(&(sign * samples.values[**b]));
        let Some(&lowest) = open.iter().min_by(lower) else { break };
        starts.push(samples.point(lowest));
        let along = samples.along(&starts[starts.len() - 1]);
        open.retain(|&index| along[index] < 0.7 * radius * radius);
    }
    starts.extend(beside_poles(&mut function, beta));
    let mut best = first;
    let mut lowest_stall: Option<(f64, Vec<f64>)> = None;
    for start in starts {
        match search(&mut function, beta, &start, context) {
            Ok(point)
                if best
                    .as_ref()
                    .is_ok_and(|best| sign * (best.value - point.value) <= 1e-12 * best.value.abs()) => {}
            Ok(point) => best = Ok(point),
            Err(Stall { u, .. }) => {
                let value = sign * function.value(&u);
                if value < lowest_stall.as_ref().map_or(f64::INFINITY, |(lowest, _)| *lowest) {
                    lowest_stall = Some((value, u));
                }
            }
        }
    }
    context.continue_unless_interrupted()?;
    let best = best?;
    let slack = 1e-5 * (best.value - function.value(&vec![0.0; best.u.len()])).abs().max(best.value.abs());
    match lowest_stall {
        Some((value, u)) if value < sign * best.value - slack => {
            let message = format!(
                "g reaches {} on the sphere, at {}, but no search converged there; it may have a pole or an \
                 edge of its domain within this beta, so use `form`, or `statistics` with `quantiles`",
                digits(sign * value, 4),
                describe(&function, &u),
            );
            Err(NoAnswer::new(Reason::NotConverged, message))
        }
        _ => Ok(best),
    }
}

/// For each pole that crosses the sphere, the most extreme of some points close beside it.
fn beside_poles(function: &mut StandardFunction, beta: f64) -> Vec<Vec<f64>> {
    const POINTS: usize = 256;
    let (radius, design) = (beta.abs(), function.design().to_vec());
    let divisors = vanishing_divisors(function.standard(), &design, radius);
    let beside = |divisor: StandardModel| {
        let samples = Explorer::new(&divisor, &design, POINTS).sample([radius; 2], radius, &[]);
        let (above, below): (Vec<_>, Vec<_>) =
            (0..samples.len()).partition(|&index| samples.values[index] > 0.0);
        let (mut divisor, mut points) = (divisor.at(&design), Vec::new());
        for (from, to) in above.into_iter().zip(below).take(16) {
            let from = samples.point(from);
            let chord = difference(&samples.point(to), &from);
            let on_arc = |share: f64| onto_sphere(&moved(&from, share, &chord), radius);
            let share = brent(&mut |share| divisor.value(&on_arc(share)), 0.0, 1.0, 1e-12);
            points.extend(share.into_iter().flat_map(|share| [share - 1e-7, share + 1e-7]).map(on_arc));
        }
        let depths = points.into_iter().map(|u| (beta.signum() * function.value(&u), u));
        depths.filter(|(depth, _)| !depth.is_nan()).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, u)| u)
    };
    divisors.into_iter().filter_map(beside).collect()
}

/// The extreme of each smooth piece of g, the most extreme on the true model first.
fn branch_starts(function: &StandardFunction, beta: f64, context: &Context) -> Vec<Vec<f64>> {
    const MOST: usize = 8;
    let Some(mut pieces) = Pieces::new(function, &context.calls) else { return Vec::new() };
    let origin = vec![0.0; function.dimension()];
    pieces.settle(&origin, &[], 0.0);
    let mut starts = Vec::new();
    for (cell, _) in pieces.branches().0 {
        pieces.enter(&cell);
        let mut tries = [origin.clone()].into_iter().chain(starts_around(&origin, true));
        if let Some(point) =
            tries.find_map(|start| Sphere::new(&mut pieces, beta).descend(&start, context).ok())
        {
            pieces.settle(&point.u, &[], 0.0);
            starts.push((beta.signum() * pieces.at(&point.u).value(0), point.u));
        }
    }
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    starts.into_iter().take(MOST).map(|(_, u)| u).collect()
}

fn search(
    function: &mut StandardFunction,
    beta: f64,
    start: &[f64],
    context: &Context,
) -> Result<InversePoint, Stall> {
    match Sphere::new(function, beta).descend(start, context) {
        Err(stall) if stall.cause == Cause::NoProgress => {
            search_levels(function, beta, &stall.u, context).ok_or(stall)
        }
        other => other,
    }
}

/// At a corner no gradient points along the radius. The extreme is then the level whose design point is on
/// the sphere, and Newton's method finds that level.
fn search_levels(
    function: &mut StandardFunction,
    beta: f64,
    start: &[f64],
    context: &Context,
) -> Option<InversePoint> {
    let tolerance = beta.abs().max(1.0) * if function.is_costly() { 1e-4 } else { 1e-7 };
    let (mut level, mut u) = (function.value(start), start.to_vec());
    for _ in 0..12 {
        let point = Searcher::new(function, level, context).search(&u).ok()?;
        if !point.gradient_norm.is_finite() {
            return None;
        }
        level += (point.beta - beta) * point.gradient_norm;
        if (point.beta - beta).abs() < tolerance {
            let slopes = scaled(point.gradient_norm, &beta_gradient(function, &point));
            let u = onto_sphere(&point.u, beta.abs());
            return Some(InversePoint { u, value: level, trace: point.trace, corner_slopes: Some(slopes) });
        }
        u = scaled(beta.abs() / norm(&point.u), &point.u);
    }
    None
}
