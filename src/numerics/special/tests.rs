//! The special functions against mpmath 1.3 at 40 digits, SciPy 1.17 and closed forms.

use num_dual::HyperDual64;

use super::*;
use crate::numerics::testing::{assert_close, assert_derivatives};

#[test]
fn normal_tails_and_their_inverse_match_mpmath() {
    for (u, ln_p) in [
        (-100000.0, -5000000012.431864),
        (-1000.0, -500007.82669481216),
        (-39.0, -765.0831565643775),
        (-37.0, -689.0305855768906),
        (-12.5, -81.57596787074388),
        (-11.0, -63.82493409442372),
        (-3.0, -6.607726221510349),
        (-0.3, -0.9621028181688507),
        (1.0, -0.17275377902344988),
        (8.0, -6.220960574271786e-16),
        (30.0, -4.906713927148187e-198),
    ] {
        assert_close(ln_normal_cdf(u), ln_p, 2e-13);
        assert_close(normal_quantile_from_ln(ln_p), u, 1e-14);
        assert_close(Tails::from_score(-u).score(), -u, 1e-14);
    }
    assert!([-0.1, 1.1, f64::NAN].into_iter().all(|p| normal_quantile(p).is_nan()));
    assert_eq!([0.0, 0.5, 1.0].map(normal_quantile), [f64::NEG_INFINITY, 0.0, f64::INFINITY]);
}

#[test]
fn polygammas_match_mpmath() {
    for (x, first, second) in [
        (-2.3, 3.3173231575618227, 14.725912160961292),
        (0.001, -1000.5755719318103, 1000001.6425331958),
        (0.5, -1.9635100260214235, 4.934802200544679),
        (3.0, 0.9227843350984671, 0.39493406684822646),
        (11.9, 2.4339335368825377, 0.08766320119000419),
        (250.0, 5.519459584531046, 0.004008010666632534),
    ] {
        assert_close(digamma(x), first, 1e-14);
        assert_close(trigamma(x), second, 1e-14);
    }
}

#[test]
fn incomplete_gamma_and_its_inverse_match_mpmath() {
    for (shape, x, lower, upper) in [
        (0.01, 0.5, -0.005642646020085002, -5.180222167358926),
        (0.5, 1e-200, -230.1377270617693, -1.1283791670955125e-100),
        (0.5, 600.0, -6.0995688148084334e-263, -603.77166137485),
        (2.0, 3.5, -0.1460531497959979, -1.9959226032237258),
        (25.0, 20.0, -1.852958792011194, -0.1705186323509976),
        (400.0, 900.0, -8.454602708453851e-79, -179.76951135423),
        (400.0, 30.0, -669.9440022055311, -1.1143372746998593e-291),
        (4000000.0, 3995000.0, -5.084120625175093, -0.00621359630376046),
    ] {
        let tails = gamma_tails(shape, f64::ln(x));
        assert_close(tails.lower, lower, 1e-10);
        assert_close(tails.upper, upper, 1e-10);
        assert_close(gamma_ln_quantile(shape, Tails { lower, upper }).exp(), x, 1e-12);
    }
}

#[test]
fn incomplete_beta_and_its_inverse_match_mpmath() {
    for (a, b, logit, lower, upper) in [
        (0.5, 2.0, -20.0, -9.594534893609463, -6.81022134298529e-05),
        (2.0, 3.0, 0.1, -0.32295996745041483, -1.2873646939963423),
        (0.1, 0.2, 30.0, -0.0008492848168772238, -7.0715405669128195),
        (50.0, 70.0, -1.0, -8.26116620161146, -0.0002583908985659639),
        (50.0, 70.0, 0.5, -2.5774245300837893e-06, -12.868721190473831),
        (2000.0, 3000.0, -0.5, -7.499286398329216, -0.0005536324190842391),
        (300.0, 0.5, 5.0, -3.1053705835877947, -0.04584281779130512),
    ] {
        let tails = beta_tails(a, b, logit);
        assert_close(tails.lower, lower, 1e-12);
        assert_close(tails.upper, upper, 1e-12);
        assert_close(beta_logit_quantile(a, b, Tails { lower, upper }), logit, 1e-12);
    }
}

#[test]
fn chi_square_with_two_degrees_is_exponential() {
    for x in [1e-30, 0.7, 900.0f64] {
        let tails = gamma_tails(1.0, (0.5 * x).ln());
        assert_close(tails.lower.exp(), -(-0.5 * x).exp_m1(), 1e-13);
        assert_close(tails.upper.exp(), (-0.5 * x).exp(), 1e-12);
    }
    assert_close(chi_square_quantile(Tails::of(1e-20).flipped(), 2.0), -2.0 * 1e-20f64.ln(), 1e-14);
}

#[test]
fn student_quantiles_match_scipy() {
    for (p, dof, t) in [
        (1e-12, 1.0, -318309886183.7907),
        (1e-12, 1.5, -52194694.27344636),
        (0.975, 3.0, 3.1824463052837078),
        (0.975, 10000000.0, 1.959964221767205),
        (0.52, 7.0, 0.05197593534885979),
        (1e-30, 100.0, -16.564489177605758),
    ] {
        assert_close(student_t_quantile(p, dof), t, 1e-12);
        assert_close(student_tails(dof, t).lower.exp(), p, 1e-12);
    }
}

#[test]
fn binomial_interval_matches_scipy() {
    for (hits, trials, lower, upper) in [
        (1.0, 10.0, 0.0025285785444617848, 0.4450161170281954),
        (13.0, 10000.0, 0.0006923710885752354, 0.0022220136212590122),
        (5000.0, 10000000.0, 0.00048623924128544124, 0.0005140512819271487),
    ] {
        let interval = binomial_interval(hits as u64, trials as u64);
        assert_close(interval.0, lower, 1e-9);
        assert_close(interval.1, upper, 1e-9);
    }
    let (lower, upper) = binomial_interval(0, 1_000_000_000);
    assert_eq!(lower, 0.0);
    assert_close(upper, -(0.025f64.ln() / 1e9).exp_m1(), 1e-12);
}

#[test]
fn quantiles_are_differentiable_in_whole_numbered_shapes() {
    let p = Tails::<HyperDual64>::from_score;
    for z in [-6.0, -0.7, 0.0, 1.5, 9.0] {
        assert_derivatives(&|x| gamma_ln_quantile(x[0], p(x[1])), &[2.0, z]);
        assert_derivatives(&|x| beta_logit_quantile(x[0], x[1], p(x[2])), &[1.0, 3.0, z]);
        assert_derivatives(&|x| student_at(x[0], p(x[1])), &[4.0, z]);
    }
    assert_derivatives(&|x| gamma(x[0]) * erf(x[1]), &[3.3, 0.4]);
}
