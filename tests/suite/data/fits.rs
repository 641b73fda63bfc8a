//! Fits to the synthetic samples of the examples. Expected values are from SciPy: its densities under a
//! general optimizer, with standard errors from a difference Hessian.

use serde_json::Value;

use crate::support::{answers, assert_near, assert_relative, json, number, run};

const FILES: &str =
    "data storms = csv(\"examples/data/storms.csv\")\ndata coupons = csv(\"examples/data/coupons.csv\")\n";

/// The family, its parameters, their standard errors, AIC and Anderson-Darling's statistic.
type Expected = (&'static str, &'static [f64], &'static [f64], f64, f64);

/// For the wind, in the order of AIC.
const LIKELIEST: [Expected; 12] = [
    ("gumbel", &[24.291501, 3.2870527], &[0.31645, 0.23374], 666.38905, 0.12555),
    ("gev", &[24.386494, 3.3424927, -0.053379558], &[0.34674, 0.25107, 0.0723], 667.87869, 0.12624),
    ("lognormal", &[3.2530883, 0.1493954], &[0.013638, 0.0096434], 669.00832, 0.38383),
    ("gamma", &[44.279808, 0.59090138], &[5.6951, 0.07643], 671.32629, 0.57457),
    ("frechet", &[7.5030144, 24.064676], &[0.51728, 0.30975], 671.33828, 0.44896),
    ("normal", &[26.165, 4.0173301], &[0.36673, 0.25932], 678.29346, 1.11347),
    ("logistic", &[25.86478, 2.2748748], &[0.36293, 0.1725], 679.16152, 0.87293),
    ("student_t", &[26.684856, 26.070387, 3.865105], &[62.735, 0.41808, 0.42406], 680.09854, 0.97479),
    ("weibull", &[6.459445, 27.93684], &[0.4204, 0.41948], 696.16107, 2.48113),
    ("gumbel_min", &[28.292635, 4.515624], &[0.43866, 0.28362], 718.89168, 4.26462),
    ("rayleigh", &[18.718255], &[0.85437], 867.41845, 27.62136),
    ("exponential", &[0.038218994], &[0.0034889], 1025.46143, 40.14100),
];

fn result(script: &str) -> Value {
    json(&format!("{FILES}{script}"))["results"][0].take()
}

fn numbers(object: &Value) -> Vec<f64> {
    object.as_object().unwrap().values().map(|value| value.as_f64().unwrap()).collect()
}

fn value_of(declarations: &str, expression: &str) -> f64 {
    number(&answers(&format!("{FILES}{declarations}\nrun evaluate({expression})"))[0], "value")
}

#[test]
fn the_families_are_fitted_and_ranked_as_by_scipy() {
    let found = result("run fit(storms.wind)");
    assert_eq!(found["fits"].as_array().unwrap().len(), LIKELIEST.len());
    for (fit, (family, parameters, errors, aic, distance)) in
        found["fits"].as_array().unwrap().iter().zip(LIKELIEST)
    {
        assert_eq!(fit["family"], family);
        numbers(&fit["parameters"]).iter().zip(parameters).for_each(|(&a, &b)| assert_relative(a, b, 1e-5));
        numbers(&fit["standard_errors"]).iter().zip(errors).for_each(|(&a, &b)| assert_relative(a, b, 2e-3));
        assert_near(fit["aic"].as_f64().unwrap(), aic, 1e-4);
        assert_near(fit["anderson_darling"].as_f64().unwrap(), distance, 1e-4);
    }
}

#[test]
fn the_line_to_paste_declares_the_fitted_variable() {
    let line = result("run fit(storms.wind)")["declaration"].as_str().unwrap().to_owned();
    assert_relative(
        value_of(&line, "quantile(wind, 0.999)"),
        24.291501 - 3.2870527 * (-0.999_f64.ln()).ln(),
        1e-4,
    );
}

#[test]
fn a_fit_does_not_depend_on_units() {
    for factor in [1e-9, 1e9] {
        let found = result(&format!("run fit({factor:e}*storms.wind)"));
        for (fit, (family, .., distance)) in found["fits"].as_array().unwrap().iter().zip(LIKELIEST) {
            assert_eq!(fit["family"], family);
            assert_near(fit["anderson_darling"].as_f64().unwrap(), distance, 1e-4);
        }
    }
}

#[test]
fn bounded_families_and_held_parameters_match_scipy() {
    let mean = |family: &str| value_of(&format!("random X ~ {family}"), "mean(X)");
    assert_relative(
        mean("beta(data = storms.wave, lower = 0, upper = 15)"),
        15.0 * 4.8324069 / (4.8324069 + 6.2127914),
        1e-6,
    );
    assert_relative(
        mean("generalized_pareto(data = storms.wind, location = 15)"),
        15.0 + 17.344184 / 1.7308479,
        1e-4,
    );
    assert_relative(mean("uniform(data = storms.wind)"), 0.5 * (19.1 + 38.6), 1e-12);
    assert_relative(
        mean("weibull(data = storms.wind + 100, shift = 100)") - 100.0,
        mean("weibull(data = storms.wind)"),
        1e-9,
    );
    assert_relative(
        mean("gumbel(data = storms.wind, largest_of = 50)"),
        24.291501 + 3.2870527 * (0.5772157 + 50_f64.ln()),
        1e-6,
    );
    // The best of SciPy's fits with the mode at each value in turn.
    let triangle = result("run fit(storms.wave, family = triangular)");
    assert_near(triangle["fits"][0]["log_likelihood"].as_f64().unwrap(), -258.033564, 1e-4);
}

#[test]
fn the_method_of_moments_gives_each_family_the_sample_moments() {
    let found = result("run fit(storms.wind, method = moments, family = all)");
    let fit =
        |family: &str| found["fits"].as_array().unwrap().iter().find(|fit| fit["family"] == family).unwrap();
    for family in [
        "normal",
        "lognormal",
        "gumbel",
        "weibull",
        "frechet",
        "gamma",
        "uniform",
        "student_t",
        "gev",
        "generalized_pareto",
    ] {
        assert_relative(fit(family)["mean"].as_f64().unwrap(), 26.165, 1e-9);
        assert_relative(fit(family)["std"].as_f64().unwrap(), 4.034174392, 1e-8);
    }
    assert_near(numbers(&fit("gev")["parameters"])[2], -0.0880633, 1e-6);
    assert_relative(numbers(&fit("student_t")["parameters"])[0], 4.0 + 6.0 / 0.180022925, 1e-7);
    assert_relative(numbers(&fit("normal")["standard_errors"])[0], 4.034174392 / 120_f64.sqrt(), 1e-8);
    // Without skewness the triangle is symmetric, with a half width of √6 deviations.
    assert_near(
        value_of("random X ~ triangular(data = [1, 1, 2, 3, 3], method = moments)", "quantile(X, 0.125)"),
        2.0 - 0.5 * 6_f64.sqrt(),
        1e-9,
    );
}

#[test]
fn fitted_parameters_become_their_confidence_intervals() {
    let found = result(
        "random fy ~ normal(data = coupons.fy, confidence = 0.95)\nrun bounds(fy, quantiles = [normal_cdf(-1)])",
    );
    assert_near(found["quantiles"][0]["lower"].as_f64().unwrap(), 382.518385 - 32.569415, 0.02);
    assert_near(found["quantiles"][0]["upper"].as_f64().unwrap(), 396.314949 - 22.634916, 0.02);
}

#[test]
fn coefficients_with_ties_match_scipy() {
    for (name, exact) in
        [("pearson", 0.7654871593595619), ("spearman", 0.7521122348286625), ("kendall", 0.5703011069897469)]
    {
        assert_near(value_of("", &format!("{name}(storms.wind, storms.wave)")), exact, 1e-13);
    }
}

#[test]
fn kendalls_tau_is_the_sum_over_all_pairs() {
    for seed in 1..=5 {
        let arrays = format!(
            "const x = [mod(i^2*{seed}, 7) for i in 1..31]\nconst y = [mod(i^3 + {seed}*i, 11) for i in 1..31]"
        );
        let sum = |a: &str, b: &str| {
            format!("sum(sign({a}[i] - {a}[j])*sign({b}[i] - {b}[j]) for i in 1..31, j in 1..31)")
        };
        let gap = format!("kendall(x, y) - {}/sqrt({}*{})", sum("x", "y"), sum("x", "x"), sum("y", "y"));
        assert_near(value_of(&arrays, &gap), 0.0, 1e-14);
    }
}

/// The Archimedean densities were differences of the copulas' distribution functions.
#[test]
fn the_copulas_are_fitted_and_ranked_as_by_scipy() {
    let found = result("run fit(storms.wind, storms.wave)");
    let expected = [
        ("gumbel", 0.578978, 59.2083),
        ("student", 0.571188, 55.7943),
        ("gaussian", 0.572550, 53.8661),
        ("frank", 0.566878, 49.9740),
        ("clayton", 0.432082, 35.4288),
    ];
    for (k, (family, tau, ln_likelihood)) in expected.into_iter().enumerate() {
        let fit = &found["fits"][k];
        assert_eq!(fit["family"], family);
        assert_near(numbers(&fit["parameters"])[0], tau, 1e-4);
        assert_near(fit["log_likelihood"].as_f64().unwrap(), ln_likelihood, 1e-3);
    }
    assert_eq!(found["declaration"], "copula wind, wave ~ gumbel(tau = 0.579)");
}

/// For two standard normal variables, X + Y <= 3 has beta = 3/√(2 + 2 rho).
#[test]
fn dependence_is_declared_from_columns() {
    let from_tau = |tau: f64| (0.5 * std::f64::consts::PI * tau).sin();
    for (statement, rho) in [
        ("correlate X = pearson(storms.wind, storms.wave)", 0.76548716),
        ("correlate X = kendall(storms.wind, storms.wave)", from_tau(0.57030111)),
        ("copula X ~ gaussian(data = [storms.wind, storms.wave])", from_tau(0.57255)),
        ("copula X ~ gaussian(data = [storms.wind, storms.wave], method = moments)", from_tau(0.57030111)),
    ] {
        let found = result(&format!(
            "random X[i in 1..2] ~ normal(mean = 0, std = 1)\n{statement}\nlimit g = 3 - sum(X)\nrun form(g)"
        ));
        assert_near(found["beta"].as_f64().unwrap(), 3.0 / (2.0 + 2.0 * rho).sqrt(), 1e-5);
    }
}

#[test]
fn a_design_point_far_beyond_the_data_is_warned_of() {
    let warnings = |limit: u32, analysis: &str| {
        result(&format!("random fy ~ lognormal(data = coupons.fy)\nlimit g = fy - {limit}\nrun {analysis}"))["warnings"].to_string()
    };
    for analysis in ["form(g)", "reliability(g, cov = 0.05)"] {
        assert!(
            warnings(290, analysis).contains("fy = 290, far below the least of its 60 measurements, 335.3")
        );
        assert!(!warnings(334, analysis).contains("measurements"));
    }
}

#[test]
fn what_cannot_be_fitted_says_why() {
    for (statement, words) in [
        ("random X ~ lognormal(data = [1, 0, 2])", "least value, 0"),
        ("random X ~ normal(data = [1, 2])", "at least 3 values"),
        ("random X ~ normal(data = [2, 2, 2])", "all the values are 2"),
        ("random X ~ lognormal(data = [1, 2, 3], cov = 0.1)", "cannot hold `cov`"),
        ("random X ~ student_t(data = 1..20)", "no heavier"),
        ("random X ~ normal(data = log(storms.wind - 20))", "no finite value in row"),
        (
            "random X[i in 1..2] ~ normal(mean = 0, std = 1)\ncopula X ~ gumbel(data = [storms.wind, -storms.wave])",
            "positive dependence",
        ),
        ("run fit(storms.wind, coupons.fy)", "120 rows and the other 60"),
    ] {
        let outcome = run(&format!("{FILES}{statement}"));
        assert!(
            outcome.exit_status() == 1 && outcome.diagnostics()[0].message().contains(words),
            "{statement}\n{outcome}"
        );
    }
}
