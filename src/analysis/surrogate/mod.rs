//! The analyses that learn a costly model, and what every analysis says of the surrogates that it reads.

mod fit;
mod learning;
mod reliance;
mod svm;

pub use learning::learned_reliability;
pub use reliance::run_with_surrogates;

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] = &[learning::ACTIVE_LEARNING, svm::SVM, fit::SURROGATE_FIT];
