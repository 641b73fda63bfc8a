//! The shape of a declaration: its family and which arguments it gives, without their numbers.

mod arguments;
mod table;
#[cfg(test)]
mod tests;

pub(super) use table::Family;
pub use table::{FAMILIES, FamilySpec, argument_doc};

use super::invalid::{InvalidForm, find_form};

/// The names under which a truncation's two bounds appear among the arguments.
pub const TRUNCATION_BOUNDS: [&str; 2] = ["lower bound", "upper bound"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Extreme {
    Largest,
    Smallest,
}

/// A family, perhaps shifted, then perhaps the extreme of several draws, then perhaps truncated.
///
/// Arguments and parameters both come in that order: the family's, the shift, the count, the two bounds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Law {
    pub(super) family: Family,
    form: usize,
    pub(super) shifted: bool,
    pub(super) extreme: Option<Extreme>,
    pub(super) truncated: bool,
}

impl Law {
    pub fn new(family: &str, given: &[&str], truncated: bool) -> Result<Self, InvalidForm> {
        let spec = FAMILIES.iter().find(|spec| spec.name == family).ok_or(InvalidForm::UnknownFamily)?;
        let required: Vec<&str> =
            given.iter().copied().filter(|name| !spec.optional.contains(name)).collect();
        let extreme = match (given.contains(&"largest_of"), given.contains(&"smallest_of")) {
            (true, true) => return Err(InvalidForm::BothExtremes),
            (true, false) => Some(Extreme::Largest),
            (false, smallest) => smallest.then_some(Extreme::Smallest),
        };
        let form = find_form(spec.forms, &required)?;
        Ok(Self { family: spec.family, form, shifted: given.contains(&"shift"), extreme, truncated })
    }

    pub fn family_name(&self) -> &'static str {
        self.family.spec().name
    }

    /// The order in which [`Law::parameters`] takes the arguments.
    pub fn argument_names(&self) -> Vec<&'static str> {
        self.form().iter().copied().chain(self.further_names()).collect()
    }

    /// The names of what [`Law::parameters`] returns.
    pub fn parameter_names(&self) -> Vec<&'static str> {
        self.family.own_form().iter().copied().chain(self.further_names()).collect()
    }

    pub fn parameter_count(&self) -> usize {
        self.form().len() + self.further_names().count()
    }

    pub fn is_truncated(&self) -> bool {
        self.truncated
    }

    /// Whether the variable is `mean + std*z`, with the parameters `[mean, std]`.
    pub fn is_plain_normal(&self) -> bool {
        self.family == Family::Normal && self.is_one_whole_draw()
    }

    /// Whether the variable is `exp(log_mean + log_std*z)`, with the parameters `[log_mean, log_std]`.
    pub fn is_plain_lognormal(&self) -> bool {
        self.family == Family::Lognormal && self.is_one_whole_draw() && !self.shifted
    }

    /// Whether the law is neither truncated nor an extreme, so that an argument `mean` is the variable's mean.
    pub fn is_one_whole_draw(&self) -> bool {
        self.extreme.is_none() && !self.truncated
    }

    fn form(&self) -> &'static [&'static str] {
        self.family.spec().forms[self.form]
    }

    fn further_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        let count = self
            .extreme
            .map(|extreme| if extreme == Extreme::Largest { "largest_of" } else { "smallest_of" });
        let bounds = self.truncated.then_some(TRUNCATION_BOUNDS).into_iter().flatten();
        self.shifted.then_some("shift").into_iter().chain(count).chain(bounds)
    }
}
