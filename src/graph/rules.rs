//! First and second derivatives of the elementary operations.
//!
//! They come from num-dual, except at the points where its formulas give NaN for a derivative that exists.
//! At a corner the derivative is that of the first operand, or from the right.

use std::f64::consts::FRAC_2_SQRT_PI;

use num_dual::{Dual2_64, Dual2SVec64, DualNum};

use super::{Binary, Unary};
use crate::numerics::special;

/// The derivatives of f(a, b). A unary operation has only `a` and `aa`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Partials {
    pub a: f64,
    pub b: f64,
    pub aa: f64,
    pub ab: f64,
    pub bb: f64,
}

/// At `x`, where the operation has the value `y`.
pub(super) fn unary(operation: Unary, x: f64, y: f64) -> Partials {
    let by_dual = |function: fn(&Dual2_64) -> Dual2_64| {
        let result = function(&Dual2_64::from_re(x).derivative());
        (result.v1, result.v2)
    };
    let (a, aa) = match operation {
        Unary::Negate => (-1.0, 0.0),
        Unary::PowerInt(2) => (2.0 * x, 2.0),
        Unary::PowerInt(n) if x == 0.0 => power_of_base(x, n.into()),
        Unary::PowerInt(n) => {
            let result = Dual2_64::from_re(x).derivative().powi(n);
            (result.v1, result.v2)
        }
        Unary::Sqrt if x == 0.0 => (f64::INFINITY, f64::NEG_INFINITY),
        Unary::Sqrt => by_dual(DualNum::sqrt),
        Unary::Exp => (y, y),
        Unary::Log => by_dual(DualNum::ln),
        Unary::Log10 => by_dual(DualNum::log10),
        Unary::Abs => (if x < 0.0 { -1.0 } else { 1.0 }, 0.0),
        Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Not => (0.0, 0.0),
        Unary::Sin => by_dual(DualNum::sin),
        Unary::Cos => by_dual(DualNum::cos),
        Unary::Tan => by_dual(DualNum::tan),
        Unary::Asin => by_dual(DualNum::asin),
        Unary::Acos => by_dual(DualNum::acos),
        Unary::Atan => by_dual(DualNum::atan),
        Unary::Sinh => by_dual(DualNum::sinh),
        Unary::Cosh => by_dual(DualNum::cosh),
        Unary::Tanh => {
            let slope = x.cosh().powi(-2);
            (slope, -2.0 * y * slope)
        }
        Unary::Erf => {
            let slope = FRAC_2_SQRT_PI * (-x * x).exp();
            (slope, -2.0 * x * slope)
        }
        Unary::Gamma => {
            let digamma = special::digamma(x);
            (y * digamma, y * (digamma * digamma + special::trigamma(x)))
        }
        Unary::NormalCdf => (special::normal_pdf(x), -x * special::normal_pdf(x)),
        Unary::NormalQuantile => {
            let slope = special::normal_pdf(y).recip();
            (slope, y * slope * slope)
        }
    };
    Partials { a, aa, ..Partials::default() }
}

/// At `a` and `b`, where the operation has the value `y`.
#[inline]
pub(super) fn binary(operation: Binary, a: f64, b: f64, y: f64) -> Partials {
    let linear = |a, b| Partials { a, b, ..Partials::default() };
    let either = |first: bool| linear(f64::from(first), f64::from(!first));
    match operation {
        Binary::Add => linear(1.0, 1.0),
        Binary::Subtract => linear(1.0, -1.0),
        Binary::Multiply => Partials { ab: 1.0, ..linear(b, a) },
        // In terms of y, since b^3 overflows long before the derivatives do.
        Binary::Divide => Partials { ab: -1.0 / b / b, bb: 2.0 * y / b / b, ..linear(1.0 / b, -y / b) },
        Binary::Power if a > 0.0 => by_duals(a, b, |a, b| a.powd(b)),
        Binary::Power => {
            let (slope, curvature) = power_of_base(a, b);
            // Zero to a positive power stays zero. A negative base has no neighbouring powers.
            let by_exponent = if a == 0.0 && b > 0.0 { 0.0 } else { f64::NAN };
            Partials { a: slope, aa: curvature, b: by_exponent, ab: by_exponent, bb: by_exponent }
        }
        // The angle from whichever axis is nearer, so that the ratio stays small.
        Binary::Atan2 if a.abs() <= b.abs() => by_duals(a, b, |a, b| (a / b).atan()),
        Binary::Atan2 => by_duals(a, b, |a, b| -(b / a).atan()),
        Binary::Hypot if y == 0.0 => Partials::default(),
        Binary::Hypot => {
            let (cos, sin) = (a / y, b / y);
            Partials { a: cos, b: sin, aa: sin * sin / y, ab: -sin * cos / y, bb: cos * cos / y }
        }
        Binary::Min => either(a <= b),
        Binary::Max => either(a >= b),
        Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::And | Binary::Or => Partials::default(),
    }
}

pub(super) fn unary_has_corner(operation: Unary, x: f64) -> bool {
    match operation {
        Unary::Sqrt => x == 0.0,
        Unary::Asin | Unary::Acos => x.abs() == 1.0,
        _ => operation.switch().is_some_and(|switch| switch.is_at(x, 0.0)),
    }
}

pub(super) fn binary_has_corner(operation: Binary, a: f64, b: f64) -> bool {
    match operation {
        Binary::Hypot | Binary::Atan2 => a == 0.0 && b == 0.0,
        Binary::Power => a == 0.0 && b < 1.0,
        _ => operation.switch().is_some_and(|switch| switch.is_at(a, b)),
    }
}

/// The two derivatives of x^n in x, where a zero coefficient beats an infinite power.
fn power_of_base(x: f64, n: f64) -> (f64, f64) {
    let term = |coefficient: f64, n: f64| if coefficient == 0.0 { 0.0 } else { coefficient * x.powf(n) };
    (term(n, n - 1.0), term(n * (n - 1.0), n - 2.0))
}

type Pair = Dual2SVec64<2>;

fn by_duals(a: f64, b: f64, function: fn(Pair, Pair) -> Pair) -> Partials {
    let result = function(Pair::from_re(a).derivative(0), Pair::from_re(b).derivative(1));
    let (first, second) = (result.v1.0.unwrap_or_default(), result.v2.0.unwrap_or_default());
    Partials { a: first[0], b: first[1], aa: second[(0, 0)], ab: second[(0, 1)], bb: second[(1, 1)] }
}
