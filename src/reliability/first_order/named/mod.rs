//! The local searches of the literature, each under its own name, with one check on what they return.

mod boxed;
mod elastic_sqp;
mod gradient_projection;
mod hlrf;
mod ihlrf;
mod reduced_gradient;
mod surface_walk;
mod trust_region;

use super::search::descent::{Descent, Region};
use super::search::{Searcher, describe, require_randomness};
use super::{DesignPoint, InversePoint, Iterate, Shape};
use crate::digits::digits;
use crate::model::{Answer, Context, NoAnswer, Reason, StandardFunction};
use crate::numerics::vector::{dot, moved, norm, scaled};

/// The half-width, in standard deviations, of the box of Padmanabhan (2003).
pub const USUAL_BOX: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LocalSearch {
    Hlrf,
    Ihlrf,
    TrustRegion { half_width: f64 },
    ElasticSqp { half_width: f64 },
    GradientProjection,
    ReducedGradient,
}

/// A design point or the reason for none, and the steps either way.
pub struct Searched {
    pub point: Answer<DesignPoint>,
    pub trace: Vec<Iterate>,
}

impl LocalSearch {
    /// One search from the means.
    pub fn run(self, function: &mut StandardFunction, context: &Context) -> Searched {
        let start = scores_of_means(function);
        self.run_to_level(function, 0.0, &start, context)
    }

    /// The level of g whose design point has the index `beta`, by Newton's method over repeated searches.
    pub fn invert(
        self,
        function: &mut StandardFunction,
        beta: f64,
        context: &Context,
    ) -> Answer<InversePoint> {
        require_randomness(function)?;
        let origin = vec![0.0; function.dimension()];
        let (mut start, mut level, mut trace) = (origin.clone(), function.value(&origin), Vec::new());
        let tolerance = if function.standard().is_costly() { 1e-3 } else { 1e-6 };
        // The index falls as the level rises. The answer lies between a level short of it and one past it.
        let (mut short, mut past, mut failures) = (level, -beta.signum() * f64::INFINITY, 0);
        for _ in 0..60 {
            let newton = match self.run_to_level(function, level, &start, context).point {
                Ok(point) => {
                    trace.extend(point.trace.last().map(|row| Iterate { value: level, ..row.clone() }));
                    let next = level + (point.beta - beta) * point.gradient_norm;
                    if (point.beta - beta).abs() < tolerance {
                        return Ok(InversePoint::smooth(point.u, next, trace));
                    }
                    let is_short = point.beta.abs() < beta.abs();
                    *if is_short { &mut short } else { &mut past } = level;
                    start = if is_short { point.u } else { origin.clone() };
                    next
                }
                Err(error) if failures == 6 || level == short => return Err(error),
                // g may never reach that level.
                Err(_) => {
                    (failures, past) = (failures + 1, level);
                    f64::NAN
                }
            };
            level = if (newton - short) * (newton - past) < 0.0 { newton } else { short.midpoint(past) };
        }
        Err(NoAnswer::new(Reason::NotConverged, format!("no level of g gave this beta; {ADVICE}")))
    }

    fn run_to_level(
        self,
        function: &mut StandardFunction,
        level: f64,
        start: &[f64],
        context: &Context,
    ) -> Searched {
        let mut course = Course { function, level, context, trace: Vec::new() };
        let point = require_randomness(course.function).and_then(|()| {
            let start = course.place(start.to_vec()).ok_or_else(|| course.function.explain(start))?;
            if start.slope() == 0.0 {
                return Err(course.stalled("has no direction to take, since g has no slope", &start));
            }
            let end = match self {
                Self::Hlrf => hlrf::search(&mut course, start),
                Self::Ihlrf => ihlrf::search(&mut course, start),
                Self::TrustRegion { half_width } => trust_region::search(&mut course, start, half_width),
                Self::ElasticSqp { half_width } => elastic_sqp::search(&mut course, start, half_width),
                Self::GradientProjection => gradient_projection::search(&mut course, start),
                Self::ReducedGradient => reduced_gradient::search(&mut course, start),
            }?;
            course.verify(end)
        });
        Searched { point, trace: course.trace }
    }
}

const ADVICE: &str = "leave `search` out to use the global search";

