//! First-order systems. Their modes are planes here, so that the first-order probability is the true one.

use rbdo::{Record, Status};

use super::{STANDARD, answer, assert_warns, tail};
use crate::support::{assert_near, assert_relative, number};

/// `modes` become the limits a, b, c and d.
fn form_of(modes: &[&str], system: &str) -> Record {
    let limits: Vec<_> =
        modes.iter().zip("abcd".chars()).map(|(g, name)| format!("limit {name} = {g}")).collect();
    let bounded = "random v ~ uniform(lower = 0, upper = 1)\ndesign k in [1, 3]";
    answer(&format!("{STANDARD}\n{bounded}\n{}\nsystem s = {system}\nrun form(s)", limits.join("\n")))
}

/// Modes of index `beta` with a correlation of 0.36 between any two.
fn equally_correlated(count: usize, beta: f64, system: &str) -> Record {
    answer(&format!(
        "const n = {count}\nrandom common ~ normal(mean = 0, std = 1)\nrandom own[i in 1..n] ~ normal(mean = 0, std = 1)
         limit g[i in 1..n] = {beta} - 0.6*common - 0.8*own[i]\nsystem s = {system}\nrun form(s)"
    ))
}

/// The chance that `needed` or more of those modes fail: a binomial tail, averaged over the common variable.
fn at_least(needed: i32, count: i32, beta: f64) -> f64 {
    let given = |p: f64| {
        let choose = |k: i32| (0..k).map(|j| f64::from(count - j) / f64::from(j + 1)).product::<f64>();
        (needed..=count).map(|k| choose(k) * p.powi(k) * (1.0 - p).powi(count - k)).sum::<f64>()
    };
    let term = |t: f64| {
        0.05 * (-0.5 * t * t).exp() / std::f64::consts::TAU.sqrt() * given(tail((beta - 0.6 * t) / 0.8))
    };
    (-200..=200).map(|k| term(0.05 * f64::from(k))).sum()
}

#[test]
fn nested_independent_modes_multiply() {
    let [p, q, r] = [2.0, 1.0, 1.5].map(tail);
    let record = form_of(&["2 - x", "1 + y", "1.5 - z"], "series(a, parallel(b, c))");
    let pf = p + (1.0 - p) * q * r;
    assert_relative(number(&record, "pf"), pf, 1e-6);
    assert_relative(number(&record, "modes.0.share"), p / pf, 1e-6);
    assert_relative(number(&record, "modes.1.share"), q * (p + (1.0 - p) * r) / pf, 1e-6);
    assert!(record.warnings().is_empty(), "{:?}", record.warnings());
    let shared = form_of(&["2 - x", "1 + y", "1.5 - z"], "parallel(series(a, b), series(a, c))");
    assert_relative(number(&shared, "pf"), pf, 1e-6);
}

#[test]
fn perfectly_correlated_modes_are_not_counted_twice() {
    let modes = ["3 - x - y", "7*(2 - x - y)", "4 - x - y", "3 + x + y"];
    let [p3, p2, p4] = [3.0, 2.0, 4.0].map(|margin: f64| tail(margin / 2f64.sqrt()));
    for (system, pf) in [
        ("series(a, b, c)", p2),
        ("parallel(a, b, c)", p4),
        ("at_least(2, a, b, c)", p3),
        ("series(a, b, d)", p2 + p3),
    ] {
        assert_relative(number(&form_of(&modes, system), "pf"), pf, 1e-9);
    }
}

#[test]
fn modes_of_certain_state_drop_out() {
    let modes = ["2 - x", "2 - v", "v - 2", "2 + x"];
    assert_near(number(&form_of(&modes, "series(a, b)"), "beta"), 2.0, 1e-9);
    assert_near(number(&form_of(&modes, "parallel(a, c)"), "beta"), 2.0, 1e-9);
    assert_eq!(form_of(&modes, "series(a, c)").number("pf"), Some(1.0));
    for system in ["parallel(a, b)", "parallel(a, d)"] {
        assert_eq!(form_of(&modes, system).status(), Status::CannotFail);
    }
}

#[test]
fn correlated_modes_match_the_one_dimensional_integral() {
    assert_relative(number(&equally_correlated(5, 3.0, "parallel(g)"), "pf"), at_least(5, 5, 3.0), 1e-3);
    assert_relative(number(&equally_correlated(5, 2.5, "at_least(3, g)"), "pf"), at_least(3, 5, 2.5), 1e-3);
    assert_relative(number(&equally_correlated(4, -1.0, "series(g)"), "pf"), at_least(1, 4, -1.0), 1e-6);
    let many = equally_correlated(20, 2.0, "at_least(8, g)");
    assert_near(number(&many, "pf"), at_least(8, 20, 2.0), 2.0 * number(&many, "integration_error"));
}

#[test]
fn a_long_series_lies_within_ditlevsens_bounds() {
    let (record, exact) = (equally_correlated(40, 3.5, "series(g)"), at_least(1, 40, 3.5));
    assert_relative(number(&record, "pf"), exact, 2e-3);
    // With equal modes the upper bound is p + (n - 1)(p - p2), where p2 is the chance that two given modes fail.
    assert_relative(
        number(&record, "ditlevsen_bounds.1"),
        40.0 * tail(3.5) - 39.0 * at_least(2, 2, 3.5),
        1e-8,
    );
    assert!(number(&record, "ditlevsen_bounds.0") < exact);
}

#[test]
fn the_sensitivity_includes_the_turning_of_modes() {
    // Both indices are 2 whatever k is; only the angle between the modes changes.
    let beta = |k: &str| form_of(&["2 - x", &format!("2 - cos({k}/2)*x - sin({k}/2)*y")], "parallel(a, b)");
    let rate = (number(&beta("2.001"), "beta") - number(&beta("1.999"), "beta")) / 0.002;
    assert_relative(number(&beta("k"), "sensitivity.k"), rate, 1e-4);
}

#[test]
fn the_index_stays_finite_where_the_probability_underflows() {
    assert_near(number(&form_of(&["60 - x", "80 - y"], "series(a, b)"), "beta"), 60.0, 1e-6);
    assert_near(number(&form_of(&["60 - x", "80 - y"], "parallel(a, b)"), "beta"), 100.0, 0.1);
}

#[test]
fn warns_when_the_modes_are_not_planes() {
    assert_warns(&form_of(&["3 - abs(x)", "4 - y"], "series(a, b)"), "not planes");
    assert_warns(&form_of(&["2 - x + 0.2*y^2", "2 - y"], "parallel(a, b)"), "not planes");
}

#[test]
fn methods_for_one_surface_do_not_apply_and_the_other_runs_go_on() {
    let outcome = crate::support::run(
        "random x ~ normal(mean = 0, std = 1)\nlimit a = 3 - x\nlimit b = 3 + x\nsystem s = series(a, b)
         run sorm(s)\nrun fosm(s)\nrun inverse_form(s, beta = 2)\nrun form(s)",
    );
    let statuses: Vec<_> = outcome.results().iter().map(|result| result.status().as_str()).collect();
    assert_eq!(statuses, ["not_applicable", "not_applicable", "not_applicable", "ok"], "{outcome}");
}
