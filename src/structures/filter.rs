//! The density filter of Bruns and Tortorelli (2001) and the SIMP law, which make a topology of a mesh.

use std::sync::Arc;

use super::{Layout, Mesh, Sheet};
use crate::graph::{Expansion, NodeId, Operator};

/// The share of its stiffness that an empty element keeps, so that empty regions are no mechanism.
const VOID_FIRMNESS: f64 = 1e-6;

/// Each element's fill is a mean of the densities around it, weighted by a cone.
#[derive(Debug)]
pub struct DensityFilter {
    rows: Vec<Vec<(usize, f64)>>,
}

impl DensityFilter {
    /// `reach` is the radius in cells along x and along y. Nothing is counted beyond an edge or in an opening.
    pub fn new(mesh: &Mesh, reach: [f64; 2]) -> Self {
        let around = |axis: usize, index: usize| {
            let steps = reach[axis] as usize;
            let near = index.saturating_sub(steps)
                ..mesh.cells[axis].min(index.saturating_add(steps).saturating_add(1));
            near.map(move |other| (other, other.abs_diff(index) as f64 / reach[axis]))
        };
        let row = |cell: usize| {
            let mut row = Vec::new();
            for (i, dx) in around(0, cell / mesh.cells[1]) {
                for (j, dy) in around(1, cell % mesh.cells[1]) {
                    let weight = 1.0 - dx.hypot(dy);
                    row.extend(
                        mesh.elements[i * mesh.cells[1] + j].filter(|_| weight > 0.0).map(|k| (k, weight)),
                    );
                }
            }
            let total: f64 = row.iter().map(|(_, weight)| weight).sum();
            row.iter().map(|&(element, weight)| (element, weight / total)).collect()
        };
        Self {
            rows: (0..mesh.elements.len()).filter(|&cell| mesh.elements[cell].is_some()).map(row).collect(),
        }
    }

    /// Fills each element of the layout by the `densities`, which come one for each element.
    pub fn apply(self, sheet: &Sheet, densities: &[NodeId], penalty: f64, layout: &mut Layout) {
        let fills = sheet.call(Arc::new(self), densities);
        for (element, &fill) in layout.elements.iter_mut().zip(fills.iter()) {
            let solid = sheet.scale(1.0 - VOID_FIRMNESS, sheet.power(fill, penalty));
            element.properties.fill = fill;
            element.properties.firmness = sheet.add(solid, sheet.number(VOID_FIRMNESS));
        }
        layout.has_topology = true;
    }

    fn multiply(&self, x: &[f64], y: &mut [f64]) {
        for (y, row) in y.iter_mut().zip(&self.rows) {
            *y = row.iter().map(|&(element, weight)| weight * x[element]).sum();
        }
    }
}

impl Operator for DensityFilter {
    fn name(&self) -> String {
        "the density filter".into()
    }

    fn output_count(&self) -> usize {
        self.rows.len()
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        self.multiply(arguments, outputs);
        Ok(Box::new(self))
    }
}

impl Expansion for Arc<DensityFilter> {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        self.multiply(direction, change);
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        for (row, outer) in self.rows.iter().zip(weights) {
            row.iter().for_each(|&(element, weight)| gradient[element] += outer * weight);
        }
    }

    fn curvature(&mut self, _weights: &[f64], _direction: &[f64], _wanted: &[bool], _product: &mut [f64]) {}
}
