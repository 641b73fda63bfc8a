//! The command's arguments, and their help.

use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueHint};

use super::programs::ProgramFlags;
use crate::diagnostic::closest;
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  rbdo beam.rbdo                      Run a script
  rbdo beam.rbdo --set L=120 --json   Change a constant, and print JSON
  rbdo beam.rbdo --report beam.html   Write a calculation report too
  rbdo check *.rbdo                   Find errors without running anything
  rbdo help form                      Describe an analysis, distribution, function or statement
  rbdo                                Explore in the REPL";

const RUN_EXAMPLES: &str = "\
Examples:
  rbdo run beam.rbdo --set w=2.5 --set t=4
  rbdo run beam.rbdo --report beam.html --watch
  rbdo run sweep.rbdo --csv sweep.csv

Exit status:
  0  Every analysis gave its answer
  1  The script has errors or cannot be read, and nothing ran
  2  Wrong usage, or an output that cannot be written
  3  An analysis ended without an answer; the others still ran";

/// Structural reliability and reliability-based design optimization, from a short script.
#[derive(Parser)]
#[command(name = "rbdo", version, after_help = EXAMPLES, disable_help_subcommand = true)]
#[command(
    args_conflicts_with_subcommands = true,
    override_usage = "rbdo [OPTIONS] [FILE]\n       rbdo <COMMAND>"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// A script to run, or - for standard input; without one, the REPL starts
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub run: RunFlags,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a script
    #[command(after_help = RUN_EXAMPLES)]
    Run {
        /// The script, or - for standard input
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
        #[command(flatten)]
        flags: RunFlags,
    },
    /// Find errors and warnings, without running anything
    Check(CheckArguments),
    /// Lay out scripts in the one standard way
    Fmt(FormatArguments),
    /// Type statements and expressions one at a time
    Repl {
        /// A script to load first
        #[arg(value_hint = ValueHint::FilePath)]
        file: Option<PathBuf>,
        #[command(flatten)]
        flags: SessionFlags,
    },
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Changes nothing; many editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Describe a command, analysis, distribution, function or statement
    Help {
        /// Such as form, lognormal or require; without one, all topics are listed
        topic: Option<String>,
    },
    /// Print the script that completes rbdo's arguments in a shell
    #[command(
        after_help = "Example:\n  rbdo completions bash > ~/.local/share/bash-completion/completions/rbdo"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct RunFlags {
    /// Replace a constant, or fix a design variable; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, requires = "file")]
    pub set: Vec<(String, f64)>,
    /// Print one JSON object in place of text
    #[arg(long, requires = "file")]
    pub json: bool,
    /// Also write a calculation report, as one page with plots
    #[arg(long, value_name = "OUT.html", value_hint = ValueHint::FilePath, requires = "file")]
    pub report: Option<PathBuf>,
    /// Also write results, sweeps, fronts and samples for a spreadsheet; - prints them in place of text
    #[arg(long, value_name = "OUT.csv", value_hint = ValueHint::FilePath, requires = "file")]
    pub csv: Option<PathBuf>,
    /// Run again whenever the script is saved
    #[arg(long, requires = "file")]
    pub watch: bool,
    #[command(flatten)]
    pub session: SessionFlags,
}

/// What `run` and the REPL share.
#[derive(Args)]
pub struct SessionFlags {
    /// The seed of each analysis that states none [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=1 << 53))]
    pub seed: Option<u64>,
    /// The most threads to use; results do not depend on it [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Show long tables whole
    #[arg(long)]
    pub full: bool,
    /// Let the script start the programs that it names with `external`
    #[arg(long)]
    pub allow_external: bool,
    #[command(flatten)]
    pub programs: ProgramFlags,
}

#[derive(Args)]
pub struct CheckArguments {
    /// The scripts, or - for standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Print one JSON object in place of text
    #[arg(long, conflicts_with = "short")]
    pub json: bool,
    /// Print `file:line:column: error: message` for each
    #[arg(long)]
    pub short: bool,
    /// Check with a constant replaced, or a design variable fixed
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, f64)>,
    /// Changes nothing, since a check starts no program
    #[arg(long, hide = true)]
    pub allow_external: bool,
}

#[derive(Args)]
pub struct FormatArguments {
    /// The scripts to rewrite, or - to format standard input to standard output
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Change nothing; list the scripts that would change, and exit with 1 if there are any
    #[arg(long)]
    pub check: bool,
}

impl Arguments {
    /// The arguments of this process. With wrong usage or `--help`, it exits.
    pub fn read() -> Self {
        Self::try_parse().unwrap_or_else(|error| {
            // clap takes any second word for a misplaced command.
            if error.get(ContextKind::InvalidSubcommand).is_none() {
                error.exit();
            }
            let mut command = Self::command();
            let first = std::env::args_os().nth(1).unwrap_or_default();
            let message = match closest(
                &first.to_string_lossy(),
                command.get_subcommands().map(|sub| sub.get_name()),
            ) {
                Some(meant) => format!("there is no command `{}`; did you mean `{meant}`?", first.display()),
                None => "give one script to run, or a command and then its arguments".into(),
            };
            command.error(ErrorKind::InvalidSubcommand, message).exit()
        })
    }
}

impl SessionFlags {
    pub fn session(&self) -> Session {
        let mut session = Session::new().allow_external(self.allow_external);
        session.programs = self.programs.options();
        if let Some(seed) = self.seed {
            session = session.seed(seed);
        }
        if let Some(threads) = self.threads {
            session = session.threads(threads.into());
        }
        session
    }

    /// Those that change a result, as they would be typed again.
    pub fn written(&self) -> Vec<String> {
        let seed = self.seed.map(|seed| format!("--seed {seed}"));
        seed.into_iter().chain(self.allow_external.then(|| "--allow-external".into())).collect()
    }
}

pub fn with_overrides(session: Session, overrides: &[(String, f64)]) -> Session {
    overrides.iter().fold(session, |session, (name, value)| session.set(name, *value))
}

fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write a name and a number, as in `--set L=120`")?;
    let name: String = name.split_whitespace().collect();
    match value.trim().replace('_', "").replace('−', "-").parse::<f64>() {
        _ if name.is_empty() => Err("write a name before the `=`, as in `--set L=120`".into()),
        Ok(number) if number.is_finite() => Ok((name, number)),
        _ if value.contains('=') => Err("give each name a `--set` of its own".into()),
        _ if value.contains(',') => Err("write one number, with a decimal point and no commas".into()),
        _ => Err(format!("`{value}` is not a finite number")),
    }
}
