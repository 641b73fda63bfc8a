//! What the REPL does with each input. An input that fails changes nothing.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::entry::{Entry, Role};
use super::history::History;
use super::worksheet::{Compiled, Worksheet, drawn_in, moved};
use super::{input, show};
use crate::analysis::find_analysis;
use crate::check::{Settings, Value, check_with_expression};
use crate::diagnostic::Diagnostic;
use crate::digits::counted;
use crate::graph::Leaf;
use crate::report::Diagnosed;
use crate::session::{Script, Session, Standing, without_panic};
use crate::span::Span;
use crate::terminal::Terminal;

/// How diagnostics name what was typed.
pub const TYPED: &str = "input";

pub struct Repl<'a> {
    pub terminal: &'a mut Terminal,
    pub session: Session,
    /// The flags that a saved script needs for the same results.
    pub flags: String,
    pub sheet: Worksheet,
    pub history: History,
    pub has_quit: bool,
    /// The last input, if it was a statement that the next line may continue, and whether it was taken.
    pub last_statement: Option<(String, bool)>,
}

impl<'a> Repl<'a> {
    pub fn new(session: Session, flags: String, terminal: &'a mut Terminal) -> Self {
        let (sheet, history) = Default::default();
        Self { terminal, session, flags, sheet, history, has_quit: false, last_statement: None }
    }

    pub fn goes_on(&self) -> bool {
        !self.has_quit && !self.terminal.is_closed()
    }

    /// Whether the rest of what was piped or pasted is still wanted.
    pub fn is_ready(&self) -> bool {
        self.goes_on() && !self.is_interrupted()
    }

    /// Takes one statement, expression or command.
    pub fn take(&mut self, text: &str) {
        self.guarded(|repl| repl.interpret(text));
    }

    /// A fault of ours must not cost all that was typed.
    pub fn guarded(&mut self, work: impl FnOnce(&mut Self)) {
        if let Err(message) = without_panic(|| work(self)) {
            self.terminal.complain(&message);
        }
    }

    fn interpret(&mut self, text: &str) {
        match self.last_statement.take() {
            Some((start, was_taken)) if input::is_continuation(text) => {
                let half = self.sheet.clone();
                let words = was_taken.then(|| self.history.undo(&mut self.sheet)).flatten();
                if !self.statement(&format!("{start}\n{text}")) {
                    self.last_statement = Some((start, was_taken));
                    if let Some(words) = words {
                        self.commit(half, words);
                    }
                }
            }
            _ if input::is_command(text) => self.command(text.trim().trim_start_matches(':')),
            _ if self.is_command_without_colon(text) => self.command(text.trim()),
            _ if input::is_statement(text) => drop(self.statement(text)),
            _ => self.expression(text),
        }
    }

    fn statement(&mut self, text: &str) -> bool {
        let was_taken = self.enter(Script::of_text(TYPED, text), false);
        self.last_statement = Some((text.into(), was_taken));
        was_taken
    }

    fn is_interrupted(&self) -> bool {
        self.session.interrupt.load(Ordering::Relaxed)
    }

    pub fn settings(&self, sheet: &Worksheet) -> Settings {
        Settings { skip_default_runs: true, ..self.session.settings(&sheet.folder) }
    }

    /// Adds the statements of a script, all or none, and runs its analyses. Returns whether it was taken.
    pub fn enter(&mut self, script: Script, is_file: bool) -> bool {
        let script = Arc::new(script);
        let new = match script.fault.clone().map_or_else(|| Entry::all_of(&script), |fault| Err(vec![fault]))
        {
            Ok(new) => new,
            Err(errors) => {
                let diagnosed = Diagnosed { file: &script.name, source: &script.text, diagnostics: &errors };
                self.terminal.print_error(&diagnosed.drawn(self.terminal.error_style.colour));
                return false;
            }
        };
        let mut draft = self.sheet.clone();
        if is_file {
            draft.folder.clone_from(&script.folder);
        }
        let at = is_file.then(|| draft.unload(&script.name)).flatten().unwrap_or(draft.rows.len());
        let replaced = draft.merge(&new, at);
        // Moving the function up instead would change what the rows between mean.
        if !is_file
            && let Some(name) = draft.rows_from(&script).into_iter().find_map(|row| draft.hidden_below(row))
        {
            self.terminal.complain(&format!(
                "this replaces a statement above `fn {name}`, where `{name}` is the built-in function; give yours another name"
            ));
            return false;
        }
        let Some(compiled) = self.settle(&mut draft, &new) else { return false };
        match &replaced[..] {
            [] => {}
            [old] => self.terminal.remark(&format!("replaced {}", old.quoted())),
            _ => self.terminal.remark(&format!("replaced {}", counted(replaced.len() as u64, "statement"))),
        }
        let rows = draft.rows_from(&script);
        self.warn_and_run(&mut draft, &compiled, &rows);
        // A `run` that was stopped leaves nothing behind.
        draft.rows.retain(|row| !(row.is_waiting_run() && Arc::ptr_eq(&row.entry.origin, &script)));
        draft.drop_repeated_runs();
        if !is_file && draft.rows_from(&script).is_empty() {
            return false;
        }
        let words = new.first().filter(|_| !is_file).map(|entry| entry.quoted());
        self.commit(draft, words.unwrap_or_else(|| format!("the load of {}", script.name)));
        true
    }

