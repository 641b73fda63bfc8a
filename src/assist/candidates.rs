//! The words that may stand at a cursor.

use std::collections::HashSet;

use super::{OpenCall, Site, forms};
use crate::analysis::{Subject, find_analysis};
use crate::check::{Symbol, SymbolKind, Symbols, Value};
use crate::vocabulary::{self, Argument, Kind, Topic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Declared(SymbolKind),
    Builtin(Kind),
    Argument,
    OptionWord,
    Member,
}

pub struct Candidate {
    pub word: String,
    pub meaning: Meaning,
    /// A few words, or the form of a call.
    pub detail: String,
    pub doc: String,
    /// What follows the word unless it is there already, with `…` for each gap to fill.
    pub suffix: String,
}

impl Candidate {
    fn new(word: &str, meaning: Meaning, detail: &str, doc: &str) -> Self {
        Self { word: word.into(), meaning, detail: detail.into(), doc: doc.into(), suffix: String::new() }
    }

    fn followed_by(self, suffix: &str) -> Self {
        Self { suffix: suffix.into(), ..self }
    }
}

/// All that may stand in place of the site's word, the likeliest first.
pub fn candidates(site: &Site, symbols: &Symbols) -> Vec<Candidate> {
    let mut found = if site.is_in_literal { Vec::new() } else { Search { site, symbols }.candidates() };
    // A script's own name hides an outer one, and its function a built-in.
    let mut seen = HashSet::new();
    found.retain(|candidate| seen.insert((candidate.word.clone(), candidate.suffix.chars().next())));
    for candidate in found.iter_mut().filter(|_| matches!(site.after(), "(" | "=")) {
        candidate.suffix.clear();
    }
    found
}

struct Search<'a> {
    site: &'a Site<'a>,
    symbols: &'a Symbols,
}

impl Search<'_> {
    fn candidates(&self) -> Vec<Candidate> {
        let before = self.site.before();
        let has = |words: &[&str]| before.iter().any(|token| words.contains(token));
        let in_head = !has(&["=", "~", "∼"]);
        let is_outermost = !self.site.is_in_brackets();
        let mut found = match before[..] {
            [] => return self.entry_starts(),
            [.., object, "."] => self.members(object),
            [.., "~" | "∼"] | ["run"] | ["structure", _, "="] => {
                builtins(self.site.callee_kind(), &|_| true)
            }
            _ if self.site.follows_operand() => self.connectives(&before),
            ["run", .., "for" | ","] if is_outermost => {
                self.names(&[SymbolKind::Constant, SymbolKind::Design])
            }
            ["correlate" | "copula", ..] if in_head && is_outermost => {
                self.names(&[SymbolKind::Random, SymbolKind::Field])
            }
            ["follower", ..] if is_outermost => self.names(&[SymbolKind::Design]),
            ["minimize" | "maximize" | "require"] => self.expression(),
            // A new name stands here.
            ["fn", ..] if in_head => Vec::new(),
            [_, _, "["] if in_head && !has(&["minimize", "maximize", "require", "correlate", "copula"]) => {
                Vec::new()
            }
            ["external", .., "->" | "→" | ","] if is_outermost => Vec::new(),
            [_] | [.., "for"] => Vec::new(),
            _ => self.site.call().and_then(|call| self.argument(&call)).unwrap_or_else(|| self.expression()),
        };
        // The statement above may simply be unfinished.
        if self.site.starts_line() {
            found.extend(self.entry_starts());
        }
        found
    }

    fn entry_starts(&self) -> Vec<Candidate> {
        let only = |kind, words: &[&str]| builtins(kind, &|topic| words.contains(&topic.name));
        match self.site.block() {
            None => builtins(Kind::Statement, &|_| true),
            Some("follower") => only(Kind::Statement, &["minimize", "maximize", "require"]),
            Some("solve") => [Kind::Keyword, Kind::Statement]
                .into_iter()
                .flat_map(|kind| only(kind, &["discipline", "external"]))
                .collect(),
            Some("external") => builtins(Kind::Setting, &|_| true),
            Some("structure") => builtins(Kind::Part, &|_| true),
            Some(_) => Vec::new(),
        }
    }

    /// The keywords that may follow a complete operand.
    fn connectives(&self, before: &[&str]) -> Vec<Candidate> {
        let count = |word: &str| before.iter().filter(|token| **token == word).count();
        let (keyword, is_outermost) = (before[0], !self.site.is_in_brackets());
        let in_equation = matches!(self.site.block(), Some("solve" | "discipline")) && count("=") > 0;
        let awaits_domain = keyword == "design" && count("in") == count("[");
        builtins(Kind::Keyword, &|topic| match topic.name {
            "in" => !is_outermost || awaits_domain || keyword == "random" || count("for") > 0,
            "start" => is_outermost && (keyword == "design" && count("in") > 0 || in_equation),
            "for" => !is_outermost || matches!(keyword, "require" | "run" | "correlate" | "copula"),
            "if" => count("for") > 0,
            "then" => count("if") > count("then"),
            "else" => count("then") > count("else"),
            "and" | "or" => ["<", "<=", ">", ">=", "==", "!="].into_iter().any(|sign| count(sign) > 0),
            "over" => keyword == "field" && is_outermost,
            _ => false,
        })
    }

    /// What a call takes here, if that is not just any expression.
    fn argument(&self, call: &OpenCall) -> Option<Vec<Candidate>> {
        let topic = call.topic()?;
        if let Some(name) = call.argument {
            let words =
                call.described(name).map(|argument| argument.words).filter(|words| !words.is_empty())?;
            return Some(
                words.iter().map(|(word, doc)| Candidate::new(word, Meaning::OptionWord, "", doc)).collect(),
            );
        }
        if !call.is_at_argument_start || matches!(call.kind, Kind::Function | Kind::Place | Kind::Response) {
            return None;
        }
        if matches!(call.kind, Kind::Structure | Kind::Part) {
            return Some(self.structure_arguments(topic, call));
        }
        let subject = find_analysis(call.name).filter(|_| call.kind == Kind::Analysis && call.position == 0);
        match subject.map(|analysis| analysis.subject) {
            Some(Subject::Limit) => Some(self.names(&[SymbolKind::Limit])),
            Some(Subject::Event) => Some(self.names(&[SymbolKind::Limit, SymbolKind::System])),
            Some(Subject::Structure) => Some(self.names(&[SymbolKind::Structure])),
            Some(Subject::Data) => Some(self.names(&[SymbolKind::Data])),
            Some(Subject::Expression | Subject::Imprecise | Subject::Boxes) => None,
            Some(Subject::DesignProblem) | None => Some(further_arguments(topic, &call.given)),
        }
    }

    /// The names in the topic's form. A part takes values and places as well.
    fn structure_arguments(&self, topic: &Topic, call: &OpenCall) -> Vec<Candidate> {
        let is_part = topic.kind == Kind::Part;
        let items = forms(topic).concat().into_iter();
        let names =
            items.filter_map(|item| if is_part { Some(item.split_once(" =")?.0) } else { Some(item) });
        let named = |name| Candidate::new(name, Meaning::Argument, "", "").followed_by(" = ");
        let values = if is_part { self.expression() } else { Vec::new() };
        names.filter(|name| !call.given.contains(name)).map(named).chain(values).collect()
    }

    fn expression(&self) -> Vec<Candidate> {
        let mut found: Vec<_> = self.in_scope().map(declared).collect();
        // The checker knows no local names in a statement that does not parse.
        let start = self.site.entry_start();
        let is_here = |symbol: &Symbol| (symbol.statement.start..symbol.statement.end).contains(&start);
        if !self.symbols.declared.iter().any(|symbol| symbol.kind.is_local() && is_here(symbol)) {
            let kind = SymbolKind::Bound;
            let bound = |name| Candidate::new(name, Meaning::Declared(kind), kind.description(), "");
            found.splice(0..0, self.site.bound_names().into_iter().map(bound));
        }
        found.extend(builtins(Kind::Place, &|_| self.site.takes_places()));
        found.extend(builtins(Kind::Function, &|_| true));
        found.extend(builtins(Kind::Keyword, &|topic| matches!(topic.name, "if" | "not" | "pi" | "inf")));
        found
    }

    fn names(&self, kinds: &[SymbolKind]) -> Vec<Candidate> {
        self.in_scope().filter(|symbol| kinds.contains(&symbol.kind)).map(declared).collect()
    }

    /// The nearest declaration first.
    fn in_scope(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols.declared.iter().rev().filter(|symbol| {
            let place = if symbol.kind.is_local() { self.site.word.start } else { self.site.entry_start() };
            (symbol.scope.start..=symbol.scope.end).contains(&place)
        })
    }

    fn members(&self, object: &str) -> Vec<Candidate> {
        let is_structure =
            self.symbols.global(object).is_some_and(|symbol| symbol.kind == SymbolKind::Structure);
        let Some(Value::Object(object)) =
            self.symbols.global(object).and_then(|symbol| symbol.value.as_ref())
        else {
            return Vec::new();
        };
        let member = |name: &String| match vocabulary::find(Kind::Response, name).filter(|_| is_structure) {
            Some(topic) => Candidate::new(name, Meaning::Member, &topic.signatures[0], topic.doc),
            None => Candidate::new(name, Meaning::Member, &format!("of {}", object.description()), ""),
        };
        object.member_names().iter().map(member).collect()
    }
}

