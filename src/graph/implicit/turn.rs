//! Turns of an output between scanned places, which may hide a pair of crossings.

use super::bracket::Bracket;
use super::probe::{Batch, Probe};

const MOST_ROUNDS: usize = 24;
/// A new place is at least this share of the wider side from the middle, so that both sides close in.
const LEAST_MOVE: f64 = 0.02;
/// A gap under this share of its neighbours' is that of a curve that touches its level.
const TOUCHING: f64 = 1e-10;

/// Three places in rising order, at which an output comes nearer to a level and then turns away.
#[derive(Clone, Copy)]
pub struct Turn {
    lane: usize,
    output: usize,
    level: f64,
    x: [f64; 3],
    values: [f64; 3],
}

impl Turn {
    /// `None` unless all three lie on one side of the level, with the middle one nearest.
    #[inline]
    pub fn new(lane: usize, (output, level): (usize, f64), x: [f64; 3], values: [f64; 3]) -> Option<Self> {
        let turn = Self { lane, output, level, x, values };
        let [before, gap, after] = turn.gaps();
        (gap > 0.0 && gap < before && gap < after).then_some(turn)
    }

    /// How far the middle is from the level.
    pub fn gap(&self) -> f64 {
        self.gaps()[1]
    }

    #[inline]
    fn gaps(&self) -> [f64; 3] {
        let side = (self.values[1] - self.level).signum();
        self.values.map(|value| side * (value - self.level))
    }

    /// The vertex of the parabola, unless the level is out of reach.
    fn next_place(&self) -> Option<f64> {
        let ([a, b, c], [before, gap, after]) = (self.x, self.gaps());
        let (left, right) = (b - a, c - b);
        let (fall, rise) = ((before - gap) / left, (after - gap) / right);
        // A convex curve stays above its chords where they are continued; the factor allows for others.
        let may_reach = gap <= 2.0 * (fall * right).max(rise * left) && gap > TOUCHING * before.min(after);
        let (step, wider) =
            (0.5 * (fall * right - rise * left) / (fall + rise), if right > left { right } else { -left });
        let x = b + if step.abs() > LEAST_MOVE * wider.abs() { step } else { LEAST_MOVE * wider };
        (may_reach && a < x && x < c && x != b).then_some(x)
    }

    /// The narrower turn. There is none if the level has been passed, which adds a bracket on each side.
    fn narrowed(self, x: f64, value: f64, brackets: &mut Vec<Bracket>) -> Option<Self> {
        let ([a, b, c], [first, middle, last]) = (self.x, self.values);
        let (places, values) = if x < b {
            ([a, x, b, c], [first, value, middle, last])
        } else {
            ([a, b, x, c], [first, middle, value, last])
        };
        let (new, crossing) = (if x < b { 1 } else { 2 }, (self.output, self.level));
        if (value - self.level) * (middle - self.level).signum() < 0.0 {
            let bracket = |k: usize| {
                Bracket::new(self.lane, crossing, [places[k], places[k + 1]], [values[k], values[k + 1]])
            };
            brackets.extend([new - 1, new].map(bracket));
            return None;
        }
        let mut triples = places.array_windows().zip(values.array_windows());
        triples.find_map(|(&x, &values)| Self::new(self.lane, crossing, x, values))
    }
}

/// Follows each turn until it is clear of its level or has passed it. `brackets` stay in the order of their lanes.
pub fn uncover(probe: &mut Probe, mut turns: Vec<Turn>, batch: &mut Batch, brackets: &mut Vec<Bracket>) {
    let known = brackets.len();
    for _ in 0..MOST_ROUNDS {
        batch.clear();
        turns.retain(|turn| turn.next_place().map(|x| batch.push(turn.lane, &[x])).is_some());
        if turns.is_empty() {
            break;
        }
        probe.evaluate(batch);
        let narrowed = |(index, turn): (usize, Turn)| {
            turn.narrowed(batch.places()[index], batch.value(turn.output, index), brackets)
        };
        turns = turns.into_iter().enumerate().filter_map(narrowed).collect();
    }
    if brackets.len() > known {
        brackets.sort_by_key(|bracket| bracket.lane);
    }
}
