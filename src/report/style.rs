//! How text is laid out for a terminal: its colours and its width.

use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub colour: bool,
    /// The columns that prose may fill.
    pub width: usize,
    /// Whether long tables are shown whole.
    pub full: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Strong,
    Faint,
    Title,
    Warning,
    Failure,
    Keyword,
    Number,
    Quoted,
    Function,
}

impl Style {
    /// For a pipe or a file.
    pub const PLAIN: Self = Self { colour: false, width: 100, full: false };

    pub fn paint(self, ink: Ink, text: &str) -> String {
        let code = match ink {
            _ if !self.colour || text.is_empty() => return text.into(),
            Ink::Strong => "1",
            Ink::Faint => "2",
            Ink::Title => "1;36",
            Ink::Warning => "1;33",
            Ink::Failure => "1;31",
            Ink::Keyword => "35",
            Ink::Number => "36",
            Ink::Quoted => "32",
            Ink::Function => "34",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }

    /// Indented prose that ends in a line break.
    pub fn paragraph(self, text: &str) -> String {
        wrapped(text, self.width.saturating_sub(2)).iter().map(|line| format!("  {line}\n")).collect()
    }

    /// Indented prose that hangs from a label such as `warning:`.
    pub fn labelled(self, ink: Ink, label: &str, text: &str) -> String {
        let margin = label.width() + 3;
        let lines = wrapped(text, self.width.saturating_sub(margin));
        format!("  {} {}\n", self.paint(ink, label), lines.join(&format!("\n{:margin$}", "")))
    }
}

/// Lines of at most `width` columns, broken between words and at the text's own line breaks.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    const NARROWEST: usize = 24;
    let mut lines = Vec::new();
    for paragraph in printable(text).lines() {
        lines.extend(filled(paragraph.split(' '), " ", width.max(NARROWEST)));
    }
    lines
}

/// As many of the pieces on each line as fit. A piece is never broken.
pub fn filled<'a>(pieces: impl IntoIterator<Item = &'a str>, gap: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        match lines.last_mut() {
            Some(line) if line.width() + gap.width() + piece.width() <= width => line.extend([gap, piece]),
            _ => lines.push(piece.into()),
        }
    }
    lines
}

/// Text from a script or a program, without the control characters that a terminal would obey.
pub fn printable(text: &str) -> String {
    let harmless = |character: char| match character {
        '\r' => None,
        '\t' => Some(' '),
        _ if character.is_control() && character != '\n' => Some('?'),
        _ => Some(character),
    };
    text.chars().filter_map(harmless).collect()
}
