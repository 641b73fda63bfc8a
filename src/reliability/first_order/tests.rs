//! The frugal searches, on a stand-in for an outside program: noisy values, slopes by differences, no Hessian.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{DesignPoint, Nearest, find_design_points, find_inverse_point, local_design_point, second_order};
use crate::graph::{Binary, Expansion, Leaf, Operator};
use crate::model::{Context, Model, RandomVariable, StandardModel};
use crate::numerics::vector::dot;
use crate::probability::Law;
use crate::span::Span;

#[derive(Debug)]
struct Program {
    function: fn(f64, f64) -> f64,
    runs: AtomicUsize,
}

impl Program {
    fn run(&self, [x, y]: [f64; 2]) -> f64 {
        self.runs.fetch_add(1, Relaxed);
        (self.function)(x, y) + 1e-10 * (1e9 * x + 7e8 * y).sin()
    }
}

struct Differences {
    program: Arc<Program>,
    at: [f64; 2],
    value: f64,
    slopes: Option<[f64; 2]>,
}

impl Differences {
    fn slopes(&mut self) -> [f64; 2] {
        const STEP: f64 = 1e-5;
        let [x, y] = self.at;
        let slope = |point| (self.program.run(point) - self.value) / STEP;
        *self.slopes.get_or_insert_with(|| [[x + STEP, y], [x, y + STEP]].map(slope))
    }
}

impl Operator for Program {
    fn name(&self) -> String {
        "the program".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let at = [arguments[0], arguments[1]];
        outputs[0] = self.run(at);
        Ok(Box::new(Differences { program: self, at, value: outputs[0], slopes: None }))
    }

    fn is_costly(&self) -> bool {
        true
    }
}

impl Expansion for Differences {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        change[0] = dot(&self.slopes(), direction);
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        gradient.copy_from_slice(&self.slopes().map(|slope| weights[0] * slope));
    }

    fn curvature(&mut self, _weights: &[f64], _direction: &[f64], _wanted: &[bool], _product: &mut [f64]) {
        panic!("an outside program has no Hessian to ask for");
    }
}

/// The program on two standard normal variables; with a `rival`, the greater of it and `rival - y`.
fn costly(function: fn(f64, f64) -> f64, rival: Option<f64>) -> (StandardModel, Arc<Program>) {
    let (mut model, span) = (Model::new("".into()), Span::default());
    let law = Law::new("normal", &["mean", "std"], false).expect("the family exists");
    let arguments = vec![model.graph.constant(0.0), model.graph.constant(1.0)];
    let variable = |name: &str| RandomVariable {
        name: name.into(),
        span,
        law: law.clone(),
        arguments: arguments.clone(),
    };
    model.randoms = vec![variable("x"), variable("y")];
    let inputs = [0, 1].map(|index| model.graph.leaf(Leaf::Random(index)));
    let program = Arc::new(Program { function, runs: AtomicUsize::new(0) });
    let mut g = model.graph.call(program.clone(), &inputs, span)[0];
    if let Some(rival) = rival {
        let rival = model.graph.constant(rival);
        let margin = model.graph.binary(Binary::Subtract, rival, inputs[1], span);
        g = model.graph.binary(Binary::Max, g, margin, span);
    }
    (StandardModel::new(&Arc::new(model), &[g], &Context::default().calls), program)
}

fn nearest(standard: &StandardModel) -> DesignPoint {
    match find_design_points(standard, &[], &Context::default()) {
        Ok(Nearest::Points(mut points)) => points.remove(0),
        other => panic!("{other:?}"),
    }
}

/// A variant of Kuru's (2011) cubic, on which whole steps cycle. Its index is 2.225988.
fn cubic(x: f64, y: f64) -> f64 {
    ((10.0 + 5.0 * x).powi(3) + (9.9 + 5.0 * y).powi(3) - 18.0) / 1000.0
}

#[test]
fn design_points_take_few_runs() {
    let check = |function: fn(f64, f64) -> f64, beta: f64, most_runs: usize| {
        let (standard, program) = costly(function, None);
        let (found, runs) = (nearest(&standard).beta, program.runs.load(Relaxed));
        assert!((found - beta).abs() < 1e-4 && runs <= most_runs, "{found} for {beta} in {runs} runs");
    };
    check(|x, y| 3.0 - 0.6 * x - 0.8 * y, 3.0, 6);
    check(|x, y| 137.0 - 0.6 * x - 0.8 * y, 137.0, 18);
    check(|x, y| (0.3 * x + 1.0).exp() - (0.4 * y - 0.5).exp(), 3.0, 24);
    check(|x, y| (0.3 * x - 0.5).exp() - (0.4 * y).exp(), -1.0, 24);
    check(cubic, 2.225988, 60);
}

#[test]
fn a_warm_start_takes_one_gradient() {
    let (standard, program) = costly(cubic, None);
    let point = nearest(&standard);
    let before = program.runs.load(Relaxed);
    let again =
        local_design_point(&mut standard.at(&[]), &point.u, &Context::default()).expect("it converges");
    assert_eq!((again.u, program.runs.load(Relaxed) - before), (point.u, 3));
}

#[test]
fn a_corner_with_a_formula_is_found() {
    let (standard, _) = costly(|x, _| 3.0 - x, Some(4.0));
    assert!((nearest(&standard).beta - 5.0).abs() < 1e-4);
}

#[test]
fn the_inverse_point_takes_few_runs() {
    let (standard, program) = costly(cubic, None);
    let point = find_inverse_point(&standard, &[], 2.225988, &Context::default()).expect("it converges");
    let runs = program.runs.load(Relaxed);
    assert!(point.value.abs() < 1e-5 && runs <= 45, "{} in {runs} runs", point.value);
}

#[test]
fn curvatures_come_from_differences_of_gradients() {
    let (standard, _) = costly(|x, y| 3.0 - x + 0.1 * y * y, None);
    let found = second_order(&mut standard.at(&[]), &nearest(&standard)).expect("it applies");
    assert!((found.curvatures[0] - 0.2).abs() < 1e-3, "{:?}", found.curvatures);
}
