//! The loops over a block, compiled for each instruction set and chosen at run time.

use crate::graph::operation::select;
use crate::graph::{Binary, Unary};
use crate::numerics::kernels;

#[derive(Clone, Copy)]
pub(super) enum Column<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl Column<'_> {
    #[inline(always)]
    fn at(self, lane: usize) -> f64 {
        match self {
            Self::Same(value) => value,
            Self::Each(values) => values[lane],
        }
    }
}

/// An operation on operands of type `T`.
#[derive(Clone, Copy)]
pub(super) enum Elementary<T> {
    Unary(Unary, T),
    Binary(Binary, T, T),
    Select(T, T, T),
    /// factor*x + y.
    ScaleAdd(f64, T, T),
    /// exp(factor*x + shift).
    ExpOfLine(f64, T, f64),
}

impl<T: Copy> Elementary<T> {
    pub fn map<U>(&self, read: impl Fn(T) -> U) -> Elementary<U> {
        match *self {
            Self::Unary(operation, x) => Elementary::Unary(operation, read(x)),
            Self::Binary(operation, a, b) => Elementary::Binary(operation, read(a), read(b)),
            Self::Select(condition, a, b) => Elementary::Select(read(condition), read(a), read(b)),
            Self::ScaleAdd(factor, x, y) => Elementary::ScaleAdd(factor, read(x), read(y)),
            Self::ExpOfLine(factor, x, shift) => Elementary::ExpOfLine(factor, read(x), shift),
        }
    }
}

kernels::vectorized! {
    pub(super) fn run(operation: Elementary<Column<'_>>, out: &mut [f64]) {
        match operation {
            Elementary::Unary(operation, Column::Each(x)) => unary(operation, x, out),
            Elementary::Unary(operation, Column::Same(x)) => out.fill(operation.apply(x)),
            Elementary::Binary(operation, a, b) => binary(operation, a, b, out),
            Elementary::ScaleAdd(factor, x, y) => each_pair(x, y, out, |x, y| factor * x + y),
            Elementary::ExpOfLine(factor, Column::Each(x), shift) => kernels::exp_of_line(factor, shift, x, out),
            Elementary::ExpOfLine(factor, Column::Same(x), shift) => out.fill((factor * x + shift).exp()),
            Elementary::Select(Column::Each(condition), Column::Each(a), Column::Each(b)) => {
                for (((out, &condition), &a), &b) in out.iter_mut().zip(condition).zip(a).zip(b) {
                    *out = select(condition, a, b);
                }
            }
            Elementary::Select(condition, a, b) => {
                for (lane, out) in out.iter_mut().enumerate() {
                    *out = select(condition.at(lane), a.at(lane), b.at(lane));
                }
            }
        }
    }
}

/// Each arm names its operation, so that the compiler sees a loop without branches.
#[inline(always)]
fn unary(operation: Unary, x: &[f64], out: &mut [f64]) {
    match operation {
        Unary::Negate => each(x, out, |x| Unary::Negate.apply(x)),
        Unary::Abs => each(x, out, |x| Unary::Abs.apply(x)),
        Unary::Sqrt => each(x, out, |x| Unary::Sqrt.apply(x)),
        Unary::Not => each(x, out, |x| Unary::Not.apply(x)),
        Unary::PowerInt(2) => each(x, out, |x| x * x),
        Unary::PowerInt(n) => whole_power(x, n, out),
        Unary::Exp => kernels::exp(x, out),
        Unary::Log => kernels::ln(x, out),
        Unary::Sin => kernels::sin(x, out),
        Unary::Cos => kernels::cos(x, out),
        Unary::Tan => tan(x, out),
        Unary::Log10 => log10(x, out),
        _ => each(x, out, |x| operation.apply(x)),
    }
}

