//! The vocabulary laid out as plain-text help.

use super::{Argument, Kind, Topic, of_kind, topics};
use crate::report::{Style, wrapped};

impl Topic {
    /// Its plain-text help.
    pub fn page(&self) -> String {
        let mut page = format!("{} ({})\n\n{}\n\n", self.name, self.kind.name(), indented(self.doc, 2));
        page.extend(self.signatures.iter().map(|signature| format!("    {signature}\n")));
        let rows: Vec<_> =
            self.arguments.iter().filter(|argument| !argument.doc.is_empty()).flat_map(rows_of).collect();
        if rows.is_empty() { page } else { format!("{page}\n{}", table(&rows)) }
    }
}

impl Argument {
    /// Its line of help, with its default.
    pub fn description(&self) -> String {
        if self.default.is_empty() {
            self.doc.into()
        } else {
            format!("{} Default: {}.", self.doc, self.default)
        }
    }

    pub(super) fn described_words(&self) -> impl Iterator<Item = &(&'static str, &'static str)> {
        self.words.iter().filter(|(_, doc)| !doc.is_empty())
    }
}

fn rows_of(argument: &Argument) -> Vec<(String, String)> {
    let words = argument.described_words().map(|(word, doc)| (format!("  = {word}"), (*doc).to_owned()));
    [(argument.name.to_owned(), argument.description())].into_iter().chain(words).collect()
}

/// The names of all topics, kind by kind.
pub fn overview() -> String {
    let names = |kind| of_kind(kind).map(|topic| topic.name).collect::<Vec<_>>().join(" ");
    let rows = Kind::ALL.into_iter().map(|kind| (kind.plural(), names(kind)));
    table(&rows.filter(|(_, names)| !names.is_empty()).collect::<Vec<_>>())
}

/// Every topic of one kind, with its line of help.
pub(super) fn list(kind: Kind) -> String {
    let section = |group: &[&Topic]| {
        let rows: Vec<_> = group.iter().map(|topic| (topic.name.to_owned(), topic.doc.to_owned())).collect();
        format!("{}\n{}", group[0].group, table(&rows)).trim_start_matches('\n').to_owned()
    };
    let all: Vec<_> = of_kind(kind).collect();
    all.chunk_by(|a, b| a.group == b.group).map(section).collect::<Vec<_>>().join("\n")
}

/// The help on an argument or an option, under each topic that has it.
pub(super) fn argument(name: &str) -> Option<String> {
    let mut rows: Vec<(Vec<&str>, String)> = Vec::new();
    for topic in topics() {
        let Some(argument) =
            topic.arguments.iter().find(|argument| argument.name == name && !argument.doc.is_empty())
        else {
            continue;
        };
        match rows.iter_mut().find(|(_, description)| *description == argument.description()) {
            Some((owners, _)) => owners.push(topic.name),
            None => rows.push((vec![topic.name], argument.description())),
        }
    }
    let entry = |(owners, description): &(Vec<&str>, String)| {
        format!(
            "{}\n\n{}\n",
            indented(&format!("{name} (argument of {})", owners.join(", ")), 0),
            indented(description, 2)
        )
    };
    (!rows.is_empty()).then(|| rows.iter().map(entry).collect::<Vec<_>>().join("\n"))
}

fn table(rows: &[(String, String)]) -> String {
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    rows.iter()
        .map(|(name, text)| format!("  {name:width$}  {}\n", indented(text, width + 4).trim_start()))
        .collect()
}

fn indented(text: &str, indent: usize) -> String {
    let lines = wrapped(text, Style::PLAIN.width.saturating_sub(indent));
    lines.iter().map(|line| format!("{:indent$}{line}", "")).collect::<Vec<_>>().join("\n")
}
