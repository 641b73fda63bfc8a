//! The layout by example, and its promises on generated scripts.

mod generator;

use super::printer::WIDTH;
use super::{format, meaning};
use crate::syntax::parse;
use generator::Generator;

#[track_caller]
fn assert_layout(source: &str, expected: &str) {
    assert_eq!(format(source).unwrap(), expected);
    assert_eq!(format(expected).unwrap(), expected);
}

#[test]
fn sums_are_spaced_and_products_are_not() {
    assert_layout(
        "let s=600 * Py / ( w*t ** 2 )+600×Px÷(w ^ 2·t)",
        "let s = 600*Py/(w*t^2) + 600*Px/(w^2*t)\n",
    );
    assert_layout("require - x ^ - 2≤1e−3 for i in 1 .. n", "require -x^-2 <= 1e-3 for i in 1..n\n");
    assert_layout(
        "let a = if not(x>1)or y<2 then 1_000 else .5",
        "let a = if not (x > 1) or y < 2 then 1_000 else .5\n",
    );
    assert_layout(
        "run form( g ,search=hlrf, )\nrun   optimize",
        "run form(g, search = hlrf)\nrun optimize\n",
    );
}

#[test]
fn a_factor_stands_apart_from_a_divisor() {
    assert_layout("let a = 4*L^3/(E*w)*sqrt(p)*q/2/r", "let a = 4*L^3/(E*w) * sqrt(p)*q/2/r\n");
}

#[test]
fn a_dot_never_joins_a_number() {
    assert_layout("design n in 1.  ..  3\nlet a = 1  .  x", "design n in 1. .. 3\nlet a = 1 .x\n");
}

#[test]
fn blocks_hold_one_entry_a_line() {
    assert_layout(
        "solve{y=cos(y) start 1\n\n\n discipline wing(t){ z=y\n\n}}\nfollower d,t{minimize d\nrequire t>=1}\n\
         external beam(w)→s,u[i in 1..2]{command=[\"a  b\"]}\nstructure f=truss(){node(i,0)for i in 1..2}\n\
         data d=csv(\"a#b\")\nfield E∼normal(mean=1,std=2)over  p",
        "solve {\n  y = cos(y)  start 1\n\n  discipline wing(t) {\n    z = y\n  }\n}\n\
         follower d, t {\n  minimize d\n  require t >= 1\n}\n\
         external beam(w) -> s, u[i in 1..2] {\n  command = [\"a  b\"]\n}\n\
         structure f = truss() {\n  node(i, 0) for i in 1..2\n}\n\
         data d = csv(\"a#b\")\nfield E ~ normal(mean = 1, std = 2) over p\n",
    );
}

#[test]
fn a_head_that_wraps_does_not_indent_its_block() {
    let head =
        "structure s = plate(size = [9000, 3000], mesh = [6, 6], thickness = 200, E = 13000, poisson = 0.25,";
    assert_layout(
        &format!("{head} density = 5e-7) {{ fix(left) }}"),
        &format!("{head}\n{}density = 5e-7) {{\n  fix(left)\n}}\n", " ".repeat(20)),
    );
}

#[test]
fn neighbouring_distributions_and_comments_line_up() {
    assert_layout(
        "\r\n\r\n# Loads  \r\nrandom σ ~ exponential(mean = 1) # MPa\r\nrandom Px ~ exponential(rate = 0.25)# kN\r\n\r\n\r\n\
         random long ~ exponential(mean = 1)\r\n\r\n",
        "# Loads\nrandom σ  ~ exponential(mean = 1)     # MPa\nrandom Px ~ exponential(rate = 0.25)  # kN\n\n\
         random long ~ exponential(mean = 1)\n",
    );
}

#[test]
fn a_matrix_stands_by_rows() {
    assert_layout(
        "correlate a, b = [[1,-0.25],[-0.25,1]]\nlet u = linsolve([[a,\n 1], [1, b]], f)",
        "correlate a, b = [[    1, -0.25],\n                  [-0.25,     1]]\nlet u = linsolve([[a, 1], [1, b]], f)\n",
    );
}

#[test]
fn long_statements_break_at_their_loosest_joints() {
    let terms = |count: usize| vec!["0.0001234*first*second"; count].join(" + ");
    assert_layout(
        &format!("limit g = {}", terms(5)),
        &format!("limit g = {}\n    + {}\n", terms(3), terms(2)),
    );
    assert_layout(
        &format!("limit g = 1 - ({})", terms(5)),
        &format!("limit g = 1 - ({}\n               + {})\n", terms(3), terms(2)),
    );
    let two = terms(2);
    assert_layout(
        &format!("let y = if x < 1 then {two} else if x < 2 then 0 else {two}"),
        &format!("let y = if x < 1 then {two}\n        else if x < 2 then 0\n        else {two}\n"),
    );
}

#[test]
fn a_statement_with_comments_inside_keeps_its_lines() {
    assert_layout(
        "const span=[\n9, # left\n      # no middle span\n12.7,13, # right\n    ]\nlet q = dead # own weight\n+live",
        "const span = [\n  9,  # left\n  # no middle span\n  12.7, 13,  # right\n]\nlet q = dead  # own weight\n    + live\n",
    );
}

#[test]
fn a_suspected_decimal_comma_keeps_its_warning() {
    let formatted = format("let a=max(x,0,5)\nlet b=[1,2]").unwrap();
    assert_eq!(formatted, "let a=max(x,0,5)\nlet b = [1, 2]\n");
    assert_eq!(parse(&formatted).diagnostics[0].code(), "decimal_comma");
}

#[test]
fn syntax_errors_are_returned() {
    assert_eq!(format("let a = (1 +\nlet b = 2").unwrap_err()[0].code(), "syntax");
    assert_layout(" \n\n", "");
}

#[test]
fn a_sum_of_twenty_thousand_terms_fills_its_lines() {
    let terms: Vec<_> = (0..20_000).map(|index| format!("{index}*x[{index}]")).collect();
    let formatted = format(&format!("limit g = {}", terms.join("+"))).unwrap();
    assert!(formatted.lines().rev().skip(1).all(|line| (WIDTH - 17..=WIDTH).contains(&line.len())));
    assert_eq!(formatted.replace("\n   ", ""), format!("limit g = {}\n", terms.join(" + ")));
}

#[test]
fn formatting_keeps_the_tree_and_the_comments_and_is_idempotent() {
    for seed in 0..120 {
        let source = Generator::new(seed, seed, 0.03).script();
        let formatted = format(&source).unwrap_or_else(|errors| panic!("{source}\n{errors:?}"));
        assert_eq!(meaning(&formatted), meaning(&source), "{source}");
        assert_eq!(format(&formatted).unwrap(), formatted, "{source}");
        assert!(formatted.lines().all(|line| line == line.trim_end()), "{formatted}");
    }
}

#[test]
fn the_layout_does_not_depend_on_how_a_script_was_spaced() {
    for seed in 0..50 {
        let spaced = |spacing| format(&Generator::new(seed, spacing, 0.0).script()).unwrap();
        assert_eq!(spaced(1), spaced(2));
    }
}
