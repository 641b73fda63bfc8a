//! A copula over blocks of samples, with tables for the way into and out of its own scale.

use super::{CopulaLaw, Kind, pairs};
use crate::numerics::kernels::{lane, vectorized};
use crate::numerics::piecewise::Piecewise;

/// [`CopulaLaw::dependent`] for sampling, to about 1e-10 in the scores.
pub struct BlockCopula {
    law: CopulaLaw,
    parameters: Vec<f64>,
    /// One for each variable of a Student copula, else one for all.
    entries: Vec<Piecewise>,
    exit: Piecewise,
}

impl BlockCopula {
    pub fn new(law: &CopulaLaw, parameters: &[f64]) -> Self {
        let table = |function: fn(&CopulaLaw, &[f64], usize, f64) -> f64, place: usize| {
            let (law, parameters) = (law.clone(), parameters.to_vec());
            Piecewise::new(Box::new(move |x| function(&law, &parameters, place, x)), 1.0)
        };
        let places = if law.kind == Kind::Student { law.dimension } else { 1 };
        let entries = (0..places).map(|place| table(CopulaLaw::enter, place)).collect();
        let exit = table(
            |law, parameters, _, x| {
                law.leave(parameters, if law.kind == Kind::Student { x.sinh() } else { x })
            },
            0,
        );
        Self { law: law.clone(), parameters: parameters.to_vec(), entries, exit }
    }

    /// `u` and `z` have one column of samples for each variable.
    pub fn apply(&self, u: &[&[f64]], z: &mut [&mut [f64]]) {
        let is_tabled = self.law.kind != Kind::Gaussian;
        for ((z, u), entry) in z.iter_mut().zip(u).zip(self.entries.iter().cycle()) {
            z.copy_from_slice(u);
            if is_tabled {
                entry.apply(z);
            }
        }
        match z {
            [first, second] => self.chain_pairs(first, second),
            _ => self.chain_each(z),
        }
        z[0].copy_from_slice(u[0]);
        for column in z[1..].iter_mut().filter(|_| is_tabled) {
            if self.law.kind == Kind::Student {
                compress(column);
            }
            self.exit.apply(column);
        }
    }

    fn chain_each(&self, columns: &mut [&mut [f64]]) {
        let mut values = vec![0.0; columns.len()];
        for sample in 0..columns[0].len() {
            values.iter_mut().zip(&*columns).for_each(|(value, column)| *value = column[sample]);
            self.law.chain(&self.parameters, &mut values);
            columns.iter_mut().zip(&values).for_each(|(column, &value)| column[sample] = value);
        }
    }

    fn chain_pairs(&self, first: &[f64], second: &mut [f64]) {
        let mut quick = vec![0.0; second.len()];
        pairs::chain(self.law.kind, &self.parameters, first, second, &mut quick);
        for ((&first, second), quick) in first.iter().zip(second).zip(quick) {
            let mut pair = [first, if quick.is_finite() { quick } else { *second }];
            if !quick.is_finite() {
                self.law.chain(&self.parameters, &mut pair);
            }
            *second = pair[1];
        }
    }
}

vectorized! {
    /// Brings Student's heavy tails within a table's reach. A table needs no digits near 0, so this plain
    /// form of asinh will do.
    fn compress(values: &mut [f64]) {
        for x in values {
            let root = if x.abs() < 1e100 { (*x * *x + 1.0).sqrt() } else { x.abs() };
            *x = lane::ln(x.abs() + root).copysign(*x);
        }
    }
}
