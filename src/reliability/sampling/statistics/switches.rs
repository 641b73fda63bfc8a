//! The sides of `if`, `min`, `max`, `abs` and `sign` that a sample hardly takes, and where they lie.

use std::sync::Arc;

use super::super::importance::{Component, Mixture};
use super::super::problem::Problem;
use crate::graph::{Binary, Interval, Node, NodeId, Switch};
use crate::model::{Calls, Context, Model, NoAnswer, Reason, StandardModel};
use crate::reliability::first_order::{Nearest, find_design_points};
use crate::span::Span;

/// A side that is taken less often than this is not sampled well enough to judge its own error.
const FEW: usize = 10;
/// The points about a side's design points, of which [`FEW`] must take it.
const NEARBY_TRIALS: usize = 512;
/// The time for the searches of all the rare sides together.
const SEARCH_MILLISECONDS: f64 = 30.0;
const MOST_NAMED: usize = 3;
/// The probability beyond this normal score is too small for a number to hold.
const FARTHEST: f64 = 37.0;

/// An expression at one design.
pub struct Switches<'a> {
    pub model: &'a Arc<Model>,
    pub root: NodeId,
    pub design: &'a [f64],
}

/// What is known of the sides that a sample hardly takes.
#[derive(Default)]
pub(in super::super) struct RareSides {
    /// The likeliest points of those that were found, in the coordinates of the expression.
    pub leads: Vec<Vec<f64>>,
    /// Names the others.
    pub doubt: Option<String>,
    /// Whether the value jumps at one of those, so that the sample says nothing at all of what lies there.
    pub hides_a_jump: bool,
}

/// An operation with two sides.
#[derive(Clone, Copy)]
struct Fork {
    node: NodeId,
    test: Test,
    is_jump: bool,
}

/// What decides the side.
#[derive(Clone, Copy)]
enum Test {
    Condition(NodeId),
    Sign(NodeId),
    Order(NodeId, NodeId),
}

impl Test {
    fn operands(self) -> [NodeId; 2] {
        match self {
            Self::Condition(x) | Self::Sign(x) => [x, x],
            Self::Order(a, b) => [a, b],
        }
    }
}

/// What came of looking for one side.
enum Finding {
    /// Its design points, with an entry for every random variable.
    At(Vec<Vec<f64>>),
    /// The search met it nowhere.
    Absent,
    Unknown,
}

