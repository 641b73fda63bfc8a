//! Directional sampling: rays from the origin, drawn more often towards the design points.

use super::super::cloud::shares_from_logarithms;
use super::super::columns::squared_lengths;
use super::super::importance::{Component, Mixture};
use super::super::problem::Problem;
use super::Pattern;
use super::bearings::Bearing;
use super::scan::Bundle;
use super::trace::{Along, Tracer};
use crate::numerics::special::{ln_add_exp, ln_gamma, ln_normal_cdf, normal_hazard};
use crate::numerics::vector::scaled;
use crate::probability::Stream;

/// The share of the directions that are spread evenly over the sphere.
const EVEN: f64 = 0.4;

/// The directions of points from a mixture of unit normal densities (Padmanabhan 2003, 6.5 to 6.12).
pub struct Rays {
    mixture: Mixture,
    dimension: usize,
    nearest: f64,
}

impl Rays {
    pub fn new(dimension: usize, bearings: &[Bearing]) -> Self {
        let bearings: Vec<_> = bearings.iter().filter(|bearing| bearing.beta > 0.0).collect();
        let tails: Vec<_> = bearings.iter().map(|bearing| ln_normal_cdf(-bearing.beta)).collect();
        let mut components = vec![Component::round(EVEN, &[], 1.0)];
        for (bearing, share) in bearings.iter().zip(shares_from_logarithms(&tails)) {
            let share = (1.0 - EVEN) * (0.9 * share + 0.1 / bearings.len() as f64);
            components.push(Component::round(share, &scaled(bearing.beta, &bearing.direction), 1.0));
        }
        let nearest = bearings.first().map_or(0.0, |bearing| bearing.beta);
        Self { mixture: Mixture::new(components), dimension, nearest }
    }

    /// Fine over the radii that hold the probability, and coarse from there on.
    pub fn tracer(&self, problem: &Problem) -> Tracer {
        let typical = (self.dimension as f64).sqrt();
        let (inner, outer) = ((typical - 5.0).max(1e-6), typical.hypot(self.nearest) + 5.0);
        let steps = if problem.is_frugal() { 4 } else { 24 };
        let mut grid: Vec<_> =
            (0..=steps).map(|k| inner + (outer - inner) * f64::from(k) / f64::from(steps)).collect();
        if !problem.is_frugal() {
            grid.extend([1.2, 1.5, 2.0, 3.0, 5.0].map(|factor| factor * outer));
            grid.extend([1e-6, 0.3, 0.6, 0.8].iter().filter(|_| inner > 1.0).map(|factor| factor * inner));
            grid.sort_by(f64::total_cmp);
        }
        Tracer::new(problem, Along::Radius(self.dimension), grid)
    }
}

impl Pattern for Rays {
    fn method(&self) -> &'static str {
        "directional sampling"
    }

    fn draw(&self, stream: &mut Stream, count: usize) -> Bundle {
        let (mut directions, mut products) = (vec![0.0; count * self.dimension], vec![0.0; count]);
        self.mixture.draw(stream, count, &mut directions);
        squared_lengths(&directions, &mut products);
        products.iter_mut().for_each(|square| *square = square.sqrt().recip());
        for column in directions.chunks_exact_mut(count) {
            column.iter_mut().zip(&products).for_each(|(x, factor)| *x *= factor);
        }
        let mut ln_densities = vec![self.mixture.components[0].share.ln(); count];
        let at_zero = ln_radial_integral_at_zero(self.dimension);
        for component in &self.mixture.components[1..] {
            let constant = component.share.ln() - 0.5 * component.centre.squared_length() - at_zero;
            component.centre.project(&directions, count, 0, &mut products);
            for (sum, &along) in ln_densities.iter_mut().zip(&products) {
                *sum = ln_add_exp(*sum, constant + ln_radial_integral(self.dimension, along));
            }
        }
        let ln_weights = ln_densities.into_iter().map(|ln| -ln).collect();
        Bundle { origins: vec![0.0; directions.len()], directions, starts: vec![0.0; count], ln_weights }
    }
}

/// The logarithm of the integral of r^(n-1) exp(c r - r²/2) over r > 0.
fn ln_radial_integral(dimension: usize, c: f64) -> f64 {
    // Far on the other side the recurrence loses its digits, and the even share outweighs the term anyway.
    if c * (dimension as f64).sqrt() < -12.0 {
        return f64::NEG_INFINITY;
    }
    let hazard = normal_hazard(-c);
    let mut logarithm = ln_normal_cdf(c) - crate::numerics::special::ln_normal_pdf(c);
    let (mut ratio, mut product) = (c + hazard, 1.0);
    for power in 1..dimension {
        product *= ratio;
        ratio = c + power as f64 / ratio;
        if product > 1e200 {
            (logarithm, product) = (logarithm + f64::ln(product), 1.0);
        }
    }
    logarithm + f64::ln(product)
}

fn ln_radial_integral_at_zero(dimension: usize) -> f64 {
    let half = 0.5 * dimension as f64;
    ln_gamma(half) + (half - 1.0) * std::f64::consts::LN_2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn radial_integral_matches_a_plain_sum() {
        for (dimension, c) in [(1, 0.7), (2, 1.3), (2, -4.0), (10, -3.0), (10, 5.0), (100, 0.0), (100, -1.1)]
        {
            let radii = (0..300_000).map(|k| (f64::from(k) + 0.5) * 1e-4);
            let sum: f64 =
                radii.map(|r| r.powi(dimension as i32 - 1) * (c * r - 0.5 * r * r).exp() * 1e-4).sum();
            assert!((ln_radial_integral(dimension, c) - sum.ln()).abs() < 1e-4, "{dimension}, {c}");
        }
        assert!((ln_radial_integral(1000, 0.0) - ln_radial_integral_at_zero(1000)).abs() < 1e-9);
    }
}
