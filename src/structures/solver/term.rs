//! An element in its place: on certain freedoms, with numbers that are fixed or come from the arguments.

use std::collections::HashMap;

use num_dual::{Dual, Dual64};

use crate::graph::NodeId;
use crate::numerics::Real;
use crate::structures::Sheet;
use crate::structures::elements::{Form, MOST_INPUTS, Visit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    Fixed(f64),
    Argument(usize),
}

impl Input {
    pub fn value<D: Real>(self, arguments: &[D]) -> D {
        match self {
            Self::Fixed(value) => D::from(value),
            Self::Argument(place) => arguments[place],
        }
    }

    /// Its place among the arguments, if it is one of those `wanted`.
    pub fn among(self, wanted: &[bool]) -> Option<usize> {
        match self {
            Self::Argument(place) if wanted[place] => Some(place),
            _ => None,
        }
    }
}

/// The arguments of an operator being built: each node once, and no constants.
#[derive(Clone, Debug, Default)]
pub struct Arguments {
    pub nodes: Vec<NodeId>,
    places: HashMap<NodeId, usize>,
}

impl Arguments {
    pub fn input(&mut self, sheet: &Sheet, node: NodeId) -> Input {
        if let Some(value) = sheet.known(node) {
            return Input::Fixed(value);
        }
        Input::Argument(*self.places.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        }))
    }

    pub fn term(
        &mut self,
        sheet: &Sheet,
        form: Form,
        scale: NodeId,
        inputs: &[NodeId],
        dofs: Vec<usize>,
    ) -> Term {
        let inputs = inputs.iter().map(|&node| self.input(sheet, node)).collect();
        Term { form, scale: self.input(sheet, scale), inputs, dofs }
    }
}

#[derive(Clone, Debug)]
pub struct Term {
    pub form: Form,
    pub scale: Input,
    pub inputs: Vec<Input>,
    pub dofs: Vec<usize>,
}

/// A number made of a term's k-th row, to be differentiated by the term's inputs.
pub enum Use<'a, D> {
    Linear(&'a dyn Fn(usize, &[D]) -> D),
    /// `sum of (row . left)*(row . right)` over these pairs of fields, times the factor.
    Energy(D, &'a [(&'a [D], &'a [D])]),
}

impl Term {
    pub fn has_fixed_shape(&self) -> bool {
        self.inputs.iter().all(|input| matches!(input, Input::Fixed(_)))
    }

    /// The rows with a scale of one.
    pub fn unit_rows<D: Real>(&self, arguments: &[D], visit: &mut Visit<D>) {
        self.form.rows(&self.gather(|input| input.value(arguments))[..self.inputs.len()], visit);
    }

    pub fn rows<D: Real>(&self, arguments: &[D], visit: &mut Visit<D>) {
        let scale = self.scale.value(arguments);
        self.unit_rows(arguments, &mut |weight, row| visit(weight * scale, row));
    }

    /// A row times this term's part of a field over all freedoms.
    pub fn dot<D: Real>(&self, row: &[D], field: &[D]) -> D {
        row.iter().zip(&self.dofs).fold(D::from(0.0), |sum, (&entry, &dof)| sum + entry * field[dof])
    }

    pub fn scatter<D: Real>(&self, factor: D, row: &[D], field: &mut [D]) {
        row.iter().zip(&self.dofs).for_each(|(&entry, &dof)| field[dof] += entry * factor);
    }

    /// Adds `factor` times this term's matrix times `field` to `forces`.
    pub fn push<D: Real>(&self, factor: D, arguments: &[D], field: &[D], forces: &mut [D]) {
        self.rows(arguments, &mut |weight, row| {
            self.scatter(factor * weight * self.dot(row, field), row, forces);
        });
    }

    /// Whether anything that it reads changes along the direction that the duals carry.
    pub fn moves(&self, arguments: &[Dual64], field: &[Dual64]) -> bool {
        self.inputs.iter().chain([&self.scale]).any(|input| input.value(arguments).eps != 0.0)
            || self.dofs.iter().any(|&dof| field[dof].eps != 0.0)
    }

    /// Adds the slopes of the weighted sum of `usage` over the rows, at one pass for each wanted input.
    pub fn add_slopes<D: Real>(&self, usage: &Use<D>, arguments: &[D], wanted: &[bool], gradient: &mut [D]) {
        let apply = |k: usize, a: &[D], b: &[D]| match usage {
            Use::Linear(function) => function(k, a),
            Use::Energy(factor, pairs) => {
                let energy =
                    |sum: D, (left, right): &(&[D], &[D])| sum + self.dot(a, left) * self.dot(b, right);
                *factor * pairs.iter().fold(D::from(0.0), energy)
            }
        };
        if let Some(place) = self.scale.among(wanted) {
            let mut k = 0;
            self.unit_rows(arguments, &mut |weight, row| {
                gradient[place] += weight * apply(k, row, row);
                k += 1;
            });
        }
        for (position, &seeded) in self.inputs.iter().enumerate() {
            let Some(place) = seeded.among(wanted).filter(|_| !self.inputs[..position].contains(&seeded))
            else {
                continue;
            };
            let seed = |input: Input| Dual::new(input.value(arguments), D::from(f64::from(input == seeded)));
            let (mut k, mut sum, mut row, mut change) = (0, D::from(0.0), Vec::new(), Vec::new());
            self.form.rows(&self.gather(seed)[..self.inputs.len()], &mut |weight: Dual<D>, dual| {
                row.clear();
                row.extend(dual.iter().map(|entry| entry.re));
                change.clear();
                change.extend(dual.iter().map(|entry| entry.eps));
                sum += weight.eps * apply(k, &row, &row) + weight.re * apply(k, &change, &row);
                if let Use::Energy(..) = usage {
                    sum += weight.re * apply(k, &row, &change);
                }
                k += 1;
            });
            gradient[place] += sum * self.scale.value(arguments);
        }
    }

    fn gather<D: Real>(&self, value: impl Fn(Input) -> D) -> [D; MOST_INPUTS] {
        let mut values = [D::from(0.0); MOST_INPUTS];
        values.iter_mut().zip(&self.inputs).for_each(|(slot, &input)| *slot = value(input));
        values
    }
}

pub fn constant_duals(values: &[f64]) -> Vec<Dual64> {
    values.iter().map(|&value| Dual64::from(value)).collect()
}

pub fn duals(values: &[f64], direction: &[f64]) -> Vec<Dual64> {
    values.iter().zip(direction).map(|(&value, &step)| Dual64::new(value, step)).collect()
}

pub fn copy_changes(duals: &[Dual64], changes: &mut [f64]) {
    changes.iter_mut().zip(duals).for_each(|(change, dual)| *change = dual.eps);
}
