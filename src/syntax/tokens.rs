//! A scan of the text into words, numbers and signs, which never fails.
//!
//! The tokens find where statements start, and let an error name what stands at its place. They also
//! serve highlighting and completion, where the text is half typed.

use super::keywords;
use crate::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A word that is not reserved.
    Name,
    Reserved,
    Number,
    Text,
    /// Text whose closing quote is missing.
    OpenText,
    /// `(`, `[` or `{`.
    Open(u8),
    /// `)`, `]` or `}`.
    Close(u8),
    Comma,
    Equals,
    /// An operator, `~`, `.` or `->`.
    Sign,
    Comment,
    /// A comment as another language writes it.
    ForeignComment,
    Semicolon,
    /// Something that has no meaning in a script.
    Stray,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    pub starts_line: bool,
}

impl Token {
    pub fn text(self, source: &str) -> &str {
        self.span.text(source)
    }

    pub fn is_word(self) -> bool {
        matches!(self.kind, TokenKind::Name | TokenKind::Reserved)
    }

    /// Whether this is a whole operand, so that it cannot follow another.
    pub fn is_operand(self, source: &str) -> bool {
        matches!(self.kind, TokenKind::Name | TokenKind::Number | TokenKind::Text | TokenKind::OpenText)
            || matches!(self.text(source), "pi" | "inf")
    }

    /// Whether an expression could end with this.
    pub fn ends_operand(self, source: &str) -> bool {
        self.is_operand(source) || matches!(self.kind, TokenKind::Close(_))
    }
}

pub fn is_name_start(character: char) -> bool {
    character.is_ascii_alphabetic()
        || character == '_'
        || !character.is_ascii() && pest::unicode::ALPHABETIC(character)
}

pub fn is_name_part(character: char) -> bool {
    is_name_start(character)
        || character.is_ascii_digit()
        || !character.is_ascii() && (pest::unicode::MARK(character) || ('₀'..='₉').contains(&character))
}

/// The minus sign, and the hyphens and dashes that print puts in its place.
pub const MINUSES: [char; 5] = ['−', '‐', '‑', '‒', '–'];

/// A sign as it is written on a plain keyboard; any other text as it is.
pub fn usual_sign(text: &str) -> &str {
    match text {
        "**" => "^",
        "×" | "·" | "⋅" | "∗" => "*",
        "÷" => "/",
        "≤" => "<=",
        "≥" => ">=",
        "≠" => "!=",
        "∼" => "~",
        "→" => "->",
        _ if text.strip_prefix(MINUSES) == Some("") => "-",
        _ => text,
    }
}

/// White space, with the invisible characters that come along when text is pasted.
fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{2060}' | '\u{1a}')
}

/// Every token of the text, comments included.
pub fn scan(source: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::with_capacity(source.len() / 4);
    let (mut at, mut starts_line) = (0, true);
    while let Some(first) = source[at..].chars().next() {
        if is_blank(first) {
            starts_line |= matches!(first, '\n' | '\r');
            at += first.len_utf8();
            continue;
        }
        let follows_closely =
            tokens.last().is_some_and(|last| last.span.end == at && last.kind != TokenKind::Semicolon);
        let (kind, length) = token_at(&source[at..], first, starts_line, follows_closely);
        tokens.push(Token { kind, span: Span::new(at, at + length), starts_line });
        starts_line &= kind == TokenKind::ForeignComment;
        at += length;
    }
    tokens
}

fn token_at(rest: &str, first: char, starts_line: bool, follows_closely: bool) -> (TokenKind, usize) {
    const SIGNS: [&str; 7] = ["**", "..", "<=", ">=", "==", "!=", "->"];
    const FOREIGN_SIGNS: [&str; 11] = ["&&", "||", "~=", "<>", ":=", "=<", "=>", ".*", "./", ".^", "//"];
    let line_length = || rest.find(['\n', '\r']).unwrap_or(rest.len());
    let second = rest.as_bytes().get(1).copied().unwrap_or_default();
    match first {
        '0'..='9' => (TokenKind::Number, number_length(rest)),
        '.' if second.is_ascii_digit() => (TokenKind::Number, number_length(rest)),
        '(' | '[' | '{' => (TokenKind::Open(first as u8), 1),
        ')' | ']' | '}' => (TokenKind::Close(first as u8), 1),
        ',' => (TokenKind::Comma, 1),
        ';' => (TokenKind::Semicolon, 1),
        '#' => (TokenKind::Comment, line_length()),
        '"' => text(rest),
        _ if is_name_start(first) => {
            let length = rest.find(|character| !is_name_part(character)).unwrap_or(rest.len());
            (
                if keywords::is_reserved(&rest[..length]) { TokenKind::Reserved } else { TokenKind::Name },
                length,
            )
        }
        '/' if second == b'*' => {
            (TokenKind::ForeignComment, rest[2..].find("*/").map_or(rest.len(), |at| at + 4))
        }
        '%' | '/'
            if (first == '%' || second == b'/')
                && (starts_line || !follows_closely && reads_as_prose(rest)) =>
        {
            (TokenKind::ForeignComment, line_length())
        }
        _ if second == b' ' && first.is_ascii() => single(first),
        _ if SIGNS.iter().any(|sign| rest.starts_with(sign)) => (TokenKind::Sign, 2),
        _ if FOREIGN_SIGNS.iter().any(|sign| rest.starts_with(sign)) => (TokenKind::Stray, 2),
        _ => single(first),
    }
}

fn single(character: char) -> (TokenKind, usize) {
    let kind = match character {
        '=' => TokenKind::Equals,
        '+' | '-' | '*' | '/' | '^' | '<' | '>' | '~' | '.' => TokenKind::Sign,
        _ if !character.is_ascii() && usual_sign(character.encode_utf8(&mut [0; 4])).is_ascii() => {
            TokenKind::Sign
        }
        _ => TokenKind::Stray,
    };
    (kind, character.len_utf8())
}

/// Whether `%` or `//` after an operand starts a comment, and is not a remainder or a division.
fn reads_as_prose(rest: &str) -> bool {
    let after = rest.get(1..).unwrap_or_default().trim_start_matches('/').trim_start_matches(' ');
    !after.starts_with(|next: char| next.is_ascii_digit() || "(),\r\n".contains(next)) && !after.is_empty()
}

fn text(rest: &str) -> (TokenKind, usize) {
    let bytes = rest.as_bytes();
    let mut at = 1;
    loop {
        match bytes[at..] {
            [b'"', ..] => return (TokenKind::Text, at + 1),
            [] | [b'\n' | b'\r', ..] => return (TokenKind::OpenText, at),
            [b'\\', b'"' | b'\\', ..] => at += 2,
            _ => at += 1,
        }
    }
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let digits_end = |start: usize| {
        let mut at = start;
        while is_digit(at) || at > start && bytes.get(at) == Some(&b'_') && is_digit(at + 1) {
            at += 1;
        }
        at
    };
    let mut end = digits_end(0);
    if bytes.get(end) == Some(&b'.') && bytes.get(end + 1) != Some(&b'.') {
        end = digits_end(end + 1);
    }
    if let Some(after) = text[end..].strip_prefix(['e', 'E']) {
        let exponent = after.strip_prefix(['+', '-']).or(after.strip_prefix(MINUSES)).unwrap_or(after);
        let digits = exponent.bytes().take_while(u8::is_ascii_digit).count();
        if digits > 0 {
            end = text.len() - exponent.len() + digits;
        }
    }
    end
}
