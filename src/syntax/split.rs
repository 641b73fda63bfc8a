//! Cuts a script into statements and the entries of blocks, and parses each piece by itself.

use std::collections::HashSet;

use pest::Parser as _;

use super::expression::{Builder, Built};
use super::grammar::{Children, Grammar, Matched, Rule};
use super::tokens::{Token, TokenKind, scan};
use super::tree::{
    Block, Broken, Discipline, Expr, External, Follower, Script, Setting, SolveEntry, Statement,
    StatementKind, Structure,
};
use super::{MAX_SCRIPT_BYTES, MAX_TOKENS, explain, habits, keywords, script_too_long, too_many_tokens};
use crate::diagnostic::{self, Diagnostic, MAX_DIAGNOSTICS};
use crate::span::Span;

/// Parses a whole script. Its syntax errors are in the result, beside all that could be read.
pub fn parse(source: &str) -> Script {
    let text = match Prepared::new(source, 0) {
        Ok(text) => text,
        Err(refusal) => return Script { diagnostics: vec![refusal], ..Script::default() },
    };
    let mut splitter = Splitter::new(source, &text);
    let mut statements = Vec::new();
    while splitter.has_more() {
        statements.push(splitter.statement(Place::Script));
    }
    let mut diagnostics = splitter.diagnostics;
    diagnostic::sort(&mut diagnostics);
    Script { statements, diagnostics }
}

/// Parses the text from byte `start` on as one expression. Spans count from the start of `source`.
pub fn parse_expression(source: &str, start: usize) -> Result<Expr, Vec<Diagnostic>> {
    let text = Prepared::new(source, start).map_err(|refusal| vec![refusal])?;
    if text.tokens.is_empty() {
        let empty =
            Diagnostic::error("syntax", Span::new(start, source.len()), "there is no expression here");
        return Err(vec![empty.with_help("write a formula such as `2*pi*r`")]);
    }
    let mut splitter = Splitter::new(source, &text);
    let parsed = splitter.read(&text.tokens, Rule::bare_expression, |builder, matched| {
        builder.expression(matched.children().required())
    });
    parsed.filter(|_| !splitter.diagnostics.iter().any(Diagnostic::is_error)).ok_or(splitter.diagnostics)
}

/// The text made ready for the grammar.
#[derive(Default)]
struct Prepared {
    /// The tokens at their places in the source, with plain spaces between them.
    clean: String,
    tokens: Vec<Token>,
    diagnostics: Vec<Diagnostic>,
}

impl Prepared {
    fn new(source: &str, start: usize) -> Result<Self, Diagnostic> {
        if source.len() > MAX_SCRIPT_BYTES {
            return Err(script_too_long());
        }
        let mut text = Self { clean: String::with_capacity(source.len()), ..Self::default() };
        let mut after_semicolon = false;
        for mut token in scan(&source[start..]) {
            token.span = Span::new(token.span.start + start, token.span.end + start);
            let is_skipped = match token.kind {
                TokenKind::Comment => continue,
                TokenKind::Semicolon => habits::closes_statement(&source[token.span.end..]),
                kind => kind == TokenKind::ForeignComment,
            };
            if is_skipped {
                if text.diagnostics.len() < MAX_DIAGNOSTICS {
                    text.diagnostics.push(habits::skipped(token, source));
                }
                after_semicolon |= token.kind == TokenKind::Semicolon;
                continue;
            }
            text.clean.extend(std::iter::repeat_n(' ', token.span.start - text.clean.len()));
            text.clean.push_str(token.text(source));
            token.starts_line |= std::mem::take(&mut after_semicolon);
            text.tokens.push(token);
            if text.tokens.len() > MAX_TOKENS {
                return Err(too_many_tokens());
            }
        }
        Ok(text)
    }
}

/// What the piece being read stands inside.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Script,
    Follower,
    Solve,
    Discipline,
    External,
    Structure,
}

