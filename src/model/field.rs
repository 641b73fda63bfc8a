//! A random field: a variable at each point, whose score is a sum of terms that all the points share.

use std::ops::Range;
use std::sync::Arc;

use super::Model;
use crate::graph::{Graph, LinearMap, NodeId};
use crate::numerics::quadrature::gauss_hermite;
use crate::probability::Distribution;
use crate::probability::field::Expansion;
use crate::span::Span;

/// Of the series that gives a translated field's correlations.
const HERMITE_TERMS: usize = 20;

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub span: Span,
    /// The random variables at the points. They have no standard coordinates of their own.
    pub points: Range<usize>,
    /// The standard normal variables that weigh the terms.
    pub terms: Range<usize>,
    pub expansion: Arc<Expansion>,
}

impl Field {
    /// Replaces the scores of the points by sums over the terms' scores.
    pub(super) fn join(&self, graph: &mut Graph, scores: &mut [NodeId]) {
        let sums = Arc::new(LinearMap::new(self.expansion.factor.clone()));
        let dependent = graph.call(sums, &scores[self.terms.clone()], self.span);
        scores[self.points.clone()].copy_from_slice(&dependent);
    }
}

impl Model {
    /// The field that a random variable is a point of.
    pub fn field_of(&self, variable: usize) -> Option<&Field> {
        self.fields.iter().find(|field| field.points.contains(&variable))
    }

    /// Pearson's coefficient of each two points of a field, among the variables that have a law here.
    pub fn field_correlations(&self, laws: &[Option<Distribution>]) -> Vec<(usize, usize, f64)> {
        let mut coefficients = Vec::new();
        for field in &self.fields {
            let Some(law) = laws[field.points.clone()].iter().flatten().next() else { continue };
            let (shares, factor, first) = (hermite_shares(law), &field.expansion.factor, field.points.start);
            let of_scores = factor * factor.transpose();
            let used: Vec<_> = field.points.clone().filter(|&point| laws[point].is_some()).collect();
            for (place, &j) in used.iter().enumerate() {
                for &i in &used[..place] {
                    let rho = of_scores[(i - first, j - first)];
                    coefficients.push((
                        i,
                        j,
                        shares.iter().rev().fold(0.0, |sum, share| (sum + share) * rho),
                    ));
                }
            }
        }
        coefficients
    }
}

/// The shares of the variance in each Hermite polynomial of the score, from the first degree on.
fn hermite_shares(law: &Distribution) -> [f64; HERMITE_TERMS] {
    let (mut parts, median) = ([0.0; HERMITE_TERMS], law.at_standard(0.0));
    for (z, weight) in gauss_hermite(32).points() {
        let (value, mut before, mut polynomial) = (weight * (law.at_standard(z) - median), 1.0, z);
        for (part, degree) in parts.iter_mut().zip((1_u32..).map(f64::from)) {
            *part += value * polynomial;
            (before, polynomial) =
                (polynomial, (z * polynomial - degree.sqrt() * before) / (degree + 1.0).sqrt());
        }
    }
    let variance: f64 = parts.iter().map(|part| part * part).sum();
    parts.map(|part| part * part / variance)
}
