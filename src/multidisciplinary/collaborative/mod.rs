//! Inverse FORM by collaborative optimization (Meng and others 2015).
//!
//! The system level moves a *target*: a point u of the sphere, and a value for every state. Each discipline
//! answers with the nearest point that obeys its own equations, and no step solves the coupled system.

mod member;
mod system_level;

use self::member::Member;
use self::system_level::{Agreement, SystemLevel};
use super::decomposition::{Decomposition, controlled_coordinates, rows};
use crate::graph::{Evaluator, Graph, Leaf, NodeId, Tape};
use crate::model::{Answer, Context, NoAnswer, Reason, StandardFunction, StandardModel};
use crate::numerics::vector::{axpy, distance, dot, norm, scaled, unit};
use crate::reliability::first_order::{InversePoint, local_inverse_point};

const MOST_CYCLES: usize = 60;
/// How nearly the disciplines must meet the target, in standard deviations; for formulas, and for programs.
const TOLERANCES: [f64; 2] = [1e-7, 1e-4];
/// How far the check on the whole system may move the point before the method counts as having failed.
const CONFIRMED_WITHIN: f64 = 1e-2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collaboration {
    /// The system level sees each discipline's least squared distance from the target.
    Discrepancies,
    /// It sees each discipline's tangent plane at its nearest point (CLA-CO).
    TangentPlanes,
}

/// How a target stands for the inputs of the tapes: u, and then each state in its own standard deviations.
struct Layout {
    dimension: usize,
    centres: Vec<f64>,
    scales: Vec<f64>,
    design: Vec<f64>,
}

impl Layout {
    fn size(&self) -> usize {
        self.dimension + self.scales.len()
    }

    /// The outputs at a target, and their gradients by its entries.
    fn evaluate(&self, evaluator: &mut Evaluator, target: &[f64]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (u, scaled_states) = target.split_at(self.dimension);
        let states = scaled_states
            .iter()
            .zip(&self.scales)
            .zip(&self.centres)
            .map(|((y, scale), centre)| centre + scale * y);
        evaluator
            .move_to(&u.iter().copied().chain(states).chain(self.design.iter().copied()).collect::<Vec<_>>());
        let (values, mut gradients) = rows(evaluator, 0..self.size());
        for gradient in &mut gradients {
            gradient[self.dimension..]
                .iter_mut()
                .zip(&self.scales)
                .for_each(|(slope, scale)| *slope *= scale);
        }
        (values, gradients)
    }
}

/// The least g on the sphere of `beta`, checked on the coupled system, and the states there by name.
pub fn collaborative_inverse_point(
    function: &mut StandardFunction,
    beta: f64,
    method: Collaboration,
    context: &Context,
) -> Answer<(InversePoint, Vec<(String, f64)>)> {
    let standard = function.standard().clone();
    let parts = Decomposition::find(standard.graph(), standard.outputs()).map_err(|unsuited| {
        NoAnswer::new(
            Reason::NotApplicable,
            format!("the limit {} that varies; {}", unsuited.message, unsuited.help),
        )
    })?;
    let outputs = [standard.outputs(), &parts.states].concat();
    let mut whole = standard.with_graph(standard.graph().clone(), &outputs).at(function.design());
    let mut u = vec![0.0; standard.dimension()];
    if beta != 0.0 && !u.is_empty() {
        let (layout, target, slope) = first_target(&mut whole, beta)?;
        let mut level = cut_open(&standard, &parts, layout, (beta, slope), context);
        let tolerance = TOLERANCES[usize::from(standard.is_costly())];
        let found = match method {
            Collaboration::Discrepancies => by_discrepancies(&mut level, target, tolerance),
            Collaboration::TangentPlanes => by_tangent_planes(&mut level, target, tolerance),
        };
        context.continue_unless_interrupted()?;
        u = found.map_err(not_converged)?[..u.len()].to_vec();
    }
    let point = local_inverse_point(function, beta, &u, context)?;
    if distance(&point.u, &u) > CONFIRMED_WITHIN {
        return Err(not_converged(
            "the point that they agreed on is no minimum of the coupled system".into(),
        ));
    }
    let states = whole.evaluator_at(&point.u).values().split_off(1);
    Ok((point, parts.system.names.iter().cloned().zip(states).collect()))
}

fn not_converged(cause: String) -> NoAnswer {
    let message =
        format!("the disciplines reached no answer: {cause}; leave `search` out to solve them together");
    NoAnswer::new(Reason::NotConverged, message)
}

