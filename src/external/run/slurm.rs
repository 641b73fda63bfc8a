//! Batches as Slurm job arrays, through `sbatch`, `squeue` and `scancel`.
//!
//! Slurm's word on a task decides, and not the task's files: one that was killed may leave a result half written.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write as _;
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};
use std::{fs, thread};

use super::folder::{ERRORS, Folder, OUTPUT, quoted};
use super::process::{Watchdog, in_group};
use super::{Batch, Ending, Task};
use crate::external::{cause, lock};

const SCRIPT: &str = "rbdo.sbatch";
const STATUS: &str = "rbdo.status";

/// `squeue` is asked ever less often, since the controller serves the whole cluster.
const SHORTEST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// How long a network file system may take to show a file that another machine wrote.
const FILE_DELAY: Duration = Duration::from_secs(60);

/// How long the controller may be out of reach, as when it restarts.
const LONGEST_SILENCE: Duration = Duration::from_secs(900);

/// The states of `squeue` in which Slurm itself has ended a job for good.
const KILLED: [&str; 7] =
    ["BOOT_FAIL", "CANCELLED", "DEADLINE", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"];

/// Slurm limits the running tasks of each array alone, so under `--jobs` there is one array at a time.
static TURN: Mutex<()> = Mutex::new(());

/// What is passed through to `sbatch`.
#[derive(Clone, Debug, Default)]
pub struct Cluster {
    pub partition: Option<String>,
    pub time: Option<String>,
    /// The most tasks in one array.
    pub array_size: Option<usize>,
    pub options: Vec<String>,
}

/// A task of an array that has not been concluded.
struct Open<'a> {
    task: Task<'a>,
    folder: Folder,
    ended: Option<Instant>,
}

struct Array {
    id: String,
    /// Those that name it to `squeue` and `scancel` besides its number.
    flags: Vec<String>,
}

impl Cluster {
    pub(super) fn run<'a>(&self, batch: Batch<'a>, mut tasks: Vec<Task<'a>>) {
        let _turn = batch.host.options.jobs.map(|_| lock(&TURN));
        while !tasks.is_empty() {
            let size = self.array_size.unwrap_or(usize::MAX).clamp(1, tasks.len());
            let prepared = tasks.drain(..size).filter_map(|task| batch.prepare(task));
            let open: BTreeMap<_, _> =
                prepared.map(|(task, folder)| Open { task, folder, ended: None }).enumerate().collect();
            if open.is_empty() {
                continue;
            }
            match self.submit(batch, &open) {
                Ok(array) => tasks.extend(array.follow(batch, open)),
                Err(why) => {
                    batch.host.halt(format!("Slurm did not take the runs of `{}`: {why}", batch.program.name))
                }
            }
        }
    }

    fn submit(&self, batch: Batch, open: &BTreeMap<usize, Open>) -> Result<Array, String> {
        let first = open[&0].folder.path();
        let path = first.join(SCRIPT);
        fs::write(&path, script(batch, open)).map_err(|error| cause(&error))?;
        let limit = batch.host.options.jobs.map_or_else(String::new, |jobs| format!("%{jobs}"));
        let minutes = batch.program.timeout.map(|limit| (limit.as_secs_f64() / 60.0).ceil().to_string());
        let mut arguments = vec![format!("--job-name=rbdo-{}", batch.program.name)];
        arguments.extend(self.partition.iter().map(|partition| format!("--partition={partition}")));
        arguments.extend(self.time.clone().or(minutes).map(|time| format!("--time={time}")));
        arguments.extend(self.options.iter().cloned());
        // A job that Slurm started again would find its folder used.
        arguments.extend(["--parsable", "--no-requeue", "--output=/dev/null"].map(String::from));
        arguments.push(format!("--chdir={}", first.parent().unwrap_or(first).display()));
        arguments.push(format!("--array=0-{}{limit}", open.len() - 1));
        arguments.push(path.to_string_lossy().into_owned());
        let answer = call("sbatch", &arguments)?;
        let line = answer.trim().lines().last().unwrap_or_default();
        let (id, cluster) = line.split_once(';').map_or((line, None), |(id, cluster)| (id, Some(cluster)));
        if id.parse::<u64>().is_err() {
            return Err(format!("`sbatch` answered `{line}`, and no job number"));
        }
        Ok(Array { id: id.into(), flags: cluster.iter().map(|name| format!("--clusters={name}")).collect() })
    }
}

fn script(batch: Batch, open: &BTreeMap<usize, Open>) -> String {
    let mut script = String::from("#!/bin/sh\n");
    for (name, value) in &batch.program.environment {
        let _ = writeln!(script, "export {name}={}", quoted(value));
    }
    script += "case $SLURM_ARRAY_TASK_ID in\n";
    for (index, Open { folder, .. }) in open {
        let (place, command) = (quoted(&folder.path().to_string_lossy()), folder.command_line());
        let _ = writeln!(script, "{index}) cd {place} || exit; (exec {command}) >{OUTPUT} 2>{ERRORS} ;;");
    }
    script + &format!("esac\nstatus=$?\necho $status >{STATUS}\nexit $status\n")
}

