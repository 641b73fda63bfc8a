//! The copulas of Clayton, Gumbel and Frank.
//!
//! With the generator ψ, the k-th variable v is the one at which ψ's (k-1)-th derivative, taken at the sum of
//! ψ⁻¹ over the variables so far, falls by the factor w, the independent uniform value (McNeil and
//! Nešlehová 2009). All is held in logarithms and written to stay smooth through independence.

use super::conditional::{Conditional, Lead, ln_growth, ln_softplus};
use crate::numerics::Real;
use crate::numerics::special::{Tails, ln_1p_over_x, ln_add_exp, ln_one_minus_exp};

/// ln(ln(1 + κ exp(m)) / κ). Where that sum nears 0 it cancels, and `ln_sum` gives its logarithm instead.
fn ln_scaled_log<D: Real>(kappa: D, m: D, ln_sum: impl FnOnce() -> D) -> D {
    let product = kappa * m.exp();
    if product.value().abs() < 0.5 {
        m + ln_1p_over_x(product).ln()
    } else if kappa.value() > 0.0 {
        ln_softplus(m + kappa.ln()) - kappa.ln()
    } else {
        (ln_sum() / kappa).ln()
    }
}

/// Each value is ln(-ln p) of its probability.
pub fn clayton<D: Real>(theta: D, values: &mut [D]) {
    // -ln of the copula of the variables so far.
    let mut level = values[0].exp();
    for (known, value) in values.iter_mut().enumerate().skip(1) {
        let ln_rise = *value - (theta * known as f64).ln_1p();
        let (before, rise) = (theta * level, ln_rise.exp());
        let ln_sum = || ln_add_exp(ln_one_minus_exp(before), before + theta * rise);
        *value = ln_scaled_log(theta, before + ln_rise + ln_growth(theta * rise), ln_sum);
        level += rise;
    }
}

/// Each value is ln(-ln p) of its probability.
pub fn gumbel<D: Real>(theta: D, values: &mut [D]) {
    let ln_theta = theta.ln();
    // ln(-ln) of the copula of the variables so far.
    let mut ln_level = values[0];
    let mut conditional = Conditional::new(Lead::Exponential);
    let count = values.len();
    for (known, value) in values.iter_mut().enumerate().skip(1) {
        let k = known as f64;
        (conditional.ln_scale, conditional.linear) = (ln_level, (theta - 1.0) * k);
        let ln_step = conditional.solve(*value);
        let step = ln_step.exp();
        *value = ln_level + (ln_step + ln_theta + ln_growth(theta * step)) / theta;
        ln_level += step;
        if known + 1 < count {
            conditional.advance(step, &|_| ln_level, &|j| ((theta - 1.0) * k + j).logarithm());
        }
    }
}

/// Each value is the logit of its probability.
pub fn frank<D: Real>(theta: D, values: &mut [D]) {
    let first = Tails::from_logit(values[0]);
    let share = Tails::from_logit(values[1] + theta * first.lower.exp());
    values[1] = frank_logit(theta, share);
    if values.len() == 2 {
        return;
    }
    // The polylogarithm's argument x below vanishes with theta, and has no logarithm there.
    let theta = if theta.value() == 0.0 { theta + 1e-14 } else { theta };
    let of_first = Tails::from_log_log(theta.ln() + first.lower).flipped();
    let mut x = Tails::from_log_log(ln_add_exp(of_first.log_log(), share.log_log()));
    let mut conditional = Conditional::new(Lead::Logarithmic(1.0));
    let mut step = D::from(0.0);
    conditional.linear = D::from(1.0);
    for (known, value) in values.iter_mut().enumerate().skip(2) {
        let k = known as f64;
        if known > 2 {
            // The recurrence of the Eulerian numbers.
            conditional.advance(step, &|j| D::from((j + 1.0).ln()), &|j| x.lower + (k - 2.0 - j).ln());
        }
        (conditional.lead, conditional.ln_scale) = (Lead::Logarithmic(k), x.logit());
        let ln_step = conditional.solve(Tails::from_logit(*value).log_log());
        step = ln_step.exp();
        *value = frank_logit(theta, Tails::from_log_log(ln_step));
        x = Tails::from_log_log(ln_add_exp(x.log_log(), ln_step));
    }
}

/// The logit of the v at which (1 - exp(-θv)) / (1 - exp(-θ)) equals `share`.
fn frank_logit<D: Real>(theta: D, share: Tails<D>) -> D {
    // Turning both probabilities over is the same as changing theta's sign.
    let ln_part = |kappa: D, share: Tails<D>| {
        ln_scaled_log(kappa, share.lower + ln_growth(kappa), || ln_add_exp(share.upper, share.lower + kappa))
    };
    let flip = share.logit().value() > 0.5 * theta.value();
    let smaller = ln_part(if flip { theta } else { -theta }, share.flipped_if(flip));
    Tails::from_lower(smaller).flipped_if(flip).logit()
}
