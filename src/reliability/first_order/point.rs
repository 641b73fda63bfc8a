//! A design point, and how its index moves with the design.

use crate::model::{StandardFunction, StandardModel};
use crate::numerics::special::normal_cdf;
use crate::numerics::vector::{dot, norm, scaled};

/// A point of the limit surface that is nearer the origin than the surface around it.
#[derive(Clone, Debug)]
pub struct DesignPoint {
    pub u: Vec<f64>,
    /// Its distance, negative if the origin fails.
    pub beta: f64,
    /// The unit vector that points into failure, so that `u = beta*alpha`.
    pub alpha: Vec<f64>,
    /// How much g must rise for beta to rise by one: the length of its gradient where it has one, and
    /// infinite at a jump.
    pub gradient_norm: f64,
    pub shape: Shape,
    /// The steps of the search that ended here.
    pub trace: Vec<Iterate>,
    /// d beta / d design, where g has no single gradient to give it.
    pub(super) corner_slopes: Option<Vec<f64>>,
}

/// What the limit surface is like at a design point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Smooth,
    /// It follows the sphere about the origin, so that its neighbours are as near.
    Ring,
    /// Several branches meet.
    Corner,
    /// g changes sign without passing through zero: a step or a pole.
    Jump,
}

/// One row of a search's trace.
#[derive(Clone, Debug)]
pub struct Iterate {
    /// Empty if there are more coordinates than a table could show.
    pub u: Vec<f64>,
    pub distance: f64,
    pub value: f64,
    /// The index of g linearized here.
    pub beta: f64,
}

impl Iterate {
    pub(super) fn new(u: &[f64], value: f64, gradient: &[f64]) -> Self {
        const MOST_SHOWN: usize = 6;
        Self {
            u: if u.len() <= MOST_SHOWN { u.to_vec() } else { Vec::new() },
            distance: norm(u),
            value,
            beta: (value - dot(gradient, u)) / norm(gradient),
        }
    }
}

impl DesignPoint {
    /// The point of a smooth surface. What is left of g there corrects the index to first order.
    pub(super) fn smooth(u: Vec<f64>, value: f64, gradient: &[f64], trace: Vec<Iterate>) -> Self {
        let gradient_norm = norm(gradient);
        let alpha: Vec<_> = gradient.iter().map(|slope| 0.0 - slope / gradient_norm).collect();
        let beta = norm(&u).copysign(dot(&alpha, &u)) + value / gradient_norm;
        Self { u, beta, alpha, gradient_norm, shape: Shape::Smooth, trace, corner_slopes: None }
    }

    /// The point of a corner or jump, whose direction is all that says where failure lies.
    pub(super) fn rough(u: Vec<f64>, side: f64, shape: Shape, gradient_norm: f64, slopes: Vec<f64>) -> Self {
        let beta = side * norm(&u);
        let alpha = u.iter().map(|u| u / beta + 0.0).collect();
        Self { u, beta, alpha, gradient_norm, shape, trace: Vec::new(), corner_slopes: Some(slopes) }
    }

    pub fn pf(&self) -> f64 {
        normal_cdf(-self.beta)
    }

    pub fn distance(&self) -> f64 {
        self.beta.abs()
    }

    /// The same point, found for `own`, in the coordinates of a model that has at least those.
    pub fn restated(&self, own: &StandardModel, wider: &StandardModel) -> Self {
        let restate = |vector: &[f64]| {
            let all = own.spread(vector);
            wider.coordinates().iter().map(|&index| all[index]).collect()
        };
        Self { u: restate(&self.u), alpha: restate(&self.alpha), trace: Vec::new(), ..self.clone() }
    }

    /// The unit vector from the origin towards the point.
    pub fn direction(&self) -> Vec<f64> {
        scaled(self.beta.signum(), &self.alpha)
    }
}

/// d beta / d design variable, for the design at which `point` was found.
pub fn beta_gradient(function: &mut StandardFunction, point: &DesignPoint) -> Vec<f64> {
    match &point.corner_slopes {
        Some(slopes) => slopes.clone(),
        None => function.design_gradient(&point.u).iter().map(|slope| slope / point.gradient_norm).collect(),
    }
}
