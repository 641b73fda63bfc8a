//! What every sampler promises.

use rbdo::{Session, Status};

use super::study::{METHODS, PROBLEMS};
use super::{TAIL_3, only, with_normals};
use crate::support::{answers, assert_near, assert_relative, assert_sampled, number, run};

#[test]
fn each_method_finds_each_exact_answer() {
    for problem in &PROBLEMS {
        for method in METHODS.iter().filter(|method| method.suits(problem)) {
            let record = &answers(&(problem.script() + &method.statement("cov = 0.08")))[0];
            assert_sampled(record, problem.pf);
            assert!(number(record, "cov") <= 0.08, "{} on {}", method.analysis, problem.name);
        }
    }
}

/// Of 60 honest intervals, fewer than 51 hold the truth once in 1400 times.
#[test]
fn intervals_hold_the_truth_nineteen_times_in_twenty() {
    for method in &METHODS {
        let covered: usize =
            PROBLEMS[1..4].iter().map(|problem| method.covered(problem, 2.0 * method.cov, 20)).sum();
        assert!(covered >= 51, "{} {:?}: {covered} of 60", method.analysis, method.sampler);
    }
}

#[test]
fn threads_change_no_digit_and_the_seed_does() {
    for method in &METHODS {
        let script = PROBLEMS[4].script() + &method.statement("cov = 0.03");
        let digits = |threads, seed| {
            let outcome = Session::new().threads(threads).seed(seed).run(&script);
            ["pf", "cov", "calls"].map(|path| number(&outcome.results()[0], path))
        };
        assert_eq!(digits(1, 7), digits(3, 7), "{}", method.analysis);
        assert_ne!(digits(1, 7), digits(1, 8), "{}", method.analysis);
    }
}

#[test]
fn units_change_nothing() {
    for method in &METHODS {
        let [small, large] = [1e-12, 1e9].map(|unit| {
            let limit =
                format!("limit g = {unit:e}*(2.5 - x[1] + 0.1*x[2]^2)\n{}", method.statement("cov = 0.05"));
            number(&answers(&with_normals(2, &limit))[0], "pf")
        });
        assert_relative(small, large, 1e-4);
    }
}

#[test]
fn samples_are_exactly_the_calls() {
    for sampler in ["random", "latin_hypercube", "sobol"] {
        for samples in [1, 7, 513, 100_003] {
            let run = format!(
                "limit g = x[1] + x[2]\nrun monte_carlo(g, samples = {samples}, sampler = {sampler})"
            );
            assert_eq!(number(&only(&with_normals(2, &run)), "calls"), f64::from(samples));
        }
    }
}

#[test]
fn even_plans_beat_random_points_where_one_variable_decides() {
    let cov = |sampler: &str| {
        let run = format!(
            "limit g = 1 - x[1] + 0.02*x[2]\nrun monte_carlo(g, samples = 65536, sampler = {sampler})"
        );
        number(&answers(&with_normals(2, &run))[0], "cov")
    };
    assert!(cov("latin_hypercube") < 0.4 * cov("random"));
    assert!(cov("sobol") < 0.4 * cov("random"));
}

#[test]
fn an_option_that_would_be_ignored_is_an_error() {
    for option in ["cov = 0.1", "max_calls = 50"] {
        let outcome =
            run(&with_normals(1, &format!("limit g = 1 - x[1]\nrun monte_carlo(g, samples = 9, {option})")));
        assert_eq!(outcome.exit_status(), 1);
        assert!(outcome.to_json().contains("would be ignored"));
    }
}

#[test]
fn max_calls_is_kept_and_leaves_an_interval_but_no_answer() {
    for method in &METHODS {
        for limit in [3000.0, 100_000.0] {
            let options = format!("cov = 1e-4, max_calls = {limit}");
            let record = only(&(PROBLEMS[3].script() + &method.statement(&options)));
            assert_eq!(record.status(), Status::NotConverged, "{} within {limit}", method.analysis);
            assert!(number(&record, "calls") <= limit, "{} within {limit}", method.analysis);
            assert!(record.number("pf").is_none() && number(&record, "ci.1") > 0.5 * PROBLEMS[3].pf);
        }
    }
}

