//! Tells where one input ends and the next begins, since the language has no terminators.

use crate::syntax::keywords;
use crate::syntax::tokens::{MINUSES, Token, TokenKind, scan};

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

/// What the tokens of one input say of whether it is whole. It is kept up line by line, since a
/// statement may have thousands.
#[derive(Default)]
struct Progress {
    is_command: bool,
    is_statement: bool,
    awaits_block: bool,
    awaits_operand: bool,
    is_beyond_mending: bool,
    brackets: isize,
    braces: isize,
    /// How often `for`, `if`, `then` and `else` have come.
    words: [usize; 4],
}

impl Progress {
    fn of(text: &str) -> Self {
        let is_statement = starts_statement(text);
        let is_block =
            code_tokens(text).first().is_some_and(|first| BLOCK_STATEMENTS.contains(&first.text(text)));
        let awaits_block = is_statement && is_block;
        let mut progress =
            Self { is_command: is_command(text), is_statement, awaits_block, ..Self::default() };
        progress.add(text);
        progress
    }

    fn add(&mut self, text: &str) {
        for token in code_tokens(text) {
            let step = match token.kind {
                TokenKind::Open(_) => 1,
                TokenKind::Close(_) => -1,
                _ => 0,
            };
            self.brackets += step;
            self.braces += if matches!(token.text(text), "{" | "}") { step } else { 0 };
            self.awaits_block &= token.text(text) != "{";
            self.awaits_operand = !token.ends_operand(text) && token.kind != TokenKind::Semicolon;
            self.is_beyond_mending |= matches!(token.kind, TokenKind::OpenText | TokenKind::Stray);
            for (count, word) in self.words.iter_mut().zip(["for", "if", "then", "else"]) {
                *count += usize::from(token.text(text) == word);
            }
        }
    }

    fn is_unfinished(&self) -> bool {
        let [fors, ifs, thens, elses] = self.words;
        // After `for`, an `if` may be a filter, which has no `else`.
        let choices = if fors == 0 { ifs } else { thens };
        let waits = self.brackets > 0 || self.awaits_operand || choices > elses || self.awaits_block;
        waits && !self.is_command && !self.is_beyond_mending && self.brackets >= 0
    }

    /// Whether `line` belongs to this input.
    fn takes(&self, line: &str) -> bool {
        match self.is_unfinished() {
            _ if is_command(line) => false,
            true => self.braces > 0 || !starts_statement(line),
            false => self.is_statement && is_continuation(line),
        }
    }
}

/// Whether more must follow: a bracket is open, an operator waits, or an `if` lacks its `else`.
pub fn is_unfinished(text: &str) -> bool {
    Progress::of(text).is_unfinished()
}

/// Whether the line can only be the rest of the statement before it, as `* sqrt(x)` or `start 4` is.
pub fn is_continuation(line: &str) -> bool {
    let Some(&first) = code_tokens(line).first().filter(|_| !is_command(line)) else { return false };
    match (first.kind, first.text(line)) {
        // `-x` alone is an expression to show.
        (TokenKind::Sign, sign) if matches!(sign, "-" | "+") || sign.starts_with(MINUSES) => {
            first.span.start > 0 || line[first.span.end..].starts_with(' ')
        }
        (TokenKind::Sign | TokenKind::Equals | TokenKind::Comma, _) => true,
        (_, word) => ["then", "else", "and", "or", "in", "start", "for"].contains(&word),
    }
}

/// Cuts pasted or piped lines into statements, expressions, comments and commands.
pub fn split(text: &str) -> Vec<String> {
    let mut inputs: Vec<String> = Vec::new();
    // Blank lines and comments go with the statement around them, if there is one.
    let mut between: Vec<&str> = Vec::new();
    let mut progress = Progress::default();
    for line in text.lines() {
        match inputs.last_mut() {
            _ if code_tokens(line).is_empty() => between.push(line),
            Some(pending) if progress.takes(line) => {
                progress.add(line);
                pending.extend(between.drain(..).chain([line]).flat_map(|line| ["\n", line]));
            }
            _ => {
                progress = Progress::of(line);
                inputs.extend([std::mem::take(&mut between).join("\n"), line.into()]);
            }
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
