//! The expression graph, its tape, and the evaluators that run the tape.
//!
//! An undefined value is a NaN. Every operation passes it on, except that the branch of an `if`
//! that is not taken is ignored. Conditions are 1, 0 or NaN.

pub mod algebra;
mod arena;
mod block;
mod derivatives;
mod enclosure;
mod evaluator;
mod formula;
pub mod implicit;
mod import;
mod interval;
mod linear_map;
mod operation;
mod operator;
mod rules;
mod switch;
mod tape;
#[cfg(test)]
mod tests;

pub use arena::{Graph, Leaf, Node, NodeId, Reads};
pub use block::{BLOCK, BlockEvaluator};
pub use evaluator::{Evaluator, Undefined};
pub use formula::{Differentiated, Formula};
pub use import::Importer;
pub use interval::Interval;
pub use linear_map::LinearMap;
pub use operation::{Binary, Unary};
pub use operator::{BlockKernel, Expansion, Operator, Tally};
pub use switch::Switch;
pub use tape::Tape;
