//! The examples against published or independently computed figures.

use rbdo::Record;

use crate::support::{answers, assert_near, assert_relative, assert_sampled, example, number};

/// An example's model with other analyses.
pub fn with_runs(name: &str, runs: &str) -> String {
    example(name)
        .lines()
        .filter(|line| !line.starts_with("run "))
        .map(|line| format!("{line}\n"))
        .collect::<String>()
        + runs
}

#[track_caller]
fn assert_heights(optimum: &Record, heights: [f64; 5], tolerance: f64) {
    for (index, height) in (1..).zip(heights) {
        assert_relative(number(optimum, &format!("design.h[{index}]")), height, tolerance);
    }
}

/// Padmanabhan 2003, table 7.3, recomputed with the static limits alone.
#[test]
fn stepped_cantilever_with_normal_loads() {
    let optimum = &answers(&example("stepped_cantilever"))[0];
    assert_heights(optimum, [3.5369, 8.5897, 12.1254, 14.8450, 17.1392], 3e-5);
    assert_near(number(optimum, "objective"), 1687.09, 0.01);
}

/// Padmanabhan 2003, table 7.16, recomputed by FORM and by quadrature. A cov of 1% in pf is 0.03% in a height.
#[test]
fn stepped_cantilever_with_uniform_loads() {
    let optima = answers(&example("stepped_cantilever_uniform"));
    assert_heights(&optima[0], [3.7403, 9.6661, 13.5583, 16.5828, 19.1392], 3e-5);
    assert_heights(&optima[1], [3.7001, 9.4901, 13.3091, 16.2731, 18.7793], 1e-3);
}

/// The strengths of Yi and others 2015 on this slope, computed independently with 100 slices.
#[test]
fn rockfill_slope() {
    let results =
        answers(&with_runs("rockfill_slope", "run evaluate(Fs)\nrun form(sliding, search = ihlrf)"));
    assert_near(number(&results[0], "value"), 1.312, 2e-3);
    assert_near(number(&results[1], "beta"), 1.497, 5e-3);
}

/// SciPy, with the loss in closed form: FORM at the years 20 and 50, and 2^17 Sobol points with the load
/// integrated out.
#[test]
fn corroding_tie() {
    let runs =
        "run form(during_life)\nrun form(at_end)\nrun form(during_life, search = ihlrf) for life in {20}
                run importance_sampling(during_life, cov = 0.05)";
    let results = answers(&with_runs("corroding_tie", runs));
    for (result, beta) in results.iter().zip([2.868316, 2.868316, 3.780611]) {
        assert_near(number(result, "beta"), beta, 1e-5);
    }
    assert_sampled(&results[3], 3.580e-3);
}

/// The frequency is SciPy's. Each storey sways and buckles on its own, which gives the other two.
#[test]
fn shear_building() {
    let runs = "run evaluate(frequency)\nrun evaluate(buckling_factors(K, G)[1])\nrun evaluate(sway[n])";
    let results = answers(&with_runs("shear_building", runs));
    let leaning = 9.81 * 120e3 / 3.5;
    let sway =
        (1..=4).map(f64::from).map(|i| (5.0 - i) * 60e3 / (60e6 - 8e6 * i - (5.0 - i) * leaning)).sum();
    for (result, expected) in results.iter().zip([1.053_570_048_4, 52e6 / (4.0 * leaning), sway]) {
        assert_relative(number(result, "value"), expected, 1e-9);
    }
}
