//! An open file's text, with the protocol's positions in it: lines, and UTF-16 units within a line.

use gen_lsp_types::{Position, Range, TextEdit};

use crate::span::Span;

pub struct Text {
    /// With `\n` for every line end, as the checker reads a file. Positions are the same either way.
    source: String,
    line_ending: &'static str,
    line_starts: Vec<usize>,
    /// After each character beyond ASCII: the offset, and how far bytes have run ahead of UTF-16 units.
    surpluses: Vec<(usize, usize)>,
}

impl Text {
    pub fn new(written: &str) -> Self {
        let first_ending = written.find(['\r', '\n']).map_or("\n", |at| &written[at..]);
        let line_ending = ["\r\n", "\r"].into_iter().find(|ending| first_ending.starts_with(ending));
        let source = written.replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = [0].into_iter().chain(source.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let mut surplus = 0;
        let wide = source.char_indices().filter(|(_, character)| !character.is_ascii());
        let surpluses = wide
            .map(|(at, character)| {
                surplus += character.len_utf8() - character.len_utf16();
                (at + character.len_utf8(), surplus)
            })
            .collect();
        Self { source, line_ending: line_ending.unwrap_or("\n"), line_starts, surpluses }
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// The text with a part replaced.
    pub fn edited(&self, range: Range, replacement: &str) -> Self {
        let span = self.span(range);
        let [before, after] =
            [&self.source[..span.start], &self.source[span.end..]].map(|part| self.saved(part));
        Self::new(&format!("{before}{replacement}{after}"))
    }

    /// The byte at a position. One past the end of its line or of the file means that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.line_starts.get(position.line as usize) else { return self.source.len() };
        let mut units = 0;
        let stop = self.source[start..].char_indices().find(|(_, character)| {
            units += character.len_utf16();
            *character == '\n' || units > position.character as usize
        });
        stop.map_or(self.source.len(), |(at, _)| start + at)
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span::new(start.min(end), start.max(end))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// An edit, in the file's own line endings.
    pub fn edit(&self, span: Span, replacement: &str) -> TextEdit {
        TextEdit::new(self.range(span), self.saved(replacement))
    }

    fn saved(&self, text: &str) -> String {
        text.replace('\n', self.line_ending)
    }

    fn position(&self, offset: usize) -> Position {
        let offset = self.source.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|start| *start <= offset) - 1;
        let character = self.units_before(offset) - self.units_before(self.line_starts[line]);
        Position::new(line as u32, character as u32)
    }

    fn units_before(&self, offset: usize) -> usize {
        let passed = self.surpluses.partition_point(|(end, _)| *end <= offset);
        offset - self.surpluses[..passed].last().map_or(0, |(_, surplus)| *surplus)
    }
}
