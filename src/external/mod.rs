//! Outside programs, which the graph sees as costly operators.
//!
//! Every request for values goes through the [`Host`] of the script, which answers from memory, then from
//! the store on disk, and only then starts the program: here, or through Slurm.

mod files;
mod host;
mod ledger;
mod operator;
mod program;
mod read;
mod run;
mod slopes;
mod steps;
mod store;
mod template;

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use files::{Files, Source};
pub use host::{Executor, Host, Options};
pub use ledger::{Account, Stop};
pub use operator::{External, host_of};
pub use program::{Deck, Port, Program};
pub use read::{Column, Locator, Reader};
pub use run::Cluster;
pub use steps::{Differences, Scale, Variation};
pub use template::Template;

/// What these locks guard stays whole if a thread panics.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The system's words for an error, without its number.
pub fn cause(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
