//! The calls and errors of active learning: the tables in docs/surrogates.md.

#[path = "../tests/suite/surrogate/problems.rs"]
mod problems;

use problems::{PROBLEMS, Problem};
use rbdo::Session;

const SEEDS: u64 = 3;
const FOUR_BRANCH_SEEDS: u64 = 20;

struct Trial {
    calls: f64,
    /// In percent; NaN if there was no answer.
    error: f64,
    is_covered: bool,
    variables: usize,
}

fn main() {
    println!(
        "| Problem | Variables | Exact pf | Calls | Errors, % | `ci` holds it |\n|---|---|---|---|---|---|"
    );
    for problem in &PROBLEMS {
        let trials = trials(problem, SEEDS);
        let list = |text: fn(&Trial) -> String| trials.iter().map(text).collect::<Vec<_>>().join(", ");
        let (calls, errors) =
            (list(|trial| trial.calls.to_string()), list(|trial| format!("{:+.1}", trial.error)));
        let (name, variables, pf) = (problem.name, trials[0].variables, problem.pf);
        println!(
            "| {name} | {variables} | {pf:.2e} | {calls} | {errors} | {} of {SEEDS} |",
            covered(&trials)
        );
    }
    let mut trials = trials(&PROBLEMS[0], FOUR_BRANCH_SEEDS);
    trials.sort_by(|a, b| a.calls.total_cmp(&b.calls));
    let passed = trials.iter().filter(|trial| trial.error.abs() <= 5.0 && trial.calls <= 70.0).count();
    let worst = trials.iter().map(|trial| trial.error.abs()).max_by(f64::total_cmp).unwrap_or(f64::NAN);
    let [least, median, most] = [0, trials.len() / 2, trials.len() - 1].map(|place| trials[place].calls);
    println!(
        "\nFour branches: {passed} of {FOUR_BRANCH_SEEDS} seeds within 5% in at most 70 calls; {least} to {most} calls, \
         median {median}; worst error {worst:.1}%; `ci` holds the exact pf {} times.",
        covered(&trials)
    );
}

fn covered(trials: &[Trial]) -> usize {
    trials.iter().filter(|trial| trial.is_covered).count()
}

fn trials(problem: &Problem, seeds: u64) -> Vec<Trial> {
    let trial = |seed| {
        let outcome = Session::new().seed(seed).run(&format!("{}\nrun active_learning(g)", problem.script));
        let number = |path| outcome.results()[0].number(path).unwrap_or(f64::NAN);
        let json: serde_json::Value = serde_json::from_str(&outcome.to_json()).expect("the output is JSON");
        Trial {
            calls: number("calls"),
            error: 100.0 * (number("pf") / problem.pf - 1.0),
            is_covered: (number("ci.0")..=number("ci.1")).contains(&problem.pf),
            variables: json["results"][0]["importance"].as_object().map_or(0, |shares| shares.len()),
        }
    };
    (1..=seeds).map(trial).collect()
}
