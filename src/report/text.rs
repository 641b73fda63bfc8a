//! Results as text to read at a glance: the answer, then its warnings, then the evidence.

use super::cell::shown;
use super::style::{Ink, Style, filled, printable};
use super::summary::{place, provenance, status_words, title_of};
use super::sweep::{Sweep, details};
use super::table::table_text;
use crate::record::{Cell, Record, Section, Status, Table};

/// The records of one `run`.
pub fn text(records: &[Record], style: Style) -> String {
    let mut blocks = match records {
        [] => return String::new(),
        [record] => single(record, style),
        _ => sweep(records, style),
    };
    let parts = provenance(records);
    let footer = filled(parts.iter().map(String::as_str), " · ", style.width.saturating_sub(2));
    blocks.push(footer.iter().map(|line| format!("  {}\n", style.paint(Ink::Faint, line))).collect());
    blocks.retain(|block| !block.is_empty());
    format!("{}\n{}", heading(records, style), blocks.join("\n"))
}

fn heading(records: &[Record], style: Style) -> String {
    let title = style.paint(Ink::Title, &title_of(records));
    format!("{title} {}", place(records)).trim_end().into()
}

fn single(record: &Record, style: Style) -> Vec<String> {
    let mut answer = verdict(record, style) + &headline(&record.findings.headline, style);
    for warning in record.warnings() {
        answer += &style.labelled(Ink::Warning, "warning:", warning);
    }
    let evidence = record.findings.sections.iter().map(|section| section_text(section, style));
    std::iter::once(answer).chain(evidence).collect()
}

fn verdict(record: &Record, style: Style) -> String {
    let (status, message) = (status_words(record.status()), record.message().unwrap_or_default());
    match record.status() {
        Status::Ok => style.paragraph(message),
        Status::CannotFail => style.labelled(Ink::Strong, &format!("{status}:"), message),
        _ => format!(
            "  {}\n{}",
            style.paint(Ink::Failure, &format!("no answer: {status}")),
            style.paragraph(message)
        ),
    }
}

fn headline(values: &[(String, Cell)], style: Style) -> String {
    let pairs: Vec<_> = values
        .iter()
        .filter(|(_, cell)| *cell != Cell::Empty)
        .map(|(label, cell)| match cell {
            Cell::Text(_) | Cell::Range(_) => format!("{}: {}", printable(label), shown(cell)),
            _ => format!("{} = {}", printable(label), shown(cell)),
        })
        .collect();
    let lines = filled(pairs.iter().map(String::as_str), "    ", style.width.saturating_sub(2));
    lines.iter().map(|line| format!("  {}\n", style.paint(Ink::Strong, line))).collect()
}

fn sweep(records: &[Record], style: Style) -> Vec<String> {
    let sweep = Sweep::new(records);
    let (table, notes) = sweep.table();
    let notes = notes.iter().zip(1..).map(|(note, number)| match note.is_warning {
        true => style.labelled(Ink::Warning, &format!("[{number}]"), &format!("warning: {}", note.text)),
        false => style.labelled(Ink::Strong, &format!("[{number}]"), &note.text),
    });
    let mut blocks = vec![table_text(&table, Style { full: true, ..style }), notes.collect()];
    blocks.extend(sweep.common_remarks().into_iter().map(|remark| style.paragraph(remark)));
    for record in records {
        let sections: Vec<_> =
            details(record).into_iter().map(|section| section_text(section, style)).collect();
        if !sections.is_empty() {
            let place = style.paint(Ink::Strong, &place(std::slice::from_ref(record)));
            blocks.push(format!("  {place}\n{}", sections.join("\n")));
        }
    }
    blocks
}

pub fn section_text(section: &Section, style: Style) -> String {
    match section {
        Section::Facts(facts) => {
            let rows =
                facts.iter().map(|(label, cell)| vec![label.as_str().into(), shown(cell).into()]).collect();
            table_text(&Table { rows, ..Table::default() }, style)
        }
        Section::Table(table) => table_text(table, style),
        Section::FullTable(table) => table_text(table, Style { full: true, ..style }),
        Section::Note(note) => style.paragraph(note),
        Section::Script(script) => printable(script).lines().map(|line| format!("    {line}\n")).collect(),
    }
}
