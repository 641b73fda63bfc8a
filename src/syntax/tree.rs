//! The spanned syntax tree.
//!
//! It keeps what a formatter needs: parentheses are nodes, and a number's or a text's spelling is the
//! source under its span. Sums, products and `else if` chains are flat, and
//! nesting is limited, so a walk may recurse.

use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// A parsed script. A statement with a syntax error is there too, as `StatementKind::Broken`.
#[derive(Clone, Debug, Default)]
pub struct Script {
    pub statements: Vec<Statement>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Script {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Const(Definition),
    Let(Definition),
    Limit(Definition),
    System(Definition),
    Data(Definition),
    Surrogate(Definition),
    Design(Design),
    Random(Random),
    Field(Field),
    Function(Function),
    Correlate(Correlate),
    Copula(Copula),
    Objective(Objective),
    Require(Require),
    Follower(Follower),
    Solve(Block<SolveEntry>),
    External(External),
    Structure(Structure),
    Run(Run),
    Broken(Broken),
}

/// A name being declared, with its indices if it is an array: `K[i in 1..2, j in 1..2]`.
#[derive(Clone, Debug)]
pub struct Declared {
    pub name: Name,
    pub indices: Vec<Binding>,
    pub span: Span,
}

/// `i in 1..3`, `c in [0, 10]` or `L in {80, 100}`.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub domain: Expr,
}

impl Binding {
    pub fn span(&self) -> Span {
        self.name.span.join(self.domain.span)
    }
}

/// `for i in 1..3, j in 1..i if i != j`.
#[derive(Clone, Debug)]
pub struct Loops {
    pub bindings: Vec<Binding>,
    pub filter: Option<Expr>,
    pub span: Span,
}

/// `NAME = value`, after `const`, `let`, `limit`, `system`, `data` or `surrogate`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub declared: Declared,
    pub value: Expr,
}

/// `design NAME in domain start value`.
#[derive(Clone, Debug)]
pub struct Design {
    pub declared: Declared,
    pub domain: Expr,
    pub start: Option<Expr>,
}

/// `random NAME ~ family(…) in truncation`.
#[derive(Clone, Debug)]
pub struct Random {
    pub declared: Declared,
    pub family: Call,
    pub truncation: Option<Expr>,
}

/// `field NAME ~ family(…) over points`.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub family: Call,
    pub points: Expr,
}

/// `fn NAME(parameters) = body`.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// `correlate variables = coefficient for …`.
#[derive(Clone, Debug)]
pub struct Correlate {
    pub variables: Vec<Expr>,
    pub coefficient: Expr,
    pub loops: Option<Loops>,
}

/// `copula variables ~ family(…) for …`.
#[derive(Clone, Debug)]
pub struct Copula {
    pub variables: Vec<Expr>,
    pub family: Call,
    pub loops: Option<Loops>,
}

/// `minimize NAME = value` or `maximize NAME = value`.
#[derive(Clone, Debug)]
pub struct Objective {
    pub maximize: bool,
    pub name: Option<Name>,
    pub value: Expr,
}

/// `require condition for …`.
#[derive(Clone, Debug)]
pub struct Require {
    pub condition: Expr,
    pub loops: Option<Loops>,
}

/// `run analysis(arguments) for …`. Without parentheses, the call's span is that of its name.
#[derive(Clone, Debug)]
pub struct Run {
    pub call: Call,
    pub loops: Option<Loops>,
}

/// The entries between `{` and `}`, and apart from them those that have a syntax error.
#[derive(Clone, Debug)]
pub struct Block<Entry> {
    pub entries: Vec<Entry>,
    pub broken: Vec<Broken>,
    pub span: Span,
}

/// `follower variables { statements }`.
#[derive(Clone, Debug)]
pub struct Follower {
    pub variables: Vec<Expr>,
    pub body: Block<Statement>,
}

#[derive(Clone, Debug)]
pub enum SolveEntry {
    Equation(Equation),
    Discipline(Discipline),
    /// An outside program whose outputs are among the unknowns.
    External(External),
}

impl Block<SolveEntry> {
    /// Every name that the block declares or, where an entry is broken, meant to declare.
    pub fn unknowns(&self) -> Vec<Name> {
        let declared = self.entries.iter().flat_map(|entry| match entry {
            SolveEntry::Equation(equation) => vec![equation.declared.name.clone()],
            SolveEntry::Discipline(discipline) => discipline.body.unknowns(),
            SolveEntry::External(external) => {
                external.outputs.iter().map(|output| output.name.clone()).collect()
            }
        });
        declared.chain(self.broken.iter().flat_map(|broken| broken.names.clone())).collect()
    }
}

/// `NAME = value start value`.
#[derive(Clone, Debug)]
pub struct Equation {
    pub declared: Declared,
    pub value: Expr,
    pub start: Option<Expr>,
    pub span: Span,
}

