//! A random variable's distribution, as a differentiable function of a standard normal score.

mod block;
mod moments;
mod parent;
#[cfg(test)]
mod tests;
mod truncation;

use num_dual::HyperDual64;

pub use block::BlockQuantile;
pub(super) use moments::exponent_for_cov;
pub(super) use parent::Parent;
use truncation::Truncation;

use super::law::{Extreme, Law};
use crate::numerics::Real;
use crate::numerics::special::Tails;

/// A beta's four, a count of draws and two bounds.
const MOST_PARAMETERS: usize = 7;

/// A law with its numbers. With dual numbers, all results carry derivatives by the parameters.
#[derive(Clone, Debug)]
pub struct Distribution<D: Real = f64> {
    law: Law,
    parameters: [D; MOST_PARAMETERS],
    parent: Parent<D>,
    draws: Option<(Extreme, D)>,
    truncation: Option<Truncation<D>>,
}

impl<D: Real> Distribution<D> {
    /// From what [`Law::parameters`] returned.
    pub fn new(law: &Law, parameters: &[D]) -> Self {
        let (own, further) = parameters.split_at(law.family.own_form().len());
        let shift = if law.shifted { further[0] } else { D::from(0.0) };
        let mut distribution = Self {
            law: law.clone(),
            parameters: std::array::from_fn(|index| parameters.get(index).copied().unwrap_or(D::from(0.0))),
            parent: Parent::new(law.family, own, shift),
            draws: law.extreme.map(|extreme| (extreme, further[usize::from(law.shifted)])),
            truncation: None,
        };
        if let (true, &[.., lower, upper]) = (law.truncated, further) {
            distribution.truncation = Some(Truncation::new(&distribution, lower, upper));
        }
        distribution
    }

    pub fn law(&self) -> &Law {
        &self.law
    }

    /// In the order of [`Law::parameter_names`].
    pub fn parameters(&self) -> &[D] {
        &self.parameters[..self.law.parameter_count()]
    }

    /// The same distribution without derivatives.
    pub fn values(&self) -> Distribution {
        self.constant()
    }

    /// The same distribution over another kind of number, with parameters that have no derivatives.
    pub fn constant<E: Real>(&self) -> Distribution<E> {
        let parameters = self.parameters.map(|parameter| E::from(parameter.value()));
        Distribution::new(&self.law, &parameters[..self.law.parameter_count()])
    }

    /// The least and the greatest value, which may be infinite.
    pub fn support(&self) -> (f64, f64) {
        let (least, most) = self.parent.support();
        let cut = |truncation: &Truncation<D>| {
            let [lower, upper] = truncation.bounds();
            (least.max(lower), most.min(upper))
        };
        self.truncation.as_ref().map_or((least, most), cut)
    }

    /// The value whose normal score is `z`: F⁻¹(Φ(z)).
    pub fn at_standard(&self, z: D) -> D {
        if self.law.is_one_whole_draw() && z.value().is_finite() {
            self.inside(self.parent.at_standard(z))
        } else {
            self.at(Tails::from_score(z))
        }
    }

    /// The normal score of the value `x`; infinite outside the support.
    pub fn to_standard(&self, x: D) -> D {
        if self.law.is_one_whole_draw() { self.parent.score(x) } else { self.tails(x).score() }
    }

    /// NaN outside [0, 1].
    pub fn quantile(&self, p: D) -> D {
        if (0.0..=1.0).contains(&p.value()) { self.at(Tails::of(p)) } else { D::from(f64::NAN) }
    }

    pub fn cdf(&self, x: D) -> D {
        self.tails(x).lower.exp()
    }

    /// The probability of exceeding `x`.
    pub fn sf(&self, x: D) -> D {
        self.tails(x).upper.exp()
    }

    pub fn ln_pdf(&self, x: D) -> D {
        match &self.truncation {
            Some(truncation) => truncation.ln_pdf(self, x),
            None => self.whole_ln_pdf(x),
        }
    }

    /// The logarithms of [`Self::cdf`] and [`Self::sf`].
    pub fn tails(&self, x: D) -> Tails<D> {
        match &self.truncation {
            Some(truncation) => truncation.tails(self, x),
            None => self.whole_tails(x),
        }
    }

    pub(super) fn has_mass(&self) -> bool {
        self.truncation.as_ref().is_none_or(Truncation::has_mass)
    }

    fn at(&self, p: Tails<D>) -> D {
        match (p.lower.value(), p.upper.value(), &self.truncation) {
            (f64::NEG_INFINITY, ..) => D::from(self.support().0),
            (_, f64::NEG_INFINITY, _) => D::from(self.support().1),
            (.., Some(truncation)) => self.inside(truncation.quantile(self, p)),
            (.., None) => self.inside(self.whole_quantile(p)),
        }
    }

    /// Takes back a rounding error that left the support.
    fn inside(&self, x: D) -> D {
        let (least, most) = self.support();
        if x.value() < least {
            x - x.value() + least
        } else if x.value() > most {
            x - x.value() + most
        } else {
            x
        }
    }

    // "Whole" is the variable before its truncation.

    fn whole_quantile(&self, p: Tails<D>) -> D {
        self.parent.quantile(self.draws.map_or(p, |(extreme, count)| raised(p, extreme, count.recip())))
    }

    fn whole_tails(&self, x: D) -> Tails<D> {
        let p = self.parent.tails(x);
        self.draws.map_or(p, |(extreme, count)| raised(p, extreme, count))
    }

    fn whole_ln_pdf(&self, x: D) -> D {
        let one_draw = self.parent.ln_pdf(x);
        let Some((extreme, count)) = self.draws else { return one_draw };
        match self.parent.tails(x).flipped_if(extreme == Extreme::Smallest).lower {
            other if other.value().is_infinite() && count.value() == 1.0 => one_draw,
            other => one_draw + count.ln() + (count - 1.0) * other,
        }
    }
}

/// The largest of n draws has the probability F^n of lying below; the smallest has S^n of lying above.
fn raised<D: Real>(p: Tails<D>, extreme: Extreme, exponent: D) -> Tails<D> {
    let flip = extreme == Extreme::Smallest;
    p.flipped_if(flip).power(exponent).flipped_if(flip)
}

impl Distribution {
    /// The same for equal distributions, and for no others.
    pub(super) fn key(&self) -> (Law, Vec<u64>) {
        (self.law.clone(), self.parameters().iter().map(|value| value.to_bits()).collect())
    }

    /// The value at the score `z`, and its first and second derivative by `z`.
    pub fn standard_derivatives(&self, z: f64) -> [f64; 3] {
        let x = self.constant().at_standard(HyperDual64::new(z, 1.0, 1.0, 0.0));
        [x.re, x.eps1, x.eps1eps2]
    }
}
