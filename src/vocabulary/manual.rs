//! The manual's reference page, which a test keeps current.

use super::{Argument, Kind, Topic, of_kind};

/// The manual's reference page, in Markdown.
pub fn reference() -> String {
    let mut page = String::from(
        "# Reference\n\nEvery word of the language. `rbdo help WORD` prints the same text, and \
         [the language](language.md) explains how the words fit together.\n\n\
         <!-- Generated from the tables in the source: `RBDO_UPDATE_DOCS=1 cargo test --lib vocabulary` rewrites it. -->\n",
    );
    for kind in Kind::ALL.into_iter().filter(|&kind| of_kind(kind).next().is_some()) {
        let plural = kind.plural();
        page += &format!("\n## {}{}\n", plural[..1].to_uppercase(), &plural[1..]);
        let all: Vec<_> = of_kind(kind).collect();
        if kind == Kind::Analysis {
            page.extend(all.iter().map(|topic| analysis_section(topic)));
            continue;
        }
        page.extend(all.chunk_by(|a, b| a.group == b.group).map(group_section));
        for topic in all.iter().filter(|topic| kind == Kind::Statement && !topic.arguments.is_empty()) {
            page += &argument_table(&format!("Option in `{}`", topic.name), topic.arguments.iter());
        }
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
