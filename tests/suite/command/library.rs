//! The session, as another program uses it.

use rbdo::{Session, Status};

use super::{Folder, MARGIN, SIZING, assert_says};
use crate::support::{answers, assert_near, json, number, run};

#[test]
fn later_analyses_stand_at_the_optimum() {
    let results = answers(&format!(
        "{SIZING}run form(g)\nrun optimize(reliability = form)\ndesign e in [0, 4]\nrun evaluate(d + e)\nrun form(g) for d in {{6}}"
    ));
    assert_near(number(&results[0], "beta"), 10.0, 1e-6);
    assert_near(number(&results[1], "at.d"), 8.0, 1e-5);
    assert_near(number(&results[2], "value"), 10.0, 1e-5);
    assert_near(number(&results[3], "beta"), 1.0, 1e-6);
}

#[test]
fn without_a_single_optimum_only_what_needs_none_goes_on() {
    let endings = [
        ("require d <= 2\nrun optimize(reliability = form)", "no answer"),
        ("run optimize(reliability = form) for load in {4, 5}", "swept"),
        ("maximize beta(g)\nrun optimize(reliability = form, points = 3)", "front"),
    ];
    for (ending, cause) in endings {
        let outcome =
            run(&format!("{SIZING}{ending}\nrun form(g)\nrun evaluate(S)\nrun form(g) for d in {{7}}"));
        let [.., needs_design, needs_none, fixes_design] = outcome.results() else { panic!("{outcome}") };
        assert_eq!((needs_design.status(), outcome.exit_status()), (Status::NotApplicable, 3), "{outcome}");
        assert_says(needs_design.message().unwrap(), cause);
        assert_eq!((needs_design.number("beta"), needs_design.number("at.d")), (None, None));
        assert_near(number(needs_none, "value"), 5.0, 1e-12);
        assert_near(number(fixes_design, "beta"), 2.0, 1e-6);
    }
}

#[test]
fn another_optimization_starts_afresh() {
    let optimize = "run optimize(reliability = form)";
    let results = answers(&format!("{SIZING}{optimize} for load in {{1, 2}}\n{optimize}\nrun form(g)"));
    assert_near(number(&results[0], "at.d"), 4.0, 1e-5);
    assert_near(number(&results[3], "beta"), 3.0, 1e-5);
}

#[test]
fn a_seed_in_the_script_outranks_the_sessions() {
    let script =
        format!("{MARGIN}run monte_carlo(g, samples = 1e5)\nrun monte_carlo(g, samples = 1e5, seed = 5)");
    let estimates = |session: Session| {
        let outcome = session.set("load", 9.0).run(&script);
        [0, 1].map(|index| number(&outcome.results()[index], "pf"))
    };
    let [by_default, by_five] = estimates(Session::new());
    assert_ne!(by_default, by_five);
    assert_eq!(estimates(Session::new().seed(1).threads(1)), [by_default, by_five]);
    assert_eq!(estimates(Session::new().seed(5).threads(3)), [by_five, by_five]);
}

#[test]
fn the_json_has_the_common_fields() {
    let output = json(&format!("{MARGIN}design w in [1, 3]\nrun form(g) for load in {{8}}"));
    assert_eq!(output["format"], 1);
    let (warning, result) = (&output["diagnostics"][0], &output["results"][0]);
    assert_eq!(
        (&warning["severity"], &warning["line"], &warning["column"]),
        (&"warning".into(), &5.into(), &8.into())
    );
    let fields: Vec<_> = result.as_object().unwrap().keys().take(8).collect();
    assert_eq!(fields, ["analysis", "target", "status", "message", "warnings", "at", "calls", "seconds"]);
    assert_eq!(result["at"], serde_json::json!({"w": 2.0, "load": 8.0}));
    assert!(result["calls"].as_u64() > Some(0) && result["seconds"].as_f64() > Some(0.0));
}

#[test]
fn a_check_runs_nothing_and_a_file_may_be_missing() {
    let checked = Session::new().check(&format!("{MARGIN}{}", super::ENDLESS));
    assert_eq!((checked.exit_status(), checked.results().len()), (0, 0));
    let folder = Folder::with_script(&format!("{MARGIN}run form(g)"));
    assert_says(Session::new().run_file(folder.path("a.rbdo")).to_string(), "beta = 3.000");
    let missing = Session::new().run_file(folder.path("b.rbdo"));
    assert_eq!((missing.exit_status(), missing.diagnostics()[0].code()), (1, "unreadable"));
    assert_eq!(Session::new().set("lode", 1.0).run(MARGIN).exit_status(), 2);
}
