//! Runs without a value: how much probability they stand for, and whether an answer survives that.

use super::particles::{COUNT, Particles};
use super::runs::Runs;
use crate::digits::digits;
use crate::model::{Answer, NoAnswer, Reason, StandardModel};
use crate::numerics::vector::norm;
use crate::probability::Stream;
use crate::reliability::sampling::point_in_block;

const MOST_PROBES: usize = 12;
/// So many more failed runs in a region that matters settle that it is no accident.
const CONVINCING: usize = 3;

pub struct Gaps<'a> {
    pub truth: &'a StandardModel,
    pub design: &'a [f64],
    pub max_calls: usize,
}

impl Gaps<'_> {
    /// A warning if the probability that the model has no value is under `allowed`, and else the error.
    ///
    /// The suspect region is that nearer to a failed run than to a good one. Runs at typical points of it
    /// shrink it, or show that it is real.
    pub fn judge(&self, runs: &mut Runs, allowed: f64, stream: &mut Stream) -> Answer<Option<String>> {
        let Some(dimension) = runs.gaps.first().map(Vec::len) else { return Ok(None) };
        let (runs_before, gaps_before) = (runs.count(), runs.gaps.len());
        loop {
            let clearances = |block: &[f64], count: usize| -> Vec<f64> {
                let point = |i: usize| point_in_block(block, count, i).collect::<Vec<_>>();
                (0..count).map(|i| runs.clearance(&point(i))).collect()
            };
            let suspects = Particles::draw(dimension, &clearances, stream);
            let (probes, failed) = (runs.count() - runs_before, runs.gaps.len() - gaps_before);
            let is_spent = probes == MOST_PROBES || runs.count() >= self.max_calls || failed == CONVINCING;
            let mass = suspects.mass * if is_spent { (failed + 1) as f64 / (probes + 1) as f64 } else { 1.0 };
            if mass <= allowed {
                let verdict = format!(
                    "Such points have a probability under {}, too rare to move pf by its standard error",
                    digits(allowed, 2)
                );
                return Ok(Some(format!("{}. {verdict}", self.describe(runs))));
            } else if is_spent {
                return Err(
                    self.refusal(runs, &format!("Such points may have a probability of {}", digits(mass, 1)))
                );
            }
            runs.add(vec![suspects.point((stream.uniform() * COUNT as f64) as usize % COUNT, dimension)]);
        }
    }

    pub fn refusal(&self, runs: &Runs, extent: &str) -> NoAnswer {
        let advice =
            "they are neither safe nor failed: mend the model there, or keep the variables in its range";
        NoAnswer::new(Reason::ModelError, format!("{}. {extent}, and {advice}", self.describe(runs)))
    }

    fn describe(&self, runs: &Runs) -> String {
        let likeliest = runs.gaps.iter().min_by(|a, b| norm(a).total_cmp(&norm(b)));
        let cause = likeliest.map(|u| self.truth.uncounted().at(self.design).explain(u).message);
        format!("{} of {} runs gave no value: {}", runs.gaps.len(), runs.count(), cause.unwrap_or_default())
    }
}
