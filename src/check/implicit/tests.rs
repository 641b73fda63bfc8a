//! Every operator against a closed form of the same quantity: its value, its derivatives by each kind of sweep
//! and by differences, its blocks and its enclosure.

use std::sync::Arc;

use rand::RngExt;

use crate::check::{Settings, check};
use crate::graph::{BlockEvaluator, Evaluator, Interval, Tape};
use crate::probability::Stream;

/// a, b and c range from these to 1.3 times as much.
const CORNER: [f64; 3] = [1.1, 2.3, 0.6];

/// `found` and `exact` as functions of a, b and c. `statements` declare them.
fn tape(statements: &str) -> Arc<Tape> {
    let variable =
        |(name, low): (&str, f64)| format!("random {name} ~ uniform(lower = {low}, upper = 1.3*{low})\n");
    let script = ["a", "b", "c"].into_iter().zip(CORNER).map(variable).collect::<String>() + statements;
    let checked = check(&script, &Settings { skip_default_runs: true, ..Settings::default() });
    assert!(!checked.has_errors(), "{script}\n{:?}", checked.diagnostics);
    let node = |name| checked.symbols.global(name).and_then(|symbol| symbol.value.as_ref()?.node()).unwrap();
    checked.model.physical_tape(&[node("found"), node("exact")])
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    let scale = expected.iter().fold(0.0f64, |scale, x| scale.max(x.abs()));
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * if scale > 0.0 { scale } else { 1.0 };
    assert!(found.iter().zip(expected).all(is_close), "{what}\nfound {found:?}\nexpected {expected:?}");
}

fn gradient(evaluator: &mut Evaluator, output: usize, point: &[f64]) -> Vec<f64> {
    let mut gradient = vec![0.0; 3];
    evaluator.move_to(point);
    evaluator.weighted_gradient(&[(output, 1.0)], 0..3, &mut gradient);
    gradient
}

fn hold_derivatives(
    evaluator: &mut Evaluator,
    point: &[f64],
    tolerance: f64,
    has_curvature: bool,
    what: &str,
) {
    let exact = gradient(evaluator, 1, point);
    assert_close(&gradient(evaluator, 0, point), &exact, tolerance, &format!("reverse: {what}"));
    assert_close(
        evaluator.jacobian(0..3).transpose().as_slice(),
        &exact.repeat(2),
        tolerance,
        &format!("forward: {what}"),
    );
    if !has_curvature {
        return;
    }
    let [hessian, expected] = [0, 1].map(|output| evaluator.hessian(&[(output, 1.0)], 0..3));
    // The gradient stands in as the scale of a Hessian that is zero.
    let with_scale = |entries: &[f64]| [entries, &exact].concat();
    assert_close(
        &with_scale(hessian.as_slice()),
        &with_scale(expected.as_slice()),
        1e3 * tolerance,
        &format!("Hessian: {what}"),
    );
    let step = 1e-4;
    let [below, above] =
        [-step, step].map(|step| gradient(evaluator, 0, &[point[0] + step, point[1], point[2]]));
    let difference: Vec<_> =
        above.iter().zip(below).map(|(above, below)| 0.5 * (above - below) / step).collect();
    assert_close(
        &with_scale(&hessian.as_slice()[..3]),
        &with_scale(&difference),
        1e-5 + 1e4 * tolerance,
        &format!("differences: {what}"),
    );
}

fn hold_with(statements: &str, tolerance: f64, has_curvature: bool) {
    const COUNT: usize = 37;
    let (tape, mut stream) = (tape(statements), Stream::new(5, &[]));
    let points: Vec<_> = (0..COUNT).map(|_| CORNER.map(|low| low * stream.random_range(1.0..1.3))).collect();
    let range = tape.enclose(&CORNER.map(|low| Interval::new(low, 1.3 * low)))[0];
    let mut evaluator = Evaluator::new(tape.clone());
    for varying in 1..=3 {
        let columns: Vec<_> = (0..varying).flat_map(|j| points.iter().map(move |point| point[j])).collect();
        let (fixed, mut outputs) = (&points[0][varying..], vec![0.0; 2 * COUNT]);
        BlockEvaluator::new(&tape, fixed).evaluate(&columns, COUNT, &mut outputs);
        for (point, &in_block) in points.iter().zip(&outputs) {
            let point = [&point[..varying], fixed].concat();
            evaluator.move_to(&point);
            let (found, exact) = (evaluator.value(0), evaluator.value(1));
            let what = format!("{statements} at {point:?}: {:?}", evaluator.undefined(0));
            assert_close(&[found, in_block], &[exact; 2], tolerance, &what);
            assert!(range.contains(found), "{range:?} misses {found}: {what}");
        }
    }
    points[..5]
        .iter()
        .for_each(|point| hold_derivatives(&mut evaluator, point, tolerance, has_curvature, statements));
}

