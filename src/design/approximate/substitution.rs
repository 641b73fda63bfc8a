//! Copies of a design problem in which some nodes stand for others.

use crate::design::Problem;
use crate::graph::{Importer, Node, NodeId};
use crate::model::Model;
use crate::reliability::learning::stand_in::{Recipe, StandIn, Unsuitable};

/// All that the objectives and requirements read, inside their measures too.
pub(super) fn roots(problem: &Problem) -> Vec<NodeId> {
    let subjects = problem.measures().map(|measure| problem.model.measures[measure].subject.node);
    subjects.chain(problem.written_nodes()).collect()
}

/// `model` with the second node of each pair in place of the first, in its objectives, requirements and measures.
pub(super) fn substituted(model: &Model, pairs: &[(NodeId, NodeId)]) -> Model {
    let (mut copy, mut importer) = (model.clone(), Importer::new(&model.graph));
    pairs.iter().for_each(|&(original, replacement)| importer.substitute(original, replacement));
    let mut nodes: Vec<&mut NodeId> =
        copy.objectives.iter_mut().map(|objective| &mut objective.node).collect();
    let mut requirements: Vec<_> = copy.requirements.iter_mut().collect();
    for follower in &mut copy.followers {
        nodes.push(&mut follower.objective.node);
        requirements.extend(&mut follower.requirements);
    }
    nodes.extend(
        requirements.into_iter().flat_map(|requirement| [&mut requirement.left, &mut requirement.right]),
    );
    for measure in &mut copy.measures {
        nodes.push(&mut measure.subject.node);
        nodes.extend(measure.subject.modes.iter_mut().map(|mode| &mut mode.node));
    }
    for node in nodes {
        *node = importer.copy(&mut copy.graph, *node);
    }
    copy
}

/// `model` with the true expression in place of each of these surrogates.
pub(super) fn true_model(model: &Model, stand_ins: &[(NodeId, &StandIn)]) -> Model {
    substituted(model, &stand_ins.iter().map(|(node, stand_in)| (*node, stand_in.truth)).collect::<Vec<_>>())
}

/// `model` with a kriging model in place of each costly output that its design problem reads; or why not.
pub fn with_surrogates(model: &Model, seed: u64) -> Result<Model, String> {
    let problem = Problem::new(model, &model.start_design());
    let graph = &problem.model.graph;
    let is_costly_output = |node| graph.reads(node).costly && matches!(graph.node(node), Node::Output(..));
    let roots = roots(&problem);
    let outside = graph.reachable_until(&roots, &is_costly_output);
    let mut outputs: Vec<_> =
        outside.into_iter().flat_map(|node| graph.operands(node)).chain(roots.clone()).collect();
    outputs.retain(|&node| is_costly_output(node) && !graph.leaves(&[node]).is_empty());
    outputs.sort_unstable();
    outputs.dedup();
    if outputs.is_empty() {
        return Err("no objective or requirement reads an outside program".into());
    }
    let (mut copy, mut pairs) = (Model::clone(&problem.model), Vec::new());
    for (index, &output) in outputs.iter().enumerate() {
        let (name, recipe) = (format!("output {}", index + 1), Recipe { seed, ..Recipe::USUAL });
        let node =
            StandIn::declare(&mut copy, name, output, recipe, graph.span(output)).map_err(
                |why| match why {
                    Unsuitable::Unbounded(variable) => format!("the range of `{variable}` has no end"),
                    Unsuitable::Other(why) => why,
                },
            )?;
        StandIn::at(&copy.graph, node).into_iter().for_each(StandIn::arm);
        pairs.push((output, node));
    }
    Ok(substituted(&copy, &pairs))
}
