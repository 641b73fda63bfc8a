//! The graph itself: nodes that are shared wherever they are equal.

use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Binary, Evaluator, Operator, Tape, Unary, Undefined};
use crate::span::Span;

/// The largest exponent that is worked out by multiplication.
const LARGEST_WHOLE_POWER: f64 = 16.0;
/// An operator that takes more is left to the analyses, so that checking stays quick.
const MOST_FOLDED_WORK: usize = 1_000_000;
/// Room for so many from the start spares a small model most of its allocations.
pub(super) const USUAL_NODES: usize = 56;

/// A node of one graph. Its operands always have smaller ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A value that comes from outside the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Leaf {
    /// A random variable, in its own units.
    Random(usize),
    /// The independent standard normal coordinate that belongs to a random variable.
    Standard(usize),
    Design(usize),
    /// A quantity known only to lie in an interval.
    Interval(usize),
    /// A probability, index or moment, which takes an analysis to find.
    Measure(usize),
    /// A name bound by an implicit node, such as the unknown of `root`.
    Bound(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of the number.
    Constant(u64),
    Leaf(Leaf),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    /// Condition, value if true, value if false.
    Select(NodeId, NodeId, NodeId),
    /// An operator applied to its arguments (see [`Graph::call_parts`]). Only its outputs have values.
    Call(usize),
    /// One output of a call.
    Output(NodeId, usize),
}

/// The kinds of thing that a node depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reads {
    /// A random variable or a standard coordinate.
    pub random: bool,
    pub design: bool,
    pub interval: bool,
    pub measure: bool,
    pub bound: bool,
    /// An operator whose every evaluation counts, such as an outside program.
    pub costly: bool,
}

impl Reads {
    pub fn nothing(self) -> bool {
        self == Self::default()
    }

    fn union(self, other: Self) -> Self {
        Self {
            random: self.random | other.random,
            design: self.design | other.design,
            interval: self.interval | other.interval,
            measure: self.measure | other.measure,
            bound: self.bound | other.bound,
            costly: self.costly | other.costly,
        }
    }

    fn leaf(leaf: Leaf) -> Self {
        Self {
            random: matches!(leaf, Leaf::Random(_) | Leaf::Standard(_)),
            design: matches!(leaf, Leaf::Design(_)),
            interval: matches!(leaf, Leaf::Interval(_)),
            measure: matches!(leaf, Leaf::Measure(_)),
            bound: matches!(leaf, Leaf::Bound(_)),
            costly: false,
        }
    }
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    span: Span,
    reads: Reads,
}

#[derive(Clone, Debug)]
struct Call {
    operator: Arc<dyn Operator>,
    arguments: Arc<[NodeId]>,
}

/// The operator's address, and the arguments.
type CallKey = (usize, Arc<[NodeId]>);

/// Nodes are only ever added, so an id stays valid in every later copy of the graph.
#[derive(Clone, Debug)]
pub struct Graph {
    entries: Vec<Entry>,
    calls: Vec<Call>,
    ids: FxHashMap<Node, NodeId>,
    call_outputs: FxHashMap<CallKey, Arc<[NodeId]>>,
    folded_work: usize,
}

impl Default for Graph {
    fn default() -> Self {
        Self {
            entries: Vec::with_capacity(USUAL_NODES),
            calls: Vec::new(),
            ids: FxHashMap::with_capacity_and_hasher(USUAL_NODES, FxBuildHasher),
            call_outputs: FxHashMap::default(),
            folded_work: 0,
        }
    }
}

impl Graph {
    pub fn node_count(&self) -> usize {
        self.entries.len()
    }

    /// The [work](Operator::work) of all the calls that were evaluated as they were added.
    pub fn folded_work(&self) -> usize {
        self.folded_work
    }

    /// The graph as it stood when it had `count` nodes.
    pub fn up_to(&self, count: usize) -> Self {
        let mut graph = Self::default();
        for (index, &Entry { node, span, reads }) in self.entries[..count].iter().enumerate() {
            graph.intern(node, span, reads);
            if let Node::Call(call) = node {
                let call = self.calls[call].clone();
                let outputs = self.outputs_of(NodeId(index as u32)).into();
                graph.call_outputs.insert((address(&call.operator), call.arguments.clone()), outputs);
                graph.calls.push(call);
            }
        }
        graph
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.entries[id.index()].node
    }

    /// Where the operation was first written.
    pub fn span(&self, id: NodeId) -> Span {
        self.entries[id.index()].span
    }

    pub fn reads(&self, id: NodeId) -> Reads {
        self.entries[id.index()].reads
    }

    /// The value of a node that was folded. An undefined constant, such as `sqrt(-1)` or `1/0`, never is:
    /// it [reads nothing](Reads::nothing), and [`Graph::evaluate`] says what is wrong with it.
    pub fn as_constant(&self, id: NodeId) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The operator and the arguments of `Node::Call(index)`.
    pub fn call_parts(&self, index: usize) -> (&Arc<dyn Operator>, &[NodeId]) {
        (&self.calls[index].operator, &self.calls[index].arguments)
    }

