//! Habits from other languages and from print, found in the tokens before the grammar sees them.

use super::tokens::{Token, TokenKind, is_name_part, scan, usual_sign};
use super::{MAX_NAME, MAX_NESTING, keywords, name_too_long, nested_too_deeply};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::span::Span;

const MOST_IN_A_STATEMENT: usize = 20;

/// Whether a `;` before this text closes a statement, and does not part the items of a list.
pub fn closes_statement(after: &str) -> bool {
    let after = after.trim_start_matches([' ', '\t']);
    let word = &after[..after.find(|character| !is_name_part(character)).unwrap_or(after.len())];
    after.is_empty()
        || after.starts_with(['\n', '\r', '#', '%', '/', '}'])
        || keywords::statement(word).is_some_and(|keyword| keyword.reserved)
}

/// The error for a closing `;` or a foreign comment, which the parser then reads past.
pub fn skipped(token: Token, source: &str) -> Diagnostic {
    let text = token.text(source);
    if token.kind == TokenKind::Semicolon {
        let after = source[token.span.end..].trim_start_matches([' ', '\t']);
        let replacement = if after.starts_with(is_name_part) { "\n" } else { "" };
        return Diagnostic::error("semicolon", token.span, "a statement does not end with `;`")
            .with_help("remove it; each statement starts on a line of its own")
            .with_fix(token.span, replacement);
    }
    let mark = if text.starts_with('%') { "%" } else { &text[..2] };
    let span = Span::new(token.span.start, token.span.start + mark.len());
    let error =
        Diagnostic::error("foreign_comment", span, format!("a comment starts with `#`, not `{mark}`"));
    if mark == "/*" {
        return error.with_help("start each line of the comment with `#`");
    }
    error.with_help(format!("write `# {}`", excerpt(&text[mark.len()..]))).with_fix(span, "#")
}

/// One level of brackets.
#[derive(Default)]
struct Level {
    /// Whether commas may part items here.
    is_list: bool,
    /// Whether it holds the arguments of `min` or `max`, where two plain numbers are one too many.
    is_extreme: bool,
    /// Whether it holds the arguments of `sum` or `product`, where a list of plain numbers is rare.
    is_total: bool,
    /// Where the `for` of a comprehension stands, which mostly has its bracket to itself.
    first_for: Option<usize>,
    /// Where the first named argument stands. No unnamed one can follow it.
    first_named: Option<usize>,
    has_spaced_comma: bool,
    has_name: bool,
    loose_commas: usize,
    open_ifs: usize,
    /// The commas that stand between digits with no space.
    tight_commas: Vec<usize>,
}

/// All that is wrong or doubtful in a piece's tokens, whatever the grammar says of their order.
pub fn inspect(piece: &[Token], source: &str) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let mut outer: Vec<Level> = Vec::new();
    let mut level = Level::default();
    let mut open_ifs = 0;
    for (at, &token) in piece.iter().enumerate() {
        let before = at.checked_sub(1).map(|before| piece[before]);
        match token.kind {
            TokenKind::Open(bracket) => {
                let callee =
                    before.filter(|before| before.kind == TokenKind::Name).map(|name| name.text(source));
                let is_list = bracket != b'(' || callee.is_some();
                let is_extreme = bracket == b'(' && matches!(callee, Some("min" | "max"));
                let is_total = bracket == b'(' && matches!(callee, Some("sum" | "product"));
                let inner = Level { is_list, is_extreme, is_total, ..Level::default() };
                outer.push(std::mem::replace(&mut level, inner));
            }
            TokenKind::Close(_) => {
                let closed = std::mem::replace(&mut level, outer.pop().unwrap_or_default());
                open_ifs -= closed.open_ifs;
                found.extend(decimal_commas(&closed, piece, source));
            }
            TokenKind::Comma if is_between_digits(piece, at, source) => level.tight_commas.push(at),
            TokenKind::Comma => {
                level.loose_commas += 1;
                level.has_spaced_comma |= source[token.span.end..].starts_with(char::is_whitespace)
            }
            TokenKind::Equals => level.first_named = level.first_named.or(Some(at)),
            TokenKind::Reserved => match token.text(source) {
                "for" => level.first_for = level.first_for.or(Some(at)),
                "if" => (level.open_ifs, open_ifs) = (level.open_ifs + 1, open_ifs + 1),
                "else" if level.open_ifs > 0 => {
                    (level.open_ifs, open_ifs) = (level.open_ifs - 1, open_ifs - 1)
                }
                _ => {}
            },
            TokenKind::Name | TokenKind::Number
                if token.span.end - token.span.start > MAX_NAME
                    && token.text(source).chars().count() > MAX_NAME =>
            {
                return vec![name_too_long(token.span)];
            }
            TokenKind::Name => {
                level.has_name = true;
                let number = before.filter(|before| before.kind == TokenKind::Number && !token.starts_line);
                let is_keyword = token.text(source) == "over" && piece[0].text(source) == "field";
                found.extend(
                    number.filter(|_| !is_keyword).map(|number| name_after_number(number, token, source)),
                );
            }
            TokenKind::Stray | TokenKind::Semicolon | TokenKind::OpenText => {
                found.push(stray(token, before, source));
                // What follows a foreign quote, or the start of a superscript, belongs to it.
                if token.text(source).starts_with(['\'', '“', '„', '‘', '`', '%', '/', '⁻', '¹']) {
                    return found;
                }
            }
            _ => {}
        }
        if outer.len() + open_ifs > MAX_NESTING {
            return vec![nested_too_deeply(token.span)];
        }
        if found.len() >= MOST_IN_A_STATEMENT && found.iter().any(Diagnostic::is_error) {
            return found;
        }
        found.truncate(MOST_IN_A_STATEMENT - usize::from(!found.iter().any(Diagnostic::is_error)));
    }
    found.extend(outer.iter().chain([&level]).flat_map(|level| decimal_commas(level, piece, source)));
    found
}