fn hold(pairs: &[(&str, &str)], tolerance: f64) {
    let fails = |(found, exact): &&(&str, &str)| {
        std::panic::catch_unwind(|| {
            hold_with(&format!("let found = {found}\nlet exact = {exact}"), tolerance, true)
        })
        .is_err()
    };
    assert_eq!(pairs.iter().filter(fails).count(), 0);
}

#[test]
fn linear_systems_agree_with_cramers_rule() {
    hold(
        &[
            ("linsolve([[a, b], [c, a*b]], [1, c])[2]", "(a*c - c)/(a*a*b - b*c)"),
            ("linsolve([[0, 2], [3, 1]], [a*b, c])[1]", "(c - a*b/2)/3"),
            ("linsolve([[0, b], [c, 1]], [[a, 1], [2, a*c]])[1, 2]", "(a*c - 1/b)/c"),
            ("linsolve([[1e-90*a, 1e-20], [1e40, 1e110*b]], [1e-20*c, 0])[1]", "1e70*b*c/(a*b - 1)"),
            (
                "linsolve([[1e-14*a, 1, 1], [1, 1e-14, 0], [1, 0, 1e-14*b]], [0, c, 0])[2]",
                "1e14*c*(1 - 1e-28*a*b)/(1 + b - 1e-28*a*b)",
            ),
        ],
        1e-12,
    );
}

#[test]
fn a_long_chain_of_springs_stretches_by_the_sum_of_its_springs() {
    for count in [12, 60] {
        let chain = format!(
            "const n = {count}
             let k[i in 1..n + 1] = if i > n then 0 else b + c*i
             let K[i in 1..n, j in 1..n] = if i == j then k[i] + k[i + 1] else if abs(i - j) == 1 then -k[max(i, j)] else 0
             let found = linsolve(K, [(if i == n then a^2 else 0) for i in 1..n])[n]
             let exact = sum(a^2/k[i] for i in 1..n)"
        );
        hold_with(&chain, 1e-11, true);
    }
}

#[test]
fn eigenvalues_agree_with_the_characteristic_polynomial() {
    hold(
        &[
            ("eigenvalues([[a, c], [c, b]])[1]", "(a + b)/2 - hypot((a - b)/2, c)"),
            (
                "eigenvalues([[1e9*b, 1e9*c], [1e9*c, 1e9]], [[a, 0], [0, c]])[2]",
                "1e9*((b/a + 1/c)/2 + sqrt((b/a - 1/c)^2/4 + c/a))",
            ),
            // A free body, a massless joint, and a member in tension.
            ("eigenvalues([[b, -b], [-b, b]], [[a, 0], [0, c]])[2]", "b/a + b/c"),
            ("eigenvalues([[a + b, -b], [-b, b]], [[0, 0], [0, c]])[1]", "a*b/(a + b)/c"),
            ("buckling_factors([[a, 0], [0, b]], [[0, c], [c, 0]])[1]", "sqrt(a*b)/c"),
            ("eigenvalues([[-b, 0], [0, b]], [[a, c], [c, a]])[1]", "-b/sqrt(a^2 - c^2)"),
            // Repeated eigenvalues that stay together.
            ("eigenvalues([[2*a + b, a, a], [a, 2*a + b, a], [a, a, 2*a + b]]*c)[1]", "(a + b)*c"),
        ],
        1e-9,
    );
    let string =
        "let K[i in 1..20, j in 1..20] = if i == j then 2*a + c else if abs(i - j) == 1 then -a else 0
                  let M[i in 1..20, j in 1..20] = if i == j then b else 0
                  let found = eigenvalues(K, M)[3]
                  let exact = (c + 2*a*(1 - cos(3*pi/21)))/b";
    hold_with(string, 1e-11, true);
}

#[test]
fn a_repeated_eigenvalue_that_splits_is_a_corner_without_curvature() {
    let mut evaluator =
        Evaluator::new(tape("let found = eigenvalues([[a, c], [c, a]])[1]\nlet exact = a - abs(c)"));
    evaluator.move_to(&[1.0, 1.0, 0.0]);
    assert!(evaluator.corner(0, 0..3).is_some());
    assert!(evaluator.hessian(&[(0, 1.0)], 0..3)[(2, 2)].is_nan());
    evaluator.move_to(&[1.0, 1.0, 1e-6]);
    assert!(evaluator.corner(0, 0..3).is_none());
}

