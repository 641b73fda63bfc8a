//! The options of `optimize`, and which of them a given problem would ignore.

use std::sync::Arc;

use crate::analysis::{Job, OptionFault, OptionKind, OptionSpec, Options};
use crate::design::{
    DiscreteSearch, MomentMethod, Problem, Reliability, Settings, SolverChoice, find_method, with_surrogates,
};
use crate::model::{Domain, Model};
use crate::multidisciplinary::concurrent::design_system;
use crate::reliability::learning::stand_in::StandIn;

pub const OPTIONS: &[OptionSpec] = &[
    OptionSpec {
        name: "method",
        kind: OptionKind::Word(&[
            (
                "auto",
                "SORA, or the single loop on a costly or very large model; then PMA and RIA if that fails.",
            ),
            ("ria", "Reliability index approach: FORM inside every step of the design."),
            ("pma", "Performance measure approach: inverse FORM inside every step of the design."),
            ("sora", "Deterministic optimizations in turn with inverse FORM."),
            ("single_loop", "One step of each design point with each step of the design; the fewest calls."),
            ("unilevel", "The design points become variables of the optimization."),
            ("projected_gradient", "Chen's descent along the active requirements, on FORM's indices."),
            ("csso", "Concurrent subspaces: each discipline of a `solve` optimizes its own variables."),
            ("csso2", "As `csso`, and the disciplines share the search for each design point too."),
        ]),
        default: "auto",
        doc: "How targets on reliability enter the search.",
    },
    OptionSpec {
        name: "reliability",
        kind: OptionKind::Word(&[
            ("auto", "The true probability: FORM's targets are corrected until a fresh sample agrees."),
            ("form", "To first order, as textbooks do."),
            ("sorm", "To second order, at the nearest design point."),
            ("svm", "By Wang's classifier about each design point; the result is checked on the true model."),
            (
                "sampling",
                "The true probability, by line sampling inside the search, confirmed by a fresh sample.",
            ),
        ]),
        default: "auto (form for an external model)",
        doc: "How `beta` and `pf` are read.",
    },
    OptionSpec {
        name: "starts",
        kind: OptionKind::Count { least: 1, most: 10_000 },
        default: "8; 4 for a front or a follower; 1 for an external model or over 100 variables",
        doc: "Searches, from the script's start and from designs spread over the ranges.",
    },
    OptionSpec {
        name: "points",
        kind: OptionKind::Count { least: 2, most: 500 },
        default: "20",
        doc: "Designs on the front of several objectives.",
    },
    OptionSpec {
        name: "discrete",
        kind: OptionKind::Word(&[
            (
                "auto",
                "Every choice if they are few; else branch and bound, and a genetic search where that cannot finish.",
            ),
            ("enumeration", "Every choice in turn."),
            ("branch_and_bound", "Rules choices out by the optimum with the variables taken as continuous."),
            (
                "genetic",
                "An adaptive genetic algorithm, for large spaces and for models with no values in between.",
            ),
            (
                "two_level",
                "The genetic algorithm on approximations from gradients; for sizing, shape and topology in few calls.",
            ),
        ]),
        default: "auto",
        doc: "The search among integer and catalogue variables.",
    },
    OptionSpec {
        name: "moments",
        kind: OptionKind::Word(&[
            ("auto", "Sparse quadrature where the expression is smooth, and quasi-random points elsewhere."),
            ("quasi_random", "Frozen Sobol points."),
            (
                "exceedance_curve",
                "From the curve that FORM gives, as Gavrilovic does; it keeps FORM's error.",
            ),
        ]),
        default: "auto",
        doc: "How `mean`, `std` and `quantile` are computed.",
    },
    OptionSpec {
        name: "solver",
        kind: OptionKind::Word(&[
            ("auto", "Moving asymptotes for over 100 variables with few requirements, and SQP otherwise."),
            ("sqp", "Sequential quadratic programming."),
            ("mma", "The method of moving asymptotes."),
        ]),
        default: "auto",
        doc: "What moves the continuous variables.",
    },
    OptionSpec {
        name: "search",
        kind: OptionKind::Word(&[
            ("auto", "Each limit is searched globally at the optimum, unless it is external."),
            ("local", "Only the design points that the method has followed are checked; far fewer calls."),
        ]),
        default: "auto",
        doc: "The final search for design points.",
    },
    OptionSpec {
        name: "surrogate",
        kind: OptionKind::Word(&[("kriging", "Kriging in a trust region, checked on the true model.")]),
        default: "",
        doc: "Searches on a surrogate of each output of an outside program.",
    },
    OptionSpec {
        name: "surface",
        kind: OptionKind::Word(&[
            ("none", "The limits themselves."),
            (
                "hermite",
                "A quadratic in standard normal space, fitted on a sparse grid at each design and read by FORM.",
            ),
        ]),
        default: "none",
        doc: "What stands for each limit during the search.",
    },
    OptionSpec::SEED,
];

