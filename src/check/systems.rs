//! Limit states, and systems of them.

use std::sync::Arc;

use super::arguments::builtin_form;
use super::expect::NO_MEASURE;
use super::functions::Builtin;
use super::{Checker, Outcome, Value, element_name};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::model::{Event, Logic};
use crate::span::Span;
use crate::syntax::MAX_NESTING;
use crate::syntax::tree::{Call, Definition, Expr, ExprKind, Operator};

#[rustfmt::skip]
pub const FUNCTIONS: &[Builtin] = &[
    Builtin::new("series", &["members…"], "A system that fails if any of its members does.", |checker, call| combine(checker, call, Some(1))),
    Builtin::new("parallel", &["members…"], "A system that fails if all of its members do.", |checker, call| combine(checker, call, None)),
    Builtin::new("at_least", &["k", "members…"], "A system that fails if at least k of its members do.", at_least),
];

impl Checker<'_> {
    pub(super) fn limit(&mut self, definition: &Definition) -> Outcome<()> {
        let span = definition.value.span;
        self.declare_elements(&definition.declared, &mut |checker, name| {
            let value = checker.value(&definition.value)?;
            match value.items().first() {
                Some(Value::Condition(_)) => return checker.condition_as_limit(&definition.value),
                Some(Value::Event(event)) if event.is_system() => {
                    let error = Diagnostic::error("wrong_kind", span, "this is a system, not a limit state");
                    return checker.fail(error.with_help(format!("declare it as `system {name} = …`")));
                }
                _ => {}
            }
            let mut limits = Vec::new();
            for (offset, node) in checker.as_numbers(&value, span)?.into_iter().enumerate() {
                checker.restrict(node, NO_MEASURE, span, "a limit state")?;
                limits.push(Value::Event(Arc::new(Event::limit(
                    element_name(&name, value.shape(), offset),
                    node,
                ))));
            }
            Ok(Value::shaped(value.shape().to_vec(), limits))
        })
    }

    /// `S > R` may state failure or safety, so the error shows the difference for each reading.
    fn condition_as_limit(&mut self, condition: &Expr) -> Outcome<Value> {
        let message = "a limit state is a number that fails where it is zero or less, not a condition";
        let error = Diagnostic::error("wrong_kind", condition.span, message);
        let sides = match &condition.bare().kind {
            ExprKind::Binary(left, link) => match link.operator {
                Operator::Less | Operator::LessOrEqual => Some((&**left, &link.operand)),
                Operator::Greater | Operator::GreaterOrEqual => Some((&link.operand, &**left)),
                _ => None,
            },
            _ => None,
        };
        let Some((smaller, greater)) = sides else {
            return self.fail(error.with_help(
                "write resistance minus load, and join limit states with `series` or `parallel`",
            ));
        };
        let (if_failure, if_safety) = (self.difference(smaller, greater), self.difference(greater, smaller));
        let help = format!(
            "write `{}` if the condition means failure, or `{}` if it means safety",
            excerpt(&if_failure),
            excerpt(&if_safety)
        );
        self.fail(
            error.with_help(help).with_fix(condition.span, if_failure).with_fix(condition.span, if_safety),
        )
    }

    fn difference(&self, minuend: &Expr, subtrahend: &Expr) -> String {
        let (first, second) = (minuend.span.text(self.source), subtrahend.span.text(self.source));
        match &subtrahend.kind {
            ExprKind::Number(0.0) => first.to_owned(),
            ExprKind::Chain(_, links) if matches!(links[0].operator, Operator::Add | Operator::Subtract) => {
                format!("{first} - ({second})")
            }
            _ => format!("{first} - {second}"),
        }
    }

    pub(super) fn system(&mut self, definition: &Definition) -> Outcome<()> {
        let span = definition.value.span;
        self.declare_elements(&definition.declared, &mut |checker, name| match checker
            .value(&definition.value)?
        {
            Value::Event(event) => {
                checker.spend(4 * extent(&event.logic).0, span)?;
                Ok(Value::Event(Arc::new(Event { name, ..Arc::unwrap_or_clone(event) })))
            }
            other => {
                let error = Diagnostic::error(
                    "wrong_kind",
                    span,
                    format!("a system is needed here, but this is {}", other.description()),
                );
                checker.fail(
                    error.with_help("join limit states with `series(…)`, `parallel(…)` or `at_least(k, …)`"),
                )
            }
        })
    }

    /// A limit state or a system. A plain number is refused, since nothing says which of its signs is failure.
    pub fn as_event(&mut self, value: &Value, span: Span) -> Outcome<Arc<Event>> {
        if let Value::Event(event) = value {
            return Ok(event.clone());
        }
        let written = self.quote(span);
        let help = match value {
            Value::Array(array) => {
                let length = array.shape[0];
                format!(
                    "take each with `{written}[i]` and `for i in 1..{length}`, or join them: `series({written})`"
                )
            }
            _ => "declare it with `limit`, as in `limit g = R - S`, which fails where it is zero or less"
                .into(),
        };
        let message =
            format!("a limit state or a system is needed here, but `{written}` is {}", value.description());
        self.fail(Diagnostic::error("wrong_kind", span, message).with_help(help))
    }
}

