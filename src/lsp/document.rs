//! An open script, and what the checker makes of it.

use std::cell::OnceCell;

use gen_lsp_types::{Location, TextEdit, Uri, WorkspaceEdit};

use super::text::Text;
use crate::span::Span;
use crate::syntax::{parse, tree::Script};

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: Text,
    checked: OnceCell<Script>,
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: Text) -> Self {
        Self { uri, version, text, checked: OnceCell::new() }
    }

    pub fn source(&self) -> &str {
        self.text.source()
    }

    pub fn checked(&self) -> &Script {
        self.checked.get_or_init(|| parse(self.source()))
    }

    pub fn forget_check(&mut self) {
        self.checked.take();
    }

    pub fn location(&self, span: Span) -> Location {
        Location::new(self.uri.clone(), self.text.range(span))
    }

    pub fn changed_by(&self, edits: Vec<TextEdit>) -> WorkspaceEdit {
        WorkspaceEdit { changes: Some([(self.uri.clone(), edits)].into()), ..WorkspaceEdit::default() }
    }
}
