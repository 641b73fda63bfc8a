//! A run's outputs, from what it printed and from its result files.

mod fields;
mod json;
mod text;

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use serde::Serialize;

use super::program::Values;
use super::{Program, cause};

/// A result file is read whole.
const LARGEST_FILE: u64 = 1 << 30;

/// Where one output is, or the gradient.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Reader {
    /// Within the run's folder; without one, the standard output.
    pub file: Option<String>,
    pub locator: Locator,
    /// Which of several matches; -1 is the last. Without it there must be only one.
    pub occurrence: Option<i64>,
    /// A line that is not blank: below the keyword, or in the file, where -1 is the last.
    pub row: Option<i64>,
    pub column: Option<Column>,
    pub has_decimal_comma: bool,
}

#[derive(Clone, Debug, Serialize)]
pub enum Locator {
    /// A path of keys with dots between them; without one, the output's own name.
    Json(Option<String>),
    Keyword(String),
    Pattern(String),
    Table,
}

impl Default for Locator {
    fn default() -> Self {
        Self::Json(None)
    }
}

#[derive(Clone, Debug, Serialize)]
pub enum Column {
    /// From 1, or from -1 at the end of the line.
    Number(i64),
    Heading(String),
}

/// An error completes a sentence that starts with the program's name.
pub fn values(program: &Program, folder: &Path, printed: &Path) -> Result<Values, String> {
    let mut texts = HashMap::new();
    for reader in program.readers() {
        if !texts.contains_key(&reader.file) {
            let path = reader.file.as_ref().map_or_else(|| printed.into(), |file| folder.join(file));
            let text =
                read_text(&path).map_err(|why| format!("left no usable {} ({why})", reader.place()))?;
            texts.insert(&reader.file, text);
        }
    }
    let mut outputs = Vec::new();
    for (port, reader) in &program.outputs {
        let text = &texts[&reader.file];
        let numbers = match &reader.locator {
            Locator::Json(path) => json::numbers(text, path.as_deref(), port),
            Locator::Keyword(keyword) => text::after_keyword(text, keyword, reader, port.elements.len()),
            Locator::Pattern(pattern) => text::by_pattern(text, pattern, reader, port.elements.len()),
            Locator::Table => text::in_table(text, reader, port.elements.len()),
        };
        let numbers =
            numbers.map_err(|why| format!("gave no `{}` in its {}: {why}", port.name, reader.place()))?;
        if let Some(place) = numbers.iter().position(|number| !number.is_finite()) {
            let what = if numbers[place].is_nan() { "NaN" } else { "an infinite value" };
            return Err(format!("gave {what} for `{}`", port.elements[place]));
        }
        outputs.extend(numbers);
    }
    let gradient = program.gradient.as_ref().map_or(Ok(Vec::new()), |reader| {
        json::gradient(&texts[&reader.file], program)
            .map_err(|why| format!("gave no gradient in its {}: {why}", reader.place()))
    })?;
    Ok(Values { outputs, gradient })
}

impl Reader {
    fn place(&self) -> String {
        self.file.as_ref().map_or_else(|| "standard output".into(), |file| format!("file `{file}`"))
    }
}

fn read_text(path: &Path) -> Result<String, String> {
    let metadata = fs::metadata(path).map_err(|error| cause(&error))?;
    if !metadata.is_file() || metadata.len() > LARGEST_FILE {
        return Err("it is not a plain file of at most 1 GB".into());
    }
    Ok(decoded(&fs::read(path).map_err(|error| cause(&error))?))
}

/// Text with `\n` for every line end. A solver's listing may hold stray bytes, so none is refused.
pub fn decoded(bytes: &[u8]) -> String {
    let encoding = match bytes {
        [first, 0, _, 0, ..] if *first != 0 => encoding_rs::UTF_16LE,
        [0, second, 0, _, ..] if *second != 0 => encoding_rs::UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    // A byte-order mark overrules the guess.
    encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}
