//! The stiffness matrix of one structure, factorized once for all that read it.

use std::cell::LazyCell;
use std::fmt;
use std::sync::{Arc, Mutex};

use num_dual::Dual64;

use super::sparse::{Assembly, Cholesky, Pattern};
use super::term::constant_duals;
use super::{Guard, Input, Term};
use crate::numerics::Real;
use crate::numerics::vector::dot;
use crate::structures::Label;

/// With a unit diagonal, rounding gives a mechanism an eigenvalue near 1e-16, and costs a structure whose least
/// eigenvalue is this about its third digit.
const LEAST_EIGENVALUE: f64 = 1e-13;

/// Pivots above this rule a mechanism out.
const SAFE_PIVOT: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub struct Freedom {
    pub node: Label,
    pub direction: &'static str,
}

impl Freedom {
    fn is_turning(self) -> bool {
        !matches!(self.direction, "x" | "y" | "z" | "temperature")
    }
}

/// Why a structure has no solution.
#[derive(Clone, Debug)]
pub enum Flaw {
    Value(String),
    Mechanism(String),
}

impl fmt::Display for Flaw {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Value(message) | Self::Mechanism(message)) = self;
        formatter.write_str(message)
    }
}

#[derive(Debug)]
pub struct Stiffness {
    pub name: String,
    pub freedoms: Vec<Freedom>,
    pub pattern: Pattern,
    pub assembly: Assembly,
    /// How many of an operator's first arguments the matrix depends on.
    pub argument_count: usize,
    guards: Vec<(Input, Guard)>,
    /// The factor depends on the arguments alone, so keeping it changes no result.
    latest: Mutex<Option<(Vec<f64>, Arc<Factor>)>>,
}

/// The factor of the matrix scaled to a unit diagonal, which frees it of units.
#[derive(Debug)]
pub struct Factor {
    cholesky: Cholesky,
    /// One over the root of each diagonal entry; zero at a node all of whose members have vanished.
    pub scales: Vec<f64>,
}

impl Stiffness {
    /// `None` if it is too large to factorize.
    pub fn new(
        name: &str,
        freedoms: Vec<Freedom>,
        is_held: &[bool],
        terms: Vec<Term>,
        guards: Vec<(Input, Guard)>,
        argument_count: usize,
    ) -> Option<Self> {
        let pattern = Pattern::new(is_held, &terms)?;
        let assembly = Assembly::new(&pattern, terms);
        Some(Self {
            name: name.into(),
            freedoms,
            pattern,
            assembly,
            argument_count,
            guards,
            latest: Mutex::default(),
        })
    }

    /// The factor at these arguments, which is made only if the stiffness has changed.
    pub fn factor(&self, arguments: &[f64]) -> Result<Arc<Factor>, Flaw> {
        let arguments = &arguments[..self.argument_count];
        let latest = || self.latest.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if let Some((_, factor)) = latest().as_ref().filter(|(known, _)| known == arguments) {
            return Ok(factor.clone());
        }
        let factor = Arc::new(self.factorize(arguments)?);
        *latest() = Some((arguments.to_vec(), factor.clone()));
        Ok(factor)
    }

    pub fn factorize(&self, arguments: &[f64]) -> Result<Factor, Flaw> {
        for (input, guard) in &self.guards {
            guard.check(input.value(arguments)).map_err(Flaw::Value)?;
        }
        let pattern = &self.pattern;
        let mut values = self.assembly.values(pattern, arguments);
        let deserted = LazyCell::new(|| self.deserted(arguments));
        let scale = |equation: usize| match values[pattern.diagonal(equation)] {
            entry if entry > 0.0 && entry.is_finite() => Ok(entry.sqrt().recip()),
            0.0 if deserted[pattern.dofs[equation]] => Ok(0.0),
            entry if entry <= 0.0 => Err(self.mechanism(pattern.dofs[equation])),
            _ => Err(Flaw::Value(format!("the stiffness of `{}` overflows", self.name))),
        };
        let scales = (0..pattern.order()).map(scale).collect::<Result<Vec<_>, _>>()?;
        pattern.for_each_entry(|row, column, place| {
            values[place] = if row == column { 1.0 } else { values[place] * scales[row] * scales[column] };
        });
        match pattern.factorize(&values) {
            Some(cholesky) if cholesky.least_pivot > SAFE_PIVOT || self.is_firm(&cholesky) => {
                Ok(Factor { cholesky, scales })
            }
            _ => Err(self.mechanism(self.freest(values, &scales))),
        }
    }

    /// Solves for a right side that is given by equations.
    pub fn solve(&self, factor: &Factor, x: &mut [f64]) {
        let scale = |x: &mut [f64]| x.iter_mut().zip(&factor.scales).for_each(|(x, scale)| *x *= scale);
        scale(x);
        self.pattern.solve(&factor.cholesky, x);
        scale(x);
    }

    /// Fills in the free part of `field`, which holds the movements of the supports, to balance `loads`.
    pub fn balance(&self, factor: &Factor, arguments: &[f64], loads: &[f64], field: &mut [f64]) {
        let free_part = |all: &[f64]| self.pattern.dofs.iter().map(|&dof| all[dof]).collect::<Vec<_>>();
        let mut x = if field.iter().any(|&movement| movement != 0.0) {
            free_part(&self.imbalance(arguments, loads, field))
        } else {
            free_part(loads)
        };
        self.solve(factor, &mut x);
        self.pattern.dofs.iter().zip(x).for_each(|(&dof, x)| field[dof] = x);
    }

