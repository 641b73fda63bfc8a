//! The global part of the search: a grid, made finer where it is too coarse, gives the starts of local descents.

use std::sync::Arc;

use super::descent::{Descent, descend};
use super::{MOST_SEARCHED, Minimum, Place};
use crate::graph::BlockKernel;
use crate::graph::implicit::bracket::stagger;
use crate::graph::implicit::probe::{Batch, Frame, Probe};
use crate::graph::implicit::switches::Crossing;

/// The size beyond which a grid is not refined unasked.
const LARGEST_REFINED: usize = 40_000;
/// The grid points of all the lanes that are searched together.
const POINTS_AT_ONCE: usize = 8192;
/// The most descents from a first grid, and from a refined one.
const MOST_STARTS: [usize; 2] = [8, 32];
/// A value this many times larger than any on the grid comes from a pole.
const POLE: f64 = 1e9;
/// Takes a place to the other side of a jump.
const ACROSS: f64 = 8.0 * f64::EPSILON;

#[derive(Clone, Copy)]
#[expect(clippy::large_enum_variant, reason = "nearly every lane has the large one")]
pub enum Verdict {
    NowhereDefined,
    Unbounded(Place),
    Least(Descent),
}

pub struct Searcher {
    operator: Arc<Minimum>,
    expression: Frame,
    switches: Option<Frame>,
}

struct Grid {
    dimension: usize,
    /// Along each axis.
    points: usize,
    /// One point after another, with the first axis running fastest.
    places: Vec<f64>,
    most_starts: usize,
}

impl Grid {
    fn new(dimension: usize, points: usize, most_starts: usize) -> Self {
        let coordinate = |index: usize, axis| {
            let line = index / points.pow(axis) % points;
            let is_staggered = dimension == 1 && line < points - 1;
            (line as f64 + if is_staggered { stagger(line) } else { 0.0 }) / (points - 1) as f64
        };
        let place = |index| (0..dimension as u32).map(move |axis| coordinate(index, axis));
        Self {
            dimension,
            points,
            places: (0..points.pow(dimension as u32)).flat_map(place).collect(),
            most_starts,
        }
    }

    fn count(&self) -> usize {
        self.places.len() / self.dimension
    }

    fn spacing(&self) -> f64 {
        1.0 / (self.points - 1) as f64
    }

    fn finer(&self) -> Option<Self> {
        let most = (LARGEST_REFINED as f64).powf(1.0 / self.dimension as f64) as usize;
        let points = (self.points * if self.dimension == 1 { 8 } else { 4 } + 1).min(most);
        (2 * points > 3 * self.points).then(|| Self::new(self.dimension, points, MOST_STARTS[1]))
    }

    /// The descent from a grid point, if no neighbour along an axis is lower. An undefined value is infinite.
    #[inline]
    fn dip(&self, lane: usize, values: &[f64], index: usize) -> Option<Descent> {
        let (value, place) = (values[index], &self.places[index * self.dimension..][..self.dimension]);
        let (mut stride, mut deepest, mut likely) = (1, value, value);
        for (axis, &share) in place.iter().enumerate() {
            let before = (share > 0.0).then(|| values[index - stride] - value);
            let after = (share < 1.0).then(|| values[index + stride] - value);
            // Of a level stretch, only the first point counts.
            if value == f64::INFINITY
                || before.is_some_and(|rise| rise <= 0.0)
                || after.is_some_and(|rise| rise < 0.0)
            {
                return None;
            }
            if let Some((before, after)) =
                before.zip(after).filter(|(before, after)| (before + after).is_finite())
            {
                let share_at = |index: usize| self.places[index * self.dimension + axis];
                let (left, right) = (share - share_at(index - stride), share_at(index + stride) - share);
                // How low each chord gets when it is continued over the other cell; and the parabola's vertex.
                let (fall, rise) = (before / left, after / right);
                let tilt = (rise * left - fall * right) / (left + right);
                deepest -= (fall * right).max(rise * left);
                likely -= 0.25 * (left + right) * tilt * (tilt / (fall + rise));
            } else {
                deepest -= before.unwrap_or(0.0).max(after.unwrap_or(0.0));
            }
            stride *= self.points;
        }
        let mut start = [0.0; MOST_SEARCHED];
        start[..self.dimension].copy_from_slice(place);
        let mut descent = Descent::new(lane, start, value, self.spacing());
        (descent.deepest, descent.likely) = (deepest, likely);
        Some(descent)
    }

