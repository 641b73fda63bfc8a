//! Numerical building blocks that know nothing of reliability.

mod real;

pub use real::Real;
