//! The VS Code extension's grammar and snippets against the product itself.

use std::collections::BTreeSet;

use regex_lite::Regex;
use serde_json::Value;

use super::client::Client;

fn file(name: &str) -> Value {
    let path = format!("{}/editors/vscode/{name}", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

#[test]
fn the_grammar_has_exactly_the_keywords_of_the_language() {
    let (grammar, group) = (file("rbdo.tmLanguage.json"), Regex::new(r"\(([a-z|]+)\)").unwrap());
    let patterns =
        grammar["repository"].as_object().unwrap().values().filter_map(|rule| rule["match"].as_str());
    let groups = patterns.flat_map(|pattern| group.captures_iter(pattern)).filter_map(|found| found.get(1));
    let highlighted: BTreeSet<_> = groups.flat_map(|words| words.as_str().split('|')).collect();

    let help = |topic| {
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_rbdo")).args(["help", topic]).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let (lists, entry) = (help("statements") + &help("keywords"), Regex::new(r"(?m)^  (\w+)").unwrap());
    let known: BTreeSet<_> = entry.find_iter(&lists).map(|word| word.as_str().trim()).collect();
    assert_eq!(highlighted, known);
}

#[test]
fn every_snippet_is_a_sound_script_as_it_stands() {
    let gap = Regex::new(r"\$\{\d+(?::([^}]*)|\|(\w+)[^}]*)\}").unwrap();
    let (mut client, folder) = (Client::new(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("model.py"), "").unwrap();
    client.uri = format!("file://{}/a.rbdo", folder.path().display());
    let above = [
        "design w in [1, 5]",
        "random R ~ normal(mean = 9, std = 1)",
        "random S ~ normal(mean = 2, std = 1)",
        "limit g = w*R - S",
        "limit g2 = R - 1",
    ];
    for (name, snippet) in file("snippets.json").as_object().unwrap() {
        let lines: Vec<_> = snippet["body"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
        let body = gap.replace_all(&lines.join("\n"), "$1$2").replace("\\}", "}");
        let needed = above
            .iter()
            .take_while(|line| !body.split(' ').take(2).eq(line.split(' ').take(2)))
            .map(|line| format!("{line}\n"));
        let found = client.write(&(needed.collect::<String>() + &body));
        assert!(found.iter().all(|diagnostic| diagnostic["severity"] != 1), "{name}: {found:?}");
    }
}