/// The arguments that are not yet given, and go with those that are.
fn further_arguments(topic: &Topic, given: &[&str]) -> Vec<Candidate> {
    let forms = forms(topic);
    let is_optional = |name: &str| forms.iter().all(|form| !form.contains(&name));
    let suits = |form: &&Vec<&str>| given.iter().all(|name| form.contains(name) || is_optional(name));
    let is_open = |argument: &&Argument| {
        let name = argument.name;
        !given.contains(&name)
            && (is_optional(name) || forms.iter().filter(suits).any(|form| form.contains(&name)))
    };
    let candidate = |argument: &Argument| {
        Candidate::new(argument.name, Meaning::Argument, "", &argument.description()).followed_by(" = ")
    };
    topic.arguments.iter().filter(is_open).map(candidate).collect()
}

fn declared(symbol: &Symbol) -> Candidate {
    let meaning = Meaning::Declared(symbol.kind);
    if symbol.kind != SymbolKind::Function {
        return Candidate::new(&symbol.name, meaning, symbol.kind.description(), "");
    }
    let form = format!("{}({})", symbol.name, symbol.parameters.join(", "));
    Candidate::new(&symbol.name, meaning, &form, "").followed_by("(…)")
}

fn builtins(kind: Kind, is_wanted: &dyn Fn(&Topic) -> bool) -> Vec<Candidate> {
    let candidate = |topic: &Topic| {
        let suffix = match kind {
            Kind::Statement | Kind::Keyword => String::new(),
            Kind::Family | Kind::Copula => format!("({} = …)", forms(topic)[0].join(" = …, ")),
            Kind::Setting => " = ".into(),
            _ if !topic.signatures[0].contains('(') => String::new(),
            _ => "(…)".into(),
        };
        Candidate::new(topic.name, Meaning::Builtin(kind), &topic.signatures[0], topic.doc)
            .followed_by(&suffix)
    };
    vocabulary::of_kind(kind).filter(|topic| is_wanted(topic)).map(candidate).collect()
}
