//! Structural reliability and reliability-based design optimization, from a short script.

mod check;
mod diagnostic;
mod graph;
mod model;
mod numerics;
mod probability;
mod span;
mod syntax;
mod vocabulary;
