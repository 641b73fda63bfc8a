//! Random fields.

use crate::support::{answers, assert_near, assert_relative, assert_sampled, json, number, run};

#[test]
fn a_whole_field_has_its_stated_correlations() {
    // The points are 5 correlation lengths apart in the first case, and 0.5 in the others.
    for (covariance, lengths, points, rho) in [
        ("exponential", "1", "[[0, 0], [9, 9], [3, 4]]", (-5.0_f64).exp()),
        ("exponential", "4", "[0, 1.5, 2]", (-0.5_f64).exp()),
        ("gaussian", "[10, 1]", "[[0, 0], [1, 1], [3, 0.4]]", (-0.25_f64).exp()),
    ] {
        let found = answers(&format!(
            "field E ~ normal(mean = 10, std = 2, covariance = {covariance}, correlation_length = {lengths}) over {points}
             limit g = E[1] + E[3] - 12
             run form(g)
             run fosm(g)"
        ));
        found.iter().for_each(|it| assert_relative(number(it, "beta"), 4.0 / (2.0 + 2.0 * rho).sqrt(), 1e-7));
    }
}

/// The logarithm of a product of lognormal values is normal, and their coefficient is (exp(rho s²) - 1)/(exp(s²) - 1).
#[test]
fn a_translated_field_matches_closed_forms() {
    let found = answers(
        "field E ~ lognormal(log_mean = 0, log_std = 0.5, covariance = exponential, correlation_length = 2) over [0, 2]
         limit g = log(product(E)) + 2
         limit total = E[1] + E[2]
         run importance_sampling(g, cov = 0.03)
         run fosm(total)
         run evaluate(E[2])",
    );
    let rho = (-1.0_f64).exp();
    // Φ(-2/(0.5 √(2 + 2 rho))), by SciPy.
    assert_sampled(&found[0], 0.0077953062);
    let (square, pearson) = (0.25_f64.exp_m1(), (0.25 * rho).exp_m1() / 0.25_f64.exp_m1());
    assert_relative(number(&found[1], "beta"), 2.0 / (square * (2.0 + 2.0 * pearson)).sqrt(), 1e-9);
    assert_relative(number(&found[2], "value"), 0.125_f64.exp(), 1e-12);
}

/// The terms and their shares are from NumPy's eigenvalues of the same matrices.
#[test]
fn truncation_lowers_the_dimension_and_keeps_each_point_its_distribution() {
    for (covariance, terms, share) in [("exponential", 13, 0.9511690946), ("gaussian", 4, 0.9749528228)] {
        let found = json(&format!(
            "field E ~ normal(mean = 3, std = 1, covariance = {covariance}, correlation_length = 3, variance_kept = 0.95) over (1..40)/4
             limit g = E[7]
             run form(g)"
        ))["results"][0]
            .take();
        assert_eq!(found["fields"]["E"]["terms"], terms);
        assert_near(found["fields"]["E"]["variance_kept"].as_f64().unwrap(), share, 1e-9);
        assert_near(found["beta"].as_f64().unwrap(), 3.0, 1e-8);
        let coordinates =
            found["alpha"].as_object().unwrap().values().filter(|alpha| alpha.as_f64() != Some(0.0));
        assert_eq!(coordinates.count(), terms);
    }
}

#[test]
fn points_that_coincide_or_share_nothing_are_handled() {
    for (points, terms) in [("[1, 1, 1]", 1.0), ("[0, 1e6, 2e6]", 3.0)] {
        let found = answers(&format!(
            "field E ~ normal(mean = 3, std = 1, covariance = gaussian, correlation_length = 1, variance_kept = 0.5) over {points}
             limit g = sum(E)
             run form(g)"
        ));
        assert_eq!(number(&found[0], "fields.E.terms"), terms);
        assert_near(number(&found[0], "beta"), 3.0 * f64::sqrt(terms), 1e-8);
    }
}

#[test]
fn mistakes_are_errors_of_the_script() {
    let kernel = "covariance = gaussian, correlation_length";
    for (rest, code) in [
        ("correlation_length = 1) over 1..3".to_owned(), "wrong_arguments"),
        (format!("{kernel} = 0) over 1..3"), "bad_option"),
        (format!("{kernel} = 1, variance_kept = 95) over 1..3"), "bad_option"),
        (format!("{kernel} = [1, 2]) over 1..3"), "wrong_shape"),
        (format!("{kernel} = 1) over 3"), "wrong_shape"),
        (format!("{kernel} = 1) over 1..5000"), "too_large"),
        (format!("{kernel} = 1) over 1..3\ncorrelate E[1], E[2] = 0.5"), "bad_dependence"),
    ] {
        let outcome = run(&format!("field E ~ normal(mean = 0, std = 1, {rest}"));
        assert_eq!(outcome.diagnostics().first().map(|error| error.code()), Some(code), "{rest}");
    }
}
