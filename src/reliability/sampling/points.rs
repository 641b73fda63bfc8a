//! Sets of standard normal points that can be drawn in any order, a block at a time.

use rand::Rng;

use crate::numerics::kernels::{self, vectorized};
use crate::probability::Stream;
use crate::probability::sobol::{MOST_DIMENSIONS, Sobol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampler {
    Random,
    LatinHypercube,
    Sobol,
}

/// One replicate of a plan that spreads its points more evenly than chance would.
pub enum PointSet {
    /// Each coordinate has its own shuffle of `size` strata, which is computed and never stored.
    Hypercube { size: u32, keys: Vec<[u32; 3]> },
    /// Coordinates beyond the sequence's last are random.
    Sobol(Sobol),
}

impl PointSet {
    pub fn hypercube(dimension: usize, size: u32, stream: &mut Stream) -> Self {
        let key = |_| [stream.next_u32(), stream.next_u32(), (stream.next_u64() % u64::from(size)) as u32];
        Self::Hypercube { size, keys: (0..dimension).map(key).collect() }
    }

    pub fn sobol(dimension: usize, stream: &mut Stream) -> Self {
        let sequence = Sobol::new(dimension.min(MOST_DIMENSIONS), stream.next_u64());
        Self::Sobol(sequence.expect("the dimension is within the table"))
    }

    /// Writes `count` points from number `first` on, stored by coordinate.
    pub fn fill(&self, first: u64, count: usize, stream: &mut Stream, u: &mut [f64]) {
        for (j, column) in u.chunks_exact_mut(count).enumerate() {
            match self {
                Self::Sobol(sequence) if j < MOST_DIMENSIONS => sequence.fill(j, first, column),
                Self::Sobol(_) => stream.fill_uniform(column),
                Self::Hypercube { size, keys } => {
                    stream.fill_uniform(column);
                    place_in_strata(column, first as u32, *size, keys[j]);
                }
            }
        }
        kernels::normal_quantile_in_place(u);
    }
}

/// One to one on the numbers up to `mask`, which is a power of two less one: each step can be undone.
#[inline(always)]
fn scramble(index: u32, mask: u32, [first, second, _]: [u32; 3]) -> u32 {
    let shift = mask.count_ones() / 2 + 1;
    let step = |x: u32, key: u32, factor: u32| {
        let x = (x ^ key).wrapping_mul(factor).wrapping_add(key >> 16) & mask;
        x ^ (x >> shift)
    };
    let x = step(step(index, first, 0x85eb_ca6b), second, 0xc2b2_ae35);
    step(step(x, first.rotate_left(11), 0x27d4_eb2f | second & !1), second.rotate_left(19), 0x9e37_79b1)
}

vectorized! {
    /// Moves each uniform value into the stratum of its point.
    fn place_in_strata(values: &mut [f64], first: u32, size: u32, key: [u32; 3]) {
        let mask = size.next_power_of_two() - 1;
        for (chunk, values) in values.chunks_mut(64).enumerate() {
            let mut strata = [0; 64];
            let strata = &mut strata[..values.len()];
            for (lane, stratum) in strata.iter_mut().enumerate() {
                *stratum = scramble(first.wrapping_add((64 * chunk + lane) as u32), mask, key);
            }
            // Walking on round the cycle comes back into range, and keeps the map one to one.
            while strata.iter().fold(false, |any, &stratum| any | (stratum >= size)) {
                for stratum in strata.iter_mut() {
                    *stratum = if *stratum >= size { scramble(*stratum, mask, key) } else { *stratum };
                }
            }
            for (value, &stratum) in values.iter_mut().zip(&*strata) {
                // The random turn makes each point exactly uniform, however good the shuffle is.
                let turned = stratum.wrapping_add(key[2]);
                let turned = if turned >= size { turned.wrapping_sub(size) } else { turned };
                *value = ((f64::from(turned) + *value) / f64::from(size)).min(1.0 - 0.5 * f64::EPSILON);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::special::normal_cdf;
    use crate::numerics::vector::dot;

    #[test]
    fn a_hypercube_has_one_point_in_each_stratum_and_unrelated_coordinates() {
        for size in [1, 2, 5, 64, 1000, 4097] {
            let mut stream = Stream::new(3, &[size as u64]);
            let mut u = vec![0.0; 2 * size];
            PointSet::hypercube(2, size as u32, &mut stream).fill(0, size, &mut stream, &mut u);
            for column in u.chunks(size) {
                let mut strata: Vec<_> =
                    column.iter().map(|&u| (normal_cdf(u) * size as f64) as usize).collect();
                strata.sort_unstable();
                assert!(strata.into_iter().eq(0..size));
            }
            assert!(dot(&u[..size], &u[size..]).abs() < 4.0 * (size as f64).sqrt());
        }
    }
}