pub fn settings(options: &Options) -> Settings {
    let count = |name| options.count(name).map(|count| count as usize);
    let on_surface = options.word("surface") == Some("hermite");
    Settings {
        on_surface,
        method: options.word("method").and_then(find_method),
        reliability: match options.word("reliability") {
            Some("form") => Reliability::Form,
            None if on_surface => Reliability::Form,
            Some("sorm") => Reliability::Sorm,
            Some("svm") => Reliability::Svm,
            Some("sampling") => Reliability::Sampling,
            _ => Reliability::Auto,
        },
        engine: match options.word("solver") {
            Some("sqp") => Some(SolverChoice::Sqp),
            Some("mma") => Some(SolverChoice::MovingAsymptotes),
            _ => None,
        },
        starts: count("starts"),
        points: count("points"),
        discrete: match options.word("discrete") {
            Some("enumeration") => Some(DiscreteSearch::Enumeration),
            Some("branch_and_bound") => Some(DiscreteSearch::BranchAndBound),
            Some("genetic") => Some(DiscreteSearch::Genetic),
            Some("two_level") => Some(DiscreteSearch::TwoLevel),
            _ => None,
        },
        moments: match options.word("moments") {
            Some("quasi_random") => MomentMethod::QuasiRandom,
            Some("exceedance_curve") => MomentMethod::ExceedanceCurve,
            _ => MomentMethod::Auto,
        },
        local_search: options.word("search") == Some("local"),
    }
}

/// The script's model, or its copy on the surrogates that the options ask for.
pub fn model(job: &Job, seed: u64) -> Result<Arc<Model>, OptionFault> {
    if !job.options.has("surrogate") {
        return Ok(job.model.clone());
    }
    let refusal = |why| {
        OptionFault::at(
            "surrogate",
            format!("no surrogate can be made: {why}"),
            "mend that, or leave the option out",
        )
    };
    with_surrogates(&job.model, seed).map(Arc::new).map_err(refusal)
}

pub fn verify(job: &Job) -> Result<(), OptionFault> {
    let model = &job.model;
    if model.objectives.is_empty() {
        let help = "add a line such as `minimize w*t` above the `run`, outside any `follower`";
        return Err(OptionFault::of_run("there is no objective to optimize", help));
    }
    if model.designs.is_empty() {
        return Err(OptionFault::of_run(
            "there is no design variable to choose",
            "declare one, as in `design w in [1, 5]`",
        ));
    }
    if job.options.0.is_empty() {
        return Ok(());
    }
    let (problem, settings) =
        (Problem::new(&*self::model(job, 1)?, &model.start_design()), settings(&job.options));
    if let Some((option, why)) = ignored(&problem, &settings, &job.options) {
        return Err(OptionFault::at(option, format!("`{option}` would be ignored: {why}"), "leave it out"));
    }
    refusal(&problem, &settings).map_or(Ok(()), Err)
}

