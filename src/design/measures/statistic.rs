//! A mean, deviation or quantile as a function of the design, with its gradient.

use std::sync::Arc;

use super::rule::Rule;
use crate::design::Study;
use crate::model::{Answer, MeasureKind, NoAnswer, Reason, StandardFunction, StandardModel};
use crate::numerics::quadrature::gauss_hermite;
use crate::numerics::special::{normal_cdf, normal_quantile};
use crate::numerics::vector::{axpy, dot};
use crate::reliability::first_order::local_inverse_point;

/// Inverse FORM analyses along the exceedance curve.
const CURVE_POINTS: usize = 11;
/// Points without a value are left out if their weights add up to less than this.
const NEGLIGIBLE_WEIGHT: f64 = 1e-7;

/// How a statistic is computed during a search.
#[derive(Clone, Debug)]
pub enum Scheme {
    /// A sparse grid, whose sums are smooth.
    Grid(Arc<Rule>),
    /// Quasi-random points. If the expression jumps, its slopes at the points say nothing of the jump.
    Sample { rule: Arc<Rule>, has_jumps: bool },
    /// From the quantiles that inverse FORM gives: the area under Gavrilovic's exceedance curve.
    Curve,
}

pub struct Statistic<'a> {
    study: Study<'a>,
    kind: MeasureKind,
    scheme: Scheme,
    function: StandardFunction,
    /// The points of the exceedance curve.
    curve: Vec<Vec<f64>>,
    /// The slope of the latest value in the expression's value at each point.
    influences: Vec<(usize, f64)>,
}

/// A statistic of weighted values.
pub struct Summary {
    pub value: f64,
    /// What its accuracy is judged against.
    pub size: f64,
    influences: Vec<(usize, f64)>,
}

impl<'a> Statistic<'a> {
    pub fn new(study: Study<'a>, measure: usize, scheme: Scheme) -> Self {
        let (model, start) = (&study.problem.model, &study.problem.bounds.typical);
        let function =
            StandardModel::new(model, &[model.measures[measure].subject.node], &study.context.calls)
                .at(start);
        Self {
            study,
            kind: model.measures[measure].kind,
            scheme,
            function,
            curve: Vec::new(),
            influences: Vec::new(),
        }
    }

    pub fn standard(&self) -> &StandardModel {
        self.function.standard()
    }

    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    pub fn value(&mut self, design: &[f64]) -> Answer<f64> {
        self.function.set_design(design);
        let summary = match self.scheme.clone() {
            Scheme::Grid(rule) | Scheme::Sample { rule, .. } => self.over(&rule, design)?,
            Scheme::Curve => self.along_curve()?,
        };
        self.influences = summary.influences;
        Ok(summary.value)
    }

    /// At the latest design. On the exceedance curve the probabilities stay fixed and the thresholds move;
    /// Gavrilovic (2015) moves both, which counts the change twice.
    pub fn gradient(&mut self, design: &[f64]) -> Vec<f64> {
        if let Scheme::Sample { rule, has_jumps: true } = self.scheme.clone() {
            return self.differences(&rule, design);
        }
        let mut gradient = vec![0.0; design.len()];
        for &(index, influence) in &self.influences {
            let u = match &self.scheme {
                Scheme::Grid(rule) | Scheme::Sample { rule, .. } => rule.point(index),
                Scheme::Curve => self.curve[index].clone(),
            };
            axpy(influence, &self.function.design_gradient(&u), &mut gradient);
        }
        gradient
    }

    pub fn over(&mut self, rule: &Rule, design: &[f64]) -> Answer<Summary> {
        self.study.context.continue_unless_interrupted()?;
        let mut values = vec![0.0; rule.weights.len()];
        self.standard().blocks(design).evaluate(&rule.coordinates, values.len(), &mut values);
        let (defined, undefined): (Vec<usize>, Vec<usize>) =
            (0..values.len()).partition(|&i| values[i].is_finite());
        if undefined.iter().map(|&i| rule.weights[i].abs()).sum::<f64>() > NEGLIGIBLE_WEIGHT {
            self.function.set_design(design);
            return Err(self.function.explain(&rule.point(undefined[0])));
        }
        summarize(self.kind, defined, &values, &rule.weights)
    }

