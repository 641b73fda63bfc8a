//! The explored points as starts for searches.

use super::explore::Samples;
use crate::numerics::vector::unit;
use crate::reliability::first_order::DesignPoint;

pub struct Leads {
    samples: Samples,
    /// The points in the other state that have not been searched from, each with whether it is covered: beyond
    /// the plane of a design point, or in the direction of an earlier start.
    hits: Vec<(usize, bool)>,
    /// The size of g at each point, and infinite at the hits and where there is none.
    misses: Vec<f64>,
    /// The largest product of each point with the direction of a design point or of an earlier start.
    familiarity: Vec<f64>,
}

impl Leads {
    pub fn new(samples: Samples, side: f64) -> Self {
        let is_hit = |value: f64| if side > 0.0 { value <= 0.0 } else { value > 0.0 };
        let hits =
            (0..samples.len()).filter(|&index| is_hit(samples.values[index])).map(|index| (index, false));
        let miss = |&value: &f64| if is_hit(value) || value.is_nan() { f64::INFINITY } else { value.abs() };
        Self {
            hits: hits.collect(),
            misses: samples.values.iter().map(miss).collect(),
            familiarity: vec![f64::NEG_INFINITY; samples.len()],
            samples,
        }
    }

    pub fn account_for(&mut self, point: &DesignPoint) {
        self.cover(&point.direction(), point.distance(), 0.0);
    }

    pub fn take(&mut self, index: usize) -> Vec<f64> {
        let point = self.samples.point(index);
        self.hits.retain(|(hit, _)| *hit != index);
        self.cover(&unit(&point).unwrap_or_default(), 0.0, 0.97);
        point
    }

    /// Covers the hits that lie beyond `distance` in this direction, within the cone of this `cosine`.
    fn cover(&mut self, direction: &[f64], distance: f64, cosine: f64) {
        let along = self.samples.along(direction);
        self.familiarity.iter_mut().zip(&along).for_each(|(most, &along)| *most = most.max(along));
        for (index, is_covered) in &mut self.hits {
            *is_covered |= along[*index] >= distance + cosine * self.samples.radii[*index];
        }
    }

    /// A hit inside the nearest design point must be followed. Others may be: the nearest, or the strangest.
    pub fn next_hit(&self, nearest: f64, is_patient: bool, by_radius: bool) -> Option<usize> {
        let radius = |index: usize| self.samples.radii[index];
        let key =
            |index: usize| if by_radius { radius(index) } else { self.familiarity[index] / radius(index) };
        let inside = self.hits.iter().map(|hit| hit.0).filter(|&index| radius(index) < nearest);
        let inside = inside.min_by(|&a, &b| radius(a).total_cmp(&radius(b)));
        inside.filter(|_| nearest.is_finite() || is_patient).or_else(|| {
            let open = self.hits.iter().filter(|(_, is_covered)| is_patient && !is_covered);
            open.map(|hit| hit.0).min_by(|&a, &b| key(a).total_cmp(&key(b)))
        })
    }

    /// The point within `reach` that comes nearest to the other state, away from all that is known.
    pub fn lowest_miss(&self, reach: f64) -> Option<usize> {
        let (mut lowest, mut least) = (None, f64::INFINITY);
        let rows = self.misses.iter().zip(&self.samples.radii).zip(&self.familiarity);
        for (index, ((&miss, &radius), &familiarity)) in rows.enumerate() {
            if miss < least && radius <= reach && familiarity < 0.5 * radius {
                (lowest, least) = (Some(index), miss);
            }
        }
        lowest
    }
}
