//! Each method on the standard benchmarks, and on problems that mislead a local search.

use rbdo::Session;

use super::benchmarks::{BENCHMARKS, METHODS, SHORT_COLUMN, YOUN_CHOI};
use super::{BEAM, FORM, LEAST_AREA, UNIT_LOAD, beam, objective, optimum, result};
use crate::support::{assert_near, assert_relative, number, run};

#[test]
fn every_method_solves_every_benchmark() {
    for (benchmark, method) in
        BENCHMARKS.iter().flat_map(|benchmark| METHODS.map(|method| (benchmark, method)))
    {
        let found = objective(&benchmark.script(&format!("method = {method}")));
        assert!((found / benchmark.optimum - 1.0).abs() < 2e-6, "{}, {method}: {found}", benchmark.name);
    }
}

#[test]
fn random_starts_end_at_the_optimum() {
    for benchmark in &BENCHMARKS {
        let mut successes = 0;
        for seed in 0..100 {
            if let Some(found) =
                run(&benchmark.started_at_random("search = local", seed)).results()[0].number("objective")
            {
                assert!(
                    (found / benchmark.optimum - 1.0).abs() < 2e-6,
                    "{}, seed {seed}: {found}",
                    benchmark.name
                );
                successes += 1;
            }
        }
        assert!(successes >= 98, "{}: {successes}", benchmark.name);
    }
}

#[test]
fn the_short_column_takes_fewer_calls_than_dakota() {
    // Dakota's best regression figure is 55, with only a local search for the design point.
    for method in ["single_loop", "sora", "pma", "unilevel"] {
        let record = optimum(&SHORT_COLUMN.script(&format!("method = {method}")));
        assert!(number(&record, "calls") <= 55.0, "{method}: {}", number(&record, "calls"));
    }
}

#[test]
fn moving_asymptotes_agree_with_sqp() {
    assert_relative(objective(&YOUN_CHOI.script("solver = mma")), YOUN_CHOI.optimum, 1e-5);
}

#[test]
fn thousands_of_variables_are_sized_by_moving_asymptotes() {
    // With the load at 1.6, Cauchy and Schwarz give the least volume as 1.6*sum(sqrt c)^2/20000.
    let least = 1.6 * (1..=2000).map(|i| (2.0 + f64::from(i).sin()).sqrt()).sum::<f64>().powi(2) / 20000.0;
    for method in ["auto", "pma", "sora"] {
        let script = format!(
            "design x[i in 1..2000] in [0.01, 1] start 1; random P ~ normal(mean = 1, std = 0.2)
             limit g = 20000 - P*sum((2 + sin(i))/x[i] for i in 1..2000); minimize sum(x); require beta(g) >= 3
             run optimize(reliability = form, method = {method})"
        );
        let record = optimum(&script);
        assert_relative(number(&record, "objective"), least, 1e-4);
        assert!(number(&record, "calls") < 1000.0);
    }
}

#[test]
fn a_mode_that_hides_from_the_local_search_is_found() {
    // From the means the search heads for A = c + 2, but B fails at c already.
    for method in METHODS {
        let script = format!(
            "design c in [0, 10]; random A ~ normal(mean = 0, std = 1); random B ~ normal(mean = 0, std = 1)
             limit g = (c + 2 - A)*(1 - exp(5*(B - c))); minimize c; require beta(g) >= 3
             run optimize(reliability = form, starts = 1, method = {method})"
        );
        assert_near(objective(&script), 3.0, 1e-6);
    }
}

#[test]
fn a_two_sided_tolerance_is_centred() {
    for limit in ["half - abs(X - 1)", "half^2 - (X - 1)^2", "min(half + 1 - X, X + half - 1)"] {
        let record = optimum(&format!(
            "design m in [-3, 4]; design half in [0, 10]; random X ~ normal(mean = m, std = 1)
             limit g = {limit}; minimize half; require beta(g) >= 3; {FORM}"
        ));
        assert_near(number(&record, "objective"), 3.0, 1e-6);
        assert_near(number(&record, "design.m"), 1.0, 1e-5);
    }
}

