//! The `surrogate` statement.

use super::expect::NO_MEASURE;
use super::functions::Builtin;
use super::{Checker, Outcome, Value};
use crate::analysis::{OptionKind, OptionSpec, Options};
use crate::diagnostic::{Diagnostic, listed};
use crate::reliability::learning::stand_in::{Form, MOST_POINTS, Plan, Recipe, StandIn, Unsuitable};
use crate::span::Span;
use crate::surrogate::{Basis, Profile};
use crate::syntax::tree::{Argument, Call, Definition, Expr};

#[rustfmt::skip]
pub const FUNCTIONS: &[Builtin] = &[
    Builtin::new("kriging", &["expression", "kernel = auto", "points = …"], "After `surrogate`: a Gaussian process through runs of the expression; the kernel may be `matern`, `gaussian` or `spherical`.", misplaced),
    Builtin::new("radial_basis", &["expression", "kernel = multiquadric", "points = …"], "After `surrogate`: multiquadrics, or `thin_plate` splines, through runs of the expression.", misplaced),
    Builtin::new("response_surface", &["expression", "degree = 2", "points = …"], "After `surrogate`: a polynomial fitted to runs of the expression by least squares.", misplaced),
    Builtin::new("polynomial_chaos", &["expression", "degree = 2", "level = …"], "After `surrogate`: Hermite polynomials of the normal scores, fitted on a Smolyak grid.", misplaced),
];

const fn count(name: &'static str, least: u64, most: u64, doc: &'static str) -> OptionSpec {
    OptionSpec { name, kind: OptionKind::Count { least, most }, default: "", doc }
}

const fn kernel(words: &'static [(&'static str, &'static str)]) -> OptionSpec {
    OptionSpec {
        name: "kernel",
        kind: OptionKind::Word(words),
        default: "",
        doc: "The function of distance.",
    }
}

/// Each of the first three chooses a plan.
const PLAN_OPTIONS: [OptionSpec; 5] = [
    count("points", 3, MOST_POINTS as u64, "The runs of a Latin hypercube."),
    count("grid", 2, MOST_POINTS as u64, "The values of each variable in a full factorial plan."),
    count("level", 1, 8, "The level of a Smolyak grid."),
    OptionSpec {
        name: "reach",
        kind: OptionKind::Number { above: 0.01, below: 8.5 },
        default: "",
        doc: "How many standard normal deviations of each random variable the runs cover, either way.",
    },
    OptionSpec::SEED,
];
const KRIGING_OPTIONS: &[OptionSpec] = &[
    kernel(&[("auto", ""), ("matern", ""), ("gaussian", ""), ("spherical", "")]),
    OptionSpec {
        name: "scaled",
        kind: OptionKind::Flag,
        default: "",
        doc: "Whether the spherical kernel measures distances in ranges, and not in the variables' own units.",
    },
];
const RADIAL_OPTIONS: &[OptionSpec] = &[kernel(&[("multiquadric", ""), ("thin_plate", "")])];
const POLYNOMIAL_OPTIONS: &[OptionSpec] = &[count("degree", 1, 8, "The highest total degree of a term.")];

pub fn surrogate(checker: &mut Checker, definition: &Definition) -> Outcome<()> {
    let is_form = |call: &&Call| FUNCTIONS.iter().any(|form| form.name == call.name.text);
    let Some(call) = definition.value.as_call().filter(is_form) else {
        let forms = listed(FUNCTIONS.iter().map(|form| form.name), "or");
        let error = Diagnostic::error(
            "bad_surrogate",
            definition.value.span,
            format!("a surrogate is made by {forms}"),
        );
        return checker
            .fail(error.with_help("write it as in `surrogate quick = kriging(stress, points = 40)`"));
    };
    let Some((Argument::Value(expression), options)) = call.arguments.split_first() else {
        let form = format!("{}(stress, points = 40)", call.name.text);
        let error =
            Diagnostic::error("wrong_arguments", call.span, "the expression to stand in for comes first");
        return checker.fail(error.with_help(format!("write it as in `{form}`")));
    };
    checker.declare_elements(&definition.declared, &mut |checker, name| {
        let recipe = recipe(checker, call, options)?;
        declare(checker, name, expression, recipe, call.span)
    })
}

