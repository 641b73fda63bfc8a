//! What one analysis runs with: its seed, its threads, its count of calls, and its line to the user.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::{Answer, NoAnswer, Reason};

/// The number of points at which the model has been evaluated. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Calls(Arc<AtomicU64>);

impl Calls {
    pub fn add(&self, count: u64) {
        self.0.fetch_add(count, Relaxed);
    }

    pub fn total(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// How far a long analysis has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The share of the work done, from 0 to 1, as far as it can be foreseen.
    pub fraction: f64,
    /// What is known so far, such as the running estimate.
    pub text: String,
}

pub type ProgressSink = Arc<dyn Fn(&Progress) + Send + Sync>;

#[derive(Clone)]
pub struct Context {
    pub seed: u64,
    pub threads: usize,
    pub calls: Calls,
    /// Whether somebody will look at plots and exported tables, which may cost time and memory to make.
    pub wants_figures: bool,
    pub interrupt: Arc<AtomicBool>,
    pub progress: Option<ProgressSink>,
}

impl Default for Context {
    fn default() -> Self {
        Self {
            seed: 1,
            threads: 1,
            calls: Calls::default(),
            wants_figures: false,
            interrupt: Arc::default(),
            progress: None,
        }
    }
}

impl Context {
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Relaxed)
    }

    /// For loops that have nothing to show when they are stopped.
    pub fn continue_unless_interrupted(&self) -> Answer<()> {
        if self.is_interrupted() {
            return Err(NoAnswer::new(Reason::NotConverged, "interrupted before it had an answer"));
        }
        Ok(())
    }

    /// `text` is called only if somebody is watching.
    pub fn report_progress(&self, fraction: f64, text: &dyn Fn() -> String) {
        if let Some(sink) = &self.progress {
            sink(&Progress { fraction: fraction.clamp(0.0, 1.0), text: text() });
        }
    }

    /// `task(scratch, i)` for each i below `count`, in order, on up to `threads` threads that each make
    /// their own scratch space. Starting threads takes some 50 microseconds.
    pub fn map_parallel<S, T: Send>(
        &self,
        count: usize,
        scratch: &(dyn Fn() -> S + Sync),
        task: &(dyn Fn(&mut S, usize) -> T + Sync),
    ) -> Vec<T> {
        let next = AtomicUsize::new(0);
        let done = std::sync::Mutex::new(Vec::with_capacity(count));
        on_threads(self.threads.min(count), &|| {
            let mut scratch = scratch();
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&i| i < count);
            let results: Vec<_> = indices.map(|i| (i, task(&mut scratch, i))).collect();
            done.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).push(results);
        });
        let mut ordered: Vec<_> = std::iter::repeat_with(|| None).take(count).collect();
        for (i, result) in done.into_inner().unwrap_or_default().into_iter().flatten() {
            ordered[i] = Some(result);
        }
        ordered.into_iter().flatten().collect()
    }
}

/// Runs `work` on this thread and on as many more as the system will give, up to `count` in all.
fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    std::thread::scope(|scope| {
        for _ in 1..count {
            if std::thread::Builder::new().spawn_scoped(scope, work).is_err() {
                break;
            }
        }
        work();
    });
}
