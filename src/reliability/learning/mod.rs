//! Reliability from few runs of a costly model: active learning, Wang's classifier, and declared surrogates.

mod active;
mod belief;
mod doubt;
mod gaps;
mod mode;
mod operator;
mod particles;
mod physical;
mod runs;
mod split;
pub mod stand_in;
mod svm;

pub use active::{DEFAULT_TOLERANCE, Learned, LearningOptions, MOST_VARIABLES, active_learning};
pub use operator::SurfaceOperator;
pub use split::split_minima;
pub use svm::support_vector_estimate;

/// Tells the streams of these methods from those that others draw with the same seed.
const PURPOSE: u64 = u64::from_be_bytes(*b"learning");
