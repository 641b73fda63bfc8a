//! All results as one table for a spreadsheet, with every digit.

use std::collections::HashMap;

use super::cell::value;
use super::summary::{is_front, runs};
use super::sweep::answer;
use crate::record::{Cell, Record};

/// A row for each result, or for each sample or point of a front where an analysis has those.
pub fn csv(records: &[Record]) -> String {
    let mut sheet = Sheet::default();
    for (records, number) in runs(records).zip(1..) {
        for record in records {
            add_record(&mut sheet, record, number, records.len() > 1);
        }
    }
    sheet.text()
}

fn add_record(sheet: &mut Sheet, record: &Record, number: u64, is_swept: bool) {
    let own: [(&str, Cell); 4] = [
        ("run", Cell::Count(number)),
        ("analysis", record.analysis.into()),
        ("target", record.target().unwrap_or_default().into()),
        ("status", record.status().as_str().into()),
    ];
    let swept = record.swept.iter().map(|(name, value)| (name.as_str(), Cell::Number(*value)));
    let lead: Vec<_> = own.into_iter().chain(swept).collect();
    let lead = || lead.iter().map(|(label, cell)| (*label, cell));
    let remarks: Vec<_> =
        record.message().into_iter().chain(record.warnings().iter().map(String::as_str)).collect();
    let remarks = Cell::from(remarks.join(" | "));

    let answer = answer(record, usize::MAX);
    let answer = || answer.iter().map(|(label, cell)| (label.as_str(), cell));
    let export = record.findings.export.as_ref().filter(|table| !table.rows.is_empty());
    let Some(table) = export.filter(|_| !is_swept || is_front(record)) else {
        return sheet.add_row(lead().chain(answer()), &remarks);
    };
    for (index, row) in table.rows.iter().enumerate() {
        let cells = table.headings.iter().map(String::as_str).zip(row);
        // Samples do not say what the answer was, so it stands beside the first.
        let is_first = index == 0;
        let answer = answer().filter(|_| is_first && !is_front(record));
        sheet.add_row(lead().chain(cells).chain(answer), if is_first { &remarks } else { &Cell::Empty });
    }
}

/// Rows whose columns are the union of all that they name.
#[derive(Default)]
struct Sheet {
    headings: Vec<String>,
    columns: HashMap<String, usize>,
    /// Each row's fields, and its notes, which go last.
    rows: Vec<(Vec<Option<String>>, String)>,
}

impl Sheet {
    fn add_row<'a>(&mut self, cells: impl Iterator<Item = (&'a str, &'a Cell)>, notes: &Cell) {
        let mut row = Vec::new();
        for (label, cell) in cells {
            if let Cell::Range(ends) = cell {
                self.place(&mut row, &format!("{label} lower"), &ends[0]);
                self.place(&mut row, &format!("{label} upper"), &ends[1]);
            } else {
                self.place(&mut row, label, cell);
            }
        }
        self.rows.push((row, field(notes)));
    }

    fn place(&mut self, row: &mut Vec<Option<String>>, heading: &str, cell: &Cell) {
        let column = self.columns.get(heading).copied().unwrap_or_else(|| {
            self.columns.insert(heading.into(), self.headings.len());
            self.headings.push(heading.into());
            self.headings.len() - 1
        });
        row.resize(row.len().max(column + 1), None);
        match row[column] {
            None => row[column] = Some(field(cell)),
            // A variable may be called `status` or `beta` too.
            Some(_) => self.place(row, &format!("{heading}_"), cell),
        }
    }

    fn text(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let headings = self.headings.iter().map(|heading| inert(heading)).chain(["notes".into()]);
        let mut written = writer.write_record(headings);
        for (row, notes) in &self.rows {
            let fields = (0..self.headings.len()).map(|column| row.get(column).and_then(Option::as_deref));
            written = written
                .and(writer.write_record(fields.map(Option::unwrap_or_default).chain([notes.as_str()])));
        }
        written.expect("all rows are as long as the headings");
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}

fn field(cell: &Cell) -> String {
    match (cell, value(cell)) {
        (Cell::Text(text), _) => inert(text),
        (_, Some(number)) if number == 0.0 || (1e-4..1e16).contains(&number.abs()) => number.to_string(),
        (_, Some(number)) if number.is_finite() => format!("{number:e}"),
        _ => String::new(),
    }
}

/// Text that a spreadsheet will not take for a formula.
fn inert(text: &str) -> String {
    let text = super::printable(text).replace('\n', " ");
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
