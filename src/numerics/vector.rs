//! Operations on vectors held as slices.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A product in which zero wins, so that what has no effect cannot spread an infinite or undefined factor.
#[inline]
pub fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

/// A dot product by [`times`].
pub fn sparse_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| times(a, b)).sum()
}

/// The Euclidean length, also where the squares overflow or underflow.
pub fn norm(a: &[f64]) -> f64 {
    let squares = dot(a, a);
    if squares < 1e-280 || squares == f64::INFINITY {
        a.iter().fold(0.0, |length, &x| x.hypot(length))
    } else {
        squares.sqrt()
    }
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// y += factor * x.
pub fn axpy(factor: f64, x: &[f64], y: &mut [f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

pub fn scaled(factor: f64, x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| factor * x).collect()
}

/// `from + factor*step`.
pub fn moved(from: &[f64], factor: f64, step: &[f64]) -> Vec<f64> {
    from.iter().zip(step).map(|(from, step)| from + factor * step).collect()
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    moved(a, -1.0, b)
}

/// The unit vector along `x`, if it has a direction.
pub fn unit(x: &[f64]) -> Option<Vec<f64>> {
    let length = norm(x);
    (length > 0.0 && length.is_finite()).then(|| x.iter().map(|x| x / length).collect())
}

/// An orthonormal frame whose first axis is a given unit vector; the others span the plane normal to it.
#[derive(Clone, Debug)]
pub struct Householder {
    mirror: Vec<f64>,
    sign: f64,
}

impl Householder {
    pub fn new(direction: &[f64]) -> Self {
        // Of the two mirrors that would do, take the one that needs no subtraction.
        let mut mirror = direction.to_vec();
        let sign = mirror.first().map_or(1.0, |first| first.signum());
        if let Some(first) = mirror.first_mut() {
            *first += sign;
        }
        Self { mirror: unit(&mirror).unwrap_or(mirror), sign: -sign }
    }

    /// Turns coordinates in the frame into ordinary ones, or back: the map is its own inverse.
    pub fn apply(&self, x: &mut [f64]) {
        axpy(-2.0 * dot(&self.mirror, x), &self.mirror, x);
        x.iter_mut().for_each(|x| *x *= self.sign);
    }

    /// One of the frame's axes; number 0 is the given direction.
    pub fn axis(&self, index: usize) -> Vec<f64> {
        let mut axis = vec![0.0; self.mirror.len()];
        axis[index] = 1.0;
        self.apply(&mut axis);
        axis
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn norm_survives_extreme_scales() {
        for scale in [1e-200, 1.0, 1e200] {
            assert!((norm(&[3.0 * scale, -4.0 * scale]) / scale - 5.0).abs() < 1e-14);
        }
        assert_eq!(unit(&[0.0, 0.0]), None);
    }

    #[test]
    fn frame_is_orthonormal_and_starts_with_the_direction() {
        for direction in [[1.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.6, -0.8], [-0.48, 0.6, 0.64]] {
            let frame = Householder::new(&direction);
            assert!(distance(&frame.axis(0), &direction) < 1e-15);
            for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
                assert!((dot(&frame.axis(i), &frame.axis(j)) - f64::from(i == j)).abs() < 1e-15);
            }
        }
    }
}