impl Array {
    /// Concludes each task as it ends. Returns those that are to be tried again.
    fn follow<'a>(&self, batch: Batch<'a>, mut open: BTreeMap<usize, Open<'a>>) -> Vec<Task<'a>> {
        let (host, name) = (batch.host, &batch.program.name);
        let unset = "unset SCANCEL_INTERACTIVE SCANCEL_STATE SCANCEL_PARTITION; exec scancel \"$@\"";
        let _watchdog = Watchdog::start(unset, &self.named(&[]), 0);
        let (started, mut heard, mut again) = (Instant::now(), Instant::now(), Vec::new());
        while !open.is_empty() {
            let until = Instant::now() + (started.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            while Instant::now() < until && !host.is_interrupted() {
                thread::sleep(SHORTEST_PAUSE / 10);
            }
            match self.states() {
                Ok(states) => {
                    heard = Instant::now();
                    if states.values().any(|(_, reason)| reason == "PartitionTimeLimit") {
                        host.halt(format!("the time limit of `{name}` is over the partition's, so Slurm would never start it"));
                    }
                    again.extend(self.collect(batch, &mut open, &states));
                }
                Err(why) if heard.elapsed() > LONGEST_SILENCE => {
                    host.halt(format!("Slurm no longer answers about job {}: {why}", self.id));
                    break;
                }
                Err(_) => {}
            }
            if host.is_interrupted() {
                break;
            }
            if !open.is_empty() && host.is_stopping() {
                let _ = call("scancel", &self.named(&["--state=PENDING"]));
            }
        }
        if !open.is_empty()
            && let Err(why) = call("scancel", &self.named(&[]))
        {
            host.ledger().account(name).warn(format!("Slurm job {} could not be cancelled: {why}", self.id));
        }
        again
    }

    fn collect<'a>(
        &self,
        batch: Batch<'a>,
        open: &mut BTreeMap<usize, Open<'a>>,
        states: &HashMap<usize, (String, String)>,
    ) -> Vec<Task<'a>> {
        let mut again = Vec::new();
        for (index, mut run) in std::mem::take(open) {
            let state = states.get(&index).map(|(state, _)| state.as_str());
            match self.ending(index, state, &mut run, batch.host.is_stopping()) {
                Some(ending) => again.extend(batch.conclude(run.task, run.folder, ending)),
                None => drop(open.insert(index, run)),
            }
        }
        again
    }

    /// A task has no `state` once the controller has forgotten it, some minutes after its end.
    fn ending(&self, index: usize, state: Option<&str>, run: &mut Open, is_stopping: bool) -> Option<Ending> {
        let job = format!("job {}_{index}", self.id);
        match state {
            Some("CANCELLED") if is_stopping => return Some(Ending::Stopped),
            Some(state) if KILLED.contains(&state) => {
                return Some(Ending::Failed(format!("was killed by Slurm ({job}: {state})")));
            }
            Some("COMPLETED" | "FAILED") | None => {}
            Some(_) => return None,
        }
        let status =
            fs::read_to_string(run.folder.path().join(STATUS)).ok().and_then(|text| text.trim().parse().ok());
        match status {
            Some(code) => Some(Ending::of_status(code)),
            None if is_stopping && state != Some("COMPLETED") => Some(Ending::Stopped),
            None if run.ended.get_or_insert_with(Instant::now).elapsed() < FILE_DELAY => None,
            None => Some(Ending::Failed(format!(
                "left no exit status ({job}: {}), so it was killed or the nodes do not share its folder",
                state.unwrap_or("no longer listed")
            ))),
        }
    }

    /// The state of each task, and the reason for it.
    fn states(&self) -> Result<HashMap<usize, (String, String)>, String> {
        let mut arguments = self.flags.clone();
        arguments.extend(["--noheader", "--array", "--states=all", "--format=%K|%T|%r"].map(String::from));
        arguments.push(format!("--jobs={}", self.id));
        let listing = match call("squeue", &arguments) {
            Err(why) if why.contains("Invalid job id") => String::new(),
            answer => answer?,
        };
        let task = |line: &str| {
            let mut fields = line.trim().split('|');
            Some((fields.next()?.parse().ok()?, (fields.next()?.into(), fields.next()?.into())))
        };
        Ok(listing.lines().filter_map(task).collect())
    }

    fn named(&self, flags: &[&str]) -> Vec<String> {
        flags.iter().map(|&flag| flag.into()).chain(self.flags.clone()).chain([self.id.clone()]).collect()
    }
}

/// What a Slurm command printed, or else its complaint.
fn call(tool: &str, arguments: &[String]) -> Result<String, String> {
    let mut command = Command::new(tool);
    // The user's own defaults would filter the listing, or make `scancel` ask questions.
    for (name, _) in std::env::vars_os() {
        if ["SQUEUE_", "SCANCEL_", "SBATCH_WAIT"]
            .iter()
            .any(|start| name.to_string_lossy().starts_with(start))
        {
            command.env_remove(name);
        }
    }
    let output = in_group(command.args(arguments).stdin(Stdio::null()), 0).output();
    let output = output.map_err(|error| format!("`{tool}` could not be started: {}", cause(&error)))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(String::from_utf8_lossy(&output.stderr).trim().into()),
    }
}
