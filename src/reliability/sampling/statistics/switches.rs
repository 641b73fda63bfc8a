//! The sides of `if`, `min` and `max` that a sample hardly takes, and of which its scatter therefore says nothing.

use std::sync::Arc;

use super::super::problem::Problem;
use crate::graph::{Binary, Interval, Node, NodeId, Unary};
use crate::model::{Calls, Context, Model, StandardModel};

/// A side that is taken less often than this is not sampled well enough to judge its own error.
const FEW: u64 = 10;
const MOST_TRIALS: u64 = 1 << 20;
const MOST_NAMED: usize = 3;
/// The probability beyond this normal score is too small for a number to hold.
const FARTHEST: f64 = 37.0;

/// An expression at one design.
pub struct Switches<'a> {
    pub model: &'a Arc<Model>,
    pub root: NodeId,
    pub design: &'a [f64],
}

impl Switches<'_> {
    /// Whether it has a step or a corner and is not proved constant, so that equal values at all samples prove nothing.
    pub fn may_leave_a_plateau(&self) -> bool {
        let graph = &self.model.graph;
        let is_step = |node| {
            graph.reads(node).random
                && matches!(
                    graph.node(node),
                    Node::Unary(Unary::Floor | Unary::Ceil | Unary::Sign | Unary::Abs, _)
                )
        };
        let range = self.ranges(&[self.root])[0];
        range.lower < range.upper
            && (!self.open().is_empty() || graph.reachable(&[self.root]).into_iter().any(is_step))
    }

    /// Names the switches with a side that a sample of this size takes only a few times. It makes no costly call.
    pub fn warning(&self, samples: u64, context: &Context) -> Option<String> {
        let graph = &self.model.graph;
        let mut open = self.open();
        open.retain(|(_, operands)| operands.iter().all(|&operand| !graph.reads(operand).costly));
        if open.is_empty() {
            return None;
        }
        let (counts, trials) = self.count_sides(&open, samples, context);
        let mut rare: Vec<_> = open.iter().zip(counts).filter(|(_, count)| *count < FEW).collect();
        rare.sort_by_key(|(_, count)| *count);
        let mut places = Vec::new();
        for ((node, _), _) in &rare {
            let place = self.model.place(graph.span(*node));
            if places.len() <= MOST_NAMED && !places.contains(&place) {
                places.push(place);
            }
        }
        let more = if places.len() > MOST_NAMED { " and others" } else { "" };
        places.truncate(MOST_NAMED);
        (!rare.is_empty() && trials > 0).then(|| {
            format!(
                "one side of {}{more} is taken at fewer than {FEW} of {trials} trial points. If the value there is \
                 far from the rest, the results and their intervals may be far off; `reliability` finds how likely \
                 that side is",
                places.join(" and of ")
            )
        })
    }

    /// The random switches that are not proved to take one side always, each with what it compares.
    /// An `if` has its condition twice.
    fn open(&self) -> Vec<(NodeId, [NodeId; 2])> {
        let graph = &self.model.graph;
        let switch = |node| match graph.node(node) {
            Node::Select(condition, ..) => Some((node, [condition; 2])),
            Node::Binary(Binary::Min | Binary::Max, a, b) if a != b => Some((node, [a, b])),
            _ => None,
        };
        let mut switches: Vec<_> = graph.reachable(&[self.root]).into_iter().filter_map(switch).collect();
        switches.retain(|(_, operands)| operands.iter().any(|&operand| graph.reads(operand).random));
        if switches.is_empty() {
            return switches;
        }
        let ranges = self.ranges(&operands_of(&switches));
        let is_open = |[a, b]: &[NodeId; 2], ranges: &[Interval]| match a == b {
            true => ranges[0].lower < ranges[0].upper,
            false => ranges[0].lower < ranges[1].upper && ranges[1].lower < ranges[0].upper,
        };
        switches
            .into_iter()
            .zip(ranges.chunks(2))
            .filter(|(it, ranges)| is_open(&it.1, ranges))
            .map(|it| it.0)
            .collect()
    }

    /// The very ends of a variable's range have no probability, and are left out.
    fn ranges(&self, nodes: &[NodeId]) -> Vec<Interval> {
        let model = self.model;
        let range = |index| {
            model.distribution(index, self.design).map_or(Interval::UNKNOWN, |law| {
                let (lower, upper) = law.support();
                let [low, high] = [-FARTHEST, FARTHEST].map(|score| law.at_standard(score));
                Interval::new(lower.next_up().max(low), upper.next_down().min(high))
            })
        };
        let fixed = model.complete(self.design).into_iter().map(Interval::point);
        let inputs: Vec<_> = (0..model.randoms.len()).map(range).chain(fixed).collect();
        model.physical_tape(nodes).enclose(&inputs)
    }

    /// How often each switch takes its rarer side, and in how many trials. It stops once none is rare.
    fn count_sides(
        &self,
        open: &[(NodeId, [NodeId; 2])],
        samples: u64,
        context: &Context,
    ) -> (Vec<u64>, u64) {
        let standard = StandardModel::new(self.model, &operands_of(open), &Calls::default());
        let problem = Problem::new(&standard, self.design, None, context);
        let most = samples.min(problem.calls_in(200.0).clamp(1 << 14, MOST_TRIALS));
        let (mut function, mut stream) = (standard.blocks(self.design), problem.fresh_streams().stream(0));
        let (mut u, mut values) = (Vec::new(), Vec::new());
        let (mut counts, mut trials) = (vec![[0; 2]; open.len()], 0);
        while trials < most
            && counts.as_flattened().iter().any(|&count| count < FEW)
            && !context.is_interrupted()
        {
            let lanes = problem.lanes.min((most - trials) as usize);
            u.resize(lanes * standard.dimension(), 0.0);
            values.resize(2 * lanes * open.len(), 0.0);
            stream.fill_normal(&mut u);
            function.evaluate(&u, lanes, &mut values);
            for ((count, (_, [first, second])), values) in
                counts.iter_mut().zip(open).zip(values.chunks(2 * lanes))
            {
                for (&a, &b) in values[..lanes].iter().zip(&values[lanes..]) {
                    let b = if first == second { 0.5 } else { b };
                    *count = [count[0] + u64::from(a <= b), count[1] + u64::from(a >= b)];
                }
            }
            trials += lanes as u64;
        }
        (counts.into_iter().map(|[a, b]| a.min(b)).collect(), trials)
    }
}

fn operands_of(switches: &[(NodeId, [NodeId; 2])]) -> Vec<NodeId> {
    switches.iter().flat_map(|(_, operands)| *operands).collect()
}
