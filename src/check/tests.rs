//! What only shows from inside: the stack that checking needs, panics, and the symbol table.

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::{Checked, Settings, SymbolKind, check, check_with_expression};
use crate::fuzzing::assert_sound;
use crate::syntax::tokens::scan;

/// The deepest scripts need under 2 MB, but many times that in a build without optimization.
const STACK_BYTES: usize = 16 << 20;

fn on_small_stack(script: String) -> Checked {
    let work = move || {
        let checked = check(&script, &Settings { skip_default_runs: true, ..Settings::default() });
        checked
            .diagnostics
            .iter()
            .for_each(|found| assert!(found.render("a", &script, false).len() < 10_000));
        checked
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work).unwrap().join().unwrap()
}

fn codes(script: String) -> Vec<&'static str> {
    on_small_stack(script).diagnostics.iter().map(|found| found.code()).collect()
}

fn constant(script: String, name: &str) -> f64 {
    let checked = on_small_stack(script);
    assert_eq!(checked.diagnostics, []);
    let value = checked.symbols.global(name).and_then(|symbol| symbol.value.as_ref()?.node());
    checked.model.graph.as_constant(value.unwrap()).unwrap()
}

fn nested(open: &str, close: &str, depth: usize) -> String {
    format!("const a = {}1{}", open.repeat(depth), close.repeat(depth))
}

fn chain_of_functions(count: usize, body: &str) -> String {
    let link = |k: usize| format!("fn f{k}(x) = {}\n", body.replace("last", &format!("f{}", k - 1)));
    format!("fn f0(x) = x\n{}const a = f{count}(1)", (1..=count).map(link).collect::<String>())
}

#[test]
fn long_chains_are_not_nesting() {
    assert_eq!(constant(format!("const a = 0{}", " + 2*1 - 1".repeat(20_000)), "a"), 20_000.0);
    assert_eq!(constant(format!("const a = {}7", "if 1 > 2 then 0 else ".repeat(5000)), "a"), 7.0);
    assert_eq!(
        constant(
            "const x[i in 1..50_000] = if i == 1 then 1 else x[i - 1] + 1\nconst a = x[50_000]".into(),
            "a"
        ),
        5e4
    );
}

#[test]
fn the_deepest_expressions_fit_a_small_stack() {
    assert_eq!(constant(nested("(1 + 1*", ")", 199), "a"), 200.0);
    assert_eq!(constant(nested("max(0, 1 + 1*", ")", 199), "a"), 200.0);
    assert_eq!(constant(chain_of_functions(300, "last(x) + 1"), "a"), 301.0);
    let deepest = [
        nested("sum(1 + 1*", " for i in 1..1)", 199),
        nested("[1, 2][1 + 0*", "]", 99),
        nested("(false or true and 0 < 1 .. 1 + 1*", ")", 199),
        chain_of_functions(2000, "last(x)"),
        chain_of_functions(2000, "sum(last(x) for i in 1..1)"),
        chain_of_functions(2000, "[1][last(x)]"),
        chain_of_functions(2000, "matmul([last(x)], [1])"),
        chain_of_functions(2000, "quantile(last(x), 0.5)"),
        chain_of_functions(2000, "series(last(x))"),
    ];
    for script in deepest {
        assert!(codes(script).iter().all(|code| *code == "too_deep" || *code == "wrong_kind"));
    }
}

#[test]
fn deeper_nesting_is_refused() {
    let forms = [
        ("(", ")"),
        ("[", "]"),
        ("abs(", ")"),
        ("(", ""),
        ("-", ""),
        ("2^", ""),
        ("", "[1]"),
        ("if ", " then 1 else 1"),
    ];
    for (open, close) in forms {
        assert_eq!(codes(nested(open, close, 100_000)), ["too_deep"], "{open}1{close}");
    }
    assert_eq!(
        codes("limit g = 1\nsystem s[i in 1..999] = if i == 1 then g else series(s[i - 1])".into()),
        ["too_deep"]
    );
}

#[test]
fn equal_calls_are_expanded_once() {
    assert_eq!(constant(chain_of_functions(60, "last(x) + last(x)"), "a"), 2_f64.powi(60));
}

#[test]
fn what_is_too_large_is_refused() {
    let scripts = [
        "const a = sum(i for i in 1..1e12)".into(),
        "random x[i in 1..1e5, j in 1..1e5] ~ normal(mean = 0, std = 1)".into(),
        "random x[i in 1..1e4] ~ normal(mean = 0, std = 1)\ncorrelate x = 0.1".into(),
        "random x[i in 1..3000] ~ normal(mean = 0, std = 1)\ncorrelate x[i], x[i + 1] = 0.1 for i in 1..2999"
            .into(),
        "limit g = 1\nsystem s[i in 1..60] = if i == 1 then g else series(s[i - 1], s[i - 1])".into(),
        chain_of_functions(60, "last(2*x) + last(2*x + 1)"),
        format!("const a = {}1", "1+".repeat(1_000_000)),
        "#".repeat(8_000_001),
    ];
    for script in scripts {
        assert_eq!(codes(script), ["too_large"]);
    }
}

