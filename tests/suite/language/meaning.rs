//! What valid scripts mean. Every expected number is worked out by hand from the script.

use rbdo::Session;

use crate::support::{answers, assert_near, json, number};

#[track_caller]
fn assert_values(declarations: &str, cases: &[(&str, f64)]) {
    let runs: String = cases.iter().map(|(expression, _)| format!("run evaluate({expression})\n")).collect();
    let results = answers(&format!("{declarations}\n{runs}"));
    assert_eq!(results.len(), cases.len());
    for (record, (expression, expected)) in results.iter().zip(cases) {
        let found = number(record, "value");
        assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{expression} is {found}, not {expected}");
    }
}

fn field(script: &str, name: &str) -> Vec<serde_json::Value> {
    let output = json(script);
    assert_eq!(output["diagnostics"], serde_json::json!([]));
    output["results"].as_array().unwrap().iter().map(|result| result[name].clone()).collect()
}

#[test]
fn operators_bind_in_their_order() {
    assert_values(
        "const x = 3",
        &[
            ("2^3^2", 512.0),
            ("2**3**2", 512.0),
            ("-x^2", -9.0),
            ("x^-2*18", 2.0),
            ("2^-1^2", 0.5),
            ("2*-x^2", -18.0),
            ("12/2/x", 2.0),
            ("12/2*x", 18.0),
            ("10 - 4 - x", 3.0),
            ("10 - -+x", 13.0),
            ("1 + 2*x^2", 19.0),
            ("sum(x - 1..x + 1)", 9.0),
            ("if not x < 2 and x < 1 then 1 else 2", 2.0),
            ("if x > 2 or x > 9 and x > 9 then 1 else 2", 1.0),
            ("if x > 2 then 1 else 2 + 10", 1.0),
            ("10 + if x != 3 then 1 else if x >= 3 then 2 else 4", 12.0),
            ("if x > 0 then if x > 5 then 1 else 2 else 3", 2.0),
        ],
    );
}

#[test]
fn numbers_are_real_in_every_spelling() {
    let cases = [(".5 + 1.", 1.5), ("2.1E+11", 2.1e11), ("1_000.5", 1000.5), ("1/2", 0.5), ("1.e2", 100.0)];
    assert_values("", &cases);
    assert_values("", &[("mod(-7, 3)", 2.0), ("sum(1..0.3/0.1)", 6.0), ("ln(exp(2))", 2.0)]);
}

#[test]
fn a_statement_runs_on_to_the_next_keyword() {
    let declarations = "const data = 2
        const field = 3
        let a = 1 +   # a comment inside
            data
            * field
        let b =
            data
        let letter = max(
            a,
            b,
        )";
    assert_values(declarations, &[("a", 7.0), ("letter - b", 5.0)]);
}

#[test]
fn values_functions_and_words_have_their_own_names() {
    let declarations = "const gamma = 4
        const mean = 2
        const σ_y = 5
        random normal ~ normal(mean = mean, std = 1)
        fn before(x) = sqrt(x)
        fn sqrt(x) = sqrt(x) + 100";
    let cases = [("gamma(gamma)", 6.0), ("mean(normal)*σ_y", 10.0), ("before(9)", 3.0), ("sqrt(9)", 103.0)];
    assert_values(declarations, &cases);
}

#[test]
fn bound_names_hide_outer_ones_but_do_not_reach_inside() {
    let declarations = "const i = 10
        let twice = 2*i
        fn outer() = i
        fn f(i) = i + twice + outer()
        fn ratio(a, b) = a/b";
    let cases = [("f(1)", 31.0), ("sum(i + outer() for i in 1..2) + i", 33.0), ("ratio(b = 2, a = 6)", 3.0)];
    assert_values(declarations, &cases);
}

