//! The far ends of a distribution: how heavy they are, and quantiles beyond the reach of a plain sample.

use super::super::{Accuracy, Cloud, importance_sampling};
use super::Quantile;
use crate::graph::Binary;
use crate::model::{Context, StandardModel};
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
/// probability and a weighted sample of what lies beyond, from which the next value is read.
pub fn far_quantile(
    standard: &StandardModel,
    design: &[f64],
    p: f64,
    start: f64,
    max_calls: u64,
    context: &Context,
) -> Option<Quantile> {
    let (side, ln_tail) = if p < 0.5 { (1.0, p.ln()) } else { (-1.0, (1.0 - p).ln()) };
    let (mut threshold, last_call) = (start, context.calls.total().saturating_add(max_calls));
    for _ in 0..250 {
        let beyond = standard.derive(&mut |graph, outputs| {
            let limit = graph.constant(threshold);
            let (a, b) = if side > 0.0 { (outputs[0], limit) } else { (limit, outputs[0]) };
            vec![graph.binary(Binary::Subtract, a, b, Span::default())]
        });
        let accuracy = Accuracy { cov: 0.01, max_calls: Some(last_call.checked_sub(context.calls.total())?) };
        let estimate = importance_sampling(&beyond, design, accuracy, context).ok()?.estimate;
        let (part, cloud) = ((ln_tail - estimate.ln_pf).exp(), &estimate.failures);
        if part > 1.0 || cloud.is_empty() || estimate.is_of_survival {
            return None;
        }
        let at = |part: f64| threshold + side * weighted_quantile(cloud, part);
        if part > 0.25 || at(part) == threshold {
            let noise = cloud.shares().iter().map(|share| share * share).sum::<f64>() * (1.0 - part) / part;
            let reach = 2.0 * (noise + estimate.cov.powi(2)).sqrt();
            let [a, b] = [at(part * (1.0 - reach)), at(part * (1.0 + reach))];
            return Some(Quantile { p, value: at(part), ci: [a.min(b), a.max(b)] });
        }
        threshold = at((2.0 * part).max(0.03));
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
