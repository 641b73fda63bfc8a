//! What the command and the REPL share: the output streams, the progress bar, Ctrl-C, files and help.

pub mod files;
pub mod help;
pub mod interrupt;
mod progress;

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;

use self::progress::Meter;
use crate::analysis::Job;
use crate::model::ProgressSink;
use crate::record::Record;
use crate::report::{self, Ink, Style};
use crate::session::{Observer, cause};

/// Standard output for results, and standard error for all that is said about them.
pub struct Terminal {
    pub style: Style,
    pub error_style: Style,
    /// Why nothing more can be written to standard output.
    stopped_by: Option<io::ErrorKind>,
    meter: Option<Meter>,
    /// Whether the next result needs a blank line above it.
    follows_result: bool,
}

impl Terminal {
    pub fn new() -> Self {
        Self {
            style: style_of(io::stdout().is_terminal()),
            error_style: style_of(io::stderr().is_terminal()),
            stopped_by: None,
            meter: None,
            follows_result: false,
        }
    }

    pub fn print(&mut self, text: &str) {
        self.print_bytes(text.as_bytes());
    }

    /// A reader that has gone, as `head` does, is no error.
    pub fn print_bytes(&mut self, bytes: &[u8]) {
        let mut output = io::stdout().lock();
        if self.stopped_by.is_none()
            && let Err(error) = output.write_all(bytes).and_then(|()| output.flush())
        {
            self.stopped_by = Some(error.kind());
            if self.has_failed() {
                self.complain(&format!("cannot write to standard output: {}", cause(&error)));
            }
        }
    }

    pub fn print_error(&self, text: &str) {
        // There is nowhere left to say that this failed.
        let _ = io::stderr().write_all(text.as_bytes());
    }

    pub fn complain(&self, message: &str) {
        let label = self.error_style.paint(Ink::Failure, "error:");
        self.print_error(&format!("{label} {}\n", report::printable(message)));
    }

    /// A word on what was done, which is no part of the results.
    pub fn remark(&self, message: &str) {
        self.print_error(&format!("{}\n", self.error_style.paint(Ink::Faint, &report::printable(message))));
    }

    pub fn is_closed(&self) -> bool {
        self.stopped_by.is_some()
    }

    /// Whether output was lost that somebody was waiting for.
    pub fn has_failed(&self) -> bool {
        self.stopped_by.is_some_and(|kind| kind != io::ErrorKind::BrokenPipe)
    }

    pub fn hide_progress(&mut self) {
        self.meter = None;
    }

    pub fn start_afresh(&mut self) {
        self.follows_result = false;
    }
}

impl Observer for Terminal {
    fn starting(&mut self, job: &Job, position: usize, count: usize) -> Option<ProgressSink> {
        if !io::stderr().is_terminal() || is_dumb() {
            return None;
        }
        let title = report::title(job.spec.name, job.target.as_ref().map(|target| target.name.as_str()));
        Some(self.meter.get_or_insert_with(Meter::start).follow(&title, position, count))
    }

    fn finished(&mut self, records: &[Record]) -> ControlFlow<()> {
        self.hide_progress();
        let gap = if std::mem::replace(&mut self.follows_result, true) { "\n" } else { "" };
        self.print(&format!("{gap}{}", report::text(records, self.style)));
        if self.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

fn style_of(is_terminal: bool) -> Style {
    if !is_terminal {
        return Style::PLAIN;
    }
    let wants_none = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let width = columns().map_or(Style::PLAIN.width, |columns| columns.clamp(40, Style::PLAIN.width));
    Style { colour: !wants_none && !is_dumb(), width, ..Style::PLAIN }
}

fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|name| name == "dumb")
}

#[cfg(unix)]
fn columns() -> Option<usize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request writes one `winsize`, and nothing if it fails.
    unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &raw mut size) };
    (size.ws_col > 0).then_some(size.ws_col.into())
}

#[cfg(not(unix))]
fn columns() -> Option<usize> {
    Some(80)
}
