//! Importance factors, partial factors and sensitivities.

use super::answer;
use crate::support::{answers, assert_near, assert_relative, number};

#[test]
fn a_linear_limit_has_its_closed_forms() {
    let record = answer(
        "design k in [1, 3] start 2
         random R ~ normal(mean = 15, std = 2)
         random S ~ normal(mean = 15, std = 3)
         random idle ~ gumbel(mean = 1, std = 1)
         limit g = k*R - S
         run form(g)",
    );
    // beta = (15k - 15)/sqrt(4k² + 9).
    let expected = [
        ("beta", 3.0),
        ("alpha.R", -0.8),
        ("alpha.S", 0.6),
        ("alpha.idle", 0.0),
        ("importance.R", 0.64),
        ("design_point.R", 10.2),
        ("partial_factors.R", 15.0 / 10.2),
        ("partial_factors.S", 20.4 / 15.0),
        ("mean_sensitivity.R", 0.4),
        ("mean_sensitivity.S", -0.2),
        ("std_sensitivity.R", -0.96),
        ("std_sensitivity.S", -0.36),
        ("sensitivity.k", 3.0 - 15.0 * 8.0 / 125.0),
    ];
    for (path, value) in expected {
        assert_near(number(&record, path), value, 1e-8);
    }
}

#[test]
fn moment_sensitivities_agree_with_moved_moments() {
    for dependence in ["", "correlate R, S = spearman(0.5)", "copula S, R ~ clayton(tau = 0.3)"] {
        let form = |mean: f64, std: f64| {
            answer(&format!(
                "random R ~ weibull(mean = {mean}, std = 2)\nrandom S ~ gumbel(mean = 8, std = {std})\n{dependence}
                 limit g = R - S^1.1\nrun form(g)"
            ))
        };
        let rate = |dm: f64, ds: f64| {
            (number(&form(20.0 + dm, 1.5 + ds), "beta") - number(&form(20.0 - dm, 1.5 - ds), "beta")) / 2e-4
        };
        assert_relative(number(&form(20.0, 1.5), "mean_sensitivity.R"), rate(1e-4, 0.0), 1e-5);
        assert_relative(number(&form(20.0, 1.5), "std_sensitivity.S"), rate(0.0, 1e-4), 1e-5);
    }
}

#[test]
fn importance_of_correlated_variables_ignores_their_order() {
    let (a, b) = ("random a ~ normal(mean = 0, std = 3)", "random b ~ normal(mean = 0, std = 4)");
    for (first, second) in [(a, b), (b, a)] {
        let record =
            answer(&format!("{first}\n{second}\ncorrelate a, b = 0.7\nlimit g = 20 - a - b\nrun form(g)"));
        assert_near(number(&record, "importance.a"), 0.36, 1e-8);
    }
}

#[test]
fn design_sensitivity_is_right_at_corners_jumps_and_poles() {
    let cases = [
        // beta = hypot(d, 2d), hypot(d, 1), d and d.
        ("max(d - x, 7*(2*d - y))", 5f64.sqrt()),
        ("if x > d then 1 - y else 1", 1.5 / 1.5f64.hypot(1.0)),
        ("0.5 - sign(x - d)", 1.0),
        ("1 + 1/(0.6*x + 0.8*y + d)", 1.0),
    ];
    for (g, slope) in cases {
        let script = format!("design d in [1, 2]\n{}\nlimit g = {g}\nrun form(g)", super::STANDARD);
        assert_near(number(&answers(&script)[0], "sensitivity.d"), slope, 1e-5);
    }
}
