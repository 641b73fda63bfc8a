//! One surrogate through an optimization: the runs made so far, and its fit to those in the trust region.

use std::sync::Arc;

use crate::graph::{Leaf, NodeId};
use crate::model::{Answer, Model, NoAnswer, Reason};
use crate::probability::Stream;
use crate::reliability::learning::stand_in::{Axis, Fit, Form, Sample, StandIn, place};
use crate::surrogate::Surface;
use crate::surrogate::plan::latin_hypercube;

/// Runs this far from the region's centre, in its half-widths, count as inside.
const MARGIN: f64 = 1.3;
/// For each variable, the runs that a region must hold, and those that a fit takes if there are so many.
const LEAST_INSIDE: usize = 3;
const FITTED: usize = 12;

pub struct LocalFit<'a> {
    pub node: NodeId,
    pub stand_in: &'a StandIn,
    pub fit: Arc<Fit>,
    pub runs: Sample,
}

impl<'a> LocalFit<'a> {
    pub fn new(node: NodeId, stand_in: &'a StandIn) -> Answer<Self> {
        let fit = stand_in.fit()?.0.clone();
        Ok(Self { node, stand_in, runs: fit.sample.clone(), fit })
    }

    /// Its arguments, given every random variable and a design.
    pub fn point(&self, randoms: &[f64], design: &[f64]) -> Vec<f64> {
        self.stand_in.leaves.iter().map(|&leaf| leaf_value(leaf, randoms, design)).collect()
    }

    pub fn predicted(&self, point: &[f64]) -> f64 {
        self.fit.value(point)
    }

    /// NaN if no run there gave a value.
    pub fn known(&self, point: &[f64]) -> f64 {
        self.runs.points.iter().position(|run| run == point).map_or(f64::NAN, |index| self.runs.values[index])
    }

    /// Runs the true expression at those of the points that are new, as one batch.
    pub fn learn(&mut self, mut points: Vec<Vec<f64>>) {
        points.retain(|point| self.known(point).is_nan());
        let values = self.stand_in.run(&points);
        for (point, value) in points.into_iter().zip(values) {
            if value.is_finite() && self.known(&point).is_nan() {
                self.runs.points.push(point);
                self.runs.values.push(value);
            }
        }
    }

    /// Fills the ranges of `region` with runs, and fits kriging to the nearest. Whatever was declared, the fit
    /// must now pass through its runs, or the checks at the optimum could never correct it.
    pub fn focus(&mut self, region: &Model, stream: &mut Stream) -> Answer<()> {
        let StandIn { leaves, recipe, name, .. } = self.stand_in;
        let refusal = |why: String| {
            NoAnswer::new(Reason::NotConverged, format!("the surrogate `{name}` cannot be refined: {why}"))
        };
        let axes: Vec<Axis> = leaves
            .iter()
            .map(|&leaf| Axis::of(region, leaf, recipe.reach))
            .collect::<Result<_, _>>()
            .map_err(refusal)?;
        let remoteness = |point: &Vec<f64>| {
            let moving = axes.iter().zip(point).filter(|(axis, _)| !axis.has_fixed_law());
            moving.map(|(axis, &x)| axis.scale(false).of(x).abs() / axis.reach).fold(0.0, f64::max)
        };
        let inside = |runs: &Sample| runs.points.iter().filter(|point| remoteness(point) <= MARGIN).count();
        let lacking = (LEAST_INSIDE * (axes.len() + 1)).saturating_sub(inside(&self.runs));
        self.learn(place(&axes, &latin_hypercube(axes.len(), lacking, stream)));
        let mut order: Vec<usize> = (0..self.runs.points.len()).collect();
        order.sort_by(|&a, &b| remoteness(&self.runs.points[a]).total_cmp(&remoteness(&self.runs.points[b])));
        let near = order.iter().filter(|&&i| remoteness(&self.runs.points[i]) <= 3.0 * MARGIN).count();
        order.truncate(inside(&self.runs).max(near.min(FITTED * axes.len())).max(axes.len() + 2));
        let (points, values) =
            order.into_iter().map(|i| (self.runs.points[i].clone(), self.runs.values[i])).unzip();
        self.fit =
            Arc::new(Fit::new(Form::Kriging(None), &axes, Sample { points, values }).map_err(refusal)?);
        Ok(())
    }
}

pub fn leaf_value(leaf: Leaf, randoms: &[f64], design: &[f64]) -> f64 {
    match leaf {
        Leaf::Random(index) => randoms[index],
        Leaf::Design(index) => design[index],
        _ => f64::NAN,
    }
}
