//! Narrowing many brackets at once, each by Chandrupatla's method (1997).

use super::probe::{Batch, Probe};

/// Enough for bisection to reach the floor below.
const MOST_ROUNDS: usize = 300;
/// A crossing at zero is located to this share of its first bracket.
const FLOOR: f64 = 1e-32;

/// An interval of a body's one bound name in which an output passes a level.
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    pub lane: usize,
    pub output: usize,
    pub level: f64,
    /// Places and the output's excess over the level: the latest, the other end, and the one last given up.
    x: [f64; 3],
    f: [f64; 3],
    /// The sign at the end that is sure to be defined. An undefined value counts as the opposite.
    sign: f64,
    pub first_width: f64,
    /// The larger finite excess at the first two ends.
    pub first_excess: f64,
}

impl Bracket {
    pub fn new(lane: usize, (output, level): (usize, f64), x: [f64; 2], values: [f64; 2]) -> Self {
        let f = values.map(|value| value - level);
        let finite = |f: f64| if f.is_finite() { f.abs() } else { 0.0 };
        Self {
            lane,
            output,
            level,
            x: [x[0], x[1], f64::NAN],
            f: [f[0], f[1], f64::NAN],
            sign: if f[0].is_nan() { f[1] } else { f[0] }.signum(),
            first_width: (x[1] - x[0]).abs(),
            first_excess: finite(f[0]).max(finite(f[1])),
        }
    }

    /// The end that is nearer the level, with its excess.
    pub fn best(&self) -> (f64, f64) {
        let end = usize::from(self.f[1].abs() < self.f[0].abs() || self.f[0].is_nan());
        (self.x[end], self.f[end])
    }

    /// How much the output differs between the ends.
    pub fn rise(&self) -> f64 {
        (self.f[0] - self.f[1]).abs()
    }

    /// Whether it closed on the edge of a range without values.
    pub fn is_at_edge(&self) -> bool {
        self.best().1 != 0.0 && (self.f[0].is_nan() || self.f[1].is_nan())
    }

    #[inline]
    fn next_place(&self) -> Option<f64> {
        let ([a, b, c], [fa, fb, fc]) = (self.x, self.f);
        let (best, excess) = self.best();
        let tolerance = 2.0 * f64::EPSILON * best.abs() + FLOOR * self.first_width;
        if excess == 0.0 || (b - a).abs() <= 2.0 * tolerance {
            return None;
        }
        let (place, rise) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        let share = if c.is_nan() {
            fa / (fa - fb)
        } else if rise * rise < place && (1.0 - rise) * (1.0 - rise) < 1.0 - place {
            fa / (fc - fb) * ((c - a) / (b - a) * (fb / (fc - fa)) + fc / (fa - fb))
        } else {
            0.5
        };
        let x = a + if share.is_finite() { share } else { 0.5 } * (b - a);
        Some(x.max(a.min(b) + tolerance).min(a.max(b) - tolerance))
    }

    #[inline]
    fn accept(&mut self, x: f64, value: f64) {
        let f = value - self.level;
        let (kept, dropped) =
            if (f * self.sign > 0.0) == (self.f[0] * self.sign > 0.0) { (1, 0) } else { (0, 1) };
        self.x = [x, self.x[kept], self.x[dropped]];
        self.f = [f, self.f[kept], self.f[dropped]];
    }
}

/// Closes each bracket to the precision of a double.
pub fn narrow(probe: &mut Probe, brackets: &mut [Bracket], batch: &mut Batch) {
    let mut open: Vec<_> = (0..brackets.len()).collect();
    for _ in 0..MOST_ROUNDS {
        batch.clear();
        open.retain(|&k| brackets[k].next_place().map(|x| batch.push(brackets[k].lane, &[x])).is_some());
        if open.is_empty() {
            return;
        }
        probe.evaluate(batch);
        for (index, &k) in open.iter().enumerate() {
            brackets[k].accept(batch.places()[index], batch.value(brackets[k].output, index));
        }
    }
}

/// How far to move the place with this number on a grid, from 0 to half a cell. With unequal cells, no ripple can
/// keep in step with the grid and pass for a gentle curve.
pub fn stagger(number: usize) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    0.5 * ((number * number) as f64 * GOLDEN).fract()
}

/// The ends of `cells` equal cells from `lower` to `upper`.
pub fn grid(lower: f64, upper: f64, cells: usize) -> impl Iterator<Item = f64> {
    let step = (upper - lower) / cells as f64;
    (0..cells + 1).map(move |k| if k == cells { upper } else { lower + step * k as f64 })
}
