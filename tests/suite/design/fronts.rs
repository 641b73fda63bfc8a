//! Several objectives.

use serde_json::Value;

use super::{FORM, UNIT_LOAD, beam, objective, result};
use crate::support::assert_near;

/// The objectives of each point, in the order named.
#[track_caller]
fn front<const N: usize>(script: &str, names: [&str; N]) -> Vec<[f64; N]> {
    let found = result(script);
    let point = |point: &Value| names.map(|name| point["objectives"][name].as_f64().unwrap());
    found["pareto"].as_array().unwrap_or_else(|| panic!("{found}")).iter().map(point).collect()
}

#[test]
fn each_point_is_the_best_index_for_its_area() {
    let problem = "minimize area = w*t; maximize index = beta(yielding); require w*t >= 8; require w*t <= 12";
    let points = front(&beam(&format!("{problem}; {FORM}")), ["area", "index"]);
    assert_eq!(points.len(), 20);
    assert_near(points[0][0], 8.0, 1e-6);
    assert_near(points[19][0], 12.0, 1e-6);
    for [area, index] in &points {
        assert_near(
            *index,
            objective(&beam(&format!("maximize beta(yielding); require w*t <= {area}; {FORM}"))),
            1e-3,
        );
    }
    assert!(points.windows(2).all(|pair| (0.19..0.24).contains(&(pair[1][0] - pair[0][0]))), "{points:?}");
}

#[test]
fn a_concave_front_is_covered_evenly() {
    let script = "design x in [0, 2]; design y in [0, 2]; minimize a = x; minimize b = y; require x^2 + y^2 >= 1; run optimize(points = 11)";
    let points = front(script, ["a", "b"]);
    assert_eq!(points.len(), 11);
    points.iter().for_each(|[a, b]| assert_near(a.hypot(*b), 1.0, 1e-6));
    let gaps = points.windows(2).map(|pair| (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]));
    assert!(gaps.clone().fold(0.0, f64::max) < 1.5 * gaps.fold(9.0, f64::min), "{points:?}");
}

#[test]
fn a_front_in_pieces_keeps_only_what_is_not_dominated() {
    // Zitzler, Deb and Thiele 2000, problem 3, and the five intervals of its front.
    let script = "design x in [0, 1]; design y in [0, 1]; let g = 1 + 9*y; minimize a = x
        minimize b = g - sqrt(x*g) - x*sin(10*pi*x); run optimize(starts = 12)";
    let pieces = [0.0..=0.0831, 0.1822..=0.2578, 0.4093..=0.4539, 0.6183..=0.6526, 0.8233..=0.8519];
    let points = front(script, ["a", "b"]);
    assert!(points.iter().all(|point| pieces.iter().any(|piece| piece.contains(&point[0]))), "{points:?}");
    assert!(pieces.iter().all(|piece| points.iter().any(|point| piece.contains(&point[0]))), "{points:?}");
}

#[test]
fn three_objectives() {
    let script = "design x[i in 1..3] in [0, 1]; maximize a = x[1]; maximize b = x[2]; maximize c = x[3]
        require sum(x[i]^2 for i in 1..3) <= 1; run optimize(points = 15)";
    let points = front(script, ["a", "b", "c"]);
    assert_eq!(points.len(), 15);
    points.iter().for_each(|[a, b, c]| assert_near(a * a + b * b + c * c, 1.0, 1e-6));
}

#[test]
fn objectives_that_agree_give_one_point() {
    assert_eq!(
        front("design x in [1, 2]; minimize a = x; minimize b = x^2; run optimize", ["a", "b"]),
        [[1.0, 1.0]]
    );
}

#[test]
fn the_genetic_front_is_the_enumerated_one() {
    let with = |search: &str| {
        let script = format!(
            "design n[i in 1..4] in 0..7; {UNIT_LOAD}; limit g = sum(sqrt(i*n[i] + 1) for i in 1..4) - 4*S
             minimize cost = sum((i + 1)*n[i] for i in 1..4); maximize index = beta(g); require beta(g) >= 2
             run optimize(reliability = form, discrete = {search}, points = 200)"
        );
        front(&script, ["cost", "index"])
    };
    let (exact, bred) = (with("enumeration"), with("genetic"));
    assert!(
        exact.len() > 40 && exact.windows(2).all(|pair| pair[1][0] > pair[0][0] && pair[1][1] > pair[0][1])
    );
    let is_found = |point: &&[f64; 2]| {
        bred.iter().any(|other| other[0] == point[0] && (other[1] - point[1]).abs() < 1e-9)
    };
    assert!(exact.iter().filter(is_found).count() * 100 >= 95 * exact.len());
}