    fn along_curve(&mut self) -> Answer<Summary> {
        let nodes: Vec<(f64, f64)> = match self.kind {
            MeasureKind::Quantile(probability) => vec![(normal_quantile(probability), 1.0)],
            _ => gauss_hermite(CURVE_POINTS).points().collect(),
        };
        self.curve.resize(nodes.len(), vec![0.0; self.function.dimension()]);
        let mut values = Vec::new();
        for (u, &(score, _)) in self.curve.iter_mut().zip(&nodes) {
            let index = if score.abs() < 1e-9 { 0.0 } else { -score };
            let point = local_inverse_point(&mut self.function, index, u, self.study.context)?;
            values.push(point.value);
            *u = point.u;
        }
        let weights: Vec<f64> = nodes.iter().map(|node| node.1).collect();
        let kind = if self.kind == MeasureKind::Std { self.kind } else { MeasureKind::Mean };
        summarize(kind, (0..values.len()).collect(), &values, &weights)
    }

    /// Central differences, wide enough for many points to cross a jump.
    fn differences(&mut self, rule: &Rule, design: &[f64]) -> Vec<f64> {
        let (bounds, mut gradient) = (&self.study.problem.bounds, vec![0.0; design.len()]);
        for j in bounds.free() {
            let [below, above] = [-0.01, 0.01].map(|step| {
                let mut moved = design.to_vec();
                moved[j] += step * bounds.magnitude(j, design[j]);
                let moved = bounds.clamp(&moved);
                (moved[j], self.over(rule, &moved).map_or(f64::NAN, |summary| summary.value))
            });
            gradient[j] = (above.1 - below.1) / (above.0 - below.0);
        }
        gradient
    }
}

fn summarize(kind: MeasureKind, points: Vec<usize>, values: &[f64], weights: &[f64]) -> Answer<Summary> {
    let total: f64 = points.iter().map(|&i| weights[i]).sum();
    let average =
        |term: &dyn Fn(f64) -> f64| points.iter().map(|&i| weights[i] * term(values[i])).sum::<f64>() / total;
    let mean = average(&|value| value);
    let variance = average(&|value| (value - mean).powi(2));
    let deviation = variance.abs().sqrt();
    Ok(match kind {
        MeasureKind::Quantile(probability) => quantile(probability, points, values, weights),
        MeasureKind::Std if variance < -1e-24 * mean * mean => {
            return Err(NoAnswer::new(Reason::NotConverged, "quadrature gave a negative variance"));
        }
        MeasureKind::Std => {
            let influence =
                |i: usize| (i, weights[i] / total * (values[i] - mean) / deviation.max(f64::MIN_POSITIVE));
            Summary {
                value: deviation,
                size: deviation,
                influences: points.into_iter().map(influence).collect(),
            }
        }
        _ => {
            let influences = points.iter().map(|&i| (i, weights[i] / total)).collect();
            // Unlike the deviation, this size exists whenever the mean does.
            Summary { value: mean, size: average(&f64::abs).abs(), influences }
        }
    })
}

/// An average of the values around the quantile, which unlike any one of them has a steady gradient. The
/// window narrows as the points grow in number.
fn quantile(probability: f64, points: Vec<usize>, values: &[f64], weights: &[f64]) -> Summary {
    let side = if probability > 0.5 { -1.0 } else { 1.0 };
    let score = normal_quantile(probability.min(1.0 - probability));
    let width = (20.0 / (points.len() as f64).sqrt()).clamp(0.01, 0.3);
    let (first, last) = (normal_cdf(score - width), normal_cdf(score + width));
    let share_below = |tail: f64| {
        let place =
            if tail <= first { 0.0 } else { 0.5 + 0.5 * (normal_quantile(tail.min(last)) - score) / width };
        place * place * (3.0 - 2.0 * place)
    };
    let mut ordered: Vec<(f64, usize)> = points.into_iter().map(|i| (side * values[i], i)).collect();
    ordered.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut tail, mut covered, mut influences) = (0.0, 0.0, Vec::new());
    for &(_, i) in &ordered {
        tail += weights[i];
        if tail > first {
            let share = share_below(tail);
            influences.push((i, share - std::mem::replace(&mut covered, share)));
        }
        if tail >= last {
            break;
        }
    }
    let (near, shares): (Vec<f64>, Vec<f64>) =
        influences.iter().map(|&(i, share)| (values[i], share)).unzip();
    let (value, spread) =
        (dot(&near, &shares), (ordered[ordered.len() * 5 / 6].0 - ordered[ordered.len() / 6].0) / 2.0);
    Summary { value, size: value.abs().max(spread), influences }
}
