//! `data NAME = csv(…)`, and the columns of such a table.

use std::sync::Arc;

use super::warn;
use crate::analysis::{OptionKind, OptionSpec};
use crate::check::{Checker, Object, Outcome, Value};
use crate::data::{Format, Table, Unreadable, excerpt};
use crate::diagnostic::{Diagnostic, closest, listed};
use crate::span::Span;
use crate::syntax::tree::{Argument, Call, Definition, Expr, ExprKind, Name};

/// A longer column stays out of the graph.
const LONGEST_ARRAY: usize = 100_000;
const MOST_LISTED: usize = 12;

/// What reading costs in steps of expansion. The largest table takes half of them.
const STEPS_IN_A_FILE: usize = 1000;
const CELLS_IN_A_STEP: usize = 10;

const ROW: OptionKind = OptionKind::Count { least: 0, most: 1 << 32 };

pub const OPTIONS: &[OptionSpec] = &[
    OptionSpec {
        name: "decimal",
        kind: OptionKind::Word(&[("point", "`1,234.5`"), ("comma", "`1.234,5`")]),
        default: "found from the file",
        doc: "The decimal mark. The other mark may then part thousands.",
    },
    OptionSpec {
        name: "header_row",
        kind: ROW,
        default: "found from the file",
        doc: "The row of the headings, from 1; 0 if there is none.",
    },
    OptionSpec { name: "last_row", kind: ROW, default: "the end of the file", doc: "The last row to read." },
    OptionSpec {
        name: "separator",
        kind: OptionKind::Word(&[(",", "Commas."), (";", "Semicolons."), ("|", "Bars."), ("tab", "Tabs.")]),
        default: "found from the file",
        doc: "What parts the cells; a sign is written in quotes.",
    },
    OptionSpec {
        name: "missing",
        kind: OptionKind::Numbers { above: f64::NEG_INFINITY, below: f64::INFINITY },
        default: "",
        doc: "A text or a number that stands for an empty cell, such as `\"n/a\"` or `-999`, or a list of them.",
    },
];

#[derive(Clone, Debug)]
pub(super) struct Sheet {
    pub file: String,
    pub table: Arc<Table>,
}

/// A column that holds only numbers and empty cells.
pub(super) struct Column {
    pub sheet: Sheet,
    pub place: usize,
    /// NaN for an empty cell.
    pub values: Arc<[f64]>,
}

pub fn data(checker: &mut Checker, definition: &Definition) -> Outcome<()> {
    let (value, name) = (checker.value(&definition.value)?, &definition.declared.name.text);
    if value.as_object::<Sheet>().is_none() || !definition.declared.indices.is_empty() {
        let error =
            Diagnostic::error("wrong_kind", definition.value.span, "`data` names the table of one file");
        return checker.fail(
            error.with_help(format!("write `data {name} = csv(\"{name}.csv\")`, or `const` for numbers")),
        );
    }
    checker.declare(name, value);
    Ok(())
}

pub fn csv(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let Some((Argument::Value(path), options)) = call.arguments.split_first() else {
        let error = Diagnostic::error("wrong_arguments", call.span, "`csv` needs the name of a file first");
        return checker.fail(error.with_help("write `csv(\"tests.csv\")`"));
    };
    let (file, format) = (checker.text(path)?, format(checker, options)?);
    let table = checker.cached(format!("csv {file} {format:?}"), |checker| {
        let table = Table::read(&checker.settings.folder.join(&file), &format);
        let table = table.map_err(|cause| checker.report(bad_data(&file, &cause, path.span)))?;
        checker
            .spend(STEPS_IN_A_FILE + table.rows.len() * table.columns.len() / CELLS_IN_A_STEP, path.span)?;
        Ok(table)
    })?;
    Ok(Value::Object(Arc::new(Sheet { file, table })))
}

fn bad_data(file: &str, cause: &Unreadable, span: Span) -> Diagnostic {
    Diagnostic::error("bad_data", span, format!("`{file}`: {}", cause.message)).with_help(&cause.help)
}

