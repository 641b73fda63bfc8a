//! What hovering shows, and what it must never start.

use super::client::{BAR, BEAM, Client};

#[track_caller]
fn assert_shows(client: &mut Client, typed: &str, expected: &str) {
    client.write(&format!("{BEAM}{typed}"));
    let hover = client.ask("hover");
    let shown = hover["contents"]["value"].as_str().unwrap_or_default();
    assert!(shown.contains(expected), "{typed}:\n{shown}");
}

#[test]
fn a_random_variable_shows_its_distribution_moments_and_fractiles() {
    let client = &mut Client::new();
    assert_shows(client, "let y = ‸R", "random R ~ normal(mean = 10, std = 2)  # MPa");
    // 10 -+ 1.644854*2.
    assert_shows(client, "let y = ‸R", "| 10 | 2 | 0.2 | 6.71029 | 13.2897 |");
    // SciPy: lognorm(0.5, scale=e).
    assert_shows(client, "let y = (‸S + ", "| 3.08022 | 1.64157 | 0.53294 | 1.19432 | 6.18685 |");
    // The exponential's fractiles are -mean*ln(0.95) and -mean*ln(0.05).
    let array = "random ‸x[i in 1..20] ~ exponential(mean = i*w/8)";
    assert_shows(client, array, "| `x[2]` | 1 | 1 | 1 | 0.0512933 | 2.99573 |");
    assert_shows(client, array, "At the start design");
    assert_shows(client, array, "and 8 more");
    // Cauchy's are -+ tan(0.45*pi).
    let cauchy = "random ‸T ~ student_t(dof = 1, location = 0, scale = 1)";
    assert_shows(client, cauchy, "| none | none | none | -6.31375 | 6.31375 |");
}

#[test]
fn an_expression_shows_its_value_at_the_means() {
    let client = &mut Client::new();
    // 4*2*10 - exp(1.125).
    assert_shows(client, "run form(‸g)", "At the means and the start design: `76.9198`");
    assert_shows(client, "let y = ‸L", "Value: `2`");
    assert_shows(client, "let y = 1 + ‸area(3, R)", "At the means: `30`");
    assert_shows(client, "let y = 2*(R - 1‸)", "At the means: `9`");
    assert_shows(client, "‸minimize w*L", "At the start design: `8`");
    assert_shows(client, "let ‸y = [R, 2*R]", "- `[2]` `20`");
    assert_shows(client, "let ‸y = sqrt(5 - R)", "undefined");
    // The golden ratio.
    assert_shows(client, "solve {\n  ‸y = 1 + 1/y\n}", "`1.61803`");
    // R*L/(E*w).
    assert_shows(client, &format!("{BAR}let ‸y = rod.displacement(2, x)"), "`0.05`");
    let no_mean = "random T ~ student_t(dof = 1, location = 0, scale = 1)\nlet ‸y = 2*T";
    assert_shows(client, no_mean, "`T` has no mean");
}

#[test]
fn a_parameter_never_takes_the_value_of_the_name_that_it_hides() {
    let mut client = Client::with(&format!("{BEAM}fn f(R) = 2*‸(R + 1)"));
    assert!(client.ask("hover").is_null());
    assert_shows(&mut client, "fn f(R) = 2*‸R", "`R` is a parameter.");
}

#[test]
fn a_word_of_the_language_shows_the_help_for_its_place() {
    let client = &mut Client::new();
    assert_shows(client, "let y = ‸gamma(", "The gamma function.");
    assert_shows(client, "random X ~ ‸gamma(", "gamma(shape, scale)");
    assert_shows(client, &format!("{BAR}let y = rod.‸force[1]"), "positive in tension");
    assert_shows(client, "‸limit h = R", "fails where its value is zero or less");
    assert_shows(client, "run monte_carlo(g, ‸seed = 2)", "Default: 1.");
    assert_shows(client, "run form(g, search = ‸hlrf)", "`hlrf`: ");
}

#[test]
fn no_analysis_and_no_program_is_started() {
    let client = &mut Client::new();
    assert_shows(client, "let ‸index = beta(g)\nrun monte_carlo(g, samples = 1e12)", "needs an analysis");
}