fn misplaced(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let message = format!("`{}` stands only alone after `surrogate NAME =`", call.name.text);
    let help = format!("declare `surrogate quick = {}` above, and use that name", checker.quote(call.span));
    checker.fail(Diagnostic::error("bad_surrogate", call.span, message).with_help(help))
}

fn declare(
    checker: &mut Checker,
    name: String,
    expression: &Expr,
    recipe: Recipe,
    span: Span,
) -> Outcome<Value> {
    let truth = checker.number(expression)?;
    checker.restrict(truth, NO_MEASURE, expression.span, "a surrogate")?;
    // Its plan is drawn up to count the points, and its expression is copied.
    checker.spend(20_000 + checker.model.graph.node_count(), span)?;
    let (why, help) = match StandIn::under(&checker.model.graph, &[truth]).first() {
        Some((_, inner)) => {
            (format!("it reads the surrogate `{}`", inner.name), "give it the true expression")
        }
        None => match StandIn::declare(&mut checker.model, name.clone(), truth, recipe, span) {
            Ok(node) => return Ok(Value::Number(node)),
            Err(Unsuitable::Unbounded(variable)) => (
                format!("the range of `{variable}` has no end"),
                "its runs must cover every design, so give finite bounds",
            ),
            Err(Unsuitable::Other(why)) => {
                (why, "change its plan or its degree, or the variables that it reads")
            }
        },
    };
    checker.fail(
        Diagnostic::error("bad_surrogate", span, format!("`{name}` cannot be made: {why}")).with_help(help),
    )
}

fn recipe(checker: &mut Checker, call: &Call, arguments: &[Argument]) -> Outcome<Recipe> {
    let name = call.name.text.as_str();
    let own = match name {
        "kriging" => KRIGING_OPTIONS,
        "radial_basis" => RADIAL_OPTIONS,
        _ => POLYNOMIAL_OPTIONS,
    };
    let (options, spans) =
        checker.options(&[own, &PLAN_OPTIONS].concat(), arguments, &format!("option of `{name}`"))?;
    let (form, whole) = (form(name, &options), |option| options.count(option).map(|count| count as usize));
    let plan = match (whole("points"), whole("grid"), whole("level"), form) {
        (None, Some(levels), ..) => Plan::Factorial(levels),
        (None, _, Some(level), _) | (None, _, _, Form::Polynomial(Basis::Hermite, level)) => {
            Plan::Smolyak(level)
        }
        (points, ..) => Plan::LatinHypercube(points),
    };
    let is_ignored = |option: &str| match option {
        "grid" => (!matches!(plan, Plan::Factorial(_))).then_some("`points` chooses another plan"),
        "level" => (!matches!(plan, Plan::Smolyak(_))).then_some("`points` or `grid` chooses another plan"),
        "seed" => (!matches!(plan, Plan::LatinHypercube(_))).then_some("a grid draws nothing at random"),
        "scaled" => (!matches!(form, Form::Spherical { .. })).then_some("this kernel fits its own lengths"),
        _ => None,
    };
    if let Some((option, span, why)) =
        spans.iter().find_map(|&(option, span)| Some((option, span, is_ignored(option)?)))
    {
        let error = Diagnostic::error("bad_option", span, format!("`{option}` would be ignored: {why}"));
        return checker.fail(error.with_help("leave it out"));
    }
    let usual_reach = if matches!(plan, Plan::Smolyak(_)) { 3.0 } else { Recipe::USUAL.reach };
    let reach = options.number("reach").unwrap_or(usual_reach);
    Ok(Recipe { form, plan, reach, seed: options.count("seed").unwrap_or(Recipe::USUAL.seed) })
}

fn form(name: &str, options: &Options) -> Form {
    let degree = options.count("degree").unwrap_or(2) as usize;
    match (name, options.word("kernel")) {
        (_, Some("matern")) => Form::Kriging(Some(Profile::Matern)),
        (_, Some("gaussian")) => Form::Kriging(Some(Profile::Gaussian)),
        (_, Some("spherical")) => {
            Form::Spherical { is_scaled: !options.has("scaled") || options.flag("scaled") }
        }
        (_, Some("thin_plate")) => Form::Radial(Profile::ThinPlate),
        ("kriging", _) => Form::Kriging(None),
        ("radial_basis", _) => Form::Radial(Profile::Multiquadric),
        ("response_surface", _) => Form::Polynomial(Basis::Powers, degree),
        _ => Form::Polynomial(Basis::Hermite, degree),
    }
}