fn is_between_digits(piece: &[Token], comma: usize, source: &str) -> bool {
    let (Some(left), Some(right)) = (comma.checked_sub(1).map(|at| piece[at]), piece.get(comma + 1)) else {
        return false;
    };
    let is_range_end =
        |at: Option<usize>| at.and_then(|at| piece.get(at)).is_some_and(|dots| dots.text(source) == "..");
    left.kind == TokenKind::Number
        && right.kind == TokenKind::Number
        && left.span.end + 1 == right.span.start
        && is_whole_part(left.text(source), right.text(source))
        && !right.text(source).starts_with('.')
        && !is_range_end(comma.checked_sub(2))
        && !is_range_end(Some(comma + 2))
}

/// Digits alone, or with a point before the thousands as in `1.250,5`.
fn is_whole_part(number: &str, fraction: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let Some((thousands, rest)) = number.split_once('.') else { return is_digits(number) };
    matches!(thousands.as_bytes(), [b'1'..=b'9', more @ ..] if more.len() < 3)
        && rest.len() == 3
        && is_digits(rest)
        && is_digits(fraction)
}

/// The number that a decimal comma stands in, as it is to be written.
fn with_point(written: &str) -> String {
    let (whole, fraction) = written.split_once(',').unwrap_or((written, ""));
    format!("{}.{fraction}", whole.replace('.', ""))
}

/// Help for a call or a list with too many items, if a decimal comma in it would explain that.
pub fn decimal_comma_hint(list: &str) -> Option<String> {
    let tokens = scan(list);
    let mut depth = 0;
    let mut commas = (0..tokens.len()).filter(|&at| {
        depth += i64::from(matches!(tokens[at].kind, TokenKind::Open(_)));
        depth -= i64::from(matches!(tokens[at].kind, TokenKind::Close(_)));
        depth == 1 && tokens[at].kind == TokenKind::Comma && is_between_digits(&tokens, at, list)
    });
    let comma = commas.next()?;
    if commas.next().is_some() {
        return Some("if a number here has a decimal comma, write a point".into());
    }
    let written = excerpt(tokens[comma - 1].span.join(tokens[comma + 1].span).text(list));
    Some(format!("if `{written}` has a decimal comma, write `{}`", with_point(&written)))
}

