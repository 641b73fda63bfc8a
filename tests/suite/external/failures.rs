//! Programs that crash, hang or give nothing, and commands that are stopped.

use std::process::Command;

use super::{STANDARD, Study, assert_says, exactly, interrupt, real, results_of, wait_until};
use crate::support::assert_near;

const FORM: &str = "limit g = 3 - y\nrun form(g)";

/// Starts a child that ignores the polite signal, notes its number, and waits for it.
const HANGS: &str = "(trap '' TERM; exec sleep 600) & echo $! >\"$HOME/child\"; wait";

fn assert_child_ends(study: &Study) {
    let child = study.lines("child").remove(0);
    // Where nothing reaps orphans, it stays listed as a zombie.
    wait_until(&|| {
        let state = std::fs::read_to_string(format!("/proc/{child}/stat")).unwrap_or_default();
        let listed = Command::new("sh").arg("-c").arg(format!("kill -s 0 {child} 2>/dev/null")).status();
        state.contains(") Z ") || !listed.unwrap().success()
    });
}

#[test]
fn a_crash_is_told_with_its_inputs_its_last_words_and_its_folder() {
    let study = Study::of_x("seq 1 5000 >&2; echo 'mesh failed' >&2; echo deck >left; exit 7", "", FORM);
    let message = study.error("");
    for words in ["exit status 7", "x = 0", "5000\nmesh failed"] {
        assert_says(&message, words);
    }
    assert!(message.len() < 1000, "{message}");
    let folder = study.kept().into_iter().find(|folder| message.contains(folder.to_str().unwrap()));
    assert!(folder.unwrap().join("left").exists());
}

#[test]
fn every_kind_of_missing_output_is_a_model_error() {
    let cases = [
        ("true", "no JSON object"),
        ("echo '{\"z\": 1}'", "the object has `z`"),
        ("echo '{\"y\": NaN}'", "NaN for `y`"),
        ("echo '{\"y\": -Infinity}'", "infinite"),
        ("echo '{\"y\": null}'", "`null` is not a number"),
        ("echo '{\"y\": \"3\"}'", "is not a number"),
        ("echo '{\"y\": 1}'; printf '{\"y\": 2.'", "cut short"),
        ("echo '{\"y\": 1}'; echo '{\"y\": ****}'", "is faulty"),
        ("echo '{\"y\": 1}'; echo '*ERROR in deck'; exit 1", "*ERROR in deck"),
        ("kill -s KILL $$", "was killed"),
    ];
    for (solver, words) in cases {
        assert_says(Study::of_x(solver, "", "run evaluate(y)").error(""), words);
    }
}

#[test]
fn a_program_that_is_not_there_is_named() {
    let study =
        Study::new(&format!("{STANDARD}external s(x) -> y {{\ncommand = [\"no-such-solver\"]\n}}\n{FORM}"));
    assert_says(study.error(""), "`no-such-solver` could not be started");
}

#[test]
fn a_study_does_not_go_on_through_runs_that_all_crash() {
    let study = Study::of_x(
        "echo 'no licence' >&2; exit 1",
        "",
        "limit g = 3 - y\nrun monte_carlo(g, samples = 5000)",
    );
    assert_says(study.error("--jobs 2"), "no licence");
    assert!(study.starts().len() <= 7, "{:?}", study.starts());
}

#[test]
fn a_search_steps_back_from_a_crash_and_says_so() {
    // The first step, along the tangent of exp, lands far beyond the root at ln 5.
    let solver = format!("awk -v a=$1 'BEGIN {{ exit a > 3 }}' || exit 1\n{}", exactly("exp(a)"));
    let result = Study::of_x(&solver, "", "limit g = 5 - y\nrun form(g)").answer("");
    assert_near(real(&result["beta"]), 5_f64.ln(), 1e-4);
    assert_says(&result["warnings"], "of `solver` failed");
}

#[test]
fn a_failed_run_is_tried_again_if_the_script_says_so() {
    let solver = "[ $(wc -l <\"$HOME/log\") -ge 3 ] && echo '{\"y\": 4}'";
    let study = |retries| Study::of_solver("const x = 1", &["x"], solver, retries, "run evaluate(y)");
    assert_says(study("retries = 1").error(""), "last of 2 tries");
    let patient = study("retries = 2");
    let result = patient.answer("");
    assert_eq!((real(&result["value"]), real(&result["calls"]), patient.kept().len()), (4.0, 1.0, 0));
}

#[test]
fn a_time_limit_ends_the_whole_group_and_no_other() {
    let mut bystander = Command::new("sleep").arg("600").spawn().unwrap();
    let study = Study::of_x(HANGS, "timeout = 1.5", "run evaluate(y)");
    let results = study.results("");
    let was_spared = bystander.try_wait().unwrap().is_none();
    bystander.kill().unwrap();
    bystander.wait().unwrap();
    assert!(was_spared);
    assert_says(&results[0]["message"], "time limit of 1.5 s");
    assert_child_ends(&study);
}

#[test]
fn an_interrupt_ends_the_group_and_gives_no_answer() {
    let study = Study::of_x(HANGS, "", FORM);
    let command = study.start("");
    wait_until(&|| !study.lines("child").is_empty());
    interrupt(&command);
    let result = results_of(command).remove(0);
    assert_eq!(result["status"], "not_converged");
    assert_says(&result["message"], "the same command resumes");
    assert_child_ends(&study);
    assert!(study.kept().is_empty());
}

#[test]
fn no_program_outlives_a_command_that_is_killed() {
    let study = Study::of_x(&format!("sleep 0.5; {HANGS}"), "", FORM);
    let mut command = study.start("");
    wait_until(&|| !study.lines("child").is_empty());
    command.kill().unwrap();
    command.wait().unwrap();
    assert_child_ends(&study);
}
