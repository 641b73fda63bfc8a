//! Definitions, references, renaming and the outline.

use serde_json::{Value, json};

use super::client::{BEAM, Client, each, range};

fn ranges(locations: &Value) -> Vec<Value> {
    locations.as_array().unwrap().iter().map(|location| location["range"].clone()).collect()
}

#[test]
fn a_name_leads_to_its_own_declaration_and_uses() {
    let script = "const 𝜌 = 1\nfn f(𝜌) = 𝜌\nlet a = f(𝜌‸)\nlet b = (𝜌 + \n";
    let mut client = Client::with(script);
    assert_eq!(client.ask("definition"), json!({"uri": client.uri, "range": range(0, 6, 8)}));
    let mut references = |all: bool| {
        ranges(&client.ask_with("references", json!({"context": {"includeDeclaration": all}}))["result"])
    };
    assert_eq!(references(true), [range(0, 6, 8), range(2, 10, 12), range(3, 9, 11)]);
    assert_eq!(references(false), [range(2, 10, 12), range(3, 9, 11)]);

    client.move_to(script.find("= 𝜌").unwrap() + 2);
    assert_eq!(ranges(&client.ask("documentHighlight")), [range(1, 5, 7), range(1, 11, 13)]);
}

fn renamed(client: &mut Client, script: &str, name: &str) -> Result<String, String> {
    client.write(script);
    let response = client.ask_with("rename", json!({"newName": name}));
    match response["error"]["message"].as_str() {
        Some(refusal) => Err(refusal.into()),
        None => Ok(client.edited(&response["result"]["changes"][&client.uri])),
    }
}

#[test]
fn renaming_changes_one_name_and_nothing_that_only_spells_it() {
    let client = &mut Client::new();
    let script = "const mean‸ = 1 # mean\nrandom X ~ normal(mean = mean, std = 1)\nfn f(mean) = mean\n\
                  let m = mean(X) + mean\nrandom Y ~ normal(mean = mean,";
    let expected = "const μ = 1 # mean\nrandom X ~ normal(mean = μ, std = 1)\nfn f(mean) = mean\n\
                    let m = mean(X) + μ\nrandom Y ~ normal(mean = μ,";
    assert_eq!(renamed(client, script, "μ").unwrap(), expected);
    assert_eq!(client.ask("prepareRename"), range(0, 6, 10));

    let script = "limit ‸sobol = 1\nrun monte_carlo(sobol, sampler = sobol)";
    assert_eq!(renamed(client, script, "g").unwrap(), "limit g = 1\nrun monte_carlo(g, sampler = sobol)");
    let script = "const a = 1\nfn f(x‸) = 2*x";
    assert_eq!(renamed(client, script, "a").unwrap(), "const a = 1\nfn f(a) = 2*a");
}

#[test]
fn renaming_refuses_what_would_change_the_meaning() {
    let client = &mut Client::new();
    for (script, name, reason) in [
        ("const a‸ = 1", "limit", "reserved"),
        ("const a‸ = 1", "2a", "not a name"),
        ("const a‸ = 1", "b c", "not a name"),
        ("const a‸ = 1\nlet b = 2", "b", "already a named expression, on line 2"),
        ("const a‸ = 1\nfn f(x) = a*x", "x", "already a parameter"),
        ("const a = 1\nfn f(x‸) = a*x", "a", "already a constant"),
        ("fn f(x‸, y) = 1", "y", "already a parameter"),
        ("fn f‸(x) = x\nlet a = sqrt(2)", "sqrt", "another meaning"),
        ("let a = sqrt‸(2)", "root", "only a name that the script declares"),
        (
            "const w‸ = 1\nexternal beam(w) -> s {\n  command = [\"beam\"]\n}",
            "b",
            "the program `beam` knows `w`",
        ),
    ] {
        let refusal = renamed(client, script, name).unwrap_err();
        assert!(refusal.contains(reason), "{script}: {refusal}");
    }
}

#[test]
fn the_outline_lists_declarations_blocks_and_runs() {
    let script = format!("{BEAM}let half = (1 +\nsolve {{\n  y = cos(y)\n}}\nminimize w\nrun form(g)");
    let outline = Client::with(&script).ask("documentSymbol");
    assert_eq!(
        each(&outline, "name").join("; "),
        "L; w; R; S; area; g; s; half; solve; minimize w; run form(g)"
    );
    assert_eq!((&outline[0]["range"], &outline[0]["selectionRange"]), (&range(0, 0, 11), &range(0, 6, 7)));
    assert_eq!(each(&outline[8]["children"], "name"), ["y"]);

    let mut plain = Client::start();
    plain.request("initialize", json!({"capabilities": {}}));
    plain.write(&script);
    assert_eq!(plain.ask("documentSymbol")[9]["location"]["range"], range(9, 2, 3));
}
