//! A diagnostic drawn with the lines of the script that it points at.

use std::fmt;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents,
};

use super::{Diagnostic, Severity, excerpt, printable};
use crate::span::Span;

/// A longer line would wrap in any terminal, and its marks would point nowhere.
const LONGEST_LINE: usize = 400;
const MOST_LINES: usize = 4;

impl Diagnostic {
    /// The diagnostic as text for a terminal, with the lines of `source` that it points at.
    pub fn render(&self, file_name: &str, source: &str, colour: bool) -> String {
        let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        let mut text = String::new();
        if let Some(drawing) = Drawing::new(self, file_name, source)
            && handler.render_report(&mut text, &drawing).is_ok()
        {
            return text;
        }
        self.render_without_lines(file_name, source)
    }

    fn render_without_lines(&self, file_name: &str, source: &str) -> String {
        let (line, column) = self.span().line_and_column(source);
        let near = excerpt(&source[source.floor_char_boundary(self.span().start)..]);
        format!(
            "{}[{}]\n\n  {}\n   at {file_name}:{line}:{column}: {near}\n  help: {}\n",
            self.severity(),
            self.code(),
            self.message(),
            self.help()
        )
    }
}

#[derive(Debug)]
struct Drawing<'a> {
    diagnostic: &'a Diagnostic,
    file_name: &'a str,
    source: &'a str,
    labels: Vec<LabeledSpan>,
}

impl<'a> Drawing<'a> {
    fn new(diagnostic: &'a Diagnostic, file_name: &'a str, source: &'a str) -> Option<Self> {
        let primary = drawable(diagnostic.span(), source)?;
        let mut labels = vec![LabeledSpan::new_primary_with_span(None, primary.start..primary.end)];
        labels.extend(diagnostic.labels().iter().filter_map(|label| {
            drawable(label.span, source).map(|span| LabeledSpan::at(span.start..span.end, &label.text))
        }));
        Some(Self { diagnostic, file_name, source, labels })
    }
}

impl SourceCode for Drawing<'_> {
    /// Asked for any context, it gives the span's own lines, whole, and none of their neighbours.
    fn read_span<'s>(
        &'s self,
        span: &SourceSpan,
        lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'s> + 's>, MietteError> {
        let exact = Span::new(span.offset(), span.offset() + span.len());
        let shown = if lines_before == 0 { exact } else { whole_lines(exact, self.source) };
        let (text, (line, column)) = (shown.text(self.source), shown.line_and_column(self.source));
        let (name, place) = (self.file_name.to_owned(), (shown.start..shown.end).into());
        Ok(Box::new(MietteSpanContents::new_named(
            name,
            text.as_bytes(),
            place,
            line - 1,
            column - 1,
            text.lines().count(),
        )))
    }
}

fn whole_lines(span: Span, source: &str) -> Span {
    let start = source[..span.start].rfind('\n').map_or(0, |at| at + 1);
    Span::new(start, source[span.end..].find('\n').map_or(source.len(), |at| span.end + at))
}

/// The first few lines of the span; nothing if they are too long to draw, or hold control characters.
fn drawable(span: Span, source: &str) -> Option<Span> {
    let text = source.get(span.start..span.end)?;
    let end = text.match_indices('\n').nth(MOST_LINES - 1).map_or(span.end, |(at, _)| span.start + at);
    let span = Span::new(span.start, end);
    let lines = whole_lines(span, source).text(source);
    let is_plain = |line: &str| {
        line.len() <= LONGEST_LINE && line.chars().all(|character| printable(character) == character)
    };
    (!lines.is_empty() && lines.lines().all(is_plain)).then_some(span)
}

impl fmt::Display for Drawing<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(formatter)
    }
}

impl std::error::Error for Drawing<'_> {}

impl miette::Diagnostic for Drawing<'_> {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(format!("{}[{}]", self.diagnostic.severity(), self.diagnostic.code())))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.diagnostic.severity() {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
        })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        let help = self.diagnostic.help();
        (!help.is_empty()).then(|| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}
