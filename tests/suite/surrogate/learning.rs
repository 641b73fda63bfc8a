//! Active learning, and Wang's classifier as an estimator.

use rbdo::{Record, Session, Status};

use super::problems::PROBLEMS;
use crate::support::{answers, assert_near, assert_relative, number, run};

const PAIR: &str = "random a ~ normal(mean = 0, std = 1)\nrandom b ~ normal(mean = 0, std = 1)\n";
/// Φ(-3).
const TAIL: f64 = 1.349898e-3;

fn learn(limit: &str) -> Record {
    run(&format!("{PAIR}limit g = {limit}\nrun active_learning(g)")).results()[0].clone()
}

#[test]
fn branches_systems_and_rare_events_take_few_calls() {
    for (index, most_calls) in [(0, 70.0), (4, 30.0), (9, 40.0)] {
        let problem = &PROBLEMS[index];
        let found = &answers(&format!("{}\nrun active_learning(g)", problem.script))[0];
        assert_relative(number(found, "pf"), problem.pf, 0.05);
        assert!(number(found, "calls") <= most_calls, "{}", problem.name);
    }
}

#[test]
fn the_interval_counts_the_doubt_of_the_surrogate() {
    let problem = &PROBLEMS[0];
    let found = &answers(&format!("{}\nrun active_learning(g, tolerance = 0.3)", problem.script))[0];
    let (lower, upper) = (number(found, "ci.0"), number(found, "ci.1"));
    assert!((lower..upper).contains(&problem.pf));
    assert!((upper - lower) / number(found, "pf") > 3.0 * 2.0 * 1.96 * number(found, "cov"));
}

#[test]
fn running_out_of_calls_is_no_answer_but_keeps_the_interval() {
    let outcome = run(&format!("{}\nrun active_learning(g, max_calls = 20)", PROBLEMS[0].script));
    let found = &outcome.results()[0];
    assert_eq!(
        (found.status(), found.number("pf"), number(found, "calls")),
        (Status::NotConverged, None, 20.0)
    );
    assert!((number(found, "ci.0")..number(found, "ci.1")).contains(&PROBLEMS[0].pf));
}

#[test]
fn units_and_the_side_of_the_origin_do_not_matter() {
    assert_relative(number(&learn("1e-12*(3 - (a + b)/sqrt(2))"), "pf"), TAIL, 0.03);
    assert_near(number(&learn("1e9*((a + b)/sqrt(2) - 3)"), "beta"), -3.0, 0.01);
}

#[test]
fn threads_do_not_change_a_digit() {
    let script = format!("{}\nrun active_learning(g, batch = 3)", PROBLEMS[2].script);
    let [one, four] =
        [1, 4].map(|threads| Session::new().threads(threads).run(&script).results()[0].number("pf"));
    assert!(one.is_some() && one == four);
}

#[test]
fn runs_without_a_value_are_an_error_unless_they_are_too_rare_to_matter() {
    let common = learn("3 - a + 0*sqrt(2 + b)");
    assert_eq!(common.status(), Status::ModelError);
    assert!(common.message().unwrap().contains("`sqrt(2 + b)` on line 3"), "{:?}", common.message());
    let rare = learn("1 - a + 0*sqrt(3.5 + b)");
    assert_relative(number(&rare, "pf"), 0.158655, 0.03);
    assert!(rare.warnings()[0].contains("gave no value"));
}

#[test]
fn a_limit_that_never_fails_gives_no_probability() {
    assert_eq!(learn("1 + a^2 + b^2").status(), Status::CannotFail);
    assert_eq!(learn("40 - a - b").status(), Status::NoFailureFound);
}

#[test]
fn the_classifier_mends_form_on_a_parabola() {
    // Wang and others (2015): FORM gives 1e-3, and their five runs lie within 6.4% of the exact value.
    let problem = &PROBLEMS[2];
    let error = |seed| {
        let found = &answers(&format!("{}\nrun svm(g, seed = {seed})", problem.script))[0];
        (number(found, "pf") / problem.pf - 1.0).abs()
    };
    let mut errors: Vec<f64> = (1..=9).map(error).collect();
    errors.sort_by(f64::total_cmp);
    assert!(errors[4] < 0.1, "{errors:?}");
}

#[test]
fn the_classifier_keeps_a_plane_flat() {
    let script = "random x[i in 1..3] ~ normal(mean = 0, std = 1)\nlimit g = 3 - sum(x)/sqrt(3)";
    for found in answers(&format!("{script}\nrun svm(g, seed = k) for k in 1..4")) {
        assert_relative(number(&found, "pf"), TAIL, 0.1);
    }
}

#[cfg(unix)]
#[test]
fn reliability_learns_an_outside_program() {
    let outcome = super::run_with_program(
        "3 - (a + b)/sqrt(2)",
        &format!("{PAIR}PROGRAM\nlimit g = y\nrun reliability(g)"),
    );
    assert_eq!(outcome.exit_status(), 0, "{outcome}");
    assert_relative(number(&outcome.results()[0], "pf"), TAIL, 0.03);
    assert_near(number(&outcome.results()[0], "form_beta"), 3.0, 0.01);
    assert!(number(&outcome.results()[0], "calls") <= 20.0);
}

/// Φ(-4.5), and SciPy's `ncx2.cdf(0.09, 2, 10)` for the disc.
#[test]
fn one_branch_of_a_min_does_not_hide_another() {
    assert_relative(number(&learn("min(4.5 - a, (b - 3)^2 + (a + 1)^2 - 0.09)"), "pf"), 3.34e-4, 0.06);
}
