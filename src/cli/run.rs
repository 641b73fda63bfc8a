//! `rbdo run`: once, or whenever the script is saved.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, SystemTime};

use super::arguments::{RunFlags, with_overrides};
use super::{is_dash, read_script};
use crate::analysis::Job;
use crate::diagnostic::Diagnostic;
use crate::model::ProgressSink;
use crate::record::Record;
use crate::report::{self, Diagnosed, Page};
use crate::session::{Observer, Outcome, Script, Session, exit};
use crate::terminal::interrupt::{self, SecondPress};
use crate::terminal::{Terminal, files};

const WATCH_INTERVAL: Duration = Duration::from_millis(100);

pub fn run(file: &Path, flags: &RunFlags, terminal: &mut Terminal) -> u8 {
    if let Err(message) = verify_usage(file, flags) {
        terminal.complain(&message);
        return exit::USAGE;
    }
    terminal.style.full = flags.session.full;
    let mut session = with_overrides(flags.session.session(), &flags.set);
    session.wants_figures = flags.report.is_some() || flags.csv.is_some();
    let script = read_script(file, terminal);
    interrupt::catch(&session, SecondPress::Exits);
    if flags.watch && file.exists() {
        watch(file, script, &session, flags, terminal)
    } else {
        run_once(script, &session, flags, terminal)
    }
}

fn verify_usage(script: &Path, flags: &RunFlags) -> Result<(), String> {
    if flags.watch && (is_dash(script) || script.exists() && !script.is_file()) {
        return Err("`--watch` needs a file to watch".into());
    }
    let printed = usize::from(flags.json) + outputs(flags).filter(|path| is_dash(path)).count();
    if printed > 1 {
        return Err("only one of `--json`, `--csv` and `--report` can have standard output".into());
    }
    if let (Some(report), Some(csv)) = (&flags.report, &flags.csv)
        && files::is_same(report, csv)
    {
        return Err("`--report` and `--csv` name the same file".into());
    }
    for output in outputs(flags).filter(|path| !is_dash(path)) {
        if output.extension().is_some_and(|end| end.eq_ignore_ascii_case("rbdo"))
            || files::is_same(output, script)
        {
            return Err(format!("`{}` names a script, which output never replaces", output.display()));
        }
        files::verify_writable(output)?;
    }
    Ok(())
}

fn outputs(flags: &RunFlags) -> impl Iterator<Item = &Path> {
    flags.report.as_deref().into_iter().chain(flags.csv.as_deref())
}

fn run_once(script: Script, session: &Session, flags: &RunFlags, terminal: &mut Terminal) -> u8 {
    let outcome = session.run_script(script.clone(), &mut Printer { terminal, script: &script, flags });
    let status = outcome.exit_status();
    if flags.json && status == exit::USAGE {
        terminal.print_error(&outcome.diagnosed().drawn(terminal.error_style.colour));
    } else if flags.json {
        terminal.print(&(outcome.to_json() + "\n"));
    }
    if matches!(status, exit::BAD_SCRIPT | exit::USAGE) {
        return status;
    }
    if outcome.results.is_empty() && !flags.json {
        terminal.remark("nothing to run: the script has no limit state, objective or `run`");
    }
    let page = flags.report.as_ref().map(|path| deliver(path, &page(&outcome, flags), terminal));
    let sheet = flags.csv.as_ref().map(|path| {
        let sheet = report::csv(&outcome.results);
        // Without the mark, Excel reads a name such as σ in the local code page.
        let mark = if sheet.is_ascii() || is_dash(path) { "" } else { "\u{feff}" };
        deliver(path, &format!("{mark}{sheet}"), terminal)
    });
    if [page, sheet].contains(&Some(false)) { exit::USAGE } else { status }
}

fn page(outcome: &Outcome, flags: &RunFlags) -> String {
    let overrides = flags.set.iter().map(|(name, value)| format!("--set {name}={value}"));
    report::html(&Page {
        script: outcome.diagnosed(),
        settings: overrides.chain(flags.session.written()).collect::<Vec<_>>().join(" "),
        inputs: &outcome.inputs,
        results: &outcome.results,
        time: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs()),
    })
}

/// Whether the text reached its file.
fn deliver(path: &Path, text: &str, terminal: &mut Terminal) -> bool {
    if is_dash(path) {
        terminal.print(text);
        return true;
    }
    files::write(path, text.as_bytes()).inspect_err(|message| terminal.complain(message)).is_ok()
}

/// Ctrl-C during an analysis stops that run; while waiting, it ends the watch with the last run's status.
fn watch(
    file: &Path,
    mut script: Script,
    session: &Session,
    flags: &RunFlags,
    terminal: &mut Terminal,
) -> u8 {
    loop {
        let status = run_once(script.clone(), session, flags, terminal);
        interrupt::take(session);
        if terminal.is_closed() {
            return status;
        }
        terminal.remark(&format!("\nwatching {}; Ctrl-C ends it", script.name));
        let Some(saved) = next_save(file, &script, session) else { return status };
        script = saved;
        terminal.remark(&format!("\n── {} was saved ──\n", script.name));
        terminal.start_afresh();
    }
}

/// Waits for the text to change and then hold still, since editors save in several steps.
fn next_save(file: &Path, old: &Script, session: &Session) -> Option<Script> {
    let is_same = |a: &Script, b: &Script| a.text == b.text && a.fault == b.fault;
    let mut last_seen = old.clone();
    while !interrupt::take(session) {
        std::thread::sleep(WATCH_INTERVAL);
        let seen = Script::of_file(file);
        if !is_same(&seen, old) && is_same(&seen, &last_seen) {
            return Some(seen);
        }
        last_seen = seen;
    }
    None
}

/// Prints diagnostics and results as they come, unless standard output is kept for another form.
struct Printer<'a> {
    terminal: &'a mut Terminal,
    script: &'a Script,
    flags: &'a RunFlags,
}

impl Observer for Printer<'_> {
    fn checked(&mut self, diagnostics: &[Diagnostic]) {
        if !self.flags.json && !diagnostics.is_empty() {
            let diagnosed = Diagnosed { file: &self.script.name, source: &self.script.text, diagnostics };
            let gap = if diagnostics[0].is_error() { "" } else { "\n" };
            self.terminal.print_error(&(diagnosed.drawn(self.terminal.error_style.colour) + gap));
        }
    }

    fn starting(&mut self, job: &Job, position: usize, count: usize) -> Option<ProgressSink> {
        self.terminal.starting(job, position, count)
    }

    fn finished(&mut self, records: &[Record]) -> ControlFlow<()> {
        if self.flags.json || outputs(self.flags).any(is_dash) {
            self.terminal.hide_progress();
            return ControlFlow::Continue(());
        }
        let flow = self.terminal.finished(records);
        // The files are wanted whole even if nobody reads on.
        if outputs(self.flags).next().is_some() { ControlFlow::Continue(()) } else { flow }
    }
}
