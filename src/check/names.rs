//! Matches each name with its declaration, in one walk that evaluates nothing.
//!
//! It reaches what expansion skips: a function never called, a branch not taken, an empty loop. Where a
//! bare name may be an option's word, it is passed over here and judged when the statement is expanded.

use std::collections::HashMap;

use super::functions;
use super::symbols::{Reference, Symbol, SymbolKind, Symbols, declarations};
use super::unknown;
use crate::analysis::{OptionKind, find_analysis};
use crate::diagnostic::{Diagnostic, MAX_DIAGNOSTICS};
use crate::span::Span;
use crate::syntax::tokens::{TokenKind, scan};
use crate::syntax::tree::{
    Argument, Binding, Block, Call, Declared, Expr, ExprKind, External, Loops, Name, Run, SolveEntry,
    Statement, StatementKind,
};

/// Past so many errors, a missing name is no longer compared with every declared one.
const MOST_GUESSES: usize = 50;

/// The symbols of a script and of any bare expression after it, and the errors in their names.
pub fn resolve(source: &str, statements: &[Statement], bare: Option<&Expr>) -> (Symbols, Vec<Diagnostic>) {
    let mut resolver = Resolver { source, statements, ..Resolver::default() };
    for statement in statements {
        resolver.statement(statement);
    }
    if let Some(expression) = bare {
        resolver.statement = expression.span;
        resolver.expression(expression);
    }
    resolver.symbols.references.sort_by_key(|reference| reference.span);
    (resolver.symbols, resolver.diagnostics)
}

#[derive(Default)]
struct Resolver<'a> {
    source: &'a str,
    statements: &'a [Statement],
    symbols: Symbols,
    values: HashMap<String, usize>,
    functions: HashMap<String, usize>,
    /// For each local name, the symbols that it has stood for, the innermost last.
    locals: HashMap<String, Vec<usize>>,
    /// The local symbols in scope, in the order bound.
    bound: Vec<usize>,
    is_used: Vec<bool>,
    statement: Span,
    /// Where each value and each function is declared, found once a name is missing.
    anywhere: Option<HashMap<(String, bool), Span>>,
    diagnostics: Vec<Diagnostic>,
}

