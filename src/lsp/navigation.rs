//! Definitions, references and renaming.

use gen_lsp_types::{DocumentHighlight, DocumentHighlightKind, Location, Range, WorkspaceEdit};

use super::document::Document;
use crate::assist::Site;
use crate::check::{Symbol, SymbolKind, Symbols, resolve};
use crate::diagnostic::excerpt;
use crate::span::Span;
use crate::syntax::keywords::is_reserved;
use crate::syntax::parse;
use crate::syntax::tokens::{is_name_part, is_name_start};
use crate::syntax::tree::{Argument, Block, External, Script, SolveEntry, StatementKind};
use crate::vocabulary;

/// The declared name that touches a byte, and the index of its symbol.
pub fn occurrence_at(document: &Document, offset: usize) -> Option<(Span, usize)> {
    let symbols = &document.checked().symbols;
    let symbol = symbols.at(offset)?;
    let touches = |span: &Span| (span.start..=span.end).contains(&offset);
    Some((occurrences(document.source(), symbols, symbol).into_iter().find(touches)?, symbol))
}

/// The declaration and every use, in the order of the text.
fn occurrences(source: &str, symbols: &Symbols, symbol: usize) -> Vec<Span> {
    let declared = &symbols.declared[symbol];
    let uses = symbols.references.iter().filter(|reference| reference.symbol == symbol);
    let mut spans: Vec<_> = uses.map(|reference| reference.span).collect();
    let mut arguments = vocabulary::topics().iter().flat_map(|topic| &topic.arguments);
    let name = declared.name.as_str();
    if arguments.any(|argument| argument.name == name || argument.words.iter().any(|(word, _)| *word == name))
    {
        spans.retain(|span| !is_word_of_the_language(source, *span));
    }
    spans.push(declared.span);
    spans.sort();
    spans.dedup();
    spans
}

/// Beside a variable `sobol`, `sampler = sobol` is still a word; so is `mean =` in a half-typed call.
fn is_word_of_the_language(source: &str, span: Span) -> bool {
    if !source[..span.start].trim_end().ends_with('=') && !source[span.end..].trim_start().starts_with('=') {
        return false;
    }
    let site = Site::at(source, span.start);
    site.call().is_some_and(|call| match call.argument.and_then(|name| call.described(name)) {
        Some(argument) => argument.words.iter().any(|(word, _)| *word == site.typed()),
        None => call.is_at_argument_start && site.after() == "=",
    })
}

fn occurrences_at(document: &Document, offset: usize) -> Option<(&Symbol, Vec<Span>)> {
    let symbols = &document.checked().symbols;
    let (_, symbol) = occurrence_at(document, offset)?;
    Some((&symbols.declared[symbol], occurrences(document.source(), symbols, symbol)))
}

pub fn definition(document: &Document, offset: usize) -> Option<Location> {
    occurrences_at(document, offset).map(|(symbol, _)| document.location(symbol.span))
}

pub fn references(document: &Document, offset: usize, with_declaration: bool) -> Option<Vec<Location>> {
    let (symbol, spans) = occurrences_at(document, offset)?;
    let wanted = spans.into_iter().filter(|span| with_declaration || *span != symbol.span);
    Some(wanted.map(|span| document.location(span)).collect())
}

pub fn highlights(document: &Document, offset: usize) -> Option<Vec<DocumentHighlight>> {
    let (symbol, spans) = occurrences_at(document, offset)?;
    let kind =
        |span| if span == symbol.span { DocumentHighlightKind::Write } else { DocumentHighlightKind::Read };
    Some(
        spans
            .into_iter()
            .map(|span| DocumentHighlight::new(document.text.range(span), Some(kind(span))))
            .collect(),
    )
}

pub fn prepare_rename(document: &Document, offset: usize) -> Result<Option<Range>, String> {
    let Some((span, _)) = occurrence_at(document, offset) else { return Ok(None) };
    renamable(document, offset).map(|_| Some(document.text.range(span)))
}

