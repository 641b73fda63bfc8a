//! The standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, LN_2};

use super::Real;
use crate::numerics::kernels::lane;

pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;
/// From here on, Laplace's continued fraction for the tail needs few terms.
const FAR: f64 = 12.0;

pub fn erf<D: Real>(x: D) -> D {
    let at = x.value();
    if D::NDERIV == 0 {
        return D::from(libm::erf(at));
    }
    let slope = FRAC_2_SQRT_PI * (-at * at).exp();
    x.chain(libm::erf(at), slope, -2.0 * at * slope)
}

pub fn ln_normal_pdf(u: f64) -> f64 {
    -0.5 * u * u - LN_SQRT_2PI
}

pub fn normal_pdf(u: f64) -> f64 {
    0.5 * FRAC_2_SQRT_PI * FRAC_1_SQRT_2 * (-0.5 * u * u).exp()
}

pub fn normal_cdf(u: f64) -> f64 {
    0.5 * libm::erfc(-u * FRAC_1_SQRT_2)
}

/// ln Φ(u), also where Φ(u) underflows.
pub fn ln_normal_cdf(u: f64) -> f64 {
    if u > 0.0 {
        (-normal_cdf(-u)).ln_1p()
    } else if u > -FAR {
        normal_cdf(u).ln()
    } else {
        ln_normal_pdf(u) - normal_hazard(-u).ln()
    }
}

/// φ(u) / Φ(-u): the mean of a standard normal variable beyond `u`.
pub fn normal_hazard(u: f64) -> f64 {
    hazard_and_excess(u).0
}

/// The hazard, and by how much it exceeds `u`.
pub(super) fn hazard_and_excess(u: f64) -> (f64, f64) {
    if u < FAR {
        let hazard = normal_pdf(u) / normal_cdf(-u);
        (hazard, hazard - u)
    } else {
        let excess = (1..16).rev().fold(0.0, |rest, k| f64::from(k) / (u + rest));
        (u + excess, excess)
    }
}

/// The inverse of Φ; NaN outside [0, 1].
pub fn normal_quantile(p: f64) -> f64 {
    let offset = p - 0.5;
    if offset.abs() <= 0.425 {
        let (above, below) = lane::centre_ratio(offset);
        above / below
    } else {
        tail_distance(if offset < 0.0 { p } else { 1.0 - p }.ln()).copysign(offset)
    }
}

/// The inverse of [`ln_normal_cdf`]; NaN above 0.
pub fn normal_quantile_from_ln(ln_p: f64) -> f64 {
    if ln_p < -2.6 {
        -tail_distance(ln_p)
    } else if ln_p < -LN_2 {
        normal_quantile(ln_p.exp())
    } else {
        -normal_quantile(-ln_p.exp_m1())
    }
}

/// The distance beyond which lies a small probability.
fn tail_distance(ln_p: f64) -> f64 {
    let root = (-ln_p).sqrt();
    if root <= 27.0 {
        let (above, below) = if root <= 5.0 { lane::near_ratio(root) } else { lane::far_ratio(root) };
        return above / below;
    }
    // u²/2 = -ln p - ln(√(2π) hazard(u)) gains three digits or more a turn.
    let mut u = root / FRAC_1_SQRT_2;
    if u.is_finite() {
        for _ in 0..5 {
            u = (-ln_p - LN_SQRT_2PI - normal_hazard(u).ln()).sqrt() / FRAC_1_SQRT_2;
        }
    }
    u
}
