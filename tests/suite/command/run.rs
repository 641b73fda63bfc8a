//! `rbdo run`: its arguments, its exit statuses and its text.

use std::process::Stdio;

use super::{Folder, MARGIN, assert_says};
use crate::support::assert_near;

fn form() -> String {
    format!("{MARGIN}run form(g)\n")
}

#[test]
fn the_answer_comes_first_and_without_colour() {
    let folder = Folder::with_script(&form());
    for ran in [
        folder.run("run a.rbdo"),
        folder.run("a.rbdo"),
        folder.pipe("run -", &form()),
        folder.pipe("-", &form()),
    ] {
        assert_eq!((ran.status, ran.errors.as_str()), (0, ""));
        // The normal tail beyond 3 is 0.0013499.
        assert!(ran.output.starts_with("form(g)\n  beta = 3.000    pf = 1.350e-3\n"), "{}", ran.output);
        assert!(!ran.output.contains('\x1b'));
    }
}

#[test]
fn set_replaces_a_constant() {
    let ran = Folder::with_script(&form()).run("--json --set load=1 --set load=8.5 a.rbdo");
    assert_near(ran.json()["results"][0]["beta"].as_f64().unwrap(), 1.5, 1e-9);
}

#[test]
fn wrong_usage_prints_no_results() {
    let folder = Folder::with_script(&form());
    let cases = [
        ("--set lode=1", "lode"),
        ("--set R=1", "`R`"),
        ("--set load", "L=120"),
        ("--set load=1,5", "decimal point"),
        ("--set load=nan", "finite"),
        ("--threads 0", "--threads"),
        ("--csv -", "standard output"),
    ];
    for (arguments, words) in cases {
        let ran = folder.run(&format!("run a.rbdo --json {arguments}"));
        assert_eq!((ran.status, ran.output.as_str()), (2, ""), "{arguments}");
        assert_says(&ran.errors, words);
    }
}

#[test]
fn a_misspelt_command_is_named() {
    let folder = Folder::with_script(&form());
    assert_says(&folder.run("chek a.rbdo").errors, "`check`");
    assert_says(&folder.run("a.rbdo a.rbdo").errors, "one script");
    assert_says(&folder.run("a").errors, "`a.rbdo`");
}

#[test]
fn a_script_with_errors_runs_nothing() {
    let folder = Folder::with_script(&format!("{}limit h = Rr - S", form()));
    let text = folder.run("a.rbdo");
    assert_eq!((text.status, text.output.as_str()), (1, ""));
    assert_says(&text.errors, "a.rbdo:6:11");
    folder.write("picture.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01");
    for (file, code) in [
        ("a.rbdo", "unknown_name"),
        ("b.rbdo", "unreadable"),
        (".", "unreadable"),
        ("picture.png", "not_text"),
    ] {
        let ran = folder.run(&format!("run {file} --json"));
        let (json, error) = (ran.json(), &ran.json()["diagnostics"][0]);
        assert_eq!((ran.status, &error["code"], &error["file"]), (1, &code.into(), &file.into()));
        assert_eq!(json["results"], serde_json::json!([]));
    }
}

#[test]
fn an_analysis_without_an_answer_does_not_stop_the_others() {
    let ran = Folder::new().pipe("-", &format!("{MARGIN}run evaluate(sqrt(S - R))\nrun form(g)"));
    assert_eq!(ran.status, 3);
    assert_says(&ran.output, "no answer: model error");
    assert_says(&ran.output, "beta = 3.000");
}

#[test]
fn a_sweep_is_one_table_with_its_notes() {
    let ran =
        Folder::new().pipe("-", &format!("{MARGIN}run evaluate(sqrt(R - S)) for load in {{1, 9.75, 11}}"));
    let lines: Vec<_> = ran.output.lines().collect();
    let table =
        ["   load   value   notes", "   1        3", "   9.75     0.5", "  11              model error [1]"];
    assert_eq!((ran.status, &lines[1..5]), (3, &table[..]), "{}", ran.output);
    assert!(lines[6].starts_with("  [1] ") && ran.output.contains("line 5"), "{}", ran.output);
}

#[test]
fn a_sweep_over_limits_or_variables_keeps_each_value_under_its_heading() {
    let runs = "limit h = R - S + 1\nrun form(each) for each in {g, h}\n\
                run evaluate(x) for x in {R, 3}\nrun evaluate(x) for x in {1, R, 3}";
    let folder = Folder::with_script(&format!("{MARGIN}{runs}"));
    let ran = folder.run("a.rbdo --report a.html");
    assert_eq!(ran.status, 0, "{ran:?}");
    for lines in [
        "form(g, h)\n  target    beta         pf\n  g        3.000   1.350e-3\n  h        4.000",
        "evaluate(R, 3)\n  x   target   value\n      R           10\n  3   3            3\n",
    ] {
        assert_says(&ran.output, lines);
    }
}

#[test]
fn a_sweep_keeps_what_all_its_answers_say() {
    let ran =
        Folder::new().pipe("-", &format!("{MARGIN}limit h = R/S - 1\nrun fosm(h) for load in {{6, 7}}"));
    assert_eq!(ran.output.matches("only for a linear g").count(), 1, "{}", ran.output);
}

#[test]
fn a_long_table_is_cut_unless_it_is_asked_for() {
    let folder = Folder::with_script(
        "random x[i in 1..40] ~ normal(mean = 1, std = 1/i)\nlimit g = sum(x) - 38\nrun form(g)",
    );
    let (cut, whole) = (folder.run("a.rbdo").output, folder.run("a.rbdo --full").output);
    assert!(cut.contains("20 more rows") && !cut.contains("x[40]"), "{cut}");
    assert!(!whole.contains("more rows") && whole.contains("x[40]"), "{whole}");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with_script(&format!("{}{}", form(), super::ENDLESS));
    for arguments in ["a.rbdo", "help", "--help", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = folder.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &b""[..]), "{arguments}");
    }
}

#[test]
fn help_covers_the_command_and_the_language() {
    let folder = Folder::new();
    assert_says(&folder.run("--help").output, "Examples:");
    assert_says(&folder.run("help").output, "lognormal");
    assert_says(&folder.run("help FORM").output, "search");
    let both = folder.run("help run").output;
    assert!(both.contains("Exit status") && both.contains("run (statement)"), "{both}");
    let misspelt = folder.run("help lognormel");
    assert_eq!(misspelt.status, 2);
    assert_says(&misspelt.errors, "`lognormal`");
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_says(&folder.run(&format!("completions {shell}")).output, "allow-external");
    }
}
