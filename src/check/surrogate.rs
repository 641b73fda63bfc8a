//! The `surrogate` statement.

use super::functions::Builtin;
use super::{Checker, Outcome};
use crate::syntax::tree::Definition;

pub const FUNCTIONS: &[Builtin] = &[];

pub fn surrogate(checker: &mut Checker, definition: &Definition) -> Outcome<()> {
    checker.not_available("surrogate", definition.declared.span)
}
