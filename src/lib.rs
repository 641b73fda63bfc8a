//! Structural reliability and reliability-based design optimization, from a short script.

mod analysis;
mod check;
mod cli;
mod design;
mod diagnostic;
mod digits;
mod graph;
mod lsp;
mod model;
mod numerics;
mod probability;
mod record;
mod reliability;
mod repl;
mod report;
mod session;
mod span;
mod syntax;
mod vocabulary;
