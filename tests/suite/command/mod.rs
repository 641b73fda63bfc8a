//! The built command, run as a process in a folder of its own.

mod check;
mod format;
mod keyboard;
mod library;
mod outputs;
mod repl;
mod run;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use rexpect::session::PtySession;
use tempfile::TempDir;

use crate::support::assert_says;

/// R - S is normal with mean 3 and deviation 1, so beta is 3 at the default load and `10 - load` in general.
const MARGIN: &str = "\
const load = 7
random R ~ normal(mean = 10, std = 0.6)
random S ~ normal(mean = load, std = 0.8)
limit g = R - S
";

/// With a deviation of 1, the least capacity that gives an index of 3 is `load + 3`.
const SIZING: &str = "\
const load = 5
design d in [1, 20] start 15
random S ~ normal(mean = load, std = 1)
limit g = d - S
minimize d
require beta(g) >= 3
";

/// Hours of work, unless it is interrupted.
const ENDLESS: &str = "run monte_carlo(g, samples = 1e12)";

struct Folder(TempDir);

#[derive(Debug)]
struct Ran {
    status: i32,
    output: String,
    errors: String,
}

impl Ran {
    #[track_caller]
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.output).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `a.rbdo`.
    fn with_script(script: &str) -> Self {
        let folder = Self::new();
        folder.write("a.rbdo", script);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The command with this folder as its home, so that it touches none of the user's files.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rbdo"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env_clear().env("HOME", self.0.path()).env("TERM", "xterm");
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        self.pipe(arguments, "")
    }

    fn pipe(&self, arguments: &str, input: &str) -> Ran {
        let mut command = self.command(arguments);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let ended = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { status: ended.status.code().unwrap(), output: text(ended.stdout), errors: text(ended.stderr) }
    }
}

/// The command on a pseudo-terminal.
fn on_terminal(command: Command) -> PtySession {
    let mut session = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
    session.process_mut().set_kill_timeout(Some(2000));
    session
}
