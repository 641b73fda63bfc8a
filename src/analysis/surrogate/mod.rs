//! The analyses that learn a costly model.

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] = &[];
