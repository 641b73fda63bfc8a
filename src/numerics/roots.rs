//! Roots and minima of functions of one variable.

/// Enough for bisection to cross the whole range of a double.
const MOST_STEPS: usize = 2200;

/// Two points and the function's values there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    pub x: [f64; 2],
    pub f: [f64; 2],
}

impl Bracket {
    pub fn new(f: &mut dyn FnMut(f64) -> f64, a: f64, b: f64) -> Self {
        Self { x: [a, b], f: [f(a), f(b)] }
    }

    pub fn changes_sign(&self) -> bool {
        let [a, b] = self.f;
        (a <= 0.0 && b >= 0.0) || (a >= 0.0 && b <= 0.0)
    }
}

/// Where `f` changes sign between `a` and `b`, to within `tolerance` (0 for full precision).
///
/// `None` if the ends have the same sign, or if `f` is NaN on the way.
pub fn brent(f: &mut dyn FnMut(f64) -> f64, a: f64, b: f64, tolerance: f64) -> Option<f64> {
    let bracket = Bracket::new(f, a, b);
    brent_in(f, bracket, tolerance)
}

/// As [`brent`], where the values at the ends are known (Brent 1973, chapter 4).
pub fn brent_in(f: &mut dyn FnMut(f64) -> f64, bracket: Bracket, tolerance: f64) -> Option<f64> {
    if !bracket.changes_sign() {
        return None;
    }
    // b is the best point, a the one before it, and the root lies between b and c.
    let Bracket { x: [mut a, mut b], f: [mut fa, mut fb] } = bracket;
    let (mut c, mut fc) = (a, fa);
    let (mut step, mut earlier_step) = (b - a, b - a);
    for _ in 0..MOST_STEPS {
        if fc.abs() < fb.abs() {
            (a, b, c, fa, fb, fc) = (b, c, b, fb, fc, fb);
        }
        let least = f64::EPSILON * b.abs() + 0.5 * tolerance + f64::MIN_POSITIVE;
        let half = 0.5 * c - 0.5 * b;
        if fb == 0.0 || half.abs() <= least {
            return Some(b);
        }
        let trial = interpolated_step([a, b, c], [fa, fb, fc]);
        let trusted = earlier_step.abs() >= least
            && fa.abs() > fb.abs()
            && (0.0..1.5).contains(&(trial / half))
            && trial.abs() < 0.5 * earlier_step.abs();
        (earlier_step, step) = if trusted { (step, trial) } else { (half, half) };
        (a, fa) = (b, fb);
        b += if step.abs() > least { step } else { least.copysign(half) };
        fb = f(b);
        if fb.is_nan() {
            return None;
        }
        if (fb > 0.0) == (fc > 0.0) {
            (c, fc, step, earlier_step) = (a, fa, b - a, b - a);
        }
    }
    None
}

/// The step from b by the secant, or by inverse quadratic interpolation if there are three points.
fn interpolated_step([a, b, c]: [f64; 3], [fa, fb, fc]: [f64; 3]) -> f64 {
    let s = fb / fa;
    if a == c {
        return (c - b) * s / (s - 1.0);
    }
    let (q, r) = (fa / fc, fb / fc);
    s * ((b - a) * (r - 1.0) - (c - b) * q * (q - r)) / ((q - 1.0) * (r - 1.0) * (s - 1.0))
}

/// The root of an increasing function, which returns its value and slope, by Newton's method with bisection.
///
/// `limits` hold the root and may be infinite. The search ends after a Newton step under `tolerance`, so the
/// error is about its square.
pub fn newton(
    f: &mut dyn FnMut(f64) -> (f64, f64),
    start: f64,
    limits: (f64, f64),
    tolerance: f64,
) -> Option<f64> {
    let (mut low, mut high) = limits;
    let mut x = start.max(low).min(high);
    let mut reach = 2.0 + x.abs();
    let mut earlier_steps = [f64::INFINITY; 2];
    for _ in 0..MOST_STEPS {
        let (value, slope) = f(x);
        if value.is_nan() || !x.is_finite() {
            return None;
        }
        if value == 0.0 {
            return Some(x);
        }
        *(if value < 0.0 { &mut low } else { &mut high }) = x;
        let step = if slope > 0.0 && slope.is_finite() { -value / slope } else { f64::NAN };
        let rounding = 2.0 * f64::EPSILON * x.abs();
        if step.abs() <= tolerance + rounding {
            return Some((x + step).max(low).min(high));
        }
        if high - low <= rounding {
            return Some(x);
        }
        let inside = low < x + step && x + step < high;
        let next = if (high - low).is_finite() {
            if inside && step.abs() < 0.5 * earlier_steps[0] { x + step } else { 0.5 * low + 0.5 * high }
        } else if inside && step.abs() < reach {
            x + step
        } else {
            reach *= 2.0;
            x - (0.5 * reach).copysign(value)
        };
        earlier_steps = [earlier_steps[1], (next - x).abs()];
        x = next;
    }
    None
}