fn format(checker: &mut Checker, arguments: &[Argument]) -> Outcome<Format> {
    let known: Vec<_> = OPTIONS.iter().map(|option| option.name).collect();
    let mut format = Format::default();
    for (name, written) in checker.named_arguments(arguments, &known, "option of `csv`")? {
        if name.text == "missing" {
            let items = if let ExprKind::List(items) = &written.kind {
                &items[..]
            } else {
                std::slice::from_ref(written)
            };
            for (item, place) in checker.spread(&items.iter().collect::<Vec<_>>())? {
                if let Value::Text(text) = item {
                    format.missing_texts.push(text.trim().into());
                } else {
                    let node = checker.as_number(&item, place.span)?;
                    format.missing_numbers.push(checker.as_constant(node, place.span, "`missing`")?);
                }
            }
        }
    }
    let is_plain =
        |argument: &&Argument| matches!(argument, Argument::Named(name, _) if name.text != "missing");
    let plain: Vec<_> = arguments.iter().filter(is_plain).cloned().collect();
    let (options, _) = checker.options(OPTIONS, &plain, "option of `csv`")?;
    let row = |name| options.count(name).map(|row| row as usize);
    Ok(Format {
        separator: options
            .word("separator")
            .map(|word| if word == "tab" { b'\t' } else { word.as_bytes()[0] }),
        decimal: options.word("decimal").map(|word| if word == "comma" { ',' } else { '.' }),
        header_row: row("header_row"),
        last_row: row("last_row"),
        ..format
    })
}

/// The column that an expression names directly, as in `tests.fy` or `tests["Yield stress"]`.
pub(super) fn column_of(checker: &mut Checker, expression: &Expr) -> Option<Outcome<Column>> {
    let (ExprKind::Member(object, _) | ExprKind::Index(object, _)) = &expression.kind else { return None };
    let name = object.as_name()?;
    let value = checker.local(name).or_else(|| checker.global(name))?.clone();
    let sheet = value.as_object::<Sheet>()?;
    Some(match &expression.kind {
        ExprKind::Index(_, indices) => sheet.indexed(checker, indices, expression.span),
        ExprKind::Member(_, name) => sheet.named(checker, &name.text, name.span),
        _ => return None,
    })
}

impl Sheet {
    fn indexed(&self, checker: &mut Checker, indices: &[Expr], span: Span) -> Outcome<Column> {
        let count = self.table.columns.len();
        if let [index] = indices {
            let place = match checker.value(index)? {
                Value::Text(heading) => return self.named(checker, &heading, index.span),
                _ => checker.whole(index, "the number of a column")?,
            };
            if (1..=count as i64).contains(&place) {
                return self.column(checker, place as usize - 1, span);
            }
        }
        let message = format!(
            "a column of `{}` is picked by its heading in quotes, or by a number from 1 to {count}",
            self.file
        );
        checker.fail(
            Diagnostic::error("bad_index", span, message)
                .with_help("for one cell, index the column: `tests.fy[3]`"),
        )
    }

    fn named(&self, checker: &mut Checker, name: &str, span: Span) -> Outcome<Column> {
        let (file, shown) = (&self.file, excerpt(name));
        let (message, help) = match self.table.find(name)[..] {
            [place] => return self.column(checker, place, span),
            [] => (format!("`{file}` has no column `{shown}`"), self.columns_help(name)),
            [first, second, ..] => (
                format!("`{shown}` may mean column {} or column {} of `{file}`", first + 1, second + 1),
                format!("pick it by its whole heading in quotes, or by number: `[{}]`", first + 1),
            ),
        };
        checker.fail(Diagnostic::error("unknown_member", span, message).with_help(help))
    }

    fn columns_help(&self, name: &str) -> String {
        if self.table.header_row == 0 {
            return "a file without a header has its columns by number, as in `[1]`".into();
        } else if let Some(meant) = closest(name, self.member_names().iter().map(String::as_str)) {
            return format!("did you mean `{meant}`?");
        }
        let headings = self.table.columns.iter().filter(|column| !column.heading.is_empty());
        let headings: Vec<_> = headings.take(MOST_LISTED).map(|column| excerpt(&column.heading)).collect();
        let (row, headings) = (self.table.header_row, listed(headings.iter().map(String::as_str), "and"));
        format!("row {row} has {headings}; if the header is another row, give `header_row`")
    }

    fn column(&self, checker: &mut Checker, place: usize, span: Span) -> Outcome<Column> {
        match &self.table.columns[place].values {
            Ok(values) => Ok(Column { sheet: self.clone(), place, values: values.clone() }),
            Err(cause) => checker.fail(bad_data(&self.file, cause, span)),
        }
    }

