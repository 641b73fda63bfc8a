//! Integer and catalogue variables that feed a program.

use super::{Study, assert_says, exactly, real};

/// The index is (10n - 20)/sqrt(n² + 16): 2 at n = 3, 3.54 at n = 4 and 5.55 at n = 6.
fn fewest_bars(domain: &str) -> (f64, Vec<f64>) {
    let above = format!(
        "design n in {domain}\nrandom R ~ normal(mean = 10, std = 1)\nrandom P ~ normal(mean = 20, std = 4)"
    );
    let below = "limit g = R - y\nminimize n\nrequire beta(g) >= 3\nrun optimize";
    let study = Study::of_solver(&above, &["n", "P"], &exactly("b/a"), "", below);
    let best = real(&study.answer("")["design"]["n"]);
    (best, study.starts().iter().map(|start| start.split(' ').next().unwrap().parse().unwrap()).collect())
}

#[test]
fn a_program_sees_only_whole_numbers() {
    let (best, seen) = fewest_bars("2..6");
    assert_eq!(best, 4.0);
    assert!(seen.iter().all(|n| n.fract() == 0.0), "{seen:?}");
}

#[test]
fn a_failed_run_shows_a_nearly_whole_input() {
    let study =
        Study::of_solver("design n in [1, 3] start 2.000002", &["n"], "exit 1", "", "run evaluate(y)");
    assert_says(study.error(""), "Its inputs: n = 2.000002");
}

#[test]
fn a_program_sees_only_entries_of_a_catalogue() {
    let (best, seen) = fewest_bars("{2, 3, 6, 8}");
    assert_eq!(best, 6.0);
    assert!(seen.iter().all(|n| [2.0, 3.0, 6.0, 8.0].contains(n)), "{seen:?}");
}
