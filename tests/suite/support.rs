//! What the tests share.

use std::path::Path;

use rbdo::{Outcome, Record, Session};

pub fn run(script: &str) -> Outcome {
    Session::new().run(script)
}

/// What `rbdo run --json` prints.
pub fn json(script: &str) -> serde_json::Value {
    serde_json::from_str(&run(script).to_json()).expect("the output is JSON")
}

/// The results of a script in which every analysis must give its answer.
#[track_caller]
pub fn answers(script: &str) -> Vec<Record> {
    let outcome = run(script);
    assert_eq!(outcome.exit_status(), 0, "\n{script}\n{outcome}");
    outcome.results().to_vec()
}

/// A number by its path in the JSON form, such as `design.w` or `ci.0`.
#[track_caller]
pub fn number(record: &Record, path: &str) -> f64 {
    let Some(number) = record.number(path) else {
        panic!(
            "`{path}` is no number in {}: {:?}, {:?}",
            record.analysis(),
            record.status(),
            record.message()
        );
    };
    number
}

/// The text of `examples/NAME.rbdo`.
pub fn example(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name).with_extension("rbdo");
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

#[track_caller]
pub fn assert_says(text: impl ToString, words: &str) {
    let text = text.to_string();
    assert!(text.contains(words), "`{words}` is not in:\n{text}");
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "found {found:?}, expected {expected:?} within {tolerance:?}"
    );
}

#[track_caller]
pub fn assert_relative(found: f64, expected: f64, tolerance: f64) {
    assert_near(found, expected, tolerance * expected.abs());
}

/// Holds a sampled `pf` to within four of its own standard errors, and the rounding of an exact estimate.
#[track_caller]
pub fn assert_sampled(record: &Record, exact_pf: f64) {
    let pf = number(record, "pf");
    assert_near(pf, exact_pf, 4.0 * number(record, "cov") * pf + 1e-9 * exact_pf);
}
