//! Where a cursor stands, judged from tokens alone, since the statement around it seldom parses.

use crate::span::Span;
use crate::syntax::keywords;
use crate::syntax::tokens::{Token, TokenKind, scan};
use crate::vocabulary::{self, Argument, Kind, Topic};

pub struct Site<'a> {
    source: &'a str,
    /// Every token but the comments.
    tokens: Vec<Token>,
    /// The word at the cursor, which may be empty.
    pub word: Span,
    /// Whether the cursor is in a comment, a text or a number.
    pub is_in_literal: bool,
    /// The keywords of the blocks around the cursor, the innermost last.
    blocks: Vec<&'a str>,
    /// The first token of the present statement or entry, and the first that is not before the word.
    first: usize,
    next: usize,
    brackets: Vec<Bracket>,
}

#[derive(Clone, Copy)]
struct Bracket {
    opening: usize,
    commas: usize,
    /// The first token after the last comma.
    item: usize,
}

/// The innermost call whose parentheses hold the cursor.
pub struct OpenCall<'a> {
    pub name: &'a str,
    /// What its place makes it: `gamma` is a distribution after `~`, and a function elsewhere.
    pub kind: Kind,
    /// How many arguments stand before the present one.
    pub position: usize,
    /// The name of the present argument, once its `=` is written.
    pub argument: Option<&'a str>,
    /// The names of the other arguments, on either side of the cursor.
    pub given: Vec<&'a str>,
    pub is_at_argument_start: bool,
}

impl OpenCall<'_> {
    pub fn topic(&self) -> Option<&'static Topic> {
        vocabulary::find(self.kind, self.name)
    }

    pub fn described(&self, argument: &str) -> Option<&'static Argument> {
        self.topic()?.arguments.iter().find(|known| known.name == argument)
    }
}

impl<'a> Site<'a> {
    pub fn at(source: &'a str, offset: usize) -> Self {
        let mut tokens = scan(source);
        let touches = |token: &&Token| token.span.start <= offset && offset <= token.span.end;
        let word = tokens.iter().filter(touches).find(|token| token.is_word());
        let word = word.map_or(Span::new(offset, offset), |token| token.span);
        let is_in_literal = tokens.iter().filter(touches).any(|token| {
            token.span.start < offset
                && match token.kind {
                    TokenKind::Text => offset < token.span.end,
                    TokenKind::Comment
                    | TokenKind::ForeignComment
                    | TokenKind::OpenText
                    | TokenKind::Number => true,
                    _ => false,
                }
        });
        tokens.retain(|token| !matches!(token.kind, TokenKind::Comment | TokenKind::ForeignComment));
        let next = tokens.partition_point(|token| token.span.start < word.start);
        let mut site = Self {
            source,
            tokens,
            word,
            is_in_literal,
            blocks: Vec::new(),
            first: 0,
            next,
            brackets: Vec::new(),
        };
        (0..next).for_each(|at| site.pass(at));
        if site.starts_line() && site.is_complete_before(next) && site.typed() != "over" {
            site.first = next;
        }
        site
    }

    fn pass(&mut self, at: usize) {
        let token = self.tokens[at];
        if token.starts_line && self.starts_statement(at) {
            let stays_in_block = matches!(
                (self.blocks.first(), self.text(at)),
                (Some(&"follower"), "minimize" | "maximize" | "require") | (Some(&"solve"), "external")
            );
            self.blocks.truncate(if stays_in_block { usize::MAX } else { 0 });
            self.start_entry(at);
        } else if token.starts_line && self.starts_entry(at) {
            self.start_entry(at);
        }
        let has_block =
            matches!(self.text(self.first), "follower" | "solve" | "external" | "structure" | "discipline");
        match token.kind {
            TokenKind::Open(b'{') if has_block && self.brackets.is_empty() => {
                self.blocks.push(self.text(self.first));
                self.start_entry(at + 1);
            }
            TokenKind::Open(_) => self.brackets.push(Bracket { opening: at, commas: 0, item: at + 1 }),
            TokenKind::Close(b'}')
                if self.brackets.last().is_none_or(|last| self.text(last.opening) != "{") =>
            {
                self.blocks.pop();
                self.start_entry(at + 1);
            }
            TokenKind::Close(_) => drop(self.brackets.pop()),
            TokenKind::Comma => {
                if let Some(bracket) = self.brackets.last_mut() {
                    (bracket.commas, bracket.item) = (bracket.commas + 1, at + 1);
                }
            }
            _ => {}
        }
    }

    fn start_entry(&mut self, at: usize) {
        self.first = at;
        self.brackets.clear();
    }

    fn starts_statement(&self, at: usize) -> bool {
        keywords::statement(self.text(at)).is_some_and(|keyword| {
            if keyword.reserved {
                !matches!(self.text(at + 1), "=" | "," | ")")
            } else {
                self.is_name(at + 1)
            }
        })
    }

    fn starts_entry(&self, at: usize) -> bool {
        let is_assigned = self.text(at + 1) == "=" && !matches!(self.text(at.wrapping_sub(1)), "," | "(");
        (self.is_name(at) && self.text(at) != "over" && self.is_complete_before(at))
            || (is_assigned && !self.blocks.is_empty())
    }

