//! The way back from each change of the worksheet.

use std::path::PathBuf;
use std::sync::Arc;

use super::worksheet::{Row, Worksheet};

#[derive(Default)]
pub struct History(Vec<Step>);

/// It holds only the rows that a change disturbed, so that adding a line costs no copy of the script.
struct Step {
    /// How many rows at the top stayed. What their runs left holds before and after, since a run looks only up.
    kept: usize,
    below: Vec<Row>,
    folder: PathBuf,
    words: String,
}

impl History {
    pub fn note_change(&mut self, before: &Worksheet, after: &Worksheet, words: String) {
        let pairs = before.rows.iter().zip(&after.rows);
        let kept = pairs.take_while(|(old, new)| Arc::ptr_eq(&old.entry, &new.entry)).count();
        self.0.push(Step { kept, below: before.rows[kept..].to_vec(), folder: before.folder.clone(), words });
    }

    /// Notes that the rows of `sheet` from `first` on were added.
    pub fn note_addition(&mut self, sheet: &Worksheet, first: usize, words: String) {
        self.0.push(Step { kept: first, below: Vec::new(), folder: sheet.folder.clone(), words });
    }

    /// Takes back the last change, and returns the words for it.
    pub fn undo(&mut self, sheet: &mut Worksheet) -> Option<String> {
        let Step { kept, below, folder, words } = self.0.pop()?;
        sheet.rows.splice(kept.., below);
        sheet.folder = folder;
        Some(words)
    }
}
