//! Every evaluator against the others, on every operation.

use std::sync::Arc;

use nalgebra::DMatrix;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::numerics::Real;
use crate::probability::Stream;
use crate::span::Span;

const HERE: Span = Span { start: 0, end: 0 };

#[rustfmt::skip]
const UNARY: [Unary; 28] = {
    use Unary::*;
    [
        Negate, PowerInt(2), PowerInt(3), PowerInt(-1), PowerInt(-4), PowerInt(7), Sqrt, Exp, Log, Log10, Abs,
        Sign, Floor, Ceil, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Erf, Gamma, NormalCdf,
        NormalQuantile, Not,
    ]
};

#[rustfmt::skip]
const BINARY: [Binary; 14] = {
    use Binary::*;
    [Add, Subtract, Multiply, Divide, Power, Atan2, Hypot, Min, Max, Less, LessOrEqual, Equal, And, Or]
};

const ORDINARY: [f64; 8] = [-2.3, -0.71, -0.12, 0.07, 0.43, 0.88, 1.7, 4.1];

#[rustfmt::skip]
const SPECIAL: [f64; 19] = [
    0.0, -0.0, 1.0, -1.0, 0.5, 2.0, -2.0, 3.0, 800.0, -800.0, 1e22, 5e-324, 1e-300, 1e300, f64::MAX, f64::MIN,
    f64::INFINITY, f64::NEG_INFINITY, f64::NAN,
];

/// The tape of one output over `count` inputs.
fn tape(count: usize, build: impl FnOnce(&mut Graph, &[NodeId]) -> NodeId) -> Arc<Tape> {
    let mut graph = Graph::default();
    let leaves: Vec<_> = (0..count).map(Leaf::Random).collect();
    let inputs: Vec<_> = leaves.iter().map(|&leaf| graph.leaf(leaf)).collect();
    let output = build(&mut graph, &inputs);
    Tape::new(&graph, &leaves, &[output])
}

/// Each operation as a tape of two inputs. Logical ones get conditions as their operands.
fn every_operation() -> Vec<(String, Arc<Tape>)> {
    let positive = |graph: &mut Graph, x| {
        let zero = graph.constant(0.0);
        graph.binary(Binary::Less, zero, x, HERE)
    };
    let unary = UNARY.map(|operation| {
        let build = |graph: &mut Graph, x: &[NodeId]| {
            let x = if operation == Unary::Not { positive(graph, x[0]) } else { x[0] };
            graph.unary(operation, x, HERE)
        };
        (format!("{operation:?}"), tape(2, build))
    });
    let binary = BINARY.map(|operation| {
        let build = |graph: &mut Graph, x: &[NodeId]| {
            let is_logical = matches!(operation, Binary::And | Binary::Or);
            let [a, b] = [x[0], x[1]].map(|x| if is_logical { positive(graph, x) } else { x });
            graph.binary(operation, a, b, HERE)
        };
        (format!("{operation:?}"), tape(2, build))
    });
    let select = tape(2, |graph, x| {
        let (condition, root) = (positive(graph, x[0]), graph.unary(Unary::Sqrt, x[0], HERE));
        graph.select(condition, root, x[1], HERE)
    });
    let call = tape(2, |graph, x| {
        let outputs = graph.call(Arc::new(Differentiated(Polar)), x, HERE);
        graph.binary(Binary::Multiply, outputs[0], outputs[1], HERE)
    });
    unary.into_iter().chain(binary).chain([("Select".into(), select), ("Call".into(), call)]).collect()
}

#[derive(Debug)]
struct Polar;

impl Formula for Polar {
    fn name(&self) -> String {
        "polar".into()
    }

    fn output_count(&self) -> usize {
        2
    }

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String> {
        if arguments[0].value() < -2.0 {
            return Err("the radius is out of range".into());
        }
        outputs.copy_from_slice(&[arguments[0] * arguments[1].cos(), arguments[0] * arguments[1].sin()]);
        Ok(())
    }
}

fn pairs(values: &[f64]) -> Vec<[f64; 2]> {
    values.iter().flat_map(|&a| values.iter().map(move |&b| [a, b])).collect()
}

fn at(tape: &Arc<Tape>, point: &[f64]) -> Evaluator {
    let mut evaluator = Evaluator::new(tape.clone());
    evaluator.move_to(point);
    evaluator
}

