//! `rbdo fmt`.

use std::path::Path;

use super::arguments::FormatArguments;
use super::{STANDARD_INPUT, is_dash, read_standard_input};
use crate::diagnostic::Diagnostic;
use crate::report::{Diagnosed, printable};
use crate::session::{exit, read_file};
use crate::syntax;
use crate::terminal::{Terminal, files};

/// One file's trouble does not keep the others from being formatted.
pub fn format(arguments: &FormatArguments, terminal: &mut Terminal) -> u8 {
    arguments
        .files
        .iter()
        .map(|file| format_file(file, arguments.check, terminal))
        .max()
        .unwrap_or(exit::SUCCESS)
}

fn format_file(path: &Path, only_checks: bool, terminal: &mut Terminal) -> u8 {
    let name = if is_dash(path) { STANDARD_INPUT.into() } else { path.to_string_lossy() };
    let refuse = |source: &str, diagnostics: &[Diagnostic]| {
        terminal
            .print_error(&Diagnosed { file: &name, source, diagnostics }.drawn(terminal.error_style.colour));
        exit::BAD_SCRIPT
    };
    let old = match if is_dash(path) { read_standard_input(terminal) } else { read_file(path) } {
        Ok(old) => old,
        Err(fault) => return refuse("", &[fault]),
    };
    let new = match syntax::format::format(&old.text) {
        Ok(new) => new,
        Err(errors) => return refuse(&old.text, &errors),
    };
    if is_dash(path) && !only_checks {
        terminal.print_bytes(&old.encode(&new));
    } else if new != old.text && only_checks {
        terminal.print(&format!("{} is not formatted\n", printable(&name)));
        return exit::BAD_SCRIPT;
    } else if new != old.text
        && let Err(message) = files::write(path, &old.encode(&new))
    {
        terminal.complain(&message);
        return exit::USAGE;
    }
    exit::SUCCESS
}
