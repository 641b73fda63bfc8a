//! `run monte_carlo`.

use super::findings::{add_count, estimate_findings, no_estimate_findings};
use super::samplers::DEFAULT_COV;
use super::{MAX_CALLS, MOST_CALLS, accuracy, cov_option, standard_model};
use crate::analysis::{AnalysisSpec, Job, OptionFault, OptionKind, OptionSpec, Subject};
use crate::model::{Answer, Context, Reason};
use crate::record::Findings;
use crate::reliability::first_order::prove_safe;
use crate::reliability::sampling::{Amount, MonteCarloOptions, NoEstimate, Sampler, monte_carlo};

pub const MONTE_CARLO: AnalysisSpec = AnalysisSpec {
    name: "monte_carlo",
    doc: "Counts the failures among samples of the variables; it misses nothing, but needs about 2500/pf calls.",
    subject: Subject::Event,
    options: &[
        OptionSpec {
            name: "samples",
            kind: OptionKind::Count { least: 1, most: MOST_CALLS },
            default: "",
            doc: "Draws exactly this many points, in place of stopping at `cov`.",
        },
        cov_option("0.02"),
        MAX_CALLS,
        OptionSpec {
            name: "sampler",
            kind: OptionKind::Word(&[
                ("random", "Independent points."),
                ("latin_hypercube", "Each variable has one point in each of many equally likely ranges."),
                ("sobol", "Scrambled Sobol points, which fill a space of few variables evenly."),
            ]),
            default: "random",
            doc: "How the points are spread.",
        },
        OptionSpec::SEED,
    ],
    verify,
    run,
};

fn verify(job: &Job) -> Result<(), OptionFault> {
    match ["cov", "max_calls"].into_iter().find(|name| job.options.has(name) && job.options.has("samples")) {
        Some(name) => Err(OptionFault::at(
            name,
            format!("`{name}` would be ignored, because `samples` fixes the number of points"),
            "write either `samples`, or `cov` and `max_calls`",
        )),
        None => Ok(()),
    }
}

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let samples = job.options.count("samples");
    let amount = samples.map_or(Amount::Until(accuracy(&job.options, DEFAULT_COV)), Amount::Exactly);
    let sampler = match job.options.word("sampler") {
        Some("latin_hypercube") => Sampler::LatinHypercube,
        Some("sobol") => Sampler::Sobol,
        _ => Sampler::Random,
    };
    let standard = standard_model(job, context);
    let proof = || prove_safe(&job.model, job.event().node, design).map(NoEstimate::CannotFail);
    let outcome = match samples.map_or_else(proof, |_| None) {
        Some(proved) => Err(proved),
        None => monte_carlo(&standard, design, MonteCarloOptions { amount, sampler }, context),
    };
    Ok(match outcome {
        Ok(estimate) => {
            let mut findings = estimate_findings(&estimate, &standard, design, context);
            let failures = (estimate.pf * estimate.terms as f64).round();
            add_count(&mut findings, "failures", failures as u64);
            if failures < 20.0 && estimate.cov > 0.2 {
                findings.warnings.push("so few failures make pf rough; go by its interval".into());
            }
            findings
        }
        Err(NoEstimate::Unanswered { cause, ci }) if cause.reason == Reason::NoFailureFound => {
            no_estimate_findings(proof().unwrap_or(NoEstimate::Unanswered { cause, ci }), "Monte Carlo")
        }
        Err(no_estimate) => no_estimate_findings(no_estimate, "Monte Carlo"),
    })
}
