//! The lines between the braces of `external`.

use std::time::Duration;

use super::files::{self, Lists};
use super::{readers, refuse};
use crate::check::functions::Entry;
use crate::check::{Checker, Outcome, Reported, Value, unknown};
use crate::diagnostic::Diagnostic;
use crate::external::{Differences, Program, Reader};
use crate::syntax::tree::{Expr, ExprKind, External, Setting};

/// Each word of a list may be looked for on the disk.
const STEPS_IN_A_WORD: usize = 200;
const MOST_RETRIES: f64 = 100.0;

/// The settings that may stand inside `external { … }`.
#[rustfmt::skip]
pub const SETTINGS: &[Entry] = &[
    Entry { name: "command", form: "command = [\"python3\", \"beam.py\"]", doc: "The program and its arguments, which may hold placeholders. No shell reads them." },
    Entry { name: "files", form: "files = [\"beam.py\", \"mesh\"]", doc: "Files and folders beside the script, copied into each run's own folder." },
    Entry { name: "templates", form: "templates = [\"beam.inp\"]", doc: "Files that are copied with the inputs in place of `{{w}}`, `{{w:10}}` and the like." },
    Entry { name: "environment", form: "environment = [\"OMP_NUM_THREADS=1\"]", doc: "Variables that the program gets besides your own." },
    Entry { name: "timeout", form: "timeout = 3600", doc: "The seconds after which a run is ended and counts as failed." },
    Entry { name: "retries", form: "retries = 2", doc: "How many more times a failed run is tried." },
    Entry { name: "gradient", form: "gradient = true", doc: "The program prints its own slopes under the key `gradient`; or the name of the JSON file that holds them." },
    Entry { name: "step", form: "step = 0.01", doc: "The step of differences, as a share of each input's size. By default it is fitted to the outputs' noise." },
    Entry { name: "differences", form: "differences = central", doc: "`forward` or `central`. By default central only if the outputs are rough." },
    Entry { name: "store", form: "store = \"runs\"", doc: "The folder in which finished runs are saved, in place of your cache folder." },
    Entry { name: "folder", form: "folder = \"scratch\"", doc: "Where each run's own folder is made." },
    Entry { name: "keep", form: "keep = true", doc: "Keeps the folders of successful runs too." },
];

/// Goes on after a faulty line, so that each gets its own error.
pub fn apply(checker: &mut Checker, written: &External, program: &mut Program) -> Outcome<()> {
    let (mut lists, mut outcome) = (Lists::default(), Ok(()));
    let entries = &written.body.entries;
    for (index, setting) in entries.iter().enumerate() {
        if checker.should_stop() {
            return Err(Reported);
        }
        checker.spend_on_scan(index + program.outputs.len(), setting.name.span)?;
        let (name, is_reader) = (&setting.name, readers::is_reader(&setting.value));
        let is_twin = |earlier: &&Setting| {
            earlier.name.text == name.text && readers::is_reader(&earlier.value) == is_reader
        };
        let is_setting = SETTINGS.iter().any(|entry| entry.name == name.text);
        let output = program.outputs.iter_mut().find(|(port, _)| port.name == name.text);
        outcome = outcome.and(match (entries[..index].iter().find(is_twin), output) {
            (Some(earlier), _) => {
                checker.fail(unknown::given_twice(&name.text, name.span, earlier.name.span))
            }
            (_, Some((port, reader))) if is_reader || !is_setting => {
                readers::reader(checker, &setting.value, port.elements.len()).map(|found| *reader = found)
            }
            _ if is_reader => {
                let outputs: Vec<_> =
                    written.outputs.iter().map(|output| output.name.text.as_str()).collect();
                checker.fail(unknown::word("unknown_argument", name, "output", &outputs))
            }
            _ => set(checker, setting, program, &mut lists),
        });
    }
    outcome?;
    files::attach(checker, written, &lists, program)
}

