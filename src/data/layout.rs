//! Where the table lies in a file: its separator, its header, and its first row of values.

use csv::{Reader, ReaderBuilder, StringRecord};

use super::number::{bare, read};
use super::{Format, Unreadable};

/// In the order tried: a file of semicolons has commas in its numbers, and not the other way round.
const SEPARATORS: [u8; 4] = *b"\t;,|";
/// Stands as the separator of a file with one column, since text never holds it.
const NO_SEPARATOR: u8 = 0;
/// The header is looked for among this many rows.
const HEAD: usize = 200;

#[rustfmt::skip]
const UNITS: &[&str] = &[
    "-", "%", "°", "°C", "mm", "cm", "m", "km", "in", "ft", "mm2", "mm²", "m2", "m²", "N", "kN", "MN", "kip", "kips",
    "lb", "lbf", "Nm", "kNm", "Pa", "kPa", "MPa", "GPa", "psi", "ksi", "N/mm2", "N/mm²", "kN/m", "kN/m2", "kN/m²",
    "kg", "kg/m3", "kg/m³", "s", "m/s", "km/h", "Hz", "days", "years",
];

#[derive(Clone, Default)]
pub struct Row {
    /// The line of the file, from 1.
    pub number: usize,
    pub cells: StringRecord,
}

impl Row {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(bare).filter(|cell| !cell.is_empty())
    }

    fn has_number(&self, format: &Format) -> bool {
        self.filled().any(|cell| format.is_missing(cell) || read(cell, None).is_some())
    }

    fn is_units_of(&self, header: &Self) -> bool {
        let is_unit =
            |cell: &str| UNITS.contains(&cell) || cell.starts_with(['[', '(']) && cell.ends_with([']', ')']);
        self.filled().all(is_unit) && self.filled().count() <= header.filled().count()
    }
}

/// The rows of a text, less those that are empty or comments.
pub struct Rows<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    row: Row,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true);
        Self { text, reader: builder.from_reader(text.as_bytes()), row: Row::default() }
    }

    pub fn next_row(&mut self) -> Option<&Row> {
        // Valid text in memory, with rows of any length, leaves the reader no way to fail.
        while self.reader.read_record(&mut self.row.cells).ok()? {
            // A record's position is that of the empty lines before it.
            let position = self.row.cells.position()?;
            let rest = &self.text.as_bytes()[position.byte() as usize..];
            let skipped = rest.iter().take_while(|&&byte| byte == b'\n').count();
            self.row.number = position.line() as usize + skipped;
            let is_comment = rest[skipped..].starts_with(b"# ") && self.row.filled().count() == 1;
            if !is_comment && self.row.filled().next().is_some() {
                return Some(&self.row);
            }
        }
        None
    }
}

/// Whether some line has over `most` signs that may part cells.
pub fn has_row_wider_than(most: usize, text: &str) -> bool {
    let mut long = text.split('\n').filter(|line| line.len() > most);
    long.any(|line| line.bytes().filter(|byte| SEPARATORS.contains(byte)).count() > most)
}

pub struct Layout {
    pub separator: u8,
    pub headings: Vec<String>,
    pub header_row: usize,
    /// Values start at this row or after it.
    pub first_row: usize,
}

impl Layout {
    pub fn find(text: &str, format: &Format) -> Result<Self, Unreadable> {
        if text.trim().is_empty() {
            return Err(empty());
        }
        // Excel's way to name the separator.
        let named = text.strip_prefix("sep=").and_then(|rest| match rest.as_bytes() {
            [separator, b'\n', ..] => Some(*separator),
            _ => None,
        });
        let with = |separator| {
            let (mut rows, first) = (Rows::new(text, separator), format.header_row.unwrap_or(0));
            let all = std::iter::from_fn(|| rows.next_row().cloned());
            let head: Vec<_> = all
                .filter(|row| row.number >= first.max(1 + usize::from(named.is_some())))
                .take(HEAD)
                .collect();
            Some((Self::in_head(&head, separator, format)?, head))
        };
        if let Some(separator) = format.separator.or(named) {
            return with(separator).map(|(layout, _)| layout).ok_or_else(|| no_header(format));
        }
        let split =
            SEPARATORS.into_iter().filter_map(with).find(|(layout, head)| layout.has_columns(head, format));
        let (layout, head) = split.or_else(|| with(NO_SEPARATOR)).ok_or_else(|| no_header(format))?;
        if layout.may_be_one_column(&head, format) {
            return Err(Unreadable::new(
                "it may hold two columns of whole numbers, or one with decimal commas",
                "add `separator = \",\"` for two columns, or `decimal = comma` for one",
            ));
        }
        Ok(layout)
    }

