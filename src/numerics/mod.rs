//! Numerical building blocks that know nothing of reliability.

pub mod kernels;
pub mod piecewise;
pub mod quadratic;
pub mod quadrature;
mod real;
pub mod roots;
pub mod simplex;
pub mod special;
pub mod sqp;
#[cfg(test)]
pub mod testing;
pub mod vector;

pub use real::Real;
