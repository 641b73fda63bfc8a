//! The options of `bounds` and `box_distance`.

use crate::analysis::sampling::{MAX_CALLS, cov_option};
use crate::analysis::{Job, OptionFault, OptionKind, OptionSpec, Options};
use crate::graph::NodeId;
use crate::numerics::special::normal_quantile;
use crate::reliability::imprecise::{Effort, Extremes, Over, Plan, Question, Slicing};
use crate::surrogate::Profile;

const QUANTILES: OptionSpec = OptionSpec {
    name: "quantiles",
    kind: OptionKind::Numbers { above: 0.0, below: 1.0 },
    default: "[0.05, 0.95] for an expression",
    doc: "The probabilities of the quantiles to bound.",
};

const OVER: OptionSpec = OptionSpec {
    name: "over",
    kind: OptionKind::Word(&[
        ("envelope", "Every distribution between the edges of each variable's probability box."),
        ("family", "Only the named families, with one fixed value for each interval. Never wider."),
    ]),
    default: "envelope",
    doc: "The distributions that the bounds hold for.",
};

const RESPONSE: OptionSpec = OptionSpec {
    name: "response",
    kind: OptionKind::Word(&[
        (
            "auto",
            "At two corners for the inputs in which it is proved monotone, and by a search for the rest.",
        ),
        ("search", "By a search over all the inputs."),
        ("interval_arithmetic", "By a guaranteed enclosure, which may be too wide but is never too narrow."),
    ]),
    default: "auto",
    doc: "How the least and the greatest response on each box of inputs are found.",
};

const COV: OptionSpec = OptionSpec {
    doc: "The standard error of each bound of pf, as a part of it. Means are found to a tenth of this many deviations.",
    ..cov_option("0.01")
};

pub const DISTANCE_OPTIONS: &[OptionSpec] = &[QUANTILES, OVER, RESPONSE, COV, MAX_CALLS, OptionSpec::SEED];

pub const BOUNDS_OPTIONS: &[OptionSpec] = &[
    QUANTILES,
    OVER,
    RESPONSE,
    OptionSpec {
        name: "method",
        kind: OptionKind::Word(&[
            ("sampling", "Interval Monte Carlo, with importance sampling for rare bounds."),
            (
                "convolution",
                "The dependency-bounds convolution: slices that err on the safe side, for few variables.",
            ),
        ]),
        default: "sampling",
        doc: "How the boxes of inputs are chosen.",
    },
    OptionSpec {
        name: "slices",
        kind: OptionKind::Count { least: 2, most: 1_000_000 },
        default: "as many as give 100000 cells, up to 1000",
        doc: "Into how many slices the convolution cuts each random variable.",
    },
    OptionSpec {
        name: "tail",
        kind: OptionKind::Number { above: 1e-15, below: 0.1 },
        default: "0.0005",
        doc: "The probability that the convolution cuts from each unbounded tail.",
    },
    OptionSpec {
        name: "compare",
        kind: OptionKind::Word(&[
            ("independent", "The box that the response has without its correlations and copulas."),
            ("convolution", "The box that the convolution gives."),
        ]),
        default: "",
        doc: "Also gives the area and boundary distances from a second box.",
    },
    OptionSpec {
        name: "surrogate",
        kind: OptionKind::Word(&[
            ("multiquadric", "A smooth radial basis, of the width that cross-validates best."),
            ("thin_plate", "A thin plate spline, which is exact for a linear response."),
        ]),
        default: "",
        doc: "Bounds a surface fitted to a few values of a costly response, and not the response itself.",
    },
    OptionSpec {
        name: "points",
        kind: OptionKind::Count { least: 4, most: 2000 },
        default: "20 for each input",
        doc: "At how many points of a Latin hypercube the response is evaluated for the surrogate.",
    },
    COV,
    MAX_CALLS,
    OptionSpec::SEED,
];

pub fn question<'a>(job: &Job, node: NodeId, design: &'a [f64]) -> Question<'a> {
    let over = if job.options.word("over") == Some("family") { Over::Family } else { Over::Envelope };
    let extremes = match job.options.word("response") {
        Some("search") => Extremes::Search,
        Some("interval_arithmetic") => Extremes::IntervalArithmetic,
        _ => Extremes::Auto,
    };
    Question { model: job.model.clone(), node, design, over, extremes }
}

pub fn probabilities(options: &Options) -> &[f64] {
    options.numbers("quantiles").unwrap_or(&[0.05, 0.95])
}

/// A surrogate covers each variable out to 4 normal scores, or one more than a quantile needs.
pub fn plan(options: &Options) -> Option<Plan> {
    let profile =
        if options.word("surrogate")? == "thin_plate" { Profile::ThinPlate } else { Profile::Multiquadric };
    let reach = probabilities(options).iter().map(|&p| normal_quantile(p).abs() + 1.0).fold(4.0, f64::max);
    Some(Plan { profile, points: options.count("points").map(|points| points as usize), reach })
}

pub fn effort(question: &Question, options: &Options) -> Effort {
    Effort::new(question, options.number("cov").unwrap_or(0.01), options.count("max_calls"))
}

pub fn slicing(options: &Options) -> Slicing {
    let slices = options.count("slices").map(|slices| slices as usize);
    Slicing { slices, tail: options.number("tail").unwrap_or(5e-4) }
}

fn refuse(options: &Options, names: &[&'static str], reason: &str) -> Result<(), OptionFault> {
    match names.iter().find(|name| options.has(name)) {
        Some(name) => {
            Err(OptionFault::at(name, format!("`{name}` has no use here: {reason}"), "leave it out"))
        }
        None => Ok(()),
    }
}

pub fn verify_response(job: &Job) -> Result<(), OptionFault> {
    if job.options.word("over") != Some("family") {
        return Ok(());
    }
    refuse(&job.options, &["response"], "`over = family` has no boxes of inputs")
}

pub fn verify_bounds(job: &Job) -> Result<(), OptionFault> {
    verify_response(job)?;
    let options = &job.options;
    let [is_convolved, is_compared] =
        ["method", "compare"].map(|name| options.word(name) == Some("convolution"));
    if job.event().is_system() {
        refuse(options, &["quantiles", "compare"], "a system has no value, only a pf")?;
    }
    if !options.has("surrogate") {
        refuse(options, &["points"], "it is for a `surrogate`")?;
    } else if options.word("response") == Some("interval_arithmetic") {
        refuse(options, &["response"], "nothing can be guaranteed of a surrogate")?;
    } else {
        refuse(options, &["max_calls"], "`points` sets the calls of a surrogate")?;
    }
    if !is_convolved && !is_compared {
        refuse(options, &["slices", "tail"], "it is for the convolution")?;
    } else if options.word("over") == Some("family") {
        refuse(options, &["over"], "the convolution bounds the whole envelope")?;
    }
    if is_convolved {
        refuse(options, &["cov", "max_calls", "seed"], "the convolution draws no samples")?;
    }
    if is_convolved && is_compared {
        refuse(options, &["compare"], "both boxes would be the convolution's")?;
    }
    if options.word("compare") == Some("independent")
        && job.model.correlations.len() + job.model.copulas.len() == 0
    {
        refuse(options, &["compare"], "no `correlate` or `copula` stands above")?;
    }
    Ok(())
}
