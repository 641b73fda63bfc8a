//! The one layout of a script.
//!
//! `layout` walks the tree and says where spaces and line breaks may go. `writer` takes the words
//! themselves, and the comments between them, from the source. `printer` chooses the line breaks.

mod layout;
mod printer;
#[cfg(test)]
mod tests;
mod writer;

use std::borrow::Cow;

use super::parse;
use super::tokens::{Token, TokenKind, scan};
use crate::diagnostic::Diagnostic;
use crate::span::Span;
use writer::{Writer, usual_spelling};

/// The script in the standard layout, with `\n` for line ends; or its syntax errors.
pub fn format(source: &str) -> Result<String, Vec<Diagnostic>> {
    let original = laid_out(source)?;
    let formatted = printer::print(&original.pieces);
    let is_same =
        |again: Writer| again.entry_starts == original.entry_starts && words(&formatted) == words(source);
    if laid_out(&formatted).is_ok_and(is_same) {
        return Ok(formatted);
    }
    let message = "the script is left as it is, because formatted it would not read the same";
    Err(vec![Diagnostic::error("cannot_format", Span::default(), message).with_help(
        "if the script is well under the size limit, this is a fault of rbdo: please report it with the script",
    )])
}

fn laid_out(source: &str) -> Result<Writer<'_>, Vec<Diagnostic>> {
    let script = parse(source);
    if script.has_errors() {
        return Err(script.diagnostics);
    }
    let mut writer = Writer::new(source, &script);
    writer.statements(&script.statements);
    writer.finish();
    Ok(writer)
}

/// The tokens and comments in order. With the places where statements start, they settle the tree.
fn words(source: &str) -> Vec<Cow<'_, str>> {
    let tokens = scan(source);
    let is_last_comma = |at: usize, token: &Token| {
        token.kind == TokenKind::Comma
            && tokens.get(at + 1).is_some_and(|next| matches!(next.kind, TokenKind::Close(_)))
    };
    let kept = tokens.iter().enumerate().filter(|(at, token)| !is_last_comma(*at, token));
    kept.map(|(_, token)| usual_spelling(*token, source)).collect()
}

/// The whole tree without its spans, and the comments.
#[cfg(any(test, fuzzing))]
pub fn meaning(source: &str) -> (String, Vec<&str>) {
    let script = parse(source);
    assert!(!script.has_errors(), "{source}\n{:?}", script.diagnostics);
    let tree = format!("{:?}", script.statements);
    let without_spans =
        tree.split("span: Span {").map(|rest| rest.split_once('}').map_or(rest, |(_, after)| after));
    let comments = scan(source).into_iter().filter(|token| token.kind == TokenKind::Comment);
    (without_spans.collect(), comments.map(|comment| comment.text(source).trim_end()).collect())
}
