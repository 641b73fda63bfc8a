//! Correlated variables by the Nataf model: their normal scores are jointly normal.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::{Correlation, CorrelationKind, Fault, FaultKind, Model};
use crate::digits::digits;
use crate::graph::{Binary, Differentiated, Formula, Graph, LinearMap, NodeId, Unary};
use crate::numerics::Real;
use crate::probability::{Distribution, Law, nataf};
use crate::span::Span;

/// A pivot under this is zero: the variable is then a function of those before it.
const SINGULAR: f64 = 1e-10;
/// A factor with more entries than this is one matrix product.
const MOST_TERMS: usize = 2000;

/// Variables that correlations tie together, in the order declared.
#[derive(Default)]
struct Group {
    variables: Vec<usize>,
    /// Indices of the model's correlations.
    pairs: Vec<usize>,
}

impl Group {
    /// The row and the column of a pair in the lower triangle.
    fn place(&self, pair: &Correlation) -> (usize, usize) {
        let position = |variable| self.variables.partition_point(|&other| other < variable);
        (position(pair.first.max(pair.second)), position(pair.first.min(pair.second)))
    }

    /// The lower triangular factor of the scores' correlation matrix; `None` if there is no such matrix.
    fn factor(&self, model: &Model, coefficients: &[f64]) -> Option<DMatrix<f64>> {
        let size = self.variables.len();
        let mut factor = DMatrix::<f64>::identity(size, size);
        for (&pair, &coefficient) in self.pairs.iter().zip(coefficients) {
            factor[self.place(&model.correlations[pair])] = coefficient;
        }
        for j in 0..size {
            for k in 0..j {
                let weight = factor[(j, k)];
                if weight != 0.0 {
                    let (mut column, earlier) = factor.columns_range_pair_mut(j, k);
                    column.rows_range_mut(j..).axpy(-weight, &earlier.rows_range(j..), 1.0);
                }
            }
            let pivot = factor[(j, j)];
            let mut column = factor.view_range_mut(j.., j);
            if pivot > SINGULAR {
                column /= pivot.sqrt();
            } else if pivot >= -SINGULAR && column.amax() <= SINGULAR.sqrt() {
                column.fill(0.0);
            } else {
                return None;
            }
        }
        Some(factor)
    }
}

fn groups(model: &Model) -> Vec<Group> {
    fn root(parents: &mut [usize], mut index: usize) -> usize {
        while parents[index] != index {
            parents[index] = parents[parents[index]];
            index = parents[index];
        }
        index
    }
    let mut parents: Vec<_> = (0..model.randoms.len()).collect();
    for pair in &model.correlations {
        let (first, second) = (root(&mut parents, pair.first), root(&mut parents, pair.second));
        parents[first] = second;
    }
    let mut groups = BTreeMap::<usize, Group>::new();
    for (index, pair) in model.correlations.iter().enumerate() {
        groups.entry(root(&mut parents, pair.first)).or_default().pairs.push(index);
    }
    for variable in 0..parents.len() {
        if let Some(group) = groups.get_mut(&root(&mut parents, variable)) {
            group.variables.push(variable);
        }
    }
    groups.into_values().collect()
}

/// Replaces the independent scores of correlated variables by dependent ones. `parameters` are those of
/// each variable, and `values` those of each correlation, in `graph`.
pub(super) fn correlate(
    model: &Model,
    graph: &mut Graph,
    parameters: &[Arc<[NodeId]>],
    values: &[NodeId],
    scores: &mut [NodeId],
) {
    for group in groups(model) {
        let span = model.correlations[group.pairs[0]].span;
        let coefficient = |&index: &usize| {
            let pair = &model.correlations[index];
            let laws = [pair.first, pair.second].map(|variable| model.randoms[variable].law.clone());
            let mut arguments = vec![values[index]];
            if pair.kind == CorrelationKind::Pearson && !laws.iter().all(Law::is_plain_normal) {
                arguments.extend(parameters[pair.first].iter().chain(&*parameters[pair.second]));
            }
            graph.call(
                Arc::new(Differentiated(ScoreCorrelation { kind: pair.kind, laws })),
                &arguments,
                pair.span,
            )[0]
        };
        let coefficients: Vec<_> = group.pairs.iter().map(coefficient).collect();
        let constants: Option<Vec<_>> = coefficients.iter().map(|&id| graph.as_constant(id)).collect();
        let independent: Vec<_> = group.variables.iter().map(|&variable| scores[variable]).collect();
        let dependent = match constants.and_then(|constants| group.factor(model, &constants)) {
            Some(factor) => constant_product(graph, factor, &independent, span),
            None => {
                let places = group.pairs.iter().map(|&index| group.place(&model.correlations[index]));
                varying_product(graph, &places.zip(coefficients).collect(), &independent, span)
            }
        };
        group.variables.iter().zip(dependent).for_each(|(&variable, score)| scores[variable] = score);
    }
}

fn constant_product(graph: &mut Graph, factor: DMatrix<f64>, u: &[NodeId], span: Span) -> Vec<NodeId> {
    if factor.iter().filter(|&&entry| entry != 0.0).count() > MOST_TERMS.max(4 * u.len()) {
        return graph.call(Arc::new(LinearMap::new(factor)), u, span).to_vec();
    }
    let row_times_u = |i: usize| {
        let entries = (0..=i).filter(|&j| factor[(i, j)] != 0.0);
        let terms: Vec<_> = entries.map(|j| (graph.constant(factor[(i, j)]), u[j])).collect();
        sum_of_products(graph, terms, span)
    };
    (0..u.len()).map(row_times_u).collect()
}

