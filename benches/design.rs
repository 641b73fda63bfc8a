//! Each design method on each standard benchmark: calls, time, and successes from random starts.

#[path = "../tests/suite/design/benchmarks.rs"]
mod benchmarks;

use benchmarks::{BENCHMARKS, Benchmark, METHODS};
use rbdo::Session;

const STARTS: u64 = 100;
const REPEATS: usize = 21;

/// Calls and seconds, if the run ends at the known optimum.
fn solve(benchmark: &Benchmark, script: &str) -> Option<(f64, f64)> {
    let outcome = Session::new().threads(1).run(script);
    let record = outcome.results().first()?;
    let is_right = (record.number("objective")? / benchmark.optimum - 1.0).abs() < 1e-5;
    record.number("calls").zip(record.number("seconds")).filter(|_| is_right)
}

fn table(title: &str, cell: &dyn Fn(&Benchmark, &str) -> Option<String>) {
    println!(
        "\n{title}\n\n| problem | `{}` |\n|---|{}",
        METHODS.join("` | `"),
        "---:|".repeat(METHODS.len())
    );
    for benchmark in &BENCHMARKS {
        let cells =
            METHODS.map(|method| cell(benchmark, &format!("method = {method}")).unwrap_or("failed".into()));
        println!("| {} | {} |", benchmark.name, cells.join(" | "));
    }
}

fn main() {
    table("Calls from the standard start, with `search = local`", &|benchmark, method| {
        solve(benchmark, &benchmark.script(&format!("{method}, search = local")))
            .map(|(calls, _)| calls.to_string())
    });
    table(
        "Milliseconds from the standard start, with the global check (least of 21 runs)",
        &|benchmark, method| {
            let seconds = (0..REPEATS)
                .filter_map(|_| solve(benchmark, &benchmark.script(method)))
                .map(|(_, seconds)| seconds);
            seconds.reduce(f64::min).map(|seconds| format!("{:.1}", 1e3 * seconds))
        },
    );
    table("Optima reached from 100 random starts", &|benchmark, method| {
        Some(
            (0..STARTS)
                .filter_map(|seed| solve(benchmark, &benchmark.started_at_random(method, seed)))
                .count()
                .to_string(),
        )
    });
}
