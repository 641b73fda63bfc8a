//! Student's t distribution.

use std::f64::consts::LN_2;

use super::{Real, Tails, beta_logit_quantile, beta_tails, ln_beta, softplus};

pub fn student_ln_pdf<D: Real>(dof: D, t: D) -> D {
    let spread = if t.value().abs() < 1e50 { (t * t / dof).ln_1p() } else { softplus(-logit(dof, t)) };
    -(dof + 1.0) * 0.5 * spread - dof.ln() * 0.5 - ln_beta(dof * 0.5, D::from(0.5))
}

/// The logit of dof / (dof + t²), which is a beta variable.
fn logit<D: Real>(dof: D, t: D) -> D {
    dof.ln() - t.abs().logarithm() * 2.0
}

/// Near zero the way through the beta variable has no derivative, and a series takes over.
fn is_central(dof: f64, t: f64) -> bool {
    t * t < 0.01 * dof.min(1.0)
}

pub fn student_tails<D: Real>(dof: D, t: D) -> Tails<D> {
    if is_central(dof.value(), t.value()) {
        let series = (0..10).rev().map(f64::from).fold(D::from(0.0), |rest, k| {
            -rest * t * t * ((dof + (2.0 * k + 1.0)) / (dof * (2.0 * k + 2.0))) + 1.0 / (2.0 * k + 1.0)
        });
        return Tails::of(student_ln_pdf(dof, D::from(0.0)).exp() * t * series + 0.5);
    }
    let both_sides = beta_tails(dof * 0.5, D::from(0.5), logit(dof, t));
    Tails::from_lower(both_sides.lower - LN_2).flipped_if(t.value() > 0.0)
}

/// The quantile, from either tail.
pub fn student_at<D: Real>(dof: D, p: Tails<D>) -> D {
    let t = quantile_through_beta(dof, p);
    if D::NDERIV == 0 || !is_central(dof.value(), t.value()) {
        return t;
    }
    let slope = (student_ln_pdf(dof.value(), t.value()) - p.lower.value()).exp();
    D::implicit(t.value(), slope, &mut |t| student_tails(dof, t).lower - p.lower)
}

fn quantile_through_beta<D: Real>(dof: D, p: Tails<D>) -> D {
    let both_sides = Tails::from_lower(p.flipped_if(p.is_high()).lower + LN_2);
    let size = ((dof.ln() - beta_logit_quantile(dof * 0.5, D::from(0.5), both_sides)) * 0.5).exp();
    if p.is_high() { size } else { -size }
}

/// The quantile at the probability `p`; NaN outside [0, 1].
pub fn student_t_quantile(p: f64, dof: f64) -> f64 {
    if (0.0..=1.0).contains(&p) && dof > 0.0 { student_at(dof.min(1e18), Tails::of(p)) } else { f64::NAN }
}
