//! LU factors of a square matrix, scaled so that units do not matter, with an estimate of its condition.

use std::ops::Range;

use crate::numerics::vector::{axpy, dot};

/// Beyond this condition number fewer than three digits of a solution can be trusted.
const HOPELESS: f64 = 1e13;
/// A condition number that may only come from a poor choice of scales.
const DOUBTFUL: f64 = 1e9;
const MOST_SCALING_PASSES: usize = 30;

/// Why a matrix has no usable factors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unsolvable {
    NotFinite,
    /// The unknown at which the elimination ran out of pivots.
    Singular(usize),
    /// The condition number.
    NearlySingular(f64),
}

/// `P R A C = L U`, with the diagonal scales R and C. Zeros at both ends of a row are skipped, so a banded
/// matrix costs little.
#[derive(Debug)]
pub struct Lu {
    size: usize,
    entries: Vec<f64>,
    extents: Vec<Range<usize>>,
    /// The row that was exchanged with each row in turn.
    exchanges: Vec<usize>,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
    condition: f64,
}

impl Lu {
    /// `matrix` is held row by row.
    pub fn new(size: usize, matrix: &[f64]) -> Result<Self, Unsolvable> {
        if !matrix.iter().all(|entry| entry.is_finite()) {
            return Err(Unsolvable::NotFinite);
        }
        let mut factors = Self::scaled_by(matrix, balanced_scales(size, matrix))?;
        if factors.condition > DOUBTFUL
            && let Ok(other) = Self::scaled_by(matrix, factors.best_scales(matrix))
            && other.condition < factors.condition
        {
            factors = other;
        }
        if factors.condition > HOPELESS {
            Err(Unsolvable::NearlySingular(factors.condition))
        } else {
            Ok(factors)
        }
    }

    /// Replaces b by the solution of `A x = b`.
    pub fn solve(&self, b: &mut [f64]) {
        scale(b, &self.row_scales);
        self.substitute(b);
        scale(b, &self.column_scales);
    }

    /// Replaces b by the solution of `A' x = b`.
    pub fn solve_transposed(&self, b: &mut [f64]) {
        scale(b, &self.column_scales);
        self.substitute_transposed(b);
        scale(b, &self.row_scales);
    }

    /// [`Self::solve`] for many right sides at once: `b` holds `lanes` values of each entry in turn.
    #[inline(always)]
    pub fn solve_lanes(&self, b: &mut [f64], lanes: usize) {
        let scale_rows = |b: &mut [f64], scales: &[f64]| {
            b.chunks_mut(lanes)
                .zip(scales)
                .for_each(|(row, factor)| row.iter_mut().for_each(|x| *x *= factor));
        };
        scale_rows(b, &self.row_scales);
        for (i, &other) in self.exchanges.iter().enumerate().filter(|&(i, &other)| i != other) {
            let (before, after) = b.split_at_mut(other * lanes);
            before[i * lanes..][..lanes].swap_with_slice(&mut after[..lanes]);
        }
        for i in 0..self.size {
            let (known, rest) = b.split_at_mut(i * lanes);
            for j in self.extents[i].start..i {
                axpy(-self.row(i)[j], &known[j * lanes..][..lanes], &mut rest[..lanes]);
            }
        }
        for i in (0..self.size).rev() {
            let (own, known) = b[i * lanes..].split_at_mut(lanes);
            for (j, known) in (i + 1..self.extents[i].end).zip(known.chunks(lanes)) {
                axpy(-self.row(i)[j], known, own);
            }
            let pivot = self.row(i)[i];
            own.iter_mut().for_each(|x| *x /= pivot);
        }
        scale_rows(b, &self.column_scales);
    }