#[inline(always)]
fn binary(operation: Binary, a: Column, b: Column, out: &mut [f64]) {
    match operation {
        Binary::Add => each_pair(a, b, out, |a, b| Binary::Add.apply(a, b)),
        Binary::Subtract => each_pair(a, b, out, |a, b| Binary::Subtract.apply(a, b)),
        Binary::Multiply => each_pair(a, b, out, |a, b| Binary::Multiply.apply(a, b)),
        Binary::Divide => each_pair(a, b, out, |a, b| Binary::Divide.apply(a, b)),
        Binary::Min => each_pair(a, b, out, |a, b| Binary::Min.apply(a, b)),
        Binary::Max => each_pair(a, b, out, |a, b| Binary::Max.apply(a, b)),
        Binary::Less => each_pair(a, b, out, |a, b| Binary::Less.apply(a, b)),
        Binary::LessOrEqual => each_pair(a, b, out, |a, b| Binary::LessOrEqual.apply(a, b)),
        Binary::Power => power(a, b, out),
        _ => {
            for (lane, out) in out.iter_mut().enumerate() {
                *out = operation.apply(a.at(lane), b.at(lane));
            }
        }
    }
}

/// The same products in the same order as the scalar evaluator's.
#[inline(always)]
fn whole_power(x: &[f64], exponent: i32, out: &mut [f64]) {
    let mut squares = [0.0; super::BLOCK];
    let squares = &mut squares[..x.len()];
    squares.copy_from_slice(x);
    out.fill(1.0);
    let mut rest = exponent.unsigned_abs();
    while rest > 0 {
        if rest & 1 == 1 {
            out.iter_mut().zip(&*squares).for_each(|(result, square)| *result *= square);
        }
        squares.iter_mut().for_each(|square| *square *= *square);
        rest >>= 1;
    }
    if exponent < 0 {
        out.iter_mut().for_each(|result| *result = 1.0 / *result);
    }
}

/// exp(b*log(a)), which is good to 1e-13, and the library's power where that form has no meaning.
#[inline(always)]
fn power(a: Column, b: Column, out: &mut [f64]) {
    each_pair(
        a,
        b,
        out,
        #[inline(always)]
        |a, b| kernels::lane::ln(a) * b,
    );
    kernels::exp_in_place(out);
    // Small whole numbers must come out exact, since `floor` or `==` may follow.
    let needs_library = |y: f64| !y.is_finite() | ((y - y.round_ties_even()).abs() <= 1e-13 * y) & (y < 1e9);
    if out.iter().fold(false, |any, &y| any | needs_library(y)) {
        for (lane, out) in out.iter_mut().enumerate().filter(|(_, y)| needs_library(**y)) {
            *out = Binary::Power.apply(a.at(lane), b.at(lane));
        }
    }
}

#[inline(always)]
fn each(x: &[f64], out: &mut [f64], function: impl Fn(f64) -> f64) {
    for (out, &x) in out.iter_mut().zip(x) {
        *out = function(x);
    }
}

#[inline(always)]
fn each_pair(a: Column, b: Column, out: &mut [f64], function: impl Fn(f64, f64) -> f64) {
    match (a, b) {
        (Column::Each(a), Column::Each(b)) => {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = function(a, b);
            }
        }
        (Column::Each(a), Column::Same(b)) => each(a, out, |a| function(a, b)),
        (Column::Same(a), Column::Each(b)) => each(b, out, |b| function(a, b)),
        (Column::Same(a), Column::Same(b)) => out.fill(function(a, b)),
    }
}

#[inline(always)]
fn tan(x: &[f64], out: &mut [f64]) {
    let mut cosines = [0.0; 64];
    kernels::sin(x, out);
    for (x, out) in x.chunks(cosines.len()).zip(out.chunks_mut(cosines.len())) {
        kernels::cos(x, &mut cosines[..x.len()]);
        out.iter_mut().zip(&cosines).for_each(|(sine, cosine)| *sine /= cosine);
    }
}

#[inline(always)]
fn log10(x: &[f64], out: &mut [f64]) {
    kernels::ln(x, out);
    out.iter_mut().for_each(|y| *y *= std::f64::consts::LOG10_E);
    // Powers of ten must come out exact, since `floor` or `==` may follow.
    let needs_library = |y: f64| (y - y.round_ties_even()).abs() < 1e-13 * y.abs();
    if out.iter().fold(false, |any, &y| any | needs_library(y)) {
        let mut latest = (f64::NAN, f64::NAN);
        for (&x, y) in x.iter().zip(out).filter(|(_, y)| needs_library(**y)) {
            latest = if latest.0 == x { latest } else { (x, x.log10()) };
            *y = latest.1;
        }
    }
}
