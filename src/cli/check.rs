//! `rbdo check`.

use std::io::{self, IsTerminal};

use super::arguments::{CheckArguments, with_overrides};
use super::read_script;
use crate::digits::counted;
use crate::report;
use crate::session::{Outcome, Session, exit};
use crate::terminal::Terminal;

pub fn check(arguments: &CheckArguments, terminal: &mut Terminal) -> u8 {
    let session = with_overrides(Session::new(), &arguments.set);
    let outcomes: Vec<_> =
        arguments.files.iter().map(|file| session.check_script(read_script(file, terminal))).collect();
    if let Some(misused) = outcomes.iter().find(|outcome| outcome.exit_status() == exit::USAGE) {
        terminal.print_error(&misused.diagnosed().drawn(terminal.error_style.colour));
        return exit::USAGE;
    }
    let files: Vec<_> =
        outcomes.iter().map(Outcome::diagnosed).filter(|file| !file.diagnostics.is_empty()).collect();
    if arguments.json {
        terminal.print(&(report::json(&files, &[]) + "\n"));
    } else if arguments.short {
        terminal.print(&files.iter().map(report::Diagnosed::short).collect::<String>());
    } else {
        let drawings: Vec<_> = files.iter().map(|file| file.drawn(terminal.style.colour)).collect();
        terminal.print(&drawings.join("\n"));
        if io::stdout().is_terminal() {
            terminal.remark(&summary(&outcomes));
        }
    }
    outcomes.iter().map(Outcome::exit_status).max().unwrap_or(exit::SUCCESS)
}

fn summary(outcomes: &[Outcome]) -> String {
    let diagnostics = || outcomes.iter().flat_map(Outcome::diagnostics);
    let errors = diagnostics().filter(|diagnostic| diagnostic.is_error()).count() as u64;
    let warnings = diagnostics().count() as u64 - errors;
    let scripts = counted(outcomes.len() as u64, "script");
    format!("{} and {} in {scripts}", counted(errors, "error"), counted(warnings, "warning"))
}
