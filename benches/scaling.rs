//! How the cost grows with the number of variables: a gradient against one evaluation, and checking and FORM
//! from 1,000 to 10,000 variables in time and in peak memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use rbdo::Session;

const MOST_EVALUATIONS_A_GRADIENT: f64 = 10.0;
/// For ten times the variables. Linear growth gives 10, caches add to that, and a quadratic term gives up to 100.
const MOST_GROWTH: f64 = 20.0;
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

fn main() -> ExitCode {
    if gradients() & !MODELS.map(growth).contains(&false) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
