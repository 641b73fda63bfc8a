//! What lies between the points of a scan, against closed forms.

use std::f64::consts::PI;

use crate::support::{answers, assert_relative, assert_sampled, number};

/// The value of an expression and its slope in `a`, at this value of `a`.
fn value_and_slope(expression: &str, a: f64) -> [f64; 2] {
    let script = format!("random a ~ normal(mean = {a}, std = 1e-4)\nrun evaluate({expression})");
    let result = &answers(&script)[0];
    ["value", "gradient.a"].map(|field| number(result, field))
}

#[test]
fn an_integral_finds_every_brief_excursion() {
    for (periods, level) in [(1.0, 0.99999), (5.0, 0.999), (7.0, 0.9), (40.0, 0.999), (300.0, 0.99)] {
        let angle = f64::acos(level);
        let over =
            |integrand| value_and_slope(&format!("integral({integrand}, t in [0, 2*pi*{periods}])"), level);
        let [time, slope] = over("if sin(t) > a then 1 else 0");
        assert_relative(time, 2.0 * periods * angle, 1e-8);
        assert_relative(slope, -2.0 * periods / angle.sin(), 1e-7);
        assert_relative(over("floor(abs(sin(t))/a)")[0], 4.0 * periods * angle, 1e-8);
        let excess = 2.0 * periods * (angle.sin() - level * angle);
        assert_relative(over("max(sin(t) - a, 0)")[0], excess, 1e-7);
        assert_relative(over("interpolate(sin(t), [-2, a, 2], [0, 0, 2 - a])")[0], excess, 1e-7);
    }
}

#[test]
fn an_excursion_may_lie_beside_a_limit() {
    for limits in ["1.5, 40", "-30, 1.6"] {
        let [time, _] =
            value_and_slope(&format!("integral(if t*(pi - t) > a then 1 else 0, t in [{limits}])"), 2.4673);
        assert_relative(time, (PI * PI - 4.0 * 2.4673).sqrt(), 1e-9);
    }
}

#[test]
fn samples_find_the_excursions_too() {
    // The time above the level exceeds 10*acos(0.999) just if the level is under 0.999.
    let script = "random a ~ uniform(lower = 0.9988, upper = 0.9998)
        limit g = 10*acos(0.999) - integral(if sin(t) > a then 1 else 0, t in [0, 10*pi])
        run monte_carlo(g, samples = 1000)";
    assert_sampled(&answers(script)[0], 0.2);
}

#[test]
fn a_ripple_cannot_keep_in_step_with_the_grid_of_a_minimum() {
    for periods in [50.0, 53.0, 54.0, 106.0, 159.0] {
        let [least, _] =
            value_and_slope(&format!("minimum(a*sin(2*pi*t) + t/100, t in [0, {periods}])"), 1.0);
        // In the first trough, where the cosine cancels the trend.
        let lean = f64::asin(0.005 / PI);
        assert_relative(least, -lean.cos() + (0.75 - lean / (2.0 * PI)) / 100.0, 1e-10);
    }
}
