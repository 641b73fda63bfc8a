//! Jumps in the continuous design variables, which no slope shows. Between them the problem is smooth, so each
//! region is solved by itself, with its edges as requirements.

use std::sync::Arc;

use super::{NoDesign, Optimized, Problem, Study, optimize};
use crate::graph::{Binary, Evaluator, Importer, Interval, Leaf, Node, NodeId, Switch, Tape, Unary};
use crate::model::{Answer, Model, NoAnswer, Reason, Relation, Requirement, Sense};

const MOST_REGIONS: usize = 64;
/// How far inside its edges a design is asked to stay, relative to their size, until it truly is inside.
const CLEARANCES: [f64; 4] = [0.0, 1e-9, 1e-6, 1e-4];
/// How far a variable may be moved to make two sides equal, as a share of its range, and in how many steps.
const HAIR: f64 = 1e-6;
const MOST_NUDGES: usize = 6;

/// The model where some switches keep one value each.
#[derive(Clone)]
struct Region {
    model: Model,
    switches: Vec<(NodeId, f64)>,
    edges: Vec<Edge>,
}

#[derive(Clone, Copy)]
enum Edge {
    /// The first is at most the second.
    Side([NodeId; 2]),
    /// The two are exactly equal, which this relation between them ensures within the ranges.
    Tie([NodeId; 2], Relation),
}

/// [`optimize`], for a problem that may jump.
pub fn optimize_across_jumps(study: Study) -> Result<Optimized, NoDesign> {
    let (problem, model) = (study.problem, &study.problem.model);
    let Some(warning) = jump_warning(problem) else { return optimize(study) };
    let is_plain = model.objectives.len() == 1 && model.followers.is_empty() && !problem.is_costly;
    let (whole, mut regions) =
        (Region { model: Model::clone(model), switches: Vec::new(), edges: Vec::new() }, Vec::new());
    if is_plain && !study.is_large() && whole.split(problem, &mut regions).is_some() {
        return best_of(study, &regions);
    }
    let unsure = |what: &str| NoAnswer::new(Reason::NotConverged, format!("{what}: {warning}")).into();
    let mut optimized = match optimize(study) {
        Err(none) if none.cause.reason == Reason::Infeasible => {
            return Err(unsure("no design was found that meets the requirements, but there may be one"));
        }
        outcome => outcome?,
    };
    if is_plain && at_start(study).is_some_and(|start| is_better(model, &start, &optimized, 1e-2)) {
        return Err(unsure("the search ended at a design that is worse than its start"));
    }
    optimized.warnings.push(warning);
    Ok(optimized)
}

/// For a search that takes no heed of the problem's jumps, if it has any.
pub fn jump_warning(problem: &Problem) -> Option<String> {
    let place = problem.model.place(problem.model.graph.span(first_switch(&problem.model, problem)?));
    Some(format!(
        "{place} jumps as the design changes, and the search cannot see jumps, so it may miss a better design; narrow the ranges, or make the choice a discrete variable"
    ))
}

fn best_of(study: Study, regions: &[Region]) -> Result<Optimized, NoDesign> {
    let (problem, count) = (study.problem, study.problem.demands.len());
    let (mut best, mut doubt) = (None::<(Optimized, &Region)>, None);
    for region in regions {
        study.context.continue_unless_interrupted()?;
        match region.optimize(study) {
            Ok(found) if best.as_ref().is_none_or(|best| is_better(&problem.model, &found, &best.0, 0.0)) => {
                best = Some((found, region));
            }
            Err(none) if none.cause.reason == Reason::Unbounded => return Err(none),
            Err(none) if none.cause.reason != Reason::Infeasible => doubt = doubt.or(Some(none)),
            _ => {}
        }
    }
    study.context.continue_unless_interrupted()?;
    // With no design anywhere, the plain search names the requirements that are in conflict.
    let Some((mut best, region)) = best else { return doubt.map_or_else(|| optimize(study), Err) };
    let place = problem.model.place(region.model.graph.span(region.switches[0].0));
    if regions.len() > 1 {
        best.notes.push(format!("The model jumps at {place}, so each smooth region was searched by itself."));
    }
    if best.designs[0].requirements[count..].iter().any(|edge| edge.is_active) {
        best.notes.push("The design lies at the edge of a jump: take care which way it is rounded.".into());
    }
    best.warnings.extend(doubt.map(|none| {
        format!("a better design may lie across the jump at {place}, where {}", none.cause.message)
    }));
    for design in best.designs.iter_mut().chain(&mut best.first_order).chain(&mut best.rivals) {
        design.requirements.truncate(count);
    }
    Ok(best)
}

