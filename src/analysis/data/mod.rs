//! The analyses of measurements.

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] = &[];
