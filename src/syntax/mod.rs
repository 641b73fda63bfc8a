//! From a script's bytes to a spanned tree, with every syntax error found in one pass.
//!
//! `tokens` scans the text, `split` cuts it into statements and entries, the pest grammar parses each
//! piece, and `statement` and `expression` build the tree. `habits` and `explain` word the errors.

mod decode;
mod explain;
mod expression;
pub mod format;
mod grammar;
mod habits;
pub mod keywords;
mod split;
mod statement;
pub mod tokens;
pub mod tree;

pub use decode::{Decoded, decode};
pub use split::{parse, parse_expression};

use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// The longest script, in bytes.
pub const MAX_SCRIPT_BYTES: usize = 8_000_000;

/// The most words, numbers and signs in one statement, for each of which the parser holds some 200 bytes.
const MAX_TOKENS: usize = 1_000_000;

/// How deeply brackets, `if`s, signs and powers may nest. A walk of the tree may recurse on its depth.
pub const MAX_NESTING: usize = 200;

fn script_too_long() -> Diagnostic {
    let megabytes = MAX_SCRIPT_BYTES / 1_000_000;
    Diagnostic::error("too_large", Span::default(), format!("the script is over the limit of {megabytes} MB"))
        .with_help("write repeated lines once, with arrays, and read tables of numbers with `data`")
}

fn statement_too_long(span: Span) -> Diagnostic {
    let message =
        format!("this statement has over {MAX_TOKENS} words, numbers and signs, which is the limit");
    Diagnostic::error("too_large", span, message)
        .with_help("split it with `let`, or read its numbers with `data`")
}

fn nested_too_deeply(span: Span) -> Diagnostic {
    let message = format!("this expression is nested too deeply: the limit is {MAX_NESTING} levels");
    Diagnostic::error("too_deep", span, message).with_help("name its inner parts with `let`")
}