    /// Adds the dips that may hold the least value. True if there are so many that others may lie between.
    fn add_starts(&self, lane: usize, values: &[f64], starts: &mut Vec<Descent>) -> bool {
        let first = starts.len();
        let may_dip = |&index: &usize| index % self.points == 0 || values[index] < values[index - 1];
        starts.extend((0..values.len()).filter(may_dip).filter_map(|index| self.dip(lane, values, index)));
        let dips = &mut starts[first..];
        let enclosed = dips.iter().filter(|dip| dip.deepest.is_finite()).count();
        let is_rough = enclosed > (values.len() / 4usize.pow(self.dimension as u32) / 2).max(5);
        let least = dips.iter().fold(f64::INFINITY, |least, dip| least.min(dip.value));
        let rank = |dip: &Descent| if dip.deepest <= least { dip.likely } else { f64::INFINITY };
        dips.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        let kept = dips.iter().take(self.most_starts).filter(|dip| dip.deepest <= least).count();
        starts.truncate(first + kept);
        is_rough
    }
}

impl Searcher {
    pub(super) fn new(operator: Arc<Minimum>, expression: Frame) -> Self {
        let switches = operator.switches.as_ref().filter(|_| operator.body.bound_count == 1);
        Self { switches: switches.map(|switches| expression.with_body(&switches.body)), operator, expression }
    }

    pub fn run(&self, columns: &[&[f64]]) -> Vec<Verdict> {
        let mut probe = self.expression.probe(columns);
        let mut switch_probe = self.switches.as_ref().map(|frame| frame.probe(columns));
        let mut verdicts = vec![Verdict::NowhereDefined; probe.lane_count()];
        let mut lanes = probe.live_lanes();
        let mut next_grid =
            Some(Grid::new(self.operator.body.bound_count, self.operator.points, MOST_STARTS[0]));
        let mut batches = [Batch::default(), Batch::default()];
        while let Some(grid) = next_grid {
            let mut unresolved = Vec::new();
            for lanes in lanes.chunks(POINTS_AT_ONCE.div_ceil(grid.count())) {
                let crossings = match (&self.operator.switches, &mut switch_probe) {
                    (Some(switches), Some(probe)) => {
                        switches
                            .scan(probe, &lanes.iter().map(|&lane| (lane, [0.0, 1.0])).collect::<Vec<_>>())
                            .crossings
                    }
                    _ => Vec::new(),
                };
                unresolved.extend(search(
                    &mut probe,
                    &grid,
                    (lanes, &crossings),
                    &mut batches,
                    &mut verdicts,
                ));
            }
            lanes = unresolved;
            next_grid = if lanes.is_empty() || self.operator.body.is_costly { None } else { grid.finer() };
        }
        verdicts
    }
}

