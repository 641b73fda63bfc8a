//! A weighted set of points in standard normal space.

use crate::numerics::vector::{axpy, norm};

/// Only the ratios of the weights mean anything.
#[derive(Clone, Debug, Default)]
pub struct Cloud {
    coordinates: Vec<f64>,
    pub ln_weights: Vec<f64>,
    /// The model's value at each point; NaN where it was not evaluated.
    pub values: Vec<f64>,
}

impl Cloud {
    /// How many points are worth keeping of a sample.
    pub(super) fn capacity(dimension: usize) -> usize {
        ((1 << 20) / dimension.max(1)).clamp(256, 4096)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn dimension(&self) -> usize {
        self.coordinates.len() / self.len().max(1)
    }

    pub fn point(&self, index: usize) -> &[f64] {
        let dimension = self.dimension();
        &self.coordinates[index * dimension..][..dimension]
    }

    pub(super) fn push(&mut self, point: impl Iterator<Item = f64>, value: f64, ln_weight: f64) {
        self.coordinates.extend(point);
        self.values.push(value);
        self.ln_weights.push(ln_weight);
    }

    pub(super) fn replace(&mut self, index: usize, point: impl Iterator<Item = f64>, value: f64) {
        let dimension = self.dimension();
        self.coordinates[index * dimension..].iter_mut().zip(point).for_each(|(old, new)| *old = new);
        self.values[index] = value;
    }

    pub(super) fn append(&mut self, mut other: Self) {
        self.coordinates.append(&mut other.coordinates);
        self.values.append(&mut other.values);
        self.ln_weights.append(&mut other.ln_weights);
    }

    pub(super) fn select(&self, indices: impl Iterator<Item = usize>) -> Self {
        let mut chosen = Self::default();
        indices.for_each(|i| chosen.push(self.point(i).iter().copied(), self.values[i], self.ln_weights[i]));
        chosen
    }

    /// Some of the points as a block, stored by coordinate.
    pub fn block(&self, indices: &[usize]) -> Vec<f64> {
        let mut block = vec![0.0; indices.len() * self.dimension()];
        for (lane, &index) in indices.iter().enumerate() {
            let slots = block.iter_mut().skip(lane).step_by(indices.len());
            slots.zip(self.point(index)).for_each(|(slot, &u)| *slot = u);
        }
        block
    }

    pub fn whole_block(&self) -> Vec<f64> {
        self.block(&(0..self.len()).collect::<Vec<_>>())
    }

    /// The point nearest the origin.
    pub fn likeliest(&self) -> Option<&[f64]> {
        (0..self.len()).map(|index| self.point(index)).min_by(|a, b| norm(a).total_cmp(&norm(b)))
    }

    /// The weights, scaled to add up to one.
    pub fn shares(&self) -> Vec<f64> {
        shares_from_logarithms(&self.ln_weights)
    }

    /// The weighted mean and variance of each coordinate.
    pub(super) fn moments(&self) -> (Vec<f64>, Vec<f64>) {
        self.moments_of(&self.shares().into_iter().enumerate().collect::<Vec<_>>())
    }

    /// The same for some of the points, each with a weight; these add up to one.
    pub(super) fn moments_of(&self, members: &[(usize, f64)]) -> (Vec<f64>, Vec<f64>) {
        let (mut means, mut variances) = (vec![0.0; self.dimension()], vec![0.0; self.dimension()]);
        for &(index, weight) in members {
            axpy(weight, self.point(index), &mut means);
        }
        for &(index, weight) in members {
            for ((variance, mean), u) in variances.iter_mut().zip(&means).zip(self.point(index)) {
                *variance += weight * (u - mean) * (u - mean);
            }
        }
        (means, variances)
    }

    /// Each coordinate's share in how the points differ from a standard normal sample, by its shift and by
    /// its spread. Beyond a plane these are the squares of FORM's alpha. `None` if all is lost in noise.
    pub fn importance(&self) -> Option<Vec<f64>> {
        let noise = self.shares().iter().map(|share| share * share).sum::<f64>();
        // The more coordinates there are, the further some of them stray by chance.
        let doubt = 1.0 + (2.0 * (self.dimension() as f64).ln()).sqrt();
        let (means, variances) = self.moments();
        let change = |(mean, variance): (&f64, &f64)| {
            let (shift, spread) = (mean * mean, (variance - 1.0).abs());
            let is_shifted = shift > doubt * doubt * noise * variance;
            let is_spread = spread > doubt * (2.0 * noise).sqrt() * variance.max(1.0);
            f64::from(is_shifted) * shift + f64::from(is_spread) * spread
        };
        let changes: Vec<_> = means.iter().zip(&variances).map(change).collect();
        let total: f64 = changes.iter().sum();
        (total > 0.0 && noise < 0.02).then(|| changes.iter().map(|change| change / total).collect())
    }
}

/// Numbers in the ratios that their logarithms give, adding up to one; equal if all are zero.
pub fn shares_from_logarithms(logarithms: &[f64]) -> Vec<f64> {
    let largest = logarithms.iter().copied().fold(f64::MIN, f64::max);
    let sizes: Vec<_> = logarithms.iter().map(|ln| (ln - largest).exp()).collect();
    let total: f64 = sizes.iter().sum();
    sizes.iter().map(|size| if total > 0.0 { size / total } else { 1.0 / sizes.len() as f64 }).collect()
}
