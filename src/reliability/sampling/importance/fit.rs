//! Fitting a mixture to weighted points: the cross-entropy update, held back where the points say too little.

use nalgebra::DMatrix;

use super::super::Cloud;
use super::super::columns::Sparse;
use super::mixture::{Axis, Component, LANES, Mixture};
use crate::numerics::vector::{axpy, dot, unit};

/// Up to here a component may have an axis for every dimension.
const FULL_DIMENSIONS: usize = 16;
/// Beyond this many, a sample is too thin to show any axis that is not a variable's own.
const SEARCHED_DIMENSIONS: usize = 200;
const MOST_AXES: usize = 12;
/// Too narrow a density costs far more than too wide a one.
const SLACK: f64 = 1.15;

/// A point's number in the cloud, and its weight.
type Member = (usize, f64);

/// One step of expectation maximization. A component that explains next to nothing is dropped.
pub fn refit(mixture: &Mixture, cloud: &Cloud) -> Mixture {
    let (shares, indices) = (cloud.shares(), (0..cloud.len()).collect::<Vec<_>>());
    let mut members = vec![Vec::new(); mixture.components.len()];
    for part in indices.chunks(LANES) {
        let (ln_weights, ratios) = mixture.weigh(&cloud.block(part), part.len());
        for (members, row) in members.iter_mut().zip(ratios.chunks_exact(part.len())) {
            let claims =
                part.iter().zip(row).zip(&ln_weights).map(|((&i, ratio), weight)| (i, ratio + weight));
            members.extend(claims.filter(|(_, ln)| *ln > -5.0).map(|(i, ln)| (i, shares[i] * ln.exp())));
        }
    }
    let floor = 0.1 / members.len() as f64;
    let fitted = mixture.components.iter().zip(members).filter_map(|(prior, members)| {
        let mass: f64 = members.iter().map(|member| member.1).sum();
        (mass > 2e-3 * floor).then(|| fit(prior, cloud, members).with_share(mass + floor))
    });
    let fitted = Mixture::new(fitted.collect());
    if fitted.components.is_empty() { mixture.clone() } else { fitted }
}

/// The component that fits the members, staying with `prior` in all that they leave uncertain.
pub fn fit(prior: &Component, cloud: &Cloud, mut members: Vec<Member>) -> Component {
    let effective = temper(&mut members);
    if prior.sides.is_some() || effective < (0.1 * cloud.dimension() as f64).clamp(8.0, 40.0) {
        return prior.clone();
    }
    let (mean, variances) = cloud.moments_of(&members);
    let centre = shrink(&prior.centre.dense(mean.len()), &mean, &variances, effective);
    let scatter = Scatter { cloud, members, mean, variances, effective };
    let (spread, axes) = scatter.shape(prior, &centre);
    Component { share: prior.share, centre: Sparse::new(&centre), spread, axes, sides: None }
}

/// Caps the largest weights (Ionides 2008), scales all to add up to one, and gives their effective number.
fn temper(members: &mut [Member]) -> f64 {
    let total = |members: &[Member]| members.iter().map(|member| member.1).sum::<f64>();
    let cap = total(members) / (members.len() as f64).sqrt();
    members.iter_mut().for_each(|member| member.1 = member.1.min(cap));
    let total = total(members);
    members.iter_mut().for_each(|member| member.1 /= total);
    if total > 0.0 { 1.0 / members.iter().map(|member| member.1 * member.1).sum::<f64>() } else { 0.0 }
}

/// Noise in each of many coordinates of a centre multiplies the variance of the weights. So the move is
/// taken in full only outwards and where it stands out, and the rest is shrunk as James and Stein do.
fn shrink(old: &[f64], mean: &[f64], variances: &[f64], effective: f64) -> Vec<f64> {
    if mean.len() <= 4 {
        return mean.to_vec();
    }
    let mut centre = unit(old).map_or(old.to_vec(), |out| out.iter().map(|x| x * dot(&out, mean)).collect());
    let (mut signal, mut noise) = (0.0, 0.0);
    for ((centre, mean), variance) in centre.iter_mut().zip(mean).zip(variances) {
        let square = (mean - *centre).powi(2);
        if square * effective > 14.0 * variance {
            *centre = *mean;
        } else {
            (signal, noise) = (signal + square, noise + variance / effective);
        }
    }
    let kept = 1.0 - noise / signal;
    if kept > 0.3 && signal > noise * (1.0 + 4.0 * (2.0 / mean.len() as f64).sqrt()) {
        centre.iter_mut().zip(mean).for_each(|(centre, mean)| *centre += kept * (mean - *centre));
    }
    centre
}

/// How weighted points lie about their mean.
struct Scatter<'a> {
    cloud: &'a Cloud,
    members: Vec<Member>,
    mean: Vec<f64>,
    variances: Vec<f64>,
    effective: f64,
}

