//! The descent to a nearest point of smooth surfaces: iHL-RF steps, which become Newton steps near the end.

use super::bending::{Bending, Secants};
use super::planes::{Basis, HalfSpace, Projection, project_origin};
use crate::graph::Evaluator;
use crate::model::{Context, StandardFunction};
use crate::numerics::roots::{Bracket, brent_in};
use crate::numerics::vector::{axpy, difference, dot, moved, norm, scaled};
use crate::reliability::first_order::Iterate;

const MOST_WALLS: usize = 300;

/// Outputs over u and the design. The first is g; any others are walls, which hold where they are at most zero.
pub trait Surfaces {
    fn at(&mut self, u: &[f64]) -> &mut Evaluator;
    fn wall_count(&self) -> usize;
    fn is_costly(&self) -> bool;
}

impl Surfaces for StandardFunction {
    fn at(&mut self, u: &[f64]) -> &mut Evaluator {
        self.evaluator_at(u)
    }

    fn wall_count(&self) -> usize {
        0
    }

    fn is_costly(&self) -> bool {
        self.standard().is_costly()
    }
}

/// The set whose nearest point is sought.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    pub level: f64,
    /// With a sign, the set where `sign*(g - level) <= 0` within the walls. Without, the surface `g = level`.
    pub side: Option<f64>,
}

impl Region {
    pub const ZERO: Self = Self { level: 0.0, side: None };
}

/// Where a search ended without an answer.
#[derive(Clone, Debug)]
pub struct Stall {
    pub u: Vec<f64>,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Undefined,
    Flat,
    NoProgress,
    Saddle,
}

/// One output, linearized. `sign` times it should not be positive.
#[derive(Clone, Debug)]
pub struct Plane {
    pub output: usize,
    pub sign: f64,
    /// The length of its gradient.
    pub slope: f64,
}

/// A point with the linearized problem there, and that problem's solution.
pub struct Footing {
    pub u: Vec<f64>,
    /// g less the level.
    pub value: f64,
    pub gradient: Vec<f64>,
    pub planes: Vec<Plane>,
    pub target: Projection,
}

impl Footing {
    /// The multiplier of each active output, such that u plus the weighted gradients is zero at a solution.
    pub fn weights(&self) -> Vec<(usize, f64)> {
        let weight = |&(index, multiplier): &(usize, f64)| {
            let plane = &self.planes[index];
            (plane.output, plane.sign * multiplier / plane.slope)
        };
        self.target.active.iter().map(weight).collect()
    }

    /// The step to the target, as its parts along and across the active surfaces.
    fn residual(&self) -> (Vec<f64>, Vec<f64>) {
        let mut across = self.target.point.clone();
        axpy(-1.0, &self.u, &mut across);
        let along = self.target.basis.tangent(&across);
        axpy(-1.0, &along, &mut across);
        (along, across)
    }
}

/// The errors along and across the surface that end a search, and those that will do once noise stops it.
struct Tolerances {
    sought: [f64; 2],
    in_noise: [f64; 2],
    iterations: usize,
}

const EXACT: Tolerances = Tolerances { sought: [1e-8, 1e-9], in_noise: [1e-5, 1e-5], iterations: 150 };
/// An error along the surface enters beta only squared, and one across it is corrected.
const COSTLY: Tolerances = Tolerances { sought: [5e-4, 1e-4], in_noise: [1e-2, 1e-3], iterations: 40 };

pub struct Descent<'a> {
    surfaces: &'a mut dyn Surfaces,
    region: Region,
    /// The walls that have been touched; the others are only watched.
    pub walls: Vec<usize>,
    secants: Option<Secants>,
    pub trace: Vec<Iterate>,
}

/// What a line search came to.
enum Outcome {
    Moved(Footing),
    NewWalls,
    Stuck,
}

impl<'a> Descent<'a> {
    pub fn new(surfaces: &'a mut dyn Surfaces, region: Region) -> Self {
        let secants = surfaces.is_costly().then(Secants::default);
        Self { surfaces, region, walls: Vec::new(), secants, trace: Vec::new() }
    }

