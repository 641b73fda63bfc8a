//! How fast sampling is, with Rust alone: `cargo bench --bench speed`.

use std::hint::black_box;
use std::time::Instant;

use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand_distr::{Distribution, LogNormal};
use rbdo::Session;

const SAMPLES: usize = 1 << 24;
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
    // Shared cores do not give twice the work of one, even to runs that have nothing in common.
    let two_runs = || {
        std::thread::scope(|scope| {
            scope.spawn(|| sample(1));
            sample(1)
        })
    };
    let [(one, pf), (two, pf_on_two), (pair, _), (scalar, scalar_pf), (variates, _)] =
        fastest([&|| sample(1), &|| sample(2), &two_runs, &scalar_loop, &|| {
            rbdo::timing::lognormal_variates(SAMPLES, TERMS.len())
        }]);
    assert_eq!(pf, pf_on_two, "the digits depend on the number of threads");
    assert!((pf - scalar_pf).abs() < 5.0 * (2.0 * pf / SAMPLES as f64).sqrt(), "{pf} against {scalar_pf}");

    let each = |seconds: f64| seconds * 1e9 / SAMPLES as f64;
    println!("Monte Carlo on six lognormals, ns a sample");
    println!("  rbdo, one thread        {:6.2}", each(one));
    println!("  rbdo, two threads       {:6.2}   {:.2} times as fast", each(two), one / two);
    println!("  two runs side by side   {:6.2}   {:.2} times as fast", each(pair / 2.0), 2.0 * one / pair);
    println!(
        "  the variates alone      {:6.2}   rbdo takes {:.2} times as long",
        each(variates),
        one / variates
    );
    println!("  scalar rand_distr loop  {:6.2}   rbdo is {:.1} times as fast", each(scalar), scalar / one);
}

/// The least wall time of each piece of work, and what it gave. They take turns, so that they share the machine's load.
fn fastest<const N: usize>(works: [&dyn Fn() -> f64; N]) -> [(f64, f64); N] {
    let mut best = [(f64::INFINITY, f64::NAN); N];
    for _ in 0..15 {
        for (work, best) in works.iter().zip(&mut best) {
            let start = Instant::now();
            let result = black_box(work());
            *best = (best.0.min(start.elapsed().as_secs_f64()), result);
        }
    }
    best
}

fn scalar_loop() -> f64 {
    let mut random = SmallRng::seed_from_u64(1);
    let terms = TERMS.map(|(mean, cov, weight)| (LogNormal::from_mean_cv(mean, cov).unwrap(), weight));
    let mut margin = || terms.iter().map(|(law, weight)| weight * law.sample(&mut random)).sum::<f64>();
    (0..SAMPLES).filter(|_| margin() <= 0.0).count() as f64 / SAMPLES as f64
}