#[test]
fn tables_interpolate_between_rows_that_vary() {
    hold(
        &[
            ("interpolate(a*c, [0, 0.5, 2, 4], [1, 3, 0, 7])", "3 - 2*(a*c - 0.5)"),
            ("interpolate(a, [0, c, b], [0, a*b, c^2])", "a*b + (c^2 - a*b)*(a - c)/(b - c)"),
            ("interpolate(b, [0, c], [1, a^2], outside = hold)", "a^2"),
            ("interpolate(-b, [0, c, 5], [1, a, 0], outside = extend)", "1 - b*(a - 1)/c"),
        ],
        1e-13,
    );
}

#[test]
fn roots_agree_with_inverse_functions() {
    hold(
        &[
            ("root(a*x^2 + c*x - b, x in [0, 10])", "(sqrt(c^2 + 4*a*b) - c)/(2*a)"),
            ("root(1e-30*(exp(x*1e9*c) - b), x in [0, a*1e-8])", "1e-9*log(b)/c"),
            ("root(log(x) + 20*a, x in [0, 1e6])", "exp(-20*a)"),
            // Undefined up to the root's own cell; beside a pole; with an undefined branch that is not taken.
            ("root(sqrt(x - b) - 0.01*a, x in [0, 10])", "b + 1e-4*a^2"),
            ("root(1/(x - b) - 4*c, x in [0, 10])", "b + 0.25/c"),
            ("root(if x < -1 then sqrt(-a) else x - a*b, x in [0, 10])", "a*b"),
            ("root(root(y^3 - x*a, y in [0, 9]) - b, x in [1, 50])", "b^3/a"),
        ],
        1e-12,
    );
}

#[test]
fn integrals_agree_with_antiderivatives() {
    hold(
        &[
            ("integral(exp(-a*t), t in [c, b])", "(exp(-a*c) - exp(-a*b))/a"),
            ("integral(t/a, t in [a, 0])", "-a/2"),
            ("integral(c*max(0, t - a), t in [0, b])", "c*(b - a)^2/2"),
            ("integral(if t^2 < a then c*t else 1, t in [b, 0])", "sqrt(a) - b - c*a/2"),
            ("integral(c/sqrt(a - t), t in [0, a])", "2*c*sqrt(a)"),
            ("integral(c + sqrt(b^2 - t^2), t in [-b, b])", "2*b*c + pi*b^2/2"),
            ("integral(c/sqrt(b^2 - t^2), t in [0, b])", "pi*c/2"),
            ("integral(log(b*t), t in [0, a])", "a*log(a*b) - a"),
            ("integral(t^-c, t in [0, b])", "b^(1 - c)/(1 - c)"),
            ("integral(floor(t/a), t in [0, 3.5*a + c/10])", "4.5*a + 0.3*c"),
            ("integral(interpolate(t/a, [0, 1, 9], [0, c, c]), t in [0, b])", "c*(b - a/2)"),
            ("integral(sin(40*a*t), t in [0, b])", "(1 - cos(40*a*b))/(40*a)"),
            ("integral(abs(sin(a*t)), t in [0, 320*pi/a])", "640/a"),
            // Narrow features that no fixed rule would see.
            ("integral(1 + 1e4*exp(-((t - 100*b)/(0.01*c))^2), t in [0, 1000])", "1000 + 100*c*sqrt(pi)"),
            ("integral(if abs(t - b) < 0.001*c then a else 0, t in [0, 100])", "0.002*a*c"),
            ("integral(exp(-a*t), t in [0, 1e9])", "1/a"),
            ("integral(integral(x*y*c, y in [0, x]), x in [0, a])", "c*a^4/8"),
        ],
        1e-7,
    );
}

#[test]
fn the_slope_of_an_integral_is_right_where_its_integrand_vanishes() {
    let mut evaluator = Evaluator::new(tape(
        "let found = integral(a*sin(50*t), t in [0, b])\nlet exact = a*(1 - cos(50*b))/50",
    ));
    let exact = gradient(&mut evaluator, 1, &[0.0, 2.0, 0.0]);
    assert_close(&gradient(&mut evaluator, 0, &[0.0, 2.0, 0.0]), &exact, 1e-9, "the slope in a");
}

