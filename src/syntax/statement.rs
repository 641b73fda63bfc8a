//! Builds statements and the entries of blocks from what the grammar matched.

use super::expression::{Builder, Built};
use super::grammar::{Children, Matched, Rule};
use super::tree::{
    Call, Copula, Correlate, Declared, Definition, Design, Equation, Field, Function, Objective, Part,
    Random, Require, Run, StatementKind,
};

impl Builder<'_> {
    /// A statement that has no block.
    pub fn statement(&mut self, matched: Matched) -> Built<StatementKind> {
        let rule = matched.rule();
        let parts = &mut matched.children();
        Ok(match rule {
            Rule::definition => self.definition(parts)?,
            Rule::design => StatementKind::Design(Design {
                declared: self.declared(parts.required())?,
                domain: self.expression(parts.required())?,
                start: self.optional_expression(parts)?,
            }),
            Rule::random => StatementKind::Random(Random {
                declared: self.declared(parts.required())?,
                family: self.next_call(parts)?,
                truncation: self.optional_expression(parts)?,
            }),
            Rule::field => StatementKind::Field(Field {
                name: parts.required().name(),
                family: self.next_call(parts)?,
                points: self.expression(parts.required())?,
            }),
            Rule::function => StatementKind::Function(Function {
                name: parts.required().name(),
                parameters: std::iter::from_fn(|| parts.optional(Rule::name))
                    .map(|name| name.name())
                    .collect(),
                body: self.expression(parts.required())?,
            }),
            Rule::correlate => StatementKind::Correlate(Correlate {
                variables: self.expressions(parts.required().children())?,
                coefficient: self.expression(parts.required())?,
                loops: self.loops(parts)?,
            }),
            Rule::copula => StatementKind::Copula(Copula {
                variables: self.expressions(parts.required().children())?,
                family: self.next_call(parts)?,
                loops: self.loops(parts)?,
            }),
            Rule::objective => StatementKind::Objective(Objective {
                maximize: parts.required().text() == "maximize",
                name: parts.optional(Rule::name).map(|name| name.name()),
                value: self.expression(parts.required())?,
            }),
            Rule::require => StatementKind::Require(Require {
                condition: self.expression(parts.required())?,
                loops: self.loops(parts)?,
            }),
            _ => StatementKind::Run(Run { call: self.call(parts)?, loops: self.loops(parts)? }),
        })
    }

    fn definition(&mut self, parts: &mut Children) -> Built<StatementKind> {
        let kind = match parts.required().text() {
            "const" => StatementKind::Const,
            "let" => StatementKind::Let,
            "limit" => StatementKind::Limit,
            "system" => StatementKind::System,
            "data" => StatementKind::Data,
            _ => StatementKind::Surrogate,
        };
        Ok(kind(Definition {
            declared: self.declared(parts.required())?,
            value: self.expression(parts.required())?,
        }))
    }

    pub fn next_call(&mut self, parts: &mut Children) -> Built<Call> {
        self.call(&mut parts.required().children())
    }

    pub fn declared(&mut self, matched: Matched) -> Built<Declared> {
        let whole = matched.span();
        let mut parts = matched.children();
        let name = parts.required().name();
        let indices: Vec<_> = parts.map(|index| self.binding(index)).collect::<Built<_>>()?;
        let span = if indices.is_empty() { name.span } else { whole };
        Ok(Declared { name, indices, span })
    }

    pub fn equation(&mut self, matched: Matched) -> Built<Equation> {
        let span = matched.span();
        let parts = &mut matched.children();
        Ok(Equation {
            declared: self.declared(parts.required())?,
            value: self.expression(parts.required())?,
            start: self.optional_expression(parts)?,
            span,
        })
    }

    pub fn part(&mut self, matched: Matched) -> Built<Part> {
        let span = matched.span();
        let parts = &mut matched.children();
        Ok(Part { call: self.next_call(parts)?, loops: self.loops(parts)?, span })
    }

    pub fn external_head(&mut self, matched: Matched) -> Built<(Call, Vec<Declared>)> {
        let mut parts = matched.children();
        let head = self.call(&mut parts)?;
        Ok((head, parts.map(|output| self.declared(output)).collect::<Built<_>>()?))
    }
}
