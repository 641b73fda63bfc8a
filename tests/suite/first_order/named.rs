//! The named local searches.

use rbdo::Status;

use super::{STANDARD, answer, assert_says, on_standard};
use crate::support::{assert_near, number, run};

const SAFEGUARDED: [&str; 5] =
    ["ihlrf", "trust_region", "elastic_sqp", "gradient_projection", "reduced_gradient"];

fn every_search() -> impl Iterator<Item = &'static str> {
    SAFEGUARDED.into_iter().chain(["hlrf"])
}

fn cubic(search: &str) -> String {
    format!(
        "random a ~ normal(mean = 10, std = 5)\nrandom b ~ normal(mean = 9.9, std = 5)
         limit g = a^3 + b^3 - 18\nrun form(g, search = {search}, trace = true)"
    )
}

#[test]
fn each_finds_the_index_in_any_units_and_of_either_sign() {
    // ln R - ln S is normal, with a deviation of 0.5.
    for search in every_search() {
        for (scale, log_mean, beta) in [("1e-12", 2.5, 3.0), ("1e9", 2.5, 3.0), ("1", 0.4, -1.2)] {
            let record = answer(&format!(
                "random R ~ lognormal(log_mean = {log_mean}, log_std = 0.3)
                 random S ~ lognormal(log_mean = 1, log_std = 0.4)
                 limit g = {scale}*(R - S)\nrun form(g, search = {search})"
            ));
            assert_near(number(&record, "beta"), beta, 1e-6);
        }
    }
}

#[test]
fn only_whole_steps_cycle_on_the_cubic() {
    // A variant of Kuru's (2011) cubic; the index is from a constrained minimization.
    for search in SAFEGUARDED {
        assert_near(number(&answer(&cubic(search)), "beta"), 2.225988, 1e-6);
    }
    let outcome = run(&cubic("hlrf"));
    let record = &outcome.results()[0];
    assert_eq!((record.status(), record.number("beta")), (Status::NotConverged, None));
    assert!(record.number("trace.20.distance").is_some());
}

#[test]
fn each_takes_its_own_path() {
    let iterate = |search, step| number(&run(&cubic(search)).results()[0], &format!("trace.{step}.point.a"));
    let iterates =
        ["hlrf", "trust_region", "gradient_projection", "reduced_gradient"].map(|search| iterate(search, 4));
    assert!(
        (1..4).all(|k| iterates[..k].iter().all(|other| (other - iterates[k]).abs() > 1e-6)),
        "{iterates:?}"
    );
    // The first whole step goes to the mean-value point.
    assert_near(
        iterate("hlrf", 1),
        10.0 - 300.0 * (1000.0 + 9.9f64.powi(3) - 18.0) / (300f64.powi(2) + 294.03f64.powi(2)),
        1e-9,
    );
}

#[test]
fn a_box_has_three_outcomes() {
    for search in ["trust_region", "elastic_sqp"] {
        let within = |half_width: f64| {
            on_standard("5 - 0.96*x - 0.28*y", &format!("form(g, search = {search}, box = {half_width})"))
        };
        assert_near(number(&within(6.0), "beta"), 5.0, 1e-6);
        assert_eq!(within(4.5).status(), Status::NotConverged);
        assert_says(&within(4.5), "edge of its box");
        assert_eq!(within(3.0).status(), Status::NoFailureFound);
        assert_says(&within(3.0), "it is 1.28");
    }
}

#[test]
fn a_saddle_or_a_flat_start_is_no_answer() {
    for search in every_search() {
        assert_says(&on_standard("4 - y - x^2/2", &format!("form(g, search = {search})")), "saddle");
        assert_says(&on_standard("3 - x*y", &format!("form(g, search = {search})")), "no slope");
    }
}

#[test]
fn each_steps_back_from_an_undefined_point() {
    for search in every_search() {
        assert_near(
            number(&on_standard("sqrt(10 + 3*x) - 1", &format!("form(g, search = {search})")), "beta"),
            3.0,
            1e-6,
        );
    }
}

#[test]
fn an_option_without_effect_is_an_error() {
    for call in ["form(g, box = 4)", "form(g, search = hlrf, box = 4)", "form(s, trace = true)"] {
        let script =
            format!("{STANDARD}\nlimit g = 3 - x\nlimit h = 3 - y\nsystem s = series(g, h)\nrun {call}");
        assert_eq!(run(&script).exit_status(), 1, "{call}");
    }
}
