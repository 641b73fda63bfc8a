//! imprecise