/// Whether `a` beats `b` by more than this share.
fn is_better(model: &Model, a: &Optimized, b: &Optimized, share: f64) -> bool {
    let sign = if model.objectives[0].sense == Sense::Maximize { -1.0 } else { 1.0 };
    let [a, b] = [a, b].map(|found| sign * found.designs[0].objectives[0]);
    a < b && (b - a) >= share * a.abs().min(b.abs())
}

/// The start, if it meets the requirements.
fn at_start(study: Study) -> Option<Optimized> {
    let mut model = Model::clone(&study.problem.model);
    model.designs.iter_mut().for_each(|variable| variable.fixed = true);
    let problem = Problem::new(&model, &study.problem.bounds.typical);
    optimize(Study { problem: &problem, ..study }).ok()
}

/// Every node that the objectives and requirements depend on, through measures, distributions and dependence too;
/// operands first.
pub(super) fn nodes_read(model: &Model) -> Vec<NodeId> {
    let theirs = model.followers.iter();
    let objectives = model.objectives.iter().chain(theirs.clone().map(|follower| &follower.objective));
    let requirements = model.requirements.iter().chain(theirs.flat_map(|follower| &follower.requirements));
    let mut roots: Vec<_> =
        objectives.map(|aim| aim.node).chain(requirements.flat_map(|r| [r.left, r.right])).collect();
    let leaves = model.influences(&roots);
    for &leaf in &leaves {
        match leaf {
            Leaf::Random(index) => roots.extend(&model.randoms[index].arguments),
            Leaf::Measure(index) => roots.push(model.measures[index].subject.node),
            _ => {}
        }
    }
    let is_read = |index: &usize| leaves.binary_search(&Leaf::Random(*index)).is_ok();
    let pairs = model.correlations.iter().filter(|pair| is_read(&pair.first) && is_read(&pair.second));
    let copulas = model.copulas.iter().filter(|copula| copula.variables.iter().any(is_read));
    roots.extend(pairs.map(|pair| pair.value).chain(copulas.flat_map(|copula| copula.arguments.clone())));
    model.graph.reachable(&roots)
}

/// A jump that a free continuous variable moves and no random one does. It has no other such in its operands,
/// and comes before those in the branches that it chooses between.
fn first_switch(model: &Model, problem: &Problem) -> Option<NodeId> {
    let (graph, bounds) = (&model.graph, &problem.bounds);
    let moves = |leaf| matches!(leaf, Leaf::Design(j) if !problem.is_discrete(j) && bounds.lower[j] < bounds.upper[j]);
    nodes_read(model).into_iter().find(|&id| {
        graph.node(id).switch().is_some_and(Switch::is_jump)
            && !graph.reads(id).random
            && !graph.reads(id).bound
            && graph.leaves(&[id]).into_iter().any(moves)
    })
}

impl Region {
    /// Adds the smooth regions within this one. `None` if they are too many, or cannot be told apart.
    fn split(mut self, problem: &Problem, regions: &mut Vec<Self>) -> Option<()> {
        let Some(switch) = first_switch(&self.model, problem) else {
            regions.push(self);
            return (regions.len() <= MOST_REGIONS).then_some(());
        };
        if self.model.graph.reads(switch).measure || self.switches.len() >= MOST_REGIONS {
            return None;
        }
        for (value, edges) in self.cases(problem, switch)? {
            let mut part = self.with_value(switch, value);
            part.edges.extend(edges);
            part.split(problem, regions)?;
        }
        Some(())
    }

