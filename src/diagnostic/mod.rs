//! What is wrong with a script, where, and how to mend it.

mod render;
mod spelling;

use std::fmt;

use crate::span::Span;
pub(crate) use spelling::{closest, listed};

/// Whether a diagnostic stops the script from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Nothing runs.
    Error,
    /// The script runs, but may not mean what its author thinks.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

/// A further place that explains a diagnostic, such as an earlier declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The place.
    pub span: Span,
    /// What stands there.
    pub text: String,
}

/// An edit that mends the script, which an editor may apply as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// The text to replace; empty for an insertion.
    pub span: Span,
    /// The text to put there.
    pub replacement: String,
}

/// One error or warning about a script.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Parts>);

// Boxed, so that a `Result` that may hold a diagnostic stays small on the stack of a deep walk.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Parts {
    severity: Severity,
    code: &'static str,
    message: String,
    help: String,
    span: Span,
    labels: Vec<Label>,
    fixes: Vec<Fix>,
}

impl Diagnostic {
    /// An error. Codes are promises: docs/diagnostics.md lists them.
    pub(crate) fn error(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, span, message.into())
    }

    pub(crate) fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, span, message.into())
    }

    fn new(severity: Severity, code: &'static str, span: Span, message: String) -> Self {
        let (help, labels, fixes) = Default::default();
        Self(Box::new(Parts { severity, code, message: harmless(message), help, span, labels, fixes }))
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = harmless(help.into());
        self
    }

    pub(crate) fn with_label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push(Label { span, text: harmless(text.into()) });
        self
    }

    pub(crate) fn with_fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.0.fixes.push(Fix { span, replacement: replacement.into() });
        self
    }

    pub(crate) fn without_fixes(mut self) -> Self {
        self.0.fixes.clear();
        self
    }

    /// Offers a word to stand in place of the diagnostic's own span, as help and as a fix.
    pub(crate) fn with_suggestion(self, word: &str) -> Self {
        let span = self.span();
        self.with_help(format!("did you mean `{word}`?")).with_fix(span, word)
    }

    /// Adds the circumstances to the message, such as the value of a sweep.
    pub(crate) fn with_context(mut self, context: &str) -> Self {
        self.0.message = format!("{} ({context})", self.0.message);
        self
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// Whether this stops the script from running.
    pub fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    /// A stable word for the kind of mistake, such as `unknown_name`.
    pub fn code(&self) -> &'static str {
        self.0.code
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn help(&self) -> &str {
        &self.0.help
    }

    /// Where it is wrong.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Further places that explain it.
    pub fn labels(&self) -> &[Label] {
        &self.0.labels
    }

    /// Edits that mend it; each is an alternative to the others.
    pub fn fixes(&self) -> &[Fix] {
        &self.0.fixes
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.message())
    }
}

impl std::error::Error for Diagnostic {}

/// A file that is no script at all has a mistake on every line; nobody reads past this many.
pub(crate) const MAX_DIAGNOSTICS: usize = 500;

/// Puts errors first, then orders by position, and keeps one diagnostic of each kind for each place.
pub(crate) fn sort(diagnostics: &mut Vec<Diagnostic>) {
    let key = |diagnostic: &Diagnostic| (diagnostic.severity(), diagnostic.span(), diagnostic.code());
    diagnostics.sort_by_key(key);
    diagnostics.dedup_by_key(|diagnostic| key(diagnostic));
    diagnostics.truncate(MAX_DIAGNOSTICS);
}

/// A piece of the script for quoting in a message: on one line, and cut short if it is long.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 90;
    let words = text.lines().flat_map(|line| without_comment(line).split_whitespace());
    let mut characters = words.flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let mut short: String = characters.by_ref().take(LONGEST).map(printable).collect();
    if characters.next().is_some() {
        short.push('…');
    }
    short
}

fn without_comment(line: &str) -> &str {
    line.split_once('#').filter(|(code, _)| !code.contains('"')).map_or(line, |(code, _)| code)
}

fn harmless(text: String) -> String {
    if text.contains(char::is_control) { text.chars().map(printable).collect() } else { text }
}

/// Control characters in a script must not reach the terminal.
fn printable(character: char) -> char {
    if character.is_control() && !matches!(character, '\n' | '\t') { '?' } else { character }
}
