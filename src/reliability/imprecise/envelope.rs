//! The probability box of one random variable: the members of its family that make up each edge.

use super::SIGNS;
use super::search::{CubeSearch, between};
use crate::graph::{Evaluator, Leaf, Tape};
use crate::model::{Answer, Model, NoAnswer, Reason};
use crate::probability::Distribution;
use crate::reliability::sampling::point_in_block;

/// The edges are found at this many scores on each side of the median, closer together near it, out to 12.
const LEVELS: i32 = 48;
/// A member that moves an edge by less than this, in normal scores, is left out.
const NEGLIGIBLE: f64 = 1e-4;

pub struct Envelope {
    /// Those with the least quantile at some level, and those with the greatest.
    pub members: [Vec<Distribution>; 2],
    pub is_precise: bool,
}

impl Envelope {
    pub fn new(model: &Model, index: usize, design: &[f64]) -> Answer<Self> {
        let mut family = Family::new(model, index, design);
        if family.ranges.is_empty() {
            let only = family.member(&[])?;
            return Ok(Self { members: [vec![only.clone()], vec![only]], is_precise: true });
        }
        // From the tails inwards, so that the corners of the parameters' box come first.
        let score = |level: i32| 0.3 * (4.4 * f64::from(level) / f64::from(LEVELS)).sinh();
        let scores: Vec<_> = (0..=LEVELS).rev().flat_map(|level| [score(level), -score(level)]).collect();
        let [lower, upper] = SIGNS.map(|sign| family.edge(&scores, sign));
        Ok(Self { members: [lower?, upper?], is_precise: false })
    }

    /// The lower (0) or the upper (1) end of the box at a normal score, which may be infinite.
    pub fn at(&self, side: usize, score: f64) -> f64 {
        SIGNS[side] * least(&self.members[side], score, SIGNS[side])
    }
}

fn least(members: &[Distribution], score: f64, sign: f64) -> f64 {
    members.iter().map(|member| sign * member.at_standard(score)).fold(f64::INFINITY, f64::min)
}

/// A variable's distribution as a function of the intervals in its arguments.
struct Family<'a> {
    model: &'a Model,
    index: usize,
    evaluator: Evaluator,
    inputs: Vec<f64>,
    /// The place of each interval among the inputs, and its ends.
    ranges: Vec<(usize, f64, f64)>,
}

impl<'a> Family<'a> {
    fn new(model: &'a Model, index: usize, design: &[f64]) -> Self {
        let arguments = &model.randoms[index].arguments;
        let leaves = model.graph.leaves(arguments);
        let (mut inputs, mut ranges) = (vec![0.0; leaves.len()], Vec::new());
        for (place, leaf) in leaves.iter().enumerate() {
            match *leaf {
                Leaf::Design(variable) => inputs[place] = design[variable],
                Leaf::Interval(k) => ranges.push((place, model.intervals[k].lower, model.intervals[k].upper)),
                _ => {}
            }
        }
        let evaluator = Evaluator::new(Tape::new(&model.graph, &leaves, arguments));
        Self { model, index, evaluator, inputs, ranges }
    }

    fn member(&mut self, shares: &[f64]) -> Answer<Distribution> {
        for (&(place, lower, upper), &share) in self.ranges.iter().zip(shares) {
            self.inputs[place] = between(lower, upper, share);
        }
        self.evaluator.move_to(&self.inputs);
        let variable = &self.model.randoms[self.index];
        let parameters = variable.law.parameters(&self.evaluator.values()).map_err(|invalid| {
            let message = format!(
                "`{}` has no distribution in part of its intervals: {}; narrow them",
                variable.name, invalid.message
            );
            NoAnswer::new(Reason::ModelError, message)
        })?;
        Ok(Distribution::new(&variable.law, &parameters))
    }

    /// The corners are not enough: at a given mean, a lognormal quantile first rises and then falls with `std`.
    fn edge(&mut self, scores: &[f64], sign: f64) -> Answer<Vec<Distribution>> {
        let lanes = scores.len();
        let shares =
            |places: &[f64], lane: usize| -> Vec<f64> { point_in_block(places, lanes, lane).collect() };
        let places = CubeSearch::new(self.ranges.len()).least(lanes, &mut |places, values| {
            let (mut latest, mut member) = (Vec::new(), None);
            for (lane, value) in values.iter_mut().enumerate() {
                let here = shares(places, lane);
                if here != latest {
                    member = self.member(&here).ok();
                    latest = here;
                }
                *value = member.as_ref().map_or(f64::NAN, |member| sign * member.at_standard(scores[lane]));
            }
        });
        let mut members = Vec::new();
        for (lane, &score) in scores.iter().enumerate() {
            let member = self.member(&shares(&places, lane))?;
            let slack = NEGLIGIBLE * (member.at_standard(score + 0.5) - member.at_standard(score - 0.5));
            if members.is_empty() || sign * member.at_standard(score) + slack < least(&members, score, sign) {
                members.push(member);
            }
        }
        Ok(members)
    }
}
