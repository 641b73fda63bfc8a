//! The least value of an expression over a box, and the place where it is taken.
//!
//! The search runs over the unit cube. The box is part of the expression ([`point_between`]), so bounds that
//! vary, even with earlier coordinates, need no rules of their own.

mod derivatives;
mod descent;
mod ridge;
mod search;
mod simplex;

use std::sync::Arc;

use self::derivatives::Minimizer;
use self::search::{Searcher, Verdict};
use super::body::{Body, failed_inside};
use super::probe::Frame;
use super::switches::Switches;
use crate::digits::digits;
use crate::graph::algebra::lanes::{self, Source};
use crate::graph::{Binary, BlockKernel, Expansion, Graph, Interval, LinearMap, NodeId, Operator};
use crate::span::Span;

/// The most names that one search may bind.
pub const MOST_SEARCHED: usize = 6;
pub const MOST_GRID_POINTS: usize = 1_000_000;
/// The points along each axis of the first grid, by the number of axes.
const GRID_POINTS: [usize; MOST_SEARCHED] = [54, 17, 9, 6, 5, 4];

/// A point of the unit cube; the entries beyond its dimension are zero.
type Place = [f64; MOST_SEARCHED];

/// The number that is `share` of the way from the lower end to the upper, and undefined if those are reversed.
pub fn point_between(graph: &mut Graph, [lower, upper]: [NodeId; 2], share: NodeId, span: Span) -> NodeId {
    let width = graph.call(Arc::new(Width), &[lower, upper], span)[0];
    let offset = graph.binary(Binary::Multiply, width, share, span);
    graph.binary(Binary::Add, lower, offset, span)
}

/// The least value of `expression` as each of the leaves `shares` runs from 0 to 1, and then their values there.
/// `name` is the function as the script calls it, and `points` the size of the first grid along each axis.
pub fn minimum(
    graph: &mut Graph,
    name: &str,
    expression: NodeId,
    shares: &[NodeId],
    points: Option<usize>,
    span: Span,
) -> Arc<[NodeId]> {
    let (body, arguments) = Body::capture(graph, shares, &[expression], &[]);
    let points = points.unwrap_or(GRID_POINTS[shares.len() - 1]);
    let operator = Minimum { name: name.into(), switches: Switches::of(&body), body: Arc::new(body), points };
    graph.call(Arc::new(operator), &arguments, span)
}

#[derive(Debug)]
struct Minimum {
    name: String,
    body: Arc<Body>,
    switches: Option<Switches>,
    points: usize,
}

impl Operator for Minimum {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn output_count(&self) -> usize {
        1 + self.body.bound_count
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let dimension = self.body.bound_count;
        match Searcher::new(self.clone(), Frame::at(&self.body, arguments)).run(&[])[0] {
            Verdict::Least(found) => {
                outputs[0] = found.value;
                outputs[1..].copy_from_slice(&found.place[..dimension]);
                Ok(Box::new(Minimizer::new(self, arguments, found)))
            }
            Verdict::NowhereDefined => {
                let undefined = self.body.evaluator_at(&vec![0.5; dimension], arguments).undefined(0);
                let context =
                    format!("the expression of {} has no finite value anywhere that was tried", self.name);
                failed_inside(undefined, &context, outputs)
            }
            Verdict::Unbounded(place) => {
                let undefined = self.body.evaluator_at(&place[..dimension], arguments).undefined(0);
                failed_inside(
                    undefined,
                    &format!("the expression of {} is unbounded within the box", self.name),
                    outputs,
                )
            }
        }
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let frame = Frame::new(&self.body, fixed);
        Some(Box::new(Searcher::new(self, frame)))
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        let cube = vec![Interval::new(0.0, 1.0); self.body.bound_count];
        outputs[0] = self.body.tape.enclose(&[&cube, arguments].concat())[0];
        let share = Interval { defined: outputs[0].defined, ..cube[0] };
        outputs[1..].fill(share);
    }

    fn is_costly(&self) -> bool {
        self.body.is_costly
    }

    fn work(&self) -> usize {
        self.body
            .tape
            .step_count()
            .saturating_mul(self.points.pow(self.body.bound_count as u32) + 30 * self.body.bound_count)
    }

    fn takes_undefined(&self) -> bool {
        self.body.has_branches
    }
}

/// `upper - lower`, rounded so that adding it to `lower` does not pass `upper`.
#[derive(Debug)]
struct Width;

impl Width {
    fn of(lower: f64, upper: f64) -> f64 {
        let width = upper - lower;
        match width {
            _ if !(0.0..f64::INFINITY).contains(&width) => f64::NAN,
            _ if lower + width > upper => width.next_down(),
            _ => width,
        }
    }
}

impl Operator for Width {
    fn name(&self) -> String {
        "the interval".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        outputs[0] = Self::of(arguments[0], arguments[1]);
        if outputs[0].is_nan() {
            let (lower, upper) = (digits(arguments[0], 6), digits(arguments[1], 6));
            return Err(format!("the interval [{lower}, {upper}] needs finite ends with the lower first"));
        }
        Ok(Box::new(LinearMap::new(nalgebra::DMatrix::from_row_slice(1, 2, &[-1.0, 1.0]))))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(Widths(lanes::sources(fixed))))
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        let width = arguments[1].binary(Binary::Subtract, arguments[0]);
        outputs[0] = Interval { lower: 0.0, upper: width.upper.max(0.0), defined: width.lower >= 0.0 };
    }
}

struct Widths(Vec<Source>);

impl BlockKernel for Widths {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        for (lane, output) in outputs[0].iter_mut().enumerate() {
            *output = Width::of(self.0[0].at(arguments, lane), self.0[1].at(arguments, lane));
        }
    }
}
