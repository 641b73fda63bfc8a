//! A variable as a series of Hermite polynomials in its normal score.
//!
//! By Mehler's formula, two standardized variables with the coefficients a and b, whose scores have the
//! correlation r, have Pearson's coefficient a1 b1 r + a2 b2 r² + ...

use std::cell::RefCell;
use std::collections::HashMap;

use num_dual::Dual64;

use super::{Unattainable, within};
use crate::numerics::quadrature::gauss_hermite;
use crate::numerics::special::normal_pdf;
use crate::numerics::{Real, roots};
use crate::probability::{Distribution, Law};

/// Tried in turn; enough terms for a smooth law with light tails.
const FEW_TERMS: [usize; 2] = [40, 100];
/// For corners, steep steps and heavy tails.
const MANY_TERMS: usize = 256;
const MOST_REMEMBERED: usize = 4096;

type Remembered = HashMap<(Law, Vec<u64>), Option<Vec<f64>>>;

/// The coefficients from the first order on. Their squares sum to 1.
#[derive(Clone, Debug)]
pub struct Expansion<D = f64>(Vec<D>);

impl<D: Real> Expansion<D> {
    /// `None` if the variable has no variance.
    pub fn new(distribution: &Distribution<D>) -> Option<Self> {
        if D::NDERIV > 0 {
            return coefficients(distribution).map(Self);
        }
        remembered(&distribution.values()).map(|terms| Self(terms.into_iter().map(D::from).collect()))
    }

    /// As [`super::normal_correlation`].
    pub fn normal_correlation(&self, other: &Self, pearson: D) -> Result<D, Unattainable> {
        let products = || self.0.iter().zip(&other.0).rev().map(|(&a, &b)| a * b);
        let rough = |r: f64| {
            let r = Dual64::new(r, 1.0);
            products().fold(Dual64::from(0.0), |sum, product| (sum + product.value()) * r)
        };
        let mut miss = |r: f64| {
            let found = rough(r);
            (found.re - pearson.value(), found.eps)
        };
        let root = roots::newton(&mut miss, pearson.value(), (-1.0, 1.0), 1e-10).unwrap_or(f64::NAN);
        let exact = |r: D| products().fold(D::from(0.0), |sum, product| (sum + product) * r);
        let solve = || D::implicit(root, rough(root).eps, &mut |r| exact(r) - pearson);
        within([rough(-1.0).re, rough(1.0).re], pearson, &solve)
    }
}

fn remembered(distribution: &Distribution) -> Option<Vec<f64>> {
    thread_local!(static KNOWN: RefCell<Remembered> = RefCell::default());
    KNOWN.with_borrow_mut(|known| {
        if known.len() >= MOST_REMEMBERED {
            known.clear();
        }
        known.entry(distribution.key()).or_insert_with(|| coefficients(distribution)).clone()
    })
}

fn coefficients<D: Real>(distribution: &Distribution<D>) -> Option<Vec<D>> {
    if distribution.law().is_plain_normal() {
        return Some(vec![D::from(1.0)]);
    }
    if !distribution.has_moment(2.0) {
        return None;
    }
    let values = distribution.values();
    let (median, width) = (values.at_standard(0.0), values.width());
    let variable = |z: f64| (distribution.at_standard(D::from(z)) - median) / width;

    let short_series = |count: usize| {
        let terms = project(&mut gauss_hermite(count + 1).points(), &variable, count);
        let size = sum_of_squares(&terms).sqrt();
        let has_ended = terms[count - 4..].iter().all(|term| term.value().abs() < 1e-5 * size.value());
        has_ended.then_some((terms, size))
    };
    let long_series = || {
        let rough = |z: f64| (values.at_standard(z) - median) / width;
        let rule = values.rule_for(&breaks(&rough), &rough);
        let mut points = rule.points().map(|(z, weight)| (z, weight * normal_pdf(z)));
        let (mut terms, size) = (project(&mut points, &variable, MANY_TERMS), distribution.std()? / width);
        add_remainder(&mut terms, size * size);
        Some((terms, size))
    };
    let (terms, size) = FEW_TERMS.into_iter().find_map(short_series).or_else(long_series)?;
    size.value().is_normal().then(|| terms.into_iter().map(|term| term / size).collect())
}

fn sum_of_squares<D: Real>(terms: &[D]) -> D {
    terms.iter().map(|&term| term * term).sum()
}

/// Pieces short enough for the waves of the highest polynomial, as far out as the variable matters.
fn breaks(variable: &dyn Fn(f64) -> f64) -> Vec<f64> {
    const STEP: f64 = 0.75;
    let is_spent = |z: f64| variable(z).abs().max(1.0) * normal_pdf(z).sqrt() < 1e-11;
    let steps = |side: f64| (10..40).find(|&k| is_spent(side * STEP * f64::from(k))).unwrap_or(40);
    (-steps(-1.0)..=steps(1.0)).map(|k| STEP * f64::from(k)).collect()
}

/// The expectations of the variable times the orthonormal Hermite polynomials of orders 1 to `count`.
fn project<D: Real>(
    points: &mut dyn Iterator<Item = (f64, f64)>,
    variable: &dyn Fn(f64) -> D,
    count: usize,
) -> Vec<D> {
    // Each point: its score, the variable there, and the last two polynomials times its weight.
    let mut points: Vec<_> = points.map(|(z, weight)| (z, variable(z), 0.0, weight)).collect();
    let next_term = |order: usize| {
        let (below, inverse) = ((order as f64 - 1.0).sqrt(), (order as f64).sqrt().recip());
        let share = |(z, value, earlier, last): &mut (f64, D, f64, f64)| {
            (*earlier, *last) = (*last, (*z * *last - below * *earlier) * inverse);
            *value * *last
        };
        points.iter_mut().map(share).sum()
    };
    (1..=count).map(next_term).collect()
}

/// Gives the variance that the series misses to its last two terms, so that two like variables can reach a
/// correlation of 1, and two symmetric ones -1. It matters only where the scores' correlation is near those.
fn add_remainder<D: Real>(terms: &mut [D], variance: D) {
    let missing = variance - sum_of_squares(terms);
    let last = &mut terms[MANY_TERMS - 2..];
    let present = sum_of_squares(last);
    if missing.value() > 1e-11 * variance.value() && present.value() > 0.0 {
        let growth = (missing / present + 1.0).sqrt();
        last.iter_mut().for_each(|term| *term *= growth);
    }
}
