//! Reproducible random numbers, made a block at a time on vector lanes.

use std::convert::Infallible;
use std::f64::consts::FRAC_PI_2;

use crate::numerics::kernels::{lane, vectorized};

const LANES: usize = 16;
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The four words of sixteen xoshiro256++ generators (Blackman and Vigna 2021).
type State = [[u64; LANES]; 4];

/// A stream of random numbers that depends only on its seed, its key and the calls made on it.
#[derive(Clone, Debug)]
pub struct Stream {
    state: State,
    words: [u64; LANES],
    words_left: usize,
    normals: [f64; 2 * LANES],
    normals_left: usize,
}

impl Stream {
    /// Streams with different keys (purpose, block number and so on) are independent.
    pub fn new(seed: u64, key: &[u64]) -> Self {
        let mut counter = hash(seed, key);
        let mut state = [[0; LANES]; 4];
        for word in state.as_flattened_mut() {
            counter = counter.wrapping_add(GOLDEN);
            *word = mix(counter);
        }
        Self { state, words: [0; LANES], words_left: 0, normals: [0.0; 2 * LANES], normals_left: 0 }
    }

    /// Fills `out` with standard normal values. They reach to 8.57, beyond which lies a probability of 1e-17.
    pub fn fill_normal(&mut self, out: &mut [f64]) {
        let (bulk, rest) = out.split_at_mut(out.len() - out.len() % (2 * LANES));
        fill_normal(&mut self.state, bulk);
        rest.fill_with(|| self.normal());
    }

    /// Fills `out` with values that are uniform strictly between 0 and 1.
    pub fn fill_uniform(&mut self, out: &mut [f64]) {
        let (bulk, rest) = out.split_at_mut(out.len() - out.len() % LANES);
        fill_uniform(&mut self.state, bulk);
        rest.fill_with(|| self.uniform());
    }

    pub fn normal(&mut self) -> f64 {
        if self.normals_left == 0 {
            fill_normal(&mut self.state, &mut self.normals);
            self.normals_left = self.normals.len();
        }
        self.normals_left -= 1;
        self.normals[self.normals_left]
    }

    pub fn uniform(&mut self) -> f64 {
        open_unit(self.word())
    }

    fn word(&mut self) -> u64 {
        if self.words_left == 0 {
            for (lane, word) in self.words.iter_mut().enumerate() {
                *word = advance(&mut self.state, lane);
            }
            self.words_left = LANES;
        }
        self.words_left -= 1;
        self.words[self.words_left]
    }
}

impl rand::TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.word() >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

/// One well-mixed word from a seed and a key.
pub(super) fn hash(seed: u64, key: &[u64]) -> u64 {
    key.iter().fold(mix(seed.wrapping_add(GOLDEN)), |hash, &part| mix(hash.wrapping_add(GOLDEN) ^ mix(part)))
}

/// The output function of SplitMix64.
#[inline(always)]
pub(super) fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

/// The middle of one of 2^52 equal parts of (0, 1), chosen by the word's leading bits.
#[inline(always)]
pub(super) fn open_unit(word: u64) -> f64 {
    f64::from_bits((word >> 12) | 1f64.to_bits()) - (1.0 - 0.5 * f64::EPSILON)
}

#[inline(always)]
fn advance([a, b, c, d]: &mut State, lane: usize) -> u64 {
    let (s0, s1, s2, s3) = (a[lane], b[lane], c[lane] ^ a[lane], d[lane] ^ b[lane]);
    let word = s0.wrapping_add(d[lane]).rotate_left(23).wrapping_add(s0);
    (a[lane], b[lane], c[lane], d[lane]) = (s0 ^ s3, s1 ^ s2, s2 ^ (s1 << 17), s3.rotate_left(45));
    word
}

#[inline(always)]
fn uniforms(state: &mut State, out: &mut [f64]) {
    let mut local = *state;
    for row in out.as_chunks_mut::<LANES>().0 {
        for (lane, value) in row.iter_mut().enumerate() {
            *value = open_unit(advance(&mut local, lane));
        }
    }
    *state = local;
}

