//! `sorm`.

use rbdo::Status;

use super::{answer, assert_says, assert_warns, on_standard, tail};
use crate::support::{assert_near, assert_relative, number};

#[test]
fn a_paraboloid_has_its_curvatures_and_breitungs_product() {
    let record = on_standard("1e-8*(3 - z + 0.05*(x + y)^2 - 0.025*(x - y)^2)", "sorm(g)");
    assert_near(number(&record, "curvatures.0"), -0.1, 1e-9);
    assert_near(number(&record, "curvatures.1"), 0.2, 1e-9);
    assert_relative(number(&record, "breitung"), tail(3.0) / (0.7f64 * 1.6).sqrt(), 1e-9);
    assert_eq!(record.number("pf"), record.number("tvedt"));
    assert!(record.warnings().is_empty(), "{:?}", record.warnings());
}

#[test]
fn tvedt_is_near_the_integral_on_either_side() {
    // The mean of Φ(-(2.5 + 0.1y²)) over a standard normal y, by the trapezoidal rule.
    let term = |y: f64| 0.01 * (-0.5 * y * y).exp() / std::f64::consts::TAU.sqrt() * tail(2.5 + 0.1 * y * y);
    let exact: f64 = (-800..=800).map(|k| term(0.01 * f64::from(k))).sum();
    assert_relative(number(&on_standard("2.5 - x + 0.1*y^2", "sorm(g)"), "pf"), exact, 3e-3);
    assert_relative(1.0 - number(&on_standard("x - 2.5 - 0.1*y^2", "sorm(g)"), "pf"), exact, 3e-3);
}

#[test]
fn falls_back_on_breitung_and_says_so() {
    let record = on_standard("3 - x - 0.16*y^2", "sorm(g)");
    assert_eq!((record.number("tvedt"), record.number("hohenbichler")), (None, None));
    assert_relative(number(&record, "pf"), tail(3.0) / 0.2, 1e-7);
    assert_warns(&record, "disagree");
}

#[test]
fn does_not_apply_to_a_ring_a_corner_or_a_jump() {
    for (g, cause) in [
        ("9 - x^2 - y^2", "sphere"),
        ("max(2 - x, 2 - y)", "corner"),
        ("if x > 2 then -1 else 9 - y", "jumps"),
    ] {
        let record = on_standard(g, "sorm(g)");
        assert_eq!(record.status(), Status::NotApplicable);
        assert_says(&record, cause);
    }
}

#[test]
fn warns_of_what_curvatures_cannot_see() {
    assert_warns(&on_standard("2 - x + 50*y^4", "sorm(g)"), "no paraboloid");
    assert_warns(&on_standard("3 - abs(x) + 0.01*y^2", "sorm(g)"), "2 design points");
}

#[test]
fn the_index_stays_finite_where_the_probability_underflows() {
    let record = answer("random R ~ normal(mean = 137, std = 1)\nlimit g = R\nrun sorm(g)");
    assert_near(number(&record, "beta"), 137.0, 1e-6);
}