#[test]
fn arrays_expand() {
    let declarations = "const v = [1, 2, 3]
        const K = [[1, 2, 3], [4, 5, 6]]
        let fibonacci[i in 1..30] = if i <= 2 then 1 else fibonacci[i - 1] + fibonacci[i - 2]
        let doubling[i in 1..5] = 1 + sum(doubling[1..i - 1])
        let pascal[n in 1..6, k in 1..6] =
            if k == 1 then 1 else if n == 1 then 0 else pascal[n - 1, k - 1] + pascal[n - 1, k]
        let state[t in 1..4] = if t == 1 then [1, 0] else [state[t - 1][1] + state[t - 1, 2], 2]";
    assert_values(
        declarations,
        &[
            ("fibonacci[30]", 832_040.0),
            ("doubling[5]", 16.0),
            ("pascal[6, 3]", 10.0),
            ("state[4, 1]", 5.0),
            ("K[2, 1] + K[1][3]", 7.0),
            ("sum(K[1..2, 2])", 7.0),
            ("sum(2*v^2 - v/v)", 25.0),
            ("product(v) + product(x for x in 1..0)", 7.0),
            ("sum(i*j for i in 1..3, j in 1..i if i != j)", 11.0),
            ("max(sum(row) for row in K)", 15.0),
            ("min(x for x in {4, 2, 9})", 2.0),
            ("size(v) + 10*size(K, 1) + 100*size(transpose(K), 1)", 323.0),
            ("matmul(K, v)[2]", 32.0),
            ("matmul([1, -1], K)[3]", -3.0),
            ("matmul(K, transpose(K))[1, 2]", 32.0),
            ("dot(v, v) + norm([3, 4])", 19.0),
            ("mean(v) + std(v) + quantile(v, 0.75)", 5.5),
            ("sum(if i > 1 and v[i - 1] > 1 then 1 else 0 for i in 1..3)", 1.0),
        ],
    );
}

#[test]
fn a_large_constant_matrix_multiplies_with_its_derivatives() {
    let results = answers(
        "const A[i in 1..60, j in 1..50] = 100*i + j
         random x[j in 1..50] ~ normal(mean = 1, std = 1)
         run evaluate(matmul(A, x)[7])",
    );
    assert_near(number(&results[0], "value"), 50.0 * 700.0 + 1275.0, 1e-9);
    assert_near(number(&results[0], "gradient.x[3]"), 703.0, 1e-9);
}

#[test]
fn design_variables_start_in_the_middle() {
    let declarations = "design a in [1, 4]
        design b in 8..11
        design c in {4, 2, 2.5, 8}
        design d in -4..-1
        const sizes = [30, 10, 20]
        design e in sizes
        design f[i in 1..2] in [0, inf] start 5*i";
    assert_values(
        declarations,
        &[("a", 2.5), ("b", 9.0), ("c", 2.5), ("d", -3.0), ("e", 20.0), ("f[2]", 10.0)],
    );
}

#[test]
fn moments_of_one_variable_are_exact_and_follow_the_design() {
    let declarations = "design top in [1, 20] start 12
        random U ~ uniform(lower = 0, upper = top)
        random T ~ exponential(rate = 2)
        const median = quantile(T, 0.5)";
    let cases =
        [("mean(U)", 6.0), ("std(U)^2", 12.0), ("quantile(U, 0.25)", 3.0), ("median", 2_f64.ln() / 2.0)];
    assert_values(declarations, &cases);
}

#[test]
fn all_that_derives_from_a_set_or_swept_value_follows_it() {
    let script = "const n = 2
        const loads = [1, 10]
        const terms = 2*n
        design w[i in 1..2] in [0, 9] start 1
        random x[i in 1..terms] ~ normal(mean = loads[2], std = 1)
        run evaluate(sum(x) + sum(w))";
    let value = |session: Session| number(&session.run(script).results()[0], "value");
    assert_near(value(Session::new()), 42.0, 1e-9);
    assert_near(value(Session::new().set("n", 3.0).set("loads[2]", 5.0)), 32.0, 1e-9);
    assert_near(value(Session::new().set("w", 2.0).set("w[1]", 7.0)), 49.0, 1e-9);
    for (name, value) in [("m", 1.0), ("x", 1.0), ("loads", 1.0), ("loads[3]", 1.0), ("w[1]", 10.0)] {
        assert_eq!(Session::new().set(name, value).run(script).exit_status(), 2, "{name}");
    }

    let swept = format!("{script} for n in {{1, 3}}, w in {{0, 1}}\nrun evaluate(n)");
    assert_eq!(field(&swept, "value"), [20.0, 22.0, 60.0, 62.0, 2.0]);
    assert_eq!(field(&swept, "at")[2]["n"], 3.0);
}

