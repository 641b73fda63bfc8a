//! Builds expressions: groups the grammar's flat runs of operands and operators by precedence.

use super::grammar::{Children, Matched, Rule};
use super::tokens::{MINUSES, usual_sign};
use super::tree::{Argument, Binding, Call, Expr, ExprKind, Link, Loops, Name, Operator, Precedence, Prefix};
use super::{MAX_NESTING, nested_too_deeply};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::span::Span;

pub type Built<T> = Result<T, Diagnostic>;

pub struct Builder<'a> {
    source: &'a str,
    depth: usize,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { source, depth: 0 }
    }

    pub fn expression(&mut self, matched: Matched) -> Built<Expr> {
        if matched.rule() == Rule::word {
            return Ok(Expr { kind: ExprKind::Name(matched.text().to_owned()), span: matched.span() });
        }
        self.tighter_than(Precedence::If, &mut matched.children())
    }

    pub fn expressions(&mut self, children: Children) -> Built<Vec<Expr>> {
        children.map(|child| self.expression(child)).collect()
    }

    pub fn optional_expression(&mut self, children: &mut Children) -> Built<Option<Expr>> {
        children.optional(Rule::expression).map(|child| self.expression(child)).transpose()
    }

    fn descend(&mut self, span: Span) -> Built<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING { Err(nested_too_deeply(span)) } else { Ok(()) }
    }

    /// An operand and all that operators tighter than `floor` join to it.
    fn tighter_than(&mut self, floor: Precedence, run: &mut Children) -> Built<Expr> {
        let outer_depth = self.depth;
        let mut left = self.operand(run)?;
        self.depth = outer_depth;
        while let Some(level) = next_operator(run).map(Operator::precedence).filter(|level| *level > floor) {
            let mut links = Vec::new();
            while let Some(operator) = next_operator(run).filter(|operator| operator.precedence() == level) {
                let span = run.required().span();
                links.push(Link { operator, span, operand: self.right_operand(level, span, run)? });
            }
            left = self.joined(left, level, links)?;
        }
        Ok(left)
    }

    fn right_operand(&mut self, level: Precedence, operator: Span, run: &mut Children) -> Built<Expr> {
        if level != Precedence::Power {
            return self.tighter_than(level, run);
        }
        // Powers group rightwards, so each one nests the rest.
        self.descend(operator)?;
        let exponent = self.tighter_than(Precedence::Sign, run);
        self.depth -= 1;
        exponent
    }

    fn joined(&self, left: Expr, level: Precedence, mut links: Vec<Link>) -> Built<Expr> {
        let span = links.last().map_or(left.span, |last| left.span.join(last.operand.span));
        let kind = match (level, links.as_slice()) {
            (Precedence::Comparison, [first, second, ..]) => return Err(self.chained(&left, first, second)),
            (Precedence::Range, [_, second, ..]) => {
                return Err(Diagnostic::error("syntax", second.span, "a range has two ends and no step")
                    .with_help("for steps, scale the index: `[0.5*i for i in 0..10]`"));
            }
            (Precedence::Comparison | Precedence::Range | Precedence::Power, _) => {
                ExprKind::Binary(Box::new(left), Box::new(links.remove(0)))
            }
            _ => ExprKind::Chain(Box::new(left), links),
        };
        Ok(Expr { kind, span })
    }

    fn chained(&self, left: &Expr, first: &Link, second: &Link) -> Diagnostic {
        let middle = first.operand.span;
        let one = excerpt(left.span.join(middle).text(self.source));
        let other = excerpt(middle.join(second.operand.span).text(self.source));
        Diagnostic::error("chained_comparison", second.span, "comparisons do not chain")
            .with_help(format!("write `{one} and {other}`"))
            .with_fix(middle, format!("{0} and {0}", middle.text(self.source)))
    }

    /// Leaves `depth` raised; the caller restores it.
    fn operand(&mut self, run: &mut Children) -> Built<Expr> {
        let first = run.required();
        let start = first.span();
        let (prefix, floor) = match (first.rule(), first.text()) {
            (Rule::if_head, _) => return self.conditional(first, run),
            (Rule::not_word, _) => (Prefix::Not, Precedence::Not),
            (Rule::sign, "+") => (Prefix::Plus, Precedence::Sign),
            (Rule::sign, _) => (Prefix::Minus, Precedence::Sign),
            _ => {
                let primary = self.primary(first)?;
                return self.with_suffixes(primary, run);
            }
        };
        self.descend(start)?;
        let operand = self.tighter_than(floor, run)?;
        Ok(Expr { span: start.join(operand.span), kind: ExprKind::Unary(prefix, Box::new(operand)) })
    }

    fn conditional(&mut self, first: Matched, run: &mut Children) -> Built<Expr> {
        let start = first.span();
        self.descend(start)?;
        let mut branches = Vec::new();
        let mut head = Some(first);
        while let Some(mut parts) = head.map(Matched::children) {
            branches.push((self.expression(parts.required())?, self.expression(parts.required())?));
            head = run.optional(Rule::if_head);
        }
        let otherwise = self.tighter_than(Precedence::If, run)?;
        Ok(Expr { span: start.join(otherwise.span), kind: ExprKind::If(branches, Box::new(otherwise)) })
    }

    fn with_suffixes(&mut self, mut object: Expr, run: &mut Children) -> Built<Expr> {
        while let Some(suffix) = run.optional(Rule::index).or_else(|| run.optional(Rule::member)) {
            self.descend(suffix.span())?;
            let start = object.span;
            let (end, kind) = if suffix.rule() == Rule::index {
                (suffix.span(), ExprKind::Index(Box::new(object), self.expressions(suffix.children())?))
            } else {
                let call = self.call(&mut suffix.children())?;
                if call.span == call.name.span {
                    (call.span, ExprKind::Member(Box::new(object), Box::new(call.name)))
                } else {
                    (call.span, ExprKind::Method(Box::new(object), Box::new(call)))
                }
            };
            object = Expr { kind, span: start.join(end) };
        }
        Ok(object)
    }

    fn primary(&mut self, matched: Matched) -> Built<Expr> {
        let mut span = matched.span();
        let outer_depth = self.depth;
        let kind = match matched.rule() {
            Rule::number => ExprKind::Number(number(matched.text(), span)?),
            Rule::text => ExprKind::Text(unescaped(matched.text())),
            Rule::constant => ExprKind::Name(matched.text().to_owned()),
            Rule::reference => {
                let call = self.call(&mut matched.children())?;
                span = call.span;
                if span == call.name.span {
                    ExprKind::Name(call.name.text)
                } else {
                    ExprKind::Call(Box::new(call))
                }
            }
            rule => {
                self.descend(Span::new(span.start, span.start + 1))?;
                let mut items = self.items(matched.children())?;
                match rule {
                    Rule::parenthesized => ExprKind::Parenthesized(Box::new(items.remove(0))),
                    Rule::list => ExprKind::List(items),
                    _ => ExprKind::Set(items),
                }
            }
        };
        self.depth = outer_depth;
        Ok(Expr { kind, span })
    }

    fn items(&mut self, mut children: Children) -> Built<Vec<Expr>> {
        let mut items = Vec::new();
        while children.peek().is_some() {
            items.push(self.item(&mut children)?);
        }
        Ok(items)
    }

    /// An expression, or a comprehension if `for` follows it.
    fn item(&mut self, children: &mut Children) -> Built<Expr> {
        let body = self.expression(children.required())?;
        Ok(match self.loops(children)? {
            Some(loops) => Expr {
                span: body.span.join(loops.span),
                kind: ExprKind::Comprehension(Box::new(body), Box::new(loops)),
            },
            None => body,
        })
    }

    /// A name and, if they follow, its arguments.
    pub fn call(&mut self, children: &mut Children) -> Built<Call> {
        let name = children.required().name();
        let Some(list) = children.optional(Rule::arguments) else {
            return Ok(Call { span: name.span, name, arguments: Vec::new() });
        };
        let span = name.span.join(list.span());
        self.descend(name.span)?;
        let arguments = list.children().map(|argument| self.argument(argument)).collect::<Built<_>>()?;
        self.depth -= 1;
        Ok(Call { name, arguments, span })
    }

    fn argument(&mut self, matched: Matched) -> Built<Argument> {
        Ok(match matched.rule() {
            Rule::binding => Argument::Bound(self.binding(matched)?),
            Rule::named => {
                let (name, value) = self.named(matched.children())?;
                Argument::Named(name, value)
            }
            _ => Argument::Value(self.item(&mut matched.children())?),
        })
    }

    pub fn named(&mut self, mut children: Children) -> Built<(Name, Expr)> {
        Ok((children.required().name(), self.expression(children.required())?))
    }

    pub fn binding(&mut self, matched: Matched) -> Built<Binding> {
        let (name, domain) = self.named(matched.children())?;
        Ok(Binding { name, domain })
    }

    /// The `for` clause, if one comes next.
    pub fn loops(&mut self, children: &mut Children) -> Built<Option<Loops>> {
        let Some(matched) = children.optional(Rule::loops) else { return Ok(None) };
        let start = matched.span().start;
        let mut parts = matched.children();
        let mut bindings = Vec::new();
        while let Some(binding) = parts.optional(Rule::binding) {
            bindings.push(self.binding(binding)?);
        }
        let filter = self.optional_expression(&mut parts)?;
        let last = filter.as_ref().or(bindings.last().map(|binding| &binding.domain));
        let span = Span::new(start, last.map_or(start, |last| last.span.end));
        Ok(Some(Loops { bindings, filter, span }))
    }
}

