//! Design optimization.
