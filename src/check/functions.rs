//! The table of built-in functions, and those of them that are elementary.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::arguments::{builtin_form, is_comprehension};
use super::{Checker, Outcome, Value, data, implicit, matrices, measures, surrogate, systems};
use crate::diagnostic::Diagnostic;
use crate::graph::{Binary, Graph, NodeId, Unary};
use crate::span::Span;
use crate::syntax::tree::Call;

/// A built-in function: what the manual says of it, and how a call of it is expanded.
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    pub name: &'static str,
    /// As they are written between its parentheses.
    pub arguments: &'static [&'static str],
    /// One line.
    pub doc: &'static str,
    pub apply: Apply,
}

pub type Apply = fn(&mut Checker, &Call) -> Outcome<Value>;

impl Builtin {
    pub const fn new(
        name: &'static str,
        arguments: &'static [&'static str],
        doc: &'static str,
        apply: Apply,
    ) -> Self {
        Self { name, arguments, doc, apply }
    }

    pub fn signature(&self) -> String {
        format!("{}({})", self.name, self.arguments.join(", "))
    }
}

/// A word that starts a line inside a block: a setting of `external`, or a part of `structure`.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub name: &'static str,
    /// An example of the whole line.
    pub form: &'static str,
    /// One line.
    pub doc: &'static str,
}

/// The built-in functions under their headings in the manual.
pub const GROUPS: &[(&str, &[Builtin])] = &[
    ("Elementary functions", ELEMENTARY),
    ("Reductions", REDUCTIONS),
    ("Arrays and matrices", matrices::FUNCTIONS),
    ("Equations, tables and integrals", implicit::FUNCTIONS),
    ("Systems", systems::FUNCTIONS),
    ("Probabilities and moments", measures::FUNCTIONS),
    ("Data and intervals", data::FUNCTIONS),
    ("Surrogates", surrogate::FUNCTIONS),
];

pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    GROUPS.iter().flat_map(|(_, group)| *group)
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    static BY_NAME: LazyLock<HashMap<&str, &Builtin>> =
        LazyLock::new(|| builtins().map(|builtin| (builtin.name, builtin)).collect());
    BY_NAME.get(name).copied()
}

/// Whether a bare name among this function's arguments may be a word, such as a family, and not a value.
pub(super) fn takes_words(name: &str) -> bool {
    [data::FUNCTIONS, surrogate::FUNCTIONS].into_iter().flatten().any(|builtin| builtin.name == name)
}

macro_rules! unary {
    ($name:literal, $operation:ident, $doc:literal) => {
        Builtin::new($name, &["x"], $doc, |checker, call| unary(checker, call, Unary::$operation))
    };
}

#[rustfmt::skip]
pub(super) const ELEMENTARY: &[Builtin] = &[
    unary!("sqrt", Sqrt, "The square root."),
    unary!("exp", Exp, "Euler's number to the power x."),
    unary!("log", Log, "The natural logarithm."),
    unary!("ln", Log, "The natural logarithm."),
    unary!("log10", Log10, "The logarithm to base 10."),
    unary!("abs", Abs, "The magnitude."),
    unary!("sign", Sign, "-1, 0 or 1, by the sign of x."),
    unary!("floor", Floor, "The greatest whole number that is at most x."),
    unary!("ceil", Ceil, "The least whole number that is at least x."),
    Builtin::new("mod", &["a", "b"], "The remainder of a over b, with the sign of b.", |checker, call| pairwise(checker, call, &remainder)),
    unary!("sin", Sin, "The sine of an angle in radians."),
    unary!("cos", Cos, "The cosine of an angle in radians."),
    unary!("tan", Tan, "The tangent of an angle in radians."),
    unary!("asin", Asin, "The angle, in radians, whose sine is x."),
    unary!("acos", Acos, "The angle, in radians, whose cosine is x."),
    unary!("atan", Atan, "The angle, in radians, whose tangent is x."),
    Builtin::new("atan2", &["y", "x"], "The angle of the point (x, y), from -pi to pi.", |checker, call| binary(checker, call, Binary::Atan2)),
    unary!("sinh", Sinh, "The hyperbolic sine."),
    unary!("cosh", Cosh, "The hyperbolic cosine."),
    unary!("tanh", Tanh, "The hyperbolic tangent."),
    unary!("erf", Erf, "The error function."),
    unary!("gamma", Gamma, "The gamma function."),
    unary!("normal_cdf", NormalCdf, "The probability that a standard normal variable is at most x."),
    Builtin::new("normal_quantile", &["p"], "The standard normal value that is not exceeded with probability p.", |checker, call| unary(checker, call, Unary::NormalQuantile)),
    Builtin::new("hypot", &["a", "b"], "`sqrt(a^2 + b^2)`, without overflow.", |checker, call| binary(checker, call, Binary::Hypot)),
];

