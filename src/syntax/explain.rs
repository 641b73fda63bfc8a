//! Puts a failure of the grammar into an engineer's words, with the line to write where it can.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::habits;
use super::keywords::{self, STATEMENTS};
use super::tokens::{Token, TokenKind};
use super::tree::{Broken, Name};
use crate::diagnostic::{Diagnostic, closest, excerpt};
use crate::span::Span;

/// Where the grammar stopped in a piece, and what it would have taken there.
struct Stop<'a> {
    piece: &'a [Token],
    source: &'a str,
    rule: Rule,
    /// The token that does not fit; the piece's length if more was needed.
    at: usize,
    expected: &'a [Rule],
}

/// Why a piece, which has at least one token, does not match its rule.
pub fn mismatch(piece: &[Token], source: &str, rule: Rule, error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let at = piece.partition_point(|token| token.span.end <= piece[0].span.start + offset);
    let expected = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => positives.as_slice(),
        ErrorVariant::CustomError { .. } => &[],
    };
    let stop = Stop { piece, source, rule, at, expected };
    stop.wrong_form()
        .or_else(|| stop.reserved_name())
        .or_else(|| stop.bracket())
        .or_else(|| stop.missing_operator())
        .unwrap_or_else(|| stop.unexpected())
}

impl Stop<'_> {
    fn text(&self, at: usize) -> &str {
        self.piece.get(at).map_or("", |token| token.text(self.source))
    }

    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    /// The token that does not fit, or else the last one.
    fn span(&self) -> Span {
        self.piece[self.at.min(self.piece.len() - 1)].span
    }

    /// An error whose help is the piece with one token replaced.
    fn rewritten(&self, message: &str, span: Span, replacement: &str) -> Diagnostic {
        rewritten(
            Diagnostic::error("syntax", self.span(), message),
            self.piece,
            self.source,
            span,
            replacement,
        )
    }

    /// A statement written in the form of another.
    fn wrong_form(&self) -> Option<Diagnostic> {
        let (keyword, here) = (self.piece[0].span, self.span());
        let is_entry = matches!(self.rule, Rule::equation | Rule::setting | Rule::part);
        Some(match (self.text(0), self.text(self.at)) {
            (word, _)
                if is_entry && keywords::statement(word).is_some() && !matches!(self.text(1), "=" | "(") =>
            {
                Diagnostic::error("syntax", keyword, format!("`{word}` cannot stand inside this block"))
                    .with_help("move the statement out of the braces; the lines inside them have no keyword")
            }
            ("random" | "copula" | "field", "=") if self.expects(Rule::tilde) => {
                self.rewritten("a distribution follows `~`, not `=`", here, "~")
            }
            ("let" | "const", "~") if self.expects(Rule::equals) => {
                self.rewritten("a random variable is declared with `random`", keyword, "random")
            }
            ("let" | "const", "(") if self.at == 2 => {
                self.rewritten("a function is declared with `fn`", keyword, "fn")
            }
            (_, "==") if self.expects(Rule::equals) && !self.expects(Rule::infix) => {
                self.rewritten("a declaration takes `=`; `==` compares", here, "=")
            }
            (_, "=") if self.expects(Rule::then_word) || self.text(0) == "require" => {
                self.rewritten("equality is tested with `==`", here, "==")
            }
            (_, "elif" | "elseif") => {
                self.rewritten("a further branch starts with `else if`", here, "else if")
            }
            ("run", _) if self.at == 2 && self.piece.len() == 3 && self.piece[2].kind == TokenKind::Name => {
                let target = Span::new(self.piece[1].span.end, here.end);
                self.rewritten("the target stands in parentheses", target, &format!("({})", self.text(2)))
            }
            _ if self.at > 2 && self.text(2) == "[" && self.at <= 4 && self.declares() => Diagnostic::error(
                "syntax",
                here,
                "an array is declared whole, with a name and a range for each index",
            )
            .with_help(format!("write `{} {}[i in 1..3] …`", self.text(0), excerpt(self.text(1)))),
            _ => return None,
        })
    }

    fn declares(&self) -> bool {
        matches!(self.text(0), "const" | "let" | "limit" | "system" | "design" | "random")
    }

    fn reserved_name(&self) -> Option<Diagnostic> {
        let token = self.piece.get(self.at).filter(|token| token.kind == TokenKind::Reserved)?;
        let word = token.text(self.source);
        let is_declared = self.at == 1 && (self.declares() || self.text(0) == "fn");
        let is_statement_word = keywords::statement(word).is_some() && self.wants_value();
        let is_parameter = self.text(0) == "fn" && self.expects(Rule::name);
        (is_declared || is_statement_word || is_parameter).then(|| {
            Diagnostic::error(
                "reserved_word",
                token.span,
                format!("`{word}` is a reserved word, and cannot be a name"),
            )
            .with_help(match word {
                "pi" | "inf" => format!("`{word}` is built in; use it without declaring it"),
                _ => format!("choose another name, such as `{word}_`"),
            })
        })
    }

    fn wants_value(&self) -> bool {
        [Rule::expression, Rule::expressions, Rule::number, Rule::positional]
            .iter()
            .any(|rule| self.expects(*rule))
    }

    /// A bracket that is never closed, closed by the wrong kind, or never opened.
    fn bracket(&self) -> Option<Diagnostic> {
        let mut open = Vec::new();
        for token in &self.piece[..self.at] {
            match token.kind {
                TokenKind::Open(bracket) => open.push((token.span, bracket as char)),
                TokenKind::Close(_) => drop(open.pop()),
                _ => {}
            }
        }
        let closer = |opener: char| match opener {
            '(' => ')',
            '[' => ']',
            _ => '}',
        };
        let here = self.span();
        match (open.last(), self.piece.get(self.at).map(|token| token.kind)) {
            (Some(&(span, opener)), None) if self.piece[self.at - 1].ends_operand(self.source) => Some(
                Diagnostic::error("unclosed_bracket", span, format!("this `{opener}` is never closed"))
                    .with_help(format!("add the missing `{}`", closer(opener))),
            ),
            (Some(&(span, opener)), Some(TokenKind::Close(found))) if closer(opener) != found as char => {
                Some(
                    Diagnostic::error(
                        "unclosed_bracket",
                        here,
                        format!("`{}` does not close `{opener}`", found as char),
                    )
                    .with_label(span, "opened here")
                    .with_help(format!("close it with `{}`", closer(opener))),
                )
            }
            (None, Some(TokenKind::Close(found))) => Some(
                Diagnostic::error(
                    "unclosed_bracket",
                    here,
                    format!("this `{}` closes nothing", found as char),
                )
                .with_help("remove it, or add the bracket that opens it"),
            ),
            _ => None,
        }
    }

    fn missing_operator(&self) -> Option<Diagnostic> {
        let (before, found) = (self.piece[self.at.checked_sub(1)?], *self.piece.get(self.at)?);
        let is_operand = found.is_operand(self.source) || found.kind == TokenKind::Open(b'(');
        if !(is_operand && self.expects(Rule::infix)) || self.expects(Rule::then_word) {
            return None;
        }
        let gap = Span::new(before.span.end, found.span.start);
        if self.expects(Rule::comma) && (self.text(self.at + 1) == "=" || self.text(0) == "correlate") {
            return Some(self.rewritten(
                "a comma is missing before this",
                Span::new(gap.start, gap.start),
                ",",
            ));
        }
        let message = if self.expects(Rule::comma) {
            "an operator or a comma is missing"
        } else {
            "an operator is missing"
        };
        let error = Diagnostic::error("missing_operator", found.span, format!("{message} before this"));
        Some(if before.kind == TokenKind::Number && found.kind == TokenKind::Number {
            error.with_help("part the items of a list with commas, and group digits with `_`, as in `40_000`")
        } else {
            error
                .with_help("a product needs its `*`, as in `2*(a + b)`")
                .with_fix(Span::new(gap.start, gap.start), "*")
        })
    }

    fn unexpected(&self) -> Diagnostic {
        let wanted = self.wanted();
        let message = match (self.piece.get(self.at), wanted) {
            (None, _) => {
                let last = excerpt(self.text(self.at - 1));
                format!("{} is missing after `{last}`", wanted.unwrap_or("something"))
            }
            (Some(_), Some(wanted)) => {
                format!("expected {wanted}, but found `{}`", excerpt(self.text(self.at)))
            }
            (Some(_), None) => format!("`{}` does not belong here", excerpt(self.text(self.at))),
        };
        Diagnostic::error("syntax", self.span(), message).with_help(self.help())
    }

    fn wanted(&self) -> Option<&'static str> {
        const WORDS: &[(Rule, &str)] = &[
            (Rule::then_word, "`then`"),
            (Rule::else_word, "`else`"),
            (Rule::tilde, "`~`"),
            (Rule::arrow, "`->`"),
            (Rule::over_word, "`over`"),
            (Rule::close_paren, "`,` or `)`"),
            (Rule::close_bracket, "`,` or `]`"),
            (Rule::close_brace, "`,` or `}`"),
            (Rule::equals, "`=`"),
            (Rule::declared, "a name"),
            (Rule::name, "a name"),
            (Rule::word, "a name"),
            (Rule::binding, "a name and its values, such as `i in 1..3`,"),
            (Rule::call, "a name with arguments in parentheses"),
        ];
        if self.wants_value() {
            return Some("a value");
        }
        let listed = WORDS.iter().find(|(rule, _)| self.expects(*rule)).map(|(_, words)| *words);
        match listed {
            Some("`,` or `)`") if !self.expects(Rule::comma) => Some("`)`"),
            None if !self.expects(Rule::EOI) && self.expects(Rule::in_word) => Some("`in`"),
            None if !self.expects(Rule::EOI) && self.expects(Rule::open_paren) => Some("`(`"),
            _ => listed,
        }
    }

    fn help(&self) -> String {
        if self.expects(Rule::then_word) || self.expects(Rule::else_word) || self.text(self.at) == "if" {
            return "write `if condition then a else b`; both branches are needed".into();
        }
        if self.text(self.at) == "for" {
            return "repeat inside a call, as in `sum(x[i] for i in 1..3)`, or declare an array: `x[i in 1..3]`".into();
        }
        let follows_operator = self.at > 0 && self.piece[self.at - 1].kind == TokenKind::Sign;
        if self.wants_value() && follows_operator {
            return "finish the expression with a number, a name or a bracket".into();
        }
        let form = match self.rule {
            Rule::equation => "y = x + 0.2*y start 1",
            Rule::setting => "command = [\"python3\", \"beam.py\"]",
            Rule::part => "node(1, 0, 0)",
            Rule::discipline_head => "discipline wing(t, E) { … }",
            _ => keywords::statement(self.text(0)).map_or("2*sqrt(a + b)", |keyword| keyword.form),
        };
        format!("it is written like this: `{form}`")
    }
}

