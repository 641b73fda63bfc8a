//! From a first-order optimum to one that truly meets its targets: search, take a second opinion, correct, and
//! search again (Wang 2015, with the correction added to the working target rather than multiplied).

use super::evidence::{Opinion, fine_estimate, second_opinion};
use super::measures::{Basis, Calibration, Index, Statistic, TOLERANCE, accurate};
use super::outcome::{Failure, Miss, Optimum};
use super::settings::Reliability;
use super::starts::Found;
use super::{Goal, Study};
use crate::digits::digits;
use crate::model::{Answer, NoAnswer, Reason};
use crate::numerics::sqp::Bounds;

const MOST_ROUNDS: usize = 12;
/// In each of these, the points of a statistic may follow the design some three deviations further into a tail.
const ROUNDS_INTO_TAILS: usize = 5;
/// Where FORM errs by more than this, its gradient is in doubt too, and line sampling takes over.
const LARGE_OFFSET: f64 = 0.15;
/// A statistic that is known no better than this may not exist at all.
const HOPELESS_ERROR: f64 = 0.02;

/// An optimum, with the evidence for it.
pub struct Settled {
    /// The rivals are those of the first search, before any correction.
    pub found: Found,
    /// The optimum as FORM reads the probabilities, if the final one reads them otherwise.
    pub first_order: Option<Optimum>,
    pub opinion: Option<Opinion>,
    /// Whether a fresh sample agrees with every probability that matters.
    pub is_confirmed: bool,
    pub calibration: Calibration,
}

struct Corrector<'a> {
    study: Study<'a>,
    goal: &'a Goal,
    bounds: &'a Bounds,
    calibration: Calibration,
    /// The standard error of each offset.
    errors: Vec<f64>,
    /// For each event at its last correction: its index as it was read, the gap to the evidence, and the step taken.
    last: Vec<Option<[f64; 3]>>,
    may_use_lines: bool,
    round: usize,
    /// The last round in which a statistic's points had missed a tail.
    last_miss: usize,
    warnings: Vec<String>,
}

/// The optimum of a goal, read as the settings ask. `calibration` may carry what a nearby optimum has taught.
pub fn settle(
    study: Study,
    goal: &Goal,
    bounds: &Bounds,
    start: &[f64],
    calibration: Calibration,
) -> Result<Settled, Failure> {
    let problem = study.problem;
    let is_plain = problem.model.followers.is_empty()
        && study.discrete_variables(bounds).is_empty()
        && !study.is_large();
    let mut corrector = Corrector {
        may_use_lines: study.reliability() == Reliability::Auto
            && is_plain
            && problem.model.objectives.len() == 1,
        errors: vec![0.0; problem.events.len()],
        last: vec![None; problem.events.len()],
        round: 0,
        last_miss: 0,
        warnings: Vec::new(),
        study,
        goal,
        bounds,
        calibration,
    };
    let (mut found, is_first_order) = corrector.first_search(start)?;
    let is_corrected = study.reliability() != Reliability::Form && !problem.events.is_empty();
    let first_order = (is_corrected && is_first_order).then(|| found.best.clone());
    while corrector.round < MOST_ROUNDS {
        corrector.round += 1;
        let before = corrector.calibration.clone();
        let has_sharpened = corrector.sharpen(&mut found.best)?;
        let opinion = (is_corrected && !has_sharpened)
            .then(|| second_opinion(study, &found.best, corrector.round))
            .transpose()?;
        let has_corrected = opinion.as_ref().is_some_and(|opinion| corrector.correct(&found.best, opinion));
        if !has_sharpened && !has_corrected {
            found.best.warnings.append(&mut corrector.warnings);
            let is_sampled = study.reliability() != Reliability::Sorm;
            let is_confirmed = is_sampled && opinion.as_ref().is_some_and(|opinion| opinion.gaps.is_empty());
            return Ok(Settled {
                found,
                first_order,
                opinion,
                is_confirmed,
                calibration: corrector.calibration,
            });
        }
        if let Some(again) = corrector.search_again(&found.best.at.design, before)? {
            let history = [found.best.history, again.best.history.clone()].concat();
            found.best = Optimum { history, ..again.best };
        }
    }
    let why = "each fresh estimate moved the design again; try `reliability = sampling`";
    Err(Failure::stalled(found.best.at.design, why.into()))
}

