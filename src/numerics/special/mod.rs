//! Special functions, accurate in both tails. Those over [`Real`](super::Real) are differentiable in every argument.

mod beta;
mod gamma;
mod logarithms;
mod normal;
mod student;
mod tails;
#[cfg(test)]
mod tests;

pub use beta::{beta_logit_quantile, beta_tails, binomial_interval, ln_beta};
pub use gamma::{
    chi_square_quantile, digamma, gamma, gamma_ln_kernel, gamma_ln_quantile, gamma_tails, ln_gamma, trigamma,
};
pub use logarithms::{exp_m1_over_x, ln_1p_over_x, ln_add_exp, ln_one_minus_exp, softplus};
pub use normal::{
    LN_SQRT_2PI, erf, ln_normal_cdf, ln_normal_pdf, normal_cdf, normal_hazard, normal_pdf, normal_quantile,
    normal_quantile_from_ln,
};
pub use student::{student_at, student_ln_pdf, student_t_quantile, student_tails};
pub use tails::Tails;

use super::Real;

/// The continued fraction `first + a1/(b1 + a2/(b2 + ...))` by Steed's method; `term(n)` gives `(an, bn)`.
fn continued_fraction<D: Real>(first: D, term: impl Fn(f64) -> (D, D)) -> D {
    // With a whole-numbered shape the value ends after a few terms, but its derivatives go on.
    let (least_ratio, tolerance) = if D::NDERIV == 0 { (0.0, 5e-17) } else { (0.05, 1e-19) };
    let (a, b) = term(1.0);
    let mut inverse = b.recip();
    let mut change = a * inverse;
    let mut sum = first + change;
    let mut size = (change.value() / first.value()).abs().max(least_ratio);
    for n in 2..1_000_000 {
        if size <= tolerance || sum.value().is_nan() {
            return sum;
        }
        let (a, b) = term(f64::from(n));
        let scaled = a * inverse;
        inverse = (b + scaled).recip();
        let ratio = -scaled * inverse;
        change *= ratio;
        sum += change;
        size *= ratio.value().abs().max(least_ratio);
    }
    D::from(f64::NAN)
}

/// A polynomial, highest power first.
pub fn horner<D: Real>(coefficients: impl IntoIterator<Item = f64>, x: D) -> D {
    coefficients.into_iter().fold(D::from(0.0), |sum, coefficient| sum * x + coefficient)
}
