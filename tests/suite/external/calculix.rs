//! The example that drives CalculiX. `.ci/solvers` installs it and runs this.

use super::{real, run_example};
use crate::support::{assert_near, assert_relative};

#[test]
#[ignore = "needs ccx"]
fn the_cantilever_agrees_with_beam_theory() {
    let results = run_example("calculix.rbdo", "");
    let [elements, theory] = &results[..] else { panic!("{results:?}") };
    // Shear, which Euler and Bernoulli leave out, adds under 0.1% to the deflection and takes 0.003 from beta.
    assert_near(real(&elements["beta"]), real(&theory["beta"]), 0.006);
    assert_relative(real(&elements["design_point"]["Px"]), real(&theory["design_point"]["Px"]), 2e-3);
    assert!(real(&elements["calls"]) <= 40.0 && elements["warnings"] == serde_json::json!([]), "{elements}");
}
