//! The parser that pest derives from the grammar, and a cursor over what it returns.

use pest::iterators::{Pair, Pairs};

use super::tree::Name;
use crate::span::Span;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/rbdo.pest"]
pub struct Grammar;

/// A matched rule, in a piece of the script that starts at `offset`.
#[derive(Clone)]
pub struct Matched<'a> {
    pair: Pair<'a, Rule>,
    offset: usize,
}

impl<'a> Matched<'a> {
    pub fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    pub fn text(&self) -> &'a str {
        self.pair.as_str()
    }

    /// The span of a rule that ends in an optional part may take in the white space after it.
    pub fn span(&self) -> Span {
        let span = self.pair.as_span();
        Span::new(self.offset + span.start(), self.offset + span.end())
    }

    pub fn name(&self) -> Name {
        Name { text: self.text().to_owned(), span: self.span() }
    }

    pub fn children(self) -> Children<'a> {
        Children::new(self.pair.into_inner(), self.offset)
    }
}

/// The rules matched inside a rule, without the punctuation.
pub struct Children<'a> {
    pairs: Pairs<'a, Rule>,
    offset: usize,
    ahead: Option<Matched<'a>>,
}

impl<'a> Children<'a> {
    pub fn new(pairs: Pairs<'a, Rule>, offset: usize) -> Self {
        Self { pairs, offset, ahead: None }
    }

    /// The next child, which the grammar guarantees.
    pub fn required(&mut self) -> Matched<'a> {
        self.next().expect("the grammar has this part")
    }

    /// The next child, if it is of this rule.
    pub fn optional(&mut self, rule: Rule) -> Option<Matched<'a>> {
        self.peek().filter(|next| next.rule() == rule)?;
        self.next()
    }

    pub fn peek(&mut self) -> Option<&Matched<'a>> {
        if self.ahead.is_none() {
            self.ahead = self.next();
        }
        self.ahead.as_ref()
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Matched<'a>;

    fn next(&mut self) -> Option<Matched<'a>> {
        self.ahead.take().or_else(|| {
            let pair = self.pairs.find(|pair| !is_punctuation(pair.as_rule()))?;
            Some(Matched { pair, offset: self.offset })
        })
    }
}

fn is_punctuation(rule: Rule) -> bool {
    matches!(
        rule,
        Rule::EOI
            | Rule::equals
            | Rule::tilde
            | Rule::arrow
            | Rule::comma
            | Rule::open_paren
            | Rule::close_paren
            | Rule::close_bracket
            | Rule::close_brace
            | Rule::in_word
            | Rule::for_word
            | Rule::if_word
            | Rule::then_word
            | Rule::else_word
            | Rule::start_word
            | Rule::over_word
    )
}
