//! Warnings where a result rests on a surrogate or a classifier.

use crate::support::{answers, assert_says, number};

fn warnings(script: &str) -> String {
    answers(script)[0].warnings().join("\n")
}

#[test]
fn quantiles_and_bounds_beyond_the_reach_are_warned_of() {
    let fit = "surrogate z = response_surface(P, degree = 1, reach = 2)";
    let quantile = |p: f64| {
        warnings(&format!(
            "random P ~ normal(mean = 10, std = 1)\n{fit}\nrun statistics(z, quantiles = [{p}])"
        ))
    };
    assert_says(quantile(0.99), "a quantile may lie beyond");
    assert_eq!(quantile(0.9), "");
    let vague = "random P ~ normal(mean = interval(9, 10), std = 1)";
    assert_says(warnings(&format!("{vague}\n{fit}\nlimit g = 11.5 - z\nrun bounds(g)")), "raise its `reach`");
}

#[test]
fn a_classifier_tells_of_its_errors() {
    let model = "design a in [1, 5] start 4.0746\nrandom R ~ normal(mean = 10, std = 1)
                 random P ~ normal(mean = 20, std = 4)\nlimit g = R - P/a";
    for result in answers(&format!("{model}\nrun svm(g)\nrun svm(g, points = 10)")) {
        let warnings = result.warnings().join("\n");
        assert_says(&warnings, "not its bias");
        assert_eq!(warnings.contains("pf is rough"), number(&result, "cov") > 0.1);
    }
    let script = format!("{model}\nminimize a + 1000*pf(g)\nrun optimize(reliability = svm)");
    assert_says(warnings(&script), "the objective holds the classifier's");
}

#[test]
fn a_required_quantile_of_a_surrogate_is_said_to_be_unchecked() {
    let script = "design d in [1, 5]\nrandom P ~ normal(mean = 10, std = 1)
                  surrogate z = response_surface(P - d, degree = 1)
                  minimize d\nrequire quantile(z, 0.9) <= 9\nrun optimize";
    assert_says(warnings(script), "not checked on the true model");
}
