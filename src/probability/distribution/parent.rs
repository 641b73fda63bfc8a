//! One draw of a family: its quantile, its two tails and its density.

use std::f64::consts::SQRT_2;

use crate::numerics::Real;
use crate::numerics::special::{
    LN_SQRT_2PI, Tails, beta_logit_quantile, beta_tails, exp_m1_over_x, gamma_ln_kernel, gamma_ln_quantile,
    gamma_tails, ln_1p_over_x, ln_beta, student_at, student_ln_pdf, student_tails,
};
use crate::probability::law::Family;

/// A standard variable Y, which [`Parent`] moves and stretches.
#[derive(Clone, Copy, Debug)]
pub(super) enum Shape<D> {
    Normal,
    Logistic,
    Gumbel,
    GumbelMin,
    Student { dof: D },
    Gev(D),
    Pareto(D),
    Lognormal { log_std: D },
    Weibull(D),
    Frechet(D),
    Gamma(D),
    Uniform,
    Beta(D, D),
    Triangular { mode: D },
}

/// The variable `location + scale*Y`.
#[derive(Clone, Copy, Debug)]
pub struct Parent<D> {
    pub(super) shape: Shape<D>,
    pub(super) location: D,
    pub(super) scale: D,
    /// The upper bound where Y lies in [0, 1]. Values near it are measured from it, to keep their digits.
    end: Option<D>,
}

impl<D: Real> Parent<D> {
    /// From the parameters in the order of the family's own form.
    pub fn new(family: Family, own: &[D], shift: D) -> Self {
        let placed = |shape, location, scale| Self { shape, location, scale, end: None };
        let bounded =
            |shape, lower, upper| Self { shape, location: lower, scale: upper - lower, end: Some(upper) };
        match family {
            Family::Normal => placed(Shape::Normal, own[0], own[1]),
            Family::Logistic => placed(Shape::Logistic, own[0], own[1]),
            Family::Gumbel => placed(Shape::Gumbel, own[0], own[1]),
            Family::GumbelMin => placed(Shape::GumbelMin, own[0], own[1]),
            Family::StudentT => placed(Shape::Student { dof: own[0] }, own[1], own[2]),
            Family::Gev => placed(Shape::Gev(own[2]), own[0], own[1]),
            Family::GeneralizedPareto => placed(Shape::Pareto(own[2]), own[0], own[1]),
            Family::Lognormal => placed(Shape::Lognormal { log_std: own[1] }, shift, own[0].exp()),
            Family::Weibull => placed(Shape::Weibull(own[0]), shift, own[1]),
            Family::Frechet => placed(Shape::Frechet(own[0]), shift, own[1]),
            Family::Gamma => placed(Shape::Gamma(own[0]), shift, own[1]),
            Family::Exponential => placed(Shape::Weibull(D::from(1.0)), shift, own[0].recip()),
            Family::Rayleigh => placed(Shape::Weibull(D::from(2.0)), shift, own[0] * SQRT_2),
            Family::Uniform => bounded(Shape::Uniform, own[0], own[1]),
            Family::Beta => bounded(Shape::Beta(own[0], own[1]), own[2], own[3]),
            Family::Triangular => {
                bounded(Shape::Triangular { mode: (own[1] - own[0]) / (own[2] - own[0]) }, own[0], own[2])
            }
        }
    }

    pub(super) fn support(&self) -> (f64, f64) {
        let (location, scale) = (self.location.value(), self.scale.value());
        let end = |shape: D| location - scale / shape.value();
        match self.shape {
            Shape::Gev(shape) if shape.value() > 0.0 => (end(shape), f64::INFINITY),
            Shape::Gev(shape) if shape.value() < 0.0 => (f64::NEG_INFINITY, end(shape)),
            Shape::Pareto(shape) if shape.value() < 0.0 => (location, end(shape)),
            Shape::Normal
            | Shape::Logistic
            | Shape::Gumbel
            | Shape::GumbelMin
            | Shape::Student { .. }
            | Shape::Gev(_) => (f64::NEG_INFINITY, f64::INFINITY),
            _ => (location, self.end.map_or(f64::INFINITY, Real::value)),
        }
    }

    /// The value whose normal score is `z`.
    pub(super) fn at_standard(&self, z: D) -> D {
        match self.shape {
            Shape::Normal => self.location + self.scale * z,
            Shape::Lognormal { log_std } => self.location + self.scale * (log_std * z).exp(),
            _ => self.quantile(Tails::from_score(z)),
        }
    }

    pub(super) fn quantile(&self, p: Tails<D>) -> D {
        let standard = match self.shape {
            Shape::Normal | Shape::Lognormal { .. } => return self.at_standard(p.score()),
            Shape::Logistic => p.logit(),
            Shape::Gumbel => -p.log_log(),
            Shape::GumbelMin => p.flipped().log_log(),
            Shape::Student { dof } => student_at(dof, p),
            Shape::Gev(shape) => return self.bent(shape, -p.log_log()),
            Shape::Pareto(shape) => return self.bent(shape, -p.upper),
            Shape::Weibull(shape) => (p.flipped().log_log() / shape).exp(),
            Shape::Frechet(shape) => (-p.log_log() / shape).exp(),
            Shape::Gamma(shape) => gamma_ln_quantile(shape, p).exp(),
            Shape::Uniform => return self.between(p),
            Shape::Beta(a, b) => return self.between(Tails::from_logit(beta_logit_quantile(a, b, p))),
            Shape::Triangular { mode } => {
                let falling = mode.value() < 1.0 && p.lower.value() > mode.value().ln();
                let side = if falling { p.upper + (-mode).ln_1p() } else { p.lower + mode.ln() };
                return self.between(Tails::from_lower(side * 0.5).flipped_if(falling));
            }
        };
        self.location + self.scale * standard
    }

