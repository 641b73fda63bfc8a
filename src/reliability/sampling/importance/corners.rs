//! Components for the corners in which several modes of a system fail together.
//!
//! A normal density puts only a part of its points beyond each side of a corner, and that part is raised to the
//! number of sides. These components draw beyond all the sides at once.

use std::ops::Range;
use std::sync::Arc;

use super::super::balance::JOINS;
use super::super::cloud::shares_from_logarithms;
use super::super::columns::{Sparse, point};
use super::super::problem::Problem;
use super::cut_sets::cut_sets;
use super::fit::across;
use super::mixture::{Component, Mixture};
use crate::graph::Binary;
use crate::model::StandardFunction;
use crate::numerics::special::normal_hazard;
use crate::numerics::vector::{distance, dot, norm, scaled};
use crate::probability::multinormal::{Corner, HalfSpace, nearest_point};

/// Normal components do well on corners with fewer sides.
const LEAST_SIDES: usize = 3;
const MOST_STEPS: usize = 20;
/// The search for a corner's tip ends with a step this short.
const SETTLED: f64 = 0.01;
/// A corner with less than this share of the probability of them all is left to the normal components.
const NEGLIGIBLE: f64 = 1e-5;
/// A second corner with about exp(this) times the probability takes in what curved sides add to the first.
const ROOM: f64 = 2.0;
/// Corners that overlap more than this make one blunt region, which normal components cover for less work.
const MOST_OVERLAP: f64 = 6.0;

/// A [`Corner`] on blocks of points.
#[derive(Debug)]
pub struct Sides {
    corner: Corner,
    axes: Vec<Sparse>,
}

impl Sides {
    fn new(spaces: &[HalfSpace]) -> Self {
        let corner = Corner::new(spaces);
        Self { axes: corner.axes().iter().map(|axis| Sparse::new(axis)).collect(), corner }
    }

    /// The work of weighing one point, which is mostly outside.
    pub fn work(&self) -> f64 {
        self.axes.iter().map(|axis| 2.0 + 0.15 * axis.entries() as f64).sum()
    }

    /// The work of drawing one.
    pub fn drawing_work(&self) -> f64 {
        150.0 * self.axes.len() as f64
    }

    /// Turns the standard normal points in some lanes into points of the corner.
    pub fn shape(&self, u: &mut [f64], count: usize, lanes: Range<usize>) {
        let (mut moves, mut along) = (self.project(u, count, lanes.clone()), Vec::new());
        for lane in 0..lanes.len() {
            along.clear();
            along.extend(point(&moves, lanes.len(), lane));
            self.corner.shape(&mut along);
            moves
                .iter_mut()
                .skip(lane)
                .step_by(lanes.len())
                .zip(&along)
                .for_each(|(old, new)| *old = new - *old);
        }
        for (axis, moves) in self.axes.iter().zip(moves.chunks_exact(lanes.len())) {
            axis.add_to(u, count, lanes.start, moves);
        }
    }

    /// The logarithm of `share` times its density over the standard normal density, at each point.
    pub fn ln_ratios(&self, share: f64, u: &[f64], ratios: &mut [f64]) {
        let (count, ln_share) = (ratios.len(), share.ln());
        let (block, mut along) = (self.project(u, count, 0..count), vec![0.0; self.axes.len()]);
        let least = self.corner.least_first();
        for (lane, ratio) in ratios.iter_mut().enumerate() {
            *ratio = f64::NEG_INFINITY;
            if block[lane] >= least {
                along.iter_mut().zip(point(&block, count, lane)).for_each(|(slot, value)| *slot = value);
                *ratio = ln_share + self.corner.ln_ratio(&along);
            }
        }
    }

    fn project(&self, u: &[f64], count: usize, lanes: Range<usize>) -> Vec<f64> {
        let mut block = vec![0.0; self.axes.len() * lanes.len()];
        for (axis, products) in self.axes.iter().zip(block.chunks_exact_mut(lanes.len())) {
            axis.project(u, count, lanes.start, products);
        }
        block
    }
}

