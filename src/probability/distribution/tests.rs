//! Every family against mpmath, against closed forms and against itself.

use std::f64::consts::{EULER_GAMMA, PI};

use super::BlockQuantile;
use crate::numerics::quadrature::integrate;
use crate::numerics::special::{gamma, normal_cdf, normal_hazard, normal_pdf};
use crate::numerics::testing::{assert_close, assert_derivatives};
use crate::probability::testing::{build, declaration, distribution, numbers};
use crate::probability::{FAMILIES, Stream};

const SCORES: [f64; 10] = [-37.0, -20.0, -8.0, -2.5, -0.4, 0.1, 1.5, 6.0, 20.0, 37.0];

const BY_MOMENTS: [&str; 15] = [
    "normal mean=-30 cov=0.2",
    "lognormal mean=30 std=6",
    "lognormal mean=30 cov=0.2 shift=10",
    "gumbel mean=30 std=6",
    "gumbel_min mean=30 std=6",
    "weibull mean=30 std=6",
    "weibull mean=30 std=0.1 shift=2",
    "frechet mean=30 std=15",
    "gamma mean=30 std=6 shift=-4",
    "gamma mean=30 cov=0.0005",
    "uniform mean=30 std=6",
    "beta mean=30 std=6 lower=10 upper=70",
    "logistic mean=30 std=6",
    "gev mean=30 std=6 shape=0.01",
    "generalized_pareto mean=30 std=6 shape=0.2",
];

fn references() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("reference.txt")
        .lines()
        .filter(|line| !line.starts_with('#'))
        .filter_map(|line| line.split_once(" : "))
}

/// Each case, announced so that a failure shows which it was.
fn cases() -> impl Iterator<Item = &'static str> {
    references().map(|(text, _)| text).chain(BY_MOMENTS).inspect(|text| println!("{text}"))
}

#[test]
fn every_family_matches_mpmath_out_to_37() {
    assert!(
        FAMILIES
            .iter()
            .all(|spec| references().any(|(text, _)| distribution(text).law().family_name() == spec.name))
    );
    for (text, values) in references() {
        println!("{text}");
        for (z, expected) in SCORES.into_iter().zip(numbers(values)) {
            assert_close(distribution(text).at_standard(z), expected, 1e-11);
        }
    }
}

#[test]
fn values_rise_with_the_score_and_stay_in_the_support() {
    for variable in cases().map(distribution) {
        let (least, most) = variable.support();
        let mut last = least;
        for z in (-300..=300).map(|k| (f64::from(k) / 39.0).sinh()) {
            let x = variable.at_standard(z);
            assert!(
                (x >= last || x >= last - 1e-14 * last.abs()) && x >= least && x <= most,
                "{last} then {x} at {z}"
            );
            assert!(
                x.is_finite() || !variable.has_moment(1e9) || variable.law().family_name() == "lognormal"
            );
            last = x;
        }
        assert_eq!([0.0, 1.0].map(|p| variable.quantile(p)), [least, most]);
        assert!(variable.at_standard(f64::NAN).is_nan() && variable.quantile(1.5).is_nan());
    }
}

#[test]
fn gumbel_and_gamma_keep_their_digits_at_a_score_of_546() {
    // -ln Φ(-546) by mpmath; a gamma variable of shape 1 is exponential.
    for text in ["gumbel location=0 scale=1", "gamma shape=1 scale=1", "logistic location=0 scale=1"] {
        assert_close(distribution(text).at_standard(546.0), 149065.2215608633, 1e-13);
        assert_close(distribution(text).to_standard(149065.2215608633), 546.0, 1e-13);
    }
}

#[test]
fn cdf_density_and_derivatives_agree_with_the_quantile() {
    for variable in cases().map(distribution) {
        for z in [-3.6, -1.0, 0.0, 0.3, 3.6] {
            let [x, slope, _] = variable.standard_derivatives(z);
            assert!((variable.to_standard(x) - z).abs() < 1e-8, "{z}");
            assert_close(variable.cdf(x), normal_cdf(z), 1e-8);
            assert_close(variable.sf(x), normal_cdf(-z), 1e-8);
            assert_close(variable.ln_pdf(x).exp() * slope, normal_pdf(z), 1e-8);
        }
        for z in SCORES {
            assert!(variable.standard_derivatives(z).iter().all(|value| value.is_finite()), "{z}");
        }
    }
}

#[test]
fn derivatives_by_score_and_arguments_match_differences() {
    // A mode on a bound can be moved only one way.
    for (law, arguments) in cases().filter(|text| !text.contains("mode=0")).map(declaration) {
        for z in [-9.0, -3.5, 0.0, 1.2, 7.0] {
            assert_derivatives(&|x| build(&law, &x[1..]).at_standard(x[0]), &[&[z], &arguments[..]].concat());
        }
    }
}

#[test]
fn moments_are_differentiable() {
    for text in [
        "normal mean=2 std=1 in 0.5 4",
        "gumbel mean=9 std=2 largest_of=50",
        "gev location=1 scale=2 shape=0",
    ] {
        let (law, arguments) = declaration(text);
        assert_derivatives(&|x| build(&law, x).mean().unwrap(), &arguments);
        assert_derivatives(&|x| build(&law, x).std().unwrap(), &arguments);
    }
}

