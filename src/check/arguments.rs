//! The arguments of a call: how many, in what order, and under which names.

use super::{Checker, Outcome, Reported, Value, functions, unknown};
use crate::diagnostic::Diagnostic;
use crate::digits::counted;
use crate::span::Span;
use crate::syntax::decimal_comma_hint;
use crate::syntax::tree::{Argument, Call, Expr, ExprKind, Function, Name};

impl Checker<'_> {
    /// The arguments of a built-in function that takes exactly `N`, none of them named.
    pub fn arguments<'c, const N: usize>(&mut self, call: &'c Call) -> Outcome<[&'c Expr; N]> {
        match self.plain_arguments(call)?.try_into() {
            Ok(arguments) => Ok(arguments),
            Err(_) => self.wrong_count(call, &counted(N as u64, "argument"), &builtin_form(call)),
        }
    }

    /// Any number of arguments, none of them named.
    pub fn plain_arguments<'c>(&mut self, call: &'c Call) -> Outcome<Vec<&'c Expr>> {
        let plain = |argument: &'c Argument| match argument {
            Argument::Value(value) => Ok(value),
            _ => {
                let message = format!("`{}` takes its arguments in order, without names", call.name.text);
                let error = Diagnostic::error("wrong_arguments", argument.span(), message);
                self.fail(error.with_help(format!("write `{}`", builtin_form(call))))
            }
        };
        call.arguments.iter().map(plain).collect()
    }

    /// The items of all the arguments, with arrays and comprehensions spread out, each with its argument.
    pub fn spread<'c>(&mut self, arguments: &[&'c Expr]) -> Outcome<Vec<(Value, &'c Expr)>> {
        let mut items = Vec::new();
        for &argument in arguments {
            let value = self.value(argument)?;
            self.spend(value.items().len(), argument.span)?;
            items.extend(value.items().iter().map(|item| (item.clone(), argument)));
        }
        Ok(items)
    }

    /// Arguments that must all be named, each once, from among `known`. `what` is their kind: "option".
    pub fn named_arguments<'c>(
        &mut self,
        arguments: &'c [Argument],
        known: &[&str],
        what: &str,
    ) -> Outcome<Vec<(&'c Name, &'c Expr)>> {
        let mut named: Vec<(&Name, &Expr)> = Vec::new();
        if let Some(first) = arguments.first() {
            self.spend(arguments.len() * known.len() / 4, first.span())?;
        }
        for argument in arguments {
            let error = match argument {
                Argument::Named(name, _) if !known.contains(&name.text.as_str()) => {
                    unknown::word("unknown_argument", name, what, known)
                }
                Argument::Named(name, value) => {
                    match named.iter().find(|(earlier, _)| earlier.text == name.text) {
                        Some((earlier, _)) => unknown::given_twice(&name.text, name.span, earlier.span),
                        None => {
                            named.push((name, value));
                            continue;
                        }
                    }
                }
                _ => Diagnostic::error(
                    "wrong_arguments",
                    argument.span(),
                    format!("each {what} is given by name"),
                )
                .with_help(match known.first() {
                    Some(first) => format!("write its name and `=` before it, as in `{first} = …`"),
                    None => "there are none to give; remove it".into(),
                }),
            };
            self.report(error);
        }
        if named.len() < arguments.len() { Err(Reported) } else { Ok(named) }
    }

    /// The arguments of the script's own function, in the order of its parameters. The last ones may be named.
    #[inline(never)]
    pub(super) fn script_arguments<'c>(
        &mut self,
        call: &'c Call,
        function: &Function,
    ) -> Outcome<Vec<&'c Expr>> {
        let mut ordered = call.leading_values();
        let parameters = || function.parameters.iter().map(|parameter| parameter.text.as_str());
        if call.arguments.len() != function.parameters.len() {
            let form = format!("{}({})", call.name.text, parameters().collect::<Vec<_>>().join(", "));
            return self.wrong_count(call, &counted(function.parameters.len() as u64, "argument"), &form);
        }
        if ordered.len() < call.arguments.len() {
            let remaining: Vec<_> = parameters().skip(ordered.len()).collect();
            let mut named =
                self.named_arguments(&call.arguments[ordered.len()..], &remaining, "parameter here")?;
            named.sort_by_key(|(name, _)| remaining.iter().position(|parameter| *parameter == name.text));
            ordered.extend(named.into_iter().map(|(_, value)| value));
        }
        Ok(ordered)
    }

    /// Reports that a call does not have the `wanted` number of arguments, and shows its `form`.
    #[inline(never)]
    pub fn wrong_count<T>(&mut self, call: &Call, wanted: &str, form: &str) -> Outcome<T> {
        let message = format!("`{}` takes {wanted}, but has {}", call.name.text, call.arguments.len());
        let help = self.decimal_comma_in(call.span).unwrap_or_else(|| format!("write `{form}`"));
        self.fail(Diagnostic::error("wrong_arguments", call.span, message).with_help(help))
    }

    /// Help for a call or a list with too many items, if a decimal comma would explain that.
    pub fn decimal_comma_in(&self, list: Span) -> Option<String> {
        decimal_comma_hint(list.text(self.source))
    }
}

pub fn is_comprehension(expression: &Expr) -> bool {
    matches!(expression.kind, ExprKind::Comprehension(..))
}

pub fn builtin_form(call: &Call) -> String {
    functions::find(&call.name.text)
        .map_or_else(|| format!("{}(…)", call.name.text), |builtin| builtin.signature())
}
