//! One statement of the worksheet, with where it was written and what it would replace.

use std::sync::Arc;

use crate::analysis::{Subject, find_analysis};
use crate::check::{Symbol, SymbolKind, resolve};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::session::Script;
use crate::span::Span;
use crate::syntax::parse;
use crate::syntax::tokens::{TokenKind, scan};
use crate::syntax::tree::{Expr, ExprKind, Loops, Statement, StatementKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Comment,
    Declaration,
    Analysis,
    Optimization,
}

/// Two statements that share a key say the same thing in different ways, so the later replaces the earlier.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Value(String),
    Function(String),
    /// What the statement is about, which matters for one that declares no name.
    Subject(String),
}

#[derive(Debug)]
pub struct Entry {
    /// The typed line or the loaded file.
    pub origin: Arc<Script>,
    /// With the blank lines above it and the comment on its last line.
    pub span: Span,
    pub role: Role,
    pub keys: Vec<Key>,
}

impl Entry {
    /// The statements of a script and the comments between them, or its syntax errors.
    pub fn all_of(origin: &Arc<Script>) -> Result<Vec<Arc<Self>>, Vec<Diagnostic>> {
        let source = origin.text.as_str();
        let script = parse(source);
        if script.has_errors() {
            return Err(script.diagnostics);
        }
        let mut entries = Vec::new();
        let mut add = |start, end, role, keys| {
            entries.push(Arc::new(Self { origin: origin.clone(), span: Span::new(start, end), role, keys }));
        };
        let mut done = 0;
        for index in 0..=script.statements.len() {
            let start_of =
                |index| script.statements.get(index).map_or(source.len(), |next: &Statement| next.span.start);
            let comment = source[done..start_of(index)].trim_end();
            if !comment.is_empty() {
                add(done, done + comment.len(), Role::Comment, Vec::new());
                done = after_line(source, done + comment.len(), start_of(index));
            }
            if let Some(statement) = script.statements.get(index) {
                let end = after_line(source, statement.span.end, start_of(index + 1));
                add(done, source[..end].trim_end().len(), role(statement), keys(statement, source));
                done = end;
            }
        }
        Ok(entries)
    }

    pub fn text(&self) -> &str {
        self.span.text(&self.origin.text)
    }

    /// On one line, for a message.
    pub fn quoted(&self) -> String {
        format!("`{}`", excerpt(self.text()))
    }

    pub fn is_run(&self) -> bool {
        matches!(self.role, Role::Analysis | Role::Optimization)
    }

    /// The names before its parentheses, other than those of distributions.
    pub fn callees(&self) -> Vec<&str> {
        let (text, tokens) = (self.text(), scan(self.text()));
        let calls = tokens.windows(3).filter(|three| three[2].kind == TokenKind::Open(b'('));
        calls
            .filter(|three| !matches!(three[0].text(text), "~" | "∼" | "."))
            .map(|three| three[1].text(text))
            .collect()
    }

    pub fn shares_a_key_with(&self, other: &Self) -> bool {
        self.keys.iter().any(|key| other.keys.contains(key))
    }
}

/// The start of the line after the one that holds `offset`, but no later than `limit`.
fn after_line(source: &str, offset: usize, limit: usize) -> usize {
    source[offset..limit].find('\n').map_or(limit, |newline| offset + newline + 1)
}

fn role(statement: &Statement) -> Role {
    let StatementKind::Run(run) = &statement.kind else { return Role::Declaration };
    let optimizes =
        find_analysis(&run.call.name.text).is_some_and(|spec| spec.subject == Subject::DesignProblem);
    if optimizes { Role::Optimization } else { Role::Analysis }
}

fn keys(statement: &Statement, source: &str) -> Vec<Key> {
    let (symbols, _) = resolve(source, std::slice::from_ref(statement), None);
    let key = |symbol: Symbol| match symbol.kind {
        SymbolKind::Function => Some(Key::Function(symbol.name)),
        kind => (!kind.is_local()).then_some(Key::Value(symbol.name)),
    };
    symbols.declared.into_iter().filter_map(key).chain([Key::Subject(subject(statement, source))]).collect()
}

fn is_plain_number(expression: &Expr) -> bool {
    match &expression.kind {
        ExprKind::Unary(_, inner) => is_plain_number(inner),
        kind => matches!(kind, ExprKind::Number(_)),
    }
}

fn subject(statement: &Statement, source: &str) -> String {
    let bare = |span: Span| {
        let code = span.text(source).lines().filter_map(|line| line.split('#').next());
        code.flat_map(str::split_whitespace).collect::<String>()
    };
    let repeats = |loops: &Option<Loops>| loops.as_ref().map(|loops| bare(loops.span)).unwrap_or_default();
    let among = |variables: &[Expr]| {
        let mut names: Vec<_> = variables.iter().map(|variable| bare(variable.span)).collect();
        names.sort();
        names.join(",")
    };
    match &statement.kind {
        StatementKind::Correlate(tie) => {
            format!("dependence {} {}", among(&tie.variables), repeats(&tie.loops))
        }
        StatementKind::Copula(tie) => format!("dependence {} {}", among(&tie.variables), repeats(&tie.loops)),
        StatementKind::Follower(follower) => format!("follower {}", among(&follower.variables)),
        StatementKind::Require(require) => match &require.condition.bare().kind {
            // A new number is a new target; `h <= 2*b` beside `h <= 500` is a second requirement.
            ExprKind::Binary(left, link) if is_plain_number(&link.operand) => {
                format!("require {} {} {}", bare(left.span), link.operator.symbol(), repeats(&require.loops))
            }
            _ => bare(statement.span),
        },
        _ => bare(statement.span),
    }
}
