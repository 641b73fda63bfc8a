//! Copying expressions from one graph to another, with substitutions.

use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arena::USUAL_NODES;
use super::{Graph, Node, NodeId};

/// Decides what stands for a node. It gets the destination, the node's id in the source, and the node with
/// its operands already copied. `None` copies the node as it is.
pub type Rewrite<'a> = dyn FnMut(&mut Graph, NodeId, Node) -> Option<NodeId> + 'a;

/// Copies from one source into one destination, each node once.
pub struct Importer<'a> {
    source: &'a Graph,
    copies: FxHashMap<NodeId, NodeId>,
    call_outputs: FxHashMap<NodeId, Arc<[NodeId]>>,
}

impl<'a> Importer<'a> {
    pub fn new(source: &'a Graph) -> Self {
        let copies = FxHashMap::with_capacity_and_hasher(source.node_count().min(USUAL_NODES), FxBuildHasher);
        Self { source, copies, call_outputs: FxHashMap::default() }
    }

    /// Lets `copy` stand for `original`, whose operands are then not visited.
    pub fn substitute(&mut self, original: NodeId, copy: NodeId) {
        self.copies.insert(original, copy);
    }

    pub fn copy(&mut self, into: &mut Graph, root: NodeId) -> NodeId {
        match (self.copies.get(&root), self.source.as_constant(root)) {
            (Some(&copy), _) => copy,
            (None, Some(value)) => into.constant(value),
            (None, None) => self.rewrite(into, &[root], &mut |_, _, _| None)[0],
        }
    }

    /// Copies `roots`. `rewrite` is asked about every node but a call, whose outputs it sees unchanged.
    pub fn rewrite(&mut self, into: &mut Graph, roots: &[NodeId], rewrite: &mut Rewrite) -> Vec<NodeId> {
        let done = |id| self.copies.contains_key(&id) || self.call_outputs.contains_key(&id);
        for id in self.source.reachable_until(roots, &done) {
            let span = self.source.span(id);
            let copy = |operand| self.copies[&operand];
            let node = match self.source.node(id) {
                Node::Unary(operation, x) => Node::Unary(operation, copy(x)),
                Node::Binary(operation, a, b) => Node::Binary(operation, copy(a), copy(b)),
                Node::Select(condition, a, b) => Node::Select(copy(condition), copy(a), copy(b)),
                Node::Call(index) => {
                    let (operator, arguments) = self.source.call_parts(index);
                    let arguments: Vec<_> = arguments.iter().copied().map(copy).collect();
                    self.call_outputs.insert(id, into.call(operator.clone(), &arguments, span));
                    continue;
                }
                other => other,
            };
            let copied = rewrite(into, id, node).unwrap_or_else(|| match node {
                Node::Constant(bits) => into.constant(f64::from_bits(bits)),
                Node::Leaf(leaf) => into.leaf(leaf),
                Node::Unary(operation, x) => into.unary(operation, x, span),
                Node::Binary(operation, a, b) => into.binary(operation, a, b, span),
                Node::Select(condition, a, b) => into.select(condition, a, b, span),
                Node::Output(call, k) => self.call_outputs[&call][k],
                Node::Call(_) => unreachable!("calls were copied above"),
            });
            self.copies.insert(id, copied);
        }
        roots.iter().map(|root| self.copies[root]).collect()
    }
}
