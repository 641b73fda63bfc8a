//! The analyses that rest on derivatives and design points.

mod cautions;
mod collaborative;
mod evaluate;
mod figures;
mod form;
mod fosm;
mod inverse_form;
mod points;
mod search;
mod sorm;
mod system;

pub use figures::{importance_bars, limit_surface};

use super::AnalysisSpec;

pub const ANALYSES: &[AnalysisSpec] =
    &[evaluate::SPEC, fosm::SPEC, form::SPEC, inverse_form::SPEC, sorm::SPEC];
