//! The far ends of a distribution: how heavy they are, and quantiles beyond the reach of a plain sample.

use super::super::problem::Problem;
use super::super::{Accuracy, Cloud, NoEstimate, importance_sampling};
use super::Quantile;
use crate::graph::Binary;
use crate::span::Span;

/// The order below which moments exist, by Hill's estimator on the heavier tail. It is infinite, or at least
/// large, for a tail that falls faster than any power.
pub fn tail_index(sorted: &[f64]) -> f64 {
    let count = sorted.len();
    let used = (count / 1000).max(30);
    // A small sample does not reach far enough out to tell.
    if count < 16_000 {
        return f64::INFINITY;
    }
    let index = |value: &dyn Fn(usize) -> f64| {
        let distance = |rank: usize| (value(rank) - value(count / 2)).abs();
        let ratios: f64 = (0..used).map(|rank| (distance(rank) / distance(used)).ln()).sum();
        // A tail that has only just left a lump of equal values, or that ends at a bound, follows no power.
        let is_open = distance(4 * used) > 0.0 && distance(used / 16) > 1.5 * distance(used / 2);
        if is_open { used as f64 / ratios } else { f64::INFINITY }
    };
    index(&|rank| sorted[rank]).min(index(&|rank| sorted[count - 1 - rank]))
}

/// The tail index that a sample of this size must show for a mean to be believed; twice it for a variance.
pub fn least_index(count: usize) -> f64 {
    1.0 + 2.0 / (count as f64 / 1000.0).max(30.0).sqrt()
}

/// Walks out from `start`, a value with plenty of probability beyond it. Importance sampling gives that
/// probability and a weighted sample of what lies beyond, from which the next value is read. A lump is a value
/// that has a probability of its own.
pub fn far_quantile(problem: &Problem, p: f64, start: f64, starts_on_a_lump: bool) -> Option<Quantile> {
    let (side, ln_tail) = if p < 0.5 { (1.0, p.ln()) } else { (-1.0, (1.0 - p).ln()) };
    let (context, mut threshold, mut is_lump) = (problem.context, start, starts_on_a_lump);
    for _ in 0..250 {
        // A lump at the threshold itself is not beyond it.
        let level = threshold - side * (1e-12 * threshold.abs()).max(1e-150);
        let beyond = problem.standard.derive(&mut |graph, outputs| {
            let limit = graph.constant(level);
            let (a, b) = if side > 0.0 { (outputs[0], limit) } else { (limit, outputs[0]) };
            vec![graph.binary(Binary::Subtract, a, b, Span::default())]
        });
        let (accuracy, before) =
            (Accuracy { cov: 0.01, max_calls: Some(problem.calls_left()) }, context.calls.total());
        let outcome = importance_sampling(&beyond, &problem.design, accuracy, context);
        problem.charge(context.calls.total() - before);
        let on_the_lump = is_lump.then_some(Quantile { p, value: threshold, ci: [threshold; 2] });
        let estimate = match outcome {
            Ok(result) => result.estimate,
            Err(NoEstimate::CannotFail(_)) => return on_the_lump,
            Err(_) => return None,
        };
        let (part, cloud) = ((ln_tail - estimate.ln_pf).exp(), &estimate.failures);
        if part > 1.0 {
            return on_the_lump;
        } else if cloud.is_empty() || estimate.is_of_survival {
            return None;
        }
        let at = |part: f64| level + side * weighted_quantile(cloud, part);
        if part > 0.25 {
            let noise = cloud.shares().iter().map(|share| share * share).sum::<f64>() * (1.0 - part) / part;
            let reach = 2.0 * (noise + estimate.cov.powi(2)).sqrt();
            let [a, b] = [at(part * (1.0 - reach)), at(part * (1.0 + reach))];
            return Some(Quantile { p, value: at(part), ci: [a.min(b), a.max(b)] });
        }
        let next = weighted_quantile(cloud, (2.0 * part).max(0.03));
        threshold = level + side * next;
        is_lump = cloud.values.iter().filter(|&&value| value == next).count() > 1;
    }
    None
}

fn weighted_quantile(cloud: &Cloud, part: f64) -> f64 {
    let mut ranked: Vec<_> = cloud.values.iter().copied().zip(cloud.shares()).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut total = 0.0;
    let reached = ranked.iter().find(|(_, share)| {
        total += share;
        total >= part
    });
    reached.map_or(0.0, |(value, _)| *value)
}
