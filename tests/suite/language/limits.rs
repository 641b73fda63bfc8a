//! Short scripts that ask for endless work are refused, and long ones that ask for little are not.

use rbdo::Session;

fn codes(script: &str) -> Vec<&'static str> {
    Session::new().check(script).diagnostics().iter().map(|found| found.code()).collect()
}

fn lines(count: usize, line: &dyn Fn(usize) -> String) -> String {
    (1..=count).map(|k| line(k) + "\n").collect()
}

#[test]
fn long_names_and_texts_are_not_multiplied() {
    let long = "x".repeat(100_000);
    assert_eq!(codes(&format!("design {long}[i in 1..200_000] in [0, 1]")), ["too_large"]);
    assert_eq!(codes(&format!("const a = [\"{long}\" for i in 1..100_000]")), ["too_large"]);
}

/// Uses up nine tenths of the steps at little cost, so that the rest of a script reaches the limit soon.
fn after_much_work(script: &str) -> String {
    format!("const long = [\"{}\" for i in 1..1440]\n{script}", "x".repeat(100_000))
}

#[test]
fn constant_searches_are_counted() {
    let searches = "const a = [minimum((s - 1/i)^2, s in [0, 1], points = 50_000) for i in 1..200]";
    assert_eq!(codes(&after_much_work("")), [""; 0]);
    assert_eq!(codes(&after_much_work(searches)), ["too_large"]);
}

#[test]
fn walks_of_the_graph_are_counted() {
    let script = "random X ~ normal(mean = 1, std = 0.1)
        let q = interval(1, 2)
        let y[i in 1..2000] = if i == 1 then X else y[i - 1]*X
        limit g = y";
    assert_eq!(codes(&after_much_work(script)), ["too_large"]);
}

#[test]
fn a_mesh_is_counted_before_its_parts_can_fail() {
    let plate = "plate(size = [1, 1], mesh = [270, 270], thickness = 1, E = 1, poisson = 0.2)";
    assert_eq!(codes(&lines(400, &|k| format!("structure s{k} = {plate} {{ fix(1) }}"))), ["too_large"]);
}

#[test]
fn runs_between_declarations_share_the_model() {
    let member = |k| format!("random x{k} ~ normal(mean = 1, std = 0.1)\nrun evaluate(x{k})");
    assert_eq!(codes(&lines(5000, &member)), [""; 0]);
}
