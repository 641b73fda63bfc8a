//! Diagnostics as one types, their quick fixes, and formatting.

use std::process::Command;

use serde_json::{Value, json};

use super::client::{BEAM, Client, each, range};

#[test]
fn they_are_those_of_the_check_command() {
    let script =
        "random R ~ normal(mean = 1, std = -2)\nlet a = (1 +\nlimit g = R - Q\nconst R = 2\nrun frm(g)\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_rbdo")).args(["check", "--json"]).arg(file.path()).output();
    let checked: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let (checked, served) = (checked["diagnostics"].as_array().unwrap(), Client::new().write(script));
    assert!(served.len() >= 4 && served.len() == checked.len(), "{served:?}");
    for (served, checked) in served.iter().zip(checked) {
        assert_eq!(served["code"], checked["code"]);
        assert!(served["message"].as_str().unwrap().starts_with(checked["message"].as_str().unwrap()));
        let start = |field: &str| served["range"]["start"][field].as_u64().unwrap() + 1;
        assert_eq!(json!([start("line"), start("character")]), json!([checked["line"], checked["column"]]));
    }
}

#[test]
fn positions_count_utf16_units_under_any_line_ending() {
    let mut client = Client::new();
    for ending in ["\n", "\r\n", "\r"] {
        let found = client.write(&["# 🏗", "const 𝜌 = 1", "let σ = 𝜌*𝜌 + 𝜏x"].join(ending));
        assert_eq!(found[0]["range"], range(2, 16, 19));
    }
}

#[test]
fn they_follow_edits_and_go_when_the_file_closes() {
    let mut client = Client::with("const 𝜌 = 1\r\nlet a = 𝜌*b\r\n");
    assert!(client.change(json!([{"range": range(1, 11, 99), "text": "2"}])).is_empty());
    let edits = json!([{"range": range(0, 0, 0), "text": "\r\n"}, {"range": range(1, 6, 8), "text": "r"}]);
    assert_eq!(client.change(edits)[0]["range"], range(2, 8, 10));
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri}}));
    assert_eq!(client.receive()["params"]["diagnostics"], json!([]));
}

#[test]
fn scripts_past_the_limits_are_refused_and_the_server_goes_on() {
    let doubling = |k: usize| format!("fn f{k}(x) = f{0}(2*x) + f{0}(3*x + 1)\n", k - 1);
    let functions: String = (1..=60).map(doubling).collect();
    let cases = [
        (format!("let a = {}1{}", "(".repeat(100_000), ")".repeat(100_000)), "too_deep"),
        ("let a = sum(i for i in 1..1e12)".into(), "too_large"),
        (format!("design w in [1, 2]\nfn f0(x) = x\n{functions}let a = f60(w)"), "too_large"),
    ];
    let mut client = Client::new();
    for (script, code) in cases {
        let found = client.write(&format!("const ‸one = 1\n{script}"));
        assert_eq!(found[0]["code"], code, "{}", found[0]);
        assert_eq!(client.ask("definition")["range"], range(0, 6, 9));
    }
    assert!(client.write(BEAM).is_empty());
}

fn fixes(client: &mut Client, line: u32) -> Value {
    let asked = json!({"range": range(line, 0, 0), "context": {"diagnostics": []}});
    client.ask_with("codeAction", asked)["result"].clone()
}

#[test]
fn a_quick_fix_mends_the_script() {
    let mut client = Client::with("const 𝜌 = 1; const width = 2\r\nlet a = 𝜌*widht\r\n");
    for (line, title) in [(1, "Change to `width`"), (0, "Start a new line")] {
        let offered = fixes(&mut client, line);
        assert_eq!(each(&offered, "title"), [title]);
        let mended = client.edited(&offered[0]["edit"]["changes"][&client.uri]);
        assert_eq!(client.write(&mended).len(), line as usize);
    }
    assert_eq!(client.text, "const 𝜌 = 1\r\n const width = 2\r\nlet a = 𝜌*width\r\n");
}

#[test]
fn of_two_readings_neither_is_preferred() {
    let offered = fixes(&mut Client::with("const a = 1,500"), 0);
    assert_eq!(each(&offered, "title"), ["Change to `1.500`", "Change to `1_500`"]);
    assert_eq!(offered[0]["isPreferred"], false);
}

#[test]
fn formatting_keeps_line_endings_and_passes_over_syntax_errors() {
    let mut client = Client::new();
    let mut edits = |script| {
        client.write(script);
        let options = json!({"options": {"tabSize": 8, "insertSpaces": false}});
        let edits = client.ask_with("formatting", options)["result"].clone();
        edits.as_array().map(|list| (list.len(), client.edited(&edits)))
    };
    assert_eq!(edits("const 𝜌=1\r\nlet a=𝜌 * 2"), Some((1, "const 𝜌 = 1\r\nlet a = 𝜌*2\r\n".into())));
    assert_eq!(edits(BEAM), Some((0, BEAM.into())));
    assert_eq!(edits("let a=(1"), None);
}