/// Components for all the corners of a system that has one of several sides. Their shares add up to one.
pub fn corners(problem: &Problem) -> Vec<Component> {
    let (standard, together) =
        (&problem.standard, if problem.is_flipped { Binary::Min } else { Binary::Max });
    let branches = standard.graph().branches(standard.outputs()[0], JOINS);
    let is_sharp = |sets: &Vec<Vec<usize>>| sets.iter().any(|set| set.len() >= LEAST_SIDES);
    let sets = cut_sets(standard.graph(), &branches.joints, &branches.members, together).filter(is_sharp);
    let Some(sets) = sets.filter(|_| !problem.is_frugal()) else { return Vec::new() };
    let mut modes = standard.derive(&mut |_, _| branches.members.clone()).at(&problem.design);
    let tips: Vec<_> = sets.iter().filter_map(|set| Tip::find(problem, &mut modes, set)).collect();
    let exact: Vec<_> = tips.iter().map(|tip| Sides::new(&tip.spaces)).collect();
    let shares = shares_from_logarithms(
        &exact.iter().map(|sides| sides.corner.rough_ln_probability()).collect::<Vec<_>>(),
    );
    let component =
        |share, sides| Component { sides: Some(Arc::new(sides)), ..Component::round(share, &[], 1.0) };
    let mut components = Vec::new();
    for ((tip, sides), share) in
        tips.into_iter().zip(exact).zip(shares).filter(|(_, share)| *share > NEGLIGIBLE)
    {
        let roomy = if tip.is_curved { 0.4 * share } else { 0.0 };
        components.push(component(share - roomy, sides));
        components.extend(tip.is_curved.then(|| component(roomy, Sides::new(&tip.with_room()))));
    }
    if overlap(problem, &components) > MOST_OVERLAP { Vec::new() } else { components }
}

/// In how many of the components a point of theirs lies, on average.
fn overlap(problem: &Problem, components: &[Component]) -> f64 {
    const TRIALS: usize = 64;
    let (mixture, mut u) = (Mixture::new(components.to_vec()), vec![0.0; TRIALS * problem.dimension()]);
    mixture.draw(&mut problem.fresh_streams().stream(0), TRIALS, &mut u);
    mixture.weigh(&u, TRIALS).1.iter().filter(|ratio| ratio.is_finite()).count() as f64 / TRIALS as f64
}

/// The planes of some modes at the nearest point where they all fail.
struct Tip {
    spaces: Vec<HalfSpace>,
    is_curved: bool,
}

impl Tip {
    /// Steps to the nearest point beyond the planes until that stays. Any planes make a fair density, so a corner
    /// that is not found costs only time.
    fn find(problem: &Problem, modes: &mut StandardFunction, set: &[usize]) -> Option<Self> {
        let (side, mut u) = (if problem.is_flipped { -1.0 } else { 1.0 }, vec![0.0; problem.dimension()]);
        let mut gradient = u.clone();
        let (mut before, mut room_before) = (u.clone(), f64::NEG_INFINITY);
        for step in 0..MOST_STEPS {
            problem.reserve(1).then_some(())?;
            let evaluator = modes.evaluator_at(&u);
            let room = set.iter().map(|&mode| side * evaluator.value(mode)).fold(f64::NEG_INFINITY, f64::max);
            // The planes of strongly curved modes lead far past the tip.
            if room_before > 0.0 && room < -room_before {
                u.iter_mut().zip(&before).for_each(|(u, before)| *u = u.midpoint(*before));
                continue;
            }
            let plane = |&mode: &usize| {
                evaluator.gradient(mode, 0..u.len(), &mut gradient);
                let (value, length) = (side * evaluator.value(mode), norm(&gradient));
                let normal = scaled(-side / length, &gradient);
                HalfSpace { distance: dot(&normal, &u) + value / length, normal }
            };
            let spaces: Vec<_> = set.iter().map(plane).filter(|space| space.distance.is_finite()).collect();
            let next = nearest_point(&spaces)?;
            if distance(&next, &u) < SETTLED {
                return Some(Self { spaces: independent(spaces, &next), is_curved: step > 1 });
            }
            (before, room_before) = (std::mem::replace(&mut u, next), room);
        }
        None
    }

    fn with_room(mut self) -> Vec<HalfSpace> {
        let count = self.spaces.len() as f64;
        for space in &mut self.spaces {
            space.distance -= ROOM / (count * normal_hazard(space.distance.max(0.0)));
        }
        self.spaces
    }
}

/// As many as have independent normals, those nearest the tip first.
fn independent(mut spaces: Vec<HalfSpace>, tip: &[f64]) -> Vec<HalfSpace> {
    let slack = |space: &HalfSpace| dot(&space.normal, tip) - space.distance;
    spaces.sort_by(|a, b| slack(a).total_cmp(&slack(b)));
    let mut basis = Vec::new();
    spaces.retain(|space| across(&basis, space.normal.clone()).map(|axis| basis.push(axis)).is_some());
    spaces
}
