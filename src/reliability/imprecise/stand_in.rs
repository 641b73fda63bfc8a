//! A radial basis in the place of a costly response, fitted over the inputs' boxes (Xiao 2015).

use std::sync::Arc;

use super::Question;
use super::response::Response;
use super::search::between;
use crate::digits::digits;
use crate::graph::{Binary, BlockEvaluator, Interval, Tape};
use crate::model::{Answer, Context, Model, NoAnswer, Reason};
use crate::probability::Stream;
use crate::reliability::learning::SurfaceOperator;
use crate::span::Span;
use crate::surrogate::plan::latin_hypercube;
use crate::surrogate::{Profile, RadialBasis, cross_validation_error};

const POINTS_FOR_AN_INPUT: usize = 20;
/// With a greater leave-one-out error, as a share of the response's deviation, the fit is not used.
const WORST_ERROR: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub profile: Profile,
    /// `None` for [`POINTS_FOR_AN_INPUT`] for each input.
    pub points: Option<usize>,
    /// The normal score out to which each variable's box is covered.
    pub reach: f64,
}

pub struct StandIn<'a> {
    /// The same question of the fitted surface.
    pub question: Question<'a>,
    pub points: usize,
    pub error: f64,
}

pub fn stand_in<'a>(question: &Question<'a>, plan: Plan, context: &Context) -> Answer<StandIn<'a>> {
    let response = Response::new(question, plan.reach)?;
    let ranges = response.ranges(plan.reach);
    let free: Vec<_> = (0..ranges.len()).filter(|&j| ranges[j].lower < ranges[j].upper).collect();
    if free.is_empty() {
        return Err(NoAnswer::new(Reason::NotApplicable, "nothing varies, so there is no surrogate to fit"));
    }
    let count = plan.points.unwrap_or((POINTS_FOR_AN_INPUT * free.len()).min(1000));
    let mut stream = Stream::new(context.seed, &[u64::from_be_bytes(*b"stand-in")]);
    let mut points = latin_hypercube(free.len(), count, &mut stream);
    // A plan runs from -1 to 1, and a share of a range from 0.
    points.iter_mut().flatten().for_each(|place| *place = place.midpoint(1.0));
    let values = respond(question, &response, &ranges, &free, &points, context)?;
    let unfit =
        |cause: String| NoAnswer::new(Reason::NotConverged, format!("the surrogate {cause}; raise `points`"));
    let surface = RadialBasis::fit(plan.profile, &points, &values)
        .map_err(|cause| unfit(format!("has no fit: {cause}")))?;
    let error = cross_validation_error(&surface, &values);
    if error.is_nan() || error > WORST_ERROR {
        return Err(unfit(format!(
            "misses its own points by {}% of their deviation",
            digits(100.0 * error, 2)
        )));
    }

    let (mut model, span) = (Model::clone(&question.model), Span::default());
    let share = |&j: &usize| {
        let (graph, range) = (&mut model.graph, ranges[j]);
        let (input, lower) = (graph.leaf(response.leaves[j]), graph.constant(range.lower));
        let (offset, width) =
            (graph.binary(Binary::Subtract, input, lower, span), graph.constant(range.upper - range.lower));
        graph.binary(Binary::Divide, offset, width, span)
    };
    let shares: Vec<_> = free.iter().map(share).collect();
    let node = model.graph.call(Arc::new(SurfaceOperator(Arc::new(surface))), &shares, span)[0];
    Ok(StandIn {
        question: Question { model: Arc::new(model), node, ..question.clone() },
        points: count,
        error,
    })
}

/// The true response at `points` of the unit cube over the `free` inputs.
fn respond(
    question: &Question,
    response: &Response,
    ranges: &[Interval],
    free: &[usize],
    points: &[Vec<f64>],
    context: &Context,
) -> Answer<Vec<f64>> {
    let (model, count) = (&question.model, points.len());
    let mut inputs: Vec<_> = ranges.iter().flat_map(|range| vec![range.lower; count]).collect();
    for (k, &j) in free.iter().enumerate() {
        for (input, point) in inputs[j * count..].iter_mut().zip(points) {
            *input = between(ranges[j].lower, ranges[j].upper, point[k]);
        }
    }
    let mut values = vec![0.0; count];
    context.calls.add(count as u64);
    let tape = Tape::new(&model.graph, &response.leaves, &[question.node]);
    BlockEvaluator::new(&tape, &[]).evaluate(&inputs, count, &mut values);
    context.continue_unless_interrupted()?;
    let Some(hole) = values.iter().position(|value| !value.is_finite()) else { return Ok(values) };
    let at_hole = |leaf| response.leaves.binary_search(&leaf).map_or(f64::NAN, |j| inputs[j * count + hole]);
    Err(match model.graph.evaluate(&[question.node], &at_hole) {
        Err(undefined) => model.undefined_at(&undefined, &[]),
        Ok(_) => {
            NoAnswer::new(Reason::ModelError, "the model gave no value at one of the surrogate's points")
        }
    })
}
