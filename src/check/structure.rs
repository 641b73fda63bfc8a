//! Finite element models.

use super::functions::{Builtin, Entry};
use super::{Checker, Outcome};
use crate::syntax::tree::Structure;

pub const FUNCTIONS: &[Builtin] = &[];

/// The parts that may stand inside `structure … { … }`.
pub const PARTS: &[Entry] = &[];

pub fn structure(checker: &mut Checker, structure: &Structure) -> Outcome<()> {
    checker.not_available("structure", structure.name.span)
}