fn gradient(tape: &Arc<Tape>, point: &[f64]) -> Vec<f64> {
    at(tape, point).jacobian(0..point.len()).as_slice().to_vec()
}

fn agree(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || a.is_nan() && b.is_nan() || (a - b).abs() <= tolerance * a.abs().min(b.abs()) + 1e-320
}

/// Holds blocks against single points, with every split into varying and fixed inputs.
fn assert_blocks_agree(name: &str, tape: &Arc<Tape>, points: &[Vec<f64>]) {
    let columns: Vec<_> =
        (0..points[0].len()).flat_map(|j| points.iter().map(move |point| point[j])).collect();
    let mut together = vec![0.0; points.len()];
    BlockEvaluator::new(tape, &[]).evaluate(&columns, points.len(), &mut together);
    for (k, (point, together)) in points.iter().zip(together).enumerate() {
        let (varying, fixed) = point.split_at(k % (point.len() + 1));
        let (single, mut alone) = (at(tape, point).value(0), [0.0]);
        BlockEvaluator::new(tape, fixed).evaluate(varying, 1, &mut alone);
        assert!(
            agree(single, together, 1e-12) && agree(single, alone[0], 1e-12),
            "{name} at {point:?}: {single} alone, {together} in a block, {alone:?} with fixed inputs"
        );
    }
}

/// Forward against reverse, both against central differences, and the Hessian against their differences.
fn assert_derivatives_agree(name: &str, tape: &Arc<Tape>, point: &[f64]) {
    const STEP: f64 = 1e-6;
    let count = point.len();
    let mut evaluator = at(tape, point);
    let (mut reverse, mut product, mut forward) = (vec![0.0; count], vec![0.0; count], [0.0]);
    evaluator.weighted_gradient(&[(0, 1.0)], 0..count, &mut reverse);
    let hessian = evaluator.hessian(&[(0, 1.0)], 0..count);
    let size = 1.0 + evaluator.value(0).abs() + hessian.amax();
    let near = |a: f64, b: f64, tolerance: f64| (a - b).abs() <= tolerance * (size + a.abs());
    for j in 0..count {
        let direction: Vec<_> = (0..count).map(|i| f64::from(i == j)).collect();
        let moved = |step: f64| point.iter().zip(&direction).map(|(x, d)| x + step * d).collect::<Vec<_>>();
        let (ahead, behind) = (moved(STEP), moved(-STEP));
        evaluator.directional(0..count, &direction, &mut forward);
        let rough = (at(tape, &ahead).value(0) - at(tape, &behind).value(0)) / (2.0 * STEP);
        assert!(near(forward[0], reverse[j], 1e-13), "{name} at {point:?}: {forward:?} and {reverse:?}");
        assert!(near(reverse[j], rough, 1e-7), "{name} at {point:?}: {reverse:?}, differences {rough}");
        evaluator.hessian_times(&[(0, 1.0)], 0..count, &direction, &mut product);
        for (i, (ahead, behind)) in
            gradient(tape, &ahead).into_iter().zip(gradient(tape, &behind)).enumerate()
        {
            let rough = (ahead - behind) / (2.0 * STEP);
            assert!(
                near(hessian[(i, j)], rough, 1e-6),
                "{name} at {point:?}: {hessian}, differences {rough}"
            );
            assert!(
                near(hessian[(i, j)], product[i], 1e-13),
                "{name} at {point:?}: {hessian} and {product:?}"
            );
        }
    }
}

/// A seeded tangle of smooth operations with shared parts and calls, whose values stay moderate.
fn tangle(seed: u64, inputs: usize) -> Arc<Tape> {
    let mut random = Stream::new(seed, &[]);
    tape(inputs, |graph, x| {
        let mut pool = x.to_vec();
        pool.push(graph.constant(0.7));
        for _ in 0..40 {
            let [a, b] = [(); 2].map(|()| *pool.choose(&mut random).unwrap());
            let operation = *[Binary::Add, Binary::Subtract, Binary::Multiply].choose(&mut random).unwrap();
            let node = match random.random_range(0..4) {
                0 => graph.call(Arc::new(Differentiated(Polar)), &[a, b], HERE)[random.random_range(0..2)],
                1 => {
                    let factor = graph.constant(random.uniform());
                    let scaled = graph.binary(Binary::Multiply, factor, b, HERE);
                    graph.binary(operation, a, scaled, HERE)
                }
                2 => {
                    let matrix = DMatrix::from_fn(2, 2, |_, _| random.uniform());
                    graph.call(Arc::new(LinearMap::new(matrix)), &[a, b], HERE)[1]
                }
                _ => graph.binary(operation, a, b, HERE),
            };
            pool.push(graph.unary(*[Unary::Sin, Unary::Tanh].choose(&mut random).unwrap(), node, HERE));
        }
        graph.reduce(Binary::Add, &pool[pool.len() - 12..], HERE).unwrap()
    })
}

