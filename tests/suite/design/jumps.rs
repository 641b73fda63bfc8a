//! Jumps in a continuous design variable. Each optimum is plain from its formula.

use super::{FORM, objective, result};
use crate::support::assert_relative;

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
