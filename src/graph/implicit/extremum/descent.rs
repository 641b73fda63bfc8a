//! Local descents, many at once: Newton's method on values alone, so that blocks can serve it.
//!
//! A descent that does not end in a smooth minimum follows the corner that stopped it, or else is handed to the
//! simplex search.

use super::{MOST_SEARCHED, Place, ridge, simplex};
use crate::graph::algebra::dense::{cholesky, solve_lower, solve_lower_transposed};
use crate::graph::implicit::probe::{Batch, Probe};

/// The step of the stencil that steers the descent. No derivative that is reported comes from it.
const STENCIL: f64 = 1e-5;
/// The step of the last look round, which tells a smooth minimum from a corner.
const POLL: f64 = 1e-7;
const MOST_ROUNDS: usize = 25;
/// So many steps that fail point to a corner.
const MOST_SETBACKS: usize = 5;

#[derive(Clone, Copy)]
pub struct Descent {
    pub lane: usize,
    pub place: Place,
    pub value: f64,
    /// The least value that the grid allows in this dip, and the one that it suggests.
    pub deepest: f64,
    pub likely: f64,
    /// Whether it stands where the expression changes its form.
    pub is_at_switch: bool,
    /// Whether it ended where the slope along each axis is zero, or points out of the cube.
    pub is_smooth: bool,
    /// The latest trial that was no lower.
    pub rejected: Option<Place>,
    setbacks: usize,
    radius: f64,
    stage: Stage,
    step: Place,
    /// The stencil's second difference along each axis that no bound holds; zero along the others.
    bends: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Fresh,
    Stepping,
    LastStep,
    Settled,
    Rough,
    Done,
}

impl Descent {
    pub fn new(lane: usize, place: Place, value: f64, radius: f64) -> Self {
        let (step, bends) = Default::default();
        let stage = if value.is_finite() { Stage::Fresh } else { Stage::Done };
        let (deepest, likely) = (f64::NEG_INFINITY, value);
        Self {
            lane,
            place,
            value,
            deepest,
            likely,
            is_at_switch: false,
            is_smooth: false,
            rejected: None,
            setbacks: 0,
            radius,
            stage,
            step,
            bends,
        }
    }

    pub fn is_inside(&self, dimension: usize) -> bool {
        self.place[..dimension].iter().all(|&share| 0.0 < share && share < 1.0)
    }

    fn noise(&self) -> f64 {
        8.0 * f64::EPSILON * self.value.abs()
    }

    fn add_poll(&self, dimension: usize, batch: &mut Batch) {
        for (axis, side) in (0..dimension).flat_map(|axis| [(axis, -POLL), (axis, POLL)]) {
            let mut place = self.place;
            place[axis] = (place[axis] + side).clamp(0.0, 1.0);
            batch.push(self.lane, &place[..dimension]);
        }
    }

    /// With one axis, a start from which both sides rise is a corner or an end, and there is nothing to do.
    fn read_first_poll(&mut self, values: &[f64]) {
        let rises = |side: usize| {
            self.place[0] == side as f64 || values[side].is_nan() || values[side] > self.value + self.noise()
        };
        if rises(0) && rises(1) {
            (self.stage, self.is_smooth) = (Stage::Done, !self.is_inside(1));
        }
    }

    fn read_last_poll(&mut self, values: &[f64]) {
        self.is_smooth = values.chunks(2).zip(self.bends).all(|(pair, bend)| {
            let most = if bend > 0.0 { 1e-3 * bend + self.noise() } else { f64::INFINITY };
            pair.iter().all(|value| (-1e-3 * bend - self.noise()..=most).contains(&(value - self.value)))
        });
        self.stage = if self.is_smooth { Stage::Done } else { Stage::Rough };
    }

    /// The middle of the stencil, moved inwards so that all of it lies in the cube.
    fn centre(&self) -> Place {
        self.place.map(|share| share.clamp(STENCIL, 1.0 - STENCIL))
    }

