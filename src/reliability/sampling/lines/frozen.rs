//! Line sampling on lines that never change, so that the estimate is a smooth function of the design.

use std::ops::Range;
use std::sync::Arc;

use super::super::balance::balance;
use super::super::columns::deal;
use super::super::points::PointSet;
use super::super::problem::Problem;
use super::super::survey::{Survey, survey};
use super::super::tally::{Tally, Terms};
use super::axial::Axes;
use super::bearings::bearings;
use super::scan::Bundle;
use super::trace::{Slopes, Traced, Tracer};
use crate::model::{Answer, Context, Event, Model, StandardModel};
use crate::numerics::special::{ln_add_exp, ln_normal_pdf};
use crate::numerics::vector::scaled;
use crate::reliability::first_order::{DesignPoint, local_design_point};

/// An axis with fewer lines than this would have no usable variance.
const LEAST_LINES: usize = 16;
const LINES_PER_BUNDLE: usize = 128;

#[derive(Clone, Debug)]
pub struct LineEstimate {
    /// Infinite if no line meets failure; the gradient is then zero.
    pub beta: f64,
    pub beta_gradient: Vec<f64>,
}

/// The axes are those of the design that it was made at. It is unbiased at every design, but grows noisy far
/// from there.
pub struct FrozenLines {
    standard: StandardModel,
    tracer: Tracer,
    /// Each with the number of its axis.
    bundles: Vec<(usize, Bundle)>,
    axes: usize,
}

impl FrozenLines {
    pub fn new(
        model: &Arc<Model>,
        event: &Event,
        design: &[f64],
        lines: usize,
        context: &Context,
    ) -> Answer<Self> {
        let standard = StandardModel::new(model, &[event.node], &context.calls);
        let mut problem = Problem::new(&standard, design, Some(u64::MAX / 2), context);
        super::require_a_dimension(&problem)?;
        let mut points = if let Ok(Survey::Points(points)) = survey(&problem) { points } else { Vec::new() };
        if event.is_system() {
            points.extend(points_of_modes(model, event, design, context));
        }
        balance(&mut problem);
        let mut axes = Axes::new(problem.dimension(), &bearings(&problem, &points));
        // A mode that is far off now may govern at the next design.
        axes.share_out(&axes.shares().map(f64::ln).collect::<Vec<_>>(), 0.4);
        let mut tracer = axes.tracer(&problem);
        tracer.tolerance = if standard.is_costly() { 1e-4 } else { 1e-8 };
        let counts = deal(axes.shares(), lines, 0.5).into_iter().map(|hand| hand.len().max(LEAST_LINES));
        let counts: Vec<_> = counts.collect();
        let total: usize = counts.iter().sum();
        let shares: Vec<_> = counts.iter().map(|&count| count as f64 / total as f64).collect();
        let mut bundles = Vec::new();
        for (k, &count) in counts.iter().enumerate() {
            let mut stream = problem.fresh_streams().stream(0);
            let set = PointSet::sobol(problem.dimension(), &mut stream);
            for first in (0..count).step_by(LINES_PER_BUNDLE) {
                let lanes = LINES_PER_BUNDLE.min(count - first);
                let mut normals = vec![0.0; lanes * problem.dimension()];
                set.fill(first as u64, lanes, &mut stream, &mut normals);
                let hands: Vec<Range<usize>> =
                    (0..axes.len()).map(|j| 0..if j == k { lanes } else { 0 }).collect();
                bundles.push((k, axes.lay(normals, &hands, &shares)));
            }
        }
        context.continue_unless_interrupted()?;
        Ok(Self { standard: problem.standard, tracer, bundles, axes: axes.len() })
    }

    pub fn estimate(&mut self, design: &[f64], context: &Context) -> Answer<LineEstimate> {
        let problem = Problem::new(&self.standard, design, Some(u64::MAX / 2), context);
        let traced = self.trace(&problem);
        let mut cells = vec![Tally::default(); self.axes];
        self.bundles.iter().zip(&traced).for_each(|((k, _), part)| cells[*k].merge(part.tally.clone()));
        let mut total = Tally::default();
        cells.iter().for_each(|cell| total.merge(cell.clone()));
        let designs = self.standard.model().designs.len();
        context.continue_unless_interrupted()?;
        problem.note_gaps(&total.gaps, total.count);
        if total.hits == 0 && problem.ln_undefined() < -40.0 {
            let zeros = vec![0.0; designs];
            return Ok(LineEstimate { beta: f64::INFINITY, beta_gradient: zeros });
        }
        let mut estimate = total.estimate(Terms::Lines);
        let error = |cell: &Tally| {
            let part = (cell.ln_mean() - total.ln_mean()).exp() * cell.count as f64 / total.count as f64;
            if cell.hits == 0 { 0.0 } else { part * cell.estimate(Terms::Lines).cov }
        };
        estimate.cov = cells.iter().map(error).fold(0.0, f64::hypot);
        let estimate = problem.conclude(estimate, None)?;
        let relative = match self.slopes(&problem, &traced, estimate.ln_pf).relative() {
            Some(slopes) => slopes.iter().map(|[slope, _]| *slope).collect(),
            None => (0..designs).map(|index| self.difference(design, index, context)).collect::<Vec<_>>(),
        };
        let beta = estimate.beta();
        let to_beta = if beta.is_finite() { -(estimate.ln_pf - ln_normal_pdf(beta)).exp() } else { 0.0 };
        Ok(LineEstimate { beta, beta_gradient: scaled(to_beta, &relative) })
    }

