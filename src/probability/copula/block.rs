//! A copula over blocks of samples, with tables for the way into and out of its own scale.

use super::{CopulaLaw, Kind};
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
        let exit = table(|law, parameters, _, x| law.leave(parameters, law.expanded(x)), 0);
        Self { law: law.clone(), parameters: parameters.to_vec(), entries, exit }
    }

    /// `u` and `z` have one column of samples for each variable.
    pub fn apply(&self, u: &[&[f64]], z: &mut [&mut [f64]]) {
        let is_tabled = self.law.kind != Kind::Gaussian;
        for ((z, u), entry) in z.iter_mut().zip(u).zip(self.entries.iter().cycle()) {
            z.iter_mut().zip(*u).for_each(|(z, &u)| *z = if is_tabled { entry.at(u) } else { u });
        }
        let mut values = vec![0.0; u.len()];
        for sample in 0..u[0].len() {
            values.iter_mut().zip(&*z).for_each(|(value, column)| *value = column[sample]);
            self.law.chain(&self.parameters, &mut values);
            z.iter_mut().zip(&values).for_each(|(column, &value)| column[sample] = value);
        }
        z[0].iter_mut().zip(u[0]).for_each(|(z, &u)| *z = u);
        if is_tabled {
            z[1..]
                .iter_mut()
                .flat_map(|column| column.iter_mut())
                .for_each(|z| *z = self.exit.at(self.law.compressed(*z)));
        }
    }
}

impl CopulaLaw {
    /// Brings Student's heavy tails within a table's reach. A table needs no digits near 0, so this plain
    /// form of asinh will do.
    fn compressed(&self, x: f64) -> f64 {
        match self.kind {
            Kind::Student if x.abs() < 1e100 => (x.abs() + (x * x + 1.0).sqrt()).ln().copysign(x),
            Kind::Student => x.asinh(),
            _ => x,
        }
    }

    fn expanded(&self, x: f64) -> f64 {
        if self.kind == Kind::Student { x.sinh() } else { x }
    }
}
