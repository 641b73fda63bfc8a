//! Calls of `linsolve`, of the eigenvalue functions and of `interpolate`.

use std::sync::Arc;

use crate::analysis::{OptionKind, OptionSpec};
use crate::check::matrices::{FLOPS_IN_A_STEP, transposed};
use crate::check::value::shape_description;
use crate::check::{Checker, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::graph::NodeId;
use crate::graph::algebra::{self, Outside, Table};
use crate::syntax::tree::{Argument, Call, Expr};

const OUTSIDE: OptionSpec = OptionSpec {
    name: "outside",
    kind: OptionKind::Word(&[
        ("hold", "The value of the nearest row."),
        ("extend", "The line through the two nearest rows."),
    ]),
    default: "",
    doc: "What holds beyond the ends of the table.",
};

/// The size and the entries of a square matrix. Its factors are charged as work, since constants are folded.
fn square_matrix(checker: &mut Checker, call: &Call, written: &Expr) -> Outcome<(usize, Vec<NodeId>)> {
    let (shape, entries) = checker.numbers(written)?;
    match shape[..] {
        [rows, columns] if rows == columns && rows > 0 => {
            checker.spend(rows * entries.len() / FLOPS_IN_A_STEP, call.span)?;
            Ok((rows, entries))
        }
        _ => {
            let message = format!(
                "`{}` needs a square matrix here, but this is {}",
                call.name.text,
                shape_description(&shape)
            );
            checker.wrong_shape(written.span, message, "write it row by row, as in `[[2, -1], [-1, 1]]`")
        }
    }
}

pub fn linsolve(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [matrix, right] = checker.arguments(call)?;
    let ((size, matrix), (shape, entries)) = (square_matrix(checker, call, matrix)?, checker.numbers(right)?);
    if shape.first() != Some(&size) || shape.len() > 2 || entries.is_empty() {
        let message = format!(
            "a {size} by {size} matrix needs a right side of {size} rows, but this is {}",
            shape_description(&shape)
        );
        return checker.wrong_shape(
            right.span,
            message,
            "give one entry for each equation, or a matrix with a column for each case",
        );
    }
    let cases = entries.len() / size;
    let solutions =
        algebra::linsolve(&mut checker.model.graph, &matrix, &transposed(&entries, size, cases), call.span);
    Ok(Value::of_nodes(shape, &transposed(&solutions, cases, size)))
}

/// The entries of two square matrices of one size.
fn matrix_pair(checker: &mut Checker, call: &Call, [first, second]: [&Expr; 2]) -> Outcome<[Vec<NodeId>; 2]> {
    let ((size, one), (other_size, other)) =
        (square_matrix(checker, call, first)?, square_matrix(checker, call, second)?);
    if size != other_size {
        let message =
            format!("the matrices differ in size: {size} by {size} and {other_size} by {other_size}");
        return checker.wrong_shape(
            first.span.join(second.span),
            message,
            "both have a row for each degree of freedom",
        );
    }
    Ok([one, other])
}

pub fn eigenvalues(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [stiffness, mass] = match checker.plain_arguments(call)?[..] {
        [matrix] => [square_matrix(checker, call, matrix)?.1, Vec::new()],
        [stiffness, mass] => matrix_pair(checker, call, [stiffness, mass])?,
        _ => return checker.wrong_count(call, "1 or 2 arguments", "eigenvalues(K)` or `eigenvalues(K, M)"),
    };
    let values = algebra::eigenvalues(&mut checker.model.graph, &stiffness, &mass, call.span);
    Ok(Value::of_nodes(vec![values.len()], &values))
}

pub fn buckling_factors(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let written = checker.arguments(call)?;
    let [stiffness, geometric] = matrix_pair(checker, call, written)?;
    let values = algebra::buckling_factors(&mut checker.model.graph, &stiffness, &geometric, call.span);
    Ok(Value::of_nodes(vec![values.len()], &values))
}

pub fn interpolate(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [Argument::Value(x), Argument::Value(xs), Argument::Value(ys), named @ ..] = &call.arguments[..]
    else {
        let error = Diagnostic::error(
            "wrong_arguments",
            call.span,
            "`interpolate` takes a value and the two columns of a table",
        );
        return checker.fail(error.with_help("write `interpolate(x, [0, 10, 20], [1.0, 0.9, 0.6])`"));
    };
    let outside = match checker.options(&[OUTSIDE], named, "option of `interpolate`")?.0.word(OUTSIDE.name) {
        Some("hold") => Outside::Hold,
        Some(_) => Outside::Extend,
        None => Outside::Undefined,
    };
    let (places, (shape, knots), (other_shape, values)) =
        (checker.value(x)?, checker.numbers(xs)?, checker.numbers(ys)?);
    if shape.len() != 1 || shape != other_shape || knots.len() < 2 {
        let (one, other) = (shape_description(&shape), shape_description(&other_shape));
        let message =
            format!("a table is two arrays of one length, at least 2, but these are {one} and {other}");
        return checker.wrong_shape(xs.span.join(ys.span), message, "give a y value for each x value");
    }
    let known = knots.iter().map(|&knot| checker.model.graph.as_constant(knot)).collect::<Option<Vec<_>>>();
    if let Some(message) = known.and_then(|knots| Table::disorder(&knots)) {
        let error = Diagnostic::error("out_of_range", xs.span, message);
        return checker.fail(error.with_help("sort the rows by x, and write a step with `if`"));
    }
    checker.spend(places.items().len().saturating_mul(knots.len()), call.span)?;
    let table = Arc::new(Table(outside));
    checker.map_numbers(&places, x.span, &mut |graph, x| {
        graph.call(table.clone(), &[&[x], &knots[..], &values[..]].concat(), call.span)[0]
    })
}