/// The first option that is written and could change nothing, and why.
fn ignored(
    problem: &Problem,
    settings: &Settings,
    options: &Options,
) -> Option<(&'static str, &'static str)> {
    let model = &problem.model;
    let has_continuous =
        model.designs.iter().any(|variable| matches!(variable.domain, Domain::Continuous { .. }));
    let has_discrete = (0..model.designs.len()).any(|j| problem.is_discrete(j));
    let (has_events, method) = (!problem.events.is_empty(), settings.method.map(|method| method.name));
    let is_relaxed = has_continuous || settings.discrete == Some(DiscreteSearch::BranchAndBound);
    let is_sampled = has_events
        && (matches!(settings.reliability, Reliability::Sampling | Reliability::Svm)
            || settings.reliability == Reliability::Auto && !problem.is_costly);
    let draws_starts = settings.starts.map_or(!problem.is_costly, |starts| starts > 1);
    let draws =
        is_sampled || draws_starts || has_discrete || problem.has_statistics() || !model.followers.is_empty();
    let needs_chances = !matches!(method, None | Some("ria" | "projected_gradient" | "csso"));
    let no_probability = "no objective or requirement reads `beta` or `pf`";
    let all_discrete = "every design variable is discrete";
    let cases = [
        ("reliability", !has_events, no_probability),
        ("search", !has_events, no_probability),
        ("surface", !has_events, no_probability),
        (
            "search",
            problem.is_costly && settings.local_search,
            "an external model is always searched locally",
        ),
        ("method", method == Some("ria") && !has_events, no_probability),
        (
            "method",
            needs_chances && !problem.has_chances(),
            "no requirement sets a fixed least `beta` or greatest `pf` for one limit",
        ),
        ("method", method.is_some() && !is_relaxed, all_discrete),
        ("solver", !is_relaxed, all_discrete),
        (
            "solver",
            method == Some("projected_gradient"),
            "the projected gradient search moves the variables itself",
        ),
        ("starts", !is_relaxed, all_discrete),
        ("points", model.objectives.len() == 1, "a front needs two or more objectives"),
        ("discrete", !has_discrete, "no design variable is an integer or from a catalogue"),
        (
            "moments",
            !problem.has_statistics(),
            "no objective or requirement reads `mean`, `std` or `quantile` of an expression",
        ),
        (
            "seed",
            !draws && StandIn::all(&model.graph).next().is_none(),
            "with one start and no sampling, nothing is drawn at random",
        ),
    ];
    cases
        .into_iter()
        .find(|(option, applies, _)| *applies && options.has(option))
        .map(|(option, _, why)| (option, why))
}

/// A choice that this problem does not allow.
fn refusal(problem: &Problem, settings: &Settings) -> Option<OptionFault> {
    let model = &problem.model;
    let is_sorm = settings.reliability == Reliability::Sorm;
    let all_discrete = (0..model.designs.len()).all(|j| problem.is_discrete(j));
    Some(if let Some(system) = problem.events.iter().find(|event| is_sorm && event.is_system()) {
        OptionFault::at(
            "reliability",
            format!("SORM takes a limit, but `{}` is a system", system.name),
            "use `reliability = auto` or `sampling`",
        )
    } else if settings.method.is_some_and(|method| method.name.starts_with("csso"))
        && let Err(unsuited) = design_system(model)
    {
        OptionFault::at("method", format!("the design problem {}", unsuited.message), unsuited.help)
    } else if let Some(system) =
        problem.events.iter().find(|event| settings.reliability == Reliability::Svm && event.is_system())
    {
        let message = format!("the classifier takes a limit, but `{}` is a system", system.name);
        OptionFault::at("reliability", message, "use `reliability = auto` or `sampling`")
    } else if settings.on_surface && settings.reliability != Reliability::Form {
        OptionFault::at("surface", "a Hermite surface is read to first order only", "leave `reliability` out")
    } else if settings.discrete == Some(DiscreteSearch::TwoLevel)
        && (model.objectives.len() > 1 || !model.followers.is_empty())
    {
        OptionFault::at("discrete", "`two_level` takes one objective and no follower", "use `genetic`")
    } else if problem.is_costly && is_sorm {
        OptionFault::at(
            "reliability",
            "SORM needs second derivatives, which an external program does not give",
            "use `reliability = form`",
        )
    } else if problem.is_costly && settings.method.is_some_and(|method| method.name == "unilevel") {
        OptionFault::at(
            "method",
            "`unilevel` needs second derivatives, which an external program does not give",
            "use `single_loop` or `sora`",
        )
    } else if settings.reliability == Reliability::Sampling && !model.followers.is_empty() {
        OptionFault::at(
            "reliability",
            "a follower is solved too often to sample inside its search",
            "use `reliability = auto`, which gives the true probability too",
        )
    } else if model.objectives.len() > 1
        && all_discrete
        && settings.discrete == Some(DiscreteSearch::BranchAndBound)
    {
        OptionFault::at(
            "discrete",
            "branch and bound does not trace a front of discrete designs",
            "use `enumeration` or `genetic`",
        )
    } else {
        return None;
    })
}
