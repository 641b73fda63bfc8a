//! A costly function of one variable, replaced by polynomials that are fitted as they are first needed.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::kernels::lane::{ROUNDER, polynomial};
use super::kernels::vectorized;

const TERMS: usize = 12;
const PIECES: usize = 64;
const WIDTH: f64 = 0.5;
const REACH: f64 = 0.5 * WIDTH * (PIECES - 1) as f64;
const NARROWEST: f64 = WIDTH / 256.0;
const TOLERANCE: f64 = 1e-12;
/// A miss of up to this many tolerances may be the function's own rounding, which no narrower piece would mend.
const MOST_NOISE: f64 = 1000.0;

/// A function that is fitted between -15.75 and 15.75, and called itself elsewhere and where no fit passes its check.
///
/// A piece depends on nothing but its place, so results do not depend on the order of calls or on threads.
pub struct Piecewise {
    exact: Box<dyn Fn(f64) -> f64 + Send + Sync>,
    least_size: f64,
    pieces: Box<[OnceLock<Piece>; PIECES]>,
    #[cfg(target_arch = "x86_64")]
    central: OnceLock<Box<registers::Central>>,
}

enum Piece {
    /// In powers of the distance from the piece's middle.
    Polynomial([f64; TERMS]),
    Halves(Box<[OnceLock<Piece>; 2]>),
    Exact,
}

impl Piecewise {
    /// The error is about 1e-12 of the function's size or of `least_size`, whichever is greater, or else the
    /// function's own rounding.
    pub fn new(exact: Box<dyn Fn(f64) -> f64 + Send + Sync>, least_size: f64) -> Self {
        Self {
            exact,
            least_size,
            pieces: Box::new([const { OnceLock::new() }; PIECES]),
            #[cfg(target_arch = "x86_64")]
            central: OnceLock::new(),
        }
    }

    /// Replaces each of `values` by the function's value there.
    pub fn apply(&self, values: &mut [f64]) {
        #[cfg(target_arch = "x86_64")]
        let values = registers::apply_to_most(self, values);
        apply(self, values);
    }

    #[inline(always)]
    fn at(&self, x: f64) -> f64 {
        let rounded = x / WIDTH + ROUNDER;
        let (piece, middle) =
            (&self.pieces[rounded.to_bits() as usize % PIECES], (rounded - ROUNDER) * WIDTH);
        match (x.abs() < REACH, piece.get()) {
            (true, Some(Piece::Polynomial(terms))) => polynomial(terms, x - middle),
            (true, _) => self.descend(piece, middle, WIDTH, x),
            (false, _) => (self.exact)(x),
        }
    }

    #[cold]
    fn descend(&self, piece: &OnceLock<Piece>, middle: f64, width: f64, x: f64) -> f64 {
        match piece.get_or_init(|| self.fit(middle, width)) {
            Piece::Polynomial(terms) => polynomial(terms, x - middle),
            Piece::Halves(halves) => {
                let offset = x - middle;
                let half = &halves[usize::from(offset.is_sign_positive())];
                self.descend(half, middle + (0.25 * width).copysign(offset), 0.5 * width, x)
            }
            Piece::Exact => (self.exact)(x),
        }
    }

    fn fit(&self, middle: f64, width: f64) -> Piece {
        let (terms, miss) = self.interpolant(middle, width);
        // Halving a piece cuts a true error by thousands.
        let is_no_better = |side: f64| self.interpolant(middle + side * width, 0.5 * width).1 > miss / 4.0;
        if miss <= 1.0 || miss <= MOST_NOISE && (is_no_better(-0.25) || is_no_better(0.25)) {
            Piece::Polynomial(terms)
        } else if width > NARROWEST {
            Piece::Halves(Box::default())
        } else {
            Piece::Exact
        }
    }

    /// The polynomial of a piece, and its error in tolerances.
    fn interpolant(&self, middle: f64, width: f64) -> ([f64; TERMS], f64) {
        let half = 0.5 * width;
        let chebyshev = std::array::from_fn(|k| -half * (PI * (k as f64 + 0.5) / TERMS as f64).cos());
        let terms = interpolate(chebyshev, chebyshev.map(|offset| (self.exact)(middle + offset)));
        let miss = |offset: f64| {
            let exact = (self.exact)(middle + offset);
            let allowed = TOLERANCE * exact.abs().max(self.least_size) + f64::MIN_POSITIVE;
            ((polynomial(&terms, offset) - exact).abs() / allowed).min(f64::INFINITY)
        };
        // The error of interpolation at Chebyshev's points peaks at these three, among others.
        (terms, [-half, half, 0.0].map(miss).into_iter().fold(0.0, f64::max))
    }
}

/// With AVX-512, one term of sixteen pieces fits in two registers, from which eight lanes pick theirs at once.
#[cfg(target_arch = "x86_64")]
mod registers {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{PIECES, Piece, Piecewise, ROUNDER, TERMS, WIDTH};

    /// The pieces whose middles lie so many widths from zero hold all but 1e-4 of the standard normal values.
    const NUMBERS: std::ops::RangeInclusive<i32> = -7..=8;

    /// Each term of each of those pieces, by the low bits of its number; NaN if it is no single polynomial.
    pub type Central = [[f64; 16]; TERMS];