/// A local minimum of `f` inside `[a, b]`, as place and value (Brent 1973, chapter 5). NaN counts as high.
pub fn minimize(f: &mut dyn FnMut(f64) -> f64, a: f64, b: f64, tolerance: f64) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105_1;
    let mut probe = |x: f64| (x, f(x).min(f64::INFINITY));
    let (mut low, mut high) = (a.min(b), a.max(b));
    let floor = 0.5 * tolerance + f64::EPSILON * (high - low);
    let [mut best, mut second, mut third] = [probe(low + GOLDEN * (high - low)); 3];
    let (mut step, mut earlier_step) = (0.0f64, 0.0f64);
    for _ in 0..MOST_STEPS {
        let x = best.0;
        let least = floor + 4.0 * f64::EPSILON * x.abs();
        let wider = if x - low > high - x { low - x } else { high - x };
        if wider.abs() <= 2.0 * least {
            break;
        }
        let (r, q) = ((x - second.0) * (best.1 - third.1), (x - third.0) * (best.1 - second.1));
        let parabola = ((x - second.0) * r - (x - third.0) * q) / (2.0 * (q - r));
        if parabola.abs() < 0.5 * earlier_step.abs() && low < x + parabola && x + parabola < high {
            let crowded = (x + parabola - low).min(high - x - parabola) < 2.0 * least;
            (earlier_step, step) = (step, if crowded { least.copysign(wider) } else { parabola });
        } else {
            (earlier_step, step) = (wider, GOLDEN * wider);
        }
        let trial = probe(x + step.abs().max(least).copysign(step));
        if trial.1 <= best.1 {
            *(if trial.0 < x { &mut high } else { &mut low }) = x;
            (best, second, third) = (trial, best, second);
        } else {
            *(if trial.0 < x { &mut low } else { &mut high }) = trial.0;
            if trial.1 <= second.1 || second.0 == x {
                (second, third) = (trial, second);
            } else if trial.1 <= third.1 || third.0 == x || third.0 == second.0 {
                third = trial;
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    const EVERYWHERE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

    #[test]
    fn brent_is_quick_on_smooth_functions_and_safe_on_others() {
        let mut calls = 0;
        let mut cubic = |x: f64| {
            calls += 1;
            x * x * x - 2.0
        };
        assert!((brent(&mut cubic, 0.0, 3.0, 0.0).unwrap() - 2f64.cbrt()).abs() < 1e-15);
        assert!(calls < 16, "{calls}");
        let jump = brent(&mut |x| if x < 0.3 { f64::NEG_INFINITY } else { 1.0 }, 0.0, 1.0, 0.0);
        assert!((jump.unwrap() - 0.3).abs() < 1e-15);
        assert_eq!(brent(&mut |x| x * x + 1.0, -1.0, 1.0, 0.0), None);
    }

    #[test]
    fn newton_converges_where_the_plain_method_diverges() {
        let root =
            newton(&mut |x| ((x - 1.0).atan(), 1.0 / (1.0 + (x - 1.0).powi(2))), 50.0, EVERYWHERE, 1e-9);
        assert!((root.unwrap() - 1.0).abs() < 1e-15);
        assert_eq!(newton(&mut |x| (x.exp() + 1.0, x.exp()), 0.0, EVERYWHERE, 1e-9), None);
    }

    #[test]
    fn minimize_finds_smooth_minima_corners_and_ends() {
        assert!((minimize(&mut |x| x * x.ln(), -0.2, 3.0, 1e-9).0 - (-1f64).exp()).abs() < 1e-7);
        assert!((minimize(&mut |x| (x - 0.7).abs(), 0.0, 3.0, 1e-9).0 - 0.7).abs() < 1e-8);
        assert!((minimize(&mut |x| -x, 0.0, 3.0, 1e-9).0 - 3.0).abs() < 1e-8);
    }
}
