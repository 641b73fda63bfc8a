//! Outside programs and surrogates.

use super::functions::{Builtin, Entry};
use super::{Checker, Outcome};
use crate::syntax::tree::{Definition, External};

pub const FUNCTIONS: &[Builtin] = &[];

/// The settings that may stand inside `external { … }`.
pub const SETTINGS: &[Entry] = &[];

pub fn external(checker: &mut Checker, external: &External) -> Outcome<()> {
    checker.not_available("external", external.head.span)
}

pub fn surrogate(checker: &mut Checker, definition: &Definition) -> Outcome<()> {
    checker.not_available("surrogate", definition.declared.span)
}
