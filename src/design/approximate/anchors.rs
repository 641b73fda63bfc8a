//! The points on which a design's standing rests, and how far the surrogates are from the true model there.

use super::local_fit::{LocalFit, leaf_value};
use crate::design::{Design, Problem, Study};
use crate::graph::{Graph, Importer, NodeId};
use crate::model::{Answer, Calls, Context, NoAnswer, Reason, StandardModel};
use crate::reliability::first_order::{Nearest, find_design_points};
use crate::reliability::learning::stand_in::StandIn;
use crate::surrogate::spread;

/// How far a limit surface may be misplaced, in standard normal space; and the part of its slack besides.
const INDEX_TOLERANCE: f64 = 0.002;
const SLACK_SHARE: f64 = 0.2;
/// The relative error allowed where a surrogate is read at the means, and at the points that judge a moment.
const VALUE_TOLERANCE: f64 = 1e-4;
const MOMENT_TOLERANCE: f64 = 1e-3;
/// A model need not even have a value beyond this distance.
const FARTHEST: f64 = 7.0;
const MOST_POINTS_OF_A_MODE: usize = 3;

pub struct Anchor {
    randoms: Vec<f64>,
    design: Vec<f64>,
    /// What is compared, in the script's own model, and the difference that does not matter.
    node: NodeId,
    allowed: f64,
}

/// For each event, how far its index is above the targets that read it; zero if anything else reads it.
pub fn slacks(problem: &Problem, design: &Design) -> Vec<f64> {
    let mut slacks = vec![f64::INFINITY; problem.events.len()];
    for (demand, standing) in problem.demands.iter().zip(&design.requirements) {
        let slack = standing.indices.map_or(0.0, |[index, target]| (index - target).abs());
        problem.events_of(&demand.measures).for_each(|event| slacks[event] = slacks[event].min(slack));
    }
    problem
        .aims
        .iter()
        .flat_map(|aim| problem.events_of(&aim.measures))
        .for_each(|event| slacks[event] = 0.0);
    slacks
}

/// `trial` is the problem on the present fits.
pub fn anchors(study: Study, trial: &Problem, fits: &[LocalFit], design: &Design) -> Vec<Anchor> {
    let (problem, values, mut anchors) = (study.problem, &design.values, Vec::new());
    let (model, uncounted) = (&problem.model, Calls::default());
    let context = Context { calls: uncounted.clone(), progress: None, ..study.context.clone() };
    let mut add = |randoms: Vec<f64>, node, allowed| {
        anchors.push(Anchor { randoms, design: values.clone(), node, allowed })
    };
    let by_value = |fit: &LocalFit, randoms: &[f64], tolerance: f64| {
        let size = spread(&fit.fit.sample.values);
        tolerance * fit.predicted(&fit.point(randoms, values)).abs().max(0.1 * size)
    };
    let mean = |index| model.distribution(index, values).ok().and_then(|law| law.mean()).unwrap_or(f64::NAN);
    let means: Vec<f64> = (0..model.randoms.len()).map(mean).collect();
    for fit in read_by(problem, fits, &problem.written_nodes()) {
        add(means.clone(), fit.node, by_value(fit, &means, VALUE_TOLERANCE));
    }
    let (slacks, mut seen) = (slacks(problem, design), Vec::new());
    for measure in problem.measures() {
        let (subject, event) = (&model.measures[measure].subject, problem.event_of[measure]);
        for (mode, on_fits) in subject.modes.iter().zip(&trial.model.measures[measure].subject.modes) {
            let read = read_by(problem, fits, &[mode.node]);
            if read.is_empty() || seen.contains(&(mode.node, event)) {
                continue;
            }
            seen.push((mode.node, event));
            let standard = StandardModel::new(&trial.model, &[on_fits.node], &uncounted);
            let found = event.and_then(|_| find_design_points(&standard, values, &context).ok());
            let mut points = if let Some(Nearest::Points(points)) = found { points } else { Vec::new() };
            let nearest = points.first().map_or(0.0, |point| point.beta.abs());
            points.retain(|point| {
                point.beta.abs() < FARTHEST.min(nearest + 1.0) && point.gradient_norm.is_finite()
            });
            let allowed =
                INDEX_TOLERANCE + SLACK_SHARE * event.map_or(0.0, |event| slacks[event].min(FARTHEST));
            for point in points.iter().take(MOST_POINTS_OF_A_MODE) {
                add(standard.physical(&point.u, values), mode.node, allowed * point.gradient_norm);
            }
            // A moment, or a limit whose surface is out of sight, is judged about the medians.
            let tolerance = if event.is_some() { 50.0 * MOMENT_TOLERANCE } else { MOMENT_TOLERANCE };
            for u in star(standard.dimension()).into_iter().filter(|_| points.is_empty()) {
                let randoms = standard.physical(&u, values);
                read.iter()
                    .for_each(|fit| add(randoms.clone(), fit.node, by_value(fit, &randoms, tolerance)));
            }
        }
    }
    anchors
}

fn read_by<'f, 'a>(problem: &Problem, fits: &'f [LocalFit<'a>], roots: &[NodeId]) -> Vec<&'f LocalFit<'a>> {
    let read = StandIn::under(&problem.model.graph, roots);
    fits.iter().filter(|fit| read.iter().any(|(node, _)| *node == fit.node)).collect()
}

/// The origin, and the other two nodes of the three-point Gauss rule on each axis.
fn star(dimension: usize) -> Vec<Vec<f64>> {
    let mut points = vec![vec![0.0; dimension]; 2 * dimension + 1];
    for (index, point) in points[1..].iter_mut().enumerate() {
        point[index / 2] = if index % 2 == 0 { 3_f64.sqrt() } else { -3_f64.sqrt() };
    }
    points
}

/// Runs the true model at the anchors, and gives the largest difference as a multiple of what is allowed.
pub fn mismatch(problem: &Problem, fits: &mut [LocalFit], anchors: &[Anchor]) -> Answer<f64> {
    let graph = &problem.model.graph;
    let reads = |anchor: &Anchor, fit: &LocalFit| graph.reachable(&[anchor.node]).contains(&fit.node);
    for fit in fits.iter_mut() {
        let own = anchors.iter().filter(|anchor| reads(anchor, fit));
        let points = own.map(|anchor| fit.point(&anchor.randoms, &anchor.design)).collect();
        fit.learn(points);
    }
    let mut worst: f64 = 0.0;
    for anchor in anchors {
        let point = |fit: &LocalFit| fit.point(&anchor.randoms, &anchor.design);
        if let Some(fit) = fits.iter().find(|fit| reads(anchor, fit) && fit.known(&point(fit)).is_nan()) {
            let message = format!(
                "the true model has no value where the design must be checked: {}",
                fit.stand_in.explain(&point(fit))
            );
            return Err(NoAnswer::new(Reason::ModelError, message));
        }
        let [truth, guess] = [true, false].map(|is_true| {
            let (mut copy, mut importer) = (Graph::default(), Importer::new(graph));
            for fit in fits.iter() {
                let value = if is_true { fit.known(&point(fit)) } else { fit.predicted(&point(fit)) };
                importer.substitute(fit.node, copy.constant(value));
            }
            let node = importer.copy(&mut copy, anchor.node);
            let values = copy.evaluate(&[node], &|leaf| leaf_value(leaf, &anchor.randoms, &anchor.design));
            values.map_or(f64::NAN, |values| values[0])
        });
        let multiple = if truth == guess { 0.0 } else { (truth - guess).abs() / anchor.allowed };
        worst = worst.max(if multiple.is_nan() { f64::INFINITY } else { multiple });
    }
    Ok(worst)
}
