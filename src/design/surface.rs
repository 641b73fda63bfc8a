//! Design on a stochastic response surface (Zhao and others, 2015): each limit is replaced by a Hermite
//! polynomial of degree two in standard normal space, fitted anew at every design.
//!
//! The fit is part of the graph, so its coefficients have exact derivatives by the design.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::measures::{Basis, Index};
use super::result::{NoDesign, Optimized, optimize};
use super::{Problem, Settings, Study};
use crate::digits::digits;
use crate::graph::{Binary, Expansion, Graph, Importer, Leaf, LinearMap, Node, NodeId, Operator};
use crate::model::{Answer, Calls, Context, Model, NoAnswer, Reason, StandardModel};
use crate::numerics::vector::scaled;
use crate::span::Span;
use crate::surrogate::plan::smolyak;

/// The grid reaches this far from the origin along each axis.
const REACH: f64 = 3.0;
/// Enough for twelve random variables.
const MOST_POINTS: usize = 320;
/// A true index may lie this far below its target without a warning.
const NEGLIGIBLE: f64 = 0.01;

/// Optimizes on the surfaces, and holds the answer against FORM on the true limits.
pub fn optimize_on_surfaces(study: Study) -> Result<Optimized, NoDesign> {
    let model = with_surfaces(study).map_err(|cause| NoDesign { cause, nearest: None, runaway: None })?;
    let problem = Problem::new(&model, &study.problem.bounds.typical);
    // Only the fits evaluate the true model, and they count their own points.
    let context = Context { calls: Calls::default(), ..study.context.clone() };
    let settings = Settings { on_surface: false, ..study.settings.clone() };
    let mut optimized = optimize(Study::new(&problem, &settings, &context))?;
    let is_single = optimized.designs.len() == 1;
    for design in &mut optimized.designs {
        let index =
            |event| Index::surveyed(study, event, Basis::FirstOrder, &design.values).unwrap_or(f64::NAN);
        let indices: Vec<_> = (0..study.problem.events.len()).map(index).collect();
        for (event, index) in study.problem.events.iter().zip(&indices).filter(|_| is_single) {
            optimized.notes.push(format!(
                "On `{}` itself, and not its surface, FORM gives beta = {}.",
                event.name,
                digits(*index, 4)
            ));
        }
        for (demand, standing) in study.problem.demands.iter().zip(&mut design.requirements) {
            let Some((pool, target)) = demand.index_target() else { continue };
            let reached = pool.index(&indices).0;
            if reached.is_nan() || reached < target - NEGLIGIBLE {
                standing.is_satisfied = false;
                let (text, reached) = (&demand.requirement.text, digits(reached, 4));
                optimized.warnings.push(format!("`{text}` holds on the surface, but the true limit reaches beta = {reached}; leave `surface` out"));
            }
        }
    }
    optimized.account = ["Hermite surfaces", &optimized.account].join(", ").trim_end_matches(", ").into();
    Ok(optimized)
}

fn with_surfaces(study: Study) -> Answer<Model> {
    let (problem, mut model) = (study.problem, Model::clone(&study.problem.model));
    let mut events = problem.events.clone();
    for event in &mut events {
        for mode in &mut event.modes {
            let standard = StandardModel::new(&problem.model, &[mode.node], &Calls::default());
            let Some(grid) = smolyak(standard.dimension(), 2, MOST_POINTS) else {
                let message = format!(
                    "with its {} random variables, `{}` would take over {MOST_POINTS} calls for each surface; leave `surface` out",
                    standard.dimension(),
                    mode.name
                );
                return Err(NoAnswer::new(Reason::NotApplicable, message));
            };
            let points: Vec<_> = grid.iter().map(|point| scaled(REACH, point)).collect();
            mode.node = surface(&standard, &points, &mut model.graph, &study.context.calls);
        }
        event.node = event.logic.margin(&mut model.graph, &event.mode_nodes());
    }
    for (measure, event) in model.measures.iter_mut().zip(&problem.event_of) {
        event.iter().for_each(|&event| measure.subject = events[event].clone());
    }
    Ok(model)
}

/// The polynomial of one limit, as a node of `graph` in the standard coordinates.
fn surface(standard: &StandardModel, points: &[Vec<f64>], graph: &mut Graph, calls: &Calls) -> NodeId {
    let (coordinates, span) = (standard.coordinates(), Span::default());
    let at_point = |u: &Vec<f64>| {
        let place = |index| coordinates.iter().position(|&coordinate| coordinate == index);
        Importer::new(standard.graph()).rewrite(graph, standard.outputs(), &mut |graph, _, node| match node {
            Node::Leaf(Leaf::Standard(index)) => Some(graph.constant(u[place(index)?])),
            _ => None,
        })[0]
    };
    let values: Vec<_> = points.iter().map(at_point).collect();
    // Each term is the product of two factors, of which 0 stands for the number one and k for coordinate k - 1.
    let terms: Vec<_> = (0..=coordinates.len()).flat_map(|j| (0..=j).map(move |i| (i, j))).collect();
    let offset = |(i, j): (usize, usize)| f64::from(i == j && i > 0);
    let basis = DMatrix::from_fn(points.len(), terms.len(), |point, term| {
        let factor = |k: usize| k.checked_sub(1).map_or(1.0, |axis| points[point][axis]);
        factor(terms[term].0) * factor(terms[term].1) - offset(terms[term])
    });
    let (q, r) = basis.qr().unpack();
    let least_squares = r.solve_upper_triangular(&q.transpose()).expect("the grid determines a quadratic");
    let coefficients =
        graph.call(Arc::new(Fit(Arc::new(LinearMap::new(least_squares)), calls.clone())), &values, span);
    let mut factors = vec![graph.constant(1.0)];
    factors.extend(coordinates.iter().map(|&index| graph.leaf(Leaf::Standard(index))));
    let mut sum = graph.constant(0.0);
    for (&term, &coefficient) in terms.iter().zip(coefficients.iter()) {
        let (product, offset) = (
            graph.binary(Binary::Multiply, factors[term.0], factors[term.1], span),
            graph.constant(offset(term)),
        );
        let hermite = graph.binary(Binary::Subtract, product, offset, span);
        let weighted = graph.binary(Binary::Multiply, coefficient, hermite, span);
        sum = graph.binary(Binary::Add, sum, weighted, span);
    }
    sum
}

/// The least-squares map from values on the grid to coefficients, which counts the points that it is given.
#[derive(Debug)]
struct Fit(Arc<LinearMap>, Calls);

impl Operator for Fit {
    fn name(&self) -> String {
        "the fit of the Hermite surface".into()
    }

    fn output_count(&self) -> usize {
        self.0.output_count()
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        self.1.add(arguments.len() as u64);
        self.0.clone().expand(arguments, outputs)
    }
}
