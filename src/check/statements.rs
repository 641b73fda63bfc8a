//! The one place where a statement finds its handler; and constants, named expressions and overrides.

use super::checker::{Function, Slot};
use super::symbols::declarations;
use super::{
    Checker, Outcome, Reported, SymbolKind, Value, data, element_name, external, implicit, structure,
    surrogate,
};
use crate::diagnostic::{Diagnostic, closest};
use crate::span::Span;
use crate::syntax::tree::{Definition, Statement, StatementKind};

/// A value that replaces a constant's, or fixes a design variable.
#[derive(Clone, Debug)]
pub(super) struct Override {
    name: String,
    pub value: f64,
    /// Its place in a sweep; `None` if it comes from outside the script.
    sweep: Option<Span>,
    is_applied: bool,
    refusal: Option<String>,
}

impl Override {
    pub fn new(name: &str, value: f64, sweep: Option<Span>) -> Self {
        let refusal = value.is_nan().then(|| format!("`{name}` cannot be set to NaN"));
        Self { name: name.split_whitespace().collect(), value, sweep, is_applied: false, refusal }
    }
}

impl<'a> Checker<'a> {
    /// Expands the first `count` statements of the script.
    pub(super) fn statements(&mut self, count: usize) {
        for (index, statement) in self.inputs.statements[..count].iter().enumerate() {
            if self.should_stop() {
                return;
            }
            match &statement.kind {
                StatementKind::Run(run) => self.run(run, index),
                _ => self.statement(statement),
            }
        }
    }

    pub(super) fn statement(&mut self, statement: &'a Statement) {
        use StatementKind as Kind;
        // New nodes do not disturb the analyses above, but new variables and requirements would.
        if !matches!(
            statement.kind,
            Kind::Const(_) | Kind::Let(_) | Kind::Function(_) | Kind::Limit(_) | Kind::System(_)
        ) {
            self.settle_plans();
        }
        let span = statement.span;
        let outcome = match &statement.kind {
            // These look at the start design, for which they go through every variable.
            Kind::Solve(_) | Kind::External(_) | Kind::Structure(_) | Kind::Surrogate(_)
                if self.spend_on_scan(self.model.designs.len() + self.model.randoms.len(), span).is_err() =>
            {
                Err(Reported)
            }
            Kind::Const(definition) => self.constant_declaration(definition),
            Kind::Let(definition) => self.named_expression(definition),
            Kind::Function(function) => {
                self.declare_function(&function.name.text, Function::Ready(function));
                Ok(())
            }
            Kind::Design(design) => self.design_variable(design),
            Kind::Random(random) => self.random_variable(random),
            Kind::Limit(definition) => self.limit(definition),
            Kind::System(definition) => self.system(definition),
            Kind::Correlate(correlate) => self.correlate(correlate, span),
            Kind::Copula(copula) => self.copula(copula),
            Kind::Objective(objective) => {
                self.objective(objective).map(|objective| self.model.objectives.push(objective))
            }
            Kind::Require(require) => {
                self.requirements(require).map(|list| self.model.requirements.extend(list))
            }
            Kind::Follower(follower) => self.follower(follower, span),
            Kind::Solve(block) if !block.broken.is_empty() => Err(Reported),
            Kind::Solve(block) => implicit::solve(self, block, span),
            Kind::External(program) => external::external(self, program),
            Kind::Surrogate(definition) => surrogate::surrogate(self, definition),
            Kind::Data(definition) => data::data(self, definition),
            Kind::Field(field) => data::field(self, field),
            Kind::Structure(model) => structure::structure(self, model),
            Kind::Run(_) | Kind::Broken(_) => Err(Reported),
        };
        if outcome.is_err() {
            self.give_up_on(statement);
        }
    }

    /// Declares a failed statement's names, so that their uses raise no further errors.
    pub(super) fn give_up_on(&mut self, statement: &Statement) {
        for (name, kind) in declarations(statement) {
            if kind == SymbolKind::Function {
                self.declare_function(&name.text, Function::Failed);
            } else {
                self.globals.entry(name.text).or_insert(Slot::Failed);
            }
        }
    }

    fn declare_function(&mut self, name: &str, function: Function<'a>) {
        self.function_indices.entry(name.to_owned()).or_insert(self.functions.len());
        self.functions.push(function);
    }