#[test]
fn a_bounded_load_does_not_trap_any_method_at_its_end() {
    for method in METHODS {
        let script = format!(
            "design r in [0, 20]; random U ~ uniform(lower = 0, upper = 10); limit g = r - U
             minimize r; require pf(g) <= 1e-3; run optimize(reliability = form, method = {method})"
        );
        assert_near(objective(&script), 9.99, 1e-6);
    }
}

#[test]
fn a_requirement_with_room_to_spare_changes_nothing() {
    for method in METHODS {
        let script = format!(
            "design d in [0, 9]; {UNIT_LOAD}; limit g = d - S; minimize exp(d) - 100*d; require beta(g) >= 3
             run optimize(reliability = form, method = {method})"
        );
        assert_near(number(&optimum(&script), "design.d"), 100.0_f64.ln(), 1e-5);
    }
}

#[test]
fn a_limit_that_only_says_yes_or_no() {
    let script = format!(
        "design c in [0, 10]; {UNIT_LOAD}; limit g = if S > c then -1 else 1; minimize c; require beta(g) >= 3; {FORM}"
    );
    assert_near(objective(&script), 3.0, 1e-4);
}

#[test]
fn ranges_and_starts_may_be_wild() {
    for ranges in [
        "[0, inf] start 40; design t in [0, inf] start 0.1",
        "[0, 1e6]; design t in [0, 1e6]",
        "[0, 5] start 0; design t in [0, 5] start 0",
    ] {
        let script = format!(
            "design w in {ranges}; {BEAM}; minimize w*t; require beta(yielding) >= 3; run optimize(reliability = form, starts = 1)"
        );
        assert_relative(objective(&script), LEAST_AREA, 1e-6);
    }
}

#[test]
fn a_start_where_the_model_is_undefined_gives_way_to_others() {
    let script = format!(
        "design r in [0, 20] start 1; {UNIT_LOAD}; limit g = sqrt(r - 4) - S; minimize r; require beta(g) >= 3; run optimize(starts = 1)"
    );
    assert_near(objective(&script), 13.0, 1e-6);
}

#[test]
fn corners_inflections_and_infinite_slopes() {
    let cases = [
        ("minimize abs(a - 1) + 2*abs(a + b - 0.3)", 0.0),
        ("minimize max(a + b, a - b, 1 - a)", 0.5),
        ("minimize a^3 + b^2", -8.0),
        ("minimize sqrt(a + 2) + (b - 1)^2", 0.0),
        ("minimize (a - 0.1)^2 + b^2; require a^2 + b^2 >= 1", 0.81),
    ];
    for (problem, least) in cases {
        assert_near(
            objective(&format!(
                "design a in [-2, 2]; design b in [-2, 2]; {problem}; run optimize(starts = 1)"
            )),
            least,
            1e-6,
        );
    }
}

#[test]
fn several_starts_report_the_other_optima() {
    // Its slope is x*(x - 1)*(x + 2), so its wells lie at 1 and at -2.
    let found = result("design x in [-3, 3] start 2; minimize x^4/4 + x^3/3 - x^2; run optimize");
    assert_near(found["objective"].as_f64().unwrap(), -8.0 / 3.0, 1e-9);
    assert_eq!(found["other_optima"].as_array().unwrap().len(), 1);
    assert_near(found["other_optima"][0]["objective"].as_f64().unwrap(), -5.0 / 12.0, 1e-9);
}

#[test]
fn a_variable_that_is_set_stays() {
    let outcome =
        Session::new().set("w", 2.4).run(&beam("minimize w*t\nrequire beta(yielding) >= 3\nrun optimize"));
    // Kuru 2011, table 3.7.
    assert_eq!(number(&outcome.results()[0], "design.w"), 2.4);
    assert_near(number(&outcome.results()[0], "design.t"), 3.9673, 1e-4);
}