fn set(checker: &mut Checker, setting: &Setting, program: &mut Program, lists: &mut Lists) -> Outcome<()> {
    let value = &setting.value;
    match setting.name.text.as_str() {
        "command" if matches!(value.kind, ExprKind::Text(_)) => {
            let words: Vec<_> =
                checker.text(value)?.split_whitespace().map(|word| format!("{word:?}")).collect();
            let list = format!("[{}]", words.join(", "));
            let error = Diagnostic::error(
                "bad_external",
                value.span,
                "a command is a list of arguments, and no shell reads it",
            );
            return checker
                .fail(error.with_help(format!("write `command = {list}`")).with_fix(value.span, list));
        }
        "command" => lists.command = texts(checker, value)?,
        "files" => lists.files = texts(checker, value)?,
        "templates" => lists.templates = texts(checker, value)?,
        "environment" => program.environment = environment(checker, value)?,
        "timeout" => {
            let seconds =
                within(checker, setting, |seconds| seconds > 0.0, "a number of seconds above zero")?;
            program.timeout = Duration::try_from_secs_f64(seconds).ok();
        }
        "retries" => {
            let is_count = |count: f64| count.fract() == 0.0 && (0.0..=MOST_RETRIES).contains(&count);
            program.retries = within(checker, setting, is_count, "a whole number from 0 to 100")? as u32;
        }
        "step" => {
            let is_share = |share| (1e-10..=0.5).contains(&share);
            program.step =
                Some(within(checker, setting, is_share, "a share of each input's size, from 1e-10 to 0.5")?);
        }
        "differences" => {
            let is_central = choice(checker, setting, ["forward", "central"])?;
            program.differences = Some(if is_central { Differences::Central } else { Differences::Forward });
        }
        "gradient" if value.as_name().is_none() => {
            program.gradient =
                Some(Reader { file: Some(readers::result_file(checker, value)?), ..Reader::default() });
        }
        "gradient" => program.gradient = choice(checker, setting, ["false", "true"])?.then(Reader::default),
        "keep" => program.keeps_folders = choice(checker, setting, ["false", "true"])?,
        "store" => program.store = Some(files::beside_script(checker.settings, &checker.text(value)?)),
        "folder" => program.folder = Some(files::beside_script(checker.settings, &checker.text(value)?)),
        _ => {
            let known: Vec<_> = SETTINGS.iter().map(|entry| entry.name).collect();
            return checker.fail(unknown::word("unknown_argument", &setting.name, "setting", &known));
        }
    }
    Ok(())
}

/// A list of texts, or one alone, each with its place.
fn texts(checker: &mut Checker, list: &Expr) -> Outcome<Vec<files::Word>> {
    let items = if let ExprKind::List(items) = &list.kind { &items[..] } else { std::slice::from_ref(list) };
    let mut texts = Vec::new();
    for (value, item) in checker.spread(&items.iter().collect::<Vec<_>>())? {
        match value {
            Value::Text(text) if !text.contains('\0') => {
                checker.spend(STEPS_IN_A_WORD + text.len(), item.span)?;
                texts.push((text.to_string(), item.span));
            }
            _ => return checker.wrong_kind(&value, item.span, "text in quotes"),
        }
    }
    Ok(texts)
}

fn environment(checker: &mut Checker, list: &Expr) -> Outcome<Vec<(String, String)>> {
    let is_name = |name: &str| {
        name.starts_with(|c: char| !c.is_ascii_digit())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    let mut variables = Vec::new();
    for (text, span) in texts(checker, list)? {
        match text.split_once('=').filter(|(name, _)| is_name(name)) {
            Some((name, value)) => variables.push((name.into(), value.into())),
            None => return refuse(checker, span, "this does not set a variable", "write \"NAME=value\""),
        }
    }
    Ok(variables)
}

fn within(
    checker: &mut Checker,
    setting: &Setting,
    is_allowed: fn(f64) -> bool,
    wanted: &str,
) -> Outcome<f64> {
    let name = format!("`{}`", setting.name.text);
    match checker.constant(&setting.value, &name)? {
        number if is_allowed(number) => Ok(number),
        number => refuse(
            checker,
            setting.value.span,
            format!("{name} cannot be {number}"),
            &format!("give {wanted}"),
        ),
    }
}

/// Whether the setting is the second of two words.
fn choice(checker: &mut Checker, setting: &Setting, [first, second]: [&str; 2]) -> Outcome<bool> {
    match setting.value.as_name() {
        Some(word) if word == first || word == second => Ok(word == second),
        _ => {
            let message =
                format!("`{}` cannot be `{}`", setting.name.text, checker.quote(setting.value.span));
            refuse(checker, setting.value.span, message, &format!("write `{first}` or `{second}`"))
        }
    }
}
