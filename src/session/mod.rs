//! The one entry point: a script in, diagnostics and results out.

mod execute;
mod guard;
mod inputs;
mod outcome;
mod programs;
mod script;
mod standing;
mod tallies;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use crate::external::cause;
pub use execute::Observer;
pub use guard::{with_roomy_stack, without_panic};
pub use inputs::randoms as random_variables;
pub use outcome::{Outcome, exit};
pub use script::{Script, read_file, read_stream};
pub use standing::Standing;

use crate::check::{self, Checked};
use crate::diagnostic::Diagnostic;
use crate::external::{self, Host};
use crate::span::Span;

/// How diagnostics name a script that was given as text.
const UNNAMED: &str = "script";

/// The settings with which scripts are checked and run. It keeps nothing from one script to the next.
///
/// ```
/// let script = "
///     const load = 4
///     random R ~ normal(mean = 10, std = 2)
///     limit g = R - load
///     run form(g)
/// ";
/// let outcome = rbdo::Session::new().set("load", 6.0).run(script);
/// assert_eq!(outcome.exit_status(), 0, "{outcome}");
/// let beta = outcome.results()[0].number("beta").unwrap();
/// assert!((beta - 2.0).abs() < 1e-9);
/// ```
#[derive(Clone, Debug)]
pub struct Session {
    overrides: Vec<(String, f64)>,
    seed: u64,
    threads: usize,
    allows_external: bool,
    pub(crate) programs: external::Options,
    /// Whether plots and tables for a spreadsheet are made.
    pub(crate) wants_figures: bool,
    pub(crate) interrupt: Arc<AtomicBool>,
}

impl Default for Session {
    fn default() -> Self {
        Self::new()
    }
}

impl Session {
    /// Seed 1, a thread for each core, and no outside programs.
    pub fn new() -> Self {
        Self {
            overrides: Vec::new(),
            seed: 1,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            allows_external: false,
            programs: external::Options::default(),
            wants_figures: false,
            interrupt: Arc::default(),
        }
    }

    /// Replaces the value of a constant, or fixes a design variable. An array's element is named as `A[2]`.
    #[must_use]
    pub fn set(mut self, name: &str, value: f64) -> Self {
        self.overrides.retain(|(earlier, _)| earlier != name);
        self.overrides.push((name.into(), value));
        self
    }

    /// The seed of each analysis that does not state its own.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The most threads that an analysis may use, and at least one. The results do not depend on it.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.max(1);
        self
    }

    /// Whether a script may start the programs that it names with `external`. They run with all of
    /// the user's rights, so allow it only for a script that you trust.
    #[must_use]
    pub fn allow_external(mut self, allowed: bool) -> Self {
        self.allows_external = allowed;
        self
    }

    /// Finds a script's errors and warnings. It runs no analysis and starts no program.
    pub fn check(&self, source: &str) -> Outcome {
        with_roomy_stack(&|| self.check_script(Script::of_text(UNNAMED, source)))
    }

    /// Checks a script and, if it has no errors, runs it. Files that it names are looked for in the current folder.
    pub fn run(&self, source: &str) -> Outcome {
        with_roomy_stack(&|| self.run_script(Script::of_text(UNNAMED, source), &mut ()))
    }

    /// As [`Self::run`], for a file in any common encoding. Files that it names are looked for beside it.
    pub fn run_file(&self, path: impl AsRef<Path>) -> Outcome {
        let path = path.as_ref();
        with_roomy_stack(&|| self.run_script(Script::of_file(path), &mut ()))
    }

    // The rest wants a roomy stack from its caller.

    pub(crate) fn check_script(&self, script: Script) -> Outcome {
        // Nothing is started, so there is nothing to allow.
        let settings = check::Settings { allow_external: true, host: None, ..self.settings(&script.folder) };
        let diagnostics =
            compile(&script, &settings).map_or_else(|errors| errors, |checked| checked.diagnostics);
        Outcome { script, diagnostics, results: Vec::new(), inputs: Vec::new() }
    }

    pub(crate) fn run_script(&self, script: Script, observer: &mut dyn Observer) -> Outcome {
        let checked = match compile(&script, &self.settings(&script.folder)) {
            Ok(checked) => checked,
            Err(diagnostics) => {
                observer.checked(&diagnostics);
                return Outcome { script, diagnostics, results: Vec::new(), inputs: Vec::new() };
            }
        };
        observer.checked(&checked.diagnostics);
        let mut standing = Standing::default();
        let results = self.execute(&checked.jobs, &mut standing, observer);
        let inputs = if self.wants_figures { inputs::tables(&checked, &standing) } else { Vec::new() };
        Outcome { script, diagnostics: checked.diagnostics, results, inputs }
    }

    /// All that the checker needs to know besides the text. The settings of outside programs pass here.
    pub(crate) fn settings(&self, folder: &Path) -> check::Settings {
        check::Settings {
            overrides: self.overrides.clone(),
            folder: folder.into(),
            allow_external: self.allows_external,
            host: self
                .allows_external
                .then(|| Arc::new(Host::new(self.programs.clone(), self.threads, self.interrupt.clone()))),
            ..check::Settings::default()
        }
    }
}

/// The checked script if it may run, and otherwise its diagnostics.
pub fn compile(script: &Script, settings: &check::Settings) -> Result<Checked, Vec<Diagnostic>> {
    if let Some(fault) = &script.fault {
        return Err(vec![fault.clone()]);
    }
    let unplaced = |code, message, help| Diagnostic::error(code, Span::default(), message).with_help(help);
    let checked = without_panic(|| check::check(&script.text, settings)).map_err(|message| {
        vec![unplaced("internal", message, "try writing the last change in another way")]
    })?;
    // In a script with errors, a name may be missing only because its declaration is broken.
    if checked.has_errors() {
        return Err(checked.diagnostics);
    }
    if !checked.override_errors.is_empty() {
        let help = "`--set NAME=VALUE` replaces a constant or fixes a design variable";
        return Err(checked
            .override_errors
            .into_iter()
            .map(|message| unplaced(outcome::BAD_SETTING, message, help))
            .collect());
    }
    Ok(checked)
}
