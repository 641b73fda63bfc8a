//! Points of a rare region of standard normal space, by one pass of subset simulation on a cheap function.

use crate::probability::Stream;
use crate::reliability::sampling::point_in_block;

const CHAINS: usize = 256;
const STEPS: usize = 8;
pub const COUNT: usize = CHAINS * STEPS;
/// Each level keeps an eighth, so the last has a probability of 2e-22.
const MOST_LEVELS: usize = 24;

/// A function of a block of so many points, stored by coordinate. The region is where it is at most zero.
pub type Margin<'a> = dyn Fn(&[f64], usize) -> Vec<f64> + 'a;

pub struct Particles {
    /// [`COUNT`] points, by coordinate.
    pub block: Vec<f64>,
    margins: Vec<f64>,
    /// The probability of the region that they are drawn from.
    pub mass: f64,
    /// If not, they are as near to the region as the levels came.
    pub is_reached: bool,
}

impl Particles {
    pub fn draw(dimension: usize, margin: &Margin, stream: &mut Stream) -> Self {
        let mut block = vec![0.0; dimension * COUNT];
        stream.fill_normal(&mut block);
        let mut particles = Self { margins: margin(&block, COUNT), block, mass: 1.0, is_reached: false };
        let mut stride = 0.7;
        for _ in 0..MOST_LEVELS {
            let mut sorted = particles.margins.clone();
            let level = sorted.select_nth_unstable_by(CHAINS - 1, f64::total_cmp).1.max(0.0);
            let inside: Vec<usize> = (0..COUNT).filter(|&i| particles.margins[i] <= level).collect();
            if inside.is_empty() {
                break;
            }
            particles.mass *= inside.len() as f64 / COUNT as f64;
            particles.spread_from(&inside, level, margin, &mut stride, stream);
            particles.is_reached = level == 0.0;
            if particles.is_reached {
                break;
            }
        }
        particles
    }

    /// The first `dimension` coordinates of one.
    pub fn point(&self, index: usize, dimension: usize) -> Vec<f64> {
        point_in_block(&self.block, COUNT, index).take(dimension).collect()
    }

    /// Chains that keep the normal density (Papaioannou and others 2015), with a stride that adapts.
    fn spread_from(
        &mut self,
        inside: &[usize],
        level: f64,
        margin: &Margin,
        stride: &mut f64,
        stream: &mut Stream,
    ) {
        let offset = stream.uniform();
        let seed = |chain: usize| {
            inside[((chain as f64 + offset) / CHAINS as f64 * inside.len() as f64) as usize % inside.len()]
        };
        let of_seeds = |column: &[f64]| (0..CHAINS).map(|chain| column[seed(chain)]).collect::<Vec<_>>();
        let mut states: Vec<f64> = self.block.chunks_exact(COUNT).flat_map(of_seeds).collect();
        let (mut margins, mut trials) = (of_seeds(&self.margins), states.clone());
        for step in 0..STEPS {
            stream.fill_normal(&mut trials);
            let memory = (1.0 - *stride * *stride).sqrt();
            trials
                .iter_mut()
                .zip(&states)
                .for_each(|(trial, state)| *trial = memory * state + *stride * *trial);
            let mut accepted = 0.0;
            for (chain, value) in
                margin(&trials, CHAINS).into_iter().enumerate().filter(|trial| trial.1 <= level)
            {
                (chain..states.len()).step_by(CHAINS).for_each(|slot| states[slot] = trials[slot]);
                margins[chain] = value;
                accepted += 1.0 / CHAINS as f64;
            }
            *stride = (*stride * f64::exp(accepted - 0.4)).min(1.0);
            for (column, states) in self.block.chunks_exact_mut(COUNT).zip(states.chunks_exact(CHAINS)) {
                column[step * CHAINS..][..CHAINS].copy_from_slice(states);
            }
            self.margins[step * CHAINS..][..CHAINS].copy_from_slice(&margins);
        }
    }
}
