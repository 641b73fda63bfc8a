//! Bilevel problems: the followers answer each choice of the leader with an optimum of their own.
//!
//! The leader's objective has corners where a follower's active requirements change, and ends where a follower
//! has no feasible point; its optimum often lies there. So the leader's search uses no derivatives.

use super::local::{Continuous, Local, are_close};
use super::measures::Calibration;
use super::outcome::{Candidate, Failure, Optimum};
use super::{Goal, Study, search_with};
use crate::numerics::simplex::contract;
use crate::numerics::sqp::Bounds;
use crate::numerics::vector::{Householder, unit};
use crate::probability::Stream;

const MOST_RESTARTS: usize = 30;
const MOST_STEPS_A_VARIABLE: usize = 200;
const MOST_SWEEPS: usize = 50;
/// The simplex ends at this size, relative to the variables.
const RESOLUTION: f64 = 1e-8;

/// Compared by the first number, and then by the second.
type Rank = (f64, f64);

pub struct Bilevel<'a> {
    study: Study<'a>,
    leader: Local<'a>,
    followers: Vec<Local<'a>>,
    /// The latest design that every follower could answer.
    warm: Vec<f64>,
    /// Whether a follower has shown several optima, so that each answer needs several starts.
    is_thorough: bool,
}

/// What one search of the leader has met.
#[derive(Default)]
struct Log {
    feasible: Vec<Candidate>,
    failure: Option<Failure>,
    /// The price of missing one of the leader's own requirements.
    penalty: f64,
}

impl<'a> Bilevel<'a> {
    pub fn new(study: Study<'a>, calibration: &Calibration, goal: &Goal) -> Self {
        let followers = (0..study.problem.model.followers.len())
            .map(|index| Local::new(study, Some(index), calibration, goal));
        Self {
            study,
            leader: Local::new(study, None, calibration, goal),
            followers: followers.collect(),
            warm: study.problem.bounds.typical.clone(),
            is_thorough: false,
        }
    }

    /// The bounds with all but these variables held at `design`.
    fn only(&self, variables: &[usize], design: &[f64]) -> Bounds {
        let mut bounds = self.study.problem.bounds.clone();
        (0..design.len()).filter(|j| !variables.contains(j)).for_each(|j| bounds.hold(j, design[j]));
        bounds
    }

    /// `design` with the followers' answers. Several followers answer each other in turn until none moves.
    fn respond(&mut self, design: &[f64]) -> Result<Vec<f64>, Failure> {
        let (study, statements) = (self.study.quiet(), &self.study.problem.model.followers);
        let mut design = design.to_vec();
        statements.iter().flat_map(|follower| &follower.variables).for_each(|&j| design[j] = self.warm[j]);
        for _ in 0..MOST_SWEEPS {
            let before = design.clone();
            for (index, statement) in statements.iter().enumerate() {
                let bounds = self.only(&statement.variables, &design);
                let follower = &mut self.followers[index];
                design = if self.is_thorough || !study.discrete_variables(&bounds).is_empty() {
                    search_with(
                        study,
                        follower,
                        &bounds,
                        &design,
                        if self.is_thorough { study.starts() } else { 1 },
                    )?
                    .best
                    .at
                    .design
                } else {
                    follower.rough(&bounds, &design)?.design
                };
            }
            if statements.len() == 1 || are_close(&study.problem.bounds, &before, &design, 1e-7) {
                self.warm.clone_from(&design);
                return Ok(design);
            }
        }
        Err(Failure::stalled(design, "the followers' answers to each other do not settle".into()))
    }

