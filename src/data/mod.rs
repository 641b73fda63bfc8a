//! Columns of numbers from CSV and TSV files, as people and spreadsheets save them.
//!
//! What could be read in two ways is refused. A column of text is a fault only once a script asks for it.

mod column;
mod layout;
mod number;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use self::column::{Clues, Gathering};
use self::layout::{Layout, Row};
use crate::syntax::{Decoded, NotText};

const MOST_MEGABYTES: u64 = 256;
const MOST_COLUMNS: usize = 16_384;
const MOST_CELLS: usize = 50_000_000;

/// The labels of rows that a spreadsheet has worked out from the rows above.
const SUMMARIES: &[&str] = &[
    "mean",
    "average",
    "avg",
    "median",
    "sum",
    "total",
    "totals",
    "grandtotal",
    "subtotal",
    "std",
    "stdev",
    "stddev",
    "standarddeviation",
    "cov",
    "mittelwert",
    "summe",
    "moyenne",
];

/// What a script says about a file. Whatever is left out is worked out from the file.
#[derive(Clone, Debug, Default)]
pub struct Format {
    pub separator: Option<u8>,
    pub decimal: Option<char>,
    /// From 1; 0 if the file has no header.
    pub header_row: Option<usize>,
    pub last_row: Option<usize>,
    /// Texts, and numbers, that stand for an empty cell.
    pub missing_texts: Vec<String>,
    pub missing_numbers: Vec<f64>,
}

/// Why a file or a column cannot be read. The message is to follow the file's name.
#[derive(Clone, Debug)]
pub struct Unreadable {
    pub message: String,
    pub help: String,
}

impl Unreadable {
    fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: help.into() }
    }
}

#[derive(Debug)]
pub struct Table {
    pub columns: Vec<Column>,
    /// The row of the header; 0 if there is none.
    pub header_row: usize,
    /// The row of the file that each value comes from.
    pub rows: Vec<usize>,
}

#[derive(Debug)]
pub struct Column {
    pub heading: String,
    /// NaN for an empty cell.
    pub values: Result<Arc<[f64]>, Unreadable>,
}

impl Table {
    pub fn read(path: &Path, format: &Format) -> Result<Self, Unreadable> {
        Self::from_bytes(&bytes_of(path)?, format)
    }

    pub fn from_bytes(bytes: &[u8], format: &Format) -> Result<Self, Unreadable> {
        let decoded = Decoded::from_bytes(bytes).map_err(|cause| match cause {
            NotText::NulOnLine(row) => {
                Unreadable::new(format!("row {row} holds a NUL byte"), NotText::NUL_HELP)
            }
            NotText::Binary => {
                Unreadable::new("it is not plain text", "from a spreadsheet, save the sheet as CSV")
            }
        })?;
        Self::parse(&decoded.text, format)
    }

    fn parse(text: &str, format: &Format) -> Result<Self, Unreadable> {
        let too_wide = || Err(too_large(&format!("{MOST_COLUMNS} columns")));
        // Even to split such a row would take many times the file's size in memory.
        if layout::has_row_wider_than(4 * MOST_COLUMNS, text) {
            return too_wide();
        }
        let layout = Layout::find(text, format)?;
        if layout.headings.len() > MOST_COLUMNS {
            return too_wide();
        }
        let mut gatherings: Vec<_> = layout.headings.iter().map(|_| Gathering::default()).collect();
        let (mut reader, mut rows) = (layout::Rows::new(text, layout.separator), Vec::new());
        while let Some(row) = reader.next_row() {
            if row.number < layout.first_row {
                continue;
            } else if format.last_row.is_some_and(|last| row.number > last) {
                break;
            } else if (rows.len() + 1) * gatherings.len() > MOST_CELLS {
                return Err(too_large(&format!("{} million cells", MOST_CELLS / 1_000_000)));
            }
            verify_row(row, &layout, format)?;
            for (place, gathering) in gatherings.iter_mut().enumerate() {
                gathering.add(row.cells.get(place).unwrap_or_default(), row.number, format);
            }
            rows.push(row.number);
        }
        let clues = Clues::of_file(&gatherings, layout.separator);
        let column = |(place, (gathering, heading)): (usize, (Gathering, String))| {
            let label =
                if heading.is_empty() { (place + 1).to_string() } else { format!("`{}`", excerpt(&heading)) };
            Column { values: gathering.finish(&label, clues), heading }
        };
        let columns = gatherings.into_iter().zip(layout.headings).enumerate().map(column).collect();
        Ok(Self { columns, header_row: layout.header_row, rows })
    }

