//! Standard errors where the likelihood gives none, and confidence intervals.

use rand::seq::SliceRandom;

use super::{Family, Fit, Fitting, Method};
use crate::numerics::special::{Tails, chi_square_quantile, normal_quantile, student_t_quantile};
use crate::probability::Stream;

/// The values that all the refits together may go through, before they are made fewer.
const EFFORT: usize = 4_000_000;
const LEAST_GROUPS: usize = 20;

/// Refits without each value in turn; for a long sample, without each of some random groups. It is empty if a
/// refit fails.
pub(super) fn jackknife(
    values: &[f64],
    most_groups: usize,
    estimate: &dyn Fn(&[f64]) -> Fitting<Vec<f64>>,
) -> Vec<f64> {
    let groups = (EFFORT / values.len()).clamp(LEAST_GROUPS, most_groups).min(values.len());
    let mut shuffled = values.to_vec();
    shuffled.shuffle(&mut Stream::new(0, &[]));
    let without = |group: usize| {
        let [start, end] = [group, group + 1].map(|cut| cut * values.len() / groups);
        estimate(&[&shuffled[..start], &shuffled[end..]].concat())
    };
    let Ok(refits) = (0..groups).map(without).collect::<Fitting<Vec<_>>>() else { return Vec::new() };
    let count = groups as f64;
    let error = |k: usize| {
        let mean = refits.iter().map(|refit| refit[k]).sum::<f64>() / count;
        ((count - 1.0) / count * refits.iter().map(|refit| (refit[k] - mean).powi(2)).sum::<f64>()).sqrt()
    };
    (0..refits[0].len()).map(error).collect()
}

impl Fit {
    /// The interval of each parameter on its own at this level; a point for one that was held.
    pub fn confidence_intervals(&self, level: f64) -> Vec<[f64; 2]> {
        let (count, tail) = (self.count as f64, 0.5 * (1.0 - level));
        let (family, values) = (self.distribution.law().family, self.distribution.parameters());
        let is_likeliest = self.method == Method::Likelihood;
        let is_normal = family == Family::Normal || family == Family::Lognormal && is_likeliest;
        if is_normal && self.errors.iter().all(Option::is_some) {
            let std = values[1] * if is_likeliest { (count / (count - 1.0)).sqrt() } else { 1.0 };
            let reach = -student_t_quantile(tail, count - 1.0) * std / count.sqrt();
            let end = |p: f64| std * ((count - 1.0) / chi_square_quantile(Tails::of(p), count - 1.0)).sqrt();
            return vec![[values[0] - reach, values[0] + reach], [end(1.0 - tail), end(tail)]];
        }
        // A bound that stands at the outermost value can only lie beyond it.
        let beyond = (1.0 - level).powf(-1.0 / (count - 1.0)) - 1.0;
        let interval = |(name, value, error): (&str, f64, Option<f64>)| {
            let Some(error) = error else { return [value; 2] };
            let reach = -normal_quantile(tail) * error;
            match (family, name) {
                (Family::Uniform, "lower") if is_likeliest => {
                    [value - beyond * (values[1] - values[0]), value]
                }
                (Family::Uniform, _) if is_likeliest => [value, value + beyond * (values[1] - values[0])],
                (Family::GeneralizedPareto, "location") => [value - beyond * values[1], value],
                (Family::Gev | Family::GeneralizedPareto, "shape") => [value - reach, value + reach],
                (_, "std" | "log_std" | "scale" | "shape" | "rate" | "alpha" | "beta" | "dof") => {
                    [value * (-reach / value).exp(), value * (reach / value).exp()]
                }
                _ => [value - reach, value + reach],
            }
        };
        self.parameters().map(interval).collect()
    }
}
