//! Nothing is lost, and nothing stale is answered.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use super::{Study, assert_says, entries, exactly, results_of, wait_until};

const FORM: &str = "limit g = 3 - y\nrun form(g)";
const IN_RUNS: &str = "store = \"runs\"";

/// All of a result but how it was come by.
fn substance(mut result: Value) -> Value {
    result.as_object_mut().unwrap().retain(|field, _| field != "seconds" && field != "cached_calls");
    result
}

fn saved(study: &Study) -> Vec<PathBuf> {
    entries(&study.path("runs/v1")).iter().flat_map(|program| entries(program)).collect()
}

#[test]
fn a_study_that_is_killed_resumes_to_the_same_result() {
    let solver = format!(
        "if [ -e \"$HOME/trap\" ] && [ $(wc -l <\"$HOME/log\") -eq 8 ]; then sleep 600; fi\n{}",
        exactly("a + 0.1*a*a*a")
    );
    let whole = Study::of_x(&solver, "", FORM);
    let expected = whole.answer("--jobs 1");

    let study = Study::of_x(&solver, "", FORM);
    study.write("trap", "");
    let mut command = study.start("--jobs 1");
    wait_until(&|| study.starts().len() == 8);
    command.kill().unwrap();
    command.wait().unwrap();
    let resumed = study.answer("--jobs 1");
    assert_eq!(resumed["cached_calls"], 7);
    assert_eq!(substance(resumed), substance(expected));
    // Only the run that was under way was started twice.
    let mut starts = study.starts();
    assert_eq!(starts.remove(7), starts[7]);
    assert_eq!(starts, whole.starts());
}

#[test]
fn a_torn_or_altered_entry_is_run_again() {
    let study = Study::of_x(&exactly("a + 1"), IN_RUNS, FORM);
    let first = study.answer("");
    let (files, starts) = (saved(&study), study.starts().len());
    let text = |index: usize| fs::read_to_string(&files[index]).unwrap();
    fs::write(&files[0], &text(0)[..30]).unwrap();
    fs::write(&files[1], text(1).replace("\"outputs\":[", "\"outputs\":[9")).unwrap();
    fs::write(&files[2], text(3)).unwrap();
    assert_eq!(substance(study.answer("")), substance(first));
    assert_eq!(study.starts().len(), starts + 3);
    let last = study.answer("");
    assert_eq!(last["cached_calls"], last["calls"]);
}

#[test]
fn whatever_could_change_an_output_changes_the_key() {
    let script = |word: &str, lines: &str| {
        format!(
            "const x = 1\nexternal s(x) -> y {{\ncommand = [\"sh\", \"-c\", \"cat deck mesh/more\", \"{word}\"]
             templates = [\"deck\"]\nfiles = [\"mesh\"]\n{lines}\n}}\nrun evaluate(y)"
        )
    };
    let study = Study::new(&script("a", "y = keyword(\"y\")"));
    fs::create_dir(study.path("mesh")).unwrap();
    study.write("deck", "y {{x}} 5\n");
    study.write("mesh/more", "");
    let cached = |flags| study.answer(flags)["cached_calls"] == 1;
    assert!(!cached("") && cached("") && !cached("--no-cache") && !cached("--set x=2"));
    let changes = [
        ("deck", "y {{x}} 6\n".into()),
        ("mesh/more", "finer".into()),
        ("a.rbdo", script("b", "y = keyword(\"y\")")),
        ("a.rbdo", script("b", "y = keyword(\"y\", column = 2)")),
        ("a.rbdo", script("b", "y = keyword(\"y\", column = 2)\nenvironment = [\"A=1\"]")),
    ];
    for (file, contents) in changes {
        study.write(file, &contents);
        assert!(!cached("") && cached(""), "{contents}");
    }
    study.write("a.rbdo", script("a", "y = keyword(\"y\")\ntimeout = 99\nretries = 1"));
    study.write("deck", "y {{x}} 5\n");
    study.write("mesh/more", "");
    assert!(cached(""));
}

#[test]
fn a_program_that_is_rebuilt_is_run_again() {
    use std::os::unix::fs::PermissionsExt;
    let study = Study::new("const x = 1\nexternal s(x) -> y {\ncommand = [\"./solver\"]\n}\nrun evaluate(y)");
    for value in [1.0, 2.0] {
        study.write("solver", format!("#!/bin/sh\necho '{{\"y\": {value}}}'"));
        fs::set_permissions(study.path("solver"), fs::Permissions::from_mode(0o755)).unwrap();
        assert_eq!(study.answer("")["value"], value);
    }
}

#[test]
fn a_file_that_is_edited_during_a_study_does_not_reach_it() {
    let solver = format!("echo 'exit 1' >\"$HOME/solver.sh\"\n{}", exactly("a"));
    assert_eq!(Study::of_x(&solver, "", FORM).answer("")["warnings"], Value::Array(Vec::new()));
}

#[test]
fn two_commands_share_a_store_and_make_each_run_once() {
    let solver = format!("sleep 0.02\n{}", exactly("a"));
    let study = Study::of_x(&solver, IN_RUNS, "limit g = 0.5 - y\nrun monte_carlo(g, samples = 40)");
    let [one, other] = [study.start(""), study.start("")].map(|command| results_of(command).remove(0));
    assert_eq!(substance(one), substance(other));
    assert_eq!(study.starts().len(), 40);
}

#[test]
#[cfg(target_os = "linux")]
fn on_a_full_disk_no_run_starts_that_could_not_be_saved() {
    let study = Study::of_x(&exactly("a + 1"), IN_RUNS, FORM);
    let first = study.answer("");
    let (file, starts) = (saved(&study).remove(0), study.starts().len());
    // A limit of zero on the size of files makes every write fail, as a full disk does.
    fs::remove_file(&file).unwrap();
    let mut limited = std::process::Command::new("sh");
    limited.arg("-c").arg("trap '' XFSZ; ulimit -f 0; exec \"$0\" a.rbdo --allow-external");
    let output = limited.arg(env!("CARGO_BIN_EXE_rbdo")).current_dir(study.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert_says(String::from_utf8_lossy(&output.stdout), "runs cannot be saved");
    assert_eq!(study.starts().len(), starts);
    assert_eq!(substance(study.answer("")), substance(first));
    assert_eq!(study.starts().len(), starts + 1);
}

#[test]
fn a_store_that_cannot_be_made_stops_a_study_only_if_the_script_names_it() {
    let named = Study::of_x(&exactly("a"), IN_RUNS, FORM);
    named.write("runs", "a file");
    assert_says(named.error(""), "--no-cache");
    assert!(named.starts().is_empty());

    let unnamed = Study::of_x(&exactly("a"), "", FORM);
    unnamed.write("cache", "a file");
    unnamed.write("Library", "a file");
    assert_says(&unnamed.answer("")["warnings"], "not being saved");
}
