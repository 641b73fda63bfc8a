//! Probabilities, reliability indices, moments and quantiles inside expressions.

use super::expect::NO_MEASURE;
use super::functions::Builtin;
use super::{Checker, Outcome, Value, data};
use crate::diagnostic::Diagnostic;
use crate::digits::digits;
use crate::graph::{Leaf, Node, NodeId};
use crate::model::{Event, Measure, MeasureKind, Moment};
use crate::span::Span;
use crate::syntax::tree::{Call, Expr};

/// Naming a measure and looking it up costs about as much as this many operations.
const STEPS_IN_A_MEASURE: usize = 20;

/// A truncated variable, or the largest of several, has its moments by quadrature.
const STEPS_IN_A_QUADRATURE: usize = 1000;

#[rustfmt::skip]
pub const FUNCTIONS: &[Builtin] = &[
    Builtin::new("beta", &["g"], "The reliability index of a limit state or a system, for an objective or a requirement.", |checker, call| of_event(checker, call, MeasureKind::Beta)),
    Builtin::new("pf", &["g"], "The probability that a limit state or a system fails, for an objective or a requirement.", |checker, call| of_event(checker, call, MeasureKind::Pf)),
    Builtin::new("mean", &["x"], "The mean: of one random variable or of data anywhere, and of an expression in an objective or a requirement.", |checker, call| moment(checker, call, MeasureKind::Mean)),
    Builtin::new("std", &["x"], "The standard deviation. It may stand where `mean` may.", |checker, call| moment(checker, call, MeasureKind::Std)),
    Builtin::new("quantile", &["x", "p"], "The value that is not exceeded with probability p. It may stand where `mean` may.", quantile),
];

fn of_event(checker: &mut Checker, call: &Call, kind: MeasureKind) -> Outcome<Value> {
    let [subject] = checker.arguments(call)?;
    let value = checker.value(subject)?;
    checker.spend(STEPS_IN_A_MEASURE * value.items().len(), call.span)?;
    let measures = value.items().iter().map(|item| {
        let event = checker.as_event(item, subject.span)?;
        Ok(measure(checker, kind, &event, call.span))
    });
    Ok(Value::shaped(value.shape().to_vec(), measures.collect::<Outcome<_>>()?))
}

fn moment(checker: &mut Checker, call: &Call, kind: MeasureKind) -> Outcome<Value> {
    let [subject] = checker.arguments(call)?;
    statistic(checker, call, subject, kind)
}

fn quantile(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [subject, level] = checker.arguments(call)?;
    let probability = checker.constant(level, "the probability of a quantile")?;
    if probability <= 0.0 || probability >= 1.0 {
        let message = format!(
            "the probability of a quantile lies between 0 and 1, but this is {}",
            digits(probability, 6)
        );
        return checker.fail(
            Diagnostic::error("out_of_range", level.span, message)
                .with_help("write `0.05` for the 5% fractile"),
        );
    }
    statistic(checker, call, subject, MeasureKind::Quantile(probability))
}

fn statistic(checker: &mut Checker, call: &Call, subject: &Expr, kind: MeasureKind) -> Outcome<Value> {
    if let Some(sample) = data::values_of_columns(checker, subject) {
        return of_sample(checker, call, (sample?, subject.span), kind);
    }
    let value = checker.value(subject)?;
    if let Value::Array(_) = value {
        return of_data(checker, call, (&value, subject.span), kind);
    }
    let node = checker.as_number(&value, subject.span)?;
    checker.spend(STEPS_IN_A_MEASURE, call.span)?;
    checker.restrict(node, NO_MEASURE, subject.span, &format!("the argument of `{}`", call.name.text))?;
    if let Node::Leaf(Leaf::Random(index)) = checker.model.graph.node(node) {
        let key = (format!("{kind:?}"), node);
        let moment = match checker.measure_nodes.get(&key) {
            Some(&known) => known,
            None => exact(checker, index, kind, call.span)?,
        };
        checker.measure_nodes.insert(key, moment);
        return Ok(Value::Number(moment));
    }
    if !checker.model.graph.reads(node).random {
        return Ok(if kind == MeasureKind::Std { checker.constant_value(0.0) } else { Value::Number(node) });
    }
    let subject = Event::limit(checker.written(subject.span), node);
    Ok(measure(checker, kind, &subject, call.span))
}

