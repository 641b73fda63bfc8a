//! Where each statement and expression has spaces, and where its line may break.
//!
//! A line breaks only before an operator or a reserved inner word, or after a comma. No statement or
//! entry can start at any of those places.

use unicode_width::UnicodeWidthStr;

use super::printer::{Group, WIDTH};
use super::writer::{Writer, has_blank_line};
use crate::span::Span;
use crate::syntax::tree::{
    Argument, Binding, Block, Call, Declared, Expr, ExprKind, External, Link, Loops, Operator, Precedence,
    Prefix, SolveEntry, Statement, StatementKind,
};

/// Names that differ more in length than this are not padded to line up their `~`.
const MOST_PADDING: usize = 8;

impl Writer<'_> {
    pub fn statements(&mut self, statements: &[Statement]) {
        let source = self.source();
        let are_neighbours = |one: &Statement, next: &Statement| {
            let gap = &source[one.span.end..next.span.start];
            let is_parted = gap.split(|character: char| !character.is_whitespace()).any(has_blank_line);
            random_name_width(one).is_some() && random_name_width(next).is_some() && !is_parted
        };
        for run in statements.chunk_by(are_neighbours) {
            let widths = || run.iter().filter_map(random_name_width);
            let shortest = widths().min().unwrap_or(0);
            let longest = widths().max().filter(|longest| longest - shortest <= MOST_PADDING).unwrap_or(0);
            for statement in run {
                let padding = random_name_width(statement).map_or(0, |width| longest.saturating_sub(width));
                self.statement(statement, padding);
            }
        }
    }

    fn statement(&mut self, statement: &Statement, padding: usize) {
        let start = statement.span.start;
        match &statement.kind {
            StatementKind::Follower(follower) => {
                self.head(start, follower.body.span, &mut |this| {
                    this.spaces(1);
                    this.names(&follower.variables, Self::expression);
                });
                self.block(&mut |this| this.statements(&follower.body.entries));
            }
            StatementKind::Solve(body) => {
                self.head(start, body.span, &mut |_| {});
                self.equations(body);
            }
            StatementKind::External(external) => self.external(external),
            StatementKind::Structure(structure) => {
                self.head(start, structure.body.span, &mut |this| {
                    this.spaces(1);
                    this.token();
                    this.spaced_token();
                    this.call(&structure.kind);
                });
                self.block(&mut |this| {
                    for part in &structure.body.entries {
                        let last = part.loops.as_ref().map_or(part.call.span, |loops| loops.span);
                        this.entry(part.call.span.join(last), &mut |this| {
                            this.call(&part.call);
                            this.loops(part.loops.as_ref());
                        });
                    }
                });
            }
            kind => self.entry(statement.span, &mut |this| {
                this.token();
                this.spaces(1);
                this.after_keyword(kind, padding);
            }),
        }
    }

    fn after_keyword(&mut self, kind: &StatementKind, padding: usize) {
        match kind {
            StatementKind::Const(definition)
            | StatementKind::Let(definition)
            | StatementKind::Limit(definition)
            | StatementKind::System(definition)
            | StatementKind::Data(definition)
            | StatementKind::Surrogate(definition) => {
                self.declared(&definition.declared);
                self.assigned(&definition.value);
            }
            StatementKind::Design(design) => {
                self.declared(&design.declared);
                self.assigned(&design.domain);
                self.clause(1, design.start.as_ref());
            }
            StatementKind::Random(random) => {
                self.declared(&random.declared);
                self.spaces(padding);
                self.spaced_token();
                self.call(&random.family);
                self.clause(1, random.truncation.as_ref());
            }
            StatementKind::Field(field) => {
                self.token();
                self.spaced_token();
                self.call(&field.family);
                self.clause(1, Some(&field.points));
            }
            StatementKind::Function(function) => {
                self.token();
                self.list(&function.parameters, |this, _| this.token());
                self.assigned(&function.body);
            }
            StatementKind::Correlate(correlate) => {
                self.names(&correlate.variables, Self::expression);
                self.assigned(&correlate.coefficient);
                self.loops(correlate.loops.as_ref());
            }
            StatementKind::Copula(copula) => {
                self.names(&copula.variables, Self::expression);
                self.spaced_token();
                self.call(&copula.family);
                self.loops(copula.loops.as_ref());
            }
            StatementKind::Objective(objective) => {
                if objective.name.is_some() {
                    self.token();
                    self.spaced_token();
                }
                self.expression(&objective.value);
            }
            StatementKind::Require(require) => {
                self.expression(&require.condition);
                self.loops(require.loops.as_ref());
            }
            StatementKind::Run(run) => {
                self.call(&run.call);
                self.loops(run.loops.as_ref());
            }
            StatementKind::Follower(_)
            | StatementKind::Solve(_)
            | StatementKind::External(_)
            | StatementKind::Structure(_)
            | StatementKind::Broken(_) => unreachable!("blocks are laid out apart, and errors never"),
        }
    }

    /// A block's keyword, what follows it, and the `{`.
    fn head(&mut self, start: usize, body: Span, inside: &mut dyn FnMut(&mut Self)) {
        self.entry(Span::new(start, body.start + 1), &mut |this| {
            this.token();
            inside(this);
            this.spaces(1);
            this.token();
        });
    }

    fn equations(&mut self, body: &Block<SolveEntry>) {
        self.block(&mut |this| body.entries.iter().for_each(|entry| this.solve_entry(entry)));
    }

    fn solve_entry(&mut self, entry: &SolveEntry) {
        match entry {
            SolveEntry::Equation(equation) => self.entry(equation.span, &mut |this| {
                this.declared(&equation.declared);
                this.assigned(&equation.value);
                this.clause(2, equation.start.as_ref());
            }),
            SolveEntry::Discipline(discipline) => {
                self.head(discipline.span.start, discipline.body.span, &mut |this| {
                    this.spaces(1);
                    this.call(&discipline.head);
                });
                self.equations(&discipline.body);
            }
            SolveEntry::External(external) => self.external(external),
        }
    }

    fn external(&mut self, external: &External) {
        self.head(external.span.start, external.body.span, &mut |this| {
            this.spaces(1);
            this.call(&external.head);
            this.may_break(1);
            this.token();
            this.spaces(1);
            this.names(&external.outputs, Self::declared);
        });
        self.block(&mut |this| {
            for setting in &external.body.entries {
                this.entry(setting.name.span.join(setting.value.span), &mut |this| {
                    this.token();
                    this.assigned(&setting.value);
                });
            }
        });
    }

    fn spaced_token(&mut self) {
        self.spaces(1);
        self.token();
        self.spaces(1);
    }

    /// `= value`, where a matrix always stands by rows.
    fn assigned(&mut self, value: &Expr) {
        self.spaced_token();
        match matrix_rows(value) {
            Some(rows) => self.matrix(&rows),
            None => self.expression(value),
        }
    }

    /// `start value`, `in value` and their like, if there is one.
    fn clause(&mut self, spaces: usize, value: Option<&Expr>) {
        let Some(value) = value else { return };
        self.may_break(spaces);
        self.token();
        self.spaces(1);
        self.expression(value);
    }

    fn separated<T>(&mut self, items: &[T], write: fn(&mut Self, &T)) {
        for (at, item) in items.iter().enumerate() {
            if at > 0 && self.peek() == "," {
                self.token();
                self.may_break(1);
            } else if at > 0 {
                // A second `for`, in place of a comma.
                self.may_break(1);
                self.token();
                self.spaces(1);
            }
            write(self, item);
        }
    }

    /// Items with commas and no brackets.
    fn names<T>(&mut self, items: &[T], write: fn(&mut Self, &T)) {
        self.group(Group::Items, &mut |this| this.separated(items, write));
    }

    fn list<T>(&mut self, items: &[T], write: fn(&mut Self, &T)) {
        self.bracketed(Group::Items, &mut |this| this.separated(items, write));
    }

    fn declared(&mut self, declared: &Declared) {
        self.token();
        if !declared.indices.is_empty() {
            self.list(&declared.indices, Self::binding);
        }
    }

    fn binding(&mut self, binding: &Binding) {
        self.token();
        self.spaced_token();
        self.expression(&binding.domain);
    }

    fn loops(&mut self, loops: Option<&Loops>) {
        let Some(loops) = loops else { return };
        self.may_break(1);
        self.group(Group::Terms, &mut |this| {
            this.token();
            this.spaces(1);
            this.separated(&loops.bindings, Self::binding);
            this.clause(1, loops.filter.as_ref());
        });
    }

    fn call(&mut self, call: &Call) {
        self.token();
        if call.span != call.name.span {
            self.list(&call.arguments, Self::argument);
        }
    }

    fn argument(&mut self, argument: &Argument) {
        match argument {
            Argument::Value(value) => self.expression(value),
            Argument::Bound(binding) => self.binding(binding),
            Argument::Named(_, value) => {
                self.token();
                self.spaced_token();
                self.expression(value);
            }
        }
    }

    fn expression(&mut self, expression: &Expr) {
        match &expression.kind {
            ExprKind::Number(_) | ExprKind::Text(_) | ExprKind::Name(_) => self.token(),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Index(object, indices) => {
                self.expression(object);
                self.list(indices, Self::expression);
            }
            ExprKind::Member(object, _) => {
                self.dotted(object);
                self.token();
            }
            ExprKind::Method(object, call) => {
                self.dotted(object);
                self.call(call);
            }
            ExprKind::List(rows) if matrix_rows(expression).is_some() => {
                self.bracketed(Group::Rows, &mut |this| this.separated(rows, Self::expression));
            }
            ExprKind::List(items) | ExprKind::Set(items) => self.list(items, Self::expression),
            ExprKind::Comprehension(body, loops) => self.group(Group::Terms, &mut |this| {
                this.expression(body);
                this.loops(Some(loops));
            }),
            ExprKind::Parenthesized(inner) => {
                self.bracketed(Group::Items, &mut |this| this.expression(inner))
            }
            ExprKind::Unary(prefix, operand) => {
                self.token();
                self.spaces(usize::from(*prefix == Prefix::Not));
                self.expression(operand);
            }
            ExprKind::Binary(first, link) => self.terms(first, std::slice::from_ref(link)),
            ExprKind::Chain(first, links) => self.terms(first, links),
            ExprKind::If(branches, otherwise) => self.choice(branches, otherwise),
        }
    }

    /// An object and the `.` after it, which must not become a number's decimal point.
    fn dotted(&mut self, object: &Expr) {
        self.expression(object);
        self.spaces(usize::from(matches!(object.kind, ExprKind::Number(_))));
        self.token();
    }

    fn terms(&mut self, first: &Expr, links: &[Link]) {
        let source = self.source();
        self.group(Group::Terms, &mut |this| {
            this.expression(first);
            let mut last = None;
            for link in links {
                let follows_divisor = last.replace(link.operator) == Some(Operator::Divide);
                let level = link.operator.precedence();
                let spaces = usize::from(match level {
                    Precedence::Power => false,
                    // `a/b*c` is too easily read as `a/(b*c)`.
                    Precedence::Product => follows_divisor && link.operator == Operator::Multiply,
                    Precedence::Range => {
                        first.span.text(source).ends_with('.')
                            || link.operand.span.text(source).starts_with('.')
                    }
                    _ => true,
                });
                match level {
                    Precedence::Power | Precedence::Range => this.spaces(spaces),
                    _ => this.may_break(spaces),
                }
                this.token();
                this.spaces(spaces);
                this.expression(&link.operand);
            }
        });
    }

    /// `if a then b`, with each `else` under the `if` where one line is too short.
    fn choice(&mut self, branches: &[(Expr, Expr)], otherwise: &Expr) {
        self.group(Group::Rows, &mut |this| {
            for (condition, value) in branches {
                this.group(Group::Statement, &mut |this| {
                    this.token();
                    this.spaces(1);
                    this.expression(condition);
                    this.clause(1, Some(value));
                });
                this.may_break(1);
                this.token();
                this.spaces(1);
            }
            this.group(Group::Statement, &mut |this| this.expression(otherwise));
        });
    }

    fn matrix(&mut self, rows: &[&[Expr]]) {
        let widths = self.column_widths(rows).unwrap_or_default();
        self.bracketed(Group::Items, &mut |this| {
            for (at, row) in rows.iter().enumerate() {
                if at > 0 {
                    this.token();
                    this.must_break();
                }
                this.bracketed(Group::Items, &mut |this| this.row(row, &widths));
            }
        });
    }

    fn row(&mut self, row: &[Expr], widths: &[usize]) {
        for (column, entry) in row.iter().enumerate() {
            if column > 0 {
                self.token();
                self.may_break(1);
            }
            let padding = widths.get(column).zip(self.literal_width(entry)).map(|(widest, own)| widest - own);
            self.spaces(padding.unwrap_or(0));
            self.expression(entry);
        }
    }

    /// The width of each column, if the matrix is a table of plain numbers or names that fits a line.
    fn column_widths(&self, rows: &[&[Expr]]) -> Option<Vec<usize>> {
        const ROOM: usize = WIDTH * 3 / 4;
        let mut widths = vec![0; rows.first()?.len()];
        for row in rows {
            (row.len() == widths.len()).then_some(())?;
            for (width, entry) in widths.iter_mut().zip(*row) {
                *width = self.literal_width(entry)?.max(*width);
            }
        }
        (widths.iter().map(|width| width + 2).sum::<usize>() <= ROOM).then_some(widths)
    }

    fn literal_width(&self, entry: &Expr) -> Option<usize> {
        match &entry.kind {
            ExprKind::Number(_) | ExprKind::Name(_) => Some(entry.span.text(self.source()).width()),
            ExprKind::Unary(Prefix::Minus | Prefix::Plus, operand) => Some(1 + self.literal_width(operand)?),
            _ => None,
        }
    }
}

/// The width of a single random variable's name.
fn random_name_width(statement: &Statement) -> Option<usize> {
    match &statement.kind {
        StatementKind::Random(random) if random.declared.indices.is_empty() => {
            Some(random.declared.name.text.width())
        }
        _ => None,
    }
}

/// The rows of a list of two or more lists.
fn matrix_rows(value: &Expr) -> Option<Vec<&[Expr]>> {
    fn items(list: &Expr) -> Option<&[Expr]> {
        if let ExprKind::List(items) = &list.kind { Some(items) } else { None }
    }
    items(value).filter(|rows| rows.len() > 1)?.iter().map(items).collect()
}
