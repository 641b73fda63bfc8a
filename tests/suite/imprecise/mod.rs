//! Intervals, `bounds` and `box_distance`. Normal probabilities are from SciPy.

use rbdo::Status;

use crate::support::{answers, assert_near, assert_relative, example, json, number, run};

/// Xiao (2015), section 5.1. The edges of X + Y are normal, with means 17 and 28 and a variance of 2.95.
const SUM: &str = "random X ~ normal(mean = interval(2, 8), std = 0.5)
    random Y ~ normal(mean = interval(15, 20), std = 1.5)
    copula X, Y ~ gaussian(rho = 0.3)
    limit g = 30 - (X + Y)\n";

/// Each box is [z - 1, z + 1], for a standard normal z.
const DRIFTING: &str = "random X ~ normal(mean = interval(-1, 1), std = 1)\n";

/// Four standard errors at the cov of 3% that these tests ask for.
#[track_caller]
fn assert_pf_bounds(script: &str, expected: [f64; 2]) {
    let found = &answers(script)[0];
    assert_relative(number(found, "pf_bounds.0"), expected[0], 0.12);
    assert_relative(number(found, "pf_bounds.1"), expected[1], 0.12);
}

#[test]
fn a_sum_of_two_boxes_has_its_exact_edges() {
    let found = &answers(&format!("{SUM}run bounds(X + Y, quantiles = [0.025, 0.975])"))[0];
    for (path, exact) in [
        ("quantiles.0.lower", 13.63365),
        ("quantiles.0.upper", 24.63365),
        ("quantiles.1.lower", 20.36635),
        ("quantiles.1.upper", 31.36635),
        ("mean_bounds.0", 17.0),
        ("area", 11.0),
    ] {
        assert_near(number(found, path), exact, 0.01);
    }
}

#[test]
fn a_rare_bound_is_reached_under_each_way_of_finding_extremes() {
    for option in ["response = auto", "response = search", "over = family"] {
        assert_pf_bounds(&format!("{SUM}run bounds(g, cov = 0.03, {option})"), [1.8829e-14, 0.122122]);
    }
}

/// The quantile intervals of Xiao's (2015) four cases, recomputed independently from 2e6 samples.
#[test]
fn the_25_bar_truss_has_its_recomputed_quantile_intervals() {
    let script = example("imprecise_truss");
    let kept = script.lines().filter(|line| !line.starts_with("run") && !line.starts_with("copula"));
    let model = kept.collect::<Vec<_>>().join("\n");
    let cases = [
        (&["F1, F2", "F3, F4"][..], [27.26, 32.82, 49.11, 55.79]),
        (&["F1, F3", "F2, F4"], [26.11, 31.61, 50.21, 56.95]),
        (&["F1, F4", "F2, F3"], [27.25, 32.80, 49.09, 55.78]),
        (&[], [27.01, 32.56, 49.31, 56.01]),
    ];
    for (pairs, [a, b, c, d]) in cases {
        let copulas: String =
            pairs.iter().map(|pair| format!("copula {pair} ~ frank(tau = 0.9)\n")).collect();
        let found =
            &answers(&format!("{model}\n{copulas}run bounds(sag, quantiles = [0.025, 0.5, 0.975])"))[0];
        for (k, [lower, upper]) in [[a, b], [38.16, 44.28], [c, d]].into_iter().enumerate() {
            assert_near(number(found, &format!("quantiles.{k}.lower")), lower, 0.04);
            assert_near(number(found, &format!("quantiles.{k}.upper")), upper, 0.04);
        }
    }
}

/// Ignoring the copula leaves the means and lowers the variance from 2.95 to 2.5, so each edge moves by
/// (√2.95 - √2.5)|z|, whose mean is that times √(2/π).
#[test]
fn distances_between_boxes_match_closed_forms() {
    let gap = 2.0 * (2.95_f64.sqrt() - 2.5_f64.sqrt());
    let found = answers(&format!(
        "{SUM}run bounds(X + Y, quantiles = [0.975], compare = independent)
         run box_distance(X + 1, X, quantiles = [0.5])"
    ));
    assert_near(number(&found[0], "area_distance.absolute"), gap * std::f64::consts::FRAC_2_PI.sqrt(), 0.005);
    assert_near(number(&found[0], "boundary_distances.0.relative"), gap * 1.959964 / 11.0, 0.002);
    assert_near(number(&found[1], "area_distance.relative"), 2.0 / 6.0, 1e-6);
    assert_near(number(&found[1], "boundary_distances.0.absolute"), 2.0, 1e-6);
}

