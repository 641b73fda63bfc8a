//! Every word of the language, joined from the tables that define them, for help, completion and the manual.

#[cfg(test)]
mod manual;
mod page;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

pub use page::overview;

use crate::analysis::{AnalysisSpec, OptionKind, OptionSpec, Subject, analyses};
use crate::check::{
    KINDS, PARTS, PLACES, RANK_CORRELATIONS, RESPONSES, SETTINGS, STATEMENT_OPTIONS, functions,
};
use crate::probability::copula::COPULAS;
use crate::probability::{FAMILIES, argument_doc};
use crate::syntax::keywords::{INNER_WORDS, STATEMENTS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Statement,
    Keyword,
    Function,
    Family,
    Copula,
    Analysis,
    /// A line inside `external`.
    Setting,
    /// What follows `structure NAME =`.
    Structure,
    /// A line inside `structure`.
    Part,
    /// A place on a mesh.
    Place,
    /// What follows the name of a structure and a dot.
    Response,
}

impl Kind {
    pub const ALL: [Self; 11] = [
        Self::Statement,
        Self::Keyword,
        Self::Function,
        Self::Family,
        Self::Copula,
        Self::Analysis,
        Self::Setting,
        Self::Structure,
        Self::Part,
        Self::Place,
        Self::Response,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Statement => "statement",
            Self::Keyword => "keyword",
            Self::Function => "function",
            Self::Family => "distribution",
            Self::Copula => "copula",
            Self::Analysis => "analysis",
            Self::Setting => "setting",
            Self::Structure => "structure",
            Self::Part => "part",
            Self::Place => "place",
            Self::Response => "response",
        }
    }

    /// The help topic that lists all of this kind.
    pub fn plural(self) -> String {
        if self == Self::Analysis { "analyses".into() } else { format!("{}s", self.name()) }
    }
}

/// One word in one of its meanings: `gamma` is a function and a distribution.
#[derive(Clone, Debug)]
pub struct Topic {
    pub name: &'static str,
    pub kind: Kind,
    /// The heading that a function stands under; empty for other kinds.
    pub group: &'static str,
    /// The ways to write it; at least one.
    pub signatures: Vec<String>,
    pub doc: &'static str,
    /// A function's arguments in order, or the named arguments and options of other kinds.
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug, Default)]
pub struct Argument {
    pub name: &'static str,
    pub doc: &'static str,
    /// What holds if it is left out; empty if nothing does.
    pub default: &'static str,
    /// The words that it may be, each with a line of help.
    pub words: &'static [(&'static str, &'static str)],
}

/// All the topics, kind by kind.
pub fn topics() -> &'static [Topic] {
    static TOPICS: LazyLock<Vec<Topic>> = LazyLock::new(|| {
        let statements =
            STATEMENTS.iter().map(|keyword| of_statement(keyword.word, keyword.form, keyword.doc));
        let keywords =
            INNER_WORDS.iter().map(|keyword| of_word(Kind::Keyword, keyword.word, keyword.form, keyword.doc));
        let settings = SETTINGS.iter().map(|entry| of_word(Kind::Setting, entry.name, entry.form, entry.doc));
        let of_structures = [
            (Kind::Structure, KINDS),
            (Kind::Part, PARTS),
            (Kind::Place, PLACES),
            (Kind::Response, RESPONSES),
        ];
        let parts = of_structures.into_iter().flat_map(|(kind, entries)| {
            entries.iter().map(move |entry| of_word(kind, entry.name, entry.form, entry.doc))
        });
        let families = FAMILIES
            .iter()
            .map(|spec| of_family(Kind::Family, spec.name, spec.doc, spec.forms, spec.optional));
        let copulas =
            COPULAS.iter().map(|spec| of_family(Kind::Copula, spec.name, spec.doc, spec.forms, &[]));
        statements
            .chain(keywords)
            .chain(of_functions())
            .chain(families)
            .chain(copulas)
            .chain(analyses().map(of_analysis))
            .chain(settings)
            .chain(parts)
            .collect()
    });
    &TOPICS
}

pub fn of_kind(kind: Kind) -> impl Iterator<Item = &'static Topic> {
    topics().iter().filter(move |topic| topic.kind == kind)
}

