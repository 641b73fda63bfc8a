//! What each random variable does at a design point: its importance, partial factor and sensitivities.

use nalgebra::DVector;

use super::DesignPoint;
use crate::graph::{Leaf, Node, NodeId};
use crate::model::{Calls, StandardModel};
use crate::numerics::vector::norm;
use crate::probability::Distribution;

#[derive(Clone, Debug)]
pub struct Influence {
    /// At the design point, in the variable's own units.
    pub value: f64,
    pub mean: Option<f64>,
    pub alpha: f64,
    /// The square of alpha; for dependent variables, of Der Kiureghian's gamma. They sum to one.
    pub importance: f64,
    /// Design value over mean for a load, and mean over design value for a resistance.
    pub partial_factor: Option<f64>,
    /// d beta / d mean and d beta / d std, with the copula held.
    pub sensitivity: Option<[f64; 2]>,
}

/// One for every random variable of the model, and whether any that matter are dependent.
/// `node` is the limit state in the model's graph.
pub fn influences(
    standard: &StandardModel,
    node: NodeId,
    design: &[f64],
    point: &DesignPoint,
) -> (Vec<Influence>, bool) {
    let model = standard.model();
    let (values, alphas) = (standard.physical(&point.u, design), standard.spread(&point.alpha));
    let (mut scores, mut pulls) = (standard.spread(&point.u), alphas.clone());
    let laws: Vec<_> = (0..values.len()).map(|index| model.distribution(index, design).ok()).collect();
    let dependent = dependent_pulls(standard, node, design, point, &mut pulls);
    for &index in &dependent {
        scores[index] = laws[index].as_ref().map_or(f64::NAN, |law| law.to_standard(values[index]));
    }
    let length = norm(&pulls);
    let influence = |(index, law): (usize, Option<Distribution>)| {
        let (value, pull, mean) = (values[index], pulls[index], law.as_ref().and_then(Distribution::mean));
        let sensitivity = law.filter(|_| model.field_of(index).is_none()).and_then(|law| match pull {
            0.0 => Some([0.0; 2]),
            _ => {
                let per_unit = -pull / law.standard_derivatives(scores[index])[1];
                Some(law.moment_sensitivity(scores[index])?.map(|shift| per_unit * shift))
            }
        });
        let has_factor =
            |mean: &f64| mean * value > 0.0 && pull.abs() > 1e-6 && mean.abs() > 1e-9 * value.abs();
        let partial_factor =
            mean.filter(has_factor).map(|mean| if pull * mean > 0.0 { value / mean } else { mean / value });
        Influence {
            value,
            mean,
            alpha: alphas[index],
            importance: (pull / length).powi(2),
            partial_factor,
            sensitivity,
        }
    };
    (laws.into_iter().enumerate().map(influence).collect(), !dependent.is_empty())
}

/// Alpha is the direction into failure in terms of u. This restates it in terms of each dependent variable's own
/// normal score, so that the order of declaration drops out, and returns those variables.
fn dependent_pulls(
    standard: &StandardModel,
    node: NodeId,
    design: &[f64],
    point: &DesignPoint,
    pulls: &mut [f64],
) -> Vec<usize> {
    let model = standard.model();
    let mut is_tied = vec![false; pulls.len()];
    let pairs = model.correlations.iter().flat_map(|pair| [pair.first, pair.second]);
    pairs
        .chain(model.copulas.iter().flat_map(|copula| copula.variables.iter().copied()))
        .for_each(|index| is_tied[index] = true);
    if !standard.coordinates().iter().any(|&index| is_tied[index]) {
        return Vec::new();
    }
    let tied_leaf = |id| match model.graph.node(id) {
        Node::Leaf(Leaf::Random(index)) if is_tied[index] => Some((index, id)),
        _ => None,
    };
    let (variables, leaves): (Vec<_>, Vec<_>) =
        model.graph.reachable(&[node]).into_iter().filter_map(tied_leaf).unzip();
    let tied = StandardModel::new(model, &leaves, &Calls::default());
    let pick = |all: &[f64]| tied.coordinates().iter().map(|&index| all[index]).collect::<Vec<_>>();
    let (u, alpha) = (pick(&standard.spread(&point.u)), DVector::from_vec(pick(pulls)));
    let mut rows = tied.at(design).evaluator_at(&u).jacobian(0..u.len());
    let lengths: Vec<_> = rows.row_iter_mut().map(|mut row| row.normalize_mut()).collect();
    // Perfectly correlated variables share their pull equally, thanks to the ridge.
    let mut products = &rows * rows.transpose();
    (0..variables.len()).for_each(|k| products[(k, k)] += 1e-10);
    let Some(gamma) = products.cholesky().map(|factor| factor.solve(&(&rows * alpha))) else {
        return Vec::new();
    };
    tied.coordinates().iter().for_each(|&index| pulls[index] = 0.0);
    let values = standard.physical(&point.u, design);
    for (k, &index) in variables.iter().enumerate() {
        // Outside a Gaussian copula, a score's gradient in u is not a unit vector.
        let slope = model
            .distribution(index, design)
            .ok()
            .map(|law| law.standard_derivatives(law.to_standard(values[index]))[1]);
        pulls[index] = gamma[k] * slope.unwrap_or(lengths[k]) / lengths[k];
    }
    variables
}
