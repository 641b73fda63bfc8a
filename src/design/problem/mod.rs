//! The statement that every design method works from: objectives and requirements, each in its most tractable form.

mod pieces;
mod pool;

use std::sync::Arc;

pub use pool::Pool;

use self::pieces::{isolate, lower_pieces};
use crate::graph::{Binary, Leaf, NodeId, Unary};
use crate::model::{Domain, Event, MeasureKind, Model, Objective, Relation, Requirement, Sense};
use crate::numerics::special::normal_quantile;
use crate::numerics::sqp::Bounds;

const MOST_PIECES: usize = 256;
const MOST_LIMIT_PIECES: usize = 32;

pub struct Problem {
    /// The script's model, with the nodes that are made here.
    pub model: Arc<Model>,
    /// The script's own objectives, then each follower's.
    pub aims: Vec<Aim>,
    /// Every requirement, in the order of the script.
    pub demands: Vec<Demand>,
    /// The limits and systems whose `beta` or `pf` is read.
    pub events: Vec<Event>,
    /// For each event that is the subject of a [`Part::Chance`], limits of which it is the least.
    pub limit_pieces: Vec<Vec<NodeId>>,
    /// For each of the model's measures that is a `beta` or a `pf` and is read, its event.
    pub event_of: Vec<Option<usize>>,
    /// Discrete variables range from their least entry to their greatest; fixed ones are held.
    pub bounds: Bounds,
    pub is_costly: bool,
}

/// An objective, as the greatest of some terms that is to be minimized.
pub struct Aim {
    pub objective: Objective,
    pub follower: Option<usize>,
    pub terms: Vec<Term>,
    pub measures: Vec<usize>,
}

/// A requirement, which is met if all its parts are.
pub struct Demand {
    pub requirement: Requirement,
    pub follower: Option<usize>,
    pub parts: Vec<Part>,
    pub measures: Vec<usize>,
}

#[derive(Clone, Debug)]
pub enum Term {
    /// A function of the design and the measures, with random variables at their means.
    Formula(NodeId),
    /// `sign * (index - target)`.
    Index { pool: Pool, target: f64, sign: f64 },
}

#[derive(Clone, Debug)]
pub enum Part {
    /// The index of one limit must reach a fixed target. The design methods differ in how they treat these.
    Chance { event: usize, target: f64 },
    /// To be at least zero, or zero if the requirement is an equality.
    Margin(Term),
}

impl Aim {
    /// Whether an index stands for the objective.
    pub fn is_index(&self) -> bool {
        matches!(self.terms[..], [Term::Index { .. }])
    }

    /// What turns its level back into the objective, or into that index.
    pub fn sign(&self) -> f64 {
        match self.terms[..] {
            [Term::Index { sign, .. }] => sign,
            _ if self.objective.sense == Sense::Maximize => -1.0,
            _ => 1.0,
        }
    }
}

impl Demand {
    /// The event or sum of events whose index the requirement bounds, and the bound.
    pub fn index_target(&self) -> Option<(Pool, f64)> {
        match &self.parts[..] {
            [Part::Chance { event, target }] => Some((Pool::single(*event), *target)),
            [Part::Margin(Term::Index { pool, target, .. })] => Some((pool.clone(), *target)),
            _ => None,
        }
    }
}