#[rustfmt::skip]
const REDUCTIONS: &[Builtin] = &[
    Builtin::new("sum", &["terms…"], "The sum of numbers, an array or a comprehension; 0 if there are none.", |checker, call| total(checker, call, Binary::Add, 0.0)),
    Builtin::new("product", &["factors…"], "The product of numbers, an array or a comprehension; 1 if there are none.", |checker, call| total(checker, call, Binary::Multiply, 1.0)),
    Builtin::new("min", &["a", "b…"], "The least of two or more numbers, an array or a comprehension.", |checker, call| extreme(checker, call, Binary::Min)),
    Builtin::new("max", &["a", "b…"], "The greatest of two or more numbers, an array or a comprehension.", |checker, call| extreme(checker, call, Binary::Max)),
];

fn unary(checker: &mut Checker, call: &Call, operation: Unary) -> Outcome<Value> {
    let [argument] = checker.arguments(call)?;
    let value = checker.value(argument)?;
    checker.map_numbers(&value, argument.span, &mut |graph, x| graph.unary(operation, x, call.span))
}

fn binary(checker: &mut Checker, call: &Call, operation: Binary) -> Outcome<Value> {
    pairwise(checker, call, &|graph, a, b, span| graph.binary(operation, a, b, span))
}

type Pairwise<'o> = dyn Fn(&mut Graph, NodeId, NodeId, Span) -> NodeId + 'o;

fn pairwise(checker: &mut Checker, call: &Call, operation: &Pairwise) -> Outcome<Value> {
    let [first, second] = checker.arguments(call)?;
    let (a, b) = (checker.value(first)?, checker.value(second)?);
    checker.zip_numbers((&a, first.span), (&b, second.span), &mut |graph, a, b| {
        Value::Number(operation(graph, a, b, call.span))
    })
}

fn remainder(graph: &mut Graph, a: NodeId, b: NodeId, span: Span) -> NodeId {
    let ratio = graph.binary(Binary::Divide, a, b, span);
    let quotient = graph.unary(Unary::Floor, ratio, span);
    let multiple = graph.binary(Binary::Multiply, b, quotient, span);
    graph.binary(Binary::Subtract, a, multiple, span)
}

fn total(checker: &mut Checker, call: &Call, operation: Binary, of_none: f64) -> Outcome<Value> {
    let arguments = checker.plain_arguments(call)?;
    let mut terms = Vec::new();
    for &argument in &arguments {
        let (shape, nodes) = checker.numbers(argument)?;
        // Elsewhere, the 1 in `sum(K, 1)` names an axis.
        if !shape.is_empty() && !is_comprehension(argument) && arguments.len() > 1 {
            return mixed_arguments(checker, call, argument.span);
        }
        if shape.len() > 1 && is_comprehension(argument) {
            let message = format!("each term of this `{}` is itself an array", call.name.text);
            let help = "index the terms, and repeat over that index too: `[sum(K[i, j] for i in 1..n) for j in 1..n]`";
            return checker.fail(Diagnostic::error("wrong_shape", argument.span, message).with_help(help));
        }
        terms.extend(nodes);
    }
    let graph = &mut checker.model.graph;
    Ok(Value::Number(graph.reduce(operation, &terms, call.span).unwrap_or_else(|| graph.constant(of_none))))
}

fn extreme(checker: &mut Checker, call: &Call, operation: Binary) -> Outcome<Value> {
    let arguments = checker.plain_arguments(call)?;
    let mut terms = Vec::new();
    for &argument in &arguments {
        let (shape, nodes) = checker.numbers(argument)?;
        match (shape.is_empty(), arguments.len()) {
            (true, 1) => {
                return checker.wrong_count(call, "two or more numbers, or one array", &builtin_form(call));
            }
            (false, 2..) if !is_comprehension(argument) => {
                return mixed_arguments(checker, call, argument.span);
            }
            _ => terms.extend(nodes),
        }
    }
    match checker.model.graph.reduce(operation, &terms, call.span) {
        Some(node) => Ok(Value::Number(node)),
        None => checker.fail(
            Diagnostic::error(
                "wrong_arguments",
                call.span,
                format!("this `{}` has no numbers to choose from", call.name.text),
            )
            .with_help("give it at least one; a range `a..b` is empty if b is less than a"),
        ),
    }
}

/// `max(x, 0)` of an array could mean one number or one for each element, so it means neither.
fn mixed_arguments(checker: &mut Checker, call: &Call, array: Span) -> Outcome<Value> {
    let (name, written) = (&call.name.text, checker.quote(array));
    let message = format!("`{name}` takes a whole array only as its one argument");
    let help = format!(
        "write `{name}({name}({written}), …)` for one number, or `[{name}(x, …) for x in {written}]` for an array"
    );
    checker.fail(Diagnostic::error("wrong_shape", array, message).with_help(help))
}
