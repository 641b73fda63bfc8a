//! The least and the greatest response on a box of inputs, as nodes of a graph.

use std::sync::Arc;

use super::enclosure::{OnBox, PlaceOfExtreme, SureBound};
use super::envelope::Envelope;
use super::monotone::{Trend, trends};
use super::search::{CubeSearch, MOST_FOR_CORNERS};
use super::{Question, SIGNS};
use crate::graph::{Binary, Graph, Importer, Interval, Leaf, Node, NodeId, Tape};
use crate::model::{Answer, Calls, NoAnswer, Reason};
use crate::span::Span;

/// How the extremes of the response on one box are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extremes {
    /// At the ends of each input in which it is proved monotone, and by a search over the others.
    Auto,
    Search,
    /// At those ends, and by interval arithmetic over the others.
    IntervalArithmetic,
}

/// What was done with the inputs that have a width.
#[derive(Clone, Debug, Default)]
pub struct Treatment {
    pub at_corners: Vec<String>,
    pub others: Vec<String>,
    /// The most evaluations of the response for one extreme of one box.
    pub cost: u64,
}

/// A response over its inputs, which are the leaves that it reads.
pub struct Response<'a> {
    question: &'a Question<'a>,
    pub leaves: Vec<Leaf>,
    /// For each leaf that is a random variable.
    pub envelopes: Vec<Option<Envelope>>,
    trends: Vec<Trend>,
}

impl<'a> Response<'a> {
    /// Trends are proved for normal scores up to `reach`, which may be infinite.
    pub fn new(question: &'a Question<'a>, reach: f64) -> Answer<Self> {
        let model = &question.model;
        let leaves = model.graph.leaves(&[question.node]);
        let envelope = |leaf: &Leaf| match *leaf {
            Leaf::Random(index) => Envelope::new(model, index, question.design).map(Some),
            _ => Ok(None),
        };
        let envelopes = leaves.iter().map(envelope).collect::<Answer<_>>()?;
        let mut response = Self { question, trends: vec![Trend::Unknown; leaves.len()], leaves, envelopes };
        if question.extremes != Extremes::Search {
            response.trends = trends(&model.graph, question.node, &response.leaves, &response.ranges(reach));
        }
        if question.extremes == Extremes::IntervalArithmetic && response.has_opaque_part() {
            let message = "interval arithmetic cannot see into an outside program, a structure or an equation \
                           that is solved; leave out `response`, so that each box is searched";
            return Err(NoAnswer::new(Reason::NotApplicable, message));
        }
        Ok(response)
    }

    /// The range of each input for scores up to `reach`.
    pub fn ranges(&self, reach: f64) -> Vec<Interval> {
        let range = |(leaf, envelope): (&Leaf, &Option<Envelope>)| match (*leaf, envelope) {
            (_, Some(envelope)) => Interval::new(envelope.at(0, -reach), envelope.at(1, reach)),
            (Leaf::Design(index), _) => Interval::point(self.question.design[index]),
            (Leaf::Interval(index), _) => {
                let quantity = &self.question.model.intervals[index];
                Interval::new(quantity.lower, quantity.upper)
            }
            _ => Interval::UNKNOWN,
        };
        self.leaves.iter().zip(&self.envelopes).map(range).collect()
    }

    /// Whether an operator gives no enclosure even near the medians.
    fn has_opaque_part(&self) -> bool {
        let graph = &self.question.model.graph;
        let mut outputs = graph.reachable(&[self.question.node]);
        outputs.retain(|&id| matches!(graph.node(id), Node::Output(..)));
        Tape::new(graph, &self.leaves, &outputs).enclose(&self.ranges(0.01)).contains(&Interval::UNKNOWN)
    }

    /// Whether trying every corner of the `free` inputs is sure to find the extremes, and quick.
    fn is_extreme_at_corner(&self, free: &[usize]) -> bool {
        self.question.extremes == Extremes::Auto
            && free.len() <= MOST_FOR_CORNERS
            && free.iter().all(|&j| self.trends[j] == Trend::Either)
    }

    fn search(&self, free: &[usize]) -> CubeSearch {
        if self.is_extreme_at_corner(free) {
            CubeSearch::of_corners(free.len())
        } else {
            CubeSearch::new(free.len())
        }
    }

    /// The inputs that have a width and no proved direction.
    fn free(&self, ends: &[[NodeId; 2]]) -> Vec<usize> {
        (0..ends.len())
            .filter(|&j| ends[j][0] != ends[j][1] && !matches!(self.trends[j], Trend::Rises | Trend::Falls))
            .collect()
    }

    pub fn treatment(&self, ends: &[[NodeId; 2]]) -> Treatment {
        let (model, free) = (&self.question.model, self.free(ends));
        let cost = match self.question.extremes {
            _ if free.is_empty() => 0,
            Extremes::IntervalArithmetic => SureBound::MOST_CALLS,
            _ => self.search(&free).most_calls(),
        };
        let mut treatment = Treatment { cost: 1 + cost as u64, ..Treatment::default() };
        for (j, leaf) in self.leaves.iter().enumerate().filter(|(j, _)| ends[*j][0] != ends[*j][1]) {
            let is_open = free.contains(&j) && !self.is_extreme_at_corner(&free);
            let list = if is_open { &mut treatment.others } else { &mut treatment.at_corners };
            match *leaf {
                Leaf::Random(index) => list.push(model.randoms[index].name.clone()),
                Leaf::Interval(index) => list.push(model.intervals[index].name.clone()),
                _ => {}
            }
        }
        treatment
    }

    /// The least (`side` 0) or greatest (1) response while each input lies between its two `ends` in `graph`.
    pub fn extreme(&self, graph: &mut Graph, ends: &[[NodeId; 2]], side: usize, calls: &Calls) -> NodeId {
        let (source, root, span) = (&self.question.model.graph, self.question.node, Span::default());
        let corner = |(ends, trend): (&[NodeId; 2], &Trend)| match trend {
            Trend::Rises => ends[side],
            Trend::Falls => ends[1 - side],
            Trend::Either | Trend::Unknown => ends[0],
        };
        let mut inputs: Vec<_> = ends.iter().zip(&self.trends).map(corner).collect();
        let free = self.free(ends);
        if !free.is_empty() {
            let arguments: Vec<_> = inputs.iter().copied().chain(free.iter().map(|&j| ends[j][1])).collect();
            let on = OnBox {
                tape: Tape::new(source, &self.leaves, &[root]),
                free: free.clone(),
                sign: SIGNS[side],
                is_costly: self.question.is_costly(),
                calls: calls.clone(),
            };
            if self.question.extremes == Extremes::IntervalArithmetic {
                return graph.call(Arc::new(SureBound(on)), &arguments, span)[0];
            }
            let shares = graph.call(Arc::new(PlaceOfExtreme::new(on, self.search(&free))), &arguments, span);
            for (&j, &share) in free.iter().zip(shares.iter()) {
                let width = graph.binary(Binary::Subtract, ends[j][1], ends[j][0], span);
                let part = graph.binary(Binary::Multiply, share, width, span);
                inputs[j] = graph.binary(Binary::Add, ends[j][0], part, span);
            }
        }
        Importer::new(source).rewrite(graph, &[root], &mut |_, _, node| match node {
            Node::Leaf(leaf) => self.leaves.binary_search(&leaf).ok().map(|j| inputs[j]),
            _ => None,
        })[0]
    }
}
