//! Each kernel against the libm and statrs crates, on every instruction set.

use rand::{RngExt, SeedableRng, rngs::SmallRng};

use super::*;

const SPECIAL: [f64; 16] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    5e-324,
    1e-310,
    f64::MIN_POSITIVE,
    f64::MAX,
    f64::MIN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
    709.78,
    709.79,
    -745.1,
    -745.2,
];

fn points(spread: fn(f64) -> f64) -> Vec<f64> {
    let mut generator = SmallRng::seed_from_u64(1);
    (0..100_000).map(|_| spread(generator.random_range(-1.0..1.0))).chain(SPECIAL).collect()
}

fn ulps(a: f64, b: f64) -> u64 {
    if a.is_nan() && b.is_nan() { 0 } else { a.to_bits().abs_diff(b.to_bits()) }
}

/// The kernel is within `$ulps` of the reference, and its lane gives the same bits on all paths.
macro_rules! check {
    ($kernel:ident, $reference:expr, $ulps:expr, $x:expr) => {
        let x = $x;
        let mut out = vec![0.0; x.len()];
        $kernel(&x, &mut out);
        for (&x, &y) in x.iter().zip(&out) {
            assert!(ulps(y, $reference(x)) <= $ulps, "at {x:e}: {y:e} against {:e}", $reference(x));
        }
        let [widest, others @ ..] = on_every_path!(
            |x: &[f64]| -> Vec<f64> {
                let mut out = vec![0.0; x.len()];
                for (y, &x) in out.iter_mut().zip(x) {
                    *y = lane::$kernel(x);
                }
                out
            },
            &x
        );
        assert!(others.iter().all(|path| path.iter().zip(&widest).all(|(&a, &b)| ulps(a, b) == 0)));
    };
}

#[test]
fn exp_is_within_one_ulp() {
    check!(exp, libm::exp, 1, [points(|t| 750.0 * t), points(|t| t * t * t)].concat());
}

#[test]
fn ln_is_within_one_ulp() {
    check!(ln, libm::log, 1, [points(|t| (745.0 * t).exp()), points(|t| 1.0 + t * t * t)].concat());
}

#[test]
fn sin_and_cos_are_within_two_ulps_also_at_their_zeros() {
    let zeros = points(|t| (6e4 * t).round() * std::f64::consts::FRAC_PI_2);
    let x = [points(|t| 7.0 * t), points(|t| (30.0 * t).sinh()), zeros].concat();
    check!(sin, libm::sin, 2, x.clone());
    check!(cos, libm::cos, 2, x);
}

#[test]
fn normal_quantile_agrees_with_statrs() {
    let reference = |p: f64| match p {
        0.0..=1.0 => -std::f64::consts::SQRT_2 * statrs::function::erf::erfc_inv(2.0 * p),
        _ => f64::NAN,
    };
    let p = [points(|t| 0.5 + 0.5 * t), points(|t| (-700.0 * t.abs()).exp())].concat();
    check!(normal_quantile, reference, 12, p);
}

#[test]
fn in_place_forms_agree() {
    type Forms = (fn(&[f64], &mut [f64]), fn(&mut [f64]));
    let forms: [Forms; 3] =
        [(exp, exp_in_place), (ln, ln_in_place), (normal_quantile, normal_quantile_in_place)];
    for (apart, in_place) in forms {
        let mut x = points(|t| t);
        let mut out = x.clone();
        apart(&x, &mut out);
        in_place(&mut x);
        assert!(x.iter().zip(&out).all(|(&a, &b)| ulps(a, b) == 0));
    }
}
