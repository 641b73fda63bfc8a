//! Problems without an optimum, and options that would be ignored.

use super::{FORM, UNIT_LOAD, beam, result};
use crate::support::{assert_near, run};

#[test]
fn infeasible_names_only_the_requirements_in_conflict() {
    let found = result(&beam(
        "minimize w*t; require beta(yielding) >= 3; require w <= 4.5; require w*t <= 9; run optimize",
    ));
    assert_eq!((found["status"].as_str(), found["objective"].is_null()), (Some("infeasible"), true));
    assert_eq!(found["conflict"], serde_json::json!(["beta(yielding) >= 3", "w*t <= 9"]));
    assert!(found["design"].is_null());
}

#[test]
fn the_nearest_design_shows_what_can_be_had() {
    let found = result(&beam(&format!("minimize w*t; require beta(yielding) >= 16; {FORM}")));
    assert_eq!(found["nearest_design"], serde_json::json!({"w": 5.0, "t": 5.0}));
    assert_near(
        found["requirements"][0]["beta"].as_f64().unwrap(),
        32800.0 / 2000.0_f64.hypot(480.0 * 2.0_f64.sqrt()),
        1e-6,
    );
}

#[test]
fn no_choice_is_feasible() {
    let found = result(&format!(
        "design n in 0..2; {UNIT_LOAD}; limit g = n - S; minimize n; require beta(g) >= 3; run optimize"
    ));
    assert_eq!(
        (found["status"].as_str(), found["nearest_design"]["n"].as_f64()),
        (Some("infeasible"), Some(2.0))
    );
}

#[test]
fn unbounded_names_the_variable() {
    let cases = [
        "design a in [0, 1]; design b in [-inf, inf] start 0; limit g = a - b - S; minimize a + b; require beta(g) >= 3",
        "design a in [0, 1]; design b in [1, inf] start 2; limit g = 3 - a - 1/b - S; maximize beta(g)",
        "design a in [0, 1]; design b in [0, 1]; minimize mean(a*S^2) + log(b)",
    ];
    for case in cases {
        let found = result(&format!("{UNIT_LOAD}; {case}; run optimize"));
        assert_eq!(
            (found["status"].as_str(), found["runaway"].as_str()),
            (Some("unbounded"), Some("b")),
            "{found}"
        );
    }
}

#[test]
fn a_model_without_a_value_anywhere_is_quoted() {
    let found = result(&format!(
        "design r in [0, 2]; {UNIT_LOAD}; limit g = sqrt(r - 4) - S; minimize r; require beta(g) >= 3; run optimize"
    ));
    assert_eq!(found["status"], "model_error");
    assert!(found["message"].as_str().unwrap().contains("`sqrt(r - 4)` on line 3"), "{found}");
}

#[test]
fn a_mean_that_does_not_exist_is_no_answer() {
    let found = result(&format!("design d in [1, 2]; {UNIT_LOAD}; minimize mean(d/S^2); run optimize"));
    assert!(found["objective"].is_null(), "{found}");
}

#[test]
fn options_that_would_be_ignored_are_errors() {
    let cases = [
        ("require w >= 2", "reliability = form", "reliability"),
        ("require w >= 2", "method = ria", "method"),
        ("require pf(yielding) + pf(sagging) <= 1e-3", "method = sora", "method"),
        ("require beta(yielding) >= 3", "points = 5", "points"),
        ("require beta(yielding) >= 3", "discrete = genetic", "discrete"),
        ("require beta(yielding) >= 3", "moments = quasi_random", "moments"),
        ("require beta(yielding) >= 3", "method = projected_gradient, solver = mma", "solver"),
        ("require beta(yielding) >= 3", "reliability = form, starts = 1, seed = 4", "seed"),
    ];
    for (requirement, options, blamed) in cases {
        let outcome = run(&beam(&format!("minimize w*t\n{requirement}\nrun optimize({options})")));
        assert_eq!(outcome.exit_status(), 1, "{options}");
        assert!(outcome.to_json().contains(&format!("`{blamed}` would be ignored")), "{outcome}");
    }
}
