//! A small editor: it starts `rbdo lsp` and speaks the protocol to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

/// Marks the cursor in a script.
const CURSOR: char = '‸';

pub struct Client {
    server: Child,
    messages: Receiver<Value>,
    pub uri: String,
    pub text: String,
    cursor: Value,
    version: i32,
}

impl Client {
    /// A server that has been sent nothing.
    pub fn start() -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rbdo"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(
            move || while read(&mut output).is_some_and(|message| sender.send(message).is_ok()) {},
        );
        let uri = "untitled:script".into();
        Self { server, messages, uri, text: String::new(), cursor: Value::Null, version: 0 }
    }

    pub fn new() -> Self {
        let mut client = Self::start();
        let abilities = json!({
            "completion": {"completionItem": {"snippetSupport": true}},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
        });
        client.request("initialize", json!({"capabilities": {"textDocument": abilities}}));
        client.notify("initialized", json!({}));
        client
    }

    pub fn with(script: &str) -> Self {
        let mut client = Self::new();
        client.write(script);
        client
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_body(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string().as_bytes());
    }

    pub fn receive(&mut self) -> Value {
        self.messages.recv_timeout(Duration::from_secs(60)).expect("the server sends a message")
    }

    /// The whole response, which must be the next message.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let request = json!({"jsonrpc": "2.0", "id": method, "method": method, "params": params});
        self.send_body(request.to_string().as_bytes());
        let response = self.receive();
        assert_eq!(response["id"], method, "{response}");
        response
    }

    /// Opens or replaces the script, and returns its diagnostics.
    pub fn write(&mut self, script: &str) -> Vec<Value> {
        self.text = script.replace(CURSOR, "");
        self.move_to(script.find(CURSOR).unwrap_or(0));
        if self.version > 0 {
            return self.change(json!([{"text": self.text}]));
        }
        self.version = 1;
        let item = json!({"uri": self.uri, "languageId": "rbdo", "version": 1, "text": self.text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
        self.diagnostics()
    }

    pub fn change(&mut self, changes: Value) -> Vec<Value> {
        self.version += 1;
        let document = json!({"uri": self.uri, "version": self.version});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
        self.diagnostics()
    }

    pub fn diagnostics(&mut self) -> Vec<Value> {
        let message = self.receive();
        assert_eq!(message["method"], "textDocument/publishDiagnostics", "{message}\n{}", self.text);
        assert_eq!(message["params"]["version"], self.version);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn move_to(&mut self, offset: usize) {
        let lines: Vec<_> = self.text[..offset].split('\n').collect();
        let character = lines[lines.len() - 1].encode_utf16().count();
        self.cursor = json!({"line": lines.len() - 1, "character": character});
    }

    /// The response to a `textDocument/` request at the cursor, with any further parameters.
    pub fn ask_with(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({"uri": self.uri});
        params["position"] = self.cursor.clone();
        self.request(&format!("textDocument/{method}"), params)
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str) -> Value {
        let response = self.ask_with(method, json!({}));
        assert!(response.get("error").is_none(), "{response}\nat {} in\n{}", self.cursor, self.text);
        response["result"].clone()
    }

    /// The script after a list of edits.
    pub fn edited(&self, edits: &Value) -> String {
        let mut units: Vec<u16> = self.text.encode_utf16().collect();
        let offset = |position: &Value| {
            let above = self.text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize);
            above.flat_map(str::encode_utf16).count() + position["character"].as_u64().unwrap() as usize
        };
        for edit in edits.as_array().unwrap().iter().rev() {
            let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
            units.splice(range, edit["newText"].as_str().unwrap().encode_utf16());
        }
        String::from_utf16(&units).unwrap()
    }

    /// Closes the server's input, and waits for it to end.
    pub fn exit_status(&mut self) -> Option<i32> {
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.kill().and_then(|()| self.server.wait()).ok();
    }
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).and_then(|_| output.read_line(&mut header)).ok()?;
    let length = header.strip_prefix("Content-Length: ")?.strip_suffix("\r\n\r\n")?.parse().ok()?;
    serde_json::from_reader(output.take(length)).ok()
}

pub fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

/// One text field of each item in a list.
pub fn each(items: &Value, field: &str) -> Vec<String> {
    items.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap().to_owned()).collect()
}

pub const BEAM: &str = "\
const L = 2
design w in [1, 5] start 4
random R ~ normal(mean = 10, std = 2)  # MPa
random S ~ lognormal(log_mean = 1, log_std = 0.5)
fn area(b, h) = b*h
limit g = area(w, L)*R - S
system s = series(g, g)
";

/// A bar in tension, to stand below `BEAM`.
pub const BAR: &str = "\
structure rod = truss(E = 100, area = w) {
  node(1, 0, 0)
  node(2, L, 0)
  bar(1, 2)
  pin(1)
  support(2, y)
  load(2, x = R)
}
";
