//! The objectives and requirements as they are written, evaluated at a design.

use super::Study;
use super::formulation::fill_probabilities;
use super::outcome::Optimum;
use super::problem::{Demand, Part, Term};
use crate::model::{AtMeans, Calls, Relation};

pub struct Assessor<'a> {
    study: Study<'a>,
    at_means: AtMeans,
}

/// The value of each objective, and the two sides of each requirement.
pub struct Written {
    pub objectives: Vec<f64>,
    pub sides: Vec<[f64; 2]>,
}

impl<'a> Assessor<'a> {
    pub fn new(study: Study<'a>) -> Self {
        // Every design that it is asked about has been counted by the search that found it.
        Self {
            study,
            at_means: AtMeans::new(&study.problem.model, &study.problem.written_nodes(), &Calls::default()),
        }
    }

    /// With these indices for the events, and the statistics among `measures`.
    pub fn written(&mut self, design: &[f64], indices: &[f64], measures: &[f64]) -> Written {
        let mut measures = measures.to_vec();
        fill_probabilities(self.study, indices, &mut measures);
        let mut objectives = self.at_means.evaluator_at(design, &measures).values();
        let sides = objectives.split_off(self.study.problem.aims.len());
        Written { objectives, sides: sides.as_chunks().0.to_vec() }
    }

    /// Which requirements are met with these indices at an optimum's design.
    pub fn met(&mut self, optimum: &Optimum, indices: &[f64]) -> Vec<bool> {
        let sides = self.written(&optimum.at.design, indices, &optimum.measures).sides;
        let is_met = |(demand, [left, right]): (&Demand, [f64; 2])| match demand.requirement.relation {
            Relation::AtLeast => left >= right,
            Relation::AtMost => left <= right,
            Relation::Equal => left == right,
        };
        self.study.problem.demands.iter().zip(sides).map(is_met).collect()
    }

    /// For each requirement, the change of its level's objective for a unit rise of its target index, or else of
    /// its right side.
    pub fn prices(&mut self, optimum: &Optimum) -> Vec<Option<f64>> {
        let problem = self.study.problem;
        let rates: Vec<_> = (0..problem.aims.len()).map(|aim| self.rate(optimum, aim)).collect();
        let price = |(demand, multiplier): (&Demand, &Option<f64>)| {
            let aim = problem.aims.iter().position(|aim| aim.follower == demand.follower)?;
            let direction = match demand.parts[..] {
                [Part::Margin(Term::Index { sign, .. })] => sign,
                _ if demand.parts.iter().all(|part| matches!(part, Part::Chance { .. })) => 1.0,
                _ if !demand.parts.iter().all(|part| matches!(part, Part::Margin(Term::Formula(_)))) => {
                    return None;
                }
                _ if demand.requirement.relation == Relation::AtMost => -1.0,
                _ => 1.0,
            };
            Some(direction * rates[aim] * (*multiplier)? + 0.0)
        };
        problem.demands.iter().zip(&optimum.multipliers).map(price).collect()
    }

    /// The change of an objective as written for a unit rise of the term that stands for it.
    fn rate(&mut self, optimum: &Optimum, aim: usize) -> f64 {
        let statement = &self.study.problem.aims[aim];
        let [Term::Index { pool, sign, .. }] = &statement.terms[..] else {
            return statement.sign();
        };
        let [below, above] = [-1e-5, 1e-5].map(|step| {
            let indices: Vec<f64> = optimum.indices.iter().map(|index| index + step).collect();
            (
                self.written(&optimum.at.design, &indices, &optimum.measures).objectives[aim],
                sign * pool.index(&indices).0,
            )
        });
        (above.0 - below.0) / (above.1 - below.1)
    }
}