impl Scatter<'_> {
    /// The common spread, and the axes that clearly differ from it.
    fn shape(&self, prior: &Component, centre: &[f64]) -> (f64, Vec<Axis>) {
        let dimension = self.mean.len();
        let basis = self.basis(centre);
        let covariance = self.covariance(&basis);
        let others = (dimension - basis.len()) as f64;
        let rest = (self.variances.iter().sum::<f64>() - covariance.trace()) / others;
        let is_clear =
            others > 0.0 && rest > 0.0 && rest.ln().abs() > 4.0 * (2.0 / self.effective / others).sqrt();
        let spread = if is_clear { rest.sqrt() * SLACK.powf(1.0 / others) } else { 1.0 };
        if basis.is_empty() {
            return (spread, Vec::new());
        }
        // The eigenvalues of pure noise spread this far (Marchenko and Pastur).
        let chance = 1.3 * (1.0 + (basis.len() as f64 / self.effective).sqrt()).powi(2);
        let trust = self.effective / (self.effective + 2.0 * basis.len() as f64);
        let Some(eigen) = covariance.try_symmetric_eigen(1e-14, 1000) else { return (spread, Vec::new()) };
        let axis = |(weights, &variance): (nalgebra::DVectorView<f64>, &f64)| {
            let mut direction = vec![0.0; dimension];
            basis
                .iter()
                .zip(weights.iter())
                .for_each(|(vector, &weight)| axpy(weight, vector, &mut direction));
            let variance = trust * variance.max(0.0) + (1.0 - trust) * prior.variance_along(&direction);
            let stands_out = (variance / (spread * spread)).ln().abs() > chance.ln();
            stands_out.then(|| Axis {
                direction: Sparse::new(&direction),
                spread: SLACK * variance.sqrt().max(1e-9),
            })
        };
        (spread, eigen.eigenvectors.column_iter().zip(eigen.eigenvalues.iter()).filter_map(axis).collect())
    }

    /// Unit vectors at right angles, among whose combinations the axes are sought.
    fn basis(&self, centre: &[f64]) -> Vec<Vec<f64>> {
        let dimension = self.mean.len();
        let coordinate = |j| (0..dimension).map(|k| f64::from(k == j)).collect::<Vec<_>>();
        if dimension <= FULL_DIMENSIONS && self.effective > 8.0 * dimension as f64 {
            return (0..dimension).map(coordinate).collect();
        }
        let typical = self.variances.iter().sum::<f64>() / dimension as f64;
        let oddness = |j: usize| (self.variances[j] / typical).ln().abs();
        let mut odd: Vec<_> =
            (0..dimension).filter(|&j| oddness(j) > 0.3 + 5.0 / self.effective.sqrt()).collect();
        odd.sort_by(|&a, &b| oddness(b).total_cmp(&oddness(a)));
        let mut basis: Vec<_> = odd.into_iter().take(MOST_AXES - 1).map(coordinate).collect();
        basis.extend(across(&basis, centre.to_vec()));
        let chance = 1.3 * typical * (1.0 + (dimension as f64 / self.effective).sqrt()).powi(2);
        let is_searched = dimension <= SEARCHED_DIMENSIONS && self.effective > 2.0 * dimension as f64;
        while is_searched && basis.len() < MOST_AXES.min(dimension) {
            match self.widest_across(&basis) {
                Some((direction, variance)) if variance > chance => basis.push(direction),
                _ => break,
            }
        }
        basis
    }

    /// The direction of most variance at right angles to `basis`, by power iteration.
    fn widest_across(&self, basis: &[Vec<f64>]) -> Option<(Vec<f64>, f64)> {
        let heaviest = self.members.iter().max_by(|a, b| a.1.total_cmp(&b.1))?.0;
        let (mut direction, mut variance) = (across(basis, self.cloud.point(heaviest).to_vec())?, 0.0);
        for _ in 0..6 {
            let (mut image, middle) = (vec![0.0; direction.len()], dot(&self.mean, &direction));
            for &(index, weight) in &self.members {
                let point = self.cloud.point(index);
                axpy(weight * (dot(point, &direction) - middle), point, &mut image);
            }
            variance = dot(&image, &direction);
            direction = across(basis, image)?;
        }
        Some((direction, variance))
    }

    fn covariance(&self, basis: &[Vec<f64>]) -> DMatrix<f64> {
        let size = basis.len();
        let basis: Vec<_> =
            basis.iter().map(|vector| (Sparse::new(vector), dot(vector, &self.mean))).collect();
        let (mut sums, mut offsets) = (vec![0.0; size * size], vec![0.0; size]);
        for &(index, weight) in &self.members {
            let point = self.cloud.point(index);
            offsets
                .iter_mut()
                .zip(&basis)
                .for_each(|(offset, (vector, middle))| *offset = vector.dot(point) - middle);
            for (k, offset) in offsets.iter().enumerate() {
                axpy(weight * offset, &offsets, &mut sums[k * size..][..size]);
            }
        }
        DMatrix::from_vec(size, size, sums)
    }
}

/// The unit vector along what `vector` has at right angles to `basis`, if that is anything.
pub fn across(basis: &[Vec<f64>], vector: Vec<f64>) -> Option<Vec<f64>> {
    let mut vector = unit(&vector)?;
    for other in basis {
        axpy(-dot(other, &vector), other, &mut vector);
    }
    unit(&vector).filter(|_| dot(&vector, &vector) > 1e-6)
}
