//! Every script in the manual and in `examples/` runs and gives its answers.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rbdo::Session;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_in(&path, extension));
        } else if path.extension().is_some_and(|found| found == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

fn pages() -> Vec<PathBuf> {
    [vec![root().join("README.md")], files_in(&root().join("docs"), "md")].concat()
}

/// The scripts of a page, each with the line on which it starts.
fn scripts_in(page: &str) -> Vec<(usize, String)> {
    let mut lines = page.lines().zip(1..);
    let mut scripts = Vec::new();
    while let Some((_, number)) = lines.find(|(line, _)| line.trim() == "```rbdo") {
        let body = lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != "```");
        scripts.push((number, body.collect::<Vec<_>>().join("\n")));
    }
    scripts
}

#[test]
fn every_script_in_the_manual_runs() {
    let mut count = 0;
    for page in pages() {
        for (line, script) in scripts_in(&fs::read_to_string(&page).unwrap()) {
            let outcome = Session::new().run(&script);
            assert_eq!(outcome.exit_status(), 0, "{}:{line}\n{outcome}", page.display());
            count += 1;
        }
    }
    assert!(count > 0);
}

/// The names by which GitHub links to the headings of a page.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |line: &str| {
        let words = line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    fs::read_to_string(page).unwrap().lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_in_the_manual_leads_to_a_file_or_a_heading() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter(|link| !link.starts_with("http")) {
            let link = link.split(')').next().unwrap();
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            let is_there =
                target.exists() && (anchor.is_empty() || anchors(&target).contains(&anchor.into()));
            assert!(is_there, "{} links to {link}", page.display());
        }
    }
}

/// These need an outside program or take seconds, and tests of their own hold them to reference values.
const RUN_ELSEWHERE: &[&str] = &[
    "external/beam",
    "external/calculix",
    "beam_topology",
    "heat_sink_topology",
    "knee_topology",
    "loaded_truss",
    "ten_bar_truss",
    "timber_plate",
];

#[test]
fn every_example_is_formatted() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rbdo"));
    let output =
        command.args(["fmt", "--check"]).args(files_in(&root().join("examples"), "rbdo")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
}

#[test]
fn every_example_runs() {
    let is_run_elsewhere =
        |path: &Path| RUN_ELSEWHERE.iter().any(|name| path.with_extension("").ends_with(name));
    let examples = files_in(&root().join("examples"), "rbdo");
    assert!(examples.len() > RUN_ELSEWHERE.len());
    for path in examples.iter().filter(|path| !is_run_elsewhere(path)) {
        let outcome = Session::new().run_file(path);
        assert_eq!(outcome.exit_status(), 0, "{}\n{outcome}", path.display());
    }
}