    /// The outputs of a call, which follow it.
    pub fn outputs_of(&self, call: NodeId) -> Vec<NodeId> {
        let later = (call.0 + 1..self.entries.len() as u32).map(NodeId);
        later.take_while(|&id| matches!(self.node(id), Node::Output(of, _) if of == call)).collect()
    }

    /// Every operator that is called somewhere in the graph, once each.
    pub fn operators(&self) -> impl Iterator<Item = &Arc<dyn Operator>> {
        let mut seen = FxHashSet::default();
        self.calls.iter().map(|call| &call.operator).filter(move |operator| seen.insert(address(operator)))
    }

    pub fn constant(&mut self, value: f64) -> NodeId {
        self.intern(Node::Constant(value.to_bits()), Span::default(), Reads::default())
    }

    pub fn leaf(&mut self, leaf: Leaf) -> NodeId {
        self.intern(Node::Leaf(leaf), Span::default(), Reads::leaf(leaf))
    }

    pub fn unary(&mut self, operation: Unary, x: NodeId, span: Span) -> NodeId {
        if let Some(x) = self.as_constant(x)
            && let Some(folded) = self.fold(operation.apply(x), x.is_infinite())
        {
            return folded;
        }
        self.intern(Node::Unary(operation, x), span, self.reads(x))
    }

