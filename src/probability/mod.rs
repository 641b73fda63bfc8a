//! Distributions, dependence between them, and random numbers.

pub mod copula;
mod distribution;
pub mod field;
pub mod fit;
mod invalid;
mod law;
pub mod multinormal;
pub mod nataf;
pub mod sobol;
mod stream;
#[cfg(test)]
mod testing;

pub use distribution::{BlockQuantile, Distribution};
pub use invalid::{InvalidArgument, InvalidForm};
pub use law::{FAMILIES, FamilySpec, Law, TRUNCATION_BOUNDS, argument_doc};
pub use stream::Stream;
