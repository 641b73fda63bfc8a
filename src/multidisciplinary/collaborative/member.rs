//! One discipline's own problem: the point nearest to a target at which its equations hold.

use std::ops::Range;

use super::Layout;
use crate::graph::Evaluator;
use crate::graph::algebra::lu::Lu;
use crate::graph::implicit::Discipline;
use crate::numerics::vector::{axpy, distance, dot};

const MOST_STEPS: usize = 40;
/// The search ends at a step this short. The distance is then right to about its square.
const LAST_STEP: f64 = 1e-7;

pub struct Member {
    pub name: String,
    /// The entries of a target that it may vary, and those that it works out.
    controls: Vec<usize>,
    outputs: Range<usize>,
    evaluator: Evaluator,
    /// Added to a target before the distance is taken: the multipliers of the demand for agreement.
    shift: Vec<f64>,
    /// Its latest answer. It has the target's entries wherever the discipline has no say.
    pub nearest: Vec<f64>,
    /// For each output, the gradient of its equation `Y(w) - y` at that answer.
    pub normals: Vec<Vec<f64>>,
}

impl Member {
    pub(super) fn new(
        discipline: &Discipline,
        controls: Vec<usize>,
        evaluator: Evaluator,
        layout: &Layout,
    ) -> Self {
        let outputs =
            layout.dimension + discipline.unknowns.start..layout.dimension + discipline.unknowns.end;
        let (name, shift) = (discipline.name.clone(), vec![0.0; layout.size()]);
        Self { name, controls, outputs, evaluator, shift, nearest: Vec::new(), normals: Vec::new() }
    }

    /// Works out its outputs at `point`, in place, and the normals there.
    fn analyse(&mut self, layout: &Layout, point: &mut [f64]) -> Option<()> {
        let (values, mut normals) = layout.evaluate(&mut self.evaluator, point);
        for ((entry, value), normal) in self.outputs.clone().zip(values).zip(&mut normals) {
            let state = entry - layout.dimension;
            point[entry] = (value - layout.centres[state]) / layout.scales[state];
            normal.iter_mut().for_each(|slope| *slope /= layout.scales[state]);
            normal[entry] -= 1.0;
        }
        let is_defined = point.iter().chain(normals.iter().flatten()).all(|number| number.is_finite());
        is_defined.then(|| self.normals = normals)
    }

    /// The step to the point nearest `aim` on the tangent plane at `point`.
    fn step(&self, point: &[f64], aim: &[f64]) -> Option<Vec<f64>> {
        let own = || self.controls.iter().copied().chain(self.outputs.clone());
        let mut step = vec![0.0; point.len()];
        own().for_each(|j| step[j] = aim[j] - point[j]);
        let product = |a: &[f64], b: &[f64]| own().map(|j| a[j] * b[j]).sum::<f64>();
        let products: Vec<_> =
            self.normals.iter().flat_map(|a| self.normals.iter().map(|b| product(a, b))).collect();
        let mut multiples: Vec<_> = self.normals.iter().map(|normal| dot(normal, &step)).collect();
        Lu::new(multiples.len(), &products).ok()?.solve(&mut multiples);
        for (normal, multiple) in self.normals.iter().zip(multiples) {
            own().for_each(|j| step[j] -= multiple * normal[j]);
        }
        Some(step)
    }

    /// Finds the nearest point by the method of Gauss and Newton. Returns the squared distance from the shifted
    /// target, and its gradient by the target.
    pub(super) fn answer(&mut self, layout: &Layout, target: &[f64]) -> Option<(f64, Vec<f64>)> {
        let mut aim = target.to_vec();
        axpy(1.0, &self.shift, &mut aim);
        let mut point = target.to_vec();
        self.analyse(layout, &mut point)?;
        for _ in 0..MOST_STEPS {
            let step = self.step(&point, &aim)?;
            if dot(&step, &step) <= LAST_STEP * LAST_STEP {
                axpy(1.0, &step, &mut point);
                break;
            }
            let shortened = (0..10).find_map(|halvings| {
                let mut next = point.clone();
                axpy(0.5f64.powi(halvings), &step, &mut next);
                self.analyse(layout, &mut next)?;
                (distance(&next, &aim) <= distance(&point, &aim) + 1e-12).then_some(next)
            });
            // A noisy analysis ends the search where it stands.
            let Some(next) = shortened else {
                self.analyse(layout, &mut point)?;
                break;
            };
            point = next;
        }
        let mut gradient = vec![0.0; aim.len()];
        for (entry, normal) in self.outputs.clone().zip(&self.normals) {
            axpy(2.0 * (point[entry] - aim[entry]), normal, &mut gradient);
        }
        self.nearest = point;
        Some((distance(&self.nearest, &aim).powi(2), gradient))
    }

    /// The update of the multipliers, before the penalty is multiplied by `growth`.
    pub fn update_shift(&mut self, target: &[f64], growth: f64) {
        for ((shift, target), nearest) in self.shift.iter_mut().zip(target).zip(&self.nearest) {
            *shift = (*shift + target - nearest) / growth;
        }
    }
}