#[test]
fn blocks_agree_with_single_points_on_special_values_too() {
    let points: Vec<_> = pairs(&[&ORDINARY[..], &SPECIAL].concat()).into_iter().map(Vec::from).collect();
    assert!(points.len() > BLOCK);
    for (name, tape) in every_operation() {
        assert_blocks_agree(&name, &tape, &points);
    }
}

#[test]
fn fused_steps_agree_with_single_points() {
    let points: Vec<_> = pairs(&[&ORDINARY[..], &SPECIAL].concat()).into_iter().map(Vec::from).collect();
    for is_line_read_again in [false, true] {
        let tape = tape(2, |graph, x| {
            let factor = graph.constant(0.3);
            let scaled = graph.binary(Binary::Multiply, factor, x[0], HERE);
            let line = graph.binary(Binary::Add, factor, scaled, HERE);
            let lognormal = graph.unary(Unary::Exp, line, HERE);
            graph.binary(Binary::Multiply, lognormal, if is_line_read_again { line } else { x[1] }, HERE)
        });
        assert_blocks_agree("a lognormal", &tape, &points);
    }
}

#[test]
fn derivatives_agree_with_each_other_and_with_differences() {
    for (name, tape) in every_operation() {
        for point in pairs(&ORDINARY) {
            if point[0] != point[1] && at(&tape, &point).value(0).is_finite() {
                assert_derivatives_agree(&name, &tape, &point);
            }
        }
    }
}

#[test]
fn evaluators_agree_on_seeded_graphs() {
    for seed in 0..24 {
        let count = 1 + seed as usize % 19;
        let (name, tape, mut random) =
            (format!("graph {seed}"), tangle(seed, count), Stream::new(seed, &[1]));
        let points: Vec<Vec<_>> = (0..20).map(|_| (0..count).map(|_| random.uniform()).collect()).collect();
        assert_blocks_agree(&name, &tape, &points);
        assert_derivatives_agree(&name, &tape, &points[0]);
    }
}

#[test]
fn intervals_hold_every_value_and_notice_undefined_ones() {
    let mut ends = [&ORDINARY[..], &[0.0, 1.0, -1.0, 2.0, f64::INFINITY, f64::NEG_INFINITY]].concat();
    ends.sort_by(f64::total_cmp);
    let mut random = Stream::new(5, &[]);
    for (name, tape) in every_operation() {
        for _ in 0..400 {
            let ranges = [(); 2].map(|()| {
                let lower = random.random_range(0..ends.len() - 1);
                Interval::new(ends[lower], ends[random.random_range(lower.max(1)..ends.len())])
            });
            let enclosure = tape.enclose(&ranges)[0];
            for _ in 0..8 {
                let point = ranges.map(|range| (6.0 * random.normal()).clamp(range.lower, range.upper));
                let value = at(&tape, &point).value(0);
                // 0/0 at a single point has no probability, and does not count as undefined.
                let holds = enclosure.contains(value)
                    || !value.is_finite() && (!enclosure.defined || point.contains(&0.0));
                assert!(holds, "{name} of {ranges:?} is {enclosure:?}, but {value} at {point:?}");
            }
        }
    }
}

