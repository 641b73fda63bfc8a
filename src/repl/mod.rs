//! The REPL: statements, expressions and commands, from a terminal or a pipe.
//!
//! Its state is a script, the `worksheet`, which is checked whole after every change. So what is typed
//! means what it would in a file, and `:save` has only to write the script out.

mod additions;
mod commands;
mod editing;
mod entry;
mod history;
mod input;
mod show;
mod state;
mod worksheet;

use std::io::{self, IsTerminal, Read};
use std::path::Path;

use rustyline::error::ReadlineError;

use self::editing::LineEditor;
use self::state::Repl;
use crate::session::{Session, cause, exit};
use crate::syntax::{MAX_SCRIPT_BYTES, decode};
use crate::terminal::Terminal;
use crate::terminal::interrupt::{self, SecondPress};

/// Runs until its input ends. `flags` are those that a saved script needs for the same results.
pub fn explore(session: Session, flags: String, file: Option<&Path>, terminal: &mut Terminal) -> u8 {
    let is_interactive = io::stdin().is_terminal();
    if is_interactive {
        interrupt::catch(&session, SecondPress::IsIgnored);
        terminal.remark(concat!(
            "rbdo ",
            env!("CARGO_PKG_VERSION"),
            "; :help lists the commands, and Ctrl-D leaves"
        ));
    }
    let mut repl = Repl::new(session, flags, terminal);
    // Somebody at the keyboard can mend the file and load it again; piped lines would only fail in turn.
    if file.is_some_and(|file| !repl.load(file)) && !is_interactive {
        return exit::BAD_SCRIPT;
    }
    let ending = if is_interactive { read_terminal(&mut repl) } else { read_pipe(&mut repl) };
    ending.inspect_err(|message| terminal.complain(message)).map_or(exit::BAD_SCRIPT, |()| exit::SUCCESS)
}

fn read_terminal(repl: &mut Repl) -> Result<(), String> {
    let failure = |error| format!("cannot use the terminal: {error}");
    let mut editor = LineEditor::new(repl.terminal.style).map_err(failure)?;
    while repl.goes_on() {
        match editor.read(repl.sheet.text(), repl.settings(&repl.sheet)) {
            Ok(text) => {
                repl.terminal.start_afresh();
                interrupt::take(&repl.session);
                repl.take_all(&input::split(&text));
            }
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                repl.terminal.complain("the terminal sent something that is not UTF-8");
            }
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(failure(error)),
        }
    }
    Ok(())
}

/// Answers each line as soon as it is whole, so that a program may hold a conversation over the pipe.
fn read_pipe(repl: &mut Repl) -> Result<(), String> {
    let (mut pending, mut chunk) = (Vec::new(), vec![0; 1 << 16]);
    while repl.goes_on() {
        let count =
            io::stdin().read(&mut chunk).map_err(|error| format!("cannot read: {}", cause(&error)))?;
        pending.extend(&chunk[..count]);
        let is_whole = count < chunk.len() && pending.ends_with(b"\n");
        if count > 0 && !is_whole && pending.len() <= MAX_SCRIPT_BYTES {
            continue;
        }
        // UTF-16 may be cut in mid-character, and then waits for the rest.
        let text = match decode(&pending) {
            Ok(decoded) => decoded.text,
            Err(_) if count > 0 && pending.len() <= MAX_SCRIPT_BYTES => continue,
            Err(fault) => return Err(fault.message().into()),
        };
        let mut inputs = input::split(&text);
        let unfinished = inputs.pop_if(|last| count > 0 && input::is_unfinished(last));
        pending = unfinished.map(|last| (last + "\n").into_bytes()).unwrap_or_default();
        repl.take_all(&inputs);
        if count == 0 {
            break;
        }
    }
    Ok(())
}
