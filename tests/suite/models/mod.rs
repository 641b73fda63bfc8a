//! Linear algebra, implicit equations and coupled disciplines, through scripts.

mod disciplines;
mod examples;
mod failures;
mod through_analyses;
