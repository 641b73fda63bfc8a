//! The one door to the programs of a script. No run that is known, or under way, is started again.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::Duration;
use std::{io, thread};

use super::ledger::{Failure, Ledger};
use super::program::Values;
use super::run::{self, Slots, Task};
use super::store::{self, Digest, Lookup, Store};
use super::{Cluster, Program, Stop, cause, lock};

/// Each run of a batch holds a file open, and some systems allow only 256.
const LARGEST_BATCH: usize = 200;

/// How often to look for a run that another command is making.
const WAIT_FOR_OTHERS: Duration = Duration::from_millis(25);

#[derive(Clone, Debug, Default)]
pub enum Executor {
    #[default]
    Local,
    Slurm(Cluster),
}

/// How programs are run; none of it changes a result.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The most runs at a time.
    pub jobs: Option<usize>,
    pub bypasses_store: bool,
    pub executor: Executor,
}

#[derive(Clone, Debug)]
pub enum Miss {
    Failed(Arc<Failure>),
    /// It was not made, or not finished, because the analysis is stopping.
    Stopped,
}

pub type Reply = Result<Arc<Values>, Miss>;

#[derive(Debug)]
pub struct Host {
    pub(super) options: Options,
    pub(super) slots: Slots,
    interrupt: Arc<AtomicBool>,
    replies: Mutex<HashMap<Digest, Arc<OnceLock<Reply>>>>,
    ledger: Mutex<Ledger>,
}

/// The duty to find one reply, for which other threads may be waiting. If it is dropped, the run was stopped.
pub struct Promise<'a> {
    host: &'a Host,
    program: &'a Program,
    pub point: Vec<f64>,
    key: Digest,
    reply: Arc<OnceLock<Reply>>,
}

impl Promise<'_> {
    pub fn keep(self, reply: Result<Values, Failure>, is_cached: bool) {
        let reply = reply.map(Arc::new).map_err(Arc::new);
        self.host.ledger().enter(&self.program.name, &self.key, reply.as_ref().err(), is_cached);
        let _ = self.reply.set(reply.map_err(Miss::Failed));
    }
}

impl Drop for Promise<'_> {
    fn drop(&mut self) {
        if self.reply.get().is_none() {
            lock(&self.host.replies).remove(&self.key);
            let _ = self.reply.set(Err(Miss::Stopped));
        }
    }
}

impl Host {
    /// Without `--jobs`, as many programs run on this machine as there are `threads`.
    pub fn new(options: Options, threads: usize, interrupt: Arc<AtomicBool>) -> Self {
        let slots = Slots::new(options.jobs.unwrap_or(threads));
        Self { options, slots, interrupt, replies: Mutex::default(), ledger: Mutex::default() }
    }

    /// All that has happened since this was last asked.
    pub fn take_ledger(&self) -> Ledger {
        std::mem::take(&mut *self.ledger())
    }

    /// Tells that the analysis took curvatures from the programs' slopes, which must then be far more exact.
    pub fn note_curvatures(&self) {
        self.ledger().accounts.values_mut().for_each(|account| account.has_curvatures = true);
    }

    pub(super) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.ledger)
    }

    /// To be asked only by work that then gives up.
    pub(super) fn is_interrupted(&self) -> bool {
        let is_interrupted = self.interrupt.load(Relaxed);
        if is_interrupted {
            self.ledger().stop = Some(Stop::Interrupted);
        }
        is_interrupted
    }

    pub(super) fn is_stopping(&self) -> bool {
        self.is_interrupted() || self.ledger().stop.is_some()
    }

    /// No more runs start in this analysis; those under way may finish.
    pub(super) fn halt(&self, fault: String) {
        self.ledger().stop.get_or_insert(Stop::Fault(fault));
    }

    /// The program's replies at these points, of which those that need a run are run side by side.
    pub(super) fn ask(&self, program: &Program, digest: &Digest, points: &[Vec<f64>]) -> Vec<Reply> {
        let (mut asked, mut promises) = (Vec::new(), Vec::new());
        for point in points {
            // Adding zero makes -0 and 0 one point.
            let point: Vec<_> = point.iter().map(|x| x + 0.0).collect();
            let key = store::key(digest, &point);
            let mut replies = lock(&self.replies);
            let reply = replies.entry(key.clone()).or_insert_with(|| {
                let reply = Arc::new(OnceLock::new());
                promises.push(Promise { host: self, program, point, key: key.clone(), reply: reply.clone() });
                reply
            });
            asked.push((key, reply.clone()));
        }
        if !promises.is_empty() {
            self.find(program, digest, promises);
        }
        let settle = |(key, reply): (Digest, Arc<OnceLock<Reply>>)| {
            let reply = reply.wait().clone();
            match &reply {
                Ok(_) => self.ledger().enter(&program.name, &key, None, true),
                Err(Miss::Failed(failure)) => self.ledger().enter(&program.name, &key, Some(failure), true),
                Err(Miss::Stopped) => {}
            }
            reply
        };
        asked.into_iter().map(settle).collect()
    }

    /// No claim is held while another command is waited for, so two commands never block each other.
    fn find(&self, program: &Program, digest: &Digest, mut pending: Vec<Promise>) {
        let store = self.open_store(program, digest);
        while !pending.is_empty() && !self.is_stopping() {
            let (mut tasks, mut later) = (Vec::new(), Vec::new());
            for promise in pending {
                if tasks.len() == LARGEST_BATCH {
                    later.push(promise);
                    continue;
                }
                match store.as_ref().map(|store| (store, store.look_up(&promise.key))) {
                    None => tasks.push(Task::new(promise, None)),
                    Some((_, Ok(Lookup::Found(values)))) => promise.keep(Ok(values), true),
                    Some((_, Ok(Lookup::Busy))) => later.push(promise),
                    Some((_, Ok(Lookup::Claimed(claim)))) => tasks.push(Task::new(promise, Some(claim))),
                    Some((store, Err(error))) => self.halt(store_fault(store.folder().display(), &error)),
                }
            }
            if !tasks.is_empty() {
                run::batch(self, program, tasks);
            } else if !later.is_empty() {
                thread::sleep(WAIT_FOR_OTHERS);
            }
            pending = later;
        }
    }

    /// A user without a cache folder gets a warning. A full disk, or a place that the script names, stops the study.
    fn open_store(&self, program: &Program, digest: &Digest) -> Option<Store> {
        if self.options.bypasses_store {
            return None;
        }
        let root = store_root(program);
        let opened = match &root {
            Some(root) => Store::open(root, program, digest),
            None => Err(io::Error::other("there is no cache folder")),
        };
        let is_full = |error: &io::Error| {
            matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
        };
        match &opened {
            Ok(store) => self.ledger().account(&program.name).store = Some(store.folder().into()),
            Err(error) if program.store.is_some() || is_full(error) => {
                self.halt(store_fault(root.unwrap_or_default().display(), error));
            }
            Err(error) => self.ledger().account(&program.name).warn(format!(
                "the runs of `{}` are not being saved in your cache folder ({}); name a place with `store = \"…\"`",
                program.name,
                cause(error)
            )),
        }
        opened.ok()
    }
}

pub fn store_root(program: &Program) -> Option<PathBuf> {
    program.store.clone().or_else(|| Some(dirs::cache_dir()?.join("rbdo")))
}

pub fn store_fault(place: impl std::fmt::Display, error: &io::Error) -> String {
    format!(
        "runs cannot be saved in {place} ({}), so no more were started; mend that and give the same command \
         again, or do without the store by `--no-cache`",
        cause(error)
    )
}
