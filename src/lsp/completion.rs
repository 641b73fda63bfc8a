//! Completion and signature help.

use gen_lsp_types::{
    ActiveParameter, CompletionItem, CompletionItemKind as ItemKind, InsertTextFormat, ParameterInformation,
    ParameterInformationLabel, SignatureHelp, SignatureInformation,
};

use super::document::Document;
use super::hover::markdown;
use crate::assist::{Candidate, Meaning, OpenCall, Site, candidates, forms};
use crate::check::{Symbol, SymbolKind};
use crate::span::Span;
use crate::vocabulary::Kind;

pub fn items(document: &Document, offset: usize, takes_snippets: bool) -> Vec<CompletionItem> {
    let site = Site::at(document.source(), offset);
    let item = |(rank, candidate): (usize, Candidate)| {
        let has_gaps = candidate.suffix.contains('…');
        let suffix = match (has_gaps, takes_snippets) {
            (false, _) => candidate.suffix,
            (true, true) => with_tab_stops(&candidate.suffix),
            (true, false) => String::new(),
        };
        CompletionItem {
            kind: Some(item_kind(candidate.meaning)),
            detail: Some(candidate.detail).filter(|detail| !detail.is_empty()),
            documentation: Some(candidate.doc).filter(|doc| !doc.is_empty()).map(|doc| markdown(doc).into()),
            sort_text: Some(format!("{rank:06}")),
            insert_text_format: (has_gaps && takes_snippets).then_some(InsertTextFormat::Snippet),
            text_edit: Some(document.text.edit(site.word, &format!("{}{suffix}", candidate.word)).into()),
            label: candidate.word,
            ..CompletionItem::default()
        }
    };
    candidates(&site, &document.checked().symbols).into_iter().enumerate().map(item).collect()
}

fn with_tab_stops(suffix: &str) -> String {
    let stop = |(gap, part): (usize, &str)| part.replace('…', &format!("${}", gap + 1));
    suffix.split_inclusive('…').enumerate().map(stop).collect()
}

fn item_kind(meaning: Meaning) -> ItemKind {
    match meaning {
        Meaning::Declared(SymbolKind::Constant) => ItemKind::Constant,
        Meaning::Declared(SymbolKind::Limit | SymbolKind::System) => ItemKind::Event,
        Meaning::Declared(SymbolKind::Function) => ItemKind::Function,
        Meaning::Declared(_) => ItemKind::Variable,
        Meaning::Builtin(Kind::Statement | Kind::Keyword) => ItemKind::Keyword,
        Meaning::Builtin(Kind::Family | Kind::Copula) => ItemKind::Class,
        Meaning::Builtin(Kind::Setting) | Meaning::Argument => ItemKind::Property,
        Meaning::Builtin(_) => ItemKind::Function,
        Meaning::OptionWord => ItemKind::EnumMember,
        Meaning::Member => ItemKind::Field,
    }
}

pub fn signatures(document: &Document, offset: usize) -> Option<SignatureHelp> {
    let site = Site::at(document.source(), offset);
    let call = site.call()?;
    let is_callee = |symbol: &&Symbol| {
        symbol.kind == SymbolKind::Function
            && symbol.name == call.name
            && symbol.scope.start <= site.entry_start()
    };
    let own =
        document.checked().symbols.declared.iter().find(is_callee).filter(|_| call.kind == Kind::Function);
    let (forms, doc) = match own {
        Some(function) => (vec![function.parameters.iter().map(String::as_str).collect()], ""),
        None => call.topic().map(|topic| (forms(topic), topic.doc))?,
    };
    let named = call
        .argument
        .or(Some(site.typed()).filter(|_| call.is_at_argument_start && call.kind != Kind::Function));
    let overlap =
        |form: &Vec<&str>| call.given.iter().chain(&named).filter(|name| form.contains(name)).count();
    let best = forms.iter().enumerate().rev().max_by_key(|(_, form)| overlap(form))?.0;
    let signatures: Vec<_> = forms.iter().map(|form| signature(&call, form, named, doc)).collect();
    let active_parameter = signatures[best].active_parameter;
    Some(SignatureHelp { signatures, active_signature: Some(best as u32), active_parameter })
}

fn signature(call: &OpenCall, form: &[&str], named: Option<&str>, doc: &str) -> SignatureInformation {
    let label = format!("{}({})", call.name, form.join(", "));
    // By offsets, since a short parameter's name may also occur inside a longer word.
    let units = |end: usize| Span::new(0, end).text(&label).encode_utf16().count() as u32;
    let mut start = call.name.len() + 1;
    let parameter = |name: &&str| {
        let offsets = (units(start), units(start + name.len()));
        start += name.len() + ", ".len();
        let doc = call.described(name).map(|argument| argument.description()).filter(|doc| !doc.is_empty());
        ParameterInformation::new(
            ParameterInformationLabel::Tuple(offsets),
            doc.map(|doc| markdown(doc).into()),
        )
    };
    SignatureInformation {
        parameters: Some(form.iter().map(parameter).collect()),
        documentation: (!doc.is_empty()).then(|| markdown(doc.into()).into()),
        active_parameter: Some(ActiveParameter::Int(active_parameter(call, form, named) as u32)),
        label,
    }
}

/// The place in a form of the argument being written; past its end if it has none.
fn active_parameter(call: &OpenCall, form: &[&str], named: Option<&str>) -> usize {
    let by_name = named.and_then(|name| form.iter().position(|known| known.split(" =").next() == Some(name)));
    let by_place = match call.kind {
        _ if call.argument.is_some() => None,
        Kind::Family | Kind::Copula => form.iter().position(|name| !call.given.contains(name)),
        Kind::Analysis => (call.position == 0).then_some(0),
        _ if form.last().is_some_and(|last| last.ends_with('…')) => Some(call.position.min(form.len() - 1)),
        _ => Some(call.position),
    };
    by_name.or(by_place).unwrap_or(form.len())
}
