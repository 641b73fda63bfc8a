//! A trial sample from a mixture, kept whole so that it can be cut at any level.

use super::super::Cloud;
use super::super::columns::point;
use super::super::problem::{Problem, Worker};
use super::super::tally::{Gaps, Tally};
use super::mixture::Mixture;

pub struct Draw(Vec<Block>);

pub struct Block {
    u: Vec<f64>,
    g: Vec<f64>,
    ln_weights: Vec<f64>,
}

impl Draw {
    pub fn new(problem: &Problem, mixture: &Mixture, size: usize) -> Self {
        let (streams, lanes) = (problem.fresh_streams(), problem.lanes);
        let draw = |worker: &mut Worker, index: usize| {
            let count = lanes.min(size - index * lanes);
            mixture.draw(&mut streams.stream(index as u64), count, worker.points(count));
            worker.evaluate();
            let ln_weights = mixture.ln_weights(&worker.u, count);
            Block { u: std::mem::take(&mut worker.u), g: worker.g.clone(), ln_weights }
        };
        let draw = Self(problem.map(size.div_ceil(lanes), size as f64, &draw));
        let mut gaps = Gaps::default();
        for (block, lane) in draw.lanes().filter(|(block, lane)| block.g[*lane].is_nan()) {
            gaps.add(block.ln_weights[lane], point(&block.u, block.g.len(), lane));
        }
        problem.note_gaps(&gaps, size as u64);
        draw
    }

    fn lanes(&self) -> impl Iterator<Item = (&Block, usize)> {
        self.0.iter().flat_map(|block| (0..block.g.len()).map(move |lane| (block, lane)))
    }

    pub fn below(&self, level: f64) -> impl Iterator<Item = (&Block, usize)> {
        self.lanes().filter(move |(block, lane)| block.g[*lane] <= level)
    }

    pub fn tally(&self, level: f64) -> Tally {
        let terms = self.below(level).map(|(block, lane)| block.ln_weights[lane]).collect();
        Tally::of_logarithms(terms, self.lanes().count() as u64)
    }

    pub fn cloud_where(&self, is_wanted: &dyn Fn(f64) -> bool) -> Cloud {
        let mut cloud = Cloud::default();
        for (block, lane) in self.lanes().filter(|(block, lane)| is_wanted(block.g[*lane])) {
            cloud.push(point(&block.u, block.g.len(), lane), block.g[lane], block.ln_weights[lane]);
        }
        cloud
    }

    /// The value with one in so many of the points strictly below it.
    fn elite_level(&self, one_in: usize) -> f64 {
        let mut values: Vec<_> = self.below(f64::INFINITY).map(|(block, lane)| block.g[lane]).collect();
        let rank = values.len() / one_in;
        if values.is_empty() {
            0.0
        } else {
            values.select_nth_unstable_by(rank, f64::total_cmp).1.next_down()
        }
    }
}

/// The falling values of g that the updates aim at.
#[derive(Default)]
pub struct Levels {
    rounds: usize,
    lowest: Option<f64>,
    stalls: usize,
}

impl Levels {
    /// Zero once enough of the draw has `failed`; `None` if the levels have stopped falling short of any failure.
    pub fn next(&mut self, draw: &Draw, failed: &Tally, dimension: usize) -> Option<f64> {
        self.rounds += 1;
        let has_enough = failed.hits >= (failed.count / 20).min(40 + 5 * dimension as u64).max(1);
        // A normal density may never put a tenth of its points in a sharp corner, so later steps are bolder.
        let one_in = if self.rounds <= 3 { 10 } else { 32 };
        let level = if has_enough { 0.0 } else { draw.elite_level(one_in).max(0.0) };
        if self.lowest.is_none_or(|lowest| level < lowest) {
            self.lowest = Some(level);
        } else if level > 0.0 {
            self.stalls += 1;
        }
        if self.stalls > 4 { (failed.hits > 0).then_some(0.0) } else { Some(level) }
    }
}