/// A moment or quantile of one random variable, which takes no analysis.
fn exact(checker: &mut Checker, index: usize, kind: MeasureKind, span: Span) -> Outcome<NodeId> {
    let law = &checker.model.randoms[index].law;
    if law.is_truncated() || law.argument_names().iter().any(|name| name.ends_with("est_of")) {
        checker.spend(STEPS_IN_A_QUADRATURE, span)?;
    }
    let model = &mut checker.model;
    let moment = match kind {
        MeasureKind::Quantile(probability) => Moment::Quantile(model.graph.constant(probability)),
        MeasureKind::Std => Moment::Std,
        _ => Moment::Mean,
    };
    let node = model.randoms[index].moment(&mut model.graph, moment);
    if model.graph.as_constant(node).is_some() {
        return Ok(node);
    }
    if model.distribution(index, &checker.start).is_err() {
        checker.report_faults();
        return Err(super::Reported);
    }
    if model.values_at(&[node], &checker.start).is_ok() {
        return Ok(node);
    }
    let message = format!("`{}` does not exist: the distribution's tail is too heavy", checker.quote(span));
    checker.fail(
        Diagnostic::error("no_moment", span, message)
            .with_help("use a `quantile`, or truncate the variable with `in [a, b]`"),
    )
}

fn of_data(
    checker: &mut Checker,
    call: &Call,
    (array, span): (&Value, Span),
    kind: MeasureKind,
) -> Outcome<Value> {
    let nodes = checker.as_numbers(array, span)?;
    let Some(sample) =
        nodes.iter().map(|&node| checker.model.graph.as_constant(node)).collect::<Option<Vec<_>>>()
    else {
        let (name, written) = (&call.name.text, checker.quote(span));
        let message =
            format!("`{name}` of an array of variables could be taken across it, or for each element");
        let help = format!(
            "write `sum({written})/size({written})` for the average, or index one element: `{written}[i]`"
        );
        return checker.fail(Diagnostic::error("wrong_shape", span, message).with_help(help));
    };
    of_sample(checker, call, (sample, span), kind)
}

/// The statistics of a sample: the deviation with n - 1, and quantiles linear between the sorted values.
fn of_sample(
    checker: &mut Checker,
    call: &Call,
    (mut sample, span): (Vec<f64>, Span),
    kind: MeasureKind,
) -> Outcome<Value> {
    let name = &call.name.text;
    if sample.len() < if kind == MeasureKind::Std { 2 } else { 1 } {
        let written = checker.quote(span);
        let error =
            Diagnostic::error("wrong_shape", span, format!("`{written}` has too few values for `{name}`"));
        return checker
            .fail(error.with_help("a mean or a quantile needs one value, and a deviation needs two"));
    }
    let count = sample.len() as f64;
    let mean = sample.iter().sum::<f64>() / count;
    let value = match kind {
        MeasureKind::Std => (sample.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt(),
        MeasureKind::Quantile(probability) => {
            sample.sort_by(f64::total_cmp);
            let rank = probability * (count - 1.0);
            let (below, above) = (sample[rank.floor() as usize], sample[rank.ceil() as usize]);
            below + rank.fract() * (above - below)
        }
        _ => mean,
    };
    if value.is_finite() {
        return Ok(checker.constant_value(value));
    }
    let error =
        Diagnostic::error("undefined_value", call.span, format!("`{name}` of these values is not finite"));
    checker.fail(error.with_help("look for an infinite value among them"))
}

/// The leaf that stands for a measure; the same one wherever the same measure is written.
fn measure(checker: &mut Checker, kind: MeasureKind, subject: &Event, span: Span) -> Value {
    let model = &mut checker.model;
    Value::Number(
        *checker.measure_nodes.entry((format!("{kind:?} {}", subject.name), subject.node)).or_insert_with(
            || {
                model.measures.push(Measure { kind, subject: subject.clone(), span });
                model.graph.leaf(Leaf::Measure(model.measures.len() - 1))
            },
        ),
    )
}
