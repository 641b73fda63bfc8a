//! The local search for a design point, with its ways round saddles, corners, jumps and poles.

pub mod bending;
mod corners;
pub mod descent;
pub mod pieces;
pub mod planes;
mod rays;

use self::bending::scattered;
use self::descent::{Cause, Descent, Footing, Region, Stall};
use self::pieces::Pieces;
use super::{DesignPoint, Iterate, Shape};
use crate::digits::{assignments, digits};
use crate::model::{Answer, Context, NoAnswer, Reason, StandardFunction};
use crate::numerics::vector::{moved, norm, scaled, unit};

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

/// Points so near the origin that only a border through it can lie between.
pub fn beside_origin(dimension: usize) -> impl Iterator<Item = Vec<f64>> {
    (0..8).map(move |k| scaled(if k % 2 == 0 { 1e-9 } else { -1e-9 }, &scattered(dimension, k / 2)))
}

fn is_same_place(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-5)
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
    /// Roughly, the steps of the tape that walks among cells have taken.
    work: usize,
    side: Option<Option<f64>>,
    pieces: Option<Option<Pieces>>,
}

impl<'a> Searcher<'a> {
    pub fn new(function: &'a mut StandardFunction, level: f64, context: &'a Context) -> Self {
        Self { function, level, context, witness: None, known: Vec::new(), work: 0, side: None, pieces: None }
    }

    pub fn is_costly(&self) -> bool {
        self.function.standard().is_costly()
    }

    /// Whether about a fifth of a second has gone into corners, so that only searches that must be made should be.
    pub fn is_weary(&self) -> bool {
        self.work > 12_000_000
    }

    /// 1 if the origin is safe and -1 if it fails; `None` if the model has no value in its neighbourhood.
    pub fn side(&mut self) -> Option<f64> {
        if self.side.is_none() {
            let origin = vec![0.0; self.function.dimension()];
            let own = self.side_at(&origin);
            let is_special = own.is_none()
                || self.function.value(&origin) == self.level
                || self.function.corner(&origin).is_some();
            // One point has no probability, whether it is a gap as in sin(x)/x or a zero as in x^2.
            let around: Vec<_> = match is_special && !self.is_costly() && !origin.is_empty() {
                true => beside_origin(origin.len()).map(|u| self.side_at(&u)).collect(),
                false => vec![own],
            };
            self.side = Some(around[0].filter(|_| around.iter().all(|side| *side == around[0])).or(own));
        }
        self.side.flatten()
    }

    fn side_at(&mut self, u: &[f64]) -> Option<f64> {
        let value = self.function.value(u);
        value.is_finite().then_some(if value > self.level { 1.0 } else { -1.0 })
    }

    /// Whether `u` is known to be in the state that the origin is not in.
    pub fn is_other(&mut self, u: &[f64]) -> bool {
        let Some(side) = self.side().filter(|_| u.iter().any(|&u| u != 0.0)) else { return false };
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
        if let Some(known) = self.known.iter().find(|known| is_same_place(&known.u, &footing.u)) {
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

    fn known_at(&self, u: &[f64]) -> Option<DesignPoint> {
        self.known.iter().find(|known| is_same_place(&known.u, u)).cloned()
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
        if point.distance() < 1e-7 || self.known_at(&point.u).is_some() || !self.has_kink(&point) {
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

    /// A tie in a branch that does not govern is no kink.
    fn has_kink(&mut self, point: &DesignPoint) -> bool {
        if self.function.corner(&point.u).is_none() {
            return false;
        }
        let (across, mut gradient) = (scattered(point.u.len(), 1), vec![0.0; point.u.len()]);
        self.is_costly()
            || [1e-7, -1e-7].into_iter().any(|push| {
                let value =
                    self.function.gradient(&moved(&point.u, push, &across), &mut gradient) - self.level;
                let turn = norm(&moved(&point.alpha, 1.0 / point.gradient_norm, &gradient));
                !(turn < 1e-4 && value.abs() < 1e-4 * point.gradient_norm)
            })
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