/// `discipline NAME(controlled variables) { equations }`. Disciplines do not nest.
#[derive(Clone, Debug)]
pub struct Discipline {
    pub head: Call,
    pub body: Block<SolveEntry>,
    pub span: Span,
}

/// `external NAME(inputs) -> outputs { settings }`.
#[derive(Clone, Debug)]
pub struct External {
    pub head: Call,
    pub outputs: Vec<Declared>,
    pub body: Block<Setting>,
    pub span: Span,
}

/// `name = value` inside `external`.
#[derive(Clone, Debug)]
pub struct Setting {
    pub name: Name,
    pub value: Expr,
}

/// `structure NAME = kind(…) { parts }`.
#[derive(Clone, Debug)]
pub struct Structure {
    pub name: Name,
    pub kind: Call,
    pub body: Block<Part>,
}

/// `word(…) for …` inside `structure`.
#[derive(Clone, Debug)]
pub struct Part {
    pub call: Call,
    pub loops: Option<Loops>,
    pub span: Span,
}

/// What is left of a statement or an entry with a syntax error: the names that it meant to declare.
#[derive(Clone, Debug, Default)]
pub struct Broken {
    pub names: Vec<Name>,
    /// The keyword that it has or should have had.
    pub keyword: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(f64),
    Text(String),
    /// A name, `pi`, `inf`, or an option's word such as `true` or `sobol`.
    Name(String),
    Call(Box<Call>),
    /// `object[indices]`.
    Index(Box<Expr>, Vec<Expr>),
    /// `object.name`.
    Member(Box<Expr>, Box<Name>),
    /// `object.name(arguments)`.
    Method(Box<Expr>, Box<Call>),
    /// `[a, b]`: an array, or an interval after `in`.
    List(Vec<Expr>),
    /// `{a, b}`.
    Set(Vec<Expr>),
    /// `body for …`. It stands only as an argument, or as the one item of a list or a set.
    Comprehension(Box<Expr>, Box<Loops>),
    Parenthesized(Box<Expr>),
    Unary(Prefix, Box<Expr>),
    /// A power, a range or a comparison.
    Binary(Box<Expr>, Box<Link>),
    /// Operands joined from left to right by operators of one precedence: `+ -`, `* /`, `and` or `or`.
    Chain(Box<Expr>, Vec<Link>),
    /// `if a then b else if c then d else e`: pairs of a condition and a value, and the last `else`.
    If(Vec<(Expr, Expr)>, Box<Expr>),
}

impl Expr {
    /// The expression inside any parentheses.
    pub fn bare(&self) -> &Self {
        match &self.kind {
            ExprKind::Parenthesized(inner) => inner.bare(),
            _ => self,
        }
    }

    pub fn as_name(&self) -> Option<&str> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    pub fn as_call(&self) -> Option<&Call> {
        match &self.bare().kind {
            ExprKind::Call(call) => Some(call),
            _ => None,
        }
    }
}

/// An operator and the operand to its right.
#[derive(Clone, Debug)]
pub struct Link {
    pub operator: Operator,
    /// The operator's own place.
    pub span: Span,
    pub operand: Expr,
}

/// `name(arguments)`.
#[derive(Clone, Debug)]
pub struct Call {
    pub name: Name,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

impl Call {
    /// The arguments before the first that has a name.
    pub fn leading_values(&self) -> Vec<&Expr> {
        let values = self.arguments.iter();
        values
            .map_while(|argument| if let Argument::Value(value) = argument { Some(value) } else { None })
            .collect()
    }
}

#[derive(Clone, Debug)]
pub enum Argument {
    Value(Expr),
    /// `name = value`.
    Named(Name, Expr),
    /// `c in [0, 10]`.
    Bound(Binding),
}

impl Argument {
    pub fn span(&self) -> Span {
        match self {
            Self::Value(value) => value.span,
            Self::Named(name, value) => name.span.join(value.span),
            Self::Bound(binding) => binding.span(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Minus,
    Plus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Power,
    Multiply,
    Divide,
    Add,
    Subtract,
    Range,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

impl Operator {
    /// The usual spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Power => "^",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Range => "..",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::And => "and",
            Self::Or => "or",
        }
    }

    pub fn precedence(self) -> Precedence {
        match self {
            Self::Power => Precedence::Power,
            Self::Multiply | Self::Divide => Precedence::Product,
            Self::Add | Self::Subtract => Precedence::Sum,
            Self::Range => Precedence::Range,
            Self::And => Precedence::And,
            Self::Or => Precedence::Or,
            _ => Precedence::Comparison,
        }
    }
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    If,
    Or,
    And,
    Not,
    Comparison,
    Range,
    Sum,
    Product,
    Sign,
    Power,
}
