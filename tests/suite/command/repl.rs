//! The REPL, through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use super::{Folder, MARGIN, Ran, SIZING, assert_says};

fn typed(lines: &str) -> Ran {
    Folder::new().pipe("repl", lines)
}

/// Each reliability index that the output leads with.
fn indices(output: &str) -> Vec<&str> {
    output.lines().filter_map(|line| line.strip_prefix("  beta = ")?.split(' ').next()).collect()
}

#[test]
fn bare_expressions_show_their_values() {
    let ran = Folder::new()
        .pipe("", &format!("{MARGIN}2^10\n-load\nload > 8\ng\n[[1, 2], [3, 4.5]]\nsqrt(S - R)\nbeta(g)"));
    assert_eq!(
        ran.output,
        "1024\n-7\nfalse\n3  (with random variables at their means)\n  1   2\n  3   4.5\n"
    );
    assert!(ran.errors.contains("sqrt") && ran.errors.contains("run reliability"), "{ran:?}");
}

#[test]
fn a_random_variable_shows_its_moments_and_density() {
    let output = typed("random X ~ exponential(mean = 2)\nX").output;
    let lines: Vec<_> = output.lines().collect();
    // The fractiles are -2 ln(0.95) and -2 ln(0.05).
    let row: Vec<_> = lines[1].split_whitespace().collect();
    assert_eq!(row, ["X", "exponential", "2", "2", "1.000", "0.102587", "5.99146"]);
    assert!(lines[3].starts_with("  █") && lines[3].chars().count() < 6, "{output}");
    assert!(lines.last().unwrap().starts_with("  0 "), "{output}");
}

#[test]
fn all_that_depends_on_a_redeclared_name_follows() {
    // The new deviation is declared below `g`, and hypot(0.6, spread) is 1.5.
    let changes = "const load = 8\nrun form(g)\nconst v = 1.89\nconst spread = sqrt(v)\n\
                   random S ~ normal(mean = load, std = spread)\nrun form(g)\n:undo\n:undo\nrun form(g)";
    let ran = typed(&format!("{MARGIN}run form(g)\n{changes}"));
    assert_eq!(indices(&ran.output), ["3.000", "2.000", "1.333", "2.000"], "{ran:?}");
}

#[test]
fn a_redeclaration_never_slips_past_a_function_to_the_built_in_that_it_hides() {
    let ran = typed("let weight = 1\nfn gamma(z) = 18*z\nlet weight = gamma(3)\nweight");
    assert_eq!(ran.output, "1\n");
    assert_says(&ran.errors, "built-in");
}

#[test]
fn statements_without_names_are_replaced_by_their_subject() {
    let changes =
        "correlate R, S = 0.2\ncorrelate S, R = 0.5\nrequire d <= 9\nrequire d <= 2*load\nrequire d <= -8";
    let script = typed(&format!("{MARGIN}design d in [-9, 1]\n{changes}\n:list")).output;
    let kept: Vec<_> = script.lines().skip(5).map(|line| &line[6..]).collect();
    assert_eq!(kept, ["correlate S, R = 0.5", "require d <= -8", "require d <= 2*load"]);
}

#[test]
fn strong_correlations_may_be_typed_a_pair_at_a_time() {
    let lines = "random x[i in 1..3] ~ normal(mean = 1, std = 1)\nlimit g = 10 - sum(x)\ncorrelate x[1], x[2] = 0.9\n\
                 correlate x[1], x[3] = 0.9\nrun form(g)\ncorrelate x[2], x[3] = 0.9\nrun form(g)";
    // The first run is refused. The second is 7/sqrt(3 + 6*0.9).
    let ran = typed(lines);
    assert_eq!(indices(&ran.output), ["2.415"], "{ran:?}");
    assert_says(&ran.errors, "error[bad_correlation]");
}

#[test]
fn a_bad_line_leaves_the_state_as_it_was() {
    let bad = [
        ("let y = (1 +", "input:1"),
        ("x = 3", "let"),
        ("random R ~ normal(mean = 10, std = -1)", "std"),
        ("const load = [1, 2]", "random S"),
        ("let R = g + 1", "itself"),
        ("run frm(g)", "`form`"),
        ("form(g)", "`run form(g)`"),
        (":drop load", "still needed"),
        (":load missing.rbdo", "cannot read"),
        (":lst", ":list"),
    ];
    let before = typed(&format!("{MARGIN}:list")).output;
    for (line, words) in bad {
        let ran = typed(&format!("{MARGIN}{line}\n:list"));
        assert_eq!((ran.status, &ran.output), (0, &before), "{line}");
        assert_says(&ran.errors, words);
    }
}

#[test]
fn a_piped_script_means_what_it_does_in_a_file() {
    let script = "design d in [1, inf]\n  start 4 # needed\nlet a = d\n\n    * 3\n  - 2\nrun evaluate(a)\n  for d in {1, 2}\n";
    let ran = typed(&format!("{script}a"));
    assert_eq!(ran.errors, "");
    let table = |output: &str| output.lines().take(4).collect::<String>();
    assert_eq!(table(&ran.output), table(&Folder::new().pipe("-", script).output));
    assert!(ran.output.ends_with("\n10\n"), "{ran:?}");
}

