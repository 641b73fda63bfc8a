//! `run active_learning`, and `run reliability` on a costly model.

use crate::analysis::sampling::{
    Verdict, accuracy, add_fact, add_importance, estimate_findings, no_estimate_findings,
};
use crate::analysis::{AnalysisSpec, Job, OptionKind, OptionSpec, Subject};
use crate::model::{Answer, Context, StandardModel};
use crate::record::{Axis, Cell, Figure, Findings, Mark, Plot, Section, Series};
use crate::reliability::first_order::{Nearest, find_design_points};
use crate::reliability::learning::{
    DEFAULT_TOLERANCE, Learned, LearningOptions, MOST_VARIABLES, active_learning, split_minima,
};

const METHOD: &str = "active learning";
const DEFAULT_COV: f64 = 0.005;

pub const ACTIVE_LEARNING: AnalysisSpec = AnalysisSpec {
    name: "active_learning",
    doc: "The probability of failure from few runs: a kriging model, refined where the sign of the limit is in doubt.",
    subject: Subject::Event,
    options: &[
        OptionSpec {
            name: "tolerance",
            kind: OptionKind::Number { above: 0.0, below: 1.0 },
            default: "0.05",
            doc: "Stops when the surrogate's error is within this part of pf, with 95% belief.",
        },
        OptionSpec {
            name: "cov",
            kind: OptionKind::Number { above: 0.0, below: 1.0 },
            default: "0.005",
            doc: "The standard error of sampling the surrogate, as a part of pf; it takes no runs.",
        },
        OptionSpec {
            name: "max_calls",
            kind: OptionKind::Count { least: 1, most: 1 << 53 },
            default: "300",
            doc: "The most runs of the true model; it never makes over 2000.",
        },
        OptionSpec {
            name: "batch",
            kind: OptionKind::Count { least: 1, most: 100 },
            default: "1, and one more for every 40 runs made",
            doc: "Runs chosen together, which an outside program makes side by side.",
        },
        OptionSpec::SEED,
    ],
    verify: |_| Ok(()),
    run,
};

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let options = LearningOptions {
        accuracy: accuracy(&job.options, DEFAULT_COV),
        tolerance: job.options.number("tolerance").unwrap_or(DEFAULT_TOLERANCE),
        batch: job.options.count("batch").map(|batch| batch as usize),
    };
    let event = split_minima(job.event(), &job.model.graph);
    Ok(match active_learning(&job.model, &event, design, options, context) {
        Ok(learned) => findings(&learned, design, context),
        Err(no_estimate) => no_estimate_findings(no_estimate, METHOD),
    })
}

/// What `reliability` finds, if the model is costly and can be learned. A stated `cov` holds the surrogate too.
pub fn learned_reliability(
    job: &Job,
    standard: &StandardModel,
    design: &[f64],
    context: &Context,
) -> Option<Findings> {
    if !standard.is_costly() || !(1..=MOST_VARIABLES).contains(&standard.dimension()) {
        return None;
    }
    let mut accuracy = accuracy(&job.options, DEFAULT_COV);
    accuracy.cov = accuracy.cov.min(DEFAULT_COV);
    let tolerance = job.options.number("cov").map_or(DEFAULT_TOLERANCE, |cov| 2.0 * cov);
    let options = LearningOptions { accuracy, tolerance, batch: None };
    let event = split_minima(job.event(), &job.model.graph);
    let (mut findings, learned) = match active_learning(&job.model, &event, design, options, context) {
        Ok(learned) => (findings(&learned, design, context), Some(learned)),
        Err(no_estimate) => (no_estimate_findings(no_estimate, METHOD), None),
    };
    findings.set("form_verdict", "unavailable");
    if let Some(learned) = learned {
        findings.set("method", "active_learning");
        if !job.event().is_system() {
            judge_form(&mut findings, &learned, design, context);
        }
    }
    Some(findings)
}

/// FORM on the surrogate takes no further run.
fn judge_form(findings: &mut Findings, learned: &Learned, design: &[f64], context: &Context) {
    let Ok(Nearest::Points(points)) = find_design_points(&learned.surrogate, design, context) else { return };
    Verdict::of_points(&points, &learned.estimate).add_to(findings);
}

fn findings(learned: &Learned, design: &[f64], context: &Context) -> Findings {
    let (estimate, surrogate) = (&learned.estimate, &learned.surrogate);
    let mut findings = estimate_findings(estimate, surrogate, design, context);
    findings.method = format!("{METHOD}, then {} of the surrogate", estimate.method);
    findings.set("surrogate_error", learned.doubt);
    findings.set("cross_validation_error", learned.cross_validation_error);
    add_fact(
        &mut findings,
        "surrogate's doubt",
        format!("{:.1}% of pf, counted in the interval", 100.0 * learned.doubt),
    );
    add_fact(&mut findings, "cross-validation error", Cell::Share(learned.cross_validation_error));
    let failures = &estimate.failures;
    if let Some((point, shares)) = failures.likeliest().zip(failures.importance()) {
        add_importance(&mut findings, surrogate, &shares, (point, design), context);
    }
    let note = "A region of failure of which the evaluated points show no sign can be missed, and is not in the interval.";
    findings.sections.push(Section::Note(note.into()));
    if context.wants_figures {
        findings.figures.push(history_figure(learned));
        findings.figures.extend(runs_figure(learned, design));
    }
    findings
}

fn history_figure(learned: &Learned) -> Figure {
    let percent = |&(runs, doubt): &(usize, f64)| [runs as f64, (100.0 * doubt).clamp(0.01, 1000.0)];
    Figure::Plot(Plot {
        title: "The surrogate's doubt as the runs grow".into(),
        x: Axis::linear("runs"),
        y: Axis::logarithmic("percent of pf"),
        series: vec![Series::new("", Mark::Line(learned.history.iter().map(percent).collect()))],
        ..Plot::default()
    })
}

/// Where the runs were made, if there are just two variables.
fn runs_figure(learned: &Learned, design: &[f64]) -> Option<Figure> {
    let surrogate = &learned.surrogate;
    let &[first, second] = surrogate.coordinates() else { return None };
    let series = |name: &str, has_failed: bool| {
        let runs = learned
            .runs
            .iter()
            .filter(|run| run.1 == has_failed)
            .map(|run| surrogate.physical(&run.0, design));
        Series::new(name, Mark::Points(runs.map(|x| [x[first], x[second]]).collect()))
    };
    let axis = |index: usize| Axis::linear(surrogate.model().randoms[index].name.as_str());
    Some(Figure::Plot(Plot {
        title: "The runs of the true model".into(),
        x: axis(first),
        y: axis(second),
        series: vec![series("safe", false), series("failed", true)],
        ..Plot::default()
    }))
}
