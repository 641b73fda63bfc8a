//! The analysis of a finite element model.

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] = &[];