    fn in_head(head: &[Row], separator: u8, format: &Format) -> Option<Self> {
        let place = match format.header_row {
            Some(0) => {
                let headings = vec![String::new(); head.iter().map(|row| row.cells.len()).max()?];
                return Some(Self { separator, headings, header_row: 0, first_row: head[0].number });
            }
            Some(number) => head.iter().position(|row| row.number == number)?,
            None => likely_header(head, format)?,
        };
        let header = &head[place];
        let units = head.get(place + 1).filter(|row| row.is_units_of(header) && !row.has_number(format));
        let heading =
            |cell| bare(cell).trim_start_matches("# ").split_whitespace().collect::<Vec<_>>().join(" ");
        Some(Self {
            separator,
            headings: header.cells.iter().map(heading).collect(),
            header_row: header.number,
            first_row: units.unwrap_or(header).number + 1,
        })
    }

    fn body<'r>(&self, head: &'r [Row]) -> impl Iterator<Item = &'r Row> + Clone {
        let first_row = self.first_row;
        head.iter().filter(move |row| row.number >= first_row)
    }

    /// Whether the separator really parts columns, and is not just a sign in a title or a decimal comma.
    fn has_columns(&self, head: &[Row], format: &Format) -> bool {
        let is_bare_pair = self.separator == b',' && self.headings.len() == 2 && self.has_only_digits(head);
        self.headings.len() > 1
            && self.body(head).take_while(|row| !row.has_number(format)).all(|row| row.cells.len() > 1)
            && self.body(head).any(|row| row.cells.len() > 1)
            && !(is_bare_pair && format.decimal == Some(','))
    }

    fn has_only_digits(&self, head: &[Row]) -> bool {
        let is_digits = |cell: &str| cell.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        self.body(head).all(|row| row.cells.iter().all(is_digits))
    }

    /// As with `Load, kN` above `12,5`, or with no header at all.
    fn may_be_one_column(&self, head: &[Row], format: &Format) -> bool {
        let header = head.iter().find(|row| row.number == self.header_row);
        let is_phrase = header.is_none_or(|row| row.cells.get(1).is_some_and(|cell| cell.starts_with(' ')));
        self.separator == b','
            && self.headings.len() == 2
            && format.decimal.is_none()
            && is_phrase
            && self.has_only_digits(head)
    }
}

/// The fullest row of text in a stretch of them that has numbers below it. Of several such, the first of the
/// fullest, unless that only starts a short preamble.
fn likely_header(head: &[Row], format: &Format) -> Option<usize> {
    let width = |place: usize| head[place].filled().count();
    let places: Vec<_> = (0..head.len()).collect();
    let has_number: Vec<_> = head.iter().map(|row| row.has_number(format)).collect();
    let stretches: Vec<_> = places.chunk_by(|&a, &b| has_number[a] == has_number[b]).collect();
    let mut best: Option<(usize, usize)> = None;
    for pair in stretches.windows(2).filter(|pair| !has_number[pair[0][0]]) {
        let (text, first) = (pair[0], pair[0][0]);
        let names =
            text.iter().filter(|&&place| place == first || !head[place].is_units_of(&head[place - 1]));
        let header = *names.max_by_key(|&&place| width(place))?;
        let is_set_apart = first > 0 && head[first].number > head[first - 1].number + 1;
        let replaces = |(earlier, rows_below): (usize, usize)| {
            let was_preamble = rows_below < 3 && is_set_apart && head[earlier].cells != head[header].cells;
            width(header) > width(earlier) || was_preamble
        };
        if best.is_none_or(replaces) {
            best = Some((header, pair[1].len()));
        }
    }
    best.map(|(header, _)| header)
}

fn empty() -> Unreadable {
    Unreadable::new("it is empty", "check that it was saved")
}

fn no_header(format: &Format) -> Unreadable {
    match format.header_row {
        Some(0) => empty(),
        Some(row) => {
            Unreadable::new(format!("row {row} is empty"), "`header_row` counts the file's lines from 1")
        }
        None => Unreadable::new(
            "it has no row of names with numbers below it",
            "give the header's place with `header_row = 1`; if it has none, write `header_row = 0` and take columns \
             by number",
        ),
    }
}
