//! The disciplines' views of a design problem: formulas at the means, with one discipline exact in each.

use std::sync::Arc;

use super::subspace::Subspace;
use crate::graph::{Leaf, NodeId};
use crate::model::{AtMeans, Calls, Model};
use crate::multidisciplinary::decomposition::{Decomposition, LinearStates, Unsuited, rows};

/// A row of a design problem that is a formula in the design and the measures, times a factor.
pub struct FormulaRow {
    pub row: usize,
    pub node: NodeId,
    pub factor: f64,
}

/// The system that a design problem depends on, if its disciplines can share the design among them.
pub fn design_system(model: &Model) -> Result<Decomposition<'_>, Unsuited> {
    let objectives =
        model.objectives.iter().chain(model.followers.iter().map(|follower| &follower.objective));
    let requirements =
        model.requirements.iter().chain(model.followers.iter().flat_map(|follower| &follower.requirements));
    let sides = requirements.flat_map(|requirement| [requirement.left, requirement.right]);
    let mut roots: Vec<_> = objectives.map(|objective| objective.node).chain(sides).collect();
    for leaf in model.graph.leaves(&roots) {
        if let Leaf::Measure(index) = leaf {
            roots.push(model.measures[index].subject.node);
        }
    }
    let parts = Decomposition::find(&model.graph, &roots)?;
    if parts.disciplines().iter().all(|discipline| design_variables(&discipline.controls).is_empty()) {
        return Err(Unsuited {
            message: "has no discipline that controls a design variable",
            help: "list them after the discipline's name, as in `discipline structure(w, t) { … }`",
        });
    }
    Ok(parts)
}

fn design_variables(controls: &[Leaf]) -> Vec<usize> {
    controls
        .iter()
        .filter_map(|leaf| if let Leaf::Design(index) = *leaf { Some(index) } else { None })
        .collect()
}

/// Solves the whole system at `design` for the linear models of its states. The `measures` stay as they are.
pub fn design_subspaces(
    model: &Arc<Model>,
    formulas: &[FormulaRow],
    design: &[f64],
    measures: &[f64],
    calls: &Calls,
) -> Vec<Subspace> {
    let Ok(parts) = design_system(model) else { return Vec::new() };
    let mut whole = AtMeans::new(model, &parts.states, calls);
    let inputs = whole.design_inputs();
    let (values, gradients) = rows(whole.evaluator_at(design, measures), inputs.clone());
    let linear = LinearStates {
        leaves: (0..).map(Leaf::Design).zip(design.iter().copied()).collect(),
        values,
        gradients,
    };
    let nodes: Vec<_> = formulas.iter().map(|formula| formula.node).collect();
    let mut cut = Model::clone(model);
    let views: Vec<_> = (0..parts.disciplines().len())
        .map(|index| parts.subspace(&mut cut.graph, index, &nodes, &linear))
        .collect();
    let cut = Arc::new(cut);
    let subspace = |(roots, controls): (&Vec<NodeId>, &Vec<Leaf>)| {
        let (mut at_means, measures, inputs) =
            (AtMeans::new(&cut, roots, &Calls::default()), measures.to_vec(), inputs.clone());
        Subspace {
            variables: design_variables(controls),
            formulas: formulas.iter().map(|formula| (formula.row, formula.factor)).collect(),
            view: Box::new(move |design| rows(at_means.evaluator_at(design, &measures), inputs.clone())),
        }
    };
    views
        .iter()
        .zip(parts.disciplines().iter().map(|discipline| &discipline.controls))
        .map(subspace)
        .collect()
}
