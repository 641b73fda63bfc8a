//! The analyses of probability boxes: `bounds` and `box_distance`.

mod findings;
mod options;

use std::sync::Arc;

use self::options::{
    BOUNDS_OPTIONS, DISTANCE_OPTIONS, effort, plan, probabilities, question, slicing, verify_bounds,
};
use super::{AnalysisSpec, Job, Subject};
use crate::model::{Answer, Calls, Context, Model};
use crate::record::{Findings, Section};
use crate::reliability::imprecise::{Edges, Effort, Question, Spread, convolve, pf_bounds, spread, stand_in};

pub const ANALYSES: &[AnalysisSpec] = &[
    AnalysisSpec {
        name: "bounds",
        doc: "The least and the greatest pf of a limit or system, or quantiles of an expression, that the intervals allow.",
        subject: Subject::Imprecise,
        options: BOUNDS_OPTIONS,
        verify: verify_bounds,
        run: bounds,
    },
    AnalysisSpec {
        name: "box_distance",
        doc: "The area and boundary distances of one expression's probability box from another's.",
        subject: Subject::Boxes,
        options: DISTANCE_OPTIONS,
        verify: options::verify_response,
        run: box_distance,
    },
];

fn bounds(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let question = question(job, job.event().node, design);
    let mut findings = bounds_of(job, &question, context)?;
    findings.warnings.extend(findings::shared_intervals(&question));
    Ok(findings)
}

fn bounds_of(job: &Job, question: &Question, context: &Context) -> Answer<Findings> {
    let Some(plan) = plan(&job.options) else { return answer(job, question, context) };
    let fitted = stand_in(question, plan, context)?;
    // Only the response's own evaluations count as calls.
    let mut findings =
        answer(job, &fitted.question, &Context { calls: Calls::default(), ..context.clone() })?;
    findings::surrogate(&mut findings, &fitted, plan.reach);
    Ok(findings)
}

fn answer(job: &Job, question: &Question, context: &Context) -> Answer<Findings> {
    let (event, options) = (job.event(), &job.options);
    let wants_quantiles = event.is_expression() || options.has("quantiles") || options.has("compare");
    let levels = if wants_quantiles { probabilities(options) } else { &[] };
    let mut findings = Findings::default();
    let found = if options.word("method") == Some("convolution") {
        let found = convolve(question, slicing(options), levels, context)?;
        findings::convolution(&mut findings, &found, !event.is_expression());
        findings::scope(&mut findings, question, &found.treatment, &[]);
        Some(found.spread)
    } else {
        sampled(&mut findings, job, question, wants_quantiles.then_some(levels), context)?
    };
    let Some(found) = found else { return Ok(findings) };
    if wants_quantiles {
        findings::quantiles(&mut findings, &found, levels);
    }
    let reference = match options.word("compare") {
        Some("convolution") => {
            Some(("convolution", convolve(question, slicing(options), levels, context)?.spread))
        }
        Some(_) => Some(("independent", box_of(job, &independent(question), context)?)),
        None => None,
    };
    if let Some((name, reference)) = &reference {
        findings::distances(&mut findings, &found, (name, reference), levels);
    }
    if context.wants_figures {
        let boxes: Vec<_> = [(event.name.as_str(), &found)]
            .into_iter()
            .chain(reference.iter().map(|(name, it)| (*name, it)))
            .collect();
        findings.figures.push(findings::plot(&boxes));
    }
    // The evidence comes before the small print.
    findings.sections.sort_by_key(|section| matches!(section, Section::Note(_)));
    Ok(findings)
}

/// Interval Monte Carlo. It returns the response's box if `levels` are wanted, or a figure is.
fn sampled(
    findings: &mut Findings,
    job: &Job,
    question: &Question,
    levels: Option<&[f64]>,
    context: &Context,
) -> Answer<Option<Spread>> {
    let effort = effort(question, &job.options);
    let edges = if job.event().is_expression() {
        Edges::for_spread(question, &context.calls)?
    } else {
        let (bounds, edges) = pf_bounds(question, effort, context)?;
        findings::pf(findings, &bounds, question, &edges.parameters);
        edges
    };
    findings::scope(findings, question, &edges.treatment, &edges.parameters);
    if let Some(levels) = levels {
        return spread(question, &edges, levels, effort, context).map(Some);
    }
    if !context.wants_figures || question.is_costly() {
        return Ok(None);
    }
    // A figure changes neither the answer nor its count of calls.
    let aside = Context { calls: Calls::default(), ..context.clone() };
    Ok(spread(question, &Edges::for_spread(question, &aside.calls)?, &[], Effort::SKETCH, &aside).ok())
}

fn box_of(job: &Job, question: &Question, context: &Context) -> Answer<Spread> {
    let levels = probabilities(&job.options);
    if job.options.word("method") == Some("convolution") {
        return Ok(convolve(question, slicing(&job.options), levels, context)?.spread);
    }
    spread(
        question,
        &Edges::for_spread(question, &context.calls)?,
        levels,
        effort(question, &job.options),
        context,
    )
}

fn independent<'a>(question: &Question<'a>) -> Question<'a> {
    let mut model = Model::clone(&question.model);
    (model.correlations, model.copulas) = Default::default();
    Question { model: Arc::new(model), ..question.clone() }
}

fn box_distance(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let (own, other) = (&job.event().modes[0], &job.event().modes[1]);
    let [first, second] = [own, other].map(|mode| question(job, mode.node, design));
    let (found, reference) = (box_of(job, &first, context)?, box_of(job, &second, context)?);
    let mut findings = Findings::by(findings::method(&first));
    findings::distances(&mut findings, &found, (&other.name, &reference), probabilities(&job.options));
    findings.warnings.extend(found.warnings.iter().cloned());
    if context.wants_figures {
        findings.figures.push(findings::plot(&[(&own.name, &found), (&other.name, &reference)]));
    }
    Ok(findings)
}