    /// A point at which the first-order conditions hold. It may be a saddle.
    pub fn run(&mut self, start: &[f64], context: &Context) -> Result<Footing, Stall> {
        let tolerances = if self.secants.is_some() { &COSTLY } else { &EXACT };
        self.touch_walls(start);
        let mut here = self.linearize(start.to_vec())?;
        let mut steps_in_noise = 0;
        for _ in 0..tolerances.iterations {
            self.trace.push(Iterate::new(&here.u, here.value, &here.gradient));
            let (along, across) = here.residual();
            let scale = norm(&here.u).max(1.0);
            let within = |[a, b]: [f64; 2]| norm(&along) <= a * scale && norm(&across) <= b * scale;
            steps_in_noise += usize::from(within(tolerances.in_noise));
            if within(tolerances.sought) || steps_in_noise > 12 {
                return Ok(here);
            }
            if context.is_interrupted() || self.walls.len() > MOST_WALLS {
                break;
            }
            match self.advance(&here, &along, &across) {
                Outcome::Moved(next) => {
                    if let Some(secants) = &mut self.secants {
                        secants
                            .learn(&difference(&next.u, &here.u), difference(&next.gradient, &here.gradient));
                    }
                    here = next;
                }
                Outcome::NewWalls => here = self.linearize(here.u)?,
                Outcome::Stuck if within(tolerances.in_noise) => return Ok(here),
                Outcome::Stuck => break,
            }
        }
        Err(Stall { u: here.u, cause: Cause::NoProgress })
    }

    /// Slides on from a saddle to a minimum. The flag says whether that has neighbours as near.
    pub fn leave_saddles(&mut self, mut here: Footing, context: &Context) -> Result<(Footing, bool), Stall> {
        const LEVEL: f64 = 1e-5;
        for _ in 0..20 {
            let (least, direction) = match self.softest(&here) {
                Some((least, direction)) if least < LEVEL => (least, direction),
                _ => return Ok((here, false)),
            };
            let (distance, rows) = (norm(&here.u), self.trace.len());
            let nearer = [0.2, -0.2, 0.01, -0.01].into_iter().find_map(|push| {
                self.trace.truncate(rows);
                let mut start = here.u.clone();
                axpy(push * distance, &direction, &mut start);
                self.run(&start, context).ok().filter(|found| norm(&found.u) < distance * (1.0 - 1e-8))
            });
            match nearer {
                Some(found) => here = found,
                // So slight a saddle lies within rounding of the points around it.
                None if least > -1e-3 => {
                    self.trace.truncate(rows);
                    return Ok((here, true));
                }
                None => break,
            }
        }
        Err(Stall { u: here.u, cause: Cause::Saddle })
    }

    /// The least of 1 + beta*curvature, and its direction.
    pub fn softest(&mut self, here: &Footing) -> Option<(f64, Vec<f64>)> {
        if self.secants.is_some() || here.target.active.is_empty() {
            return None;
        }
        let weights = here.weights();
        let mut bending = Bending::exact(self.surfaces.at(&here.u), &weights, 1.0, &here.target.basis);
        bending.spectrum(here.u.len()).map(|spectrum| (spectrum.values[0].0, spectrum.softest))
    }

    /// Takes up the walls that `u` is on or beyond. True if there are new ones.
    fn touch_walls(&mut self, u: &[f64]) -> bool {
        let (known, count) = (self.walls.len(), self.surfaces.wall_count());
        if self.region.side.is_some() {
            let evaluator = self.surfaces.at(u);
            let is_new = |wall: &usize| evaluator.value(*wall) >= 0.0 && !self.walls.contains(wall);
            let touched: Vec<_> = (1..=count).filter(is_new).take(MOST_WALLS + 1).collect();
            self.walls.extend(touched);
        }
        self.walls.len() > known
    }

