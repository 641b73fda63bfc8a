//! The kernels for one number, free of branches and calls so that a loop over them vectorizes.
//!
//! Those with `mul_add` are quick only inside `vectorized!`; elsewhere each use of it is a call.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

use super::coefficients::{COS, EXP, LN, QUANTILE_CENTRE, QUANTILE_FAR, QUANTILE_TAIL, SIN};

/// Adding 1.5 * 2^52 rounds to a whole number, and leaves that number in the low bits.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// Beyond this, [`sin`] and [`cos`] cannot reduce their argument exactly.
pub const LARGEST_ANGLE: f64 = 1e5;

/// Below this, an exponential neither overflows nor is subnormal.
pub const MODERATE: f64 = 700.0;

// The leading parts end in zeros, so that their small whole multiples are exact.
const LN_2_PARTS: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];
const HALF_PI_PARTS: [f64; 3] = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];
const TWO_TO_52: f64 = 4_503_599_627_370_496.0;
const MANTISSA: u64 = (1 << 52) - 1;

/// A polynomial, highest power first.
#[inline(always)]
pub fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    in_two_chains(coefficients, x, |a, b, c| a * b + c)
}

#[inline(always)]
fn fused_polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    in_two_chains(coefficients, x, f64::mul_add)
}

/// Even and odd powers form two chains that the processor overlaps.
#[inline(always)]
fn in_two_chains<const N: usize>(
    coefficients: &[f64; N],
    x: f64,
    mul_add: impl Fn(f64, f64, f64) -> f64,
) -> f64 {
    let square = x * x;
    let (mut first, mut second) = (coefficients[0], coefficients[1]);
    let mut next = 2;
    while next + 1 < N {
        first = mul_add(first, square, coefficients[next]);
        second = mul_add(second, square, coefficients[next + 1]);
        next += 2;
    }
    if next < N {
        mul_add(first, square, mul_add(second, x, coefficients[next]))
    } else {
        mul_add(first, x, second)
    }
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (mantissa, rounded) = exp_parts(x.clamp(-746.0, 710.0));
    // 2^k is applied in two halves, so that overflow and subnormals come out by themselves.
    let exponents = rounded.wrapping_add(2 * 1023);
    let half = exponents >> 1;
    mantissa * f64::from_bits(half << 52) * f64::from_bits(exponents.wrapping_sub(half) << 52)
}

/// The same bits as [`exp`] in fewer steps, for |x| under [`MODERATE`].
#[inline(always)]
pub fn exp_of_moderate(x: f64) -> f64 {
    let (mantissa, rounded) = exp_parts(x);
    f64::from_bits(mantissa.to_bits().wrapping_add(rounded << 52))
}

/// exp(x) as m * 2^k: m, and a word with k in its low bits.
#[inline(always)]
fn exp_parts(x: f64) -> (f64, u64) {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.mul_add(-LN_2_PARTS[1], k.mul_add(-LN_2_PARTS[0], x));
    (1.0 + (r * r).mul_add(fused_polynomial(&EXP, r), r), rounded.to_bits())
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let subnormal = x < f64::MIN_POSITIVE;
    let scaled = x * if subnormal { TWO_TO_52 } else { 1.0 };
    let y = ln_scaled(scaled, if subnormal { 52.0 } else { 0.0 });
    let y = if x < f64::INFINITY { y } else { x };
    let y = if x < 0.0 { f64::NAN } else { y };
    if x == 0.0 { f64::NEG_INFINITY } else { y }
}

/// exp(x) - 1, to a few ulp.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (near, far) = ((x * x).mul_add(fused_polynomial(&EXP, x), x), exp(x) - 1.0);
    if x.abs() < 0.34 { near } else { far }
}

/// ln(1 + x), to a few ulp, for a finite `x` above -1.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    ln(sum) + (x - (sum - 1.0)) / sum
}

/// ln(x / 2^shift), for a positive `x` that is finite and not subnormal.
#[inline(always)]
pub fn ln_scaled(x: f64, shift: f64) -> f64 {
    // x = 2^k (1 + f), with 1 + f between √½ and √2.
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits((bits >> 52) | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0 + shift);
    let f = f64::from_bits((bits & MANTISSA).wrapping_add(FRAC_1_SQRT_2.to_bits())) - 1.0;
    let s = f / (2.0 + f);
    let half_square = 0.5 * f * f;
    let sum = (s * s).mul_add(fused_polynomial(&LN, s * s), half_square);
    k.mul_add(LN_2_PARTS[0], s.mul_add(sum, k.mul_add(LN_2_PARTS[1], -half_square)) + f)
}

/// Sine and cosine for |r| <= π/4.
#[inline(always)]
pub fn sin_cos_near_zero(r: f64) -> (f64, f64) {
    let square = r * r;
    let sine = (r * square).mul_add(fused_polynomial(&SIN, square), r);
    (sine, square.mul_add(square.mul_add(fused_polynomial(&COS, square), -0.5), 1.0))
}

#[inline(always)]
pub fn sin(x: f64) -> f64 {
    if x == 0.0 { x } else { sin_turned(x, 0) }
}

#[inline(always)]
pub fn cos(x: f64) -> f64 {
    sin_turned(x, 1)
}

/// sin(x + quarter_turns * π/2).
#[inline(always)]
fn sin_turned(x: f64, quarter_turns: u64) -> f64 {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let k = rounded - ROUNDER;
    let (first, second) = (x - k * HALF_PI_PARTS[0], k * HALF_PI_PARTS[1]);
    let head = first - second;
    let tail = ((first - head) - second) - k * HALF_PI_PARTS[2];
    let (sine, cosine) = sin_cos_near_zero(head + tail);
    let quadrant = rounded.to_bits().wrapping_add(quarter_turns);
    let unsigned = if quadrant & 1 == 0 { sine } else { cosine };
    f64::from_bits(unsigned.to_bits() ^ ((quadrant & 2) << 62))
}

/// The standard normal quantile; NaN outside [0, 1].
#[inline(always)]
pub fn normal_quantile(p: f64) -> f64 {
    let offset = p - 0.5;
    let tail = if offset < 0.0 { p } else { 1.0 - p };
    let root = (-ln(tail)).sqrt();
    let (centre, near, far) = (centre_ratio(offset), near_ratio(root), far_ratio(root));
    let outer = if root <= 5.0 { near } else { far };
    let (above, below) = if offset.abs() <= 0.425 { centre } else { outer };
    (if tail == 0.0 { f64::INFINITY } else { above / below }).copysign(offset)
}

/// The normal quantile of 1/2 + offset, for |offset| <= 0.425, as a fraction.
#[inline(always)]
pub fn centre_ratio(offset: f64) -> (f64, f64) {
    let (above, below) = ratio(&QUANTILE_CENTRE, 0.180625 - offset * offset);
    (offset * above, below)
}

/// The size of the normal quantile of exp(-root²), for a root from 1.6 to 5, as a fraction.
#[inline(always)]
pub fn near_ratio(root: f64) -> (f64, f64) {
    ratio(&QUANTILE_TAIL, root - 1.6)
}

/// As [`near_ratio`], for a root from 5 to 27.
#[inline(always)]
pub fn far_ratio(root: f64) -> (f64, f64) {
    ratio(&QUANTILE_FAR, root - 5.0)
}

#[inline(always)]
fn ratio([above, below]: &[[f64; 8]; 2], x: f64) -> (f64, f64) {
    (polynomial(above, x), polynomial(below, x))
}
