//! The mean-value first-order second-moment index: g linearized at the means.

use std::sync::Arc;

use crate::graph::{Leaf, NodeId};
use crate::model::{Answer, AtMeans, Context, CorrelationKind, Model, NoAnswer, Reason};
use crate::numerics::quadrature::gauss_hermite;
use crate::numerics::vector::norm;
use crate::probability::{Distribution, nataf};

/// The moments of g's tangent plane at the means.
#[derive(Clone, Debug)]
pub struct MeanValue {
    pub mean: f64,
    pub std: f64,
    /// For every random variable, its part of the variance, with half of each covariance term.
    pub shares: Vec<f64>,
    /// Whether an operation has a corner exactly at the means.
    pub is_on_corner: bool,
}

pub fn mean_value(model: &Arc<Model>, node: NodeId, design: &[f64], context: &Context) -> Answer<MeanValue> {
    let mut at_means = AtMeans::new(model, &[node], &context.calls);
    let (inputs, mut effects) = (at_means.random_inputs(), vec![0.0; model.randoms.len()]);
    let evaluator = at_means.evaluator_at(design, &[]);
    let (mean, is_on_corner) = (evaluator.value(0), evaluator.corner(0, inputs.clone()).is_some());
    evaluator.gradient(0, inputs.clone(), &mut effects);
    if !(mean + norm(&effects)).is_finite()
        && let Some(fault) = at_means.fault(inputs)
    {
        return Err(fault);
    }
    let mut laws = vec![None; effects.len()];
    for leaf in model.graph.leaves(&[node]) {
        let Leaf::Random(index) = leaf else { continue };
        let law = model
            .distribution(index, design)
            .map_err(|fault| NoAnswer::new(Reason::ModelError, fault.message))?;
        effects[index] *= law.std().ok_or_else(|| {
            let message = format!(
                "`{}` has no standard deviation, which FOSM needs; use `form`",
                model.randoms[index].name
            );
            NoAnswer::new(Reason::NotApplicable, message)
        })?;
        laws[index] = Some(law);
    }
    let scale = norm(&effects).max(f64::MIN_POSITIVE);
    let mut shares: Vec<_> = effects.iter().map(|effect| (effect / scale).powi(2)).collect();
    for (first, second, pearson) in pearson_coefficients(model, &laws, design)? {
        let covariance = pearson * (effects[first] / scale) * (effects[second] / scale);
        shares[first] += covariance;
        shares[second] += covariance;
    }
    let variance = shares.iter().sum::<f64>().max(0.0);
    shares.iter_mut().for_each(|share| *share /= variance);
    Ok(MeanValue { mean, std: scale * variance.sqrt(), shares, is_on_corner })
}

/// For each dependent pair among the variables that have a law here, however its dependence was declared.
fn pearson_coefficients(
    model: &Model,
    laws: &[Option<Distribution>],
    design: &[f64],
) -> Answer<Vec<(usize, usize, f64)>> {
    let values = |nodes: &[NodeId]| {
        model.values_at(nodes, design).map_err(|undefined| model.undefined_at(&undefined, &[]))
    };
    let mut coefficients = model.field_correlations(laws);
    for pair in &model.correlations {
        let (Some(first), Some(second)) = (&laws[pair.first], &laws[pair.second]) else { continue };
        let value = values(&[pair.value])?[0];
        let gaussian =
            |rho: f64| pearson(first, second, &|u| rho * u[0] + (1.0 - rho * rho).max(0.0).sqrt() * u[1]);
        let coefficient = match pair.kind {
            CorrelationKind::Pearson => value,
            CorrelationKind::Spearman => gaussian(nataf::from_spearman(value)),
            CorrelationKind::Kendall => gaussian(nataf::from_kendall(value)),
        };
        coefficients.push((pair.first, pair.second, coefficient));
    }
    for copula in &model.copulas {
        let parameters = copula.law.parameters(&values(&copula.arguments)?);
        let parameters = parameters.map_err(|invalid| NoAnswer::new(Reason::ModelError, invalid.message))?;
        // The families are exchangeable, so every pair has the copula of the first two.
        let second_score = |u: [f64; 2]| {
            let mut scores = [0.0; 2];
            copula.law.dependent(&parameters, &u, &mut scores);
            scores[1]
        };
        let members: Vec<_> =
            copula.variables.iter().filter_map(|&index| Some((index, laws[index].as_ref()?))).collect();
        for (place, &(second, law)) in members.iter().enumerate() {
            coefficients.extend(
                members[..place]
                    .iter()
                    .map(|&(first, other)| (first, second, pearson(other, law, &second_score))),
            );
        }
    }
    Ok(coefficients)
}

/// By quadrature over two independent coordinates, of which the first is the first variable's score.
fn pearson(first: &Distribution, second: &Distribution, second_score: &dyn Fn([f64; 2]) -> f64) -> f64 {
    let standardized = |law: &Distribution| {
        let (mean, std) = (law.mean().unwrap_or(f64::NAN), law.std().unwrap_or(f64::NAN));
        move |x: f64| (x - mean) / std
    };
    let (rule, of_first, of_second) = (gauss_hermite(32), standardized(first), standardized(second));
    let given = |u: f64| {
        rule.points()
            .map(|(v, weight)| weight * of_second(second.at_standard(second_score([u, v]))))
            .sum::<f64>()
    };
    rule.points().map(|(u, weight)| weight * of_first(first.at_standard(u)) * given(u)).sum()
}
