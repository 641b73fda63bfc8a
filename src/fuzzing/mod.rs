//! What must hold for any bytes at all. The fuzz targets in `tests/fuzz` call these, and so do the tests.

#[cfg(test)]
mod tests;

use std::path::PathBuf;

use crate::check::{Settings, check};
use crate::data::{Format, Table, Unreadable};
use crate::diagnostic::Diagnostic;
use crate::span::Span;
use crate::syntax::format::{format, meaning};
use crate::syntax::tokens::{TokenKind, scan};
use crate::syntax::tree::StatementKind;
use crate::syntax::{Decoded, decode, parse, parse_expression};

/// Drawing is slow, and the first few diagnostics of each input reach every kind in time.
const MOST_DRAWN: usize = 3;

/// Decoding loses nothing, places are in order, no statement is dropped in silence, and line ends don't matter.
pub fn parser(bytes: &[u8]) {
    let Ok(decoded) = decode(bytes) else { return };
    let source = &decoded.text;
    assert!(!source.contains(['\r', '\0']));
    assert!(bytes.contains(&b'\r') || decoded.encode(source) == bytes, "saving would change the bytes");
    assert_in_order(&mut scan(source).iter().map(|token| token.span), source);

    let script = parse(source);
    assert_in_order(&mut script.statements.iter().map(|statement| statement.span), source);
    let is_broken =
        script.statements.iter().any(|statement| matches!(statement.kind, StatementKind::Broken(_)));
    assert!(script.has_errors() || !is_broken, "a statement is dropped without an error");
    assert_sound(&script.diagnostics, source);
    let from_windows = parse(&source.replace('\n', "\r\n"));
    assert_eq!(codes(&from_windows.diagnostics), codes(&script.diagnostics), "line ends matter");

    let last_line = source.rfind('\n').map_or(0, |at| at + 1);
    match parse_expression(source, last_line) {
        Ok(expression) => assert_inside(expression.span, source),
        Err(errors) => {
            assert!(errors.iter().any(Diagnostic::is_error), "an expression is refused without an error");
            assert_sound(&errors, source);
        }
    }
}

/// A script with errors has no jobs, its names are where they are said to be, and its layout does not matter.
///
/// No program is started, and files are read only in the folder that `RBDO_FUZZ_FOLDER` names.
pub fn checker(bytes: &[u8]) {
    let Ok(Decoded { text: source, .. }) = decode(bytes) else { return };
    if may_leave_its_folder(&source) {
        return;
    }
    let folder = std::env::var_os("RBDO_FUZZ_FOLDER");
    let folder = folder.map_or_else(|| std::env::temp_dir().join("rbdo-fuzz-no-files"), PathBuf::from);
    let settings = Settings { allow_external: true, host: None, folder, ..Settings::default() };
    let checked = check(&source, &settings);
    assert_sound(&checked.diagnostics, &source);
    assert!(checked.jobs.is_empty() || !checked.has_errors(), "a script with errors would run");
    for symbol in &checked.symbols.declared {
        assert_eq!(symbol.span.text(&source), symbol.name);
    }
    if !checked.has_errors()
        && let Ok(formatted) = format(&source)
    {
        let again = check(&formatted, &settings);
        assert_eq!(codes(&again.diagnostics), codes(&checked.diagnostics), "the layout matters");
        assert_eq!(again.jobs.len(), checked.jobs.len());
        assert_eq!(again.model.graph.node_count(), checked.model.graph.node_count());
    }
}

/// Whatever parses is formatted, with its tree and comments kept, and a second pass changes nothing.
pub fn formatter(bytes: &[u8]) {
    let Ok(decoded) = decode(bytes) else { return };
    let source = &decoded.text;
    let formatted = match format(source) {
        Ok(formatted) => formatted,
        Err(errors) => return assert!(parse(source).has_errors(), "a valid script is refused: {errors:?}"),
    };
    assert_eq!(meaning(&formatted), meaning(source), "the meaning has changed");
    assert_eq!(format(&formatted).as_ref(), Ok(&formatted), "a second pass differs");
    assert!(formatted.lines().all(|line| !line.ends_with([' ', '\t'])), "a line ends in a space");
    let saved = decode(&decoded.encode(&formatted)).map(|saved| saved.text);
    assert_eq!(saved, Ok(formatted), "the saved file reads otherwise");
}

