//! Outside programs. The solvers are lines of POSIX shell and awk, and each test has its own store.
#![cfg(unix)]

mod calculix;
mod discrete;
mod failures;
mod protocol;
mod readers;
mod script;
mod slopes;
mod slurm;
mod store;
mod templates;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::assert_says;

const STANDARD: &str = "random x ~ normal(mean = 0, std = 1)\n";

/// A folder with a script, its solver, its store and its runs.
struct Study(TempDir);

impl Study {
    fn new(script: &str) -> Self {
        let study = Self(tempfile::tempdir().unwrap());
        fs::create_dir(study.path("tmp")).unwrap();
        study.write("a.rbdo", script);
        study
    }

    /// `y` comes from `solver.sh`, which gets the inputs as arguments and notes each start in `$HOME/log`.
    fn of_solver(above: &str, inputs: &[&str], solver: &str, settings: &str, below: &str) -> Self {
        let arguments: String = inputs.iter().map(|name| format!(", \"{{{{{name}}}}}\"")).collect();
        let study = Self::new(&format!(
            "{above}\nexternal solver({}) -> y {{\n command = [\"sh\", \"solver.sh\"{arguments}]\n \
             files = [\"solver.sh\"]\n{settings}\n}}\n{below}\n",
            inputs.join(", ")
        ));
        study.write("solver.sh", format!("echo \"$*\" >>\"$HOME/log\"\n{solver}\n"));
        study
    }

    /// A solver of one standard normal `x`.
    fn of_x(solver: &str, settings: &str, below: &str) -> Self {
        Self::of_solver(STANDARD, &["x"], solver, settings, below)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn lines(&self, name: &str) -> Vec<String> {
        fs::read_to_string(self.path(name)).unwrap_or_default().lines().map(String::from).collect()
    }

    /// The arguments of each start of the solver.
    fn starts(&self) -> Vec<String> {
        self.lines("log")
    }

    /// The folders of runs that are still there.
    fn kept(&self) -> Vec<PathBuf> {
        entries(&self.path("tmp"))
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rbdo"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env("LC_ALL", "C");
        command
            .env("HOME", self.0.path())
            .env("XDG_CACHE_HOME", self.path("cache"))
            .env("TMPDIR", self.path("tmp"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn pipe(&self, arguments: &str, input: &str) -> Output {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap()
    }

    fn start(&self, flags: &str) -> Child {
        self.command(&format!("run a.rbdo --allow-external --json {flags}")).spawn().unwrap()
    }

    #[track_caller]
    fn results(&self, flags: &str) -> Vec<Value> {
        results_of(self.start(flags))
    }

    /// The first result, which must be an answer.
    #[track_caller]
    fn answer(&self, flags: &str) -> Value {
        let result = self.results(flags).remove(0);
        assert_eq!(result["status"], "ok", "{result}");
        result
    }

    /// The message of the first result, which must be a `model_error`.
    #[track_caller]
    fn error(&self, flags: &str) -> String {
        let result = self.results(flags).remove(0);
        assert_eq!(result["status"], "model_error", "{result}");
        assert!(result["pf"].is_null() && result["value"].is_null(), "{result}");
        result["message"].as_str().unwrap().into()
    }
}

#[track_caller]
fn results_of(child: Child) -> Vec<Value> {
    let output = child.wait_with_output().unwrap();
    let json: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    let results = json["results"].as_array().unwrap().clone();
    assert!(!results.is_empty(), "{json}");
    results
}

/// A line of shell that prints `y` as a formula of its arguments `a` and `b`, in the given format.
fn printing(format: &str, formula: &str) -> String {
    format!("awk -v a=\"$1\" -v b=\"$2\" 'BEGIN {{ printf \"{{\\\"y\\\": {format}}}\\n\", {formula} }}'")
}

fn exactly(formula: &str) -> String {
    printing("%.17g", formula)
}

/// One of the examples, run where it lies with the study's own store.
fn run_example(name: &str, flags: &str) -> Vec<Value> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/external").join(name);
    let study = Study::new("");
    results_of(study.command(&format!("run --allow-external --json {flags}")).arg(path).spawn().unwrap())
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

#[track_caller]
fn real(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
fn wait_until(condition: &dyn Fn() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Presses Ctrl-C.
fn interrupt(child: &Child) {
    let status = Command::new("sh").arg("-c").arg(format!("kill -s INT {}", child.id())).status();
    assert!(status.unwrap().success());
}
