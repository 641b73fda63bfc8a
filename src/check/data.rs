//! Data files, fitted variables, random fields and intervals.

use super::functions::Builtin;
use super::random::Given;
use super::{Checker, Outcome};
use crate::probability::FamilySpec;
use crate::syntax::tree::{Call, Definition, Field};

pub const FUNCTIONS: &[Builtin] = &[];

pub fn data(checker: &mut Checker, definition: &Definition) -> Outcome<()> {
    checker.not_available("data", definition.declared.span)
}

pub fn field(checker: &mut Checker, field: &Field) -> Outcome<()> {
    checker.not_available("field", field.name.span)
}

/// The family and the arguments of the variable `name`, if `call` asks for a fit to data.
pub fn fitted(
    _checker: &mut Checker,
    _call: &Call,
    _name: &str,
) -> Option<Outcome<(&'static FamilySpec, Vec<Given>)>> {
    None
}
