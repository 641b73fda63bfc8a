//! Samples: columns, formulas of columns worked out row by row, or plain arrays. Columns stay out of the graph.

use super::sheet::{Column, Sheet, column_of};
use crate::check::functions::ELEMENTARY;
use crate::check::{Checker, Outcome, SymbolKind, Value};
use crate::diagnostic::Diagnostic;
use crate::graph::{BlockEvaluator, Leaf, Reads, Tape};
use crate::syntax::tree::{Argument, Call, Expr, ExprKind};

/// Going through this many values costs about one step of expansion.
const VALUES_IN_A_STEP: usize = 20;

/// Values with NaN for an empty cell, and the file whose rows they are.
type Rows = (Vec<f64>, Option<Sheet>);

/// The values of each expression in the rows where all of them have one.
pub(super) fn complete_rows(checker: &mut Checker, written: &[&Expr]) -> Outcome<Vec<Vec<f64>>> {
    let span = written[0].span.join(written[written.len() - 1].span);
    let all = written.iter().map(|expression| rows(checker, expression)).collect::<Outcome<Vec<_>>>()?;
    let count = all[0].0.len();
    if let Some((other, _)) = all.iter().find(|(values, _)| values.len() != count) {
        let message =
            format!("these are taken in pairs, but one has {count} rows and the other {}", other.len());
        return checker
            .fail(Diagnostic::error("wrong_shape", span, message).with_help("name two columns of one file"));
    }
    let (kept, gaps): (Vec<_>, Vec<_>) =
        (0..count).partition(|&row| all.iter().all(|(values, _)| !values[row].is_nan()));
    if let Some((&first, sheet)) = gaps.first().zip(all.iter().find_map(|(_, sheet)| sheet.as_ref())) {
        sheet.warn_of_gaps(checker, gaps.len(), first, span);
    }
    Ok(all.iter().map(|(values, _)| kept.iter().map(|&row| values[row]).collect()).collect())
}

/// The values of a column, or of a formula of columns; `None` for any other expression.
pub fn values_of_columns(checker: &mut Checker, written: &Expr) -> Option<Outcome<Vec<f64>>> {
    if !checker
        .inputs
        .symbols
        .within(written.span)
        .iter()
        .any(|reference| checker.inputs.symbols.declared[reference.symbol].kind == SymbolKind::Data)
    {
        return None;
    }
    let mut columns = Vec::new();
    match lift_columns(checker, &mut written.clone(), &mut columns) {
        Ok(()) if columns.is_empty() => None,
        lifted => Some(lifted.and_then(|()| Ok(complete_rows(checker, &[written])?.remove(0)))),
    }
}

pub(super) fn coefficient(
    checker: &mut Checker,
    call: &Call,
    of: fn(&[f64], &[f64]) -> f64,
) -> Outcome<Value> {
    let written: [_; 2] = checker.arguments(call)?;
    let pairs = complete_rows(checker, &written)?;
    let value = if pairs[0].len() < 2 { f64::NAN } else { of(&pairs[0], &pairs[1]) };
    if value.is_nan() {
        let error = Diagnostic::error("undefined_value", call.span, "these values have no correlation");
        return checker.fail(error.with_help("it takes two pairs or more, and both columns must vary"));
    }
    Ok(checker.constant_value(value))
}

fn rows(checker: &mut Checker, written: &Expr) -> Outcome<Rows> {
    let (mut formula, mut columns) = (written.clone(), Vec::new());
    lift_columns(checker, &mut formula, &mut columns)?;
    if columns.iter().all(|column| column.values.len() == columns[0].values.len())
        && let Some(first) = columns.first()
        && let Some(values) = by_rows(checker, &formula, &columns)?
    {
        return Ok((values, Some(first.sheet.clone())));
    }
    let (shape, values) = checker.constants(written, "data")?;
    if shape.len() != 1 || values.iter().any(|value| !value.is_finite()) {
        let error =
            Diagnostic::error("wrong_shape", written.span, "data are a column, or a list of finite numbers");
        return checker.fail(error.with_help("write `tests.fy`, or `[352, 361, 349]`"));
    }
    Ok((values, None))
}

/// A name that no script can spell.
fn stand_in(place: usize) -> String {
    format!("column {place}")
}

/// Replaces each column that is reached through arithmetic and elementary functions alone by a [`stand_in`].
fn lift_columns(checker: &mut Checker, formula: &mut Expr, columns: &mut Vec<Column>) -> Outcome<()> {
    if let Some(column) = column_of(checker, formula) {
        formula.kind = ExprKind::Name(stand_in(columns.len()));
        columns.push(column?);
        return Ok(());
    }
    let is_elementary = |name: &str| {
        checker.script_function(name).is_none() && ELEMENTARY.iter().any(|builtin| builtin.name == name)
    };
    let parts: Vec<&mut Expr> = match &mut formula.kind {
        ExprKind::Parenthesized(inner) | ExprKind::Unary(_, inner) => vec![inner],
        ExprKind::Binary(left, link) => vec![left, &mut link.operand],
        ExprKind::Chain(first, links) => {
            [&mut **first].into_iter().chain(links.iter_mut().map(|link| &mut link.operand)).collect()
        }
        ExprKind::Call(call) if is_elementary(&call.name.text) => {
            let arguments = call.arguments.iter_mut();
            arguments
                .filter_map(|argument| if let Argument::Value(value) = argument { Some(value) } else { None })
                .collect()
        }
        _ => Vec::new(),
    };
    parts.into_iter().try_for_each(|part| lift_columns(checker, part, columns))
}

/// `None` if the formula also holds arrays, and so is not one of rows.
fn by_rows(checker: &mut Checker, formula: &Expr, columns: &[Column]) -> Outcome<Option<Vec<f64>>> {
    let (leaves, nodes): (Vec<Leaf>, Vec<_>) = columns.iter().map(|_| checker.new_bound_leaf()).unzip();
    let value = checker.scoped(|checker| {
        for (place, &node) in nodes.iter().enumerate() {
            checker.bind(&stand_in(place), Value::Number(node));
        }
        checker.value(formula)
    })?;
    let Value::Number(node) = value else { return Ok(None) };
    checker.restrict(node, Reads { bound: true, ..Reads::default() }, formula.span, "data")?;
    let (tape, count) = (Tape::new(&checker.model.graph, &leaves, &[node]), columns[0].values.len());
    checker.spend(count * tape.step_count() / VALUES_IN_A_STEP, formula.span)?;
    let inputs = columns.iter().map(|column| &column.values[..]).collect::<Vec<_>>().concat();
    let mut values = vec![0.0; count];
    BlockEvaluator::new(&tape, &[]).evaluate(&inputs, count, &mut values);
    for (row, value) in values.iter_mut().enumerate() {
        if columns.iter().any(|column| column.values[row].is_nan()) {
            *value = f64::NAN;
        } else if !value.is_finite() {
            let Sheet { file, table } = &columns[0].sheet;
            let message = format!("`{file}`: this has no finite value in row {}", table.rows[row]);
            let help = "look there for a zero that divides, or a root or logarithm of a negative number";
            return checker.fail(Diagnostic::error("undefined_value", formula.span, message).with_help(help));
        }
    }
    Ok(Some(values))
}