    /// Each value that a switch may take, with the edges of where it does.
    fn cases(&mut self, problem: &Problem, switch: NodeId) -> Option<Vec<(f64, Vec<Edge>)>> {
        let (node, zero) = (self.model.graph.node(switch), self.model.graph.constant(0.0));
        let (sides, values) = match node {
            Node::Unary(operation, x) if node.switch() == Some(Switch::Step) => {
                return self.steps(problem, operation, x);
            }
            Node::Unary(operation, x) => ([x, zero], [-1.0, 0.0, 1.0].map(|x| operation.apply(x))),
            Node::Binary(operation, a, b) => ([a, b], [-1.0, 0.0, 1.0].map(|a| operation.apply(a, 0.0))),
            _ => return None,
        };
        let ([a, b], [below, level, above]) = (sides, values);
        let excess = self.model.graph.binary(Binary::Subtract, a, b, self.model.graph.span(switch));
        let range = self.range(problem, excess);
        let mut cases = Vec::new();
        cases.extend((range.lower < 0.0).then(|| (below, vec![Edge::Side([a, b])])));
        cases.extend((range.upper > 0.0).then(|| (above, vec![Edge::Side([b, a])])));
        if range.contains(0.0) && cases.iter().all(|(value, _)| *value != level) {
            // An inequality suits a solver better, above all where the two are equal on a plateau.
            let relation = match (range.lower, range.upper) {
                (0.0, _) => Relation::AtMost,
                (_, 0.0) => Relation::AtLeast,
                _ => Relation::Equal,
            };
            cases.push((level, vec![Edge::Tie(sides, relation)]));
        }
        Some(cases)
    }

    /// The cases of `floor` or `ceil`, unless they are too many.
    fn steps(&mut self, problem: &Problem, operation: Unary, x: NodeId) -> Option<Vec<(f64, Vec<Edge>)>> {
        let (range, graph) = (self.range(problem, x), &mut self.model.graph);
        let (first, last) = (operation.apply(range.lower), operation.apply(range.upper));
        let steps = Some(last - first).filter(|steps| (0.0..MOST_REGIONS as f64).contains(steps))?;
        let case = |step| {
            let value = first + step as f64;
            let low = value - f64::from(operation == Unary::Ceil);
            (value, vec![Edge::Side([graph.constant(low), x]), Edge::Side([x, graph.constant(low + 1.0)])])
        };
        Some((0..=steps as usize).map(case).collect())
    }

    fn tape(&self, nodes: &[NodeId]) -> Arc<Tape> {
        Tape::new(&self.model.graph, &self.model.design_leaves().collect::<Vec<_>>(), nodes)
    }

    fn range(&self, problem: &Problem, node: NodeId) -> Interval {
        let ends = problem.bounds.lower.iter().zip(&problem.bounds.upper).map(|(&a, &b)| Interval::new(a, b));
        let others = self.model.intervals.iter().map(|range| Interval::new(range.lower, range.upper));
        self.tape(&[node]).enclose(&ends.chain(others).collect::<Vec<_>>())[0]
    }

    fn with_value(&self, switch: NodeId, value: f64) -> Self {
        let (mut part, mut importer) = (self.clone(), Importer::new(&self.model.graph));
        let Model { graph, objectives, requirements, measures, randoms, correlations, copulas, .. } =
            &mut part.model;
        importer.substitute(switch, graph.constant(value));
        let subjects = measures.iter_mut().map(|measure| &mut measure.subject);
        (objectives.iter_mut().map(|objective| &mut objective.node))
            .chain(requirements.iter_mut().flat_map(|r| [&mut r.left, &mut r.right]))
            .chain(subjects.flat_map(|e| e.modes.iter_mut().map(|mode| &mut mode.node).chain([&mut e.node])))
            .chain(randoms.iter_mut().flat_map(|variable| &mut variable.arguments))
            .chain(correlations.iter_mut().map(|pair| &mut pair.value))
            .chain(copulas.iter_mut().flat_map(|copula| &mut copula.arguments))
            .for_each(|node| *node = importer.copy(graph, *node));
        part.switches.push((switch, value));
        part
    }