impl Switches<'_> {
    /// Whether it has a step or a corner and is not proved constant, so that equal values at all samples prove nothing.
    pub(in super::super) fn may_leave_a_plateau(&self) -> bool {
        let graph = &self.model.graph;
        let is_step = |node| graph.random_switch(node) == Some(Switch::Step);
        let range = self.ranges(&[self.root])[0];
        range.lower < range.upper
            && (!self.open().is_empty() || graph.reachable(&[self.root]).into_iter().any(is_step))
    }

    /// Looks for the sides that so many `samples` take only a few times. It makes no call of `problem`.
    pub(in super::super) fn rare_sides(&self, problem: &Problem, samples: u64) -> RareSides {
        let mut forks = self.open();
        forks.retain(|fork| !self.is_costly(fork));
        if forks.is_empty() {
            return RareSides::default();
        }
        let context = Context { calls: Calls::default(), progress: None, ..problem.context.clone() };
        let counts = self.count_in_trials(&forks, samples as usize, &context);
        let mut rare: Vec<_> = forks.into_iter().zip(counts).filter(|(_, count)| *count < FEW).collect();
        rare.sort_by_key(|(fork, count)| (!fork.is_jump, *count));
        let (mut sides, mut unexplored, mut milliseconds) = (RareSides::default(), Vec::new(), 0.0);
        for (fork, _) in rare {
            let may_search = milliseconds < SEARCH_MILLISECONDS && !context.is_interrupted();
            match if may_search { self.find(fork, &context, &mut milliseconds) } else { Finding::Unknown } {
                Finding::At(points) => {
                    let coordinates = problem.standard.coordinates();
                    sides.leads.extend(points.iter().map(|u| coordinates.iter().map(|&j| u[j]).collect()));
                }
                Finding::Absent => unexplored.push(fork),
                Finding::Unknown => {
                    sides.hides_a_jump |= fork.is_jump;
                    unexplored.push(fork);
                }
            }
        }
        sides.doubt = self.doubt(&unexplored);
        sides
    }

    /// Names the jumps that an outside program decides, and that never happen at these points of `problem`.
    /// The program has been run there already.
    pub(in super::super) fn unseen_costly_jumps(&self, problem: &Problem, u: &[f64]) -> Option<String> {
        let mut forks = self.open();
        forks.retain(|fork| fork.is_jump && self.is_costly(fork));
        if forks.is_empty() {
            return None;
        }
        let (margins, count) = (self.margins(&forks, &Calls::default()), u.len() / problem.dimension());
        let columns = problem.standard.coordinates().iter().zip(u.chunks(count));
        let own = columns.filter(|(variable, _)| margins.coordinates().contains(variable));
        let block: Vec<_> = own.flat_map(|(_, column)| column).copied().collect();
        let mut counts = vec![[0; 2]; forks.len()];
        self.count_sides(&margins, &block, &mut counts);
        let unseen = forks.into_iter().zip(counts).filter(|(_, sides)| sides.contains(&0));
        self.doubt(&unseen.map(|(fork, _)| fork).collect::<Vec<_>>())
    }

    fn is_costly(&self, fork: &Fork) -> bool {
        fork.test.operands().iter().any(|&operand| self.model.graph.reads(operand).costly)
    }

    fn doubt(&self, forks: &[Fork]) -> Option<String> {
        let mut places = Vec::new();
        for fork in forks {
            let place = self.model.place(self.model.graph.span(fork.node));
            if places.len() <= MOST_NAMED && !places.contains(&place) {
                places.push(place);
            }
        }
        let more = if places.len() > MOST_NAMED { " and others" } else { "" };
        places.truncate(MOST_NAMED);
        (!forks.is_empty()).then(|| {
            format!(
                "one side of {}{more} is too rare for the samples, and the value there may be far from the rest; \
                 `reliability` finds how likely that side is",
                places.join(" and of ")
            )
        })
    }

    /// The random forks that are not proved to take one side always.
    fn open(&self) -> Vec<Fork> {
        let graph = &self.model.graph;
        let fork = |node| {
            let (test, is_jump) = match (graph.node(node), graph.random_switch(node)) {
                (Node::Select(condition, ..), _) if graph.reads(condition).random => {
                    let is_equality = graph.random_switch(condition) == Some(Switch::Equality);
                    (Test::Condition(condition), !is_equality)
                }
                (Node::Unary(_, x), Some(switch @ (Switch::Abs | Switch::Sign))) => {
                    (Test::Sign(x), switch.is_jump())
                }
                (Node::Binary(_, a, b), Some(Switch::Extreme)) if a != b => (Test::Order(a, b), false),
                _ => return None,
            };
            Some(Fork { node, test, is_jump })
        };
        let forks: Vec<_> = graph.reachable(&[self.root]).into_iter().filter_map(fork).collect();
        if forks.is_empty() {
            return forks;
        }
        let is_open = |(fork, ranges): &(Fork, &[Interval])| match fork.test {
            Test::Condition(_) => ranges[0].lower < ranges[0].upper,
            Test::Sign(_) => ranges[0].lower < 0.0 && 0.0 < ranges[0].upper,
            Test::Order(..) => ranges[0].lower < ranges[1].upper && ranges[1].lower < ranges[0].upper,
        };
        let ranges = self.ranges(&operands_of(&forks));
        forks.into_iter().zip(ranges.chunks(2)).filter(is_open).map(|(fork, _)| fork).collect()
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

    /// For each fork, an output whose sign is its side.
    fn margins(&self, forks: &[Fork], calls: &Calls) -> StandardModel {
        StandardModel::new(self.model, &operands_of(forks), calls).derive(&mut |graph, operands| {
            let margin = |(fork, operands): (&Fork, &[NodeId])| match fork.test {
                Test::Condition(_) => {
                    let [below, above] = [-1.0, 1.0].map(|value| graph.constant(value));
                    graph.select(operands[0], below, above, Span::default())
                }
                Test::Sign(_) => operands[0],
                Test::Order(..) => graph.binary(Binary::Subtract, operands[0], operands[1], Span::default()),
            };
            forks.iter().zip(operands.chunks(2)).map(margin).collect()
        })
    }

    /// Adds to each output's counts of the two sides at a block of points.
    fn count_sides(&self, margins: &StandardModel, u: &[f64], counts: &mut [[usize; 2]]) {
        let lanes = u.len() / margins.dimension();
        let mut values = vec![0.0; lanes * counts.len()];
        margins.blocks(self.design).evaluate(u, lanes, &mut values);
        for (sides, values) in counts.iter_mut().zip(values.chunks(lanes)) {
            sides[0] += values.iter().filter(|&&value| value <= 0.0).count();
            sides[1] += values.iter().filter(|&&value| value >= 0.0).count();
        }
    }

    /// How often each fork takes its rarer side in up to `most` trials. It stops once none is rare.
    fn count_in_trials(&self, forks: &[Fork], most: usize, context: &Context) -> Vec<usize> {
        let margins = self.margins(forks, &context.calls);
        let problem = Problem::new(&margins, self.design, None, context);
        let (mut stream, mut u) = (problem.fresh_streams().stream(0), Vec::new());
        let (mut counts, step) = (vec![[0; 2]; forks.len()], 8 * problem.lanes);
        for first in (0..most).step_by(step) {
            if counts.as_flattened().iter().all(|&count| count >= FEW) || context.is_interrupted() {
                break;
            }
            u.resize(step.min(most - first) * margins.dimension(), 0.0);
            stream.fill_normal(&mut u);
            self.count_sides(&margins, &u, &mut counts);
        }
        counts.into_iter().map(|[a, b]| a.min(b)).collect()
    }

    /// Searches for a rare side as for a failure, and adds the time that this takes to `milliseconds`.
    fn find(&self, fork: Fork, context: &Context, milliseconds: &mut f64) -> Finding {
        let margin = self.margins(&[fork], &context.calls);
        let (problem, before) = (Problem::new(&margin, self.design, None, context), context.calls.total());
        let finding = match find_design_points(&margin, self.design, context) {
            Ok(Nearest::Points(mut points)) => {
                points.retain(|point| point.distance() < FARTHEST);
                let about = points.iter().map(|point| Component::round(1.0, &point.u, 1.0));
                let (mut u, mut counts) = (vec![0.0; NEARBY_TRIALS * margin.dimension()], [[0; 2]]);
                Mixture::new(about.collect()).draw(
                    &mut problem.fresh_streams().stream(0),
                    NEARBY_TRIALS,
                    &mut u,
                );
                self.count_sides(&margin, &u, &mut counts);
                // A thin band has design points too, but sampling about them does not hit it.
                if points.is_empty() || counts[0].iter().all(|&count| count >= FEW) {
                    Finding::At(points.iter().map(|point| margin.spread(&point.u)).collect())
                } else {
                    Finding::Unknown
                }
            }
            Ok(Nearest::CannotFail(_) | Nearest::AlwaysFails(_)) => Finding::At(Vec::new()),
            Err(NoAnswer { reason: Reason::NoFailureFound, .. }) => Finding::Absent,
            Err(_) => Finding::Unknown,
        };
        *milliseconds += problem.milliseconds_for(context.calls.total() - before);
        // The difference of what a condition compares leads into a band that is too thin to come upon.
        if let (Finding::Absent, Test::Condition(condition)) = (&finding, fork.test)
            && let Node::Binary(Binary::Less | Binary::LessOrEqual, a, b) = self.model.graph.node(condition)
        {
            return self.find(Fork { test: Test::Order(a, b), ..fork }, context, milliseconds);
        }
        finding
    }
}

fn operands_of(forks: &[Fork]) -> Vec<NodeId> {
    forks.iter().flat_map(|fork| fork.test.operands()).collect()
}