pub fn find(kind: Kind, name: &str) -> Option<&'static Topic> {
    of_kind(kind).find(|topic| topic.name == name)
}

/// The plain-text help on a word in all its meanings, on an option, or on a kind such as `functions`.
/// The error holds the topic that may have been meant.
pub fn help(word: &str) -> Result<String, Option<&'static str>> {
    if let Some(kind) = Kind::ALL.into_iter().find(|kind| kind.plural() == word) {
        return Ok(page::list(kind));
    }
    let mut pages: Vec<_> = topics().iter().filter(|topic| topic.name == word).map(Topic::page).collect();
    if pages.is_empty() {
        pages.extend(page::argument(word));
    }
    if pages.is_empty() {
        return Err(crate::diagnostic::closest(word, topics().iter().map(|topic| topic.name)));
    }
    Ok(pages.join("\n"))
}

fn of_word(kind: Kind, name: &'static str, form: &str, doc: &'static str) -> Topic {
    Topic { name, kind, group: "", signatures: vec![form.to_owned()], doc, arguments: Vec::new() }
}

fn of_statement(name: &'static str, form: &str, doc: &'static str) -> Topic {
    let options =
        STATEMENT_OPTIONS.iter().filter(|(word, _)| *word == name).flat_map(|(_, options)| *options);
    Topic { arguments: options.map(of_option).collect(), ..of_word(Kind::Statement, name, form, doc) }
}

fn of_functions() -> impl Iterator<Item = Topic> {
    let topic = |group, name, arguments: &[&'static str], doc| Topic {
        name,
        kind: Kind::Function,
        group,
        signatures: vec![format!("{name}({})", arguments.join(", "))],
        doc,
        arguments: arguments.iter().map(|&name| Argument { name, ..Argument::default() }).collect(),
    };
    let builtins = functions::GROUPS.iter().flat_map(move |(group, builtins)| {
        builtins.iter().map(move |builtin| topic(*group, builtin.name, builtin.arguments, builtin.doc))
    });
    let ranks = RANK_CORRELATIONS.into_iter().filter(|(name, ..)| functions::find(name).is_none());
    builtins.chain(ranks.map(move |(name, _, doc)| topic("Rank correlations", name, &["coefficient"], doc)))
}

fn of_family(
    kind: Kind,
    name: &'static str,
    doc: &'static str,
    forms: &[&[&'static str]],
    optional: &[&'static str],
) -> Topic {
    let mut arguments: Vec<Argument> = Vec::new();
    for &name in forms.iter().copied().flatten().chain(optional) {
        if arguments.iter().all(|known| known.name != name) {
            arguments.push(Argument {
                name,
                doc: argument_doc(name).unwrap_or_default(),
                ..Argument::default()
            });
        }
    }
    let signatures = forms.iter().map(|form| format!("{name}({})", form.join(", "))).collect();
    Topic { name, kind, group: "", signatures, doc, arguments }
}

fn of_analysis(spec: &AnalysisSpec) -> Topic {
    let target = match spec.subject {
        Subject::DesignProblem => None,
        Subject::Limit => Some("limit"),
        Subject::Event => Some("limit or system"),
        Subject::Expression => Some("expression"),
        Subject::Structure => Some("structure"),
        Subject::Boxes => Some("expression, reference"),
        Subject::Data => Some("one column or two"),
        Subject::Imprecise => Some("limit, system or expression"),
    };
    let parts: Vec<_> = target.into_iter().chain(spec.options.iter().map(|option| option.name)).collect();
    Topic {
        name: spec.name,
        kind: Kind::Analysis,
        group: "",
        signatures: vec![format!("{}({})", spec.name, parts.join(", "))],
        doc: spec.doc,
        arguments: spec.options.iter().map(of_option).collect(),
    }
}

fn of_option(option: &OptionSpec) -> Argument {
    let words: &[_] = match option.kind {
        OptionKind::Word(words) => words,
        OptionKind::Flag => &[("true", ""), ("false", "")],
        _ => &[],
    };
    Argument { name: option.name, doc: option.doc, default: option.default, words }
}
