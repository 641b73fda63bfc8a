//! Gaussian quadrature rules, and adaptive integration in one variable.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::{Mutex, PoisonError};

use super::roots;

/// Nodes in rising order, and their weights.
#[derive(Debug)]
pub struct Rule {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Rule {
    /// Each node with its weight.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.nodes.iter().copied().zip(self.weights.iter().copied())
    }

    /// The points of a rule on [-1, 1], moved to [a, b].
    pub fn points_on(&self, a: f64, b: f64) -> impl Iterator<Item = (f64, f64)> {
        let half = 0.5 * (b - a);
        self.points().map(move |(x, weight)| (a + half * (1.0 + x), half * weight))
    }
}

type Cache = Mutex<BTreeMap<usize, &'static Rule>>;

/// The Gauss-Legendre rule of `order` points on [-1, 1].
pub fn gauss_legendre(order: usize) -> &'static Rule {
    static RULES: Cache = Mutex::new(BTreeMap::new());
    let guess = |phase: f64| -phase.cos();
    cached(&RULES, order, &|| build(order, 2.0, |k| k / (4.0 * k * k - 1.0).sqrt(), &guess))
}

/// The Gauss-Hermite rule of `order` points for the standard normal density: the weights sum to 1.
pub fn gauss_hermite(order: usize) -> &'static Rule {
    static RULES: Cache = Mutex::new(BTreeMap::new());
    let guess = |phase: f64| {
        let angle = roots::brent(&mut |t| t - t.sin() * t.cos() - phase, 0.0, PI, 1e-9).unwrap_or(phase);
        -2.0 * (order as f64 + 0.5).sqrt() * angle.cos()
    };
    cached(&RULES, order, &|| build(order, 1.0, f64::sqrt, &guess))
}

fn cached(cache: &Cache, order: usize, make: &dyn Fn() -> Rule) -> &'static Rule {
    let mut rules = cache.lock().unwrap_or_else(PoisonError::into_inner);
    rules.entry(order).or_insert_with(|| Box::leak(Box::new(make())))
}

/// The rule of the orthonormal polynomials with b(k+1) p[k+1] = x p[k] - b(k) p[k-1], by Newton's method
/// from the asymptotic places of their zeros.
fn build(order: usize, mass: f64, b: fn(f64) -> f64, guess: &dyn Fn(f64) -> f64) -> Rule {
    let couplings: Vec<f64> = (1..=order).map(|k| b(k as f64)).collect();
    let mut rule = Rule { nodes: vec![0.0; order], weights: vec![0.0; order] };
    for index in 0..order.div_ceil(2) {
        let is_middle = 2 * index + 1 == order;
        let mut x = if is_middle { 0.0 } else { guess(PI * (index as f64 + 0.75) / (order as f64 + 0.5)) };
        for _ in 0..6 {
            x -= newton_step_and_weight(&couplings, x).0;
        }
        for (place, node) in [(order - 1 - index, -x), (index, x)] {
            rule.nodes[place] = node;
            rule.weights[place] = mass * newton_step_and_weight(&couplings, x).1;
        }
    }
    rule
}

fn newton_step_and_weight(couplings: &[f64], x: f64) -> (f64, f64) {
    let (mut values, mut slopes) = ([0.0, 1.0f64], [0.0, 0.0]);
    let (mut below, mut scale) = (0.0, 1.0);
    for &above in couplings {
        slopes = [slopes[1], (values[1] + x * slopes[1] - below * slopes[0]) / above];
        values = [values[1], (x * values[1] - below * values[0]) / above];
        below = above;
        if values[1].abs() > 1e100 {
            (values, slopes) = (values.map(|v| v * 1e-100), slopes.map(|v| v * 1e-100));
            scale *= 1e-200;
        }
    }
    (values[1] / slopes[1], scale / (below * (slopes[1] * values[0] - slopes[0] * values[1])))
}

/// An integral, with a cautious estimate of its absolute error.
#[derive(Clone, Copy, Debug)]
pub struct Integral {
    pub value: f64,
    pub error: f64,
}

/// Integrates over the finite range from the first to the last of `breaks`, by adaptive Gauss-Kronrod.
///
/// It stops once the error is under `tolerance` times the integral of |f|, or at 400 more pieces; the caller
/// judges the error. Put a break at each known kink and peak.
pub fn integrate(f: &mut dyn FnMut(f64) -> f64, breaks: &[f64], tolerance: f64) -> Integral {
    let pieces = subdivide(f, breaks, tolerance);
    Integral { value: total(&pieces, |piece| piece.value), error: total(&pieces, |piece| piece.error) }
}

