//! A product with a constant matrix as one node, where a node for each term would be too many.

use std::sync::Arc;

use nalgebra::{DMatrix, DVectorView, DVectorViewMut};

use super::{BlockKernel, Expansion, Operator};

#[derive(Clone, Debug)]
pub struct LinearMap(Arc<DMatrix<f64>>);

impl LinearMap {
    pub fn new(matrix: DMatrix<f64>) -> Self {
        Self(Arc::new(matrix))
    }

    fn multiply(&self, x: &[f64], y: &mut [f64]) {
        DVectorViewMut::from(y).gemv(1.0, &self.0, &DVectorView::from(x), 0.0);
    }
}

impl Operator for LinearMap {
    fn name(&self) -> String {
        "the matrix product".into()
    }

    fn output_count(&self) -> usize {
        self.0.nrows()
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        self.multiply(arguments, outputs);
        Ok(Box::new(Self::clone(&self)))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        fixed.iter().all(Option::is_none).then(|| Box::new(Self::clone(&self)) as _)
    }
}

impl Expansion for LinearMap {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        self.multiply(direction, change);
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        DVectorViewMut::from(gradient).gemv_tr(1.0, &self.0, &DVectorView::from(weights), 0.0);
    }

    fn curvature(&mut self, _weights: &[f64], _direction: &[f64], _wanted: &[bool], _product: &mut [f64]) {}
}

impl BlockKernel for LinearMap {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let lanes = outputs.first().map_or(0, |column| column.len());
        let points = DMatrix::from_vec(lanes, arguments.len(), arguments.concat());
        let images = points * self.0.transpose();
        for (output, image) in outputs.iter_mut().zip(images.column_iter()) {
            output.copy_from_slice(image.as_slice());
        }
    }
}
