//! The `surrogate` statement.

use rbdo::{Session, Status};

use super::problems::PROBLEMS;
use crate::support::{answers, assert_near, assert_relative, json, number, run};

const BEAM: &str = "random E ~ lognormal(mean = 200, cov = 0.1)\nrandom F ~ gumbel(mean = 100, cov = 0.1)\n";

#[test]
fn hermite_chaos_gives_the_published_coefficients() {
    // Zhao and others (2015), tables 3, 6 and 9. Each variable is 1 at its mean.
    let pair = ["1", "a", "b", "He2(a)", "a*b", "He2(b)"];
    let triple = ["1", "a", "b", "c", "He2(a)", "a*b", "He2(b)", "b*c", "He2(c)", "a*c"];
    let knee = [-0.0199, 0.1130, -0.0971, -0.1101, -0.0114, 0.0103, -0.0048, 0.0, -0.0055, 0.0117];
    let cases: [(&str, f64, &[&str], &[f64]); 3] = [
        ("b/a", 13.0, &pair, &[-0.0102, 0.1092, -0.1057, -0.0110, 0.0110, -0.0001]),
        ("(0.46863*b^2 + 0.53137*c^2)/a", 25.0, &triple, &knee),
        ("b^2/a", 13.0, &pair, &[-0.0182, 0.1148, -0.2113, -0.0116, 0.0220, -0.0107]),
    ];
    let variables =
        ["a", "b", "c"].map(|name| format!("random {name} ~ normal(mean = 1, std = 0.1)\n")).concat();
    for (response, points, terms, published) in cases {
        let fit = &answers(&format!(
            "{variables}surrogate s = polynomial_chaos(1 - {response})\nrun surrogate_fit(s)"
        ))[0];
        assert_eq!(number(fit, "points"), points);
        for (term, &coefficient) in terms.iter().zip(published) {
            assert_near(number(fit, &format!("coefficients.{term}")), coefficient, 0.5e-4);
        }
    }
}

#[test]
fn spherical_kriging_gives_the_published_probabilities() {
    // Chen (2010), table 6-1.
    let truss = format!(
        "{}
         surrogate s3 = kriging(g, kernel = spherical, scaled = false, grid = 5, reach = 2)
         surrogate s7 = kriging(100e6 - 3000/c*(2 + sqrt(2)*r), kernel = spherical, scaled = false, grid = 5, reach = 2)
         limit g3 = s3
         limit g7 = s7\n",
        PROBLEMS[5].script
    );
    let found = answers(&format!(
        "{truss}run monte_carlo(g3, samples = 200000)\nrun monte_carlo(g7, samples = 200000)"
    ));
    for (found, published) in found.iter().zip([0.0343, 0.0382]) {
        assert_near(number(found, "pf"), published, 0.0013);
    }
}

#[test]
fn every_form_serves_form_and_says_so() {
    let beta = number(&answers(&format!("{BEAM}limit g = 0.8 - F/E\nrun form(g)"))[0], "beta");
    for (form, tolerance) in [
        ("kriging(F/E, points = 30)", 0.005),
        ("kriging(F/E, kernel = matern, points = 40)", 0.01),
        ("radial_basis(F/E, points = 40)", 0.01),
        ("radial_basis(F/E, kernel = thin_plate, grid = 9)", 0.02),
        ("response_surface(F/E, degree = 4)", 0.02),
        ("polynomial_chaos(F/E, degree = 4)", 0.02),
    ] {
        let found = &answers(&format!("{BEAM}surrogate s = {form}\nlimit g = 0.8 - s\nrun form(g)"))[0];
        assert_near(number(found, "beta"), beta, tolerance);
        assert!(number(found, "surrogates.0.cross_validation_error") < 0.05, "{form}");
    }
}

#[test]
fn derivatives_pass_through_the_scores_of_a_chaos() {
    // log(E) is linear in its score, so this chaos is exact, and SORM must find the same curvature.
    let variables = BEAM.replace("gumbel", "normal");
    let limits = "let y = log(E/200)^2 + F/100\nsurrogate s = polynomial_chaos(y)\nlimit g = 1.25 - y\nlimit h = 1.25 - s";
    let found = answers(&format!("{variables}{limits}\nrun sorm(g)\nrun sorm(h)"));
    assert_relative(number(&found[1], "curvatures.0"), number(&found[0], "curvatures.0"), 1e-5);
}

