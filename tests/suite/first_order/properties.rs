//! Seeded random problems, against brute force and against themselves restated.

use std::f64::consts::TAU;

use super::{STANDARD, answer};
use crate::support::{assert_near, number};

/// Knuth's linear congruential generator.
struct Dice(u64);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// A formula in x and y, as text and as a function.
struct Formula(String, Box<dyn Fn(f64, f64) -> f64>);

fn formula(dice: &mut Dice, depth: u32) -> Formula {
    let [p, q, r] = [(); 3].map(|()| dice.between(-1.0, 1.0));
    if depth == 0 {
        return Formula(format!("({p}*x + {q}*y + {r})"), Box::new(move |x, y| p * x + q * y + r));
    }
    let (Formula(a, f), Formula(b, g)) = (formula(dice, depth - 1), formula(dice, depth - 1));
    match dice.between(0.0, 6.0) as u32 {
        0 => Formula(format!("min({a}, {b})"), Box::new(move |x, y| f(x, y).min(g(x, y)))),
        1 => Formula(format!("max({a}, {b})"), Box::new(move |x, y| f(x, y).max(g(x, y)))),
        2 => Formula(format!("({p}*abs({a}) + {b})"), Box::new(move |x, y| p * f(x, y).abs() + g(x, y))),
        3 => Formula(format!("({p}*{a}*{b})"), Box::new(move |x, y| p * f(x, y) * g(x, y))),
        4 => Formula(
            format!("({p}*sin(2*{a}) + {b})"),
            Box::new(move |x, y| p * (2.0 * f(x, y)).sin() + g(x, y)),
        ),
        _ => Formula(
            format!("(if {p}*x + {q}*y > 1 then {a} else {b})"),
            Box::new(move |x, y| if p * x + q * y > 1.0 { f(x, y) } else { g(x, y) }),
        ),
    }
}

fn circle(centre: [f64; 2], radius: f64) -> impl Iterator<Item = [f64; 2]> {
    (0..360)
        .map(move |k| (TAU * f64::from(k) / 360.0).sin_cos())
        .map(move |(y, x)| [centre[0] + radius * x, centre[1] + radius * y])
}

#[test]
fn no_point_of_a_polar_grid_fails_nearer_than_beta() {
    let (mut dice, mut compared) = (Dice(7), 0);
    while compared < 60 {
        let Formula(text, g) = formula(&mut dice, 2);
        let fails = |[x, y]: [f64; 2]| 2.5 + g(x, y) <= 0.0;
        let Some(radius) =
            (1..120).map(|k| 0.05 * f64::from(k)).find(|&radius| circle([0.0; 2], radius).any(fails))
        else {
            continue;
        };
        let record = answer(&format!("{STANDARD}\nlimit g = 2.5 + {text}\nrun form(g)"));
        let point = ["x", "y"].map(|name| number(&record, &format!("design_point.{name}")));
        assert!(number(&record, "beta") <= radius, "{text}");
        assert_near(point[0].hypot(point[1]), number(&record, "beta"), 1e-6);
        assert!(circle(point, 1e-4).any(fails), "{text}");
        compared += 1;
    }
}

/// `optimize` leaves out the global search where it can prove that a design point is the nearest.
#[test]
fn no_point_of_a_polar_grid_fails_nearer_than_a_proved_index() {
    let (mut dice, mut proved, mut searched) = (Dice(5), 0, 0);
    for _ in 0..150 {
        let [a, b, c, d, e] = [(); 5].map(|()| dice.between(-1.0, 1.0).powi(7));
        let text = format!("3 - x + {a}*y^2 + {b}*0.3*y^3 + {c}*sin(2*y + x) + {d}*0.1*x^3");
        let g = |[x, y]: [f64; 2]| {
            3.0 - x + a * y * y + b * 0.3 * y.powi(3) + c * (2.0 * y + x).sin() + d * 0.1 * x.powi(3)
        };
        let fails = |[x, y]: [f64; 2]| g([x, y]) * (1.0 + 0.5 * e * y) <= 0.0;
        let Some(radius) =
            (1..250).map(|k| 0.02 * f64::from(k)).find(|&radius| circle([0.0; 2], radius).any(fails))
        else {
            continue;
        };
        let record = answer(&format!(
            "{STANDARD}\ndesign t in [0, 1]\nlimit g = ({text} + t)/(1 + 0.5*{e}*y) - t
             minimize t\nrequire beta(g) >= 0.5\nrun optimize(reliability = form, starts = 1)"
        ));
        assert_near(number(&record, "requirements.0.beta"), radius - 0.01, 0.012);
        *if number(&record, "calls") < 500.0 { &mut proved } else { &mut searched } += 1;
    }
    assert!(proved >= 20 && searched >= 20, "{proved} proved, {searched} searched");
}

#[test]
fn beta_ignores_units_scale_order_and_idle_variables() {
    let mut dice = Dice(11);
    for _ in 0..15 {
        let [strength, load, spread] =
            [(3.0, 6.0), (0.8, 1.5), (0.05, 0.3)].map(|(low, high)| dice.between(low, high));
        let beta = |unit: f64, scale: f64, is_reordered: bool| {
            let mut lines = vec![
                format!("random R ~ weibull(mean = {}, cov = 0.1)", strength * unit),
                format!("random S ~ gumbel(mean = {}, cov = {spread})", load * unit),
                format!("random M ~ normal(mean = 0.1, std = {spread})"),
            ];
            if is_reordered {
                lines.push("random idle ~ gamma(mean = 2, std = 1)".into());
                lines.reverse();
            }
            let script =
                format!("{}\nlimit g = {scale:e}*(R - S*(1 + abs(M)))\nrun form(g)", lines.join("\n"));
            number(&answer(&script), "beta")
        };
        let plain = beta(1.0, 1.0, false);
        for restated in [beta(1e9, 1.0, false), beta(1e-6, 1e-12, false), beta(1.0, 1e30, true)] {
            assert_near(restated, plain, 1e-7);
        }
    }
}

#[test]
fn inverse_form_gives_zero_at_the_index_of_form() {
    let mut dice = Dice(3);
    for _ in 0..20 {
        let [a, b, c] = [(); 3].map(|()| dice.between(-0.3, 0.3));
        let model = format!("{STANDARD}\nlimit g = max(3 - x + {a}*y^2 + {b}*y*z, 2 - 0.5*x - z + {c}*y)");
        let beta = number(&answer(&format!("{model}\nrun form(g)")), "beta");
        assert_near(
            number(&answer(&format!("{model}\nrun inverse_form(g, beta = {beta})")), "value"),
            0.0,
            1e-6,
        );
    }
}
