//! Bounds by sampling the two edges.

use super::edges::{Edges, USUAL_REACH};
use super::parameters::Trials;
use super::pbox::{LEVELS, Spread, level};
use super::response::Response;
use super::{Over, Question, SIGNS};
use crate::graph::{Interval, Tape};
use crate::model::{Answer, Context, NoAnswer, Reason, StandardModel};
use crate::reliability::sampling::{
    Accuracy, COSTLY_CALLS, NoEstimate, Statistics, StatisticsOptions, assess, statistics,
};

/// Under this, a bound may owe something to the scores beyond [`USUAL_REACH`].
const TRUSTED_PF: f64 = 1e-15;

/// A power of two for the Sobol points, and an eighth more for the look at the tails.
const FEW_BOXES: u64 = 9 << 13;

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    cov: f64,
    /// For the whole analysis.
    max_calls: Option<u64>,
    /// For each distribution that is sampled.
    most_boxes: Option<u64>,
}

impl Effort {
    /// Enough to draw a box.
    pub const SKETCH: Self = Self { cov: 0.9, max_calls: None, most_boxes: Some(8192) };

    pub fn new(question: &Question, cov: f64, max_calls: Option<u64>) -> Self {
        Self { cov, max_calls: max_calls.or(question.is_costly().then_some(COSTLY_CALLS)), most_boxes: None }
    }

    /// The boxes that the rest of the budget pays for.
    fn boxes(self, edges: &Edges, context: &Context) -> Answer<Option<u64>> {
        let Some(most) = self.max_calls else { return Ok(self.most_boxes) };
        match most.saturating_sub(context.calls.total()) / edges.treatment.cost {
            0 => Err(NoAnswer::new(Reason::NotConverged, too_few(most))),
            boxes => Ok(Some(boxes)),
        }
    }

    /// A sampler's own message would name its part of the budget as if that were all of it.
    fn explained(self, mut cause: NoAnswer) -> NoAnswer {
        if let Some(most) = self.max_calls.filter(|_| cause.message.starts_with("max_calls")) {
            cause.message = too_few(most);
        }
        cause
    }
}

fn too_few(max_calls: u64) -> String {
    format!(
        "max_calls = {max_calls} is too few for both bounds; raise it, ask for a larger cov, or give `surrogate`"
    )
}

/// One end of the range of pf.
#[derive(Clone, Debug, Default)]
pub struct Bound {
    pub pf: f64,
    pub beta: f64,
    pub ci: [f64; 2],
    pub method: &'static str,
    /// Why pf is 0, if that is proved.
    pub proof: Option<String>,
    /// What was tried, if no failure was found and none ruled out.
    pub unseen: Option<NoAnswer>,
    pub warnings: Vec<String>,
    /// The complete design at which it was found.
    pub design: Vec<f64>,
}

/// The lower and the upper bound, and the edges that gave the upper one.
pub fn pf_bounds(question: &Question, effort: Effort, context: &Context) -> Answer<([Bound; 2], Edges)> {
    let mut edges = Edges::new(question, USUAL_REACH, &context.calls)?;
    let mut bounds = both_bounds(question, &edges, effort, context)?;
    if question.over == Over::Envelope && bounds[1].pf < TRUSTED_PF && !edges.treatment.at_corners.is_empty()
    {
        let sure = Edges::new(question, f64::INFINITY, &context.calls)?;
        if sure.treatment.others != edges.treatment.others {
            bounds = both_bounds(question, &sure, effort, context)?;
            edges = sure;
        }
    }
    if bounds[1].proof.is_some() && !edges.parameters.is_empty() {
        prove_everywhere(question, &mut bounds[1]);
    }
    // Sampling error can put bounds that nearly meet in the wrong order.
    if bounds[0].beta < bounds[1].beta {
        bounds.swap(0, 1);
    }
    Ok((bounds, edges))
}

/// A proof at the values that were tried is none for the values between them.
fn prove_everywhere(question: &Question, bound: &mut Bound) {
    let response = Response::new(question, f64::INFINITY).ok();
    let least = response.map(|response| {
        let tape = Tape::new(&question.model.graph, &response.leaves, &[question.node]);
        tape.enclose(&response.ranges(f64::INFINITY))[0]
    });
    if matches!(least, Some(Interval { lower, defined: true, .. }) if lower > 0.0) {
        bound.proof = Some("it is positive wherever the variables can be, by interval arithmetic".into());
    } else {
        let message = "it cannot fail at any value of the intervals that was tried, but the values between them \
                       are not ruled out";
        (bound.proof, bound.unseen) = (None, Some(NoAnswer::new(Reason::NoFailureFound, message)));
    }
}

fn both_bounds(question: &Question, edges: &Edges, effort: Effort, context: &Context) -> Answer<[Bound; 2]> {
    // The greatest response fails least often.
    let at = |side: usize, design: &[f64], context: &Context| {
        bound(&edges.models[1 - side], design, edges, effort, context)
    };
    if edges.parameters.is_empty() {
        let upper = at(1, question.design, context)?;
        return Ok([at(0, question.design, context)?, upper]);
    }
    let trials = |side: usize| {
        Trials::new(question, &edges.parameters, Box::new(move |design: &[f64]| at(side, design, context)))
    };
    let mut lower = trials(0);
    let safest = lower.least(&|bound| -bound.beta)?;
    let mut upper = if question.over == Over::Family { lower } else { trials(1) };
    let worst = upper.least(&|bound| bound.beta)?;
    // The extreme of many estimates is biased, so each bound is estimated again on fresh samples.
    let fresh = Context { seed: !context.seed, ..context.clone() };
    Ok([at(0, &safest, &fresh)?, at(1, &worst, &fresh)?])
}

