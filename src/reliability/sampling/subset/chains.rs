//! Markov chains, one a lane, that wander where g is under a level.

use super::super::Cloud;
use super::super::problem::Worker;
use super::super::tally::Gaps;
use crate::numerics::kernels::vectorized;
use crate::probability::Stream;

/// An even choice of at most `capacity` among the states that are at or under `level`.
pub struct Survivors {
    pub level: f64,
    capacity: usize,
    pub kept: Cloud,
    /// The states that were under the level, and all that were offered.
    pub passed: u64,
    pub offered: u64,
}

impl Survivors {
    pub fn new(level: f64, capacity: usize) -> Self {
        Self { level, capacity, kept: Cloud::default(), passed: 0, offered: 0 }
    }

    pub fn fraction(&self) -> f64 {
        self.passed as f64 / self.offered.max(1) as f64
    }

    pub fn offer(&mut self, chains: &Chains, stream: &mut Stream) {
        self.offered += chains.g.len() as u64;
        for (lane, &g) in chains.g.iter().enumerate().filter(|(_, g)| **g <= self.level) {
            let point = super::super::columns::point(&chains.u, chains.g.len(), lane);
            self.passed += 1;
            if self.kept.len() < self.capacity {
                self.kept.push(point, g, 0.0);
            } else {
                let place = (stream.uniform() * self.passed as f64) as usize;
                if place < self.capacity {
                    self.kept.replace(place, point, g);
                }
            }
        }
    }
}

pub struct Chains {
    u: Vec<f64>,
    g: Vec<f64>,
    /// They stay at or under this. `None` draws afresh from the variables' own distribution at every step.
    bound: Option<f64>,
}

impl Chains {
    pub fn unbounded(lanes: usize) -> Self {
        Self { u: Vec::new(), g: vec![0.0; lanes], bound: None }
    }

    /// Starts from the survivors of a level, each of which leads the same number of chains on average.
    pub fn from_survivors(survivors: &Survivors, lanes: usize, stream: &mut Stream) -> Self {
        let (seeds, offset) = (&survivors.kept, stream.uniform());
        let seed = |lane| {
            (((lane as f64 + offset) * seeds.len() as f64 / lanes as f64) as usize).min(seeds.len() - 1)
        };
        let indices: Vec<_> = (0..lanes).map(seed).collect();
        let g = indices.iter().map(|&index| seeds.values[index]).collect();
        Self { u: seeds.block(&indices), g, bound: Some(survivors.level) }
    }

    /// One step of every chain, by a move that keeps the normal density (Papaioannou and others 2015), with a
    /// stride up to 1 for each coordinate. Gives the share accepted. An undefined point adds `exp(ln_weight)` to `gaps`.
    pub fn step(
        &mut self,
        worker: &mut Worker,
        stream: &mut Stream,
        strides: &[f64],
        ln_weight: f64,
        gaps: &mut Gaps,
    ) -> f64 {
        let lanes = self.g.len();
        stream.fill_normal(worker.points(lanes));
        if self.bound.is_some() {
            propose(&self.u, strides, lanes, &mut worker.u);
        }
        worker.evaluate();
        for lane in (0..lanes).filter(|&lane| worker.g[lane].is_nan()) {
            gaps.add(ln_weight, worker.point(lane));
        }
        let Some(bound) = self.bound else {
            std::mem::swap(&mut self.u, &mut worker.u);
            std::mem::swap(&mut self.g, &mut worker.g);
            return 1.0;
        };
        accept(&mut self.u, &worker.u, &worker.g, bound);
        accept(&mut self.g, &worker.g, &worker.g, bound);
        worker.g.iter().filter(|&&g| g <= bound).count() as f64 / lanes as f64
    }
}

vectorized! {
    fn propose(current: &[f64], strides: &[f64], lanes: usize, noise: &mut [f64]) {
        for ((noise, current), stride) in noise.chunks_exact_mut(lanes).zip(current.chunks_exact(lanes)).zip(strides) {
            let memory = (1.0 - stride * stride).sqrt();
            for (noise, current) in noise.iter_mut().zip(current) {
                *noise = memory * current + stride * *noise;
            }
        }
    }

    fn accept(current: &mut [f64], proposed: &[f64], g: &[f64], bound: f64) {
        for (current, proposed) in current.chunks_exact_mut(g.len()).zip(proposed.chunks_exact(g.len())) {
            for ((current, &proposed), &g) in current.iter_mut().zip(proposed).zip(g) {
                *current = if g <= bound { proposed } else { *current };
            }
        }
    }
}
