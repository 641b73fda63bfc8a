//! The numbers behind `K v = lambda M v`, for symmetric K and M.

use super::dense::{cholesky, diagonalize, reduce, solve_lower_transposed};
use crate::digits::digits;

/// How unequal two mirrored entries may be, against the diagonal, before it is no longer rounding.
const ASYMMETRY: f64 = 1e-9;
/// A Cholesky pivot that keeps less of its diagonal entry is rounding.
const SOUND_PIVOT: f64 = 1e-12;
/// A modal mass under this share of the largest is rounding.
const MASSLESS: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    /// M is the identity.
    Standard,
    /// M has no negative eigenvalue.
    Vibration,
    /// K is positive definite, and only the positive eigenvalues count.
    Buckling,
}

#[derive(Clone, Copy, Debug)]
pub struct Mode {
    /// Infinite for a mode that has no mass, or does not buckle.
    pub value: f64,
    /// `v' K v` and `v' M v`.
    pub stiffness: f64,
    pub mass: f64,
    /// Its row among the vectors.
    pub row: usize,
}

/// The two matrices row by row, which solving uses up, and what it finds.
#[derive(Default)]
pub struct Pencil {
    pub stiffness: Vec<f64>,
    pub mass: Vec<f64>,
    /// In rising order.
    pub modes: Vec<Mode>,
    /// Left empty unless it is given room.
    pub vectors: Vec<f64>,
    lower: Vec<f64>,
}

impl Pencil {
    pub fn solve(&mut self, problem: Problem, size: usize) -> Result<(), String> {
        symmetrize(
            size,
            &mut self.stiffness,
            if problem == Problem::Standard { "matrix" } else { "first matrix" },
        )?;
        symmetrize(size, &mut self.mass, "second matrix")?;
        self.modes.clear();
        if problem == Problem::Standard {
            converged(diagonalize(size, &mut self.stiffness, &mut self.vectors))?;
            let values = self.stiffness.iter().step_by(size + 1).enumerate();
            self.modes.extend(values.map(|(row, &value)| Mode { value, stiffness: value, mass: 1.0, row }));
        } else {
            self.solve_inverse(problem, size)?;
        }
        self.modes.sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
        Ok(())
    }

    /// Solves `M v = m (K + shift M) v`, which gives the low modes their full accuracy and allows a singular M.
    fn solve_inverse(&mut self, problem: Problem, size: usize) -> Result<(), String> {
        let shift = self.factor_shifted(problem, size)?;
        reduce(size, &self.lower, &mut self.mass);
        converged(diagonalize(size, &mut self.mass, &mut self.vectors))?;
        self.vectors.chunks_mut(size).for_each(|vector| solve_lower_transposed(&self.lower, vector));
        let masses = self.mass.iter().step_by(size + 1);
        let noise = MASSLESS * masses.clone().fold(0.0f64, |peak, mass| peak.max(mass.abs()));
        for (row, &mass) in masses.enumerate() {
            if problem == Problem::Vibration && mass < -1e4 * noise {
                return Err("the second matrix is not a mass matrix, since it has a negative eigenvalue; \
                            for a geometric stiffness use `buckling_factors`"
                    .into());
            }
            let stiffness = 1.0 - shift * mass;
            let value = if mass > noise { stiffness / mass } else { f64::INFINITY };
            self.modes.push(Mode { value, stiffness, mass, row });
        }
        Ok(())
    }

    /// Factors `K + shift M` for the first shift that makes it positive definite.
    fn factor_shifted(&mut self, problem: Problem, size: usize) -> Result<f64, String> {
        let peak = |matrix: &[f64]| matrix.iter().fold(0.0f64, |peak, entry| peak.max(entry.abs()));
        let typical = (peak(&self.stiffness) / peak(&self.mass)).max(1e-100);
        for shift in [0.0].into_iter().chain([1e-6, 1e-3, 2.0, 1e2, 1e4, 1e7].map(|share| share * typical)) {
            self.lower.clear();
            self.lower.extend(self.stiffness.iter().zip(&self.mass).map(|(k, m)| k + shift * m));
            // A barely definite K would leave the higher modes few digits, which a shift restores.
            let least = if problem == Problem::Vibration && shift == 0.0 { 1e-9 } else { SOUND_PIVOT };
            if cholesky(size, &mut self.lower, least) {
                return Ok(shift);
            }
            if problem == Problem::Buckling {
                return Err(
                    "the stiffness is not positive definite: the structure is unstable without load, \
                            or lacks a support"
                        .into(),
                );
            }
        }
        Err("neither matrix is positive definite: some motion has neither stiffness nor mass".into())
    }
}

fn converged(has_converged: bool) -> Result<(), String> {
    if has_converged { Ok(()) } else { Err("the iteration for the eigenvalues did not converge".into()) }
}

fn symmetrize(size: usize, matrix: &mut [f64], name: &str) -> Result<(), String> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return Err(format!("the {name} has an infinite entry"));
    }
    for (i, j) in (0..size.min(matrix.len())).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (below, above) = (matrix[i * size + j], matrix[j * size + i]);
        if below == above {
            continue;
        }
        let diagonal = matrix[i * size + i].abs().sqrt() * matrix[j * size + j].abs().sqrt();
        if (below - above).abs() > ASYMMETRY * diagonal.max(below.abs()) {
            let (i, j, above, below) = (i + 1, j + 1, digits(above, 10), digits(below, 10));
            return Err(format!(
                "the {name} is not symmetric: [{j},{i}] is {above}, but [{i},{j}] is {below}"
            ));
        }
        let middle = below.midpoint(above);
        (matrix[i * size + j], matrix[j * size + i]) = (middle, middle);
    }
    Ok(())
}
