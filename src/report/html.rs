//! The calculation report: one page that needs no network and prints well.

use sha2::{Digest, Sha256};

use super::cell::{shown, shown_together};
use super::summary::{place, provenance, runs, status_words, title_of};
use super::sweep::{Sweep, answer, details};
use super::table::{columns, is_prose};
use super::{Diagnosed, Ink, highlight, svg};
use crate::diagnostic::Diagnostic;
use crate::digits::counted;
use crate::record::{Cell, Figure, Record, Section, Status, Table};

const STYLE: &str = include_str!("page.css");
/// A longer table that was not asked for is of no use on paper.
const MOST_ROWS: usize = 300;
/// A longer list of values would crowd the answers out of the summary.
const LONGEST_PLACE: usize = 60;

pub struct Page<'a> {
    pub script: Diagnosed<'a>,
    /// What the command line changed, as it would be typed again.
    pub settings: String,
    pub inputs: &'a [Table],
    pub results: &'a [Record],
    /// Seconds since 1970.
    pub time: u64,
}

pub fn html(page: &Page) -> String {
    let name = escaped(page.script.file);
    let inputs: String = page.inputs.iter().map(|input| table(input, MOST_ROWS)).collect();
    let results: String =
        runs(page.results).zip(1..).map(|(records, number)| result(records, number)).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{name}: calculation report</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <header><p class=\"kind\">Calculation report</p>\n<h1>{name}</h1>\n{}</header>\n\
         <h2>Summary</h2>\n{}{}<h2>Inputs</h2>\n{inputs}<h2>Results</h2>\n{results}<h2>Script</h2>\n{}</body>\n</html>\n",
        origin(page),
        summary(page.results),
        script_warnings(page.script),
        listing(page.script.source),
    )
}

/// What it takes to make the same report again.
fn origin(page: &Page) -> String {
    let digest = Sha256::digest(page.script.source.as_bytes());
    let digest: String = digest.iter().take(8).map(|byte| format!("{byte:02x}")).collect();
    let version = env!("CARGO_PKG_VERSION");
    let mut text = format!("<p class=\"faint\">rbdo {version} · {} · script {digest}</p>\n", date(page.time));
    if !page.settings.is_empty() {
        text += &format!("<p>Run with <code>{}</code></p>\n", escaped(&page.settings));
    }
    text
}

