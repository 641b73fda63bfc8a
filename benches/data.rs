//! Reading and fitting a million rows, and the time that bounds and fields take: the figures in docs/data.md,
//! docs/imprecise.md and docs/fields.md.

use std::fmt::Write;
use std::path::Path;
use std::time::Instant;

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, LogNormal};
use rbdo::Session;

const ROWS: usize = 1_000_000;
const MOST_SECONDS: f64 = 2.0;

const SUM: &str = "random X ~ normal(mean = interval(2, 8), std = 0.5)
    random Y ~ normal(mean = interval(15, 20), std = 1.5)
    copula X, Y ~ gaussian(rho = 0.3)
    limit g = 30 - (X + Y)";

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    let (mut text, mut generator) = (String::from("specimen,fy\n"), StdRng::seed_from_u64(1));
    let strength = LogNormal::new(5.9, 0.07).expect("the deviation is positive");
    for row in 0..ROWS {
        writeln!(text, "S{row},{:.4}", strength.sample(&mut generator)).expect("a string takes any text");
    }
    std::fs::write(folder.path().join("tests.csv"), text)?;

    let read = "data tests = csv(\"tests.csv\")";
    let field = "field E ~ normal(mean = 0, std = 1, covariance = exponential, correlation_length = 100, \
                 variance_kept = 0.95) over 1..1000";
    let cases = [
        (
            "a million rows, read and fitted with a lognormal",
            format!("{read}\nrandom fy ~ lognormal(data = tests.fy)\nrun evaluate(fy)"),
        ),
        ("the same, with all the usual families ranked", format!("{read}\nrun fit(tests.fy)")),
        ("bounds of two quantiles of a sum", format!("{SUM}\nrun bounds(X + Y, quantiles = [0.025, 0.975])")),
        ("bounds of its pf, the lower near 1e-14", format!("{SUM}\nrun bounds(g)")),
        ("the same over the family", format!("{SUM}\nrun bounds(g, over = family)")),
        ("the same with each box searched", format!("{SUM}\nrun bounds(g, response = search)")),
        ("FORM on a field of 1000 points", format!("{field}\nlimit g = 1500 - sum(E)\nrun form(g)")),
    ];
    println!("| Case | Seconds |\n|---|---|");
    let mut times = Vec::new();
    for (name, script) in cases {
        let path = folder.path().join("case.rbdo");
        std::fs::write(&path, script)?;
        times.push(timed(name, &path));
    }
    timed("the 25-bar truss", &Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/imprecise_truss.rbdo"));
    assert!(times[0] < MOST_SECONDS, "a million rows must be read and fitted in under {MOST_SECONDS} s");
    Ok(())
}

fn timed(name: &str, script: &Path) -> f64 {
    let started = Instant::now();
    let outcome = Session::new().run_file(script);
    let seconds = started.elapsed().as_secs_f64();
    assert_eq!(outcome.exit_status(), 0, "{outcome}");
    println!("| {name} | {seconds:.3} |");
    seconds
}
