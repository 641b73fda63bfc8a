//! The examples, against independent figures.

use crate::support::{answers, assert_near, assert_relative, example, number};

#[test]
fn cantilever() {
    // Kuru 2011: the area hardly moves when deflection's true probability is met too.
    let record = &answers(&example("cantilever"))[0];
    assert_near(number(record, "objective"), 9.52026, 3e-5);
    assert_relative(number(record, "requirements.1.pf"), 1.35e-3, 0.015);
}

#[test]
fn floor_grid() {
    // Chen's (2010) model, recomputed in SciPy by FORM and by quadrature.
    let record = &answers(&example("floor_grid"))[0];
    assert_relative(number(record, "first_order.objective"), 3.957949, 1e-6);
    assert_relative(number(record, "objective"), 3.962767, 2e-4);
    let record = &answers(&example("floor_grid_integer"))[0];
    assert_eq!(number(record, "design.tracks"), 16.0);
    assert_relative(number(record, "objective"), 3.958245, 1e-6);
    let record = &answers(&example("floor_grid_bilevel"))[0];
    assert_relative(number(record, "objective"), 4.028709, 1e-5);
    assert_relative(number(record, "follower_objectives.0"), 0.77266, 1e-5);
}

#[test]
fn timber_cantilever() {
    // Gavrilovic's (2015) beam, recomputed: the area under the FORM curve, and the closed form of the mean.
    let records = answers(&example("timber_cantilever"));
    for (record, (cost, thickness)) in records.iter().zip([(1308.452, 0.176478), (1311.354, 0.176489)]) {
        assert_relative(number(record, "objective"), cost, 1e-5);
        assert_near(number(record, "design.thickness"), thickness, 2e-6);
    }
}

#[test]
fn partial_factors() {
    // Nested minimizations in SciPy.
    let record = &answers(&example("partial_factors"))[0];
    assert_near(number(record, "design.gamma_Q"), 1.90902, 1e-4);
    assert_near(number(record, "design.gamma_M"), 0.93121, 1e-4);
}
