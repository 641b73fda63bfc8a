//! g with its `min`, `max`, `abs`, `if` and steps held on chosen branches.
//!
//! A choice at every such switch gives a smooth piece of g, and walls that bound the cell in which that piece
//! is g itself. The choices are inputs of one tape, so that a change of cell compiles nothing.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;

use super::descent::Surfaces;
use crate::graph::{Binary, Evaluator, Graph, Importer, Leaf, Node, NodeId, Tape, Unary};
use crate::model::{Calls, StandardFunction, StandardModel};
use crate::numerics::vector::norm;
use crate::span::Span;

/// A choice for each switch.
pub type Cell = Vec<i64>;

#[derive(Clone, Debug)]
enum Kind {
    /// `min` or `max` of these; the choice is a place among them.
    Extreme(Binary, Vec<NodeId>),
    /// `abs` or `sign`; the choice is 1 where the operand is negative.
    Sign,
    /// The choice is the truth of `<` or `<=`.
    Comparison,
    /// The choice is the value of `floor` or `ceil`.
    Step,
}

#[derive(Clone, Debug)]
struct Switch {
    node: NodeId,
    kind: Kind,
}

/// The switch that a wall belongs to, and which of its walls it is.
#[derive(Clone, Copy, Debug)]
struct Wall {
    switch: usize,
    number: usize,
}

pub struct Pieces {
    standard: StandardModel,
    switches: Vec<Switch>,
    switch_at: HashMap<NodeId, usize>,
    /// Wall k is output k + 1.
    walls: Vec<Wall>,
    evaluator: Evaluator,
    /// u, the design and the choices.
    inputs: Vec<f64>,
    calls: Calls,
}

/// Whether a node has a corner or a jump that random variables can reach. `==` has no sides to be held on.
fn is_switch(graph: &Graph, id: NodeId) -> bool {
    graph.random_switch(id).is_some_and(|switch| switch != crate::graph::Switch::Equality)
}

impl Pieces {
    /// `None` if the first output has no switch.
    pub fn new(function: &StandardFunction, calls: &Calls) -> Option<Self> {
        let standard = function.standard();
        let switches = find_switches(standard.graph(), standard.outputs()[0]);
        if switches.is_empty() {
            return None;
        }
        let switch_at: HashMap<_, _> = switches.iter().map(|switch| switch.node).zip(0..).collect();
        let mut builder = Builder { copies: HashMap::new(), walls: Vec::new(), outputs: Vec::new() };
        let mut graph = Graph::default();
        let mut importer = Importer::new(standard.graph());
        for (index, switch) in switches.iter().enumerate() {
            if let Kind::Extreme(_, members) = &switch.kind {
                builder.copies.insert(index, importer.rewrite(&mut graph, members, &mut |_, _, _| None));
            }
            importer.rewrite(&mut graph, &[switch.node], &mut |graph, id, node| {
                (id == switch.node).then(|| builder.hold(graph, index, &switch.kind, node))
            });
        }
        builder.outputs.insert(0, importer.copy(&mut graph, standard.outputs()[0]));
        let coordinates = standard.coordinates().iter().copied().map(Leaf::Standard);
        let choices = (0..switches.len()).map(Leaf::Bound);
        let leaves: Vec<_> = coordinates.chain(standard.model().design_leaves()).chain(choices).collect();
        Some(Self {
            evaluator: Evaluator::new(Tape::new(&graph, &leaves, &builder.outputs)),
            inputs: [&vec![0.0; standard.dimension()], function.design(), &vec![0.0; switches.len()]]
                .concat(),
            standard: standard.clone(),
            switches,
            switch_at,
            walls: builder.walls,
            calls: calls.clone(),
        })
    }

    pub fn cell(&self) -> Cell {
        self.inputs[self.first_choice()..].iter().map(|&choice| choice as i64).collect()
    }

    pub fn enter(&mut self, cell: &[i64]) {
        let first = self.first_choice();
        self.inputs[first..].iter_mut().zip(cell).for_each(|(input, &choice)| *input = choice as f64);
    }

    /// Crosses the wall with this output, and returns its switch.
    pub fn cross(&mut self, output: usize) -> usize {
        let Wall { switch, number } = self.walls[output - 1];
        let place = self.first_choice() + switch;
        self.inputs[place] = match self.switches[switch].kind {
            Kind::Extreme(..) => number as f64,
            Kind::Sign | Kind::Comparison => 1.0 - self.inputs[place],
            Kind::Step => self.inputs[place] + if number == 0 { -1.0 } else { 1.0 },
        };
        switch
    }

    /// How far `u` is inside the wall with this output, as that wall's plane has it.
    pub fn clearance(&mut self, u: &[f64], output: usize) -> f64 {
        let (evaluator, mut gradient) = (self.at(u), vec![0.0; u.len()]);
        evaluator.gradient(output, 0..u.len(), &mut gradient);
        -evaluator.value(output) / norm(&gradient)
    }

