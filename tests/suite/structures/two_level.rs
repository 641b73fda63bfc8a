//! The two-level search on trusses whose best choice of bars is known from trying every one, with a direct stiffness
//! method in NumPy and SciPy's SLSQP.

use crate::support::{answers, assert_relative, number};

fn least_mass(truss: &str) -> f64 {
    number(&answers(&format!("{truss}\nminimize s.mass\nrun optimize(discrete = two_level)"))[0], "objective")
}

/// Nothing limits the displacements, so the least remnants of dropped bars could seem to carry the loads.
#[test]
fn a_truss_with_limits_on_stress_alone_keeps_enough_bars_to_stand() {
    let truss =
        "const ends = [[5, 3], [3, 1], [6, 4], [4, 2], [3, 4], [1, 2], [5, 4], [6, 3], [3, 2], [4, 1]]
        design keep[j in 1..10] in {0, 1} start 1\n design A[j in 1..10] in [3, 35] start 20
        structure s = truss(E = 1e7, density = 0.1) {
          node(k, 360*(3 - ceil(k/2)), 360*mod(k, 2)) for k in 1..6
          bar(ends[j, 1], ends[j, 2], area = keep[j]*A[j]) for j in 1..10
          pin([5, 6])\n load(2, y = -50_000)\n load(1, x = 80_000)
        }
        require keep[j]*abs(s.stress[j]) <= 25000 for j in 1..10";
    assert_relative(least_mass(truss), 1075.870129, 1e-6);
}

/// Thinning the stout strut only buckles it, so no slope leads to the design without it.
#[test]
fn a_strut_that_must_not_buckle_gives_way_to_a_tie() {
    let truss = "design keep[j in 1..6] in {0, 1} start 1\n design A[j in 1..6] in [1e-4, 5e-3]
        structure s = truss(E = 210e9, density = 7850) {
          node(k, k - 3.5, 1) for k in 1..6\n node(7, 0.3, 0)\n pin(1..6)
          bar(j, 7, area = keep[j]*A[j]) for j in 1..6
          load(7, x = 150e3, y = -100e3, case = 1)\n load(7, x = -60e3, y = -250e3, case = 2)
        }
        require keep[j]*abs(s.case(1).stress[j]) <= 235e6 for j in 1..6
        require keep[j]*abs(s.case(2).stress[j]) <= 235e6 for j in 1..6
        require -keep[j]*s.case(1).stress[j] <= 1e11*A[j]/s.length[j]^2 for j in 1..6";
    assert_relative(least_mass(truss), 18.345617, 1e-6);
}

#[test]
fn three_bars_under_a_reliability_target() {
    // A vertical load is carried most lightly by the vertical bar alone; the spring keeps that from swinging.
    let script = "design keep[j in 1..3] in {0, 1} start 1\n design A[j in 1..3] in [1, 50] start 10
        random P ~ normal(mean = 100, std = 10)
        structure s = truss(E = 1000, density = 1) {
          node(j, j - 2, 1) for j in 1..3\n node(4, 0, 0)\n bar(j, 4, area = keep[j]*A[j]) for j in 1..3
          pin(1..3)\n spring(4, x = 1)\n load(4, y = -P)
        }
        limit g = 0.01 + s.displacement(4, y)\n minimize s.mass\n require beta(g) >= 3
        run optimize(discrete = two_level, reliability = form)";
    assert_relative(number(&answers(script)[0], "objective"), 13.0, 1e-6);
}
