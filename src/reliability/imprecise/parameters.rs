//! The search over intervals that each stand for one fixed number, where every trial is a whole analysis.

use std::collections::BTreeMap;

use super::Question;
use super::search::{between, corners};
use crate::model::Answer;

const MOST_FOR_CORNERS: usize = 4;
const PASSES: usize = 3;

/// Results by complete design, so that the searches for several bounds share their trials.
pub struct Trials<'a, T> {
    question: &'a Question<'a>,
    parameters: &'a [usize],
    analyse: Box<Analyse<'a, T>>,
    done: BTreeMap<Vec<u64>, T>,
}

type Analyse<'a, T> = dyn Fn(&[f64]) -> Answer<T> + 'a;

impl<'a, T> Trials<'a, T> {
    pub fn new(question: &'a Question<'a>, parameters: &'a [usize], analyse: Box<Analyse<'a, T>>) -> Self {
        Self { question, parameters, analyse, done: BTreeMap::new() }
    }

    pub fn results(&self) -> impl Iterator<Item = &T> {
        self.done.values()
    }

    /// The complete design at which `score` is least: the best of the centre and the corners, improved one
    /// interval at a time.
    pub fn least(&mut self, score: &dyn Fn(&T) -> f64) -> Answer<Vec<f64>> {
        let count = self.parameters.len();
        let mut best = (f64::INFINITY, vec![0.5; count]);
        self.consider(best.1.clone(), score, &mut best)?;
        for corner in corners(count, MOST_FOR_CORNERS) {
            self.consider(corner, score, &mut best)?;
        }
        let moved =
            |shares: &[f64], j: usize, share: f64| [&shares[..j], &[share], &shares[j + 1..]].concat();
        for _ in 0..PASSES {
            for (j, share) in (0..count).flat_map(|j| [0.0, 1.0, 0.25, 0.5, 0.75].map(|share| (j, share))) {
                self.consider(moved(&best.1, j, share), score, &mut best)?;
            }
        }
        for (j, step) in
            [0.125, 0.0625, 0.03125].into_iter().flat_map(|step| (0..count).map(move |j| (j, step)))
        {
            let is_inside = 0.0 < best.1[j] && best.1[j] < 1.0;
            for share in [best.1[j] - step, best.1[j] + step] {
                // An extreme at an end is probed once, in case it lies just inside.
                if (0.0..=1.0).contains(&share) && (is_inside || step > 0.1) {
                    self.consider(moved(&best.1, j, share), score, &mut best)?;
                }
            }
        }
        Ok(self.design(&best.1))
    }

    fn consider(
        &mut self,
        shares: Vec<f64>,
        score: &dyn Fn(&T) -> f64,
        best: &mut (f64, Vec<f64>),
    ) -> Answer<()> {
        let key: Vec<_> = shares.iter().map(|share| share.to_bits()).collect();
        if !self.done.contains_key(&key) {
            let result = (self.analyse)(&self.design(&shares))?;
            self.done.insert(key.clone(), result);
        }
        let value = score(&self.done[&key]);
        if value < best.0 {
            *best = (value, shares);
        }
        Ok(())
    }

    fn design(&self, shares: &[f64]) -> Vec<f64> {
        let model = &self.question.model;
        let mut design = model.complete(self.question.design);
        for (&index, &share) in self.parameters.iter().zip(shares) {
            let quantity = &model.intervals[index];
            design[model.designs.len() + index] = between(quantity.lower, quantity.upper, share);
        }
        design
    }
}
