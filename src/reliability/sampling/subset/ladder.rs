//! The trial run that chooses the levels of g and the strides of the chains.

use super::super::Cloud;
use super::super::problem::{Problem, Worker};
use super::super::tally::Gaps;
use super::chains::{Chains, Survivors};
use crate::probability::Stream;

/// Each level keeps about one state in so many, and each chain takes so many steps.
const STEPS: usize = 10;
const TARGET_ACCEPTANCE: f64 = 0.4;
/// Below this a probability is no longer a number.
const LN_SMALLEST: f64 = -700.0;
/// How long a plateau is searched for a way down.
const PLATEAU_MILLISECONDS: f64 = 60.0;

/// The way from one level to the next.
#[derive(Clone, Debug)]
pub struct Rung {
    /// The level that it leads to.
    pub level: f64,
    pub steps: usize,
    pub strides: Vec<f64>,
}

pub struct Ladder {
    pub rungs: Vec<Rung>,
    pub chains: usize,
    /// A rough probability of the last level.
    pub ln_probability: f64,
    /// The trial's own failing points; none if it did not get that far.
    pub failures: Cloud,
}

impl Ladder {
    /// Goes down until g reaches zero, stops falling, or `calls` are spent.
    pub fn descend(problem: &Problem, calls: u64) -> Self {
        let chains =
            if problem.is_frugal() { (problem.max_calls / 500).clamp(6, 64) as usize } else { problem.lanes };
        let mut trial = Trial {
            worker: problem.worker(),
            stream: problem.fresh_streams().stream(0),
            chains: Chains::unbounded(chains.min(256)),
            spreads: vec![1.0; problem.dimension()],
            scale: 0.6,
            gaps: Gaps::default(),
            last_call: problem.calls().saturating_add(calls),
        };
        let mut ladder = Self {
            rungs: Vec::new(),
            chains: chains.min(256),
            ln_probability: 0.0,
            failures: Cloud::default(),
        };
        while ladder.ln_probability > LN_SMALLEST && trial.can_go_on() {
            let Some(survivors) = trial.next_level(&ladder) else { break };
            let steps = (1.0 / survivors.fraction()).round().clamp(STEPS as f64, 4096.0) as usize;
            ladder.ln_probability += survivors.fraction().ln();
            ladder.rungs.push(Rung { level: survivors.level, steps, strides: trial.strides() });
            if survivors.level <= 0.0 {
                ladder.failures = survivors.kept;
                break;
            }
            trial.restart(&survivors, ladder.chains);
        }
        problem.note_gaps(&trial.gaps, 1);
        ladder
    }

    pub fn reaches_failure(&self) -> bool {
        !self.failures.is_empty()
    }

    pub fn calls_per_replicate(&self) -> u64 {
        self.rungs.iter().map(|rung| (rung.steps * self.chains) as u64).sum()
    }
}

struct Trial<'a> {
    worker: Worker<'a>,
    stream: Stream,
    chains: Chains,
    /// The scatter of each coordinate at this level, and the factor that makes strides of it.
    spreads: Vec<f64>,
    scale: f64,
    gaps: Gaps,
    last_call: u64,
}

impl Trial<'_> {
    fn can_go_on(&self) -> bool {
        let problem = self.worker.problem;
        !problem.is_stopped() && problem.calls() < self.last_call
    }

    fn strides(&self) -> Vec<f64> {
        self.spreads.iter().map(|spread| (self.scale * spread).min(1.0)).collect()
    }

    fn restart(&mut self, survivors: &Survivors, chains: usize) {
        self.chains = Chains::from_survivors(survivors, chains, &mut self.stream);
        for (spread, variance) in self.spreads.iter_mut().zip(survivors.kept.moments().1) {
            // Few distinct survivors make a spread seem smaller than it is, so only a clear fall is believed.
            let seen = variance.sqrt();
            *spread = if seen > 0.6 { 1.0 } else { seen.max(0.1 * *spread) };
        }
    }

    /// Steps every chain `steps` times, tuning the strides on the way.
    fn wander(&mut self, steps: usize, ladder: &Ladder, survivors: &mut Survivors) {
        let mut gaps = Gaps::default();
        let ln_weight = ladder.ln_probability - ((steps * ladder.chains) as f64).ln();
        for step in 1..=steps {
            let strides = self.strides();
            let accepted =
                self.chains.step(&mut self.worker, &mut self.stream, &strides, ln_weight, &mut gaps);
            if !ladder.rungs.is_empty() {
                let change = 1.5 * (accepted - TARGET_ACCEPTANCE) / (step as f64).sqrt();
                self.scale = (self.scale * change.exp()).min(3.0);
            }
            survivors.offer(&self.chains, &mut self.stream);
        }
        if gaps.ln_mass > self.gaps.ln_mass {
            self.gaps = gaps;
        }
    }

    /// The lowest tenth of the states, or what lies under a plateau; `None` if nothing does.
    fn next_level(&mut self, ladder: &Ladder) -> Option<Survivors> {
        let mut all = Survivors::new(f64::INFINITY, STEPS * ladder.chains);
        self.wander(STEPS, ladder, &mut all);
        let mut values = all.kept.values.clone();
        values.sort_by(f64::total_cmp);
        let tenth = *values.get(ladder.chains.min(values.len()).checked_sub(1)?)?;
        let up_to = |level: f64| values.partition_point(|&value| value <= level);
        // Where most states tie, the level goes just under the tie.
        let level = if 2 * up_to(tenth) > values.len() { tenth.next_down() } else { tenth }.max(0.0);
        let mut survivors = Survivors::new(level, ladder.chains);
        survivors.kept = all.kept.select((0..all.kept.len()).filter(|&i| all.kept.values[i] <= level));
        (survivors.passed, survivors.offered) = (survivors.kept.len() as u64, all.offered);

        let problem = self.worker.problem;
        let patience =
            if problem.is_frugal() { problem.max_calls / 8 } else { problem.calls_in(PLATEAU_MILLISECONDS) };
        while 4 * survivors.passed < ladder.chains as u64 && survivors.offered < patience && self.can_go_on()
        {
            let steps = survivors.offered.min(self.last_call - problem.calls()) as usize / ladder.chains;
            self.wander(steps.max(1), ladder, &mut survivors);
        }
        if survivors.kept.values.iter().all(|&value| value <= 0.0) {
            survivors.level = 0.0;
        }
        (survivors.passed > 0 && !problem.is_stopped()).then_some(survivors)
    }
}
