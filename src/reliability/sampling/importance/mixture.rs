//! A mixture of normal densities, each round but for a few axes, so that it stays cheap in many dimensions.

use std::sync::Arc;

use super::super::Cloud;
use super::super::columns::{Sparse, deal, squared_lengths};
use super::corners::Sides;
use crate::numerics::kernels::{lane, vectorized};
use crate::probability::Stream;

/// How many points of a cloud to weigh at a time. Not a power of two, whose strides would share cache lines.
pub const LANES: usize = 72;

/// A unit direction along which a component has a standard deviation of its own.
#[derive(Clone, Debug)]
pub struct Axis {
    pub direction: Sparse,
    pub spread: f64,
}

#[derive(Clone, Debug)]
pub struct Component {
    pub share: f64,
    pub centre: Sparse,
    /// The standard deviation across all of the axes.
    pub spread: f64,
    /// At right angles to each other.
    pub axes: Vec<Axis>,
    /// With these it is no normal density but that of a corner, and only its share is ever fitted.
    pub sides: Option<Arc<Sides>>,
}

impl Component {
    pub fn round(share: f64, centre: &[f64], spread: f64) -> Self {
        Self { share, centre: Sparse::new(centre), spread, axes: Vec::new(), sides: None }
    }

    pub fn with_share(&self, share: f64) -> Self {
        Self { share, ..self.clone() }
    }

    /// The same, but nowhere narrower than the variables' own density, which keeps the weights bounded.
    pub fn widened(&self, share: f64) -> Self {
        let spread = self.spread.max(1.0);
        let wide = self.axes.iter().filter(|axis| axis.spread > spread);
        let axes = wide.map(|axis| Axis { spread: 1.3 * axis.spread, ..axis.clone() }).collect();
        Self { share, centre: self.centre.clone(), spread, axes, sides: self.sides.clone() }
    }

    pub fn variance_along(&self, direction: &[f64]) -> f64 {
        let round = self.spread * self.spread;
        let excess = |axis: &Axis| (axis.spread.powi(2) - round) * axis.direction.dot(direction).powi(2);
        (round + self.axes.iter().map(excess).sum::<f64>()).max(0.0)
    }

    /// Turns the standard normal points in some lanes into points of this component.
    fn shape(&self, u: &mut [f64], count: usize, lanes: std::ops::Range<usize>) {
        if let Some(sides) = &self.sides {
            return sides.shape(u, count, lanes);
        }
        let mut amounts = vec![0.0; lanes.len()];
        if self.spread != 1.0 {
            for column in u.chunks_exact_mut(count) {
                column[lanes.clone()].iter_mut().for_each(|u| *u *= self.spread);
            }
        }
        for axis in &self.axes {
            axis.direction.project(u, count, lanes.start, &mut amounts);
            amounts.iter_mut().for_each(|amount| *amount *= axis.spread / self.spread - 1.0);
            axis.direction.add_to(u, count, lanes.start, &amounts);
        }
        amounts.fill(1.0);
        self.centre.add_to(u, count, lanes.start, &amounts);
    }

