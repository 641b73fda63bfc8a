//! The rare sides of the switches in an expression, which may carry its mean and which plain points never reach.

use crate::graph::{Binary, Graph, Node, NodeId, Unary};
use crate::model::{Context, Reason, StandardModel};
use crate::numerics::special::normal_cdf;
use crate::numerics::vector::{dot, norm, scaled};
use crate::reliability::first_order::{Nearest, find_design_points, local_design_point};

/// Points about the origin serve a nearer switch, and a farther one has a probability below 1e-32.
const RARE: std::ops::Range<f64> = 2.0..12.0;
/// Up to here the finest points about the origin still show how little they know.
const WITHIN_SIGHT: f64 = 3.5;
const MOST_CENTRES: usize = 15;
/// More switches than this get a local search each.
const MOST_GLOBAL_SEARCHES: usize = 32;

#[derive(Default)]
pub struct Tails {
    /// The design points of the rare switches, weightiest first.
    pub centres: Vec<Vec<f64>>,
    /// About how much of the mean lies beyond switches that are out of sight and have no centre.
    pub left_out: f64,
    /// Whether the search for some switch failed.
    pub is_unsure: bool,
}

pub fn tails(standard: &StandardModel, design: &[f64], context: &Context) -> Tails {
    let (mut tails, mut points) = (Tails::default(), Vec::new());
    let switches = standard.uncounted().derive(&mut margins);
    let count = switches.outputs().len();
    for switch in (0..count).map(|output| switches.only(output)) {
        let found = if count <= MOST_GLOBAL_SEARCHES {
            find_design_points(&switch, design, context)
        } else {
            local_design_point(&mut switch.at(design), &vec![0.0; switch.dimension()], context)
                .map(|point| Nearest::Points(vec![point]))
        };
        match found {
            Ok(Nearest::Points(found)) => points.extend(found.into_iter().map(|point| point.u)),
            Ok(_) => {}
            Err(error) => tails.is_unsure |= error.reason != Reason::NoFailureFound,
        }
    }
    let mut function = standard.at(design);
    let weighed = |u: Vec<f64>| {
        // The tail's own length is one over the index.
        let [near, far] = [-1.0, 1.0].map(|side| function.value(&scaled(1.0 + side / dot(&u, &u), &u)));
        (((far - near).abs() * normal_cdf(-norm(&u))).max(0.0), u)
    };
    let mut points: Vec<_> = points.into_iter().filter(|u| RARE.contains(&norm(u))).map(weighed).collect();
    points.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (weight, u) in points {
        if tails.centres.iter().any(|c| dot(c, c) - 2.0 * dot(c, &u) + dot(&u, &u) < 1.0) {
            continue;
        } else if tails.centres.len() < MOST_CENTRES {
            tails.centres.push(u);
        } else if norm(&u) > WITHIN_SIGHT {
            tails.left_out += weight;
        }
    }
    tails
}

/// For each random switch under `roots`, what changes sign there. Joined conditions count as one more.
fn margins(graph: &mut Graph, roots: &[NodeId]) -> Vec<NodeId> {
    let (mut of_conditions, mut margins) = (rustc_hash::FxHashMap::default(), Vec::new());
    for id in graph.reachable(roots) {
        let (span, known) = (graph.span(id), |condition| of_conditions.get(&condition).copied());
        let margin = match graph.node(id) {
            _ if !graph.reads(id).random => continue,
            Node::Unary(Unary::Abs | Unary::Sign, x) => x,
            Node::Binary(Binary::Min | Binary::Max | Binary::Less | Binary::LessOrEqual, a, b) => {
                graph.binary(Binary::Subtract, a, b, span)
            }
            Node::Unary(Unary::Not, x) if let Some(x) = known(x) => graph.unary(Unary::Negate, x, span),
            Node::Binary(join @ (Binary::And | Binary::Or), a, b)
                if let Some((a, b)) = known(a).zip(known(b)) =>
            {
                graph.binary(if join == Binary::And { Binary::Max } else { Binary::Min }, a, b, span)
            }
            _ => continue,
        };
        of_conditions.insert(id, margin);
        margins.push(margin);
    }
    margins
}