#[test]
fn smooth_extremes_agree_with_calculus() {
    hold(
        &[
            ("minimum(c*s + a/s, s in [0.01, 200])", "2*sqrt(a*c)"),
            ("1e12*minimum(1e-12*(s^2 + a*s), s in [c, b])", "c^2 + a*c"),
            ("maximum(a*sin(s) + b*cos(s), s in [-3, 3])", "hypot(a, b)"),
            ("minimum(a*x^2 + b*y^2 + x*y - c*x, x in [-3, 4], y in [-5, 2])", "-b*c^2/(4*a*b - 1)"),
            ("maximum(x*y, x in [0, b], y in [0, a*(b - x)])", "a*b^2/4"),
            (
                "minimum((x - a)^2 + (y - x*c)^2 + (z - y)^2 + b*z, x in [-9, 9], y in [-9, 9], z in [-9, 9])",
                "a*b*c - b^2*(2 + c^2)/4",
            ),
            ("minimum(c*(x - a)^2 + b + 0*y, x in [0, 3], y in [0, 1])", "b"),
            ("minimum(s*log(s) - a*s, s in [-5, 5])", "-exp(a - 1)"),
            // The global one among many, and one far narrower than the grid.
            ("minimum((s - a)^2/50 - b*cos(30*(s - a)), s in [-10, 10])", "-b"),
            (
                "minimum((x - a)^2 + (y - c)^2 - 4*b*(cos(6*(x - a)) + cos(6*(y - c))), x in [-5, 5], y in [-5, 5])",
                "-8*b",
            ),
            ("minimum(1 - a*exp(-((s - 20*b)/0.001)^2), s in [0, 100])", "1 - a"),
            ("minimum(root(F^2 - c*s - a/s, F in [0, 100]), s in [0.1, 20])", "sqrt(2*sqrt(a*c))"),
        ],
        1e-8,
    );
}

#[test]
fn extremes_in_corners_move_with_them() {
    hold(
        &[
            ("minimum(max(c*s, b/s), s in [0.1, 10])", "sqrt(b*c)"),
            ("minimum(if s < a then 9 else s^2*c, s in [0, 2.5])", "a^2*c"),
            ("minimum(b*s + sqrt(s - a), s in [0, 5]) + 10", "a*b + 10"),
            ("maximum(interpolate(t, [0, a, 9], [0, b, 0]) + 0.1*c*t^0.5, t in [0, 9])", "b + 0.1*c*sqrt(a)"),
            (
                "minimum(max(c*x, b/x) + (y - x)^2 + 0.1*a*y, x in [0.1, 10], y in [0, 5])",
                "sqrt(b*c) + 0.1*a*sqrt(b/c) - a^2/400",
            ),
        ],
        1e-6,
    );
    // Corners inside other operators, where the graph does not show them.
    hold(
        &[
            ("maximum(eigenvalues([[c*s, 0], [0, b/s]])[1], s in [0.1, 10])", "sqrt(b*c)"),
            ("minimum(maximum(abs(t^2*a - s), t in [0, b]), s in [-1, 20])", "a*b^2/2"),
        ],
        2e-5,
    );
}

#[test]
fn minimizers_follow_their_parameters() {
    for (found, exact) in [
        ("argmin(c*s + a/s, s in [0.1, b + 5])", "sqrt(a/c)"),
        ("argmax(min(c*s, b/s), s in [0.1, 10])", "sqrt(b/c)"),
        ("argmax(x*y, x in [0, b], y in [0, a*(b - x)])[2]", "a*b/2"),
    ] {
        hold_with(&format!("let found = {found}\nlet exact = {exact}"), 1e-7, false);
    }
}

#[test]
fn simultaneous_equations_agree_with_elimination() {
    for statements in [
        "solve {\n p = a^2 + b - 0.2*q\n q = sqrt(p) + a + c\n }\n let found = p
         let exact = (sqrt(0.01 + a^2 + b - 0.2*(a + c)) - 0.1)^2",
        // Singular at the start.
        "solve {\n p = a + 2*sqrt(q)\n q = b*c + p\n }\n let found = q\n let exact = (1 + sqrt(1 + a + b*c))^2",
        // Undefined at the start.
        "solve {\n p = log(q - 5)\n q = 5 + a*b\n }\n let found = p\n let exact = log(a*b)",
        // Far from 1, in both directions.
        "solve {\n p = 1e-12*a - 1e-24*q\n q = 1e36*b*p^2\n }\n let found = p
         let exact = 1e-12*(sqrt(1 + 4*a*b) - 1)/(2*b)",
        // Gauss-Seidel would diverge; and an unknown that is zero.
        "solve {\n p = a - 5*q\n q = 3*p - b\n z = sin(z)/2 + (16*p - a - 5*b)/100\n }\n let found = p + z\n let exact = (a + 5*b)/16",
        // The start picks the branch.
        "solve {\n p = p^2 - a*b start -3\n }\n let found = p\n let exact = 0.5 - sqrt(0.25 + a*b)",
        "solve {\n u = linsolve([[a, 0], [0, u[1]]], [b, c]) start [1, 1]\n }\n let found = u[2]\n let exact = a*c/b",
        "solve {\n p = root(x^2 - a*p, x in [0.01, 9]) + 0*integral(t*p, t in [0, c])\n }\n let found = b*p\n let exact = a*b",
        "solve {\n T[i in 1..50] = if i == 1 then a else if i == 50 then b else sqrt(T[i - 1]*T[i + 1])\n }
         let found = T[8]\n let exact = a*(b/a)^(1/7)",
    ] {
        hold_with(statements, 1e-10, true);
    }
}