    /// The centre, a step to each side along each axis, and a step along each pair of axes.
    fn add_stencil(&self, dimension: usize, batch: &mut Batch) {
        let centre = self.centre();
        let mut add = |steps: &[(usize, f64)]| {
            let mut place = centre;
            steps.iter().for_each(|&(axis, step)| place[axis] = (place[axis] + step).min(1.0));
            batch.push(self.lane, &place[..dimension]);
        };
        add(&[]);
        (0..dimension).for_each(|i| [-STENCIL, STENCIL].into_iter().for_each(|side| add(&[(i, side)])));
        (0..dimension).for_each(|i| (0..i).for_each(|j| add(&[(i, STENCIL), (j, STENCIL)])));
    }

    fn read_stencil(&mut self, dimension: usize, values: &[f64]) {
        if !values.iter().all(|value| value.is_finite()) {
            self.stage = Stage::Rough;
            return;
        }
        if values.iter().all(|&value| value == self.value) {
            self.stage = Stage::Done;
            return;
        }
        let model = Quadratic::fit(dimension, values, self);
        let is_held = |i: usize| {
            self.place[i] == 0.0 && model.slopes[i] >= 0.0 || self.place[i] == 1.0 && model.slopes[i] <= 0.0
        };
        let held: [bool; MOST_SEARCHED] = std::array::from_fn(|i| i >= dimension || is_held(i));
        let (step, is_convex) = model.step(&held);
        let length = step.iter().fold(0.0f64, |length, step| length.max(step.abs()));
        let factor = if is_convex { (self.radius / length).min(1.0) } else { self.radius / length };
        self.step = step.map(|step| factor * step);
        self.bends = std::array::from_fn(|i| if held[i] { 0.0 } else { model.bends[i * dimension + i] });
        self.stage = match length {
            _ if !factor.is_finite() || !length.is_finite() => Stage::Rough,
            _ if is_convex && length < 10.0 * POLL => Stage::LastStep,
            _ => Stage::Stepping,
        };
    }

    fn trial(&self) -> Place {
        std::array::from_fn(|i| (self.place[i] + self.step[i]).clamp(0.0, 1.0))
    }

    fn read_trial(&mut self, value: f64) {
        let is_last = self.stage == Stage::LastStep;
        if value < self.value || is_last && value <= self.value + self.noise() {
            (self.place, self.value, self.is_at_switch) = (self.trial(), value, false);
            self.radius = (2.0 * self.radius).min(0.25);
            self.stage = if is_last { Stage::Settled } else { Stage::Fresh };
        } else if is_last {
            self.stage = Stage::Settled;
        } else {
            (self.rejected, self.setbacks) = (Some(self.trial()), self.setbacks + 1);
            (self.step, self.radius) = (self.step.map(|step| 0.25 * step), 0.5 * self.radius);
            if self.setbacks == MOST_SETBACKS {
                self.stage = Stage::Rough;
            }
        }
    }
}

/// Differences over one step of the stencil, at the descent's place.
struct Quadratic {
    dimension: usize,
    slopes: Place,
    bends: [f64; MOST_SEARCHED * MOST_SEARCHED],
}

impl Quadratic {
    fn fit(dimension: usize, values: &[f64], descent: &Descent) -> Self {
        let mut model = Self { dimension, slopes: Place::default(), bends: [0.0; _] };
        let (middle, mut pairs) = (values[0], values[1 + 2 * dimension..].iter());
        let rise = |i: usize, side: usize| values[1 + 2 * i + side] - middle;
        for i in 0..dimension {
            model.bends[i * dimension + i] = rise(i, 0) + rise(i, 1);
            for (j, value) in (0..i).zip(&mut pairs) {
                let twist = value - middle - rise(i, 1) - rise(j, 1);
                (model.bends[i * dimension + j], model.bends[j * dimension + i]) = (twist, twist);
            }
        }
        let centre = descent.centre();
        for i in 0..dimension {
            let shift =
                (0..dimension).map(|j| model.bends[i * dimension + j] * (descent.place[j] - centre[j]));
            model.slopes[i] = 0.5 * (rise(i, 1) - rise(i, 0)) + shift.sum::<f64>() / STENCIL;
        }
        model
    }

