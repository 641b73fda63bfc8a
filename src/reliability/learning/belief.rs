//! What the runs so far say of an event: a kriging model of each of its modes.

use super::mode::Mode;
use super::physical::Physical;
use super::runs::Runs;
use crate::graph::Leaf;
use crate::model::{Logic, StandardModel};
use crate::surrogate::{Fitted, Forecast};

pub struct Belief<'a> {
    logic: &'a Logic,
    physical: Option<&'a Physical>,
    pub modes: Vec<Mode<'a>>,
    /// How many runs it knows of, and how many it knew when the kernels were last chosen afresh.
    known: usize,
    chosen_at: usize,
}

impl<'a> Belief<'a> {
    pub fn new(logic: &'a Logic, physical: Option<&'a Physical>, runs: &Runs) -> Fitted<Self> {
        let modes = runs.values.iter().map(|values| Mode::fit(&runs.points, values, physical));
        let known = runs.points.len();
        Ok(Self { logic, physical, modes: modes.collect::<Fitted<_>>()?, known, chosen_at: known })
    }

    pub fn update(&mut self, runs: &Runs) -> Fitted<()> {
        let count = runs.points.len();
        let is_thorough = 6 * count >= 7 * self.chosen_at;
        for (mode, values) in self.modes.iter_mut().zip(&runs.values) {
            mode.face(&runs.points[self.known..], &values[self.known..]);
            if is_thorough || !mode.adjust(&runs.points, values) {
                mode.replace(Mode::fit(&runs.points, values, self.physical)?);
            }
        }
        self.known = count;
        if is_thorough {
            self.chosen_at = count;
        }
        Ok(())
    }

    /// The event's margin at a block of points, with each mode off by as many deviations as `errors` says.
    pub fn margins(&self, block: &[f64], errors: &[f64]) -> Vec<f64> {
        let forecasts = self.forecasts(block, errors.len());
        let margin = |(i, error): (usize, &f64)| {
            governing(self.logic, &|mode| forecasts[mode].means[i] + error * forecasts[mode].deviations[i]).0
        };
        errors.iter().enumerate().map(margin).collect()
    }

    /// For each point, by how many deviations it is believed to be safe, and the mode that decides that.
    pub fn scores(&self, block: &[f64], count: usize) -> Vec<(f64, usize)> {
        let forecasts = self.forecasts(block, count);
        (0..count)
            .map(|i| governing(self.logic, &|mode| forecasts[mode].means[i] / forecasts[mode].deviations[i]))
            .collect()
    }

    fn forecasts(&self, block: &[f64], count: usize) -> Vec<Forecast> {
        self.modes.iter().map(|mode| mode.forecast(block, count)).collect()
    }

    /// The event's margin at each run, on the scale of the surrogate.
    pub fn observed(&self, runs: &Runs) -> Vec<f64> {
        let margin =
            |i: usize| governing(self.logic, &|mode| self.modes[mode].warp.of(runs.values[mode][i])).0;
        (0..runs.points.len()).map(margin).collect()
    }

    /// Of the mode that fits worst.
    pub fn cross_validation_error(&self, runs: &Runs) -> f64 {
        let errors =
            self.modes.iter().zip(&runs.values).map(|(mode, values)| mode.cross_validation_error(values));
        errors.fold(0.0, f64::max)
    }

    /// The event's margin on the surrogate, over the coordinates of the true model. Its calls are not counted.
    pub fn model_like(&self, truth: &StandardModel) -> StandardModel {
        let base = self.physical.map_or(truth, |physical| &physical.variables);
        base.uncounted().derive(&mut |graph, variables| {
            let coordinates: Vec<_> =
                truth.coordinates().iter().map(|&index| graph.leaf(Leaf::Standard(index))).collect();
            let modes: Vec<_> =
                self.modes.iter().map(|mode| mode.node(graph, &coordinates, variables)).collect();
            vec![self.logic.margin(graph, &modes)]
        })
    }
}

/// The value that is at most zero exactly if the event happens, and the mode that it comes from.
fn governing(logic: &Logic, value: &dyn Fn(usize) -> f64) -> (f64, usize) {
    match logic {
        Logic::Mode(mode) => (value(*mode), *mode),
        Logic::AtLeast(needed, members) => {
            let mut margins: Vec<_> = members.iter().map(|member| governing(member, value)).collect();
            *margins.select_nth_unstable_by(needed - 1, |a, b| a.0.total_cmp(&b.0)).1
        }
    }
}
