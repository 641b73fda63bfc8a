//! Trusses and frames. The closed forms are those of Timoshenko and Gere (1961) and Blevins (1979).

use std::f64::consts::{PI, SQRT_2, TAU};

use super::{assert_values, values};
use crate::support::{answers, assert_near, assert_relative, number};

/// A beam of length 5 with E*I = 600, E*A = 8000 and a mass of 1.2 per length, at 3 in 4 if it slopes.
fn beam(slopes: bool, parts: &str) -> String {
    let end = if slopes { "4, 3" } else { "5, 0" };
    format!(
        "structure s = frame(E = 200, area = 40, inertia = 3, section_modulus = 2, density = 0.03) {{
           node(1, 0, 0)\n node(2, {end})\n beam(1, 2)\n {parts}
         }}"
    )
}

#[test]
fn a_tripod_shares_its_load_by_statics() {
    let script = "structure s = truss(E = 100, area = 2, density = 3) {
        node(k, 3*cos(2*pi*k/3), 3*sin(2*pi*k/3), 0) for k in 1..3
        node(4, 0, 0, 4)
        bar(k, 4) for k in 1..3
        pin(1..3)
        load(4, z = -12)
    }";
    let sinking = 3.0 * 5.0 * 5.0 * 5.0 / 200.0 / 12.0;
    let expected = [
        ("s.force[1]", -5.0),
        ("s.stress[3]", -2.5),
        ("s.displacement(4, z)", -sinking),
        ("s.displacement(4, x)", 0.0),
        ("s.reaction(1..3, z)", 12.0),
        ("s.reaction(3, x)", -3.0),
        ("s.compliance", 12.0 * sinking),
        ("s.length[2]", 5.0),
        ("s.mass", 90.0),
    ];
    assert_values(script, &expected, 1e-12);
}

#[test]
fn one_element_is_exact_for_a_beam_under_an_even_load() {
    let propped = beam(false, "fix(1)\n support(2, y)\n distributed(1, y = -8)");
    let expected = [
        ("s.moment(1, 0)", -8.0 * 25.0 / 8.0),
        ("s.moment(1, 5/8)", 9.0 * 8.0 * 25.0 / 128.0),
        ("s.peak_moment[1]", 25.0),
        ("s.stress[1]", 12.5),
        ("s.shear(1, 0)", 25.0),
        ("s.shear(1, 1)", -15.0),
        ("s.reaction(2, y)", 15.0),
        ("s.reaction(1, rotation)", 25.0),
        ("s.displacement(2, rotation)", 8.0 * 125.0 / (48.0 * 600.0)),
        ("s.deflection(1, 0.5)", -8.0 * 625.0 / (192.0 * 600.0)),
    ];
    assert_values(&propped, &expected, 1e-12);
    let simple = beam(false, "pin(1)\n support(2, y)\n distributed(1, y = -8)\n load(2, x = -80)");
    let sag = -5.0 * 8.0 * 625.0 / (384.0 * 600.0);
    assert_values(
        &simple,
        &[("s.peak_moment[1]", 25.0), ("s.stress[1]", 14.5), ("s.deflection(1, 0.5)", sag)],
        1e-12,
    );
}

#[test]
fn a_sloping_cantilever_splits_its_weight() {
    let script = beam(true, "fix(1)\n self_weight(10)");
    let (across, along) = (12.0 * 0.8, 12.0 * 0.6);
    let (bent, shortened) = (across * 625.0 / (8.0 * 600.0), along * 25.0 / (2.0 * 8000.0));
    let expected = [
        ("s.deflection(1, 1)", -bent),
        ("s.displacement(2, y)", -0.8 * bent - 0.6 * shortened),
        ("s.force[1]", -along * 2.5),
        ("s.stress[1]", along * 5.0 / 40.0 + across * 12.5 / 2.0),
        ("s.reaction(1, y)", 60.0),
    ];
    assert_values(&script, &expected, 1e-12);
}

#[test]
fn a_bar_that_hangs_in_a_frame_is_stressed_most_at_its_top() {
    let hanger = "structure s = frame(E = 200, area = 40, inertia = 3, density = 0.03) {
              node(1, 0, 0)\n node(2, 0, 5)\n node(3, 4, 0)\n bar(1, 2)\n bar(1, 3, area = 0)
              pin([2, 3])\n support(1, x)\n self_weight(10)
            }";
    assert_values(hanger, &[("s.stress[1]", 0.03 * 10.0 * 5.0), ("s.stress[2]", 0.0)], 1e-12);
}

