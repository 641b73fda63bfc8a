//! Calls that bind a name to an interval: `root`, `integral`, `minimum` and their kin.

use crate::analysis::{OptionKind, OptionSpec};
use crate::check::arguments::builtin_form;
use crate::check::{Checker, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::digits::digits;
use crate::graph::implicit::{self, MOST_GRID_POINTS, MOST_SEARCHED};
use crate::graph::{Graph, Node, NodeId, Unary};
use crate::span::Span;
use crate::syntax::tree::{Argument, Binding, Call, Expr};

/// What a call that was solved at once is charged besides its usual work, which a hard one exceeds.
const STEPS_OF_FOLDING: usize = 1000;
/// Some seconds for each point of an analysis.
const MOST_WORK: usize = 2_000_000_000;

const POINTS: OptionSpec = OptionSpec {
    name: "points",
    kind: OptionKind::Count { least: 3, most: MOST_GRID_POINTS as u64 },
    default: "",
    doc: "The points of the first grid along each axis.",
};

/// A call's expression, its bindings, and the arguments after them.
fn parts<'c>(
    checker: &mut Checker,
    call: &'c Call,
    most: usize,
) -> Outcome<(&'c Expr, Vec<&'c Binding>, &'c [Argument])> {
    let as_binding =
        |argument: &'c Argument| if let Argument::Bound(binding) = argument { Some(binding) } else { None };
    let bindings: Vec<_> = call.arguments.iter().skip(1).map_while(as_binding).collect();
    let rest = call.arguments.get(1 + bindings.len()..).unwrap_or_default();
    let name = &call.name.text;
    let (message, help) = match call.arguments.first() {
        Some(Argument::Value(_)) if bindings.len() > most => {
            let help = match name.as_str() {
                "root" => "for several unknowns, use `solve`",
                "integral" => "write one `integral` inside another",
                _ => "a search over more names cannot be global; make them design variables of a `follower`",
            };
            (format!("`{name}` binds at most {most}, but this has {} names", bindings.len()), help.into())
        }
        Some(Argument::Value(expression)) if !bindings.is_empty() && (most > 1 || rest.is_empty()) => {
            return Ok((expression, bindings, rest));
        }
        _ => {
            let of_numbers = match name.as_str() {
                "minimum" | "maximum" => format!("; for given numbers or an array, use `{}`", &name[..3]),
                _ => String::new(),
            };
            let form = builtin_form(call).replace('…', "");
            (
                format!("`{name}` takes an expression, and then a name with its interval"),
                format!("write `{form}`{of_numbers}"),
            )
        }
    };
    checker.fail(Diagnostic::error("wrong_arguments", call.span, message).with_help(help))
}

/// The ends of a binding's interval, as far as they can be judged now.
fn ends(checker: &mut Checker, binding: &Binding, must_rise: bool) -> Outcome<[NodeId; 2]> {
    let [lower, upper] = checker.interval_ends(&binding.domain)?;
    let ends = [checker.number(lower)?, checker.number(upper)?];
    let known = ends.map(|end| checker.model.graph.as_constant(end));
    let (message, help) = match known {
        _ if known.iter().flatten().any(|end| end.is_infinite()) => {
            ("this interval must be finite".into(), "write an end beyond which nothing matters")
        }
        [Some(lower), Some(upper)] if must_rise && lower > upper => (
            format!("this interval is empty: {} is above {}", digits(lower, 6), digits(upper, 6)),
            "write the lower end first",
        ),
        _ => return Ok(ends),
    };
    checker.fail(Diagnostic::error("bad_domain", binding.domain.span, message).with_help(help))
}

