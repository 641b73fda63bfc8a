//! A weighted sum of failure probabilities, read as one reliability index.

use crate::numerics::special::{ln_add_exp, ln_normal_cdf, normal_hazard, normal_quantile_from_ln};

/// Events with weights, of which the greatest is one. As an index the sum is nearly linear in the design,
/// however small the probabilities are.
#[derive(Clone, Debug)]
pub struct Pool(pub Vec<(usize, f64)>);

impl Pool {
    pub fn single(event: usize) -> Self {
        Self(vec![(event, 1.0)])
    }

    /// The index that a sum of this size has.
    pub fn index_of(sum: f64) -> f64 {
        from_logarithm(sum.ln())
    }

    /// The index of the sum, and its slope in the index of each term.
    pub fn index(&self, indices: &[f64]) -> (f64, Vec<f64>) {
        if let [(event, _)] = self.0[..] {
            return (indices[event], vec![1.0]);
        }
        let terms: Vec<f64> =
            self.0.iter().map(|&(event, weight)| weight.ln() + logarithm(indices[event])).collect();
        let total = terms.iter().copied().fold(f64::NEG_INFINITY, ln_add_exp);
        let index = from_logarithm(total);
        let slope = |(term, &(event, _)): (&f64, &(usize, f64))| {
            (term - total).exp() * normal_hazard(indices[event].max(0.0)) / normal_hazard(index.max(0.0))
        };
        (index, terms.iter().zip(&self.0).map(slope).collect())
    }
}

/// ln pf, continued straight beyond one half, so that a design that surely fails still has a slope.
fn logarithm(index: f64) -> f64 {
    ln_normal_cdf(-index.max(0.0)) - index.min(0.0) * normal_hazard(0.0)
}

fn from_logarithm(value: f64) -> f64 {
    let half = 0.5f64.ln();
    if value < half { -normal_quantile_from_ln(value) } else { (half - value) / normal_hazard(0.0) }
}
