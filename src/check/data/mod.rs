//! Data files, fitted variables, random fields and intervals.

mod field;
mod fitted;
mod interval;
mod sample;
mod sheet;

use std::collections::HashMap;

pub use field::field;
pub use fitted::{fitted, fitted_copula};
pub use interval::name_intervals;
pub use sample::values_of_columns;
pub use sheet::data;

use super::expect::NO_MEASURE;
use super::functions::Builtin;
use super::{Checker, Outcome, Value};
use crate::analysis::{AnalysisSpec, OptionSpec, Subject};
use crate::diagnostic::Diagnostic;
use crate::graph::Binary;
use crate::model::{Event, Logic, Mode};
use crate::probability::fit::correlation::{kendall, pearson, spearman};
use crate::span::Span;
use crate::syntax::tree::{Argument, Call, Expr};

#[rustfmt::skip]
pub const FUNCTIONS: &[Builtin] = &[
    Builtin::new("csv", &["file", "options…"], "After `data NAME =`: the columns of a CSV or TSV file.", sheet::csv),
    Builtin::new("pearson", &["x", "y"], "Pearson's coefficient of correlation of two columns of data.", |checker, call| sample::coefficient(checker, call, pearson)),
    Builtin::new("spearman", &["x", "y"], "Spearman's rank correlation of two columns of data. On the right of `correlate` it also takes one number, the coefficient.", |checker, call| sample::coefficient(checker, call, spearman)),
    Builtin::new("kendall", &["x", "y"], "Kendall's rank correlation (tau-b) of two columns of data. On the right of `correlate` it also takes one number, the coefficient.", |checker, call| sample::coefficient(checker, call, kendall)),
    Builtin::new("interval", &["lower", "upper"], "A quantity known only to lie between two numbers, as a parameter of a distribution or on its own. `bounds` takes what depends on it.", interval::interval),
];

/// The named arguments that these statements take beside a family's own.
pub const STATEMENT_OPTIONS: &[(&str, &[OptionSpec])] = &[
    ("random", fitted::OPTIONS),
    ("copula", fitted::COPULA_OPTIONS),
    ("field", field::OPTIONS),
    ("data", sheet::OPTIONS),
];

/// The columns that have been taken as arrays, by their table's address and their place in it, and where.
#[derive(Default)]
pub struct Arrays(HashMap<(usize, usize), (Value, Vec<Span>)>);

/// A call's arguments that are among `options`, and the call without them.
fn split_off(call: &Call, options: &[OptionSpec]) -> (Vec<Argument>, Call) {
    let is_ours = |argument: &Argument| matches!(argument, Argument::Named(name, _) if options.iter().any(|option| option.name == name.text));
    let (ours, arguments) = call.arguments.iter().cloned().partition(is_ours);
    (ours, Call { name: call.name.clone(), arguments, span: call.span })
}

/// What stands first in `fit` or `box_distance`, held as the modes of one event, and the arguments after it.
pub fn target<'c>(
    checker: &mut Checker,
    spec: &AnalysisSpec,
    call: &'c Call,
) -> (Outcome<Event>, &'c [Argument]) {
    let written = call.leading_values();
    let modes = match (spec.subject, written.len()) {
        (Subject::Data, 1 | 2) => samples(checker, &written),
        (Subject::Boxes, 2) => written.iter().map(|expression| response(checker, expression)).collect(),
        (subject, _) => {
            let (wanted, example) = match subject {
                Subject::Data => ("one column of data, or two for a copula", "tests.fy"),
                _ => ("two expressions", "a, b"),
            };
            let error =
                Diagnostic::error("wrong_arguments", call.span, format!("`{}` takes {wanted}", spec.name));
            checker.fail(error.with_help(format!("write `run {}({example})`", spec.name)))
        }
    };
    let event = modes.map(|modes: Vec<Mode>| {
        let name = modes.iter().map(|mode| mode.name.as_str()).collect::<Vec<_>>().join(", ");
        let node =
            checker.model.graph.binary(Binary::Add, modes[0].node, modes[modes.len() - 1].node, call.span);
        Event { name, node, modes, logic: Logic::Mode(0) }
    });
    (event, &call.arguments[written.len()..])
}

fn samples(checker: &mut Checker, written: &[&Expr]) -> Outcome<Vec<Mode>> {
    let columns = sample::complete_rows(checker, written)?;
    let add = |(expression, values): (&&Expr, Vec<f64>)| {
        let name = checker.written(expression.span);
        checker.model.add_sample(name, values.into())
    };
    Ok(written.iter().zip(columns).map(add).collect())
}

fn response(checker: &mut Checker, written: &Expr) -> Outcome<Mode> {
    let node = checker.number(written)?;
    checker.restrict(node, NO_MEASURE, written.span, "a probability box")?;
    Ok(Mode { name: checker.written(written.span), node })
}

/// Warns once for a place, however often a loop or a function passes it.
fn warn(checker: &mut Checker, warning: Diagnostic) {
    if !checker
        .diagnostics
        .iter()
        .any(|known| known.span() == warning.span() && known.code() == warning.code())
    {
        checker.report(warning);
    }
}
