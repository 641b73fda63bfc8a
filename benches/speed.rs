//! How fast sampling and checking are, with Rust alone: `cargo bench --bench speed`.

use std::fmt::Write;
use std::hint::black_box;
use std::time::Instant;

use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand_distr::{Distribution, LogNormal};
use rbdo::Session;

const SAMPLES: usize = 1 << 23;
/// The mean, the cov and the weight in the limit state of each of the six lognormals.
const TERMS: [(f64, f64, f64); 6] = [
    (120.0, 0.1, 1.0),
    (120.0, 0.1, 2.0),
    (120.0, 0.1, 2.0),
    (120.0, 0.1, 1.0),
    (50.0, 0.2, -5.0),
    (40.0, 0.2, -5.0),
];

fn main() {
    let script =
        format!("{}run monte_carlo(g, samples = {SAMPLES})\n", include_str!("race/six_lognormals.rbdo"));
    let sample = |threads| {
        let outcome = Session::new().threads(threads).run(&script);
        outcome
            .results()
            .first()
            .and_then(|result| result.number("pf"))
            .unwrap_or_else(|| panic!("{outcome}"))
    };
    let (one, pf) = fastest(|| sample(1));
    let (two, pf_on_two) = fastest(|| sample(2));
    let (scalar, scalar_pf) = fastest(scalar_loop);
    let (variates, _) = fastest(|| rbdo::timing::lognormal_variates(SAMPLES, TERMS.len()));
    assert_eq!(pf, pf_on_two, "the digits depend on the number of threads");
    assert!((pf - scalar_pf).abs() < 5.0 * (2.0 * pf / SAMPLES as f64).sqrt(), "{pf} against {scalar_pf}");

    let each = |seconds: f64| seconds * 1e9 / SAMPLES as f64;
    println!("Monte Carlo on six lognormals, ns a sample");
    println!("  rbdo, one thread        {:6.2}", each(one));
    println!("  rbdo, two threads       {:6.2}   {:.2} times as fast", each(two), one / two);
    println!(
        "  the variates alone      {:6.2}   rbdo takes {:.2} times as long",
        each(variates),
        one / variates
    );
    println!("  scalar rand_distr loop  {:6.2}   rbdo is {:.1} times as fast", each(scalar), scalar / one);

    println!("Diagnostics, with correlated non-normal variables");
    for lines in [2_000, 20_000] {
        let script = long_script(lines);
        let (seconds, errors) = fastest(|| Session::new().check(&script).diagnostics().len() as f64);
        assert_eq!(errors, 0.0, "{}", Session::new().check(&script));
        println!("  {lines:6} lines  {:7.1} ms", seconds * 1e3);
    }
}

/// The least wall time of five runs, and what the work gave.
fn fastest(work: impl Fn() -> f64) -> (f64, f64) {
    let timed = |_| {
        let start = Instant::now();
        let result = black_box(work());
        (start.elapsed().as_secs_f64(), result)
    };
    (0..5).map(timed).fold((f64::INFINITY, f64::NAN), |best, run| if run.0 < best.0 { run } else { best })
}

fn scalar_loop() -> f64 {
    let mut random = SmallRng::seed_from_u64(1);
    let terms = TERMS.map(|(mean, cov, weight)| (LogNormal::from_mean_cv(mean, cov).unwrap(), weight));
    let mut margin = || terms.iter().map(|(law, weight)| weight * law.sample(&mut random)).sum::<f64>();
    (0..SAMPLES).filter(|_| margin() <= 0.0).count() as f64 / SAMPLES as f64
}

/// Members of eight lines, each with three correlated variables of its own.
fn long_script(lines: usize) -> String {
    let mut script = String::new();
    for i in 0..lines / 8 {
        let cov = 0.1 + 0.2 * i as f64 / lines as f64;
        writeln!(
            script,
            "random R{i} ~ weibull(mean = 300, cov = {cov})
             random G{i} ~ gamma(mean = 60, cov = {cov})
             random Q{i} ~ gumbel(mean = 40, cov = 2*{cov})
             correlate G{i}, Q{i} = 0.4
             correlate R{i}, G{i} = 0.2
             const A{i} = 1 + {i}/1000
             let stress{i} = sqrt(G{i}^2 + 3*Q{i}^2)/A{i}
             limit g{i} = R{i} - stress{i}"
        )
        .unwrap();
    }
    script
}
