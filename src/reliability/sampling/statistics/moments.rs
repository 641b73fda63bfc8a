//! The mean and variance of a stream of values.

/// Sums about the running mean, which keep their digits when the mean is large beside the scatter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub count: f64,
    pub mean: f64,
    squares: f64,
}

impl Moments {
    /// Of the values that are finite.
    pub fn of(values: &[f64]) -> Self {
        let finite = || values.iter().filter(|value| value.is_finite());
        let Some(&first) = finite().next() else { return Self::default() };
        let count = finite().count() as f64;
        let mean = first + finite().map(|value| value - first).sum::<f64>() / count;
        Self { count, mean, squares: finite().map(|value| (value - mean).powi(2)).sum() }
    }

    /// Of the values divided by `unit`.
    pub fn in_unit(values: &[f64], unit: f64) -> Self {
        if unit == 1.0 {
            Self::of(values)
        } else {
            Self::of(&values.iter().map(|value| value / unit).collect::<Vec<_>>())
        }
    }

    /// By the formula of Chan, Golub and LeVeque.
    pub fn merge(&mut self, other: Self) {
        if self.count == 0.0 {
            *self = other;
        } else if other.count > 0.0 {
            let (shift, part) = (other.mean - self.mean, other.count / (self.count + other.count));
            self.squares += other.squares + shift * shift * self.count * part;
            self.mean += shift * part;
            self.count += other.count;
        }
    }

    pub fn variance(&self) -> f64 {
        self.squares / (self.count - 1.0).max(1.0)
    }
}

/// The standard error of the mean of independent replicates.
pub fn standard_error(replicates: impl Iterator<Item = f64>) -> f64 {
    let moments = Moments::of(&replicates.collect::<Vec<_>>());
    (moments.variance() / moments.count).sqrt()
}

/// What to divide values by so that their squares stay in range: a power of two, and 1 for any ordinary size.
pub fn unit_of(values: impl Iterator<Item = f64>) -> f64 {
    let (mut largest, mut huge, mut count) = (0.0f64, 0, 0);
    for size in values.filter(|value| value.is_finite()).map(f64::abs) {
        (largest, huge, count) = (largest.max(size), huge + usize::from(size > 1e100), count + 1);
    }
    if largest.is_normal() && (largest < 1e-100 || 2 * huge > count) {
        (largest.log2().floor() - 1.0).exp2()
    } else {
        1.0
    }
}
