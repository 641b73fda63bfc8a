//! Distributions and copulas that are declared from data.

use std::hash::BuildHasher;

use super::sample::complete_rows;
use super::{interval, split_off};
use crate::analysis::{OptionKind, OptionSpec, Options};
use crate::check::random::{Forms, Given};
use crate::check::{Checker, Outcome, unknown};
use crate::diagnostic::{Diagnostic, listed};
use crate::model::Fitted;
use crate::probability::FamilySpec;
use crate::probability::copula::CopulaSpec;
use crate::probability::fit::copula::Ranks;
use crate::probability::fit::{Fit, Method, parameter_names};
use crate::span::Span;
use crate::syntax::tree::{Argument, Call, Expr, ExprKind};

/// A fit costs about this many steps of expansion.
const STEPS_IN_A_FIT: usize = 2000;

const DATA: OptionSpec = OptionSpec {
    name: "data",
    kind: OptionKind::Numbers { above: f64::NEG_INFINITY, below: f64::INFINITY },
    default: "",
    doc: "Fits the family to a column, as in `lognormal(data = tests.fy)`. Any parameter that is given is held.",
};

const METHOD: OptionSpec = OptionSpec {
    name: "method",
    kind: OptionKind::Word(Method::WORDS),
    default: "likelihood",
    doc: "How `data` are fitted.",
};

pub const OPTIONS: &[OptionSpec] = &[
    DATA,
    METHOD,
    OptionSpec {
        name: "confidence",
        kind: OptionKind::Number { above: 0.0, below: 1.0 },
        default: "",
        doc: "Makes each fitted parameter its confidence interval at this level, for `bounds`.",
    },
];

pub const COPULA_OPTIONS: &[OptionSpec] = &[
    OptionSpec {
        doc: "Fits the copula to two columns, as in `gumbel(data = [storms.wind, storms.wave])`.",
        ..DATA
    },
    METHOD,
];

/// A call with `data` among its arguments, taken apart.
struct Request {
    data: Expr,
    options: Options,
    /// With only the family's own arguments.
    rest: Call,
}

fn request(checker: &mut Checker, call: &Call, specs: &[OptionSpec]) -> Option<Outcome<Request>> {
    let is_data =
        |argument: &Argument| matches!(argument, Argument::Named(name, _) if name.text == DATA.name);
    let place = call.arguments.iter().position(is_data)?;
    let mut call = call.clone();
    let Argument::Named(first, data) = call.arguments.remove(place) else { return None };
    if let Some(twin) = call.arguments.iter().find(|argument| is_data(argument)) {
        return Some(checker.fail(unknown::given_twice(DATA.name, twin.span(), first.span)));
    }
    let (ours, rest) = split_off(&call, specs);
    Some(checker.options(specs, &ours, "option of a fit").map(|(options, _)| Request { data, options, rest }))
}

/// Tells one sample from another, so that a sweep fits it once.
fn fingerprint(values: &[f64]) -> u64 {
    let bits: Vec<_> = values.iter().map(|value| value.to_bits()).collect();
    std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default().hash_one(bits)
}

fn no_fit(family: &str, cause: &str, span: Span, help: String) -> Diagnostic {
    Diagnostic::error("bad_fit", span, format!("`{family}` cannot be fitted to these data: {cause}"))
        .with_help(help)
}

/// The family and the arguments of the next `count` variables, named `name`, if `call` asks for a fit to data.
pub fn fitted(
    checker: &mut Checker,
    call: &Call,
    name: &str,
    count: usize,
) -> Option<Outcome<(&'static FamilySpec, Vec<Given>)>> {
    Some(request(checker, call, OPTIONS)?.and_then(|request| {
        let family = checker.family(&call.name)?;
        Ok((family, fit_arguments(checker, family, &request, name, count)?))
    }))
}

