//! Optima that meet their targets in truth.

use rbdo::Session;

use super::{LEAST_AREA, beam, objective, optimum, result};
use crate::support::{assert_near, assert_relative, number};

/// Wang's (2015) parabola along the diagonal. By quadrature the optimum is 0.157414, and 1% of pf is 0.0023 of it.
const PARABOLA: &str = "design m in [-4, 4]; random X[i in 1..2] ~ normal(mean = m, std = 1)
    limit g = (X[1] - X[2])^2 - sqrt(2)*sum(X) + 6; maximize m; require pf(g) <= 1e-3";

#[test]
fn the_first_order_optimum_is_corrected_and_shown() {
    for reliability in ["auto", "sampling"] {
        let found = result(&format!("{PARABOLA}; run optimize(reliability = {reliability})"));
        assert_near(found["objective"].as_f64().unwrap(), 0.157414, 0.0035);
        assert_near(found["first_order"]["objective"].as_f64().unwrap(), -0.063804, 1e-6);
        assert_eq!(found["confirmed"], true);
        assert!(found["requirements"][0]["cov"].as_f64().unwrap() <= 0.01);
    }
}

#[test]
fn sorm_reads_the_curvature() {
    let script = format!("{PARABOLA}; run optimize(reliability = sorm); run sorm(g)").replace("; ", "\n");
    let records = crate::support::answers(&script);
    assert_relative(number(&records[1], "pf"), 1e-3, 1e-4);
    // Tvedt's formula is 0.7% low on this parabola.
    assert_near(number(&records[0], "objective"), 0.157414, 0.003);
}

#[test]
fn no_margin_is_added_where_form_is_exact() {
    assert_relative(
        objective(&beam("minimize w*t; require beta(yielding) >= 3; run optimize")),
        LEAST_AREA,
        1e-6,
    );
}

#[test]
fn form_may_be_wrong_by_a_factor_of_hundreds() {
    // SciPy's gamma.isf(1e-3, 20); 1% of pf is 0.02 of it.
    let record = optimum(
        "design c in [10, 100]; random X[i in 1..20] ~ exponential(mean = 1); limit g = c - sum(X); minimize c; require pf(g) <= 1e-3; run optimize",
    );
    assert_near(number(&record, "objective"), 36.70098, 0.04);
    assert!(number(&record, "first_order.objective") < 29.0);
}

#[test]
fn a_requirement_with_room_by_form_may_be_missed_in_truth() {
    // FORM sees one of two sides, and finds the lower bound safe. SciPy's norm.isf(norm.sf(3)/2) is 3.205155.
    let script = "design half in [3.1, 9]; random X ~ normal(mean = 0, std = 1); limit g = half - abs(X); minimize half; require beta(g) >= 3; run optimize";
    assert_near(objective(script), 3.205155, 0.004);
}

#[test]
fn a_problem_that_is_infeasible_only_by_form() {
    let script = format!("{}; run optimize", PARABOLA.replace("[-4, 4]", "[0.1, 4]"));
    assert_near(objective(&script), 0.157414, 0.0035);
}

#[test]
fn threads_change_no_digit() {
    let script = beam("minimize w*t\nrequire beta(sagging) >= 3\nrun optimize");
    let on = |threads| number(&Session::new().threads(threads).run(&script).results()[0], "design.w");
    assert_eq!(on(1), on(2));
}