    /// The logarithm of its share times its density over the standard normal density, at each point.
    fn ln_ratios(&self, u: &[f64], squares: &[f64], products: &mut [f64], ratios: &mut [f64]) {
        if let Some(sides) = &self.sides {
            return sides.ln_ratios(self.share, u, ratios);
        }
        let (count, precision) = (squares.len(), self.spread.powi(-2));
        let round_axes = (u.len() / count - self.axes.len()) as f64;
        let ln_volume =
            round_axes * self.spread.ln() + self.axes.iter().map(|axis| axis.spread.ln()).sum::<f64>();
        let constant = self.share.ln() - ln_volume - 0.5 * precision * self.centre.squared_length();
        self.centre.project(u, count, 0, products);
        for ((ratio, square), product) in ratios.iter_mut().zip(squares).zip(&*products) {
            *ratio = constant + 0.5 * (1.0 - precision) * square + precision * product;
        }
        for axis in &self.axes {
            let (middle, excess) =
                (axis.direction.dot_sparse(&self.centre), axis.spread.powi(-2) - precision);
            axis.direction.project(u, count, 0, products);
            for (ratio, product) in ratios.iter_mut().zip(&*products) {
                *ratio -= 0.5 * excess * (product - middle) * (product - middle);
            }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Mixture {
    pub components: Vec<Component>,
}

impl Mixture {
    /// Scales the shares to add up to one.
    pub fn new(mut components: Vec<Component>) -> Self {
        components.retain(|component| component.share > 0.0);
        let total: f64 = components.iter().map(|component| component.share).sum();
        components.iter_mut().for_each(|component| component.share /= total);
        Self { components }
    }

    /// Round densities about the origin, from the variables' own to one that reaches past a probability.
    pub fn wide(ln_pf: f64, dimension: usize) -> Self {
        let reach = spread_to_reach((-2.0 * ln_pf).clamp(4.0, 1e4).sqrt(), dimension);
        let spreads = [(0.1, 1.0), (0.2, reach.sqrt()), (0.5, reach), (0.2, 1.4 * reach)];
        Self::new(spreads.iter().map(|&(share, spread)| Component::round(share, &[], spread)).collect())
    }

    /// The work of drawing and weighing one point.
    pub fn work(&self) -> f64 {
        let entries = |part: &Component| {
            part.centre.entries() + part.axes.iter().map(|axis| 3 + axis.direction.entries()).sum::<usize>()
        };
        let work = |part: &Component| match &part.sides {
            Some(sides) => sides.work() + part.share * sides.drawing_work(),
            None => 2.0 + 0.15 * entries(part) as f64,
        };
        self.components.iter().map(work).sum::<f64>() + 5.0
    }

    pub fn draw(&self, stream: &mut Stream, count: usize, u: &mut [f64]) {
        stream.fill_normal(u);
        let hands = deal(self.components.iter().map(|component| component.share), count, stream.uniform());
        for (component, lanes) in self.components.iter().zip(hands).filter(|(_, lanes)| !lanes.is_empty()) {
            component.shape(u, count, lanes);
        }
    }

    /// The logarithm of the standard normal density over the mixture's, at each point of a block.
    pub fn ln_weights(&self, u: &[f64], count: usize) -> Vec<f64> {
        self.weigh(u, count).0
    }

    /// The same, and a row for each component with the logarithm of its term in the reciprocal.
    pub fn weigh(&self, u: &[f64], count: usize) -> (Vec<f64>, Vec<f64>) {
        let (mut squares, mut products) = (vec![0.0; count], vec![0.0; count]);
        squared_lengths(u, &mut squares);
        let mut ratios = vec![0.0; count * self.components.len()];
        for (component, row) in self.components.iter().zip(ratios.chunks_exact_mut(count)) {
            component.ln_ratios(u, &squares, &mut products, row);
        }
        minus_ln_sums(&ratios, &mut squares, &mut products);
        (products, ratios)
    }

    pub fn ln_weights_at(&self, cloud: &Cloud) -> Vec<f64> {
        let indices: Vec<_> = (0..cloud.len()).collect();
        indices.chunks(LANES).flat_map(|part| self.ln_weights(&cloud.block(part), part.len())).collect()
    }
}

/// The spread of a round density about the origin whose points lie `beta` further out than usual.
pub fn spread_to_reach(beta: f64, dimension: usize) -> f64 {
    (1.0 + beta * beta / dimension.max(1) as f64).sqrt()
}

vectorized! {
    /// Minus the logarithm of the sum, down each lane, of the numbers whose logarithms the rows hold.
    fn minus_ln_sums(rows: &[f64], largest: &mut [f64], sums: &mut [f64]) {
        largest.fill(f64::MIN);
        sums.fill(0.0);
        for row in rows.chunks_exact(sums.len()) {
            for (largest, &term) in largest.iter_mut().zip(row) {
                *largest = if term > *largest { term } else { *largest };
            }
        }
        for row in rows.chunks_exact(sums.len()) {
            for ((sum, largest), term) in sums.iter_mut().zip(&*largest).zip(row) {
                // The floor keeps clear of subnormal numbers, which are slow.
                let gap = term - largest;
                *sum += lane::exp(if gap > -100.0 { gap } else { -100.0 });
            }
        }
        for (sum, largest) in sums.iter_mut().zip(&*largest) {
            *sum = -(largest + lane::ln(*sum));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_restore_the_moments_of_the_standard_normal() {
        let tilted = Axis { direction: Sparse::new(&[0.6, 0.0, 0.8]), spread: 0.3 };
        let narrow = Component { axes: vec![tilted], ..Component::round(0.6, &[1.0, -0.5, 0.0], 0.8) };
        let mixture = Mixture::new(vec![narrow, Component::round(0.4, &[0.0, 0.5, 0.0], 1.3)]);
        let count = 200_000;
        let mut u = vec![0.0; 3 * count];
        mixture.draw(&mut Stream::new(1, &[]), count, &mut u);
        let weights: Vec<_> = mixture.ln_weights(&u, count).into_iter().map(f64::exp).collect();
        for column in u.chunks(count) {
            for (power, moment) in [(0, 1.0), (1, 0.0), (2, 1.0)] {
                let sum: f64 = column.iter().zip(&weights).map(|(u, weight)| weight * u.powi(power)).sum();
                assert!((sum / count as f64 - moment).abs() < 0.02, "moment {power}: {}", sum / count as f64);
            }
        }
    }
}
