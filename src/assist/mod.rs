//! What can be said of a place in a half-typed script, in no protocol's terms.

mod candidates;
mod site;
pub mod values;

pub use candidates::{Candidate, Meaning, candidates};
pub use site::{OpenCall, Site};

use crate::vocabulary::{Kind, Topic};

/// For each way to call a topic, what stands between the parentheses.
pub fn forms(topic: &Topic) -> Vec<Vec<&str>> {
    let names = || topic.arguments.iter().map(|argument| argument.name);
    let insides = topic.signatures.iter().filter_map(|form| form.split_once('(')?.1.strip_suffix(')'));
    match topic.kind {
        Kind::Family | Kind::Copula => insides.map(|inside| inside.split(", ").collect()).collect(),
        Kind::Analysis => {
            let options = names().collect::<Vec<_>>().join(", ");
            let targets = insides.filter_map(|inside| inside.strip_suffix(&options));
            let target =
                targets.map(|target| target.trim_end_matches(", ")).find(|target| !target.is_empty());
            vec![target.into_iter().chain(names()).collect()]
        }
        Kind::Structure | Kind::Part | Kind::Place | Kind::Response => insides.map(outermost_items).collect(),
        _ => vec![names().collect()],
    }
}

/// A list cut at the commas that stand in no bracket.
fn outermost_items(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let parts = list.split(|character| {
        depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
        character == ',' && depth == 0
    });
    parts.map(str::trim).collect()
}
