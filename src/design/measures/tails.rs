//! The rare sides of the switches in an expression, which may carry its mean and which plain points never reach.

use super::margins::{Margin, Margins};
use crate::model::{Context, Reason, StandardModel};
use crate::numerics::special::normal_cdf;
use crate::numerics::vector::{distance, dot, norm, scaled};
use crate::reliability::first_order::{Nearest, find_design_points, local_design_point};

/// Points about the origin serve a nearer switch, and a farther one has a probability below 1e-32.
const RARE: std::ops::Range<f64> = 2.0..12.0;
/// Up to here the finest points about the origin still show how little they know.
const WITHIN_SIGHT: f64 = 3.5;
const MOST_CENTRES: usize = 15;
/// More switches than this get a local search each, but never a joint one, whose design point is a corner.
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
    let Margins { standard: switches, kinds, is_complete } = Margins::new(standard, design);
    let (mut tails, mut points) = (Tails { is_unsure: !is_complete, ..Tails::default() }, Vec::new());
    let are_few = kinds.iter().filter(|kind| !kind.is_joint).count() <= MOST_GLOBAL_SEARCHES;
    for (output, kind) in kinds.into_iter().enumerate() {
        let switch = switches.only(output);
        let found = if are_few || kind.is_joint {
            find_design_points(&switch, design, context)
        } else {
            local_design_point(&mut switch.at(design), &vec![0.0; switch.dimension()], context)
                .map(|point| Nearest::Points(vec![point]))
        };
        match found {
            Ok(Nearest::Points(found)) => points.extend(found.into_iter().map(|point| (point.u, kind))),
            Ok(_) => {}
            Err(error) => tails.is_unsure |= error.reason != Reason::NoFailureFound,
        }
    }
    let mut function = standard.at(design);
    let weighed = |(u, kind): (Vec<f64>, Margin)| {
        // The tail's own length is one over the index.
        let [near, far] = [-1.0, 1.0].map(|side| function.value(&scaled(1.0 + side / dot(&u, &u), &u)));
        let weight = ((far - near).abs() * normal_cdf(-norm(&u))).max(0.0);
        (weight > 0.0 || !kind.is_part).then_some((weight, u))
    };
    let mut points: Vec<_> =
        points.into_iter().filter(|(u, _)| RARE.contains(&norm(u))).filter_map(weighed).collect();
    points.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (weight, u) in points {
        if tails.centres.iter().any(|c| distance(c, &u) < 1.0) {
            continue;
        } else if tails.centres.len() < MOST_CENTRES {
            tails.centres.push(u);
        } else if norm(&u) > WITHIN_SIGHT {
            tails.left_out += weight;
        }
    }
    tails
}