struct Splitter<'a> {
    source: &'a str,
    clean: &'a str,
    tokens: &'a [Token],
    at: usize,
    /// The starts of the `{`s that no `}` closes.
    unclosed: HashSet<usize>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Splitter<'a> {
    fn new(source: &'a str, text: &'a Prepared) -> Self {
        let mut open = Vec::new();
        for token in &text.tokens {
            match token.kind {
                TokenKind::Open(b'{') => open.push(token.span.start),
                TokenKind::Close(b'}') => drop(open.pop()),
                _ => {}
            }
        }
        let (unclosed, diagnostics) = (open.into_iter().collect(), text.diagnostics.clone());
        Self { source, clean: &text.clean, tokens: &text.tokens, at: 0, unclosed, diagnostics }
    }

    /// Only errors end the reading early, since warnings never fill more than half of this.
    fn has_more(&self) -> bool {
        self.at < self.tokens.len() && self.diagnostics.len() < 2 * MAX_DIAGNOSTICS
    }

    fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| token.text(self.source))
    }

    fn kind(&self, at: usize) -> Option<TokenKind> {
        self.tokens.get(at).map(|token| token.kind)
    }

    /// The span from the token at `first` to the last one read.
    fn span_from(&self, first: usize) -> Span {
        self.tokens[first].span.join(self.tokens[self.at - 1].span)
    }

    fn starts_statement(&self, at: usize, place: Place) -> bool {
        if !self.tokens[at].is_word() {
            return false;
        }
        let Some(keyword) = keywords::statement(self.text(at)) else { return false };
        let before = at.checked_sub(1).map_or("", |before| self.text(before));
        match self.text(at + 1) {
            "," | ")" if before == "=" => false,
            "=" => keyword.reserved && place != Place::External && !matches!(before, "," | "("),
            _ => {
                let name =
                    self.tokens.get(at + 1).filter(|next| next.kind == TokenKind::Name && !next.starts_line);
                keyword.reserved || name.is_some_and(|name| name.text(self.source) != "over")
            }
        }
    }

    fn starts_entry(&self, at: usize, place: Place) -> bool {
        let is_argument = matches!(self.text(at - 1), "," | "(");
        let is_assigned = self.text(at + 1) == "=" || self.text(at + 1) == "[" && self.text(at + 3) == "in";
        self.tokens[at].is_word()
            && match place {
                Place::Script | Place::Follower => false,
                Place::Solve | Place::Discipline => is_assigned && !is_argument || self.starts_discipline(at),
                Place::External => is_assigned && !is_argument,
                Place::Structure => {
                    self.kind(at) == Some(TokenKind::Name)
                        && self.text(at + 1) == "("
                        && self.tokens[at - 1].ends_operand(self.source)
                }
            }
    }

    fn starts_discipline(&self, at: usize) -> bool {
        self.text(at) == "discipline" && self.kind(at + 1) == Some(TokenKind::Name)
    }

    /// Takes the tokens up to the next statement or entry, or for the head of a block up to its `{`.
    fn piece(&mut self, place: Place, is_head: bool) -> &'a [Token] {
        let first = self.at;
        let (mut depth, mut braces) = (0_usize, 0_usize);
        while let Some(&token) = self.tokens.get(self.at) {
            let ends = match token.kind {
                _ if self.at == first => false,
                TokenKind::Open(b'{') => {
                    is_head && (depth == 0 || !matches!(self.text(self.at - 1), "in" | "="))
                }
                TokenKind::Close(b'}') => place != Place::Script && braces == 0,
                _ => self.starts_piece(first, depth, place),
            };
            if ends {
                break;
            }
            match token.kind {
                TokenKind::Open(bracket) => {
                    (depth, braces) = (depth + 1, braces + usize::from(bracket == b'{'))
                }
                TokenKind::Close(bracket) => {
                    (depth, braces) =
                        (depth.saturating_sub(1), braces.saturating_sub(usize::from(bracket == b'}')));
                }
                _ => {}
            }
            self.at += 1;
        }
        &self.tokens[first..self.at]
    }

    fn starts_piece(&self, first: usize, depth: usize, place: Place) -> bool {
        let (at, token) = (self.at, self.tokens[self.at]);
        let is_complete = || depth == 0 && self.tokens[at - 1].ends_operand(self.source);
        if !token.starts_line {
            // A second statement on the line is a mistake, but reading it as one keeps its name declared.
            return token.kind == TokenKind::Reserved
                && at > first + 1
                && self.kind(at + 1) == Some(TokenKind::Name)
                && is_complete()
                && self.starts_statement(at, place);
        }
        let continues_field =
            self.text(first) == "field" && (self.text(at) == "over" || self.text(at - 1) == "over");
        self.starts_statement(at, place)
            || self.starts_entry(at, place)
            || is_complete() && token.is_operand(self.source) && !continues_field
    }

    /// Parses a piece by a rule and builds its tree, or reports why not.
    fn read<T>(
        &mut self,
        piece: &[Token],
        rule: Rule,
        build: fn(&mut Builder, Matched) -> Built<T>,
    ) -> Option<T> {
        let matched = self.matched(piece, rule)?;
        build(&mut Builder::new(self.source), matched).map_err(|error| self.diagnostics.push(error)).ok()
    }

    fn matched(&mut self, piece: &[Token], rule: Rule) -> Option<Matched<'a>> {
        let found = habits::inspect(piece, self.source);
        let is_readable = !found.iter().any(Diagnostic::is_error);
        let has_room = self.diagnostics.len() < MAX_DIAGNOSTICS;
        self.diagnostics.extend(found.into_iter().filter(|found| has_room || found.is_error()));
        let span = piece.first().filter(|_| is_readable)?.span.join(piece.last()?.span);
        match Grammar::parse(rule, span.text(self.clean)) {
            Ok(pairs) => Children::new(pairs, span.start).next(),
            Err(error) => {
                self.diagnostics.push(explain::mismatch(piece, self.source, rule, &error));
                None
            }
        }
    }

    fn statement(&mut self, place: Place) -> Statement {
        let first = self.at;
        let token = self.tokens[first];
        let has_keyword = self.starts_statement(first, place);
        if has_keyword && !token.starts_line && self.text(first - 1) != "{" {
            self.diagnostics.push(explain::shared_line(token));
        }
        let kind = match self.text(first) {
            _ if !has_keyword => Err(self.without_keyword(place)),
            "follower" if place == Place::Script => self.follower().map(StatementKind::Follower),
            "solve" => self.solve(place),
            "external" => self.external(place).map(StatementKind::External),
            "structure" => self.structure(place).map(StatementKind::Structure),
            _ => {
                let piece = self.piece(place, false);
                let kind = self.read(piece, Rule::statement, |builder, matched| builder.statement(matched));
                kind.ok_or_else(|| explain::remains(piece, self.source))
            }
        };
        Statement { kind: kind.unwrap_or_else(StatementKind::Broken), span: self.span_from(first) }
    }

    fn without_keyword(&mut self, place: Place) -> Broken {
        let (error, broken) = explain::without_keyword(self.piece(place, false), self.source);
        self.diagnostics.push(error);
        broken
    }

    fn follower(&mut self) -> Result<Follower, Broken> {
        let head = self.piece(Place::Script, true);
        let variables = self.read(head, Rule::follower_head, |builder, matched| {
            builder.expressions(matched.children().required().children())
        });
        let body = self.block(head, Place::Follower, &mut |this| Ok(this.statement(Place::Follower)));
        let variables = variables.ok_or_else(|| explain::remains(head, self.source))?;
        Ok(Follower { variables, body })
    }

    fn solve(&mut self, place: Place) -> Result<StatementKind, Broken> {
        let head = self.piece(place, true);
        self.matched(head, Rule::solve_head);
        Ok(StatementKind::Solve(self.block(head, Place::Solve, &mut |this| this.solve_entry(Place::Solve))))
    }

    fn solve_entry(&mut self, place: Place) -> Result<SolveEntry, Broken> {
        let first = self.at;
        if self.text(first) == "external" {
            return self.external(place).map(SolveEntry::External);
        }
        if place == Place::Solve && self.starts_discipline(first) {
            let piece = self.piece(place, true);
            let head = self
                .read(piece, Rule::discipline_head, |builder, matched| builder.call(&mut matched.children()));
            let body = self.block(piece, Place::Discipline, &mut |this| this.solve_entry(Place::Discipline));
            return match head {
                Some(head) => {
                    Ok(SolveEntry::Discipline(Discipline { head, body, span: self.span_from(first) }))
                }
                None => Err(Broken { names: body.unknowns(), keyword: None }),
            };
        }
        let piece = self.piece(place, false);
        let equation = self.read(piece, Rule::equation, |builder, matched| builder.equation(matched));
        equation.map(SolveEntry::Equation).ok_or_else(|| explain::remains(piece, self.source))
    }

    fn external(&mut self, place: Place) -> Result<External, Broken> {
        let first = self.at;
        let piece = self.piece(place, true);
        let head = self.read(piece, Rule::external_head, |builder, matched| builder.external_head(matched));
        let body = self.block(piece, Place::External, &mut |this| {
            let piece = this.piece(Place::External, false);
            let setting =
                this.read(piece, Rule::setting, |builder, matched| builder.named(matched.children()));
            setting.map(|(name, value)| Setting { name, value }).ok_or_else(Broken::default)
        });
        let (head, outputs) = head.ok_or_else(|| explain::remains(piece, self.source))?;
        Ok(External { head, outputs, body, span: self.span_from(first) })
    }

    fn structure(&mut self, place: Place) -> Result<Structure, Broken> {
        let piece = self.piece(place, true);
        let head = self.read(piece, Rule::structure_head, |builder, matched| {
            let mut parts = matched.children();
            Ok((parts.required().name(), builder.next_call(&mut parts)?))
        });
        let body = self.block(piece, Place::Structure, &mut |this| {
            let piece = this.piece(Place::Structure, false);
            this.read(piece, Rule::part, |builder, matched| builder.part(matched)).ok_or_else(Broken::default)
        });
        let (name, kind) = head.ok_or_else(|| explain::remains(piece, self.source))?;
        Ok(Structure { name, kind, body })
    }

    /// Reads the entries from `{` to `}`. Where a brace is missing, the next statement ends the block.
    fn block<T>(
        &mut self,
        head: &[Token],
        place: Place,
        entry: &mut dyn FnMut(&mut Self) -> Result<T, Broken>,
    ) -> Block<T> {
        let keyword = head[0].text(self.source);
        let opening = self.tokens.get(self.at).copied().filter(|token| token.kind == TokenKind::Open(b'{'));
        let first = self.at - usize::from(opening.is_none());
        self.at = first + 1;
        let is_closed = opening.is_some_and(|brace| !self.unclosed.contains(&brace.span.start));
        let (mut entries, mut broken) = (Vec::new(), Vec::new());
        while self.has_more() && self.text(self.at) != "}" && !self.ends_block(place, is_closed) {
            match entry(self) {
                Ok(entry) => entries.push(entry),
                Err(remains) => broken.push(remains),
            }
        }
        let has_closing = self.text(self.at) == "}";
        self.at += usize::from(has_closing);
        if opening.is_none() || !has_closing {
            self.diagnostics.push(explain::missing_brace(keyword, self.tokens[first], opening.is_some()));
            broken.push(Broken::default());
        }
        Block { entries, broken, span: self.span_from(first) }
    }

    fn ends_block(&self, place: Place, is_closed: bool) -> bool {
        if place == Place::Discipline && self.starts_discipline(self.at) {
            return true;
        }
        self.starts_statement(self.at, place)
            && match (place, self.text(self.at)) {
                (Place::Follower, "minimize" | "maximize" | "require") => false,
                (Place::Solve | Place::Discipline, "external") => !is_closed,
                (_, "follower" | "solve" | "external" | "structure" | "run") => true,
                _ => !is_closed,
            }
    }
}
