//! Wang's (2015) support vector machine, whose boundary touches the limit surface at the design point.
//!
//! Its kernel is (1 + a.b)^2, so the classifier is a quadratic. The frame's first axis runs through the design
//! point; the tangency conditions are then slopes along the other axes, and are eliminated from the kernel.

use nalgebra::{DMatrix, DVector};

use super::{Fitted, Polynomial, Surface, smo};
use crate::numerics::vector::dot;

const FOLDS: usize = 5;

pub struct TangentSvm {
    /// Positive on the safe side. Only its sign means anything.
    pub classifier: Polynomial,
    /// The classifiers that each leave out a fifth of the points.
    pub folds: Vec<Polynomial>,
    pub support_vectors: usize,
    /// The share of the points that are misjudged by the classifier that left them out.
    pub cross_validation_error: f64,
}

impl TangentSvm {
    /// The design point is `(beta, 0, 0, ...)`, and a point is safe if its value is positive.
    pub fn fit(beta: f64, points: &[Vec<f64>], values: &[f64]) -> Fitted<Self> {
        let labels: Vec<f64> = values.iter().map(|&value| if value > 0.0 { 1.0 } else { -1.0 }).collect();
        if [1.0, -1.0].iter().any(|side| labels.iter().filter(|&label| label == side).count() < 2) {
            return Err("fewer than two of its points lie on one side of the limit".into());
        }
        let kernel = DMatrix::from_fn(points.len(), points.len(), |i, j| {
            let (a, b) = (&points[i], &points[j]);
            (1.0 + dot(a, b)).powi(2) - 2.0 * lever(beta, a) * lever(beta, b) * dot(&a[1..], &b[1..])
        });
        // Each side is dealt round the folds, so that none takes all of one side away.
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
        let (mut folds, mut misjudged) = (Vec::new(), 0);
        for fold in 0..FOLDS {
            let left_out = || order.iter().copied().skip(fold).step_by(FOLDS);
            let mut kept = labels.clone();
            left_out().for_each(|i| kept[i] = 0.0);
            let classifier = classifier(beta, points, &smo::solve(&kernel, &kept));
            misjudged += left_out().filter(|&i| classifier.value(&points[i]) * labels[i] <= 0.0).count();
            folds.push(classifier);
        }
        let weights = smo::solve(&kernel, &labels);
        Ok(Self {
            classifier: classifier(beta, points, &weights),
            folds,
            support_vectors: weights.iter().filter(|&&weight| weight != 0.0).count(),
            cross_validation_error: misjudged as f64 / points.len() as f64,
        })
    }
}

/// (1 + a.u*) / sqrt(1 + u*.u*).
fn lever(beta: f64, point: &[f64]) -> f64 {
    (1.0 + beta * point[0]) / beta.hypot(1.0)
}

/// The weighted sum of the kernel about each point, written out, and zero at the design point.
fn classifier(beta: f64, points: &[Vec<f64>], weights: &[f64]) -> Polynomial {
    let dimension = points[0].len();
    let (mut slope, mut bend) = (vec![0.0; dimension], DMatrix::zeros(dimension, dimension));
    for (point, &weight) in points.iter().zip(weights) {
        let vector = DVector::from_column_slice(point);
        bend.ger(weight, &vector, &vector, 1.0);
        slope[0] += 2.0 * weight * point[0];
        for j in 1..dimension {
            let tangency = weight * lever(beta, point) * point[j] / beta.hypot(1.0);
            slope[j] += 2.0 * (weight * point[j] - tangency);
            bend[(0, j)] -= beta * tangency;
            bend[(j, 0)] -= beta * tangency;
        }
    }
    Polynomial::quadratic(-beta * (slope[0] + beta * bend[(0, 0)]), &slope, &bend)
}
