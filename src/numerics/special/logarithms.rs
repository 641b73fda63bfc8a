//! Sums and differences of numbers that are held as logarithms, and ratios that are smooth through zero.

use std::f64::consts::LN_2;

use super::{Real, horner};

/// ln(1 - exp(x)), for x <= 0.
pub fn ln_one_minus_exp<D: Real>(x: D) -> D {
    if x.value() >= 0.0 {
        D::from(f64::NEG_INFINITY)
    } else if x.value() > -LN_2 {
        (-x.exp_m1()).logarithm()
    } else {
        (-x.exp()).ln_1p()
    }
}

/// ln(1 + exp(x)).
pub fn softplus<D: Real>(x: D) -> D {
    ln_add_exp(x, D::from(0.0))
}

/// ln(exp(a) + exp(b)).
pub fn ln_add_exp<D: Real>(a: D, b: D) -> D {
    let (large, small) = if a.value() >= b.value() { (a, b) } else { (b, a) };
    if small.value() == f64::NEG_INFINITY { large } else { large + (small - large).exp().ln_1p() }
}

/// ln(1 + x) / x.
pub fn ln_1p_over_x<D: Real>(x: D) -> D {
    if x.value().abs() < 0.03 { horner((1..15).rev().map(|k| 1.0 / f64::from(k)), -x) } else { x.ln_1p() / x }
}

/// (exp(x) - 1) / x.
pub fn exp_m1_over_x<D: Real>(x: D) -> D {
    if x.value().abs() < 0.03 {
        (2..12).rev().fold(D::from(1.0), |sum, k| sum * x * (1.0 / f64::from(k)) + 1.0)
    } else {
        x.exp_m1() / x
    }
}
