//! Turns an expression of the script into a value, adding its operations to the graph.

use std::sync::Arc;

use super::checker::{Function, Slot};
use super::{Checker, Outcome, Reported, Value, functions, unknown};
use crate::diagnostic::Diagnostic;
use crate::graph::{Binary, NodeId, Unary};
use crate::span::Span;
use crate::syntax::tree::{Call, Expr, ExprKind, Link, Name, Operator, Prefix};

/// A call costs about as much as this many operations.
const STEPS_IN_A_CALL: usize = 30;

/// What tells one argument from another, for remembering calls.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Identity {
    Number(NodeId),
    Condition(NodeId),
    Address(usize),
}

impl Checker<'_> {
    /// The value of any expression.
    pub fn value(&mut self, expression: &Expr) -> Outcome<Value> {
        self.descend(expression.span)?;
        let value = self.dispatch(expression);
        self.depth -= 1;
        value
    }

    // The arms stay out of line, so that this frame, of which there is one for each level, is small.
    fn dispatch(&mut self, expression: &Expr) -> Outcome<Value> {
        let span = expression.span;
        match &expression.kind {
            ExprKind::Number(number) => Ok(self.constant_value(*number)),
            ExprKind::Text(text) => {
                self.spend_on_scan(text.len(), span).map(|()| Value::Text(text.as_str().into()))
            }
            ExprKind::Name(name) => self.named(name, span),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Index(object, indices) => self.indexed(object, indices, span),
            ExprKind::Member(object, name) => self.member(object, name, None),
            ExprKind::Method(object, call) => self.member(object, &call.name, Some(call)),
            ExprKind::List(items) | ExprKind::Set(items) => self.list(items, span),
            ExprKind::Comprehension(..) => self.list(std::slice::from_ref(expression), span),
            ExprKind::Parenthesized(inner) => self.value(inner),
            ExprKind::Unary(prefix, operand) => self.prefixed(*prefix, operand, span),
            ExprKind::Binary(left, link) if link.operator == Operator::Range => {
                self.range_value(left, &link.operand)
            }
            ExprKind::Binary(left, link) => self.chain(left, std::slice::from_ref(link)),
            ExprKind::Chain(first, links) => self.chain(first, links),
            ExprKind::If(branches, otherwise) => self.conditional(branches, otherwise, span),
        }
    }

    #[inline(never)]
    fn named(&mut self, name: &str, span: Span) -> Outcome<Value> {
        if let Some(value) = self.local(name) {
            return Ok(value.clone());
        }
        match (self.globals.get(name), name) {
            (Some(Slot::Ready(value)), _) => Ok(value.clone()),
            (Some(Slot::Failed), _) => Err(Reported),
            (Some(Slot::Growing(_)), _) => self.fail(
                Diagnostic::error(
                    "bad_index",
                    span,
                    format!("`{name}` is not complete until its declaration ends"),
                )
                .with_help(format!("use only its earlier elements, as in `{name}[i - 1]`")),
            ),
            (None, "pi") => Ok(self.constant_value(std::f64::consts::PI)),
            (None, "inf") => Ok(self.constant_value(f64::INFINITY)),
            (None, "true" | "false") => {
                Ok(Value::Condition(self.model.graph.constant(f64::from(name == "true"))))
            }
            (None, _) => self.missing(name, span, false),
        }
    }

    #[inline(never)]
    fn member(&mut self, object: &Expr, name: &Name, call: Option<&Call>) -> Outcome<Value> {
        if let Some(error) = self.module_prefix(object, name, call) {
            return self.fail(error);
        }
        match (self.value(object)?, call) {
            (Value::Object(object), None) => object.member(self, name),
            (Value::Object(object), Some(call)) => object.method(self, call),
            (other, _) => {
                let (owner, member) = (self.quote(object.span), &name.text);
                let message = format!("`{owner}` is {}, and has no member `{member}`", other.description());
                let function = if member == "T" { "transpose" } else { member };
                let help = match functions::find(function) {
                    Some(_) => format!("write `{function}({owner})`"),
                    None => "only data and structures have members; a product is written with `*`".into(),
                };
                self.fail(Diagnostic::error("unknown_member", name.span, message).with_help(help))
            }
        }
    }

    /// The error for `np.sqrt` and its like.
    fn module_prefix(&self, object: &Expr, name: &Name, call: Option<&Call>) -> Option<Diagnostic> {
        let module = object.as_name().filter(|module| !self.is_declared(module))?;
        let ours = match name.text.as_str() {
            "minimum" => "min",
            "maximum" => "max",
            other => unknown::our_name(other).unwrap_or(other),
        };
        let is_known = functions::find(ours).is_some() || matches!(ours, "pi" | "inf");
        if !is_known && !matches!(module, "np" | "numpy" | "math" | "scipy" | "Math") {
            return None;
        }
        let span = object.span.join(name.span);
        let error = Diagnostic::error(
            "unknown_name",
            span,
            format!("built-in names need no `{module}.` before them"),
        );
        Some(if is_known {
            let arguments =
                call.map_or_else(String::new, |call| self.quote(Span::new(name.span.end, call.span.end)));
            error.with_help(format!("write `{ours}{arguments}`")).with_fix(span, ours)
        } else {
            error.with_help("`rbdo help functions` lists the built-in functions")
        })
    }

    #[inline(never)]
    fn prefixed(&mut self, prefix: Prefix, operand: &Expr, span: Span) -> Outcome<Value> {
        if prefix == Prefix::Not {
            let condition = self.condition(operand)?;
            return Ok(Value::Condition(self.model.graph.unary(Unary::Not, condition, span)));
        }
        let value = self.value(operand)?;
        self.map_numbers(&value, operand.span, &mut |graph, x| {
            if prefix == Prefix::Minus { graph.unary(Unary::Negate, x, span) } else { x }
        })
    }

    #[inline(never)]
    fn chain(&mut self, first: &Expr, links: &[Link]) -> Outcome<Value> {
        if matches!(links[0].operator, Operator::And | Operator::Or) {
            return self.logical(first, links);
        }
        let (mut left, mut span) = (self.value(first)?, first.span);
        for link in links {
            let right = self.value(&link.operand)?;
            left = self.operate((&left, span), link, &right)?;
            span.end = link.operand.span.end;
        }
        Ok(left)
    }

    #[inline(never)]
    fn operate(&mut self, left: (&Value, Span), link: &Link, right: &Value) -> Outcome<Value> {
        self.refuse_ambiguous(left.0, link, right)?;
        let span = left.1.join(link.operand.span);
        let (operation, is_swapped, wrap): (_, _, fn(NodeId) -> Value) = match link.operator {
            Operator::Add => (Binary::Add, false, Value::Number),
            Operator::Subtract => (Binary::Subtract, false, Value::Number),
            Operator::Multiply => (Binary::Multiply, false, Value::Number),
            Operator::Divide => (Binary::Divide, false, Value::Number),
            Operator::Power => (Binary::Power, false, Value::Number),
            Operator::Less => (Binary::Less, false, Value::Condition),
            Operator::Greater => (Binary::Less, true, Value::Condition),
            Operator::LessOrEqual => (Binary::LessOrEqual, false, Value::Condition),
            Operator::GreaterOrEqual => (Binary::LessOrEqual, true, Value::Condition),
            _ => (Binary::Equal, false, Value::Condition),
        };
        self.zip_numbers(left, (right, link.operand.span), &mut |graph, a, b| {
            let node = if is_swapped {
                graph.binary(operation, b, a, span)
            } else {
                graph.binary(operation, a, b, span)
            };
            wrap(if link.operator == Operator::NotEqual { graph.unary(Unary::Not, node, span) } else { node })
        })
    }

    /// `and` or `or`. What follows a settled condition is not expanded, so it may index past an array's end.
    #[inline(never)]
    fn logical(&mut self, first: &Expr, links: &[Link]) -> Outcome<Value> {
        let (operation, settled) =
            if links[0].operator == Operator::And { (Binary::And, 0.0) } else { (Binary::Or, 1.0) };
        let mut node = self.condition(first)?;
        for link in links {
            if self.model.graph.as_constant(node) == Some(settled) {
                break;
            }
            let next = self.condition(&link.operand)?;
            node = self.model.graph.binary(operation, node, next, first.span.join(link.operand.span));
        }
        Ok(Value::Condition(node))
    }

    #[inline(never)]
    fn conditional(&mut self, branches: &[(Expr, Expr)], otherwise: &Expr, span: Span) -> Outcome<Value> {
        let mut open = Vec::new();
        let mut last = otherwise;
        for (condition, value) in branches {
            let node = self.condition(condition)?;
            match self.model.graph.as_constant(node) {
                Some(0.0) => {}
                Some(_) => {
                    last = value;
                    break;
                }
                None => open.push((node, self.value(value)?, value.span)),
            }
        }
        let mut result = self.value(last)?;
        for (condition, value, place) in open.iter().rev() {
            result = self.choose(*condition, (value, *place), (&result, last.span), span)?;
        }
        Ok(result)
    }

    #[inline(never)]
    fn choose(
        &mut self,
        condition: NodeId,
        then: (&Value, Span),
        otherwise: (&Value, Span),
        span: Span,
    ) -> Outcome<Value> {
        if let (Value::Condition(a), Value::Condition(b)) = (then.0, otherwise.0) {
            return Ok(Value::Condition(self.model.graph.select(condition, *a, *b, span)));
        }
        self.zip_numbers(then, otherwise, &mut |graph, a, b| {
            Value::Number(graph.select(condition, a, b, span))
        })
    }

    /// The one place where a call finds its function: the script's own, or else a built-in one.
    #[inline(never)]
    fn call(&mut self, call: &Call) -> Outcome<Value> {
        let name = &call.name.text;
        if let Some(index) = self.script_function(name) {
            return self.call_script_function(index, call);
        }
        match functions::find(name) {
            Some(builtin) => (builtin.apply)(self, call),
            None => self.missing(name, call.name.span, true),
        }
    }

    /// The script's function of this name, if it stands above the place being expanded.
    pub(super) fn script_function(&self, name: &str) -> Option<usize> {
        self.function_indices.get(name).copied().filter(|&index| index < self.frame.visible_functions)
    }

    #[inline(never)]
    fn call_script_function(&mut self, index: usize, call: &Call) -> Outcome<Value> {
        let Function::Ready(function) = self.functions[index] else { return Err(Reported) };
        let expressions = self.script_arguments(call, function)?;
        let arguments =
            expressions.iter().map(|argument| self.value(argument)).collect::<Outcome<Vec<_>>>()?;
        self.spend(STEPS_IN_A_CALL, call.span)?;
        // Without this, each of a chain of functions that calls the last twice would double the work.
        let key = (index, arguments.iter().map(identity).collect());
        if let Some((value, _)) = self.calls.get(&key) {
            return Ok(value.clone());
        }
        let outer = self.enter_function(index, call.span);
        for (parameter, argument) in function.parameters.iter().zip(&arguments) {
            self.bind(&parameter.text, argument.clone());
        }
        let value = self.value(&function.body);
        self.leave_function(outer);
        // The arguments are kept so that no other value can come to have their addresses.
        self.calls.insert(key, (value.clone()?, arguments));
        value
    }
}

fn identity(value: &Value) -> Identity {
    match value {
        Value::Number(node) => Identity::Number(*node),
        Value::Condition(node) => Identity::Condition(*node),
        Value::Event(event) => Identity::Address(Arc::as_ptr(event).addr()),
        Value::Text(text) => Identity::Address(Arc::as_ptr(text).addr()),
        Value::Array(array) => Identity::Address(Arc::as_ptr(array).addr()),
        Value::Object(object) => Identity::Address(Arc::as_ptr(object).addr()),
    }
}
