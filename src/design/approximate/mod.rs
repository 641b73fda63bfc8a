//! Optimization on surrogates and classifiers, whose result is always checked on the true model.

mod anchors;
mod local_fit;
mod rivals;
mod substitution;
mod trust_region;
mod verdict;

pub use substitution::with_surrogates;
pub(super) use verdict::classifier_evidence;

use self::substitution::roots;
use super::jumps::{jump_warning, optimize_across_jumps};
use super::{NoDesign, Optimized, Reliability, Study};
use crate::reliability::learning::stand_in::StandIn;

/// [`optimize`](super::optimize), and whatever it takes to make the result hold on the true model.
pub fn optimize_and_check(study: Study) -> Result<Optimized, NoDesign> {
    let model = &study.problem.model;
    let in_sight = StandIn::under(&model.graph, &roots(study.problem));
    let is_hidden = |stand_in: &&StandIn| in_sight.iter().all(|seen| seen.1.name != stand_in.name);
    let others: Vec<_> =
        StandIn::all(&model.graph).filter(is_hidden).map(|other| (other, other.uses())).collect();
    let mut optimized = if in_sight.is_empty() {
        optimize_across_jumps(study)?
    } else {
        let mut optimized = trust_region::optimize_on(study, &in_sight)?;
        optimized.warnings.extend(jump_warning(study.problem));
        optimized
    };
    if study.settings.reliability == Reliability::Svm {
        verdict::check_classifier(study, &in_sight, &mut optimized)?;
    }
    for (other, _) in others.into_iter().filter(|(other, before)| other.uses() > *before) {
        optimized.designs.iter_mut().for_each(|design| design.is_confirmed = false);
        optimized.warnings.push(format!(
            "the design is unconfirmed: the surrogate `{}` stands inside an equation or a distribution, where it cannot be checked on the true model",
            other.name
        ));
    }
    Ok(optimized)
}

impl From<crate::model::NoAnswer> for NoDesign {
    fn from(cause: crate::model::NoAnswer) -> Self {
        Self { cause, nearest: None, runaway: None }
    }
}
