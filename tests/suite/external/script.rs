//! Mistakes in an `external` statement.

use rbdo::Session;

use super::{Study, assert_says};

#[test]
fn each_mistake_is_found_before_anything_runs() {
    let study = Study::new("");
    study.write("plain", "no gaps");
    study.write("misspelt", "**\n{{widht}}");
    study.write("format", "{{width:q}}");
    study.write("partial", "{{width}}");
    let run = "command = [\"true\"]\n";
    let cases = [
        ("width", String::new(), "bad_external", "has no command"),
        ("width", "command = \"python3 a.py\"".into(), "bad_external", "[\\\"python3\\\", \\\"a.py\\\"]"),
        ("width", "command = [\"python3 a.py\"]".into(), "bad_external", "name of one program"),
        ("width", "command = [\"sh\", 3]".into(), "wrong_kind", "text in quotes"),
        ("width", "command = [\"sh\", \"plain\"]".into(), "file_not_copied", "list it in `files`"),
        ("2*width", run.into(), "bad_external", "x = 2*width"),
        ("width, width", run.into(), "duplicate_argument", "twice"),
        ("width", format!("{run}{run}"), "duplicate_argument", "twice"),
        ("width", format!("{run}timout = 3"), "unknown_argument", "`timeout`"),
        ("width", format!("{run}timeout = 0"), "bad_external", "above zero"),
        ("width", format!("{run}differences = backward"), "bad_external", "`central`"),
        ("width", format!("{run}environment = [\"A B=1\"]"), "bad_external", "NAME=value"),
        ("width", format!("{run}files = [\"absent\"]"), "unreadable", "`absent`"),
        ("width", format!("{run}files = [\"plain\", \"./plain\"]"), "bad_external", "twice"),
        ("width", format!("{run}templates = [\"plain\"]"), "bad_external", "no placeholder"),
        ("width", format!("{run}templates = [\"misspelt\"]"), "bad_external", "on line 2"),
        ("width", format!("{run}templates = [\"format\"]"), "bad_external", "not a format"),
        ("width, t = 2", format!("{run}templates = [\"partial\"]"), "unused_input", "{{t}}"),
        ("width", format!("{run}z = keyword(\"a\")"), "unknown_argument", "output"),
        ("width", format!("{run}y = 3"), "bad_external", "where the output is found"),
        ("width", format!("{run}y = keyword(\" \")"), "bad_external", "no keyword"),
        ("width", format!("{run}y = pattern(\"(\")"), "bad_external", "faulty"),
        ("width", format!("{run}y = pattern(\"a\")"), "bad_external", "0 groups"),
        ("width", format!("{run}y = table(row = 0, column = 1)"), "bad_external", "count from 1"),
        ("width", format!("{run}y = json(file = \"../out\")"), "bad_external", "inside the run's own folder"),
    ];
    for (inputs, lines, code, words) in cases {
        study.write(
            "a.rbdo",
            format!("const width = 1\nexternal s({inputs}) -> y {{\n{lines}\n}}\nrun evaluate(y)"),
        );
        let json: serde_json::Value =
            serde_json::from_slice(&study.pipe("check --json a.rbdo", "").stdout).unwrap();
        let [found] = &json["diagnostics"].as_array().unwrap()[..] else { panic!("{lines}: {json}") };
        assert_eq!(found["code"], code, "{found}");
        assert_says(found, words);
        assert_says(include_str!("../../../docs/diagnostics.md"), &format!("`{code}`"));
    }
}

#[test]
fn the_library_refuses_programs_unless_they_are_allowed() {
    let script = "const x = 1\nexternal s(x) -> y {\ncommand = [\"true\"]\n}\nrun evaluate(y)";
    let outcome = Session::new().run(script);
    assert_eq!(outcome.diagnostics()[0].code(), "external_not_allowed");
    assert!(outcome.results().is_empty() && Session::new().check(script).diagnostics().is_empty());
}
