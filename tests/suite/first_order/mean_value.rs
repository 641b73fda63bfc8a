//! `evaluate` and `fosm`.

use std::f64::consts::PI;

use rbdo::Status;

use super::{answer, assert_says, assert_warns, on_standard};
use crate::support::{assert_near, number, run};

#[test]
fn the_gradient_runs_through_means_that_depend_on_the_design() {
    let record =
        answer("design d in [1, 3]\nrandom A ~ lognormal(mean = d^2, cov = 0.2)\nrun evaluate(d*A^2)");
    for (path, value) in [("value", 32.0), ("gradient.A", 16.0), ("gradient.d", 80.0)] {
        assert_near(number(&record, path), value, 1e-9);
    }
}

#[test]
fn evaluate_says_where_a_value_or_slope_is_missing() {
    let undefined = on_standard("log(x - 1)", "evaluate(g)");
    assert_eq!(undefined.status(), Status::ModelError);
    assert_says(&undefined, "log");
    let steep = on_standard("2 + sqrt(x)", "evaluate(g)");
    assert_eq!((steep.number("value"), steep.number("gradient.x")), (Some(2.0), None));
    assert_warns(&steep, "no finite slope");
    assert_warns(&on_standard("abs(x)", "evaluate(g)"), "corner");
    assert_eq!(
        run("random T ~ student_t(dof = 1, location = 0, scale = 1)\nrun evaluate(T)").exit_status(),
        1
    );
}

#[test]
fn fosm_uses_pearsons_coefficient_however_dependence_is_declared() {
    // For uniform variables Pearson's coefficient is Spearman's, which is (6/π) asin(rho/2) in a Gaussian copula.
    let of_gaussian = |rho: f64| 6.0 / PI * (rho / 2.0).asin();
    let cases = [
        ("", 0.0),
        ("correlate a, b = -0.4", -0.4),
        ("correlate a, b = spearman(0.5)", 0.5),
        ("correlate a, b = kendall(1/3)", of_gaussian(0.5)),
        ("copula a, b ~ gaussian(rho = 0.6)", of_gaussian(0.6)),
    ];
    for (dependence, pearson) in cases {
        let record = answer(&format!(
            "random a ~ uniform(mean = 1, std = 3)\nrandom b ~ uniform(mean = 1, std = 4)\n{dependence}
             limit g = 12 - a - b\nrun fosm(g)"
        ));
        assert_near(number(&record, "beta"), 10.0 / (25.0 + 24.0 * pearson).sqrt(), 1e-6);
    }
}

#[test]
fn fosm_refuses_what_it_cannot_see() {
    assert_eq!(on_standard("3 - x*y", "fosm(g)").status(), Status::NotApplicable);
    let heavy = run("random T ~ student_t(dof = 2, location = 0, scale = 1)\nlimit g = 9 - T\nrun fosm(g)");
    assert_says(&heavy.results()[0], "no standard deviation");
}
