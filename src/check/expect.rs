//! Asks for a value of one kind, and says what is wrong with any other.

use super::checker::WORK_IN_A_STEP;
use super::{Checker, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::digits::digits;
use crate::graph::{Graph, Leaf, Node, NodeId, Reads};
use crate::span::Span;
use crate::syntax::tree::{Expr, ExprKind};

/// How far from whole a number may be, relatively, and count as whole: `0.3/0.1` is not exactly 3.
const ROUNDING: f64 = 1e-12;

/// What the parameters of distributions and of dependence may read.
pub const DESIGN_ONLY: Reads =
    Reads { random: false, design: true, interval: true, measure: false, bound: false, costly: false };

/// What a limit state or the target of an analysis may read.
pub const NO_MEASURE: Reads = Reads { random: true, costly: true, ..DESIGN_ONLY };

impl Checker<'_> {
    pub fn constant_value(&mut self, number: f64) -> Value {
        Value::Number(self.model.graph.constant(number))
    }

    /// One number.
    pub fn number(&mut self, expression: &Expr) -> Outcome<NodeId> {
        let value = self.value(expression)?;
        self.as_number(&value, expression.span)
    }

    pub fn as_number(&mut self, value: &Value, span: Span) -> Outcome<NodeId> {
        match value {
            Value::Number(node) => Ok(*node),
            Value::Event(event) if !event.is_system() => Ok(event.node),
            _ => self.wrong_kind(value, span, "a number"),
        }
    }

    /// The shape and the nodes of a number or an array of numbers.
    pub fn numbers(&mut self, expression: &Expr) -> Outcome<(Vec<usize>, Vec<NodeId>)> {
        let value = self.value(expression)?;
        Ok((value.shape().to_vec(), self.as_numbers(&value, expression.span)?))
    }

    pub fn as_numbers(&mut self, value: &Value, span: Span) -> Outcome<Vec<NodeId>> {
        self.spend(value.items().len(), span)?;
        value.items().iter().map(|item| self.as_number(item, span)).collect()
    }

    pub fn condition(&mut self, expression: &Expr) -> Outcome<NodeId> {
        match self.value(expression)? {
            Value::Condition(node) => Ok(node),
            other => self.wrong_kind(&other, expression.span, "a condition"),
        }
    }

    pub fn text(&mut self, expression: &Expr) -> Outcome<String> {
        match self.value(expression)? {
            Value::Text(text) => self.spend_on_scan(text.len(), expression.span).map(|()| text.to_string()),
            other => self.wrong_kind(&other, expression.span, "text in quotes"),
        }
    }

    /// A number that is known now; it may be infinite. `what` names its role in a message: "an index".
    pub fn constant(&mut self, expression: &Expr, what: &str) -> Outcome<f64> {
        let node = self.number(expression)?;
        self.as_constant(node, expression.span, what)
    }

    /// The shape and the values of a number or an array that is known now.
    pub fn constants(&mut self, expression: &Expr, what: &str) -> Outcome<(Vec<usize>, Vec<f64>)> {
        let (shape, nodes) = self.numbers(expression)?;
        Ok((shape, self.as_constants(&nodes, expression.span, what)?))
    }

    pub fn as_constant(&mut self, node: NodeId, span: Span, what: &str) -> Outcome<f64> {
        match self.model.graph.as_constant(node) {
            Some(value) => Ok(value),
            None => Ok(self.as_constants(&[node], span, what)?[0]),
        }
    }

    /// What was too much work to fold, such as a large `linsolve`, is worked out here, once for all the nodes.
    pub fn as_constants(&mut self, nodes: &[NodeId], span: Span, what: &str) -> Outcome<Vec<f64>> {
        if let Some(values) = nodes.iter().map(|&node| self.model.graph.as_constant(node)).collect() {
            return Ok(values);
        }
        nodes.iter().try_for_each(|&node| self.restrict(node, Reads::default(), span, what))?;
        for node in self.spend_on_walk(nodes, span)? {
            if let Node::Call(index) = self.model.graph.node(node) {
                self.spend(self.model.graph.call_parts(index).0.work() / WORK_IN_A_STEP, span)?;
            }
        }
        match self.model.graph.evaluate(nodes, &|_| f64::NAN) {
            Ok(values) => Ok(values),
            Err(undefined) => {
                // Equal operations share a node, whose span may be that of an earlier twin.
                let is_inside = span.join(undefined.span) == span;
                let error = Diagnostic::error(
                    "undefined_value",
                    if is_inside { undefined.span } else { span },
                    undefined.cause,
                );
                let error =
                    if is_inside { error } else { error.with_label(undefined.span, "this has no value") };
                self.fail(error.with_help(format!("{what} needs a finite value")))
            }
        }
    }

    /// A whole number that is known now.
    pub fn whole(&mut self, expression: &Expr, what: &str) -> Outcome<i64> {
        let node = self.number(expression)?;
        self.as_whole(node, expression.span, what)
    }

    pub fn as_whole(&mut self, node: NodeId, span: Span, what: &str) -> Outcome<i64> {
        const LARGEST: f64 = (1_u64 << 53) as f64;
        let value = self.as_constant(node, span, what)?;
        if value.abs() > LARGEST {
            let message = format!("{} is too large for {what}", digits(value, 6));
            return self.fail(
                Diagnostic::error("too_large", span, message).with_help("whole numbers end near 9e15"),
            );
        }
        if (value - value.round()).abs() <= ROUNDING * value.abs() {
            return Ok(value.round() as i64);
        }
        let message = format!("{what} must be a whole number, but this is {value}");
        let help = match what.ends_with("range") {
            true => {
                "round it with `floor` or `ceil`; for all the numbers between two, write an interval: `[a, b]`"
            }
            false => "round it with `floor` or `ceil`",
        };
        self.fail(Diagnostic::error("not_whole", span, message).with_help(help))
    }

    /// The two ends of `[lower, upper]`.
    pub fn interval_ends<'e>(&mut self, expression: &'e Expr) -> Outcome<[&'e Expr; 2]> {
        let help = match &expression.kind {
            ExprKind::List(items) => match items.as_slice() {
                [lower, upper] => return Ok([lower, upper]),
                [_, _, _] | [_, _, _, _] if let Some(hint) = self.decimal_comma_in(expression.span) => {
                    format!("an interval has two ends; {hint}. A list of values takes braces")
                }
                _ => "after `in`, square brackets hold the two ends of an interval; a list of values takes braces: `{1, 2, 3}`".into(),
            },
            _ => "write its two ends in square brackets, as in `[0, 10]`".into(),
        };
        self.fail(
            Diagnostic::error("bad_domain", expression.span, "an interval is needed here").with_help(help),
        )
    }

    /// Refuses a node that reads more than `allowed`, and names what it should not read.
    pub fn restrict(&mut self, node: NodeId, allowed: Reads, span: Span, what: &str) -> Outcome<()> {
        let reads = self.model.graph.reads(node);
        let is_forbidden = |leaf: &Leaf| match leaf {
            Leaf::Random(_) | Leaf::Standard(_) => !allowed.random,
            Leaf::Design(_) => !allowed.design,
            Leaf::Interval(_) => !allowed.interval,
            Leaf::Measure(_) => !allowed.measure,
            Leaf::Bound(_) => !allowed.bound,
        };
        let kinds = [
            (reads.random, Leaf::Random(0)),
            (reads.design, Leaf::Design(0)),
            (reads.interval, Leaf::Interval(0)),
            (reads.measure, Leaf::Measure(0)),
            (reads.bound, Leaf::Bound(0)),
        ];
        let reads_forbidden_leaf = kinds.iter().any(|(is_read, kind)| *is_read && is_forbidden(kind));
        if !reads_forbidden_leaf && (allowed.costly || !reads.costly) {
            return Ok(());
        }
        self.spend_on_walk(&[node], span)?;
        let culprit = self.model.graph.leaves(&[node]).into_iter().find(is_forbidden);
        let error = self.forbidden_dependence(culprit, span, what);
        self.fail(error)
    }

    fn forbidden_dependence(&self, culprit: Option<Leaf>, span: Span, what: &str) -> Diagnostic {
        let model = &self.model;
        let (code, thing, help) = match culprit {
            Some(Leaf::Random(index) | Leaf::Standard(index)) => {
                let name = &model.randoms[index].name;
                let help = format!("use a fixed value of it, such as `mean({name})`");
                ("not_constant", format!("the random variable `{name}`"), help)
            }
            Some(Leaf::Design(index)) => {
                let thing = format!("the design variable `{}`", model.designs[index].name);
                (
                    "not_constant",
                    thing,
                    "it must be known before any analysis runs; use numbers and constants".into(),
                )
            }
            Some(Leaf::Measure(index)) => {
                let thing =
                    format!("`{}`, which takes an analysis to find", self.quote(model.measures[index].span));
                let help = "it may stand in `minimize`, `maximize` and `require`; to see its value, \
                            run `reliability` or `statistics`";
                ("misplaced_measure", thing, help.into())
            }
            Some(Leaf::Interval(_)) => ("not_constant", "an interval".into(), "give it one value".into()),
            Some(Leaf::Bound(_)) => (
                "not_constant",
                "an unknown that is being solved for".into(),
                "use numbers and constants".into(),
            ),
            None => ("not_constant", "an outside program".into(), "use numbers and constants".into()),
        };
        let help = match (what, code) {
            ("a constant", "not_constant") => "declare it with `let` instead".into(),
            ("an index", "not_constant") => {
                "to look up a table by a variable, use `interpolate` or `if`".into()
            }
            _ => help,
        };
        Diagnostic::error(code, span, format!("{what} cannot depend on {thing}")).with_help(help)
    }

    #[inline(never)]
    pub fn wrong_kind<T>(&mut self, value: &Value, span: Span, wanted: &str) -> Outcome<T> {
        let written = self.quote(span);
        let help = match value {
            Value::Condition(_) => {
                format!("conditions never turn into numbers; write `if {written} then 1 else 0`")
            }
            Value::Number(_) if wanted == "a condition" => {
                format!("compare it with something, as in `{written} > 0`")
            }
            Value::Array(_) => {
                "take one element, as in `x[1]`, or reduce the array with `sum`, `min` or `max`".into()
            }
            Value::Event(event) if event.is_system() => {
                "a system has no value; ask for its `pf` or `beta`".into()
            }
            Value::Object(object) => match object.member_names().first() {
                Some(member) => format!("name one of its members, as in `{written}.{member}`"),
                None => format!("write {wanted}"),
            },
            _ => format!("write {wanted}"),
        };
        let message = format!("{wanted} is needed here, but this is {}", value.description());
        self.fail(Diagnostic::error("wrong_kind", span, message).with_help(help))
    }

    pub fn wrong_shape<T>(&mut self, span: Span, message: String, help: impl Into<String>) -> Outcome<T> {
        self.fail(Diagnostic::error("wrong_shape", span, message).with_help(help))
    }

    /// Applies an operation to a number, or to each number of an array.
    pub fn map_numbers(
        &mut self,
        value: &Value,
        span: Span,
        operation: &mut dyn FnMut(&mut Graph, NodeId) -> NodeId,
    ) -> Outcome<Value> {
        self.zip_numbers((value, span), (value, span), &mut |graph, x, _| Value::Number(operation(graph, x)))
    }

    /// Applies an operation item by item to arrays of one shape. A single number goes with every item.
    pub fn zip_numbers(
        &mut self,
        (left, left_span): (&Value, Span),
        (right, right_span): (&Value, Span),
        operation: &mut dyn FnMut(&mut Graph, NodeId, NodeId) -> Value,
    ) -> Outcome<Value> {
        let shape = match (left.shape(), right.shape()) {
            ([], []) => {
                let (a, b) = (self.as_number(left, left_span)?, self.as_number(right, right_span)?);
                return Ok(operation(&mut self.model.graph, a, b));
            }
            (shape, []) | ([], shape) => shape,
            (one, other) if one == other => one,
            _ => {
                let message =
                    format!("the shapes differ: {} and {}", left.description(), right.description());
                let error = Diagnostic::error("wrong_shape", left_span.join(right_span), message);
                return self
                    .fail(error.with_help("arrays are combined element by element, so they need one shape"));
            }
        };
        let (a, b) = (self.as_numbers(left, left_span)?, self.as_numbers(right, right_span)?);
        let pairs = a.iter().cycle().zip(b.iter().cycle()).take(shape.iter().product());
        Ok(Value::shaped(
            shape.to_vec(),
            pairs.map(|(&a, &b)| operation(&mut self.model.graph, a, b)).collect(),
        ))
    }
}
