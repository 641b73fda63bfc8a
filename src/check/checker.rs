//! The checker's state: the model being built, the names in scope, and the work done so far.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::data::Arrays;
use super::dependence::Dependence;
use super::expression::Identity;
use super::runs::Plans;
use super::statements::Override;
use super::{
    Array, MAX_DEPTH, MAX_NODES, MAX_STEPS, Outcome, Reported, Settings, Symbol, Symbols, Value, unknown,
};
use crate::diagnostic::{Diagnostic, MAX_DIAGNOSTICS, excerpt};
use crate::digits::assignments;
use crate::graph::{Leaf, NodeId};
use crate::model::Model;
use crate::span::Span;
use crate::syntax::tree::{self, Statement};

/// How much of an operator's work, and how many items of a list, take as long as a step of expansion.
pub(super) const WORK_IN_A_STEP: usize = 10;
const ITEMS_IN_A_STEP: usize = 16;

/// What every expansion of one script shares. A sweep expands the script again for each value.
pub struct Inputs<'a> {
    source: &'a str,
    shared_source: Arc<str>,
    pub(super) statements: &'a [Statement],
    pub(super) symbols: &'a Symbols,
    settings: &'a Settings,
    steps: Cell<usize>,
    /// The nodes of the models that are finished.
    pub(super) finished_nodes: Cell<usize>,
    is_exhausted: Cell<bool>,
    cache: RefCell<HashMap<String, Arc<dyn Any + Send + Sync>>>,
}

impl<'a> Inputs<'a> {
    pub fn new(
        source: &'a str,
        statements: &'a [Statement],
        symbols: &'a Symbols,
        settings: &'a Settings,
    ) -> Self {
        let (steps, finished_nodes, is_exhausted, cache) = Default::default();
        let shared_source = source.into();
        Self {
            source,
            shared_source,
            statements,
            symbols,
            settings,
            steps,
            finished_nodes,
            is_exhausted,
            cache,
        }
    }

    /// Whether a limit on size has been passed.
    pub(super) fn is_exhausted(&self) -> bool {
        self.is_exhausted.get()
    }
}

/// What a declared name stands for.
pub(super) enum Slot {
    Ready(Value),
    /// An array in the middle of its own declaration.
    Growing(Array),
    Failed,
}

#[derive(Clone, Copy)]
pub(super) enum Function<'a> {
    Ready(&'a tree::Function),
    Failed,
}

/// What the expression being expanded can see.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    first_local: usize,
    pub visible_functions: usize,
    /// The outermost call of the script's own functions that led here.
    caller: Option<Span>,
}

pub struct Checker<'a> {
    pub source: &'a str,
    pub settings: &'a Settings,
    pub model: Model,
    pub(super) inputs: &'a Inputs<'a>,
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) globals: HashMap<String, Slot>,
    pub(super) functions: Vec<Function<'a>>,
    pub(super) function_indices: HashMap<String, usize>,
    locals: Vec<(String, Value)>,
    pub(super) frame: Frame,
    pub(super) depth: usize,
    /// The result of each call of the script's functions, with its arguments.
    pub(super) calls: HashMap<(usize, Vec<Identity>), (Value, Vec<Value>)>,
    pub(super) overrides: Vec<Override>,
    /// The start value of each design variable, as the model lists them.
    pub(super) start: Vec<f64>,
    /// The design variables that belong to a follower.
    pub(super) followed: HashSet<usize>,
    pub(super) dependence: Dependence,
    /// Where each named argument of a distribution or a copula stands, by the span of its call.
    pub(super) argument_spans: HashMap<(Span, &'static str), Span>,
    /// The node of each measure and each exact moment, by its kind and subject.
    pub(super) measure_nodes: HashMap<(String, NodeId), NodeId>,
    pub(super) plans: Plans,
    pub(super) arrays: Arrays,
    bound_leaves: usize,
    /// How much of the graph's folded work has been charged.
    charged_work: usize,
}

impl<'a> Checker<'a> {
    pub(super) fn new(inputs: &'a Inputs<'a>) -> Self {
        Self {
            source: inputs.source,
            settings: inputs.settings,
            model: Model::new(inputs.shared_source.clone()),
            inputs,
            diagnostics: Vec::new(),
            globals: HashMap::new(),
            functions: Vec::new(),
            function_indices: HashMap::new(),
            locals: Vec::new(),
            frame: Frame { first_local: 0, visible_functions: usize::MAX, caller: None },
            depth: 0,
            calls: HashMap::new(),
            overrides: inputs
                .settings
                .overrides
                .iter()
                .map(|(name, value)| Override::new(name, *value, None))
                .collect(),
            start: Vec::new(),
            followed: HashSet::new(),
            dependence: Dependence::default(),
            argument_spans: HashMap::new(),
            measure_nodes: HashMap::new(),
            plans: Plans::default(),
            arrays: Arrays::default(),
            bound_leaves: 0,
            charged_work: 0,
        }
    }

