//! Newton's method along a corner at which two smooth sides meet, such as a slice passing the crest of a slope.

use super::Place;
use super::descent::Descent;
use crate::graph::algebra::lu::Lu;
use crate::graph::implicit::probe::Probe;
use crate::numerics::vector::{axpy, distance, dot, norm, unit};

const MOST_STEPS: usize = 10;
const LONGEST_STEP: f64 = 0.2;
/// What is left after so short a step is a small share of it.
const LAST_STEP: f64 = 1e-7;
/// Over so short a step the Hessians, which take most of the time, change too little to be found anew.
const SHORT_STEP: f64 = 1e-2;
/// Crosses a corner that lies within the descent's stencil.
const ACROSS_STENCIL: f64 = 1e-4;
/// A gradient that changes by less than this share is still on the same side.
const LEAST_TURN: f64 = 1e-2;

/// One side of the corner, to second order.
struct Side {
    place: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    hessian: Vec<f64>,
}

impl Side {
    /// The side that is found `reach` from `centre` along `direction`.
    fn beside(
        probe: &mut Probe,
        lane: usize,
        centre: &[f64],
        (reach, direction): (f64, &[f64]),
        hessian: Option<Vec<f64>>,
    ) -> Self {
        let place: Vec<_> =
            centre.iter().zip(direction).map(|(x, step)| (x + reach * step).clamp(0.0, 1.0)).collect();
        let evaluator = probe.at(lane, &place);
        let mut gradient = vec![0.0; place.len()];
        evaluator.weighted_gradient(&[(0, 1.0)], 0..place.len(), &mut gradient);
        let hessian =
            hessian.unwrap_or_else(|| evaluator.hessian(&[(0, 1.0)], 0..place.len()).as_slice().to_vec());
        Self { value: evaluator.value(0), place, gradient, hessian }
    }

    /// Its value and gradient, continued to another place.
    fn at(&self, place: &[f64]) -> (f64, Vec<f64>) {
        let step: Vec<_> = place.iter().zip(&self.place).map(|(to, from)| to - from).collect();
        let mut gradient: Vec<_> = self.hessian.chunks(step.len()).map(|row| dot(row, &step)).collect();
        let value = self.value + dot(&self.gradient, &step) + 0.5 * dot(&gradient, &step);
        axpy(1.0, &self.gradient, &mut gradient);
        (value, gradient)
    }
}

/// The lowest point of the corner on which a descent has stumbled. `None` if it is no simple corner.
pub fn follow(probe: &mut Probe, descent: &Descent) -> Option<(Place, f64)> {
    let (lane, dimension) = (descent.lane, probe.frame.body.bound_count);
    let mut place = descent.place[..dimension].to_vec();
    let free: Vec<_> = (0..dimension).filter(|&i| 0.0 < place[i] && place[i] < 1.0).collect();
    let along_free = |vector: &[f64]| {
        (0..dimension).map(|i| if free.contains(&i) { vector[i] } else { 0.0 }).collect::<Vec<_>>()
    };
    let near = Side::beside(probe, lane, &place, (0.0, &place), None);
    let mut far =
        Side::beside(probe, lane, &place, (-ACROSS_STENCIL, &unit(&along_free(&near.gradient))?), None);
    if distance(&far.at(&place).1, &near.gradient) < LEAST_TURN * norm(&near.gradient) {
        far = Side::beside(probe, lane, &descent.rejected?[..dimension], (0.0, &place), None);
    }
    let mut sides = [near, far];
    for _ in 0..MOST_STEPS {
        let (step, normal, balance) = newton_step(&sides, &place, &free)?;
        axpy(1.0, &step, &mut place);
        if norm(&step) > LONGEST_STEP || !place.iter().all(|share| (0.0..=1.0).contains(share)) {
            return None;
        }
        if norm(&step) <= LAST_STEP {
            let value = probe.at(lane, &place).value(0);
            let presses_outwards = |i: usize| free.contains(&i) || (0.5 - place[i]) * balance[i] >= 0.0;
            let is_minimum = value <= descent.value && (0..dimension).all(presses_outwards);
            return is_minimum
                .then(|| (std::array::from_fn(|i| place.get(i).copied().unwrap_or(0.0)), value));
        }
        let across = unit(&along_free(&normal))?;
        let [near, far] = sides;
        sides = [(-0.2, near), (0.2, far)].map(|(share, earlier)| {
            let hessian = (distance(&earlier.place, &place) < SHORT_STEP).then_some(earlier.hessian);
            Side::beside(probe, lane, &place, (share * norm(&step), &across), hessian)
        });
    }
    None
}

/// The step to where the sides are equal and some mean of their gradients is zero; the difference of the
/// gradients; and that mean.
fn newton_step(
    [near, far]: &[Side; 2],
    place: &[f64],
    free: &[usize],
) -> Option<(Vec<f64>, Vec<f64>, Vec<f64>)> {
    let ((value, mut gradient), (far_value, mut normal)) = (near.at(place), far.at(place));
    axpy(-1.0, &gradient, &mut normal);
    let product = |a: &[f64]| free.iter().map(|&i| a[i] * normal[i]).sum::<f64>();
    let weight = (-product(&gradient) / product(&normal)).clamp(0.0, 1.0);
    let (count, dimension) = (free.len(), place.len());
    let entry = |i: usize, j: usize| match (free.get(i), free.get(j)) {
        (Some(&i), Some(&j)) => {
            (1.0 - weight) * near.hessian[i * dimension + j] + weight * far.hessian[i * dimension + j]
        }
        (Some(&i), None) | (None, Some(&i)) => normal[i],
        (None, None) => 0.0,
    };
    let matrix: Vec<_> =
        (0..=count).flat_map(|i| (0..=count).map(move |j| (i, j))).map(|(i, j)| entry(i, j)).collect();
    let mut solution: Vec<_> = free.iter().map(|&i| -gradient[i]).chain([value - far_value]).collect();
    Lu::new(count + 1, &matrix).ok()?.solve(&mut solution);
    let mut step = vec![0.0; dimension];
    free.iter().zip(&solution).for_each(|(&i, &change)| step[i] = change);
    axpy(solution[count], &normal, &mut gradient);
    (0.0..=1.0).contains(&solution[count]).then_some((step, normal, gradient))
}
