//! The published problems among the examples. Expected figures are the recomputed ones, to their last digit.

use rbdo::{Record, Session};

use super::values;
use crate::support::{answers, assert_near, assert_relative, example, number};

#[track_caller]
fn optimum(session: Session, script: &str) -> Record {
    let outcome = session.run(script);
    assert_eq!(outcome.exit_status(), 0, "{outcome}");
    outcome.results().iter().rfind(|record| record.analysis() == "optimize").unwrap().clone()
}

/// What an example declares, without its analyses.
fn declarations(name: &str) -> String {
    example(name).lines().filter(|line| !line.starts_with("run ")).map(|line| format!("{line}\n")).collect()
}

#[test]
fn gavrilovics_panel_has_its_best_thickness() {
    let best = optimum(Session::new(), &example("timber_plate"));
    assert_near(number(&best, "design.h"), 0.176833, 1e-6);
    assert_near(number(&best, "objective"), 1313.135, 1e-3);
}

#[test]
fn gavrilovics_panel_has_its_best_width() {
    let script = example("timber_plate").replace("const b = 3", "design b in [0.3, 5] start 0.7");
    let best = optimum(Session::new().set("h", 0.2), &script.replace("cov = 0.2", "cov = 0.1"));
    assert_near(number(&best, "design.b"), 1.153223, 5e-6);
    assert_near(number(&best, "objective"), 927.262, 1e-3);
}

#[test]
fn gavrilovics_panel_deflects_as_recomputed() {
    let script = declarations("timber_plate").replace("start 0.3", "start 0.2");
    for (mesh, width, expected) in [(6, 3, 0.252780), (6, 1, 0.563069), (16, 3, 0.254367), (16, 1, 0.568199)]
    {
        let script =
            script.replace("[6, 6]", &format!("[{mesh}, {mesh}]")).replace("b = 3", &format!("b = {width}"));
        assert_near(values(&script, &["sag"])[0], expected, 1e-6);
    }
}

#[test]
fn padmanabhans_truss_is_at_least_as_good_as_the_recomputed_designs() {
    for (coupled, recomputed) in [(0.0, 11.7342), (1.0, 11.9553)] {
        let best = optimum(Session::new().set("coupled", coupled), &example("loaded_truss"));
        assert!((recomputed - 3e-4..=recomputed).contains(&number(&best, "objective")));
    }
}

#[test]
fn chens_ten_bars_have_his_coefficients_and_the_corrected_index() {
    let runs =
        "run statics(unit.case(1))\n run statics(unit.case(2))\n run form(diagonal)\n run sorm(diagonal)
        run fosm(diagonal)\n correlate a = 0.8\n run form(diagonal)";
    let results = answers(&(declarations("ten_bar_truss") + runs));
    let coefficients = [
        [0.40389445, 1.52170196],
        [-0.07440359, 0.40389445],
        [-0.59610555, -1.47829804],
        [-0.07440359, -0.59610555],
        [0.32949087, -0.07440359],
        [-0.07440359, 0.40389445],
        [0.84302055, 0.67641558],
        [-0.57119301, -0.73779799],
        [0.10522256, 0.84302055],
        [0.10522256, -0.57119301],
    ];
    for (bar, expected) in (1..).zip(coefficients) {
        for (case, expected) in results.iter().zip(expected) {
            assert_near(number(case, &format!("elements.{bar}.force")), expected, 1e-8);
        }
    }
    assert_near(number(&results[2], "beta"), 2.738448, 1e-6);
    assert_near(number(&results[3], "breitung"), 0.0030962, 1e-7);
    assert_near(number(&results[4], "beta"), 5.952014, 1e-6);
    assert_near(number(&results[5], "beta"), 2.703635, 1e-6);
}

#[test]
fn the_published_ten_bar_design_weighs_and_deflects_as_recomputed() {
    let areas = [21.6, 1.0, 12.6, 12.6, 4.4, 1.0, 1.0, 2.6, 17.1, 1.0];
    let shape = Session::new()
        .set("y1", 180.0)
        .set("y3", 330.0)
        .set("y5", 687.0)
        .set("keep[7]", 0.0)
        .set("keep[10]", 0.0);
    let session =
        (1..).zip(areas).fold(shape, |session, (bar, area)| session.set(&format!("A[{bar}]"), area));
    let outcome = session.run(&(declarations("ten_bar_truss") + "run statics(light)"));
    assert_near(number(&outcome.results()[0], "mass"), 3166.6, 0.05);
    assert_near(number(&outcome.results()[0], "nodes.2.y"), -2.003, 0.003);
}

#[test]
fn the_two_level_search_beats_the_published_ten_bar_truss_from_any_seed() {
    let script = example("ten_bar_truss") + "run evaluate(max(keep*abs(light.stress)))\n run statics(light)";
    for seed in 1..=3 {
        let outcome = Session::new().seed(seed).run(&script);
        let [.., best, stress, statics] = outcome.results() else { panic!("{outcome}") };
        assert!(number(best, "objective") <= 3173.0 && number(best, "calls") < 300.0, "{outcome}");
        assert!(number(stress, "value") <= 25000.01 && number(statics, "nodes.2.y") >= -2.000001);
    }
}

#[test]
fn zhaos_beam_takes_the_recomputed_volume() {
    let solid = declarations("beam_topology").replace("start 0.8", "start 1");
    assert_near(values(&solid, &["beam.displacement(top_left, y)"])[0], -0.06064, 1e-5);
    let script = example("beam_topology") + "run evaluate(beam.displacement(top_left, y))";
    let results = answers(&script);
    // By optimality criteria, 1504; and beta is 3 where the deflection is 0.643288 of its limit.
    assert_relative(number(&results[0], "objective"), 1504.0, 0.01);
    assert_relative(number(&results[1], "value"), -0.14 * 0.643288, 1e-3);
}

#[test]
fn the_report_of_a_topology_draws_it_and_lists_its_densities_in_one_row() {
    let folder = tempfile::tempdir().unwrap();
    let (script, page) = (folder.path().join("knee.rbdo"), folder.path().join("knee.html"));
    std::fs::write(&script, example("knee_topology").replace("radius = 3", "radius = 4.5")).unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_rbdo"));
    assert!(
        command
            .arg("run")
            .arg(&script)
            .args(["--set", "cells=20", "--report"])
            .arg(&page)
            .output()
            .unwrap()
            .status
            .success()
    );
    let page = std::fs::read_to_string(page).unwrap();
    for text in ["x[1] to x[256]", "knee: density of material", "knee.case(2): deflected shape"] {
        assert!(page.contains(text), "{text}");
    }
    assert!(!page.contains("x[100]"));
}

#[test]
fn the_heat_sink_reaches_the_dissipation_that_its_index_allows() {
    let script =
        example("heat_sink_topology").replace("radius = 3", "radius = 4.5") + "run evaluate(sink.compliance)";
    let outcome = Session::new().set("cells", 20.0).run(&script);
    assert_relative(number(&outcome.results()[1], "value"), 500.0 * 0.533296, 1e-4);
}

#[test]
fn pma_sora_and_the_surface_agree_on_the_knee() {
    let runs =
        "run optimize(method = pma, reliability = form)\n run optimize(method = sora, surface = hermite)";
    let outcome = Session::new()
        .set("cells", 20.0)
        .run(&(example("knee_topology").replace("radius = 3", "radius = 4.5") + runs));
    let [sora, pma, on_surface] = [0, 1, 2].map(|run| number(&outcome.results()[run], "objective"));
    assert_relative(pma, sora, 0.01);
    assert_relative(on_surface, sora, 0.02);
}
