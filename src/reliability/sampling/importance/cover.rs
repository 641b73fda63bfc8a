//! Finding the failing points that a mixture hardly ever draws, and giving them components of their own.

use super::super::Cloud;
use super::super::problem::Problem;
use super::fit::across;
use super::mixture::{Component, Mixture};
use crate::numerics::special::ln_add_exp;
use crate::numerics::vector::{axpy, dot, unit};

/// Up to here a failing point is a good centre as it stands. Beyond, most of it is noise.
const FEW_DIMENSIONS: usize = 5;
const MOST_NORMALS: usize = 32;
/// The share of the failures that may be left uncovered.
const NEGLIGIBLE: f64 = 1e-3;

/// The points of a cloud, and the weights that a mixture would give them.
pub struct Coverage<'a> {
    cloud: &'a Cloud,
    shares: Vec<f64>,
    ln_weights: Vec<f64>,
    /// A point with a larger weight than this is drawn too seldom.
    ln_limit: f64,
}

impl<'a> Coverage<'a> {
    pub fn new(mixture: &Mixture, cloud: &'a Cloud, ln_limit: f64) -> Self {
        Self { cloud, shares: cloud.shares(), ln_weights: mixture.ln_weights_at(cloud), ln_limit }
    }

    /// Each point that is drawn too seldom, with its share of the cloud.
    pub fn uncovered(&self) -> impl Iterator<Item = (usize, f64)> {
        self.shares.iter().copied().enumerate().filter(|&(i, _)| self.ln_weights[i] > self.ln_limit)
    }

    pub fn uncovered_share(&self) -> f64 {
        self.uncovered().map(|(_, share)| share).sum()
    }

    /// Up to `most` new components, each at the point that adds most to the variance of those left.
    pub fn extend(&mut self, problem: &Problem, most: usize) -> Vec<Component> {
        let (mut added, mut refused) = (Vec::new(), Vec::new());
        while added.len() < most && refused.len() < 4 && self.uncovered_share() > NEGLIGIBLE {
            let open = self.uncovered().filter(|(i, _)| !refused.contains(i));
            let harms = open.map(|(i, share)| (i, share.ln() + self.ln_weights[i]));
            let Some((worst, _)) = harms.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            let seed = Component::round(1.0, &centre_for(problem, self.cloud.point(worst)), 1.0);
            let half_square = 0.5 * seed.centre.squared_length();
            let ln_ratio = |i| seed.centre.dot(self.cloud.point(i)) - half_square;
            if ln_ratio(worst) + self.ln_weights[worst] < 3.0 {
                refused.push(worst);
                continue;
            }
            // Its share is what it would claim of the points, and it is judged with that share.
            let claim =
                |(i, share): (usize, &f64)| share / (1.0 + 10.0 * (-ln_ratio(i) - self.ln_weights[i]).exp());
            let share = self.shares.iter().enumerate().map(claim).sum::<f64>().clamp(0.02, 0.5);
            for (i, ln_weight) in self.ln_weights.iter_mut().enumerate() {
                *ln_weight = -ln_add_exp(-*ln_weight, share.ln() + ln_ratio(i));
            }
            if self.ln_weights[worst] > self.ln_limit {
                refused.push(worst);
            }
            added.push(seed.with_share(share));
        }
        added
    }
}

/// The part of a failing point that makes it fail: what it has along the normals of the surfaces that hold it in
/// failure, or else its large coordinates.
pub fn centre_for(problem: &Problem, point: &[f64]) -> Vec<f64> {
    if point.len() <= FEW_DIMENSIONS {
        return point.to_vec();
    }
    let chance = (2.0 * (point.len() as f64).ln()).sqrt().min(2.0 + point.len() as f64 / 200.0);
    let large = || point.iter().map(|&u| if u.abs() > chance { u } else { 0.0 }).collect();
    if problem.standard.is_costly() {
        large()
    } else {
        part_along_normals(problem, point).unwrap_or_else(large)
    }
}

/// Projects the point on the normals met so far, and takes the normal there, until that is nothing new. One that
/// has only turned belongs to a curved surface and replaces the old; any other is another side of a corner.
fn part_along_normals(problem: &Problem, point: &[f64]) -> Option<Vec<f64>> {
    let mut function = problem.standard.at(&problem.design);
    let (mut centre, mut gradient, mut normals) =
        (point.to_vec(), vec![0.0; point.len()], Vec::<Vec<f64>>::new());
    for _ in 0..MOST_NORMALS {
        problem.reserve(1).then_some(())?;
        let fails = (function.gradient(&centre, &mut gradient) <= 0.0) != problem.is_flipped;
        let normal = unit(&gradient)?;
        let cosines = normals.iter().map(|old| dot(old, &normal).abs()).enumerate();
        match cosines.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((_, 0.9995..)) => return (fails || normals.len() == 1).then_some(centre),
            Some((turned, 0.9..)) => normals[turned] = normal,
            _ => normals.push(normal),
        }
        let mut basis = Vec::new();
        normals.iter().for_each(|normal| basis.extend(across(&basis, normal.clone())));
        centre.fill(0.0);
        basis.iter().for_each(|vector| axpy(dot(vector, point), vector, &mut centre));
    }
    Some(centre)
}
