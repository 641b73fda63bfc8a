//! The analyses of measurements: `fit`, and what other analyses have to say about fits and fields.

mod copulas;
mod families;
mod remarks;

pub use remarks::annotate;

use super::{AnalysisSpec, Job, OptionFault, OptionKind, OptionSpec, Subject};
use crate::model::{Answer, Context, NoAnswer, Reason};
use crate::probability::FAMILIES;
use crate::probability::fit::Method;
use crate::record::{Findings, Section};
use crate::syntax::keywords::is_reserved;

const FAMILY_WORDS: [(&str, &str); FAMILIES.len() + 2] = {
    let mut words =
        [("all", "The usual families, and those whose ends would be set by the data."); FAMILIES.len() + 2];
    words[0] =
        ("usual", "All but uniform, triangular, beta and generalized_pareto, which would end at the data.");
    let mut k = 0;
    while k < FAMILIES.len() {
        words[k + 2] = (FAMILIES[k].name, FAMILIES[k].doc);
        k += 1;
    }
    words
};

pub const ANALYSES: &[AnalysisSpec] = &[AnalysisSpec {
    name: "fit",
    doc: "Ranks the distributions for a column of data, or the copulas for two, and gives the line to paste.",
    subject: Subject::Data,
    options: &[
        OptionSpec {
            name: "family",
            kind: OptionKind::Word(&FAMILY_WORDS),
            default: "usual",
            doc: "The families to fit to one column.",
        },
        OptionSpec {
            name: "method",
            kind: OptionKind::Word(Method::WORDS),
            default: "likelihood",
            doc: "How each family is fitted.",
        },
        OptionSpec {
            name: "rank_by",
            kind: OptionKind::Word(&[
                ("aic", "Akaike's criterion: the likelihood, less a price for each parameter."),
                ("anderson_darling", "The distance from the data, with most weight in the tails."),
            ]),
            default: "aic",
            doc: "What puts the families of one column in order.",
        },
    ],
    verify,
    run,
}];

fn verify(job: &Job) -> Result<(), OptionFault> {
    let options = &job.options;
    let is_single = options.word("family").is_some_and(|word| !matches!(word, "usual" | "all"));
    match ["rank_by", "family"].into_iter().find(|name| options.has(name)) {
        Some(name) if job.event().modes.len() == 2 => Err(OptionFault::at(
            name,
            format!("`{name}` is for one column; all copulas are ranked by AIC"),
            "leave it out",
        )),
        Some(name @ "rank_by") if is_single => {
            Err(OptionFault::at(name, "one family needs no ranking", "leave it out"))
        }
        _ => Ok(()),
    }
}

fn run(job: &Job, _design: &[f64], context: &Context) -> Answer<Findings> {
    let method = Method::of_word(job.options.word("method"));
    match &job.event().modes[..] {
        [x, y] => copulas::rank(&job.model, [x, y], method, context),
        modes => families::rank(job, &modes[0], method, context),
    }
}

/// The name of a variable for a column as a script writes it: `fy` for `tests.fy`.
fn variable_name(column: &str, otherwise: &str) -> String {
    let inner = column.split_once('.').map(|(_, member)| member);
    let inner = inner.or_else(|| column.split_once("[\"")?.1.strip_suffix("\"]")).unwrap_or_default();
    let name = inner.replace(' ', "_");
    let is_name =
        name.starts_with(char::is_alphabetic) && name.chars().all(|it| it.is_alphanumeric() || it == '_');
    if is_name && !is_reserved(&name) { name } else { otherwise.into() }
}

/// Notes the families that could not be fitted, each with its cause; it is an error if those are all.
fn note_failures(findings: &mut Findings, failures: &[(&str, String)], has_fit: bool) -> Answer<()> {
    let mut causes: Vec<(&str, Vec<&str>)> = Vec::new();
    for (family, cause) in failures {
        match causes.iter_mut().find(|(known, _)| known == cause) {
            Some((_, families)) => families.push(family),
            None => causes.push((cause, vec![family])),
        }
    }
    let text: Vec<_> =
        causes.iter().map(|(cause, families)| format!("{} ({cause})", families.join(", "))).collect();
    if !has_fit {
        return Err(NoAnswer::new(
            Reason::NotApplicable,
            format!("nothing could be fitted: {}", text.join("; ")),
        ));
    } else if !text.is_empty() {
        findings.sections.push(Section::Note(format!("Not fitted: {}.", text.join("; "))));
    }
    Ok(())
}
