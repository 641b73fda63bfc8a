//! A probability that keeps its digits near 0 and near 1.

use std::f64::consts::LN_2;

use super::normal::hazard_and_excess;
use super::{Real, ln_normal_cdf, ln_one_minus_exp, normal_cdf, normal_quantile_from_ln};
use crate::numerics::roots;

/// Below this logarithm, a probability's square is lost in rounding beside it.
const TINY: f64 = -40.0;

/// A probability p, as ln p and ln(1 - p).
#[derive(Clone, Copy, Debug)]
pub struct Tails<D = f64> {
    pub lower: D,
    pub upper: D,
}

impl<D: Real> Tails<D> {
    /// From p itself, which is held to [0, 1].
    pub fn of(p: D) -> Self {
        if p.value() <= 0.0 || p.value() >= 1.0 {
            return Self::certain(p.value() >= 1.0);
        }
        Self { lower: p.logarithm(), upper: (-p).ln_1p() }
    }

    /// A probability of 1 or of 0.
    pub fn certain(one: bool) -> Self {
        Self { lower: D::from(f64::NEG_INFINITY), upper: D::from(0.0) }.flipped_if(one)
    }

    pub fn from_lower(lower: D) -> Self {
        Self { lower, upper: ln_one_minus_exp(lower) }
    }

    /// From estimates of both logarithms, of which only the smaller has all its digits.
    pub fn from_smaller(lower: D, upper: D) -> Self {
        let flip = upper.value() < lower.value();
        Self::from_lower(if flip { upper } else { lower }).flipped_if(flip)
    }

    /// 1 / (1 + exp(-logit)).
    pub fn from_logit(logit: D) -> Self {
        let flip = logit.value() > 0.0;
        let logit = if flip { -logit } else { logit };
        let upper = -logit.exp().ln_1p();
        Self { lower: logit + upper, upper }.flipped_if(flip)
    }

    /// ln(p / (1 - p)).
    pub fn logit(self) -> D {
        self.lower - self.upper
    }

    /// Φ(z).
    pub fn from_score(z: D) -> Self {
        let flip = z.value() > 0.0;
        let z = if flip { -z } else { z };
        if D::NDERIV == 0 && z.value() > -8.0 {
            return Self::of(D::from(normal_cdf(z.value()))).flipped_if(flip);
        }
        let (hazard, excess) = hazard_and_excess(-z.value());
        Self::from_lower(z.chain(ln_normal_cdf(z.value()), hazard, -hazard * excess)).flipped_if(flip)
    }

    /// The z with Φ(z) = p.
    pub fn score(self) -> D {
        let flip = self.is_high();
        let smaller = self.flipped_if(flip).lower;
        let at = normal_quantile_from_ln(smaller.value());
        let z = if D::NDERIV == 0 {
            D::from(at)
        } else {
            let (hazard, excess) = hazard_and_excess(-at);
            smaller.chain(at, 1.0 / hazard, excess / (hazard * hazard))
        };
        if flip { -z } else { z }
    }

    /// exp(-exp(t)).
    pub fn from_log_log(t: D) -> Self {
        if t.value() > 709.0 {
            return Self::certain(false);
        }
        let lower = -t.exp();
        if t.value() < TINY { Self { lower, upper: t } } else { Self::from_lower(lower) }
    }

    /// ln(-ln p), also where ln p underflows.
    pub fn log_log(self) -> D {
        if self.upper.value() < TINY { self.upper } else { (-self.lower).logarithm() }
    }

    /// p to a positive power.
    pub fn power(self, exponent: D) -> Self {
        Self::from_log_log(self.log_log() + exponent.ln())
    }

    /// 1 - p.
    pub fn flipped(self) -> Self {
        Self { lower: self.upper, upper: self.lower }
    }

    pub fn flipped_if(self, flip: bool) -> Self {
        if flip { self.flipped() } else { self }
    }

    /// Whether p exceeds one half.
    pub fn is_high(self) -> bool {
        self.lower.value() > -LN_2
    }

    pub fn values(self) -> Tails {
        Tails { lower: self.lower.value(), upper: self.upper.value() }
    }

    /// Where a distribution over the whole line reaches this probability.
    ///
    /// `rough` gives its tails and the logarithm of its density, `exact` its tails with derivatives.
    pub(super) fn invert(
        self,
        start: f64,
        width: f64,
        rough: &dyn Fn(f64) -> (Tails, f64),
        exact: &dyn Fn(D) -> Self,
    ) -> D {
        let high = self.is_high();
        let sign = if high { -1.0 } else { 1.0 };
        let target = self.flipped_if(high).lower;
        if !target.value().is_finite() {
            return D::from(sign * target.value());
        }
        let mut miss = |t: f64| {
            let (tails, ln_density) = rough(t);
            let tail = tails.flipped_if(high).lower;
            (sign * (tail - target.value()), (ln_density - tail).exp())
        };
        let everywhere = (f64::NEG_INFINITY, f64::INFINITY);
        let root = roots::newton(&mut miss, start, everywhere, 1e-8 * width).unwrap_or(f64::NAN);
        if D::NDERIV == 0 {
            return D::from(root);
        }
        D::implicit(root, sign * miss(root).1, &mut |t| exact(t).flipped_if(high).lower - target)
    }
}
