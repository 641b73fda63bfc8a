//! Uses rbdo from Rust: `cargo run --release --example library`.

use std::process::ExitCode;

use rbdo::Session;

const TIE: &str = "
    const d = 28
    random fy ~ lognormal(mean = 380, cov = 0.07)
    random load ~ gumbel(mean = 120e3, cov = 0.12)
    limit yielding = fy*pi*d^2/4 - load
    run form(yielding)
";

fn main() -> ExitCode {
    for diameter in [24.0, 27.0, 30.0] {
        let outcome = Session::new().set("d", diameter).run(TIE);
        // A script with errors has no results, and an analysis without an answer has no `beta`.
        let Some(beta) = outcome.results().first().and_then(|form| form.number("beta")) else {
            eprintln!("{outcome}");
            return ExitCode::FAILURE;
        };
        println!("d = {diameter} mm: beta = {beta:.3}");
    }
    ExitCode::SUCCESS
}
