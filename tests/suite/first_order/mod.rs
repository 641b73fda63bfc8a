//! `evaluate`, `fosm`, `form`, `inverse_form`, `sorm` and first-order systems.

mod global;
mod influence;
mod inverse;
mod mean_value;
mod named;
mod properties;
mod second_order;
mod systems;

use rbdo::Record;

use crate::support::{answers, run};

const STANDARD: &str = "random x ~ normal(mean = 0, std = 1)
random y ~ normal(mean = 0, std = 1)
random z ~ normal(mean = 0, std = 1)";

/// The one result of `analysis` on `g`, a function of the standard normal x, y and z. It may be no answer.
#[track_caller]
fn on_standard(g: &str, analysis: &str) -> Record {
    let outcome = run(&format!("{STANDARD}\nlimit g = {g}\nrun {analysis}"));
    let [record] = outcome.results() else { panic!("{g}\n{outcome}") };
    record.clone()
}

#[track_caller]
fn answer(script: &str) -> Record {
    answers(script).remove(0)
}

#[track_caller]
fn assert_warns(record: &Record, words: &str) {
    assert!(record.warnings().iter().any(|warning| warning.contains(words)), "{:?}", record.warnings());
}

#[track_caller]
fn assert_says(record: &Record, words: &str) {
    assert!(record.message().is_some_and(|message| message.contains(words)), "{:?}", record.message());
}

/// Φ(-beta).
fn tail(beta: f64) -> f64 {
    0.5 * libm::erfc(beta / 2f64.sqrt())
}