/// Adds the piece with `span` replaced, as the line to write and as a fix.
fn rewritten(error: Diagnostic, piece: &[Token], source: &str, span: Span, replacement: &str) -> Diagnostic {
    let (start, end) = (piece[0].span.start, piece[piece.len() - 1].span.end);
    let line = format!("{}{replacement}{}", &source[start..span.start], &source[span.end..end]);
    error.with_help(format!("write `{}`", excerpt(&line))).with_fix(span, replacement)
}

pub fn shared_line(keyword: Token) -> Diagnostic {
    Diagnostic::error("syntax", keyword.span, "a statement must start its own line")
        .with_help("put a line break before it")
        .with_fix(Span::new(keyword.span.start, keyword.span.start), "\n")
}

/// `token` is the `{` of a block that is never closed, or the end of a head that has none.
pub fn missing_brace(keyword: &str, token: Token, is_open: bool) -> Diagnostic {
    if is_open {
        Diagnostic::error("unclosed_bracket", token.span, format!("this `{keyword}` block is never closed"))
            .with_help("add a `}` after its last line")
    } else {
        Diagnostic::error("syntax", token.span, format!("`{keyword}` needs a block in braces"))
            .with_help("add a `{` here, and a `}` after its last line")
    }
}

/// The error for a piece that starts with no keyword, and the names that it may have meant to declare.
pub fn without_keyword(piece: &[Token], source: &str) -> (Diagnostic, Broken) {
    let first = piece[0];
    let word = first.text(source);
    let second = piece.get(1).map_or("", |token| token.text(source));
    if first.kind == TokenKind::Stray {
        return (habits::stray(first, None, source), Broken::default());
    }
    if let Some((keyword, span, replacement)) = missing_keyword(piece, source) {
        let error = Diagnostic::error(
            "missing_keyword",
            first.span,
            format!("`{keyword}` is missing before this name"),
        );
        let error = rewritten(error, piece, source, span, &replacement);
        return (error, Broken { names: vec![name(first, source)], keyword: Some(keyword) });
    }
    let keyword =
        foreign_keyword(word).or_else(|| closest(word, STATEMENTS.iter().map(|keyword| keyword.word)));
    if let Some(keyword) = keyword.filter(|_| first.kind == TokenKind::Name) {
        let error = Diagnostic::error(
            "unknown_statement",
            first.span,
            format!("`{word}` does not start a statement"),
        );
        return (rewritten(error, piece, source, first.span, keyword), declared_by(keyword, piece, source));
    }
    let help = match (first.kind, second) {
        (TokenKind::Close(_), _) => "remove it, or add the bracket that opens it",
        _ if matches!(word, "import" | "from" | "using") => {
            "remove the line: every function and distribution is built in"
        }
        _ if matches!(word, "print" | "disp") => "to see a value, write `run evaluate(…)`",
        _ if word == "for" => "there are no loops; declare an array instead: `let x[i in 1..3] = …`",
        (TokenKind::Name, "(") => "to run an analysis, write `run` before it",
        _ => {
            "start it with a keyword such as `let`, `random` or `run`; if it continues the line above, an operator is missing"
        }
    };
    let message = format!("`{}` does not start a statement", excerpt(word));
    let broken = if piece.get(2).is_some_and(|third| matches!(third.text(source), "=" | "~" | "in")) {
        declared_by("let", piece, source)
    } else {
        Broken::default()
    };
    (Diagnostic::error("unknown_statement", first.span, message).with_help(help), broken)
}

