//! How often each sampler's 95% interval holds the exact answer, over 200 seeds: the table in docs/sampling.md.
//!
//! `cargo bench --bench coverage -- NAME` runs only the methods whose name holds NAME.

#[path = "../tests/suite/sampling/study.rs"]
mod study;

use study::{METHODS, Method, PROBLEMS};

const SEEDS: u32 = 200;

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let names: Vec<_> = PROBLEMS.iter().map(|problem| problem.name).collect();
    println!("| Method | `cov` | {} | all |", names.join(" | "));
    println!("|---|---|{}---|", "---|".repeat(names.len()));
    for method in &METHODS {
        let name = method
            .sampler
            .map_or(method.analysis.into(), |sampler| format!("{}, {sampler}", method.analysis));
        if name.contains(&filter) {
            println!("| `{name}` | {} | {} |", method.cov, row(method).join(" | "));
        }
    }
}

/// The percentage for each problem, and for all together.
fn row(method: &Method) -> Vec<String> {
    let count = |problem| method.suits(problem).then(|| method.covered(problem, method.cov, SEEDS));
    let counts: Vec<_> = PROBLEMS.iter().map(count).collect();
    let percent = |covered: usize, problems: usize| {
        format!("{:.1}", 100.0 * covered as f64 / problems as f64 / f64::from(SEEDS))
    };
    let all = percent(counts.iter().flatten().sum(), counts.iter().flatten().count());
    counts.iter().map(|count| count.map_or("–".into(), |covered| percent(covered, 1))).chain([all]).collect()
}
