//! Jumps in a continuous design variable. Each optimum is plain from its formula.

use super::{FORM, objective, result};
use crate::support::{answers, assert_relative, number};

fn script(lines: &str) -> String {
    format!("design a in [1, 10] start 3; {lines}; run optimize()")
}

#[test]
fn the_best_design_lies_on_the_right_side_of_a_jump() {
    for (lines, least) in [
        ("minimize 10/a; require (if a > 4 then 5 else 0) <= 1", 2.5),
        ("minimize a; require (if a > 4 then 5 else 0) >= 1", 4.0),
        ("minimize (if a >= 4 then 5 else 0) + 10/a", 2.5),
        ("minimize ceil(a) + 10/a", 3.0 + 10.0 / 3.0),
        ("minimize floor(a) + 10/a", 2.0 + 10.0 / 3.0),
        ("minimize 3*sign(a - 4) + 10/a", -0.5),
    ] {
        assert_relative(objective(&script(lines)), least, 1e-6);
    }
}

#[test]
fn the_best_design_may_be_the_one_place_where_two_values_are_equal() {
    for (lines, least) in [
        ("let cost = (if a == 1 then 0 else 5) + (a - 3)^2", 4.0),
        ("let cost = (if a != 4.1 then 5 else 0) + (a - 3)^2", 1.21),
        ("let cost = (if a == 9 then 0 else 5) + (a - 3)^2", 5.0),
        ("let cost = 5*abs(sign(a - 4)) + (a - 3)^2", 1.0),
        ("let cost = (if max(a - 2, 0) == 0 then 0 else 5) + (a - 3)^2", 1.0),
        ("design b in [0, 9]; let cost = (if a == 2*b then 0 else 5) + (a - 3)^2 + (b - 2)^2", 0.2),
        ("design n in 1..3; let cost = (if a == 1.1*n then 0 else 5) + (a - 3)^2", 0.09),
    ] {
        // The design that later analyses stand at must be on the same side.
        let script = script(&format!("{lines}; minimize cost")) + "; run evaluate(cost)";
        let results = answers(&script.replace("; ", "\n"));
        assert_relative(number(&results[0], "objective"), least, 1e-6);
        assert_relative(number(&results[1], "value"), least, 1e-6);
    }
}

#[test]
fn a_condition_that_the_ranges_settle_is_no_jump() {
    let found = result(&script("minimize sum(if a > -k then a else 0 for k in 1..10)"));
    assert_eq!((&found["objective"], &found["warnings"]), (&10.0.into(), &serde_json::json!([])));
}

#[test]
fn the_dependence_may_jump() {
    for dependence in ["correlate X, Y = rho", "copula X, Y ~ gaussian(rho = rho)"] {
        let lines = format!(
            "random X ~ normal(mean = 0, std = 1); random Y ~ normal(mean = 0, std = 1)
            let rho = if a < 1.1 then -0.5 else 0.5; {dependence}; limit g = 3 + a/10 - X - Y; maximize beta(g)"
        );
        assert_relative(objective(&script(&lines).replace("run optimize()", FORM)), 3.11, 1e-6);
    }
}

#[test]
fn a_thicker_plate_has_a_lower_strength() {
    let lines = "random S ~ normal(mean = 1000, std = 100); let fy = if a <= 4 then 355 else 135
                 limit g = fy*a - S; maximize beta(g)";
    assert_relative(objective(&script(lines).replace("run optimize()", FORM)), 4.2, 1e-6);
}

#[test]
fn no_region_is_feasible() {
    assert_eq!(result(&script("minimize a; require (if a > 4 then 5 else 0) >= 7"))["status"], "infeasible");
}

#[test]
fn too_many_jumps_give_no_design_worse_than_the_start() {
    let result = result(&script("minimize ceil(20*a)/20 + 10/a"));
    assert_eq!(result["status"], "not_converged");
    assert!(result.to_string().contains("`ceil(20*a)` on line 2 jumps"));
}