fn fit_arguments(
    checker: &mut Checker,
    family: &FamilySpec,
    request: &Request,
    name: &str,
    count: usize,
) -> Outcome<Vec<Given>> {
    let (mut given, span) = (checker.family_arguments(family.into(), &request.rest)?, request.data.span);
    let (own, mut held, mut shift) = (parameter_names(family), Vec::new(), 0.0);
    for &(argument, node, place) in &given {
        if own.contains(&argument) {
            held.push((argument, checker.as_constant(node, place, "a parameter that a fit holds")?));
        } else if argument == "shift" {
            shift = checker.as_constant(node, place, "the shift of a fit")?;
        } else if !family.optional.contains(&argument) {
            let message = format!("a fit of `{}` cannot hold `{argument}`", family.name);
            let help = format!("leave it out, or hold {}", listed(own.iter().copied(), "or"));
            return checker.fail(Diagnostic::error("bad_fit", place, message).with_help(help));
        }
    }
    let mut values = complete_rows(checker, &[&request.data])?.remove(0);
    values.iter_mut().for_each(|value| *value -= shift);
    let (method, source) = (Method::of_word(request.options.word("method")), checker.written(span));
    let fit = checker.cached(
        format!("fit {} {method:?} {held:?} {}", family.name, fingerprint(&values)),
        |checker| {
            checker.spend(STEPS_IN_A_FIT + values.len(), span)?;
            Fit::new(family, method, &held, &values).map_err(|cause| {
                let cause = if shift == 0.0 { cause } else { format!("less the shift, {cause}") };
                checker.report(no_fit(
                    family.name,
                    &cause,
                    span,
                    format!("`run fit({source})` shows which families suit them"),
                ))
            })
        },
    )?;
    let intervals = request.options.number("confidence").map(|level| fit.confidence_intervals(level));
    for (k, (argument, value, _)) in fit.parameters().enumerate().filter(|(_, (.., error))| error.is_some()) {
        let ends = intervals.as_ref().map_or([value; 2], |intervals| intervals[k]);
        if !(ends[1] - ends[0]).is_finite() {
            let cause = format!("they are too few for a confidence interval of `{argument}`");
            return checker.fail(no_fit(
                family.name,
                &cause,
                span,
                "leave out `confidence`, or hold the parameter".into(),
            ));
        }
        given.push((argument, interval::add(checker, format!("{argument} of {name}"), ends, span)?, span));
    }
    let first = checker.model.randoms.len();
    checker.model.fits.push(Fitted {
        name: name.into(),
        variables: first..first + count,
        source,
        shift,
        fit,
    });
    Ok(given)
}

/// The arguments of a copula of so many variables, if `call` asks for a fit to data.
pub fn fitted_copula(
    checker: &mut Checker,
    spec: &CopulaSpec,
    call: &Call,
    count: usize,
) -> Option<Outcome<Vec<Given>>> {
    Some(
        request(checker, call, COPULA_OPTIONS)?
            .and_then(|request| copula_arguments(checker, spec, &request, count)),
    )
}

fn copula_arguments(
    checker: &mut Checker,
    spec: &CopulaSpec,
    request: &Request,
    count: usize,
) -> Outcome<Vec<Given>> {
    let span = request.data.span;
    let (ExprKind::List(columns), 2) = (&request.data.kind, count) else { return not_a_pair(checker, span) };
    let [x, y] = &columns[..] else { return not_a_pair(checker, span) };
    let given = checker
        .family_arguments(Forms { family: spec.name, forms: spec.forms, optional: &[] }, &request.rest)?;
    let mut dof = None;
    for (argument, node, place) in given {
        if argument != "dof" {
            let error =
                Diagnostic::error("bad_fit", place, format!("`{argument}` is what the fit is to find"));
            return checker.fail(error.with_help("give `data` or a value, not both"));
        }
        dof = Some(checker.as_constant(node, place, "a parameter that a fit holds")?);
    }
    let pairs = complete_rows(checker, &[x, y])?;
    let method = Method::of_word(request.options.word("method"));
    let key = format!("copula {} {method:?} {dof:?} {}", spec.name, fingerprint(&pairs.concat()));
    let fit = checker.cached(key, |checker| {
        checker.spend(10 * STEPS_IN_A_FIT + pairs[0].len() + 50 * pairs[0].len().min(20_000), span)?;
        Ranks::new(&pairs[0], &pairs[1]).and_then(|ranks| ranks.fit(spec, method, dof)).map_err(|cause| {
            let help = format!(
                "`run fit({}, {})` shows which copulas suit them",
                checker.quote(x.span),
                checker.quote(y.span)
            );
            checker.report(no_fit(spec.name, &cause, span, help))
        })
    })?;
    Ok(fit.arguments.iter().map(|&(name, value)| (name, checker.model.graph.constant(value), span)).collect())
}

fn not_a_pair<T>(checker: &mut Checker, span: Span) -> Outcome<T> {
    let error =
        Diagnostic::error("bad_fit", span, "a copula is fitted for two variables, to a list of two columns");
    checker
        .fail(error.with_help("write `data = [tests.a, tests.b]`; for more variables, `correlate` each pair"))
}
