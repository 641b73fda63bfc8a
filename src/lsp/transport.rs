//! Messages from the editor. `lsp_server`'s own reader ends at the first bad one; this finds the next.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, RequestId};
use serde_json::{Value, json};

use crate::syntax::MAX_SCRIPT_BYTES;

/// Room for the longest script with every character escaped.
const MAX_MESSAGE_BYTES: u64 = 8 * MAX_SCRIPT_BYTES as u64;

const MAX_HEADER_BYTES: usize = 256;

/// A message that could not be read, which is answered with an error.
pub struct Malformed {
    id: Value,
    code: ErrorCode,
    reason: String,
}

impl Malformed {
    fn unreadable(reason: String) -> Self {
        Self { id: Value::Null, code: ErrorCode::ParseError, reason }
    }

    /// JSON-RPC wants a null id here, which `lsp_server::Response` cannot hold.
    pub fn answer(&self, output: &mut dyn Write) -> io::Result<()> {
        let error = json!({"code": self.code as i32, "message": self.reason});
        let body = json!({"jsonrpc": "2.0", "id": self.id, "error": error}).to_string();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}

/// The next message; nothing once the input has ended.
pub fn read(input: &mut dyn BufRead) -> Option<Result<Message, Malformed>> {
    let Some(length) = headers(input)?.filter(|length| *length <= MAX_MESSAGE_BYTES) else {
        let reason = format!("a message needs a Content-Length header of at most {MAX_MESSAGE_BYTES}");
        return Some(Err(Malformed::unreadable(reason)));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    (body.len() as u64 == length).then(|| decode(&body))
}

/// Reads up to the blank line after some headers, and gives the length that they state.
fn headers(input: &mut dyn BufRead) -> Option<Option<u64>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let line = line_end(input)?.to_ascii_lowercase();
        if line.trim().is_empty() && has_header {
            return Some(length);
        }
        has_header |= !line.trim().is_empty();
        // The body of a message with a bad header has no line end, so the next header follows on its line.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        }
    }
}

/// The last bytes of the next line, however long it is.
fn line_end(input: &mut dyn BufRead) -> Option<String> {
    let mut line = Vec::new();
    while line.last() != Some(&b'\n') {
        line.drain(..line.len().saturating_sub(MAX_HEADER_BYTES));
        input.take(1 << 16).read_until(b'\n', &mut line).ok().filter(|count| *count > 0)?;
    }
    Some(String::from_utf8_lossy(&line).into_owned())
}

fn decode(body: &[u8]) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_slice(body)
        .map_err(|error| Malformed::unreadable(format!("the message is not JSON: {error}")))?;
    let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned().unwrap_or_default();
    // A request whose id is unusable would otherwise pass for a notification, and get no answer.
    let has_bad_id = value.get("method").is_some()
        && value.get("id").is_some_and(|id| serde_json::from_value::<RequestId>(id.clone()).is_err());
    let is_message = value.is_object() && !has_bad_id;
    serde_json::from_value(value).ok().filter(|_| is_message).ok_or_else(|| Malformed {
        id,
        code: ErrorCode::InvalidRequest,
        reason: "the message is not a request, a response or a notification".into(),
    })
}
