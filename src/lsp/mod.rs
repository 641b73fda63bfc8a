//! The language server, on standard input and output. It checks scripts, and never runs one.

mod completion;
mod diagnostics;
mod document;
mod hover;
mod navigation;
mod outline;
mod requests;
mod text;
mod transport;

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, LogMessageParams,
    MessageType, PublishDiagnosticsParams, TextDocumentContentChangeEvent as Change, Uri,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Serialize;
use serde_json::Value;

use crate::session::without_panic;
use document::Document;
use requests::{Abilities, Refusal};
use text::Text;
use transport::Malformed;

/// Serves one editor until it says `exit` or goes away.
pub fn serve() -> Result<(), String> {
    // Reading ahead lets a burst of typing be checked once.
    let (sender, messages) = mpsc::sync_channel(16);
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while transport::read(&mut input).is_some_and(|message| sender.send(message).is_ok()) {}
    });
    let mut server = Server::default();
    match server.listen(&messages) {
        Ok(Ending::Exit) if server.phase != Phase::ShutDown => {
            Err("the editor sent `exit` before `shutdown`".into())
        }
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to the editor: {error}"))
        }
        _ => Ok(()),
    }
}

enum Ending {
    Exit,
    EndOfInput,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Starting,
    Serving,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    abilities: Abilities,
    documents: HashMap<Uri, Document>,
    /// The documents whose diagnostics the editor has yet to be sent.
    stale: Vec<Uri>,
}

impl Server {
    fn listen(&mut self, messages: &Receiver<Result<Message, Malformed>>) -> io::Result<Ending> {
        loop {
            let waiting = messages.try_recv().ok();
            if !matches!(waiting, Some(Ok(Message::Notification(_)))) {
                self.publish_diagnostics()?;
            }
            match waiting.or_else(|| messages.recv().ok()) {
                None => return Ok(Ending::EndOfInput),
                Some(Ok(Message::Notification(notice))) if notice.method == "exit" => {
                    return Ok(Ending::Exit);
                }
                Some(Ok(Message::Notification(notice))) => self.take_notice(notice)?,
                Some(Ok(Message::Request(request))) => send(self.respond(request).into())?,
                Some(Ok(Message::Response(_))) => {}
                Some(Err(malformed)) => malformed.answer(&mut io::stdout())?,
            }
        }
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let answer = match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => {
                (self.phase, self.abilities) = (Phase::Serving, Abilities::of(&params));
                Ok(requests::capabilities())
            }
            (Phase::Starting, _) => {
                Err(Refusal::new(ErrorCode::ServerNotInitialized, "send `initialize` first"))
            }
            (Phase::ShutDown, _) => Err(Refusal::new(ErrorCode::InvalidRequest, "the server is shut down")),
            (_, "initialize") => Err(Refusal::new(ErrorCode::InvalidRequest, "the server is initialized")),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            _ => guarded(|| requests::answer(&method, params, &self.documents, self.abilities)).flatten(),
        };
        match answer {
            Ok(result) => Response::new_ok(id, result),
            Err(refusal) => Response::new_err(id, refusal.code as i32, refusal.reason),
        }
    }

    fn take_notice(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        let taken = match method.as_str() {
            _ if self.phase != Phase::Serving => return Ok(()),
            "textDocument/didOpen" => serde_json::from_value(params).map(|opened| self.open(opened)),
            "textDocument/didChange" => serde_json::from_value(params).map(|changed| self.change(changed)),
            "textDocument/didClose" => serde_json::from_value(params).map(|closed| self.close(closed)),
            // A script may read a file of data that has changed since it was checked.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.documents.values_mut().for_each(Document::forget_check);
                self.stale = self.documents.keys().cloned().collect();
                Ok(())
            }
            _ => Ok(()),
        };
        taken.or_else(|error| log(format!("ignored a malformed `{method}`: {error}")))
    }

    fn open(&mut self, opened: DidOpenTextDocumentParams) {
        let item = opened.text_document;
        self.store(item.uri, item.version, Text::new(&item.text));
    }

    fn change(&mut self, changed: DidChangeTextDocumentParams) {
        let uri = changed.text_document.text_document_identifier.uri;
        let Some(document) = self.documents.remove(&uri) else { return };
        let text = changed.content_changes.iter().fold(document.text, |text, change| match change {
            Change::TextDocumentContentChangePartial(part) => text.edited(part.range, &part.text),
            Change::TextDocumentContentChangeWholeDocument(whole) => Text::new(&whole.text),
        });
        self.store(uri, changed.text_document.version, text);
    }

    fn close(&mut self, closed: DidCloseTextDocumentParams) {
        self.documents.remove(&closed.text_document.uri);
        self.mark_stale(closed.text_document.uri);
    }

    fn store(&mut self, uri: Uri, version: i32, text: Text) {
        self.documents.insert(uri.clone(), Document::new(uri.clone(), version, text));
        self.mark_stale(uri);
    }

    fn mark_stale(&mut self, uri: Uri) {
        if !self.stale.contains(&uri) {
            self.stale.push(uri);
        }
    }

    fn publish_diagnostics(&mut self) -> io::Result<()> {
        for uri in self.stale.drain(..) {
            let document = self.documents.get(&uri);
            let diagnostics = match guarded(|| document.map(diagnostics::all).unwrap_or_default()) {
                Ok(diagnostics) => diagnostics,
                Err(refusal) => log(refusal.reason).map(|()| Vec::new())?,
            };
            let version = document.map(|document| document.version);
            notify(
                "textDocument/publishDiagnostics",
                PublishDiagnosticsParams { uri, version, diagnostics },
            )?;
        }
        Ok(())
    }
}

/// A fault of ours on one half-typed text must not cost the editor its server.
fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Refusal> {
    without_panic(work).map_err(|message| Refusal::new(ErrorCode::InternalError, message))
}

fn log(message: String) -> io::Result<()> {
    notify("window/logMessage", LogMessageParams { kind: MessageType::Warning, message })
}

fn notify(method: &str, params: impl Serialize) -> io::Result<()> {
    send(Notification::new(method.into(), params).into())
}

fn send(message: Message) -> io::Result<()> {
    let mut output = io::stdout().lock();
    message.write(&mut output)?;
    output.flush()
}
