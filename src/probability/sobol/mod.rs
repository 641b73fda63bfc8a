//! Scrambled Sobol points.

use super::stream::{hash, mix, open_unit};
use crate::numerics::kernels::vectorized;

/// The first dimensions of the direction numbers `new-joe-kuo-6.21201` (Joe and Kuo 2008; see `NOTICE` here).
///
/// A dimension is a little-endian 128-bit word: its primitive polynomial in 16 bits, then its initial numbers
/// m1, m2, ... without their last bit, which is always set, in 0, 1, 2, ... bits.
const DIRECTIONS: &[[u8; 16]] = include_bytes!("directions.bin").as_chunks().0;

pub const MOST_DIMENSIONS: usize = DIRECTIONS.len();

/// A sequence in which every run of 2^k points from a multiple of 2^k is evenly spread, for k up to 32.
#[derive(Clone, Debug)]
pub struct Sobol {
    /// With their bits in reverse order, as the scrambling wants them.
    directions: Vec<[u32; 32]>,
    seed: u64,
}

impl Sobol {
    /// `None` beyond [`MOST_DIMENSIONS`]. Different seeds give independent replicates.
    pub fn new(dimensions: usize, seed: u64) -> Option<Self> {
        Some(Self { directions: DIRECTIONS.get(..dimensions)?.iter().map(directions).collect(), seed })
    }

    /// One coordinate of the points from `first_index` on, each strictly between 0 and 1.
    pub fn fill(&self, dimension: usize, first_index: u64, out: &mut [f64]) {
        let directions = &self.directions[dimension];
        let mut words = [0; 256];
        for (chunk, first) in out.chunks_mut(words.len()).zip((first_index..).step_by(words.len())) {
            let mut word = unscrambled(directions, first as u32);
            for (place, index) in words[..chunk.len()].iter_mut().zip(first..) {
                *place = word;
                // In Gray-code order, one direction number leads to the next point.
                word ^= directions[(index as u32).trailing_ones().min(31) as usize];
            }
            scramble(&words, hash(self.seed, &[dimension as u64]), chunk);
        }
    }
}

fn directions(record: &[u8; 16]) -> [u32; 32] {
    let record = u128::from_le_bytes(*record);
    let (polynomial, mut initial) = (record as u16, record >> 16);
    let degree = polynomial.ilog2() as usize;
    let mut numbers = [0u32; 32];
    for i in 0..32 {
        numbers[i] = if i < degree || degree == 0 {
            let bits = initial as u32 & ((1 << i) - 1);
            initial >>= i;
            (2 * bits + 1) << (31 - i)
        } else {
            let taps = (1..=degree).filter(|back| (polynomial >> (degree - back)) & 1 == 1);
            taps.fold(numbers[i - degree] >> degree, |number, back| number ^ numbers[i - back])
        };
    }
    numbers.map(u32::reverse_bits)
}

fn unscrambled(directions: &[u32; 32], index: u32) -> u32 {
    let gray = index ^ (index >> 1);
    (0..32).filter(|bit| (gray >> bit) & 1 == 1).fold(0, |word, bit| word ^ directions[bit])
}

vectorized! {
    /// Owen's nested scrambling by a hash in which each bit depends only on those below it (Burley 2020).
    /// The bits past the 32nd are random, so that each point is uniform.
    fn scramble(words: &[u32], key: u64, out: &mut [f64]) {
        let other_key = mix(key);
        for (value, &word) in out.iter_mut().zip(words) {
            let mut x = word.wrapping_add(key as u32);
            x ^= x.wrapping_mul(0x6c50_b47c);
            x = x.wrapping_mul((key >> 32) as u32 | 1).wrapping_add(other_key as u32);
            x ^= x.wrapping_mul(0xb82f_1e52);
            x = x.wrapping_mul((other_key >> 32) as u32 | 1);
            x ^= x.wrapping_mul(0xc7af_e638);
            x ^= x.wrapping_mul(0x8d22_f6e6);
            *value = open_unit((u64::from(x.reverse_bits()) << 32) | (mix(key ^ u64::from(word)) >> 32));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(seed: u64, dimension: usize, first: u64, count: usize) -> Vec<f64> {
        let mut values = vec![0.0; count];
        Sobol::new(dimension + 1, seed).unwrap().fill(dimension, first, &mut values);
        values
    }

    #[test]
    fn unscrambled_points_are_those_of_scipy() {
        let sobol = Sobol::new(MOST_DIMENSIONS, 0).unwrap();
        for (dimension, word) in [
            (0, 195198976),
            (1, 3616178176),
            (2, 2911797248),
            (9, 1360822272),
            (1023, 3884089344),
            (3666, 3242360832),
        ] {
            assert_eq!(unscrambled(&sobol.directions[dimension], 99_999).reverse_bits(), word);
        }
        assert!(Sobol::new(MOST_DIMENSIONS + 1, 0).is_none());
    }

    #[test]
    fn scrambled_points_form_a_net() {
        let (x, y) = (column(5, 0, 2048, 1024), column(5, 1, 2048, 1024));
        for columns in [1.0, 4.0, 32.0, 1024.0] {
            let cell = |(x, y): (&f64, &f64)| ((x * columns) as u32, (y * 1024.0 / columns) as u32);
            assert_eq!(x.iter().zip(&y).map(cell).collect::<std::collections::HashSet<_>>().len(), 1024);
        }
    }

    #[test]
    fn a_block_does_not_depend_on_where_it_starts() {
        assert_eq!(column(1, 40, 0, 1000)[333..], column(1, 40, 333, 667));
    }

    /// Owen (1997): with nested scrambling, the mean of n points on a line has the variance 1 / (12 n³).
    #[test]
    fn replicates_are_unbiased_and_have_the_variance_of_nested_scrambling() {
        let error = |seed| {
            (column(seed, 3, 0, 256).iter().sum::<f64>() / 256.0 - 0.5) * (12.0 * 256f64.powi(3)).sqrt()
        };
        let moment = |power| (0..2000).map(|seed| error(seed).powi(power)).sum::<f64>() / 2000.0;
        assert!(moment(1).abs() < 0.1 && (moment(2) - 1.0).abs() < 0.25, "{} {}", moment(1), moment(2));
    }
}