    pub fn linearize(&mut self, u: Vec<f64>) -> Result<Footing, Stall> {
        let evaluator = self.surfaces.at(&u);
        let value = evaluator.value(0) - self.region.level;
        let mut gradient = vec![0.0; u.len()];
        if value.is_finite() {
            evaluator.gradient(0, 0..u.len(), &mut gradient);
        }
        if !(value.is_finite() && norm(&gradient).is_finite()) {
            return Err(Stall { u, cause: Cause::Undefined });
        }
        let side = self.region.side.unwrap_or_else(|| (value - dot(&gradient, &u)).signum());
        let (mut planes, mut spaces, mut is_hopeless) = (Vec::new(), Vec::new(), false);
        let mut add = |output: usize, sign: f64, value: f64, gradient: &[f64]| {
            let slope = norm(gradient);
            if slope.is_normal() && (value / slope).abs() < 1e100 {
                let normal = scaled(sign / slope, gradient);
                spaces.push(HalfSpace { offset: dot(&normal, &u) - sign * value / slope, normal });
                planes.push(Plane { output, sign, slope });
            } else {
                is_hopeless |= sign * value > 0.0 || self.region.side.is_none();
            }
        };
        add(0, side, value, &gradient);
        for &wall in &self.walls {
            let mut gradient = vec![0.0; u.len()];
            evaluator.gradient(wall, 0..u.len(), &mut gradient);
            add(wall, 1.0, evaluator.value(wall), &gradient);
        }
        let target = match &spaces[..] {
            _ if is_hopeless => None,
            [HalfSpace { normal, offset }] if self.region.side.is_none() => Some(Projection {
                point: scaled(*offset, normal),
                active: vec![(0, -offset)],
                basis: Basis::of([&normal[..]]),
            }),
            _ => project_origin(&spaces, u.len()),
        };
        match target {
            Some(target) => Ok(Footing { u, value, gradient, planes, target }),
            None => Err(Stall { u, cause: Cause::Flat }),
        }
    }

    /// A Newton step once the surface is near; the plain step of Hasofer and Lind otherwise, or if that fails.
    fn advance(&mut self, here: &Footing, along: &[f64], across: &[f64]) -> Outcome {
        let is_near = norm(across) < 0.3 * norm(&here.u) && !here.target.active.is_empty();
        let sum = |along: &[f64]| along.iter().zip(across).map(|(a, b)| a + b).collect::<Vec<_>>();
        if is_near && let Some(along) = self.newton_step(here, along, across) {
            match self.search_line(here, &sum(&along), true) {
                Outcome::Stuck => {}
                outcome => return outcome,
            }
        }
        self.search_line(here, &sum(along), is_near)
    }

    fn newton_step(&mut self, here: &Footing, along: &[f64], across: &[f64]) -> Option<Vec<f64>> {
        let (weights, normals) = (here.weights(), &here.target.basis);
        let (mut bending, radius) = match &self.secants {
            Some(secants) => {
                let weight = weights.iter().find(|(output, _)| *output == 0)?.1;
                (Bending::learnt(secants, weight, 1.0, normals), 3.0 * norm(along))
            }
            None => (Bending::exact(self.surfaces.at(&here.u), &weights, 1.0, normals), 0.5 * norm(&here.u)),
        };
        let pull = difference(along, &bending.times(across));
        norm(&pull).is_finite().then(|| bending.newton_step(&pull, radius.max(norm(along))))?
    }

