//! The samplers, `reliability`, `statistics` and `sensitivity`.

mod automatic;
mod contract;
mod moments;
mod study;

use rbdo::Record;

/// Φ(-3), Φ(-4) and so on, from SciPy.
const TAIL_3: f64 = 1.349_898_031_630e-3;
const TAIL_4: f64 = 3.167_124_183_312e-5;
const TAIL_4_5: f64 = 3.397_673_124_730e-6;
const TAIL_4_7: f64 = 1.300_807_453_917e-6;
const TAIL_5: f64 = 2.866_515_718_792e-7;

/// A script in which `x` is so many standard normal variables.
fn with_normals(count: usize, rest: &str) -> String {
    format!("random x[i in 1..{count}] ~ normal(mean = 0, std = 1)\n{rest}\n")
}

/// The only result of a script, whatever its status.
#[track_caller]
fn only(script: &str) -> Record {
    let outcome = crate::support::run(script);
    assert_eq!(outcome.results().len(), 1, "\n{script}\n{outcome}");
    outcome.results()[0].clone()
}
