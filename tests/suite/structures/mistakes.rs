//! What is said of a structure that cannot be solved.

use rbdo::Status;

use crate::support::run;

const SQUARE: &str =
    "node(1, 0, 0)\n node(2, 1, 0)\n node(3, 1, 1)\n node(4, 0, 1)\n bar(k, mod(k, 4) + 1) for k in 1..4";

fn truss(parts: &str) -> String {
    format!("structure s = truss(E = 1, area = 1) {{\n {SQUARE}\n {parts}\n}}\n")
}

fn sheet(parts: &str) -> String {
    format!(
        "structure s = plane_stress(size = [4, 2], mesh = [8, 4], thickness = 1, E = 1, poisson = 0.3) {{\n {parts}\n}}\n"
    )
}

#[track_caller]
fn assert_error(script: &str, code: &str, words: &str) {
    let outcome = run(script);
    let errors: Vec<_> = outcome.diagnostics().iter().filter(|diagnostic| diagnostic.is_error()).collect();
    assert_eq!(errors.len(), 1, "{script}\n{outcome}");
    let said = format!("{}; {}", errors[0].message(), errors[0].help());
    assert!(errors[0].code() == code && said.contains(words), "{script}\n{outcome}");
}

#[test]
fn a_mechanism_names_a_free_node_and_its_direction() {
    assert_error(&truss("pin([1, 2])\n support(4, y)"), "mechanism", "is free to move in x");
    assert_error(
        &truss("pin([1, 2, 4])\n node(5, 2, 1)\n bar(3, 5)"),
        "mechanism",
        "node 5 is free to move in y",
    );
    assert_error(
        &truss("pin([1, 2, 4])\n node(5, 2.3, 1.1)\n bar(3, 5)"),
        "mechanism",
        "node 5 is free to move in y",
    );
    assert_error(&sheet("pin(bottom_left)"), "mechanism", "the node at fraction(1, ");
    assert_error(&sheet("support(bottom, y)"), "mechanism", "is free to move in x");
    let swinging = "structure s = frame(E = 2e11, area = 0.01, inertia = 1e-5) {
        node(k, 0.1*k, 0.03*k) for k in 0..300\n beam(k - 1, k) for k in 1..300\n pin(0)\n }";
    assert_error(swinging, "mechanism", "node 300 is free to move in y");
    assert_eq!(run(&format!("{}\nrun statics(s)", swinging.replace("pin", "fix"))).exit_status(), 0);
    let insulated = "structure s = conduction(size = [1, 1], mesh = [9, 9], thickness = 1, conductivity = 1) {\n source(1)\n}";
    assert_error(insulated, "mechanism", "nothing holds the temperature");
}

#[test]
fn a_mechanism_that_only_some_samples_reach_is_a_model_error() {
    let script = "random k ~ normal(mean = 1, std = 1)\n".to_owned()
        + &truss("pin([1, 2])\n spring(3, x = k)\n load(3, x = 1)")
        + "limit g = 50 - s.displacement(3, x)\n run monte_carlo(g, samples = 2000)";
    let outcome = run(&script);
    assert_eq!(outcome.results()[0].status(), Status::ModelError);
    assert!(outcome.results()[0].message().unwrap().contains("free to move in x"), "{outcome}");
}

#[test]
fn a_shared_modulus_that_turns_negative_is_not_taken_for_a_stiff_one() {
    let script = "random E ~ normal(mean = 1, std = 1)\n".to_owned()
        + &truss("bar(1, 3)\n pin([1, 2])\n load(3, x = 1)").replace("E = 1", "E = E")
        + "limit g = 500 - s.displacement(3, x)\n run monte_carlo(g, samples = 2000)";
    let outcome = run(&script);
    assert!(outcome.results()[0].message().unwrap().contains("`E` of `s` is -"), "{outcome}");
}