impl Problem {
    pub fn new(script: &Model, start: &[f64]) -> Self {
        let mut builder = Builder {
            model: script.clone(),
            events: Vec::new(),
            event_of: vec![None; script.measures.len()],
        };
        let followers =
            || script.followers.iter().enumerate().map(|(index, follower)| (Some(index), follower));
        let objectives = script.objectives.iter().map(|objective| (None, objective));
        let objectives = objectives.chain(followers().map(|(index, follower)| (index, &follower.objective)));
        let aims: Vec<_> = objectives.map(|(follower, objective)| builder.aim(objective, follower)).collect();
        let theirs =
            followers().flat_map(|(index, follower)| follower.requirements.iter().map(move |r| (index, r)));
        let mut requirements: Vec<_> = script.requirements.iter().map(|r| (None, r)).chain(theirs).collect();
        requirements.sort_by_key(|(_, requirement)| requirement.span.start);
        let demands: Vec<_> =
            requirements.into_iter().map(|(follower, r)| builder.demand(r, follower)).collect();
        let limit_pieces = builder.limit_pieces(&demands);
        let Builder { model, events, event_of } = builder;
        let mut problem = Self {
            bounds: bounds(&model, start),
            model: Arc::new(model),
            aims,
            demands,
            events,
            limit_pieces,
            event_of,
            is_costly: false,
        };
        let subjects = problem.measures().map(|measure| script.measures[measure].subject.node);
        let roots: Vec<_> = subjects.chain(problem.written_nodes()).collect();
        problem.is_costly = roots.into_iter().any(|node| script.graph.reads(node).costly);
        problem
    }

    /// Each objective, and then the left and the right side of each requirement.
    pub fn written_nodes(&self) -> Vec<NodeId> {
        let sides =
            self.demands.iter().flat_map(|demand| [demand.requirement.left, demand.requirement.right]);
        self.aims.iter().map(|aim| aim.objective.node).chain(sides).collect()
    }

    /// The measures that are read, some perhaps more than once.
    pub fn measures(&self) -> impl Iterator<Item = usize> {
        let of_aims = self.aims.iter().flat_map(|aim| &aim.measures);
        of_aims.chain(self.demands.iter().flat_map(|demand| &demand.measures)).copied()
    }

    pub fn events_of<'a>(&'a self, measures: &'a [usize]) -> impl Iterator<Item = usize> + 'a {
        measures.iter().filter_map(|&measure| self.event_of[measure])
    }

    pub fn has_chances(&self) -> bool {
        self.limit_pieces.iter().any(|pieces| !pieces.is_empty())
    }

    /// Whether a mean, a deviation or a quantile is read.
    pub fn has_statistics(&self) -> bool {
        self.measures().any(|measure| self.event_of[measure].is_none())
    }

    pub fn is_discrete(&self, variable: usize) -> bool {
        !matches!(self.model.designs[variable].domain, Domain::Continuous { .. })
    }

    /// "w = 2.4, t = 3.9".
    pub fn describe(&self, design: &[f64]) -> String {
        crate::digits::assignments(
            self.model.designs.iter().map(|variable| variable.name.as_str()).zip(design.to_vec()),
        )
    }
}

fn bounds(model: &Model, start: &[f64]) -> Bounds {
    let (lower, upper) = model.designs.iter().map(|variable| variable.domain.bounds()).unzip();
    let mut bounds = Bounds { lower, upper, typical: start.to_vec() };
    (0..start.len()).filter(|&j| model.designs[j].fixed).for_each(|j| bounds.hold(j, start[j]));
    bounds
}

struct Builder {
    model: Model,
    events: Vec<Event>,
    event_of: Vec<Option<usize>>,
}

impl Builder {
    fn aim(&mut self, objective: &Objective, follower: Option<usize>) -> Aim {
        let measures = self.register(&[objective.node]);
        let negated = |model: &mut Model, node| model.graph.unary(Unary::Negate, node, objective.span);
        let gain = if objective.sense == Sense::Maximize {
            objective.node
        } else {
            negated(&mut self.model, objective.node)
        };
        let pieces = lower_pieces(&mut self.model, gain, MOST_PIECES);
        let terms = match (&pieces[..], isolate(&self.model, gain)) {
            // A probability spans too many powers of ten to be minimized as it stands; its index does not.
            ([_], Some(isolated)) => {
                let sign = if isolated.rises_with_safety { -1.0 } else { 1.0 };
                vec![Term::Index { pool: self.pool(&isolated.terms).0, target: 0.0, sign }]
            }
            _ => pieces.into_iter().map(|piece| Term::Formula(negated(&mut self.model, piece))).collect(),
        };
        Aim { objective: objective.clone(), follower, terms, measures }
    }

