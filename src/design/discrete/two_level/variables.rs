//! The variables of the approximations: positive numbers, some set by genes and some switched off by them.

use std::collections::HashMap;

use crate::design::discrete::{Genes, Space};
use crate::numerics::sqp::Bounds;

/// A member that is off keeps this share of its least size, so that the model still shows what it would do.
const VANISHED: f64 = 0.01;

pub struct Variable {
    /// Among the design variables.
    pub index: usize,
    /// The gene that sets it; none if it is continuous.
    pub gene: Option<usize>,
    /// The gene that switches it on.
    pub switch: Option<usize>,
    /// Its bounds, from the origin.
    pub lower: f64,
    pub upper: f64,
    origin: f64,
}

pub struct Variables<'a> {
    pub list: Vec<Variable>,
    pub space: &'a Space<'a>,
    /// The genes that are switches.
    pub switches: Vec<usize>,
    start: Vec<f64>,
}

#[derive(Clone)]
pub struct Point {
    pub genes: Genes,
    pub sizes: Vec<f64>,
}

impl Variable {
    pub fn is_off(&self, genes: &[u64]) -> bool {
        self.switch.is_some_and(|gene| genes[gene] == 0)
    }

    pub fn is_free(&self, genes: &[u64]) -> bool {
        self.gene.is_none() && !self.is_off(genes)
    }
}

impl<'a> Variables<'a> {
    /// `continuous` holds the discrete variables, and `switches` has the gene that switches a design variable.
    pub fn new(
        space: &'a Space,
        continuous: &Bounds,
        start: &[f64],
        switches: &HashMap<usize, usize>,
    ) -> Self {
        let variable = |index: usize, gene, [lower, upper]: [f64; 2]| {
            let extent = if (upper - lower).is_finite() {
                upper - lower
            } else {
                continuous.extent(index, start[index])
            };
            let lower = if lower.is_finite() { lower } else { start[index] - extent };
            let origin = if lower > 0.0 { 0.0 } else { lower - extent };
            Variable {
                index,
                gene,
                switch: switches.get(&index).copied(),
                lower: lower - origin,
                upper: upper - origin,
                origin,
            }
        };
        let (switches, others): (Vec<_>, Vec<_>) =
            (0..space.counts.len()).partition(|gene| switches.values().any(|switch| switch == gene));
        let sized = continuous
            .free()
            .into_iter()
            .map(|j| variable(j, None, [continuous.lower[j], continuous.upper[j]]));
        let chosen = others.into_iter().map(|gene| {
            variable(
                space.variables[gene],
                Some(gene),
                [0, space.counts[gene] - 1].map(|end| space.value(gene, end)),
            )
        });
        Self { list: sized.chain(chosen).collect(), space, switches, start: continuous.clamp(start) }
    }

    /// These genes, with the continuous variables of a design.
    pub fn point(&self, genes: Genes, design: &[f64]) -> Point {
        self.moved(
            genes,
            &self.list.iter().map(|variable| design[variable.index] - variable.origin).collect::<Vec<_>>(),
        )
    }

    /// These genes, with other sizes as far as they allow.
    pub fn moved(&self, genes: Genes, sizes: &[f64]) -> Point {
        let size = |(variable, &size): (&Variable, &f64)| match variable.gene {
            _ if variable.is_off(&genes) => VANISHED * variable.lower,
            Some(gene) => self.space.value(gene, genes[gene]) - variable.origin,
            None => size.clamp(variable.lower, variable.upper),
        };
        Point { sizes: self.list.iter().zip(sizes).map(size).collect(), genes }
    }

    /// Every switch stands at one, and a member that is off has its tiny size instead.
    pub fn design(&self, point: &Point) -> Vec<f64> {
        let mut design = self.start.clone();
        self.switches.iter().for_each(|&gene| design[self.space.variables[gene]] = 1.0);
        self.list
            .iter()
            .zip(&point.sizes)
            .for_each(|(variable, size)| design[variable.index] = size + variable.origin);
        design
    }

    /// The design as the script means it, with each switch at its gene.
    pub fn true_design(&self, point: &Point) -> Vec<f64> {
        let mut design = self.design(point);
        self.switches.iter().for_each(|&gene| design[self.space.variables[gene]] = point.genes[gene] as f64);
        for variable in self.list.iter().filter(|variable| variable.is_off(&point.genes)) {
            design[variable.index] = variable.lower + variable.origin;
        }
        design
    }

    /// The choices one step away; and those that drop a member together with another, or in exchange for another,
    /// which then gets its size.
    pub fn neighbours(&self, point: &Point) -> Vec<Point> {
        let neighbour = |genes: Genes| {
            let turned = |to_off: bool| {
                let turns = |variable: &Variable| {
                    variable.is_off(&genes) == to_off && variable.is_off(&point.genes) != to_off
                };
                (0..self.list.len()).filter(|&k| turns(&self.list[k])).collect::<Vec<_>>()
            };
            let (dropped, added, mut sizes) = (turned(true), turned(false), point.sizes.clone());
            dropped.iter().zip(&added).for_each(|(&old, &new)| sizes[new] = sizes[old]);
            let switched = self.switches.iter().filter(|&&gene| genes[gene] != point.genes[gene]).count();
            let is_wanted = differences(&genes, &point.genes) == 1 || switched == 2 && !dropped.is_empty();
            is_wanted.then(|| self.moved(genes, &sizes))
        };
        self.space.neighbours(&point.genes).into_iter().filter_map(neighbour).collect()
    }

    /// The squared distance, in changes relative to the sizes.
    pub fn distance(&self, a: &Point, b: &Point) -> f64 {
        a.sizes.iter().zip(&b.sizes).map(|(a, b)| (2.0 * (a - b) / (a + b)).powi(2)).sum()
    }
}

/// The number of genes in which two choices differ.
pub fn differences(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a != b).count()
}