    fn constant_declaration(&mut self, definition: &Definition) -> Outcome<()> {
        let (name, span) = (&definition.declared.name.text, definition.value.span);
        self.declare_elements(&definition.declared, &mut |checker, element| {
            let value = checker.value(&definition.value)?;
            checker.spend(value.items().len(), span)?;
            let (mut offsets, mut nodes) = (Vec::new(), Vec::new());
            for (offset, item) in value.items().iter().enumerate() {
                nodes.push(match item {
                    Value::Text(_) => continue,
                    Value::Condition(node) => *node,
                    _ => checker.as_number(item, span)?,
                });
                offsets.push(offset);
            }
            let mut items = value.items().to_vec();
            for (offset, written) in
                offsets.into_iter().zip(checker.as_constants(&nodes, span, "a constant")?)
            {
                items[offset] = if let Value::Condition(_) = items[offset] {
                    Value::Condition(checker.model.graph.constant(written))
                } else {
                    let given =
                        checker.override_of(name, || element_name(&element, value.shape(), offset), false);
                    checker.constant_value(given.map_or(written, |place| checker.overrides[place].value))
                };
            }
            Ok(Value::shaped(value.shape().to_vec(), items))
        })
    }

    fn named_expression(&mut self, definition: &Definition) -> Outcome<()> {
        self.declare_elements(&definition.declared, &mut |checker, _| checker.value(&definition.value))
    }

    /// The place of the last override of one element, or, if `whole_counts`, of its whole array.
    pub(super) fn override_of(
        &mut self,
        name: &str,
        element: impl FnOnce() -> String,
        whole_counts: bool,
    ) -> Option<usize> {
        if !self.overrides.iter().any(|given| given.name.starts_with(name)) {
            return None;
        }
        let element = element().replace("][", ",");
        let mut last = None;
        for (place, given) in self.overrides.iter_mut().enumerate() {
            if (given.name == element || whole_counts && given.name == name) && !given.value.is_nan() {
                given.is_applied = true;
                last = Some(place);
            }
        }
        last
    }

    /// An override's value is one that its variable cannot take: an error of the sweep, or of the caller.
    pub(super) fn refuse_override(&mut self, place: usize, message: String) -> Outcome<()> {
        if let Some(span) = self.overrides[place].sweep {
            let help = "sweep values that the declaration allows, or widen the declaration";
            self.diagnostics.push(Diagnostic::error("bad_sweep", span, message).with_help(help));
            return Err(Reported);
        }
        self.overrides[place].refusal = Some(message);
        Ok(())
    }

    /// Why overrides from outside the script could not be applied.
    pub(super) fn override_errors(&self) -> Vec<String> {
        let unapplied =
            |given: &Override| (!given.is_applied).then(|| self.why_unapplied(&given.name)).flatten();
        self.overrides.iter().filter_map(|given| given.refusal.clone().or_else(|| unapplied(given))).collect()
    }

    fn why_unapplied(&self, written: &str) -> Option<String> {
        let name = written.split('[').next().unwrap_or(written);
        let symbols = self.inputs.symbols;
        let can_be_set = |kind| matches!(kind, SymbolKind::Constant | SymbolKind::Design);
        let Some(symbol) = symbols.global(name) else {
            let settable = symbols.declared.iter().filter(|symbol| can_be_set(symbol.kind));
            let guess = closest(name, settable.map(|symbol| symbol.name.as_str()));
            let guess = guess.map_or_else(String::new, |meant| format!("; did you mean `{meant}`?"));
            // A script that cannot be read may well declare the name.
            let is_readable = !self
                .inputs
                .statements
                .iter()
                .any(|statement| matches!(statement.kind, StatementKind::Broken(_)));
            return is_readable
                .then(|| format!("the script has no constant or design variable `{name}`{guess}"));
        };
        if !can_be_set(symbol.kind) {
            let kind = symbol.kind.description();
            return Some(format!("`{name}` is {kind}, and only a constant or a design variable can be set"));
        }
        let value = self.value_of(symbol)?;
        Some(match value.shape() {
            [] if written == name => {
                format!("`{name}` is {}, and only a number can be set", value.description())
            }
            [] => format!("`{name}` is not an array, so there is no `{written}`"),
            shape => format!(
                "`{name}` is {}: set one of its elements, such as `{}`",
                value.description(),
                element_name(name, shape, 0)
            ),
        })
    }
}
