//! `inverse_form`.

use rbdo::Status;

use super::{STANDARD, answer, assert_says, assert_warns, on_standard};
use crate::support::{assert_near, number, run};

#[track_caller]
fn assert_value(g: &str, options: &str, expected: f64) {
    assert_near(number(&on_standard(g, &format!("inverse_form(g, {options})")), "value"), expected, 1e-6);
}

#[test]
fn takes_either_sign_of_beta_or_a_probability() {
    assert_value("10 - 3*x + 4*y", "beta = 3", -5.0);
    assert_value("10 - 3*x + 4*y", "beta = -1", 15.0);
    assert_value("10 - 3*x + 4*y", "beta = 0", 10.0);
    assert_value("10 - 3*x + 4*y", &format!("pf = {}", super::tail(2.0)), 0.0);
}

#[test]
fn settles_where_plain_steps_would_swing() {
    // With s = 0.6x + 0.8y and t across it, the least of 3 - s + 2(t - 0.3)² is where the two stationarity
    // conditions meet; by a scan of the circle.
    let g = "3 - (0.6*x + 0.8*y) + 2*(0.8*x - 0.6*y - 0.3)^2";
    let on_circle = |t: f64| 3.0 - (9.0 - t * t).sqrt() + 2.0 * (t - 0.3).powi(2);
    let least = (0..100_000).map(|k| on_circle(f64::from(k) * 1e-5)).fold(f64::INFINITY, f64::min);
    for search in ["auto", "amv", "ihlrf", "trust_region"] {
        assert_value(g, &format!("beta = 3, search = {search}"), least);
    }
}

#[test]
fn the_default_is_global() {
    assert_value("min(4 - x, 5 + 3*y)", "beta = 3", -4.0);
    assert_value("min(4 - x, 5 + 3*y)", "beta = 3, search = amv", 1.0);
    assert_value("3 - x*y", "beta = 2", 1.0);
    // A saddle lies on the axis; the least value has y = 1.
    assert_value("4 - y - x^2/2", "beta = 3", -1.0);
}

#[test]
fn finds_a_corner_and_its_sensitivity() {
    let record = answer(&format!(
        "design d in [1, 3]\n{STANDARD}\nlimit g = max(d - x, 2 - y)\nrun inverse_form(g, beta = sqrt(2))"
    ));
    assert_near(number(&record, "value"), 1.0, 1e-6);
    assert_near(number(&record, "sensitivity.d"), 0.5, 1e-6);
}

#[test]
fn says_when_the_value_is_no_quantile() {
    assert_warns(&on_standard("(x - 1)^2 + y^2", "inverse_form(g, beta = 3)"), "inside the sphere");
    assert_eq!(
        on_standard("1 + 1/(x + 2) + 0.01*y", "inverse_form(g, beta = 3)").status(),
        Status::NotConverged
    );
}

#[test]
fn needs_exactly_one_target() {
    for options in ["", ", beta = 3, pf = 0.01"] {
        assert_eq!(
            run(&format!("{STANDARD}\nlimit g = 3 - x\nrun inverse_form(g{options})")).exit_status(),
            1
        );
    }
}

#[test]
fn a_thin_pole_on_the_sphere_leaves_no_least_value() {
    let record = on_standard("4 - y + 1e-4/(x - 2)", "inverse_form(g, beta = 3)");
    assert_eq!(record.status(), Status::NotConverged);
    assert_says(&record, "pole");
}
