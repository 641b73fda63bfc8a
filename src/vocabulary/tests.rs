use std::collections::HashSet;

use super::{Kind, find, help, manual, topics};

#[test]
fn the_reference_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
    let page = manual::reference();
    if std::env::var_os("RBDO_UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    let saved = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(saved == page, "docs/reference.md is out of date: run this test with RBDO_UPDATE_DOCS=1");
}

#[test]
fn every_word_is_described_once() {
    let mut seen = HashSet::new();
    for topic in topics() {
        assert!(seen.insert((topic.kind.name(), topic.name)), "`{}` is listed twice", topic.name);
        assert!(!topic.doc.is_empty() && !topic.signatures.is_empty(), "`{}` is not described", topic.name);
        let is_named = matches!(topic.kind, Kind::Family | Kind::Copula | Kind::Analysis);
        for argument in topic.arguments.iter().filter(|_| is_named) {
            assert!(!argument.doc.is_empty(), "`{}` of `{}` is not described", argument.name, topic.name);
        }
    }
}

#[test]
fn help_covers_each_meaning_of_a_word_and_guesses_at_a_misspelling() {
    let page = help("gamma").unwrap();
    assert!(page.contains("gamma (function)") && page.contains("gamma(shape, scale)"), "{page}");
    assert!(help("log_std").unwrap().contains("argument of lognormal"));
    assert!(help("copulas").unwrap().contains("clayton"));
    assert_eq!(help("weibul"), Err(Some("weibull")));
    assert!(find(Kind::Copula, "gumbel").is_some() && find(Kind::Copula, "normal").is_none());
}
