//! Optimization on surrogates, and with Wang's classifier.

use rbdo::Status;

use crate::support::{answers, assert_near, assert_relative, number, run};

const BEAM: &str = "design w in [1, 5] start 4
                    design t in [1, 5] start 4
                    random R ~ normal(mean = 40000, std = 2000)
                    random X ~ normal(mean = 500, std = 100)
                    random Y ~ normal(mean = 1000, std = 100)
                    let stress = 600*Y/(w*t^2) + 600*X/(w^2*t)
                    minimize w*t\n";

#[test]
fn a_poor_surrogate_still_leads_to_the_true_optimum() {
    // Wu and others (2001) give an area of 9.52. The limit is linear in normal variables, so FORM is exact.
    for form in ["kriging(stress, points = 40)", "response_surface(stress)"] {
        let script = format!(
            "{BEAM}surrogate quick = {form}\nlimit g = R - quick\nlimit truth = R - stress
             require beta(g) >= 3\nrun optimize(reliability = form)\nrun form(truth)"
        );
        let found = answers(&script);
        assert_relative(number(&found[0], "objective"), 9.52, 0.002);
        assert_near(number(&found[1], "beta"), 3.0, 0.003);
    }
}

#[test]
fn a_design_that_only_the_surrogate_allows_is_not_an_answer() {
    // The line through the runs falls below zero, which the true expression never does.
    let outcome = run("design x in [0, 4]
                       surrogate s = response_surface(exp(-2*x), degree = 1)
                       minimize x
                       require s <= -0.01
                       run optimize");
    assert_eq!(outcome.results()[0].status(), Status::Infeasible, "{outcome}");
}

/// R t - P/n is normal, so beta = 3 is a quadratic in t for each n. Its root is 1.20602 for the best n, which is 3.
#[test]
fn each_choice_of_an_integer_gets_its_own_trust_region() {
    let found = &answers(
        "design n in 1..8
         design t in [0.5, 2]
         random R ~ normal(mean = 10, std = 1)
         random P ~ normal(mean = 20, std = 4)
         surrogate s = kriging(P/n)
         limit g = R*t - s
         minimize n + 3*t
         require beta(g) >= 3
         run optimize(reliability = form)",
    )[0];
    assert_eq!(number(found, "design.n"), 3.0);
    assert_relative(number(found, "design.t"), 1.20602, 1e-3);
}

/// With x at its greatest, the entries give 6.75, 5.5, 5 and 5.83, and the last is infeasible.
#[test]
fn the_best_entry_of_a_catalogue_need_not_be_a_neighbour() {
    let found = &answers(
        "design a in {0.5, 1, 2, 3, 4}
         design x in [1.2, 6]
         surrogate s = kriging(a*x)
         maximize 1.5*a + x
         require s <= 4
         run optimize",
    )[0];
    assert_eq!(number(found, "design.a"), 0.5);
    assert_relative(number(found, "objective"), 6.75, 1e-3);
}

#[test]
fn the_classifier_corrects_the_first_order_optimum() {
    // Wang and others (2015): FORM gives -0.064 and their five runs 0.144 to 0.170; quadrature gives 0.1574.
    let found = &answers(
        "design m in [-4, 4]
         random x[i in 1..2] ~ normal(mean = m, std = 1)
         limit g = (x[1] - x[2])^2 - sqrt(2)*(x[1] + x[2]) + 6
         maximize m
         require pf(g) <= 0.001
         run optimize(reliability = svm)",
    )[0];
    assert_near(number(found, "design.m"), 0.1574, 0.03);
}

#[cfg(unix)]
#[test]
fn an_outside_program_is_optimized_to_its_true_probability() {
    // The stress b/a is normal, so beta = 3 needs a = (10 + 3*2)/8.
    let script = "design a in [1, 5]\nrandom b ~ normal(mean = 10, std = 2)\nPROGRAM
                  limit g = 8 - y\nminimize a\nrequire beta(g) >= 3\nrun optimize(surrogate = kriging)";
    let outcome = super::run_with_program("b/a", script);
    assert_eq!(outcome.exit_status(), 0, "{outcome}");
    assert_relative(number(&outcome.results()[0], "design.a"), 2.0, 0.002);
    assert!(outcome.to_json().replace(' ', "").contains("\"confirmed\":true"));
    assert!(number(&outcome.results()[0], "calls") < 80.0);
}
