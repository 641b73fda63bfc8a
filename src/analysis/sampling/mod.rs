//! The analyses that draw samples.

mod findings;
mod monte_carlo;
mod reliability;
mod samplers;
mod sensitivity;
mod statistics;
mod verdict;

pub use findings::{add_fact, add_importance, estimate_findings, level_cell, no_estimate_findings};
pub use verdict::Verdict;

use super::{AnalysisSpec, Job, OptionFault, OptionKind, OptionSpec, Options};
use crate::model::{Context, StandardModel};
use crate::reliability::sampling::{Accuracy, Switches};

pub const ANALYSES: &[AnalysisSpec] = &[
    reliability::RELIABILITY,
    monte_carlo::MONTE_CARLO,
    samplers::IMPORTANCE_SAMPLING,
    samplers::SUBSET_SIMULATION,
    samplers::LINE_SAMPLING,
    samplers::DIRECTIONAL_SAMPLING,
    statistics::STATISTICS,
    sensitivity::SENSITIVITY,
];

/// Whole numbers up to here are exact in a script.
const MOST_CALLS: u64 = 1 << 53;

pub const MAX_CALLS: OptionSpec = OptionSpec {
    name: "max_calls",
    kind: OptionKind::Count { least: 1, most: MOST_CALLS },
    default: "1e9, less for a long formula; 2000 for an outside program",
    doc: "The most points at which to evaluate the model.",
};

/// The option `cov`, with its default as the manual gives it.
pub const fn cov_option(default: &'static str) -> OptionSpec {
    OptionSpec {
        name: "cov",
        kind: OptionKind::Number { above: 0.0, below: 1.0 },
        default,
        doc: "Stops when the standard error of pf is this part of pf.",
    }
}

pub fn accuracy(options: &Options, default_cov: f64) -> Accuracy {
    Accuracy { cov: options.number("cov").unwrap_or(default_cov), max_calls: options.count("max_calls") }
}

fn standard_model(job: &Job, context: &Context) -> StandardModel {
    StandardModel::new(&job.model, &[job.event().node], &context.calls)
}

fn switches<'a>(job: &'a Job, design: &'a [f64]) -> Switches<'a> {
    Switches { model: &job.model, root: job.event().node, design }
}

fn nothing_to_verify(_: &Job) -> Result<(), OptionFault> {
    Ok(())
}
