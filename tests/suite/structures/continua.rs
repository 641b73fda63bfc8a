//! Plates, sheets and conduction: patch tests, and convergence to the solutions of Timoshenko and
//! Woinowsky-Krieger (1959).

use super::{assert_values, values};
use crate::support::{assert_near, assert_relative};

/// The distorted patch of MacNeal and Harder (1985), whose outer nodes are 1 to 4.
fn patch(head: &str, parts: &str) -> String {
    format!(
        "const X = [0, 0.24, 0.24, 0, 0.04, 0.18, 0.16, 0.08]
         const Y = [0, 0, 0.12, 0.12, 0.02, 0.03, 0.08, 0.08]
         structure s = {head} {{
           node(k, X[k], Y[k]) for k in 1..8
           quad(k, mod(k, 4) + 1, mod(k, 4) + 5, k + 4) for k in 1..4
           quad(5, 6, 7, 8)
           {parts} for k in 1..4
         }}"
    )
}

/// Every element must have the same value.
fn assert_even(script: &str, response: &str, value: f64) {
    assert_values(
        script,
        &[(&format!("min(s.{response})"), value), (&format!("max(s.{response})"), value)],
        1e-8,
    );
}

#[test]
fn a_distorted_sheet_passes_the_patch_test() {
    let head = "plane_stress(thickness = 0.001, E = 1e6, poisson = 0.25)";
    let script = patch(head, "support(k, x = 1e-3*(X[k] + Y[k]/2), y = 1e-3*(2*Y[k] + X[k]/2))");
    let (along_x, along_y) = (1500.0 / 0.9375, 2250.0 / 0.9375);
    assert_even(&script, "stress_x", along_x);
    assert_even(&script, "stress_y", along_y);
    assert_even(&script, "stress_xy", 400.0);
    assert_even(
        &script,
        "stress",
        f64::sqrt(along_x * along_x + along_y * along_y - along_x * along_y + 48e4),
    );
    assert_values(&script, &[("s.displacement(7, x)", 2e-4), ("s.volume", 0.24 * 0.12 * 0.001)], 1e-10);
}

#[test]
fn distorted_conduction_passes_the_patch_test() {
    let script =
        patch("conduction(thickness = 2, conductivity = 3)", "temperature(k, 5 + 10*X[k] - 20*Y[k])");
    assert_even(&script, "flux_x", -30.0);
    assert_even(&script, "flux_y", 60.0);
    assert_values(&script, &[("s.temperature(6)", 6.2)], 1e-12);
}

#[test]
fn a_distorted_plate_passes_the_patch_test_in_bending() {
    let bent = "support(k, z = (X[k]^2 + X[k]*Y[k] + 2*Y[k]^2)/2, slope_x = X[k] + Y[k]/2, slope_y = X[k]/2 + 2*Y[k])";
    let script = patch("plate(thickness = 0.001, E = 12e9*0.9375, poisson = 0.25)", bent);
    assert_even(&script, "moment_x", 1.5);
    assert_even(&script, "moment_y", 2.25);
    assert_even(&script, "moment_xy", 0.375);
}

#[test]
fn meshed_plates_pass_the_patch_test_under_a_moment_on_an_edge() {
    for element in ["nodes = 4", "nodes = 9", "shear = assumed"] {
        let script = format!(
            "structure s = plate(size = [3, 2], mesh = [3, 4], thickness = 0.01, E = 12e6, poisson = 0, {element}) {{
               fix(left)\n load(right, moment_x = 5)
             }}"
        );
        assert_even(&script, "moment_x", 2.5);
        assert_values(&script, &[("s.displacement(top_right, z)", 2.5 * 9.0 / 2.0)], 1e-8);
    }
}

#[test]
fn an_even_pull_on_an_edge_gives_an_even_stress() {
    for nodes in [4, 9] {
        let script = format!(
            "structure s = plane_stress(size = [6, 2], mesh = [3, 4], thickness = 0.5, E = 100, poisson = 0.3, nodes = {nodes}) {{
               support(left, x)\n support(bottom_left, y)\n load(right, x = 7)
             }}"
        );
        assert_even(&script, "stress_x", 7.0);
        let expected = [
            ("s.displacement(top_right, x)", 0.42),
            ("s.displacement(top_right, y)", -0.042),
            ("s.reaction(left, x)", -7.0),
        ];
        assert_values(&script, &expected, 1e-10);
    }
}

/// The relative error in the deflection at the middle of a square plate of unit rigidity under unit pressure.
fn plate_error(cells: usize, thickness: f64, element: &str, supports: &str, exact: f64) -> f64 {
    let script = format!(
        "const t = {thickness}
         structure s = plate(size = [1, 1], mesh = [{cells}, {cells}], thickness = t, E = 12*0.91/t^3, poisson = 0.3, {element}) {{
           {supports}\n pressure(1)
         }}"
    );
    (-values(&script, &["s.displacement(middle, z)"])[0] / exact - 1.0).abs()
}