/// Refuses a call whose nested searches would take too long even once, and charges the rest.
fn afford(checker: &mut Checker, call: &Call, result: NodeId, first_node: usize) -> Outcome<()> {
    let graph = &checker.model.graph;
    let work = match graph.node(result) {
        Node::Output(id, _) if let Node::Call(index) = graph.node(id) => graph.call_parts(index).0.work(),
        _ => 0,
    };
    if work > MOST_WORK {
        let message = format!(
            "one value of this takes about {} operations, and the limit is {}",
            digits(work as f64, 2),
            digits(MOST_WORK as f64, 2)
        );
        let help = "each search or integral inside another multiplies the work; join their names in one `minimum` or `solve`, or give fewer `points`";
        return checker.fail(Diagnostic::error("too_large", call.span, message).with_help(help));
    }
    let folding = if graph.reads(result).nothing() { STEPS_OF_FOLDING } else { 0 };
    checker.spend(folding + graph.node_count() - first_node, call.span)
}

type OverOne = fn(&mut Graph, NodeId, (&str, NodeId), [NodeId; 2], Span) -> NodeId;

fn over_one_name(checker: &mut Checker, call: &Call, must_rise: bool, build: OverOne) -> Outcome<Value> {
    let (expression, bindings, _) = parts(checker, call, 1)?;
    let (name, ends) = (bindings[0].name.text.as_str(), ends(checker, bindings[0], must_rise)?);
    let (_, leaf) = checker.new_bound_leaf();
    let expression = checker.scoped(|checker| {
        checker.bind(name, Value::Number(leaf));
        checker.number(expression)
    })?;
    let result = build(&mut checker.model.graph, expression, (name, leaf), ends, call.span);
    afford(checker, call, result, leaf.index())?;
    Ok(Value::Number(result))
}

pub fn root(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    over_one_name(checker, call, true, implicit::root)
}

pub fn integral(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    over_one_name(checker, call, false, implicit::integral)
}

/// The extreme value, and where it is taken.
fn search(checker: &mut Checker, call: &Call, is_greatest: bool) -> Outcome<(NodeId, Vec<NodeId>)> {
    let (expression, bindings, named) = parts(checker, call, MOST_SEARCHED)?;
    let points =
        checker.options(&[POINTS], named, &format!("option of `{}`", call.name.text))?.0.count(POINTS.name);
    let grid_size = points.map_or(0.0, |points| (points as f64).powi(bindings.len() as i32));
    if grid_size > MOST_GRID_POINTS as f64 {
        let message =
            format!("this grid has {} points, and the limit is {MOST_GRID_POINTS}", digits(grid_size, 6));
        return checker.fail(
            Diagnostic::error("too_large", call.span, message)
                .with_help("`points` counts along each axis; give fewer"),
        );
    }

    let (mut shares, mut places) = (Vec::new(), Vec::new());
    let expression = checker.scoped(|checker| {
        for binding in &bindings {
            let (ends, (_, share)) = (ends(checker, binding, true)?, checker.new_bound_leaf());
            let place = implicit::point_between(&mut checker.model.graph, ends, share, binding.domain.span);
            checker.bind(&binding.name.text, Value::Number(place));
            shares.push(share);
            places.push(place);
        }
        checker.number(expression)
    })?;
    let graph = &mut checker.model.graph;
    let signed = |graph: &mut Graph, node| {
        if is_greatest { graph.unary(Unary::Negate, node, call.span) } else { node }
    };
    let (expression, points) = (signed(graph, expression), points.map(|points| points as usize));
    let outputs = implicit::minimum(graph, &call.name.text, expression, &shares, points, call.span);
    let places = implicit::substitute(graph, &places, &shares, &outputs[1..]);
    let value = signed(graph, outputs[0]);
    afford(checker, call, outputs[0], shares[0].index())?;
    Ok((value, places))
}

pub fn minimum(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    Ok(Value::Number(search(checker, call, false)?.0))
}

pub fn maximum(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    Ok(Value::Number(search(checker, call, true)?.0))
}

pub fn argmin(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    Ok(Value::one_or_array(&search(checker, call, false)?.1))
}

pub fn argmax(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    Ok(Value::one_or_array(&search(checker, call, true)?.1))
}