    /// The inverse, row by row.
    pub fn inverse(&self) -> Vec<f64> {
        let mut inverse = vec![0.0; self.size * self.size];
        inverse.iter_mut().step_by(self.size + 1).for_each(|entry| *entry = 1.0);
        self.solve_lanes(&mut inverse, self.size);
        inverse
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * self.size..][..self.size]
    }

    fn scaled_by(matrix: &[f64], [row_scales, column_scales]: [Vec<f64>; 2]) -> Result<Self, Unsolvable> {
        let size = row_scales.len();
        let mut entries = matrix.to_vec();
        let (mut extents, mut norm) = (Vec::with_capacity(size), 0.0f64);
        for (row, factor) in entries.chunks_mut(size).zip(&row_scales) {
            row.iter_mut().zip(&column_scales).for_each(|(entry, other)| *entry = *entry * factor * other);
            let first = row.iter().position(|&entry| entry != 0.0).unwrap_or(size);
            extents.push(first..row.iter().rposition(|&entry| entry != 0.0).map_or(size, |last| last + 1));
            norm = norm.max(row.iter().map(|entry| entry.abs()).sum());
        }
        let exchanges = Vec::with_capacity(size);
        let mut factors =
            Self { size, entries, extents, exchanges, row_scales, column_scales, condition: 0.0 };
        (0..size).try_for_each(|k| factors.eliminate(k))?;
        // A NaN turns into infinity.
        factors.condition = (norm * factors.inverse_norm()).min(f64::INFINITY);
        Ok(factors)
    }

    fn eliminate(&mut self, k: usize) -> Result<(), Unsolvable> {
        let size = self.size;
        let magnitude =
            |i: usize| if self.extents[i].start > k { 0.0 } else { self.entries[i * size + k].abs() };
        let best = (k + 1..size).fold(k, |best, i| if magnitude(i) > magnitude(best) { i } else { best });
        if magnitude(best) == 0.0 {
            return Err(Unsolvable::Singular(k));
        }
        self.exchanges.push(best);
        self.extents.swap(k, best);
        let (pivot_row, below) = self.entries[k * size..].split_at_mut(size);
        if best > k {
            pivot_row.swap_with_slice(&mut below[(best - k - 1) * size..][..size]);
        }
        let end = self.extents[k].end;
        for (row, extent) in below.chunks_mut(size).zip(&mut self.extents[k + 1..]) {
            if extent.start <= k && row[k] != 0.0 {
                row[k] /= pivot_row[k];
                axpy(-row[k], &pivot_row[k + 1..end], &mut row[k + 1..end]);
                extent.end = extent.end.max(end);
            }
        }
        Ok(())
    }

    fn substitute(&self, b: &mut [f64]) {
        self.exchanges.iter().enumerate().for_each(|(i, &other)| b.swap(i, other));
        for i in 0..self.size {
            let known = self.extents[i].start..i;
            b[i] -= dot(&self.row(i)[known.clone()], &b[known]);
        }
        for i in (0..self.size).rev() {
            let known = i + 1..self.extents[i].end;
            b[i] = (b[i] - dot(&self.row(i)[known.clone()], &b[known])) / self.row(i)[i];
        }
    }

    fn substitute_transposed(&self, b: &mut [f64]) {
        for i in 0..self.size {
            let rest = i + 1..self.extents[i].end;
            b[i] /= self.row(i)[i];
            axpy(-b[i], &self.row(i)[rest.clone()], &mut b[rest]);
        }
        for i in (0..self.size).rev() {
            let rest = self.extents[i].start..i;
            axpy(-b[i], &self.row(i)[rest.clone()], &mut b[rest]);
        }
        self.exchanges.iter().enumerate().rev().for_each(|(i, &other)| b.swap(i, other));
    }

    /// The largest row sum of the scaled inverse, from below (Hager 1984).
    fn inverse_norm(&self) -> f64 {
        // Unequal entries, since a symmetric structure's mechanism is often orthogonal to equal ones.
        let mut x: Vec<_> = (0..self.size).map(|i| 1.0 + (i as f64 * 0.618_034).fract()).collect();
        self.substitute_transposed(&mut x);
        x.iter_mut().for_each(|x| *x = x.signum());
        self.substitute(&mut x);
        let largest = (0..self.size).max_by(|&i, &j| x[i].abs().total_cmp(&x[j].abs())).unwrap_or(0);
        x.fill(0.0);
        x[largest] = 1.0;
        self.substitute_transposed(&mut x);
        x.iter().map(|x| x.abs()).sum()
    }

    /// The scales that give the least condition number: the Perron vector of `|A^-1| |A|` (Bauer 1963).
    fn best_scales(&self, matrix: &[f64]) -> [Vec<f64>; 2] {
        let times = |matrix: &[f64], x: &[f64]| -> Vec<f64> {
            matrix.chunks(self.size).map(|row| row.iter().zip(x).map(|(a, x)| a.abs() * x).sum()).collect()
        };
        let inverse = self.inverse();
        let columns = (0..4).fold(self.column_scales.clone(), |x, _| times(&inverse, &times(matrix, &x)));
        let rows = times(matrix, &columns).into_iter().map(|sum| power_of_two(-exponent(sum))).collect();
        [rows, columns.into_iter().map(|x| power_of_two(exponent(x))).collect()]
    }
}

fn scale(x: &mut [f64], scales: &[f64]) {
    x.iter_mut().zip(scales).for_each(|(x, factor)| *x *= factor);
}

/// Powers of two that bring the largest entry of each row and column near 1 (Ruiz 2001).
fn balanced_scales(size: usize, matrix: &[f64]) -> [Vec<f64>; 2] {
    let (mut rows, mut columns) = (vec![1.0; size], vec![1.0; size]);
    let mut column_peaks = vec![0.0f64; size];
    for _ in 0..MOST_SCALING_PASSES {
        let mut is_balanced = true;
        let mut adjust = |scale: &mut f64, peak: f64| {
            let half = if peak == 0.0 { 0 } else { exponent(peak) / 2 };
            is_balanced &= half == 0;
            *scale *= power_of_two(-half);
        };
        column_peaks.fill(0.0);
        for (row, factor) in matrix.chunks(size).zip(&mut rows) {
            let mut row_peak = 0.0f64;
            for ((entry, other), peak) in row.iter().zip(&columns).zip(&mut column_peaks) {
                let scaled = entry.abs() * *factor * other;
                (row_peak, *peak) = (row_peak.max(scaled), peak.max(scaled));
            }
            adjust(factor, row_peak);
        }
        columns.iter_mut().zip(&column_peaks).for_each(|(factor, &peak)| adjust(factor, peak));
        if is_balanced {
            break;
        }
    }
    [rows, columns]
}

fn exponent(x: f64) -> i32 {
    (x.abs().to_bits() >> 52) as i32 - 1023
}

fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}
