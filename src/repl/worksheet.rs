//! All that has been entered, kept as one valid script.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::entry::{Entry, Key, Role};
use crate::analysis::Job;
use crate::check::{Checked, Settings, functions};
use crate::diagnostic::{Diagnostic, Severity};
use crate::report::Diagnosed;
use crate::session::{Script, Standing, compile};
use crate::span::Span;

#[derive(Clone, Debug)]
pub struct Row {
    pub entry: Arc<Entry>,
    /// For a `run`, where it left the design; nothing if it has not run since something above it changed.
    pub left: Option<Standing>,
}

impl Row {
    /// Whether it is a `run` that has not answered for the script as it now stands.
    pub fn is_waiting_run(&self) -> bool {
        self.entry.is_run() && self.left.is_none()
    }
}

/// Cheap to copy, so a change is tried on a copy.
#[derive(Clone, Debug, Default)]
pub struct Worksheet {
    pub rows: Vec<Row>,
    /// Where the files that statements name are looked for: beside the last script loaded.
    pub folder: PathBuf,
}

/// A worksheet that has passed its check.
pub struct Compiled {
    pub checked: Checked,
    starts: Vec<usize>,
}

impl Compiled {
    pub fn new(checked: Checked, sheet: &Worksheet) -> Self {
        Self { checked, starts: sheet.starts() }
    }

    pub fn jobs_of(&self, row: usize) -> &[Job] {
        self.within(row, &self.checked.jobs, |job| job.span)
    }

    pub fn warnings_of(&self, row: usize) -> &[Diagnostic] {
        self.within(row, &self.checked.diagnostics, Diagnostic::span)
    }

    /// `items` are in the order of the text.
    fn within<'a, T>(&self, row: usize, items: &'a [T], span: fn(&T) -> Span) -> &'a [T] {
        let first_of = |row: usize| items.partition_point(|item| span(item).start < self.starts[row]);
        &items[first_of(row)..first_of(row + 1)]
    }
}

impl Worksheet {
    pub fn text(&self) -> String {
        self.rows.iter().flat_map(|row| [row.entry.text(), "\n"]).collect()
    }

    /// Where each row starts in the text, and last where the text ends.
    pub fn starts(&self) -> Vec<usize> {
        let ends = self.rows.iter().scan(0, |end, row| {
            *end += row.entry.text().len() + 1;
            Some(*end)
        });
        std::iter::once(0).chain(ends).collect()
    }

    /// The places of the rows that came from one typed input or one load of a file.
    pub fn rows_from(&self, origin: &Arc<Script>) -> Vec<usize> {
        (0..self.rows.len()).filter(|&index| Arc::ptr_eq(&self.rows[index].entry.origin, origin)).collect()
    }

    /// The keys by which a new statement would push out a declaration, or a run that a change outdated.
    pub fn replaceable_keys(&self) -> HashSet<Key> {
        self.rows.iter().filter(|row| row.left.is_none()).flat_map(|row| row.entry.keys.clone()).collect()
    }

    pub fn last_optimization_above(&self, end: usize) -> Option<usize> {
        self.rows[..end].iter().rposition(|row| row.entry.role == Role::Optimization)
    }

    pub fn remove(&mut self, index: usize) -> Arc<Entry> {
        let entry = self.rows.remove(index).entry;
        if matches!(entry.role, Role::Declaration | Role::Optimization) {
            self.outdate_from(index);
        }
        entry
    }

    /// Takes out what an earlier load of this file left, and says where that began.
    pub fn unload(&mut self, file: &str) -> Option<usize> {
        let first = self.rows.iter().position(|row| row.entry.origin.name == file)?;
        self.rows.retain(|row| row.entry.origin.name != file);
        self.outdate_from(first);
        Some(first)
    }