/// Each value is finite and comes from the row that it names, and the same text in UTF-16 reads the same.
///
/// The first byte chooses the options, and the rest is the file.
pub fn csv(bytes: &[u8]) {
    let Some((&choice, file)) = bytes.split_first() else { return };
    let format = format_of(choice);
    let read = Table::from_bytes(file, &format);
    let Ok(Decoded { text, .. }) = Decoded::from_bytes(file) else {
        return assert_explained(&read.expect_err("bytes that are not text are read"));
    };
    let for_windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let for_windows: Vec<_> = for_windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(format!("{:?}", Table::from_bytes(&for_windows, &format)), format!("{read:?}"));

    let table = match read {
        Ok(table) => table,
        Err(cause) => return assert_explained(&cause),
    };
    let lines: Vec<_> = text.split('\n').collect();
    assert!(table.rows.is_sorted_by(|above, below| above < below));
    assert!(table.rows.iter().all(|row| (table.header_row + 1..=lines.len()).contains(row)));
    assert!(table.rows.last() <= format.last_row.as_ref().or(Some(&usize::MAX)));
    for (place, column) in table.columns.iter().enumerate() {
        assert!(
            place > 8 || table.find(&column.heading).contains(&place),
            "a heading does not find its column"
        );
        let Ok(values) = column.values.as_ref().inspect_err(|cause| assert_explained(cause)) else {
            continue;
        };
        assert_eq!(values.len(), table.rows.len());
        for (value, row) in values.iter().zip(&table.rows).filter(|(value, _)| !value.is_nan()) {
            // A quoted cell may run on over several lines.
            let has_digit = lines[row - 1].contains(|found: char| found.is_ascii_digit() || found == '"');
            assert!(value.is_finite() && has_digit, "{value} is not in row {row}");
        }
    }
}

/// A line end, which a seed starts with, leaves everything to be found from the file.
fn format_of(choice: u8) -> Format {
    let bits = |first: u8| usize::from((choice ^ b'\n') >> first & 3);
    Format {
        separator: [None, Some(b','), Some(b';'), Some(b'\t')][bits(0)],
        decimal: [None, None, Some('.'), Some(',')][bits(2)],
        header_row: [None, Some(0), Some(1), Some(3)][bits(4)],
        last_row: (bits(6) == 1).then_some(5),
        missing_texts: if bits(6) == 2 { vec!["n/a".into()] } else { Vec::new() },
        missing_numbers: if bits(6) == 3 { vec![-999.0] } else { Vec::new() },
    }
}

/// Every path in a script is a text as it is written.
fn may_leave_its_folder(source: &str) -> bool {
    let mut texts = scan(source).into_iter().filter(|token| token.kind == TokenKind::Text);
    texts.any(|token| {
        let text = token.text(source);
        text[1..].trim_start().starts_with(['/', '\\']) || text.contains("..") || text.contains(':')
    })
}

fn codes(diagnostics: &[Diagnostic]) -> Vec<&'static str> {
    diagnostics.iter().map(Diagnostic::code).collect()
}

fn assert_inside(span: Span, source: &str) {
    assert!(source.get(span.start..span.end).is_some(), "{span:?} is no place in the text");
}

fn assert_in_order(spans: &mut dyn Iterator<Item = Span>, source: &str) {
    let mut end = 0;
    for span in spans {
        assert_inside(span, source);
        assert!(span.start >= end && !span.is_empty(), "{span:?} is out of order");
        end = span.end;
    }
}

fn assert_printable(text: &str) {
    let is_harmful = |character: char| character.is_control() && !matches!(character, '\n' | '\t');
    assert!(!text.contains(is_harmful), "a control character would reach the terminal in {text:?}");
}

fn assert_explained(cause: &Unreadable) {
    assert!(!cause.message.is_empty() && !cause.help.is_empty());
    assert_printable(&cause.message);
    assert_printable(&cause.help);
}

/// Each diagnostic has a place, a message of one line and help. It can be drawn, and its fixes can be applied.
pub(crate) fn assert_sound(diagnostics: &[Diagnostic], source: &str) {
    for diagnostic in diagnostics {
        assert_inside(diagnostic.span(), source);
        diagnostic.labels().iter().for_each(|label| assert_inside(label.span, source));
        let message = diagnostic.message();
        assert!(!message.is_empty() && !message.contains('\n'), "a bad message in {diagnostic:?}");
        assert!(!diagnostic.help().is_empty(), "no help in {diagnostic:?}");
        for fix in diagnostic.fixes() {
            assert_inside(fix.span, source);
            assert_ne!(fix.span.text(source), fix.replacement, "a fix changes nothing in {diagnostic:?}");
        }
    }
    for diagnostic in diagnostics.iter().take(MOST_DRAWN) {
        let drawn = diagnostic.render("script", source, false);
        assert!(drawn.contains(diagnostic.code()));
        assert_printable(&drawn);
    }
    if let Some(fix) = diagnostics.iter().flat_map(Diagnostic::fixes).next() {
        let mut mended = source.to_owned();
        mended.replace_range(fix.span.start..fix.span.end, &fix.replacement);
        parse(&mended).diagnostics.iter().for_each(|left| assert_inside(left.span(), &mended));
    }
}
