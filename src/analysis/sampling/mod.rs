//! The analyses that draw samples.

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] = &[];
