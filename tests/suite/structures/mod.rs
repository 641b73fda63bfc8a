//! Finite element models, against closed forms and published figures.

mod continua;
mod examples;
mod mistakes;
mod reliability;
mod skeletal;
mod two_level;

use crate::support::{answers, assert_near, number};

/// The values of expressions at the means.
#[track_caller]
fn values(script: &str, expressions: &[&str]) -> Vec<f64> {
    let runs: String = expressions.iter().map(|expression| format!("\nrun evaluate({expression})")).collect();
    answers(&format!("{script}{runs}")).iter().map(|record| number(record, "value")).collect()
}

/// Holds each expression to its expected value, relatively; an expected zero, absolutely.
#[track_caller]
fn assert_values(script: &str, expected: &[(&str, f64)], tolerance: f64) {
    let expressions: Vec<_> = expected.iter().map(|(expression, _)| *expression).collect();
    for (found, (expression, value)) in values(script, &expressions).into_iter().zip(expected) {
        println!("{expression}");
        assert_near(found, *value, tolerance * if *value == 0.0 { 1.0 } else { value.abs() });
    }
}
