//! Jumps in the continuous design variables, which no slope shows. Between them the problem is smooth, so each
//! region is solved by itself, with its edges as requirements.

use super::{NoDesign, Optimized, Problem, Study, optimize};
use crate::graph::{Binary, Importer, Interval, Leaf, Node, NodeId, Switch, Tape, Unary};
use crate::model::{Model, NoAnswer, Reason, Relation, Requirement, Sense};

const MOST_REGIONS: usize = 64;
/// How far inside its edges a design is asked to stay, relative to their size, until it truly is inside.
const CLEARANCES: [f64; 4] = [0.0, 1e-9, 1e-6, 1e-4];

/// The model where some switches keep one value each.
#[derive(Clone)]
struct Region {
    model: Model,
    switches: Vec<(NodeId, f64)>,
    /// The first of each pair is at most the second.
    edges: Vec<[NodeId; 2]>,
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
    best.notes.push(format!("The model jumps at {place}, so each smooth region was searched by itself."));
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

/// A jump that a free continuous variable moves and no random one does. It has no other such in its operands,
/// and comes before those in the branches that it chooses between.
fn first_switch(model: &Model, problem: &Problem) -> Option<NodeId> {
    let (graph, bounds) = (&model.graph, &problem.bounds);
    let theirs = model.followers.iter();
    let objectives = model.objectives.iter().chain(theirs.clone().map(|follower| &follower.objective));
    let requirements = model.requirements.iter().chain(theirs.flat_map(|follower| &follower.requirements));
    let mut roots: Vec<_> =
        objectives.map(|aim| aim.node).chain(requirements.flat_map(|r| [r.left, r.right])).collect();
    for leaf in model.influences(&roots) {
        if let Leaf::Random(index) = leaf {
            roots.extend(&model.randoms[index].arguments);
        }
    }
    for leaf in graph.leaves(&roots) {
        if let Leaf::Measure(index) = leaf {
            roots.push(model.measures[index].subject.node);
        }
    }
    let moves = |leaf| matches!(leaf, Leaf::Design(j) if !problem.is_discrete(j) && bounds.lower[j] < bounds.upper[j]);
    // A beam's peak moment holds a comparison that the script did not write, across which nothing jumps.
    let is_written = |id| {
        matches!(graph.node(id), Node::Unary(..)) || graph.span(id).text(&model.source).contains(['<', '>'])
    };
    graph.reachable(&roots).into_iter().find(|&id| {
        graph.node(id).switch().is_some_and(Switch::is_jump)
            && !graph.reads(id).random
            && !graph.reads(id).bound
            && is_written(id)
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
    fn cases(&mut self, problem: &Problem, switch: NodeId) -> Option<Vec<(f64, Vec<[NodeId; 2]>)>> {
        let leaves: Vec<_> = self.model.design_leaves().collect();
        let (bounds, graph) = (&problem.bounds, &mut self.model.graph);
        let zero = graph.constant(0.0);
        Some(match graph.node(switch) {
            Node::Binary(_, a, b) => vec![(1.0, vec![[a, b]]), (0.0, vec![[b, a]])],
            Node::Unary(Unary::Sign, x) => vec![(-1.0, vec![[x, zero]]), (1.0, vec![[zero, x]])],
            Node::Unary(operation, x) => {
                let ends = bounds.lower.iter().zip(&bounds.upper).map(|(&a, &b)| Interval::new(a, b));
                let others = self.model.intervals.iter().map(|range| Interval::new(range.lower, range.upper));
                let range =
                    Tape::new(graph, &leaves, &[x]).enclose(&ends.chain(others).collect::<Vec<_>>())[0];
                let (first, last) = (operation.apply(range.lower), operation.apply(range.upper));
                let steps = Some(last - first).filter(|steps| (0.0..MOST_REGIONS as f64).contains(steps))?;
                let case = |step| {
                    let value = first + step as f64;
                    let low = value - f64::from(operation == Unary::Ceil);
                    (value, vec![[graph.constant(low), x], [x, graph.constant(low + 1.0)]])
                };
                (0..=steps as usize).map(case).collect()
            }
            _ => return None,
        })
    }

    fn with_value(&self, switch: NodeId, value: f64) -> Self {
        let (mut part, mut importer) = (self.clone(), Importer::new(&self.model.graph));
        let Model { graph, objectives, requirements, measures, randoms, .. } = &mut part.model;
        importer.substitute(switch, graph.constant(value));
        let subjects = measures.iter_mut().map(|measure| &mut measure.subject);
        (objectives.iter_mut().map(|objective| &mut objective.node))
            .chain(requirements.iter_mut().flat_map(|r| [&mut r.left, &mut r.right]))
            .chain(subjects.flat_map(|e| e.modes.iter_mut().map(|mode| &mut mode.node).chain([&mut e.node])))
            .chain(randoms.iter_mut().flat_map(|variable| &mut variable.arguments))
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
            let found = optimize(Study { problem: &problem, ..study })?;
            if self.model.values_at(&nodes, &found.designs[0].values).is_ok_and(|found| found == values) {
                return Ok(found);
            }
        }
        empty()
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
        for &[less, right] in &self.edges {
            let size =
                model.values_at(&[less, right], start).map_or(0.0, |sides| sides[0].abs() + sides[1].abs());
            let gap = model.graph.constant(clearance * if size.is_normal() { size } else { 1.0 });
            let left = model.graph.binary(Binary::Add, less, gap, span);
            let text = "the edge of a jump".into();
            model.requirements.push(Requirement { text, span, left, relation: Relation::AtMost, right });
        }
        Problem::new(&model, start)
    }
}