    /// Backtracks on the merit |u|²/2 + penalty*|g|. With `bends`, a trial may also return to the surfaces.
    fn search_line(&mut self, here: &Footing, step: &[f64], bends: bool) -> Outcome {
        let (length, distance) = (norm(step), norm(&here.u));
        let largest = here.target.active.iter().fold(distance, |most, (_, multiplier)| most.max(*multiplier));
        let penalty = 2.0 * largest;
        let violation = self.violation(here, &here.u);
        let descent = dot(&here.u, step) - penalty * violation;
        let rounding = 1e-14 * distance * distance;
        let is_costly = self.secants.is_some();
        // An outside program is not sent to absurd inputs on the word of one gradient.
        let mut share = if is_costly { ((10.0 + 3.0 * distance) / length).min(1.0) } else { 1.0 };
        let shortest = distance.max(1.0) * if is_costly { 1e-5 } else { 1e-10 };
        for _ in 0..if is_costly { 8 } else { 120 } {
            if descent > rounding || share * length < shortest {
                break;
            }
            let mut trial = moved(&here.u, share, step);
            let rise = |descent: &mut Self, trial: &[f64]| {
                0.5 * (dot(trial, trial) - distance * distance)
                    + penalty * (descent.violation(here, trial) - violation)
            };
            let enough = 0.05 * share * descent + rounding;
            let straight = rise(self, &trial);
            let mut is_accepted = straight <= enough;
            if !is_accepted
                && bends
                && let Some(returned) = self.returned(here, &trial, share * length)
            {
                is_accepted = rise(self, &returned) <= enough;
                trial = returned;
            } else if !bends && let Some(crossing) = self.crossing(here, &trial) {
                (trial, is_accepted) = (crossing, true);
            }
            if is_accepted && self.touch_walls(&trial) {
                return Outcome::NewWalls;
            }
            if is_accepted && let Ok(next) = self.linearize(trial) {
                return Outcome::Moved(next);
            }
            let parabola = -0.5 * descent * share / (straight - descent * share);
            share *= if is_accepted || straight.is_nan() { 0.5 } else { parabola.clamp(0.1, 0.5) };
        }
        Outcome::Stuck
    }

    /// The distance by which `u` misses the planes' outputs, on the scales that they have at `here`.
    fn violation(&mut self, here: &Footing, u: &[f64]) -> f64 {
        let (evaluator, region) = (self.surfaces.at(u), self.region);
        let miss = |plane: &Plane| {
            let excess = plane.excess(evaluator, region.level);
            if region.side.is_some() { excess.max(0.0) } else { excess.abs() }
        };
        if evaluator.value(0).is_nan() { f64::NAN } else { here.planes.iter().map(miss).sum() }
    }

    /// `trial` moved back towards the active surfaces, if that is no farther than `reach`.
    fn returned(&mut self, here: &Footing, trial: &[f64], reach: f64) -> Option<Vec<f64>> {
        let evaluator = self.surfaces.at(trial);
        let back = |&(index, _): &(usize, f64)| -here.planes[index].excess(evaluator, self.region.level);
        let products: Vec<_> = here.target.active.iter().map(back).collect();
        let mut point = trial.to_vec();
        here.target.basis.add_step(&products, &mut point);
        (norm(&products) <= reach).then_some(point)
    }

    /// Roughly where the surface lies, if a long step has gone well past it. Beyond, g may be flat or wild.
    fn crossing(&mut self, here: &Footing, trial: &[f64]) -> Option<Vec<f64>> {
        let level = self.region.level;
        let (value, step) = (self.surfaces.at(trial).value(0) - level, difference(trial, &here.u));
        let is_past = value.is_finite() && value / here.value < -0.05;
        if !is_past || self.region.side.is_some() || self.secants.is_some() || norm(&step) < 1.0 {
            return None;
        }
        let mut along = |share: f64| self.surfaces.at(&moved(&here.u, share, &step)).value(0) - level;
        let share =
            brent_in(&mut along, Bracket { x: [0.0, 1.0], f: [here.value, value] }, 0.01 / norm(&step))?;
        (along(share).abs() < 0.5 * here.value.abs()).then(|| moved(&here.u, share, &step))
    }
}

impl Plane {
    fn excess(&self, evaluator: &Evaluator, level: f64) -> f64 {
        self.sign * (evaluator.value(self.output) - if self.output == 0 { level } else { 0.0 }) / self.slope
    }
}
