//! Tables as text: words to the left, numbers at their decimal points, by the width that they take on screen.

use unicode_width::UnicodeWidthStr;

use super::cell::{is_number, shown_together};
use super::style::{Ink, Style, printable, wrapped};
use crate::digits::counted;
use crate::record::{Cell, Table};

const GAP: &str = "   ";
const MOST_ROWS: usize = 20;
/// To hide fewer rows than this would save no room.
const FEWEST_HIDDEN: usize = 5;

pub fn table_text(table: &Table, style: Style) -> String {
    let is_cut = !style.full && table.rows.len() >= MOST_ROWS + FEWEST_HIDDEN;
    let rows = if is_cut { &table.rows[..MOST_ROWS] } else { &table.rows };
    let columns: Vec<_> =
        columns(&table.headings, rows).iter().map(|(heading, cells)| Column::new(heading, cells)).collect();

    let mut text = String::new();
    if !table.title.is_empty() {
        text += &style.paragraph(&table.title);
    }
    if columns.iter().any(|column| !column.heading.trim().is_empty()) {
        let headings: Vec<_> = columns.iter().map(|column| column.heading.as_str()).collect();
        text += &format!("  {}\n", style.paint(Ink::Faint, headings.join(GAP).trim_end()));
    }
    for row in 0..rows.len() {
        text += &row_text(&columns, row, style.width);
    }
    if is_cut {
        let hidden = counted((table.rows.len() - rows.len()) as u64, "more row");
        text += &format!("  {}\n", style.paint(Ink::Faint, &format!("… {hidden}; --full shows them")));
    }
    text
}

/// Prose in the last column wraps within it.
fn row_text(columns: &[Column], row: usize, width: usize) -> String {
    let Some((last, others)) = columns.split_last() else { return String::new() };
    let start: String = others.iter().flat_map(|column| [column.cells[row].as_str(), GAP]).collect();
    let margin = start.width() + 2;
    let end = if last.is_prose && margin < width / 2 {
        wrapped(last.cells[row].trim_end(), width - margin).join(&format!("\n{:margin$}", ""))
    } else {
        last.cells[row].clone()
    };
    format!("{}\n", format!("  {start}{end}").trim_end())
}

/// A heading and its cells, all padded to one width.
struct Column {
    heading: String,
    cells: Vec<String>,
    is_prose: bool,
}

impl Column {
    fn new(heading: &str, cells: &[&Cell]) -> Self {
        let is_prose = is_prose(cells);
        let texts = if is_prose { shown_together(cells) } else { at_decimal_point(cells) };
        let heading = printable(heading);
        let width = texts.iter().map(|text| text.width()).fold(heading.width(), usize::max);
        let pad = |text: &String| {
            let room = " ".repeat(width - text.width());
            if is_prose { format!("{text}{room}") } else { format!("{room}{text}") }
        };
        Self { heading: pad(&heading), cells: texts.iter().map(pad).collect(), is_prose }
    }
}

/// The heading and the cells of each column that holds something. A row may be shorter than the others.
pub fn columns<'a>(headings: &'a [String], rows: &'a [Vec<Cell>]) -> Vec<(&'a str, Vec<&'a Cell>)> {
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let column = |index| {
        let cells: Vec<_> = rows.iter().map(|row| row.get(index).unwrap_or(&Cell::Empty)).collect();
        let heading = headings.get(index).map_or("", String::as_str);
        cells.iter().any(|cell| **cell != Cell::Empty).then_some((heading, cells))
    };
    (0..count).filter_map(column).collect()
}

/// Whether a column reads from the left, as words do.
pub fn is_prose(cells: &[&Cell]) -> bool {
    let is_long_text = |cell: &&Cell| matches!(cell, Cell::Text(text) if text.len() > 16);
    !cells.iter().any(|cell| is_number(cell)) || cells.iter().any(is_long_text)
}

/// Each number padded on the right, so that the points line up once all are set flush right.
fn at_decimal_point(cells: &[&Cell]) -> Vec<String> {
    let fraction = |text: &str| text.find(['.', 'e', '%']).map_or(0, |point| text.len() - point);
    let is_finite = |cell: &Cell| super::cell::value(cell).is_some_and(f64::is_finite);
    let texts: Vec<_> = cells.iter().map(|cell| is_finite(cell)).zip(shown_together(cells)).collect();
    let longest =
        texts.iter().filter(|(aligns, _)| *aligns).map(|(_, text)| fraction(text)).max().unwrap_or(0);
    let padded = |(aligns, text): (bool, String)| {
        let room = if aligns { longest - fraction(&text) } else { 0 };
        text + &" ".repeat(room)
    };
    texts.into_iter().map(padded).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_by_display_width_and_decimal_point() {
        let mut table = Table::new("", &["name", "value"]);
        table.rows =
            [("荷重", 1250.0), ("σ_y", 0.25)].map(|(name, x)| vec![name.into(), Cell::Number(x)]).into();
        assert_eq!(table_text(&table, Style::PLAIN), "  name     value\n  荷重   1250\n  σ_y       0.25\n");
    }

    #[test]
    fn a_long_table_is_cut_unless_asked_for() {
        let table = Table { rows: (0..50).map(|i| vec![Cell::Count(i)]).collect(), ..Table::default() };
        assert!(table_text(&table, Style::PLAIN).ends_with("19\n  … 30 more rows; --full shows them\n"));
        assert!(table_text(&table, Style { full: true, ..Style::PLAIN }).ends_with("49\n"));
    }
}
