//! The options of a `run`, checked against the analysis's table.

use super::{Checker, Outcome, Reported, unknown};
use crate::analysis::{AnalysisSpec, OptionKind, OptionSpec, OptionValue, Options, analyses};
use crate::diagnostic::{Diagnostic, listed};
use crate::digits::digits;
use crate::span::Span;
use crate::syntax::tree::{Argument, Expr, ExprKind, Name};

/// Where each option was written.
pub(super) type OptionSpans = Vec<(&'static str, Span)>;

impl Checker<'_> {
    pub(super) fn run_options(
        &mut self,
        spec: &AnalysisSpec,
        arguments: &[Argument],
    ) -> Outcome<(Options, OptionSpans)> {
        for argument in arguments {
            if let Argument::Named(name, _) = argument {
                self.refuse_foreign_option(spec, name);
            }
        }
        self.options(spec.options, arguments, &format!("option of `{}`", spec.name))
    }

    /// Named arguments, each checked against its description. `what` is their kind: "option of `form`".
    pub fn options(
        &mut self,
        specs: &[OptionSpec],
        arguments: &[Argument],
        what: &str,
    ) -> Outcome<(Options, OptionSpans)> {
        let known: Vec<_> = specs.iter().map(|option| option.name).collect();
        let named = self.named_arguments(arguments, &known, what);
        let (mut options, mut spans) = (Options::default(), Vec::new());
        for argument in arguments {
            if let Argument::Named(name, value) = argument
                && let Some(option) = specs.iter().find(|option| option.name == name.text)
                && let Ok(value) = self.option_value(option, value)
            {
                options.0.push((option.name, value));
                spans.push((option.name, argument.span()));
            }
        }
        if named?.len() == spans.len() { Ok((options, spans)) } else { Err(Reported) }
    }

    /// An option of other analyses is no misspelling, and gets no guess.
    fn refuse_foreign_option(&mut self, spec: &AnalysisSpec, name: &Name) {
        let takes = |spec: &AnalysisSpec| spec.options.iter().any(|option| option.name == name.text);
        let others: Vec<_> =
            analyses().filter(|other| takes(other)).map(|other| other.name).take(3).collect();
        if takes(spec) || others.is_empty() {
            return;
        }
        let own = match spec.options {
            [] => "it takes no options".into(),
            options => format!("it takes {}", listed(options.iter().map(|option| option.name), "and")),
        };
        let message = format!("`{}` has no use for the option `{}`", spec.name, name.text);
        let help = format!("{own}; `{}` is for analyses such as {}", name.text, listed(others, "and"));
        self.report(Diagnostic::error("unknown_argument", name.span, message).with_help(help));
    }

    pub fn option_value(&mut self, option: &OptionSpec, written: &Expr) -> Outcome<OptionValue> {
        let what = &format!("`{}`", option.name);
        Ok(match option.kind {
            OptionKind::Number { above, below } => {
                let value = self.constant(written, what)?;
                OptionValue::Number(self.between(option, value, [above, below], written.span)?)
            }
            OptionKind::Numbers { above, below } => {
                let (shape, values) = self.constants(written, what)?;
                if shape.len() > 1 || values.is_empty() {
                    return self.bad_option(
                        option,
                        written.span,
                        "a list of one number or more, in square brackets".into(),
                    );
                }
                let checked =
                    values.into_iter().map(|value| self.between(option, value, [above, below], written.span));
                OptionValue::Numbers(checked.collect::<Outcome<_>>()?)
            }
            OptionKind::Count { least, most } => match self.whole(written, what)? {
                count if count >= 0 && (least..=most).contains(&(count as u64)) => {
                    OptionValue::Count(count as u64)
                }
                count => {
                    let range = format!("from {least} to {}, but it is {count}", digits(most as f64, 16));
                    return self.bad_option(option, written.span, range);
                }
            },
            OptionKind::Word(words) => {
                let known: Vec<_> = words.iter().map(|(word, _)| *word).collect();
                OptionValue::Word(self.word(written, &known, &format!("choice for {what}"))?)
            }
            OptionKind::Flag => OptionValue::Flag(
                self.word(written, &["true", "false"], &format!("choice for {what}"))? == "true",
            ),
        })
    }

    /// One of the `known` words. Words have their own namespace, so a variable of that name does not matter.
    pub fn word(&mut self, written: &Expr, known: &[&'static str], what: &str) -> Outcome<&'static str> {
        let text = match &written.kind {
            ExprKind::Name(text) | ExprKind::Text(text) => text.clone(),
            _ => self.quote(written.span),
        };
        match known.iter().find(|word| **word == text) {
            Some(word) => Ok(word),
            None => self.fail(unknown::word("bad_option", &Name { text, span: written.span }, what, known)),
        }
    }

    fn between(
        &mut self,
        option: &OptionSpec,
        value: f64,
        [above, below]: [f64; 2],
        span: Span,
    ) -> Outcome<f64> {
        let range = match (above.is_finite(), below.is_finite()) {
            _ if above < value && value < below => return Ok(value),
            (true, true) => format!("between {} and {}", digits(above, 6), digits(below, 6)),
            (true, false) => format!("finite and above {}", digits(above, 6)),
            (false, true) => format!("finite and below {}", digits(below, 6)),
            (false, false) => "finite".into(),
        };
        self.bad_option(option, span, format!("{range}, but it is {}", digits(value, 6)))
    }

    fn bad_option<T>(&mut self, option: &OptionSpec, span: Span, rule: String) -> Outcome<T> {
        let error = Diagnostic::error("bad_option", span, format!("`{}` must be {rule}", option.name));
        self.fail(error.with_help(option.doc))
    }
}
