//! Runs on this machine, a limited number at a time.

use std::fs::File;
use std::process::Command;
use std::sync::{Condvar, Mutex, PoisonError};
use std::{io, thread};

use super::folder::{ERRORS, Folder, INPUT, OUTPUT};
use super::process::Process;
use super::{Batch, Ending, Task};
use crate::external::{cause, lock};

/// Limits the programs that run at once, over all batches and threads.
#[derive(Debug)]
pub struct Slots {
    count: usize,
    taken: Mutex<usize>,
    freed: Condvar,
}

struct Slot<'a>(&'a Slots);

impl Slots {
    pub fn new(count: usize) -> Self {
        Self { count: count.max(1), taken: Mutex::new(0), freed: Condvar::new() }
    }

    fn take(&self) -> Slot<'_> {
        let waited = self.freed.wait_while(lock(&self.taken), |taken| *taken >= self.count);
        *waited.unwrap_or_else(PoisonError::into_inner) += 1;
        Slot(self)
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        *lock(&self.0.taken) -= 1;
        self.0.freed.notify_one();
    }
}

pub fn run<'a>(batch: Batch<'a>, tasks: Vec<Task<'a>>) {
    let workers = tasks.len().min(batch.host.slots.count);
    let queue = Mutex::new(tasks.into_iter());
    let next = || lock(&queue).next();
    let work = || {
        while let Some(task) = next() {
            let _slot = batch.host.slots.take();
            let mut again = Some(task);
            while let Some((task, folder)) = again.and_then(|task| batch.prepare(task)) {
                let ending = execute(batch, &folder);
                again = batch.conclude(task, folder, ending);
            }
        }
    };
    thread::scope(|scope| {
        for _ in 1..workers {
            // With fewer threads the batch only takes longer.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
}

fn execute(Batch { host, program }: Batch, folder: &Folder) -> Ending {
    let ended = command(folder).and_then(|mut command| {
        command.envs(program.environment.iter().map(|(name, value)| (name, value)));
        Process::start(&mut command)?.wait(program.timeout, &|| host.is_interrupted())
    });
    ended.unwrap_or_else(|error| {
        let help = match error.kind() {
            io::ErrorKind::NotFound => "; check that it is installed and on the PATH",
            io::ErrorKind::PermissionDenied => "; make it executable, or name its interpreter before it",
            _ => "",
        };
        let executable = String::from_utf8_lossy(program.command[0].source());
        host.halt(format!(
            "`{executable}` could not be started for `{}`: {}{help}",
            program.name,
            cause(&error)
        ));
        Ending::Stopped
    })
}

/// Its streams are files, so that no amount of output can block it.
fn command(folder: &Folder) -> io::Result<Command> {
    let (mut command, path) = (Command::new(&folder.executable), folder.path());
    command.args(&folder.arguments).current_dir(path).env("PWD", path);
    command.stdin(File::open(path.join(INPUT))?);
    command.stdout(File::create(path.join(OUTPUT))?).stderr(File::create(path.join(ERRORS))?);
    Ok(command)
}
