//! The limit surface as rays from the origin meet it, for poles and for corners that the graph does not show.

use super::Searcher;
use super::planes::{HalfSpace, project_origin};
use crate::numerics::roots::{Bracket, brent_in};
use crate::numerics::vector::{axpy, difference, distance, dot, moved, norm, scaled, unit};
use crate::reliability::first_order::{DesignPoint, Shape};

/// A point of the surface, with its normal towards the origin's side.
struct Facet {
    u: Vec<f64>,
    normal: Vec<f64>,
    /// What turns a change of g into a movement of the surface away from the origin.
    weight: f64,
}

impl Searcher<'_> {
    /// The first change of state on the way from the origin to `hit`, which is in the other state.
    pub fn first_crossing(&mut self, hit: &[f64]) -> Vec<f64> {
        const STRIDES: u32 = 8;
        let shares = (1..STRIDES).map(|stride| f64::from(stride) / f64::from(STRIDES));
        let outer = shares.into_iter().find(|&share| self.is_other(&scaled(share, hit))).unwrap_or(1.0);
        self.crossing_between(hit, outer - 1.0 / f64::from(STRIDES), outer)
    }

    /// A point just inside the other state, between two multiples of `ray` of which only `outer` is in it.
    fn crossing_between(&mut self, ray: &[f64], mut inner: f64, mut outer: f64) -> Vec<f64> {
        const PRECISION: f64 = 1e-11;
        let mut margin = |share: f64| self.function.value(&scaled(share, ray)) - self.level;
        let bracket = Bracket::new(&mut margin, inner, outer);
        if bracket.f.iter().all(|value| value.is_normal())
            && let Some(root) = brent_in(&mut margin, bracket, 0.1 * PRECISION * outer)
            && self.is_other(&scaled(root * (1.0 + PRECISION), ray))
        {
            (inner, outer) = (root, root * (1.0 + PRECISION));
        }
        while outer - inner > 2.0 * PRECISION * outer.max(1e-3) {
            let middle = inner.midpoint(outer);
            *if self.is_other(&scaled(middle, ray)) { &mut outer } else { &mut inner } = middle;
        }
        let crossing = scaled(outer, ray);
        self.note_other(&crossing);
        crossing
    }

    /// Creeps over the surface from a crossing, against the normals that it has met nearby, until no
    /// direction leads nearer (gradient sampling, after Burke, Lewis and Overton 2005).
    pub fn creep(&mut self, crossing: Vec<f64>) -> Option<DesignPoint> {
        let mut facets = vec![self.facet(crossing)?];
        let mut radius = 0.1 * norm(&facets[0].u);
        for _ in 0..400 {
            let here = facets[0].u.clone();
            let scale = norm(&here);
            facets.retain(|facet| distance(&facet.u, &here) <= 4.0 * radius);
            let through_here =
                |facet: &Facet| HalfSpace { normal: facet.normal.clone(), offset: dot(&facet.normal, &here) };
            let target = project_origin(&facets.iter().map(through_here).collect::<Vec<_>>(), here.len())?;
            let step = difference(&target.point, &here);
            let length = norm(&step);
            if radius < 1e-7 * scale || self.context.is_interrupted() {
                return (length < 3e-3 * scale).then(|| self.point_among(&facets, &target.active))?;
            }
            let stride = radius.min(length);
            let trial =
                (length > 1e-7 * scale).then(|| self.facet_near(&moved(&here, stride / length, &step)));
            match trial.flatten() {
                Some(facet) if norm(&facet.u) < scale - 0.1 * stride * length / scale => {
                    facets.insert(0, facet);
                    radius = 1.5 * stride;
                }
                Some(facet)
                    if dot(&facet.normal, &step) > 0.05 * length * length / scale && facets.len() < 40 =>
                {
                    radius *= if distance(&facet.u, &here) > 4.0 * radius { 0.25 } else { 0.9 };
                    facets.push(facet);
                }
                _ => radius *= 0.25,
            }
        }
        None
    }

    /// The surface on the ray through `point`, not far from it.
    fn facet_near(&mut self, point: &[f64]) -> Option<Facet> {
        let is_inside = self.is_other(point);
        let (mut previous, mut reach) = (1.0, 1e-7);
        while reach < 0.6 {
            let share = if is_inside { 1.0 - reach } else { 1.0 + reach };
            if self.is_other(&scaled(share, point)) != is_inside {
                let crossing = self.crossing_between(point, share.min(previous), share.max(previous));
                return self.facet(crossing);
            }
            (previous, reach) = (share, 3.0 * reach);
        }
        None
    }

    fn facet(&mut self, u: Vec<f64>) -> Option<Facet> {
        let mut gradient = vec![0.0; u.len()];
        self.function.gradient(&u, &mut gradient);
        // Beside a pole, g falls towards the origin although the origin is safe.
        let orientation = -dot(&gradient, &u).signum();
        let normal = scaled(orientation, &unit(&gradient)?);
        Some(Facet { u, normal, weight: orientation / norm(&gradient) })
    }

    fn point_among(&mut self, facets: &[Facet], active: &[(usize, f64)]) -> Option<DesignPoint> {
        let (side, u) = (self.side()?, facets[0].u.clone());
        let (mut slopes, mut per_level) = (vec![0.0; self.function.design_inputs().len()], 0.0);
        for &(index, multiplier) in active {
            let weight = side * multiplier * facets[index].weight / norm(&u);
            axpy(weight, &self.function.design_gradient(&facets[index].u), &mut slopes);
            per_level += weight;
        }
        let bends =
            |&(index, _): &(usize, f64)| dot(&facets[index].normal, &facets[active[0].0].normal) < 0.999;
        let shape = match per_level > 0.0 {
            true if active.iter().any(bends) => Shape::Corner,
            true => Shape::Smooth,
            false => Shape::Jump,
        };
        Some(DesignPoint::rough(u, side, shape, 1.0 / per_level.max(0.0), slopes))
    }
}
