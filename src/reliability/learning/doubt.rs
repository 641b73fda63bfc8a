//! How far the surrogate's probability may be from the true one, and which runs would narrow that most.
//!
//! Subset simulation with the surrogate's error as one more normal coordinate draws points in proportion to
//! their density times their chance of failing. Those whose sign is in doubt are the candidates.

use nalgebra::DMatrix;

use super::belief::Belief;
use super::particles::{COUNT, Particles};
use super::runs::Runs;
use crate::numerics::special::normal_cdf;
use crate::probability::Stream;

const CANDIDATES: usize = 200;
/// Functions drawn from the surrogate's belief.
const PATHS: usize = 400;
/// Of the interval, in units of the probability that is expected to be misjudged.
const LEAST_ARM: f64 = 0.75;

pub struct Doubt {
    /// 1 if failure is the rarer state, and -1 if survival is. All else here is about the rarer state.
    pub side: f64,
    /// Its rough probability on the surrogate.
    pub probability: f64,
    /// The 95% interval of the true probability less that one, as parts of it.
    pub errors: [f64; 2],
    /// Whether the surrogate gives it any chance at all.
    pub is_conceivable: bool,
    /// A point where it is about as sure as it typically is, to see it happen on the true model.
    pub witness: Vec<f64>,
    candidates: Vec<Vec<f64>>,
    correlations: DMatrix<f64>,
}

impl Doubt {
    pub fn assess(belief: &Belief, runs: &Runs, stream: &mut Stream) -> Self {
        let dimension = runs.points[0].len();
        let side = rarer_side(belief, dimension, stream);
        let margin = |block: &[f64], count: usize| -> Vec<f64> {
            let (points, errors) = block.split_at(dimension * count);
            belief.margins(points, errors).into_iter().map(|margin| side * margin).collect()
        };
        let particles = Particles::draw(dimension + 1, &margin, stream);
        let scores: Vec<_> = belief
            .scores(&particles.block[..dimension * COUNT], COUNT)
            .into_iter()
            .map(|(z, mode)| (side * z, mode))
            .collect();
        // A particle stands for a probability of mass/COUNT over its chance of being in the rarer state.
        let share = particles.mass / COUNT as f64;
        let inside = scores.iter().filter(|score| score.0 <= 0.0).map(|score| share / normal_cdf(-score.0));
        let probability = if particles.is_reached { inside.sum::<f64>() } else { 0.0 };
        let is_open: Vec<bool> = (0..COUNT)
            .map(|i| runs.gaps.is_empty() || runs.clearance(&particles.point(i, dimension)) > 0.0)
            .collect();
        let misjudged = |i: usize| {
            let odds =
                if scores[i].0 > 0.0 { 1.0 } else { normal_cdf(scores[i].0) / normal_cdf(-scores[i].0) };
            if is_open[i] { odds } else { 0.0 }
        };
        let weights: Vec<f64> = (0..COUNT).map(misjudged).collect();
        let expected = share * weights.iter().sum::<f64>();
        let picks = resample(&weights, stream);
        let candidates: Vec<_> = picks.iter().map(|&i| particles.point(i, dimension)).collect();
        let picked: Vec<_> = picks.iter().map(|&i| scores[i]).collect();
        let correlations = correlations(belief, &candidates, &picked);
        // A region that is unlikely to fail, but would matter if it did, escapes the quantiles and not the mean.
        let [low, high] = path_quantiles(&correlations, &picked, stream);
        let errors =
            [low.min(-LEAST_ARM), high.max(LEAST_ARM)].map(|multiple| multiple * expected / probability);
        let mut order: Vec<usize> = (0..COUNT).collect();
        order.sort_by(|&a, &b| is_open[b].cmp(&is_open[a]).then(scores[a].0.total_cmp(&scores[b].0)));
        Self {
            side,
            probability,
            errors: if probability > 0.0 { errors } else { [-1.0, f64::INFINITY] },
            is_conceivable: particles.is_reached,
            witness: particles.point(order[COUNT / 4], dimension),
            candidates,
            correlations,
        }
    }

    /// The larger arm of the interval.
    pub fn error(&self) -> f64 {
        self.errors[1].max(-self.errors[0])
    }

