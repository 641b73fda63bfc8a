//! The default search, on shapes whose nearest point is known in closed form.

use std::f64::consts::FRAC_PI_2;

use rbdo::Status;

use super::{answer, assert_says, assert_warns, on_standard, tail};
use crate::support::{assert_near, assert_relative, number};

#[track_caller]
fn assert_betas(cases: &[(&str, f64)]) {
    for &(g, beta) in cases {
        let record = on_standard(g, "form(g)");
        let found = record.number("beta").unwrap_or_else(|| panic!("{g}: {:?}", record.message()));
        assert!((found - beta).abs() < 1e-6 * beta.abs().max(1.0), "{g}: {found} for {beta}");
    }
}

fn count_points(g: &str) -> usize {
    let record = on_standard(g, "form(g)");
    (0..).take_while(|k| record.number(&format!("design_points.{k}.beta")).is_some()).count()
}

#[test]
fn finds_the_nearest_of_several_regions() {
    assert_betas(&[
        ("min(6 - x, 40*(2 + y))", 2.0),
        ("(5 - x)*(2.5 + y)", 2.5),
        ("if x < -2.2 then -1 - y^2 else 4 - x", 2.2),
        ("(x - 3)^2 + (y - 1)^2 - 1e-4", 10f64.sqrt() - 0.01),
        ("min(5 - x, abs(y - 3) - 1e-3)", 2.999),
    ]);
}

#[test]
fn leaves_saddles_and_flat_starts() {
    assert_betas(&[
        // On y = 4 - x²/2, the distance squared is least at x² = 6.
        ("4 - y - x^2/2", 7f64.sqrt()),
        ("1 - x*y*z", 3f64.sqrt()),
        ("8 - x^3", 2.0),
        ("3 - z - hypot(x, y)", 3.0 / 2f64.sqrt()),
        ("3 - x + min(0, y)", 3.0 / 2f64.sqrt()),
        ("min(1, 3.2 - 0.6*x - 0.8*y)", 3.2),
    ]);
}

#[test]
fn stops_at_corners() {
    assert_betas(&[
        ("max(1 - x, 2 - y, 2 - z)", 3.0),
        ("3 - x + abs(y - 1)*4", 10f64.sqrt()),
        ("3 - z + hypot(x, y)", 3.0),
        ("max(0, 3 - x)", 3.0),
    ]);
    assert_warns(&on_standard("max(2 - x, 2 - y)", "form(g)"), "corner");
}

#[test]
fn stops_at_jumps_and_poles() {
    assert_betas(&[
        ("if x > 2 and y > 1 then -1 else 1", 5f64.sqrt()),
        ("2.5 - floor(x)", 3.0),
        ("0.5 - sign(x + y - 2)", 2f64.sqrt()),
        ("1 + 1/(0.6*x + 0.8*y + 2)", 2.0),
        ("1 - 0.001/(x - 2)", 2.0),
        ("30 + tan(x + 0.2)", FRAC_PI_2 - 0.2),
    ]);
}

/// Each band is under a thousandth wide, and lies nearer than a plain design point at y = 4.
#[test]
fn finds_the_thin_band_beside_any_pole() {
    assert_betas(&[
        ("4 - y + 0.001*tan(x - 0.2)", FRAC_PI_2 - 0.2 - 0.001 / 4.0),
        // The outer divisor is zero at x = 2 - 1e-3, and negative from there to the inner pole.
        ("4 - y + 0.01/(1 - 0.001/(2 - x))", 2.0 - 1e-3),
        // A divisor that has a value only in part of the space.
        ("4 - y + 0.001/(sqrt(x + 3) - 1)", 2.0),
    ]);
}

#[test]
fn the_index_is_negative_when_the_origin_fails() {
    assert_betas(&[
        ("x - 1.5", -1.5),
        ("x^2 + y^2/4 - 1", -1.0),
        ("min(x - 1, y - 1)", -(2f64.sqrt())),
        ("max(0, x - 3)", -3.0),
    ]);
    assert_relative(number(&on_standard("x - 1.5", "form(g)"), "pf"), 1.0 - tail(1.5), 1e-12);
}

#[test]
fn the_index_is_zero_on_a_border() {
    assert_betas(&[("x + y", 0.0), ("x*y", 0.0), ("if x > 0 then -1 else 5 - y", 0.0)]);
}

#[test]
fn one_point_does_not_decide_the_state_of_the_origin() {
    assert_betas(&[("if x == 0 then -1 else 3 - x", 3.0), ("sin(x)/x - 2/pi", FRAC_PI_2)]);
}

#[test]
fn reaches_very_large_indices() {
    assert_betas(&[
        ("546 - x + 0.001*y^2", 546.0),
        ("exp(x) - exp(-46)", 46.0),
        ("exp(41.1) - exp(0.3*x)", 137.0),
    ]);
}

