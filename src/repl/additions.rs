//! Piped or pasted lines that only add to the script, or ask about it, share one check.
//!
//! A statement sees only what stands above it, so it means the same with the later lines in place. The
//! time for a long script then grows with its length, and not with the square of that.

use std::collections::HashSet;
use std::sync::Arc;

use super::entry::{Entry, Key};
use super::input;
use super::state::{Repl, TYPED};
use super::worksheet::{Compiled, Row, Worksheet};
use crate::check::{Symbol, Value};
use crate::session::{Script, compile, without_panic};

struct Addition<'a> {
    text: &'a str,
    /// Empty for an expression.
    entries: Vec<Arc<Entry>>,
}

impl Repl<'_> {
    /// Has the effect of taking each input in turn.
    pub fn take_all(&mut self, mut inputs: &[String]) {
        // It halves until it stops short of an error, and then doubles again.
        let mut reach = inputs.len();
        while !inputs.is_empty() && self.is_ready() {
            let additions = without_panic(|| self.additions(&inputs[..reach.min(inputs.len())]));
            let count = match additions.as_deref() {
                Ok([] | [_]) | Err(_) => {
                    self.take(&inputs[0]);
                    1
                }
                Ok(additions) if self.take_together(additions) => additions.len(),
                Ok(additions) => {
                    reach = additions.len() / 2;
                    continue;
                }
            };
            (inputs, reach) = (&inputs[count..], reach.max(2 * count));
        }
    }

    /// The inputs up to the first that is a command, does not parse, or would disturb an earlier row.
    fn additions<'a>(&self, inputs: &'a [String]) -> Vec<Addition<'a>> {
        let mut taken: HashSet<Key> = self.sheet.replaceable_keys();
        let addition = |text: &'a String| {
            if input::is_command(text) || self.is_command_without_colon(text) || input::is_continuation(text)
            {
                return None;
            }
            if !input::is_statement(text) {
                return Some(Addition { text, entries: Vec::new() });
            }
            let entries = Entry::all_of(&Arc::new(Script::of_text(TYPED, text))).ok()?;
            let replaces = entries.iter().flat_map(|entry| &entry.keys).any(|key| taken.contains(key));
            taken.extend(entries.iter().filter(|entry| !entry.is_run()).flat_map(|entry| entry.keys.clone()));
            (!replaces && !entries.is_empty()).then_some(Addition { text, entries })
        };
        inputs.iter().map_while(addition).collect()
    }

    /// Returns false, and has done nothing, if one of them has an error.
    fn take_together(&mut self, additions: &[Addition]) -> bool {
        let mut draft = self.sheet.clone();
        let mut questions = Vec::new();
        for Addition { text, entries } in additions {
            questions.extend(entries.is_empty().then_some((*text, draft.rows.len())));
            draft.rows.extend(entries.iter().map(|entry| Row { entry: entry.clone(), left: None }));
        }
        let Some((compiled, values)) = self.check_with_questions(&draft, &questions) else { return false };

        let (mut values, mut done) = (values.iter(), self.sheet.rows.len());
        for Addition { text, entries } in additions {
            if !self.is_ready() {
                break;
            }
            let rows: Vec<_> = (done..done + entries.len()).collect();
            let value = if entries.is_empty() { values.next() } else { None };
            self.guarded(|repl| match value {
                Some(value) => repl.answer(value, &mut draft, &compiled, done),
                None => repl.warn_and_run(&mut draft, &compiled, &rows),
            });
            let is_taken = !draft.rows[done..done + rows.len()].iter().any(Row::is_waiting_run);
            self.last_statement = value.is_none().then(|| ((*text).into(), is_taken));
            if !is_taken {
                break;
            }
            if let Some(first) = entries.first() {
                self.history.note_addition(&draft, done, first.quoted());
            }
            done += rows.len();
        }
        draft.rows.truncate(done);
        self.sheet = draft;
        true
    }

    /// The checked script, and the value of each expression, which may read only so many of its rows.
    fn check_with_questions(
        &self,
        sheet: &Worksheet,
        questions: &[(&str, usize)],
    ) -> Option<(Compiled, Vec<Value>)> {
        // They are named below the script, where they move no line of it.
        let mut text = sheet.text();
        let end = text.len();
        text.extend(questions.iter().zip(1..).map(|((asked, _), k)| format!("let _asked{k} = {asked}\n")));
        let checked = compile(&Script::of_text("", &text), &self.settings(sheet)).ok()?;

        let (symbols, starts) = (&checked.symbols, sheet.starts());
        let named =
            symbols.declared.iter().filter(|symbol| !symbol.kind.is_local() && symbol.span.start >= end);
        let value = |(symbol, &(_, rows)): (&Symbol, &(&str, usize))| {
            let mut used = symbols.within(symbol.statement).iter().map(|used| &symbols.declared[used.symbol]);
            let is_in_sight = used.all(|used| used.kind.is_local() || used.span.start < starts[rows]);
            symbol.value.clone().filter(|_| is_in_sight)
        };
        let values: Vec<_> = named.zip(questions).map(value).collect::<Option<_>>()?;
        (values.len() == questions.len()).then(|| (Compiled::new(checked, sheet), values))
    }
}
