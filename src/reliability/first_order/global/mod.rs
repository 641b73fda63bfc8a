//! The search for every design point that matters: from the origin, on each branch of the formula, and from
//! wherever an exploration sees the other state.

pub mod convexity;
pub mod explore;
pub mod formula;
mod leads;
pub mod poles;

use self::explore::{Explorer, USUAL_POINTS, outer_radius};
use self::leads::Leads;
use super::proof::prove_one_state;
use super::search::descent::Stall;
use super::search::{Searcher, beside_origin, describe};
use super::{DesignPoint, Shape};
use crate::digits::digits;
use crate::model::{Answer, Context, NoAnswer, Reason, StandardModel};
use crate::numerics::vector::{distance, norm, scaled};

/// Searches from the exploration that may find nothing new before it is given up.
const PATIENCE: usize = 6;
const MOST_SEARCHES: usize = 64;
/// How far the exploration looks, in turn, while no design point is known.
const BLIND_REACHES: [f64; 4] = [4.0, 8.0, 16.0, 37.0];

#[derive(Clone, Debug)]
pub enum Nearest {
    /// Nearest first.
    Points(Vec<DesignPoint>),
    CannotFail(String),
    AlwaysFails(String),
}

/// The design points, and what limits the trust that they deserve.
#[derive(Clone, Debug)]
pub struct Survey {
    pub nearest: Nearest,
    /// How many combinations of branches were searched, if those were not all.
    pub branches_cut_at: Option<usize>,
    /// A point nearer than the design point at which the model has no value.
    pub undefined: Option<Vec<f64>>,
}

impl Survey {
    /// With nothing to add to it.
    pub fn of(nearest: Nearest) -> Self {
        Self { nearest, branches_cut_at: None, undefined: None }
    }
}

/// The design points of the model's first output. For a costly model there is one local search.
pub fn find_design_points(standard: &StandardModel, design: &[f64], context: &Context) -> Answer<Nearest> {
    survey(standard, design, context).map(|survey| survey.nearest)
}

pub fn survey(standard: &StandardModel, design: &[f64], context: &Context) -> Answer<Survey> {
    let is_local = standard.is_costly();
    let ended = |nearest| Ok(Survey::of(nearest));
    if is_local && let Some(proof) = prove_one_state(standard, design, 1.0) {
        return ended(Nearest::CannotFail(proof));
    }
    let mut function = standard.at(design);
    let origin = vec![0.0; standard.dimension()];
    let mut searcher = Searcher::new(&mut function, 0.0, context);
    let Some(side) = searcher.side() else { return Err(function.explain(&origin)) };
    let one_state = if side > 0.0 { Nearest::CannotFail } else { Nearest::AlwaysFails };
    if origin.is_empty() {
        let value = digits(function.value(&origin), 4);
        return ended(one_state(format!("it depends on no random variable, and its value is {value}")));
    }
    let first = if is_local { searcher.search_around(&origin) } else { searcher.search(&origin) };
    if is_local || first.is_ok() && formula::is_linear(standard) {
        return ended(Nearest::Points(vec![first.map_err(|stall| searcher.explain(&stall))?]));
    }
    if first.is_err()
        && let Some(proof) = prove_one_state(standard, design, side)
    {
        return ended(one_state(proof));
    }
    let mut hunt = Hunt { searcher, side, undefined: None, branches_cut_at: None };
    let stall = first.map(|point| hunt.keep(point)).err();
    if hunt.nearest() > 1e-6
        && let Some(point) = hunt.origin_on_border()
    {
        return ended(Nearest::Points(vec![point]));
    }
    hunt.search_branches();
    hunt.search_poles();
    hunt.explore(&mut Explorer::new(standard, design, USUAL_POINTS));
    context.continue_unless_interrupted()?;
    // Rounding can bring a bounded variable to its end, and g to a zero that it never truly reaches.
    let beyond = hunt.searcher.known.first().map(|point| scaled(1.5, &point.u));
    if beyond.is_some_and(|u| hunt.searcher.function.value(&u) == 0.0)
        && let Some(proof) = prove_one_state(standard, design, side)
    {
        return ended(one_state(proof));
    }
    hunt.conclude(stall)
}

