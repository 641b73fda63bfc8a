//! Copulas of two variables on vector lanes, in plain formulas that hold for all but far-out samples.

use super::Kind;
use crate::numerics::kernels::lane::{exp, exp_m1, ln, ln_1p};
use crate::numerics::kernels::vectorized;

/// Up to this size, the exponentials of two logarithms and their products keep all their digits.
const MODERATE: f64 = 100.0;

vectorized! {
    /// The second values that `CopulaLaw::chain` gives; not finite where these formulas do not hold.
    pub(super) fn chain(kind: Kind, parameters: &[f64], first: &[f64], second: &[f64], out: &mut [f64]) {
        let strength = parameters[0];
        macro_rules! each {
            ($formula:ident $(, $more:expr)?) => {
                for ((out, &a), &b) in out.iter_mut().zip(first).zip(second) {
                    let value = $formula(strength, $($more,)? a, b);
                    *out = if a.abs().max(b.abs()) < MODERATE { value } else { f64::NAN };
                }
            };
        }
        match (kind, parameters) {
            (Kind::Student, &[_, dof]) => each!(student, dof),
            (Kind::Gaussian | Kind::Student, _) => each!(gaussian),
            (Kind::Clayton, _) => each!(clayton),
            (Kind::Gumbel, _) => each!(gumbel),
            (Kind::Frank, _) => each!(frank),
        }
    }
}

#[inline(always)]
fn gaussian(rho: f64, a: f64, b: f64) -> f64 {
    rho * a + ((1.0 - rho) * (1.0 + rho)).sqrt() * b
}

#[inline(always)]
fn student(rho: f64, dof: f64, a: f64, b: f64) -> f64 {
    gaussian(rho, a, b * ((dof + a * a) / (dof + 1.0)).sqrt())
}

#[inline(always)]
fn clayton(theta: f64, a: f64, b: f64) -> f64 {
    let excess = exp(theta * exp(a)) * exp_m1(theta / (1.0 + theta) * exp(b));
    let value = ln(ln_1p(excess) / theta);
    if excess > -0.999 && excess.abs() > 1e-290 { value } else { f64::NAN }
}

/// Solves level (exp(s) - 1) + (θ - 1) s = fall by Halley's method, from above.
#[inline(always)]
fn gumbel(theta: f64, a: f64, b: f64) -> f64 {
    let (level, fall, linear) = (exp(a), exp(b), theta - 1.0);
    let start = (fall / (level + linear)).min(ln_1p(fall / level));
    let before = halley(level, linear, fall, halley(level, linear, fall, start));
    let step = halley(level, linear, fall, before);
    let value = a + ln(exp_m1(theta * step)) / theta;
    if (step - before).abs() < 1e-4 * step.min(1.0) { value } else { f64::NAN }
}

/// One of Halley's steps towards level (exp(s) - 1) + linear s = fall.
#[inline(always)]
pub fn halley(level: f64, linear: f64, fall: f64, step: f64) -> f64 {
    let lead = level * exp_m1(step);
    let (miss, bend) = (lead + linear * step - fall, lead + level);
    let slope = bend + linear;
    step - miss * slope / (slope * slope - 0.5 * miss * bend)
}

#[inline(always)]
fn frank(theta: f64, a: f64, b: f64) -> f64 {
    let logit = b + theta / (1.0 + exp(-a));
    // The smaller of v and 1 - v is computed.
    let side = if logit > 0.5 * theta { -1.0 } else { 1.0 };
    let (kappa, odds) = (-side * theta, exp(side * logit));
    let excess = odds * exp_m1(kappa) / (1.0 + odds);
    let (near, far) = (ln_1p(excess), ln((1.0 + odds * exp(kappa)) / (1.0 + odds)));
    let part = if excess > -0.5 { near } else { far } / kappa;
    let value = side * ln(part / (1.0 - part));
    if theta.abs() < 5.0 * MODERATE && excess.abs() > 1e-290 { value } else { f64::NAN }
}
