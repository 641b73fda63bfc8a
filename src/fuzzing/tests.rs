//! The inputs on which fuzzing has found a fault.
