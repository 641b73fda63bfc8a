//! The progress bar of a long analysis, with its running estimate.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::model::{Progress, ProgressSink};
use crate::report::printable;

/// Most analyses end sooner, and a bar that only flashes is a nuisance.
const DELAY: Duration = Duration::from_millis(300);
const REFRESH: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;
const LAYOUT: &str = "{spinner} {prefix} {bar:30} {percent:>3}% {elapsed}\n  {wide_msg}";

/// Shows a bar on standard error until it is dropped.
pub struct Meter {
    bar: ProgressBar,
    /// The ticker ends when its sender goes.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Meter {
    pub fn start() -> Self {
        let style = ProgressStyle::with_template(LAYOUT).expect("the layout is valid").progress_chars("━╸─");
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden()).with_style(style);
        let (sender, receiver) = channel();
        let ticking = bar.clone();
        let ticker = thread::Builder::new().spawn(move || {
            let lasts = |time| receiver.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if lasts(DELAY) {
                ticking.set_draw_target(ProgressDrawTarget::stderr());
                while lasts(REFRESH) {
                    ticking.tick();
                }
            }
        });
        Self { bar, ticker: ticker.ok().map(|ticker| (sender, ticker)) }
    }

    /// Where the analysis at `position` in a sweep of `count` sends its progress.
    pub fn follow(&self, title: &str, position: usize, count: usize) -> ProgressSink {
        let bar = self.bar.clone();
        bar.set_prefix(if count > 1 { format!("{title} {}/{count}", position + 1) } else { title.into() });
        let show = move |fraction: f64, text: &str| {
            bar.set_position(((position as f64 + fraction) / count as f64 * STEPS as f64) as u64);
            bar.set_message(printable(text));
        };
        show(0.0, "");
        Arc::new(move |progress: &Progress| show(progress.fraction, &progress.text))
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if let Some((sender, ticker)) = self.ticker.take() {
            drop(sender);
            let _ = ticker.join();
        }
        self.bar.finish_and_clear();
    }
}