    /// Up to `count` points, each the one whose value would take most from the deviations at all the candidates.
    pub fn best_runs(mut self, count: usize) -> Vec<Vec<f64>> {
        let (size, mut chosen) = (self.candidates.len(), Vec::new());
        while chosen.len() < count {
            let variances: Vec<f64> = (0..size).map(|i| self.correlations[(i, i)].max(0.0)).collect();
            let column = |j: usize| &self.correlations.as_slice()[j * size..][..size];
            let left = |j: usize| -> f64 {
                let pairs = variances.iter().zip(column(j));
                pairs
                    .map(|(variance, shared)| (variance - shared * shared / variances[j]).max(0.0).sqrt())
                    .sum()
            };
            let rated = (0..size).filter(|&j| variances[j] > 1e-4).map(|j| (j, left(j)));
            let Some((best, _)) = rated.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            let shared = self.correlations.column(best).into_owned();
            self.correlations.ger(-1.0 / variances[best], &shared, &shared, 1.0);
            if !chosen.contains(&self.candidates[best]) {
                chosen.push(self.candidates[best].clone());
            }
        }
        if chosen.is_empty() { vec![self.witness] } else { chosen }
    }
}

fn rarer_side(belief: &Belief, dimension: usize, stream: &mut Stream) -> f64 {
    const TRIALS: usize = 128;
    let mut block = vec![0.0; dimension * TRIALS];
    stream.fill_normal(&mut block);
    let failures = belief.scores(&block, TRIALS).iter().filter(|score| score.0 <= 0.0).count();
    if 2 * failures > TRIALS { -1.0 } else { 1.0 }
}

/// Indices in proportion to their weights; none if all are zero.
fn resample(weights: &[f64], stream: &mut Stream) -> Vec<usize> {
    let spacing = weights.iter().sum::<f64>() / CANDIDATES as f64;
    let (mut picks, mut ahead) = (Vec::new(), stream.uniform() * spacing);
    for (index, weight) in weights.iter().enumerate() {
        ahead -= weight;
        while ahead < 0.0 && picks.len() < CANDIDATES {
            picks.push(index);
            ahead += spacing;
        }
    }
    picks
}

/// Of the errors at the candidates. Those of different modes are taken as independent.
fn correlations(belief: &Belief, candidates: &[Vec<f64>], scores: &[(f64, usize)]) -> DMatrix<f64> {
    let mut all = DMatrix::zeros(candidates.len(), candidates.len());
    for (index, mode) in belief.modes.iter().enumerate() {
        let own: Vec<usize> = (0..candidates.len()).filter(|&i| scores[i].1 == index).collect();
        if own.is_empty() {
            continue;
        }
        let part = mode.error_correlations(&own.iter().map(|&i| candidates[i].clone()).collect::<Vec<_>>());
        for (&j, column) in own.iter().zip(part.as_slice().chunks_exact(own.len())) {
            own.iter().zip(column).for_each(|(&i, entry)| all[(i, j)] = entry.clamp(-1.0, 1.0));
        }
    }
    all
}

/// The 95% interval of the error in the probability, in units of the probability that is expected to be misjudged.
fn path_quantiles(correlations: &DMatrix<f64>, scores: &[(f64, usize)], stream: &mut Stream) -> [f64; 2] {
    let size = scores.len();
    let factor = |jitter: f64| (correlations + DMatrix::identity(size, size) * jitter).cholesky();
    let Some(factor) = [1e-4, 1e-2, 0.3].into_iter().filter(|_| size > 0).find_map(factor) else {
        // What errors that all lean one way would give.
        return [-2.5, 2.5];
    };
    let mut normals = DMatrix::zeros(size, PATHS);
    stream.fill_normal(normals.as_mut_slice());
    let gains: Vec<f64> =
        scores.iter().map(|&(z, _)| z.signum() / (size as f64 * normal_cdf(-z.abs()))).collect();
    let change = |errors: &[f64]| -> f64 {
        let flipped = scores.iter().zip(errors).map(|(&(z, _), error)| (z + error <= 0.0) != (z <= 0.0));
        flipped.zip(&gains).filter(|(is_flipped, _)| *is_flipped).map(|(_, gain)| gain).sum()
    };
    let mut changes: Vec<f64> =
        (factor.unpack() * normals).as_slice().chunks_exact(size).map(change).collect();
    changes.sort_by(f64::total_cmp);
    [changes[PATHS / 40], changes[PATHS - 1 - PATHS / 40]]
}
