//! The lines of `external` that say where an output is found, such as `tip = keyword("TIP", file = "a.out")`.

use super::files::inside_folder;
use super::refuse;
use crate::check::{Checker, Outcome, Value};
use crate::external::{Column, Locator, Reader};
use crate::syntax::tree::{Argument, Call, Expr};

/// Each way of reading, with its named arguments.
const READERS: [(&str, &[&str]); 4] = [
    ("keyword", &["file", "occurrence", "row", "column", "decimal"]),
    ("pattern", &["file", "occurrence", "decimal"]),
    ("table", &["file", "row", "column", "decimal"]),
    ("json", &["file"]),
];

fn find(value: &Expr) -> Option<(&Call, &'static [&'static str])> {
    let call = value.as_call()?;
    READERS.iter().find(|(name, _)| *name == call.name.text).map(|(_, known)| (call, *known))
}

pub fn is_reader(value: &Expr) -> bool {
    find(value).is_some()
}

/// `count` is how many numbers the output has.
pub fn reader(checker: &mut Checker, value: &Expr, count: usize) -> Outcome<Reader> {
    let Some((call, known)) = find(value) else {
        let help =
            "write `keyword(\"…\")`, `pattern(\"…\")`, `table(row = …, column = …)` or `json(file = \"…\")`";
        return refuse(checker, value.span, "this does not say where the output is found", help);
    };
    let (subject, named) = match &call.arguments[..] {
        [Argument::Value(subject), named @ ..] if call.name.text != "table" => {
            (Some(checker.text(subject)?), named)
        }
        named => (None, named),
    };
    let locator = match (call.name.text.as_str(), subject.filter(|text| !text.trim().is_empty())) {
        ("json", path) => Locator::Json(path),
        ("table", _) => Locator::Table,
        ("keyword", Some(keyword)) => Locator::Keyword(keyword),
        (_, Some(pattern)) => Locator::Pattern(pattern),
        (name, None) => {
            let help = format!("give it first, in quotes: `{name}(\"…\")`");
            return refuse(checker, call.span, format!("there is no {name} to look for"), &help);
        }
    };
    let mut reader = Reader { locator, ..Reader::default() };
    for (name, value) in checker.named_arguments(named, known, "argument")? {
        match name.text.as_str() {
            "file" => reader.file = Some(result_file(checker, value)?),
            "occurrence" => reader.occurrence = Some(position(checker, value)?),
            "row" => reader.row = Some(position(checker, value)?),
            "column" => {
                reader.column = Some(match checker.value(value)? {
                    Value::Text(heading) => Column::Heading(heading.to_string()),
                    _ => Column::Number(position(checker, value)?),
                });
            }
            _ => match checker.text(value)?.as_str() {
                mark @ ("." | ",") => reader.has_decimal_comma = mark == ",",
                _ => return refuse(checker, value.span, "this is no decimal mark", "write \".\" or \",\""),
            },
        }
    }
    match fault(&reader, count) {
        Some((message, help)) => refuse(checker, call.span, message, help),
        None => Ok(reader),
    }
}

fn fault(reader: &Reader, count: usize) -> Option<(String, &'static str)> {
    let has_heading = matches!(reader.column, Some(Column::Heading(_)));
    match &reader.locator {
        Locator::Table if reader.row.is_none() || reader.column.is_none() => Some((
            "`table` needs a row and a column".into(),
            "write `table(row = -1, column = 2)` for the second field of the last line",
        )),
        Locator::Keyword(_) if reader.row.map_or(has_heading, |row| row < 0) => Some((
            "this needs a row below the keyword".into(),
            "write `row = 1` for the next line that is not blank",
        )),
        Locator::Pattern(pattern) => {
            match regex_lite::Regex::new(pattern).map(|regex| regex.captures_len() - 1) {
                Err(error) => Some((
                    format!("the pattern is faulty: {error}"),
                    "put a backslash before a sign that stands for itself",
                )),
                Ok(groups) if groups == count || groups == 1 && reader.occurrence.is_none() => None,
                Ok(groups) => Some((
                    format!("the pattern has {groups} groups in parentheses, for an output of {count}"),
                    "put parentheses round each number, as in \"stress = (\\S+)\", and write `(?:…)` for any others",
                )),
            }
        }
        _ => None,
    }
}

pub fn result_file(checker: &mut Checker, value: &Expr) -> Outcome<String> {
    match inside_folder(&checker.text(value)?) {
        Some(path) => Ok(path.to_string_lossy().into_owned()),
        None => refuse(
            checker,
            value.span,
            "a result file must be inside the run's own folder",
            "runs go side by side, so let the program write where it starts",
        ),
    }
}

fn position(checker: &mut Checker, value: &Expr) -> Outcome<i64> {
    match checker.whole(value, "a position")? {
        0 => refuse(checker, value.span, "there is no position 0", "count from 1, or from -1 at the end"),
        position => Ok(position),
    }
}
