//! Structures under the reliability and design methods, against closed forms.

use rbdo::Session;

use crate::support::{answers, assert_near, assert_relative, assert_sampled, number};

/// The standard normal tail beyond 2.5, by mpmath.
const TAIL: f64 = 0.006_209_665_325_776_135;

/// Bars of length 1 in a row, numbered from the held end.
fn chain(count: usize, bar: &str, loads: &str) -> String {
    format!(
        "structure s = truss() {{
           node(k, k, 0) for k in 0..{count}\n bar(k - 1, k, {bar}) for k in 1..{count}
           pin(0)\n support(1..{count}, y)\n {loads}
         }}\n"
    )
}

#[test]
fn few_and_many_random_loads_give_the_index_of_their_sum() {
    // The longer chain has too many loads to take apart, and too many freedoms for the dense factor.
    for count in [4, 64] {
        let script = format!(
            "random P[k in 1..{count}] ~ normal(mean = 1, std = 0.5)\n{}
             limit g = {count} + 1.25*sqrt({count}) - s.force[1]
             run form(g)\n run monte_carlo(g, samples = 20000)",
            chain(count, "E = 7, area = 2", &format!("load(k, x = P[k]) for k in 1..{count}"))
        );
        let results = answers(&script);
        assert_near(number(&results[0], "beta"), 2.5, 1e-8);
        assert_sampled(&results[1], TAIL);
    }
}

#[test]
fn a_random_stiffness_gives_the_same_digits_on_any_number_of_threads() {
    let script = format!(
        "random E ~ lognormal(log_mean = 0, log_std = 0.3)\n random A ~ lognormal(log_mean = 0, log_std = 0.4)\n{}
         limit g = 6*exp(1.25) - s.displacement(3, x)
         run form(g)\n run monte_carlo(g, samples = 50000)",
        chain(3, "E = E/k, area = A", "load(3, x = 1)")
    );
    let [one, several] = [1, 3].map(|threads| Session::new().threads(threads).run(&script));
    assert_near(number(&one.results()[0], "beta"), 2.5, 1e-7);
    assert_sampled(&one.results()[1], TAIL);
    assert_eq!(number(&one.results()[1], "pf"), number(&several.results()[1], "pf"));
}

#[test]
fn sorm_sees_the_curvature_of_the_formula() {
    let script = format!(
        "random A[k in 1..2] ~ lognormal(mean = k, cov = 0.2)\n random P ~ gumbel(mean = 1, cov = 0.2)\n{}
         limit by_elements = 3 - s.displacement(2, x)\n limit by_formula = 3 - P/A[1] - P/A[2]
         run sorm(by_elements)\n run sorm(by_formula)",
        chain(2, "E = 1, area = A[k]", "load(2, x = P)")
    );
    let results = answers(&script);
    assert_relative(number(&results[0], "tvedt"), number(&results[1], "tvedt"), 1e-7);
}

#[test]
fn a_column_is_sized_against_buckling_and_vibration() {
    let column = |requirement: &str| {
        let script = format!(
            "design I in [0.1, 100]
             random E ~ lognormal(log_mean = 5, log_std = 0.06)\n random P ~ lognormal(log_mean = 4, log_std = 0.08)
             structure s = frame(E = E, area = 1000, inertia = I, density = 0.002) {{
               node(1, 0, 0)\n node(2, 0, 5)\n beam(1, 2)\n pin(1)\n support(2, x)\n load(2, y = -P)
             }}
             limit g = {requirement}\n minimize I\n require beta(g) >= 3\n run optimize(reliability = form, starts = 1)"
        );
        number(&answers(&script)[0], "design.I")
    };
    let pi_squared = std::f64::consts::PI.powi(2);
    assert_relative(column("s.buckling(1) - 1"), 25.0 * f64::exp(-1.0 + 0.3) / pi_squared, 1e-4);
    assert_relative(
        column("s.frequency(1) - 1"),
        4.0 * 625.0 * 2.0 * f64::exp(-5.0 + 0.18) / pi_squared,
        1e-4,
    );
}

/// The three limits of Zhao and others (2015) at a fixed topology, where r scales the response. The
/// true indices at the optima are SciPy's.
#[test]
fn hermite_surfaces_give_the_recomputed_optima_of_zhaos_limits() {
    let variables = "design r in [0.1, 1]\n random X[k in 1..3] ~ normal(mean = 1, std = 0.1)\n maximize r";
    for (response, optimum, true_index) in [
        ("X[2]/X[1]", 0.64002, "3.032"),
        ("(0.4738*X[2]^2 + 0.5262*X[3]^2)/X[1]", 0.59028, "3.049"),
        ("X[2]^2/X[1]", 0.52500, "3.077"),
    ] {
        for method in ["pma", "sora"] {
            let outcome = Session::new().run(&format!(
                "{variables}\n limit g = 1 - r*{response}\n require beta(g) >= 3
                 run optimize(method = {method}, surface = hermite)"
            ));
            assert_near(number(&outcome.results()[0], "design.r"), optimum, 1e-5);
            assert!(outcome.to_string().contains(&format!("FORM gives beta = {true_index}")), "{outcome}");
        }
    }
}

#[test]
fn a_surface_that_flatters_its_limit_is_found_out() {
    // The grid lies on the axes and in their planes, where this product vanishes.
    let script = "design d in [0, 20]\n random X[k in 1..3] ~ normal(mean = 0, std = 1)
        limit g = d - sum(X) - product(X)\n minimize d\n require beta(g) >= 3\n run optimize(surface = hermite)";
    let json = crate::support::json(script);
    let result = &json["results"][0];
    assert_near(result["objective"].as_f64().unwrap(), 27_f64.sqrt(), 1e-6);
    assert_eq!(result["requirements"][0]["satisfied"], false);
    assert!(result["warnings"][0].as_str().unwrap().contains("the true limit reaches"));
}
