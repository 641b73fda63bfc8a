//! A proof that a design point is the nearest, which spares the search for others.
//!
//! The point u* makes L(u) = |u|²/2 + λ g(u) level, with λ = beta/|∇g|. If L is convex in the ball through u*,
//! it is least there. Any u of the other state has λ g(u) <= 0, and so |u|²/2 >= L(u) >= L(u*) = |u*|²/2.
//! Interval arithmetic on the Hessian of g shows the convexity.

use nalgebra::DMatrix;

use crate::graph::{Binary, Graph, Interval, Node, NodeId, Tape};
use crate::model::{Context, StandardFunction, StandardModel};
use crate::reliability::first_order::search::Searcher;
use crate::reliability::first_order::{DesignPoint, Shape};

/// Steps of the tape times variables times boxes. A proof that takes more costs as much as the search.
const EFFORT: usize = 6000;
const MOST_BOXES: usize = 64;
/// L must curve upwards by this much, so that the search's own error in u* cannot matter.
const LEAST_CURVATURE: f64 = 1e-3;

/// The design point that `start` leads to, if no point of the limit surface can be nearer.
pub fn proved_nearest(
    function: &mut StandardFunction,
    start: &[f64],
    context: &Context,
) -> Option<DesignPoint> {
    let (tape, dimension) = (function.standard().tape(), function.dimension());
    let boxes = (EFFORT / (tape.step_count() * dimension).max(1)).min(MOST_BOXES);
    if boxes == 0 || tape.has_operator_on(dimension) {
        return None;
    }
    let point = Searcher::new(function, 0.0, context).search(start).ok()?;
    if point.shape != Shape::Smooth || point.corner_slopes.is_some() {
        return None;
    }
    let (standard, design, radius) =
        (function.standard(), function.design(), point.distance() * (1.0 + 1e-6));
    let ball = Ball { radius, dimension, bounding_box: standard.box_of(radius, design), boxes };
    let multiplier = point.beta / point.gradient_norm;
    let holds_without_divisor = || {
        let cleared = without_divisor(standard)?;
        let divisor = cleared.tape().enclose(&ball.bounding_box)[1];
        let at_point = cleared.at(design).evaluator_at(&point.u).value(1);
        Some(
            divisor.defined
                && !divisor.contains(0.0)
                && ball.is_convex(cleared.tape(), multiplier / at_point),
        )
    };
    (holds_without_divisor() == Some(true) || ball.is_convex(standard.tape(), multiplier)).then_some(point)
}

/// For a limit such as `R/S - 1`: g times its divisor, which has the same zeros and curves far less; and that
/// divisor.
fn without_divisor(standard: &StandardModel) -> Option<StandardModel> {
    let (graph, root) = (standard.graph(), standard.outputs()[0]);
    let Node::Binary(Binary::Subtract, left, right) = graph.node(root) else { return None };
    let divisor = [left, right].into_iter().find_map(|side| match graph.node(side) {
        Node::Binary(Binary::Divide, _, divisor) if graph.reads(divisor).random => Some(divisor),
        _ => None,
    })?;
    let span = graph.span(root);
    let multiplied = |graph: &mut Graph, side: NodeId| match graph.node(side) {
        Node::Binary(Binary::Divide, dividend, own) if own == divisor => dividend,
        _ => graph.binary(Binary::Multiply, side, divisor, span),
    };
    Some(standard.uncounted().derive(&mut |graph, _| {
        let (left, right) = (multiplied(graph, left), multiplied(graph, right));
        vec![graph.binary(Binary::Subtract, left, right, span), divisor]
    }))
}

struct Ball {
    radius: f64,
    dimension: usize,
    /// As inputs of a tape.
    bounding_box: Vec<Interval>,
    /// How many boxes may be tried.
    boxes: usize,
}

impl Ball {
    /// Whether |u|²/2 plus `multiplier` times the tape's first output is sure to be convex in it.
    fn is_convex(&self, tape: &Tape, multiplier: f64) -> bool {
        let mut open = vec![(self.bounding_box.clone(), 0)];
        for _ in 0..self.boxes {
            let Some((inputs, depth)) = open.pop() else { break };
            let hessian = tape.enclose_hessian(&inputs, self.dimension);
            if hessian.is_some_and(|hessian| self.is_definite(&hessian, multiplier)) {
                continue;
            } else if depth == 3 * self.dimension {
                return false;
            }
            let axis = depth % self.dimension;
            let Interval { lower, upper, .. } = inputs[axis];
            for half in [[lower, lower.midpoint(upper)], [lower.midpoint(upper), upper]] {
                let mut inputs = inputs.clone();
                inputs[axis] = Interval::new(half[0], half[1]);
                open.extend(self.meets(&inputs).then_some((inputs, depth + 1)));
            }
        }
        open.is_empty()
    }

    fn meets(&self, inputs: &[Interval]) -> bool {
        let gaps = inputs[..self.dimension].iter().map(|side| 0f64.clamp(side.lower, side.upper));
        gaps.map(|gap| gap * gap).sum::<f64>() <= self.radius * self.radius
    }

    /// Whether the identity plus `multiplier` times any matrix within this lower triangle is positive definite.
    /// By Gershgorin's theorem, an entry's uncertainty does no more harm than as much taken off the diagonal.
    fn is_definite(&self, triangle: &[Interval], multiplier: f64) -> bool {
        let mut least = DMatrix::from_diagonal_element(self.dimension, self.dimension, 1.0 - LEAST_CURVATURE);
        let places = (0..self.dimension).flat_map(|i| (0..=i).map(move |j| (i, j)));
        for ((i, j), entry) in places.zip(triangle) {
            let doubt = 0.5 * (entry.upper - entry.lower) * multiplier.abs();
            least[(i, j)] += multiplier * entry.lower.midpoint(entry.upper);
            least[(i, i)] -= doubt;
            least[(j, j)] -= if i == j { 0.0 } else { doubt };
        }
        least.iter().all(|entry| entry.is_finite()) && least.cholesky().is_some()
    }
}
