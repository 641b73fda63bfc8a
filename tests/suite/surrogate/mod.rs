//! Surrogates, active learning, and optimization on them.

mod declared;
mod design;
mod learning;
mod problems;
mod reliance;

use rbdo::{Outcome, Session};

/// Runs a script in a folder of its own, where `model.sh` reads `a` and `b` from JSON and prints `y` by `formula`.
#[cfg(unix)]
fn run_with_program(formula: &str, script: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let program = format!(
        "tr -c '0-9eE.+-' ' ' | awk '{{ a = $1; b = $2; printf \"{{\\\"y\\\": %.17g}}\", {formula} }}'\n"
    );
    std::fs::write(folder.path().join("model.sh"), program).unwrap();
    let block = "external model(a, b) -> y {\n command = [\"sh\", \"model.sh\"]\n files = [\"model.sh\"]\n store = \"runs\"\n}";
    let path = folder.path().join("study.rbdo");
    std::fs::write(&path, script.replace("PROGRAM", block)).unwrap();
    Session::new().allow_external(true).run_file(path)
}
