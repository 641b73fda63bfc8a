//! An open script, and what the checker makes of it.

use std::cell::OnceCell;
use std::path::PathBuf;

use gen_lsp_types::{Location, TextEdit, Uri, WorkspaceEdit};

use super::text::Text;
use crate::check::{Checked, Settings, check};
use crate::span::Span;
use crate::syntax::{parse, tree::Script};

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: Text,
    script: OnceCell<Script>,
    checked: OnceCell<Checked>,
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: Text) -> Self {
        Self { uri, version, text, script: OnceCell::new(), checked: OnceCell::new() }
    }

    pub fn source(&self) -> &str {
        self.text.source()
    }

    pub fn script(&self) -> &Script {
        self.script.get_or_init(|| parse(self.source()))
    }

    pub fn checked(&self) -> &Checked {
        self.checked.get_or_init(|| check(self.source(), &self.settings()))
    }

    /// Those of `rbdo check`: a script may name programs, since none is started.
    pub fn settings(&self) -> Settings {
        Settings {
            allow_external: true,
            folder: folder_of(&self.uri).unwrap_or_default(),
            ..Settings::default()
        }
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

/// The folder of a `file:` address on this machine.
fn folder_of(uri: &Uri) -> Option<PathBuf> {
    let path = uri.0.strip_prefix("file:")?.trim_start_matches("//localhost").trim_start_matches('/');
    let mut parts = path.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(part.get(..2)?, 16).ok()?);
        bytes.extend(part[2..].bytes());
    }
    // On Windows the path starts with its drive.
    let root = if cfg!(windows) { "" } else { "/" };
    PathBuf::from(root).join(String::from_utf8(bytes).ok()?).parent().map(PathBuf::from)
}
