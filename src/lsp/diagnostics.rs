//! The checker's diagnostics and their fixes, as the protocol writes them.

use gen_lsp_types as lsp;

use super::document::Document;
use crate::diagnostic::{Diagnostic, Fix, Label, excerpt};

pub fn all(document: &Document) -> Vec<lsp::Diagnostic> {
    document.checked().diagnostics.iter().map(|diagnostic| converted(document, diagnostic)).collect()
}

/// The fixes of every diagnostic on the lines of a range.
pub fn quick_fixes(document: &Document, asked: lsp::CodeActionParams) -> Vec<lsp::CodeAction> {
    let is_fix = |kind: &lsp::CodeActionKind| {
        matches!(kind, lsp::CodeActionKind::QuickFix | lsp::CodeActionKind::Empty)
    };
    if asked.context.only.is_some_and(|kinds| !kinds.iter().any(is_fix)) {
        return Vec::new();
    }
    let is_near = |diagnostic: &&Diagnostic| {
        let range = document.text.range(diagnostic.span());
        range.start.line <= asked.range.end.line && asked.range.start.line <= range.end.line
    };
    let near = document.checked().diagnostics.iter().filter(is_near);
    near.flat_map(|diagnostic| diagnostic.fixes().iter().map(move |fix| action(document, diagnostic, fix)))
        .collect()
}

fn action(document: &Document, diagnostic: &Diagnostic, fix: &Fix) -> lsp::CodeAction {
    // A `#` is the whole of some fixes, and an excerpt leaves comments out.
    let shown = |text: &str| if text == "#" { text.into() } else { excerpt(text) };
    let title = match (shown(fix.span.text(document.source())), shown(&fix.replacement)) {
        _ if fix.replacement == "\n" => "Start a new line".into(),
        (old, new) if new.is_empty() => format!("Remove `{old}`"),
        (old, new) if old.is_empty() => format!("Insert `{new}`"),
        (_, new) => format!("Change to `{new}`"),
    };
    lsp::CodeAction {
        title,
        kind: Some(lsp::CodeActionKind::QuickFix),
        diagnostics: Some(vec![converted(document, diagnostic)]),
        // Editors apply a preferred fix unasked, so a choice between readings stays with the author.
        is_preferred: Some(diagnostic.fixes().len() == 1),
        edit: Some(document.changed_by(vec![document.text.edit(fix.span, &fix.replacement)])),
        ..lsp::CodeAction::default()
    }
}

fn converted(document: &Document, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    let related = |label: &Label| {
        lsp::DiagnosticRelatedInformation::new(document.location(label.span), label.text.clone())
    };
    let message = match diagnostic.help() {
        "" => diagnostic.message().to_owned(),
        help => format!("{}\nhelp: {help}", diagnostic.message()),
    };
    let severity =
        if diagnostic.is_error() { lsp::DiagnosticSeverity::Error } else { lsp::DiagnosticSeverity::Warning };
    let labels = diagnostic.labels();
    lsp::Diagnostic {
        range: document.text.range(diagnostic.span()),
        severity: Some(severity),
        code: Some(lsp::Code::String(diagnostic.code().into())),
        code_description: None,
        source: Some("rbdo".into()),
        message: message.into(),
        tags: None,
        related_information: (!labels.is_empty()).then(|| labels.iter().map(related).collect()),
        data: None,
    }
}
