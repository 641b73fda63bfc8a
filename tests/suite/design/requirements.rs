//! Requirements in every form, and what is reported of them.

use super::{FORM, LEAST_AREA, UNIT_LOAD, beam, objective, optimum, result};
use crate::support::{assert_near, assert_relative, number};

#[test]
fn a_target_means_the_same_however_it_is_written() {
    let forms = [
        "require 3 <= beta(yielding)",
        "require beta(yielding) == 3",
        "let p = pf(yielding); require 1 - p >= normal_cdf(3)",
        "let allowed = normal_cdf(-3); require log10(pf(yielding)) <= log10(allowed)",
        "require 1/pf(yielding) >= 1/normal_cdf(-3)",
        "require w*pf(yielding) <= w*normal_cdf(-3)",
        "require min(beta(yielding), beta(sagging) + 1) >= 3",
        "require pf(yielding) + pf(yielding) <= 2*normal_cdf(-3)",
    ];
    for form in forms {
        assert_relative(objective(&beam(&format!("minimize w*t; {form}; {FORM}"))), LEAST_AREA, 1e-6);
    }
}

#[test]
fn a_budget_of_probability_is_shared_at_equal_marginal_cost() {
    // By symmetry each member takes half, and SciPy's norm.isf(5e-13) is 7.130507. At the start both surely fail.
    let script = format!(
        "design r[i in 1..2] in [-20, 20] start -15; random S[i in 1..2] ~ normal(mean = 0, std = 1)
         limit g[i in 1..2] = r[i] - S[i]; minimize sum(r); require pf(g[1]) + pf(g[2]) <= 1e-12; {FORM}"
    );
    assert_near(objective(&script), 2.0 * 7.130507, 1e-5);
}

#[test]
fn units_and_the_size_of_the_probability_change_nothing() {
    // SciPy's norm.isf.
    for (unit, p, index) in [(1e-12, 1e-200, 30.205594), (1e12, 0.7, -0.524401), (1.0, 0.5, 0.0)] {
        let script = format!(
            "design c in [-5, 100] start 1; {UNIT_LOAD}; limit g = {unit:e}*(c - S); minimize c/{unit:e}; require pf(g) <= {p:e}; {FORM}"
        );
        assert_near(number(&optimum(&script), "design.c"), index, 1e-6);
    }
}

#[test]
fn a_series_system_of_independent_members() {
    // Each stands with a probability of sqrt(0.999), and SciPy's norm.ppf of that is 3.290456.
    for reliability in ["form", "auto", "sampling"] {
        let script = format!(
            "design r[i in 1..2] in [0, 9]; random S[i in 1..2] ~ normal(mean = 0, std = 1); limit g[i in 1..2] = r[i] - S[i]
             system both = series(g[1], g[2]); minimize sum(r); require pf(both) <= 1e-3; run optimize(reliability = {reliability})"
        );
        assert_near(objective(&script), 2.0 * 3.290456, if reliability == "form" { 1e-5 } else { 0.01 });
    }
}

#[test]
fn systems_of_five_members_under_one_load() {
    // The members are alike at the optimum. By SciPy's quadrature over the load, at least one or at least three
    // of them fail with a probability of 1e-3 at these strengths.
    for (needed, strength) in [(1, 3.856273), (3, 3.199237)] {
        let script = format!(
            "design r[i in 1..5] in [3, 9] start 3 + i; random R[i in 1..5] ~ normal(mean = r[i], std = 0.5); {UNIT_LOAD}
             limit g[i in 1..5] = R[i] - S; system whole = at_least({needed}, g[i] for i in 1..5)
             minimize sum(r[i]^8 for i in 1..5); require pf(whole) <= 1e-3; run optimize(reliability = form, starts = 1)"
        );
        assert_relative(objective(&script), 5.0 * f64::powi(strength, 8), 1e-3);
    }
}

#[test]
fn an_equality_is_not_met_by_a_steep_index() {
    let script = format!(
        "design r in [0, 20]; random U ~ uniform(lower = 0, upper = 10); limit g = r - U; minimize r; require pf(g) == 1e-3; {FORM}"
    );
    assert_near(objective(&script), 9.99, 1e-6);
}

#[test]
fn a_deviation_may_be_designed() {
    // The mean must be 2 + 4*s, so the cost 2 + 4*s + 1/s is least at s = 1/2.
    let record = optimum(
        "design m in [0, 10]; design s in [0.01, 2]; random X ~ normal(mean = m, std = s); limit g = X - 2
         minimize m + 1/s; require beta(g) >= 4; run optimize",
    );
    assert_near(number(&record, "objective"), 6.0, 1e-6);
    assert_near(number(&record, "requirements.0.price"), 0.5, 1e-4);
}

#[test]
fn prices_are_the_slopes_of_the_optimum() {
    let cases = [
        ("minimize w*t; require beta(sagging) >= TARGET", 3.0),
        ("minimize w*t; require pf(sagging) + pf(yielding) <= normal_cdf(-TARGET)", 4.0),
        ("maximize beta(yielding); require w*t <= TARGET", 10.0),
        ("minimize pf(yielding); require w*t == TARGET", 10.0),
    ];
    for (problem, target) in cases {
        let at = |target: f64| {
            optimum(&beam(&format!("{}; {FORM}", problem.replace("TARGET", &target.to_string()))))
        };
        let slope =
            (number(&at(target + 0.002), "objective") - number(&at(target - 0.002), "objective")) / 0.004;
        assert_relative(number(&at(target), "requirements.0.price"), slope, 1e-3);
    }
}

#[test]
fn each_requirement_and_bound_is_reported() {
    let found = result(&beam(&format!(
        "minimize w*t; require beta(yielding) >= 3; require w <= 4; require t == 5; {FORM}"
    )));
    let column =
        |field: &str| (0..3).map(|k| found["requirements"][k][field].as_bool().unwrap()).collect::<Vec<_>>();
    assert_eq!((column("satisfied"), column("active")), (vec![true; 3], vec![true, false, true]));
    assert_eq!(found["at_bound"], serde_json::json!({"t": "upper"}));
    assert_eq!((&found["confirmed"], &found["requirements"][1]["price"]), (&false.into(), &0.0.into()));
}

#[test]
fn limits_that_cannot_fail_or_are_not_random() {
    let bounded = result(
        "design r in [12, 20]; random U ~ uniform(lower = 0, upper = 10); limit g = r - U; minimize r; require pf(g) <= 1e-3; run optimize",
    );
    assert_eq!((&bounded["objective"], &bounded["requirements"][0]["pf"]), (&12.0.into(), &0.0.into()));
    // Zero itself fails.
    let sure =
        objective("design r in [0, 20]; limit g = r - 3; minimize r; require beta(g) >= 3; run optimize");
    assert!(sure > 3.0 && sure < 3.00001, "{sure}");
}