    /// The value at Y = (exp(shape*y) - 1) / shape, which is measured from its limit when near it.
    fn bent(&self, shape: D, y: D) -> D {
        if (shape * y).value() < -1.0 {
            return self.location - self.scale / shape + self.scale / shape * (shape * y).exp();
        }
        self.location + self.scale * y * exp_m1_over_x(shape * y)
    }

    /// The value at a fraction of the way between the bounds.
    fn between(&self, fraction: Tails<D>) -> D {
        match self.end {
            Some(end) if fraction.is_high() => end - self.scale * fraction.upper.exp(),
            _ => self.location + self.scale * fraction.lower.exp(),
        }
    }

    /// Y at `x`, and 1 - Y.
    fn standardized(&self, x: D) -> (D, D) {
        let y = (x - self.location) / self.scale;
        (y, self.end.map_or(-y + 1.0, |end| (end - x) / self.scale))
    }

    /// Ordinary normal and lognormal variables need no probability for their score.
    pub(super) fn score(&self, x: D) -> D {
        let y = self.standardized(x).0;
        match self.shape {
            Shape::Normal => y,
            Shape::Lognormal { log_std } if y.value() > 0.0 => y.logarithm() / log_std,
            _ => self.tails(x).score(),
        }
    }

    pub(super) fn tails(&self, x: D) -> Tails<D> {
        let (least, most) = self.support();
        if x.value().is_nan() {
            return Tails { lower: x, upper: x };
        }
        if x.value() <= least || x.value() >= most {
            return Tails::certain(x.value() >= most);
        }
        let (y, rest) = self.standardized(x);
        match self.shape {
            Shape::Normal => Tails::from_score(y),
            Shape::Logistic => Tails::from_logit(y),
            Shape::Gumbel => Tails::from_log_log(-y),
            Shape::GumbelMin => Tails::from_log_log(y).flipped(),
            Shape::Student { dof } => student_tails(dof, y),
            Shape::Gev(shape) => Tails::from_log_log(-unbent(shape, y)),
            Shape::Pareto(shape) => Tails::from_lower(-unbent(shape, y)).flipped(),
            Shape::Lognormal { log_std } => Tails::from_score(y.logarithm() / log_std),
            Shape::Weibull(shape) => Tails::from_log_log(shape * y.logarithm()).flipped(),
            Shape::Frechet(shape) => Tails::from_log_log(-shape * y.logarithm()),
            Shape::Gamma(shape) => gamma_tails(shape, y.logarithm()),
            Shape::Uniform => Tails::from_smaller(y.logarithm(), rest.logarithm()),
            Shape::Beta(a, b) => beta_tails(a, b, y.logarithm() - rest.logarithm()),
            Shape::Triangular { mode } => {
                let fraction = Tails::from_smaller(y.logarithm(), rest.logarithm());
                let falling = y.value() > mode.value();
                let ln_side = if falling { (-mode).ln_1p() } else { mode.ln() };
                Tails::from_lower(fraction.flipped_if(falling).lower * 2.0 - ln_side).flipped_if(falling)
            }
        }
    }

    pub(super) fn ln_pdf(&self, x: D) -> D {
        let (least, most) = self.support();
        if x.value() < least || x.value() > most || x.value().is_infinite() {
            return D::from(f64::NEG_INFINITY);
        }
        let (y, rest) = self.standardized(x);
        // At a bound itself the density is its limit from inside, as near as a double gets.
        let ln = |y: D| if y.value() == 0.0 { D::from(f64::MIN_POSITIVE.ln()) } else { y.logarithm() };
        let gumbel = |y: D| -y - (-y).exp();
        let normal = |y: D| -y * y * 0.5 - LN_SQRT_2PI;
        let standard = match self.shape {
            Shape::Normal => normal(y),
            Shape::Logistic => Tails::from_logit(y).lower * 2.0 - y,
            Shape::Gumbel => gumbel(y),
            Shape::GumbelMin => gumbel(-y),
            Shape::Student { dof } => student_ln_pdf(dof, y),
            Shape::Gev(shape) => gumbel(unbent(shape, y)) - shape * unbent(shape, y),
            Shape::Pareto(shape) => -(shape + 1.0) * unbent(shape, y),
            Shape::Lognormal { log_std } => normal(ln(y) / log_std) - ln(y) - log_std.ln(),
            Shape::Weibull(shape) => gumbel(-shape * ln(y)) - ln(y) + shape.ln(),
            Shape::Frechet(shape) => gumbel(shape * ln(y)) - ln(y) + shape.ln(),
            Shape::Gamma(shape) => gamma_ln_kernel(shape, ln(y)) - ln(y),
            Shape::Uniform => D::from(0.0),
            Shape::Beta(a, b) => (a - 1.0) * ln(y) + (b - 1.0) * ln(rest) - ln_beta(a, b),
            Shape::Triangular { mode } if y.value() < mode.value() || mode.value() == 1.0 => {
                (y / mode * 2.0).logarithm()
            }
            Shape::Triangular { mode } => (rest / (-mode + 1.0) * 2.0).logarithm(),
        };
        standard - self.scale.logarithm()
    }
}

/// ln(1 + shape*y) / shape, kept finite where rounding puts y on or past its limit.
fn unbent<D: Real>(shape: D, y: D) -> D {
    if (shape * y).value() <= -1.0 {
        shape.recip() * f64::MIN_POSITIVE.ln()
    } else {
        y * ln_1p_over_x(shape * y)
    }
}