    /// A choice that no follower can answer ranks behind all others, by how far it is from being answerable.
    fn rank(&mut self, choice: &[f64], log: &mut Log) -> Result<Rank, Failure> {
        self.study.context.continue_unless_interrupted()?;
        let (outcome, is_answered) = match self.respond(choice) {
            Ok(design) => (self.leader.formulation.judge(&design), true),
            Err(failure) => (Err(failure), false),
        };
        let failure = match outcome {
            Ok(candidate) => {
                log.feasible.push(candidate);
                return Ok((0.0, log.feasible[log.feasible.len() - 1].value));
            }
            Err(failure @ Failure::Unbounded { .. }) => return Err(failure),
            // A follower that stalls says nothing of the leader's objective.
            Err(Failure::Stalled { design, why, .. }) => Failure::stalled(design, why),
            Err(failure) => failure,
        };
        let rank = match &failure {
            Failure::Infeasible(miss) if is_answered => {
                log.penalty = if log.penalty > 0.0 { log.penalty } else { 10.0 * miss.value.abs().max(1e-3) };
                (0.0, miss.value + log.penalty * miss.total())
            }
            Failure::Infeasible(miss) => (1.0, miss.total()),
            _ => (2.0, 0.0),
        };
        log.failure = Some(failure.after(log.failure.take()));
        Ok(rank)
    }

    /// The best choice that a simplex with these corners contracts to, until none is more than `tolerances` from it.
    fn descend(
        &mut self,
        corners: Vec<Vec<f64>>,
        tolerances: &[f64],
        bounds: &Bounds,
        log: &mut Log,
    ) -> Result<(Rank, Vec<f64>), Failure> {
        let mut vertex_at = |choice: Vec<f64>| {
            let choice = bounds.clamp(&choice);
            self.rank(&choice, log).map(|(class, value)| (choice, (class, value.min(f64::INFINITY))))
        };
        let are_near = |vertices: &[(Vec<f64>, Rank)]| {
            let is_near = |x: &[f64]| (0..x.len()).all(|j| (x[j] - vertices[0].0[j]).abs() <= tolerances[j]);
            vertices.iter().all(|vertex| is_near(&vertex.0))
        };
        let most_steps = MOST_STEPS_A_VARIABLE * (corners.len() - 1);
        let mut vertices = corners.into_iter().map(&mut vertex_at).collect::<Result<Vec<_>, _>>()?;
        contract(&mut vertices, most_steps, &are_near, &mut vertex_at)?;
        let (choice, rank) = vertices.swap_remove(0);
        Ok((rank, choice))
    }

    /// The feasible designs that the leader's search has met, best first. It ends when fresh simplices, turned
    /// at random, find nothing better.
    fn lead(&mut self, bounds: &Bounds, start: &[f64]) -> Result<Vec<Candidate>, Failure> {
        let (own, start, mut log) = (bounds.free(), bounds.clamp(start), Log::default());
        let (mut stream, mut calm) = (Stream::new(self.study.context.seed, &[]), 0);
        let mut best = (self.rank(&start, &mut log)?, start.clone());
        for restart in (0..MOST_RESTARTS).take_while(|_| !own.is_empty()) {
            let sizes: Vec<f64> = (0..start.len())
                .map(|j| bounds.magnitude(j, best.1[j]).max(1e-2 * bounds.extent(j, start[j])))
                .collect();
            let corners =
                corners(&best.1, &sizes, if restart == 0 { 0.3 } else { 0.05 }, &mut stream, bounds);
            let tolerances: Vec<f64> = sizes.iter().map(|size| RESOLUTION * size).collect();
            let next = self.descend(corners, &tolerances, bounds, &mut log)?;
            let is_far = |&&j: &&usize| (next.1[j] - start[j]).abs() > 1e9 * bounds.extent(j, start[j]);
            if let Some(&variable) = own.iter().find(is_far) {
                return Err(Failure::Unbounded { variable, design: next.1 });
            }
            let has_gained = next.0.0 < best.0.0 || next.0.1 < best.0.1 - 1e-6 * best.0.1.abs();
            let least = log.feasible.iter().map(|candidate| candidate.value).fold(f64::INFINITY, f64::min);
            let is_too_lenient = next.0.0 == 0.0 && next.0.1 < least - 1e-5 * next.0.1.abs();
            log.penalty *= if is_too_lenient { 10.0 } else { 1.0 };
            (best, calm) = (next, if has_gained || is_too_lenient && restart < 10 { 0 } else { calm + 1 });
            if calm >= own.len().min(3) && (!is_too_lenient || log.feasible.is_empty()) {
                break;
            } else if restart + 1 == MOST_RESTARTS {
                return Err(Failure::stalled(best.1, "the leader's objective still improves".into()));
            }
        }
        log.feasible.sort_by(|a, b| a.value.total_cmp(&b.value));
        match log.failure {
            Some(failure) if log.feasible.is_empty() => Err(failure),
            _ => Ok(log.feasible),
        }
    }