#[test]
fn moments_are_those_of_the_quantile_function() {
    for variable in cases().map(distribution) {
        let (Some(mean), Some(std)) = (variable.mean(), variable.std()) else { continue };
        for power in [1, 2] {
            let mut term = |z: f64| ((variable.at_standard(z) - mean) / std).powi(power) * normal_pdf(z);
            let moment = integrate(&mut term, &[-25.0, -5.0, 0.0, 5.0, 25.0], 1e-10).value;
            assert!((moment - f64::from(power - 1)).abs() < 1e-9, "{moment}");
        }
    }
}

#[test]
fn declared_moments_come_back() {
    for (law, arguments) in BY_MOMENTS.map(declaration) {
        let variable = build(&law, &arguments);
        let unit = if law.argument_names()[1] == "cov" { arguments[0].abs() } else { 1.0 };
        assert_close(variable.mean().unwrap(), arguments[0], 1e-13);
        assert_close(variable.std().unwrap(), arguments[1] * unit, 1e-12);
    }
    for text in [
        "exponential mean=7 shift=2",
        "rayleigh mean=7 shift=2",
        "weibull mean=7 cov=1e-7",
        "frechet mean=7 cov=30",
    ] {
        assert_close(distribution(text).mean().unwrap(), 7.0, 1e-11);
    }
}

#[test]
fn moments_of_truncated_and_extreme_variables_match_closed_forms() {
    let hazard = normal_hazard(-2.0);
    let frechet_std = (gamma(1.0 - 2.0 / 2.01f64) - gamma(1.0 - 1.0 / 2.01f64).powi(2)).sqrt();
    let growth = 50f64.powf(1.0 / 2.01);
    for (text, mean, std) in [
        ("normal mean=2 std=1 in 0 inf", 2.0 + hazard, (1.0 - hazard * (hazard + 2.0)).sqrt()),
        ("exponential rate=2 in 400 inf", 400.5, 0.5),
        ("gumbel location=0 scale=1 largest_of=50", 50f64.ln() + EULER_GAMMA, PI / 6f64.sqrt()),
        ("uniform lower=0 upper=1 smallest_of=9", 0.1, (9.0f64 / 1100.0).sqrt()),
        ("frechet shape=2.01 scale=1 largest_of=50", growth * gamma(1.0 - 1.0 / 2.01), growth * frechet_std),
    ] {
        assert_close(distribution(text).mean().unwrap(), mean, 1e-10);
        assert_close(distribution(text).std().unwrap(), std, 1e-10);
    }
}

#[test]
fn heavy_tails_lack_moments_until_they_are_cut() {
    for (text, has_mean, has_std) in [
        ("student_t dof=1 location=0 scale=1", false, false),
        ("student_t dof=2 location=0 scale=1 in 0 inf", true, false),
        ("student_t dof=1 location=0 scale=1 in -3 3", true, true),
        ("frechet shape=1 scale=1 smallest_of=3", true, true),
        ("frechet shape=2 scale=1 largest_of=3", true, false),
        ("gev location=0 scale=1 shape=0.5", true, false),
    ] {
        assert_eq!(
            (distribution(text).mean().is_some(), distribution(text).std().is_some()),
            (has_mean, has_std),
            "{text}"
        );
    }
}

#[test]
fn moment_sensitivity_is_the_change_with_the_declared_moments() {
    for (law, arguments) in BY_MOMENTS.into_iter().filter(|text| text.contains("std")).map(declaration) {
        for (index, found) in
            build(&law, &arguments).moment_sensitivity(-2.5).unwrap().into_iter().enumerate()
        {
            let moved = |step: f64| {
                let mut arguments = arguments.clone();
                arguments[index] += step;
                build(&law, &arguments).at_standard(-2.5)
            };
            assert_close(found, (moved(1e-4) - moved(-1e-4)) / 2e-4, 1e-7);
        }
    }
    // An exponential variable is moved and stretched; its median lies at ln 2 times its mean and its std.
    let [by_mean, by_std] = distribution("exponential mean=5").moment_sensitivity(0.0).unwrap();
    assert!(by_mean == 1.0 && (by_std - (2f64.ln() - 1.0)).abs() < 1e-14);
}

#[test]
fn blocks_agree_with_single_values() {
    let mut z = vec![0.0; 1500];
    Stream::new(1, &[]).fill_normal(&mut z);
    z[1000..].iter_mut().for_each(|z| *z *= 6.0);
    let mut x = z.clone();
    for variable in cases().map(distribution) {
        BlockQuantile::new(variable.clone()).apply(&z, &mut x);
        let (least, most) = variable.support();
        let floor = if least < 0.0 && most > 0.0 { variable.width() } else { 1e-290 };
        for (&z, &x) in z.iter().zip(&x) {
            let exact = variable.at_standard(z);
            assert!(
                (x - exact).abs() <= 5e-12 * exact.abs().max(floor) && x >= least && x <= most,
                "{x} at {z}"
            );
        }
    }
}