    /// Each entry takes the place of those that it replaces, or else goes in at `at`, in order.
    pub fn merge(&mut self, entries: &[Arc<Entry>], mut at: usize) -> Vec<Arc<Entry>> {
        let (mut replaced, taken) = (Vec::new(), self.replaceable_keys());
        for entry in entries {
            let may_replace = entry.keys.iter().any(|key| taken.contains(key));
            // Within one input, a name declared twice stays the error that it is in a script.
            let yields = |row: &Row| {
                let is_earlier = !Arc::ptr_eq(&row.entry.origin, &entry.origin);
                is_earlier && !row.entry.is_run() && row.entry.shares_a_key_with(entry)
            };
            let mut place = None;
            while may_replace && let Some(index) = self.rows.iter().rposition(yields) {
                replaced.push(self.remove(index));
                at -= usize::from(index < at);
                place = Some(index);
            }
            let place = place.map_or(at, |place| place.min(at));
            self.rows.insert(place, Row { entry: entry.clone(), left: None });
            at += 1;
        }
        replaced
    }

    /// A built-in function that this row calls, though a function of the script hides it further down.
    pub fn hidden_below(&self, row: usize) -> Option<&str> {
        let mut builtins =
            self.rows[row].entry.callees().into_iter().filter(|name| functions::find(name).is_some());
        builtins.find(|&name| {
            let key = Key::Function(name.into());
            self.rows[row + 1..].iter().any(|below| below.entry.keys.contains(&key))
        })
    }

    /// Takes out each run that a change outdated and that has been repeated since.
    pub fn drop_repeated_runs(&mut self) {
        let (mut answered, mut next_run) = (HashSet::new(), None);
        for index in (0..self.rows.len()).rev() {
            let Row { entry, left } = &self.rows[index];
            if !entry.is_run() {
                continue;
            }
            // An analysis that stands at an optimum still needs the optimization.
            let is_needed = entry.role == Role::Optimization && next_run == Some(Role::Analysis);
            if left.is_some() {
                answered.extend(entry.keys.iter().cloned());
            } else if !is_needed && entry.keys.iter().any(|key| answered.contains(key)) {
                self.rows.remove(index);
                continue;
            }
            next_run = Some(entry.role);
        }
    }

    /// Checks the script after a change, moving declarations up to where they are now needed. It drops and
    /// returns the earlier runs that no longer suit the declarations. The error is drawn for the user.
    pub fn settle(
        &mut self,
        new: &[Arc<Entry>],
        settings: &Settings,
        colour: bool,
    ) -> Result<(Compiled, Vec<Arc<Entry>>), String> {
        let (mut needs, mut dropped) = (Needs::default(), Vec::new());
        loop {
            let errors = match compile(&Script::of_text("", &self.text()), settings) {
                Ok(checked) => return Ok((Compiled::new(checked, self), dropped)),
                Err(errors) => errors,
            };
            if self.learn(&errors, &mut needs) {
                self.reorder(&needs).map_err(|entry| {
                    format!(
                        "error: {} would depend on itself\n  help: use a new name, or `solve`\n",
                        entry.quoted()
                    )
                })?;
                continue;
            }
            let starts = self.starts();
            let at_fault =
                errors.iter().filter(|error| error.is_error()).map(|error| row_at(&starts, error.span()));
            let is_old_run = |index: &usize| {
                let entry = self.rows.get(*index).map(|row| &row.entry);
                entry.is_some_and(|entry| entry.is_run() && !new.iter().any(|new| Arc::ptr_eq(new, entry)))
            };
            let at_fault: Vec<_> = at_fault.collect();
            if !at_fault.iter().all(is_old_run) {
                return Err(self.drawn(errors.iter().filter(|error| error.is_error()), colour));
            }
            dropped.push(self.remove(at_fault[0]));
        }
    }

    /// Notes each name that is missing only because it is declared further down. Returns whether any was news.
    fn learn(&self, errors: &[Diagnostic], needs: &mut Needs) -> bool {
        let (text, starts) = (self.text(), self.starts());
        let mut is_news = false;
        for error in errors.iter().filter(|error| error.code().starts_with("unknown_")) {
            let (name, user) = (error.span().text(&text).to_owned(), row_at(&starts, error.span()));
            let is_call = text[error.span().end..].trim_start_matches(' ').starts_with('(');
            let key = if is_call { Key::Function(name) } else { Key::Value(name) };
            let Some((user, below)) = self.rows[user..].split_first() else { continue };
            // The order within one input is its author's to mend.
            let declares = |row: &&Row| {
                let is_misplaced =
                    Arc::ptr_eq(&row.entry.origin, &user.entry.origin) && row.entry.span > user.entry.span;
                row.entry.keys.contains(&key) && !is_misplaced
            };
            if let Some(needed) = below.iter().find(declares) {
                needs.entry(Arc::as_ptr(&user.entry)).or_default().push(needed.entry.clone());
                is_news = true;
            }
        }
        is_news
    }

