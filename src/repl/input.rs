//! Tells where one input ends and the next begins, since the language has no terminators.

use crate::syntax::keywords;
use crate::syntax::tokens::{Token, TokenKind, scan};

const BLOCK_STATEMENTS: [&str; 4] = ["solve", "follower", "external", "structure"];

fn code_tokens(text: &str) -> Vec<Token> {
    let mut tokens = scan(text);
    tokens.retain(|token| !matches!(token.kind, TokenKind::Comment | TokenKind::ForeignComment));
    tokens
}

pub fn is_command(text: &str) -> bool {
    text.trim_start().starts_with(':')
}

/// Whether the text is to be read as statements: all but commands and bare expressions.
pub fn is_statement(text: &str) -> bool {
    let tokens = code_tokens(text);
    let kinds: Vec<_> = tokens.iter().take(2).map(|token| token.kind).collect();
    // `x = 1` and `cosnt x = 1` are meant as statements, and get the errors of statements.
    let is_meant_as_one = matches!(kinds[..], [] | [TokenKind::Name, TokenKind::Name | TokenKind::Equals]);
    !is_command(text)
        && (starts_statement(text)
            || is_meant_as_one
            || tokens[1..].iter().any(|token| token.text(text) == "~"))
}

pub fn starts_statement(text: &str) -> bool {
    let tokens = code_tokens(text);
    let keyword = tokens.first().and_then(|token| keywords::statement(token.text(text)));
    keyword.is_some_and(|keyword| {
        keyword.reserved || tokens.get(1).is_some_and(|next| next.kind == TokenKind::Name)
    })
}

/// Whether more must follow: a bracket is open, an operator waits, or an `if` lacks its `else`.
pub fn is_unfinished(text: &str) -> bool {
    let tokens = code_tokens(text);
    let (Some(first), Some(last), false) = (tokens.first(), tokens.last(), is_command(text)) else {
        return false;
    };
    let count = |word| tokens.iter().filter(|token| token.text(text) == word).count();
    let depth = depth(&tokens, |_| true);
    if depth < 0 || tokens.iter().any(|token| matches!(token.kind, TokenKind::OpenText | TokenKind::Stray)) {
        return false;
    }
    // After `for`, an `if` may be a filter, which has no `else`.
    let choices = if count("for") == 0 { count("if") } else { count("then") };
    let lacks_block =
        starts_statement(text) && BLOCK_STATEMENTS.contains(&first.text(text)) && count("{") == 0;
    let waits = !last.ends_operand(text) && last.kind != TokenKind::Semicolon;
    depth > 0 || waits || choices > count("else") || lacks_block
}

fn depth(tokens: &[Token], counts: fn(u8) -> bool) -> isize {
    let step = |token: &Token| match token.kind {
        TokenKind::Open(bracket) if counts(bracket) => 1,
        TokenKind::Close(bracket) if counts(bracket) => -1,
        _ => 0,
    };
    tokens.iter().map(step).sum()
}

/// Whether the line can only be the rest of the statement before it, as `* sqrt(x)` or `start 4` is.
pub fn is_continuation(line: &str) -> bool {
    let Some(&first) = code_tokens(line).first().filter(|_| !is_command(line)) else { return false };
    match (first.kind, first.text(line)) {
        // `-x` alone is an expression to show.
        (TokenKind::Sign, "-" | "−" | "+") => {
            first.span.start > 0 || line[first.span.end..].starts_with(' ')
        }
        (TokenKind::Sign | TokenKind::Equals | TokenKind::Comma, _) => true,
        (_, word) => ["then", "else", "and", "or", "in", "start", "for"].contains(&word),
    }
}

/// Whether `line` belongs to the input that `pending` begins.
fn extends(pending: &str, line: &str) -> bool {
    if is_command(pending) || is_command(line) {
        return false;
    }
    if is_unfinished(pending) {
        let is_in_block = depth(&code_tokens(pending), |bracket| matches!(bracket, b'{' | b'}')) > 0;
        return is_in_block || !starts_statement(line);
    }
    starts_statement(pending) && is_continuation(line)
}

/// Cuts pasted or piped lines into statements, expressions, comments and commands.
pub fn split(text: &str) -> Vec<String> {
    let mut inputs: Vec<String> = Vec::new();
    // Blank lines and comments go with the statement around them, if there is one.
    let mut between: Vec<&str> = Vec::new();
    for line in text.lines() {
        match inputs.last_mut() {
            _ if code_tokens(line).is_empty() => between.push(line),
            Some(pending) if extends(pending, line) => {
                pending.extend(between.drain(..).chain([line]).flat_map(|line| ["\n", line]));
            }
            _ => inputs.extend([std::mem::take(&mut between).join("\n"), line.into()]),
        }
    }
    inputs.push(between.join("\n"));
    inputs.retain(|input| !input.trim().is_empty());
    inputs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_when_more_must_follow() {
        for text in
            ["let a = (1 +", "let a = 1 + # more", "solve", "solve { x = 1", "if a > b then 1", "const a ="]
        {
            assert!(is_unfinished(text), "{text}");
        }
        for text in
            ["", "# (", "a)", ":load (", "let a = 1;", "sum(i for i in 1..3 if i > 1)", "run optimize", "5 %"]
        {
            assert!(!is_unfinished(text), "{text}");
        }
    }

    #[test]
    fn splits_lines_into_inputs() {
        let inputs = split(
            "# top\nlet a = 1\n\n  # why\n  - 2\n-a\nlet b = (1\nlet c = 2\n:list\nfollower d {\nminimize d\n}",
        );
        let expected = [
            "# top",
            "let a = 1\n\n  # why\n  - 2",
            "-a",
            "let b = (1",
            "let c = 2",
            ":list",
            "follower d {\nminimize d\n}",
        ];
        assert_eq!(inputs, expected);
    }
}
