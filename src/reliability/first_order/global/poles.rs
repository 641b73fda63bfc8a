//! Beside a pole of g lies a band of the other state, which may be too thin to be hit by chance.

use super::Hunt;
use super::explore::{Explorer, has_solver, outer_radius};
use crate::graph::{Binary, Graph, Interval, Node, NodeId, Unary};
use crate::model::StandardModel;
use crate::numerics::roots::brent;
use crate::numerics::vector::{norm, scaled};
use crate::reliability::first_order::search::descent::{Descent, Region};

const MOST_POLES: usize = 16;
const POINTS: usize = 1024;
/// The places at which one pole is looked at. A branch of g may hide it at most of them.
const MOST_PLACES: usize = 96;
/// The searches from beside one pole that may find nothing nearer.
const PATIENCE: usize = 3;
/// Farther out, no probability is left.
const FARTHEST: f64 = 37.0;

impl Hunt<'_> {
    pub(super) fn search_poles(&mut self) {
        let (standard, design) =
            (self.searcher.function.standard().clone(), self.searcher.function.design().to_vec());
        let mut inner = Vec::new();
        for divisor in vanishing_divisors(&standard, &design, self.reach()) {
            let mut zeros = self.zeros(&divisor, &design);
            zeros.extend(zeros_beside(&divisor, &design, &inner));
            let mut hits: Vec<_> = zeros.iter().filter_map(|zero| self.hit_beside(zero)).collect();
            hits.sort_by(|a, b| norm(a).total_cmp(&norm(b)));
            self.follow_pole_hits(&hits);
            zeros.sort_by(|a, b| norm(a).total_cmp(&norm(b)));
            inner.extend(zeros.into_iter().step_by(4).take(MOST_PLACES / 4));
        }
    }

    /// Points within reach at which a divisor changes sign: the nearest, and some in all directions.
    fn zeros(&mut self, divisor: &StandardModel, design: &[f64]) -> Vec<Vec<f64>> {
        let (mut function, origin) = (divisor.at(design), vec![0.0; divisor.dimension()]);
        let (at_origin, reach) = (function.value(&origin), self.reach().min(FARTHEST));
        let nearest = Descent::new(&mut function, Region::ZERO).run(&origin, self.searcher.context);
        let mut zeros: Vec<_> = nearest.into_iter().map(|footing| footing.u).collect();
        let mut explorer = Explorer::new(divisor, design, POINTS);
        // A near zero may enclose so little that only a close pattern meets it.
        for reach in [reach, 0.5 * reach.min(8.0)] {
            let samples = explorer.sample([0.0, outer_radius(reach, origin.len())], reach, &[]);
            let beyond: Vec<_> =
                (0..samples.len()).filter(|&i| samples.values[i] * at_origin < 0.0).collect();
            // The samples rise in radius. Every one of the first is taken, and ever fewer of the rest.
            let spread = |k: usize| k + beyond.len().saturating_sub(MOST_PLACES) * k * k / MOST_PLACES.pow(2);
            for &index in (0..MOST_PLACES).map_while(|k| beyond.get(spread(k))) {
                let point = samples.point(index);
                let share = brent(&mut |share| function.value(&scaled(share, &point)), 0.0, 1.0, 1e-10);
                zeros.extend(share.map(|share| scaled(share, &point)));
            }
        }
        zeros.retain(|zero| norm(zero) < reach);
        zeros
    }

    /// The nearest point of the other state on the ray through a pole, close beside it.
    fn hit_beside(&mut self, pole: &[f64]) -> Option<Vec<f64>> {
        ladder(0.04).map(|share| scaled(share, pole)).find(|u| self.searcher.is_other(u))
    }

    /// `hits` rise in distance. The first is noted, so that no answer may lie beyond it.
    fn follow_pole_hits(&mut self, hits: &[Vec<f64>]) {
        let mut patience = PATIENCE;
        for hit in hits {
            let nearest = self.nearest();
            if patience == 0 || self.searcher.context.is_interrupted() {
                break;
            }
            self.searcher.note_other(hit);
            self.searcher.search_from_hit(hit).map(|point| self.keep(point));
            patience -= usize::from(self.nearest() > nearest * (1.0 - 1e-6));
        }
    }
}

/// Numbers that close in on one from `widest` below it, and then draw as far away above it.
fn ladder(widest: f64) -> impl Iterator<Item = f64> + Clone {
    let gaps = (0..16).map(move |k| widest * 0.4_f64.powi(k));
    gaps.clone().map(|gap| 1.0 - gap).chain(gaps.rev().map(|gap| 1.0 + gap))
}

/// A divisor that has poles of its own passes through zero right beside them.
fn zeros_beside(divisor: &StandardModel, design: &[f64], inner_poles: &[Vec<f64>]) -> Vec<Vec<f64>> {
    if poles(divisor.graph(), divisor.outputs()[0]).is_empty() {
        return Vec::new();
    }
    let (mut function, mut zeros) = (divisor.at(design), Vec::new());
    for pole in inner_poles {
        let mut along = |share: f64| function.value(&scaled(share, pole));
        let rungs = ladder(0.6);
        let shares = rungs.clone().zip(rungs.skip(1)).filter_map(|(a, b)| brent(&mut along, a, b, 1e-10));
        zeros.extend(shares.map(|share| scaled(share, pole)));
    }
    zeros
}

/// The quantities at whose zeros the first output has a pole, if they may have one within `reach` of the origin.
/// One that stands in another comes before it.
pub fn vanishing_divisors(standard: &StandardModel, design: &[f64], reach: f64) -> Vec<StandardModel> {
    let poles = poles(standard.graph(), standard.outputs()[0]);
    if poles.is_empty() {
        return Vec::new();
    }
    let divisors = standard.derive(&mut |graph, _| poles.iter().map(|&pole| divisor(graph, pole)).collect());
    let ranges = divisors.tape().enclose(&standard.box_of(reach, design));
    // Of a solver's output nothing is known, and looking along each would take many solutions.
    let has_solver = has_solver(standard);
    let may_vanish = |(_, range): &(usize, &Interval)| {
        range.lower < 0.0 && range.upper > 0.0 && (range.defined || !has_solver)
    };
    ranges
        .iter()
        .enumerate()
        .filter(may_vanish)
        .take(MOST_POLES)
        .map(|(index, _)| divisors.only(index))
        .collect()
}

/// The nodes under `root` that are infinite where some random quantity passes through a value.
fn poles(graph: &Graph, root: NodeId) -> Vec<NodeId> {
    let mut seen = rustc_hash::FxHashSet::default();
    let is_new_pole = |&id: &NodeId| match graph.node(id) {
        Node::Binary(Binary::Divide, _, x) | Node::Unary(Unary::PowerInt(..0), x) => {
            graph.reads(x).random && seen.insert(x)
        }
        Node::Unary(Unary::Tan, x) => graph.reads(x).random,
        _ => false,
    };
    graph.reachable(&[root]).into_iter().filter(is_new_pole).collect()
}

/// What changes sign at a pole.
fn divisor(graph: &mut Graph, pole: NodeId) -> NodeId {
    match graph.node(pole) {
        Node::Unary(Unary::Tan, angle) => graph.unary(Unary::Cos, angle, graph.span(pole)),
        _ => graph.operands(pole).next_back().unwrap_or(pole),
    }
}