    /// The field that [`Stiffness::balance`] gave as `solved`, with its change as the duals move.
    pub fn balance_change(
        &self,
        factor: &Factor,
        arguments: &[Dual64],
        (mut loads, held): (Vec<Dual64>, Vec<Dual64>),
        solved: &[f64],
    ) -> Vec<Dual64> {
        let mut field = constant_duals(solved);
        field.iter_mut().zip(held).for_each(|(entry, held)| entry.eps = held.eps);
        for term in self.assembly.terms.iter().filter(|term| term.moves(arguments, &field)) {
            term.push(Dual64::from(-1.0), arguments, &field, &mut loads);
        }
        let mut x: Vec<_> = self.pattern.dofs.iter().map(|&dof| loads[dof].eps).collect();
        self.solve(factor, &mut x);
        self.pattern.dofs.iter().zip(x).for_each(|(&dof, x)| field[dof].eps = x);
        field
    }

    /// `loads - K*field`. It is right at the supports, and at every freedom if only supports have moved.
    pub fn imbalance<D: Real>(&self, arguments: &[D], loads: &[D], field: &[D]) -> Vec<D> {
        let mut imbalance = loads.to_vec();
        let is_at_support = |term: &&Term| term.dofs.iter().any(|&dof| self.pattern.is_held(dof));
        for term in self.assembly.terms.iter().filter(is_at_support) {
            term.push(D::from(-1.0), arguments, field, &mut imbalance);
        }
        imbalance
    }

    /// Refuses a load on a node that no member is left to carry.
    pub fn carry(&self, factor: &Factor, loads: &[f64]) -> Result<(), Flaw> {
        let mut free = self.pattern.dofs.iter().zip(&factor.scales);
        let stranded = free.find(|&(&dof, &scale)| scale == 0.0 && loads[dof] != 0.0);
        stranded.map_or(Ok(()), |(&dof, _)| Err(self.mechanism(dof)))
    }

    /// For each freedom, whether all that acts on it has vanished.
    fn deserted(&self, arguments: &[f64]) -> Vec<bool> {
        let mut is_deserted = vec![true; self.freedoms.len()];
        let present = self.assembly.terms.iter().filter(|term| term.scale.value(arguments) != 0.0);
        present.flat_map(|term| &term.dofs).for_each(|&dof| is_deserted[dof] = false);
        is_deserted
    }

    /// Estimates the least eigenvalue by one step of inverse iteration.
    fn is_firm(&self, cholesky: &Cholesky) -> bool {
        let push = irregular(self.pattern.order(), 0);
        let mut movement = push.clone();
        self.pattern.solve(cholesky, &mut movement);
        dot(&push, &movement) > LEAST_EIGENVALUE * dot(&movement, &movement)
    }

    /// The freedom that moves furthest in the softest mode of a scaled matrix; a translation if any takes part.
    fn freest(&self, mut values: Vec<f64>, scales: &[f64]) -> usize {
        let pattern = &self.pattern;
        let mut shifted = (0..12).filter_map(|step| {
            let shift = 1e-11 * 30_f64.powi(step);
            (0..pattern.order()).for_each(|equation| values[pattern.diagonal(equation)] = 1.0 + shift);
            pattern.factorize(&values)
        });
        let mut mode = irregular(pattern.order(), 0);
        if let Some(cholesky) = shifted.next() {
            (0..4).for_each(|_| pattern.solve(&cholesky, &mut mode));
        }
        let least_part = 1e-4 * dot(&mode, &mode).sqrt();
        let rank = |equation: usize| {
            let translates = !self.freedoms[pattern.dofs[equation]].is_turning();
            let takes_part = mode[equation].abs() > least_part;
            // Rounded, so that of nodes that move alike the same one is named in any units.
            (takes_part, translates, (1e3 * (mode[equation] * scales[equation]).abs().ln()).round() as i64)
        };
        pattern.dofs[(0..pattern.order()).max_by_key(|&equation| rank(equation)).unwrap_or_default()]
    }

    fn mechanism(&self, dof: usize) -> Flaw {
        let (Freedom { node, direction }, name) = (self.freedoms[dof], &self.name);
        Flaw::Mechanism(match direction {
            "temperature" => format!("`{name}` has no steady state: nothing holds the temperature of {node}"),
            "rotation" => format!("`{name}` is a mechanism: {node} is free to rotate"),
            _ => format!("`{name}` is a mechanism: {node} is free to move in {direction}"),
        })
    }
}

/// Fixed numbers between -0.5 and 0.5 that follow no pattern which a structure might share.
pub fn irregular(count: usize, sequence: usize) -> Vec<f64> {
    let scramble = |index: usize| {
        let bits = ((sequence * count + index + 1) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let bits = (bits ^ bits >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (bits >> 11) as f64 / (1_u64 << 53) as f64 - 0.5
    };
    (0..count).map(scramble).collect()
}