#[test]
fn lines_that_come_together_mean_what_they_do_one_by_one() {
    let lines = [
        "# The sizing",
        SIZING,
        "d\nlater\nsqrt(16)\nfn sqrt(x) = x\nsqrt(16)\nconst later = 2\nlater\n_asked1\nS\nS > 1\n[i*d for i in 1..2]",
        "run optimize(reliability = form)\nd\nrun form(g)\nrequire S <= 9\nlet bad = nothing\nbeta(g)",
        "const load = 6\nconst extra = 1\nd + extra\nrun form(g)\nrun form(g)\nlet e = 2*d\ne\n:undo\ne\n:undo\n:list",
    ];
    let lines: Vec<_> = lines.iter().flat_map(|part| part.lines()).collect();
    // A command parts the lines around it.
    let [together, apart] = ["\n", "\n:help undo\n"].map(|between| typed(&lines.join(between)));
    let said = |ran: &Ran| -> Vec<String> {
        let lines = ran.output.lines().filter(|line| !line.contains(":undo") && !line.contains(" · "));
        lines.chain(ran.errors.lines()).map(String::from).collect()
    };
    assert_eq!(said(&together), said(&apart));
    assert!(together.output.starts_with("15\n4\n16\n2\n"), "{together:?}");
    assert_eq!(indices(&together.output), ["3.000"; 3]);
}

#[test]
fn a_long_script_is_taken_whole_around_its_errors() {
    let line = |k: usize| match k % 1000 {
        0 => format!("let y{k} = typo\nlet y{k} = y{} + 1\ny{k}\n", k - 1),
        _ => format!("let y{k} = y{} + 1\n", k - 1),
    };
    let ran = typed(&format!("const y0 = 0\n{}:undo\ny1999", (1..=2000).map(line).collect::<String>()));
    assert_eq!((ran.output.as_str(), ran.errors.matches("error").count()), ("1000\n2000\n1999\n", 2));
}

#[test]
fn undoing_a_load_goes_back_to_the_files_of_before() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("other")).unwrap();
    for (file, contents) in
        [("t.csv", "x\n1\n2\n"), ("other/t.csv", "x\n10\n20\n"), ("other/a.rbdo", "const a = 1")]
    {
        folder.write(file, contents);
    }
    let lines = "data t = csv(\"t.csv\")\n:load other/a.rbdo\n:undo\nsum(t.x)";
    assert_eq!(folder.pipe("repl", lines).output, "3\n");
}

#[test]
fn a_program_can_converse_over_the_pipe() {
    let folder = Folder::new();
    let mut child = folder.command("").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut replies = BufReader::new(output).lines();
    for (lines, reply) in [("const a = 2\na\nlet b = (a +\n", "2"), ("1)\nb\n", "3")] {
        input.write_all(lines.as_bytes()).unwrap();
        assert_eq!(replies.next().unwrap().unwrap(), reply);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_saved_script_gives_the_same_results() {
    let folder = Folder::new();
    let lines = "# The sizing\nrun optimize(reliability = form)\nrun evaluate(d)\nconst load = 6\nrun evaluate(d)\n:save b.rbdo";
    let ran = folder.pipe("repl", &format!("{SIZING}{lines}"));
    let values = |output: &str| -> Vec<f64> {
        output.lines().filter_map(|line| line.strip_prefix("  value = ")?.parse().ok()).collect()
    };
    assert_eq!(values(&ran.output), [8.0, 9.0], "{ran:?}");
    assert_eq!(values(&folder.run("b.rbdo").output), [9.0]);
    assert_says(folder.read("b.rbdo"), "# The sizing\nrun optimize");
}

#[test]
fn a_run_that_is_repeated_after_a_change_is_kept_once() {
    let (optimize, check) = ("run optimize(reliability = form)", "run form(g)");
    let runs = |lines: &str| -> Vec<String> {
        let output = typed(&format!("{SIZING}{optimize}\n{check}\nconst load = 6\n{lines}\n:list")).output;
        output.lines().filter_map(|line| Some(line[line.find("  run ")? + 2..].to_owned())).collect()
    };
    assert_eq!(runs(optimize), [optimize, check, optimize]);
    assert_eq!(runs(&format!("{optimize}\n{check}")), [optimize, check]);
}

#[test]
fn save_overwrites_only_when_told_to() {
    let folder = Folder::with_script("const old = 1\n");
    assert_says(&folder.pipe("repl", "const new = 2\n:save a.rbdo").errors, ":save! a.rbdo");
    assert_eq!(folder.read("a.rbdo"), "const old = 1\n");
    folder.pipe("repl", "const new = 2\n:save! a.rbdo");
    assert_eq!(folder.read("a.rbdo"), "const new = 2\n");
}

#[test]
fn loading_keeps_the_layout_and_loading_again_adds_nothing() {
    let script = format!("# Top\n\n{SIZING}\n# The check\nrun form(g)  # at the start\n");
    let folder = Folder::with_script(&script);
    let ran = folder.pipe("repl a.rbdo", "const load = 1\n:load a.rbdo\n:save b.rbdo");
    assert_eq!(indices(&ran.output), ["10.000", "10.000"], "{ran:?}");
    let mut lines =
        [folder.read("b.rbdo"), script].map(|text| text.lines().map(String::from).collect::<Vec<_>>());
    lines.iter_mut().for_each(|lines| lines.sort());
    assert_eq!(lines[0], lines[1]);
    folder.write("twice.rbdo", "const a = 1\nconst a = 2");
    assert_says(&folder.pipe("repl", "const z = 0\n:load twice.rbdo").errors, "twice.rbdo:2:7");
}

#[test]
fn drop_reset_undo_help_and_quit() {
    let ran = typed(
        "const a = 1\nconst b = 2\nconst c = 3\n:drop a\n:drop 2\n:list\n:reset\n:list\n:undo\nb\n:quit\n4",
    );
    assert_eq!(ran.output, "   1  const b = 2\n2\n");
    assert_says(&typed(":help").output, ":undo");
    assert_says(&typed("help weibull").output, "shape");
}