#[test]
fn mistaken_parts_are_named() {
    for (parts, code, words) in [
        ("bar(1, 7)", "bad_structure", "there is no node 7"),
        ("node(2, 5, 5)", "bad_structure", "already a node 2"),
        ("node(5, 5, 5)", "bad_structure", "node 5 belongs to no element"),
        ("node(5, 1, 1, 1)", "bad_structure", "3 coordinates"),
        ("bar(1, 1)", "bad_structure", "the length of member 5 is 0"),
        ("bar(1, 3, area = -2)", "bad_structure", "`area` of member 5 is -2"),
        ("bar(1, 3, area = inf)", "bad_structure", "infinite"),
        ("beam(1, 3)", "bad_structure", "a truss has no `beam`"),
        ("suport(1, x)", "bad_structure", "did you mean `support`"),
        ("support(1)", "bad_structure", "names no direction"),
        ("support(1, z)", "bad_option", "direction of `s`"),
        ("load(3, 10)", "wrong_arguments", "1 argument without a name"),
        ("load(3, moment = 1)", "unknown_argument", "moment"),
        ("distributed(9, y = 1)", "bad_structure", "there is no member 9"),
        ("self_weight(9.81)", "bad_structure", "needs the density"),
        ("pin(left)", "bad_structure", "give the number of a node"),
    ] {
        assert_error(&truss(parts), code, words);
    }
    for (parts, code, words) in [
        ("pin(3)", "bad_option", "place on a mesh"),
        ("pin(fraction(4, 0))", "bad_structure", "not a coordinate"),
        ("pin(fraction(0.3, 0))", "bad_structure", "2/8 and 3/8"),
        ("opening(everywhere)", "bad_structure", "no elements"),
        ("opening(fraction([0.5, 1], [0.5, 1]))\n pin(top_right)", "bad_structure", "in an opening"),
        ("node(1, 0, 0)", "bad_structure", "makes its own nodes"),
        ("topology([1, 1], radius = 1)", "wrong_shape", "32 elements"),
        ("topology([2 for k in 1..32], radius = 1)", "bad_structure", "from 0 to 1"),
        ("topology([1 for k in 1..32], radius = 0.4)", "bad_structure", "an element, which is 0.5"),
        ("topology([1 for k in 1..32])", "bad_structure", "radius"),
    ] {
        assert_error(&sheet(parts), code, words);
    }
}

#[test]
fn mistaken_heads_are_named() {
    assert_error(&truss("").replace("truss", "trus"), "bad_structure", "did you mean `truss`");
    assert_error(&truss("").replace("E = 1, ", ""), "bad_structure", "member 1 has no `E`");
    assert_error(&sheet("").replace("0.3", "0.7"), "bad_structure", "at most 0.5");
    assert_error(&sheet("").replace("[8, 4]", "[1e9, 1e9]"), "too_large", "too many");
    assert_error(&sheet("").replace("[8, 4]", "[0, 4]"), "bad_structure", "at least one element");
    assert_error(
        &sheet("pin([bottom_left, top_left, top_right])").replace("plane_stress", "plate"),
        "bad_structure",
        "shear = assumed",
    );
    let clockwise = format!(
        "structure s = conduction(thickness = 1, conductivity = 1) {{\n {}\n quad(1, 4, 3, 2)\n}}",
        &SQUARE[..SQUARE.find("bar").unwrap()]
    );
    assert_error(&clockwise, "bad_structure", "anticlockwise");
}

#[test]
fn mistaken_responses_are_named() {
    let sound = truss("bar(1, 3)\n pin([1, 2])\n load(3, x = 1, case = 1)");
    for (expression, code, words) in [
        ("s.stres[1]", "unknown_member", "did you mean `stress`"),
        ("s.moment(1, 0)", "unknown_member", "a truss has no `moment`"),
        ("s.stress[1]", "bad_structure", "`s.case(1)`"),
        ("s.case(2).compliance", "bad_structure", "no load case 2"),
        ("s.case(1).stress(1)", "wrong_arguments", "s.stress[element]"),
        ("s.case(1).displacement", "wrong_arguments", "needs arguments"),
        ("s.case(1).reaction(3, x)", "bad_structure", "no support holds"),
        ("s.mass", "bad_structure", "needs the density"),
        ("s.frequency(0)", "bad_structure", "from 1 to 20"),
    ] {
        assert_error(&format!("{sound}let y = {expression}"), code, words);
    }
    assert_error(&format!("{sound}run statics(3)"), "wrong_kind", "a structure");
}
