//! A copula of two variables from the ranks of paired values, so that no marginal has to be right.

use std::f64::consts::PI;

use super::correlation::{kendall, ranks};
use super::{Fitting, Method};
use crate::numerics::roots::minimize;
use crate::numerics::special::{ln_add_exp, ln_gamma, normal_quantile, student_ln_pdf, student_t_quantile};
use crate::probability::copula::{CopulaLaw, CopulaSpec};
use crate::probability::invalid::digits;

const LEAST_COUNT: usize = 5;
/// The likelihood of a longer sample is taken on this many of its pairs.
const MOST_PAIRS: usize = 20_000;
const STRONGEST: f64 = 0.995;
const DOF_RANGE: [f64; 2] = [1.0, 100.0];

/// The ranks of paired values, as shares of n + 1.
pub struct Ranks {
    pub pairs: Vec<[f64; 2]>,
    pub tau: f64,
}

#[derive(Clone, Debug)]
pub struct CopulaFit {
    pub family: &'static str,
    /// `tau`, and for Student's copula `dof`.
    pub arguments: Vec<(&'static str, f64)>,
    pub ln_likelihood: f64,
    pub aic: f64,
}

impl Ranks {
    pub fn new(x: &[f64], y: &[f64]) -> Fitting<Self> {
        if x.len() < LEAST_COUNT {
            return Err(format!("it takes at least {LEAST_COUNT} pairs, and there are {}", x.len()));
        }
        let tau = kendall(x, y);
        if tau.is_nan() {
            return Err("one of the two never varies".into());
        } else if tau.abs() >= STRONGEST {
            return Err("one is all but a function of the other".into());
        }
        let count = x.len() as f64 + 1.0;
        let pairs = ranks(x).into_iter().zip(ranks(y)).map(|(a, b)| [a / count, b / count]);
        Ok(Self { pairs: pairs.step_by(x.len().div_ceil(MOST_PAIRS)).collect(), tau })
    }

    /// `dof` holds that of Student's copula; otherwise it is the likeliest, whichever the method.
    pub fn fit(&self, spec: &CopulaSpec, method: Method, dof: Option<f64>) -> Fitting<CopulaFit> {
        let is_one_sided = spec.name == "gumbel" || spec.name == "clayton" && method == Method::Likelihood;
        if is_one_sided && self.tau <= 0.0 {
            return Err(format!(
                "it is fitted only to positive dependence, and Kendall's tau is {}",
                digits(self.tau)
            ));
        }
        let best = |dof: f64| {
            let likelihood = Likelihood::new(spec.name, &self.pairs, dof);
            let least = if is_one_sided { 0.0 } else { -STRONGEST };
            match method {
                Method::Moments => (self.tau, -likelihood.at(self.tau)),
                Method::Likelihood => minimize(&mut |tau| -likelihood.at(tau), least, STRONGEST, 1e-7),
            }
        };
        let fits_dof = spec.name == "student" && dof.is_none();
        let dof = match fits_dof {
            true => minimize(&mut |ln_dof| best(ln_dof.exp()).1, DOF_RANGE[0].ln(), DOF_RANGE[1].ln(), 1e-3)
                .0
                .exp(),
            false => dof.unwrap_or(f64::INFINITY),
        };
        let (tau, misfit) = best(dof);
        let arguments =
            [("tau", tau)].into_iter().chain((spec.name == "student").then_some(("dof", dof))).collect();
        let aic = 2.0 * (misfit + 1.0 + f64::from(fits_dof));
        Ok(CopulaFit { family: spec.name, arguments, ln_likelihood: -misfit, aic })
    }
}

struct Likelihood {
    family: &'static str,
    dof: f64,
    /// On the scale that the family's density is written in.
    points: Vec<[f64; 2]>,
    /// The part that does not depend on tau.
    constant: f64,
}

impl Likelihood {
    fn new(family: &'static str, pairs: &[[f64; 2]], dof: f64) -> Self {
        let scaled = |u: f64| match family {
            "gaussian" => normal_quantile(u),
            "student" => student_t_quantile(u, dof),
            "frank" => u,
            _ => -u.ln(),
        };
        let points: Vec<_> = pairs.iter().map(|pair| pair.map(scaled)).collect();
        let of_student = |&[x, y]: &[f64; 2]| {
            ln_gamma(0.5 * dof + 1.0)
                - ln_gamma(0.5 * dof)
                - (dof * PI).ln()
                - student_ln_pdf(dof, x)
                - student_ln_pdf(dof, y)
        };
        let constant = if family == "student" { points.iter().map(of_student).sum() } else { 0.0 };
        Self { family, dof, points, constant }
    }

    /// Its logarithm.
    fn at(&self, tau: f64) -> f64 {
        let names = if self.family == "student" { &["tau", "dof"][..] } else { &["tau"] };
        let law = CopulaLaw::new(self.family, names, 2).ok();
        let Some(own) = law.and_then(|law| law.parameters(&[tau, self.dof][..names.len()]).ok()) else {
            return f64::NEG_INFINITY;
        };
        let sum: f64 = self.points.iter().map(|&[x, y]| self.ln_density(own[0], x, y)).sum();
        (self.constant + sum).max(f64::NEG_INFINITY)
    }

    fn ln_density(&self, theta: f64, x: f64, y: f64) -> f64 {
        let rest = (1.0 - theta) * (1.0 + theta);
        let square = (x * x - 2.0 * theta * x * y + y * y) / rest;
        match self.family {
            "gaussian" => 0.5 * (x * x + y * y - square - rest.ln()),
            "student" => -0.5 * rest.ln() - (0.5 * self.dof + 1.0) * (square / self.dof).ln_1p(),
            _ if theta.abs() < 1e-9 => 0.0,
            "clayton" => {
                let both = ln_add_exp(theta * x, theta * y);
                theta.ln_1p() + (1.0 + theta) * (x + y)
                    - (2.0 + 1.0 / theta) * (both + (-(-both).exp()).ln_1p())
            }
            "gumbel" => {
                let both = ln_add_exp(theta * x.ln(), theta * y.ln());
                let level = (both / theta).exp();
                x + y - level
                    + (theta - 1.0) * (x * y).ln()
                    + (1.0 / theta - 2.0) * both
                    + (level + theta - 1.0).ln()
            }
            _ => {
                let (theta, y) = if theta < 0.0 { (-theta, 1.0 - y) } else { (theta, y) };
                let rise = |t: f64| (-(-theta * t).exp_m1()).ln();
                let divisor = ln_add_exp(rise(y) - theta * x, rise(1.0 - y) - theta * y);
                theta.ln() + rise(1.0) - theta * (x + y) - 2.0 * divisor
            }
        }
    }
}
