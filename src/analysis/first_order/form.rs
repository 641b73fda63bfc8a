//! `form`: the design point of a limit state, and the probability beyond its tangent plane.

use super::cautions::{self, COSTLY_NOTE, LOCAL_NOTE};
use super::figures::{importance_bars, limit_surface};
use super::points::{
    by_importance, describe_points, describe_sensitivity, describe_variables, one_state, show_trace,
    unless_proved_safe,
};
use super::search::{self, named_search, verify_box};
use super::system;
use crate::analysis::{AnalysisSpec, Job, OptionFault, OptionKind, OptionSpec, Subject};
use crate::model::{Answer, Context, StandardFunction, StandardModel};
use crate::record::{Cell, Findings, Section};
use crate::reliability::first_order::{
    DesignPoint, Nearest, Searched, Survey, beta_gradient, influences, survey,
};

const SEARCH: OptionSpec = OptionSpec {
    name: "search",
    kind: OptionKind::Word(&[
        search::AUTO,
        search::HLRF,
        search::IHLRF,
        search::TRUST_REGION,
        search::ELASTIC_SQP,
        search::GRADIENT_PROJECTION,
        search::REDUCED_GRADIENT,
    ]),
    default: "auto",
    doc: "How the design point is found. A named search is local, and starts at the means.",
};

pub const SPEC: AnalysisSpec = AnalysisSpec {
    name: "form",
    doc: "First-order reliability: the index, design points, importance factors and sensitivities.",
    subject: Subject::Event,
    options: &[SEARCH, search::BOX, search::TRACE],
    verify,
    run,
};

fn verify(job: &Job) -> Result<(), OptionFault> {
    if job.event().is_system() && job.options.flag("trace") {
        return Err(OptionFault::at(
            "trace",
            "a system has a search for each mode",
            "trace `form` of one of its limit states",
        ));
    }
    verify_box(&job.options)
}

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    if job.event().is_system() {
        return system::run(job, design, context);
    }
    let standard = StandardModel::new(&job.model, &[job.event().node], &context.calls);
    let mut function = standard.at(design);
    let named = named_search(&job.options).filter(|_| standard.dimension() > 0);
    let (found, trace) = match named {
        Some((search, _)) => {
            let Searched { point, trace } = search.run(&mut function, context);
            (point.map(|point| Survey::of(Nearest::Points(vec![point]))), trace)
        }
        None => (survey(&standard, design, context), Vec::new()),
    };
    let mut findings = Findings::by(match named {
        Some((_, name)) => format!("FORM, local search by {name}"),
        None => format!("FORM, {} search", if standard.is_costly() { "local" } else { "global" }),
    });
    let mut trace = &trace[..];
    let found = found.or_else(|error| unless_proved_safe(error, job, design));
    match &found {
        Err(error) => findings = Findings { method: findings.method, ..error.clone().into() },
        Ok(Survey { nearest: Nearest::CannotFail(why), .. }) => {
            findings = one_state(findings, true, why.clone())
        }
        Ok(Survey { nearest: Nearest::AlwaysFails(why), .. }) => {
            findings = one_state(findings, false, why.clone())
        }
        Ok(survey @ Survey { nearest: Nearest::Points(points), .. }) => {
            trace = &points[0].trace;
            report(&mut findings, job, &mut function, points, context);
            findings.warnings.extend(cautions::of_survey(&mut function, survey));
            let note = if standard.is_costly() { Some(COSTLY_NOTE) } else { named.map(|_| LOCAL_NOTE) };
            findings.sections.extend(note.map(|note| Section::Note(note.into())));
        }
    }
    if job.options.flag("trace") {
        show_trace(&mut findings, &standard, design, trace);
    }
    Ok(findings)
}

fn report(
    findings: &mut Findings,
    job: &Job,
    function: &mut StandardFunction,
    points: &[DesignPoint],
    context: &Context,
) {
    let (standard, design, nearest) = (function.standard().clone(), function.design().to_vec(), &points[0]);
    findings.lead_with("beta", nearest.beta + 0.0, Cell::Index);
    findings.lead_with("pf", nearest.pf(), Cell::Probability);
    let (influences, is_dependent) = influences(&standard, job.event().node, &design, nearest);
    let variables = describe_variables(findings, &standard, &influences);
    findings.sections.push(variables);
    if is_dependent {
        let note = "Some variables are dependent. Alpha follows the order of declaration; importance is the square of \
                    Der Kiureghian's gamma, the effect of each variable's own normal score.";
        findings.sections.push(Section::Note(note.into()));
    }
    let others = describe_points(findings, &standard, &design, points);
    let sensitivity =
        describe_sensitivity(findings, &job.model, &design, &beta_gradient(function, nearest), "β");
    findings.sections.extend(others.into_iter().chain(sensitivity));
    // A named search is left with its own calls, to compare with those of others.
    let may_sample = named_search(&job.options).is_none();
    findings.warnings.extend(cautions::of_estimate(
        function,
        points,
        nearest.beta,
        "the limit surface is no plane",
        may_sample,
    ));
    if context.wants_figures {
        let bar = |index: usize| (job.model.randoms[index].name.as_str(), influences[index].importance);
        let bars: Vec<_> = by_importance(&standard, &influences).into_iter().map(bar).collect();
        findings.figures.extend((bars.len() > 1).then(|| importance_bars("Importance factors", &bars)));
        let places: Vec<_> = points.iter().map(|point| &point.u[..]).collect();
        findings.figures.extend(limit_surface(job, &design, &places, 0.0));
    }
}
