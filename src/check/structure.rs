//! Finite element models.

use super::functions::Builtin;
use super::{Checker, Outcome};
use crate::syntax::tree::Structure;

pub const FUNCTIONS: &[Builtin] = &[];

pub fn structure(checker: &mut Checker, structure: &Structure) -> Outcome<()> {
    checker.not_available("structure", structure.name.span)
}