    /// Gives back the values that it leaves as they were.
    pub fn apply_to_most<'a>(function: &Piecewise, values: &'a mut [f64]) -> &'a mut [f64] {
        if !is_x86_feature_detected!("avx512f") || values.len() < 8 {
            return values;
        }
        let (rows, rest) = values.as_chunks_mut();
        // SAFETY: the processor has the instructions.
        unsafe { apply(function, function.central.get_or_init(|| central(function)), rows) };
        rest
    }

    fn central(function: &Piecewise) -> Box<Central> {
        let mut central = Box::new([[f64::NAN; 16]; TERMS]);
        for number in NUMBERS {
            let piece = &function.pieces[number as usize % PIECES];
            if let Piece::Polynomial(terms) =
                piece.get_or_init(|| function.fit(f64::from(number) * WIDTH, WIDTH))
            {
                central.iter_mut().zip(terms).for_each(|(row, &term)| row[number as usize % 16] = term);
            }
        }
        central
    }

    /// The same operations in the same order as [`Piecewise::at`], for the same bits.
    #[target_feature(enable = "avx512f")]
    fn apply(function: &Piecewise, central: &Central, rows: &mut [[f64; 8]]) {
        // SAFETY: a register and eight numbers have one size, and any bits are valid in both.
        let central = unsafe { transmute::<Central, [[__m512d; 2]; TERMS]>(*central) };
        let [least, most] = [NUMBERS.start(), NUMBERS.end()].map(|&number| _mm512_set1_pd(f64::from(number)));
        let (rounder, width, inverse) =
            (_mm512_set1_pd(ROUNDER), _mm512_set1_pd(WIDTH), _mm512_set1_pd(1.0 / WIDTH));
        for row in rows {
            // SAFETY: a row has eight numbers. A copy by value may pass through the stack in parts, and stall.
            let x = unsafe { _mm512_loadu_pd(row.as_ptr()) };
            let rounded = _mm512_add_pd(_mm512_mul_pd(x, inverse), rounder);
            let (index, number) = (_mm512_castpd_si512(rounded), _mm512_sub_pd(rounded, rounder));
            let offset = _mm512_sub_pd(x, _mm512_mul_pd(number, width));
            let square = _mm512_mul_pd(offset, offset);
            let term = |k: usize| _mm512_permutex2var_pd(central[k][0], index, central[k][1]);
            let (mut first, mut second) = (term(0), term(1));
            for k in 1..TERMS / 2 {
                first = _mm512_add_pd(_mm512_mul_pd(first, square), term(2 * k));
                second = _mm512_add_pd(_mm512_mul_pd(second, square), term(2 * k + 1));
            }
            let y = _mm512_add_pd(_mm512_mul_pd(first, offset), second);
            // SAFETY: a row has eight numbers.
            unsafe { _mm512_storeu_pd(row.as_mut_ptr(), y) };
            let is_central = _mm512_cmple_pd_mask(least, number) & _mm512_cmple_pd_mask(number, most);
            let mut others = !(is_central & _mm512_cmpord_pd_mask(y, y));
            while others != 0 {
                let lane = others.trailing_zeros() as usize;
                let given = _mm512_cvtsd_f64(_mm512_permutexvar_pd(_mm512_set1_epi64(lane as i64), x));
                (row[lane], others) = (function.at(given), others & (others - 1));
            }
        }
    }
}

vectorized! {
    fn apply(function: &Piecewise, values: &mut [f64]) {
        for value in values {
            *value = function.at(*value);
        }
    }
}

/// The polynomial through the points, highest power first (Björck and Pereyra 1970).
fn interpolate(x: [f64; TERMS], mut y: [f64; TERMS]) -> [f64; TERMS] {
    for order in 1..TERMS {
        for i in (order..TERMS).rev() {
            y[i] = (y[i] - y[i - 1]) / (x[i] - x[i - order]);
        }
    }
    for order in (0..TERMS - 1).rev() {
        for i in order..TERMS - 1 {
            y[i] -= x[order] * y[i + 1];
        }
    }
    y.reverse();
    y
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;
    use crate::numerics::testing::assert_close;

    #[test]
    fn follows_steep_growth_a_kink_and_the_range_beyond() {
        let f = |x: f64| (x * x).exp() * (1.0 + (x - 0.3).abs());
        let (forwards, backwards) = (Piecewise::new(Box::new(f), 0.0), Piecewise::new(Box::new(f), 0.0));
        let points: Vec<f64> = (-20_000..20_000).map(|k| f64::from(k) * 1e-3).collect();
        let mut values = points.clone();
        forwards.apply(&mut values);
        for (&x, &value) in points.iter().zip(&values).rev() {
            assert_close(value, f(x), 3e-12);
            assert_eq!(backwards.at(x), value);
        }
        let mut undefined = [f64::NAN; 9];
        forwards.apply(&mut undefined);
        assert!(undefined.iter().all(|value| value.is_nan()));
    }

    #[test]
    fn a_function_with_rounding_noise_is_still_fitted() {
        static CALLS: AtomicUsize = AtomicUsize::new(0);
        let noisy = |x: f64| {
            CALLS.fetch_add(1, Relaxed);
            (1e5 + (0.1 * x).exp()) - 1e5
        };
        let mut values: Vec<f64> = (-30_000..30_000).map(|k| f64::from(k) * 1e-4).collect();
        Piecewise::new(Box::new(noisy), 0.0).apply(&mut values);
        assert_close(values[0], (-0.3f64).exp(), 1e-9);
        assert!(CALLS.load(Relaxed) < 3000);
    }
}
