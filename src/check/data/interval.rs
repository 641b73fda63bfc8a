//! `interval(lower, upper)`.

use crate::check::random::Given;
use crate::check::{Checker, Outcome, SymbolKind, Value};
use crate::diagnostic::Diagnostic;
use crate::digits::digits;
use crate::graph::{Leaf, Node, NodeId};
use crate::model::IntervalQuantity;
use crate::span::Span;
use crate::syntax::tree::Call;

/// An interval adds an input to every tape, so it costs more than an operation.
const STEPS_IN_AN_INTERVAL: usize = 1000;

pub fn interval(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [lower, upper] = checker.arguments(call)?.map(|end| checker.constant(end, "an end of an interval"));
    let (lower, upper) = (lower?, upper?);
    let (message, help) = if !(upper - lower).is_finite() {
        ("both ends of an interval must be finite".into(), "give the widest range that is credible")
    } else if lower > upper {
        (
            format!("this interval runs backwards, from {} down to {}", digits(lower, 9), digits(upper, 9)),
            "the lower end comes first; look for a dropped digit or sign",
        )
    } else {
        let name = declared_name(checker, call.span).unwrap_or_else(|| checker.written(call.span));
        return add(checker, name, [lower, upper], call.span).map(Value::Number);
    };
    checker.fail(Diagnostic::error("bad_interval", call.span, message).with_help(help))
}

pub(super) fn add(
    checker: &mut Checker,
    name: String,
    [lower, upper]: [f64; 2],
    span: Span,
) -> Outcome<NodeId> {
    if lower == upper {
        return Ok(checker.model.graph.constant(lower));
    }
    checker.spend(STEPS_IN_AN_INTERVAL, span)?;
    checker.model.intervals.push(IntervalQuantity { name, lower, upper });
    Ok(checker.model.graph.leaf(Leaf::Interval(checker.model.intervals.len() - 1)))
}

/// The name in `let NAME = interval(…)`, with its indices.
fn declared_name(checker: &Checker, call: Span) -> Option<String> {
    let symbols = &checker.inputs.symbols.declared;
    let below = &symbols[symbols.partition_point(|symbol| symbol.statement.end < call.end)..];
    let mut own = below.iter().take_while(|symbol| symbol.statement.end == call.end);
    let symbol = own.find(|symbol| symbol.kind == SymbolKind::Expression)?;
    checker.source[..call.start].trim_end().strip_suffix('=')?;
    let indices: Vec<_> = checker.constant_locals().iter().map(|(_, index)| index.to_string()).collect();
    Some(if indices.is_empty() {
        symbol.name.clone()
    } else {
        format!("{}[{}]", symbol.name, indices.join(","))
    })
}

/// Names the intervals from `first` on that stand as whole arguments of a variable: "mean of X".
pub fn name_intervals(checker: &mut Checker, first: usize, given: &[Given], owner: &str) {
    for &(argument, node, _) in given {
        if let Node::Leaf(Leaf::Interval(index)) = checker.model.graph.node(node)
            && index >= first
        {
            checker.model.intervals[index].name = format!("{argument} of {owner}");
        }
    }
}
