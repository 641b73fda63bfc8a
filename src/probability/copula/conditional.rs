//! The equation for a conditional quantile of Gumbel's copula, or of Frank's beyond the second variable.
//!
//! Both read `-ln w = lead(s) + linear*s - ln Σ weight[j] exp(-j s)` for a step s >= 0. No term is negative,
//! so nothing cancels, and the equation is solved for ln s.

use num_dual::Dual64;

use crate::numerics::special::{exp_m1_over_x, ln_1p_over_x, ln_add_exp, ln_one_minus_exp, softplus};
use crate::numerics::{Real, roots};

/// ln((exp(x) - 1) / x).
pub fn ln_growth<D: Real>(x: D) -> D {
    if x.value().abs() < 30.0 {
        return exp_m1_over_x(x).ln();
    }
    let rest = ln_one_minus_exp(-x.abs()) - x.abs().ln();
    if x.value() > 0.0 { x + rest } else { rest }
}

/// ln(ln(1 + exp(x))).
pub fn ln_softplus<D: Real>(x: D) -> D {
    if x.value() < -40.0 { x } else { softplus(x).ln() }
}

#[derive(Clone, Copy)]
pub enum Lead {
    /// scale (exp(s) - 1).
    Exponential,
    /// This factor times ln(1 + scale (1 - exp(-s))).
    Logarithmic(f64),
}

pub struct Conditional<D> {
    pub lead: Lead,
    pub ln_scale: D,
    pub linear: D,
    /// The weights sum to 1. None stands for the single weight 1, which spares two variables an allocation.
    ln_weights: Vec<D>,
}

impl<D: Real> Conditional<D> {
    pub fn new(lead: Lead) -> Self {
        Self { lead, ln_scale: D::from(0.0), linear: D::from(0.0), ln_weights: Vec::new() }
    }

    /// Moves the weights on by `step`, then to the generator's next derivative, in which term j gives the
    /// factor exp(stay(j)) to itself and exp(rise(j)) to term j + 1.
    pub fn advance(&mut self, step: D, stay: &dyn Fn(f64) -> D, rise: &dyn Fn(f64) -> D) {
        let weights = &mut self.ln_weights;
        if weights.is_empty() {
            weights.push(D::from(0.0));
        }
        let mut carried = D::from(f64::NEG_INFINITY);
        for (j, weight) in weights.iter_mut().enumerate() {
            let moved = *weight - step * j as f64;
            (*weight, carried) = (ln_add_exp(moved + stay(j as f64), carried), moved + rise(j as f64));
        }
        weights.push(carried);
        let total = weights.iter().copied().fold(D::from(f64::NEG_INFINITY), ln_add_exp);
        weights.iter_mut().for_each(|weight| *weight -= total);
    }

    /// ln s, from ln(-ln w).
    pub fn solve(&self, target: D) -> D {
        let constant = |value: &D| Dual64::from(value.value());
        let rough = Conditional {
            lead: self.lead,
            ln_scale: constant(&self.ln_scale),
            linear: constant(&self.linear),
            ln_weights: self.ln_weights.iter().map(constant).collect(),
        };
        let mut miss = |ln_step: f64| {
            let found = rough.ln_fall(Dual64::new(ln_step, 1.0));
            (found.re - target.value(), found.eps)
        };
        let everywhere = (f64::NEG_INFINITY, f64::INFINITY);
        let root = roots::newton(&mut miss, self.start(target.value()), everywhere, 1e-8).unwrap_or(f64::NAN);
        if D::NDERIV == 0 {
            D::from(root)
        } else {
            D::implicit(root, miss(root).1, &mut |t| self.ln_fall(t) - target)
        }
    }

    /// Near ln s: what the lead and the linear term would each need alone.
    fn start(&self, target: f64) -> f64 {
        let ln_scale = self.ln_scale.value();
        let by_lead = match self.lead {
            Lead::Exponential => ln_softplus(target - ln_scale),
            Lead::Logarithmic(factor) => target - factor.ln() + ln_growth(target.exp() / factor) - ln_scale,
        };
        by_lead.min(target - self.linear.value().ln())
    }

    /// The logarithm of the equation's right side.
    fn ln_fall(&self, ln_step: D) -> D {
        let step = ln_step.exp();
        let ln_lead = match self.lead {
            Lead::Exponential => self.ln_scale + ln_step + ln_growth(step),
            Lead::Logarithmic(factor) => {
                ln_softplus(self.ln_scale + ln_step + ln_growth(-step)) + factor.ln()
            }
        };
        let rate = self.linear + self.mixture_rate(step);
        let share = rate * (ln_step - ln_lead).exp();
        if share.value() < 1.0 {
            ln_lead + share.ln_1p()
        } else {
            ln_add_exp(ln_lead, ln_step + rate.logarithm())
        }
    }

    /// -ln(Σ weight[j] exp(-j s)) / s.
    fn mixture_rate(&self, step: D) -> D {
        let terms = || self.ln_weights.iter().zip(0..).map(|(&ln_weight, j)| (ln_weight, f64::from(j)));
        let rate: D =
            terms().skip(1).map(|(ln_weight, j)| ln_weight.exp() * exp_m1_over_x(-step * j) * j).sum();
        if (rate * step).value() < 0.5 {
            return rate * ln_1p_over_x(-rate * step);
        }
        -terms().map(|(ln_weight, j)| ln_weight - step * j).fold(D::from(f64::NEG_INFINITY), ln_add_exp)
            / step
    }
}
