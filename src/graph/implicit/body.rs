//! The part of an expression that depends on bound names, cut out as a tape of its own.

use std::collections::HashSet;
use std::sync::Arc;

use crate::graph::{Binary, Evaluator, Expansion, Graph, Importer, Leaf, Node, NodeId, Tape, Undefined};

/// Its inputs are the bound names, as `Leaf::Bound`, and then the arguments, as `Leaf::Design`.
#[derive(Debug)]
pub struct Body {
    pub graph: Graph,
    pub outputs: Vec<NodeId>,
    pub bound_count: usize,
    pub argument_count: usize,
    pub tape: Arc<Tape>,
    /// Whether a branch may leave an argument unread.
    pub has_branches: bool,
    pub is_costly: bool,
}

impl Body {
    /// Also returns the arguments: `leading`, and then the largest parts of `outputs` that read none of the
    /// `bound` leaves. Those stay outside, where they are worked out once and not in every iteration.
    pub fn capture(
        outer: &Graph,
        bound: &[NodeId],
        outputs: &[NodeId],
        leading: &[NodeId],
    ) -> (Self, Vec<NodeId>) {
        let first = bound.iter().copied().min();
        let mut dependent: HashSet<_> = bound.iter().copied().collect();
        let mut inside = Vec::new();
        for id in outer.reachable_until(outputs, &|id| Some(id) < first || !outer.reads(id).bound) {
            if outer.operands(id).any(|operand| dependent.contains(&operand)) {
                dependent.insert(id);
                inside.push(id);
            }
        }
        let (mut graph, mut importer) = (Graph::default(), Importer::new(outer));
        for (j, &leaf) in bound.iter().enumerate() {
            importer.substitute(leaf, graph.leaf(Leaf::Bound(j)));
        }
        let mut arguments = leading.to_vec();
        for id in inside.iter().flat_map(|&id| outer.operands(id)).chain(outputs.iter().copied()) {
            if outer.as_constant(id).is_none() && dependent.insert(id) {
                importer.substitute(id, graph.leaf(Leaf::Design(arguments.len())));
                arguments.push(id);
            }
        }
        let outputs = importer.rewrite(&mut graph, outputs, &mut |_, _, _| None);
        (Self::new(graph, outputs, bound.len(), arguments.len()), arguments)
    }

    /// Other outputs over the same inputs.
    pub fn with_outputs(&self, graph: Graph, outputs: Vec<NodeId>) -> Self {
        Self::new(graph, outputs, self.bound_count, self.argument_count)
    }

    fn new(graph: Graph, outputs: Vec<NodeId>, bound_count: usize, argument_count: usize) -> Self {
        let inputs: Vec<_> =
            (0..bound_count).map(Leaf::Bound).chain((0..argument_count).map(Leaf::Design)).collect();
        let is_branch = |id| match graph.node(id) {
            Node::Select(..) | Node::Binary(Binary::And | Binary::Or, ..) => true,
            Node::Call(index) => graph.call_parts(index).0.takes_undefined(),
            _ => false,
        };
        Self {
            tape: Tape::new(&graph, &inputs, &outputs),
            has_branches: graph.reachable(&outputs).into_iter().any(is_branch),
            is_costly: outputs.iter().any(|&output| graph.reads(output).costly),
            graph,
            outputs,
            bound_count,
            argument_count,
        }
    }

    /// Copies some of its nodes into a graph in which its inputs are these nodes.
    pub fn inline(
        &self,
        into: &mut Graph,
        roots: &[NodeId],
        bound: &[NodeId],
        arguments: &[NodeId],
    ) -> Vec<NodeId> {
        Importer::new(&self.graph).rewrite(into, roots, &mut |_, _, node| match node {
            Node::Leaf(Leaf::Bound(j)) => Some(bound[j]),
            Node::Leaf(Leaf::Design(j)) => Some(arguments[j]),
            _ => None,
        })
    }

    pub fn input_count(&self) -> usize {
        self.bound_count + self.argument_count
    }

    pub fn evaluator_at(&self, bound: &[f64], arguments: &[f64]) -> Evaluator {
        let mut evaluator = Evaluator::new(self.tape.clone());
        evaluator.move_to(&[bound, arguments].concat());
        evaluator
    }

    /// The slopes of one output in all inputs, where an evaluator of this body stands.
    pub fn gradient(&self, evaluator: &mut Evaluator, output: usize) -> Vec<f64> {
        let mut gradient = vec![0.0; self.input_count()];
        evaluator.weighted_gradient(&[(output, 1.0)], 0..gradient.len(), &mut gradient);
        gradient
    }
}

/// `nodes` with `values` in place of the `bound` leaves.
pub fn substitute(graph: &mut Graph, nodes: &[NodeId], bound: &[NodeId], values: &[NodeId]) -> Vec<NodeId> {
    let (body, arguments) = Body::capture(graph, bound, nodes, &[]);
    body.inline(graph, &body.outputs, values, &arguments)
}

/// What an operator returns when the expression inside it has no value: `context` is put before the cause.
pub fn failed_inside(
    undefined: Option<Undefined>,
    context: &str,
    outputs: &mut [f64],
) -> Result<Box<dyn Expansion>, String> {
    let undefined = undefined.ok_or_else(|| context.to_owned())?;
    outputs.fill(f64::NAN);
    Ok(Box::new(Failed(Undefined { span: undefined.span, cause: format!("{context}: {}", undefined.cause) })))
}

struct Failed(Undefined);

impl Expansion for Failed {
    fn forward(&mut self, _direction: &[f64], change: &mut [f64]) {
        change.fill(f64::NAN);
    }

    fn reverse(&mut self, _weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        gradient.fill(f64::NAN);
    }

    fn curvature(&mut self, _weights: &[f64], _direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        product.fill(f64::NAN);
    }

    fn undefined(&self) -> Option<Undefined> {
        Some(self.0.clone())
    }
}
