//! What a name stands for, what a word of the language means, and what a bracket comes to.

use gen_lsp_types::{Hover, MarkupContent, MarkupKind};

use super::document::Document;
use super::navigation::occurrence_at;
use crate::assist::{Site, values};
use crate::check::{Symbol, SymbolKind, Value, check_with_expression};
use crate::span::Span;
use crate::syntax::tokens::{Token, TokenKind, scan};
use crate::vocabulary::{self, Kind, Topic};

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub fn hover(document: &Document, offset: usize) -> Option<Hover> {
    let tokens = scan(document.source());
    let at = tokens.partition_point(|token| token.span.start <= offset).checked_sub(1)?;
    let token = Some(tokens[at]).filter(|token| offset <= token.span.end)?;
    let meaning = match occurrence_at(document, offset).filter(|_| token.is_word()) {
        Some((_, symbol)) => Some(declaration(document, &document.checked().symbols.declared[symbol])),
        None if token.is_word() => word_help(document, &Site::at(document.source(), token.span.start)),
        None => None,
    };
    let bracketed = bracketed(&tokens, at).and_then(|span| Some((span, expression_value(document, span)?)));
    let span = bracketed.as_ref().filter(|_| !token.is_word()).map_or(token.span, |(span, _)| *span);
    let parts: Vec<_> = meaning.into_iter().chain(bracketed.map(|(_, value)| value)).collect();
    (!parts.is_empty())
        .then(|| Hover::new(markdown(parts.join("\n\n")).into(), Some(document.text.range(span))))
}

fn declaration(document: &Document, symbol: &Symbol) -> String {
    let shape = match &symbol.value {
        Some(array @ Value::Array(_)) => format!(", {}", array.description()),
        _ => String::new(),
    };
    let kind = format!("`{}` is {}{shape}.", symbol.name, symbol.kind.description());
    if symbol.kind.is_local() {
        return kind;
    }
    let mut parts = vec![code_block(&quoted_lines(document.source(), symbol)), kind];
    let model = &document.checked().model;
    parts.extend(symbol.value.as_ref().and_then(|value| match symbol.kind {
        SymbolKind::Random | SymbolKind::Field => {
            values::moments(model, value).or_else(|| values::at_means(model, value))
        }
        _ => values::at_means(model, value),
    }));
    parts.join("\n\n")
}

/// The start of a declaration, with the comment at its end, which often gives the unit.
fn quoted_lines(source: &str, symbol: &Symbol) -> String {
    const MOST_LINES: usize = 8;
    const LONGEST_LINE: usize = 160;
    let end = source[symbol.statement.end..].find('\n').map_or(source.len(), |at| symbol.statement.end + at);
    let cut = |(number, line): (usize, &str)| match line.char_indices().nth(LONGEST_LINE) {
        _ if number == MOST_LINES => "…".to_owned(),
        Some((at, _)) => format!("{}…", &line[..at]),
        None => line.to_owned(),
    };
    let lines = source[symbol.statement.start..end].lines().take(MOST_LINES + 1);
    lines.enumerate().map(cut).collect::<Vec<_>>().join("\n")
}

/// With a fence that nothing in the script can close.
fn code_block(code: &str) -> String {
    let longest_run = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}rbdo\n{code}\n{fence}")
}

fn word_help(document: &Document, site: &Site) -> Option<String> {
    let word = site.typed();
    if let Some(call) = site.call() {
        if call.is_at_argument_start && site.after() == "=" {
            let argument = call.described(word)?;
            return Some(format!("`{word}`: {}{}", argument.description(), word_list(argument.words)));
        }
        let words =
            call.argument.and_then(|name| call.described(name)).map_or(&[][..], |argument| argument.words);
        if let Some((_, doc)) = words.iter().find(|(known, _)| *known == word) {
            return (!doc.is_empty()).then(|| format!("`{word}`: {doc}"));
        }
    }
    let kind = site.callee_kind();
    let called = vocabulary::find(kind, word).filter(|_| kind != Kind::Function || site.after() == "(");
    let keyword =
        || [Kind::Statement, Kind::Keyword].into_iter().find_map(|kind| vocabulary::find(kind, word));
    let help = topic_help(called.or_else(keyword)?);
    Some(objective_value(document, site).map_or(help.clone(), |value| format!("{help}\n\n{value}")))
}

/// An objective need have no name, so its keyword shows its value.
fn objective_value(document: &Document, site: &Site) -> Option<String> {
    let model = &document.checked().model;
    let statement =
        document.script().statements.iter().find(|statement| statement.span.start == site.word.start)?;
    let objective =
        model.objectives.iter().find(|objective| statement.span.join(objective.span) == statement.span)?;
    values::at_means(model, &Value::Number(objective.node))
}

fn topic_help(topic: &Topic) -> String {
    let described = topic.arguments.iter().filter(|argument| !argument.doc.is_empty());
    let list: String =
        described.map(|argument| format!("\n- `{}`: {}", argument.name, argument.description())).collect();
    format!("{}\n\n{}\n{list}", code_block(&topic.signatures.join("\n")), topic.doc).trim_end().to_owned()
}

fn word_list(words: &[(&str, &str)]) -> String {
    words
        .iter()
        .filter(|(_, doc)| !doc.is_empty())
        .map(|(word, doc)| format!("\n- `{word}`: {doc}"))
        .collect()
}

/// The call or the parentheses that a token names, opens or closes.
fn bracketed(tokens: &[Token], at: usize) -> Option<Span> {
    let kind = |at: usize| tokens.get(at).map(|token| token.kind);
    let partner = |mut way: &mut dyn Iterator<Item = usize>| {
        let mut depth = 0;
        Iterator::find(&mut way, |&at| {
            depth += match kind(at) {
                Some(TokenKind::Open(_)) => 1,
                Some(TokenKind::Close(_)) => -1,
                _ => 0,
            };
            depth == 0
        })
    };
    let opening = match kind(at)? {
        TokenKind::Name => at + 1,
        TokenKind::Close(b')') => partner(&mut (0..=at).rev())?,
        _ => at,
    };
    (kind(opening)? == TokenKind::Open(b'(')).then_some(())?;
    let closing = partner(&mut (opening..tokens.len()))?;
    let name = opening.checked_sub(1).filter(|&name| kind(name) == Some(TokenKind::Name));
    Some(tokens[name.unwrap_or(opening)].span.join(tokens[closing].span))
}

/// The value of a piece of a statement, checked as an expression below the statements above it.
fn expression_value(document: &Document, span: Span) -> Option<String> {
    let (source, checked) = (document.source(), document.checked());
    let holds = |outer: Span, inner: Span| outer.join(inner) == outer;
    let statement = document.script().statements.iter().find(|statement| holds(statement.span, span))?.span;
    let mut used =
        checked.symbols.within(span).iter().map(|reference| &checked.symbols.declared[reference.symbol]);
    let is_closed = used.all(|symbol| !symbol.kind.is_local() || holds(span, symbol.span));
    let is_sound =
        !checked.diagnostics.iter().any(|error| error.is_error() && holds(statement, error.span()));
    let lead = source[statement.start..span.start].trim_end();
    let is_head = matches!(lead, "run" | "fn" | "external") || lead.ends_with(['~', '∼', '.']);
    if !is_closed || !is_sound || is_head {
        return None;
    }
    let text = format!("{}{}", &source[..statement.start], span.text(source));
    let (alone, value) = check_with_expression(&text, statement.start, &document.settings());
    values::at_means(&alone.model, &value?)
}
