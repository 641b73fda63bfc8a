//! Turns blocks of normal scores into values, at a few nanoseconds each for every family.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};

use super::Distribution;
use crate::numerics::kernels::vectorized;
use crate::numerics::piecewise::Piecewise;
use crate::probability::Law;

/// [`Distribution::at_standard`] for sampling, to about 1e-12 of the value.
pub struct BlockQuantile {
    distribution: Distribution,
    table: Arc<Piecewise>,
}

impl BlockQuantile {
    pub fn new(distribution: Distribution) -> Self {
        Self { table: shared_table(&distribution), distribution }
    }

    pub fn apply(&self, z: &[f64], x: &mut [f64]) {
        let (least, most) = self.distribution.support();
        x.iter_mut().zip(z).for_each(|(x, &z)| *x = z);
        self.table.apply(x);
        confine(x, least, most);
    }
}

/// Variables of one distribution share a table while any of them lives, so that a thousand of them fit the cache.
fn shared_table(distribution: &Distribution) -> Arc<Piecewise> {
    type Tables = HashMap<(Law, Vec<u64>), Weak<Piecewise>>;
    static TABLES: LazyLock<Mutex<Tables>> = LazyLock::new(Mutex::default);
    let (mut tables, key) = (TABLES.lock().unwrap_or_else(PoisonError::into_inner), distribution.key());
    if let Some(table) = tables.get(&key).and_then(Weak::upgrade) {
        return table;
    }
    if tables.len() == tables.capacity() {
        tables.retain(|_, table| table.strong_count() > 0);
        let living = tables.len();
        tables.reserve(living);
    }
    let (least, most) = distribution.support();
    // A value that passes through zero has no digits of its own there.
    let least_size = if least < 0.0 && most > 0.0 { 0.1 * distribution.width() } else { 0.0 };
    let exact = distribution.clone();
    let table = Arc::new(Piecewise::new(Box::new(move |z| exact.at_standard(z)), least_size));
    tables.insert(key, Arc::downgrade(&table));
    table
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
