//! Quadratic programming.