impl Corrector<'_> {
    fn search(&self, start: &[f64], starts: usize) -> Result<Found, Failure> {
        super::search(self.study, self.goal, &self.calibration, self.bounds, start, starts)
    }

    /// The flag says whether FORM alone found it. Where FORM finds none, the true probabilities may still allow one.
    fn first_search(&mut self, start: &[f64]) -> Result<(Found, bool), Failure> {
        let is_first_order = self.calibration.offsets.iter().all(|&offset| offset == 0.0);
        let mut failure = match self.search(start, self.study.starts()) {
            Ok(found) => return Ok((found, is_first_order)),
            Err(failure) => failure,
        };
        let reliability = self.study.reliability();
        while reliability != Reliability::Form && self.round < 3 {
            self.round += 1;
            match &failure {
                Failure::Infeasible(miss) if self.relent(miss) => {}
                Failure::Stalled { .. }
                | Failure::Fatal(NoAnswer {
                    reason: Reason::NotConverged | Reason::NoFailureFound, ..
                }) if self.may_use_lines || reliability == Reliability::Sampling => {
                    self.study.context.continue_unless_interrupted()?;
                    self.calibration.bases.fill(Basis::Lines(start.to_vec()));
                    return self.search(start, 1).map(|found| (found, false)).map_err(|_| failure);
                }
                _ => break,
            }
            match self.search(start, self.study.starts()) {
                Ok(found) => return Ok((found, false)),
                Err(next) => failure = next,
            }
        }
        Err(failure)
    }

    /// Whether FORM overstates a probability at the nearest design, so that another search is worth making.
    fn relent(&mut self, miss: &Miss) -> bool {
        let (study, mut has_relented) = (self.study, false);
        for event in miss
            .conflict
            .iter()
            .flat_map(|&demand| study.problem.events_of(&study.problem.demands[demand].measures))
        {
            let Ok(index) = Index::surveyed(study, event, Basis::FirstOrder, &miss.design) else { continue };
            let Ok(evidence) = fine_estimate(study, &miss.design, event, self.round) else { continue };
            let (offset, read) = (evidence.index - index, index + self.calibration.offsets[event]);
            if offset.is_finite() && evidence.index > read && !evidence.agrees_with(read, self.errors[event])
            {
                (self.calibration.offsets[event], self.errors[event], has_relented) =
                    (offset, evidence.error(), true);
            }
        }
        has_relented
    }

    /// From the last optimum, and afresh if that fails. `None` if line sampling was tried and is given up.
    fn search_again(&mut self, design: &[f64], before: Calibration) -> Result<Option<Found>, Failure> {
        let is_trial = self.may_use_lines && before.bases != self.calibration.bases;
        match self.search(design, 1) {
            Err(
                Failure::Stalled { .. } | Failure::Undefined(_) | Failure::Infeasible(_) | Failure::Fatal(_),
            ) if is_trial => {
                self.study.context.continue_unless_interrupted()?;
                (self.calibration, self.may_use_lines) = (before, false);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Brings each statistic to the accuracy that is promised. True if one has changed.
    fn sharpen(&mut self, optimum: &mut Optimum) -> Answer<bool> {
        let (study, design, mut has_changed) = (self.study, &optimum.at.design, false);
        self.warnings.clear();
        for measure in 0..self.calibration.schemes.len() {
            let Some(scheme) = &self.calibration.schemes[measure] else { continue };
            let place = study.problem.model.place(study.problem.model.measures[measure].span);
            let Some(accurate) = accurate(study, measure, scheme, design)? else {
                if study.problem.is_costly {
                    self.warnings
                        .push(format!("{place} comes from a few runs of a costly model, and is not checked"));
                }
                continue;
            };
            let error = digits(accurate.error, 2);
            if accurate.error.is_nan() || accurate.error > HOPELESS_ERROR {
                let message = format!(
                    "{place} changes by {error} of itself as points are added, and may not exist; use a quantile, or write a rare loss as `cost*pf(g)`"
                );
                return Err(NoAnswer::new(Reason::NotConverged, message));
            } else if accurate.error > TOLERANCE {
                self.warnings.push(format!("{place} is known only to about {error} of itself"));
            }
            let gap = (accurate.value - optimum.measures[measure]).abs() / accurate.size;
            let is_late = self.round > self.last_miss + 2;
            if accurate.has_tails && gap >= HOPELESS_ERROR && self.round <= ROUNDS_INTO_TAILS {
                // A shift that is small here could dwarf the value further out, where the design is bound.
                (self.calibration.schemes[measure], self.calibration.shifts[measure]) =
                    (Some(accurate.scheme), 0.0);
                (self.last_miss, has_changed) = (self.round, true);
            } else if is_late && gap < HOPELESS_ERROR {
                // What is left is the roughness of the search's own points, which no further round would remove.
                optimum.measures[measure] = accurate.value;
                if gap > TOLERANCE
                    && study.problem.demands.iter().any(|demand| demand.measures.contains(&measure))
                {
                    self.warnings.push(format!(
                        "a requirement on {place} is met only to about {} of it",
                        digits(gap, 2)
                    ));
                }
            } else if gap > (0.2 * TOLERANCE).max(0.5 * accurate.error) {
                // After the first rounds the points stay, or their own noise would keep the design moving.
                let scheme = if is_late { scheme.clone() } else { accurate.scheme };
                self.calibration.shifts[measure] =
                    accurate.value - Statistic::new(study, measure, scheme.clone()).value(design)?;
                self.calibration.schemes[measure] = Some(scheme);
                has_changed = true;
            }
        }
        Ok(has_changed)
    }

    /// The change of an offset that closes `gap`. The true index need not follow the first-order one unit for
    /// unit; while the search holds an event at its target, the last step shows how it does.
    fn step(&mut self, event: usize, read: f64, gap: f64, error: f64) -> f64 {
        let telling = self.last[event]
            .filter(|[before, _, step]| (before - read).abs() < 1e-3 && step.abs() > 30.0 * error);
        let step = gap / telling.map_or(1.0, |[_, earlier, step]| ((earlier - gap) / step).clamp(0.3, 3.0));
        self.last[event] = Some([read, gap, step]);
        step
    }

    /// Makes the search read each probability as the evidence has it. True if the design must be sought again.
    fn correct(&mut self, optimum: &Optimum, opinion: &Opinion) -> bool {
        let (study, mut must_repeat) = (self.study, false);
        let has_freedom = self.bounds.free().len() > 1 || optimum.active.iter().all(|is_active| !is_active);
        let is_discrete = !study.discrete_variables(self.bounds).is_empty();
        let mut corrected = self.calibration.clone();
        for (event, evidence) in
            opinion.evidence.iter().enumerate().filter(|(event, _)| opinion.decisive[*event])
        {
            let Some(evidence) = evidence else { continue };
            let gap = evidence.index - optimum.indices[event];
            let agrees = evidence.agrees_with(optimum.indices[event], self.errors[event]) || !gap.is_finite();
            let is_doubtful = !agrees
                && (self.round > 6 || has_freedom && (corrected.offsets[event] + gap).abs() > LARGE_OFFSET);
            let basis = match study.reliability() {
                Reliability::Sorm => Basis::SecondOrder,
                Reliability::Sampling => Basis::Lines(optimum.at.design.clone()),
                _ if self.may_use_lines && is_doubtful => Basis::Lines(optimum.at.design.clone()),
                _ => Basis::FirstOrder,
            };
            if corrected.bases[event] == Basis::FirstOrder && basis != Basis::FirstOrder {
                (corrected.bases[event], corrected.offsets[event], must_repeat) = (basis, 0.0, true);
                self.last[event] = None;
            // Two discrete designs may each show that the other is better, so in the end only caution counts.
            } else if !(agrees || is_discrete && self.round > 3 && gap > 0.0) {
                corrected.offsets[event] += self.step(event, optimum.indices[event], gap, evidence.error());
                (self.errors[event], must_repeat) = (evidence.error(), true);
            }
        }
        self.calibration = corrected;
        must_repeat
    }
}
