//! Sequential quadratic programming.
