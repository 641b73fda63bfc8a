//! Which parts of a script take which ink, on a terminal and on the page alike.

use super::{Ink, Style};
use crate::syntax::keywords;
use crate::syntax::tokens::{Token, TokenKind, scan};

/// The whole text, in order, in pieces that each have one ink or none.
pub fn pieces(source: &str) -> Vec<(Option<Ink>, &str)> {
    let tokens = scan(source);
    let mut pieces = Vec::new();
    let mut done = 0;
    for (index, token) in tokens.iter().enumerate() {
        if let Some(ink) = ink(*token, tokens.get(index + 1).map(|next| next.kind), source) {
            pieces.extend([(None, &source[done..token.span.start]), (Some(ink), token.text(source))]);
            done = token.span.end;
        }
    }
    pieces.push((None, &source[done..]));
    pieces
}

fn ink(token: Token, next: Option<TokenKind>, source: &str) -> Option<Ink> {
    let starts_statement = || token.starts_line && keywords::statement(token.text(source)).is_some();
    match (token.kind, next) {
        (TokenKind::Reserved, _) => Some(Ink::Keyword),
        (TokenKind::Name, Some(TokenKind::Name)) if starts_statement() => Some(Ink::Keyword),
        (TokenKind::Name, Some(TokenKind::Open(b'('))) => Some(Ink::Function),
        (TokenKind::Number, _) => Some(Ink::Number),
        (TokenKind::Text | TokenKind::OpenText, _) => Some(Ink::Quoted),
        (TokenKind::Comment, _) => Some(Ink::Faint),
        _ => None,
    }
}

/// The text in colour, for a terminal.
pub fn painted(source: &str, style: Style) -> String {
    pieces(source)
        .into_iter()
        .map(|(ink, text)| ink.map_or_else(|| text.into(), |ink| style.paint(ink, text)))
        .collect()
}
