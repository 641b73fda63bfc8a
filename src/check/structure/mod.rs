//! Finite element models: `structure NAME = kind(…) { parts }`, and the responses that follow `NAME.`.

mod actions;
mod draft;
mod elements;
mod places;
mod responses;
mod soundness;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;

pub use words::{KINDS, PARTS, PLACES, RESPONSES};

use self::draft::Draft;
use self::responses::Declared;
use super::{Checker, Outcome, Reported, Value, unknown};
use crate::diagnostic::{Diagnostic, listed};
use crate::model::Event;
use crate::span::Span;
use crate::structures::{Kind, Sheet, Structure};
use crate::syntax::tree::{self, Call, Expr, Name};

/// What any structure, and each of its freedoms, costs to set up and factorize, in steps of expansion.
const STEPS_FOR_A_STRUCTURE: usize = 500;
const STEPS_FOR_A_FREEDOM: usize = 60;

/// Parts are read in these rounds, so that they may be written in any order.
const ROUNDS: [&[&str]; 3] = [&["node", "opening"], &["bar", "beam", "quad", "topology"], &["mass"]];

pub fn structure(checker: &mut Checker, written: &tree::Structure) -> Outcome<()> {
    if !written.body.broken.is_empty() {
        return Err(Reported);
    }
    let (name, span) = (&written.name.text, written.name.span);
    let mut draft = Draft::new(checker, written)?;
    let parts = &written.body.entries;
    all(parts.iter().map(|part| known_word(checker, &part.call.name, true, draft.layout.kind)))?;
    for round in 0..=ROUNDS.len() {
        let round_of =
            |name: &str| ROUNDS.iter().position(|words| words.contains(&name)).unwrap_or(ROUNDS.len());
        all(parts.iter().filter(|part| round_of(&part.call.name.text) == round).map(|part| {
            checker.for_each(part.loops.as_ref(), &mut |checker| draft.part(checker, &part.call))
        }))?;
        match round {
            0 => {
                draft.build_mesh(checker);
                let freedoms = draft.layout.dof(draft.layout.nodes.len(), 0);
                checker.spend(STEPS_FOR_A_STRUCTURE + freedoms * STEPS_FOR_A_FREEDOM, span)?;
            }
            1 => draft.verify_connected(checker)?,
            _ => {}
        }
    }
    checker
        .spend(draft.layout.cases().len() * (draft.layout.elements.len() + draft.layout.loads.len()), span)?;
    draft.verify_values(checker)?;
    draft.verify_no_hourglass(checker)?;
    let Some(structure) = Structure::new(&sheet(checker, written.kind.span), draft.layout) else {
        return too_large(checker, span);
    };
    soundness::verify_stands(checker, &structure, span)?;
    let declared = Declared::new(checker, structure, draft.numbers)?;
    checker.declare(name, Value::Object(Arc::new(declared)));
    Ok(())
}

/// A structure as the target of a `run`: its name, and a node that depends on all that it does.
pub fn target(checker: &mut Checker, value: &Value, span: Span) -> Outcome<Event> {
    let Some(declared) = value.as_object::<Declared>() else {
        return checker.wrong_kind(value, span, "the name of a structure");
    };
    let structure = declared.loaded(checker, span)?;
    let witness = sheet(checker, span).sum(structure.layout.numbers());
    Ok(Event::limit(structure.name(), witness))
}

fn sheet<'c>(checker: &'c mut Checker, span: Span) -> Sheet<'c> {
    Sheet::new(&mut checker.model.graph, span)
}

/// Goes through every one, so that each mistake is reported.
fn all(outcomes: impl Iterator<Item = Outcome<()>>) -> Outcome<()> {
    if outcomes.filter(Result::is_err).count() == 0 { Ok(()) } else { Err(Reported) }
}

fn refuse<T>(
    checker: &mut Checker,
    span: Span,
    message: impl Into<String>,
    help: impl Into<String>,
) -> Outcome<T> {
    checker.fail(Diagnostic::error("bad_structure", span, message).with_help(help))
}

fn too_large<T>(checker: &mut Checker, span: Span) -> Outcome<T> {
    let error = Diagnostic::error("too_large", span, "this structure has too many freedoms to solve");
    checker.fail(error.with_help("use a coarser mesh, or fewer members"))
}

/// Accepts a part or a response that this kind of structure has.
fn known_word(checker: &mut Checker, name: &Name, is_part: bool, kind: Kind) -> Outcome<()> {
    let (entries, what, code) =
        if is_part { (PARTS, "part", "bad_structure") } else { (RESPONSES, "response", "unknown_member") };
    let known = words::names_for(entries, is_part, kind);
    if known.contains(&name.text.as_str()) {
        return Ok(());
    }
    let description = words::description(kind);
    checker.fail(if words::names(entries).contains(&name.text.as_str()) {
        Diagnostic::error(code, name.span, format!("{description} has no `{}`", name.text))
            .with_help(format!("its {what}s are {}", listed(known, "and")))
    } else {
        unknown::word(code, name, &format!("{what} of {description}"), &known)
    })
}

/// The arguments of a call that takes some in order and the rest by name.
struct Written<'c> {
    leading: Vec<&'c Expr>,
    named: Vec<(&'c Name, &'c Expr)>,
}

impl<'c> Written<'c> {
    fn new(
        checker: &mut Checker,
        call: &'c Call,
        counts: std::ops::RangeInclusive<usize>,
        names: &[&str],
        form: &str,
    ) -> Outcome<Self> {
        let leading = call.leading_values();
        if !counts.contains(&leading.len()) {
            let (least, most) = counts.into_inner();
            let wanted = if least == most { least.to_string() } else { format!("{least} to {most}") };
            let noun = if most == 1 { "argument" } else { "arguments" };
            let message = format!(
                "`{}` takes {wanted} {noun} without a name, but has {}",
                call.name.text,
                leading.len()
            );
            let hint = checker.decimal_comma_in(call.span).filter(|_| leading.len() > most);
            let help = hint.unwrap_or_else(|| format!("write it like `{form}`"));
            return checker.fail(Diagnostic::error("wrong_arguments", call.span, message).with_help(help));
        }
        let what = format!("argument of `{}`", call.name.text);
        Ok(Self { named: checker.named_arguments(&call.arguments[leading.len()..], names, &what)?, leading })
    }

    fn get(&self, name: &str) -> Option<&'c Expr> {
        self.named.iter().find(|(written, _)| written.text == name).map(|&(_, value)| value)
    }
}
