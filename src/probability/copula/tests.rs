//! The copulas against mpmath, against their Kendall's tau and against differences.

use super::*;
use crate::numerics::testing::{assert_close, assert_derivatives};
use crate::probability::Stream;
use crate::probability::testing::numbers;

/// A copula by Kendall's tau, and its arguments.
fn by_tau(family: &str, tau: f64, dimension: usize) -> (CopulaLaw, Vec<f64>) {
    let count = if family == "student" { 2 } else { 1 };
    println!("{family} of {dimension} with tau {tau}");
    (CopulaLaw::new(family, &["tau", "dof"][..count], dimension).unwrap(), [tau, 3.0][..count].to_vec())
}

fn scores<D: Real>(law: &CopulaLaw, arguments: &[D], u: &[D]) -> Vec<D> {
    let mut z = u.to_vec();
    law.dependent(&law.parameters(arguments).unwrap(), u, &mut z);
    z
}

/// Every family, with weak, strong and, where it has it, negative dependence.
fn cases() -> impl Iterator<Item = (CopulaLaw, Vec<f64>)> {
    let settings = [(0.4, 2), (0.9, 2), (-0.6, 2), (0.02, 4), (0.5, 5), (0.9, 3), (0.8, 8), (-0.1, 3)];
    let all =
        COPULAS.iter().flat_map(move |spec| settings.map(|(tau, dimension)| (spec.name, tau, dimension)));
    all.map(|(family, tau, dimension)| by_tau(family, tau, dimension))
        .filter(|(law, tau)| law.parameters(tau).is_ok())
}

#[test]
fn scores_match_mpmath_far_into_the_tails() {
    for line in include_str!("reference.txt").lines().filter(|line| !line.starts_with('#')) {
        let (family, rest) = line.split_once(' ').unwrap();
        let parts: Vec<_> = rest.split(':').map(numbers).collect();
        let names: &[&str] = if family == "student" { &["rho", "dof"] } else { &["theta"] };
        let found = scores(&CopulaLaw::new(family, names, parts[1].len()).unwrap(), &parts[0], &parts[1]);
        assert!(found.iter().zip(&parts[2]).all(|(a, b)| (a - b).abs() < 1e-10), "{line} gave {found:?}");
    }
}

#[test]
fn franks_theta_matches_mpmath() {
    for (tau, theta) in [
        (0.0011111100000018898, 0.01),
        (0.03219516202884684, 0.29),
        (0.03441139733136858, 0.31),
        (0.4567009581601169, 5.0),
        (-0.8992934461685547, -38.0),
    ] {
        let (law, arguments) = by_tau("frank", tau, 2);
        assert_close(law.parameters(&arguments).unwrap()[0], theta, 1e-11);
    }
}

#[test]
fn samples_have_normal_margins_and_the_declared_tau() {
    const COUNT: usize = 8000;
    for (law, arguments) in cases() {
        let mut stream = Stream::new(3, &[]);
        let mut u: Vec<Vec<f64>> =
            (0..law.dimension).map(|_| (0..COUNT).map(|_| stream.normal()).collect()).collect();
        u.iter_mut().for_each(|column| column.extend((0..300).map(|_| 6.0 * stream.normal())));
        let mut z = u.clone();
        BlockCopula::new(&law, &law.parameters(&arguments).unwrap()).apply(
            &u.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            &mut z.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
        );
        for sample in COUNT - 300..COUNT + 300 {
            let exact = scores(&law, &arguments, &u.iter().map(|column| column[sample]).collect::<Vec<_>>());
            assert!(z.iter().zip(exact).all(|(column, exact)| (column[sample] - exact).abs() < 1e-10));
        }
        let (first, last) = (&z[0][..COUNT], &z[law.dimension - 1][..COUNT]);
        assert!((last.iter().map(|z| z * z).sum::<f64>() / COUNT as f64 - 1.0).abs() < 0.06);
        let pairs = (20..COUNT).flat_map(|i| (i - 20..i).map(move |j| (i, j)));
        let concordance: f64 =
            pairs.map(|(i, j)| ((first[i] - first[j]) * (last[i] - last[j])).signum()).sum();
        assert!((concordance / (20 * (COUNT - 20)) as f64 - arguments[0]).abs() < 0.025);
    }
}

#[test]
fn hardly_any_sample_needs_the_exact_chain() {
    const COUNT: usize = 2000;
    for (law, arguments) in cases() {
        let (parameters, mut stream) = (law.parameters(&arguments).unwrap(), Stream::new(4, &[]));
        let column = |place| (0..COUNT).map(|_| law.enter(&parameters, place, stream.normal())).collect();
        let mut columns: Vec<Vec<f64>> = (0..law.dimension).map(column).collect();
        let (first, others) = columns.split_first_mut().unwrap();
        lanes::chain(
            law.kind,
            &parameters,
            first,
            &mut others.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
        );
        let left = others[others.len() - 1].iter().filter(|value| !value.is_finite()).count();
        assert!(left < COUNT / 200, "{left}");
    }
}

#[test]
fn the_last_score_rises_with_its_coordinate_out_to_37() {
    for (law, arguments) in cases() {
        for first in [-37.0, -8.0, 0.0, 8.0, 37.0] {
            let mut u = vec![first; law.dimension];
            u[1..].iter_mut().for_each(|u| *u *= -0.1);
            let mut last = f64::NEG_INFINITY;
            for own in -37..=37 {
                u[law.dimension - 1] = f64::from(own);
                let z = scores(&law, &arguments, &u)[law.dimension - 1];
                assert!(z.is_finite() && z >= last - 1e-12, "{last} then {z} at {u:?}");
                last = z;
            }
        }
    }
}

#[test]
fn derivatives_match_differences() {
    let independent = [by_tau("clayton", 0.0, 3), by_tau("frank", 0.0, 2)];
    for (law, arguments) in cases().chain(independent) {
        for u in [[0.0; 5], [1.0, -0.5, 2.0, 0.3, -1.0], [-6.0, 4.0, -3.0, 5.0, 1.0]] {
            if arguments[0] == 0.0 && u[0] < 0.0 {
                continue;
            }
            let (count, last) = (arguments.len(), law.dimension - 1);
            let at = [&arguments, &u.repeat(2)[..=last]].concat();
            assert_derivatives(&|x| scores(&law, &x[..count], &x[count..])[last], &at);
        }
    }
}

#[test]
fn a_tau_of_zero_is_independence() {
    for family in ["gaussian", "clayton", "gumbel", "frank"] {
        let (law, arguments) = by_tau(family, 0.0, 4);
        let u = [9.0, -20.0, 0.3, 30.0];
        assert!(scores(&law, &arguments, &u).iter().zip(u).all(|(z, u)| (z - u).abs() < 1e-11));
    }
}

#[test]
fn refusals_give_the_range_for_the_dimension() {
    for (family, tau, dimension, words) in [
        ("gumbel", -0.2, 2, "at least 0 and below 1"),
        ("frank", -0.2, 3, "at least 0 and below 1"),
        ("clayton", -0.4, 3, "above -0.333333"),
        ("gaussian", -0.4, 3, "above -0.333333"),
        ("student", 1.0, 2, "above -1 and below 1"),
    ] {
        let (law, arguments) = by_tau(family, tau, dimension);
        assert!(law.parameters(&arguments).unwrap_err().message.contains(words));
    }
}