    /// Newton's step along the axes that are not held, if the model is convex there; else a way downhill.
    fn step(&self, held: &[bool]) -> (Place, bool) {
        let size = self.dimension;
        let mut step: Place = std::array::from_fn(|i| if held[i] { 0.0 } else { -STENCIL * self.slopes[i] });
        let largest = self.bends[..size * size].iter().fold(0.0f64, |peak, bend| peak.max(bend.abs()));
        for shift in [0.0, 1e-3, 1e-1, 1.0, 10.0] {
            let mut matrix = [0.0; MOST_SEARCHED * MOST_SEARCHED];
            for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let (unit, is_held) = (f64::from(i == j), held[i] || held[j]);
                matrix[i * size + j] =
                    if is_held { unit } else { self.bends[i * size + j] + unit * shift * largest };
            }
            if cholesky(size, &mut matrix, 1e-10) {
                solve_lower(&matrix, &mut step[..size]);
                solve_lower_transposed(&matrix, &mut step[..size]);
                return (step, shift == 0.0);
            }
        }
        (step, false)
    }
}

/// Takes each descent to the bottom of its dip.
pub fn descend(probe: &mut Probe, descents: &mut [Descent], batch: &mut Batch) {
    let dimension = probe.frame.body.bound_count;
    let mut round = |is_due: fn(&Descent) -> bool,
                     ask: &dyn Fn(&Descent, &mut Batch),
                     read: &dyn Fn(&mut Descent, &[f64])| {
        batch.clear();
        let count =
            descents.iter().filter(|descent| is_due(descent)).map(|descent| ask(descent, batch)).count();
        if let Some(each) = batch.count().checked_div(count) {
            probe.evaluate(batch);
            let due = descents.iter_mut().filter(|descent| is_due(descent));
            due.zip(batch.values.chunks(each)).for_each(|(descent, values)| read(descent, values));
        }
        count > 0
    };
    let poll = |descent: &Descent, batch: &mut Batch| descent.add_poll(dimension, batch);
    if dimension == 1 {
        let may_be_corner = |descent: &Descent| {
            descent.stage == Stage::Fresh && (descent.is_at_switch || !descent.is_inside(1))
        };
        round(may_be_corner, &poll, &Descent::read_first_poll);
    }
    for _ in 0..MOST_ROUNDS {
        let stencil = |descent: &Descent, batch: &mut Batch| descent.add_stencil(dimension, batch);
        if !round(|descent| descent.stage == Stage::Fresh, &stencil, &|descent, values| {
            descent.read_stencil(dimension, values)
        }) {
            break;
        }
        let is_stepping = |descent: &Descent| matches!(descent.stage, Stage::Stepping | Stage::LastStep);
        let trial =
            |descent: &Descent, batch: &mut Batch| batch.push(descent.lane, &descent.trial()[..dimension]);
        for _ in 0..MOST_SETBACKS {
            if !round(is_stepping, &trial, &|descent, values| descent.read_trial(values[0])) {
                break;
            }
        }
    }
    round(|descent| descent.stage == Stage::Settled, &poll, &Descent::read_last_poll);
    for descent in descents.iter_mut().filter(|descent| descent.stage != Stage::Done) {
        let lane = descent.lane;
        let start = (descent.place, descent.value);
        (descent.place, descent.value) = ridge::follow(probe, descent).unwrap_or_else(|| {
            let mut value_at = |place: &Place| probe.at(lane, &place[..dimension]).value(0);
            simplex::minimize(&mut value_at, dimension, start, descent.radius)
        });
        descent.is_at_switch &= descent.place == start.0;
    }
}
