//! Linear algebra, implicit equations and coupled disciplines, through scripts.

mod disciplines;
mod examples;
mod failures;
mod hidden_features;
mod through_analyses;