/// The keyword that a declaration has the form of, and the edit that puts it in.
fn missing_keyword(piece: &[Token], source: &str) -> Option<(&'static str, Span, String)> {
    let (first, second) = (piece[0], piece.get(1).filter(|_| piece[0].kind == TokenKind::Name)?);
    let has = |sign: &str| piece.iter().any(|token| token.text(source) == sign);
    let closes_parameters = |pair: &[Token]| pair[0].text(source) == ")" && pair[1].kind == TokenKind::Equals;
    let keyword = match second.text(source) {
        "=" => "let",
        "~" => "random",
        "in" => "design",
        "[" if has("~") => "random",
        "[" if has("=") => "let",
        "(" if piece.windows(2).any(closes_parameters) => "fn",
        "<" if second.span.join(piece.get(2)?.span).text(source) == "<-" => {
            return Some(("let", first.span.join(piece[2].span), format!("let {} =", first.text(source))));
        }
        _ => return None,
    };
    Some((keyword, Span::new(first.span.start, first.span.start), format!("{keyword} ")))
}

fn foreign_keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "def" | "function" | "func" => "fn",
        "var" | "val" => "let",
        "constant" | "param" | "parameter" => "const",
        "constraint" | "subject" | "assert" => "require",
        "min" => "minimize",
        "max" => "maximize",
        "corr" | "correlation" => "correlate",
        _ => return None,
    })
}

