//! The values that discrete variables may take, each numbered from zero in rising order.

use crate::design::Study;
use crate::model::{DesignVariable, Domain};
use crate::numerics::sqp::Bounds;

/// A number for each discrete variable.
pub type Genes = Vec<u64>;

#[derive(Clone)]
pub struct Space<'a> {
    /// The design variables that are discrete and free.
    pub variables: Vec<usize>,
    /// How many values each has.
    pub counts: Vec<u64>,
    bounds: Bounds,
    designs: &'a [DesignVariable],
}

impl<'a> Space<'a> {
    pub fn new(study: Study<'a>, bounds: &Bounds) -> Self {
        let (variables, designs) = (study.discrete_variables(bounds), &study.problem.model.designs);
        let count = |&j: &usize| match &designs[j].domain {
            Domain::Catalogue(entries) => entries.len() as u64,
            domain => ((domain.bounds().1 - domain.bounds().0) as u64).saturating_add(1),
        };
        Self { counts: variables.iter().map(count).collect(), variables, bounds: bounds.clone(), designs }
    }

    pub fn size(&self) -> f64 {
        self.counts.iter().map(|&count| count as f64).product()
    }

    pub fn leaves_continuous(&self) -> bool {
        self.bounds.free().len() > self.variables.len()
    }

    pub fn value(&self, gene: usize, number: u64) -> f64 {
        match &self.designs[self.variables[gene]].domain {
            Domain::Catalogue(entries) => entries[number as usize],
            domain => domain.bounds().0 + number as f64,
        }
    }

    /// Where a design stands among one variable's values: 1.5 is halfway from the second to the third.
    pub fn place(&self, gene: usize, design: &[f64]) -> f64 {
        let value = design[self.variables[gene]];
        match &self.designs[self.variables[gene]].domain {
            Domain::Catalogue(entries) => {
                let above = entries.partition_point(|&entry| entry < value).clamp(1, entries.len() - 1);
                above as f64 - (entries[above] - value) / (entries[above] - entries[above - 1])
            }
            domain => value - domain.bounds().0,
        }
    }

    pub fn nearest(&self, design: &[f64]) -> Genes {
        (0..self.counts.len())
            .map(|gene| (self.place(gene, design).round() as u64).min(self.counts[gene] - 1))
            .collect()
    }

    /// The bounds with each discrete variable between two of its values.
    pub fn between(&self, lowest: &[u64], highest: &[u64]) -> Bounds {
        let mut bounds = self.bounds.clone();
        for (gene, &j) in self.variables.iter().enumerate() {
            (bounds.lower[j], bounds.upper[j]) =
                (self.value(gene, lowest[gene]), self.value(gene, highest[gene]));
        }
        bounds
    }

    /// The choices one step away in one variable; and, where variables are few, in two.
    pub fn neighbours(&self, genes: &[u64]) -> Vec<Genes> {
        let stepped = |genes: &[u64], gene: usize, step: i64| {
            let mut next = genes.to_vec();
            next[gene] = genes[gene].checked_add_signed(step).filter(|&number| number < self.counts[gene])?;
            Some(next)
        };
        let mut neighbours = Vec::new();
        for (gene, step) in (0..genes.len()).flat_map(|gene| [(gene, -1), (gene, 1)]) {
            let Some(near) = stepped(genes, gene, step) else { continue };
            let others = (0..gene).filter(|_| genes.len() <= 30).flat_map(|other| [(other, -1), (other, 1)]);
            neighbours.extend(others.filter_map(|(other, step)| stepped(&near, other, step)));
            neighbours.push(near);
        }
        neighbours
    }
}
