//! Why a declaration describes no distribution or copula.

use std::fmt;

use crate::numerics::Real;

/// The names in a declaration do not fit together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InvalidForm {
    UnknownFamily,
    /// The arguments are none of the family's forms.
    Arguments,
    BothExtremes,
    TooFewVariables,
}

impl fmt::Display for InvalidForm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::UnknownFamily => "there is no family of this name",
            Self::Arguments => "this family does not take these arguments together",
            Self::BothExtremes => "give `largest_of` or `smallest_of`, not both",
            Self::TooFewVariables => "a copula joins two variables or more",
        })
    }
}

/// An argument's value is one that the family cannot take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InvalidArgument {
    pub argument: &'static str,
    pub message: String,
    pub help: String,
}

impl InvalidArgument {
    /// "`argument` must be `rule`, but it is `value`".
    pub(super) fn must_be(argument: &'static str, rule: &str, value: f64, help: &str) -> Self {
        let message = format!("`{argument}` must be {rule}, but it is {}", digits(value));
        Self { argument, message, help: help.into() }
    }
}

pub(super) fn finite<D: Real>(argument: &'static str, value: D) -> Result<D, InvalidArgument> {
    if value.value().is_finite() {
        return Ok(value);
    }
    let help = "look for a division by zero, or a root or logarithm of a negative number, in its expression";
    Err(InvalidArgument::must_be(argument, "a finite number", value.value(), help))
}

/// The position of the form that has exactly the `given` names, in any order.
pub(super) fn find_form(forms: &[&[&str]], given: &[&str]) -> Result<usize, InvalidForm> {
    let fits = |form: &&[&str]| form.len() == given.len() && form.iter().all(|name| given.contains(name));
    forms.iter().position(fits).ok_or(InvalidForm::Arguments)
}

/// A number as these messages show it.
pub(super) fn digits(value: f64) -> String {
    crate::digits::digits(value, 6)
}
