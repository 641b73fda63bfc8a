//! What the REPL does with each input. An input that fails changes nothing.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::entry::{Entry, Role};
use super::worksheet::{Worksheet, drawn_in, moved, row_at};
use super::{input, show};
use crate::analysis::{Job, find_analysis};
use crate::check::{Checked, Settings, check_with_expression};
use crate::diagnostic::Diagnostic;
use crate::graph::Leaf;
use crate::report::{Diagnosed, counted};
use crate::session::{Script, Session, Standing, without_panic};
use crate::span::Span;
use crate::terminal::Terminal;

/// How diagnostics name what was typed.
const TYPED: &str = "input";

pub struct Repl<'a> {
    pub terminal: &'a mut Terminal,
    pub session: Session,
    /// The flags that a saved script needs for the same results.
    pub flags: String,
    pub sheet: Worksheet,
    /// The worksheet before each change, and the words for that change.
    pub earlier: Vec<(Worksheet, String)>,
    /// Where the files that statements name are looked for: beside the last script loaded.
    pub folder: PathBuf,
    pub has_quit: bool,
    /// The last input, if it was a statement that the next line may continue, and whether it was taken.
    last_statement: Option<(String, bool)>,
}

impl<'a> Repl<'a> {
    pub fn new(session: Session, flags: String, terminal: &'a mut Terminal) -> Self {
        let (sheet, earlier, folder) = Default::default();
        Self { terminal, session, flags, sheet, earlier, folder, has_quit: false, last_statement: None }
    }

    /// Takes one statement, expression or command.
    pub fn take(&mut self, text: &str) {
        if let Err(message) = without_panic(|| self.interpret(text)) {
            self.terminal.complain(&message);
        }
    }

    fn interpret(&mut self, text: &str) {
        match self.last_statement.take() {
            Some((start, was_taken)) if input::is_continuation(text) => {
                let before = self.earlier.pop_if(|_| was_taken);
                let half = before.map(|(sheet, words)| (std::mem::replace(&mut self.sheet, sheet), words));
                if !self.statement(&format!("{start}\n{text}")) {
                    self.last_statement = Some((start, was_taken));
                    if let Some((sheet, words)) = half {
                        self.commit(sheet, words);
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

    pub fn is_interrupted(&self) -> bool {
        self.session.interrupt.load(Ordering::Relaxed)
    }

    pub fn settings(&self) -> Settings {
        Settings { skip_default_runs: true, ..self.session.settings(&self.folder) }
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
        let at = is_file.then(|| draft.unload(&script.name)).flatten().unwrap_or(draft.rows.len());
        let replaced = draft.merge(&new, at);
        let Some(checked) = self.settle(&mut draft, &new) else { return false };
        match &replaced[..] {
            [] => {}
            [old] => self.terminal.remark(&format!("replaced {}", old.quoted())),
            _ => self.terminal.remark(&format!("replaced {}", counted(replaced.len() as u64, "statement"))),
        }
        self.warn(&draft, &checked, &script);
        self.run_new(&mut draft, &checked.jobs, &new);
        draft.drop_repeated_runs();
        // A `run` that was stopped leaves nothing behind.
        if !is_file && new.iter().all(|entry| draft.position(entry).is_none()) {
            return false;
        }
        let words = new.first().filter(|_| !is_file).map(|entry| entry.quoted());
        self.commit(draft, words.unwrap_or_else(|| format!("the load of {}", script.name)));
        true
    }

    pub fn settle(&mut self, draft: &mut Worksheet, new: &[Arc<Entry>]) -> Option<Checked> {
        let settled = draft.settle(new, &self.settings(), self.terminal.error_style.colour);
        let (checked, dropped) = settled.inspect_err(|errors| self.terminal.print_error(errors)).ok()?;
        for run in dropped {
            self.terminal
                .remark(&format!("dropped {}, which no longer suits the declarations", run.quoted()));
        }
        Some(checked)
    }

    pub fn commit(&mut self, sheet: Worksheet, words: String) {
        self.earlier.push((std::mem::replace(&mut self.sheet, sheet), words));
    }

    /// The warnings of the new statements. Whatever was just declared is still unused, and that is no news.
    fn warn(&self, draft: &Worksheet, checked: &Checked, origin: &Arc<Script>) {
        let starts = draft.starts();
        let is_news = |warning: &&Diagnostic| {
            let row = draft.rows.get(row_at(&starts, warning.span()));
            warning.code() != "unused_variable"
                && row.is_some_and(|row| Arc::ptr_eq(&row.entry.origin, origin))
        };
        let warnings = checked.diagnostics.iter().filter(is_news);
        self.terminal.print_error(&draft.drawn(warnings, self.terminal.error_style.colour));
    }

    fn run_new(&mut self, draft: &mut Worksheet, jobs: &[Job], new: &[Arc<Entry>]) {
        let runs = || new.iter().filter(|entry| entry.is_run());
        for index in runs().filter_map(|entry| draft.position(entry)).collect::<Vec<_>>() {
            if !self.run(draft, jobs, index) {
                break;
            }
        }
        draft.rows.retain(|row| row.left.is_some() || !runs().any(|entry| Arc::ptr_eq(entry, &row.entry)));
    }

    /// Returns whether it ran to its end.
    fn run(&mut self, sheet: &mut Worksheet, jobs: &[Job], index: usize) -> bool {
        let standing = match sheet.rows[index].entry.role {
            Role::Optimization => Some(Standing::default()),
            _ => self.standing_above(sheet, jobs, index),
        };
        let Some(mut standing) = standing else { return false };
        let starts = sheet.starts();
        let own: Vec<_> = jobs.iter().filter(|job| row_at(&starts, job.span) == index).cloned().collect();
        self.session.execute(&own, &mut standing, self.terminal);
        let has_ended = !self.is_interrupted();
        sheet.rows[index].left = has_ended.then_some(standing);
        has_ended
    }

    /// Where the design stands, as it would in the saved script. Nothing if that work was interrupted.
    fn standing_above(&mut self, sheet: &mut Worksheet, jobs: &[Job], end: usize) -> Option<Standing> {
        let Some(index) = sheet.last_optimization_above(end) else { return Some(Standing::default()) };
        if sheet.rows[index].left.is_none() {
            let run = sheet.rows[index].entry.quoted();
            self.terminal.remark(&format!("the problem has changed since {run}, so that runs again first"));
            self.run(sheet, jobs, index);
        }
        sheet.rows[index].left.clone()
    }

    fn expression(&mut self, text: &str) {
        let script = self.sheet.text();
        let (checked, value) =
            check_with_expression(&format!("{script}{text}"), script.len(), &self.settings());
        let Some(value) = value.filter(|_| !checked.has_errors()) else {
            return self.refuse_expression(text, script.len(), &checked.diagnostics);
        };
        let nodes = value.nodes();
        let leaves = checked.model.influences(&nodes);
        if leaves.iter().any(|leaf| matches!(leaf, Leaf::Measure(_))) {
            return self.terminal.complain(
                "this takes an analysis: `run reliability(…)` gives pf and beta, and `run statistics(…)` the moments",
            );
        }
        let mut standing = Standing::default();
        if leaves.iter().any(|leaf| matches!(leaf, Leaf::Design(_))) {
            let mut sheet = self.sheet.clone();
            let Some(found) = self.standing_above(&mut sheet, &checked.jobs, self.sheet.rows.len()) else {
                return;
            };
            (standing, self.sheet) = (found, sheet);
        }
        let design = standing.design_for(&checked.model, &nodes);
        match design.and_then(|design| show::value(&value, &checked.model, &design, self.terminal.style)) {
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