    /// Says how many rows are left out for an empty cell, of which the `first` is one.
    pub fn warn_of_gaps(&self, checker: &mut Checker, count: usize, first: usize, span: Span) {
        let (file, all, row) = (&self.file, self.table.rows.len(), self.table.rows[first]);
        let message = match count {
            1 => format!("`{file}`: 1 of {all} rows is skipped for an empty cell, row {row}"),
            _ => format!(
                "`{file}`: {count} of {all} rows are skipped for an empty cell, the first being row {row}"
            ),
        };
        let help = "the other rows are used; fill the cells in, or remove the rows, to end this warning";
        warn(checker, Diagnostic::warning("empty_cells", span, message).with_help(help));
    }
}

impl Column {
    fn into_array(self, checker: &mut Checker, span: Span) -> Outcome<Value> {
        let key = (Arc::as_ptr(&self.sheet.table).addr(), self.place);
        if let Some((array, _)) = checker.arrays.0.get(&key).filter(|(_, places)| places.contains(&span)) {
            return Ok(array.clone());
        }
        let values: Vec<_> = self.values.iter().copied().filter(|value| !value.is_nan()).collect();
        if values.len() > LONGEST_ARRAY {
            let message = format!(
                "this column has {} values, and an array of data may have {LONGEST_ARRAY}",
                values.len()
            );
            let help = "name the column itself in a fit, in `mean`, `std` or `quantile`, or in a correlation";
            return checker.fail(Diagnostic::error("too_large", span, message).with_help(help));
        }
        checker.spend(values.len(), span)?;
        if let Some(first) = self.values.iter().position(|value| value.is_nan()) {
            self.sheet.warn_of_gaps(checker, self.values.len() - values.len(), first, span);
        }
        self.verify_rows_match(checker, key.0, values.len(), span)?;
        let nodes: Vec<_> = values.iter().map(|&value| checker.model.graph.constant(value)).collect();
        let array = Value::of_nodes(vec![nodes.len()], &nodes);
        checker.arrays.0.entry(key).or_insert_with(|| (array.clone(), Vec::new())).1.push(span);
        Ok(array)
    }

    /// Arrays that have skipped different rows must not be taken for pairs.
    fn verify_rows_match(
        &self,
        checker: &mut Checker,
        table: usize,
        length: usize,
        span: Span,
    ) -> Outcome<()> {
        let filled =
            |values: &[f64]| (0..values.len()).filter(|&row| !values[row].is_nan()).collect::<Vec<_>>();
        let own = filled(&self.values);
        let differs = |place: usize| {
            let other = self.sheet.table.columns[place].values.as_deref().map(filled).unwrap_or_default();
            own.iter().zip(other).any(|(row, other)| *row != other)
        };
        let others = checker.arrays.0.iter().filter(|((owner, place), _)| *owner == table && differs(*place));
        let Some((other, other_length)) =
            others.map(|(_, (array, places))| (places[places.len() - 1], array.items().len())).max()
        else {
            return Ok(());
        };
        let mut statements = checker.inputs.statements.iter();
        let is_together = statements.any(|statement| statement.span.join(span).join(other) == statement.span);
        let message =
            "as arrays these two columns have skipped different rows, so their elements are no pairs";
        let help = "name the columns themselves in a fit, in `mean` or in a correlation, where rows are kept together";
        if is_together && length == other_length {
            let error =
                Diagnostic::error("unpaired_rows", span, message).with_label(other, "the other column");
            return checker.fail(error.with_help(help));
        }
        warn(
            checker,
            Diagnostic::warning("unpaired_rows", span, message)
                .with_label(other, "the other column")
                .with_help(help),
        );
        Ok(())
    }
}

impl Object for Sheet {
    fn description(&self) -> String {
        "a table of data".into()
    }

    fn member_names(&self) -> Vec<String> {
        let name = |quantity: &str| {
            let words = quantity
                .split(|character: char| !character.is_alphanumeric())
                .filter(|word| !word.is_empty());
            words.collect::<Vec<_>>().join("_")
        };
        let numeric = self.table.columns.iter().filter(|column| column.values.is_ok());
        numeric
            .map(|column| name(column.quantity()))
            .filter(|name| name.starts_with(char::is_alphabetic))
            .collect()
    }

    fn member(&self, checker: &mut Checker, name: &Name) -> Outcome<Value> {
        self.named(checker, &name.text, name.span)?.into_array(checker, name.span)
    }

    fn index(&self, checker: &mut Checker, indices: &[Expr], span: Span) -> Outcome<Value> {
        self.indexed(checker, indices, span)?.into_array(checker, span)
    }
}
