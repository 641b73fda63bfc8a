//! A script's outline: its declarations, objectives, requirements and runs.

use gen_lsp_types::{DocumentSymbol, Location, SymbolKind as Icon};
use serde_json::{Value, json};

use super::document::Document;
use crate::check::{Symbol, SymbolKind};
use crate::diagnostic::excerpt;
use crate::span::Span;
use crate::syntax::tree::{Statement, StatementKind};

/// With blocks holding their entries, or as a flat list for an editor that takes no other.
pub fn outline(document: &Document, is_nested: bool) -> Value {
    let declared = document.checked().symbols.declared.iter();
    let mut globals: Vec<_> = declared.filter(|symbol| !symbol.kind.is_local()).collect();
    globals.sort_by_key(|symbol| symbol.span);
    let entries = Outliner { document, globals }.entries(&document.script().statements);
    if is_nested {
        return json!(entries);
    }
    let all = entries.iter().flat_map(|entry| [entry].into_iter().chain(entry.children.iter().flatten()));
    let flat = |entry: &DocumentSymbol| json!({"name": entry.name, "kind": entry.kind, "location": Location::new(document.uri.clone(), entry.range)});
    all.map(flat).collect()
}

struct Outliner<'a> {
    document: &'a Document,
    /// In the order of the text.
    globals: Vec<&'a Symbol>,
}

impl Outliner<'_> {
    fn entries(&self, statements: &[Statement]) -> Vec<DocumentSymbol> {
        statements.iter().flat_map(|statement| self.statement(statement)).collect()
    }

    fn statement(&self, statement: &Statement) -> Vec<DocumentSymbol> {
        let whole = statement.span;
        let first_from = |offset| self.globals.partition_point(|symbol| symbol.span.start < offset);
        let declared = &self.globals[first_from(whole.start)..first_from(whole.end)];
        let named = |range: Option<Span>| {
            let entry = |symbol: &&Symbol| {
                let mut entry = self.entry(symbol.span, range.unwrap_or(symbol.span), icon(symbol.kind));
                entry.detail = Some(symbol.kind.description().into());
                entry
            };
            declared.iter().map(entry).collect()
        };
        let block = |body: Span, children| {
            // A block whose `{` is missing starts at the last word of its head.
            let title = if body.start > whole.start { Span::new(whole.start, body.start) } else { whole };
            let mut head = self.entry(title, whole, Icon::Module);
            head.children = Some(children);
            vec![head]
        };
        match &statement.kind {
            StatementKind::Follower(follower) => {
                block(follower.body.span, self.entries(&follower.body.entries))
            }
            StatementKind::Solve(body) => block(body.span, named(None)),
            StatementKind::External(external) => block(external.body.span, named(None)),
            StatementKind::Run(_) => vec![self.entry(whole, whole, Icon::Method)],
            StatementKind::Objective(_) if declared.is_empty() => {
                vec![self.entry(whole, whole, Icon::Operator)]
            }
            StatementKind::Require(_) => vec![self.entry(whole, whole, Icon::Boolean)],
            _ => named(Some(whole)),
        }
    }

    fn entry(&self, title: Span, whole: Span, icon: Icon) -> DocumentSymbol {
        let (text, name) = (&self.document.text, excerpt(title.text(self.document.source())));
        DocumentSymbol::new(name, None, icon, None, None, text.range(whole), text.range(title), None)
    }
}

fn icon(kind: SymbolKind) -> Icon {
    match kind {
        SymbolKind::Constant => Icon::Constant,
        SymbolKind::Design => Icon::Property,
        SymbolKind::Random | SymbolKind::Field => Icon::Field,
        SymbolKind::Limit | SymbolKind::System => Icon::Event,
        SymbolKind::Objective => Icon::Operator,
        SymbolKind::Function => Icon::Function,
        SymbolKind::Data | SymbolKind::Structure => Icon::Struct,
        _ => Icon::Variable,
    }
}