    /// The best design at which the switches truly have their values.
    fn optimize(&self, study: Study) -> Result<Optimized, NoDesign> {
        let empty = || Err(NoAnswer::new(Reason::Infeasible, "the region holds no design").into());
        if self.model.requirements.iter().any(|requirement| self.rules_out(requirement)) {
            return empty();
        }
        let (nodes, values): (Vec<_>, Vec<_>) = self.switches.iter().copied().unzip();
        for clearance in CLEARANCES {
            let problem = self.problem(clearance, &study.problem.bounds.typical);
            let mut found = optimize(Study { problem: &problem, ..study })?;
            for edge in &self.edges {
                if let Edge::Tie(sides, _) = *edge {
                    self.make_equal(&problem, sides, &mut found.designs[0].values)?;
                }
            }
            if self.model.values_at(&nodes, &found.designs[0].values).is_ok_and(|found| found == values) {
                return Ok(found);
            }
        }
        empty()
    }

    /// A solver leaves two sides equal only to its tolerance. This moves one variable by a hair, so that `==` holds.
    fn make_equal(&self, problem: &Problem, sides: [NodeId; 2], design: &mut [f64]) -> Answer<()> {
        let (bounds, mut evaluator) = (&problem.bounds, Evaluator::new(self.tape(&sides)));
        for j in bounds.free().into_iter().filter(|&j| !problem.is_discrete(j)) {
            let (mut point, hair) = (self.model.complete(design), HAIR * bounds.extent(j, design[j]));
            for _ in 0..MOST_NUDGES {
                evaluator.move_to(&point);
                let (excess, mut slope) = (evaluator.value(0) - evaluator.value(1), [0.0]);
                if excess == 0.0 {
                    design[j] = point[j];
                    return Ok(());
                }
                evaluator.weighted_gradient(&[(0, 1.0), (1, -1.0)], j..j + 1, &mut slope);
                point[j] = (point[j] - excess / slope[0]).clamp(bounds.lower[j], bounds.upper[j]);
                if !(..=hair).contains(&(point[j] - design[j]).abs()) {
                    break;
                }
            }
        }
        Err(NoAnswer::new(Reason::NotConverged, "no design was found that makes two sides exactly equal"))
    }

    fn rules_out(&self, requirement: &Requirement) -> bool {
        let [left, right] =
            [requirement.left, requirement.right].map(|side| self.model.graph.as_constant(side));
        left.zip(right).is_some_and(|(left, right)| match requirement.relation {
            _ if (left - right).abs() <= 1e-12 * left.abs().min(right.abs()) => false,
            Relation::AtMost => left > right,
            Relation::AtLeast => left < right,
            Relation::Equal => true,
        })
    }

    /// Its requirements are the script's and then the edges.
    fn problem(&self, clearance: f64, start: &[f64]) -> Problem {
        let mut model = self.model.clone();
        let span =
            model.requirements.iter().map(|r| r.span).max_by_key(|span| span.start).unwrap_or_default();
        for &edge in &self.edges {
            let (left, relation, right) = match edge {
                Edge::Side([less, right]) => {
                    let size = model
                        .values_at(&[less, right], start)
                        .map_or(0.0, |sides| sides[0].abs() + sides[1].abs());
                    let gap = model.graph.constant(clearance * if size.is_normal() { size } else { 1.0 });
                    (model.graph.binary(Binary::Add, less, gap, span), Relation::AtMost, right)
                }
                Edge::Tie([left, right], relation) => (left, relation, right),
            };
            model.requirements.push(Requirement {
                text: "the edge of a jump".into(),
                span,
                left,
                relation,
                right,
            });
        }
        Problem::new(&model, start)
    }
}
