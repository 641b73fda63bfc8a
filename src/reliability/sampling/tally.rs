//! Running sums of the independent terms whose mean is a probability.

use super::lines::Slopes;
use super::{Cloud, Estimate};
use crate::numerics::kernels;
use crate::numerics::special::ln_add_exp;

/// The terms at which the model had no value.
#[derive(Clone, Debug)]
pub struct Gaps {
    /// The logarithm of what they would have added to the sum, had they failed.
    pub ln_mass: f64,
    pub count: u64,
    pub first: Option<Vec<f64>>,
}

impl Default for Gaps {
    fn default() -> Self {
        Self { ln_mass: f64::NEG_INFINITY, count: 0, first: None }
    }
}

impl Gaps {
    pub fn add(&mut self, ln_weight: f64, point: impl Iterator<Item = f64>) {
        self.ln_mass = ln_add_exp(self.ln_mass, ln_weight);
        self.count += 1;
        self.first.get_or_insert_with(|| point.collect());
    }

    pub fn merge(&mut self, other: Self) {
        if other.count > 0 {
            self.ln_mass = ln_add_exp(self.ln_mass, other.ln_mass);
            self.count += other.count;
            self.first = self.first.take().or(other.first);
        }
    }
}

/// What the terms are, which decides how the error of their mean is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terms {
    /// 0 or 1.
    Counts,
    Weights,
    /// The probability along a line. All may be equal while rare lines that differ are yet to be drawn.
    Lines,
}

#[derive(Clone, Debug)]
pub struct Tally {
    pub count: u64,
    /// The terms that are not zero.
    pub hits: u64,
    /// The sums are of terms divided by the largest, whose logarithm this is, so that nothing underflows.
    ln_scale: f64,
    sum: f64,
    squares: f64,
    fourth_powers: f64,
    pub gaps: Gaps,
    pub failures: Cloud,
    pub slopes: Slopes,
}

impl Default for Tally {
    fn default() -> Self {
        Self::of_counts(0, 0)
    }
}

impl Tally {
    pub fn of_counts(hits: u64, count: u64) -> Self {
        Self {
            count,
            hits,
            ln_scale: if hits > 0 { 0.0 } else { f64::NEG_INFINITY },
            sum: hits as f64,
            squares: hits as f64,
            fourth_powers: hits as f64,
            gaps: Gaps::default(),
            failures: Cloud::default(),
            slopes: Slopes::default(),
        }
    }

    /// From the logarithms of those among `count` terms that are not zero.
    pub fn of_logarithms(mut terms: Vec<f64>, count: u64) -> Self {
        terms.retain(|&term| term > f64::NEG_INFINITY);
        let ln_scale = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        terms.iter_mut().for_each(|term| *term -= ln_scale);
        kernels::exp_in_place(&mut terms);
        let mut tally = Self { hits: terms.len() as u64, ln_scale, ..Self::of_counts(0, count) };
        for term in terms {
            tally.sum += term;
            tally.squares += term * term;
            tally.fourth_powers += (term * term) * (term * term);
        }
        tally
    }

    pub fn merge(&mut self, other: Self) {
        if other.hits > 0 {
            let ln_scale = self.ln_scale.max(other.ln_scale);
            let (mine, theirs) = ((self.ln_scale - ln_scale).exp(), (other.ln_scale - ln_scale).exp());
            self.sum = mine * self.sum + theirs * other.sum;
            self.squares = mine.powi(2) * self.squares + theirs.powi(2) * other.squares;
            self.fourth_powers = mine.powi(4) * self.fourth_powers + theirs.powi(4) * other.fourth_powers;
            self.ln_scale = ln_scale;
        }
        self.count += other.count;
        self.hits += other.hits;
        self.gaps.merge(other.gaps);
        self.failures.append(other.failures);
        self.slopes.merge(&other.slopes);
    }

    pub fn ln_mean(&self) -> f64 {
        if self.hits == 0 { f64::NEG_INFINITY } else { self.ln_scale + (self.sum / self.count as f64).ln() }
    }

    /// The variance of one term over the square of the mean: the terms needed for a cov of 1.
    pub fn relative_variance(&self) -> f64 {
        let count = self.count as f64;
        if self.hits == 0 || self.count < 2 {
            return f64::INFINITY;
        }
        (count * self.squares / (self.sum * self.sum) - 1.0).max(0.0) * count / (count - 1.0)
    }

    /// How many terms the variance really rests on. If a few large ones make most of it, it is in doubt.
    pub fn support(&self) -> f64 {
        if self.hits == 0 { 0.0 } else { self.squares * self.squares / self.fourth_powers }
    }

    pub fn estimate(&self, terms: Terms) -> Estimate {
        if terms == Terms::Counts {
            return Estimate::from_counts(self.hits, self.count);
        }
        let count = self.count as f64;
        let unseen = if terms == Terms::Lines { 1.0 / count } else { 0.0 };
        let cov = (self.relative_variance() / count).sqrt().hypot(unseen);
        Estimate::from_mean(self.ln_mean(), cov, (count - 1.0).min(2.0 * self.support()), self.count)
    }
}
