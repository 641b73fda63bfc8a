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

pub use decode::{Decoded, NotText, decode};
pub use habits::decimal_comma_hint;
pub use split::{parse, parse_expression};

use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// The longest script, in bytes.
pub const MAX_SCRIPT_BYTES: usize = 8_000_000;

/// The most words, numbers and signs in a script. Formatting holds some 300 bytes for each.
const MAX_TOKENS: usize = 2_000_000;

/// The longest name or number, in characters. Each element of an array has a copy of its name.
const MAX_NAME: usize = 100;

/// How deeply brackets, `if`s, signs and powers may nest. A walk of the tree may recurse on its depth.
pub const MAX_NESTING: usize = 200;

fn script_too_long() -> Diagnostic {
    over_limit(&format!("{} MB", MAX_SCRIPT_BYTES / 1_000_000))
}

fn too_many_tokens() -> Diagnostic {
    over_limit(&format!("{} million words, numbers and signs", MAX_TOKENS / 1_000_000))
}

fn over_limit(limit: &str) -> Diagnostic {
    Diagnostic::error("too_large", Span::default(), format!("the script is over the limit of {limit}"))
        .with_help("write repeated lines once, with arrays, and read tables of numbers with `data`")
}

fn name_too_long(span: Span) -> Diagnostic {
    Diagnostic::error(
        "too_large",
        span,
        format!("this name or number has over {MAX_NAME} characters, which is the limit"),
    )
    .with_help("shorten it, and say the rest in a comment")
}

fn nested_too_deeply(span: Span) -> Diagnostic {
    let message = format!("this expression is nested too deeply: the limit is {MAX_NESTING} levels");
    Diagnostic::error("too_deep", span, message).with_help("name its inner parts with `let`")
}
