//! The diagnostics of one file, drawn in full or one a line.

use super::printable;
use crate::diagnostic::Diagnostic;
use crate::span::Span;

#[derive(Clone, Copy)]
pub struct Diagnosed<'a> {
    pub file: &'a str,
    pub source: &'a str,
    pub diagnostics: &'a [Diagnostic],
}

impl Diagnosed<'_> {
    /// Each with the lines that it points at.
    pub fn drawn(&self, colour: bool) -> String {
        let draw = |diagnostic: &Diagnostic| {
            // One about the file or a setting points at no line.
            if diagnostic.span() == Span::default() {
                let (message, help) = (printable(diagnostic.message()), printable(diagnostic.help()));
                let (file, severity) = (printable(self.file), diagnostic.severity());
                let place = if message.contains(&file) { String::new() } else { format!("{file}: ") };
                format!("{place}{severity}: {message}\n  help: {help}\n")
            } else {
                diagnostic.render(&printable(self.file), self.source, colour)
            }
        };
        self.diagnostics.iter().map(draw).collect::<Vec<_>>().join("\n")
    }

    /// `file:line:column: error: message`, as compilers print it and editors read it.
    pub fn short(&self) -> String {
        let mut text = String::new();
        for diagnostic in self.diagnostics {
            let (line, column) = diagnostic.span().line_and_column(self.source);
            let entry = format!("{}:{line}:{column}: {}: {diagnostic}", self.file, diagnostic.severity());
            text += &printable(&entry).replace('\n', " ");
            text.push('\n');
        }
        text
    }
}
