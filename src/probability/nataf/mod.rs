//! The Nataf model: the correlation of two normal scores that gives their variables a stated correlation.

mod expansion;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;
use std::fmt;

pub use expansion::Expansion;

use super::Distribution;
use super::invalid::digits;
use super::law::Family;
use crate::numerics::Real;
use crate::numerics::special::{exp_m1_over_x, ln_1p_over_x};

/// A coefficient this near the end of its range counts as that end.
const SLACK: f64 = 1e-9;

/// No joint distribution of the two variables has the stated coefficient.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unattainable {
    /// The range that can be attained; NaN if a variable has no variance.
    pub lowest: f64,
    pub highest: f64,
    /// Which of the two variables (0 or 1) has no variance, and so no Pearson's coefficient at all.
    pub without_variance: Option<usize>,
}

impl Unattainable {
    fn no_variance(variable: usize) -> Self {
        Self { lowest: f64::NAN, highest: f64::NAN, without_variance: Some(variable) }
    }
}

impl fmt::Display for Unattainable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.without_variance {
            Some(variable) => {
                let which = ["first", "second"][variable];
                write!(
                    formatter,
                    "the {which} has no finite variance, so Pearson's coefficient does not exist"
                )
            }
            None => {
                write!(formatter, "it must lie between {} and {}", digits(self.lowest), digits(self.highest))
            }
        }
    }
}

/// The correlation of the normal scores for Spearman's rank correlation.
pub fn from_spearman<D: Real>(spearman: D) -> D {
    if spearman.value().abs() == 1.0 { spearman } else { (spearman * (PI / 6.0)).sin() * 2.0 }
}

/// The correlation of the normal scores for Kendall's rank correlation.
pub fn from_kendall<D: Real>(kendall: D) -> D {
    (kendall * (PI / 2.0)).sin()
}

/// The correlation of the normal scores that gives the variables themselves Pearson's coefficient `pearson`.
///
/// Without derivatives, each thread remembers the expansions that it made, so many pairs cost little.
pub fn normal_correlation<D: Real>(
    a: &Distribution<D>,
    b: &Distribution<D>,
    pearson: D,
) -> Result<D, Unattainable> {
    if let (Some(a), Some(b)) = (log_std(a), log_std(b)) {
        return of_lognormals(a, b, pearson);
    }
    let a = Expansion::new(a).ok_or(Unattainable::no_variance(0))?;
    a.normal_correlation(&Expansion::new(b).ok_or(Unattainable::no_variance(1))?, pearson)
}

/// To correlation, a normal variable is a lognormal one whose `log_std` is 0.
fn log_std<D: Real>(distribution: &Distribution<D>) -> Option<D> {
    match (distribution.law().family, distribution.law().is_one_whole_draw()) {
        (Family::Normal, true) => Some(D::from(0.0)),
        (Family::Lognormal, true) => Some(distribution.parameters()[1]),
        _ => None,
    }
}

fn of_lognormals<D: Real>(a: D, b: D, pearson: D) -> Result<D, Unattainable> {
    let spread = exp_m1_over_x(a * a).sqrt() * exp_m1_over_x(b * b).sqrt();
    let range = [-1.0, 1.0].map(|end| end * exp_m1_over_x(end * (a * b).value()) / spread.value());
    within(range, pearson, &|| pearson * spread * ln_1p_over_x(pearson * spread * a * b))
}

/// Calls `solve` only for a coefficient inside the range, whose ends belong to perfectly dependent scores.
fn within<D: Real>(
    [lowest, highest]: [f64; 2],
    pearson: D,
    solve: &dyn Fn() -> D,
) -> Result<D, Unattainable> {
    match pearson.value() {
        value if lowest * (1.0 - SLACK) < value && value < highest * (1.0 - SLACK) => Ok(solve()),
        value if lowest * (1.0 + SLACK) <= value && value <= highest * (1.0 + SLACK) => {
            Ok(D::from(value.signum()))
        }
        _ => Err(Unattainable { lowest, highest, without_variance: None }),
    }
}