fn next_operator(run: &mut Children) -> Option<Operator> {
    Some(match usual_sign(run.peek()?.text()) {
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "^" => Operator::Power,
        ".." => Operator::Range,
        "<" => Operator::Less,
        "<=" => Operator::LessOrEqual,
        ">" => Operator::Greater,
        ">=" => Operator::GreaterOrEqual,
        "==" => Operator::Equal,
        "!=" => Operator::NotEqual,
        "and" => Operator::And,
        "or" => Operator::Or,
        _ => return None,
    })
}

fn number(text: &str, span: Span) -> Built<f64> {
    let value: f64 =
        text.parse().or_else(|_| text.replace('_', "").replace(MINUSES, "-").parse()).unwrap_or(f64::NAN);
    let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
    let underflows = value == 0.0 && mantissa.contains(|digit| ('1'..='9').contains(&digit));
    if value.is_finite() && !underflows {
        return Ok(value);
    }
    let size = if underflows { "small" } else { "large" };
    Err(Diagnostic::error("bad_number", span, format!("this number is too {size} to compute with"))
        .with_help("numbers run from about 1e-308 to 1e308; write `inf` for a bound that is absent"))
}

fn unescaped(quoted: &str) -> String {
    let mut characters = quoted[1..quoted.len() - 1].chars().peekable();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        let escaped = characters.next_if(|next| character == '\\' && matches!(next, '"' | '\\'));
        text.push(escaped.unwrap_or(character));
    }
    text
}
