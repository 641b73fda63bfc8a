//! Operators from small formulas that are written once, over any kind of number.

use std::fmt::Debug;
use std::sync::Arc;

use num_dual::{Dual64, HyperDual64};

use super::{BlockKernel, Expansion, Interval, Operator};
use crate::numerics::Real;

/// A function of a few arguments that dual numbers can run through.
pub trait Formula: Debug + Send + Sync + 'static {
    fn name(&self) -> String;

    fn output_count(&self) -> usize;

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String>;

    /// See [`Operator::block_kernel`].
    fn block_kernel(&self, _fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        None
    }

    /// See [`Operator::enclose`].
    fn enclose(&self, _arguments: &[Interval], _outputs: &mut [Interval]) {}
}

/// A formula as an operator.
#[derive(Debug)]
pub struct Differentiated<F>(pub F);

/// The formula on each kind of number, so that the code below is compiled only once.
trait OnDuals: Send + Sync {
    fn first(&self, arguments: &[Dual64], outputs: &mut [Dual64]) -> bool;
    fn second(&self, arguments: &[HyperDual64], outputs: &mut [HyperDual64]) -> bool;
}

impl<F: Formula> OnDuals for Differentiated<F> {
    fn first(&self, arguments: &[Dual64], outputs: &mut [Dual64]) -> bool {
        self.0.apply(arguments, outputs).is_ok()
    }

    fn second(&self, arguments: &[HyperDual64], outputs: &mut [HyperDual64]) -> bool {
        self.0.apply(arguments, outputs).is_ok()
    }
}

impl<F: Formula> Operator for Differentiated<F> {
    fn name(&self) -> String {
        self.0.name()
    }

    fn output_count(&self) -> usize {
        self.0.output_count()
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        self.0.apply(arguments, outputs)?;
        Ok(Box::new(DualExpansion {
            formula: self,
            arguments: arguments.to_vec(),
            output_count: outputs.len(),
            columns: Vec::new(),
        }))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        self.0.block_kernel(fixed)
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        self.0.enclose(arguments, outputs);
    }
}

struct DualExpansion {
    formula: Arc<dyn OnDuals>,
    arguments: Vec<f64>,
    output_count: usize,
    /// The columns of the Jacobian that have been asked for.
    columns: Vec<Option<Vec<f64>>>,
}

impl DualExpansion {
    fn column(&mut self, j: usize) -> &[f64] {
        self.columns.resize(self.arguments.len(), None);
        self.columns[j].get_or_insert_with(|| {
            let seeded = |(i, &x)| Dual64::new(x, f64::from(i == j));
            let arguments: Vec<_> = self.arguments.iter().enumerate().map(seeded).collect();
            let mut outputs = vec![Dual64::from(0.0); self.output_count];
            let defined = self.formula.first(&arguments, &mut outputs);
            outputs.iter().map(|y| if defined { y.eps } else { f64::NAN }).collect()
        })
    }
}

/// An output without weight does not count, even if its derivative is undefined.
fn weighted_sum(weights: &[f64], terms: impl Iterator<Item = f64>) -> f64 {
    weights.iter().zip(terms).filter(|(weight, _)| **weight != 0.0).map(|(weight, term)| weight * term).sum()
}

impl Expansion for DualExpansion {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        for (j, &step) in direction.iter().enumerate().filter(|(_, step)| **step != 0.0) {
            for (sum, slope) in change.iter_mut().zip(self.column(j)) {
                *sum += slope * step;
            }
        }
    }

    fn reverse(&mut self, weights: &[f64], wanted: &[bool], gradient: &mut [f64]) {
        for j in (0..wanted.len()).filter(|&j| wanted[j]) {
            gradient[j] = weighted_sum(weights, self.column(j).iter().copied());
        }
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], wanted: &[bool], product: &mut [f64]) {
        let mut outputs = vec![HyperDual64::from(0.0); self.output_count];
        for j in (0..wanted.len()).filter(|&j| wanted[j]) {
            let seeded = |(i, &x): (usize, _)| HyperDual64::new(x, direction[i], f64::from(i == j), 0.0);
            let arguments: Vec<_> = self.arguments.iter().enumerate().map(seeded).collect();
            product[j] = if self.formula.second(&arguments, &mut outputs) {
                weighted_sum(weights, outputs.iter().map(|y| y.eps1eps2))
            } else {
                f64::NAN
            };
        }
    }
}
