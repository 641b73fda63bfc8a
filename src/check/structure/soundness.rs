//! What can be seen to be wrong with a structure at the start design, with every random variable at its mean.

use super::draft::Draft;
use super::{all, refuse};
use crate::analysis::at_means;
use crate::check::{Checker, Outcome};
use crate::diagnostic::Diagnostic;
use crate::graph::NodeId;
use crate::span::Span;
use crate::structures::{Flaw, Kind, Shear, Structure};

impl Draft {
    pub fn verify_connected(&mut self, checker: &mut Checker) -> Outcome<()> {
        let layout = &self.layout;
        if layout.elements.is_empty() {
            let help = match layout.kind {
                Kind::Truss => "give it nodes, and join them with `bar(1, 2)`",
                Kind::Frame => "give it nodes, and join them with `beam(1, 2)`",
                _ if layout.mesh.is_some() => "its openings cover the whole mesh",
                _ => "give it a `size` and a `mesh`, or nodes and `quad(1, 2, 3, 4)`",
            };
            return refuse(checker, self.head, format!("`{}` has no elements", layout.name), help);
        }
        self.pinned_joints = layout.pinned_joints();
        let mut is_joined = vec![false; layout.nodes.len()];
        layout.elements.iter().flat_map(|element| &element.nodes).for_each(|&node| is_joined[node] = true);
        is_joined.iter().position(|is_joined| !is_joined).map_or(Ok(()), |node| {
            let message = format!("{} belongs to no element", layout.nodes[node].label);
            refuse(checker, self.node_spans[node], message, "join it to the structure, or remove it")
        })
    }

    pub fn verify_values(&self, checker: &mut Checker) -> Outcome<()> {
        let guards: Vec<_> = self.layout.guards.iter().chain(&self.other_guards).collect();
        let nodes: Vec<_> = guards.iter().map(|(node, _)| *node).collect();
        let at_start = start_values(checker, &nodes);
        all(guards.iter().enumerate().map(|(k, (node, guard))| {
            let value = checker.model.graph.as_constant(*node).or_else(|| Some(at_start.as_ref()?[k]));
            match value.map(|value| guard.check(value)) {
                Some(Err(message)) => refuse(
                    checker,
                    guard.span,
                    message,
                    "check the value, and the start of any design variable in it",
                ),
                _ => Ok(()),
            }
        }))
    }

    /// Reduced shear leaves a pattern of alternating deflections without energy, which only holding two
    /// neighbouring nodes rules out.
    pub fn verify_no_hourglass(&self, checker: &mut Checker) -> Outcome<()> {
        let layout = &self.layout;
        let is_held = |node: usize| layout.supports.contains_key(&(node, 0));
        let holds_a_side = |nodes: &[usize]| {
            (0..4).any(|side| {
                is_held(nodes[side])
                    && is_held(nodes[(side + 1) % 4])
                    && nodes.get(4 + side).is_none_or(|&node| is_held(node))
            })
        };
        if layout.kind != Kind::Plate(Shear::Reduced)
            || layout.supports.is_empty() && layout.springs.is_empty()
            || layout.elements.iter().any(|element| holds_a_side(&element.nodes))
        {
            return Ok(());
        }
        let message = format!(
            "`{}` is held only at points or by springs, where reduced shear gives spurious ripples",
            layout.name
        );
        refuse(checker, self.head, message, "write `shear = assumed`, with elements of four nodes")
    }
}

pub fn verify_stands(checker: &mut Checker, structure: &Structure, span: Span) -> Outcome<()> {
    match start_values(checker, structure.stiffness_arguments()).map(|values| structure.verify(&values)) {
        Some(Err(Flaw::Mechanism(message))) => {
            let help = match structure.layout.kind {
                Kind::Conduction => "hold some place with `temperature(place, T)`",
                _ => {
                    "add a support or a member; stiffnesses that differ by twelve orders of magnitude act the same way"
                }
            };
            checker.fail(Diagnostic::error("mechanism", span, message).with_help(help))
        }
        Some(Err(Flaw::Value(message))) => refuse(checker, span, message, "check the sizes and their units"),
        Some(Ok(())) | None => Ok(()),
    }
}

/// `None` if it would take an outside program, or if there is another mistake to be reported.
fn start_values(checker: &Checker, nodes: &[NodeId]) -> Option<Vec<f64>> {
    let model = &checker.model;
    let is_cheap = nodes.iter().all(|&node| !model.graph.reads(node).costly);
    is_cheap.then(|| at_means(model, &model.start_design(), nodes).ok()).flatten()
}
