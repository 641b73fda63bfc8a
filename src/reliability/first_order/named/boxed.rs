//! What the two searches within a box share: their quadratic model, and their three outcomes.

use nalgebra::{DMatrix, DVector};

use super::{Course, Place};
use crate::digits::digits;
use crate::model::{Answer, NoAnswer, Reason};
use crate::numerics::vector::{difference, dot, moved, norm, scaled};
use crate::reliability::first_order::search::describe;
use crate::reliability::first_order::search::planes::{HalfSpace, project_origin};

/// The model is a dense matrix, factored at each step.
const MOST_VARIABLES: usize = 300;
/// A coordinate this near a bound is on it.
const ON_BOUND: f64 = 1e-3;

/// The box |u_i| <= `half_width`, with a BFGS estimate of the Hessian of |u|²/2 + multiplier*g.
/// g is measured in units of its slope at the start, so that no setting depends on its own.
pub(super) struct BoxedModel {
    half_width: f64,
    unit: f64,
    hessian: DMatrix<f64>,
}

impl BoxedModel {
    /// Also the start, moved into the box.
    pub fn new(course: &mut Course, start: Place, half_width: f64) -> Answer<(Self, Place)> {
        let count = start.u.len();
        if count > MOST_VARIABLES {
            let message =
                format!("this search takes at most {MOST_VARIABLES} random variables; {}", super::ADVICE);
            return Err(NoAnswer::new(Reason::NotApplicable, message));
        }
        let model = Self { half_width, unit: start.slope(), hessian: DMatrix::identity(count, count) };
        let inside: Vec<_> = start.u.iter().map(|u| u.clamp(-half_width, half_width)).collect();
        let start = course.place(inside.clone()).ok_or_else(|| course.function.explain(&inside))?;
        Ok((model, start))
    }

    /// g and its gradient in the model's unit.
    pub fn linearized(&self, here: &Place) -> (f64, Vec<f64>) {
        (self.in_unit(here.value), scaled(1.0 / self.unit, &here.gradient))
    }

    pub fn in_unit(&self, value: f64) -> f64 {
        value / self.unit
    }

    /// The least and the greatest step of each coordinate that stays in the box and within `radius`.
    pub fn room(&self, u: &[f64], radius: f64) -> Vec<(f64, f64)> {
        let room =
            |u: &f64| ((-self.half_width - u).clamp(-radius, 0.0), (self.half_width - u).clamp(0.0, radius));
        u.iter().map(room).collect()
    }

    pub fn curvature(&self, step: &[f64]) -> f64 {
        dot(step, (&self.hessian * DVector::from_column_slice(step)).as_slice())
    }

    /// The step within `room` that minimizes `linear·s + s'Hs/2`, if given with `row·s = value`, and the
    /// multiplier of that equation. `None` if no step meets it.
    pub fn minimize(
        &self,
        linear: &[f64],
        room: &[(f64, f64)],
        equation: Option<(&[f64], f64)>,
    ) -> Option<(Vec<f64>, f64)> {
        let count = linear.len();
        let factor = self.hessian.clone().cholesky()?;
        let free = -factor.solve(&DVector::from_column_slice(linear));
        // In the coordinates y = L'(s - free), the problem is to find the point nearest the origin.
        let inverse = factor.l().solve_lower_triangular(&DMatrix::identity(count, count))?;
        let (mut spaces, mut lengths) = (Vec::new(), Vec::new());
        let mut add = |normal: &[f64], at_free: f64, (least, most): (f64, f64)| {
            let length = norm(normal);
            spaces
                .push(HalfSpace { normal: scaled(1.0 / length, normal), offset: (most - at_free) / length });
            spaces.push(HalfSpace {
                normal: scaled(-1.0 / length, normal),
                offset: (at_free - least) / length,
            });
            lengths.extend([length, -length]);
        };
        room.iter().enumerate().for_each(|(k, &range)| add(inverse.column(k).as_slice(), free[k], range));
        if let Some((row, value)) = equation.filter(|(row, _)| norm(row) > 0.0) {
            add(
                (&inverse * DVector::from_column_slice(row)).as_slice(),
                dot(row, free.as_slice()),
                (value, value),
            );
        }
        let found = project_origin(&spaces, count)?;
        let of_equation = found.active.iter().filter(|(index, _)| *index >= 2 * count);
        let multiplier = of_equation.map(|&(index, multiplier)| multiplier / lengths[index]).sum();
        let step = free + inverse.tr_mul(&DVector::from_vec(found.point));
        Some((
            step.iter().zip(room).map(|(step, &(least, most))| step.clamp(least, most)).collect(),
            multiplier,
        ))
    }

    /// Powell's damped update, which keeps the estimate positive definite.
    pub fn learn(&mut self, from: &Place, to: &Place, multiplier: f64) {
        let step = difference(&to.u, &from.u);
        let change = moved(&step, multiplier / self.unit, &difference(&to.gradient, &from.gradient));
        let expected = &self.hessian * DVector::from_column_slice(&step);
        let (seen, curvature) = (dot(&step, &change), dot(&step, expected.as_slice()));
        let weight = if seen >= 0.2 * curvature { 1.0 } else { 0.8 * curvature / (curvature - seen) };
        let mixed = DVector::from_vec(change) * weight + &expected * (1.0 - weight);
        let updated = &self.hessian + &mixed * mixed.transpose() / dot(&step, mixed.as_slice())
            - &expected * expected.transpose() / curvature;
        if updated.iter().all(|entry| entry.is_finite()) && updated.clone().cholesky().is_some() {
            self.hessian = updated;
        }
    }

    /// An error if |g| is least here within the box, and not zero.
    pub fn check_surface_is_near(&self, course: &Course, here: &Place) -> Answer<()> {
        let (value, gradient) = self.linearized(here);
        let free = |(&u, &slope): (&f64, &f64)| {
            let leads_out = u.abs() > self.half_width - ON_BOUND && u * slope * value < 0.0;
            if leads_out { 0.0 } else { slope }
        };
        let free_slope = norm(&here.u.iter().zip(&gradient).map(free).collect::<Vec<_>>());
        if free_slope > 1e-6 * norm(&gradient).max(1.0)
            || value.abs() <= (1e3 * free_slope).max(1e-3 * norm(&gradient))
        {
            return Ok(());
        }
        let message = format!(
            "the search met no limit surface within {} standard deviations: g comes nearest to zero at {}, where \
             it is {}; being local, that proves nothing, so widen `box`, or {}",
            digits(self.half_width, 4),
            describe(course.function, &here.u),
            digits(here.value + course.level, 4),
            super::ADVICE,
        );
        Err(NoAnswer::new(if value > 0.0 { Reason::NoFailureFound } else { Reason::NotConverged }, message))
    }

    /// For a search that can go no farther: the answer if it is one, and otherwise why not.
    pub fn conclude(&self, course: &Course, here: &Place) -> Answer<Place> {
        let touches = here.u.iter().any(|u| u.abs() > self.half_width - ON_BOUND);
        if touches && here.value.abs() <= 1e-3 * here.slope() && !here.is_within(1e-3) {
            let what = format!(
                "met the limit surface on the edge of its box, at a distance of {} that is not beta, since the \
                 design point lies outside (widen `box`)",
                digits(norm(&here.u), 4),
            );
            return Err(course.stalled(&what, here));
        }
        course.give_up("found no step that lowers its merit function", here)
    }
}
