//! How time and peak memory grow with the number of variables and the length of a script, and what it takes to
//! refuse a script that is too large.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fmt::Write;
use std::hint::black_box;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use rbdo::Session;

const MOST_EVALUATIONS_A_GRADIENT: f64 = 10.0;
/// For ten times the variables. Linear growth gives 10, caches add to that, and a quadratic term gives up to 100.
const MOST_GROWTH: f64 = 20.0;
const SLOWEST_REFUSAL_MS: f64 = 2000.0;
const SIZES: [usize; 3] = [1000, 3000, 10_000];

/// A name, the distribution of each variable, and a limit state whose index stays near 4.5.
const MODELS: [(&str, &str, &str); 3] = [
    ("sum of normals", "normal(mean = 1, std = 0.1)", "n + 0.45*sqrt(n) - sum(x)"),
    ("powers of lognormals", "lognormal(log_mean = 0, log_std = 0.1)", "n + 0.675*sqrt(n) - sum(x^1.5)"),
    (
        "chain of Gumbels",
        "gumbel(mean = 1, cov = 0.1)",
        "0.983571*(n - 1) + 0.4*sqrt(n) - sum(sqrt(x[i]*x[i + 1]) for i in 1..n - 1)",
    ),
];

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(HELD.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn script(count: usize, law: &str, limit: &str) -> String {
    format!("const n = {count}\nrandom x[i in 1..n] ~ {law}\nlimit g = {limit}\nrun form(g)\n")
}

/// The least time of some runs in milliseconds, and their peak memory in megabytes.
fn measure(runs: usize, work: &mut dyn FnMut()) -> [f64; 2] {
    let before = HELD.load(Relaxed);
    PEAK.store(before, Relaxed);
    let timed = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64() * 1e3
    };
    [(0..runs).map(timed).fold(f64::INFINITY, f64::min), (PEAK.load(Relaxed) - before) as f64 / 1e6]
}

fn gradients() -> bool {
    println!("In 1,000 variables         value, µs   with gradient, µs   ratio");
    let is_quick = |(name, law, limit)| {
        let mut evaluate = rbdo::timing::evaluation(&script(1000, law, limit)).expect("the script is valid");
        let [value, gradient] = [false, true]
            .map(|with_gradient| 1e3 * measure(300, &mut || _ = black_box(evaluate(with_gradient)))[0]);
        println!("{name:<24}{value:>12.1}{gradient:>20.1}{:>8.1}", gradient / value);
        gradient <= MOST_EVALUATIONS_A_GRADIENT * value
    };
    !MODELS.map(is_quick).contains(&false)
}

fn growth(model: (&str, &str, &str)) -> bool {
    let (name, law, limit) = model;
    println!("\n{name:<22}check, ms      MB   check and FORM, ms      MB   calls    beta");
    let session = Session::new().threads(1);
    let row = |count| {
        let (script, mut found) = (script(count, law, limit), [0.0; 2]);
        let [check_time, check_memory] =
            measure(7, &mut || assert_eq!(session.check(&script).exit_status(), 0));
        let [time, memory] = measure(3, &mut || {
            let outcome = session.run(&script);
            found = ["calls", "beta"]
                .map(|field| outcome.results()[0].number(field).expect("FORM has an answer"));
        });
        let [calls, beta] = found;
        println!(
            "{count:>10} variables{check_time:>11.1}{check_memory:>8.1}{time:>21.1}{memory:>8.1}{calls:>8}{beta:>8.3}"
        );
        [check_time, check_memory, time, memory]
    };
    let [small, _, large] = SIZES.map(row);
    let factors: [f64; 4] = std::array::from_fn(|k| large[k] / small[k]);
    println!(
        "{:>20}{:>11.1}{:>8.1}{:>21.1}{:>8.1}",
        "growth", factors[0], factors[1], factors[2], factors[3]
    );
    factors.iter().all(|&factor| factor <= MOST_GROWTH)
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

fn long_sum(terms: usize) -> String {
    let sum: String = (1..=terms).map(|k| format!(" + x/{k}")).collect();
    format!("random x ~ normal(mean = 1, std = 0.1)\nlimit g = 20 - (0{sum})\nrun form(g)\n")
}

fn alternating_runs(count: usize) -> String {
    (0..count).map(|k| format!("random x{k} ~ normal(mean = 1, std = 0.1)\nrun evaluate(x{k})\n")).collect()
}

/// The time and memory that checking takes. The script must be accepted, or else refused as too large.
fn check(script: &str, is_accepted: bool) -> [f64; 2] {
    measure(3, &mut || {
        let outcome = Session::new().check(script);
        let code = outcome.diagnostics().first().map(|found| found.code());
        assert!(
            if is_accepted { code.is_none() } else { matches!(code, Some("too_large" | "too_deep")) },
            "{code:?}"
        );
    })
}

fn long_scripts() -> bool {
    println!("\nChecking                                ms      MB   ten times as many, ms      MB");
    let is_linear = |(name, count, script): (&str, usize, fn(usize) -> String)| {
        let [small, large] = [count, 10 * count].map(|count| check(&script(count), true));
        println!(
            "{count:>6} {name:<27}{:>8.1}{:>8.1}{:>24.1}{:>8.1}",
            small[0], small[1], large[0], large[1]
        );
        (0..2).all(|k| large[k] <= MOST_GROWTH * small[k])
    };
    let scripts = [
        ("lines", 2000, long_script as fn(usize) -> String),
        ("terms of one sum", 20_000, long_sum),
        ("runs between declarations", 3000, alternating_runs),
    ];
    !scripts.map(is_linear).contains(&false)
}

fn refusals() -> bool {
    let doubling: String =
        (1..=60).map(|k| format!("fn f{k}(x) = f{0}(x + 1) + f{0}(x*{k}.5)\n", k - 1)).collect();
    let scripts = [
        ("100,000 nested brackets", format!("const a = {}1{}", "(".repeat(100_000), ")".repeat(100_000))),
        ("a range to 1e12", "const a = sum(i for i in 1..1e12)".into()),
        ("sixty doubling functions", format!("design d in [0, 1]\nfn f0(x) = x\n{doubling}minimize f60(d)")),
    ];
    println!("\nRefusing                                ms      MB");
    let is_prompt = |(name, script): (&str, String)| {
        let [time, memory] = check(&script, false);
        println!("{name:<34}{time:>8.1}{memory:>8.1}");
        time <= SLOWEST_REFUSAL_MS
    };
    !scripts.map(is_prompt).contains(&false)
}

fn main() -> ExitCode {
    let holds = gradients() & !MODELS.map(growth).contains(&false) & long_scripts() & refusals();
    if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
