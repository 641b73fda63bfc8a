//! The method of moments: the mean and the deviation, and the skewness or kurtosis for a third parameter.

use super::{Candidate, Family, Fitting, Law};
use crate::numerics::roots::brent;
use crate::numerics::special::ln_gamma;

pub struct Moments {
    pub mean: f64,
    /// With n - 1.
    pub std: f64,
    pub skewness: f64,
    pub excess_kurtosis: f64,
    pub range: [f64; 2],
}

impl Moments {
    pub fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let range = values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], &x| [a.min(x), b.max(x)]);
        let (mean, width) = (values.iter().sum::<f64>() / count, range[1] - range[0]);
        let mut sums = [0.0; 3];
        for x in values {
            let y = (x - mean) / width;
            sums = [sums[0] + y * y, sums[1] + y * y * y, sums[2] + y * y * y * y];
        }
        let [second, third, fourth] = sums.map(|sum| sum / count);
        Self {
            mean,
            std: width * (sums[0] / (count - 1.0)).sqrt(),
            skewness: third / second.powf(1.5),
            excess_kurtosis: fourth / (second * second) - 3.0,
            range,
        }
    }
}

/// The family's own parameters from arguments in another of its forms.
pub(super) fn converted(law: &Law, form: &[&str], arguments: &[f64]) -> Fitting<Vec<f64>> {
    let law = Law::new(law.family_name(), form, false).map_err(|invalid| invalid.to_string())?;
    law.parameters(arguments).map_err(|invalid| invalid.message)
}

pub(super) fn matched(candidate: &Candidate, moments: &Moments) -> Fitting<Vec<f64>> {
    let (law, &Moments { mean, std, .. }) = (&candidate.law, moments);
    match (law.family, candidate.held.as_slice()) {
        (Family::Exponential | Family::Rayleigh, _) => converted(law, &["mean"], &[mean]),
        (Family::Beta, &[None, None, Some(lower), Some(upper)]) => {
            converted(law, &["mean", "std", "lower", "upper"], &[mean, std, lower, upper])
        }
        (Family::Beta, _) => Err("by moments it needs `lower` and `upper`, and no other parameter".into()),
        (Family::StudentT, &[dof, None, None]) => {
            let dof = dof.unwrap_or(4.0 + 6.0 / moments.excess_kurtosis);
            if !(dof > 2.0 && dof.is_finite()) || candidate.held[0].is_none() && dof < 4.0 {
                return Err("no `dof` above 2 gives tails like these".into());
            }
            Ok(vec![dof, mean, std * (1.0 - 2.0 / dof).sqrt()])
        }
        (Family::Gev, &[None, None, shape]) => {
            let found = || brent(&mut |shape| gev_skewness(shape) - moments.skewness, -3.0, 0.333, 1e-12);
            let shape = shape.or_else(found).ok_or("no `shape` gives this skewness")?;
            converted(law, &["mean", "std", "shape"], &[mean, std, shape])
        }
        (Family::GeneralizedPareto, &[location, None, None]) => {
            let location = location.unwrap_or(moments.range[0]);
            let shape = 0.5 * (1.0 - ((mean - location) / std).powi(2));
            Ok(vec![location, (mean - location) * (1.0 - shape), shape])
        }
        (_, held) if held.iter().any(Option::is_some) => {
            Err("the method of moments cannot hold this parameter; use `method = likelihood`".into())
        }
        (Family::Triangular, _) => triangular(moments),
        _ => converted(law, &["mean", "std"], &[mean, std]),
    }
}

fn gev_skewness(shape: f64) -> f64 {
    // Near the Gumbel limit the formula cancels, so it is interpolated there.
    const NEAR: f64 = 1e-3;
    if shape.abs() < NEAR {
        return gev_skewness(-NEAR).midpoint(gev_skewness(NEAR))
            + shape * (gev_skewness(NEAR) - gev_skewness(-NEAR)) / (2.0 * NEAR);
    }
    let excess = |k: f64| {
        let exponent: f64 = ln_gamma(1.0 - k * shape) - k * ln_gamma(1.0 - shape);
        exponent.exp_m1()
    };
    shape.signum() * (excess(3.0) - 3.0 * excess(2.0)) / excess(2.0).powf(1.5)
}

/// On a width of one, with the mode at a share of it.
fn triangular(moments: &Moments) -> Fitting<Vec<f64>> {
    let spread = |mode: f64| 1.0 - mode + mode * mode;
    let skewness = |mode: f64| {
        2_f64.sqrt() * (1.0 - 2.0 * mode) * (1.0 + mode) * (2.0 - mode) / (5.0 * spread(mode).powf(1.5))
    };
    let mode = brent(&mut |mode| skewness(mode) - moments.skewness, 0.0, 1.0, 1e-12);
    let mode = mode.ok_or("the values are more skewed than any triangle")?;
    let width = moments.std * (18.0 / spread(mode)).sqrt();
    let lower = moments.mean - width * (1.0 + mode) / 3.0;
    Ok(vec![lower, lower + mode * width, lower + width])
}