pub fn rename(document: &Document, offset: usize, name: &str) -> Result<WorkspaceEdit, String> {
    let (symbol, spans) = renamable(document, offset)?;
    if is_reserved(name) {
        return Err(format!("`{name}` is a reserved word"));
    }
    if !name.starts_with(is_name_start) || !name.chars().all(is_name_part) {
        return Err(format!(
            "`{}` is not a name: use letters, digits and `_`, and no digit first",
            excerpt(name)
        ));
    }
    let (source, mut renamed, mut copied) = (document.source(), String::new(), 0);
    for span in &spans {
        renamed.extend([&source[copied..span.start], name]);
        copied = span.end;
    }
    renamed += &source[copied..];
    let is_function = |symbol: &Symbol| symbol.kind == SymbolKind::Function;
    let is_rival = |other: &&Symbol| {
        other.name == name && other.span != symbol.span && is_function(other) == is_function(symbol)
    };
    let mut rivals = document.checked().symbols.declared.iter().filter(is_rival);
    let global = rivals.clone().find(|rival| !rival.kind.is_local() && !symbol.kind.is_local());
    if global.is_none()
        && bindings(&renamed, &parse(&renamed), None)
            == bindings(source, document.script(), Some((symbol, &spans)))
    {
        return Ok(document.changed_by(spans.iter().map(|span| document.text.edit(*span, name)).collect()));
    }
    Err(match global.or_else(|| rivals.next()) {
        Some(rival) => {
            let line = rival.span.line_and_column(source).0;
            format!("`{name}` is already {}, on line {line}", rival.kind.description())
        }
        None => format!("`{name}` already has another meaning in this script"),
    })
}

/// The symbol that each use stands for, and the count of errors: what a renaming must leave as it was.
/// Words that only spell the renamed symbol's old name are left out.
fn bindings(source: &str, script: &Script, renamed: Option<(&Symbol, &[Span])>) -> (Vec<usize>, usize) {
    let (symbols, errors) = resolve(source, &script.statements, None);
    let is_namesake = |span: Span, symbol: usize| {
        renamed.is_some_and(|(old, spans)| {
            symbols.declared[symbol].span == old.span && spans.binary_search(&span).is_err()
        })
    };
    let uses = symbols.references.iter().filter(|reference| !is_namesake(reference.span, reference.symbol));
    (uses.map(|reference| reference.symbol).collect(), errors.len() + script.diagnostics.len())
}

fn renamable(document: &Document, offset: usize) -> Result<(&Symbol, Vec<Span>), String> {
    let (symbol, spans) =
        occurrences_at(document, offset).ok_or("only a name that the script declares can be renamed")?;
    let mut programs = document.script().statements.iter().flat_map(|statement| match &statement.kind {
        StatementKind::External(external) => vec![external],
        StatementKind::Solve(block) => programs_in(block),
        _ => Vec::new(),
    });
    let knows_name = |program: &&External| {
        let inputs = program.head.arguments.iter().filter(|input| matches!(input, Argument::Value(_)));
        let outputs = program.outputs.iter().map(|output| output.name.span);
        inputs
            .map(Argument::span)
            .chain(outputs)
            .any(|place| spans.iter().any(|span| span.start == place.start))
    };
    match programs.find(knows_name) {
        Some(program) => Err(format!(
            "the program `{}` knows `{}` by this name, so renaming it in the script alone would break the model",
            program.head.name.text, symbol.name
        )),
        None => Ok((symbol, spans)),
    }
}

fn programs_in(block: &Block<SolveEntry>) -> Vec<&External> {
    let programs = block.entries.iter().flat_map(|entry| match entry {
        SolveEntry::External(external) => vec![external],
        SolveEntry::Discipline(discipline) => programs_in(&discipline.body),
        SolveEntry::Equation(_) => Vec::new(),
    });
    programs.collect()
}