    /// The columns that a name may mean: those headed exactly so, or else so but for case, spaces and signs,
    /// or else so before a unit in brackets.
    pub fn find(&self, name: &str) -> Vec<usize> {
        let key = letters(name);
        let tests: [&dyn Fn(&Column) -> bool; 3] = [
            &|column| column.heading == name.trim(),
            &|column| !key.is_empty() && letters(&column.heading) == key,
            &|column| !key.is_empty() && letters(column.quantity()) == key,
        ];
        let matching = |test: &dyn Fn(&Column) -> bool| -> Vec<usize> {
            (0..self.columns.len()).filter(|&place| test(&self.columns[place])).collect()
        };
        tests.into_iter().map(matching).find(|places| !places.is_empty()).unwrap_or_default()
    }
}

impl Column {
    /// The heading without a unit in brackets.
    pub fn quantity(&self) -> &str {
        self.heading.split(['(', '[']).next().unwrap_or_default().trim()
    }
}

/// A cell's text, fit for a message.
pub fn excerpt(cell: &str) -> String {
    const LONGEST: usize = 40;
    let printable = |character: char| if character.is_control() { ' ' } else { character };
    let more = cell.chars().nth(LONGEST).map(|_| '…');
    cell.chars().take(LONGEST).map(printable).chain(more).collect()
}

fn letters(text: &str) -> String {
    text.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn too_large(limit: &str) -> Unreadable {
    Unreadable::new(
        format!("it has over {limit}, which is the limit"),
        "keep only the columns that are needed",
    )
}

/// The editor reads files at every keystroke, so a pipe or a device is never even opened.
fn bytes_of(path: &Path) -> Result<Vec<u8>, Unreadable> {
    let failure = |error: std::io::Error| {
        let cause = match error.kind() {
            std::io::ErrorKind::NotFound => "there is no such file".into(),
            kind => format!("it cannot be read: {kind}"),
        };
        Unreadable::new(cause, "a relative path starts at the script's folder")
    };
    let metadata = std::fs::metadata(path).map_err(failure)?;
    if !metadata.is_file() {
        return Err(Unreadable::new("it is not a regular file", "name a CSV or TSV file"));
    } else if metadata.len() > MOST_MEGABYTES * 1_000_000 {
        return Err(too_large(&format!("{MOST_MEGABYTES} MB")));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    let file = std::fs::File::open(path).map_err(failure)?;
    file.take(metadata.len()).read_to_end(&mut bytes).map_err(failure)?;
    Ok(bytes)
}

/// Refuses a row whose cells may have slipped into other columns, or that is no measurement.
fn verify_row(row: &Row, layout: &Layout, format: &Format) -> Result<(), Unreadable> {
    let (width, number) = (layout.headings.len(), row.number);
    if let Some(extra) = row.cells.iter().skip(width).position(|cell| !cell.trim().is_empty()) {
        return Err(Unreadable::new(
            format!(
                "row {number} has a cell in column {}, but the header ends at column {width}",
                width + extra + 1
            ),
            "give every column a heading; in a file of commas, a number with a comma in it needs quotes",
        ));
    }
    let holds_rows = |cell: &str| {
        cell.contains('\n') && cell.bytes().filter(|&byte| byte == layout.separator).count() + 1 >= width
    };
    if let Some(place) = row.cells.iter().position(holds_rows) {
        return Err(Unreadable::new(
            format!("row {number}, column {}: a quote opens here and runs on over the rows below", place + 1),
            "close the quote, or remove it",
        ));
    }
    let label = row.cells.iter().map(str::trim).find(|cell| !cell.is_empty()).unwrap_or_default();
    if format.last_row.is_none()
        && label.starts_with(char::is_alphabetic)
        && SUMMARIES.contains(&&*letters(label))
    {
        return Err(Unreadable::new(
            format!("row {number} starts with `{}`, so it may sum up the others", excerpt(label)),
            format!("add `last_row = {}` to stop above it, or a later `last_row` to keep it", number - 1),
        ));
    }
    Ok(())
}
