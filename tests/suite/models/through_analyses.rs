//! Each kind of analysis gives through each kind of node what it gives through a plain formula.

use rbdo::Session;

use crate::support::{answers, assert_relative, assert_sampled, number};

/// Ways to write `sqrt(R*d)/S`.
const DISGUISES: [&str; 7] = [
    "let y = linsolve([[S, 1], [0, sqrt(d)]], [2*sqrt(R*d), d*sqrt(R)])[1]",
    "let y = sqrt(eigenvalues([[R*d, 0], [0, 1e4]], [[S^2, 0], [0, 1]])[1])",
    "let y = interpolate(sqrt(R*d), [0, 100*S], [0, 100])",
    "let y = root((S*c)^2 - R*d, c in [0, 100])",
    "let y = integral(0.5/(S*sqrt(t)), t in [0, R*d])",
    "let y = minimum(R*s + d/s, s in [0.01, 10])/(2*S)",
    "solve {\n y = R*d/(S^2*z)\n z = (y + z)/2\n }",
];

fn script(y: &str, runs: &str) -> String {
    format!(
        "design d in [1, 9] start 4\nrandom R ~ gumbel_min(mean = 9, cov = 0.04)\nrandom S ~ gamma(mean = 2, cov = 0.15)
         {y}\nlimit g = y - 2.2\nminimize d\nrequire beta(g) >= 3\n{runs}"
    )
}

#[test]
fn analyses_see_through_every_node() {
    let runs = "run form(g)\nrun sorm(g)\nrun inverse_form(g, beta = 2)
                run optimize(reliability = form, starts = 1)";
    let fields = ["sensitivity.d", "curvatures.0", "value", "objective"];
    let plain = answers(&script("let y = sqrt(R*d)/S", runs));
    for y in DISGUISES {
        for ((found, expected), field) in answers(&script(y, runs)).iter().zip(&plain).zip(fields) {
            assert_relative(number(found, field), number(expected, field), 1e-5);
        }
    }
}

#[test]
fn samples_see_through_every_node() {
    let exact =
        number(&answers(&script("let y = sqrt(R*d)/S", "run line_sampling(g, cov = 0.001)"))[0], "pf");
    for y in DISGUISES {
        assert_sampled(&answers(&script(y, "run monte_carlo(g, samples = 30000)"))[0], exact);
    }
}

#[test]
fn results_do_not_depend_on_threads_or_on_earlier_analyses() {
    for y in &DISGUISES[3..] {
        let pf = |threads, earlier: &str| {
            let outcome = Session::new()
                .threads(threads)
                .run(&script(y, &format!("{earlier}run importance_sampling(g)")));
            number(&outcome.results()[outcome.results().len() - 1], "pf")
        };
        assert_eq!(pf(1, ""), pf(3, "run inverse_form(g, beta = 5)\n"), "{y}");
    }
}

#[test]
fn a_search_steps_back_from_where_there_is_no_solution() {
    // The first step of HL-RF lands at x = -3.2, and g is zero at x = 0.04.
    for y in ["let y = root(c^2 - x, c in [0, 9])", "solve {\n y = y - y^2 + x\n }"] {
        let result =
            &answers(&format!("random x ~ normal(mean = 4, std = 1)\n{y}\nlimit g = y - 0.2\nrun form(g)"))
                [0];
        assert_relative(number(result, "beta"), 3.96, 1e-7);
    }
}