/// One solution of the whole system gives the states' scales, the first target, and the slope of g.
fn first_target(whole: &mut StandardFunction, beta: f64) -> Answer<(Layout, Vec<f64>, f64)> {
    let origin = vec![0.0; whole.dimension()];
    // A limit may be level at the origin by symmetry.
    let askew = (1..=origin.len()).map(|j| f64::sin(j as f64) / (origin.len() as f64).sqrt()).collect();
    for start in [origin.clone(), askew] {
        let (mut values, rows) = rows(whole.evaluator_at(&start), 0..start.len());
        let Some(uphill) = unit(&rows[0]).filter(|_| rows.iter().flatten().all(|slope| slope.is_finite()))
        else {
            continue;
        };
        let centres = values.split_off(1);
        let scale = |(row, centre): (&Vec<f64>, &f64)| {
            [norm(row), 0.1 * centre.abs(), 1.0].into_iter().find(|&scale| scale > 1e-9 * centre.abs())
        };
        let scales: Vec<_> = rows[1..].iter().zip(&centres).filter_map(scale).collect();
        let mut target = scaled(-beta, &uphill);
        let mut step = target.clone();
        axpy(-1.0, &start, &mut step);
        target.extend(rows[1..].iter().zip(&scales).map(|(row, scale)| dot(row, &step) / scale));
        return Ok((
            Layout { dimension: start.len(), centres, scales, design: whole.design().to_vec() },
            target,
            norm(&rows[0]),
        ));
    }
    Err(whole.explain(&origin))
}

/// g and each discipline as functions of a target.
fn cut_open<'a>(
    standard: &StandardModel,
    parts: &Decomposition,
    layout: Layout,
    (beta, slope): (f64, f64),
    context: &'a Context,
) -> SystemLevel<'a> {
    let mut graph = Graph::default();
    let state_leaves = (0..parts.states.len()).map(Leaf::Bound);
    let states: Vec<_> = state_leaves.clone().map(|leaf| graph.leaf(leaf)).collect();
    let coordinates = standard.coordinates().iter().copied().map(Leaf::Standard);
    let inputs: Vec<_> = coordinates.chain(state_leaves).chain(standard.model().design_leaves()).collect();
    let evaluator = |graph: &Graph, outputs: &[NodeId]| Evaluator::new(Tape::new(graph, &inputs, outputs));
    let limit = parts.cut(&mut graph, standard.outputs(), &states);
    let mut members = Vec::new();
    for (index, discipline) in parts.disciplines().iter().enumerate() {
        let outputs = parts.analysis(&mut graph, index, &states);
        let controls = controlled_coordinates(discipline, standard);
        members.push(Member::new(discipline, controls, evaluator(&graph, &outputs), &layout));
    }
    SystemLevel::new(evaluator(&graph, &limit), members, layout, beta, slope, context)
}

/// The discrepancies have no slope where they vanish, so as constraints they would stall any solver. They are
/// driven to zero by the method of multipliers, which shifts the target that each discipline is given.
fn by_discrepancies(
    level: &mut SystemLevel,
    mut target: Vec<f64>,
    tolerance: f64,
) -> Result<Vec<f64>, String> {
    let (mut penalty, mut earlier_gap) = (10.0, f64::INFINITY);
    for _ in 0..MOST_CYCLES {
        let has_converged;
        (target, has_converged) = level.minimize(Agreement::Penalty(penalty), &target)?;
        let gap = level.consult(&target)?;
        if gap <= tolerance && has_converged {
            return Ok(target);
        }
        let growth = if gap > 0.1 * earlier_gap && penalty < 1e5 { 5.0 } else { 1.0 };
        level.members.iter_mut().for_each(|member| member.update_shift(&target, growth));
        (penalty, earlier_gap) = (growth * penalty, gap);
    }
    Err(format!("they still disagreed after {MOST_CYCLES} cycles"))
}

/// Only the latest plane of each discipline is kept, and as an equality: planes that pile up, as in the published
/// method, can cut off the solution.
fn by_tangent_planes(
    level: &mut SystemLevel,
    mut target: Vec<f64>,
    tolerance: f64,
) -> Result<Vec<f64>, String> {
    let (mut share, mut earlier_step) = (1.0, vec![0.0; target.len()]);
    for _ in 0..MOST_CYCLES {
        let gap = level.consult(&target)?;
        let (next, has_converged) = level.minimize(Agreement::Planes, &target)?;
        let mut step = next.clone();
        axpy(-1.0, &target, &mut step);
        if has_converged && gap <= tolerance && norm(&step) <= 10.0 * tolerance {
            return Ok(next);
        }
        // Planes know no curvature, so the targets may swing. The secant rule finds the share that ends that.
        let echo = dot(&step, &earlier_step) / dot(&earlier_step, &earlier_step);
        if echo < 0.9 {
            share = (share / (1.0 - echo)).min(1.0);
        }
        axpy(share, &step, &mut target);
        earlier_step = step;
    }
    Err(format!("the target still moved after {MOST_CYCLES} cycles"))
}