    /// Changes the choices that are not `pinned` until `u` is within their walls, or outside by less than `slack`.
    pub fn settle(&mut self, u: &[f64], pinned: &[usize], slack: f64) {
        // A switch is right for good once all beneath it are, so this many passes always suffice.
        for _ in 0..=self.switches.len() {
            let excesses = self.at(u).values();
            let mut worst: Vec<Option<usize>> = vec![None; self.switches.len()];
            for output in (1..excesses.len()).filter(|&output| excesses[output] > 0.0) {
                let switch = self.walls[output - 1].switch;
                let is_worse = worst[switch].is_none_or(|other| excesses[output] > excesses[other]);
                if is_worse
                    && !pinned.contains(&switch)
                    && (slack == 0.0 || self.clearance(u, output) < -slack)
                {
                    worst[switch] = Some(output);
                }
            }
            if worst.iter().all(Option::is_none) {
                return;
            }
            for output in worst.into_iter().flatten() {
                let switch = self.walls[output - 1].switch;
                let is_step = matches!(self.switches[switch].kind, Kind::Step);
                let (place, before) =
                    (self.first_choice() + switch, self.inputs[self.first_choice() + switch]);
                self.cross(output);
                if is_step {
                    self.inputs[place] = before + (self.inputs[place] - before) * excesses[output].ceil();
                }
            }
        }
    }

    /// As many distinct pieces of g as can be afforded, those that differ least from the present one first, each
    /// with the switches that decide it. The flag says whether these are all.
    pub fn branches(&self) -> (Vec<(Cell, Vec<usize>)>, bool) {
        let widest = self.switches.iter().map(|switch| switch.kind.choices(0).count()).max().unwrap_or(0);
        let most = (2_000_000 / self.standard.tape().step_count()).clamp(16, 256).max((2 * widest).min(1024));
        let base = self.cell();
        let mut queue = VecDeque::from([Vec::new()]);
        let (mut queued, mut seen, mut found) = (HashSet::new(), HashSet::new(), Vec::new());
        let mut is_complete = true;
        while let Some(changes) = queue.pop_front() {
            let mut cell = base.clone();
            changes.iter().for_each(|&(switch, choice): &(usize, i64)| cell[switch] = choice);
            let deciding = self.deciding(&cell);
            let changes: Vec<_> =
                changes.into_iter().filter(|(switch, _)| deciding.contains(switch)).collect();
            if !seen.insert(changes.clone()) {
                continue;
            }
            if found.len() == most {
                return (found, false);
            }
            for &switch in deciding.iter().filter(|&&switch| cell[switch] == base[switch]) {
                for choice in
                    self.switches[switch].kind.choices(base[switch]).filter(|&choice| choice != base[switch])
                {
                    if queued.len() >= 8 * most {
                        is_complete = false;
                        break;
                    }
                    let mut next = [&changes[..], &[(switch, choice)]].concat();
                    next.sort_unstable();
                    queue.extend(queued.insert(next.clone()).then_some(next));
                }
            }
            found.push((cell, deciding));
        }
        (found, is_complete)
    }

    /// The switches on which the value of g depends in this cell.
    fn deciding(&self, cell: &[i64]) -> Vec<usize> {
        let graph = self.standard.graph();
        let mut is_seen = vec![false; graph.node_count()];
        let (mut pending, mut deciding) = (vec![self.standard.outputs()[0]], Vec::new());
        while let Some(id) = pending.pop() {
            if !graph.reads(id).random || std::mem::replace(&mut is_seen[id.index()], true) {
                continue;
            }
            let switch = is_switch(graph, id).then(|| self.switch_at.get(&id).copied()).flatten();
            deciding.extend(switch);
            match (switch.map(|index| (index, &self.switches[index].kind)), graph.node(id)) {
                (Some((index, Kind::Extreme(_, members))), _) => pending.push(members[cell[index] as usize]),
                (_, Node::Select(test, then, otherwise)) if let Some(&index) = self.switch_at.get(&test) => {
                    pending.extend([test, if cell[index] == 0 { otherwise } else { then }]);
                }
                _ => pending.extend(graph.operands(id)),
            }
        }
        deciding
    }

    fn first_choice(&self) -> usize {
        self.inputs.len() - self.switches.len()
    }
}

impl Surfaces for Pieces {
    fn at(&mut self, u: &[f64]) -> &mut Evaluator {
        self.calls.add(u64::from(self.inputs[..u.len()] != *u));
        self.inputs[..u.len()].copy_from_slice(u);
        self.evaluator.move_to(&self.inputs);
        &mut self.evaluator
    }

    fn wall_count(&self) -> usize {
        self.walls.len()
    }

    fn is_costly(&self) -> bool {
        self.standard.is_costly()
    }
}