fn bound(
    edge: &StandardModel,
    design: &[f64],
    edges: &Edges,
    effort: Effort,
    context: &Context,
) -> Answer<Bound> {
    let accuracy = Accuracy { cov: effort.cov, max_calls: effort.boxes(edges, context)? };
    let none = Bound { beta: f64::INFINITY, design: design.to_vec(), ..Bound::default() };
    match assess(edge, design, accuracy, context) {
        Ok(assessment) => {
            let estimate = assessment.estimate;
            let (pf, beta, ci, method) = (estimate.pf, estimate.beta(), estimate.ci, estimate.method);
            Ok(Bound { pf, beta, ci, method, warnings: estimate.warnings, ..none })
        }
        Err(NoEstimate::CannotFail(proof)) => Ok(Bound { proof: Some(proof), method: "proof", ..none }),
        Err(NoEstimate::Unanswered { cause, ci }) if cause.reason == Reason::NoFailureFound => {
            Ok(Bound { unseen: Some(cause), ci: ci.unwrap_or([0.0, 1.0]), method: "no failure seen", ..none })
        }
        Err(NoEstimate::Unanswered { cause, .. }) => Err(effort.explained(cause)),
    }
}

/// What is kept of the distribution of one edge at one design.
struct Summary {
    levels: Vec<f64>,
    /// Each with the half width of its 95% interval.
    quantiles: Vec<(f64, f64)>,
    mean: Option<f64>,
    warnings: Vec<String>,
}

impl From<Statistics> for Summary {
    fn from(found: Statistics) -> Self {
        let at = |index| found.sorted[(level(index) * found.sorted.len() as f64) as usize];
        Self {
            levels: (0..LEVELS).map(at).collect(),
            quantiles: found.quantiles.iter().map(|it| (it.value, 0.5 * (it.ci[1] - it.ci[0]))).collect(),
            mean: found.mean.map(|[mean, _]| mean),
            warnings: found.tail_warning.into_iter().chain(found.warnings).collect(),
        }
    }
}

/// The response's probability box, with the bounds of its quantiles at `probabilities`.
pub fn spread(
    question: &Question,
    edges: &Edges,
    probabilities: &[f64],
    effort: Effort,
    context: &Context,
) -> Answer<Spread> {
    let summarize = |side: usize, design: &[f64]| {
        let max_calls =
            effort.boxes(edges, context)?.map(|boxes| if side == 0 { boxes.div_ceil(2) } else { boxes });
        let within = |max_calls| {
            let options = StatisticsOptions {
                quantiles: probabilities.to_vec(),
                tolerance: effort.cov / 10.0,
                max_calls,
            };
            let mut found = statistics(&edges.models[side], design, None, &options, context)?;
            found.shortfall.take().map_or(Ok(found), Err)
        };
        // A search repeats the work many times, so the sampler starts with fewer boxes than it likes.
        let is_searched = !edges.treatment.others.is_empty() || !edges.parameters.is_empty();
        let brief = (is_searched && max_calls.is_none()).then(|| within(Some(FEW_BOXES)).ok()).flatten();
        let found = brief
            .filter(|found| found.warnings.is_empty() && found.tail_warning.is_none())
            .map_or_else(|| within(max_calls), Ok);
        found.map(Summary::from).map_err(|cause| effort.explained(cause))
    };
    let trials = |side: usize| {
        Trials::new(question, &edges.parameters, Box::new(move |design: &[f64]| summarize(side, design)))
    };
    let count = probabilities.len();
    let mut spread = Spread {
        quantiles: vec![[f64::NAN; 2]; count],
        errors: vec![0.0; count],
        mean: Some([0.0; 2]),
        ..Spread::default()
    };
    let mut done = trials(0);
    for (side, sign) in SIGNS.into_iter().enumerate() {
        if side == 1 && question.over == Over::Envelope {
            done = trials(1);
        }
        for k in 0..count {
            done.least(&|summary| sign * summary.quantiles[k].0)?;
        }
        done.least(&|summary| sign * summary.mean.unwrap_or(f64::NAN))?;
        // These shape the rest of the edge.
        for index in [LEVELS / 200, LEVELS / 2, LEVELS - LEVELS / 200] {
            done.least(&|summary| sign * summary.levels[index])?;
        }
        set_edge(&mut spread, side, &done.results().collect::<Vec<_>>());
    }
    Ok(spread)
}

fn set_edge(spread: &mut Spread, side: usize, summaries: &[&Summary]) {
    let sign = SIGNS[side];
    // A value that could not be found leaves the extreme unknown.
    let outer = |a: f64, b: f64| if a.is_nan() || sign * a < sign * b { a } else { b };
    let extreme = |value: &dyn Fn(&Summary) -> f64| {
        summaries.iter().map(|summary| value(summary)).fold(sign * f64::INFINITY, outer)
    };
    spread.edges[side] = (0..LEVELS).map(|index| extreme(&|summary| summary.levels[index])).collect();
    for (k, (ends, error)) in spread.quantiles.iter_mut().zip(&mut spread.errors).enumerate() {
        ends[side] = extreme(&|summary| summary.quantiles[k].0);
        *error = summaries.iter().map(|summary| summary.quantiles[k].1).fold(*error, f64::max);
    }
    match (extreme(&|summary| summary.mean.unwrap_or(f64::NAN)), &mut spread.mean) {
        (mean, Some(ends)) if !mean.is_nan() => ends[side] = mean,
        _ => spread.mean = None,
    }
    let warned = summaries.iter().find(|summary| !summary.warnings.is_empty());
    for warning in warned.iter().flat_map(|summary| &summary.warnings) {
        if !spread.warnings.contains(warning) {
            spread.warnings.push(warning.clone());
        }
    }
}
