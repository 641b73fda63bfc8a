//! Distributions, dependence between them, and random numbers.

mod distribution;
mod invalid;
mod law;
mod stream;

pub use distribution::{BlockQuantile, Distribution};
pub use invalid::{InvalidArgument, InvalidForm};
pub use law::{FAMILIES, FamilySpec, Law, TRUNCATION_BOUNDS, argument_doc};
pub use stream::Stream;
