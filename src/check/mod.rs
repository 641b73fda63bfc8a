//! From a script's text to a checked model and the analyses to run on it.
//!
//! `names` matches names with declarations. The [`Checker`] then expands each statement in order: arrays
//! become scalars, calls are inlined, and what is constant is folded. It never runs an analysis or a program.
//!
//! A method that finds a mistake reports it and returns [`Reported`]. A name whose declaration failed
//! fails silently wherever it is used, so that one mistake gives one error.

mod arguments;
mod arrays;
mod checker;
mod data;
mod dependence;
mod design;
mod expect;
mod expression;
mod external;
pub mod functions;
mod implicit;
mod matrices;
mod measures;
mod names;
mod options;
mod random;
mod runs;
mod statements;
mod structure;
mod surrogate;
mod symbols;
mod systems;
#[cfg(test)]
mod tests;
mod unknown;
mod value;
mod written;

use std::path::PathBuf;
use std::sync::Arc;

use checker::{Checker, Inputs};
pub use data::STATEMENT_OPTIONS;
pub use dependence::RANK_CORRELATIONS;
pub use external::SETTINGS;
pub use names::resolve;
pub use structure::{KINDS, PARTS, PLACES, RESPONSES};
pub use symbols::{Symbol, SymbolKind, Symbols};
pub use value::{Array, Object, Value, element_name};

use crate::analysis::Job;
use crate::diagnostic::{self, Diagnostic};
use crate::external::Host;
use crate::model::Model;
use crate::syntax::tree::{Expr, Script};
use crate::syntax::{parse, parse_expression};

/// The most elements in one array or range.
const MAX_ARRAY_ITEMS: usize = 1_000_000;

/// The most distinct operations after expansion, over all the models that sweeps need.
const MAX_NODES: usize = 2_000_000;

/// The most work in expanding a script. A step is about one operation or one array element.
///
/// A fuzzer reaches a low limit sooner, and work that nothing counts then stands out as slow.
const MAX_STEPS: usize = if cfg!(fuzzing) { 100_000 } else { 10_000_000 };

/// How deeply operations, loops and calls may nest in all, which keeps the checker within a 2 MB stack.
const MAX_DEPTH: usize = 1000;

/// The most variables that correlations may tie together, since their matrix is factored whole.
const MAX_CORRELATED: usize = 2000;

/// The most analyses that one script may ask for.
const MAX_JOBS: usize = 100_000;

/// A mistake has been reported, here or at a declaration that this depends on.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

pub type Outcome<T> = Result<T, Reported>;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Values for constants and design variables, or for their elements: `L`, `A[2]`. The last one counts.
    pub overrides: Vec<(String, f64)>,
    /// Whether more statements may follow. Then a script with no `run` gets no analyses, and correlations
    /// that no `run` has taken need not be consistent yet.
    pub skip_default_runs: bool,
    /// Whether the script may name outside programs.
    pub allow_external: bool,
    /// What runs them. Without it none can be started.
    pub host: Option<Arc<Host>>,
    /// Where the script's relative paths start.
    pub folder: PathBuf,
}

/// All that is known of a script before anything runs. With errors, it holds what could be made out.
#[derive(Debug)]
pub struct Checked {
    /// Errors first, then by position.
    pub diagnostics: Vec<Diagnostic>,
    /// What is wrong with the overrides, which is not the script's fault.
    pub override_errors: Vec<String>,
    /// Empty if there is an error of either kind. A job is to see only [its stage](Model::stage_of) of its model.
    pub jobs: Vec<Job>,
    /// Everything that the script declares. The symbols' nodes are in its graph.
    pub model: Arc<Model>,
    pub symbols: Symbols,
}

impl Checked {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

pub fn check(source: &str, settings: &Settings) -> Checked {
    check_tree(source, &parse(source), None, settings).0
}

/// Checks the script in `source[..start]`, and then `source[start..]` as one expression that sees all of it.
pub fn check_with_expression(source: &str, start: usize, settings: &Settings) -> (Checked, Option<Value>) {
    let mut script = parse(&source[..start]);
    let expression = parse_expression(source, start).map_err(|errors| script.diagnostics.extend(errors)).ok();
    check_tree(source, &script, expression.as_ref(), settings)
}

fn check_tree(
    source: &str,
    script: &Script,
    bare: Option<&Expr>,
    settings: &Settings,
) -> (Checked, Option<Value>) {
    let (mut symbols, name_errors) = names::resolve(source, &script.statements, bare);
    let inputs = Inputs::new(source, &script.statements, &symbols, settings);
    let mut checker = Checker::new(&inputs);
    checker.diagnostics = [script.diagnostics.clone(), name_errors].concat();
    checker.statements(script.statements.len());
    let value = bare.and_then(|expression| checker.value(expression).ok());
    checker.default_runs();
    let values: Vec<_> = symbols.declared.iter().map(|symbol| checker.value_of(symbol)).collect();
    let override_errors = checker.override_errors();
    let (model, mut jobs, mut diagnostics) = checker.finish();
    drop(inputs);

    symbols.declared.iter_mut().zip(values).for_each(|(symbol, value)| symbol.value = value);
    let has_errors = diagnostics.iter().any(Diagnostic::is_error);
    if !has_errors {
        diagnostics.extend(unknown::unused_variables(&symbols));
    }
    if has_errors || !override_errors.is_empty() {
        jobs.clear();
    }
    diagnostic::sort(&mut diagnostics);
    (Checked { diagnostics, override_errors, jobs, model, symbols }, value)
}