    fn calls(&self) -> f64 {
        (self.bundles.len() * LINES_PER_BUNDLE * self.tracer.grid.len()) as f64
    }

    fn trace(&self, problem: &Problem) -> Vec<Traced> {
        problem.map(self.bundles.len(), self.calls(), &|worker, b| {
            self.tracer.trace(worker, &self.bundles[b].1, false)
        })
    }

    fn slopes(&self, problem: &Problem, traced: &[Traced], ln_pf: f64) -> Slopes {
        let tracer = Tracer { ln_reference: ln_pf, ..self.tracer.clone() };
        let parts = problem
            .map(traced.len(), self.calls(), &|_, b| tracer.slopes(problem, &self.bundles[b].1, &traced[b]));
        let mut slopes = Slopes::default();
        parts.iter().for_each(|part| slopes.merge(part));
        slopes
    }

    /// d ln(pf) by one design variable where g jumps at its roots, which still move smoothly.
    fn difference(&self, design: &[f64], index: usize, context: &Context) -> f64 {
        let step = 1e-4 * if design[index] == 0.0 { 1.0 } else { design[index].abs() };
        let [below, above] = [-step, step].map(|step| {
            let mut moved = design.to_vec();
            moved[index] += step;
            let traced = self.trace(&Problem::new(&self.standard, &moved, Some(u64::MAX / 2), context));
            traced
                .iter()
                .flat_map(|part| &part.ln_terms)
                .fold(f64::NEG_INFINITY, |sum, &term| ln_add_exp(sum, term))
        });
        Some((above - below) / (2.0 * step)).filter(|slope| slope.is_finite()).unwrap_or(0.0)
    }
}

/// The design point of each mode that fails the system by itself, however far off it is.
fn points_of_modes(model: &Arc<Model>, event: &Event, design: &[f64], context: &Context) -> Vec<DesignPoint> {
    let roots: Vec<_> = std::iter::once(event.node).chain(event.mode_nodes()).collect();
    let all = StandardModel::new(model, &roots, &context.calls);
    let (mut system, origin) = (all.only(0).at(design), vec![0.0; all.dimension()]);
    let point_of = |mode| local_design_point(&mut all.only(mode).at(design), &origin, context).ok();
    let points = (1..roots.len()).filter_map(point_of);
    points.filter(|point| point.beta > 0.0 && system.value(&scaled(1.001, &point.u)) <= 0.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::{Settings, check};
    use crate::numerics::special::{normal_cdf, normal_pdf};

    fn frozen(limits: &str) -> FrozenLines {
        let script = format!(
            "design a in [0, 9] start 3\ndesign b in [0, 9] start 3.5\nrandom x ~ normal(mean = 0, std = 1)\n\
             random y ~ normal(mean = 0, std = 1)\n{limits}\nrun reliability(g)"
        );
        let job = &check(&script, &Settings::default()).jobs[0];
        FrozenLines::new(&job.model, job.event(), &[3.0, 3.5], 512, &Context::default()).unwrap()
    }

    #[test]
    fn follows_a_series_system_as_the_governing_mode_changes() {
        let mut lines = frozen("limit p = 1e6*(a - x)\nlimit q = b - y\nsystem g = series(p, q)");
        for [a, b] in [[3.0, 3.5], [3.6, 2.8]] {
            let estimate = lines.estimate(&[a, b], &Context::default()).unwrap();
            let (pf, gradient) =
                (normal_cdf(-estimate.beta), scaled(-normal_pdf(estimate.beta), &estimate.beta_gradient));
            assert!((pf / (1.0 - normal_cdf(a) * normal_cdf(b)) - 1.0).abs() < 0.01);
            assert!((gradient[0] / (normal_pdf(a) * normal_cdf(b)) + 1.0).abs() < 0.02);
            assert!((gradient[1] / (normal_pdf(b) * normal_cdf(a)) + 1.0).abs() < 0.02);
        }
    }

    #[test]
    fn gradient_is_that_of_the_estimate_itself_also_across_a_jump() {
        for limit in ["a - abs(x) + 0.03*b*y^2", "if x > a + 0.03*b*y^2 then -1 else 5 - x"] {
            let mut lines = frozen(&format!("limit g = {limit}"));
            let mut at = |b| lines.estimate(&[3.1, b], &Context::default()).unwrap();
            let difference = (at(3.501).beta - at(3.499).beta) / 0.002;
            assert!((at(3.5).beta_gradient[1] / difference - 1.0).abs() < 1e-3, "{limit}");
        }
    }
}