const EVERY_STATEMENT: &str = "const v = [1, 2.5, 3]   # a note
fn f(a, b) = if a > b and not a == 2 then a^-2 else max(a, b)
design w[i in 1..3] in [1, 5] start v[i]
design n in 1..4
design t in {1, 2}
random x[i in 1..size(v)] ~ lognormal(mean = w[i], cov = 0.1) in [0, inf]
random y ~ gumbel(location = 1, scale = 2)
random z ~ normal(mean = 0, std = 1)
correlate x[i], x[i + 1] = spearman(0.3) for i in 1..2
copula y, z ~ student(rho = 0.2, dof = 4)
let K[i in 1..2, j in 1..2] = f(i, j)*x[j] + t
limit g = matmul(K, [y, z]) - quantile(y, 0.05)
system s = at_least(1, g[i] for i in 1..2)
minimize cost = sum(w)*n + mean(x[1]*y)
require pf(s) <= 1e-3
follower t {
  maximize beta(g[1])
  require w <= 4
}
run form(g[k]) for k in 1..2, t in {1, 2}
run monte_carlo(s, samples = 100, sampler = random)
run optimize
";

const BLOCKS: &str = "solve {
  discipline one(n) {
    p[i in 1..2] = q/2 start 1
  }
  q = root(c - p[1], c in [0, 1])
}
external beam(n) -> u, r[i in 1..2] {
  command = [\"a\", \"b\"]
}
structure frame = truss(E = 1, area = 1) {
  node(i, 0, 0) for i in 1..2
}
field e ~ normal(mean = 1, std = 1) over v
data tests = csv(\"missing.csv\")
let m = frame.displacement(1, y) + tests.a[1]
";

#[test]
fn no_mutation_of_a_script_panics_or_fails_silently() {
    assert_eq!(check(EVERY_STATEMENT, &Settings::default()).diagnostics, []);
    const ODD_WORDS: [&str; 16] = [
        "0", "-1", "inf", "1e300", "[]", "{}", "\n", "\"", ";", "%", "é", "−", "\u{a0}", "\r", "true", "0,5",
    ];
    let mut random = SmallRng::seed_from_u64(1);
    let with_blocks = format!("{EVERY_STATEMENT}{BLOCKS}");
    for round in 0..900 {
        let original = if round % 3 == 0 { &with_blocks } else { EVERY_STATEMENT };
        let tokens = scan(original);
        let mut script = original.to_owned();
        let mut places: Vec<_> =
            (0..=round % 3).map(|_| tokens[random.random_range(0..tokens.len())].span).collect();
        places.sort();
        places.dedup();
        for place in places.into_iter().rev() {
            let replacement = match random.random_range(0..4) {
                0 => "",
                1 => ODD_WORDS[random.random_range(0..ODD_WORDS.len())],
                _ => tokens[random.random_range(0..tokens.len())].text(original),
            };
            script.replace_range(place.start..place.end, replacement);
        }
        if round % 10 == 0 {
            script.truncate(script.floor_char_boundary(random.random_range(0..script.len())));
        }
        let checked = std::panic::catch_unwind(|| check(&script, &Settings::default())).expect(&script);
        std::panic::catch_unwind(|| assert_sound(&checked.diagnostics, &script)).expect(&script);
        let runs = script.lines().filter(|line| line.starts_with("run ")).count();
        assert!(checked.has_errors() || checked.jobs.len() >= runs, "{script}");
    }
}

#[test]
fn symbols_follow_scopes_in_a_half_typed_script() {
    let script = "const i = 2\nconst sobol = 1\nlet x[i in 1..i] = i\nfn x(i) = i\nlet y = x[1] +\nrun monte_carlo(y, sampler = sobol)";
    let symbols = check(script, &Settings::default()).symbols;
    let meaning = |before: &str| {
        symbols.at(script.find(before).unwrap() + before.len()).map(|at| symbols.declared[at].kind)
    };
    assert_eq!(meaning("1.."), Some(SymbolKind::Constant));
    assert_eq!(meaning("i] = "), Some(SymbolKind::Bound));
    assert_eq!(meaning("x(i) = "), Some(SymbolKind::Parameter));
    assert_eq!(meaning("y = "), Some(SymbolKind::Expression));
    assert_eq!(meaning("sampler = "), None);
    assert_eq!(symbols.global("x").unwrap().value.as_ref().unwrap().shape(), [2]);
}

#[test]
fn a_bare_expression_sees_the_script() {
    let script = "const a = 3\n";
    let (checked, value) = check_with_expression(&format!("{script}a^2"), script.len(), &Settings::default());
    assert_eq!(checked.model.graph.as_constant(value.unwrap().node().unwrap()), Some(9.0));
    let (checked, value) =
        check_with_expression(&format!("{script}a + b"), script.len(), &Settings::default());
    assert!(value.is_none());
    assert_eq!(checked.diagnostics[0].span().start, script.len() + 4);
}
