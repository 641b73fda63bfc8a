//! Outside programs and surrogates.

use super::functions::Builtin;
use super::{Checker, Outcome};
use crate::syntax::tree::{Definition, External};

pub const FUNCTIONS: &[Builtin] = &[];

pub fn external(checker: &mut Checker, external: &External) -> Outcome<()> {
    checker.not_available("external", external.head.span)
}

pub fn surrogate(checker: &mut Checker, definition: &Definition) -> Outcome<()> {
    checker.not_available("surrogate", definition.declared.span)
}
