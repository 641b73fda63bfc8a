//! All that came of one script.

use std::fmt;

use super::Script;
use crate::diagnostic::Diagnostic;
use crate::record::{Record, Table};
use crate::report::{self, Style};

/// The exit statuses of the command.
pub mod exit {
    pub const SUCCESS: u8 = 0;
    pub const BAD_SCRIPT: u8 = 1;
    pub const USAGE: u8 = 2;
    pub const NO_ANSWER: u8 = 3;
}

/// The code of the diagnostic about a [`super::Session::set`] that the script has no place for.
pub const BAD_SETTING: &str = "bad_setting";

/// The diagnostics and results of one script. `Display` gives them as the command prints them.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) script: Script,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) results: Vec<Record>,
    /// What the script declares, for a report. Made only if the session wants figures.
    pub(crate) inputs: Vec<Table>,
}

impl Outcome {
    /// Errors first, then warnings, each in the order of the script.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// One for each analysis and each value of a sweep, in order. Empty if the script has errors.
    pub fn results(&self) -> &[Record] {
        &self.results
    }

    /// 0 if every analysis gave its answer, 1 if the script has errors or cannot be read, 2 if a setting
    /// does not fit the script, and 3 if an analysis ended without an answer.
    pub fn exit_status(&self) -> u8 {
        if self.diagnostics.iter().any(|diagnostic| diagnostic.code() == BAD_SETTING) {
            exit::USAGE
        } else if self.diagnostics.iter().any(Diagnostic::is_error) {
            exit::BAD_SCRIPT
        } else if self.results.iter().all(|record| record.status().is_answer()) {
            exit::SUCCESS
        } else {
            exit::NO_ANSWER
        }
    }

    /// The JSON object that `rbdo run --json` prints.
    pub fn to_json(&self) -> String {
        report::json(&[self.diagnosed()], &self.results)
    }

    pub(crate) fn diagnosed(&self) -> report::Diagnosed<'_> {
        report::Diagnosed {
            file: &self.script.name,
            source: &self.script.text,
            diagnostics: &self.diagnostics,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let runs = report::runs(&self.results).map(|records| report::text(records, Style::PLAIN));
        let parts = std::iter::once(self.diagnosed().drawn(false)).chain(runs);
        formatter.write_str(&parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n"))
    }
}
