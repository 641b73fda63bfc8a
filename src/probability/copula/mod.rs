//! Copulas, as maps from independent standard normal variables to dependent normal scores.
//!
//! Each map is the inverse of Rosenblatt's transformation in three stages: a score enters a scale that suits the
//! family and keeps both tails, the family's chain of conditional quantiles runs there, and the result leaves.

mod archimedean;
mod arguments;
mod block;
mod conditional;
mod elliptical;
mod lanes;
#[cfg(test)]
mod tests;

pub use block::BlockCopula;

use super::invalid::{InvalidForm, find_form};
use crate::numerics::Real;
use crate::numerics::special::{Tails, student_at, student_tails};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Gaussian,
    Student,
    Clayton,
    Gumbel,
    Frank,
}

#[derive(Debug)]
pub struct CopulaSpec {
    pub name: &'static str,
    pub doc: &'static str,
    /// Each accepted set of argument names.
    pub forms: &'static [&'static [&'static str]],
    kind: Kind,
}

const THETA_OR_TAU: &[&[&str]] = &[&["theta"], &["tau"]];

/// In the order of [`Kind`].
pub const COPULAS: &[CopulaSpec] = &[
    CopulaSpec {
        name: "gaussian",
        doc: "Jointly normal scores: extremes occur almost independently.",
        forms: &[&["rho"], &["tau"]],
        kind: Kind::Gaussian,
    },
    CopulaSpec {
        name: "student",
        doc: "Extremes occur together in both tails, the more so the smaller `dof`.",
        forms: &[&["rho", "dof"], &["tau", "dof"]],
        kind: Kind::Student,
    },
    CopulaSpec {
        name: "clayton",
        doc: "Low values occur together.",
        forms: THETA_OR_TAU,
        kind: Kind::Clayton,
    },
    CopulaSpec {
        name: "gumbel",
        doc: "High values occur together. It has no negative dependence.",
        forms: THETA_OR_TAU,
        kind: Kind::Gumbel,
    },
    CopulaSpec {
        name: "frank",
        doc: "Dependence in the middle, and none in the tails.",
        forms: THETA_OR_TAU,
        kind: Kind::Frank,
    },
];

/// The shape of a copula's declaration, without its numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CopulaLaw {
    kind: Kind,
    form: usize,
    dimension: usize,
}

impl CopulaLaw {
    pub fn new(family: &str, given: &[&str], dimension: usize) -> Result<Self, InvalidForm> {
        let spec = COPULAS.iter().find(|spec| spec.name == family).ok_or(InvalidForm::UnknownFamily)?;
        let form = find_form(spec.forms, given)?;
        if dimension < 2 {
            Err(InvalidForm::TooFewVariables)
        } else {
            Ok(Self { kind: spec.kind, form, dimension })
        }
    }

    pub fn family_name(&self) -> &'static str {
        COPULAS[self.kind as usize].name
    }

    /// The order in which [`CopulaLaw::parameters`] takes the arguments.
    pub fn argument_names(&self) -> Vec<&'static str> {
        COPULAS[self.kind as usize].forms[self.form].to_vec()
    }

    /// Writes to `z` the variables' normal scores at the independent standard normal point `u`.
    pub fn dependent<D: Real>(&self, parameters: &[D], u: &[D], z: &mut [D]) {
        for (place, (z, &u)) in z.iter_mut().zip(u).enumerate() {
            *z = self.enter(parameters, place, u);
        }
        self.chain(parameters, z);
        z[0] = u[0];
        z[1..].iter_mut().for_each(|z| *z = self.leave(parameters, *z));
    }

    fn enter<D: Real>(&self, parameters: &[D], place: usize, score: D) -> D {
        match self.kind {
            Kind::Gaussian => score,
            Kind::Student => student_at(parameters[1] + place as f64, Tails::from_score(score)),
            Kind::Clayton | Kind::Gumbel => Tails::from_score(score).log_log(),
            Kind::Frank => Tails::from_score(score).logit(),
        }
    }

    /// Replaces each value but the first by its quantile given those before it.
    fn chain<D: Real>(&self, parameters: &[D], values: &mut [D]) {
        match self.kind {
            Kind::Gaussian | Kind::Student => {
                elliptical::chain(parameters[0], parameters.get(1).copied(), values)
            }
            Kind::Clayton => archimedean::clayton(parameters[0], values),
            Kind::Gumbel => archimedean::gumbel(parameters[0], values),
            Kind::Frank => archimedean::frank(parameters[0], values),
        }
    }

    fn leave<D: Real>(&self, parameters: &[D], value: D) -> D {
        match self.kind {
            Kind::Gaussian => value,
            Kind::Student => student_tails(parameters[1], value).score(),
            Kind::Clayton | Kind::Gumbel => Tails::from_log_log(value).score(),
            Kind::Frank => Tails::from_logit(value).score(),
        }
    }
}