    /// The same order as far as the needs allow. The error is an entry in a circle of them.
    fn reorder(&mut self, needs: &Needs) -> Result<(), Arc<Entry>> {
        let mut sorted = Self { rows: Vec::new(), folder: self.folder.clone() };
        for row in &self.rows {
            sorted.place(&row.entry, needs, &mut Vec::new())?;
        }
        for (new, old) in
            sorted.rows.iter_mut().zip(&self.rows).take_while(|(a, b)| Arc::ptr_eq(&a.entry, &b.entry))
        {
            new.left.clone_from(&old.left);
        }
        *self = sorted;
        Ok(())
    }

    fn place(
        &mut self,
        entry: &Arc<Entry>,
        needs: &Needs,
        waiting: &mut Vec<*const Entry>,
    ) -> Result<(), Arc<Entry>> {
        if waiting.contains(&Arc::as_ptr(entry)) {
            return Err(entry.clone());
        }
        if !self.rows.iter().any(|row| Arc::ptr_eq(&row.entry, entry)) {
            waiting.push(Arc::as_ptr(entry));
            for needed in needs.get(&Arc::as_ptr(entry)).into_iter().flatten() {
                self.place(needed, needs, waiting)?;
            }
            waiting.pop();
            self.rows.push(Row { entry: entry.clone(), left: None });
        }
        Ok(())
    }

    fn outdate_from(&mut self, first: usize) {
        self.rows[first..].iter_mut().for_each(|row| row.left = None);
    }

    /// Each diagnostic against the line or the file in which its statement was written.
    pub fn drawn<'a>(&self, diagnostics: impl Iterator<Item = &'a Diagnostic>, colour: bool) -> String {
        let starts = self.starts();
        let draw = |diagnostic: &Diagnostic| {
            let index = row_at(&starts, diagnostic.span());
            let Some(Row { entry, .. }) = self.rows.get(index) else { return format!("{diagnostic}\n") };
            drawn_in(&entry.origin, &moved(diagnostic, starts[index], entry.span), colour)
        };
        diagnostics.map(draw).collect::<Vec<_>>().join("\n")
    }
}

/// For each entry, those that must stand above it.
type Needs = HashMap<*const Entry, Vec<Arc<Entry>>>;

pub fn row_at(starts: &[usize], span: Span) -> usize {
    starts.partition_point(|&start| start <= span.start) - 1
}

pub fn drawn_in(script: &Script, diagnostic: &Diagnostic, colour: bool) -> String {
    Diagnosed { file: &script.name, source: &script.text, diagnostics: std::slice::from_ref(diagnostic) }
        .drawn(colour)
}

/// A diagnostic about the text that starts at `from`, restated for the same text at `to`.
pub fn moved(diagnostic: &Diagnostic, from: usize, to: Span) -> Diagnostic {
    let shift = |offset: usize| (offset.saturating_sub(from) + to.start).min(to.end);
    let shifted = |span: Span| Span::new(shift(span.start), shift(span.end));
    let (code, span, message) = (diagnostic.code(), shifted(diagnostic.span()), diagnostic.message());
    let bare = match diagnostic.severity() {
        Severity::Error => Diagnostic::error(code, span, message),
        Severity::Warning => Diagnostic::warning(code, span, message),
    };
    let near = diagnostic
        .labels()
        .iter()
        .filter(|label| label.span.start >= from && shift(label.span.start) < to.end);
    near.fold(bare.with_help(diagnostic.help()), |moved, label| {
        moved.with_label(shifted(label.span), &label.text)
    })
}