#[test]
fn ranges_of_second_derivatives_hold_those_of_dual_numbers() {
    let (mut random, mut enclosed) = (Stream::new(6, &[]), 0);
    let inner = |graph: &mut Graph, x: &[NodeId]| {
        let (product, sine) =
            (graph.binary(Binary::Multiply, x[0], x[1], HERE), graph.unary(Unary::Sin, x[1], HERE));
        [graph.binary(Binary::Add, product, x[0], HERE), graph.binary(Binary::Subtract, x[0], sine, HERE)]
    };
    let unary = UNARY.map(|operation| {
        tape(2, |graph, x| {
            let [a, _] = inner(graph, x);
            graph.unary(operation, a, HERE)
        })
    });
    let binary = BINARY.map(|operation| {
        tape(2, |graph, x| {
            let [a, b] = inner(graph, x);
            let b = if operation == Binary::Power { graph.constant(-1.3) } else { b };
            graph.binary(operation, a, b, HERE)
        })
    });
    for tape in unary.into_iter().chain(binary).chain(every_operation().into_iter().map(|(_, tape)| tape)) {
        for _ in 0..100 {
            let (centre, width) = ([random.normal(), random.normal()], random.uniform().powi(4));
            let ranges = centre.map(|x| Interval::new(x - width, x + width));
            let Some(triangle) = tape.enclose_hessian(&ranges, 2) else { continue };
            let point = centre.map(|x| x + width * (2.0 * random.uniform() - 1.0));
            let hessian = at(&tape, &point).hessian(&[(0, 1.0)], 0..2);
            for (range, value) in triangle.iter().zip([(0, 0), (1, 0), (1, 1)].map(|place| hessian[place])) {
                let rounding = 1e-12 * hessian.amax();
                let holds = (range.lower - rounding..=range.upper + rounding).contains(&value);
                assert!(holds, "{tape:?} at {point:?}: {value} is outside {range:?}");
            }
            enclosed += 1;
        }
    }
    assert!(enclosed > 4000, "{enclosed}");
}

#[test]
fn intervals_are_tight_where_the_range_is_known() {
    let cases = [
        (Unary::PowerInt(2), (-3.0, 2.0), (0.0, 9.0)),
        (Unary::Sin, (0.0, 2.0), (0.0, 1.0)),
        (Unary::Exp, (f64::NEG_INFINITY, 0.0), (0.0, 1.0)),
        (Unary::PowerInt(-1), (0.0, 4.0), (0.25, f64::INFINITY)),
    ];
    for (operation, (lower, upper), exact) in cases {
        let range = Interval::new(lower, upper).unary(operation);
        assert!(range.defined && agree(range.lower, exact.0, 1e-11) && agree(range.upper, exact.1, 1e-11));
    }
}

#[test]
fn derivatives_exist_where_plain_duals_lose_them() {
    let power = |exponent: f64| {
        tape(1, |graph, x| {
            let exponent = graph.constant(exponent);
            graph.binary(Binary::Power, x[0], exponent, HERE)
        })
    };
    assert_eq!(gradient(&power(2.0), &[-2.0]), [-4.0]);
    assert_eq!(gradient(&power(20.0), &[-1.0]), [-20.0]);
    for exponent in [1.5, 2.0, 2.5] {
        assert_eq!(gradient(&power(exponent), &[0.0]), [0.0]);
    }
    assert_eq!(gradient(&tape(1, |graph, x| graph.unary(Unary::Tanh, x[0], HERE)), &[800.0]), [0.0]);
    let angle = tape(2, |graph, x| graph.binary(Binary::Atan2, x[0], x[1], HERE));
    assert_eq!(gradient(&angle, &[1.0, 0.0]), [0.0, -1.0]);
}

#[test]
fn nothing_hides_an_undefined_value_and_its_operation_is_named() {
    let root_span = Span::new(3, 10);
    for operation in BINARY.into_iter().filter(|operation| !matches!(operation, Binary::And | Binary::Or)) {
        for other in [0.0, 1.0, f64::INFINITY] {
            let tape = tape(1, |graph, x| {
                let (root, other) = (graph.unary(Unary::Sqrt, x[0], root_span), graph.constant(other));
                graph.binary(operation, root, other, HERE)
            });
            let expected = Undefined { span: root_span, cause: "sqrt of -4 is undefined".into() };
            assert_eq!(at(&tape, &[-4.0]).undefined(0), Some(expected), "{operation:?} with {other}");
        }
    }
}

#[test]
fn a_deep_graph_needs_no_deep_stack() {
    const DEPTH: usize = 200_000;
    let tape = tape(1, |graph, x| {
        let mut copy = Graph::default();
        let sum = graph.reduce(Binary::Add, &vec![x[0]; DEPTH], HERE).unwrap();
        let copied = Importer::new(graph).copy(&mut copy, sum);
        *graph = copy;
        copied
    });
    assert_eq!(gradient(&tape, &[1.0]), [DEPTH as f64]);
}