#[test]
fn a_poor_fit_and_a_distant_failure_are_warned_of() {
    let warnings = |form: &str| {
        answers(&format!("{BEAM}surrogate s = {form}\nlimit g = 0.8 - s\nrun form(g)"))[0]
            .warnings()
            .join(" ")
    };
    assert!(warnings("response_surface(F/E, degree = 1)").contains("cross-validation error"));
    assert!(warnings("kriging(F/E, reach = 1)").contains("raise its `reach`"));
}

#[test]
fn nothing_is_fitted_until_an_analysis_reads_it() {
    let script = format!(
        "{BEAM}surrogate s = kriging(sqrt(F - 150))\nlimit g = E - F\nlimit h = 9 - s\nrun form(g)\nrun form(h)"
    );
    assert_eq!(Session::new().check(&script).exit_status(), 0);
    let outcome = run(&script);
    let [unread, read] = outcome.results() else { panic!("{outcome}") };
    assert_eq!((unread.status(), unread.number("surrogate_calls")), (Status::Ok, None));
    assert_eq!(read.status(), Status::ModelError);
    assert!(read.message().unwrap().contains("line 3"));
}

#[cfg(unix)]
#[test]
fn a_program_is_run_for_the_first_analysis_alone() {
    let script = "random a ~ normal(mean = 5, std = 0.6)\nrandom b ~ normal(mean = 2, std = 0.8)\nPROGRAM
                  surrogate s = response_surface(y, points = 12)\nlimit g = s\nrun form(g)\nrun statistics(s)";
    let outcome = super::run_with_program("a - b", script);
    let [first, second] = outcome.results() else { panic!("{outcome}") };
    assert_near(number(first, "beta"), 3.0, 1e-6);
    assert_eq!([number(first, "calls"), number(second, "calls")], [12.0, 0.0]);
}

#[cfg(unix)]
#[test]
fn a_jump_that_no_run_of_a_program_takes_leaves_no_mean() {
    let script = "random a ~ normal(mean = 5, std = 0.6)\nrandom b ~ normal(mean = 2, std = 0.8)\nPROGRAM
                  run statistics(y, tolerance = 0.2)
                  run statistics(y + (if y < -1 then 1e9 else 0), tolerance = 0.2)
                  run statistics(y + (if y < 3 then 1 else 0), tolerance = 0.2)";
    let outcome = super::run_with_program("a - b", script);
    let [plain, rare, common] = outcome.results() else { panic!("{outcome}") };
    assert_eq!((rare.number("mean"), rare.number("calls")), (None, plain.number("calls")));
    assert_near(number(common, "mean"), 3.5, 0.3);
}

#[test]
fn mistakes_are_errors_of_the_script() {
    for (line, code) in [
        ("surrogate s = F/E", "bad_surrogate"),
        ("let s = kriging(F/E)", "bad_surrogate"),
        ("surrogate s = kriging(3)", "bad_surrogate"),
        ("surrogate s = kriging()", "wrong_arguments"),
        ("surrogate s = kriging(F/E, grid = 100)", "bad_surrogate"),
        ("surrogate s = response_surface(F/E, points = 5)", "bad_surrogate"),
        ("surrogate s = kriging(F/E, points = 9, grid = 3)", "bad_option"),
        ("surrogate s = kriging(F/E, kernel = cubic)", "bad_option"),
        ("surrogate s = kriging(F)\nsurrogate t = kriging(s/E)", "bad_surrogate"),
        ("design w in [1, inf] start 2\nsurrogate s = kriging(F/w)", "bad_surrogate"),
        ("run surrogate_fit(F/E)", "bad_run"),
    ] {
        assert_eq!(json(&format!("{BEAM}{line}"))["diagnostics"][0]["code"], code, "{line}");
    }
}