#[test]
fn settlements_springs_and_hinges() {
    let settled = beam(false, "fix(1)\n support(2, x, rotation, y = -0.1)");
    assert_values(
        &settled,
        &[("s.moment(1, 0)", -6.0 * 600.0 * 0.1 / 25.0), ("s.reaction(2, y)", -12.0 * 60.0 / 125.0)],
        1e-12,
    );
    let sprung = beam(false, "fix(1)\n spring(2, y = 5.6)\n load(2, y = -10)");
    assert_values(&sprung, &[("s.displacement(2, y)", -10.0 / (5.6 + 3.0 * 600.0 / 125.0))], 1e-12);
    let three_pinned = "structure s = frame(E = 200, area = 40, inertia = 3) {
        node(1, 0, 0)\n node(2, 0, 4)\n node(3, 3, 4)\n node(4, 6, 4)\n node(5, 6, 0)
        beam(1, 2)\n beam(2, 3, hinge = 3)\n beam(3, 4, hinge = 3)\n beam(4, 5)
        pin([1, 5])\n distributed(2..3, y = -8)
    }";
    assert_values(
        three_pinned,
        &[("s.reaction(1, x)", 8.0 * 36.0 / 32.0), ("s.moment(2, 0)", -36.0), ("s.moment(2, 1)", 0.0)],
        1e-10,
    );
}

#[test]
fn load_cases_share_the_loads_that_name_none() {
    let script =
        beam(false, "fix(1)\n load(2, y = -1)\n load(2, y = -2, case = 1)\n load(2, moment = 7, case = 2)");
    assert_values(
        &script,
        &[("s.case(1).moment(1, 0)", -15.0), ("s.case(2).moment(1, 0)", 2.0), ("s.mass", 6.0)],
        1e-12,
    );
}

#[test]
fn columns_buckle_at_eulers_loads() {
    let euler = PI * PI * 600.0 / 25.0;
    let pinned = beam(false, "pin(1)\n support(2, y)\n load(2, x = -1)");
    assert_values(
        &pinned,
        &[("s.buckling(1)", euler), ("s.buckling(2)", 4.0 * euler), ("s.buckling(3)", 9.0 * euler)],
        2e-4,
    );
    assert_values(
        &beam(true, "fix(1)\n load(2, x = -0.8, y = -0.6)"),
        &[("s.buckling(1)", euler / 4.0)],
        1e-5,
    );
    assert_values(
        &beam(false, "fix(1)\n support(2, y, rotation)\n load(2, x = -1)"),
        &[("s.buckling(1)", 4.0 * euler)],
        6e-4,
    );
    // Greenhill's column, under its own weight.
    assert_values(
        &beam(false, "fix(1)\n distributed(1, x = -1)"),
        &[("s.buckling(1)", 7.837347 * 600.0 / 125.0)],
        1e-4,
    );
    assert_values(&beam(false, "fix(1)\n load(2, x = 1)"), &[("min(s.buckling(1), 99)", 99.0)], 0.0);
}

#[test]
fn the_buckling_load_converges_at_the_fourth_order() {
    let column = |divisions: usize| {
        let script = beam(false, "pin(1)\n support(2, y)\n load(2, x = -1)")
            .replace("E = 200", &format!("E = 200, divisions = {divisions}"));
        values(&script, &["s.buckling(1)"])[0] / (PI * PI * 24.0) - 1.0
    };
    assert_relative(column(1), 12.0 / (PI * PI) - 1.0, 1e-10);
    assert_near((column(8) / column(16)).log2(), 4.0, 0.02);
}

#[test]
fn a_member_in_tension_does_not_hide_the_one_that_buckles() {
    let script = "structure s = frame(E = 200, area = 40, inertia = 3) {
        node(1, 0, 0)\n node(2, 5, 0)\n node(3, 0, 1)\n node(4, 5, 1)\n beam(1, 2)\n beam(3, 4)
        pin([1, 3])\n support([2, 4], y)\n load(2, x = -1)\n load(4, x = 500)
    }";
    assert_values(script, &[("s.buckling(1)", PI * PI * 24.0)], 1e-4);
}

#[test]
fn a_bar_that_leans_on_a_tie_buckles_at_its_stiffness_times_the_height() {
    let script = "structure s = truss(E = 100, area = 2) {
        node(1, 0, 0)\n node(2, 0, 3)\n node(3, 4, 3)\n bar(1, 2)\n bar(2, 3, area = 0.2)\n pin([1, 3])\n load(2, y = -1)
    }";
    assert_values(script, &[("s.buckling(1)", 100.0 * 0.2 / 4.0 * 3.0)], 1e-12);
}