    /// Records an error or a warning, with the indices and the call at which it arose.
    #[inline(never)]
    pub fn report(&mut self, mut diagnostic: Diagnostic) -> Reported {
        let indices = self.constant_locals();
        if diagnostic.is_error() && !indices.is_empty() && diagnostic.code() != "too_large" {
            diagnostic = diagnostic.with_context(&format!("with {}", assignments(indices)));
        }
        if let Some(caller) = self.frame.caller {
            diagnostic = diagnostic.with_label(caller, "in this call");
        }
        if diagnostic.is_error() {
            // Its message may have gone through all the text that it is about.
            let length = diagnostic.span().text(self.source).len();
            self.inputs.steps.update(|steps| steps.saturating_add(length / ITEMS_IN_A_STEP));
        }
        if diagnostic.is_error() || self.diagnostics.len() < MAX_DIAGNOSTICS {
            self.diagnostics.push(diagnostic);
        }
        Reported
    }

    pub fn fail<T>(&mut self, diagnostic: Diagnostic) -> Outcome<T> {
        Err(self.report(diagnostic))
    }

    /// Fails on a missing name, which the walk over names has most often reported already.
    #[inline(never)]
    pub(super) fn missing<T>(&mut self, name: &str, span: Span, is_function: bool) -> Outcome<T> {
        if self.diagnostics.iter().any(|known| known.span() == span) {
            return Err(Reported);
        }
        let symbols = self.inputs.symbols;
        self.spend(symbols.declared.len(), span)?;
        let error = match symbols.global(name) {
            _ if is_function => {
                let declared = self.function_indices.keys().map(String::as_str);
                unknown::function(name, span, self.is_declared(name), declared)
            }
            Some(below) => {
                unknown::declared_below(name, span, below.span, below.statement.start <= span.start)
            }
            None => {
                let locals = self.locals[self.frame.first_local..].iter().map(|(name, _)| name);
                let declared = locals.chain(self.globals.keys()).map(String::as_str);
                unknown::value(name, span, self.function_indices.contains_key(name), declared)
            }
        };
        self.diagnostics.push(error);
        Err(Reported)
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Whether a limit has been passed, so that nothing more is expanded.
    pub(super) fn should_stop(&self) -> bool {
        self.inputs.is_exhausted() || self.diagnostics.len() > 4 * MAX_DIAGNOSTICS && self.has_errors()
    }

    /// The script's text under a span, fit for a message.
    pub fn quote(&self, span: Span) -> String {
        excerpt(span.text(self.source))
    }

    /// Charges work against the limits. Any loop whose length the script decides must call this.
    pub fn spend(&mut self, steps: usize, span: Span) -> Outcome<()> {
        let inputs = self.inputs;
        let folding = (self.model.graph.folded_work() - self.charged_work) / WORK_IN_A_STEP;
        self.charged_work += folding * WORK_IN_A_STEP;
        inputs.steps.set(inputs.steps.get().saturating_add(steps).saturating_add(folding));
        let nodes = inputs.finished_nodes.get() + self.model.graph.node_count();
        if inputs.steps.get() <= MAX_STEPS && nodes <= MAX_NODES { Ok(()) } else { self.exhausted(span) }
    }

    /// Charges for going once through a list that grows with the script.
    pub fn spend_on_scan(&mut self, length: usize, span: Span) -> Outcome<()> {
        self.spend(length / ITEMS_IN_A_STEP, span)
    }

    /// Charges for a walk over all that `roots` are computed from, and returns its nodes.
    pub fn spend_on_walk(&mut self, roots: &[NodeId], span: Span) -> Outcome<Vec<NodeId>> {
        self.spend(0, span)?;
        let nodes = self.model.graph.reachable(roots);
        self.spend(2 * nodes.len(), span)?;
        Ok(nodes)
    }

    #[cold]
    fn exhausted(&mut self, span: Span) -> Outcome<()> {
        if self.inputs.is_exhausted.replace(true) {
            return Err(Reported);
        }
        let limit = if self.inputs.steps.replace(usize::MAX) > MAX_STEPS {
            format!("takes over {} million steps to expand", MAX_STEPS / 1_000_000)
        } else {
            format!("expands to over {} million operations", MAX_NODES / 1_000_000)
        };
        let error = Diagnostic::error(
            "too_large",
            self.frame.caller.unwrap_or(span),
            format!("the script {limit}, which is the limit"),
        );
        self.diagnostics.push(
            error.with_help("use smaller arrays or shorter sweeps, and name with `let` what a loop repeats"),
        );
        Err(Reported)
    }

    /// Goes one level deeper. The caller lowers `depth` again.
    #[inline(never)]
    pub(super) fn descend(&mut self, span: Span) -> Outcome<()> {
        self.spend(1, span)?;
        if self.depth >= MAX_DEPTH {
            let message =
                format!("operations and calls are nested over {MAX_DEPTH} deep here, which is the limit");
            let error = Diagnostic::error("too_deep", self.frame.caller.unwrap_or(span), message);
            self.diagnostics
                .push(error.with_help("name inner results with `let`, or write a recurrence as an array"));
            return Err(Reported);
        }
        self.depth += 1;
        Ok(())
    }

    /// Gives a name its value for the rest of the script. A second declaration is reported elsewhere, and ignored.
    pub fn declare(&mut self, name: &str, value: Value) {
        self.globals.entry(name.to_owned()).or_insert(Slot::Ready(value));
    }

    /// Whether the name stands for a value here, as opposed to being a word such as `true` or `sobol`.
    pub fn is_declared(&self, name: &str) -> bool {
        self.local(name).is_some() || self.globals.contains_key(name)
    }

    pub(super) fn value_of(&self, symbol: &Symbol) -> Option<Value> {
        self.global(&symbol.name).filter(|_| symbol.is_global_value()).cloned()
    }

    pub(super) fn global(&self, name: &str) -> Option<&Value> {
        if let Slot::Ready(value) = self.globals.get(name)? { Some(value) } else { None }
    }

    /// Does something, and then forgets the names that it bound.
    pub fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        let result = body(self);
        self.locals.truncate(outer);
        result
    }

