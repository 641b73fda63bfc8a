//! Every name that a script declares, and every place that refers to one.

use super::Value;
use crate::span::Span;
use crate::syntax::tree::{Broken, Name, Statement, StatementKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Constant,
    Design,
    Random,
    Expression,
    Limit,
    System,
    Objective,
    /// An unknown of `solve`.
    Unknown,
    /// An output of an outside program.
    Output,
    Data,
    Field,
    Surrogate,
    Structure,
    Function,
    Parameter,
    /// An index, or a name bound by `for`, `root` and the like.
    Bound,
}

impl SymbolKind {
    /// As a message names it.
    pub fn description(self) -> &'static str {
        match self {
            Self::Constant => "a constant",
            Self::Design => "a design variable",
            Self::Random => "a random variable",
            Self::Expression => "a named expression",
            Self::Limit => "a limit state",
            Self::System => "a system",
            Self::Objective => "an objective",
            Self::Unknown => "an unknown of `solve`",
            Self::Output => "an output of a program",
            Self::Data => "a table of data",
            Self::Field => "a random field",
            Self::Surrogate => "a surrogate",
            Self::Structure => "a structure",
            Self::Function => "a function",
            Self::Parameter => "a parameter",
            Self::Bound => "a bound name",
        }
    }

    pub fn is_local(self) -> bool {
        matches!(self, Self::Parameter | Self::Bound)
    }
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// The name where it is declared.
    pub span: Span,
    pub statement: Span,
    /// Where the name may be used.
    pub scope: Span,
    /// Its shape and its nodes in the final model. Local names, functions and broken declarations have none.
    pub value: Option<Value>,
    /// A function's parameters.
    pub parameters: Vec<String>,
}

impl Symbol {
    pub fn is_global_value(&self) -> bool {
        !self.kind.is_local() && self.kind != SymbolKind::Function
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    pub span: Span,
    /// An index into [`Symbols::declared`].
    pub symbol: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Symbols {
    pub declared: Vec<Symbol>,
    /// Every use of a declared name, in the order of the text. Declarations are not among them.
    pub references: Vec<Reference>,
}

impl Symbols {
    /// The index of the symbol whose declaration or use touches this byte.
    pub fn at(&self, offset: usize) -> Option<usize> {
        let touches = |span: Span| (span.start..=span.end).contains(&offset);
        let reference = self.references.iter().find(|reference| touches(reference.span));
        reference
            .map(|reference| reference.symbol)
            .or_else(|| self.declared.iter().position(|symbol| touches(symbol.span)))
    }

    /// The references that lie inside `span`.
    pub fn within(&self, span: Span) -> &[Reference] {
        let first_from = |offset| self.references.partition_point(|reference| reference.span.start < offset);
        &self.references[first_from(span.start)..first_from(span.end)]
    }

    /// The value, not the function, that the script declares by this name.
    pub fn global(&self, name: &str) -> Option<&Symbol> {
        self.declared.iter().find(|symbol| symbol.is_global_value() && symbol.name == name)
    }

    /// For each symbol, whether the text under `spans` uses it, directly or through other declarations.
    pub fn reached_from(&self, spans: &[Span]) -> Vec<bool> {
        let mut is_reached = vec![false; self.declared.len()];
        let mut read = std::collections::HashSet::new();
        let mut pending = spans.to_vec();
        while let Some(span) = pending.pop() {
            for reference in self.within(span) {
                let symbol = &self.declared[reference.symbol];
                is_reached[reference.symbol] = true;
                if !symbol.kind.is_local() && read.insert(symbol.statement) {
                    pending.push(symbol.statement);
                }
            }
        }
        is_reached
    }
}

/// The names that a statement declares, or meant to if it is broken. Those inside `follower` are not listed.
pub fn declarations(statement: &Statement) -> Vec<(Name, SymbolKind)> {
    let one = |name: &Name, kind| vec![(name.clone(), kind)];
    match &statement.kind {
        StatementKind::Const(definition) => one(&definition.declared.name, SymbolKind::Constant),
        StatementKind::Let(definition) => one(&definition.declared.name, SymbolKind::Expression),
        StatementKind::Limit(definition) => one(&definition.declared.name, SymbolKind::Limit),
        StatementKind::System(definition) => one(&definition.declared.name, SymbolKind::System),
        StatementKind::Data(definition) => one(&definition.declared.name, SymbolKind::Data),
        StatementKind::Surrogate(definition) => one(&definition.declared.name, SymbolKind::Surrogate),
        StatementKind::Design(design) => one(&design.declared.name, SymbolKind::Design),
        StatementKind::Random(random) => one(&random.declared.name, SymbolKind::Random),
        StatementKind::Field(field) => one(&field.name, SymbolKind::Field),
        StatementKind::Function(function) => one(&function.name, SymbolKind::Function),
        StatementKind::Structure(structure) => one(&structure.name, SymbolKind::Structure),
        StatementKind::Objective(objective) => {
            objective.name.iter().map(|name| (name.clone(), SymbolKind::Objective)).collect()
        }
        StatementKind::Solve(block) => {
            block.unknowns().into_iter().map(|name| (name, SymbolKind::Unknown)).collect()
        }
        StatementKind::External(external) => {
            external.outputs.iter().map(|output| (output.name.clone(), SymbolKind::Output)).collect()
        }
        StatementKind::Broken(broken) => {
            broken.names.iter().map(|name| (name.clone(), meant_kind(broken))).collect()
        }
        StatementKind::Correlate(_)
        | StatementKind::Copula(_)
        | StatementKind::Require(_)
        | StatementKind::Follower(_)
        | StatementKind::Run(_) => Vec::new(),
    }
}

fn meant_kind(broken: &Broken) -> SymbolKind {
    match broken.keyword.unwrap_or_default() {
        "const" => SymbolKind::Constant,
        "design" => SymbolKind::Design,
        "random" => SymbolKind::Random,
        "limit" => SymbolKind::Limit,
        "system" => SymbolKind::System,
        "fn" => SymbolKind::Function,
        "external" => SymbolKind::Output,
        _ => SymbolKind::Expression,
    }
}
