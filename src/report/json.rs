//! The JSON form, which docs/json.md describes.

use serde_json::{Value, json};

use super::Diagnosed;
use crate::record::Record;

/// Rises only if a field changes its meaning; new fields and statuses do not count.
const FORMAT: u32 = 1;

pub fn json(files: &[Diagnosed], results: &[Record]) -> String {
    let mut diagnostics: Vec<_> = files
        .iter()
        .flat_map(|file| file.diagnostics.iter().map(move |diagnostic| (file, diagnostic)))
        .collect();
    diagnostics.sort_by_key(|(_, diagnostic)| diagnostic.severity());
    let diagnostics = diagnostics.into_iter().map(|(file, diagnostic)| {
        let (line, column) = diagnostic.span().line_and_column(file.source);
        json!({
            "severity": diagnostic.severity().to_string(),
            "code": diagnostic.code(),
            "message": diagnostic.message(),
            "help": diagnostic.help(),
            "file": file.file,
            "line": line,
            "column": column,
        })
    });
    let mut envelope = json!({ "format": FORMAT, "version": env!("CARGO_PKG_VERSION") });
    envelope["diagnostics"] = Value::from_iter(diagnostics);
    envelope["results"] = Value::from_iter(results.iter().map(Record::json));
    format!("{envelope:#}")
}
