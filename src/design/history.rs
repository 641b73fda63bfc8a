//! The course of a search, for a plot.

use super::formulation::{Formulation, Owner};

/// One design that a solver accepted.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The level of the first objective.
    pub level: f64,
    /// The least margin of an index over its target, as the method estimated it; NaN if no index has one.
    pub margin: f64,
}

impl Formulation<'_> {
    /// Notes the latest design, if somebody will look at a plot.
    pub(super) fn note_step(&mut self) {
        if !self.study.context.wants_figures {
            return;
        }
        let is_margin = |row: &usize| self.is_index(*row) && matches!(self.owner(*row), Owner::Demand(_));
        let margin = |row: usize| match row.checked_sub(self.plain_row_count()) {
            Some(chance) => self.latest[row] * self.chances[chance].branch.index_per_unit(),
            None => self.latest[row],
        };
        let margin = (0..self.latest.len()).filter(is_margin).map(margin).fold(f64::NAN, f64::min);
        self.history.push(Step { level: self.levels[0], margin });
    }
}
