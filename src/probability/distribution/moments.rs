//! Means and standard deviations: closed forms for one whole draw, and quadrature for the rest.

use std::f64::consts::{EULER_GAMMA, PI};

use num_dual::Dual64;

use super::Distribution;
use super::parent::{Parent, Shape};
use crate::numerics::quadrature::{Rule, adapted_rule};
use crate::numerics::special::{exp_m1_over_x, horner, ln_gamma, normal_cdf, normal_pdf};
use crate::numerics::{Real, roots};
use crate::probability::law::Extreme;

/// Riemann's zeta at 2, 3, 4 and so on.
const ZETA: [f64; 14] = [
    1.6449340668482264,
    1.2020569031595942,
    1.0823232337111381,
    1.03692775514337,
    1.0173430619844492,
    1.008349277381923,
    1.0040773561979444,
    1.0020083928260821,
    1.000994575127818,
    1.0004941886041194,
    1.000246086553308,
    1.0001227133475785,
    1.0000612481350588,
    1.000030588236307,
];
/// Below this, a difference of ln Γ near 1 cancels, and its series takes over.
const SMALL_EXPONENT: f64 = 0.02;
/// Expectations are integrated this far in the normal score, which leaves a square of a variable in range.
const REACH: f64 = 30.0;

/// The sum of weight(n) ζ(n) (-s)^(n-2) / n, from n = 2.
fn zeta_series<D: Real>(s: D, weight: fn(i32) -> f64) -> D {
    horner((2..16).zip(ZETA).rev().map(|(n, zeta)| weight(n) * zeta / f64::from(n)), -s)
}

/// ln Γ(1 + s) / s. With E exponential, Γ(1 + s) is the mean of E^s: a Weibull, Fréchet or GEV variable.
fn ln_mean_over_exponent<D: Real>(s: D) -> D {
    if s.value().abs() < SMALL_EXPONENT {
        s * zeta_series(s, |_| 1.0) - EULER_GAMMA
    } else {
        ln_gamma(s + 1.0) / s
    }
}

/// ln(1 + cov²) / s² of E^s.
fn spread<D: Real>(s: D) -> D {
    if s.value().abs() < SMALL_EXPONENT {
        zeta_series(s, |n| 2f64.powi(n) - 2.0)
    } else {
        (ln_gamma(s * 2.0 + 1.0) - ln_gamma(s + 1.0) * 2.0) / (s * s)
    }
}

/// The mean of E^s, and its standard deviation over |s|.
fn power_moments<D: Real>(s: D) -> (D, D) {
    let (mean, spread) = (ln_gamma(s + 1.0).exp(), spread(s));
    (mean, mean * (spread * exp_m1_over_x(s * s * spread)).sqrt())
}

/// The s of the given sign for which E^s has sqrt(ln(1 + cov²)) = `log_std`; NaN if there is none.
pub fn exponent_for_cov<D: Real>(log_std: D, negative: bool) -> D {
    fn ln_log_std<D: Real>(ln_size: D, sign: f64) -> D {
        ln_size + spread(ln_size.exp() * sign).ln() * 0.5
    }
    let (sign, most) = if negative { (-1.0, (0.5 - 1e-9f64).ln()) } else { (1.0, 5.0) };
    let target = log_std.logarithm();
    let mut miss = |ln_size: f64| {
        let found = ln_log_std(Dual64::new(ln_size, 1.0), sign);
        (found.re - target.value(), found.eps)
    };
    let root = roots::newton(&mut miss, target.value() - 0.25, (-100.0, most), 1e-13).unwrap_or(f64::NAN);
    match miss(root) {
        (left, slope) if left.abs() < 1e-8 => {
            D::implicit(root, slope, &mut |t| ln_log_std(t, sign) - target).exp() * sign
        }
        _ => D::from(f64::NAN),
    }
}

impl<D: Real> Parent<D> {
    /// The mean and the standard deviation, each meaningless where it does not exist.
    pub fn moments(&self) -> (D, D) {
        let numbers = |mean: f64, variance: f64| (D::from(mean), D::from(variance.sqrt()));
        let (mean, std) = match self.shape {
            Shape::Normal => numbers(0.0, 1.0),
            Shape::Logistic => numbers(0.0, PI * PI / 3.0),
            Shape::Gumbel => numbers(EULER_GAMMA, ZETA[0]),
            Shape::GumbelMin => numbers(-EULER_GAMMA, ZETA[0]),
            Shape::Uniform => numbers(0.5, 1.0 / 12.0),
            Shape::Student { dof } => (D::from(0.0), (dof / (dof - 2.0)).sqrt()),
            Shape::Gev(shape) => {
                let slope = -ln_mean_over_exponent(-shape);
                (slope * exp_m1_over_x(shape * slope), power_moments(-shape).1)
            }
            Shape::Pareto(shape) => {
                let mean = (-shape + 1.0).recip();
                (mean, mean / (-shape * 2.0 + 1.0).sqrt())
            }
            Shape::Lognormal { log_std } => {
                let mean = (log_std * log_std * 0.5).exp();
                (mean, mean * log_std * exp_m1_over_x(log_std * log_std).sqrt())
            }
            Shape::Weibull(shape) | Shape::Frechet(shape) => {
                let sign = if matches!(self.shape, Shape::Weibull(_)) { 1.0 } else { -1.0 };
                let (mean, std) = power_moments(shape.recip() * sign);
                (mean, std / shape)
            }
            Shape::Gamma(shape) => (shape, shape.sqrt()),
            Shape::Beta(a, b) => (a / (a + b), (a * b / (a + b + 1.0)).sqrt() / (a + b)),
            Shape::Triangular { mode } => ((mode + 1.0) / 3.0, ((mode * mode - mode + 1.0) / 18.0).sqrt()),
        };
        (self.location + self.scale * mean, self.scale * std)
    }
}