#[test]
fn beams_vibrate_at_their_closed_form_frequencies() {
    let unit = (600.0_f64 / 1.2).sqrt() / 25.0 / TAU;
    let cantilever = [("s.frequency(1)", 3.516015 * unit), ("s.frequency(2)", 22.03449 * unit)];
    assert_values(&beam(true, "fix(1)"), &cantilever, 1e-4);
    assert_values(&beam(true, "fix(1)"), &[("s.frequency(3)", (8000.0_f64 / 1.2).sqrt() / 20.0)], 1e-3);
    assert_values(&beam(false, "pin([1, 2])"), &[("s.frequency(1)", PI * PI * unit)], 1e-4);
    let tip_mass = beam(false, "fix(1)\n mass(2, 7)").replace("0.03", "0");
    assert_values(&tip_mass, &[("s.frequency(1)", (3.0 * 600.0 / 125.0 / 7.0_f64).sqrt() / TAU)], 1e-10);
}

#[test]
fn a_symmetric_truss_has_a_frequency_twice() {
    let script = "structure s = truss(E = 100, area = 2, density = 0.3) {
        node(k, cos(pi*k/2), sin(pi*k/2), 0) for k in 1..4
        node(5, 0, 0, 1)\n bar(k, 5) for k in 1..4\n pin(1..4)\n mass(5, 2)
    }";
    let (stiffness, mass) = (200.0 / SQRT_2, 2.0 + 4.0 * 0.6 * SQRT_2 / 3.0);
    let sway = (stiffness / mass).sqrt() / TAU;
    assert_values(
        script,
        &[("s.frequency(1)", sway), ("s.frequency(2)", sway), ("s.frequency(3)", SQRT_2 * sway)],
        1e-10,
    );
}

#[test]
fn a_long_chain_of_bars_has_the_frequencies_of_its_difference_equation() {
    let script = "structure s = truss(E = 1, area = 1, density = 0) {
        node(k, k, 0) for k in 0..200\n bar(k - 1, k) for k in 1..200\n pin(0)\n support(1..200, y)\n mass(1..200, 1)
    }";
    let exact = |mode: f64| 2.0 * ((2.0 * mode - 1.0) * PI / 802.0).sin() / TAU;
    assert_values(script, &[("s.frequency(1)", exact(1.0)), ("s.frequency(7)", exact(7.0))], 1e-9);
}

#[test]
fn a_bar_of_no_area_is_gone_and_takes_its_lonely_node_with_it() {
    let script = "structure s = truss(E = 1, area = 1) {
        node(1, 0, 0)\n node(2, 0, 1)\n node(3, 1, 0)\n node(4, 1, 1)
        bar(1, 3)\n bar(2, 3)\n bar(2, 4, area = 0)\n bar(3, 4, area = 0)\n pin([1, 2])\n load(3, y = -1)
    }";
    assert_values(script, &[("s.force[2]", SQRT_2), ("s.force[3]", 0.0)], 1e-12);
}

#[test]
fn results_do_not_depend_on_units() {
    let portal = |length: f64, force: f64| {
        let script = format!(
            "const m = {length:e}\n const N = {force:e}
             structure s = frame(E = 210e9*N/m^2, area = 8e-3*m^2, inertia = 2e-4*m^4, density = 7850*N/m^4) {{
               node(1, 0, 0)\n node(2, 0, 4*m)\n node(3, 9*m, 5*m)\n node(4, 9*m, 0)\n beam(k, k + 1) for k in 1..3
               pin([1, 4])\n load(2, x = 1e4*N)\n distributed(2, y = -2e4*N/m)
             }}"
        );
        values(
            &script,
            &["s.displacement(2, x)/m", "s.peak_moment[2]/(N*m)", "s.frequency(2)", "s.buckling(1)"],
        )
    };
    for other in [portal(1e3, 1.0), portal(1e-6, 1e9), portal(1e9, 1e-12)] {
        portal(1.0, 1.0).into_iter().zip(other).for_each(|(a, b)| assert_relative(a, b, 1e-9));
    }
}

#[test]
fn statics_lists_what_the_responses_give() {
    let record = &answers(&format!("{}\nrun statics(s)", beam(false, "fix(1)\n load(2, y = -3)")))[0];
    let sag = 3.0 * 125.0 / 1800.0;
    let expected = [
        ("max_displacement", sag),
        ("nodes.2.y", -sag),
        ("elements.1.first_moment", -15.0),
        ("max_stress", 7.5),
        ("reactions.1.rotation", 15.0),
        ("mass", 6.0),
    ];
    expected.into_iter().for_each(|(path, value)| assert_relative(number(record, path), value, 1e-12));
}
