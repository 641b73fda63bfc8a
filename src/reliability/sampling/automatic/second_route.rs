//! Estimates that owe nothing to the design points or to the first route's samples.
//!
//! Subset simulation follows the value of g downhill, in any number of dimensions. Wide sampling pays no heed to
//! that value, and so finds what lies behind a jump, a plateau or a misleading slope.

use super::super::Estimate;
use super::super::importance::{Mixture, Proposal, weigh_failures};
use super::super::problem::Problem;
use super::super::rounds::{Goal, Outcome};
use super::super::subset::Ladder;

/// Beyond this many dimensions, wide sampling finds next to nothing.
const WIDE_DIMENSIONS: usize = 30;
/// An estimate that is rougher than this confirms nothing.
const ROUGHEST: f64 = 0.7;
/// By how many standard errors two estimates may differ.
const CHANCE: f64 = 3.5;

pub struct SecondRoute {
    pub ladder: Ladder,
    pub subset: Outcome,
    pub others: Vec<Estimate>,
}

/// How the second route stands to the first.
#[derive(Clone, Debug)]
pub enum Agreement {
    Agrees(Estimate),
    /// It finds more failure than the first route has counted.
    Higher(Estimate),
    /// It finds less. The first route has seen the failures that it counts, so it is the likelier to be right.
    Lower(Estimate),
    /// It did not get as far as failure, or not with useful accuracy.
    OutOfReach,
}

impl SecondRoute {
    /// `ln_pf` says only how wide to sample; `None` leaves that out. `effort` multiplies the work.
    pub fn run(problem: &Problem, cov: f64, ln_pf: Option<f64>, effort: f64) -> Self {
        let (least, allowance) = if problem.is_frugal() {
            (3, problem.calls_left())
        } else {
            (8, problem.calls_in(300.0 * effort).max(100_000).min(problem.calls_left() / 4))
        };
        let ladder = Ladder::descend(problem, allowance / (least + 1));
        let calls = problem.calls_in(5.0 * effort).max(least * ladder.calls_per_replicate()).min(allowance);
        let goal = Goal::cov((4.0 * cov / effort.sqrt()).min(0.2), least).within(calls);
        let subset = ladder.sample(problem, goal);
        let mut others = Vec::new();
        if let Some(ln_pf) = ln_pf.filter(|_| problem.dimension() <= WIDE_DIMENSIONS) {
            let calls = problem.calls_in(2.0 * effort).clamp(4096, 1 << 20).min(problem.calls_left() / 8);
            let goal = Goal::cov(2.0 * cov / effort.sqrt(), calls.min(32_768)).within(calls);
            others.push(weigh_failures(
                problem,
                &Mixture::wide(ln_pf, problem.dimension()),
                "wide sampling",
                goal,
            ));
        }
        Self { ladder, subset, others }
    }

    /// Those that saw failure.
    pub fn estimates(&self) -> impl Iterator<Item = &Estimate> {
        std::iter::once(&self.subset.estimate).chain(&self.others).filter(|estimate| estimate.saw_failure())
    }

    pub fn saw_failure(&self) -> bool {
        self.ladder.reaches_failure() || self.estimates().next().is_some()
    }

    /// How many samples the proposal needs to count all that this route has seen.
    pub fn samples_to_cover(&self, proposal: &Proposal, cov: f64) -> f64 {
        self.estimates().map(|estimate| proposal.samples_to_cover(estimate, cov)).fold(0.0, f64::max)
    }

    pub fn feed(&self, problem: &Problem, proposal: &mut Proposal) {
        for estimate in self.estimates() {
            proposal.absorb(problem, &estimate.failures, estimate.ln_pf);
        }
        if !self.subset.estimate.saw_failure() && self.ladder.reaches_failure() {
            proposal.absorb(problem, &self.ladder.failures, self.ladder.ln_probability);
        }
    }

    pub fn compare(&self, first: &Estimate) -> Agreement {
        let mut usable: Vec<_> = self.estimates().filter(|other| other.method != first.method).collect();
        usable.retain(|other| other.cov < ROUGHEST);
        usable.sort_by(|a, b| a.cov.total_cmp(&b.cov));
        if let Some(higher) = usable.iter().find(|other| excess(other, first) > CHANCE) {
            return Agreement::Higher((*higher).clone());
        }
        match (usable.iter().find(|other| excess(other, first) >= -CHANCE), usable.first()) {
            (Some(agreeing), _) => Agreement::Agrees((*agreeing).clone()),
            (None, Some(lower)) => Agreement::Lower((*lower).clone()),
            (None, None) => Agreement::OutOfReach,
        }
    }
}

/// By how many standard errors `other` lies above `first`, allowing for an error that rests on few terms.
pub fn excess(other: &Estimate, first: &Estimate) -> f64 {
    let error = |estimate: &Estimate| estimate.cov * (1.0 + 4.0 / estimate.terms as f64);
    (other.ln_pf - first.ln_pf) / error(other).hypot(error(first)).max(1e-9)
}