/// Judges the commas between digits in one bracket. `[1,2,3]` is a list, but `max(a, 0,5)` is a slip.
fn decimal_commas(level: &Level, piece: &[Token], source: &str) -> Vec<Diagnostic> {
    let judge = |&comma: &usize| {
        let (left, right) = (piece[comma - 1], piece[comma + 1]);
        let (whole, fraction) = (left.text(source), right.text(source));
        let has_leading_zero = matches!(fraction.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let stands_alone = comma >= 2 && matches!(usual_sign(piece[comma - 2].text(source)), "," | "(" | "-");
        let is_certain = !level.is_list
            || level.first_named.is_some_and(|named| named < comma)
            || has_leading_zero
            || level.is_extreme && level.has_spaced_comma && stands_alone && !whole.contains('.');
        // The only comma of a `min` or `max` must part its two arguments.
        let has_other_comma = level.loose_commas + level.tight_commas.len() > 1;
        let is_doubtful = level.has_spaced_comma
            || level.is_extreme && has_other_comma && level.has_name && stands_alone
            || level.is_total && level.has_name
            || level.first_for.is_some_and(|word| comma < word);
        (is_certain || is_doubtful && !fraction.contains('.'))
            .then(|| decimal_comma(left.span.join(right.span), whole, fraction, is_certain))
    };
    level.tight_commas.iter().filter_map(judge).take(MOST_IN_A_STATEMENT).collect()
}

fn decimal_comma(span: Span, whole: &str, fraction: &str, is_certain: bool) -> Diagnostic {
    let written = format!("{whole},{fraction}");
    let (point, grouped, apart) =
        (with_point(&written), written.replace(',', "_"), written.replace(',', ", "));
    if !is_certain {
        let message = format!("`{written}` is read as two numbers, but looks like a decimal comma");
        return Diagnostic::warning("decimal_comma", span, message)
            .with_help(format!("write `{point}` for one number, or `{apart}` for two"))
            .with_fix(span, point)
            .with_fix(span, apart);
    }
    let may_be_thousands =
        whole != "0" && !whole.contains('.') && fraction.bytes().take_while(u8::is_ascii_digit).count() == 3;
    if !may_be_thousands {
        return Diagnostic::error("decimal_comma", span, format!("`{written}` has a decimal comma"))
            .with_help(format!("decimals take a point: write `{point}`"))
            .with_fix(span, point);
    }
    Diagnostic::error(
        "decimal_comma",
        span,
        format!("`{written}` has a decimal comma or a thousands separator"),
    )
    .with_help(format!("write `{point}` for decimals, or `{grouped}` for thousands"))
    .with_fix(span, point)
    .with_fix(span, grouped)
}

fn name_after_number(number: Token, name: Token, source: &str) -> Diagnostic {
    let span = number.span.join(name.span);
    let (digits, word) = (excerpt(number.text(source)), excerpt(name.text(source)));
    let error =
        Diagnostic::error("name_after_number", span, format!("`{word}` cannot follow a number directly"));
    let signed = source[name.span.end..].starts_with(['+', '-']);
    let is_fortran = number.span.end == name.span.start
        && word.strip_prefix(['d', 'D']).is_some_and(|rest| {
            if rest.is_empty() { signed } else { rest.bytes().all(|byte| byte.is_ascii_digit()) }
        });
    if is_fortran {
        return error
            .with_help("an exponent is written with `e`, as in `1.0e+03`")
            .with_fix(Span::new(name.span.start, name.span.start + 1), "e");
    }
    error
        .with_help(format!(
            "write `{digits}*{word}` for a product; numbers carry no units, so put a unit in a comment"
        ))
        .with_fix(Span::new(number.span.end, name.span.start), "*")
}

pub fn stray(token: Token, before: Option<Token>, source: &str) -> Diagnostic {
    let text = token.text(source);
    if token.kind == TokenKind::OpenText {
        return Diagnostic::error("syntax", token.span, "this text has no closing `\"`")
            .with_help("close it on the same line");
    }
    let is_invisible = |character: char| character.is_control() || pest::unicode::FORMAT(character);
    let shown: String =
        if text.chars().all(is_invisible) { text.escape_unicode().collect() } else { text.into() };
    let error =
        Diagnostic::error("foreign_symbol", token.span, format!("`{shown}` has no meaning in a script"));
    let replacement = match text {
        "&&" | "&" | "∧" => "and",
        "||" | "∨" => "or",
        "!" => "not ",
        "~=" | "<>" => "!=",
        ":=" => "=",
        "=<" => "<=",
        "=>" => ">=",
        ".*" => "*",
        "./" => "/",
        ".^" => "^",
        "²" => "^2",
        "³" => "^3",
        "⁴" => "^4",
        "∞" => "inf",
        "∈" => "in",
        "°" => "*pi/180",
        "—" => "-",
        _ => "",
    };
    if !replacement.is_empty() {
        return error.with_help(format!("write `{}`", replacement.trim())).with_fix(token.span, replacement);
    }
    error.with_help(match text {
        "%" if before.is_some_and(|before| before.kind == TokenKind::Number) => {
            "write a percentage as a fraction, `0.1` for 10%; a comment starts with `#`"
        }
        "%" => "a comment starts with `#`; for a remainder, write `mod(a, b)`",
        "//" => "a comment starts with `#`; for a whole quotient, write `floor(a/b)`",
        ";" => "part items with commas, and write a matrix as `[[1, 2], [3, 4]]`",
        ":" => "write a range as `1..n`, a named argument as `name = value`, and a choice as `if c then a else b`",
        "?" => "write a choice as `if c then a else b`",
        "'" => "put text in double quotes; for a transpose, write `transpose(K)`",
        "“" | "”" | "„" | "‘" | "’" | "`" => "put text in plain double quotes: \"…\"",
        "\\" => "a statement runs on over lines with no mark; to solve K u = f, write `linsolve(K, f)`",
        "@" => "for a matrix product, write `matmul(A, B)`",
        "|" => "write `abs(x)` for a magnitude, and `or` between conditions",
        "⁻" | "⁰" | "¹" | "⁵" | "⁶" | "⁷" | "⁸" | "⁹" => "write a power as in `x^-2`, and a power of ten as in `2.1e-3`",
        "√" => "write `sqrt(x)`",
        "±" => "write `normal(mean = 10, std = 2)` for a scatter, or `interval(8, 12)` for a range",
        _ => "remove it, or start a comment with `#`",
    })
}
