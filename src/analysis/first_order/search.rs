//! The options that choose a search, which `form` and `inverse_form` share.

use crate::analysis::{OptionFault, OptionKind, OptionSpec, Options};
use crate::reliability::first_order::{LocalSearch, USUAL_BOX};

pub const AUTO: (&str, &str) = ("auto", "A global search; a local one if the model runs an outside program.");
pub const HLRF: (&str, &str) =
    ("hlrf", "Hasofer, Lind, Rackwitz and Fiessler: whole steps, which may cycle.");
pub const IHLRF: (&str, &str) = ("ihlrf", "HL-RF with a line search.");
pub const TRUST_REGION: (&str, &str) = ("trust_region", "Trust-region steps within a box.");
pub const ELASTIC_SQP: (&str, &str) =
    ("elastic_sqp", "SQP within a box, which may miss the surface at a price.");
pub const GRADIENT_PROJECTION: (&str, &str) =
    ("gradient_projection", "Steps along the surface and back onto it.");
pub const REDUCED_GRADIENT: (&str, &str) =
    ("reduced_gradient", "Solves for one variable while the others descend.");

pub const BOX: OptionSpec = OptionSpec {
    name: "box",
    kind: OptionKind::Number { above: 0.0, below: 1e6 },
    default: "6",
    doc: "The standard deviations that `trust_region` and `elastic_sqp` may go from the origin in each variable.",
};

pub const TRACE: OptionSpec = OptionSpec {
    name: "trace",
    kind: OptionKind::Flag,
    default: "false",
    doc: "Shows each iteration of the search that gave the answer.",
};

/// The named search that the options ask for, and its name in a report.
pub fn named_search(options: &Options) -> Option<(LocalSearch, &'static str)> {
    let half_width = options.number("box").unwrap_or(USUAL_BOX);
    Some(match options.word("search")? {
        "hlrf" => (LocalSearch::Hlrf, "HL-RF"),
        "ihlrf" => (LocalSearch::Ihlrf, "iHL-RF"),
        "trust_region" => (LocalSearch::TrustRegion { half_width }, "trust region"),
        "elastic_sqp" => (LocalSearch::ElasticSqp { half_width }, "elastic SQP"),
        "gradient_projection" => (LocalSearch::GradientProjection, "gradient projection"),
        "reduced_gradient" => (LocalSearch::ReducedGradient, "reduced gradient"),
        _ => return None,
    })
}

pub fn verify_box(options: &Options) -> Result<(), OptionFault> {
    if options.has("box") && !matches!(options.word("search"), Some("trust_region" | "elastic_sqp")) {
        return Err(OptionFault::at(
            "box",
            "this search has no box",
            "remove `box`, or add `search = trust_region` or `search = elastic_sqp`",
        ));
    }
    Ok(())
}