impl Kind {
    /// The choices to list. A step has no end of them, and gets those next to the `present` one.
    fn choices(&self, present: i64) -> Range<i64> {
        match self {
            Self::Extreme(_, members) => 0..members.len() as i64,
            Self::Sign | Self::Comparison => 0..2,
            Self::Step => present.saturating_sub(2)..present.saturating_add(3),
        }
    }
}

/// The switches under `root`, operands first. A chain of `min`s, or of `max`s, is one switch.
fn find_switches(graph: &Graph, root: NodeId) -> Vec<Switch> {
    let nodes = graph.reachable(&[root]);
    if !nodes.iter().any(|&id| is_switch(graph, id)) {
        return Vec::new();
    }
    let mut uses = vec![0usize; graph.node_count()];
    nodes.iter().flat_map(|&id| graph.operands(id)).for_each(|operand| uses[operand.index()] += 1);
    let mut kinds: HashMap<NodeId, Kind> = HashMap::new();
    for &id in nodes.iter().filter(|&&id| is_switch(graph, id)) {
        let kind = match graph.node(id) {
            Node::Binary(operation @ (Binary::Min | Binary::Max), a, b) => {
                let mut members_of = |operand: NodeId| {
                    let is_link =
                        matches!(kinds.get(&operand), Some(Kind::Extreme(inner, _)) if *inner == operation);
                    match (is_link && uses[operand.index()] == 1).then(|| kinds.remove(&operand)) {
                        Some(Some(Kind::Extreme(_, members))) => members,
                        _ => vec![operand],
                    }
                };
                let mut members = members_of(a);
                members.extend(members_of(b));
                Kind::Extreme(operation, members)
            }
            Node::Binary(..) => Kind::Comparison,
            Node::Unary(Unary::Abs | Unary::Sign, _) => Kind::Sign,
            _ => Kind::Step,
        };
        kinds.insert(id, kind);
    }
    nodes.into_iter().filter_map(|node| kinds.remove(&node).map(|kind| Switch { node, kind })).collect()
}

/// Collects the walls while the switches are replaced.
struct Builder {
    /// The copied members of each `min` or `max`.
    copies: HashMap<usize, Vec<NodeId>>,
    walls: Vec<Wall>,
    outputs: Vec<NodeId>,
}

impl Builder {
    /// The node that stands for a switch, whose operands are copied already.
    fn hold(&mut self, graph: &mut Graph, switch: usize, kind: &Kind, node: Node) -> NodeId {
        let span = Span::default();
        let (choice, one) = (graph.leaf(Leaf::Bound(switch)), graph.constant(1.0));
        let minus_one = graph.constant(-1.0);
        let subtract = |graph: &mut Graph, a, b| graph.binary(Binary::Subtract, a, b, span);
        let (held, walls) = match (kind, node) {
            (Kind::Extreme(operation, _), _) => {
                let members = self.copies.remove(&switch).unwrap_or_default();
                hold_extreme(graph, *operation, choice, &members)
            }
            (Kind::Comparison, Node::Binary(_, a, b)) => {
                let (if_true, if_false) = (subtract(graph, a, b), subtract(graph, b, a));
                (choice, vec![graph.select(choice, if_true, if_false, span)])
            }
            (Kind::Sign, Node::Unary(operation, x)) => {
                let sign = graph.select(choice, minus_one, one, span);
                let magnitude = graph.binary(Binary::Multiply, sign, x, span);
                (
                    if operation == Unary::Abs { magnitude } else { sign },
                    vec![graph.unary(Unary::Negate, magnitude, span)],
                )
            }
            (_, Node::Unary(operation, x)) => {
                let lower = if operation == Unary::Floor { choice } else { subtract(graph, choice, one) };
                let (below, beyond) = (subtract(graph, lower, x), subtract(graph, x, lower));
                (choice, vec![below, subtract(graph, beyond, one)])
            }
            _ => unreachable!("a switch is a unary or binary operation"),
        };
        self.walls.extend((0..walls.len()).map(|number| Wall { switch, number }));
        self.outputs.extend(walls);
        held
    }
}

/// The chosen member, and a wall at which each other member overtakes it.
fn hold_extreme(
    graph: &mut Graph,
    operation: Binary,
    choice: NodeId,
    members: &[NodeId],
) -> (NodeId, Vec<NodeId>) {
    let span = Span::default();
    let is_chosen = |place: usize| {
        let place = graph.constant(place as f64);
        graph.binary(Binary::Equal, choice, place, span)
    };
    let tests: Vec<_> = (0..members.len()).map(is_chosen).collect();
    let pairs = || tests.iter().copied().zip(members.iter().copied());
    let held =
        pairs().skip(1).fold(members[0], |rest, (test, member)| graph.select(test, member, rest, span));
    let never = graph.constant(-1.0);
    let wall = |(test, member)| {
        let (high, low) = if operation == Binary::Max { (member, held) } else { (held, member) };
        let excess = graph.binary(Binary::Subtract, high, low, span);
        graph.select(test, never, excess, span)
    };
    (held, pairs().map(wall).collect())
}
