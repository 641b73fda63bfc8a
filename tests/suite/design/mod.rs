//! Design optimization.

mod benchmarks;
mod discrete;
mod examples;
mod fronts;
mod jumps;
mod methods;
mod no_answer;
mod requirements;
mod risk;
mod true_probability;

use rbdo::Record;

use crate::support::{answers, number};

const FORM: &str = "run optimize(reliability = form)";
const UNIT_LOAD: &str = "random S ~ normal(mean = 0, std = 1)";

/// Kuru's (2011) cantilever, whose width `w` and depth `t` are declared before it.
const BEAM: &str = "
    random R ~ normal(mean = 40000, cov = 0.05)
    random E ~ normal(mean = 29e6, cov = 0.05)
    random side ~ normal(mean = 500, std = 100)
    random down ~ normal(mean = 1000, std = 100)
    let tip = 4e6/(E*w*t)*hypot(down/t^2, side/w^2)
    limit yielding = R - 600/(w*t)*(down/t + side/w)
    limit sagging = 2.2535 - tip";

/// The least area of that beam with an index of 3 against yielding, for which FORM is exact (Kuru 2011).
const LEAST_AREA: f64 = 9.520247;

fn beam(rest: &str) -> String {
    format!("design w in [1, 5] start 4\ndesign t in [1, 5] start 4\n{BEAM}\n{rest}")
}

/// The first result of a script whose lines may be parted by semicolons.
#[track_caller]
fn optimum(script: &str) -> Record {
    answers(&script.replace("; ", "\n")).swap_remove(0)
}

#[track_caller]
fn objective(script: &str) -> f64 {
    number(&optimum(script), "objective")
}

/// The JSON of the first result, whether it is an answer or not.
fn result(script: &str) -> serde_json::Value {
    crate::support::json(&script.replace("; ", "\n"))["results"][0].take()
}
