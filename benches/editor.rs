//! The time from an edit of a 2,000-line script to its diagnostics, through `rbdo lsp`.

#[expect(dead_code, reason = "the tests use the rest of the client")]
#[path = "../tests/suite/editor/client.rs"]
mod client;

use std::process::ExitCode;
use std::time::Instant;

use client::Client;

const MEMBERS: usize = 250;
const EDITS: usize = 21;
const GOAL_MS: f64 = 50.0;

/// Eight lines a member, with two correlated pairs of non-normal variables. No two members are alike.
fn script(edit: usize) -> String {
    let member = |n: usize| {
        let scatter = 0.1 + 1e-4 * (n + edit) as f64;
        format!(
            "design A{n} in [1, 20] start 5\n\
             random fy{n} ~ lognormal(mean = 355, cov = {scatter:.4})\n\
             random G{n} ~ weibull(mean = 200, cov = {scatter:.4})\n\
             random Q{n} ~ gumbel(mean = 300, cov = 2*{scatter:.4})\n\
             correlate G{n}, Q{n} = 0.4\n\
             correlate fy{n}, G{n} = 0.1\n\
             let stress{n} = sqrt((G{n} + Q{n})^2 + 3*(0.1*Q{n})^2)/A{n}\n\
             limit bar{n} = fy{n} - stress{n}\n"
        )
    };
    (0..MEMBERS).map(member).collect()
}

fn main() -> ExitCode {
    let mut client = Client::new();
    let timed = |edit| {
        let (script, start) = (script(edit), Instant::now());
        let diagnostics = client.write(&script);
        assert!(diagnostics.is_empty(), "{}", diagnostics[0]);
        start.elapsed().as_secs_f64() * 1e3
    };
    let mut times: Vec<_> = (0..EDITS).map(timed).collect();
    times.sort_by(f64::total_cmp);
    let (lines, median) = (client.text.lines().count(), times[EDITS / 2]);
    println!(
        "Diagnostics of {lines} lines: median {median:.1} ms, least {:.1} ms (goal {GOAL_MS} ms)",
        times[0]
    );
    if median < GOAL_MS { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
