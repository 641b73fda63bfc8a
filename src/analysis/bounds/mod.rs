//! The analyses of probability boxes.

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] = &[];
