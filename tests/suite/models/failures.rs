//! What has no value says why and where, and what is miswritten is an error of the script.

use rbdo::Status;

use crate::support::run;

const VARIABLE: &str = "random a ~ normal(mean = 2, std = 0.1)\n";

#[test]
fn a_missing_value_names_its_cause_and_line() {
    for (statements, cause, line) in [
        ("let y = linsolve([[a, 2*a], [1, 2]], [1, 1])[1]", "singular", 2),
        (
            "let y = linsolve([[0.1*a, 0.2, 0.3], [4e8, 4e8*a + 1e8, 14e8], [0.1*a + 0.4, 1.1, 1.7]], [1, 1, 1])[1]",
            "singular",
            2,
        ),
        (
            "let H[i in 1..13, j in 1..13] = a/(i + j - 1)\nlet y = linsolve(H, 1..13)[1]",
            "condition number",
            3,
        ),
        ("let y = eigenvalues([[1, a], [3, 1]])[1]", "[1,2] is 2, but [2,1] is 3", 2),
        ("let y = eigenvalues([[a, 0], [0, 1]], [[1, 0], [0, -1]])[1]", "buckling_factors", 2),
        ("let y = buckling_factors([[a, -a], [-a, a]], [[1, 0], [0, 1]])[1]", "not positive definite", 2),
        ("let y = interpolate(a, [0, 1], [3, 4])", "2 is outside the table", 2),
        ("let y = interpolate(0.5, [0, a, 1], [3, 4, 5])", "1 in row 3 follows 2", 2),
        ("let y = root(c^2 + a, c in [0, 10])", "from 2 to 102 without changing sign", 2),
        ("let y = root(c^2 - 2*a, c in [-9, 10])", "at -2 and 2", 2),
        ("let y = root(1/(c - a), c in [0, 7])", "a jump or a pole", 2),
        ("let y = root(if c < a then -1 else c^6, c in [0, 100])", "a jump or a pole", 2),
        ("let y = root((c - a)*(c - 2.1)*(c - 7), c in [0, 10])", "more than one root", 2),
        ("let y = root(c - 1.5, c in [a, 1])", "lower first", 2),
        ("fn f(c) = sqrt(-a - c)\nlet y = root(f(c), c in [0, 1])", "sqrt of -2.5", 2),
        (
            "fn f(t) = log(a - t)\nlet y = 1 +\n minimum(integral(f(t), t in [3, s]), s in [4, 5])",
            "log of",
            2,
        ),
        ("let y = integral(a/t, t in [0, 1])", "does not converge near t = 0", 2),
        ("let y = integral(1/(t - a), t in [0, 4.3])", "t = 2", 2),
        ("let y = integral(sin(a/t), t in [0, 1])", "does not converge", 2),
        ("let y = integral(max(sin(t) - 0.4999*a, 0), t in [0, 1e6])", "too many corners", 2),
        ("let y = minimum(1/(s - a), s in [0, 7])", "unbounded", 2),
        ("let y = maximum(s, s in [a, 1])", "lower first", 2),
        ("solve {\n y = y^2 + a\n }", "there may be no solution", 2),
        ("solve {\n y = y + exp(-a*y)\n }", "solve", 2),
        ("solve {\n y = a*z\n z = y/a\n }", "do not fix their unknowns", 2),
        ("solve {\n z = a\n y = sqrt(y - 9) + 9\n }", "sqrt of -8", 4),
    ] {
        let outcome = run(&format!("{VARIABLE}{statements}\nrun evaluate(y)"));
        assert_eq!(
            outcome.results().first().map(|result| result.status()),
            Some(Status::ModelError),
            "{outcome}"
        );
        let message = outcome.results()[0].message().unwrap_or_default();
        assert!(
            message.contains(cause) && message.contains(&format!("line {line})")),
            "{statements}\n{message}"
        );
    }
}

#[test]
fn samples_without_a_solution_are_not_counted() {
    for y in ["let y = root(c^2 - a + 1.9, c in [0, 9])", "solve {\n y = y - y^2 + a - 1.9\n }"] {
        let outcome = run(&format!("{VARIABLE}{y}\nlimit g = 0.5 - y\nrun monte_carlo(g, samples = 2000)"));
        assert_eq!(outcome.results()[0].status(), Status::ModelError, "{outcome}");
    }
}

#[test]
fn mistakes_are_errors_of_the_script() {
    for (statements, code) in [
        ("let y = linsolve([[1, 2, 3], [4, 5, a]], [1, 2])", "wrong_shape"),
        ("let y = linsolve([[1, 2], [4, a]], [1, 2, 3])", "wrong_shape"),
        ("let y = eigenvalues([[a]], [[1, 0], [0, 1]])", "wrong_shape"),
        ("let y = eigenvalues()", "wrong_arguments"),
        ("let y = interpolate(a, [1, 2, 3], [4, 5])", "wrong_shape"),
        ("let y = interpolate(a, [1, 3, 2], [4, 5, 6])", "out_of_range"),
        ("let y = interpolate(a, [1, 3], [4, 5], outside = clamp)", "bad_option"),
        ("let y = root(a - 1, c in [0, 1])", "unused_binding"),
        ("let y = root(c - a, c in [3, 1])", "bad_domain"),
        ("let y = root(c - a, c in 1..3)", "bad_domain"),
        ("let y = root(c + d - a, c in [0, 1], d in [0, 1])", "wrong_arguments"),
        ("let y = integral(exp(-a*t), t in [0, inf])", "bad_domain"),
        ("let y = minimum(a, 3)", "wrong_arguments"),
        ("let y = minimum(a*s*t, s in [0, 1], t in [0, 1], points = 5000)", "too_large"),
        (
            "fn f(x) = minimum(a*x*s*t, s in [0, 1], t in [0, 1], points = 300)\nlet y = minimum(f(s*t), s in [0, 1], t in [0, 1], points = 300)",
            "too_large",
        ),
        ("const y = root(c^2 + 1, c in [0, 1])\nlet z = a", "undefined_value"),
        ("solve {\n }\nlet z = a", "bad_solve"),
        ("solve {\n y = [a, y]\n }\nlet z = y", "wrong_shape"),
        ("solve {\n y = a\n y = 2\n }\nlet z = y", "duplicate_name"),
        ("solve {\n y[i in 1..2] = a*y[i + 1]\n }\nlet z = y[1]", "bad_index"),
        ("solve {\n y[i in 1..3000] = a\n }", "too_large"),
        ("solve {\n discipline one(2*a) {\n y = a\n }\n }", "bad_solve"),
        ("solve {\n discipline one(a) {\n y = z\n }\n z = a\n }", "bad_solve"),
        ("solve {\n discipline one(a) {\n y = z\n }\n discipline one {\n z = a\n }\n }", "duplicate_name"),
    ] {
        let outcome = run(&format!("{VARIABLE}{statements}"));
        let codes: Vec<_> =
            outcome.diagnostics().iter().filter(|found| found.is_error()).map(|found| found.code()).collect();
        assert_eq!(codes, [code], "{outcome}");
    }
}