/// What a statement or an equation with a syntax error still declares.
pub fn remains(piece: &[Token], source: &str) -> Broken {
    match keywords::statement(piece[0].text(source)) {
        Some(keyword) => declared_by(keyword.word, piece, source),
        None => Broken {
            names: piece[0].is_word().then(|| name(piece[0], source)).into_iter().collect(),
            keyword: None,
        },
    }
}

fn declared_by(keyword: &'static str, piece: &[Token], source: &str) -> Broken {
    let text = |at: usize| piece.get(at).map_or("", |token| token.text(source));
    let declaring: Vec<usize> = match keyword {
        "correlate" | "copula" | "require" | "follower" | "run" | "solve" => Vec::new(),
        "minimize" | "maximize" if text(2) != "=" => Vec::new(),
        "external" => {
            let outputs =
                (0..piece.len()).find(|&at| matches!(text(at), "->" | "→" | ")")).unwrap_or(piece.len());
            (outputs + 1..piece.len())
                .filter(|&at| matches!(text(at - 1), "->" | "→" | ")" | "," | "=" | "=>"))
                .collect()
        }
        _ => vec![1],
    };
    let words =
        declaring.into_iter().filter_map(|at| piece.get(at)).filter(|token| token.kind == TokenKind::Name);
    let keyword = if matches!(keyword, "let" | "const") && text(2) == "(" { "fn" } else { keyword };
    Broken { names: words.map(|token| name(*token, source)).collect(), keyword: Some(keyword) }
}

fn name(token: Token, source: &str) -> Name {
    Name { text: token.text(source).to_owned(), span: token.span }
}
