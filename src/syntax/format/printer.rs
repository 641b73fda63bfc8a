//! Chooses line breaks in two linear passes, after Oppen's "Prettyprinting" (1980), and lines up comments.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

/// The width that lines are kept within, comments aside.
pub const WIDTH: usize = 100;

/// Past this column, lining up under a bracket would leave too little room.
const DEEPEST_INDENT: usize = 56;

/// A longer line does not push its neighbours' comments out with it.
const LAST_COMMENT_COLUMN: usize = 72;

const BLOCK_INDENT: usize = 2;
const CONTINUATION_INDENT: usize = 4;

#[derive(Clone, Debug)]
pub enum Piece<'a> {
    Word(Cow<'a, str>),
    Spaces(usize),
    /// A place where the line may break, and the spaces that stand there if it does not.
    Break(usize),
    Newline,
    BlankLine,
    /// A comment that ends the line so far.
    Remark(&'a str),
    Begin(Group),
    End,
    /// Ends a `Block`, and starts a line at the indentation of the one that opened it.
    EndBlock,
}

/// How the lines of a run of pieces are indented, and how many of its breaks are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// Indented from the line that opens it.
    Block,
    /// Continuation lines, filled.
    Statement,
    /// Filled, at the indentation of the group around it.
    Terms,
    /// Filled, and lined up under its first word.
    Items,
    /// Lined up under its first word, with every break taken or none.
    Rows,
}

pub fn print(pieces: &[Piece]) -> String {
    let mut printer = Printer::default();
    for (piece, reach) in pieces.iter().zip(reaches(pieces)) {
        printer.take(piece, reach);
    }
    printer.newline(0);
    joined(&printer.lines)
}

/// For each `Break`, the width up to the next one of its group; for each `Begin`, that of its group.
/// Both take in what cannot be parted from the end of the group, such as closing brackets.
fn reaches(pieces: &[Piece]) -> Vec<usize> {
    let mut reaches = vec![0; pieces.len()];
    let mut open: Vec<(usize, Option<usize>)> = Vec::new();
    let mut waiting: Vec<usize> = Vec::new();
    let mut total = 0;
    for (at, piece) in pieces.iter().enumerate() {
        // Until it is settled, an entry holds the total at its start.
        reaches[at] = total;
        match piece {
            Piece::Word(word) => total += word.width(),
            Piece::Spaces(count) => total += count,
            Piece::Begin(_) => open.push((at, None)),
            Piece::End | Piece::EndBlock => {
                waiting
                    .extend(open.pop().into_iter().flat_map(|(begin, last)| last.into_iter().chain([begin])));
            }
            Piece::Break(_) | Piece::Newline => {
                let spaces = if let Piece::Break(spaces) = piece { Some(spaces) } else { None };
                let next = spaces.map(|_| at);
                waiting.extend(open.last_mut().and_then(|(_, last)| std::mem::replace(last, next)));
                waiting.drain(..).for_each(|earlier| reaches[earlier] = total - reaches[earlier]);
                total += spaces.unwrap_or(&0);
            }
            Piece::BlankLine | Piece::Remark(_) => {}
        }
    }
    waiting.into_iter().for_each(|earlier| reaches[earlier] = total - reaches[earlier]);
    reaches
}

#[derive(Default)]
struct Line<'a> {
    indent: usize,
    code: String,
    width: usize,
    remark: Option<&'a str>,
}

#[derive(Clone, Copy, Default)]
struct OpenGroup {
    indent: usize,
    opening_indent: usize,
    breaks_all: bool,
    /// The line on which the group's present item started.
    item_line: usize,
}

#[derive(Default)]
struct Printer<'a> {
    lines: Vec<Line<'a>>,
    line: Line<'a>,
    /// Spaces owed before the next word, so that no line ends in one.
    spaces: usize,
    group: OpenGroup,
    outer: Vec<OpenGroup>,
}

impl<'a> Printer<'a> {
    fn column(&self) -> usize {
        self.line.indent + self.line.width + self.spaces
    }

    fn take(&mut self, piece: &Piece<'a>, reach: usize) {
        match piece {
            Piece::Word(word) => {
                self.line.code.extend(std::iter::repeat_n(' ', self.spaces));
                self.line.code.push_str(word);
                self.line.width += std::mem::take(&mut self.spaces) + word.width();
            }
            Piece::Spaces(count) => self.spaces += count,
            Piece::Break(_) if self.should_break(reach) => self.newline(self.group.indent),
            Piece::Break(spaces) => self.spaces += spaces,
            Piece::Newline => self.newline(self.group.indent),
            Piece::BlankLine => self.lines.push(Line::default()),
            Piece::Remark(remark) => self.line.remark = Some(remark),
            Piece::Begin(group) => self.begin(*group, reach),
            Piece::End | Piece::EndBlock => {
                let ended = std::mem::replace(&mut self.group, self.outer.pop().unwrap_or_default());
                if matches!(piece, Piece::EndBlock) {
                    self.newline(ended.opening_indent);
                }
            }
        }
    }

    fn begin(&mut self, group: Group, reach: usize) {
        // The last line of a head that wraps lies deeper than its statement does.
        let opening_indent = self.line.indent.min(self.group.indent);
        let indent = match group {
            Group::Block => opening_indent + BLOCK_INDENT,
            Group::Terms => self.group.indent,
            Group::Items | Group::Rows if self.column() <= DEEPEST_INDENT => self.column(),
            Group::Statement | Group::Items | Group::Rows => {
                self.group.indent.max(self.line.indent) + CONTINUATION_INDENT
            }
        };
        let opened = OpenGroup {
            indent: indent.min(DEEPEST_INDENT + CONTINUATION_INDENT),
            opening_indent,
            breaks_all: group == Group::Rows && self.column() + reach > WIDTH,
            item_line: self.lines.len(),
        };
        self.outer.push(std::mem::replace(&mut self.group, opened));
    }

    fn should_break(&self, reach: usize) -> bool {
        // An item that trailed a broken one would seem to be part of it.
        if self.group.breaks_all || self.group.item_line != self.lines.len() {
            return true;
        }
        // An item too long for any line is broken inside, so it may as well start here if there is room.
        let helps = self.group.indent + reach <= WIDTH || self.column() > WIDTH / 2;
        self.column() + reach > WIDTH && self.column() > self.group.indent && helps
    }

    fn newline(&mut self, indent: usize) {
        let ended = std::mem::replace(&mut self.line, Line { indent, ..Line::default() });
        if !ended.code.is_empty() {
            self.lines.push(ended);
        }
        self.spaces = 0;
        self.group.item_line = self.lines.len();
    }
}

/// The text, with the remarks of neighbouring lines in one column.
fn joined(lines: &[Line]) -> String {
    let mut text = String::new();
    let end = |line: &Line| line.indent + line.width;
    for run in lines.chunk_by(|one, next| one.remark.is_some() && next.remark.is_some()) {
        let column = run.iter().map(end).filter(|end| *end <= LAST_COMMENT_COLUMN).max().unwrap_or(0);
        for line in run {
            text.extend(std::iter::repeat_n(' ', line.indent));
            text.push_str(&line.code);
            if let Some(remark) = line.remark {
                text.extend(std::iter::repeat_n(' ', column.saturating_sub(end(line)) + 2));
                text.push_str(remark);
            }
            text.push('\n');
        }
    }
    text
}
