//! The numbers that differentiable formulas are written over.

use num_dual::DualNum;

/// `f64`, or a dual number of first or second order over it.
pub trait Real: DualNum<Primitive = f64> + Copy + Send + Sync {
    /// The number without its derivatives.
    fn value(self) -> f64 {
        self.re()
    }

    /// Applies a function that num-dual lacks, given its value and two derivatives at `self`.
    fn chain(self, value: f64, slope: f64, curvature: f64) -> Self {
        if Self::NDERIV == 0 || !value.is_finite() || !self.value().is_finite() {
            return Self::from(value);
        }
        let step = self - self.value();
        let mut change = step * slope;
        if Self::NDERIV > 1 && curvature.is_finite() {
            change += step * step * (0.5 * curvature);
        }
        // An infinite slope times the zero step would spoil the value itself.
        if change.value().is_nan() { Self::from(value) } else { change + value }
    }

    /// The natural logarithm. Unlike num-dual's, its second derivative does not overflow below 1e-154.
    fn logarithm(self) -> Self {
        let at = self.value();
        if Self::NDERIV == 0 || !at.is_normal() {
            Self::from(at.ln())
        } else {
            (self / at).chain(at.ln(), 1.0, -1.0)
        }
    }

    /// Gives a root that was found in `f64` its derivatives, by the implicit function theorem.
    ///
    /// `slope` is the derivative of `residual` at `root`. Each Newton step makes one more order exact,
    /// and none moves the value.
    fn implicit(root: f64, slope: f64, residual: &mut dyn FnMut(Self) -> Self) -> Self {
        let mut x = Self::from(root);
        if root.is_finite() && slope.is_normal() {
            // Strong curvature magnifies the slope's rounding error in the second order; one more step removes it.
            for _ in 0..(2 * Self::NDERIV).saturating_sub(1) {
                let miss = residual(x);
                if miss.value().is_finite() {
                    x -= (miss - miss.value()) / slope;
                }
            }
        }
        x
    }
}

impl<D: DualNum<Primitive = f64> + Copy + Send + Sync> Real for D {}
