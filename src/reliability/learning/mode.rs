//! The kriging model of one limit state, on the scales that suit it best.

use std::borrow::Cow;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::SurfaceOperator;
use super::physical::Physical;
use crate::graph::{Binary, Graph, NodeId};
use crate::span::Span;
use crate::surrogate::{Fitted, Forecast, Kriging, Profile, columns_of, cross_validation_error, spread};

/// The latest runs, whose surprises show whether the model's own error bars can be believed.
const RECENT: usize = 6;
const MOST_CAUTION: f64 = 1.5;
/// The logarithm of the odds by which other scales must beat the plain ones.
const OTHER_SCALE_ODDS: f64 = 3.0;

pub struct Mode<'a> {
    kriging: Arc<Kriging>,
    /// What it is a function of, if not of the standard normal coordinates.
    inputs: Option<&'a Physical>,
    pub warp: Warp,
    /// The error at each run that was forecast, in forecast deviations.
    surprises: Vec<f64>,
}

/// The scale of a mode's values. It keeps the sign, and takes the units away.
#[derive(Clone, Copy)]
pub struct Warp {
    unit: f64,
    /// Whether large values count by their logarithm, as suits a mode that spans powers of ten.
    is_compressed: bool,
}

impl Warp {
    pub fn of(self, value: f64) -> f64 {
        if self.is_compressed { (value / self.unit).asinh() } else { value / self.unit }
    }

    fn of_all(self, values: &[f64]) -> Vec<f64> {
        values.iter().map(|&value| self.of(value)).collect()
    }

    fn ln_slope(self, value: f64) -> f64 {
        -if self.is_compressed { value.hypot(self.unit) } else { self.unit }.ln()
    }
}

fn placed<'p>(inputs: Option<&Physical>, points: &'p [Vec<f64>]) -> Cow<'p, [Vec<f64>]> {
    inputs.map_or(points.into(), |physical| physical.points(points).into())
}

impl<'a> Mode<'a> {
    /// The most likely of the kernels and scales. The first point is the origin.
    pub fn fit(points: &[Vec<f64>], values: &[f64], physical: Option<&'a Physical>) -> Fitted<Self> {
        let unit = [spread(values), values[0].abs()].into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        let plain = Warp { unit, is_compressed: false };
        let compressed = Warp { unit: values[0].abs().clamp(1e-6 * unit, unit), is_compressed: true };
        let fit = |warp: Warp, inputs: Option<&'a Physical>| {
            let profiles = [Profile::Matern, Profile::Gaussian];
            let kriging = Arc::new(Kriging::fit(&profiles, &placed(inputs, points), &warp.of_all(values))?);
            let ln_slopes: f64 = values[1..].iter().map(|&value| warp.ln_slope(value)).sum();
            let ln_likelihood = kriging.ln_likelihood + ln_slopes;
            Fitted::Ok((ln_likelihood, Self { kriging, inputs, warp, surprises: Vec::new() }))
        };
        let (ln_plain, mode) = fit(plain, None)?;
        let others = [Some(fit(compressed, None)), physical.map(|_| fit(plain, physical))];
        let best = others.into_iter().flatten().flatten().max_by(|a, b| a.0.total_cmp(&b.0));
        Ok(best.filter(|best| best.0 > ln_plain + OTHER_SCALE_ODDS).map_or(mode, |best| best.1))
    }

    /// Notes how far the values at new points are from their forecasts.
    pub fn face(&mut self, points: &[Vec<f64>], values: &[f64]) {
        for (point, &value) in points.iter().zip(values) {
            let forecast = self.own_forecast(point, 1);
            self.surprises.push((self.warp.of(value) - forecast.means[0]) / forecast.deviations[0]);
        }
    }

    /// Adjusts the present kernel to more data; false if it does not suit them.
    pub fn adjust(&mut self, points: &[Vec<f64>], values: &[f64]) -> bool {
        let adjusted = self.kriging.refit(&placed(self.inputs, points), &self.warp.of_all(values));
        adjusted.map(|kriging| self.kriging = Arc::new(kriging)).is_ok()
    }

    /// Takes over a fresh fit, and keeps its own record of surprises.
    pub fn replace(&mut self, fresh: Self) {
        *self = Self { surprises: std::mem::take(&mut self.surprises), ..fresh };
    }

    /// With its deviations widened as far as recent runs have shown them to be too narrow.
    pub fn forecast(&self, block: &[f64], count: usize) -> Forecast {
        let squares = self.surprises.iter().rev().take(RECENT).map(|surprise| surprise * surprise);
        let caution = (squares.sum::<f64>() / RECENT as f64).sqrt().clamp(1.0, MOST_CAUTION);
        let mut forecast = self.own_forecast(block, count);
        forecast.deviations.iter_mut().for_each(|deviation| *deviation *= caution);
        forecast
    }

    fn own_forecast(&self, block: &[f64], count: usize) -> Forecast {
        let physical = self.inputs.map(|physical| physical.block(block, count));
        self.kriging.forecast(&columns_of(physical.as_deref().unwrap_or(block), count))
    }

    pub fn error_correlations(&self, points: &[Vec<f64>]) -> DMatrix<f64> {
        self.kriging.error_correlations(&placed(self.inputs, points))
    }

    pub fn cross_validation_error(&self, values: &[f64]) -> f64 {
        cross_validation_error(&*self.kriging, &self.warp.of_all(values))
    }

    /// A node with the mode's sign, given those of the coordinates and of the variables in their own units.
    pub fn node(&self, graph: &mut Graph, coordinates: &[NodeId], variables: &[NodeId]) -> NodeId {
        let arguments = if self.inputs.is_some() { variables } else { coordinates };
        let output =
            graph.call(Arc::new(SurfaceOperator(self.kriging.clone())), arguments, Span::default())[0];
        let unit = graph.constant(self.warp.unit);
        graph.binary(Binary::Multiply, output, unit, Span::default())
    }
}