#[test]
fn a_budget_of_next_to_nothing_gives_no_answer() {
    for method in &METHODS {
        for limit in [1, 2, 30] {
            let record = only(&(PROBLEMS[1].script() + &method.statement(&format!("max_calls = {limit}"))));
            assert!(matches!(record.status(), Status::NotConverged | Status::NoFailureFound), "{record:?}");
        }
    }
}

#[test]
fn certain_failure_and_proved_safety() {
    for method in &METHODS {
        let script = |limit| {
            format!(
                "random u ~ uniform(lower = 0, upper = 1)\nlimit g = {limit}\n{}",
                method.statement("seed = 2")
            )
        };
        for limit in ["u - 2", "-1"] {
            let failing = &answers(&script(limit))[0];
            assert_eq!((number(failing, "pf"), failing.number("beta")), (1.0, None), "{}", method.analysis);
        }
        for limit in ["2 - u", "1"] {
            let safe = &answers(&script(limit))[0];
            assert_eq!((safe.status(), number(safe, "pf")), (Status::CannotFail, 0.0), "{}", method.analysis);
        }
    }
}

#[test]
fn no_failure_seen_gives_the_binomial_bound() {
    let record = only(&with_normals(1, "limit g = 9 - x[1]\nrun monte_carlo(g, samples = 1e5)"));
    assert_eq!((record.status(), record.number("pf")), (Status::NoFailureFound, None));
    assert_relative(number(&record, "ci.1"), 1.0 - 0.025f64.powf(1e-5), 1e-6);
}

#[test]
fn undefined_samples_are_an_error_if_they_matter_and_a_warning_if_not() {
    for method in &METHODS {
        // Beyond 2.2 the root has no value, and that is a third as likely as failure.
        let record = only(&with_normals(
            2,
            &format!("limit g = sqrt(2.2 - x[1]) - 0.7 + 0.01*x[2]\n{}", method.statement("cov = 0.05")),
        ));
        assert_eq!(record.status(), Status::ModelError, "{}", method.analysis);
        let message = record.message().unwrap_or_default();
        assert!(message.contains("sqrt(2.2 - x[1])") && message.contains("line 2"), "{message}");
    }
    let record = only(&with_normals(1, "limit g = sqrt(4 - x[1]) - 2\nrun monte_carlo(g, samples = 1e6)"));
    assert_sampled(&record, 0.5);
    assert!(record.warnings()[0].contains("sqrt"));
    assert_eq!(number(&record, "calls"), 1e6);
}

#[test]
fn subset_simulation_crosses_plateaus_and_steps() {
    for limit in ["min(0.5, 3 - x[1])", "max(0, 3 - x[1])", "if x[1] >= 3 then -1 else 1", "floor(4 - x[1])"]
    {
        let script = with_normals(1, &format!("limit g = {limit}\nrun subset_simulation(g, cov = 0.03)"));
        assert_sampled(&answers(&script)[0], TAIL_3);
    }
}

/// The exact figures are integrals over x[2] by SciPy's `quad`.
#[test]
fn lines_and_directions_give_the_derivatives_by_the_design() {
    for analysis in ["line_sampling", "directional_sampling"] {
        let script = format!(
            "design a in [0, 5] start 3\ndesign b in [0, 1] start 0.1\nrandom r ~ normal(mean = a, std = 1)\n\
             random y ~ normal(mean = 0, std = 1)\nlimit g = r + b*y^2\nrun {analysis}(g, cov = 0.005)"
        );
        let record = &answers(&script)[0];
        assert_sampled(record, 1.043_598_759e-3);
        assert_relative(number(record, "pf_gradient.a"), -3.483_814_707e-3, 0.03);
        assert_relative(number(record, "pf_gradient.b"), -2.129_267_271e-3, 0.1);
        assert_near(number(record, "sensitivity.a"), 0.994, 0.02);
    }
}

#[test]
fn no_derivative_is_given_across_a_jump() {
    let rest =
        "design a in [0, 5] start 3\nlimit g = if x[1] > a then -1 else 4 - x[1]\nrun line_sampling(g)";
    let record = only(&with_normals(1, rest));
    assert_sampled(&record, TAIL_3);
    assert!(record.number("pf_gradient.a").is_none() && record.warnings()[0].contains("jumps"));
}
