//! The server's life cycle, and messages that are not what they should be. Codes are those of JSON-RPC 2.0
//! and of the Language Server Protocol 3.17.

use serde_json::{Value, json};

use super::client::{BEAM, Client, range};

#[test]
fn it_serves_only_between_initialize_and_shutdown() {
    let mut client = Client::start();
    assert_eq!(client.ask_with("hover", json!({}))["error"]["code"], -32002);
    let greeting = client.request("initialize", json!({"capabilities": {}}));
    assert_eq!(greeting["result"]["capabilities"]["positionEncoding"], "utf-16");
    assert_eq!(client.request("initialize", json!({}))["error"]["code"], -32600);
    assert_eq!(client.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(client.ask_with("hover", json!({}))["error"]["code"], -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn exit_without_shutdown_is_a_failure_and_a_closed_input_is_not() {
    let mut client = Client::new();
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(1));

    let mut client = Client::new();
    client.send_bytes(b"Content-Length: 50\r\n\r\n{");
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn a_bad_body_gets_an_error_and_the_next_message_an_answer() {
    let mut client = Client::with("const a‸ = 1");
    let deep = "[".repeat(100_000);
    let bodies: [(&[u8], i32); 7] = [
        (b"{\"id\": 1, ", -32700),
        (b"", -32700),
        (b"\"\xff\xfe\"", -32700),
        (deep.as_bytes(), -32700),
        (b"[1, \"shutdown\"]", -32600),
        (b"{\"method\": 7}", -32600),
        (b"{\"id\": {}, \"method\": \"shutdown\"}", -32600),
    ];
    for (body, code) in bodies {
        client.send_body(body);
        let response = client.receive();
        assert_eq!((response.get("id"), &response["error"]["code"]), (Some(&Value::Null), &json!(code)));
        assert_eq!(client.ask("definition")["range"], range(0, 6, 7));
    }
}

#[test]
fn a_bad_header_loses_only_its_own_message() {
    let mut client = Client::with("const a‸ = 1");
    for header in ["Content-Length: many", "Content-Length: -1", "Content-Length: 99999999999999", "Hello"] {
        client.send_bytes(format!("{header}\r\n\r\n{{\"text\": \"{}\"}}", "x".repeat(200_000)).as_bytes());
        assert_eq!(client.receive()["error"]["code"], -32700);
        assert_eq!(client.ask("definition")["range"], range(0, 6, 7));
    }
}

#[test]
fn wrong_parameters_and_unknown_methods_are_refused() {
    let mut client = Client::with(BEAM);
    assert_eq!(client.request("textDocument/hover", json!({"position": "here"}))["error"]["code"], -32602);
    assert_eq!(client.request("textDocument/rename", json!([]))["error"]["code"], -32602);
    assert_eq!(client.request("$/unheard", json!({}))["error"]["code"], -32601);
    client.notify("$/unheard", json!({}));
    client.notify("textDocument/didChange", json!({"textDocument": 3}));
    assert_eq!(client.receive()["method"], "window/logMessage");

    let far = json!({"line": 4_000_000_000_u32, "character": 4_000_000_000_u32});
    for uri in [client.uri.clone(), "untitled:never-opened".into()] {
        let response =
            client.request("textDocument/hover", json!({"textDocument": {"uri": uri}, "position": far}));
        assert_eq!(response.get("result"), Some(&Value::Null));
    }
}

#[test]
fn every_question_has_an_answer_at_every_stage_of_typing() {
    let script = "random 𝜌[i in 1..2] ~ gamma(mean = 2, cov = .1)\nfn f(a) = (a)\nsolve {\n  y = f(𝜌[1]) # é\n}\n\
                  follower d {\n  minimize d.x\n}\nexternal e(y) -> z {\n  command = [\"a\"]\n}\nrun form(y, search = auto)";
    let mut client = Client::new();
    for (typed, _) in script.char_indices() {
        client.write(&format!("{}‸", &script[..typed]));
        for method in ["completion", "signatureHelp", "hover", "documentHighlight", "documentSymbol"] {
            client.ask(method);
        }
    }
}

#[test]
fn no_request_starts_a_program() {
    let folder = tempfile::tempdir().unwrap();
    let marker = folder.path().join("started");
    let mut client = Client::new();
    let script = format!(
        "const w = 1\nexternal e(w) -> z {{\n  command = [\"touch\", {marker:?}]\n  store = {:?}\n}}\n\
         let twice = 2*z\nlimit g = 3 - twice\nrun form(g)\n",
        folder.path().join("store")
    );
    assert_eq!(client.write(&script), Vec::<Value>::new());
    for offset in 0..script.len() {
        client.move_to(offset);
        for method in ["hover", "completion", "signatureHelp"] {
            assert!(client.ask_with(method, json!({})).get("error").is_none(), "{method} at {offset}");
        }
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
