//! Making runs: a folder for each, the program in it, and a verdict on what it left.

mod folder;
mod local;
mod process;
mod slurm;

pub use local::Slots;
pub use slurm::Cluster;

use self::folder::Folder;
use super::host::{Promise, store_fault};
use super::ledger::Failure;
use super::store::Claim;
use super::{Executor, Host, Program};

/// A run that has to be made.
pub struct Task<'a> {
    promise: Promise<'a>,
    claim: Option<Claim>,
    attempts: u32,
}

/// How a program ended.
#[derive(Clone, Debug, PartialEq)]
enum Ending {
    Finished,
    /// Completes a sentence that starts with the program's name.
    Failed(String),
    Stopped,
}

impl Ending {
    fn of_status(code: i32) -> Self {
        if code == 0 { Self::Finished } else { Self::Failed(format!("ended with exit status {code}")) }
    }
}

#[derive(Clone, Copy)]
struct Batch<'a> {
    host: &'a Host,
    program: &'a Program,
}

pub fn batch<'a>(host: &'a Host, program: &'a Program, tasks: Vec<Task<'a>>) {
    match &host.options.executor {
        Executor::Local => local::run(Batch { host, program }, tasks),
        Executor::Slurm(cluster) => cluster.run(Batch { host, program }, tasks),
    }
}

impl<'a> Task<'a> {
    pub fn new(promise: Promise<'a>, claim: Option<Claim>) -> Self {
        Self { promise, claim, attempts: 0 }
    }
}

impl<'a> Batch<'a> {
    /// Nothing if the run is not to be made after all.
    fn prepare(self, task: Task<'a>) -> Option<(Task<'a>, Folder)> {
        if self.host.is_stopping() {
            return None;
        }
        let (program, point) = (self.program, &task.promise.point);
        let filled = match folder::fill(program, point) {
            Ok(filled) => filled,
            Err(why) => {
                let cause = format!("the program `{}` could not be given its inputs: {why}", program.name);
                let details = format!("Its inputs: {}", program.describe(point));
                task.promise.keep(Err(Failure { cause, details }), false);
                return None;
            }
        };
        let is_shared = matches!(self.host.options.executor, Executor::Slurm(_));
        match Folder::new(program, point, filled, is_shared) {
            Ok(folder) => Some((task, folder)),
            Err(why) => {
                self.host.halt(format!("a run of `{}` could not be set up: {why}", program.name));
                None
            }
        }
    }

    /// Returns the task if it is to be tried again.
    fn conclude(self, mut task: Task<'a>, folder: Folder, ending: Ending) -> Option<Task<'a>> {
        let program = self.program;
        task.attempts += 1;
        let values = match ending {
            Ending::Finished => folder.values(program),
            Ending::Failed(what) => Err(what),
            Ending::Stopped => return None,
        };
        match values {
            Ok(values) => {
                if let Some(Err(error)) = task.claim.map(|claim| claim.save(&task.promise.point, &values)) {
                    self.host.halt(store_fault("the store", &error));
                }
                if program.keeps_folders {
                    folder.keep();
                }
                task.promise.keep(Ok(values), false);
            }
            Err(_) if task.attempts <= program.retries => return Some(task),
            Err(what) => {
                let details =
                    format!("Its inputs: {}{}", program.describe(&task.promise.point), folder.last_words());
                let tries = if task.attempts > 1 {
                    format!(" on the last of {} tries", task.attempts)
                } else {
                    String::new()
                };
                let kept = folder.keep();
                let cause = format!(
                    "the program `{}` {what}{tries}; its folder {} is kept",
                    program.name,
                    kept.display()
                );
                task.promise.keep(Err(Failure { cause, details }), false);
            }
        }
        None
    }
}
