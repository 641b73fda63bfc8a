//! Interval arithmetic: ranges that are sure to hold an operation's value.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Binary, Unary};
use crate::numerics::vector::times;

/// Covers the error of the library's functions, which are not correctly rounded.
const FUNCTION_ERROR: f64 = 1e-12;
/// Where the gamma function is least for positive arguments, and a bound under its value there.
const GAMMA_LOWEST: (f64, f64) = (1.461_632_144_968_362, 0.8856);

/// The values that a quantity takes where it is defined. An infinite end means that there is no bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
    /// False if the quantity may be undefined somewhere.
    pub defined: bool,
}

impl Interval {
    pub const UNKNOWN: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY, defined: false };
    const ALL: Self = Self { defined: true, ..Self::UNKNOWN };

    pub fn new(lower: f64, upper: f64) -> Self {
        if lower <= upper { Self { lower, upper, defined: true } } else { Self::UNKNOWN }
    }

    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn contains(self, value: f64) -> bool {
        self.lower <= value && value <= self.upper
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.lower.min(other.lower), self.upper.max(other.upper))
            .only_if(self.defined && other.defined)
    }

    /// The values of a function that only rises or only falls, or is otherwise extreme at the ends.
    pub fn map_monotone(self, function: impl Fn(f64) -> f64) -> Self {
        Self::spanning(&[function(self.lower), function(self.upper)])
            .padded(FUNCTION_ERROR)
            .only_if(self.defined)
    }

    pub fn unary(self, operation: Unary) -> Self {
        let apply = |x| operation.apply(x);
        match operation {
            Unary::Negate | Unary::Not | Unary::Sign | Unary::Floor | Unary::Ceil => {
                Self::spanning(&[apply(self.lower), apply(self.upper)]).only_if(self.defined)
            }
            Unary::PowerInt(n) => self.whole_power(n.into()),
            Unary::Sqrt | Unary::Log | Unary::Log10 => self.within(0.0, f64::INFINITY).map_monotone(apply),
            Unary::Asin | Unary::Acos => self.within(-1.0, 1.0).map_monotone(apply),
            Unary::NormalQuantile => self.within(0.0, 1.0).map_monotone(apply),
            Unary::Exp | Unary::Atan | Unary::Sinh => self.map_monotone(apply),
            Unary::Tanh | Unary::Erf | Unary::NormalCdf => self.map_monotone(apply).clamped(-1.0, 1.0),
            Unary::Abs => self.abs(),
            Unary::Cosh => self.abs().map_monotone(apply),
            Unary::Sin => self.wave(apply, FRAC_PI_2),
            Unary::Cos => self.wave(apply, 0.0),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Self::ALL.only_if(self.defined),
            Unary::Tan => self.map_monotone(apply),
            Unary::Gamma if self.lower < 0.0 => Self::UNKNOWN,
            Unary::Gamma if self.contains(GAMMA_LOWEST.0) => {
                self.map_monotone(apply).hull(Self::point(GAMMA_LOWEST.1))
            }
            Unary::Gamma => self.map_monotone(apply),
        }
    }

    pub fn binary(self, operation: Binary, other: Self) -> Self {
        let (a, b) = (self, other);
        let truth = |always: bool, never: bool| Self::new(f64::from(always), f64::from(!never));
        let result = match operation {
            Binary::Add => Self::new(rounded_sum(a.lower, b.lower).0, rounded_sum(a.upper, b.upper).1),
            Binary::Subtract => a.binary(Binary::Add, b.unary(Unary::Negate)),
            Binary::Multiply => a.times(b),
            Binary::Divide => a.times(b.reciprocal()).only_if(!b.contains(0.0) || b.lower < b.upper),
            Binary::Power => a.power(b),
            Binary::Atan2 if b.lower > 0.0 => a.times(b.reciprocal()).unary(Unary::Atan),
            Binary::Atan2 => Self::new(-PI, PI),
            Binary::Hypot => {
                let (a, b) = (a.abs(), b.abs());
                Self::new(a.lower.hypot(b.lower), a.upper.hypot(b.upper)).padded(FUNCTION_ERROR)
            }
            Binary::Min => Self::new(a.lower.min(b.lower), a.upper.min(b.upper)),
            Binary::Max => Self::new(a.lower.max(b.lower), a.upper.max(b.upper)),
            Binary::Less => truth(a.upper < b.lower, a.lower >= b.upper),
            Binary::LessOrEqual => truth(a.upper <= b.lower, a.lower > b.upper),
            Binary::Equal => {
                truth(a.upper <= b.lower && b.upper <= a.lower, a.upper < b.lower || b.upper < a.lower)
            }
            Binary::And => return a.select(b, Self::point(0.0)),
            Binary::Or => return a.select(Self::point(1.0), b),
        };
        result.only_if(a.defined && b.defined)
    }

    /// `then` or `otherwise`, with `self` as the condition.
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        let chosen = match (self.contains(0.0), self.lower == self.upper) {
            (false, _) => then,
            (true, true) => otherwise,
            (true, false) => then.hull(otherwise),
        };
        chosen.only_if(self.defined)
    }

    fn only_if(self, defined: bool) -> Self {
        Self { defined: self.defined && defined, ..self }
    }

    fn spanning(values: &[f64]) -> Self {
        values.iter().copied().map(Self::point).reduce(Self::hull).unwrap_or(Self::UNKNOWN)
    }

    /// Widened by a share of each end, so that a zero stays exact.
    fn padded(self, share: f64) -> Self {
        let lower = self.lower * if self.lower > 0.0 { 1.0 - share } else { 1.0 + share };
        let upper = self.upper * if self.upper > 0.0 { 1.0 + share } else { 1.0 - share };
        Self { lower, upper, ..self }
    }

    fn clamped(self, least: f64, most: f64) -> Self {
        Self { lower: self.lower.clamp(least, most), upper: self.upper.clamp(least, most), ..self }
    }

    /// The part inside a function's domain.
    fn within(self, least: f64, most: f64) -> Self {
        self.clamped(least, most).only_if(least <= self.lower && self.upper <= most)
    }

    fn abs(self) -> Self {
        let (near, far) = (self.lower.abs().min(self.upper.abs()), self.lower.abs().max(self.upper.abs()));
        Self { lower: if self.contains(0.0) { 0.0 } else { near }, upper: far, ..self }
    }

    fn times(self, other: Self) -> Self {
        let [[a, b], [c, d]] =
            [self.lower, self.upper].map(|a| [times(a, other.lower), times(a, other.upper)]);
        Self::new(a.min(b).min(c.min(d)), a.max(b).max(c.max(d))).padded(2.0 * f64::EPSILON)
    }

    fn reciprocal(self) -> Self {
        if self.contains(0.0) && (self.lower == 0.0) == (self.upper == 0.0) {
            return Self::ALL.only_if(self.defined);
        }
        let lower = if self.upper == 0.0 { f64::NEG_INFINITY } else { self.upper.recip() };
        let upper = if self.lower == 0.0 { f64::INFINITY } else { self.lower.recip() };
        Self { lower, upper, ..self }.padded(2.0 * f64::EPSILON)
    }

    fn whole_power(self, n: f64) -> Self {
        let base = if n % 2.0 == 0.0 { self.abs() } else { self };
        let power = base.map_monotone(|x| if n.abs() == 2.0 { x * x } else { x.powf(n.abs()) });
        if n < 0.0 { power.reciprocal() } else { power }
    }

    fn power(self, exponent: Self) -> Self {
        let is_fixed = exponent.lower == exponent.upper;
        if is_fixed && exponent.lower.fract() == 0.0 {
            return self.whole_power(exponent.lower);
        }
        if self.lower < 0.0 && !(is_fixed && exponent.lower.is_finite()) {
            return Self::UNKNOWN;
        }
        let base = self.within(0.0, f64::INFINITY);
        base.map_monotone(|x| x.powf(exponent.lower)).hull(base.map_monotone(|x| x.powf(exponent.upper)))
    }

    /// Whether it may hold `point` plus a whole number of periods.
    fn meets(self, point: f64, period: f64) -> bool {
        let slack = FUNCTION_ERROR * (1.0 + self.abs().upper);
        ((self.lower - slack - point) / period).ceil() <= ((self.upper + slack - point) / period).floor()
            || !slack.is_finite()
    }

    fn wave(self, function: impl Fn(f64) -> f64, peak: f64) -> Self {
        let ends = self.map_monotone(function).clamped(-1.0, 1.0);
        let lower = if self.meets(peak + PI, TAU) { -1.0 } else { ends.lower };
        let upper = if self.meets(peak, TAU) { 1.0 } else { ends.upper };
        Self { lower, upper, ..self }
    }
}

/// The doubles just under and over a + b; the same one if the sum is exact (Knuth's two-sum).
fn rounded_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part_of_b = sum - a;
    let error = (a - (sum - part_of_b)) + (b - part_of_b);
    (if error < 0.0 { sum.next_down() } else { sum }, if error > 0.0 { sum.next_up() } else { sum })
}
