//! The Gaussian and Student copulas with one correlation for every pair.

use crate::numerics::Real;

/// Takes independent normal values, or Student ones of dof, dof + 1, ... degrees of freedom, to joint ones.
pub fn chain<D: Real>(rho: D, dof: Option<D>, values: &mut [D]) {
    let mut sum = values[0];
    // The root of dof plus the squared Mahalanobis distance of the values so far.
    let mut radius = dof.map(|dof| hypot(dof.sqrt(), sum));
    for (known, value) in values.iter_mut().enumerate().skip(1) {
        let known = known as f64;
        let mut innovation = *value;
        if let (Some(dof), Some(radius)) = (dof, &mut radius) {
            innovation *= *radius / (dof + known).sqrt();
            *radius = hypot(*radius, innovation);
        }
        let pooled = (rho * (known - 1.0) + 1.0).recip();
        *value = rho * pooled * sum + ((-rho + 1.0) * (rho * known + 1.0) * pooled).sqrt() * innovation;
        sum += *value;
    }
}

/// Far out in a heavy tail, the squares overflow.
fn hypot<D: Real>(a: D, b: D) -> D {
    let size = a.value().abs().max(b.value().abs());
    let (a, b) = (a / size, b / size);
    (a * a + b * b).sqrt() * size
}