/// Each variable's normal score at its mean; at its median if it has no mean.
fn scores_of_means(function: &StandardFunction) -> Vec<f64> {
    let model = function.standard().model();
    let score = |&index: &usize| {
        let law = model.distribution(index, function.design()).ok()?;
        Some(law.to_standard(law.mean()?)).filter(|score| score.is_finite())
    };
    function.standard().coordinates().iter().map(|index| score(index).unwrap_or(0.0)).collect()
}

/// A point at which g, less the level, and its gradient are finite.
#[derive(Clone)]
struct Place {
    u: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

impl Place {
    fn slope(&self) -> f64 {
        norm(&self.gradient)
    }

    /// The step to the nearest point of the tangent plane.
    fn hasofer_lind_step(&self) -> Vec<f64> {
        let normal = scaled(1.0 / self.slope(), &self.gradient);
        moved(&scaled(-1.0, &self.u), dot(&normal, &self.u) - self.value / self.slope(), &normal)
    }

    /// Whether it is on the surface and in line with its gradient, to within `tolerance`.
    fn is_within(&self, tolerance: f64) -> bool {
        let tolerance = tolerance * norm(&self.u).max(1.0);
        self.value.abs() <= 0.1 * tolerance * self.slope() && norm(&self.hasofer_lind_step()) <= tolerance
    }
}

/// What every named search runs on.
struct Course<'a> {
    function: &'a mut StandardFunction,
    level: f64,
    context: &'a Context,
    trace: Vec<Iterate>,
}

impl Course<'_> {
    fn value(&mut self, u: &[f64]) -> f64 {
        self.function.value(u) - self.level
    }

    fn place(&mut self, u: Vec<f64>) -> Option<Place> {
        let value = Some(self.value(&u)).filter(|value| value.is_finite())?;
        let mut gradient = vec![0.0; u.len()];
        self.function.gradient(&u, &mut gradient);
        norm(&gradient).is_finite().then_some(Place { u, value, gradient })
    }

    fn tolerance(&self) -> f64 {
        if self.function.standard().is_costly() { 1e-3 } else { 1e-5 }
    }

    /// Enters an iterate in the trace. True if it is the answer; an error if the search must give up.
    fn has_arrived(&mut self, here: &Place) -> Answer<bool> {
        self.context.continue_unless_interrupted()?;
        self.trace.push(Iterate::new(&here.u, here.value, &here.gradient));
        let most = if self.function.standard().is_costly() { 50 } else { 500 };
        match here.is_within(self.tolerance()) {
            false if self.trace.len() >= most => {
                self.give_up(&format!("did not settle in {most} iterations"), here).map(|_| true)
            }
            has_arrived => Ok(has_arrived),
        }
    }

    /// Noise may stop a search so near the answer that beta is right to a part in a million.
    fn give_up(&self, what: &str, here: &Place) -> Answer<Place> {
        if here.is_within(1e-3) { Ok(here.clone()) } else { Err(self.stalled(what, here)) }
    }

    fn stalled(&self, what: &str, here: &Place) -> NoAnswer {
        let (place, value) = (describe(self.function, &here.u), digits(here.value + self.level, 4));
        NoAnswer::new(
            Reason::NotConverged,
            format!("the search {what}; it ended at {place}, where g = {value}; {ADVICE}"),
        )
    }

    /// A stationary point may still be a saddle, or the far side of a failure region.
    fn verify(&mut self, end: Place) -> Answer<DesignPoint> {
        let mut descent = Descent::new(self.function, Region { level: self.level, side: None });
        let softest = descent.linearize(end.u.clone()).ok().and_then(|footing| descent.softest(&footing));
        let least = softest.map_or(1.0, |(least, _)| least);
        if least < -1e-3 {
            return Err(self.stalled(
                "stopped on a saddle of the limit surface, with nearer points on both sides",
                &end,
            ));
        }
        let mut point = DesignPoint::smooth(end.u.clone(), end.value, &end.gradient, self.trace.clone());
        point.shape = if least < 1e-5 { Shape::Ring } else { Shape::Smooth };
        if !Searcher::new(self.function, self.level, self.context).borders_other_state(&point) {
            return Err(self.stalled("reached a zero of g beyond which the origin's own state lies", &end));
        }
        Ok(point)
    }
}
