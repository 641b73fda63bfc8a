//! Design with coupled disciplines.