/// The rule that [`integrate`] arrives at for `f`, to use on functions like it, such as its derivatives.
pub fn adapted_rule(f: &mut dyn FnMut(f64) -> f64, breaks: &[f64], tolerance: f64) -> Rule {
    let mut pieces = subdivide(f, breaks, tolerance);
    pieces.sort_by(|left, right| left.a.total_cmp(&right.a));
    let left_half = KRONROD[..7].iter().map(|point| (-point[0], point[1]));
    let (nodes, weights) = left_half.chain(KRONROD.iter().rev().map(|point| (point[0], point[1]))).unzip();
    let kronrod = Rule { nodes, weights };
    let (nodes, weights) = pieces.iter().flat_map(|piece| kronrod.points_on(piece.a, piece.b)).unzip();
    Rule { nodes, weights }
}

fn total(pieces: &[Piece], part: fn(&Piece) -> f64) -> f64 {
    pieces.iter().map(part).sum()
}

fn subdivide(f: &mut dyn FnMut(f64) -> f64, breaks: &[f64], tolerance: f64) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = breaks.windows(2).map(|ends| Piece::new(f, ends[0], ends[1])).collect();
    for _ in 0..400 {
        let error = total(&pieces, |piece| piece.error);
        if error.is_nan() || error <= tolerance * total(&pieces, |piece| piece.size) {
            break;
        }
        let worst = (0..pieces.len()).max_by(|&i, &j| pieces[i].error.total_cmp(&pieces[j].error));
        let Some(Piece { a, b, .. }) = worst.map(|index| pieces.swap_remove(index)) else { break };
        pieces.extend([Piece::new(f, a, 0.5 * (a + b)), Piece::new(f, 0.5 * (a + b), b)]);
    }
    pieces
}

/// Node, 15-point Kronrod weight and 7-point Gauss weight (Piessens and others 1983, QUADPACK).
pub const KRONROD: [[f64; 3]; 8] = [
    [0.9914553711208126, 0.022935322010529224, 0.0],
    [0.9491079123427585, 0.06309209262997856, 0.1294849661688697],
    [0.8648644233597691, 0.10479001032225019, 0.0],
    [0.7415311855993945, 0.14065325971552592, 0.27970539148927664],
    [0.5860872354676911, 0.1690047266392679, 0.0],
    [0.4058451513773972, 0.19035057806478542, 0.3818300505051189],
    [0.20778495500789848, 0.20443294007529889, 0.0],
    [0.0, 0.20948214108472782, 0.4179591836734694],
];

struct Piece {
    a: f64,
    b: f64,
    value: f64,
    error: f64,
    size: f64,
}

impl Piece {
    fn new(f: &mut dyn FnMut(f64) -> f64, a: f64, b: f64) -> Self {
        let (middle, half) = (0.5 * (a + b), 0.5 * (b - a));
        let (mut fine, mut coarse, mut size) = (0.0, 0.0, 0.0);
        for [node, kronrod, gauss] in KRONROD {
            let left = f(middle - half * node);
            let right = if node == 0.0 { 0.0 } else { f(middle + half * node) };
            fine += kronrod * (left + right);
            coarse += gauss * (left + right);
            size += kronrod * (left.abs() + right.abs());
        }
        Self { a, b, value: half * fine, error: (half * (fine - coarse)).abs(), size: half.abs() * size }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_are_exact_on_polynomials() {
        for order in [1, 2, 3, 4, 7, 20, 64, 201, 1000] {
            let mut normal_moment = 1.0;
            for power in (0..2 * order.min(12) as i32).step_by(2) {
                let moment = |rule: &Rule| rule.points().map(|(x, w)| w * x.powi(power)).sum::<f64>();
                assert!(
                    (moment(gauss_legendre(order)) - 2.0 / f64::from(power + 1)).abs() < 1e-13,
                    "{order}"
                );
                assert!((moment(gauss_hermite(order)) / normal_moment - 1.0).abs() < 1e-13, "{order}");
                normal_moment *= f64::from(power + 1);
            }
            assert!(gauss_hermite(order).nodes.is_sorted_by(|a, b| a < b));
        }
    }

    #[test]
    fn adaptive_integration_meets_its_estimate_at_a_singularity() {
        let Integral { value, error } = integrate(&mut f64::ln, &[0.0, 1.0], 1e-12);
        assert!((value + 1.0).abs() <= error && error < 2e-12);
        assert!((integrate(&mut f64::sin, &[0.0, 1.0, PI], 1e-13).value - 2.0).abs() < 1e-14);
    }
}
