//! A table for sampling, kept for as long as its parameters stay the same.

use std::sync::{Arc, Mutex, PoisonError};

pub(super) struct Latest<T>(Mutex<Option<(Vec<f64>, Arc<T>)>>);

impl<T> Latest<T> {
    pub fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub fn get(&self, parameters: &[f64], make: impl FnOnce() -> T) -> Arc<T> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|(old, _)| old != parameters);
        kept.get_or_insert_with(|| (parameters.to_vec(), Arc::new(make()))).1.clone()
    }
}

impl<T> std::fmt::Debug for Latest<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Latest")
    }
}
