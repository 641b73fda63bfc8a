//! One column as its cells are read, and the verdict on its decimal mark once all are known.

use std::sync::Arc;

use super::number::{self, Spelling};
use super::{Format, Unreadable, excerpt};

const DECIMAL_HELP: &str = "say which it is with `decimal = point` or `decimal = comma`";

/// A cell's row and text.
type Witness = Option<(usize, String)>;

#[derive(Default)]
pub struct Gathering {
    values: Vec<f64>,
    text: Witness,
    /// For each decimal mark, the first cell that needs it, and the first that may not mean it.
    sure: [Witness; 2],
    doubtful: [Witness; 2],
}

/// What the file as a whole says of each decimal mark: whether it is the one in use.
#[derive(Clone, Copy)]
pub struct Clues([bool; 2]);

impl Clues {
    pub fn of_file(columns: &[Gathering], separator: u8) -> Self {
        let is_used =
            |mark: usize| columns.iter().any(|column| column.text.is_none() && column.sure[mark].is_some());
        Self(match [is_used(0), is_used(1)] {
            [false, false] => [separator != b';', separator == b';'],
            [point, comma] => [point && !comma, comma && !point],
        })
    }
}

impl Gathering {
    pub fn add(&mut self, cell: &str, row: usize, format: &Format) {
        if self.text.is_some() {
            return;
        }
        let cell = number::bare(cell);
        if format.is_missing(cell) {
            return self.values.push(f64::NAN);
        }
        let witness = match number::read(cell, format.decimal) {
            Some((value, _)) if format.missing_numbers.contains(&value) => return self.values.push(f64::NAN),
            Some((value, spelling)) => {
                self.values.push(value);
                match spelling {
                    Spelling::Neutral => return,
                    Spelling::Sure(mark) => &mut self.sure[mark],
                    Spelling::Doubtful(mark) => &mut self.doubtful[mark],
                }
            }
            None => &mut self.text,
        };
        witness.get_or_insert_with(|| (row, excerpt(cell)));
    }

    pub fn finish(self, label: &str, clues: Clues) -> Result<Arc<[f64]>, Unreadable> {
        let refuse = |(row, cell): &(usize, String), what: String, help: &str| {
            Err(Unreadable::new(format!("row {row}, column {label}: `{cell}` {what}"), help))
        };
        if let Some(witness) = &self.text {
            let help = if witness.1.contains(|character: char| character.is_ascii_digit()) {
                "a cell holds one number, without a unit; correct it, or check `decimal` and `header_row`"
                    .into()
            } else {
                format!("correct it; if it stands for no value, add `missing = \"{}\"`", witness.1)
            };
            return refuse(witness, "is not a number".into(), &help);
        }
        if let [Some(point), Some(comma)] = &self.sure {
            let (first, second) = (point.min(comma), point.max(comma));
            let what = format!("has another decimal mark than `{}` in row {}", first.1, first.0);
            return refuse(second, what, "use one decimal mark throughout");
        }
        for mark in 0..2 {
            let is_decimal = self.sure[mark].is_some() || clues.0[mark] && self.sure[1 - mark].is_none();
            if let Some(witness) = self.doubtful[mark].as_ref().filter(|_| !is_decimal) {
                let [small, large] = [".", ""].map(|with| witness.1.replace(number::MARKS[mark], with));
                return refuse(witness, format!("may mean {small} or {large}"), DECIMAL_HELP);
            }
        }
        Ok(self.values.into())
    }
}

impl Format {
    pub(super) fn is_missing(&self, cell: &str) -> bool {
        cell.is_empty() || self.missing_texts.iter().any(|text| text.eq_ignore_ascii_case(cell))
    }
}
