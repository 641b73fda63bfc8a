//! A surrogate that is fitted, as a function of the variables in their own units.

use nalgebra::DMatrix;

use super::axis::{Axis, Scale};
use super::recipe::{Form, Shape};
use crate::numerics::vector::norm;
use crate::surrogate::{Basis, Fitted, Surface, cross_validation_error};

/// Runs of the true expression, in the variables' own units.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub points: Vec<Vec<f64>>,
    pub values: Vec<f64>,
}

#[derive(Debug)]
pub struct Fit {
    pub shape: Shape,
    pub scales: Vec<Scale>,
    pub sample: Sample,
}

impl Fit {
    pub fn new(form: Form, axes: &[Axis], sample: Sample) -> Fitted<Self> {
        let as_score = matches!(form, Form::Polynomial(Basis::Hermite, _));
        let scale = |axis: &Axis| match form {
            Form::Spherical { is_scaled: false } => Scale::Linear { centre: 0.0, unit: 1.0 },
            _ => axis.scale(as_score),
        };
        let scales: Vec<Scale> = axes.iter().map(scale).collect();
        let sides: Vec<f64> = axes
            .iter()
            .zip(&scales)
            .map(|(axis, scale)| scale.of(axis.range[1]) - scale.of(axis.range[0]))
            .collect();
        let points: Vec<_> = sample.points.iter().map(|point| coordinates(&scales, point)).collect();
        Ok(Self { shape: form.fit(&points, &sample.values, norm(&sides))?, scales, sample })
    }

    /// NaN if no point can be spared.
    pub fn cross_validation_error(&self) -> f64 {
        cross_validation_error(self, &self.sample.values)
    }
}

fn coordinates(scales: &[Scale], x: &[f64]) -> Vec<f64> {
    scales.iter().zip(x).map(|(scale, &x)| scale.of(x)).collect()
}

impl Surface for Fit {
    fn predict(&self, columns: &[&[f64]], values: &mut [f64]) {
        let scaled = |(scale, column): (&Scale, &&[f64])| column.iter().map(|&x| scale.of(x)).collect();
        let scaled: Vec<Vec<f64>> = self.scales.iter().zip(columns).map(scaled).collect();
        self.shape.surface().predict(&scaled.iter().map(Vec::as_slice).collect::<Vec<_>>(), values);
    }

    fn derivatives(&self, x: &[f64], gradient: &mut [f64], mut hessian: Option<&mut DMatrix<f64>>) {
        let z = coordinates(&self.scales, x);
        self.shape.surface().derivatives(&z, gradient, hessian.as_deref_mut());
        let slopes: Vec<_> = self.scales.iter().zip(z).map(|(scale, z)| scale.slopes(z)).collect();
        for (j, [first, second]) in slopes.iter().enumerate() {
            if let Some(hessian) = hessian.as_deref_mut() {
                slopes.iter().enumerate().for_each(|(i, other)| hessian[(i, j)] *= other[0] * first);
                hessian[(j, j)] += gradient[j] * second;
            }
            gradient[j] *= first;
        }
    }

    fn residuals(&self) -> &[f64] {
        self.shape.surface().residuals()
    }
}
