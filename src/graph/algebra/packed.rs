//! Many small linear systems solved side by side, one in each lane of a vector.

use std::array::from_fn;

use crate::numerics::kernels;

pub const PACK: usize = 16;
/// Larger systems no longer fit the cache side by side.
pub const LARGEST_PACKED: usize = 40;

/// One entry of each system.
pub type Pack = [f64; PACK];

/// The values from `first` on; beyond the end, the last one again.
pub fn pack(column: &[f64], first: usize) -> Pack {
    column[first..]
        .first_chunk()
        .copied()
        .unwrap_or_else(|| from_fn(|k| column[(first + k).min(column.len() - 1)]))
}

kernels::vectorized! {
    /// `system` holds the rows of `[A B]`, and B is replaced by the solution of `A X = B`. Returns each lane's
    /// least pivot, with A scaled to entries of at most 1: where that is small, the solution is not to be trusted.
    pub fn solve(size: usize, system: &mut [Pack]) -> Pack {
        let width = system.len() / size;
        let column_scales = equilibrate(size, system);
        let mut least_pivot = [1.0; PACK];
        for k in 0..size {
            let (pivot_row, below) = system[k * width..].split_at_mut(width);
            for row in below.chunks_mut(width) {
                exchange_where_larger(&mut pivot_row[k..], &mut row[k..]);
            }
            // Written so that a NaN is kept.
            least_pivot = zip(least_pivot, pivot_row[k], |least, pivot| {
                if pivot.abs() >= least || least.is_nan() { least } else { pivot.abs() }
            });
            let reciprocal = zip([1.0; PACK], pivot_row[k], |one, pivot| one / pivot);
            for entry in &mut pivot_row[k + 1..] {
                *entry = zip(*entry, reciprocal, |a, b| a * b);
            }
            for row in below.chunks_mut(width) {
                subtract_multiple(row[k], &pivot_row[k + 1..], &mut row[k + 1..]);
            }
        }
        for k in (0..size).rev() {
            let (above, known) = system.split_at_mut(k * width);
            for row in above.chunks_mut(width) {
                subtract_multiple(row[k], &known[size..width], &mut row[size..]);
            }
            for entry in &mut known[size..width] {
                *entry = zip(*entry, column_scales[k], |a, b| a * b);
            }
        }
        least_pivot
    }
}

#[inline(always)]
fn zip(mut a: Pack, b: Pack, operation: impl Fn(f64, f64) -> f64) -> Pack {
    for k in 0..PACK {
        a[k] = operation(a[k], b[k]);
    }
    a
}

#[inline(always)]
fn larger(peak: Pack, entry: Pack) -> Pack {
    zip(peak, entry, |peak, entry| if entry.abs() > peak { entry.abs() } else { peak })
}

/// Scales the rows and then the columns to a largest entry of 1, and returns the columns' scales.
#[inline(always)]
fn equilibrate(size: usize, system: &mut [Pack]) -> Vec<Pack> {
    let width = system.len() / size;
    let mut scales = vec![[0.0; PACK]; size];
    for row in system.chunks_mut(width) {
        let mut peak = [0.0; PACK];
        for &entry in &row[..size] {
            peak = larger(peak, entry);
        }
        let factor = zip([1.0; PACK], peak, |one, peak| one / peak);
        for entry in row.iter_mut() {
            *entry = zip(*entry, factor, |a, b| a * b);
        }
        for (peak, &entry) in scales.iter_mut().zip(&*row) {
            *peak = larger(*peak, entry);
        }
    }
    for (j, scale) in scales.iter_mut().enumerate() {
        *scale = zip([1.0; PACK], *scale, |one, peak| one / peak);
        for row in system.chunks_mut(width) {
            row[j] = zip(row[j], *scale, |a, b| a * b);
        }
    }
    scales
}

/// In each lane, gives the first row the larger leading entry.
#[inline(always)]
fn exchange_where_larger(first: &mut [Pack], second: &mut [Pack]) {
    let excess = zip(second[0], first[0], |other, own| other.abs() - own.abs());
    if !excess.iter().fold(false, |any, &excess| any | (excess > 0.0)) {
        return;
    }
    for (a, b) in first.iter_mut().zip(second) {
        for k in 0..PACK {
            (a[k], b[k]) = if excess[k] > 0.0 { (b[k], a[k]) } else { (a[k], b[k]) };
        }
    }
}

#[inline(always)]
fn subtract_multiple(factor: Pack, source: &[Pack], target: &mut [Pack]) {
    if factor.iter().fold(true, |all, &factor| all & (factor == 0.0)) {
        return;
    }
    for (target, &source) in target.iter_mut().zip(source) {
        *target = zip(*target, zip(factor, source, |a, b| a * b), |a, b| a - b);
    }
}
