//! A distribution restricted to a range, however far out in a tail that range lies.

use super::Distribution;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::special::{Tails, ln_add_exp, ln_one_minus_exp};
use crate::numerics::{Real, roots};

/// A probability this much smaller (as a logarithm) than the tail beside it would drown in a difference of
/// tails. The density is integrated instead.
const SLIVER: f64 = -7.0;

/// A value, with the tails of the whole distribution there.
#[derive(Clone, Copy, Debug)]
struct Cut<D> {
    x: D,
    tails: Tails<D>,
}

impl<D: Real> Cut<D> {
    fn new(whole: &Distribution<D>, x: D) -> Self {
        Self { x, tails: whole.whole_tails(x) }
    }

    fn dwarfs(&self, ln_probability: f64) -> bool {
        ln_probability < self.tails.lower.value().min(self.tails.upper.value()) + SLIVER
    }
}

#[derive(Clone, Debug)]
pub struct Truncation<D> {
    low: Cut<D>,
    high: Cut<D>,
    ln_mass: D,
}

impl<D: Real> Truncation<D> {
    pub fn new(whole: &Distribution<D>, lower: D, upper: D) -> Self {
        let (low, high) = (Cut::new(whole, lower), Cut::new(whole, upper));
        Self { low, high, ln_mass: ln_between(whole, low, high) }
    }

    pub fn bounds(&self) -> [f64; 2] {
        [self.low.x.value(), self.high.x.value()]
    }

    /// Under exp(-1e6), a logarithm has too few digits left to place a value within the range.
    pub fn has_mass(&self) -> bool {
        self.ln_mass.value() > -1e6
    }

    pub fn quantile(&self, whole: &Distribution<D>, p: Tails<D>) -> D {
        let (below, above) = (p.lower + self.ln_mass, p.upper + self.ln_mass);
        let (cut, part, side) = if p.is_high() { (self.high, above, -1.0) } else { (self.low, below, 1.0) };
        if cut.dwarfs(part.value()) {
            return cut.x + reach(whole, cut.x, side, part) * side;
        }
        let (lower, upper) =
            (ln_add_exp(self.low.tails.lower, below), ln_add_exp(self.high.tails.upper, above));
        whole.whole_quantile(Tails::from_smaller(lower, upper))
    }

    pub fn tails(&self, whole: &Distribution<D>, x: D) -> Tails<D> {
        let [least, most] = self.bounds();
        if x.value() <= least || x.value() >= most {
            return Tails::certain(x.value() >= most);
        }
        let here = Cut::new(whole, x);
        let (below, above) = (ln_between(whole, self.low, here), ln_between(whole, here, self.high));
        Tails::from_smaller(below - self.ln_mass, above - self.ln_mass)
    }

    pub fn ln_pdf(&self, whole: &Distribution<D>, x: D) -> D {
        let [least, most] = self.bounds();
        if x.value() < least || x.value() > most {
            D::from(f64::NEG_INFINITY)
        } else {
            whole.whole_ln_pdf(x) - self.ln_mass
        }
    }
}

/// The logarithm of the probability between two values.
fn ln_between<D: Real>(whole: &Distribution<D>, low: Cut<D>, high: Cut<D>) -> D {
    let (outer, inner) = if low.tails.is_high() {
        (high.tails.upper, low.tails.upper)
    } else {
        (low.tails.lower, high.tails.lower)
    };
    if outer.value() == f64::NEG_INFINITY {
        return inner;
    }
    let difference = inner + ln_one_minus_exp(outer - inner);
    if !(low.dwarfs(difference.value()) && high.dwarfs(difference.value())) {
        return difference;
    }
    let length = high.x - low.x;
    length.logarithm() + ln_mean_density(whole, low.x, length)
}

/// The logarithm of the density's mean over a short step, of either sign, from `start`.
fn ln_mean_density<D: Real>(whole: &Distribution<D>, start: D, step: D) -> D {
    let first = whole.whole_ln_pdf(start);
    let relative = |(t, weight): (f64, f64)| (whole.whole_ln_pdf(start + step * t) - first).exp() * weight;
    first + gauss_legendre(6).points_on(0.0, 1.0).map(relative).sum::<D>().ln()
}

/// How far from a bound a small probability reaches, towards the given side.
fn reach<D: Real>(whole: &Distribution<D>, bound: D, side: f64, ln_probability: D) -> D {
    let (values, start, target) = (whole.values(), bound.value(), ln_probability.value());
    let mut miss = |ln_length: f64| {
        let step = side * ln_length.exp();
        let mean = ln_mean_density(&values, start, step);
        (ln_length + mean - target, (values.whole_ln_pdf(start + step) - mean).exp())
    };
    let guess = target - values.whole_ln_pdf(start);
    let root = roots::newton(&mut miss, guess, (f64::NEG_INFINITY, f64::INFINITY), 1e-8).unwrap_or(guess);
    let mut residual =
        |ln_length: D| ln_length + ln_mean_density(whole, bound, ln_length.exp() * side) - ln_probability;
    D::implicit(root, miss(root).1, &mut residual).exp()
}
