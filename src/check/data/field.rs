//! `field NAME ~ family(…) over points`.

use super::{fitted, name_intervals, split_off};
use crate::analysis::{OptionKind, OptionSpec, OptionValue, Options};
use crate::check::{Checker, Outcome, Value, element_name};
use crate::diagnostic::Diagnostic;
use crate::graph::NodeId;
use crate::model::{Field, RandomVariable};
use crate::probability::Law;
use crate::probability::field::{Covariance, Expansion};
use crate::span::Span;
use crate::syntax::tree::{self, Argument, Expr};

/// The covariance matrix is decomposed whole.
const MOST_POINTS: usize = 1000;
/// How many multiplications of that cost one step of expansion.
const FLOPS_IN_A_STEP: usize = 300;

pub const OPTIONS: &[OptionSpec] = &[
    OptionSpec {
        name: "covariance",
        kind: OptionKind::Word(&[
            ("exponential", "exp(-r/length): rough, like soil or concrete."),
            ("gaussian", "exp(-(r/length)^2): smooth, like an imperfection of shape."),
        ]),
        default: "",
        doc: "How the correlation of the field's normal scores falls with the distance r.",
    },
    OptionSpec {
        name: "correlation_length",
        kind: OptionKind::Numbers { above: 0.0, below: f64::INFINITY },
        default: "",
        doc: "The distance at which the correlation is 1/e; one number, or one for each coordinate.",
    },
    OptionSpec {
        name: "variance_kept",
        kind: OptionKind::Number { above: 0.0, below: f64::INFINITY },
        default: "1",
        doc: "Keeps the fewest Karhunen-Loève terms that hold this share of the variance.",
    },
];

pub fn field(checker: &mut Checker, field: &tree::Field) -> Outcome<()> {
    let (name, span) = (&field.name.text, field.family.span);
    let (ours, call) = split_off(&field.family, OPTIONS);
    let options = options(checker, &ours, span)?;
    let points = points(checker, &field.points, options.numbers("correlation_length").unwrap_or_default())?;
    let first_interval = checker.model.intervals.len();
    let (family, given) = match fitted(checker, &call, name, points.len()) {
        Some(fitted) => fitted?,
        None => {
            let family = checker.family(&call.name)?;
            (family, checker.family_arguments(family.into(), &call)?)
        }
    };
    name_intervals(checker, first_interval, &given, name);
    let (law, arguments) = checker.law(family, given, None, &call)?;

    let covariance = if options.word("covariance") == Some("gaussian") {
        Covariance::Gaussian
    } else {
        Covariance::Exponential
    };
    let share = options.number("variance_kept").unwrap_or(1.0);
    let expansion = checker.cached(format!("field {covariance:?} {share} {points:?}"), |checker| {
        checker.spend(points.len().pow(3) / FLOPS_IN_A_STEP, span)?;
        Ok(Expansion::new(&points, covariance, share))
    })?;

    let (first, count) = (checker.model.randoms.len(), points.len());
    let at_point = |k| RandomVariable {
        name: element_name(name, &[count], k),
        span,
        law: law.clone(),
        arguments: arguments.clone(),
    };
    let nodes = (0..count).map(|k| checker.add_random(at_point(k))).collect::<Outcome<Vec<NodeId>>>()?;
    add_terms(checker, name, expansion.factor.ncols(), span)?;
    let terms = first + count..checker.model.randoms.len();
    checker.model.fields.push(Field {
        name: name.clone(),
        span,
        points: first..first + count,
        terms,
        expansion,
    });
    checker.declare(name, Value::of_nodes(vec![count], &nodes));
    Ok(())
}

fn add_terms(checker: &mut Checker, field: &str, count: usize, span: Span) -> Outcome<()> {
    let law = Law::new("normal", &["mean", "std"], false).expect("this is a form of the normal family");
    let arguments = vec![checker.model.graph.constant(0.0), checker.model.graph.constant(1.0)];
    (1..=count).try_for_each(|k| {
        let name = format!("{field} term {k}");
        checker
            .add_random(RandomVariable { name, span, law: law.clone(), arguments: arguments.clone() })
            .map(drop)
    })
}

fn options(checker: &mut Checker, arguments: &[Argument], call: Span) -> Outcome<Options> {
    let (options, spans) = checker.options(OPTIONS, arguments, "option of `field`")?;
    if let Some(absent) = OPTIONS[..2].iter().find(|option| !options.has(option.name)) {
        let error =
            Diagnostic::error("wrong_arguments", call, format!("a field needs its `{}`", absent.name));
        return checker.fail(
            error.with_help("add `covariance = exponential, correlation_length = 2`, say, to the arguments"),
        );
    }
    let mut values = options.0.iter().zip(&spans);
    match values.find(|((_, value), _)| matches!(value, OptionValue::Number(share) if *share > 1.0)) {
        Some((_, &(_, place))) => checker.fail(
            Diagnostic::error("bad_option", place, "`variance_kept` is a share, at most 1")
                .with_help("write `0.95` for 95%"),
        ),
        None => Ok(options),
    }
}

/// The coordinates of each point, in correlation lengths.
fn points(checker: &mut Checker, written: &Expr, lengths: &[f64]) -> Outcome<Vec<Vec<f64>>> {
    let (shape, values) = checker.constants(written, "the points of a field")?;
    let dimension = shape.get(1).copied().unwrap_or(1);
    let scaled: Vec<_> = values.iter().zip(lengths.iter().cycle()).map(|(x, length)| x / length).collect();
    let (code, message, help) = if !(1..=2).contains(&shape.len()) || values.is_empty() || dimension > 3 {
        (
            "wrong_shape",
            "the points of a field are a list of positions, or a matrix with a row of up to 3 coordinates for each".into(),
            "write `[0, 0.5, 1]`, or `[[0, 0], [0, 1], [1, 0]]`",
        )
    } else if shape[0] > MOST_POINTS {
        let message = format!("this field has {} points, and the limit is {MOST_POINTS}", shape[0]);
        ("too_large", message, "a few points in each correlation length are enough")
    } else if ![1, dimension].contains(&lengths.len()) {
        let message = format!(
            "there are {} correlation lengths, but the points have {dimension} coordinate(s)",
            lengths.len()
        );
        ("wrong_shape", message, "give one length, or one for each coordinate")
    } else if scaled.iter().any(|x| !x.is_finite()) {
        ("out_of_range", "a point of this field is infinitely far away".into(), "give finite coordinates")
    } else {
        return Ok(scaled.chunks(dimension).map(<[f64]>::to_vec).collect());
    };
    checker.fail(Diagnostic::error(code, written.span, message).with_help(help))
}
