//! Derivatives across a program. Expected values are the formulas' own derivatives.

use super::{Study, assert_says, exactly, printing, real};
use crate::support::{assert_near, assert_relative};

const TWO: &str = "random a ~ normal(mean = 2.1, std = 0.3)\nrandom b ~ normal(mean = 3.3, std = 0.3)";

fn evaluated(above: &str, solver: &str, settings: &str) -> (Study, serde_json::Value) {
    let study = Study::of_solver(above, &["a", "b"], solver, settings, "run evaluate(y)");
    let result = study.answer("");
    (study, result)
}

#[test]
fn steps_suit_inputs_of_any_size_and_at_zero() {
    for (mean, std) in [(0.0, 1e-9), (0.0, 1e9), (2.1e11, 1e10), (1000.0, 0.01)] {
        let above = format!("random a ~ normal(mean = {mean:e}, std = {std:e})\nconst b = {std:e}");
        let (study, result) = evaluated(&above, &exactly(&format!("exp((a - {mean:e})/b)")), "");
        assert_relative(real(&result["gradient"]["a"]), 1.0 / std, 2e-4);
        assert_eq!(result["warnings"].as_array().unwrap().len(), 0, "{result}");
        // The point, three runs to measure the noise, and one step. The constant never moves.
        assert_eq!(result["calls"], 5);
        assert!(study.starts().iter().all(|start| start.split(' ').nth(1).unwrap().parse() == Ok(std)));
    }
}

#[test]
fn steps_stay_within_the_bounds_of_a_design() {
    let above = "design a in [0, 2] start 2\ndesign b in [0, 1] start 0";
    let (study, result) = evaluated(above, &exactly("a*a + 3*b"), "differences = central");
    assert_relative(real(&result["gradient"]["a"]), 4.0, 1e-4);
    assert_relative(real(&result["gradient"]["b"]), 3.0, 1e-4);
    let numbers = study.starts().join(" ");
    assert!(numbers.split(' ').all(|number| (0.0..=2.0).contains(&number.parse().unwrap())), "{numbers}");
}

#[test]
fn the_steps_of_a_gradient_run_as_one_batch() {
    // The fifth run to start is the first step, and it waits for the other.
    let solver = format!("while [ $(wc -l <\"$HOME/log\") -eq 5 ]; do sleep 0.02; done\n{}", exactly("a*b"));
    let result =
        Study::of_solver(TWO, &["a", "b"], &solver, "timeout = 20", "run evaluate(y)").answer("--jobs 2");
    assert_eq!((real(&result["calls"]), result["warnings"].as_array().unwrap().len()), (6.0, 0));
}

#[test]
fn few_printed_digits_lengthen_the_step() {
    for (format, tolerance) in [("%.6e", 3e-3), ("%.3e", 1e-2)] {
        let (_, result) = evaluated(TWO, &printing(format, "a*a*b"), "");
        assert_relative(real(&result["gradient"]["a"]), 2.0 * 2.1 * 3.3, tolerance);
        assert_eq!(result["warnings"].as_array().unwrap().len(), 0, "{result}");
    }
}

#[test]
fn digits_or_noise_that_swamp_the_step_are_warned_of() {
    let warnings = |solver: &str, settings| evaluated(TWO, solver, settings).1["warnings"].clone();
    assert_says(warnings(&printing("%.4e", "a*a*b"), "step = 1e-6"), "too few digits");
    assert_says(warnings(&printing("%.1f", "a*b"), ""), "too few digits");
    assert_says(warnings(&exactly("a*b + 1e-4*sin(1e9*a*b)"), "step = 1e-5"), "too much noise");
}

#[test]
fn a_noisy_program_still_gives_the_index() {
    // b - a is normal with mean 1.2 and deviation 0.3 sqrt 2.
    let solver = exactly("b - a + 1e-5*sin(1e9*a*b)");
    let result = Study::of_solver(TWO, &["a", "b"], &solver, "", "limit g = y\nrun form(g)").answer("");
    assert_near(real(&result["beta"]), 8_f64.sqrt(), 1e-3);
}

#[test]
fn a_narrow_field_does_not_round_the_step_away() {
    let study = Study::new(&format!(
        "{TWO}\nexternal s(a, b) -> y {{\ncommand = [\"sh\", \"s.sh\", \"{{{{a:.2f}}}}\", \"{{{{b}}}}\"]
         files = [\"s.sh\"]\n}}\nrun evaluate(y)"
    ));
    study.write("s.sh", exactly("7*a + b"));
    assert_relative(real(&study.answer("")["gradient"]["a"]), 7.0, 1e-9);
}

#[test]
fn supplied_slopes_cost_no_run_and_the_rest_are_by_differences() {
    let whole = r#"echo '{"y": 1, "gradient": {"y": {"a": 5, "b": -6}}}'"#;
    let (_, result) = evaluated(TWO, whole, "gradient = true");
    assert_eq!(result["gradient"], serde_json::json!({"a": 5.0, "b": -6.0}));
    assert_eq!((real(&result["calls"]), result["derivatives"].as_str()), (1.0, Some("supplied")));

    let part = format!("echo '{{\"gradient\": {{\"y\": {{\"a\": 5}}}}}}' >slopes.json\n{}", exactly("a*b"));
    let (_, result) = evaluated(TWO, &part, "gradient = \"slopes.json\"");
    assert_eq!(result["gradient"]["a"], 5.0);
    assert_relative(real(&result["gradient"]["b"]), 2.1, 1e-6);

    let misnamed = Study::of_solver(
        TWO,
        &["a", "b"],
        &whole.replace("\"b\"", "\"B\""),
        "gradient = true",
        "run evaluate(y)",
    );
    assert_says(misnamed.error(""), "no keys but `a` or `b`");
}

#[test]
fn second_derivatives_are_by_differences_too() {
    let above = "random a ~ normal(mean = 0, std = 1)\nrandom b ~ normal(mean = 0, std = 1)";
    let sorm =
        Study::of_solver(above, &["a", "b"], &exactly("3 - a + 0.1*b*b"), "", "limit g = y\nrun sorm(g)")
            .answer("");
    assert_near(real(&sorm["curvatures"][0]), 0.2, 1e-4);
}

#[test]
fn curvatures_from_too_few_digits_are_warned_of() {
    let above = "random a ~ normal(mean = 0, std = 1)\nrandom b ~ normal(mean = 0.2, std = 1)";
    let warnings = |format| {
        let solver = printing(format, "100 + a + 0.15*b*b");
        Study::of_solver(above, &["a", "b"], &solver, "", "limit g = 103 - y\nrun sorm(g)").answer("")["warnings"].clone()
    };
    assert_says(warnings("%.7g"), "too rough for curvatures");
    assert_says(warnings("%.5g"), "too rough for curvatures");
    assert!(!warnings("%.17g").to_string().contains("too rough"));
}
