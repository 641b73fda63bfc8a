//! `rbdo check`.

use super::{ENDLESS, Folder, MARGIN, assert_says};

fn folder() -> Folder {
    let folder = Folder::with_script(&format!("{MARGIN}{ENDLESS}"));
    folder.write("doubtful.rbdo", "random X ~ normal(mean = 0, std = 1)");
    folder.write("wrong.rbdo", "const σ = 1\nlet y = σ + z");
    folder
}

#[test]
fn a_good_script_is_silent_and_a_warning_is_no_failure() {
    let good = folder().run("check a.rbdo");
    assert_eq!((good.status, good.output + &good.errors), (0, String::new()));
    let doubtful = folder().run("check doubtful.rbdo");
    assert_eq!(doubtful.status, 0);
    assert_says(&doubtful.output, "nothing uses");
}

#[test]
fn the_short_form_has_a_line_for_each_and_counts_characters() {
    let ran = folder().run("check --short a.rbdo missing.rbdo wrong.rbdo");
    let lines: Vec<_> = ran.output.lines().collect();
    assert_eq!((ran.status, lines.len()), (1, 2));
    assert!(lines[0].starts_with("missing.rbdo:1:1: error: cannot read"));
    assert!(lines[1].starts_with("wrong.rbdo:2:13: error: `z`"));
}

#[test]
fn several_files_give_one_object_with_errors_first() {
    let json = folder().pipe("check --json doubtful.rbdo - wrong.rbdo", "let").json();
    let files: Vec<_> = json["diagnostics"].as_array().unwrap().iter().map(|found| &found["file"]).collect();
    assert_eq!(files, ["<stdin>", "wrong.rbdo", "doubtful.rbdo"]);
}
