//! Probabilities, moments and quantiles in objectives and requirements.

use super::{FORM, LEAST_AREA, UNIT_LOAD, beam, objective, optimum};
use crate::support::{assert_near, assert_relative, number};

#[test]
fn the_cost_of_failure_sets_the_index() {
    // The cost is least where the density is 1/500.
    let index = (2.0 * (500.0 / std::f64::consts::TAU.sqrt()).ln()).sqrt();
    let record =
        optimum(&format!("design d in [1, 9]; {UNIT_LOAD}; limit g = d - S; minimize d + 500*pf(g); {FORM}"));
    assert_near(number(&record, "design.d"), index, 1e-5);
}

#[test]
fn the_weaker_of_two_modes_is_raised() {
    // Kuru 2011: both indices are 3 at this area.
    assert_near(
        objective(&beam(&format!(
            "maximize min(beta(yielding), beta(sagging)); require w*t <= 9.520251; {FORM}"
        ))),
        3.0,
        1e-5,
    );
}

#[test]
fn a_mean_and_a_deviation_by_every_rule() {
    // With X lognormal, X/d + d has the mean 1/d + d and the deviation 0.3/d, so the least is 2*sqrt(1.6).
    for moments in ["auto", "quasi_random", "exceedance_curve"] {
        let script = format!(
            "design d in [0.1, 9]; random X ~ lognormal(mean = 1, cov = 0.3); let cost = X/d + d
             minimize mean(cost) + 2*std(cost); run optimize(moments = {moments})"
        );
        assert_relative(objective(&script), 2.0 * 1.6_f64.sqrt(), 1e-4);
    }
}

#[test]
fn a_cost_with_a_corner() {
    // The newsvendor stocks the 0.8 quantile, 0.841621, and pays five times the density there.
    let record = optimum(&format!(
        "design d in [-3, 3]; {UNIT_LOAD}; minimize mean(max(d - S, 4*(S - d))); run optimize(starts = 1)"
    ));
    assert_relative(number(&record, "objective"), 1.399810, 1e-4);
    assert_near(number(&record, "design.d"), 0.841621, 5e-3);
}

#[test]
fn a_cost_with_a_jump() {
    // SciPy: d + 100*norm.sf(d) is least at 2.7152.
    let script = format!(
        "design d in [0, 5]; {UNIT_LOAD}; minimize d + mean(if S > d then 100 else 0); run optimize(starts = 1)"
    );
    assert_relative(objective(&script), 3.04640, 2e-4);
}

#[test]
fn a_far_quantile_is_a_target_on_a_probability() {
    let script =
        beam("minimize w*t; require quantile(yielding, normal_cdf(-3)) >= 0; run optimize(starts = 1)");
    assert_relative(objective(&script), LEAST_AREA, 1e-4);
}

#[test]
fn a_quantile_with_two_tails() {
    // SciPy's chi2.ppf(0.95, 1).
    assert_relative(
        objective(&format!(
            "design d in [-3, 4]; {UNIT_LOAD}; minimize quantile((S - d)^2, 0.95); run optimize(starts = 1)"
        )),
        3.841459,
        1e-4,
    );
}

#[test]
fn the_mean_of_a_rare_loss() {
    // The mean excess is pdf(d) - d*sf(d), so the cost is least where sf(d) = 1e-7; the roots are SciPy's.
    for (lines, least) in [
        ("minimize d + 1e7*mean(max(S - d, 0))", 5.37953),
        ("minimize d; require mean(max(S - d, 0)) <= 1e-8", 5.30451),
    ] {
        let script = format!("design d in [0, 10]; {UNIT_LOAD}; {lines}; run optimize(starts = 1)");
        assert_relative(objective(&script), least, 1e-4);
    }
}

#[test]
fn the_mean_of_a_loss_that_takes_several_rare_events() {
    // SciPy's normal tail beyond 3.5, and the mean excess over 3.5.
    let (tail, excess) = (2.326_290_790e-4, 5.848_091_842e-5);
    for (loss, mean) in [
        ("if X > d and 1000*Y > 1000*d then 1 else 0", tail * tail),
        ("if X <= d or d < 0 or abs(Y) <= d then 0 else 1", 2.0 * tail * tail),
        ("if X > d then (if Y > d then 1 else 0) else 0", tail * tail),
        ("if X < d then 0 else max(Y - d, 0)", tail * excess),
        ("max(X - d, 0)*max(Y - d, 0)", excess * excess),
        ("floor(abs(X)/(d + 2))", 2.0 * 1.898_956_247e-8),
    ] {
        let script = format!(
            "design d in [3.5, 4] start 3.5; random X ~ normal(mean = 0, std = 1); random Y ~ normal(mean = 0, std = 1)
            minimize mean({loss}); run optimize for d in {{3.5}}"
        );
        assert_relative(objective(&script), mean, 3e-4);
    }
}

#[test]
fn the_optimum_of_a_loss_under_joined_conditions() {
    // SciPy: d + 1e7*norm.sf(d)**2 is least at 3.6885.
    let script =
        "design d in [0, 7]; random X ~ normal(mean = 0, std = 1); random Y ~ normal(mean = 0, std = 1)
        minimize d + mean(if X > d and Y > d then 1e7 else 0); run optimize(starts = 1)";
    assert_relative(objective(script), 3.81572, 1e-4);
}
