//! The local search for a design point, with its ways round saddles, corners, jumps and poles.

pub mod bending;
mod corners;
pub mod descent;
pub mod pieces;
pub mod planes;
mod rays;

use self::bending::scattered;
use self::descent::{Cause, Descent, Footing, Region, Stall, moved};
use self::pieces::Pieces;
use super::{DesignPoint, Iterate, Shape};
use crate::digits::{assignments, digits};
use crate::model::{Answer, Context, NoAnswer, Reason, StandardFunction};
use crate::numerics::vector::{distance, norm, scaled, unit};

/// The design point that `start` leads to. A start near the answer takes one or two steps.
pub fn local_design_point(
    function: &mut StandardFunction,
    start: &[f64],
    context: &Context,
) -> Answer<DesignPoint> {
    require_randomness(function)?;
    let mut searcher = Searcher::new(function, 0.0, context);
    searcher.search_around(start).map_err(|stall| searcher.explain(&stall))
}

pub fn require_randomness(function: &StandardFunction) -> Answer<()> {
    if function.dimension() == 0 {
        let message =
            "it depends on no random variable, so it has no design point; use `evaluate` for its value";
        return Err(NoAnswer::new(Reason::NotApplicable, message));
    }
    Ok(())
}

/// Points about `centre` to start from when nothing can be learnt at the centre itself.
pub fn starts_around(centre: &[f64], is_costly: bool) -> impl Iterator<Item = Vec<f64>> {
    let radii: &[f64] = if is_costly { &[1.0, -1.0] } else { &[1.0, -1.0, 3.0, -3.0, 6.0, -6.0] };
    radii.iter().enumerate().filter_map(move |(number, &radius)| {
        Some(moved(centre, radius, &unit(&scattered(centre.len(), number / 2))?))
    })
}

/// "x = 1, y = 2" for the variables that matter at `u`.
pub fn describe(function: &StandardFunction, u: &[f64]) -> String {
    let standard = function.standard();
    let values = standard.physical(u, function.design());
    let named = |&index: &usize| (standard.model().randoms[index].name.as_str(), values[index]);
    assignments(standard.coordinates().iter().map(named))
}

/// Searches on the surface `g = level`, keeping what they have in common.
pub struct Searcher<'a> {
    pub function: &'a mut StandardFunction,
    pub level: f64,
    pub context: &'a Context,
    /// The nearest point of the other state that has been seen. No answer may lie beyond it.
    pub witness: Option<Vec<f64>>,
    /// Minima that need no second check.
    pub known: Vec<DesignPoint>,
    side: Option<Option<f64>>,
    pieces: Option<Option<Pieces>>,
}

impl<'a> Searcher<'a> {
    pub fn new(function: &'a mut StandardFunction, level: f64, context: &'a Context) -> Self {
        Self { function, level, context, witness: None, known: Vec::new(), side: None, pieces: None }
    }

    pub fn is_costly(&self) -> bool {
        self.function.standard().is_costly()
    }

    /// 1 if the origin is safe and -1 if it fails; `None` if the model has no value in its neighbourhood.
    pub fn side(&mut self) -> Option<f64> {
        if self.side.is_none() {
            let across = scattered(self.function.dimension(), 0);
            let mut side_at = |share: f64| {
                let value = self.function.value(&scaled(share, &across));
                value.is_finite().then_some(if value > self.level { 1.0 } else { -1.0 })
            };
            // A gap of one point, as in sin(x)/x, has no probability.
            self.side =
                Some(side_at(0.0).or_else(|| side_at(1e-7).filter(|&side| side_at(-1e-7) == Some(side))));
        }
        self.side.flatten()
    }

    /// Whether `u` is known to be in the state that the origin is not in.
    pub fn is_other(&mut self, u: &[f64]) -> bool {
        let Some(side) = self.side() else { return false };
        let value = self.function.value(u);
        if side > 0.0 { value <= self.level } else { value > self.level }
    }

    pub fn note_other(&mut self, u: &[f64]) {
        if self.witness.as_ref().is_none_or(|witness| norm(u) < norm(witness)) {
            self.witness = Some(u.to_vec());
        }
    }

    /// Lends the pieces of g, if it has any.
    pub fn with_pieces<T>(&mut self, work: impl FnOnce(&mut Self, &mut Pieces) -> Option<T>) -> Option<T> {
        let mut pieces =
            self.pieces.take().unwrap_or_else(|| Pieces::new(self.function, &self.context.calls));
        let result = pieces.as_mut().and_then(|pieces| work(self, pieces));
        self.pieces = Some(pieces);
        result
    }

    /// [`Self::search`], from other starts too if g is flat or undefined at this one.
    pub fn search_around(&mut self, start: &[f64]) -> Result<DesignPoint, Stall> {
        let origin = vec![0.0; start.len()];
        if start == origin {
            self.side();
        }
        let stall = match self.search(start) {
            Ok(point) => return Ok(point),
            Err(stall) if self.is_costly() && stall.u != start => return Err(stall),
            Err(stall) => stall,
        };
        let others = (start != origin)
            .then(|| origin.clone())
            .into_iter()
            .chain(starts_around(&origin, self.is_costly()));
        others.into_iter().find_map(|start| self.search(&start).ok()).ok_or(stall)
    }

