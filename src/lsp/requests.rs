//! What the server offers, and which function answers each request.

use std::collections::HashMap;

use gen_lsp_types::{
    DocumentFormattingParams, DocumentSymbolParams, ReferenceParams, RenameParams,
    TextDocumentPositionParams, TextEdit, Uri,
};
use lsp_server::ErrorCode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::document::Document;
use super::{completion, diagnostics, hover, navigation, outline};
use crate::span::Span;
use crate::syntax::format::format;

/// Why a request has no result.
pub struct Refusal {
    pub code: ErrorCode,
    pub reason: String,
}

impl Refusal {
    pub fn new(code: ErrorCode, reason: impl Into<String>) -> Self {
        Self { code, reason: reason.into() }
    }
}

/// What the editor has said that it can take.
#[derive(Clone, Copy, Default)]
pub struct Abilities {
    snippets: bool,
    nested_symbols: bool,
}

impl Abilities {
    pub fn of(initialize: &Value) -> Self {
        let stated = &initialize["capabilities"]["textDocument"];
        Self {
            snippets: stated["completion"]["completionItem"]["snippetSupport"] == true,
            nested_symbols: stated["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
        }
    }
}

pub fn capabilities() -> Value {
    json!({
        "serverInfo": {"name": "rbdo", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            // Whole texts: after a lost message, the next one puts the server right.
            "textDocumentSync": {"openClose": true, "change": 1, "save": true},
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            "completionProvider": {"triggerCharacters": ["~", "(", "."]},
            "signatureHelpProvider": {"triggerCharacters": ["(", ","], "retriggerCharacters": ["="]},
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": {"prepareProvider": true},
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
        },
    })
}

pub fn answer(
    method: &str,
    params: Value,
    documents: &HashMap<Uri, Document>,
    abilities: Abilities,
) -> Result<Value, Refusal> {
    let uri = params["textDocument"]["uri"].as_str().map(|uri| Uri(uri.into()));
    let question = Question { document: uri.and_then(|uri| documents.get(&uri)), params };
    match method {
        "textDocument/codeAction" => {
            question.reply(|document, asked| Ok(diagnostics::quick_fixes(document, asked)))
        }
        "textDocument/formatting" => {
            question.reply(|document, _: DocumentFormattingParams| Ok(formatted(document)))
        }
        "textDocument/completion" => {
            question.reply_at(|document, at| Ok(completion::items(document, at, abilities.snippets)))
        }
        "textDocument/signatureHelp" => {
            question.reply_at(|document, at| Ok(completion::signatures(document, at)))
        }
        "textDocument/hover" => question.reply_at(|document, at| Ok(hover::hover(document, at))),
        "textDocument/definition" => {
            question.reply_at(|document, at| Ok(navigation::definition(document, at)))
        }
        "textDocument/documentHighlight" => {
            question.reply_at(|document, at| Ok(navigation::highlights(document, at)))
        }
        "textDocument/references" => question.reply(|document, asked: ReferenceParams| {
            let at = document.text.offset(asked.text_document_position_params.position);
            Ok(navigation::references(document, at, asked.context.include_declaration))
        }),
        "textDocument/prepareRename" => question.reply_at(navigation::prepare_rename),
        "textDocument/rename" => question.reply(|document, asked: RenameParams| {
            let at = document.text.offset(asked.text_document_position_params.position);
            navigation::rename(document, at, &asked.new_name)
        }),
        "textDocument/documentSymbol" => question.reply(|document, _: DocumentSymbolParams| {
            Ok(outline::outline(document, abilities.nested_symbols))
        }),
        _ => Err(Refusal::new(ErrorCode::MethodNotFound, format!("rbdo does not answer `{method}`"))),
    }
}

struct Question<'a> {
    document: Option<&'a Document>,
    params: Value,
}

impl Question<'_> {
    /// The handler's result; null for a document that is not open.
    fn reply<Asked: DeserializeOwned, Reply: Serialize>(
        self,
        handler: impl FnOnce(&Document, Asked) -> Result<Reply, String>,
    ) -> Result<Value, Refusal> {
        let asked = serde_json::from_value(self.params)
            .map_err(|error| Refusal::new(ErrorCode::InvalidParams, error.to_string()))?;
        let reply = self.document.map(|document| handler(document, asked)).transpose();
        reply.map(|reply| json!(reply)).map_err(|reason| Refusal::new(ErrorCode::RequestFailed, reason))
    }

    /// The same, for a question about one place.
    fn reply_at<Reply: Serialize>(
        self,
        handler: impl FnOnce(&Document, usize) -> Result<Reply, String>,
    ) -> Result<Value, Refusal> {
        self.reply(|document, asked: TextDocumentPositionParams| {
            handler(document, document.text.offset(asked.position))
        })
    }
}

/// Nothing for a script with syntax errors, so that formatting on save passes over it quietly.
fn formatted(document: &Document) -> Option<Vec<TextEdit>> {
    let (source, text) = (document.source(), format(document.source()).ok()?);
    Some(if text == source {
        Vec::new()
    } else {
        vec![document.text.edit(Span::new(0, source.len()), &text)]
    })
}
