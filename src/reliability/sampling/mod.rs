//! Methods that draw samples.
