//! Turns blocks of normal scores into values, at a few nanoseconds each for every family.

use std::fmt;

use super::Distribution;
use crate::numerics::kernels::vectorized;
use crate::numerics::piecewise::Piecewise;

/// [`Distribution::at_standard`] for sampling, to about 1e-12 of the value.
pub struct BlockQuantile {
    distribution: Distribution,
    table: Piecewise,
}

impl BlockQuantile {
    pub fn new(distribution: Distribution) -> Self {
        let (least, most) = distribution.support();
        // A value that passes through zero has no digits of its own there.
        let least_size = if least < 0.0 && most > 0.0 { 0.1 * distribution.width() } else { 0.0 };
        let exact = distribution.clone();
        Self { distribution, table: Piecewise::new(Box::new(move |z| exact.at_standard(z)), least_size) }
    }

    pub fn apply(&self, z: &[f64], x: &mut [f64]) {
        let (least, most) = self.distribution.support();
        x.iter_mut().zip(z).for_each(|(x, &z)| *x = z);
        self.table.apply(x);
        confine(x, least, most);
    }
}

vectorized! {
    fn confine(values: &mut [f64], least: f64, most: f64) {
        for value in values {
            let raised = if *value < least { least } else { *value };
            *value = if raised > most { most } else { raised };
        }
    }
}

impl fmt::Debug for BlockQuantile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("BlockQuantile").field(&self.distribution).finish()
    }
}
