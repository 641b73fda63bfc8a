//! Inputs that have broken an invariant, and the examples that fuzzing starts from.

use std::path::Path;

use super::{checker, csv, formatter, may_leave_its_folder, parser};

const SCRIPTS: &[&[u8]] = &[
    // Control characters reached the terminal through a message.
    b"data a = csv(\"\x1b[2J\")",
    b"\x1b[0m let a = 1",
    // Without its times sign, this file in Windows-1252 was valid UTF-8 of another text.
    b"let a = 2 \xd7 3 # \xc3\xa9\n",
];

fn assert_holds(script: &[u8]) {
    [parser, checker, formatter].iter().for_each(|target| target(script));
}

fn example(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name)).unwrap()
}

#[test]
fn what_was_found_stays_mended() {
    SCRIPTS.iter().for_each(|script| assert_holds(script));
}

#[test]
fn the_invariants_hold_for_an_example_however_it_is_cut_short() {
    let script = example("cantilever.rbdo");
    (0..script.len()).step_by(7).for_each(|end| assert_holds(&script[..end]));
}

#[test]
fn the_invariants_hold_for_a_table_under_every_choice_of_options() {
    let table = example("data/coupons.csv");
    (0..=u8::MAX).for_each(|choice| csv(&[&[choice], &table[..200]].concat()));
}

#[test]
fn the_checker_is_given_no_path_out_of_its_folder() {
    for path in ["/a", "../a", "a/../../b", "C:a"] {
        assert!(may_leave_its_folder(&format!("data a = csv(\"{path}\")")), "{path}");
    }
    assert!(!may_leave_its_folder("data a = csv(\"data/a.csv\")"));
}