fn date(time: u64) -> String {
    let is_leap = |year: u64| year.is_multiple_of(4) && !year.is_multiple_of(100) || year.is_multiple_of(400);
    let length = |year, month| match month {
        2 => 28 + u64::from(is_leap(year)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    let (mut year, mut month, mut day) = (1970, 1, time / 86_400);
    while day >= length(year, month) {
        day -= length(year, month);
        (year, month) = if month == 12 { (year + 1, 1) } else { (year, month + 1) };
    }
    format!("{year}-{month:02}-{:02} {:02}:{:02} UTC", day + 1, time / 3600 % 24, time / 60 % 60)
}

fn summary(results: &[Record]) -> String {
    let mut text = String::from("<table class=\"summary\">\n");
    for (records, number) in runs(results).zip(1..) {
        let unanswered = records.iter().filter(|record| !record.status().is_answer()).count();
        let warnings: usize = records.iter().map(|record| record.warnings().len()).sum();
        let mut parts = match records {
            [record] if unanswered > 0 => {
                vec![tag("bad", &format!("no answer: {}", status_words(record.status())))]
            }
            [record] if record.status() == Status::CannotFail => vec![status_words(record.status())],
            [record] => answer(record, 6).iter().filter(|(_, cell)| *cell != Cell::Empty).map(pair).collect(),
            _ => vec![pair(&("values swept".into(), Cell::Count(records.len() as u64)))],
        };
        if records.len() > 1 && unanswered > 0 {
            parts.push(tag("bad", &format!("{unanswered} without an answer")));
        }
        if warnings > 0 {
            parts.push(tag("doubt", &counted(warnings as u64, "warning")));
        }
        let title = escaped(&title_of(records));
        // One analysis may be there twice, before an optimization and after it.
        let place = Some(place(records)).filter(|place| place.len() <= LONGEST_PLACE).unwrap_or_default();
        text += &format!(
            "<tr><td>{number}</td><td><a href=\"#run-{number}\">{title}</a> {}</td><td>{}</td></tr>\n",
            tag("faint", &place),
            parts.join(" ")
        );
    }
    text + "</table>\n"
}

fn pair((label, cell): &(String, Cell)) -> String {
    format!("<span class=\"pair\"><span>{}</span> <b>{}</b></span>", escaped(label), escaped(&shown(cell)))
}

fn script_warnings(script: Diagnosed) -> String {
    let warning = |diagnostic: &Diagnostic| {
        let line = diagnostic.span().line_and_column(script.source).0;
        callout("doubt", &format!("Warning, line {line}"), diagnostic.message())
    };
    script.diagnostics.iter().map(warning).collect()
}

fn result(records: &[Record], number: usize) -> String {
    let body = if let [record] = records { single(record) } else { sweep(records) };
    format!(
        "<section id=\"run-{number}\">\n<h3>{number}. {} <span class=\"faint\">{}</span></h3>\n\
         <p class=\"faint origin\">{}</p>\n{body}</section>\n",
        escaped(&title_of(records)),
        escaped(&place(records)),
        escaped(&provenance(records).join(" · ")),
    )
}

fn single(record: &Record) -> String {
    let (status, message) = (status_words(record.status()), record.message().unwrap_or_default());
    let mut text = match record.status() {
        Status::Ok if message.is_empty() => String::new(),
        Status::Ok => paragraph(message),
        Status::CannotFail => callout("good", "Cannot fail", message),
        _ => callout("bad", &format!("No answer ({status})"), message),
    };
    let headline: Vec<_> =
        record.findings.headline.iter().filter(|(_, cell)| *cell != Cell::Empty).map(pair).collect();
    if !headline.is_empty() {
        text += &format!("<p class=\"answer\">{}</p>\n", headline.join(" "));
    }
    text.extend(record.warnings().iter().map(|warning| callout("doubt", "Warning", warning)));
    text.extend(record.findings.sections.iter().map(section));
    text + &figures(&record.findings.figures)
}

fn sweep(records: &[Record]) -> String {
    let sweep = Sweep::new(records);
    let (rows, notes) = sweep.table();
    let mut text = table(&rows, usize::MAX);
    for (note, number) in notes.iter().zip(1..) {
        let (class, word) = if note.is_warning { ("doubt", "Warning") } else { ("plain", "Note") };
        text += &callout(class, &format!("[{number}] {word}"), &note.text);
    }
    text.extend(sweep.common_remarks().into_iter().map(paragraph));
    text += &figures(&sweep.figures());
    for record in records {
        let sections: String = details(record).into_iter().map(section).collect();
        if !sections.is_empty() {
            let place = escaped(&place(std::slice::from_ref(record)));
            text += &format!("<h4>{place}</h4>\n{sections}{}", figures(&record.findings.figures));
        }
    }
    text
}

fn section(section: &Section) -> String {
    match section {
        Section::Facts(facts) => {
            let row = |(label, cell): &(String, Cell)| {
                format!("<tr><th>{}</th><td>{}</td></tr>\n", escaped(label), escaped(&shown(cell)))
            };
            format!("<table class=\"facts\">\n{}</table>\n", facts.iter().map(row).collect::<String>())
        }
        Section::Table(rows) => table(rows, MOST_ROWS),
        Section::FullTable(rows) => table(rows, usize::MAX),
        Section::Note(note) => paragraph(note),
        Section::Script(script) => format!("<pre>{}</pre>\n", highlighted(script)),
    }
}

fn table(table: &Table, most_rows: usize) -> String {
    let rows = &table.rows[..table.rows.len().min(most_rows)];
    let columns = columns(&table.headings, rows);
    let classes: Vec<_> =
        columns.iter().map(|(_, cells)| if is_prose(cells) { "" } else { " class=\"number\"" }).collect();
    let texts: Vec<_> = columns.iter().map(|(_, cells)| shown_together(cells)).collect();
    let line = |element: &str, texts: Vec<&str>| {
        let cell = |(text, class)| format!("<{element}{class}>{}</{element}>", escaped(text));
        format!("<tr>{}</tr>\n", texts.into_iter().zip(&classes).map(cell).collect::<String>())
    };
    let mut text = String::from("<div class=\"table\"><table>\n");
    if !table.title.is_empty() {
        text += &format!("<caption>{}</caption>\n", escaped(&table.title));
    }
    text +=
        &format!("<thead>{}</thead>\n", line("th", columns.iter().map(|(heading, _)| *heading).collect()));
    text.extend(
        (0..rows.len()).map(|row| line("td", texts.iter().map(|column| column[row].as_str()).collect())),
    );
    text += "</table></div>\n";
    if rows.len() < table.rows.len() {
        text +=
            &paragraph(&format!("… and {}.", counted((table.rows.len() - rows.len()) as u64, "more row")));
    }
    text
}

fn figures(figures: &[Figure]) -> String {
    let drawn: String =
        figures.iter().filter_map(svg::svg).map(|svg| format!("<figure>\n{svg}</figure>\n")).collect();
    if drawn.is_empty() { drawn } else { format!("<div class=\"figures\">\n{drawn}</div>\n") }
}

fn listing(source: &str) -> String {
    let lines: String = highlighted(source).lines().map(|line| format!("<code>{line}\n</code>")).collect();
    format!("<pre class=\"listing\">{lines}</pre>\n")
}

/// No piece that has an ink holds a line break, so the result may be cut into lines.
fn highlighted(source: &str) -> String {
    let piece = |(ink, text)| match ink {
        Some(Ink::Keyword) => tag("keyword", text),
        Some(Ink::Number) => tag("literal", text),
        Some(Ink::Quoted) => tag("quoted", text),
        Some(Ink::Faint) => tag("faint", text),
        _ => escaped(text),
    };
    highlight::pieces(source).into_iter().map(piece).collect()
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", prose(text))
}

fn callout(class: &str, label: &str, text: &str) -> String {
    format!("<p class=\"callout {class}\"><b>{}:</b> {}</p>\n", escaped(label), prose(text))
}

/// Messages quote the script between backticks.
fn prose(text: &str) -> String {
    if !text.matches('`').count().is_multiple_of(2) {
        return escaped(text);
    }
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => escaped(part),
        _ => format!("<code>{}</code>", escaped(part)),
    };
    text.split('`').enumerate().map(part).collect()
}

fn tag(class: &str, text: &str) -> String {
    format!("<span class=\"{class}\">{}</span>", escaped(text))
}

pub(super) fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\'' => safe += "&#39;",
            _ if character.is_control() && !matches!(character, '\n' | '\t') => safe.push('?'),
            _ => safe.push(character),
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    #[test]
    fn dates_agree_with_gnu_date() {
        assert_eq!(super::date(951_827_696), "2000-02-29 12:34 UTC");
        assert_eq!(super::date(4_107_542_400), "2100-03-01 00:00 UTC");
    }
}