fn at_least(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let arguments = checker.plain_arguments(call)?;
    let [count, members @ ..] = arguments.as_slice() else {
        return checker.wrong_count(call, "a count and the members", &builtin_form(call));
    };
    let needed = checker.whole(count, "the count of `at_least`")?;
    let members = members_of(checker, members, call)?;
    match usize::try_from(needed) {
        Ok(needed) if (1..=members.len()).contains(&needed) => {
            system_of(checker, needed, &members, call.span)
        }
        _ => {
            let message = format!(
                "the count must be from 1 to {}, the number of members, but it is {needed}",
                members.len()
            );
            let error = Diagnostic::error("wrong_arguments", count.span, message);
            checker.fail(error.with_help("it says how many members must fail for the system to fail"))
        }
    }
}

/// `needed` is `None` if all must fail.
fn combine(checker: &mut Checker, call: &Call, needed: Option<usize>) -> Outcome<Value> {
    let arguments = checker.plain_arguments(call)?;
    let members = members_of(checker, &arguments, call)?;
    system_of(checker, needed.unwrap_or(members.len()), &members, call.span)
}

fn members_of(checker: &mut Checker, arguments: &[&Expr], call: &Call) -> Outcome<Vec<Event>> {
    let mut members = Vec::new();
    for (value, argument) in checker.spread(arguments)? {
        let place =
            if let ExprKind::Comprehension(body, _) = &argument.kind { body.span } else { argument.span };
        let member = checker.as_event(&value, place)?;
        let (size, depth) = extent(&member.logic);
        checker.spend(4 * size, call.span)?;
        if depth >= MAX_NESTING {
            let message = format!("systems are nested over {MAX_NESTING} deep here, which is the limit");
            let help = "list the members of a series or a parallel system in one call";
            return checker.fail(Diagnostic::error("too_deep", call.span, message).with_help(help));
        }
        members.push(Event::clone(&member));
    }
    if members.is_empty() {
        let error = Diagnostic::error("wrong_arguments", call.span, "this system has no members");
        return checker.fail(error.with_help("list its limit states, as in `series(g1, g2)`"));
    }
    Ok(members)
}

/// The number of parts in a system's logic, and their depth.
fn extent(logic: &Logic) -> (usize, usize) {
    let Logic::AtLeast(_, members) = logic else { return (1, 0) };
    members
        .iter()
        .map(extent)
        .fold((1, 1), |(size, depth), member| (size + member.0, depth.max(member.1 + 1)))
}

fn system_of(checker: &mut Checker, needed: usize, members: &[Event], span: Span) -> Outcome<Value> {
    // The margin of k out of n takes 2 k n comparisons, each of them a new node.
    checker.spend(20 * members.len() * needed.min(members.len() + 1 - needed), span)?;
    let name = checker.written(span);
    Ok(Value::Event(Arc::new(Event::system(name, needed, members, &mut checker.model.graph, span))))
}