/// The area errors of the convolution against the exact box, recomputed independently for Xiao's (2015) sum.
#[test]
fn the_convolution_errs_outwards_by_the_known_amounts() {
    for (slices, error) in [(10, 1.316), (50, 0.263)] {
        let found = &answers(&format!(
            "{SUM}run bounds(g, method = convolution, slices = {slices}, quantiles = [0.5])"
        ))[0];
        assert_relative(number(found, "area") - 11.0, error, 0.01);
        assert_eq!(number(found, "pf_bounds.0"), 0.0);
        assert!((0.122122..0.122122 + 2.0 / f64::from(slices)).contains(&number(found, "pf_bounds.1")));
    }
}

/// The means of the edges are 1e9 Φ(-6) and 1e9 Φ(-4).
#[test]
fn the_bounds_of_a_mean_hold_a_rare_loss() {
    let loss = "1e9*max(sign(X - 5), 0)";
    let found = answers(&format!(
        "{DRIFTING}run bounds({loss}, cov = 0.03)\nrun bounds({loss}, method = convolution)"
    ));
    assert_relative(number(&found[0], "mean_bounds.0"), 0.986_588, 0.04);
    assert_relative(number(&found[0], "mean_bounds.1"), 31_671.2, 0.04);
    assert!(number(&found[1], "mean_bounds.0") < 0.98 && number(&found[1], "mean_bounds.1") > 31_672.0);
}

#[test]
fn the_envelope_is_wider_than_the_family_where_the_response_is_not_monotone() {
    let script = |over| format!("{DRIFTING}limit g = 9 - X^2\nrun bounds(g, cov = 0.03, over = {over})");
    // 2Φ(-4) and 2Φ(-2); for the family 2Φ(-3), at a mean inside the interval, and Φ(-2) + Φ(-4).
    assert_pf_bounds(&script("envelope"), [6.3342e-5, 0.0455003]);
    assert_pf_bounds(&script("family"), [0.0026998, 0.0227818]);
}

#[test]
fn an_extreme_inside_the_box_is_found_and_enclosed() {
    let script = "let t = interval(0, 0.8)\nrun bounds(t*(1 - t))\nrun bounds(t*(1 - t), response = interval_arithmetic)";
    let found = answers(script);
    assert_near(number(&found[0], "quantiles.0.lower"), 0.0, 1e-12);
    assert_near(number(&found[0], "quantiles.0.upper"), 0.25, 1e-7);
    assert!((0.25..0.3).contains(&number(&found[1], "quantiles.0.upper")));
    assert!((-1e-9..=0.0).contains(&number(&found[1], "quantiles.0.lower")));
}

#[test]
fn interval_arithmetic_is_exact_where_each_input_stands_once() {
    let script =
        format!("{DRIFTING}limit g = 9 - X^2\nrun bounds(g, cov = 0.03, response = interval_arithmetic)");
    assert_pf_bounds(&script, [6.3342e-5, 0.0455003]);
}

/// With a mean of 1 the quantile is exp(s z - s²/2), which is greatest at s = z.
#[test]
fn an_edge_need_not_come_from_the_ends_of_the_parameters() {
    let found = &answers(
        "random X ~ lognormal(mean = 1, std = interval(0.2, 1.2))\nrun bounds(X, quantiles = [normal_cdf(0.6)])",
    )[0];
    assert_relative(number(found, "quantiles.0.upper"), 0.18_f64.exp(), 1e-3);
}

#[test]
fn an_interval_of_dependence_is_one_fixed_value() {
    let script = "random X[i in 1..2] ~ normal(mean = 0, std = 1)
        correlate X = interval(0, 0.5)
        limit g = 5 - sum(X)
        run bounds(g, cov = 0.03)";
    // Φ(-5/√2) and Φ(-5/√3).
    assert_pf_bounds(script, [2.03476e-4, 1.94621e-3]);
}

#[test]
fn a_system_and_a_plain_interval_are_bounded() {
    let script = "random S[i in 1..2] ~ normal(mean = 0, std = 1)
        let R = interval(2, 3)
        limit a = R - S[1]
        limit b = R - S[2]
        system both = parallel(a, b)
        run bounds(both, cov = 0.03)";
    assert_pf_bounds(script, [1.349898e-3_f64.powi(2), 0.02275013_f64.powi(2)]);
}

/// Whatever trends the graph proves, a search of each box must find the same edges.
#[test]
fn proved_corners_agree_with_a_search() {
    let inputs = "let a = interval(-2, -1)\nlet b = interval(0.2, 0.9)\nlet c = interval(-1, 2)\n";
    let formulas = [
        "a/b",
        "b/a",
        "a^2*b",
        "a^-2 + c^3",
        "a^-1*b",
        "b^a",
        "(1 + b)^c",
        "a*c",
        "c^2 - b",
        "abs(a) - acos(b)",
        "cos(a) + sin(b)",
        "hypot(a, b)",
        "min(a, c) - max(b, c)",
        "b/(3 + c) - c",
        "cosh(c)*a",
        "tan(b)*c",
        "c*(c - b)",
        "(b - 0.5)*c/a",
    ];
    for formula in formulas {
        let found =
            answers(&format!("{inputs}run bounds({formula})\nrun bounds({formula}, response = search)"));
        for end in ["quantiles.0.lower", "quantiles.0.upper"] {
            assert!((number(&found[0], end) - number(&found[1], end)).abs() < 1e-3, "{formula}, {end}");
        }
    }
}

