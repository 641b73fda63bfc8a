//! Maximum likelihood by Newton's method on exact derivatives, with Marquardt's damping.

use std::f64::consts::{EULER_GAMMA, PI};

use nalgebra::{DMatrix, DVector};
use num_dual::HyperDual64;

use super::condensed::{Node, condensed};
use super::moments::{Moments, converted};
use super::{Candidate, Distribution, Family, Fitting};

const MOST_STEPS: usize = 200;
/// The square of the distance from the maximum, in standard errors, from which one more step is exact.
const CONVERGED: f64 = 1e-7;
/// Beyond this, Student's distribution is the normal one for any sample.
const MOST_DOF: f64 = 1000.0;

/// The parameters and their standard errors, from the observed information.
pub(super) fn maximize(
    candidate: &Candidate,
    moments: &Moments,
    values: &[f64],
) -> Fitting<(Vec<f64>, Vec<f64>)> {
    let parameters = candidate.with_held(start(candidate, moments, values)?);
    candidate.law.parameters(&parameters).map_err(|invalid| invalid.message)?;
    // The likelihood of a threshold rises right up to the least value.
    let is_threshold = |k: usize| k == 0 && candidate.law.family == Family::GeneralizedPareto;
    let free: Vec<_> =
        (0..parameters.len()).filter(|&k| candidate.held[k].is_none() && !is_threshold(k)).collect();
    let (parameters, variances) =
        Likelihood { candidate, free: &free, nodes: condensed(values) }.climb(parameters)?;
    let mut errors = vec![0.0; parameters.len()];
    if is_threshold(0) {
        errors[0] = parameters[1] / values.len() as f64;
    }
    free.iter().zip(&variances).for_each(|(&k, variance)| errors[k] = variance.sqrt());
    Ok((parameters, errors))
}

/// A member of the family that gives every value a density.
fn start(candidate: &Candidate, moments: &Moments, values: &[f64]) -> Fitting<Vec<f64>> {
    let (law, held, &Moments { mean, std, range: [least, most], .. }) =
        (&candidate.law, &candidate.held, moments);
    let shrink = (1.0 - 1.0 / values.len() as f64).sqrt();
    let of_logarithms = || Moments::of(&values.iter().map(|x| x.ln()).collect::<Vec<_>>());
    match law.family {
        Family::Normal => Ok(vec![mean, std * shrink]),
        Family::Lognormal => {
            let logarithms = of_logarithms();
            Ok(vec![logarithms.mean, logarithms.std * shrink])
        }
        Family::Weibull | Family::Frechet => {
            let logarithms = of_logarithms();
            let shape = held[0].unwrap_or(PI / (6_f64.sqrt() * logarithms.std));
            let side = if law.family == Family::Weibull { 1.0 } else { -1.0 };
            Ok(vec![shape, (logarithms.mean + side * EULER_GAMMA / shape).exp()])
        }
        Family::Exponential | Family::Rayleigh => converted(law, &["mean"], &[mean]),
        Family::StudentT => Ok(vec![5.0, mean, 0.75 * std]),
        Family::Gev => {
            let shape = held[2].unwrap_or(0.0);
            Ok(vec![mean - 0.45 * std, (0.78 * std).max(2.0 * shape.abs() * (most - least)), shape])
        }
        Family::GeneralizedPareto => {
            let (location, shape) = (held[0].unwrap_or(least), held[2].unwrap_or(0.0));
            Ok(vec![location, (mean - location).max(-2.0 * shape * (most - location)), shape])
        }
        Family::Beta => {
            let (lower, upper) = (held[2].unwrap_or(least - 0.5 * std), held[3].unwrap_or(most + 0.5 * std));
            converted(law, &["mean", "std", "lower", "upper"], &[mean, std * shrink, lower, upper])
        }
        _ => converted(law, &["mean", "std"], &[mean, std]),
    }
}

struct Likelihood<'a> {
    candidate: &'a Candidate,
    free: &'a [usize],
    nodes: Vec<Node>,
}

impl Likelihood<'_> {
    /// Its logarithm; minus infinity for parameters out of range.
    fn at(&self, parameters: &[f64]) -> f64 {
        let law = &self.candidate.law;
        let Ok(parameters) = law.parameters(parameters) else { return f64::NEG_INFINITY };
        let distribution = Distribution::new(law, &parameters);
        self.nodes
            .iter()
            .map(|node| node.count * distribution.ln_pdf(node.value))
            .sum::<f64>()
            .max(f64::NEG_INFINITY)
    }

    /// The gradient and the information, which is minus the Hessian.
    fn derivatives(&self, parameters: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let count = self.free.len();
        let (mut gradient, mut information) = (DVector::zeros(count), DMatrix::zeros(count, count));
        for (i, j) in (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let mut duals: Vec<_> = parameters.iter().map(|&value| HyperDual64::from(value)).collect();
            duals[self.free[i]].eps1 = 1.0;
            duals[self.free[j]].eps2 = 1.0;
            let distribution = Distribution::new(&self.candidate.law, &duals);
            let sum: HyperDual64 =
                self.nodes.iter().map(|node| distribution.ln_pdf(node.value.into()) * node.count).sum();
            gradient[i] = sum.eps1;
            information[(i, j)] = -sum.eps1eps2;
            information[(j, i)] = -sum.eps1eps2;
        }
        (gradient, information)
    }

    fn moved(&self, parameters: &[f64], step: &DVector<f64>) -> Vec<f64> {
        let mut moved = parameters.to_vec();
        self.free.iter().zip(step).for_each(|(&k, step)| moved[k] += step);
        moved
    }

    /// The parameters at the maximum, and the variances of the free ones.
    fn climb(&self, mut parameters: Vec<f64>) -> Fitting<(Vec<f64>, Vec<f64>)> {
        let mut height = self.at(&parameters);
        if !height.is_finite() {
            return Err("the parameters that are given leave some values no probability".into());
        }
        // The rounding of the sum hides a smaller gain than this.
        let converged = CONVERGED.max(1e-11 * height.abs());
        let mut is_last = false;
        for _ in 0..MOST_STEPS {
            if self.candidate.law.family == Family::StudentT
                && self.free.contains(&0)
                && parameters[0] > MOST_DOF
            {
                return Err("the tails are no heavier than a normal distribution's".into());
            }
            let (gradient, information) = self.derivatives(&parameters);
            if let Some(factor) = information.clone().cholesky() {
                let step = factor.solve(&gradient);
                let distance = step.dot(&gradient);
                if is_last || distance < 1e-7 * CONVERGED {
                    return Ok((parameters, factor.inverse().diagonal().iter().copied().collect()));
                } else if distance < converged {
                    (parameters, is_last) = (self.moved(&parameters, &step), true);
                    continue;
                }
            }
            let damped = |damping: f64| {
                let mut matrix = information.clone();
                (0..self.free.len()).for_each(|k| matrix[(k, k)] += damping * information[(k, k)].abs());
                let trial = self.moved(&parameters, &matrix.cholesky()?.solve(&gradient));
                Some((self.at(&trial), trial)).filter(|(reached, _)| *reached > height)
            };
            let mut dampings = std::iter::once(0.0).chain((-4..16).map(|power| 4_f64.powi(power)));
            let Some(higher) = dampings.find_map(damped) else { break };
            (height, parameters) = higher;
        }
        Err("the likelihood has no maximum, as when a bound runs into the values; give the bounds or the shape".into())
    }
}
