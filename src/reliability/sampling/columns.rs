//! Arithmetic on a block of points that is stored by coordinate: j of point i is `u[j*count + i]`.

use std::ops::Range;

use crate::numerics::kernels::vectorized;

pub fn point(u: &[f64], count: usize, lane: usize) -> impl Iterator<Item = f64> {
    u.iter().skip(lane).step_by(count).copied()
}

/// Deals the lanes of a block out in proportion to `shares`, which add up to one. With an `offset` that is
/// uniform on (0, 1), each gets its share on average.
pub fn deal(shares: impl Iterator<Item = f64>, count: usize, offset: f64) -> Vec<Range<usize>> {
    let (mut total, mut first) = (0.0, 0);
    let hand = |share| {
        total += share;
        let end = ((total * count as f64 + offset) as usize).min(count);
        std::mem::replace(&mut first, end)..end
    };
    let mut hands: Vec<_> = shares.map(hand).collect();
    if let Some(last) = hands.last_mut() {
        last.end = count;
    }
    hands
}

/// A vector without its zeros. Each mode of a large system tends to read few of the variables.
#[derive(Clone, Debug, Default)]
pub struct Sparse(Vec<(usize, f64)>);

impl Sparse {
    pub fn new(dense: &[f64]) -> Self {
        Self(dense.iter().copied().enumerate().filter(|(_, x)| x.abs() > 1e-10).collect())
    }

    pub fn dense(&self, dimension: usize) -> Vec<f64> {
        let mut dense = vec![0.0; dimension];
        self.0.iter().for_each(|&(j, x)| dense[j] = x);
        dense
    }

    pub fn entries(&self) -> usize {
        self.0.len()
    }

    pub fn dot(&self, dense: &[f64]) -> f64 {
        self.0.iter().map(|&(j, x)| x * dense[j]).sum()
    }

    pub fn dot_sparse(&self, other: &Self) -> f64 {
        let entry = |j| other.0.binary_search_by_key(&j, |entry| entry.0).map_or(0.0, |at| other.0[at].1);
        self.0.iter().map(|&(j, x)| x * entry(j)).sum()
    }

    pub fn squared_length(&self) -> f64 {
        self.0.iter().map(|(_, x)| x * x).sum()
    }

    /// Its product with each of the points from lane `first` on.
    pub fn project(&self, u: &[f64], count: usize, first: usize, products: &mut [f64]) {
        project(&self.0, u, count, first, products);
    }

    /// Moves each of the points from lane `first` on by a multiple of it.
    pub fn add_to(&self, u: &mut [f64], count: usize, first: usize, multiples: &[f64]) {
        add_multiples(&self.0, u, count, first, multiples);
    }
}

vectorized! {
    fn project(vector: &[(usize, f64)], u: &[f64], count: usize, first: usize, products: &mut [f64]) {
        products.fill(0.0);
        for &(j, x) in vector {
            for (product, u) in products.iter_mut().zip(&u[j * count + first..]) {
                *product += x * u;
            }
        }
    }

    fn add_multiples(vector: &[(usize, f64)], u: &mut [f64], count: usize, first: usize, multiples: &[f64]) {
        for &(j, x) in vector {
            for (u, multiple) in u[j * count + first..].iter_mut().zip(multiples) {
                *u += x * multiple;
            }
        }
    }

    pub fn squared_lengths(u: &[f64], squares: &mut [f64]) {
        squares.fill(0.0);
        for column in u.chunks_exact(squares.len()) {
            for (square, u) in squares.iter_mut().zip(column) {
                *square += u * u;
            }
        }
    }

    /// How many of the values are at most zero, and how many are undefined.
    pub fn count_states(g: &[f64]) -> (u64, u64) {
        let (mut failed, mut undefined) = (0, 0);
        for &g in g {
            failed += u64::from(g <= 0.0);
            undefined += u64::from(g.is_nan());
        }
        (failed, undefined)
    }
}
