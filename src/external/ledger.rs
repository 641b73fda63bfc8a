//! What the programs did during one analysis, and when their failures are too many to go on.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::steps::Calibration;
use super::store::Digest;

/// So many failures stop an analysis: with no success at all, in a row, and in all. A search that
/// steps back from where the program fails needs about ten.
const MOST_FAILURES: [usize; 3] = [5, 16, 100];

/// By the programs' names.
#[derive(Debug, Default)]
pub struct Ledger {
    pub accounts: BTreeMap<String, Account>,
    pub stop: Option<Stop>,
}

/// Why no more runs are started.
#[derive(Clone, Debug)]
pub enum Stop {
    Interrupted,
    /// The cause, and what to try.
    Fault(String),
}

#[derive(Clone, Debug)]
pub struct Failure {
    /// What happened and where the run's folder is.
    pub cause: String,
    /// The inputs, and the end of what the program said.
    pub details: String,
}

#[derive(Debug, Default)]
pub struct Account {
    needed: HashSet<Digest>,
    /// How many of the runs had been made before this analysis.
    pub cached: u64,
    pub failures: Vec<Arc<Failure>>,
    failures_in_a_row: usize,
    pub warnings: Vec<String>,
    /// Where its finished runs are.
    pub store: Option<PathBuf>,
    pub supplied_slopes: bool,
    pub(super) calibration: Arc<OnceLock<Calibration>>,
    /// For each output, its greatest change over a step of differences.
    pub(super) changes: Vec<f64>,
    /// Whether the result rests on differences of its slopes.
    pub(super) has_curvatures: bool,
}

impl Account {
    /// The distinct runs that the analysis needed.
    pub fn calls(&self) -> u64 {
        self.needed.len() as u64
    }

    /// How its slopes were found, if any were by differences.
    pub fn note_on_differences(&self, name: &str) -> Option<String> {
        self.calibration.get().map(|calibration| calibration.note(name))
    }

    pub fn doubts(&self) -> Vec<String> {
        self.calibration
            .get()
            .map_or_else(Vec::new, |calibration| calibration.doubts(&self.changes, self.has_curvatures))
    }

    pub(super) fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

impl Ledger {
    pub(super) fn account(&mut self, name: &str) -> &mut Account {
        self.accounts.entry(name.into()).or_default()
    }

    /// Counts a run, once however often it is asked for.
    pub(super) fn enter(
        &mut self,
        name: &str,
        key: &Digest,
        failure: Option<&Arc<Failure>>,
        is_cached: bool,
    ) {
        let account = self.account(name);
        if !account.needed.insert(key.clone()) {
            return;
        }
        let Some(failure) = failure else {
            account.cached += u64::from(is_cached);
            account.failures_in_a_row = 0;
            return;
        };
        account.failures.push(failure.clone());
        account.failures_in_a_row += 1;
        let (failed, [from_the_start, in_a_row, in_all]) = (account.failures.len(), MOST_FAILURES);
        if failed == account.needed.len() && failed >= from_the_start
            || account.failures_in_a_row >= in_a_row
            || failed >= in_all
        {
            self.stop
                .get_or_insert(Stop::Fault(format!("`{name}` keeps failing, so no more runs were started")));
        }
    }
}