#[test]
fn lists_every_point_that_matters_and_warns() {
    assert_eq!(count_points("3 - x*y"), 2);
    assert_eq!(count_points("5 - abs(x*y)"), 4);
    assert_eq!(count_points("3 - x + 0.1*y^2"), 1);
    assert_warns(&on_standard("3 - abs(x)", "form(g)"), "2 design points");
    assert_warns(&on_standard("3 - abs(x)", "form(g)"), "0.0027");
    assert_warns(&on_standard("9 - x^2 - y^2", "form(g)"), "follows the sphere");
}

#[test]
fn warns_of_a_bent_surface_and_not_of_a_plane() {
    // The quartic has no curvature at the design point.
    for g in ["3 - x + 0.5*y^2", "3 - x - 0.14*y^2", "2 - x + 50*y^4"] {
        assert_warns(&on_standard(g, "form(g)"), "no plane");
    }
    assert_warns(&on_standard("3 - x + 0.5*y^2", "form(g, search = ihlrf)"), "lower pf");
    assert!(on_standard("20 - exp(0.6*x + 0.8*y)", "form(g)").warnings().is_empty());
}

#[test]
fn proves_that_a_limit_cannot_fail() {
    let bounded = "random a ~ uniform(lower = 0, upper = 1)\nrandom b ~ beta(alpha = 2, beta = 2, lower = 0, upper = 1)";
    // The second needs subdivision, and the third is zero at one corner of the support.
    for g in ["2.5 - a - b", "0.26 - a*(1 - a)*b", "2 - a - b", "7"] {
        let record = answer(&format!("{bounded}\nlimit g = {g}\nrun form(g)"));
        assert_eq!(
            (record.status(), record.number("pf"), record.number("beta")),
            (Status::CannotFail, Some(0.0), None),
            "{g}"
        );
    }
    let barely = answer(&format!("{bounded}\nlimit g = 0.249 - a*(1 - a)*b\nrun form(g)"));
    assert_eq!(barely.status(), Status::Ok);
    let always = answer(&format!("{bounded}\nlimit g = a - 2\nrun form(g)"));
    assert_eq!((always.number("pf"), always.number("beta")), (Some(1.0), None));
}

#[test]
fn follows_a_bounded_variable_into_its_flat_tail() {
    let record = answer("random a ~ uniform(lower = 0, upper = 1)\nlimit g = 1 - 1e-9 - a\nrun form(g)");
    assert_relative(number(&record, "pf"), 1e-9, 1e-5);
}

#[test]
fn says_when_it_has_no_answer() {
    assert_eq!(on_standard("1 + x - x", "form(g)").status(), Status::NoFailureFound);
    for g in ["sqrt(x - 1) - 1", "sqrt(x + 2) + 1"] {
        let record = on_standard(g, "form(g)");
        assert_eq!(record.status(), Status::ModelError);
        assert_says(&record, "sqrt");
    }
    assert_warns(&on_standard("3 - x + 0*sqrt(y + 1)", "form(g)"), "undefined nearer");
}

#[test]
fn finds_hidden_points_among_a_thousand_variables() {
    let variables = "const n = 1000\nrandom u[i in 1..n] ~ normal(mean = 0, std = 1)\nlet s = sum(u)/sqrt(n)";
    for (g, beta) in
        [("min(8 - u[1], 30*(5 - s))", 5.0), ("(8 - s)*(6 + s)", 6.0), ("18 - u[1]*u[2] + 0*s", 6.0)]
    {
        assert_near(number(&answer(&format!("{variables}\nlimit g = {g}\nrun form(g)")), "beta"), beta, 1e-6);
    }
}

#[test]
fn a_ripple_does_not_stop_it() {
    // The ripple moves the plane by at most its own height.
    let record = on_standard("3 - 0.6*x - 0.8*y + 1e-4*(sin(900*x) + sin(700*y))", "form(g)");
    assert_near(number(&record, "beta"), 3.0, 1e-3);
}

/// Planes at distances 2.7, 2.9 and 3.2, whatever the units of each.
#[test]
fn branches_of_very_different_scales_are_all_found() {
    for scale in ["1e4", "1e8", "1e12", "1e16"] {
        let script = format!(
            "design d in [0, 5] start 2.7\nrandom x[i in 1..3] ~ normal(mean = 0, std = 1)
             limit g = min({scale}*(d - x[1]), 3.2 - x[2], 1e-4*(2.9 + x[3]))\nrun form(g)"
        );
        let form = &crate::support::answers(&script)[0];
        let expected = [
            ("beta", 2.7),
            ("design_points.1.beta", 2.9),
            ("design_points.2.beta", 3.2),
            ("sensitivity.d", 1.0),
        ];
        for (path, value) in expected {
            assert_near(number(form, path), value, 1e-6);
        }
    }
}
