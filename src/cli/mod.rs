//! The `rbdo` command.

mod arguments;
mod check;
mod format;
mod programs;
mod run;

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;

use self::arguments::{Arguments, Command, SessionFlags};
use crate::diagnostic::Diagnostic;
use crate::session::{Script, exit, read_stream, with_roomy_stack};
use crate::syntax::Decoded;
use crate::terminal::{Terminal, help};
use crate::{lsp, repl, vocabulary};

/// How diagnostics name standard input.
const STANDARD_INPUT: &str = "<stdin>";

/// Runs the command with the arguments of this process.
pub fn main() -> ExitCode {
    let arguments = Arguments::read();
    ExitCode::from(with_roomy_stack(&|| {
        let mut terminal = Terminal::new();
        let status = dispatch(&arguments, &mut terminal);
        if terminal.has_failed() { exit::USAGE } else { status }
    }))
}

fn dispatch(arguments: &Arguments, terminal: &mut Terminal) -> u8 {
    match (&arguments.command, &arguments.file) {
        (None, None) => explore(None, &arguments.run.session, terminal),
        (Some(Command::Repl { file, flags }), _) => explore(file.as_deref(), flags, terminal),
        (None, Some(file)) => run::run(file, &arguments.run, terminal),
        (Some(Command::Run { file, flags }), _) => run::run(file, flags, terminal),
        (Some(Command::Check(arguments)), _) => check::check(arguments, terminal),
        (Some(Command::Fmt(arguments)), _) => format::format(arguments, terminal),
        (Some(Command::Lsp { .. }), _) => match lsp::serve() {
            Ok(()) => exit::SUCCESS,
            Err(message) => {
                terminal.complain(&message);
                exit::BAD_SCRIPT
            }
        },
        (Some(Command::Help { topic }), _) => print_help(topic.as_deref(), terminal),
        (Some(Command::Completions { shell }), _) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "rbdo", &mut script);
            terminal.print(&String::from_utf8_lossy(&script));
            exit::SUCCESS
        }
    }
}

fn explore(file: Option<&Path>, flags: &SessionFlags, terminal: &mut Terminal) -> u8 {
    terminal.style.full = flags.full;
    repl::explore(flags.session(), flags.written().join(" "), file, terminal)
}

fn print_help(topic: Option<&str>, terminal: &mut Terminal) -> u8 {
    let mut command = Arguments::command();
    command.build();
    let pages: Vec<_> = match topic {
        None => vec![command.render_help().to_string(), vocabulary::overview()],
        Some(topic) => {
            // `run` is both a command and a statement.
            let usage = command.find_subcommand_mut(topic).map(|command| command.render_help().to_string());
            match (usage, help::on(topic)) {
                (None, Err(message)) => {
                    terminal.complain(&message);
                    return exit::USAGE;
                }
                (usage, page) => usage.into_iter().chain(page).collect(),
            }
        }
    };
    terminal.print(&pages.join("\n"));
    exit::SUCCESS
}

/// Whether the path stands for standard input or output.
fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn read_standard_input(terminal: &Terminal) -> Result<Decoded, Diagnostic> {
    if io::stdin().is_terminal() {
        terminal.remark("reading the script from the keyboard; Ctrl-D ends it");
    }
    read_stream(STANDARD_INPUT, &mut io::stdin().lock())
}

fn read_script(path: &Path, terminal: &Terminal) -> Script {
    if is_dash(path) {
        Script::of_decoded(STANDARD_INPUT, read_standard_input(terminal))
    } else {
        Script::of_file(path)
    }
}
