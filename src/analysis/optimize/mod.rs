//! Design optimization.

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] = &[];