    /// Checks each follower's answer from several starts and on the true model, and then the leader's own
    /// requirements. `None` if a follower would in truth answer otherwise.
    fn check(&mut self, design: &[f64]) -> Result<Option<Optimum>, Failure> {
        let (study, mut parts) = (self.study.quiet(), Vec::new());
        for (index, statement) in study.problem.model.followers.iter().enumerate() {
            let bounds = self.only(&statement.variables, design);
            let assumed = self.followers[index].formulation.candidate(design)?.value;
            let found = search_with(study, &mut self.followers[index], &bounds, design, study.starts())?;
            let differs = (found.best.at.value - assumed).abs() > 1e-5 * assumed.abs();
            if differs && !are_close(&study.problem.bounds, &found.best.at.design, design, 1e-3) {
                self.is_thorough |= !found.rivals.is_empty();
                return Ok(None);
            }
            parts.push(found.best);
        }
        let held = self.only(&[], design);
        Ok(self.leader.verified(&held, design, &[])?.map(|leader| parts.into_iter().fold(leader, joined)))
    }
}

/// The followers' variables are held in the bounds that these are given.
impl Continuous for Bilevel<'_> {
    fn rough(&mut self, bounds: &Bounds, start: &[f64]) -> Result<Candidate, Failure> {
        Ok(self.lead(bounds, start)?.swap_remove(0))
    }

    fn verified(
        &mut self,
        bounds: &Bounds,
        start: &[f64],
        known: &[Optimum],
    ) -> Result<Option<Optimum>, Failure> {
        let mut failure =
            Failure::stalled(start.to_vec(), "the followers' answers could not be verified".into());
        for _ in 0..4 {
            let feasible = self.lead(bounds, start)?;
            if known.iter().any(|optimum| {
                are_close(&self.study.problem.bounds, &optimum.at.design, &feasible[0].design, 5e-3)
            }) {
                return Ok(None);
            }
            // On the very edge of a follower's feasible range, the best may be outside by a rounding error.
            let least = feasible[0].value;
            let as_good = feasible.partition_point(|other| other.value <= least + 1e-5 * least.abs());
            for candidate in feasible[..as_good].iter().step_by(1 + as_good / 8) {
                match self.check(&candidate.design) {
                    Ok(Some(optimum)) => return Ok(Some(optimum)),
                    Ok(None) => break,
                    Err(next) => failure = next,
                }
            }
        }
        Err(failure)
    }
}

/// A simplex about `centre` in the free variables, turned at random and kept inside the bounds.
fn corners(centre: &[f64], sizes: &[f64], share: f64, stream: &mut Stream, bounds: &Bounds) -> Vec<Vec<f64>> {
    let own = bounds.free();
    let direction: Vec<f64> = own.iter().map(|_| stream.normal()).collect();
    let frame = Householder::new(&unit(&direction).unwrap_or(direction));
    let corner = |axis: usize| {
        let mut corner = centre.to_vec();
        for (&j, part) in own.iter().zip(frame.axis(axis)) {
            let step = share * sizes[j] * part;
            corner[j] +=
                if (bounds.lower[j]..=bounds.upper[j]).contains(&(centre[j] + step)) { step } else { -step };
        }
        corner
    };
    std::iter::once(centre.to_vec()).chain((0..own.len()).map(corner)).collect()
}

/// The leader's optimum with what a follower's says of its own requirements.
fn joined(mut whole: Optimum, part: Optimum) -> Optimum {
    let pairs =
        whole.indices.iter_mut().zip(part.indices).chain(whole.measures.iter_mut().zip(part.measures));
    pairs.filter(|(own, _)| own.is_nan()).for_each(|(own, other)| *own = other);
    whole.active.iter_mut().zip(part.active).for_each(|(own, other)| *own |= other);
    whole.multipliers.iter_mut().zip(part.multipliers).for_each(|(own, other)| *own = own.or(other));
    whole.warnings.extend(part.warnings);
    Optimum { method: whole.method.or(part.method), ..whole }
}