    fn demand(&mut self, requirement: &Requirement, follower: Option<usize>) -> Demand {
        let &Requirement { left, right, relation, span, .. } = requirement;
        let measures = self.register(&[left, right]);
        let (more, less) = if relation == Relation::AtMost { (right, left) } else { (left, right) };
        let margin = self.model.graph.binary(Binary::Subtract, more, less, span);
        let is_equality = relation == Relation::Equal;
        let pieces =
            if is_equality { vec![margin] } else { lower_pieces(&mut self.model, margin, MOST_PIECES) };
        let part =
            |piece| self.probability_part(piece, is_equality).unwrap_or(Part::Margin(Term::Formula(piece)));
        Demand {
            requirement: requirement.clone(),
            follower,
            parts: pieces.into_iter().map(part).collect(),
            measures,
        }
    }

    /// The margin as a bound on an index, if that is all it is.
    fn probability_part(&self, margin: NodeId, is_equality: bool) -> Option<Part> {
        let isolated = isolate(&self.model, margin)?;
        let (pool, unit) = self.pool(&isolated.terms);
        let least_weight = pool.0.iter().map(|term| term.1).fold(1.0, f64::min);
        let sum = isolated.root / unit;
        let target = match self.model.measures[isolated.terms[0].0].kind {
            MeasureKind::Beta => isolated.root,
            _ if pool.0.len() == 1 => -normal_quantile(sum),
            // A pool overstates a probability above one half, so no term may be allowed one.
            _ if sum < 0.5 * least_weight => Pool::index_of(sum),
            _ => f64::NAN,
        };
        let sign = if isolated.rises_with_safety { 1.0 } else { -1.0 };
        target.is_finite().then(|| match pool.0[..] {
            [(event, _)] if sign > 0.0 && !is_equality && !self.events[event].is_system() => {
                Part::Chance { event, target }
            }
            _ => Part::Margin(Term::Index { pool, target, sign }),
        })
    }

    /// The pool of some weighted measures, and the weight that counts as one in it.
    fn pool(&self, terms: &[(usize, f64)]) -> (Pool, f64) {
        let unit = terms.iter().map(|term| term.1).fold(0.0, f64::max);
        let terms =
            terms.iter().filter_map(|&(measure, weight)| Some((self.event_of[measure]?, weight / unit)));
        (Pool(terms.collect()), unit)
    }

    /// The measures under `roots`, whose events are noted.
    fn register(&mut self, roots: &[NodeId]) -> Vec<usize> {
        if !roots.iter().any(|&root| self.model.graph.reads(root).measure) {
            return Vec::new();
        }
        let as_measure = |leaf| if let Leaf::Measure(index) = leaf { Some(index) } else { None };
        let measures: Vec<_> = self.model.graph.leaves(roots).into_iter().filter_map(as_measure).collect();
        for &index in &measures {
            let measure = &self.model.measures[index];
            if matches!(measure.kind, MeasureKind::Beta | MeasureKind::Pf) {
                let is_same = |event: &Event| {
                    event.node == measure.subject.node && event.logic == measure.subject.logic
                };
                self.event_of[index] = Some(self.events.iter().position(is_same).unwrap_or_else(|| {
                    self.events.push(measure.subject.clone());
                    self.events.len() - 1
                }));
            }
        }
        measures
    }

    /// A limit keeps a positive index exactly if each of its pieces does.
    fn limit_pieces(&mut self, demands: &[Demand]) -> Vec<Vec<NodeId>> {
        let mut least_targets = vec![f64::INFINITY; self.events.len()];
        for part in demands.iter().flat_map(|demand| &demand.parts) {
            if let Part::Chance { event, target } = *part {
                least_targets[event] = least_targets[event].min(target);
            }
        }
        let pieces = |(event, target): (&Event, f64)| match target {
            f64::INFINITY => Vec::new(),
            ..=0.0 => vec![event.node],
            _ => lower_pieces(&mut self.model, event.node, MOST_LIMIT_PIECES),
        };
        self.events.iter().zip(least_targets).map(pieces).collect()
    }
}