    pub fn settle(&mut self, draft: &mut Worksheet, new: &[Arc<Entry>]) -> Option<Compiled> {
        let settled = draft.settle(new, &self.settings(draft), self.terminal.error_style.colour);
        let (compiled, dropped) = settled.inspect_err(|errors| self.terminal.print_error(errors)).ok()?;
        for run in dropped {
            self.terminal
                .remark(&format!("dropped {}, which no longer suits the declarations", run.quoted()));
        }
        Some(compiled)
    }

    pub fn commit(&mut self, sheet: Worksheet, words: String) {
        self.history.note_change(&self.sheet, &sheet, words);
        self.sheet = sheet;
    }

    /// Gives the warnings of these new rows, and runs their analyses until one is interrupted.
    pub fn warn_and_run(&mut self, sheet: &mut Worksheet, compiled: &Compiled, rows: &[usize]) {
        // Whatever was just declared is still unused, and that is no news.
        let warnings = rows.iter().flat_map(|&row| compiled.warnings_of(row));
        let mut news = warnings.filter(|warning| warning.code() != "unused_variable").peekable();
        if news.peek().is_some() {
            self.terminal.print_error(&sheet.drawn(news, self.terminal.error_style.colour));
        }
        for &row in rows {
            if sheet.rows[row].entry.is_run() && !self.run(sheet, compiled, row) {
                break;
            }
        }
    }

    /// Returns whether it ran to its end.
    fn run(&mut self, sheet: &mut Worksheet, compiled: &Compiled, row: usize) -> bool {
        let standing = match sheet.rows[row].entry.role {
            Role::Optimization => Some(Standing::default()),
            _ => self.standing_above(sheet, compiled, row),
        };
        let Some(mut standing) = standing else { return false };
        self.session.execute(compiled.jobs_of(row), &mut standing, self.terminal);
        let has_ended = !self.is_interrupted();
        sheet.rows[row].left = has_ended.then_some(standing);
        has_ended
    }

    /// Where the design stands, as it would in the saved script. Nothing if that work was interrupted.
    fn standing_above(&mut self, sheet: &mut Worksheet, compiled: &Compiled, end: usize) -> Option<Standing> {
        let Some(row) = sheet.last_optimization_above(end) else { return Some(Standing::default()) };
        if sheet.rows[row].left.is_none() {
            let run = sheet.rows[row].entry.quoted();
            self.terminal.remark(&format!("the problem has changed since {run}, so that runs again first"));
            self.run(sheet, compiled, row);
        }
        sheet.rows[row].left.clone()
    }

    fn expression(&mut self, text: &str) {
        let (mut sheet, script) = (self.sheet.clone(), self.sheet.text());
        let (checked, value) =
            check_with_expression(&format!("{script}{text}"), script.len(), &self.settings(&sheet));
        let Some(value) = value.filter(|_| !checked.has_errors()) else {
            return self.refuse_expression(text, script.len(), &checked.diagnostics);
        };
        let compiled = Compiled::new(checked, &sheet);
        self.answer(&value, &mut sheet, &compiled, self.sheet.rows.len());
        self.sheet = sheet;
    }

    /// Shows the value of an expression that was asked for below the first `end` rows.
    pub fn answer(&mut self, value: &Value, sheet: &mut Worksheet, compiled: &Compiled, end: usize) {
        let (model, nodes) = (&compiled.checked.model, value.nodes());
        let leaves = model.influences(&nodes);
        if leaves.iter().any(|leaf| matches!(leaf, Leaf::Measure(_))) {
            return self.terminal.complain(
                "this takes an analysis: `run reliability(…)` gives pf and beta, and `run statistics(…)` the moments",
            );
        }
        let reads_design = leaves.iter().any(|leaf| matches!(leaf, Leaf::Design(_)));
        let standing =
            if reads_design { self.standing_above(sheet, compiled, end) } else { Some(Standing::default()) };
        let Some(standing) = standing else { return };
        let design = standing.design_for(model, &nodes);
        match design.and_then(|design| show::value(value, model, &design, self.terminal.style)) {
            Ok(shown) => self.terminal.print(&shown),
            Err(no_answer) => self.terminal.complain(&no_answer.message),
        }
    }

    fn refuse_expression(&self, text: &str, start: usize, diagnostics: &[Diagnostic]) {
        let colour = self.terminal.error_style.colour;
        let lacks_run = |error: &Diagnostic| {
            let word = moved(error, start, Span::new(0, text.len())).span().text(text);
            error.code().starts_with("unknown_")
                && text.trim().starts_with(word)
                && find_analysis(word).is_some()
        };
        if diagnostics.iter().any(lacks_run) {
            return self
                .terminal
                .complain(&format!("an analysis starts with `run`: write `run {}`", text.trim()));
        }
        for error in diagnostics.iter().filter(|diagnostic| diagnostic.is_error()) {
            self.terminal.print_error(&match error.span().start < start {
                true => self.sheet.drawn(std::iter::once(error), colour),
                false => drawn_in(
                    &Script::of_text(TYPED, text),
                    &moved(error, start, Span::new(0, text.len())),
                    colour,
                ),
            });
        }
    }
}