impl<D: Real> Distribution<D> {
    /// The mean of the variable itself, if it has one.
    pub fn mean(&self) -> Option<D> {
        let mean =
            || if self.law.is_one_whole_draw() { self.parent.moments().0 } else { self.integrated_mean() };
        self.has_moment(1.0).then(mean).filter(|mean| mean.value().is_finite())
    }

    /// The standard deviation of the variable itself, if it has one.
    pub fn std(&self) -> Option<D> {
        let std = || {
            if self.law.is_one_whole_draw() {
                return self.parent.moments().1;
            }
            let width = self.values().width();
            self.moment_about(self.integrated_mean(), width, 2).sqrt() * width
        };
        self.has_moment(2.0).then(std).filter(|std| std.value().is_finite())
    }

    pub(in crate::probability) fn has_moment(&self, order: f64) -> bool {
        self.tail_growth().iter().all(|growth| order * growth.value() < 1.0)
    }

    /// The g for which each tail's quantile grows as q^-g in its probability q; 0 for a light tail.
    fn tail_growth(&self) -> [D; 2] {
        let light = D::from(0.0);
        let mut growth = match self.parent.shape {
            Shape::Student { dof } => [dof.recip(); 2],
            Shape::Frechet(shape) => [light, shape.recip()],
            Shape::Gev(shape) | Shape::Pareto(shape) if shape.value() > 0.0 => [light, shape],
            _ => [light; 2],
        };
        if let Some((extreme, count)) = self.draws {
            growth[usize::from(extreme == Extreme::Smallest)] /= count;
        }
        let (least, most) = self.support();
        [(least, growth[0]), (most, growth[1])]
            .map(|(end, growth)| if end.is_finite() { light } else { growth })
    }

    fn integrated_mean(&self) -> D {
        let values = self.values();
        let (median, width) = (values.at_standard(0.0), values.width());
        self.moment_about(D::from(median), width, 1) * width + median
    }

    /// The expectation of ((X - centre) / width)^power.
    fn moment_about(&self, centre: D, width: f64, power: i32) -> D {
        let term = |z: f64| {
            let distance = (self.at_standard(D::from(z)) - centre) / width;
            if power == 1 { distance } else { distance * distance }
        };
        let values = self.values();
        let rough = |z: f64| ((values.at_standard(z) - centre.value()) / width).powi(power);
        let rule = values.rule_for(&[-REACH, -16.0, -8.0, -4.0, 0.0, 4.0, 8.0, 16.0, REACH], &rough);
        let body: D = rule.points().map(|(z, weight)| term(z) * (weight * normal_pdf(z))).sum();
        // A moment that barely exists has a share beyond any reach, where the tail is a pure power.
        let beyond =
            |(z, growth): (f64, D)| term(z) * normal_cdf(-REACH) / (-growth * f64::from(power) + 1.0);
        body + [-REACH, REACH].into_iter().zip(self.tail_growth()).map(beyond).sum::<D>()
    }
}

impl Distribution {
    /// A measure of spread that every distribution has.
    pub(in crate::probability) fn width(&self) -> f64 {
        (0.5 * (self.at_standard(1.0) - self.at_standard(-1.0))).max(f64::MIN_POSITIVE)
    }

    /// A rule in the normal score for `f` times the normal density, with a break at a triangle's peak.
    pub(in crate::probability) fn rule_for(&self, breaks: &[f64], f: &dyn Fn(f64) -> f64) -> Rule {
        let mut breaks = breaks.to_vec();
        if let Shape::Triangular { mode } = self.parent.shape {
            let peak = self.to_standard(self.parent.location + self.parent.scale * mode);
            breaks.extend((peak.abs() < 8.0).then_some(peak));
            breaks.sort_by(f64::total_cmp);
        }
        adapted_rule(&mut |z| f(z) * normal_pdf(z), &breaks, 1e-9)
    }

    /// How the value at the score `z` moves with the variable's own mean and standard deviation.
    ///
    /// The variable stays in its family, whose two main parameters change; the shift, a beta's bounds, a tail
    /// shape, the number of draws and the truncation stay. Where no two parameters can do that (exponential,
    /// Rayleigh, triangular, a truncated uniform), the whole variable is moved and stretched instead.
    pub fn moment_sensitivity(&self, z: f64) -> Option<[f64; 2]> {
        let (mean, std) = (self.mean()?, self.std()?);
        let moved_and_stretched = [1.0, (self.at_standard(z) - mean) / std];
        let first = match self.law.family.own_form() {
            ["dof", ..] => 1,
            [_] | [_, "mode", _] => return Some(moved_and_stretched),
            _ => 0,
        };
        let slopes = |index: usize| {
            let mut parameters = self.parameters.map(Dual64::from);
            parameters[index].eps = 1.0;
            let varied = Distribution::new(&self.law, &parameters[..self.law.parameter_count()]);
            Some([varied.mean()?.eps, varied.std()?.eps, varied.at_standard(z.into()).eps])
        };
        let (a, b) = (slopes(first)?, slopes(first + 1)?);
        let determinant = a[0] * b[1] - a[1] * b[0];
        let cut_uniform = self.law.truncated
            && matches!(self.parent.shape, Shape::Uniform)
            && self.support() != self.parent.support();
        if !cut_uniform && determinant.abs() > 1e-7 * ((a[0] * b[1]).abs() + (a[1] * b[0]).abs()) {
            Some([(a[2] * b[1] - b[2] * a[1]) / determinant, (b[2] * a[0] - a[2] * b[0]) / determinant])
        } else {
            Some(moved_and_stretched)
        }
    }
}
