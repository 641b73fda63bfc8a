//! The analyses that rest on derivatives and design points.

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] = &[];
