//! The descent of a smooth function over a sphere.

use super::InversePoint;
use crate::model::Context;
use crate::numerics::vector::{difference, dot, moved, norm, scaled};
use crate::reliability::first_order::Iterate;
use crate::reliability::first_order::search::bending::{Bending, Secants};
use crate::reliability::first_order::search::descent::{Cause, Stall, Surfaces};
use crate::reliability::first_order::search::planes::Basis;

pub fn onto_sphere(u: &[f64], radius: f64) -> Vec<f64> {
    scaled(radius / norm(u), u)
}

/// A point with the value and gradient of the function that is minimized: g, or -g for a negative index.
struct Place {
    u: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

pub struct Sphere<'a> {
    surfaces: &'a mut dyn Surfaces,
    radius: f64,
    sign: f64,
    secants: Option<Secants>,
    trace: Vec<Iterate>,
}

impl<'a> Sphere<'a> {
    pub fn new(surfaces: &'a mut dyn Surfaces, beta: f64) -> Self {
        let secants = surfaces.is_costly().then(Secants::default);
        Self { surfaces, radius: beta.abs(), sign: beta.signum(), secants, trace: Vec::new() }
    }

    pub fn descend(mut self, start: &[f64], context: &Context) -> Result<InversePoint, Stall> {
        // The angle between the gradient and the radius, as sought and as it will do in noise.
        let (sought, in_noise, iterations) =
            if self.secants.is_some() { (1e-3, 1e-2, 30) } else { (1e-8, 1e-5, 150) };
        let mut here = self.first_place(start)?;
        for _ in 0..iterations {
            let radial = Basis::of([&scaled(1.0 / self.radius, &here.u)[..]]);
            let slope = norm(&here.gradient);
            let pull =
                scaled(if slope > 0.0 { -self.radius / slope } else { 0.0 }, &radial.tangent(&here.gradient));
            let angle = norm(&pull) / self.radius;
            let next = if angle > sought { self.advance(&here, &pull, &radial) } else { None };
            match next.or_else(|| (angle <= in_noise).then(|| self.leave_saddle(&here, &radial))?) {
                Some(_) if context.is_interrupted() => break,
                Some(next) => here = self.learn(&here, next),
                None if angle <= in_noise => {
                    let value = self.sign * here.value;
                    return Ok(InversePoint::smooth(here.u, value, self.trace));
                }
                None => break,
            }
        }
        Err(Stall { u: here.u, cause: Cause::NoProgress })
    }

    /// From the origin, the mean-value point; from elsewhere, the point of the sphere in that direction.
    fn first_place(&mut self, start: &[f64]) -> Result<Place, Stall> {
        if norm(start) > 0.0 {
            return self.place(onto_sphere(start, self.radius));
        }
        let origin = self.place(start.to_vec())?;
        if norm(&origin.gradient) == 0.0 {
            return Err(Stall { u: origin.u, cause: Cause::Flat });
        }
        let first = self.place(onto_sphere(&origin.gradient, -self.radius))?;
        Ok(self.learn(&origin, first))
    }

    fn learn(&mut self, from: &Place, to: Place) -> Place {
        if let Some(secants) = &mut self.secants {
            secants.learn(&difference(&to.u, &from.u), difference(&to.gradient, &from.gradient));
        }
        to
    }

    fn place(&mut self, u: Vec<f64>) -> Result<Place, Stall> {
        let (evaluator, mut gradient) = (self.surfaces.at(&u), vec![0.0; u.len()]);
        let value = evaluator.value(0);
        if value.is_finite() {
            evaluator.gradient(0, 0..u.len(), &mut gradient);
        }
        if !(value.is_finite() && norm(&gradient).is_finite()) {
            return Err(Stall { u, cause: Cause::Undefined });
        }
        self.trace.push(Iterate::new(&u, value, &gradient));
        Ok(Place { u, value: self.sign * value, gradient: scaled(self.sign, &gradient) })
    }

    /// The Hessian along the sphere, in units in which that of a plane at its lowest point is the identity.
    fn with_bending<T>(&mut self, here: &Place, radial: &Basis, work: impl FnOnce(&mut Bending) -> T) -> T {
        let weight = self.radius / norm(&here.gradient);
        let cosine = -dot(&here.gradient, &here.u) * weight / (self.radius * self.radius);
        let weights = [(0, self.sign * weight)];
        match &self.secants {
            Some(secants) => work(&mut Bending::learnt(secants, weight, cosine, radial)),
            None => work(&mut Bending::exact(self.surfaces.at(&here.u), &weights, cosine, radial)),
        }
    }

    /// A Newton step; failing that, the step to the point opposite the gradient, shortened until g falls.
    fn advance(&mut self, here: &Place, pull: &[f64], radial: &Basis) -> Option<Place> {
        let radius = self.radius;
        let newton = self.with_bending(here, radial, |bending| bending.newton_step(pull, radius));
        let mean_value = difference(&onto_sphere(&here.gradient, -radius), &here.u);
        let is_opposite = norm(&mean_value) > 1.4 * radius;
        let plain = if is_opposite { onto_sphere(pull, radius) } else { mean_value };
        newton.and_then(|step| self.search_arc(here, &step)).or_else(|| self.search_arc(here, &plain))
    }

    fn search_arc(&mut self, here: &Place, step: &[f64]) -> Option<Place> {
        let rounding = 1e-14 * norm(&here.gradient) * self.radius;
        let mut share = 1.0;
        for _ in 0..if self.secants.is_some() { 5 } else { 30 } {
            let trial = onto_sphere(&moved(&here.u, share, step), self.radius);
            let promised = dot(&here.gradient, &difference(&trial, &here.u)).min(0.0);
            let rise = self.sign * self.surfaces.at(&trial).value(0) - here.value;
            let enough = 0.05 * promised + if share == 1.0 { rounding } else { -rounding };
            if rise <= enough
                && let Ok(place) = self.place(trial)
            {
                return Some(place);
            }
            share *= 0.4;
        }
        None
    }

    /// A lower point, if this one is a saddle or a summit.
    fn leave_saddle(&mut self, here: &Place, radial: &Basis) -> Option<Place> {
        if self.secants.is_some() || norm(&here.gradient) == 0.0 {
            return None;
        }
        let spectrum = self.with_bending(here, radial, |bending| bending.spectrum(here.u.len()))?;
        let step = onto_sphere(&spectrum.softest, 0.3 * self.radius);
        let lower = (spectrum.values[0].0 < -1e-5).then(|| self.search_arc(here, &step))??;
        (lower.value < here.value).then_some(lower)
    }
}
