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

/// A function that is fitted between -15.75 and 15.75, and called itself elsewhere and where no fit passes its check.
///
/// A piece depends on nothing but its place, so results do not depend on the order of calls or on threads.
pub struct Piecewise {
    exact: Box<dyn Fn(f64) -> f64 + Send + Sync>,
    least_size: f64,
    pieces: Box<[OnceLock<Piece>; PIECES]>,
}

enum Piece {
    /// In powers of the distance from the piece's middle.
    Polynomial([f64; TERMS]),
    Halves(Box<[OnceLock<Piece>; 2]>),
    Exact,
}

impl Piecewise {
    /// The error is about 1e-12 of the function's size or of `least_size`, whichever is greater.
    pub fn new(exact: Box<dyn Fn(f64) -> f64 + Send + Sync>, least_size: f64) -> Self {
        Self { exact, least_size, pieces: Box::new([const { OnceLock::new() }; PIECES]) }
    }

    /// Replaces each of `values` by the function's value there.
    pub fn apply(&self, values: &mut [f64]) {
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
        let half = 0.5 * width;
        let chebyshev = std::array::from_fn(|k| -half * (PI * (k as f64 + 0.5) / TERMS as f64).cos());
        let terms = interpolate(chebyshev, chebyshev.map(|offset| (self.exact)(middle + offset)));
        // The error of interpolation at Chebyshev's points peaks at these three, among others.
        let fits = [-half, half, 0.0].into_iter().all(|offset| {
            let exact = (self.exact)(middle + offset);
            let allowed = TOLERANCE * exact.abs().max(self.least_size) + f64::MIN_POSITIVE;
            exact.is_finite() && (polynomial(&terms, offset) - exact).abs() <= allowed
        });
        match (fits, width > NARROWEST) {
            (true, _) => Piece::Polynomial(terms),
            (false, true) => Piece::Halves(Box::default()),
            (false, false) => Piece::Exact,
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
    use super::*;
    use crate::numerics::testing::assert_close;

    #[test]
    fn follows_steep_growth_a_kink_and_the_range_beyond() {
        let f = |x: f64| (x * x).exp() * (1.0 + (x - 0.3).abs());
        let (forwards, backwards) = (Piecewise::new(Box::new(f), 0.0), Piecewise::new(Box::new(f), 0.0));
        let points: Vec<f64> = (-20_000..20_000).map(|k| f64::from(k) * 1e-3).collect();
        let values: Vec<f64> = points.iter().map(|&x| forwards.at(x)).collect();
        for (&x, &value) in points.iter().zip(&values).rev() {
            assert_close(value, f(x), 3e-12);
            assert_eq!(backwards.at(x), value);
        }
        assert!(forwards.at(f64::NAN).is_nan());
    }
}
