//! The choices of discrete variables that have been tried, and the verification of the best.

use std::collections::BTreeMap;

use super::space::{Genes, Space};
use crate::design::Study;
use crate::design::local::Continuous;
use crate::design::outcome::{Candidate, Failure};
use crate::design::starts::{Found, from_starts};

pub(super) struct Choices<'a> {
    pub study: Study<'a>,
    pub inner: &'a mut dyn Continuous,
    pub space: Space<'a>,
    pub start: Vec<f64>,
    pub starts: usize,
    tried: BTreeMap<Genes, Result<Candidate, Failure>>,
    verified: BTreeMap<Genes, Found>,
    /// The latest feasible design, whose continuous variables start the next search.
    pub warm: Vec<f64>,
}

impl<'a> Choices<'a> {
    pub fn new(
        study: Study<'a>,
        inner: &'a mut dyn Continuous,
        space: Space<'a>,
        start: &[f64],
        starts: usize,
    ) -> Self {
        let (tried, verified) = Default::default();
        Self { study, inner, space, start: start.to_vec(), starts, tried, verified, warm: start.to_vec() }
    }

    /// The outcome of one choice, by local searches. Only an error that ends the whole search is an `Err`.
    pub fn attempt(&mut self, genes: &Genes) -> Result<Result<&Candidate, &Failure>, Failure> {
        if !self.tried.contains_key(genes) {
            self.study.context.continue_unless_interrupted()?;
            let bounds = self.space.between(genes, genes);
            let mut outcome = self.inner.rough(&bounds, &self.warm);
            if self.space.leaves_continuous() && self.warm != self.start {
                outcome = outcome.or_else(|first| {
                    self.inner.rough(&bounds, &self.start).map_err(|second| first.or(second))
                });
            }
            match &outcome {
                Ok(candidate) => self.warm.clone_from(&candidate.design),
                Err(failure @ Failure::Unbounded { .. }) => return Err(failure.clone()),
                Err(_) => {}
            }
            self.tried.insert(genes.clone(), outcome);
        }
        Ok(self.tried[genes].as_ref())
    }

    /// The best choice so far and its value, verified. One that fails its check gives way to the next.
    pub fn best(&mut self) -> Result<Option<(Genes, f64)>, Failure> {
        loop {
            let feasible =
                self.tried.iter().filter_map(|(genes, outcome)| Some((genes, outcome.as_ref().ok()?)));
            let Some((genes, candidate)) = feasible.min_by(|a, b| a.1.value.total_cmp(&b.1.value)) else {
                return Ok(None);
            };
            let (genes, candidate) = (genes.clone(), candidate.clone());
            if self.verified.contains_key(&genes) {
                return Ok(Some((genes, candidate.value)));
            }
            let outcome = from_starts(
                self.study.quiet(),
                self.inner,
                &self.space.between(&genes, &genes),
                &candidate.design,
                self.starts,
            );
            self.study.context.continue_unless_interrupted()?;
            if let Err(failure @ Failure::Unbounded { .. }) = outcome {
                return Err(failure);
            }
            self.tried.insert(
                genes.clone(),
                outcome.as_ref().map(|found| found.best.at.clone()).map_err(Failure::clone),
            );
            self.verified.extend(outcome.ok().map(|found| (genes, found)));
        }
    }

    /// The best choice; if `should_polish`, after moving on for as long as a neighbour is better.
    pub fn conclude(mut self, should_polish: bool) -> Result<Found, Failure> {
        let mut visited = Vec::new();
        let centre = loop {
            let Some(next) = self.best()?.map(|(genes, _)| genes).or_else(|| self.least_infeasible()) else {
                break None;
            };
            if !should_polish || visited.contains(&next) {
                break Some(next);
            }
            self.space.neighbours(&next).iter().try_for_each(|genes| self.attempt(genes).map(drop))?;
            visited.push(next);
        };
        let Some(mut found) = centre.and_then(|genes| self.verified.remove(&genes)) else {
            let failures = self.tried.into_values().filter_map(Result::err);
            return Err(failures.reduce(Failure::or).unwrap_or(Failure::Undefined(self.start)));
        };
        let value = found.best.at.value;
        let is_doubtful = |outcome: &&Result<_, _>| matches!(outcome, Err(Failure::Stalled { value: Some(other), .. }) if *other < value);
        let doubtful = self.tried.values().filter(is_doubtful).count();
        if doubtful > 0 {
            found.best.warnings.push(format!(
                "for {doubtful} other choices a better objective was reached, but could not be verified"
            ));
        }
        Ok(found)
    }

    fn least_infeasible(&self) -> Option<Genes> {
        let misses = self.tried.iter().filter_map(|(genes, outcome)| match outcome {
            Err(Failure::Infeasible(miss)) => Some((genes, miss.total())),
            _ => None,
        });
        misses.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(genes, _)| genes.clone())
    }
}
