//! The vocabulary laid out as plain-text help, and as the manual's reference page.

use super::{Argument, Kind, Topic, of_kind, topics};

const WIDTH: usize = 100;

impl Topic {
    /// Its plain-text help.
    pub fn page(&self) -> String {
        let mut page = format!("{} ({})\n\n{}\n\n", self.name, self.kind.name(), wrapped(self.doc, 2));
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

    fn described_words(&self) -> impl Iterator<Item = &(&'static str, &'static str)> {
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
    table(&Kind::ALL.map(|kind| (kind.plural(), names(kind))))
}

/// Every topic of one kind, with its line of help.
pub(super) fn list(kind: Kind) -> String {
    table(&of_kind(kind).map(|topic| (topic.name.to_owned(), topic.doc.to_owned())).collect::<Vec<_>>())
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
            wrapped(&format!("{name} (argument of {})", owners.join(", ")), 0),
            wrapped(description, 2)
        )
    };
    (!rows.is_empty()).then(|| rows.iter().map(entry).collect::<Vec<_>>().join("\n"))
}

fn table(rows: &[(String, String)]) -> String {
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    rows.iter()
        .map(|(name, text)| format!("  {name:width$}  {}\n", wrapped(text, width + 4).trim_start()))
        .collect()
}

fn wrapped(text: &str, indent: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("{:indent$}{word}", "")),
        }
    }
    lines.join("\n")
}

/// The manual's reference page, in Markdown.
pub fn reference() -> String {
    let mut page = String::from(
        "# Reference\n\nEvery word of the language. `rbdo help WORD` prints the same text, and \
         [the language](language.md) explains how the words fit together.\n\n\
         <!-- Generated from the tables in the source: `RBDO_UPDATE_DOCS=1 cargo test --lib vocabulary` rewrites it. -->\n",
    );
    for kind in Kind::ALL {
        let plural = kind.plural();
        page += &format!("\n## {}{}\n", plural[..1].to_uppercase(), &plural[1..]);
        let all: Vec<_> = of_kind(kind).collect();
        if kind == Kind::Analysis {
            page.extend(all.iter().map(|topic| analysis_section(topic)));
            continue;
        }
        page.extend(all.chunk_by(|a, b| a.group == b.group).map(group_section));
        if matches!(kind, Kind::Family | Kind::Copula) {
            page += &argument_table("Argument", all.iter().flat_map(|topic| &topic.arguments));
        }
    }
    page
}

fn group_section(group: &[&Topic]) -> String {
    let heading =
        if group[0].group.is_empty() { String::new() } else { format!("\n### {}\n", group[0].group) };
    let row = |topic: &&Topic| format!("| `{}` | {} |\n", topic.signatures.join("`<br>`"), cell(topic.doc));
    format!("{heading}\n| Form | Meaning |\n|---|---|\n{}", group.iter().map(row).collect::<String>())
}

fn analysis_section(topic: &Topic) -> String {
    let options = if topic.arguments.is_empty() {
        String::new()
    } else {
        argument_table("Option", topic.arguments.iter())
    };
    format!("\n### `{}`\n\n{}\n\n`run {}`\n{options}", topic.name, topic.doc, topic.signatures[0])
}

fn argument_table<'a>(heading: &str, arguments: impl Iterator<Item = &'a Argument>) -> String {
    let mut rows: Vec<String> = Vec::new();
    for argument in arguments {
        let words: String =
            argument.described_words().map(|(word, doc)| format!("<br>`{word}`: {doc}")).collect();
        let row = format!("| `{}` | {} |\n", argument.name, cell(&(argument.description() + &words)));
        rows.extend((!rows.contains(&row)).then_some(row));
    }
    format!("\n| {heading} | Meaning |\n|---|---|\n{}", rows.concat())
}

fn cell(text: &str) -> String {
    text.replace('|', "\\|")
}
