//! Ctrl-C asks the analysis to stop and to show what it knows.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::session::Session;

/// What shells report for a process that Ctrl-C ended.
const ENDED_BY_INTERRUPT: i32 = 130;

/// A signal that comes sooner is the same one, passed on by a wrapper such as `timeout`.
const ECHO: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SecondPress {
    Exits,
    /// For the REPL, where all that was typed would be lost.
    IsIgnored,
}

pub fn catch(session: &Session, second_press: SecondPress) {
    let flag = session.interrupt.clone();
    let mut first_press = Instant::now();
    // If no handler can be set, Ctrl-C ends the process as it does any other.
    let _ = ctrlc::set_handler(move || {
        if !flag.swap(true, Relaxed) {
            first_press = Instant::now();
        } else if second_press == SecondPress::Exits && first_press.elapsed() > ECHO {
            std::process::exit(ENDED_BY_INTERRUPT);
        }
    });
}

/// Whether Ctrl-C was pressed since this was last asked.
pub fn take(session: &Session) -> bool {
    session.interrupt.swap(false, Relaxed)
}
