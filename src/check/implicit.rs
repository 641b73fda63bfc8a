//! `solve`, and the functions that solve, search, integrate or interpolate.

use super::functions::Builtin;
use super::{Checker, Outcome};
use crate::span::Span;
use crate::syntax::tree::{Block, SolveEntry};

pub const FUNCTIONS: &[Builtin] = &[];

pub fn solve(checker: &mut Checker, _block: &Block<SolveEntry>, span: Span) -> Outcome<()> {
    checker.not_available("solve", span)
}
