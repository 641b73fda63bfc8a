//! Named disciplines, and the methods that treat them apart.

use super::examples::with_runs;
use crate::support::{answers, assert_near, assert_relative, example, number, run};

/// Padmanabhan 2003, section 7.2.1, recomputed.
#[track_caller]
fn assert_analytic_optimum(script: &str) {
    for optimum in answers(script) {
        assert_near(number(&optimum, "objective"), 2.66795, 1e-5);
        assert_near(number(&optimum, "design.d1"), 0.48395, 1e-5);
        assert_near(number(&optimum, "design.d2"), 2.46421, 1e-5);
    }
}

#[test]
fn concurrent_subspaces_reach_the_analytic_optimum() {
    assert_analytic_optimum(&example("coupled_design"));
}

/// Padmanabhan 2003, section 7.4.1: the second limit cannot be reached.
#[test]
fn concurrent_subspaces_pass_over_an_unreachable_limit() {
    let runs = "limit g2 = X1 + X2^2 + 50\nrequire beta(g2) >= 3
                run optimize(reliability = form, method = csso, starts = 1)
                run optimize(reliability = form, method = csso2, starts = 1)";
    assert_analytic_optimum(
        &with_runs("coupled_design", runs).replace("start 4", "start 2").replace("start 5", "start 3"),
    );
}

/// p = (a + b/2)/0.75 and q = (b + a/2)/0.75, in units of `unit`. No requirement is active at a = 2, b = 1.
fn linear_coupling(unit: f64, rest: &str) -> String {
    format!(
        "design a in [0, 10] start 9\ndesign b in [0, 1000*{unit}] start 700*{unit}\nrandom X ~ normal(mean = 0, std = 0.1)
         solve {{\n discipline left(a, X) {{\n p = a + X + 0.5*q/{unit}\n }}\n discipline right(b) {{\n q = b + 0.5*p*{unit}\n }}\n }}
         minimize (p - 10/3)^2 + 5*(q/{unit} - 8/3)^2 + 1\n{rest}"
    )
}

#[test]
fn concurrent_subspaces_find_an_optimum_that_no_requirement_holds_in_any_units() {
    for unit in [1.0, 1e9, 1e-9] {
        let optimum = &answers(&linear_coupling(unit, "run optimize(method = csso, starts = 1)"))[0];
        assert_near(number(optimum, "design.a"), 2.0, 1e-3);
        assert_relative(number(optimum, "design.b"), unit, 1e-3);
    }
}

#[test]
fn concurrent_subspaces_say_when_no_design_will_do() {
    let outcome = run(&linear_coupling(
        1.0,
        "limit g = a - X - p - 1\nrequire beta(g) >= 3\nrun optimize(method = csso2, starts = 1)",
    ));
    assert_eq!(outcome.results()[0].status(), rbdo::Status::Infeasible, "{outcome}");
}

/// Meng and others 2015, section 5.1, recomputed from the closed form of the coupling.
#[test]
fn collaborative_searches_reach_the_inverse_point() {
    let results = answers(&example("coupled_inverse"));
    results.iter().for_each(|result| assert_near(number(result, "value"), -4.831989, 1e-6));
    for result in &results[1..] {
        assert_near(number(result, "states.y21"), 10.369159, 2e-6);
        assert_near(number(result, "states.y12"), 7.608221, 2e-6);
    }
}

/// There the states hardly matter to g. Here g is a state, and the closed form of it is the reference.
#[test]
fn collaborative_searches_follow_a_limit_that_is_all_coupling() {
    for beta in [3, -3] {
        let runs = format!(
            "limit h = 1e-6*y21\nlimit closed = 1e-6*(1 + sqrt(1 + x1^2 + 2*x2 - x3 + x1*x4 + x4^2 + x5))^2
             run inverse_form(closed, beta = {beta})
             run inverse_form(h, beta = {beta}, search = co)\nrun inverse_form(h, beta = {beta}, search = cla_co)"
        );
        let results = answers(&with_runs("coupled_inverse", &runs));
        results[1..]
            .iter()
            .for_each(|result| assert_relative(number(result, "value"), number(&results[0], "value"), 1e-8));
    }
}

#[test]
fn each_discipline_counts_its_own_calls() {
    let results = answers(&with_runs(
        "coupled_inverse",
        "run evaluate(g)\nrun evaluate(g)\nrun inverse_form(g, beta = 3, search = co)",
    ));
    // At the means, the solution that every point starts from needs only to be confirmed.
    results[..2].iter().for_each(|result| assert_eq!(number(result, "discipline_calls.first"), 1.0));
    let [first, second] =
        ["first", "second"].map(|name| number(&results[2], &format!("discipline_calls.{name}")));
    assert!(first != second && first.min(second) > number(&results[2], "calls"), "{first} and {second}");
}

#[test]
fn methods_for_disciplines_need_them() {
    let model = "design d in [1, 9]\nrandom X ~ normal(mean = d, std = 0.1)\nsolve {\n y = X + y/2\n }\nlimit g = y - 5\nminimize d\nrequire beta(g) >= 3\n";
    for analysis in
        ["optimize(method = csso)", "optimize(method = csso2)", "inverse_form(g, beta = 3, search = co)"]
    {
        let outcome = run(&format!("{model}run {analysis}"));
        assert!(outcome.diagnostics()[0].message().contains("no `solve` with disciplines"), "{outcome}");
    }
}

#[test]
fn the_text_report_shows_the_calls_of_each_discipline() {
    let text = run(&with_runs("coupled_inverse", "run evaluate(g)")).to_string();
    assert!(text.contains("1 call of first, 1 call of second"), "{text}");
}

/// p = a + q/2 and q = b + p/2, so that p = (4a + 2b)/3.
#[cfg(unix)]
#[test]
fn a_discipline_may_be_an_outside_program() {
    let folder = tempfile::tempdir().unwrap();
    let program = r#"BEGIN { RS = "[,}]"; FS = ":" }
                     /"p"/ { p = $2 } /"b"/ { b = $2 }
                     END { printf "{\"q\": %.15g}\n", b + p/2 }"#;
    let script = r#"random a ~ normal(mean = 3, std = 0.3)
                    random b ~ normal(mean = 6, std = 0.8)
                    solve {
                      discipline own(a) {
                        p = a + q/2
                      }
                      discipline outside(b) {
                        external half(p, b) -> q {
                          command = ["awk", "-f", "half.awk"]
                          files = ["half.awk"]
                        }
                      }
                    }
                    limit g = p - 6
                    run form(g)
                    run inverse_form(g, beta = 1.5, search = cla_co)"#;
    std::fs::write(folder.path().join("half.awk"), program).unwrap();
    std::fs::write(folder.path().join("coupled.rbdo"), script).unwrap();
    let outcome = rbdo::Session::new().allow_external(true).run_file(folder.path().join("coupled.rbdo"));
    assert_eq!(outcome.exit_status(), 0, "{outcome}");
    assert_near(number(&outcome.results()[0], "beta"), 3.0, 1e-4);
    assert_near(number(&outcome.results()[1], "value"), 1.0, 1e-4);
    // The search is the frugal one, and `calls` counts the program's runs.
    let [runs, points] =
        ["calls", "discipline_calls.outside"].map(|field| number(&outcome.results()[0], field));
    assert!(points < runs && runs < 100.0, "{outcome}");
}
