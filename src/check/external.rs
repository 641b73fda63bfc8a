//! Outside programs.

use super::functions::Entry;
use super::{Checker, Outcome};
use crate::syntax::tree::External;

/// The settings that may stand inside `external { … }`.
pub const SETTINGS: &[Entry] = &[];

pub fn external(checker: &mut Checker, external: &External) -> Outcome<()> {
    checker.not_available("external", external.head.span)
}