#[test]
fn thin_plates_converge_to_kirchhoffs_and_do_not_lock() {
    let simple = "support([left, right], z, slope_y)\n support([bottom, top], z, slope_x)";
    // Navier's series, and for clamped edges Ritz's method on 81 polynomials, in NumPy.
    for (supports, exact) in [(simple, 0.004_062_353), ("fix(edges)", 0.001_265_319)] {
        for element in ["nodes = 4", "shear = assumed"] {
            let [coarse, fine] = [8, 16].map(|cells| plate_error(cells, 2e-4, element, supports, exact));
            assert!(fine < 4e-3, "{element}: {fine}");
            assert_near((coarse / fine).log2(), 2.0, 0.15);
        }
        let [coarse, fine] = [4, 8].map(|cells| plate_error(cells, 2e-4, "nodes = 9", supports, exact));
        assert!(fine < 5e-4 && coarse > 10.0 * fine, "{coarse}, {fine}");
    }
}

#[test]
fn a_plate_on_its_corners_needs_and_gets_assumed_shear() {
    let corners = "pin([bottom_left, bottom_right, top_left, top_right])";
    // Ritz's method on 81 polynomials, in NumPy.
    let [coarse, fine] =
        [12, 24].map(|cells| plate_error(cells, 1e-3, "shear = assumed", corners, 0.025_506));
    assert_near((coarse / fine).log2(), 2.0, 0.05);
}

#[test]
fn a_thick_strip_bends_as_timoshenkos_beam() {
    let script = "structure s = plate(size = [2, 1], mesh = [4, 1], thickness = 0.5, E = 1200, poisson = 0, nodes = 9) {
        fix(left)\n load(right, z = -1)
    }";
    let exact = 8.0 / (3.0 * 12.5) + 2.0 / (5.0 / 6.0 * 600.0 * 0.5);
    let expected = [
        ("s.displacement(top_right, z)", -exact),
        ("s.moment_x[1, 1]", -1.75),
        ("s.stress[1, 1]", 6.0 * 1.75 / 0.25),
    ];
    assert_values(script, &expected, 1e-9);
}

#[test]
fn a_slender_sheet_converges_to_the_beam() {
    let error = |mesh: &str| {
        let script = format!(
            "structure s = plane_stress(size = [20, 1], {mesh}, thickness = 1, E = 1000, poisson = 0) {{
               fix(left)\n load(right, y = -1)
             }}"
        );
        1.0 + values(&script, &["s.displacement(fraction(1, 0.5), y)"])[0] / (32.0 + 20.0 * 1.2 / 500.0)
    };
    assert_near((error("mesh = [80, 4]") / error("mesh = [160, 8]")).log2(), 2.0, 0.05);
    assert_near(error("mesh = [20, 2], nodes = 9"), 0.0, 1e-4);
}

#[test]
fn a_heated_square_converges_to_its_series() {
    let middle = |mesh: &str| {
        let script = format!(
            "structure s = conduction(size = [1, 1], {mesh}, thickness = 3, conductivity = 2) {{
               temperature(edges, 10)\n source(2)
             }}"
        );
        let found = values(&script, &["s.temperature(middle)", "s.reaction(edges)"]);
        assert_relative(found[1], -6.0, 1e-10);
        // The double sine series of Poisson's equation.
        found[0] - 10.073_671_353
    };
    assert_near((middle("mesh = [8, 8]") / middle("mesh = [16, 16]")).log2(), 2.0, 0.03);
    assert_near(middle("mesh = [8, 8], nodes = 9"), 0.0, 3e-6);
}

#[test]
fn the_filter_weighs_by_a_cone_and_stiffness_follows_the_cube() {
    let script = |densities: &str| {
        format!(
            "structure s = plane_stress(size = [10, 10], mesh = [5, 5], thickness = 1, E = 1, poisson = 0) {{
               topology([[{densities} for j in 1..5] for i in 1..5], radius = 3)\n fix(left)\n load(right, x = 1)
             }}"
        )
    };
    let diagonal = 3.0 - 8_f64.sqrt();
    let total = 3.0 + 4.0 + 4.0 * diagonal;
    let expected = [
        ("s.fill[3, 3]", 3.0 / total),
        ("s.fill[2, 4]", diagonal / total),
        ("s.fill[1, 3]", 0.0),
        ("s.volume", 4.0),
    ];
    assert_values(&script("if i == 3 and j == 3 then 1 else 0"), &expected, 1e-12);
    assert_values(&script("0.5"), &[("s.compliance", 8.0)], 1e-5);
}

#[test]
fn an_opening_takes_out_its_material_and_its_share_of_an_edge() {
    let script =
        "structure s = plane_stress(size = [4, 4], mesh = [4, 4], thickness = 1, E = 10, poisson = 0) {
        opening(fraction([0, 1], [0.5, 1]))\n fix(left)\n load(right, x = 6)
    }";
    assert_values(script, &[("s.volume", 8.0), ("s.stress_x[4, 2]", 3.0), ("s.stress_x[4, 3]", 0.0)], 1e-12);
}
