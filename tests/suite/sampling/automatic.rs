//! `run reliability` on the kinds of problem that mislead a single method. Exact values are from SciPy.

use rbdo::Status;

use super::{TAIL_3, TAIL_4, TAIL_4_5, TAIL_4_7, TAIL_5, only, with_normals};
use crate::support::{answers, assert_near, assert_sampled, json, number};

#[track_caller]
fn assert_finds(variables: usize, limit: &str, exact: f64) {
    let record = &answers(&with_normals(variables, &format!("limit g = {limit}\nrun reliability(g)")))[0];
    assert_sampled(record, exact);
    assert!(number(record, "cov") <= 0.01);
}

#[test]
fn rings_and_spheres() {
    assert_finds(2, "64 - x[1]^2 - x[2]^2", (-32f64).exp());
    assert_finds(100, "190 - sum(x[i]^2 for i in 1..100)", 1.486_466_369e-7);
}

#[test]
fn a_failing_origin_with_a_small_probability() {
    assert_finds(10, "sum(x[i]^2 for i in 1..10) - 0.3", 5.585_807_848e-7);
    // The design point is on the island's shore, and tells nothing of the plane.
    assert_finds(2, "min(x[1]^2 + x[2]^2 - 1e-5, 4 - x[1])", -(-0.5e-5f64).exp_m1() + TAIL_4);
}

#[test]
fn a_thin_curved_band() {
    assert_finds(2, "abs(hypot(x[1], x[2]) - 3) - 0.001", 6.665_404_588e-5);
}

#[test]
fn steps_and_regions_behind_a_misleading_slope() {
    assert_finds(2, "if 0.6*x[1] + 0.8*x[2] > 4.5 then -1 else 1", TAIL_4_5);
    assert_finds(2, "(5 - x[1])*(1 - exp(-8*(x[2] + 4.7)))", TAIL_5 + TAIL_4_7);
}

#[test]
fn many_modes_and_corners() {
    assert_finds(40, "min(5 - x[i] for i in 1..40)", 40.0 * TAIL_5);
    assert_finds(3, "max(3 - x[i] for i in 1..3)", TAIL_3.powi(3));
}

/// The modes are independent, so the count of those that fail is binomial.
#[test]
fn corners_of_many_sides_and_many_corners_take_few_samples() {
    let at_least_3 = 1.0 - (1.0 - TAIL_3).powi(8) * (1.0 + 8.0 * TAIL_3 + 36.0 * TAIL_3 * TAIL_3);
    for (count, needed, mode, exact) in
        [(20, 20, "3 - x[i]", TAIL_3.powi(20)), (10, 3, "exp(3) - exp(x[i])", at_least_3)]
    {
        let system = format!(
            "limit m[i in 1..{count}] = {mode}\nsystem s = at_least({needed}, m[i] for i in 1..{count})"
        );
        let record =
            &answers(&with_normals(count, &format!("{system}\nrun importance_sampling(s, cov = 0.01)")))[0];
        assert_sampled(record, exact);
        assert!(number(record, "samples") < 1e5);
    }
}

#[test]
fn many_skewed_variables() {
    let script = "random x[i in 1..200] ~ exponential(mean = 1)\nlimit g = 280 - sum(x)\nrun reliability(g)";
    assert_sampled(&answers(script)[0], 2.054_755_626e-7);
}

#[test]
fn beta_keeps_its_digits_at_both_ends() {
    assert_finds(3, "12*sqrt(3) - sum(x)", 1.776_482_112e-33);
    let nearly_certain = &answers(&with_normals(2, "limit g = x[1]^2 + x[2]^2 - 30\nrun reliability(g)"))[0];
    assert_near(number(nearly_certain, "beta"), -4.987_453, 0.01);
    let underflowing =
        &answers(&with_normals(2, "limit g = 60 - 0.6*x[1] - 0.8*x[2]\nrun reliability(g)"))[0];
    assert_eq!(number(underflowing, "pf"), 0.0);
    assert_near(number(underflowing, "beta"), 60.0, 0.002);
}

/// With a small budget the search for design points is local, and sees one side only.
#[test]
fn the_second_route_contradicts_a_first_that_missed_a_region() {
    let rest = "limit g = min(3.5 - x[1], 4*(2 + x[2]))\nrun reliability(g, cov = 0.1, max_calls = 15000)";
    let record = only(&with_normals(2, rest));
    match record.status() {
        Status::Ok => assert_sampled(&record, 2.297_746_87e-2),
        status => assert!(
            status == Status::NotConverged && record.message().is_some_and(|text| text.contains("disagree"))
        ),
    }
}

#[test]
fn the_verdict_on_form_has_its_reason() {
    let cases = [
        ("3 - 0.6*x[1] - 0.8*x[2]", "accurate", "within"),
        ("3 - x[1] + 0.5*x[2]^2", "conservative", "narrower"),
        ("3 - abs(x[1] + x[2])/sqrt(2)", "unconservative", "one of 2 design points"),
        ("12 - x[1]^2 - x[2]^2", "unconservative", "ring"),
    ];
    for (limit, verdict, reason) in cases {
        let result = &json(&with_normals(2, &format!("limit g = {limit}\nrun reliability(g)")))["results"][0];
        assert_eq!(result["form_verdict"], verdict, "{limit}");
        assert!(result["form_reason"].as_str().is_some_and(|text| text.contains(reason)), "{result}");
        assert_eq!(result["check"]["agrees"], true, "{limit}");
        assert_ne!(result["check"]["method"], result["method"], "{limit}");
    }
}

#[test]
fn importance_sees_a_variable_that_fails_both_ways() {
    let record = &answers(&with_normals(2, "limit g = 4 - abs(0.6*x[1] + 0.8*x[2])\nrun reliability(g)"))[0];
    assert_near(number(record, "importance.x[1]"), 0.36, 0.03);
    assert_near(number(record, "importance.x[2]"), 0.64, 0.03);
}

#[test]
fn modes_in_any_units_get_their_shares() {
    let rest = "limit a = 1e9*(4.5 - x[1])\nlimit b = 1e-6*(4.7 - x[2])\nsystem s = series(a, b)\nrun reliability(s)";
    let record = &answers(&with_normals(2, rest))[0];
    assert_sampled(record, TAIL_4_5 + TAIL_4_7);
    assert_near(number(record, "mode_shares.a"), TAIL_4_5 / (TAIL_4_5 + TAIL_4_7), 0.04);
}

#[test]
fn a_copula_with_a_dependent_tail() {
    let script = "random u[i in 1..3] ~ uniform(lower = 0, upper = 1)\ncopula u[1], u[2], u[3] ~ clayton(theta = 2)\n\
                  limit g = max(u) - 1e-6\nrun reliability(g)";
    assert_sampled(&answers(script)[0], (3e12f64 - 2.0).powf(-0.5));
}

#[test]
fn an_undefined_region_away_from_failure_is_not_overlooked() {
    let record = only(&with_normals(2, "limit g = 5 - x[1] + 0.01*log(4 + x[2])\nrun reliability(g)"));
    assert_eq!(record.status(), Status::ModelError);
}

#[test]
fn a_limit_that_never_fails_has_no_probability_made_up() {
    let record = only(&with_normals(
        2,
        "limit g = 1.1 + sin(x[1])*cos(x[2]) + (x[1] - x[2])*(x[1] - x[2] + 0.1)\nrun reliability(g)",
    ));
    assert!(matches!(record.status(), Status::NoFailureFound | Status::CannotFail), "{record:?}");
    assert!(number(&record, "ci.1") < 1e-5);
}