/// The quantiles of exp(X/4) are those of X, which are z - 1 and z + 1, passed through it.
#[test]
fn a_surrogate_gives_the_bounds_from_a_few_calls() {
    for profile in ["multiquadric", "thin_plate"] {
        let found = &answers(&format!(
            "{DRIFTING}run bounds(exp(X/4), quantiles = [normal_cdf(1)], surrogate = {profile})"
        ))[0];
        assert_eq!(number(found, "calls"), 20.0);
        assert_relative(number(found, "quantiles.0.lower"), 1.0, 2e-3);
        assert_relative(number(found, "quantiles.0.upper"), 0.5_f64.exp(), 2e-3);
    }
    let rough = run(&format!("{DRIFTING}run bounds(sin(20*X), surrogate = thin_plate)"));
    assert_eq!(rough.results()[0].status(), Status::NotConverged);
}

/// The lower edge is 9 exp(s z - s²/2) with s² = ln 1.01, and stays above 6 as far as the points reach.
#[test]
fn a_surrogate_runs_the_model_only_inside_the_boxes() {
    let found = &answers(
        "random X ~ lognormal(mean = interval(9, 11), cov = 0.1)
         run bounds(sqrt(X - 4), quantiles = [0.5], surrogate = multiquadric)",
    )[0];
    assert_relative(number(found, "quantiles.0.lower"), (9.0 / 1.01_f64.sqrt() - 4.0).sqrt(), 1e-3);
}

#[test]
fn the_result_says_what_it_holds_for() {
    let found = json(&format!("{DRIFTING}run bounds(X)\nrun bounds(X^2)\nrun bounds(X, over = family)"));
    let field = |k: usize, name: &str| found["results"][k][name].as_str().unwrap_or_default().to_owned();
    assert_eq!([field(0, "over"), field(0, "response")], ["envelope", "corners"]);
    assert_eq!([field(1, "response"), field(2, "over")], ["search", "family"]);
}

#[test]
fn safety_is_proved_and_holes_and_budgets_give_no_answer() {
    let status = |script: &str| run(script).results()[0].status();
    let bounded = "random X ~ uniform(lower = interval(0, 1), upper = interval(2, 3))\nlimit g = 4 - X\n";
    assert_eq!(status(&format!("{bounded}run bounds(g)")), Status::CannotFail);
    assert_eq!(status(&format!("{bounded}run bounds(g, over = family)")), Status::CannotFail);
    assert_eq!(status(&format!("{DRIFTING}limit g = 2 - sqrt(X + 2)\nrun bounds(g)")), Status::ModelError);
    assert_eq!(status(&format!("{SUM}run bounds(g, max_calls = 50)")), Status::NotConverged);
}

#[test]
fn mistakes_are_errors_of_the_script() {
    for (script, code) in [
        ("let t = interval(3, 2)", "bad_interval"),
        ("let t = interval(3, inf)", "bad_interval"),
        ("random Y ~ normal(mean = 0, std = interval(-1, 5))", "bad_parameter"),
        ("limit g = 3 - X\nrun form(g)", "imprecise_target"),
        ("run bounds(X, slices = 10)", "bad_option"),
        ("run bounds(X, method = convolution, seed = 2)", "bad_option"),
        ("run bounds(X, over = family, response = search)", "bad_option"),
        ("run bounds(X, compare = independent)", "bad_option"),
        ("run box_distance(X)", "wrong_arguments"),
    ] {
        let outcome = run(&format!("{DRIFTING}{script}"));
        assert_eq!(outcome.diagnostics().first().map(|error| error.code()), Some(code), "{script}");
    }
}

#[test]
fn an_envelope_that_is_too_wide_points_to_the_family() {
    let narrow = "random X ~ normal(mean = interval(-5, 5), std = 0.01)\nlimit g = abs(X - 1.234) - 0.02";
    let shared = "let m = interval(2, 4)\nrandom X ~ normal(mean = m, std = 1)\nlimit g = 4 - m + X";
    for script in [narrow, shared] {
        let warnings = answers(&format!("{script}\nrun bounds(g, cov = 0.1)"))[0].warnings().join("\n");
        assert!(warnings.contains("over = family") && !warnings.contains("sign"), "{warnings}");
    }
}
