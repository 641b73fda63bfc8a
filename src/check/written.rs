//! The name that a report gives to an expression of the script.

use super::{Checker, Symbol, Value, element_name};
use crate::digits::digits;
use crate::graph::{Leaf, Node, NodeId};
use crate::span::Span;
use crate::syntax::tokens::{TokenKind, scan};

const LONGEST: usize = 400;

/// A bound value is looked for among this many names, and as many elements of each.
const MOST_SEARCHED: usize = 100;

impl Checker<'_> {
    /// On one line, without comments, and with the names that are bound outside it filled in.
    pub fn written(&self, span: Span) -> String {
        let whole = span.text(self.source);
        let text = &whole[..whole.floor_char_boundary(LONGEST)];
        let (mut line, mut end) = (String::new(), 0);
        for token in scan(text).into_iter().filter(|token| token.kind != TokenKind::Comment) {
            line.push_str(if token.span.start > end { " " } else { "" });
            end = token.span.end;
            let filled = self.filled_in(Span::new(span.start + token.span.start, span.start + end), span);
            line.push_str(filled.as_deref().unwrap_or(token.text(text)));
        }
        line + if text.len() < whole.len() { "…" } else { "" }
    }

    /// The number, or the declared name, that the name at `span` stands for, if it is bound outside `expression`.
    fn filled_in(&self, span: Span, expression: Span) -> Option<String> {
        let symbols = self.inputs.symbols;
        let symbol = &symbols.declared[symbols.within(span).first()?.symbol];
        let is_bound_outside = symbol.kind.is_local() && expression.join(symbol.span) != expression;
        let &Value::Number(node) = self.local(&symbol.name).filter(|_| is_bound_outside)? else {
            return None;
        };
        match (self.model.graph.as_constant(node), self.model.graph.node(node)) {
            (Some(value), _) if value < 0.0 => Some(format!("({})", digits(value, 9))),
            (Some(value), _) => Some(digits(value, 9)),
            (_, Node::Leaf(Leaf::Random(index))) => Some(self.model.randoms[index].name.clone()),
            (_, Node::Leaf(Leaf::Design(index))) => Some(self.model.designs[index].name.clone()),
            _ => self.declared_as(node, symbol),
        }
    }

    /// The name of `node`, among those that are used after the place where `bound` is bound.
    fn declared_as(&self, node: NodeId, bound: &Symbol) -> Option<String> {
        let symbols = self.inputs.symbols;
        let used = symbols.within(Span::new(bound.span.start, bound.scope.end));
        used.iter().take(MOST_SEARCHED).find_map(|reference| {
            let symbol = &symbols.declared[reference.symbol];
            let value = self.value_of(symbol)?;
            let offset =
                value.items().iter().take(MOST_SEARCHED).position(|item| item.node() == Some(node))?;
            Some(element_name(&symbol.name, value.shape(), offset))
        })
    }
}
