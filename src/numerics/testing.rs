//! Assertions that the numerical tests share.

use num_dual::HyperDual64;

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    let close = found == expected || (found - expected).abs() <= relative * expected.abs();
    assert!(close, "{found:e} is not within {relative:e} of {expected:e}");
}

/// Holds every first and second derivative of `f` against central differences of the order below.
#[track_caller]
pub fn assert_derivatives(f: &dyn Fn(&[HyperDual64]) -> HyperDual64, at: &[f64]) {
    let size = |i: usize| if at[i] == 0.0 { 1.0 } else { at[i].abs() };
    for (i, j) in (0..at.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        if at[i].is_infinite() || at[j].is_infinite() {
            continue;
        }
        let moved = |step: f64| {
            let mut x: Vec<HyperDual64> = at.iter().map(|&x| x.into()).collect();
            x[i].re += step * size(i);
            (x[i].eps1, x[j].eps2) = (size(i), size(j));
            f(&x)
        };
        let (here, near, far) = (moved(0.0), moved(1e-4) - moved(-1e-4), moved(2e-4) - moved(-2e-4));
        let difference = (near * 8.0 - far) / 12e-4;
        let noise = 1e-11 + 1e-8 * (here.re.abs() + here.eps1.abs() + here.eps2.abs());
        for (exact, rough) in [(here.eps1, difference.re), (here.eps1eps2, difference.eps2)] {
            let close = (exact - rough).abs() <= 1e-6 * rough.abs() + noise;
            assert!(close, "by arguments {i} and {j} at {at:?}: {exact:e}, but differences give {rough:e}");
        }
    }
}
