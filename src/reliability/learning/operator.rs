//! A fitted surface as a node of the graph.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::graph::{BlockKernel, Expansion, Operator};
use crate::numerics::vector::{axpy, dot};
use crate::surrogate::Surface;

#[derive(Debug)]
pub struct SurfaceOperator(pub Arc<dyn Surface>);

impl SurfaceOperator {
    pub(super) fn expansion(&self, arguments: &[f64], outputs: &mut [f64]) -> Box<dyn Expansion> {
        outputs[0] = self.0.value(arguments);
        Box::new(Slopes { surface: self.0.clone(), x: arguments.to_vec(), gradient: None, hessian: None })
    }

    /// `varying` has a column for each argument that is not `fixed`.
    pub(super) fn fill(&self, fixed: &[Option<f64>], varying: &[&[f64]], values: &mut [f64]) {
        let constants: Vec<_> =
            fixed.iter().map(|value| value.map(|value| vec![value; values.len()])).collect();
        let mut rest = varying.iter().copied();
        let columns: Vec<&[f64]> =
            constants.iter().filter_map(|same| same.as_deref().or_else(|| rest.next())).collect();
        self.0.predict(&columns, values);
    }
}

impl Operator for SurfaceOperator {
    fn name(&self) -> String {
        "the surrogate".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        Ok(self.expansion(arguments, outputs))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(Blocks { operator: self, fixed: fixed.to_vec() }))
    }
}

struct Blocks {
    operator: Arc<SurfaceOperator>,
    fixed: Vec<Option<f64>>,
}

impl BlockKernel for Blocks {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        self.operator.fill(&self.fixed, arguments, outputs[0]);
    }
}

struct Slopes {
    surface: Arc<dyn Surface>,
    x: Vec<f64>,
    gradient: Option<Vec<f64>>,
    hessian: Option<DMatrix<f64>>,
}

impl Slopes {
    fn gradient(&mut self) -> &[f64] {
        self.gradient.get_or_insert_with(|| {
            let mut gradient = vec![0.0; self.x.len()];
            self.surface.derivatives(&self.x, &mut gradient, None);
            gradient
        })
    }
}

impl Expansion for Slopes {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        change[0] = dot(self.gradient(), direction);
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        axpy(weights[0], self.gradient(), gradient);
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        let size = self.x.len();
        let hessian = self.hessian.get_or_insert_with(|| {
            let mut hessian = DMatrix::zeros(size, size);
            self.surface.derivatives(&self.x, &mut vec![0.0; size], Some(&mut hessian));
            hessian
        });
        for (entry, column) in product.iter_mut().zip(hessian.as_slice().chunks_exact(size)) {
            *entry = weights[0] * dot(column, direction);
        }
    }
}
