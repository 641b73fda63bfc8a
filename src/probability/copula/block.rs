//! A copula over blocks of samples, with tables for the way into and out of its own scale.

use super::{CopulaLaw, Kind, lanes};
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
        self.chain(z);
        z[0].copy_from_slice(u[0]);
        for column in z[1..].iter_mut().filter(|_| is_tabled) {
            if self.law.kind == Kind::Student {
                compress(column);
            }
            self.exit.apply(column);
        }
    }

    fn chain(&self, columns: &mut [&mut [f64]]) {
        let (entered, count) = (columns.concat(), columns[0].len());
        let Some((first, others)) = columns.split_first_mut() else { return };
        lanes::chain(self.law.kind, &self.parameters, first, others);
        let mut is_sound = vec![true; count];
        entered.chunks(count).for_each(|column| keep_within(column, lanes::MODERATE, &mut is_sound));
        others.iter().for_each(|column| keep_within(column, f64::INFINITY, &mut is_sound));
        for sample in (0..count).filter(|&sample| !is_sound[sample]) {
            let mut values: Vec<_> = entered.chunks(count).map(|column| column[sample]).collect();
            self.law.chain(&self.parameters, &mut values);
            columns.iter_mut().zip(values).for_each(|(column, value)| column[sample] = value);
        }
    }
}

vectorized! {
    fn keep_within(values: &[f64], limit: f64, is_within: &mut [bool]) {
        for (is_within, value) in is_within.iter_mut().zip(values) {
            *is_within &= value.abs() < limit;
        }
    }

    /// Brings Student's heavy tails within a table's reach. A table needs no digits near 0, so this plain
    /// form of asinh will do.
    fn compress(values: &mut [f64]) {
        for x in values {
            let root = if x.abs() < 1e100 { (*x * *x + 1.0).sqrt() } else { x.abs() };
            *x = lane::ln(x.abs() + root).copysign(*x);
        }
    }
}
