//! Linear interpolation in a table, whose entries may vary like any other number.

use std::sync::Arc;

use super::lanes::{self, Source};
use crate::digits::digits;
use crate::graph::{BlockKernel, Expansion, Interval, Operator};

/// How far past an end, as a share of the table's range, a value is only rounding away from it.
const ROUNDING: f64 = 1e-14;

/// What holds beyond the first and the last row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outside {
    Undefined,
    Hold,
    Extend,
}

/// Its arguments are x, then the table's rising x values, then its y values.
#[derive(Clone, Copy, Debug)]
pub struct Table(pub Outside);

impl Table {
    /// Why these cannot be the x values of a table.
    pub fn disorder(xs: &[f64]) -> Option<String> {
        let row =
            xs.windows(2).position(|pair| !(pair[1] - pair[0] > 0.0 && (pair[1] - pair[0]).is_finite()))?;
        let (before, after) = (digits(xs[row], 6), digits(xs[row + 1], 6));
        Some(format!(
            "the x values of a table must be finite and rise, but {after} in row {} follows {before}",
            row + 2
        ))
    }

    fn locate(self, x: f64, xs: &[f64], ys: &[f64]) -> Option<Stretch> {
        let last = xs.len() - 1;
        let row = xs[1..last].partition_point(|&knot| knot <= x);
        let width = xs[row + 1] - xs[row];
        let (share, slack) = ((x - xs[row]) / width, ROUNDING * (xs[last] - xs[0]));
        let is_inside = (xs[0] - slack..=xs[last] + slack).contains(&x);
        if x.is_nan() || !is_inside && self.0 == Outside::Undefined {
            return None;
        }
        let is_held = !is_inside && self.0 == Outside::Hold;
        let (share, rate) = if is_held { (share.clamp(0.0, 1.0), 0.0) } else { (share, width.recip()) };
        let is_end = x == xs[0] || x == xs[last];
        let is_corner = if is_end { self.0 == Outside::Hold } else { x == xs[row] };
        let (rise, value) = (ys[row + 1] - ys[row], if share < 0.5 { ys[row] } else { ys[row + 1] });
        let value = value + rise * if share < 0.5 { share } else { share - 1.0 };
        Some(Stretch { x_at: 1 + row, y_at: 1 + xs.len() + row, share, rate, rise, value, is_corner })
    }
}

fn columns<T>(arguments: &[T]) -> (&[T], &[T]) {
    arguments[1..].split_at(arguments.len() / 2)
}

impl Operator for Table {
    fn name(&self) -> String {
        "interpolate".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let (xs, ys) = columns(arguments);
        Self::disorder(xs).map_or(Ok(()), Err)?;
        let stretch = self.locate(arguments[0], xs, ys).ok_or_else(|| {
            let [x, first, last] = [arguments[0], xs[0], xs[xs.len() - 1]].map(|x| digits(x, 6));
            format!(
                "{x} is outside the table, which runs from {first} to {last}; \
                 add rows, or write `outside = hold` or `outside = extend`"
            )
        })?;
        outputs[0] = stretch.value;
        Ok(Box::new(stretch))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(Lookup { table: *self, sources: lanes::sources(fixed) }))
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        let (x, (knots, ys)) = (arguments[0], columns(arguments));
        let last = knots.len() - 1;
        let is_inside = knots[0].upper <= x.lower && x.upper <= knots[last].lower;
        if !is_inside && self.0 == Outside::Extend {
            return;
        }
        // The rows between which x may fall.
        let first = knots.iter().rposition(|knot| knot.upper <= x.lower).unwrap_or(0);
        let end = knots.iter().position(|knot| knot.lower >= x.upper).unwrap_or(last).max(first);
        let range = ys[first..=end].iter().copied().reduce(Interval::hull).unwrap_or(Interval::UNKNOWN);
        let rises = knots.windows(2).all(|pair| pair[0].upper < pair[1].lower);
        outputs[0] = Interval { defined: rises && (is_inside || self.0 == Outside::Hold), ..range };
    }
}

/// The place of x between two rows.
struct Stretch {
    /// Where the first row's x and y stand among the arguments.
    x_at: usize,
    y_at: usize,
    /// How far x is on the way to the second row, and the slope of that in x.
    share: f64,
    rate: f64,
    rise: f64,
    value: f64,
    is_corner: bool,
}

impl Stretch {
    fn share_change(&self, direction: &[f64]) -> f64 {
        self.rate
            * (direction[0]
                - (1.0 - self.share) * direction[self.x_at]
                - self.share * direction[self.x_at + 1])
    }

    fn add_share_gradient(&self, factor: f64, gradient: &mut [f64]) {
        gradient[0] += factor * self.rate;
        gradient[self.x_at] -= factor * self.rate * (1.0 - self.share);
        gradient[self.x_at + 1] -= factor * self.rate * self.share;
    }
}

impl Expansion for Stretch {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        let of_rows = (1.0 - self.share) * direction[self.y_at] + self.share * direction[self.y_at + 1];
        change[0] = of_rows + self.rise * self.share_change(direction);
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        gradient[self.y_at] = weights[0] * (1.0 - self.share);
        gradient[self.y_at + 1] = weights[0] * self.share;
        self.add_share_gradient(weights[0] * self.rise, gradient);
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        let moved = weights[0] * self.share_change(direction);
        let [widening, rising] = [self.x_at, self.y_at].map(|at| direction[at + 1] - direction[at]);
        (product[self.y_at], product[self.y_at + 1]) = (-moved, moved);
        let slope = self.rise * self.rate;
        (product[self.x_at], product[self.x_at + 1]) = (slope * moved, -slope * moved);
        self.add_share_gradient(weights[0] * (rising - slope * widening), product);
    }

    fn has_corner(&self, _output: usize) -> bool {
        self.is_corner
    }
}

struct Lookup {
    table: Table,
    sources: Vec<Source>,
}

impl BlockKernel for Lookup {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let mut point = lanes::point(&self.sources, arguments, 0);
        let varying: Vec<_> = (0..point.len()).filter(|&j| self.sources[j].fixed().is_none()).collect();
        let has_fixed_knots = columns(&self.sources).0.iter().all(|source| source.fixed().is_some());
        let always_rises = has_fixed_knots && Table::disorder(columns(&point).0).is_none();
        for (lane, output) in outputs[0].iter_mut().enumerate() {
            varying.iter().zip(arguments).for_each(|(&j, column)| point[j] = column[lane]);
            let (xs, ys) = columns(&point);
            let rises = always_rises || Table::disorder(xs).is_none();
            let stretch = rises.then(|| self.table.locate(point[0], xs, ys)).flatten();
            *output = stretch.map_or(f64::NAN, |stretch| stretch.value);
        }
        lanes::spread_undefined(arguments, outputs);
    }
}
