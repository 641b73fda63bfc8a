//! Multinormal probabilities against one-dimensional integrals and closed forms.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::*;
use crate::numerics::testing::assert_close;

fn intersection(alphas: &[impl AsRef<[f64]>], betas: &[f64]) -> Estimate {
    intersection_within(alphas, betas, 1e-4)
}

#[track_caller]
fn assert_estimate(found: Estimate, expected: f64) {
    assert_close(found.probability, expected, 2e-4);
    assert!(
        (found.probability - expected).abs() <= 2.0 * found.error + 1e-12 * expected,
        "{found:?} {expected:e}"
    );
}

/// By mpmath 1.3, as the integral of the density times the conditional probability.
#[test]
fn bivariate_tails_match_mpmath() {
    for (a, b, rho, expected) in [
        (1.0, 0.5, 0.3, 0.07650147045743952),
        (-1.0, 2.0, -0.6, 0.006927356176561291),
        (3.0, 3.0, -0.9, 3.2694360168839317e-43),
        (7.0, 8.0, 0.5, 2.2164301924363994e-19),
        (20.0, 21.0, 0.8, 2.402994752255814e-105),
        (4.0, 4.001, 0.999999, 3.1511014345556146e-05),
        (2.0, -2.001, -0.9999, 0.0003320283079794164),
        (6.0, -3.0, -0.7, 3.412858806764091e-11),
    ] {
        assert_close(bivariate_upper(a, b, rho), expected, 1e-11);
    }
}

#[test]
fn bivariate_closed_forms_hold_up_to_perfect_correlation() {
    for rho in [-1.0, -0.999_999, -0.3, 0.0, 0.7, 0.999_999_999, 1.0f64] {
        assert_close(bivariate_upper(0.0, 0.0, rho), (-rho).acos() / (2.0 * PI), 1e-12);
    }
    assert_eq!(bivariate_upper(3.0, 5.0, 1.0), normal_cdf(-5.0));
    assert_eq!(bivariate_upper(3.0, -4.0, -1.0), normal_cdf(-3.0) - normal_cdf(-4.0));
    assert_eq!(bivariate_upper(f64::NEG_INFINITY, 2.0, 0.3), normal_cdf(-2.0));
}

/// By SciPy 1.17's `quad`, over the factor that the modes share.
#[test]
fn equally_correlated_modes_match_their_integral() {
    for (count, beta, rho, expected) in [
        (3, 1.0, 0.5, 0.0337969893642116),
        (4, 5.5, 0.5, 3.4238803451259085e-14),
        (5, 6.5, 0.95, 3.3875286548305016e-12),
        (10, 3.0, 0.3, 1.5571005327343685e-10),
        (6, -1.0, 0.7, 0.6330423699296691),
    ] {
        let alpha = |mode: usize| {
            let mut alpha = vec![0.0; count + 1];
            (alpha[count], alpha[mode]) = (f64::sqrt(rho), f64::sqrt(1.0 - rho));
            alpha
        };
        assert_estimate(
            intersection(&(0..count).map(alpha).collect::<Vec<_>>(), &vec![beta; count]),
            expected,
        );
    }
}

#[test]
fn singular_sets_of_planes_are_exact_or_within_their_error() {
    let tail = |beta: f64| normal_cdf(-beta);
    let (x, y, back, diagonal) = ([1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [FRAC_1_SQRT_2; 2]);
    assert_estimate(intersection(&[x, x, back], &[2.0, 3.0, -3.5]), tail(3.0) - tail(3.5));
    assert_estimate(intersection(&[x, back, y], &[5.0, -5.001, 4.0]), (tail(5.0) - tail(5.001)) * tail(4.0));
    // A plane that the others imply changes nothing, though it is the farthest.
    assert_estimate(intersection(&[diagonal, x, y], &[7.0, 5.0, 5.0]), tail(5.0).powi(2));
    // The diagonal halves a corner.
    assert_estimate(intersection(&[x, y, [1.0, -1.0]], &[5.0, 5.0, 0.0]), 0.5 * tail(5.0).powi(2));
    // A narrow wedge whose tip lies far beyond both of its planes.
    let (left, right) = ([0.28, 0.96], [0.28, -0.96]);
    assert_estimate(
        intersection(&[x, left, right], &[3.0, 2.0, 2.0]),
        bivariate_upper(2.0, 2.0, dot(&left, &right)),
    );
    assert_eq!(intersection(&[x, back, y], &[1.0, 1.0, 0.0]).probability, 0.0);
    assert_eq!(intersection(&[x, y], &[f64::NEG_INFINITY; 2]).probability, 1.0);
}

/// Three planes through the origin leave 1/8 + (the sum of the arcsines of their correlations) / 4π.
#[test]
fn random_orthants_match_the_closed_form() {
    let mut stream = Stream::new(2, &[]);
    for _ in 0..8 {
        let alphas = [(); 3].map(|()| [(); 3].map(|()| stream.normal()));
        let arcsine =
            |i: usize, j: usize| (dot(&alphas[i], &alphas[j]) / norm(&alphas[i]) / norm(&alphas[j])).asin();
        let expected = 0.125 + (arcsine(0, 1) + arcsine(0, 2) + arcsine(1, 2)) / (4.0 * PI);
        assert_estimate(intersection(&alphas, &[0.0; 3]), expected);
    }
}