/// The design points so far are the searcher's known ones, nearest first.
struct Hunt<'a> {
    searcher: Searcher<'a>,
    side: f64,
    undefined: Option<Vec<f64>>,
    branches_cut_at: Option<usize>,
}

impl Hunt<'_> {
    fn nearest(&self) -> f64 {
        self.searcher.known.first().map_or(f64::INFINITY, DesignPoint::distance)
    }

    /// Beyond this, a design point has under a thousandth of the nearest one's probability.
    fn reach(&self) -> f64 {
        (self.nearest().powi(2) + 14.0).sqrt()
    }

    /// True if the point is new. Of two that all but coincide, as on a rough surface, the nearer stays.
    fn keep(&mut self, point: DesignPoint) -> bool {
        let points = &mut self.searcher.known;
        let is_twin = |other: &DesignPoint| distance(&other.u, &point.u) < 0.1 * point.distance().max(0.1);
        let twin = points.iter().position(is_twin);
        match twin {
            Some(twin) if point.distance() < points[twin].distance() * (1.0 - 1e-8) => {
                drop(points.remove(twin))
            }
            Some(_) => return false,
            None => {}
        }
        // Equally near points stay in the order of their finding, whatever the rounding.
        let place = points.partition_point(|other| other.distance() <= point.distance() * (1.0 + 1e-8));
        points.insert(place, point);
        twin.is_none()
    }

    /// The origin itself, if the other state begins right beside it, as for x*y or at a jump.
    fn origin_on_border(&mut self) -> Option<DesignPoint> {
        let origin = vec![0.0; self.searcher.function.dimension()];
        let other = beside_origin(origin.len()).find(|u| self.searcher.is_other(u))?;
        let slopes = vec![0.0; self.searcher.function.design_inputs().len()];
        let point = DesignPoint::rough(other, self.side, Shape::Corner, f64::INFINITY, slopes);
        Some(DesignPoint { u: origin, beta: 0.0, ..point })
    }

    fn explore(&mut self, explorer: &mut Explorer) {
        for reach in BLIND_REACHES {
            if self.searcher.known.is_empty() {
                self.explore_to(explorer, reach);
            }
        }
        // A much nearer find calls for a closer look.
        let mut explored = f64::INFINITY;
        while self.reach() < 0.7 * explored {
            explored = self.reach();
            self.search_opposite();
            self.explore_to(explorer, explored);
        }
        while !self.searcher.known.is_empty() && self.look_beside_nearest(explorer) {}
    }

    /// On a rippled or stepped surface, the next hollow may be deeper. True if one was.
    fn look_beside_nearest(&mut self, explorer: &mut Explorer) -> bool {
        let (nearest, direction) = (self.nearest(), self.searcher.known[0].direction());
        if direction.len() == 1 || self.searcher.is_weary() || self.searcher.context.is_interrupted() {
            return false;
        }
        let samples = explorer.sample_cap(&direction, nearest * (1.0 - 3e-4));
        let depth = |index: usize| self.side * samples.values[index];
        let deepest = (0..samples.len())
            .filter(|&index| depth(index) < 0.0)
            .min_by(|&a, &b| depth(a).total_cmp(&depth(b)));
        deepest
            .and_then(|index| self.searcher.search_from_hit(&samples.point(index)))
            .map(|point| self.keep(point));
        self.nearest() < nearest * (1.0 - 2e-4)
    }

    /// A response that may go either way has a twin point, which random directions miss in many dimensions.
    fn search_opposite(&mut self) {
        let opposite = scaled(-self.reach(), &self.searcher.known[0].direction());
        if self.searcher.is_other(&opposite)
            && let Some(point) = self.searcher.search_from_hit(&opposite)
        {
            self.keep(point);
        }
    }

    fn explore_to(&mut self, explorer: &mut Explorer, reach: f64) {
        let outer = outer_radius(reach, self.searcher.function.dimension());
        let weights = self.searcher.known.first().map_or(&[][..], |point| &point.alpha);
        let samples = explorer.sample([0.0, outer], reach, weights);
        let gaps = (0..samples.len()).filter(|&i| samples.values[i].is_nan());
        if let Some(gap) = gaps.min_by(|&a, &b| samples.radii[a].total_cmp(&samples.radii[b]))
            && self.undefined.as_ref().is_none_or(|known| samples.radii[gap] < norm(known))
        {
            self.undefined = Some(samples.point(gap));
        }
        let mut leads = Leads::new(samples, self.side);
        self.searcher.known.iter().take(4 * MOST_SEARCHES).for_each(|point| leads.account_for(point));
        self.follow_hits(&mut leads);
        self.follow_near_misses(&mut leads, outer);
    }

    /// Searches from points of the other state that no design point accounts for.
    fn follow_hits(&mut self, leads: &mut Leads) {
        let mut patience = PATIENCE;
        for turn in 0..MOST_SEARCHES {
            let is_patient = patience > 0 && (turn < 2 || !self.searcher.is_weary());
            let Some(index) = leads.next_hit(self.nearest(), is_patient, turn % 2 == 0) else { break };
            let hit = leads.take(index);
            self.searcher.note_other(&hit);
            let found = self.searcher.search_from_hit(&hit);
            let is_useful = found
                .as_ref()
                .is_some_and(|point| point.shape != Shape::Ring && point.distance() < self.reach());
            if !(found.is_some_and(|point| self.keep_and_account(point, leads)) && is_useful) {
                patience = patience.saturating_sub(1);
            }
        }
    }

    /// A thin or small region may lie between the points, under the lowest of those around it.
    fn follow_near_misses(&mut self, leads: &mut Leads, outer: f64) {
        const BANDS: u32 = 3;
        for band in 1..=BANDS {
            let Some(index) = leads.lowest_miss(outer * f64::from(band) / f64::from(BANDS)) else { continue };
            if let Ok(point) = self.searcher.search(&leads.take(index)) {
                self.keep_and_account(point, leads);
            }
        }
    }

    fn keep_and_account(&mut self, point: DesignPoint, leads: &mut Leads) -> bool {
        let is_new = self.keep(point.clone());
        if is_new {
            leads.account_for(&point);
        }
        is_new
    }

    fn conclude(mut self, stall: Option<Stall>) -> Answer<Survey> {
        let is_nearer = |u: &Vec<f64>, nearest: f64| norm(u) + 1e-4 * norm(u).max(1.0) < nearest;
        if let Some(witness) = self.searcher.witness.clone().filter(|u| is_nearer(u, self.nearest())) {
            self.searcher.search_from_hit(&witness).map(|point| self.keep(point));
        }
        let nearest = self.nearest();
        if let Some(witness) = self.searcher.witness.take().filter(|u| is_nearer(u, nearest)) {
            let message = format!(
                "g changes sign at {}, a distance of {} from the origin, but no search converged to a design \
                 point as near; the limit surface is too rough for FORM, so use `reliability`",
                describe(self.searcher.function, &witness),
                digits(norm(&witness), 4),
            );
            return Err(NoAnswer::new(Reason::NotConverged, message));
        }
        let mut points = std::mem::take(&mut self.searcher.known);
        if points.is_empty() {
            return Err(self.nothing_found(stall));
        }
        points.retain(|point| point.beta.powi(2) <= nearest * nearest + 40.0);
        let undefined = self.undefined.filter(|u| norm(u) < nearest);
        Ok(Survey { nearest: Nearest::Points(points), branches_cut_at: self.branches_cut_at, undefined })
    }

    fn nothing_found(&mut self, stall: Option<Stall>) -> NoAnswer {
        // A search that ran into the edge of the model's domain cannot say what lies beyond.
        if let Some(gap) = self.undefined.take().filter(|u| norm(u) < BLIND_REACHES[1]) {
            let mut error = self.searcher.function.explain(&gap);
            error.message +=
                "; g does not change sign where it is defined, so say with `if` whether such points fail";
            return error;
        }
        let ending = stall.map_or(String::new(), |stall| {
            let value = digits(self.searcher.function.value(&stall.u), 4);
            format!(
                "; the search from the origin ended with g = {value} at {}",
                describe(self.searcher.function, &stall.u)
            )
        });
        let (reason, what) = if self.side > 0.0 {
            (Reason::NoFailureFound, "no failure was found")
        } else {
            (Reason::NotConverged, "the origin fails, and no safe point was found")
        };
        let advice = "check the sign and the units of the limit state, which fails where it is at most zero";
        NoAnswer::new(
            reason,
            format!("{what} out to 37 standard deviations, though none is ruled out{ending}; {advice}"),
        )
    }
}
