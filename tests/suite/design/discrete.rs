//! Integer and catalogue variables, and followers.

use super::{BEAM, FORM, UNIT_LOAD, objective, optimum, result};
use crate::support::{assert_near, number};

#[test]
fn every_search_picks_the_same_section() {
    // Yielding is linear in normal variables, so every section's index has a closed form.
    let index = |w: f64, t: f64| {
        let (down, side) = (600.0 / (w * t * t), 600.0 / (w * w * t));
        (40000.0 - 1000.0 * down - 500.0 * side) / 2000.0_f64.hypot(100.0 * down.hypot(side))
    };
    let sections =
        [1.8, 2.0, 2.3, 2.7, 3.1].into_iter().flat_map(|w| (2..=7).map(move |t| (w, f64::from(t))));
    let least =
        sections.filter(|&(w, t)| index(w, t) >= 3.0).map(|(w, t)| w * t).fold(f64::INFINITY, f64::min);
    for search in ["enumeration", "branch_and_bound", "genetic"] {
        let script = format!(
            "design w in {{1.8, 2, 2.3, 2.7, 3.1}}; design t in 2..7; {BEAM}; minimize w*t; require beta(yielding) >= 3
             run optimize(reliability = form, discrete = {search})"
        );
        assert_eq!(objective(&script), least, "{search}");
    }
}

#[test]
fn ten_members_with_forty_sizes_each() {
    // By dynamic programming, with the load at its quantile.
    for (search, warnings) in [("auto", 0), ("genetic", 1)] {
        let record = optimum(&format!(
            "design A[i in 1..10] in 1..40; random P ~ gumbel(mean = 10, cov = 0.2)
             limit g = 100 - P*sum((i + 0.37)/A[i] for i in 1..10); minimize sum((1 + 0.13*i)*A[i] for i in 1..10)
             require beta(g) >= 3; run optimize(reliability = form, discrete = {search})"
        ));
        assert_near(number(&record, "objective"), 190.72, if search == "auto" { 1e-9 } else { 0.1 });
        assert_eq!(record.warnings().len(), warnings);
    }
}

#[test]
fn a_choice_that_has_no_values_in_between() {
    let script = format!(
        "design grade in 1..3; design area in [0, 20]; {UNIT_LOAD}
         let strength = if grade == 1 then 1 else if grade == 2 then 2 else 2.5; let price = if grade == 3 then 2 else 1
         limit g = strength*area - 5 - S; minimize price*area; require beta(g) >= 3; {FORM}"
    );
    let record = optimum(&script);
    assert_eq!(number(&record, "design.grade"), 2.0);
    assert_near(number(&record, "objective"), 4.0, 1e-7);
}

#[test]
fn an_entry_may_meet_a_bound_exactly() {
    assert_eq!(
        objective(
            "design a in {0.1, 0.2, 0.3}; design n in 1..5; maximize n + a; require n*a <= 0.3; run optimize"
        ),
        3.1
    );
}

#[test]
fn the_true_probability_may_need_the_next_size() {
    // FORM sees one side; both together need 3.205.
    let found = result(&format!(
        "design half in {{2.9, 3.1, 3.3, 3.5}}; {UNIT_LOAD}; limit g = half - abs(S); minimize half; require beta(g) >= 3; run optimize"
    ));
    assert_eq!((&found["first_order"]["objective"], &found["objective"]), (&3.1.into(), &3.3.into()));
}

#[test]
fn the_leader_stops_at_the_edge_of_what_the_follower_can_answer() {
    // Bard 1988, example 1.
    let record = optimum(
        "design x in [0, 10]; design y in [0, 10]; minimize (x - 5)^2 + (2*y + 1)^2
         follower y {; minimize (y - 1)^2 - 1.5*x*y; require 3*x - y >= 3; require y/2 - x >= -4; require x + y <= 7; }
         run optimize",
    );
    assert_near(number(&record, "objective"), 17.0, 1e-5);
}

#[test]
fn the_leader_has_requirements_of_its_own() {
    // Shimizu and Aiyoshi 1981, example 2.
    let record = optimum(
        "design x[i in 1..2] in [0, 50]; design y[i in 1..2] in [0, 10]
         minimize (x[1] - 30)^2 + (x[2] - 20)^2 - 20*y[1] + 20*y[2]
         require x[1] + 2*x[2] >= 30; require x[1] + x[2] <= 25; require x[2] <= 15
         follower y {; minimize (x[1] - y[1])^2 + (x[2] - y[2])^2; }; run optimize",
    );
    assert_near(number(&record, "objective"), 225.0, 1e-3);
}

#[test]
fn two_followers_answer_each_other() {
    // Stackelberg's market with one leader and two followers, at a price of 12 less the supply: 6, 2 and 2.
    let record = optimum(
        "design x in [0, 12] start 1; design y in [0, 12] start 1; design z in [0, 12] start 1; let price = 12 - x - y - z
         maximize x*price; follower y {; maximize y*price; }; follower z {; maximize z*price; }; run optimize(starts = 1)",
    );
    assert_near(number(&record, "objective"), 12.0, 2e-3);
    assert_near(number(&record, "design.y"), 2.0, 0.02);
}