    fn is_complete_before(&self, at: usize) -> bool {
        self.brackets.is_empty() && at > self.first && self.tokens[at - 1].ends_operand(self.source)
    }

    fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| token.text(self.source))
    }

    fn is_name(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == TokenKind::Name)
    }

    pub fn typed(&self) -> &'a str {
        self.word.text(self.source)
    }

    pub fn starts_line(&self) -> bool {
        let last_end = self.next.checked_sub(1).map(|last| self.tokens[last].span.end);
        last_end.is_none_or(|end| Span::new(end, self.word.start).text(self.source).contains('\n'))
    }

    /// The keyword of the innermost block around the cursor.
    pub fn block(&self) -> Option<&'a str> {
        self.blocks.last().copied()
    }

    /// The tokens of the present statement or entry that stand before the word.
    pub fn before(&self) -> Vec<&'a str> {
        (self.first..self.next).map(|at| self.text(at)).collect()
    }

    /// The token after the word.
    pub fn after(&self) -> &'a str {
        self.text(self.next + usize::from(!self.word.is_empty()))
    }

    pub fn entry_start(&self) -> usize {
        self.tokens[self.first..self.next].first().map_or(self.word.start, |token| token.span.start)
    }

    pub fn is_in_brackets(&self) -> bool {
        !self.brackets.is_empty()
    }

    pub fn follows_operand(&self) -> bool {
        self.next > self.first && self.tokens[self.next - 1].ends_operand(self.source)
    }

    /// What kind of word a call has, if its name is the word at the cursor.
    pub fn callee_kind(&self) -> Kind {
        self.kind_of_callee(self.next)
    }

    fn kind_of_callee(&self, name: usize) -> Kind {
        match (self.text(self.first), self.text(name.wrapping_sub(1))) {
            ("copula", "~" | "∼") => Kind::Copula,
            (_, "~" | "∼") => Kind::Family,
            _ if name == self.first && self.block() == Some("structure") => Kind::Part,
            _ if name == self.first && self.block() == Some("external") => Kind::Setting,
            ("structure", "=") if name == self.first + 3 => Kind::Structure,
            (_, ".") => Kind::Response,
            _ if self.takes_places() && vocabulary::find(Kind::Place, self.text(name)).is_some() => {
                Kind::Place
            }
            ("run", _) if name == self.first + 1 => Kind::Analysis,
            _ => Kind::Function,
        }
    }

    /// Whether the cursor is among the arguments of a structure's part or response.
    pub fn takes_places(&self) -> bool {
        let is_method = |bracket: &Bracket| self.text(bracket.opening.wrapping_sub(2)) == ".";
        self.is_in_brackets() && self.block() == Some("structure") || self.brackets.iter().any(is_method)
    }

    pub fn call(&self) -> Option<OpenCall<'a>> {
        let is_call = |bracket: &&Bracket| {
            self.text(bracket.opening) == "("
                && bracket.opening > self.first
                && self.is_name(bracket.opening - 1)
        };
        let bracket = self.brackets.iter().rev().find(is_call)?;
        let is_named = bracket.item + 1 < self.next && self.text(bracket.item + 1) == "=";
        Some(OpenCall {
            name: self.text(bracket.opening - 1),
            kind: self.kind_of_callee(bracket.opening - 1),
            position: bracket.commas,
            argument: is_named.then(|| self.text(bracket.item)),
            given: self.argument_names(bracket),
            is_at_argument_start: bracket.item == self.next,
        })
    }

    fn argument_names(&self, bracket: &Bracket) -> Vec<&'a str> {
        let (mut names, mut depth) = (Vec::new(), 0);
        for at in self.rest_from(bracket.opening + 1) {
            match self.tokens[at].kind {
                TokenKind::Open(_) => depth += 1,
                TokenKind::Close(_) if depth == 0 => break,
                TokenKind::Close(_) => depth -= 1,
                TokenKind::Equals if depth == 0 && at - 1 != bracket.item => names.push(self.text(at - 1)),
                _ => {}
            }
        }
        names
    }

    /// The tokens from this one up to the next statement.
    fn rest_from(&self, start: usize) -> impl Iterator<Item = usize> {
        let goes_on =
            |&at: &usize| at < self.next || !(self.tokens[at].starts_line && self.starts_statement(at));
        (start..self.tokens.len()).take_while(goes_on)
    }

    /// The parameters and indices that the present statement seems to bind.
    pub fn bound_names(&self) -> Vec<&'a str> {
        let is_function = self.text(self.first) == "fn";
        let equals = self.rest_from(self.first).find(|&at| self.text(at) == "=").unwrap_or(self.first);
        let is_bound = |&at: &usize| {
            self.is_name(at)
                && matches!(self.text(at.wrapping_sub(1)), "for" | "[" | "(" | ",")
                && (self.text(at + 1) == "in" || is_function && at < equals)
        };
        self.rest_from(self.first).filter(is_bound).map(|at| self.text(at)).collect()
    }
}
