//! The genetic algorithm with two-level approximation of Chen and others (2015), for sizing, shape and topology
//! with few evaluations of the model.
//!
//! Each cycle evaluates the model once, with gradients. The genetic algorithm then runs on a `multipoint`
//! approximation from the latest evaluations, and `sizing` gives each of its individuals continuous sizes
//! through a second, separable approximation of that one. When that promises no more, the neighbours of the best
//! choice are evaluated.

mod cycles;
mod multipoint;
mod sizing;
mod variables;

use std::collections::HashMap;

use self::cycles::Cycles;
use self::variables::Variables;
use super::choices::Choices;
use crate::design::jumps::nodes_read;
use crate::design::outcome::Failure;
use crate::graph::{Binary, Leaf, Node};
use crate::model::{NoAnswer, Reason};

/// The best choices are sized again on the true model, and verified.
const FINALISTS: usize = 2;

/// Leaves its finalists in `choices`, and says how it went.
pub(super) fn search(choices: &mut Choices) -> Result<String, Failure> {
    let (study, space) = (choices.study, choices.space.clone());
    let genes = space.nearest(&choices.start);
    let variables =
        Variables::new(&space, &space.between(&genes, &genes), &choices.start, &switches(choices));
    let Some(program) = choices.inner.program() else {
        let message = "a follower's answer has no gradients to approximate; leave `discrete` out";
        return Err(NoAnswer::new(Reason::NotApplicable, message).into());
    };
    let mut cycles = Cycles::new(&variables, program, study.context.seed);
    let start = variables.point(genes, &choices.start);
    let ranking =
        cycles.run(start, &|share, cycle| study.report_progress(share, &|| format!("cycle {cycle}")));
    let account = format!("genetic search on two-level approximations, {} cycles", cycles.count);
    // Further starts would spend many times the evaluations that the approximations have saved.
    choices.starts = study.settings.starts.unwrap_or(1);
    let mut feasible = 0;
    for point in ranking.ok_or_else(|| Failure::Undefined(choices.start.clone()))? {
        choices.warm = variables.design(&point);
        feasible += usize::from(choices.attempt(&point.genes)?.is_ok());
        if feasible == FINALISTS {
            break;
        }
    }
    Ok(account)
}

/// For each design variable that the model multiplies by a choice of 0 or 1, the gene of that choice.
fn switches(choices: &Choices) -> HashMap<usize, usize> {
    let (graph, space) = (&choices.study.problem.model.graph, &choices.space);
    let variable =
        |node| if let Node::Leaf(Leaf::Design(index)) = graph.node(node) { Some(index) } else { None };
    let switch = |index| {
        let gene = space.variables.iter().position(|&variable| variable == index)?;
        (space.counts[gene] == 2 && [space.value(gene, 0), space.value(gene, 1)] == [0.0, 1.0])
            .then_some(gene)
    };
    let problem = choices.study.problem;
    let mut switches = HashMap::new();
    for node in nodes_read(&problem.model) {
        if let Node::Binary(Binary::Multiply, a, b) = graph.node(node)
            && let (Some(a), Some(b)) = (variable(a), variable(b))
        {
            let switched = [(a, b), (b, a)].into_iter().filter(|&(size, _)| problem.bounds.lower[size] > 0.0);
            switches.extend(switched.filter_map(|(size, by)| Some((size, switch(by)?))));
        }
    }
    switches
}
