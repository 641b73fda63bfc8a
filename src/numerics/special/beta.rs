//! The beta function and the incomplete beta function.
//!
//! The argument is the logit ln(x / (1 - x)), which keeps the digits of both x and 1 - x.

use super::gamma::{LARGE, stirling_error};
use super::{LN_SQRT_2PI, Real, Tails, continued_fraction, ln_gamma};

pub fn ln_beta<D: Real>(a: D, b: D) -> D {
    let (small, large) = if a.value() < b.value() { (a, b) } else { (b, a) };
    let sum = a + b;
    if large.value() < LARGE {
        return ln_gamma(a) + ln_gamma(b) - ln_gamma(sum);
    }
    ln_gamma(small) + stirling_error(large) - stirling_error(sum) + small
        - small * sum.ln()
        - (large - 0.5) * (small / large).ln_1p()
}

/// The regularized incomplete beta function and its complement.
pub fn beta_tails<D: Real>(a: D, b: D, logit: D) -> Tails<D> {
    tails_and_ln_density(a, b, ln_beta(a, b), logit).0
}

fn tails_and_ln_density<D: Real>(a: D, b: D, ln_beta: D, logit: D) -> (Tails<D>, D) {
    if logit.value().is_infinite() {
        return (Tails::certain(logit.value() > 0.0), D::from(f64::NEG_INFINITY));
    }
    let flip = logit.value() > ((a.value() + 1.0) / (b.value() + 1.0)).ln();
    let (a, b, logit) = if flip { (b, a, -logit) } else { (a, b, logit) };
    let Tails { lower: ln_x, upper: ln_y } = Tails::from_logit(logit);
    let (x, y) = (ln_x.exp(), ln_y.exp());
    let ln_density = narrow_ln_density(a, b, logit).unwrap_or_else(|| a * ln_x + b * ln_y - ln_beta);
    // The fraction of DiDonato and Morris (1992), which takes no difference between x and 1.
    let lead = a * y - b * x + 1.0;
    let fraction = continued_fraction(a * lead / (a + 1.0), |n| {
        let ratio = x / (a + (2.0 * n - 1.0));
        let shared = (b - n) * ratio * n;
        let above = (a + (n - 1.0)) * (a + b + (n - 1.0)) * ratio * shared;
        (above, shared + n + (a + n) * (lead + (y + 1.0) * n) / (a + (2.0 * n + 1.0)))
    });
    (Tails::from_lower(ln_density - fraction.ln()).flipped_if(flip), ln_density)
}

/// Near the peak of two large shapes, the plain form of the logit's density is a difference of huge terms.
fn narrow_ln_density<D: Real>(a: D, b: D, logit: D) -> Option<D> {
    let offset = (a.value().min(b.value()) > 1e3).then(|| logit - (a / b).ln())?;
    let sum = a + b;
    let peak =
        (a * b / sum).ln() * 0.5 - LN_SQRT_2PI + stirling_error(sum) - stirling_error(a) - stirling_error(b);
    let fall = a * (b / sum * (-offset).exp_m1()).ln_1p() + b * (a / sum * offset.exp_m1()).ln_1p();
    (offset.value().abs() < 1.0).then(|| peak - fall)
}

/// The logit of the quantile of a beta variable on [0, 1].
pub fn beta_logit_quantile<D: Real>(a: D, b: D, p: Tails<D>) -> D {
    let exact_ln_beta = ln_beta(a, b);
    let exact = |t| tails_and_ln_density(a, b, exact_ln_beta, t).0;
    let (a, b, ln_beta) = (a.value(), b.value(), exact_ln_beta.value());
    let width = (1.0 / a + 1.0 / b).sqrt();
    // The logit is roughly normal, and its two exponential tails bound it.
    let least = (p.lower.value() + a.ln() + ln_beta) / a;
    let most = -(p.upper.value() + b.ln() + ln_beta) / b;
    let start = ((a / b).ln() + width * p.values().score()).max(least).min(most);
    p.invert(start, width.min(1.0), &|t| tails_and_ln_density(a, b, ln_beta, t), &exact)
}

/// Clopper and Pearson's two-sided 95% interval for a probability, from `hits` in `trials`.
pub fn binomial_interval(hits: u64, trials: u64) -> (f64, f64) {
    let (hits, misses) = (hits as f64, trials.saturating_sub(hits) as f64);
    let quantile = |a: f64, b, p| Tails::from_logit(beta_logit_quantile(a, b, Tails::of(p))).lower.exp();
    let lower = if hits == 0.0 { 0.0 } else { quantile(hits, misses + 1.0, 0.025) };
    (lower, if misses == 0.0 { 1.0 } else { quantile(hits + 1.0, misses, 0.975) })
}
