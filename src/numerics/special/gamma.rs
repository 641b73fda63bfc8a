//! The gamma function and its kin, the incomplete gamma function, and the chi-square distribution.

use super::{LN_SQRT_2PI, Real, Tails, continued_fraction, horner, ln_1p_over_x};
use std::f64::consts::PI;

/// From here on, the asymptotic series below have full precision.
pub(super) const LARGE: f64 = 12.0;
/// The Bernoulli numbers B2, B4, ..., B14.
const BERNOULLI: [f64; 7] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0];

/// The sum of B(n) weight(n) / x^(n-2) over even n.
fn bernoulli_series<D: Real>(x: D, weight: fn(f64) -> f64) -> D {
    let inverse = x.recip();
    horner((0..BERNOULLI.len()).rev().map(|k| BERNOULLI[k] * weight(2.0 * k as f64 + 2.0)), inverse * inverse)
}

pub fn gamma<D: Real>(x: D) -> D {
    let value = libm::tgamma(x.value());
    if D::NDERIV == 0 {
        return D::from(value);
    }
    let psi = digamma(x.value());
    x.chain(value, value * psi, value * (psi * psi + trigamma(x.value())))
}

/// ln |Γ(x)|.
pub fn ln_gamma<D: Real>(x: D) -> D {
    let value = libm::lgamma(x.value());
    if D::NDERIV == 0 { D::from(value) } else { x.chain(value, digamma(x.value()), trigamma(x.value())) }
}

pub fn digamma(mut x: f64) -> f64 {
    if x <= 0.0 {
        return if x == x.round() { f64::NAN } else { digamma(1.0 - x) - PI / (PI * (x - x.round())).tan() };
    }
    let mut sum = 0.0;
    while x < LARGE {
        sum -= 1.0 / x;
        x += 1.0;
    }
    sum + x.ln() - 0.5 / x - bernoulli_series(x, |n| 1.0 / n) / (x * x)
}

pub fn trigamma(mut x: f64) -> f64 {
    if x <= 0.0 {
        return (PI / (PI * (x - x.round())).sin()).powi(2) - trigamma(1.0 - x);
    }
    let mut sum = 0.0;
    while x < LARGE {
        sum += 1.0 / (x * x);
        x += 1.0;
    }
    sum + (1.0 + (0.5 + bernoulli_series(x, |_| 1.0) / x) / x) / x
}

/// What Stirling's formula misses of ln Γ(x), for a large x.
pub(super) fn stirling_error<D: Real>(x: D) -> D {
    bernoulli_series(x, |n| 1.0 / (n * (n - 1.0))) / x
}

/// ln(x^shape exp(-x) / Γ(shape)): the density of the logarithm of a gamma variable, as a logarithm.
pub fn gamma_ln_kernel<D: Real>(shape: D, ln_x: D) -> D {
    if shape.value() < LARGE {
        return shape * ln_x - ln_x.exp() - ln_gamma(shape);
    }
    let ln_shape = shape.ln();
    let t = ln_x - ln_shape;
    shape * (t - t.exp_m1()) + ln_shape * 0.5 - LN_SQRT_2PI - stirling_error(shape)
}

/// The regularized incomplete gamma functions P and Q at x, given as its logarithm.
pub fn gamma_tails<D: Real>(shape: D, ln_x: D) -> Tails<D> {
    let x = ln_x.exp();
    if ln_x.value().is_infinite() || x.value().is_infinite() {
        return Tails::certain(ln_x.value() > 0.0);
    }
    if shape.value() > 1e6 && (x.value() / shape.value() - 1.0).abs() < 0.05 {
        return Tails::from_score(saddlepoint_score(shape, x / shape - 1.0));
    }
    let kernel = gamma_ln_kernel(shape, ln_x);
    if x.value() > shape.value() + 1.0 {
        let first = x - shape + 1.0;
        let fraction = continued_fraction(first, |n| ((shape - n) * n, first + 2.0 * n));
        return Tails::from_lower(kernel - fraction.ln()).flipped();
    }
    let (mut term, mut sum, mut divisor) = (D::from(1.0), D::from(1.0), shape);
    while term.value() > 1e-18 * sum.value() {
        divisor += 1.0;
        term *= x / divisor;
        sum += term;
    }
    Tails::from_lower(kernel + (sum / shape).ln())
}

/// Barndorff-Nielsen's r* at x = shape (1 + excess). Its error falls as shape^-1.5, where series grow long.
fn saddlepoint_score<D: Real>(shape: D, excess: D) -> D {
    let bend = -horner((3..18).rev().map(|k| 2.0 / f64::from(k)), -excess);
    let scale = (shape * (excess * bend + 1.0)).sqrt();
    scale * excess - bend * ln_1p_over_x(excess * bend) * 0.5 / scale
}

/// The logarithm of the quantile of a gamma variable of scale 1.
pub fn gamma_ln_quantile<D: Real>(shape: D, p: Tails<D>) -> D {
    let a = shape.value();
    let least = (p.lower.value() + ln_gamma(a + 1.0)) / a;
    let wilson_hilferty = a.ln() + 3.0 * (1.0 - 1.0 / (9.0 * a) + p.values().score() / (3.0 * a.sqrt())).ln();
    let rough = |t| (gamma_tails(a, t), gamma_ln_kernel(a, t));
    p.invert(least.max(wilson_hilferty), (1.0 + a).sqrt().recip(), &rough, &|t| gamma_tails(shape, t))
}

/// The value below which lies `p`; `Tails::of(q).flipped()` gives the one above which lies q.
pub fn chi_square_quantile(p: Tails, dof: f64) -> f64 {
    2.0 * gamma_ln_quantile(0.5 * dof, p).exp()
}