    /// The design point that `start` leads to, checked on the true model.
    pub fn search(&mut self, start: &[f64]) -> Result<DesignPoint, Stall> {
        let stall = match self.search_smoothly(start) {
            Ok(point) => return Ok(self.improve_at_corner(point)),
            Err(stall) => stall,
        };
        if !self.is_costly()
            && let Some(hit) = self.other_on_ray(&stall.u)
        {
            return self.search_from_hit(&hit).ok_or(stall);
        }
        self.walk_from(&stall.u).ok_or(stall)
    }

    /// A design point no farther than the place where the ray to `hit` first enters the other state.
    pub fn search_from_hit(&mut self, hit: &[f64]) -> Option<DesignPoint> {
        let crossing = self.first_crossing(hit);
        let is_nearer = |point: &DesignPoint| point.distance() <= norm(&crossing) * (1.0 + 1e-6) + 1e-9;
        let smooth = self.search_smoothly(&crossing).ok().filter(is_nearer);
        let smooth = smooth.map(|point| self.improve_at_corner(point));
        smooth
            .or_else(|| self.walk_from(&crossing).filter(is_nearer))
            .or_else(|| self.creep(crossing.clone()))
    }

    fn search_smoothly(&mut self, start: &[f64]) -> Result<DesignPoint, Stall> {
        let mut descent = Descent::new(self.function, Region { level: self.level, side: None });
        let footing = descent.run(start, self.context)?;
        if let Some(known) = self.known.iter().find(|known| distance(&known.u, &footing.u) < 1e-5) {
            return Ok(known.clone());
        }
        let (Footing { u, value, gradient, .. }, is_ring) = descent.leave_saddles(footing, self.context)?;
        let trace: Vec<Iterate> = descent.trace;
        let mut point = DesignPoint::smooth(u, value, &gradient, trace);
        point.shape = if is_ring { Shape::Ring } else { Shape::Smooth };
        if self.borders_other_state(&point) {
            Ok(point)
        } else {
            Err(Stall { u: point.u, cause: Cause::NoProgress })
        }
    }

    /// False at the far side of a band, and where g touches zero without crossing it.
    pub fn borders_other_state(&mut self, point: &DesignPoint) -> bool {
        if point.distance() < 1e-7 {
            return true;
        }
        // The origin is not worth a run of its own, and without a value there it has no state to compare.
        let side = if self.is_costly() { self.side.flatten() } else { self.side() };
        side.is_none_or(|side| side * point.beta > 0.0 && self.is_other_beyond(&point.u, &point.direction()))
    }

    fn is_other_beyond(&mut self, u: &[f64], direction: &[f64]) -> bool {
        let scale = norm(u).max(1.0);
        self.is_costly()
            || [1e-7, 1e-5, 1e-3].iter().any(|step| self.is_other(&moved(u, step * scale, direction)))
    }

    /// A point of the other state on or a little beyond the way to `u`.
    fn other_on_ray(&mut self, u: &[f64]) -> Option<Vec<f64>> {
        let shares = [1.0 - 1e-6, 1.0, 1.0 + 1e-6, 0.999, 1.001, 1.05];
        shares.into_iter().map(|share| scaled(share, u)).find(|point| self.is_other(point))
    }

    fn walk_from(&mut self, u: &[f64]) -> Option<DesignPoint> {
        self.with_pieces(|searcher, pieces| {
            pieces.settle(u, &[], 0.0);
            searcher.walk(pieces, u)
        })
    }

    /// Exactly on a corner the gradient is that of one side, and another side may lead nearer.
    fn improve_at_corner(&mut self, mut point: DesignPoint) -> DesignPoint {
        if self.function.corner(&point.u).is_none() || point.distance() < 1e-7 {
            return point;
        }
        let mut rivals = vec![self.walk_from(&point.u)];
        if !self.is_costly() {
            let across = scattered(point.u.len(), 1);
            rivals
                .extend([0.01, -0.01].map(|push| self.search_smoothly(&moved(&point.u, push, &across)).ok()));
        }
        for rival in rivals.into_iter().flatten() {
            let slack = if rival.shape == Shape::Corner { 1e-8 } else { -1e-8 };
            if rival.distance() < point.distance() * (1.0 + slack) {
                point = rival;
            }
        }
        point
    }

    pub fn explain(&mut self, stall: &Stall) -> NoAnswer {
        if let Err(interrupted) = self.context.continue_unless_interrupted() {
            return interrupted;
        }
        let place = describe(self.function, &stall.u);
        let message = match stall.cause {
            Cause::Undefined => return self.function.explain(&stall.u),
            Cause::Flat => format!("g has no slope at {place}, so the search has no direction to take"),
            Cause::Saddle => format!(
                "the search ended on a saddle of the limit surface at {place}, not at a nearest point"
            ),
            Cause::NoProgress => {
                let value = digits(self.function.value(&stall.u), 4);
                format!("the search for a design point made no headway at {place}, where g = {value}")
            }
        };
        let advice = if self.is_costly() {
            "check that the program's output is smooth and printed in full, or use `active_learning`"
        } else {
            "use `reliability`, which needs no design point"
        };
        NoAnswer::new(Reason::NotConverged, format!("{message}; {advice}"))
    }
}
