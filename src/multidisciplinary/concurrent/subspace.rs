//! One discipline's own optimization: the whole problem, over its variables only, with its analysis only.

use super::best_within;
use super::quadratic::Visit;
use crate::numerics::sqp::{Bounds, Point, Precision, Program, Role};
use crate::numerics::vector::{axpy, dot};

/// The points that one discipline may visit in a cycle. They only shape a model, so a few will do.
const MOST_VISITS: usize = 8;

/// Values and their gradients.
pub type Rows = (Vec<f64>, Vec<Vec<f64>>);
/// Some formulas at a point, as one discipline sees them.
pub type View = Box<dyn FnMut(&[f64]) -> Rows>;

pub struct Subspace {
    pub variables: Vec<usize>,
    /// For each formula of the view, the row that it is part of, and its factor there. The rest of each row is
    /// taken as linear.
    pub formulas: Vec<(usize, f64)>,
    pub view: View,
}

impl Subspace {
    /// The points that its optimization visits, with NaN for the rows that it takes as linear.
    pub fn explore(&mut self, centre: &Point, roles: &[Role], limits: &Bounds) -> Vec<Visit> {
        let mut limits = limits.clone();
        (0..centre.x.len()).filter(|j| !self.variables.contains(j)).for_each(|j| limits.hold(j, centre.x[j]));
        if limits.free().is_empty() || self.formulas.is_empty() {
            return Vec::new();
        }
        let at_centre = (self.view)(&centre.x);
        let mut program =
            Local { subspace: self, centre, at_centre, roles, gradients: Vec::new(), visits: Vec::new() };
        best_within(&mut program, &limits, &centre.x, Precision::COARSE);
        program.visits
    }
}

struct Local<'a> {
    subspace: &'a mut Subspace,
    centre: &'a Point,
    at_centre: Rows,
    roles: &'a [Role],
    gradients: Vec<Vec<f64>>,
    visits: Vec<Visit>,
}

impl Program for Local<'_> {
    fn roles(&self) -> Vec<Role> {
        self.roles.to_vec()
    }

    /// The exact tangent of each row, plus what the view adds beyond its own tangent.
    fn values(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        let step: Vec<_> = x.iter().zip(&self.centre.x).map(|(x, centre)| x - centre).collect();
        // A variable that does not move may have no slope.
        let rise = |gradient: &[f64]| {
            (0..x.len()).filter(|&j| step[j] != 0.0).map(|j| gradient[j] * step[j]).sum::<f64>()
        };
        let mut values: Vec<_> = self
            .centre
            .values
            .iter()
            .zip(&self.centre.gradients)
            .map(|(value, gradient)| value + dot(gradient, &step))
            .collect();
        let mut seen = vec![f64::NAN; values.len()];
        self.gradients.clone_from(&self.centre.gradients);
        let ((formulas, slopes), (first_formulas, first_slopes)) = ((self.subspace.view)(x), &self.at_centre);
        for (k, &(row, factor)) in self.subspace.formulas.iter().enumerate() {
            values[row] += factor * (formulas[k] - first_formulas[k] - rise(&first_slopes[k]));
            axpy(factor, &slopes[k], &mut self.gradients[row]);
            axpy(-factor, &first_slopes[k], &mut self.gradients[row]);
            seen[row] = values[row];
        }
        values.iter().all(|value| value.is_finite()).then(|| {
            self.visits.push((x.to_vec(), seen));
            values
        })
    }

    fn gradients(&mut self) -> Vec<Vec<f64>> {
        self.gradients.clone()
    }

    fn is_interrupted(&self) -> bool {
        self.visits.len() >= MOST_VISITS
    }
}
