//! Distributions, dependence between them, and random numbers.

mod stream;

pub use stream::Stream;
