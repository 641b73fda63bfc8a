//! How a declared surrogate is to be made: its form, and its plan of runs.

use std::sync::Arc;

use super::super::PURPOSE;
use crate::probability::Stream;
use crate::surrogate::plan::{factorial, latin_hypercube, smolyak};
use crate::surrogate::{Basis, Fitted, Kriging, Polynomial, Profile, RadialBasis, Surface, term_count};

/// A fit costs the cube of this.
pub const MOST_POINTS: usize = 2000;

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub form: Form,
    pub plan: Plan,
    /// How many standard normal deviations of each random variable the plan covers, either way.
    pub reach: f64,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The Matérn or the Gaussian kernel, as the data choose, unless one is named.
    Kriging(Option<Profile>),
    /// Unscaled, it measures distances in the variables' own units, as Chen does.
    Spherical {
        is_scaled: bool,
    },
    Radial(Profile),
    Polynomial(Basis, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// Of so many points, or of a number that suits the form.
    LatinHypercube(Option<usize>),
    /// With so many levels.
    Factorial(usize),
    /// Of this level.
    Smolyak(usize),
}

/// What there is to show of a fit.
#[derive(Clone, Debug)]
pub enum Shape {
    Kriging(Arc<Kriging>),
    Radial(Arc<RadialBasis>),
    Polynomial(Arc<Polynomial>),
}

impl Shape {
    pub fn surface(&self) -> &dyn Surface {
        match self {
            Self::Kriging(kriging) => &**kriging,
            Self::Radial(radial) => &**radial,
            Self::Polynomial(polynomial) => &**polynomial,
        }
    }
}

impl Recipe {
    pub const USUAL: Self =
        Self { form: Form::Kriging(None), plan: Plan::LatinHypercube(None), reach: 4.0, seed: 1 };

    /// In the cube from -1 to 1; an error if they are too many, or too few for the form.
    pub fn points(&self, dimension: usize) -> Fitted<Vec<Vec<f64>>> {
        let least = match self.form {
            Form::Polynomial(_, degree) => term_count(dimension, degree).round() as usize,
            _ => dimension + 2,
        };
        let points = match self.plan {
            Plan::LatinHypercube(count) => {
                let count = count.unwrap_or(least.saturating_mul(2).max(10 * dimension));
                let mut stream = Stream::new(self.seed, &[PURPOSE, 2]);
                (count.max(least) <= MOST_POINTS).then(|| latin_hypercube(dimension, count, &mut stream))
            }
            Plan::Factorial(levels) => factorial(dimension, levels, MOST_POINTS),
            Plan::Smolyak(level) => smolyak(dimension, level, MOST_POINTS),
        };
        match points {
            None => Err(format!(
                "in {dimension} variables it needs over {MOST_POINTS} points, which is the limit"
            )),
            Some(points) if points.len() < least => Err(format!(
                "in {dimension} variables it needs at least {least} points, and its plan has {}",
                points.len()
            )),
            Some(points) => Ok(points),
        }
    }
}

impl Form {
    /// `diagonal` is that of the box which the points fill.
    pub(super) fn fit(self, points: &[Vec<f64>], values: &[f64], diagonal: f64) -> Fitted<Shape> {
        let kriging = |kriging| Shape::Kriging(Arc::new(kriging));
        Ok(match self {
            Self::Kriging(Some(profile)) => kriging(Kriging::fit(&[profile], points, values)?),
            Self::Kriging(None) => {
                kriging(Kriging::fit(&[Profile::Matern, Profile::Gaussian], points, values)?)
            }
            Self::Spherical { .. } => kriging(Kriging::spherical(diagonal, points, values)?),
            Self::Radial(profile) => Shape::Radial(Arc::new(RadialBasis::fit(profile, points, values)?)),
            Self::Polynomial(basis, degree) => {
                Shape::Polynomial(Arc::new(Polynomial::fit(basis, degree, points, values)?))
            }
        })
    }

    /// The function that declares it in a script.
    pub fn name(self) -> &'static str {
        match self {
            Self::Kriging(_) | Self::Spherical { .. } => "kriging",
            Self::Radial(_) => "radial_basis",
            Self::Polynomial(Basis::Powers, _) => "response_surface",
            Self::Polynomial(Basis::Hermite, _) => "polynomial_chaos",
        }
    }
}