/// Improves the verdicts of these lanes, and returns those for which the grid proved too coarse.
fn search(
    probe: &mut Probe,
    grid: &Grid,
    (lanes, crossings): (&[usize], &[Crossing]),
    [scan, batch]: &mut [Batch; 2],
    verdicts: &mut [Verdict],
) -> Vec<usize> {
    scan.clear();
    lanes.iter().for_each(|&lane| scan.extend(lane, grid.count(), grid.places.iter().copied()));
    for crossing in crossings {
        scan.extend(
            crossing.lane,
            3,
            [0.0, -ACROSS, ACROSS].into_iter().map(|side| (crossing.x + side).clamp(0.0, 1.0)),
        );
    }
    probe.evaluate(scan);
    scan.values.iter_mut().for_each(|value| *value = if value.is_nan() { f64::INFINITY } else { *value });
    let (mut starts, mut is_rough) = (Vec::new(), Vec::with_capacity(lanes.len()));
    let mut marks = crossings.iter().zip((lanes.len() * grid.count()..).step_by(3)).peekable();
    for (&lane, values) in lanes.iter().zip(scan.values.chunks(grid.count())) {
        let first = starts.len();
        is_rough.push(grid.add_starts(lane, values, &mut starts));
        let from_grid = starts.len();
        while let Some((crossing, at)) = marks.next_if(|(crossing, _)| crossing.lane == lane) {
            let best = (at..at + 3).min_by(|&a, &b| scan.values[a].total_cmp(&scan.values[b])).unwrap_or(at);
            let cell = grid.places[1..grid.points - 1].partition_point(|&x| x <= crossing.x);
            if scan.values[best] <= values[cell].min(values[cell + 1]) && scan.values[best] < f64::INFINITY {
                let mut place = [0.0; MOST_SEARCHED];
                place[0] = scan.places()[best];
                let mut start = Descent::new(lane, place, scan.values[best], grid.spacing());
                start.is_at_switch = true;
                starts.push(start);
            }
        }
        drop_starts_beside_switches(&mut starts, first, from_grid, grid.spacing());
    }
    descend(probe, &mut starts, batch);
    let (mut rest, mut unresolved) = (&starts[..], Vec::new());
    for ((&lane, values), is_rough) in lanes.iter().zip(scan.values.chunks(grid.count())).zip(is_rough) {
        let own;
        (own, rest) = rest.split_at(rest.iter().take_while(|start| start.lane == lane).count());
        own.iter().for_each(|found| improve(&mut verdicts[lane], found, values));
        // A smooth dip that is deeper than its neighbours allow is narrower than the grid can see.
        let is_surprise = |found: &Descent| {
            found.is_smooth && found.is_inside(grid.dimension) && found.value < found.deepest
        };
        if is_rough || grid.dimension == 1 && own.iter().any(is_surprise) {
            unresolved.push(lane);
        }
    }
    unresolved
}

/// A dip of the grid that a lower switch explains needs no descent of its own, which would be a slow one.
fn drop_starts_beside_switches(starts: &mut Vec<Descent>, first: usize, from_grid: usize, spacing: f64) {
    let switch_count = starts.len() - from_grid;
    for k in (first..from_grid).rev() {
        let explains = |switch: &Descent| {
            (switch.place[0] - starts[k].place[0]).abs() < spacing && switch.value <= starts[k].value
        };
        if starts[starts.len() - switch_count..].iter().any(explains) {
            starts.remove(k);
        }
    }
}

fn improve(verdict: &mut Verdict, found: &Descent, grid_values: &[f64]) {
    let is_pole = || {
        let finite = grid_values.iter().filter(|value| value.is_finite());
        let largest = finite.fold(0.0f64, |largest, value| largest.max(value.abs()));
        largest > 0.0 && found.value < -POLE * largest
    };
    *verdict = match *verdict {
        Verdict::Unbounded(_) => *verdict,
        _ if found.value == f64::NEG_INFINITY || !found.is_smooth && !found.is_at_switch && is_pole() => {
            Verdict::Unbounded(found.place)
        }
        Verdict::Least(best) if best.value <= found.value => *verdict,
        _ => Verdict::Least(*found),
    }
}

impl BlockKernel for Searcher {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        outputs.iter_mut().for_each(|output| output.fill(f64::NAN));
        for (lane, verdict) in self.run(arguments).into_iter().enumerate() {
            if let Verdict::Least(found) = verdict {
                outputs[0][lane] = found.value;
                outputs[1..].iter_mut().zip(found.place).for_each(|(output, share)| output[lane] = share);
            }
        }
    }
}