/// Box and Muller's method: the first half of the uniform values give radii, the second half angles.
#[inline(always)]
fn box_muller(values: &mut [f64]) {
    let (radii, angles) = values.split_at_mut(values.len() / 2);
    for square in radii.iter_mut() {
        *square = -2.0 * lane::ln_scaled(*square, 0.0);
    }
    // The roots wait for this loop, in which the divider is idle.
    for (first, second) in radii.iter_mut().zip(angles) {
        let rounded = second.mul_add(4.0, lane::ROUNDER);
        let (sine, cosine) =
            lane::sin_cos_near_zero(second.mul_add(4.0, lane::ROUNDER - rounded) * FRAC_PI_2);
        // A swap and a change of sign carry the quarter circle to all four quarters.
        let quarter = rounded.to_bits();
        let radius = f64::from_bits(first.sqrt().to_bits() ^ ((quarter & 2) << 62));
        let (x, y) = if quarter & 1 == 0 { (cosine, sine) } else { (sine, cosine) };
        (*first, *second) = (radius * x, radius * y);
    }
}

vectorized! {
    fn fill_uniform(state: &mut State, out: &mut [f64]) {
        uniforms(state, out);
    }

    fn fill_normal(state: &mut State, out: &mut [f64]) {
        fill_uniform(state, out);
        box_muller(out);
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::seq::SliceRandom;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::numerics::kernels::on_every_path;
    use crate::numerics::special::normal_cdf;
    use crate::numerics::vector::dot;

    fn normals(key: &[u64], count: usize) -> Vec<f64> {
        let mut values = vec![0.0; count];
        Stream::new(7, key).fill_normal(&mut values);
        values
    }

    #[test]
    fn a_lane_is_the_xoshiro_of_the_rand_crate() {
        let mut state = Stream::new(3, &[]).state;
        let seed: Vec<u8> = state.iter().flat_map(|words| words[5].to_le_bytes()).collect();
        let mut reference = Xoshiro256PlusPlus::from_seed(seed.try_into().unwrap());
        assert!((0..100).all(|_| advance(&mut state, 5) == reference.next_u64()));
    }

    #[test]
    fn normals_have_the_right_moments_and_tails() {
        let values: Vec<f64> = (0..8000).flat_map(|block| normals(&[1, block], 517)).collect();
        let count = values.len() as f64;
        for (power, moment, variance) in [(1, 0.0, 1.0), (2, 1.0, 2.0), (3, 0.0, 15.0), (4, 3.0, 96.0)] {
            let found = values.iter().map(|x| x.powi(power)).sum::<f64>() / count;
            assert!((found - moment).abs() < 4.0 * (variance / count).sqrt(), "moment {power}: {found}");
        }
        for (side, level) in [(1.0, 0.5), (-1.0, 1.0), (1.0, 3.0), (-1.0, 3.0), (1.0, 4.0), (-1.0, 4.0)] {
            let found = values.iter().filter(|&&x| side * x > level).count() as f64;
            let expected = count * normal_cdf(-level);
            assert!((found - expected).abs() < 4.0 * expected.sqrt(), "beyond {level}: {found}");
        }
        let centred_squares: Vec<f64> = values.iter().map(|x| x * x - 1.0).collect();
        for lag in [1, 16, 256, 517] {
            assert!(dot(&values, &values[lag..]).abs() < 4.0 * count.sqrt());
            assert!(dot(&centred_squares, &centred_squares[lag..]).abs() < 8.0 * count.sqrt());
        }
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        let paths = on_every_path!(
            |stream: Stream| -> Vec<f64> {
                let mut values = vec![0.0; 4096];
                uniforms(&mut { stream.state }, &mut values);
                box_muller(&mut values);
                values
            },
            Stream::new(7, &[])
        );
        assert!(paths.iter().all(|path| *path == normals(&[], 4096)));
    }

    #[test]
    fn keys_tell_streams_apart() {
        let keys: [&[u64]; 5] = [&[], &[0], &[0, 0], &[0, 1], &[1, 0]];
        for (i, key) in keys.iter().enumerate() {
            assert!(keys[..i].iter().all(|other| normals(key, 1) != normals(other, 1)));
        }
    }

    #[test]
    fn uniforms_stay_inside_the_interval_and_shuffles_work() {
        assert!(open_unit(0) > 0.0 && open_unit(u64::MAX) < 1.0);
        let mut stream = Stream::new(1, &[]);
        let mut values = vec![0.0; 10_007];
        stream.fill_uniform(&mut values);
        values.sort_by(f64::total_cmp);
        assert!(values.iter().enumerate().all(|(rank, x)| (x - rank as f64 / 10_007.0).abs() < 0.02));
        values.shuffle(&mut stream);
        assert!(!values.is_sorted());
    }
}
