//! A program in a process group of its own, which ends when the run does, or when rbdo does.

use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{io, thread};

use super::Ending;
use crate::digits::digits;

/// The time that a program gets to give back its licence before it is killed.
const GRACE: Duration = Duration::from_secs(2);

const SHORTEST_PAUSE: Duration = Duration::from_micros(250);
const LONGEST_PAUSE: Duration = Duration::from_millis(25);

/// A shell that waits on a pipe from rbdo, and runs a fixed line if that closes. The system closes it however
/// rbdo ends, so that not even `kill -9` leaves work behind.
pub struct Watchdog(Child);

impl Watchdog {
    /// `arguments` are the line's `$@`. It joins the process `group`, or with 0 leads its own.
    pub fn start(line: &str, arguments: &[String], group: u32) -> Option<Self> {
        let mut command = Command::new("/bin/sh");
        command
            .arg("-c")
            .arg(format!("trap '' HUP INT TERM; read -r _; {line}"))
            .arg("rbdo-watchdog")
            .args(arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        cfg!(unix).then(|| in_group(&mut command, group).spawn().ok()).flatten().map(Self)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Process {
    child: Child,
    /// As a member of the group, it also keeps the group's number from being given to another.
    watchdog: Option<Watchdog>,
}

impl Process {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        let mut pause = SHORTEST_PAUSE;
        let child = loop {
            match in_group(command, 0).spawn() {
                // A process that another thread is starting holds a fresh copy open for a moment.
                Err(error) if error.kind() == io::ErrorKind::ExecutableFileBusy && pause < GRACE => {
                    thread::sleep(pause);
                    pause *= 2;
                }
                started => break started?,
            }
        };
        Ok(Self { watchdog: Watchdog::start("kill -s KILL 0", &[], child.id()), child })
    }

    pub fn wait(mut self, limit: Option<Duration>, is_interrupted: &dyn Fn() -> bool) -> io::Result<Ending> {
        if let Some(status) = self.poll(limit, is_interrupted)? {
            return Ok(status
                .code()
                .map_or_else(|| Ending::Failed(format!("was killed ({status})")), Ending::of_status));
        }
        self.signal_group(false);
        self.poll(Some(GRACE), &|| false)?;
        Ok(match limit {
            Some(limit) if !is_interrupted() => {
                Ending::Failed(format!("passed its time limit of {} s", digits(limit.as_secs_f64(), 6)))
            }
            _ => Ending::Stopped,
        })
    }

    fn poll(
        &mut self,
        limit: Option<Duration>,
        gives_up: &dyn Fn() -> bool,
    ) -> io::Result<Option<ExitStatus>> {
        let started = Instant::now();
        loop {
            let status = self.child.try_wait()?;
            if status.is_some() || limit.is_some_and(|limit| started.elapsed() >= limit) || gives_up() {
                return Ok(status);
            }
            thread::sleep((started.elapsed() / 16).clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
        }
    }

    /// Does nothing once the group's number may have been given to another.
    fn signal_group(&mut self, is_final: bool) {
        if self.watchdog.is_some() || matches!(self.child.try_wait(), Ok(None)) {
            signal(&mut self.child, is_final);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.signal_group(true);
        // It may have left its group.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Outside the terminal's own group, a process does not get the user's Ctrl-C.
#[cfg(unix)]
pub fn in_group(command: &mut Command, group: u32) -> &mut Command {
    std::os::unix::process::CommandExt::process_group(command, group.cast_signed())
}

#[cfg(not(unix))]
pub fn in_group(command: &mut Command, _group: u32) -> &mut Command {
    command
}

#[cfg(unix)]
fn signal(leader: &mut Child, is_final: bool) {
    // SAFETY: `killpg` touches no memory, and the group is the one that this child was started to lead.
    unsafe { libc::killpg(leader.id().cast_signed(), if is_final { libc::SIGKILL } else { libc::SIGTERM }) };
}

#[cfg(not(unix))]
fn signal(leader: &mut Child, _is_final: bool) {
    let _ = leader.kill();
}
