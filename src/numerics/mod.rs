//! Numerical building blocks that know nothing of reliability.

pub mod kernels;
pub mod piecewise;
pub mod quadrature;
mod real;
pub mod roots;
pub mod special;
#[cfg(test)]
pub mod testing;
pub mod vector;

pub use real::Real;
