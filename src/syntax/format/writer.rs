//! Copies the source's tokens to the printer one by one, so that none is lost and no comment moves.

use std::borrow::Cow;

use super::printer::{Group, Piece};
use crate::span::Span;
use crate::syntax::tokens::{MINUSES, Token, TokenKind, scan, usual_sign};
use crate::syntax::tree::Script;

pub struct Writer<'a> {
    source: &'a str,
    /// Every token, comments included.
    tokens: Vec<Token>,
    next: usize,
    /// Where the parser suspects a decimal comma.
    doubts: Vec<usize>,
    /// Whether the present statement has comments inside it, which belong to its lines as they are.
    keeps_lines: bool,
    /// Whether the comments and the line break before the next token are written.
    is_settled: bool,
    /// Whether nothing is yet written in the script or the block, so that a blank line is dropped.
    is_at_top: bool,
    operands: usize,
    /// For each statement and entry, the number of names and literals before it.
    pub entry_starts: Vec<usize>,
    pub pieces: Vec<Piece<'a>>,
}

impl<'a> Writer<'a> {
    pub fn new(source: &'a str, script: &Script) -> Self {
        let doubts = script.diagnostics.iter().filter(|warning| warning.code() == "decimal_comma");
        Self {
            source,
            tokens: scan(source),
            next: 0,
            doubts: doubts.map(|warning| warning.span().start).collect(),
            keeps_lines: false,
            is_settled: false,
            is_at_top: true,
            operands: 0,
            entry_starts: Vec::new(),
            pieces: Vec::new(),
        }
    }

    pub fn source(&self) -> &'a str {
        self.source
    }

    fn upcoming(&self) -> Option<Token> {
        self.tokens[self.next..].iter().copied().find(|token| token.kind != TokenKind::Comment)
    }

    /// The text of the next token that is not a comment.
    pub fn peek(&self) -> &'a str {
        self.upcoming().map_or("", |token| token.text(self.source))
    }

    /// Whether the next token stays at the start of a line.
    pub fn stays_on_new_line(&self) -> bool {
        self.keeps_lines && self.upcoming().is_some_and(|token| token.starts_line)
    }

    pub fn token(&mut self) {
        self.settle();
        let Some(&token) = self.tokens.get(self.next) else { return };
        self.pieces.push(Piece::Word(usual_spelling(token, self.source)));
        self.operands += usize::from(token.is_operand(self.source));
        (self.next, self.is_settled, self.is_at_top) = (self.next + 1, false, false);
    }

    pub fn spaces(&mut self, count: usize) {
        if !self.stays_on_new_line() || self.is_settled {
            self.pieces.push(Piece::Spaces(count));
        }
    }

    /// A place where the line may break, or else has this many spaces.
    pub fn may_break(&mut self, spaces: usize) {
        if self.keeps_lines { self.spaces(spaces) } else { self.pieces.push(Piece::Break(spaces)) }
    }

    pub fn must_break(&mut self) {
        if self.keeps_lines { self.spaces(1) } else { self.pieces.push(Piece::Newline) }
    }

    pub fn group(&mut self, group: Group, inside: &mut dyn FnMut(&mut Self)) {
        self.settle();
        self.pieces.push(Piece::Begin(group));
        inside(self);
        self.pieces.push(Piece::End);
    }

    /// An opening bracket, what is inside it, and the closing one.
    pub fn bracketed(&mut self, group: Group, inside: &mut dyn FnMut(&mut Self)) {
        self.token();
        self.pieces.push(Piece::Begin(if self.stays_on_new_line() { Group::Block } else { group }));
        inside(self);
        match self.peek() {
            "," if self.keeps_lines => self.token(),
            "," => self.next += 1,
            _ => {}
        }
        if self.stays_on_new_line() {
            self.comments(false);
            self.is_settled = true;
            self.pieces.push(Piece::EndBlock);
        } else {
            self.pieces.push(Piece::End);
        }
        self.token();
    }

    /// A statement, an entry, or the head of a block up to its `{`, on a line of its own.
    pub fn entry(&mut self, span: Span, inside: &mut dyn FnMut(&mut Self)) {
        self.comments(true);
        self.start_line(true);
        self.entry_starts.push(self.operands);
        let length = self.tokens[self.next..].partition_point(|token| token.span.end <= span.end);
        let end = self.next + length;
        self.keeps_lines = self.tokens[self.next..end].iter().any(|token| token.kind == TokenKind::Comment);
        if self.doubts.iter().any(|doubt| (span.start..span.end).contains(doubt)) {
            self.group(Group::Statement, &mut |this| this.as_typed(end));
        } else {
            self.group(Group::Statement, inside);
        }
        self.keeps_lines = false;
    }

    /// Spacing out `max(a,0,5)` would silence the warning that `0,5` may be one number.
    fn as_typed(&mut self, end: usize) {
        self.keeps_lines = true;
        self.token();
        while self.next < end {
            self.spaces(usize::from(!self.gap().is_empty()));
            self.token();
        }
    }

    /// The entries after a `{`, and the `}`.
    pub fn block(&mut self, entries: &mut dyn FnMut(&mut Self)) {
        self.pieces.push(Piece::Begin(Group::Block));
        self.is_at_top = true;
        entries(self);
        self.comments(true);
        self.pieces.push(Piece::EndBlock);
        self.token();
    }

    pub fn finish(&mut self) {
        self.comments(true);
    }

    fn settle(&mut self) {
        if !self.is_settled && self.stays_on_new_line() {
            self.comments(false);
            self.start_line(false);
        }
    }

    fn comments(&mut self, keeps_blank_lines: bool) {
        while let Some(&token) = self.tokens.get(self.next).filter(|token| token.kind == TokenKind::Comment) {
            let text = token.text(self.source).trim_end();
            if token.starts_line {
                self.start_line(keeps_blank_lines);
                self.pieces.push(Piece::Word(text.into()));
                self.is_at_top = false;
            } else {
                self.pieces.push(Piece::Remark(text));
            }
            self.next += 1;
        }
    }

    fn start_line(&mut self, keeps_blank_line: bool) {
        self.pieces.push(Piece::Newline);
        if keeps_blank_line && !self.is_at_top && has_blank_line(self.gap()) {
            self.pieces.push(Piece::BlankLine);
        }
        self.is_settled = true;
    }

    /// The white space before the next token or comment.
    fn gap(&self) -> &'a str {
        let start = self.next.checked_sub(1).map_or(0, |last| self.tokens[last].span.end);
        &self.source[start..self.tokens.get(self.next).map_or(start, |token| token.span.start)]
    }
}

/// Whether white space holds a whole line.
pub fn has_blank_line(gap: &str) -> bool {
    gap.matches(['\n', '\r']).count() - gap.matches("\r\n").count() > 1
}

/// A token as it is written on a plain keyboard.
pub fn usual_spelling(token: Token, source: &str) -> Cow<'_, str> {
    let text = token.text(source);
    match token.kind {
        TokenKind::Number if !text.is_ascii() => text.replace(MINUSES, "-").into(),
        TokenKind::Comment => text.trim_end().into(),
        TokenKind::Sign => usual_sign(text).into(),
        _ => text.into(),
    }
}
