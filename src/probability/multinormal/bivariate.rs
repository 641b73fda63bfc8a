//! The probability that two correlated standard normal variables both exceed their levels.

use std::f64::consts::PI;

use crate::numerics::quadrature::integrate;
use crate::numerics::special::normal_cdf;

/// P(X >= a, Y >= b), to about 1e-12 of itself however small it is. `rho` may be 1 or -1.
pub fn bivariate_upper(a: f64, b: f64, rho: f64) -> f64 {
    if a.is_nan() || b.is_nan() || rho.is_nan() {
        return f64::NAN;
    }
    let (low, high) = (a.min(b), a.max(b));
    if rho >= 1.0 || low < -40.0 || high > 40.0 {
        return normal_cdf(-high);
    }
    // The probability grows with the correlation at the rate of the joint density (Plackett 1954). Starting
    // from a lower correlation, nothing is subtracted.
    if rho >= 0.0 {
        return normal_cdf(-a) * normal_cdf(-b) + growth(a, b, 0.0, libm::atanh(rho));
    }
    let opposed = (normal_cdf(-high) - normal_cdf(low)).max(0.0);
    if rho <= -1.0 { opposed } else { opposed + growth(a, b, libm::atanh(rho) - 36.0, libm::atanh(rho)) }
}

/// The integral of the joint density over the correlation tanh(t), in which it is smooth up to ±1.
fn growth(a: f64, b: f64, from: f64, to: f64) -> f64 {
    let (sum, difference) = ((a + b).powi(2) / 8.0, (a - b).powi(2) / 8.0);
    let mut density = |t: f64| {
        let odds = (2.0 * t).exp();
        (t - sum * (1.0 + 1.0 / odds) - difference * (1.0 + odds)).exp() / (PI * (1.0 + odds))
    };
    let peak = 0.25 * (sum / difference).ln();
    let inner = [peak, to - 0.25, to - 1.5, to - 6.0].into_iter().filter(|&t| from < t && t < to);
    let mut breaks: Vec<f64> = inner.chain([from, to]).collect();
    breaks.sort_by(f64::total_cmp);
    integrate(&mut density, &breaks, 1e-10).value
}