impl Resolver<'_> {
    fn statement(&mut self, statement: &Statement) {
        self.statement = statement.span;
        // An array's elements may use earlier ones, and equations use each other's unknowns.
        let sees_itself = match &statement.kind {
            StatementKind::Const(definition)
            | StatementKind::Let(definition)
            | StatementKind::Limit(definition)
            | StatementKind::System(definition) => !definition.declared.indices.is_empty(),
            StatementKind::Solve(_) => true,
            _ => false,
        };
        if sees_itself {
            self.declare_all(statement, statement.span.start);
        }
        self.uses(statement);
        self.unbind_to(0);
        if !sees_itself {
            self.declare_all(statement, statement.span.end);
        }
    }

    fn uses(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Const(definition)
            | StatementKind::Let(definition)
            | StatementKind::Limit(definition)
            | StatementKind::System(definition)
            | StatementKind::Data(definition)
            | StatementKind::Surrogate(definition) => {
                self.indices(&definition.declared, statement.span);
                self.expression(&definition.value);
            }
            StatementKind::Design(design) => {
                self.indices(&design.declared, statement.span);
                self.expressions([&design.domain].into_iter().chain(&design.start));
            }
            StatementKind::Random(random) => {
                self.indices(&random.declared, statement.span);
                self.loose_arguments(&random.family);
                self.expressions(&random.truncation);
            }
            StatementKind::Field(field) => {
                self.loose_arguments(&field.family);
                self.expression(&field.points);
            }
            StatementKind::Function(function) => {
                for parameter in &function.parameters {
                    self.bind(parameter, SymbolKind::Parameter, statement.span, 0);
                }
                self.expression(&function.body);
            }
            StatementKind::Correlate(correlate) => {
                self.loops(correlate.loops.as_ref(), statement.span);
                self.expressions(&correlate.variables);
                match correlate.coefficient.as_call() {
                    Some(call) if !self.functions.contains_key(&call.name.text) => self.loose_arguments(call),
                    _ => self.expression(&correlate.coefficient),
                }
            }
            StatementKind::Copula(copula) => {
                self.loops(copula.loops.as_ref(), statement.span);
                self.expressions(&copula.variables);
                self.loose_arguments(&copula.family);
            }
            StatementKind::Objective(objective) => self.expression(&objective.value),
            StatementKind::Require(require) => {
                self.loops(require.loops.as_ref(), statement.span);
                self.expression(&require.condition);
            }
            StatementKind::Follower(follower) => {
                self.expressions(&follower.variables);
                follower.body.entries.iter().for_each(|inner| self.statement(inner));
            }
            StatementKind::Solve(block) => self.equations(block),
            StatementKind::External(external) => self.external(external),
            StatementKind::Structure(structure) => {
                self.loose_arguments(&structure.kind);
                for part in &structure.body.entries {
                    self.loops(part.loops.as_ref(), part.span);
                    self.loose_arguments(&part.call);
                    self.unbind_to(0);
                }
            }
            StatementKind::Run(run) => self.run(run, statement.span),
            StatementKind::Broken(broken) => self.guess_references(statement.span, &broken.names),
        }
    }

    fn equations(&mut self, block: &Block<SolveEntry>) {
        for entry in &block.entries {
            match entry {
                SolveEntry::Equation(equation) => {
                    self.indices(&equation.declared, equation.span);
                    self.expressions([&equation.value].into_iter().chain(&equation.start));
                    self.unbind_to(0);
                }
                SolveEntry::Discipline(discipline) => {
                    self.arguments(&discipline.head, false);
                    self.equations(&discipline.body);
                }
                SolveEntry::External(external) => self.external(external),
            }
        }
    }

    fn external(&mut self, external: &External) {
        self.arguments(&external.head, false);
        for output in &external.outputs {
            self.expressions(output.indices.iter().map(|index| &index.domain));
        }
        external.body.entries.iter().for_each(|setting| self.loose(&setting.value));
    }

    fn run(&mut self, run: &Run, span: Span) {
        for binding in run.loops.iter().flat_map(|loops| &loops.bindings) {
            self.expression(&binding.domain);
            let global = self.values.get(&binding.name.text).copied();
            match global.map(|symbol| (symbol, self.symbols.declared[symbol].kind)) {
                Some((symbol, SymbolKind::Constant | SymbolKind::Design)) => {
                    self.refer(binding.name.span, symbol)
                }
                _ => self.bind(&binding.name, SymbolKind::Bound, span, 0),
            }
        }
        self.expressions(run.loops.iter().flat_map(|loops| &loops.filter));
        let options = find_analysis(&run.call.name.text).map_or(&[][..], |spec| spec.options);
        for argument in &run.call.arguments {
            let takes_word = |name: &Name| {
                let option = options.iter().find(|option| option.name == name.text);
                option.is_some_and(|option| matches!(option.kind, OptionKind::Word(_) | OptionKind::Flag))
            };
            match argument {
                Argument::Value(target) => self.expression(target),
                Argument::Named(name, value) if !takes_word(name) => self.loose(value),
                _ => {}
            }
        }
        for symbol in self.unused_from(0) {
            let hidden = self.values.get(&symbol.name).map(|&hidden| self.symbols.declared[hidden].kind);
            let sweepable =
                |symbol: &&Symbol| matches!(symbol.kind, SymbolKind::Constant | SymbolKind::Design);
            let candidates = self
                .symbols
                .declared
                .iter()
                .take(self.most_candidates())
                .filter(sweepable)
                .map(|symbol| symbol.name.as_str());
            self.report(unknown::idle_sweep(&symbol, hidden, candidates));
        }
    }

    /// In a statement that does not parse, any word that spells a declared name is taken to be one.
    fn guess_references(&mut self, span: Span, declared: &[Name]) {
        for token in scan(span.text(self.source)).into_iter().filter(|token| token.kind == TokenKind::Name) {
            let place = Span::new(span.start + token.span.start, span.start + token.span.end);
            let word = place.text(self.source);
            if let Some(&symbol) = self.values.get(word).or_else(|| self.functions.get(word))
                && declared.first().is_none_or(|name| name.span != place)
            {
                self.refer(place, symbol);
            }
        }
    }

    fn expressions<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &Expr) {
        match &expression.kind {
            ExprKind::Number(_) | ExprKind::Text(_) => {}
            ExprKind::Name(name) => self.value(name, expression.span),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Index(object, indices) => self.expressions([&**object].into_iter().chain(indices)),
            // Expansion knows `np.pi` for what it is.
            ExprKind::Member(object, _) => self.loose(object),
            ExprKind::Method(object, call) => {
                self.loose(object);
                self.loose_arguments(call);
            }
            ExprKind::List(items) | ExprKind::Set(items) => self.expressions(items),
            ExprKind::Comprehension(body, loops) => {
                let outer = self.bound.len();
                self.loops(Some(loops), expression.span);
                self.expression(body);
                self.unbind_to(outer);
            }
            ExprKind::Parenthesized(inner) | ExprKind::Unary(_, inner) => self.expression(inner),
            ExprKind::Binary(left, link) => self.expressions([&**left, &link.operand]),
            ExprKind::Chain(first, links) => {
                self.expression(first);
                self.expressions(links.iter().map(|link| &link.operand));
            }
            ExprKind::If(branches, otherwise) => {
                branches.iter().for_each(|(condition, value)| self.expressions([condition, value]));
                self.expression(otherwise);
            }
        }
    }

    /// An expression that may instead be a word, a list of words, or a call that only its statement knows.
    fn loose(&mut self, expression: &Expr) {
        match &expression.kind {
            ExprKind::Name(name) if self.find(name).is_none() => {}
            ExprKind::Call(call) if !self.functions.contains_key(&call.name.text) => {
                self.loose_arguments(call)
            }
            ExprKind::List(items) | ExprKind::Set(items) => items.iter().for_each(|item| self.loose(item)),
            _ => self.expression(expression),
        }
    }

    fn loose_arguments(&mut self, call: &Call) {
        self.arguments(call, true);
    }

    fn call(&mut self, call: &Call) {
        let name = &call.name;
        match self.functions.get(&name.text) {
            Some(&symbol) => self.refer(name.span, symbol),
            None if functions::find(&name.text).is_some() => {}
            None => self.missing(&name.text, name.span, true),
        }
        self.arguments(call, functions::takes_words(&name.text));
    }

    fn arguments(&mut self, call: &Call, is_loose: bool) {
        let outer = self.bound.len();
        for argument in &call.arguments {
            if let Argument::Bound(binding) = argument {
                self.binding(binding, call.span, outer);
            }
        }
        for argument in &call.arguments {
            match argument {
                Argument::Value(value) if !is_loose => self.expression(value),
                Argument::Named(_, value) if self.functions.contains_key(&call.name.text) => {
                    self.expression(value)
                }
                Argument::Value(value) | Argument::Named(_, value) => self.loose(value),
                Argument::Bound(_) => {}
            }
        }
        if matches!(call.name.text.as_str(), "root" | "minimum" | "maximum" | "argmin" | "argmax") {
            let unused = self.unused_from(outer);
            self.diagnostics
                .extend(unused.iter().map(|symbol| unknown::idle_unknown(symbol, &call.name.text)));
        }
        self.unbind_to(outer);
    }

    /// An array's ranges do not see each other's indices, so that it is rectangular.
    fn indices(&mut self, declared: &Declared, scope: Span) {
        self.expressions(declared.indices.iter().map(|index| &index.domain));
        declared.indices.iter().for_each(|index| self.bind(&index.name, SymbolKind::Bound, scope, 0));
    }

    fn loops(&mut self, loops: Option<&Loops>, scope: Span) {
        let Some(loops) = loops else { return };
        let outer = self.bound.len();
        loops.bindings.iter().for_each(|binding| self.binding(binding, scope, outer));
        self.expressions(&loops.filter);
    }

    fn binding(&mut self, binding: &Binding, scope: Span, outer: usize) {
        self.expression(&binding.domain);
        self.bind(&binding.name, SymbolKind::Bound, scope, outer);
    }

    /// Binds a local name. It may hide the first `outer` names in scope, but no later one.
    fn bind(&mut self, name: &Name, kind: SymbolKind, scope: Span, outer: usize) {
        let hidden = self.locals.get(&name.text).and_then(|symbols| symbols.last());
        if let Some(&twin) = hidden.filter(|hidden| self.bound[outer..].binary_search(hidden).is_ok()) {
            self.report(unknown::duplicate(name, &self.symbols.declared[twin]));
        }
        let symbol = self.add(name, kind, scope);
        self.locals.entry(name.text.clone()).or_default().push(symbol);
        self.bound.push(symbol);
    }

    fn unbind_to(&mut self, outer: usize) {
        for symbol in self.bound.drain(outer..) {
            self.locals.get_mut(&self.symbols.declared[symbol].name).and_then(Vec::pop);
        }
    }

    fn unused_from(&self, outer: usize) -> Vec<Symbol> {
        let unused = self.bound[outer..].iter().filter(|&&symbol| !self.is_used[symbol]);
        unused
            .take(MAX_DIAGNOSTICS.saturating_sub(self.diagnostics.len()))
            .map(|&symbol| self.symbols.declared[symbol].clone())
            .collect()
    }

    fn declare_all(&mut self, statement: &Statement, visible_from: usize) {
        for (name, kind) in declarations(statement) {
            let symbol = self.add(&name, kind, Span::new(visible_from, usize::MAX));
            if let StatementKind::Function(function) = &statement.kind {
                let parameters = function.parameters.iter().map(|parameter| parameter.text.clone());
                self.symbols.declared[symbol].parameters = parameters.collect();
            }
            let table = if kind == SymbolKind::Function { &mut self.functions } else { &mut self.values };
            let first = *table.entry(name.text.clone()).or_insert(symbol);
            if first != symbol && !matches!(statement.kind, StatementKind::Broken(_)) {
                self.report(unknown::duplicate(&name, &self.symbols.declared[first]));
            }
        }
    }

    fn add(&mut self, name: &Name, kind: SymbolKind, scope: Span) -> usize {
        let (statement, span, name) = (self.statement, name.span, name.text.clone());
        self.symbols.declared.push(Symbol {
            name,
            kind,
            span,
            statement,
            scope,
            value: None,
            parameters: Vec::new(),
        });
        self.is_used.push(false);
        self.symbols.declared.len() - 1
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.locals.get(name).and_then(|symbols| symbols.last()).or_else(|| self.values.get(name)).copied()
    }

    fn refer(&mut self, span: Span, symbol: usize) {
        self.is_used[symbol] = true;
        self.symbols.references.push(Reference { span, symbol });
    }

    fn value(&mut self, name: &str, span: Span) {
        match self.find(name) {
            Some(symbol) => self.refer(span, symbol),
            None if matches!(name, "pi" | "inf" | "true" | "false") => {}
            None => self.missing(name, span, false),
        }
    }

    fn report(&mut self, error: Diagnostic) {
        if self.diagnostics.len() < MAX_DIAGNOSTICS {
            self.diagnostics.push(error);
        }
    }

    fn most_candidates(&self) -> usize {
        if self.diagnostics.len() < MOST_GUESSES { usize::MAX } else { 100 }
    }

    fn missing(&mut self, name: &str, span: Span, is_function: bool) {
        if self.diagnostics.len() >= MAX_DIAGNOSTICS {
            return;
        }
        let most = self.most_candidates();
        let anywhere = self.anywhere.get_or_insert_with(|| {
            let declared = self.statements.iter().rev().flat_map(declarations);
            declared.map(|(name, kind)| ((name.text, kind == SymbolKind::Function), name.span)).collect()
        });
        let locals = self.bound.iter().map(|&symbol| self.symbols.declared[symbol].name.as_str());
        let error = match anywhere.get(&(name.to_owned(), is_function)) {
            Some(&below) => unknown::declared_below(name, span, below, below.start < self.statement.end),
            None if is_function => unknown::function(
                name,
                span,
                self.find(name).is_some(),
                self.functions.keys().map(String::as_str).take(most),
            ),
            None => {
                let candidates = locals.chain(self.values.keys().map(String::as_str));
                unknown::value(name, span, self.functions.contains_key(name), candidates.take(most))
            }
        };
        self.diagnostics.push(error);
    }
}