    /// Binds a name until the enclosing [`Checker::scoped`] ends, and returns its place for `rebind`.
    pub fn bind(&mut self, name: &str, value: Value) -> usize {
        self.locals.push((name.to_owned(), value));
        self.locals.len() - 1
    }

    pub(super) fn rebind(&mut self, place: usize, value: Value) {
        self.locals[place].1 = value;
    }

    /// A leaf of its own for the unknown of an implicit operation.
    pub fn new_bound_leaf(&mut self) -> (Leaf, NodeId) {
        let leaf = Leaf::Bound(self.bound_leaves);
        self.bound_leaves += 1;
        (leaf, self.model.graph.leaf(leaf))
    }

    pub(super) fn local(&self, name: &str) -> Option<&Value> {
        let visible = &self.locals[self.frame.first_local..];
        // Thousands of names in one scope make each look-up long, which counts as work.
        self.inputs.steps.set(self.inputs.steps.get().saturating_add(visible.len() / 32));
        visible.iter().rev().find(|(bound, _)| bound == name).map(|(_, value)| value)
    }

    /// The names in scope that are bound to plain numbers, such as indices.
    pub(super) fn constant_locals(&self) -> Vec<(&str, f64)> {
        let visible = self.locals[self.frame.first_local..].iter();
        visible.filter_map(|(name, value)| Some((name.as_str(), self.known_number(value)?))).collect()
    }

    pub fn known_number(&self, value: &Value) -> Option<f64> {
        if let Value::Number(node) = value { self.model.graph.as_constant(*node) } else { None }
    }

    /// A function's body sees its parameters and what stands above it, and no name bound where it is called.
    pub(super) fn enter_function(&mut self, index: usize, call: Span) -> Frame {
        let caller = self.frame.caller.or(Some(call));
        std::mem::replace(
            &mut self.frame,
            Frame { first_local: self.locals.len(), visible_functions: index, caller },
        )
    }

    pub(super) fn leave_function(&mut self, outer: Frame) {
        self.locals.truncate(self.frame.first_local);
        self.frame = outer;
    }

    /// Makes something once for the script, however often sweeps expand it: a file that was read, say.
    pub fn cached<T: Any + Send + Sync>(
        &mut self,
        key: String,
        make: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<Arc<T>> {
        let known = self.inputs.cache.borrow().get(&key).and_then(|known| known.clone().downcast().ok());
        if let Some(known) = known {
            return Ok(known);
        }
        let made = Arc::new(make(self)?);
        self.inputs.cache.borrow_mut().insert(key, made.clone());
        Ok(made)
    }
}