/// Cholesky's method written out in nodes, so that it is differentiated with the design.
fn varying_product(
    graph: &mut Graph,
    coefficients: &BTreeMap<(usize, usize), NodeId>,
    u: &[NodeId],
    span: Span,
) -> Vec<NodeId> {
    let mut factor: Vec<Vec<NodeId>> = Vec::new();
    for i in 0..u.len() {
        let mut row = Vec::new();
        for j in 0..=i {
            let entry =
                coefficients.get(&(i, j)).copied().unwrap_or_else(|| graph.constant(f64::from(i == j)));
            let other = factor.get(j).unwrap_or(&row);
            let known = sum_of_products(graph, row.iter().copied().zip(other.iter().copied()), span);
            let rest = graph.binary(Binary::Subtract, entry, known, span);
            row.push(match factor.get(j) {
                Some(other) => graph.binary(Binary::Divide, rest, other[j], span),
                None => graph.unary(Unary::Sqrt, rest, span),
            });
        }
        factor.push(row);
    }
    factor
        .into_iter()
        .map(|row| sum_of_products(graph, row.into_iter().zip(u.iter().copied()), span))
        .collect()
}

fn sum_of_products(
    graph: &mut Graph,
    pairs: impl IntoIterator<Item = (NodeId, NodeId)>,
    span: Span,
) -> NodeId {
    pairs.into_iter().fold(graph.constant(0.0), |sum, (a, b)| {
        let product = graph.binary(Binary::Multiply, a, b, span);
        graph.binary(Binary::Add, sum, product, span)
    })
}

/// The correlation of two normal scores, from the declared one and, if they matter, both laws' parameters.
#[derive(Debug)]
struct ScoreCorrelation {
    kind: CorrelationKind,
    laws: [Law; 2],
}

impl Formula for ScoreCorrelation {
    fn name(&self) -> String {
        "the correlation".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String> {
        let (value, parameters) = (arguments[0], &arguments[1..]);
        outputs[0] = if parameters.is_empty() {
            without_marginals(self.kind, value)?
        } else {
            let (first, second) = parameters.split_at(self.laws[0].parameter_count());
            let (first, second) =
                (Distribution::new(&self.laws[0], first), Distribution::new(&self.laws[1], second));
            nataf::normal_correlation(&first, &second, value)
                .map_err(|refusal| refusal_text(value.value(), &refusal))?
        };
        Ok(())
    }
}

/// For a rank correlation, or Pearson's of two normal variables.
fn without_marginals<D: Real>(kind: CorrelationKind, value: D) -> Result<D, String> {
    if value.value().abs() > 1.0 {
        return Err(format!(
            "a correlation lies between -1 and 1, but this one is {}",
            digits(value.value(), 6)
        ));
    }
    Ok(match kind {
        CorrelationKind::Pearson => value,
        CorrelationKind::Spearman => nataf::from_spearman(value),
        CorrelationKind::Kendall => nataf::from_kendall(value),
    })
}

fn refusal_text(value: f64, refusal: &nataf::Unattainable) -> String {
    format!("these distributions cannot have a correlation of {}: {refusal}", digits(value, 6))
}

/// `distributions` has `None` for a variable whose own fault is already known.
pub(super) fn faults(model: &Model, distributions: &[Option<Distribution>], design: &[f64]) -> Vec<Fault> {
    let mut faults = Vec::new();
    for group in groups(model) {
        let coefficient = |&index: &usize| {
            let pair = &model.correlations[index];
            let laws = [distributions[pair.first].as_ref()?, distributions[pair.second].as_ref()?];
            checked_coefficient(model, pair, laws, design).map_err(|fault| faults.push(fault)).ok()
        };
        let coefficients: Vec<_> = group.pairs.iter().filter_map(coefficient).collect();
        if coefficients.len() == group.pairs.len() && group.factor(model, &coefficients).is_none() {
            faults.push(inconsistency(model, &group));
        }
    }
    // One statement may give many pairs the same fault.
    faults.dedup_by_key(|fault| fault.span);
    faults
}

fn checked_coefficient(
    model: &Model,
    pair: &Correlation,
    [first, second]: [&Distribution; 2],
    design: &[f64],
) -> Result<f64, Fault> {
    let value = model.values_at(&[pair.value], design)?[0];
    let fault = |message, help: &str| {
        let (first, second) = (&model.randoms[pair.first].name, &model.randoms[pair.second].name);
        let message = format!("for `{first}` and `{second}`, {message}");
        Fault { kind: FaultKind::UnattainableCorrelation, span: pair.span, message, help: help.into() }
    };
    let rank_based = without_marginals(pair.kind, value).map_err(|message| {
        fault(message, "write the coefficient itself, not a percentage or a covariance")
    })?;
    if pair.kind != CorrelationKind::Pearson {
        return Ok(rank_based);
    }
    let help = "a rank correlation, such as `spearman(0.5)`, can have any value from -1 to 1";
    nataf::normal_correlation(first, second, value)
        .map_err(|refusal| fault(refusal_text(value, &refusal), help))
}

fn inconsistency(model: &Model, group: &Group) -> Fault {
    const MOST_NAMES: usize = 6;
    let name = |&variable: &usize| format!("`{}`", model.randoms[variable].name);
    let mut names: Vec<_> = group.variables.iter().take(MOST_NAMES).map(name).collect();
    if group.variables.len() > MOST_NAMES {
        names.push("…".into());
    }
    Fault {
        kind: FaultKind::InconsistentCorrelations,
        span: model.correlations[group.pairs[group.pairs.len() - 1]].span,
        message: format!("the correlations of {} cannot all hold at once", names.join(", ")),
        help: "their matrix is not positive definite: weaken them, and remember that a pair left out is uncorrelated"
            .into(),
    }
}