    pub fn binary(&mut self, operation: Binary, a: NodeId, b: NodeId, span: Span) -> NodeId {
        let (left, right) = (self.as_constant(a), self.as_constant(b));
        if let (Some(a), Some(b)) = (left, right)
            && let Some(folded) = self.fold(operation.apply(a, b), a.is_infinite() || b.is_infinite())
        {
            return folded;
        }
        // Only identities that hold for every value, NaN included.
        match (operation, left, right) {
            (Binary::Add | Binary::Subtract, _, Some(0.0))
            | (Binary::Multiply | Binary::Divide | Binary::Power, _, Some(1.0))
            | (Binary::And, Some(0.0), _)
            | (Binary::Or, Some(1.0), _) => a,
            (Binary::Add | Binary::Or, Some(0.0), _) | (Binary::Multiply | Binary::And, Some(1.0), _) => b,
            (Binary::Multiply, ..) if a == b => self.unary(Unary::PowerInt(2), a, span),
            (Binary::Power, _, Some(0.5)) => self.unary(Unary::Sqrt, a, span),
            (Binary::Power, _, Some(n)) if n != 0.0 && n.fract() == 0.0 && n.abs() <= LARGEST_WHOLE_POWER => {
                self.unary(Unary::PowerInt(n as i32), a, span)
            }
            _ => self.intern(Node::Binary(operation, a, b), span, self.reads(a).union(self.reads(b))),
        }
    }

    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId, span: Span) -> NodeId {
        match self.as_constant(condition) {
            Some(0.0) => otherwise,
            Some(value) if !value.is_nan() => then,
            _ => {
                let reads = self.reads(condition).union(self.reads(then)).union(self.reads(otherwise));
                self.intern(Node::Select(condition, then, otherwise), span, reads)
            }
        }
    }

    /// `terms` joined from the left; `None` if there are none.
    pub fn reduce(&mut self, operation: Binary, terms: &[NodeId], span: Span) -> Option<NodeId> {
        terms.iter().copied().reduce(|so_far, term| self.binary(operation, so_far, term, span))
    }

    /// The outputs of `operator`. They are constants if the arguments are and the operator is cheap.
    pub fn call(&mut self, operator: Arc<dyn Operator>, arguments: &[NodeId], span: Span) -> Arc<[NodeId]> {
        let key = (address(&operator), Arc::<[NodeId]>::from(arguments));
        if let Some(outputs) = self.call_outputs.get(&key) {
            return outputs.clone();
        }
        if let Some(values) = self.fold_call(&operator, arguments) {
            // Not remembered: the graph does not hold this operator, so its address may be used again.
            return values.into_iter().map(|value| self.constant(value)).collect();
        }
        let own = Reads { costly: operator.is_costly(), ..Reads::default() };
        let reads = arguments.iter().fold(own, |reads, &argument| reads.union(self.reads(argument)));
        let count = operator.output_count();
        self.calls.push(Call { operator, arguments: key.1.clone() });
        let call = self.intern(Node::Call(self.calls.len() - 1), span, reads);
        let outputs: Arc<[_]> = (0..count).map(|k| self.intern(Node::Output(call, k), span, reads)).collect();
        self.call_outputs.insert(key, outputs.clone());
        outputs
    }

    /// The nodes that `id` is computed from.
    pub fn operands(&self, id: NodeId) -> impl DoubleEndedIterator<Item = NodeId> + '_ {
        let (few, many): (_, &[NodeId]) = match self.node(id) {
            Node::Constant(_) | Node::Leaf(_) => ([None; 3], &[]),
            Node::Unary(_, x) | Node::Output(x, _) => ([Some(x), None, None], &[]),
            Node::Binary(_, a, b) => ([Some(a), Some(b), None], &[]),
            Node::Select(condition, a, b) => ([Some(condition), Some(a), Some(b)], &[]),
            Node::Call(index) => ([None; 3], &self.calls[index].arguments),
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }

    /// All that `roots` are computed from, and they themselves, operands first.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<NodeId> {
        self.reachable_until(roots, &|_| false)
    }

    /// Like [`Graph::reachable`], but neither listing nor entering the nodes at which to `stop`.
    /// Depth first, so that a value is used soon after it is made and few are alive at once.
    pub fn reachable_until(&self, roots: &[NodeId], stop: &dyn Fn(NodeId) -> bool) -> Vec<NodeId> {
        let mut entered = NodeSet::default();
        let mut order = Vec::with_capacity(USUAL_NODES);
        let mut pending = Vec::with_capacity(roots.len() + USUAL_NODES);
        pending.extend(roots.iter().rev().map(|&root| (root, false)));
        while let Some((id, operands_done)) = pending.pop() {
            if operands_done {
                order.push(id);
            } else if !stop(id) && entered.insert(id) {
                pending.push((id, true));
                match self.node(id) {
                    Node::Constant(_) | Node::Leaf(_) => {}
                    Node::Binary(_, a, b) => pending.extend([(b, false), (a, false)]),
                    _ => pending.extend(self.operands(id).rev().map(|operand| (operand, false))),
                }
            }
        }
        order
    }

    /// The leaves under `roots`, sorted.
    pub fn leaves(&self, roots: &[NodeId]) -> Vec<Leaf> {
        let as_leaf = |id| if let Node::Leaf(leaf) = self.node(id) { Some(leaf) } else { None };
        let mut leaves: Vec<_> = self.reachable(roots).into_iter().filter_map(as_leaf).collect();
        leaves.sort_unstable();
        leaves
    }

    /// The values of `roots`, for a single use. Only a constant written as such may be infinite.
    pub fn evaluate(&self, roots: &[NodeId], leaf: &dyn Fn(Leaf) -> f64) -> Result<Vec<f64>, Undefined> {
        if let Some(values) = roots.iter().map(|&root| self.as_constant(root)).collect() {
            return Ok(values);
        }
        let leaves = self.leaves(roots);
        let mut evaluator = Evaluator::new(Tape::new(self, &leaves, roots));
        evaluator.move_to(&leaves.into_iter().map(leaf).collect::<Vec<_>>());
        let value = |(k, &root)| match evaluator.undefined(k) {
            Some(undefined) if self.as_constant(root).is_none() => Err(undefined),
            _ => Ok(evaluator.value(k)),
        };
        roots.iter().enumerate().map(value).collect()
    }

    /// An undefined or overflowing operation stays in the graph, where a message can point at it.
    fn fold(&mut self, value: f64, had_infinity: bool) -> Option<NodeId> {
        (value.is_finite() || had_infinity && !value.is_nan()).then(|| self.constant(value))
    }

    fn fold_call(&mut self, operator: &Arc<dyn Operator>, arguments: &[NodeId]) -> Option<Vec<f64>> {
        if operator.is_costly() || operator.work() > MOST_FOLDED_WORK {
            return None;
        }
        let values: Vec<_> = arguments.iter().map(|&id| self.as_constant(id)).collect::<Option<_>>()?;
        self.folded_work += operator.work();
        let mut outputs = vec![0.0; operator.output_count()];
        operator.clone().expand(&values, &mut outputs).ok()?;
        let had_infinity = values.iter().any(|value| value.is_infinite());
        outputs.iter().all(|value| value.is_finite() || had_infinity && !value.is_nan()).then_some(outputs)
    }

    fn intern(&mut self, node: Node, span: Span, reads: Reads) -> NodeId {
        *self.ids.entry(node).or_insert_with(|| {
            self.entries.push(Entry { node, span, reads });
            NodeId(self.entries.len() as u32 - 1)
        })
    }
}

/// A bit for each node, in words that exist only where a walk has been, so that it costs no more in a large graph.
#[derive(Default)]
struct NodeSet(FxHashMap<u32, u64>);

impl NodeSet {
    /// True if the node is new.
    fn insert(&mut self, id: NodeId) -> bool {
        let (word, bit) = (self.0.entry(id.0 / 64).or_default(), 1 << (id.0 % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }
}

fn address(operator: &Arc<dyn Operator>) -> usize {
    Arc::as_ptr(operator).cast::<()>().addr()
}