#[test]
fn a_run_sees_only_what_stands_above_it() {
    let results = answers(
        "random x[i in 1..2] ~ normal(mean = 0, std = 1)
         limit g = 6 - sum(x)
         run fosm(g)
         correlate x = 0.5
         run fosm(g)",
    );
    assert_near(number(&results[0], "beta"), 6.0 / 2_f64.sqrt(), 1e-9);
    assert_near(number(&results[1], "beta"), 6.0 / 3_f64.sqrt(), 1e-9);
}

#[test]
fn a_correlation_matrix_follows_the_order_listed() {
    let results = answers(
        "random x[i in 1..3] ~ normal(mean = 0, std = 1)
         correlate x[3], x[1..2] = [[1, 0.5, 0], [0.5, 1, -0.28], [0, -0.28, 1]]
         limit g = 6 - x[1] - x[3]
         limit h = 6 - x[1] - x[2]
         run fosm(g)
         run fosm(h)",
    );
    assert_near(number(&results[0], "beta"), 6.0 / 3_f64.sqrt(), 1e-9);
    assert_near(number(&results[1], "beta"), 5.0, 1e-9);
}

#[test]
fn targets_are_named_with_their_indices() {
    let script = "random x[i in 1..2] ~ normal(mean = 0, std = 1)
        limit g = 3 - x
        run fosm(g[i]) for i in 1..2
        run evaluate(2*x[k] + sum(k for k in 1..2)) for k in {2}";
    assert_eq!(field(script, "target"), ["g[1]", "g[2]", "2*x[2] + sum(k for k in 1..2)"]);
}

#[test]
fn a_script_without_run_gets_the_natural_analyses() {
    let limits = "design w in [1, 9]
        random x[i in 1..2] ~ normal(mean = 0, std = 1)
        limit g[i in 1..2] = w - 3 - x[i]
        system both = parallel(g)\n";
    assert_eq!(field(limits, "target"), ["g[1]", "g[2]", "both"]);
    assert_eq!(field(limits, "analysis"), ["reliability"; 3]);
    assert_eq!(field(&format!("{limits}minimize (w - 2)^2"), "analysis"), ["optimize"]);
}

#[test]
fn a_run_sees_no_later_variable_or_operator() {
    let script = "random a ~ normal(mean = 4, std = 2)
        limit g = root(c - a, c in [-50, 50])
        run form(g)
        run fosm(g)
        design d in [0, 1]
        random b ~ normal(mean = 1, std = 1.5)
        limit h = g + root(c - b, c in [-50, 50]) + 0*d
        run form(h)
        random c ~ normal(mean = 0, std = 1)
        run evaluate(c)";
    let counts = |name| -> Vec<_> {
        field(script, name).iter().map(|value| value.as_object().map_or(0, |by_name| by_name.len())).collect()
    };
    assert_eq!(counts("at"), [0, 0, 1, 1]);
    assert_eq!([counts("design_point")[0], counts("design_point")[2]], [1, 2]);
    answers(script)[..3].iter().for_each(|record| assert_near(number(record, "beta"), 2.0, 1e-6));
}

#[test]
fn a_bound_name_in_a_target_is_given_as_what_it_stands_for() {
    let script = "random R ~ normal(mean = 3, std = 1)
        let margin = R - 1
        let parts = [2*R, 3*R]
        run evaluate(x) for x in {R, margin}
        run evaluate(x/2) for x in parts";
    assert_eq!(field(script, "target"), ["R", "margin", "parts[1]/2", "parts[2]/2"]);
}

#[test]
fn no_number_of_warnings_ends_the_reading() {
    let doubtful: String = (0..1200).map(|k| format!("const a{k} = [1,5, 2]\n")).collect();
    let outcome = Session::new().run(&format!("{doubtful}run evaluate(sum(a1199))"));
    assert_eq!(number(&outcome.results()[0], "value"), 8.0);
}

#[test]
fn nothing_can_be_set_to_nan() {
    let outcome = Session::new().set("a", f64::NAN).run("const a = 1\nrun evaluate(if a > 0 then 1 else 2)");
    assert_eq!(outcome.diagnostics()[0].code(), "bad_setting");
}
