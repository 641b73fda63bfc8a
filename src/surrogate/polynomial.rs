//! Polynomials of a total degree, fitted by least squares: response surfaces, and Hermite chaos.

use nalgebra::{DMatrix, DVector};

use super::radial_sum::add_multiple;
use super::{Fitted, Surface, block_of, columns_of};

/// A product of factors, each an axis with its degree, by rising axis. The constant has none.
pub type Term = Vec<(usize, usize)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Powers,
    /// The probabilists' polynomials, which are orthogonal for standard normal coordinates.
    Hermite,
}

#[derive(Clone, Debug)]
pub struct Polynomial {
    pub basis: Basis,
    /// By rising degree, the constant first.
    pub terms: Vec<Term>,
    pub coefficients: Vec<f64>,
    residuals: Vec<f64>,
}

/// How many terms there are up to a total degree; it can be far more than memory holds.
pub fn term_count(dimension: usize, degree: usize) -> f64 {
    (1..=degree).fold(1.0, |count, k| count * (dimension + k) as f64 / k as f64)
}

pub(super) fn terms(dimension: usize, degree: usize) -> Vec<Term> {
    let (mut all, mut newest) = (vec![Term::new()], 0);
    for _ in 0..degree {
        let lower = std::mem::replace(&mut newest, all.len());
        for index in lower..newest {
            for axis in all[index].last().map_or(0, |factor| factor.0)..dimension {
                let mut term = all[index].clone();
                match term.last_mut() {
                    Some(factor) if factor.0 == axis => factor.1 += 1,
                    _ => term.push((axis, 1)),
                }
                all.push(term);
            }
        }
    }
    all
}

impl Basis {
    #[inline(always)]
    fn at(self, degree: usize, x: f64) -> f64 {
        let recoil = if self == Self::Hermite { 1.0 } else { 0.0 };
        (0..degree).fold((1.0, 0.0), |(this, below), k| (x * this - recoil * k as f64 * below, this)).0
    }

    /// In both bases, the derivative of a member is its degree times the member below.
    fn derivative(self, degree: usize, order: usize, x: f64) -> f64 {
        let Some(left) = degree.checked_sub(order) else { return 0.0 };
        (left + 1..=degree).product::<usize>() as f64 * self.at(left, x)
    }

    fn fill(self, term: &Term, columns: &[&[f64]], values: &mut [f64]) {
        values.fill(1.0);
        for &(axis, degree) in term {
            values.iter_mut().zip(columns[axis]).for_each(|(value, &x)| *value *= self.at(degree, x));
        }
    }
}

impl Polynomial {
    pub fn fit(basis: Basis, degree: usize, points: &[Vec<f64>], values: &[f64]) -> Fitted<Self> {
        let (count, dimension) = (points.len(), points.first().map_or(0, Vec::len));
        let needed = term_count(dimension, degree);
        if needed > count as f64 {
            return Err(format!("its {needed} terms need at least as many points, and there are {count}"));
        }
        let (terms, block) = (terms(dimension, degree), block_of(points));
        let mut matrix = DMatrix::zeros(count, terms.len());
        for (term, column) in terms.iter().zip(matrix.as_mut_slice().chunks_exact_mut(count)) {
            basis.fill(term, &columns_of(&block, count), column);
        }
        let sizes: Vec<f64> = matrix.column_iter().map(|column| column.norm()).collect();
        let (q, r) = matrix.qr().unpack();
        let values = DVector::from_column_slice(values);
        let projected = q.tr_mul(&values);
        let is_determined = sizes.iter().enumerate().all(|(k, size)| r[(k, k)].abs() > 1e-10 * size);
        let coefficients =
            (r.solve_upper_triangular(&projected).filter(|_| is_determined)).ok_or_else(|| {
                format!("its points take too few different values to fix every term of degree {degree}")
            })?;
        let errors = values - &q * projected;
        let residual = |i: usize| {
            let freedom = 1.0 - q.row(i).norm_squared();
            if freedom > 1e-9 { errors[i] / freedom } else { f64::NAN }
        };
        let residuals = (0..count).map(residual).collect();
        Ok(Self { basis, terms, coefficients: coefficients.as_slice().to_vec(), residuals })
    }

    /// `constant + slope . x + x' bend x`, for a symmetric `bend`.
    pub(super) fn quadratic(constant: f64, slope: &[f64], bend: &DMatrix<f64>) -> Self {
        let terms = terms(slope.len(), 2);
        let coefficient = |term: &Term| match term[..] {
            [(i, 1)] => slope[i],
            [(i, _)] => bend[(i, i)],
            [(i, _), (j, _)] => 2.0 * bend[(i, j)],
            _ => constant,
        };
        Self {
            basis: Basis::Powers,
            coefficients: terms.iter().map(coefficient).collect(),
            terms,
            residuals: Vec::new(),
        }
    }

    /// The mean and variance of a Hermite series in independent standard normal coordinates.
    pub fn moments(&self) -> Option<(f64, f64)> {
        let square_norm = |term: &Term| term.iter().flat_map(|factor| 1..=factor.1).product::<usize>() as f64;
        let parts = self.terms.iter().zip(&self.coefficients).skip(1);
        let variance = parts.map(|(term, coefficient)| coefficient * coefficient * square_norm(term)).sum();
        (self.basis == Basis::Hermite).then_some((self.coefficients[0], variance))
    }
}

impl Surface for Polynomial {
    fn predict(&self, columns: &[&[f64]], values: &mut [f64]) {
        values.fill(0.0);
        let mut part = vec![0.0; values.len()];
        for (term, &coefficient) in self.terms.iter().zip(&self.coefficients) {
            self.basis.fill(term, columns, &mut part);
            add_multiple(coefficient, &part, values);
        }
    }

    fn derivatives(&self, x: &[f64], gradient: &mut [f64], mut hessian: Option<&mut DMatrix<f64>>) {
        for (term, coefficient) in self.terms.iter().zip(&self.coefficients) {
            let by = |axes: &[usize]| {
                let order = |axis| axes.iter().filter(|&&other| other == axis).count();
                let factors =
                    term.iter().map(|&(axis, degree)| self.basis.derivative(degree, order(axis), x[axis]));
                coefficient * factors.product::<f64>()
            };
            for &(i, _) in term {
                gradient[i] += by(&[i]);
                if let Some(hessian) = hessian.as_deref_mut() {
                    term.iter().for_each(|&(j, _)| hessian[(i, j)] += by(&[i, j]));
                }
            }
        }
    }

    fn residuals(&self) -> &[f64] {
        &self.residuals
    }
}
