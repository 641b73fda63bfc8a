//! The equivalent correlation against closed forms and direct double integration.

use super::*;
use crate::numerics::testing::{assert_close, assert_derivatives};
use crate::probability::testing::{build, declaration, distribution};

fn solve(a: &str, b: &str, pearson: f64) -> Result<f64, Unattainable> {
    normal_correlation(&distribution(a), &distribution(b), pearson)
}

/// Pearson's coefficients are double integrals over SciPy 1.17's quantile functions.
#[test]
fn skewed_bounded_and_heavy_laws_match_double_integration() {
    for (a, b, expected, pearson) in [
        ("gumbel location=3 scale=2", "weibull shape=0.8 scale=2", 0.6, 0.5387900266780887),
        ("gumbel location=3 scale=2", "gamma shape=0.3 scale=2", -0.9, -0.5614062753123639),
        ("frechet shape=2.5 scale=1", "frechet shape=2.5 scale=1", 0.95, 0.87180288946745),
        ("frechet shape=2.5 scale=1", "beta alpha=0.2 beta=0.3 lower=0 upper=1", 0.9, 0.471636666848597),
        ("gumbel location=3 scale=2", "triangular lower=0 mode=1 upper=4", 0.97, 0.9483815382829438),
        ("lognormal log_mean=0 log_std=1.5", "normal mean=2 std=1 in 0 inf", 0.7, 0.3701049006922759),
    ] {
        assert_close(solve(a, b, pearson).unwrap(), expected, 1e-8);
    }
}

#[test]
fn closed_forms_hold() {
    let (normal, uniform) = ("normal mean=1 std=3", "uniform lower=2 upper=7");
    let lognormal = "lognormal mean=5 cov=0.8";
    for pearson in [-0.55, 0.0, 0.9] {
        assert_eq!(solve(normal, normal, pearson), Ok(pearson));
        assert_close(solve(uniform, uniform, pearson).unwrap(), from_spearman(pearson), 1e-10);
        assert_close(solve(normal, uniform, pearson).unwrap(), pearson * (PI / 3.0).sqrt(), 1e-10);
        let expected = (0.64 * pearson).ln_1p() / 1.64f64.ln();
        assert_close(solve(lognormal, lognormal, pearson).unwrap(), expected, 1e-13);
        assert_close(
            solve(lognormal, "lognormal mean=5 cov=0.8 in 0 inf", pearson).unwrap(),
            expected,
            1e-10,
        );
    }
    assert_close(from_kendall(1.0 / 3.0), 0.5, 1e-15);
}

#[test]
fn the_attainable_range_is_reported_and_its_ends_are_reached() {
    let exponential = "exponential mean=2";
    let refusal = solve(exponential, exponential, -0.7).unwrap_err();
    assert_close(refusal.lowest, 1.0 - PI * PI / 6.0, 1e-10);
    assert_eq!(refusal.to_string(), "it must lie between -0.644934 and 1");
    let triangle = "triangular lower=0 mode=2 upper=4";
    assert_eq!([-1.0, 1.0].map(|pearson| solve(triangle, triangle, pearson)), [Ok(-1.0), Ok(1.0)]);
    let refusal = solve(exponential, "frechet shape=2 scale=1", 0.1).unwrap_err();
    assert_eq!(refusal.without_variance, Some(1));
}

#[test]
fn the_correlation_is_differentiable_in_the_arguments() {
    for pair in
        [["lognormal mean=5 std=2", "normal mean=1 std=3"], ["weibull mean=5 std=2", "frechet mean=4 std=3"]]
    {
        let [(a, first), (b, second)] = pair.map(declaration);
        let at = [first, second, vec![0.5]].concat();
        assert_derivatives(
            &|x| normal_correlation(&build(&a, &x[..2]), &build(&b, &x[2..4]), x[4]).unwrap(),
            &at,
        );
    }
}
