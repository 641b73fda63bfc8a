//! Genz's (1992) separation of variables, with Botev's (2017) minimax tilting for small probabilities.
//!
//! In a suitable orthonormal frame, each half-space bounds one coordinate given those before it. Drawing each
//! coordinate within its bounds turns the probability into the mean of a product of one-dimensional ones.

use nalgebra::{DMatrix, DVector};

use super::HalfSpace;
use crate::numerics::special::{
    ln_normal_cdf, ln_normal_pdf, ln_one_minus_exp, normal_cdf, normal_quantile, normal_quantile_from_ln,
};
use crate::numerics::vector::{axpy, dot, norm, scaled};

/// A direction with less than this outside the frame so far lies within it.
const DEPENDENT: f64 = 1e-9;
/// Beyond this many coordinates the tilt would cost more than the sampling.
const MOST_TILTED: usize = 120;

/// The limit `offset + slopes · x` on a coordinate, from the coordinates x before it.
#[derive(Debug)]
struct Bound {
    offset: f64,
    slopes: Vec<f64>,
    is_lower: bool,
}

/// What is left of a half-space while the frame is built.
struct Pending {
    outside: Vec<f64>,
    inside: Vec<f64>,
    distance: f64,
    is_active: bool,
}

#[derive(Debug)]
pub struct Separation {
    /// The frame.
    pub axes: Vec<Vec<f64>>,
    /// For each coordinate.
    bounds: Vec<Vec<Bound>>,
    /// The mean about which each coordinate is drawn.
    tilt: Vec<f64>,
}

impl Separation {
    /// Takes first the planes through the most likely point, and among them the hardest to satisfy.
    pub fn new(spaces: &[HalfSpace]) -> Self {
        let pending = |(space, multiplier): (&HalfSpace, f64)| Pending {
            outside: space.normal.clone(),
            inside: Vec::new(),
            distance: space.distance,
            is_active: multiplier > 0.0,
        };
        let mut pending: Vec<_> = spaces.iter().zip(hildreth(spaces).1).map(pending).collect();
        let (mut axes, mut bounds, mut expected) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            let hardness =
                |space: &Pending| (space.distance - dot(&space.inside, &expected)) / norm(&space.outside);
            let ranked = pending.iter().map(|space| (space, hardness(space)));
            let Some((next, _)) =
                ranked.max_by(|a, b| a.0.is_active.cmp(&b.0.is_active).then(a.1.total_cmp(&b.1)))
            else {
                break;
            };
            let axis = scaled(1.0 / norm(&next.outside), &next.outside);
            let new_bounds = take_axis(&mut pending, &axis);
            expected.push(Range::of(&new_bounds, &expected, 0.0).mean());
            bounds.push(new_bounds);
            axes.push(axis);
        }
        let mut separation = Self { tilt: vec![0.0; bounds.len()], axes, bounds };
        if separation.bounds.len() <= MOST_TILTED {
            separation.find_tilt();
        }
        separation
    }

    /// How many coordinates are drawn: the last one needs only its probability.
    pub fn dimensions(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The cost of one point, in conditional probabilities.
    pub fn effort(&self) -> usize {
        self.bounds.len()
            + self.bounds.iter().flatten().map(|bound| 4 + bound.slopes.len()).sum::<usize>() / 100
    }

    /// The integrand at a point of the unit cube, which is overwritten.
    pub fn weight(&self, point: &mut [f64]) -> f64 {
        let mut ln_weight = 0.0;
        for (index, (bounds, &tilt)) in self.bounds.iter().zip(&self.tilt).enumerate() {
            let range = Range::of(bounds, point, tilt);
            if range.ends[0] >= range.ends[1] {
                return 0.0;
            }
            let Some(coordinate) = point.get_mut(index) else {
                return (ln_weight + range.ln_probability()).exp();
            };
            let (drawn, ln_probability) = range.draw(*coordinate);
            *coordinate = tilt + drawn;
            ln_weight += ln_probability - tilt * (0.5 * tilt + drawn);
        }
        ln_weight.exp()
    }

    /// The logarithm of the integrand where [`Self::weight`] would draw this point of the frame; `None` outside.
    pub fn ln_weight_at(&self, point: &[f64]) -> Option<f64> {
        let range = |index: usize| Range::of(&self.bounds[index], point, self.tilt[index]);
        let drawn = |index: usize| point[index] - self.tilt[index];
        let is_inside =
            |index| matches!(range(index).ends, [low, high] if (low..high).contains(&drawn(index)));
        let term = |index: usize| {
            range(index).ln_probability() - self.tilt[index] * (0.5 * self.tilt[index] + drawn(index))
        };
        (0..point.len()).all(is_inside).then(|| (0..point.len()).map(term).sum())
    }

    pub fn least_first(&self) -> f64 {
        Range::of(&self.bounds[0], &[], 0.0).ends[0]
    }

    /// Any tilt gives the right mean. The one at which the weight is level at the expected point varies least;
    /// Newton's method goes towards it for as long as that helps.
    fn find_tilt(&mut self) {
        const PROBE: f64 = 1e-6;
        let size = self.bounds.len();
        let mut tilt = DVector::zeros(size);
        let mut slope = self.weight_slope(&tilt);
        for _ in 0..30 {
            if slope.norm() < 1e-4 {
                break;
            }
            let probed = |index: usize| {
                let mut moved = tilt.clone();
                moved[index] += PROBE;
                (self.weight_slope(&moved) - &slope) / PROBE
            };
            let jacobian = DMatrix::from_columns(&(0..size).map(probed).collect::<Vec<_>>());
            let Some(step) = jacobian.lu().solve(&slope) else { break };
            let trials = (0..12).map(|halvings| &tilt - &step * 0.5f64.powi(halvings));
            let better = trials
                .map(|trial| (self.weight_slope(&trial), trial))
                .find(|(found, _)| found.norm() < slope.norm());
            let Some(better) = better else { break };
            (slope, tilt) = better;
        }
        self.tilt[..size - 1].copy_from_slice(&tilt.as_slice()[..size - 1]);
    }

    /// The gradient of the weight's logarithm, at the point where each coordinate has its conditional mean.
    fn weight_slope(&self, tilt: &DVector<f64>) -> DVector<f64> {
        let (mut point, mut slope) = (Vec::new(), -tilt);
        for (bounds, &tilt) in self.bounds.iter().zip(tilt.iter()) {
            let range = Range::of(bounds, &point, tilt);
            for (setter, rate) in range.setters.into_iter().zip(range.end_rates()) {
                axpy(rate, setter.map_or(&[], |bound| &bound.slopes), slope.as_mut_slice());
            }
            point.push(tilt + range.mean());
        }
        slope
    }
}

/// Adds an axis to the frame, and turns each half-space that now lies within the frame into a bound on it.
fn take_axis(pending: &mut Vec<Pending>, axis: &[f64]) -> Vec<Bound> {
    let mut bounds = Vec::new();
    pending.retain_mut(|space| {
        let along = dot(&space.outside, axis);
        axpy(-along, axis, &mut space.outside);
        let stays = norm(&space.outside) > DEPENDENT;
        if !stays {
            let slopes = scaled(-1.0 / along, &space.inside);
            bounds.push(Bound { offset: space.distance / along, slopes, is_lower: along > 0.0 });
        }
        space.inside.push(along);
        stays
    });
    bounds
}

/// Roughly the point nearest the origin that lies in all of some half-spaces; `None` if they seem to share none.
pub fn nearest_point(spaces: &[HalfSpace]) -> Option<Vec<f64>> {
    let point = spaces.first().map(|_| hildreth(spaces).0)?;
    spaces.iter().all(|space| dot(&space.normal, &point) > space.distance - 0.01).then_some(point)
}

/// That point and its multipliers, by Hildreth's (1957) method.
fn hildreth(spaces: &[HalfSpace]) -> (Vec<f64>, Vec<f64>) {
    let mut point = vec![0.0; spaces[0].normal.len()];
    let mut multipliers = vec![0.0f64; spaces.len()];
    for _ in 0..300 {
        let mut largest_change = 0.0f64;
        for (space, multiplier) in spaces.iter().zip(&mut multipliers) {
            let change = (space.distance - dot(&space.normal, &point)).max(-*multiplier);
            *multiplier += change;
            axpy(change, &space.normal, &mut point);
            largest_change = largest_change.max(change.abs());
        }
        if largest_change < 1e-6 {
            break;
        }
    }
    (point, multipliers)
}

/// The interval left to a standard normal coordinate, and the bounds that set its ends.
struct Range<'a> {
    ends: [f64; 2],
    setters: [Option<&'a Bound>; 2],
}

impl<'a> Range<'a> {
    /// Measured from `centre`.
    fn of(bounds: &'a [Bound], earlier: &[f64], centre: f64) -> Self {
        let mut range = Self { ends: [f64::NEG_INFINITY, f64::INFINITY], setters: [None; 2] };
        for bound in bounds {
            let limit = bound.offset + dot(&bound.slopes, earlier) - centre;
            let side = usize::from(!bound.is_lower);
            if (limit > range.ends[side]) == bound.is_lower {
                (range.ends[side], range.setters[side]) = (limit, Some(bound));
            }
        }
        range
    }

    /// The ends, mirrored if need be so that they lie towards the lower tail, and the sign of that mirror.
    fn lowered(&self) -> (f64, f64, f64) {
        let [low, high] = self.ends;
        if low + high > 0.0 { (-high, -low, -1.0) } else { (low, high, 1.0) }
    }

    fn ln_probability(&self) -> f64 {
        let (low, high, _) = self.lowered();
        let whole = ln_normal_cdf(high);
        if low == f64::NEG_INFINITY { whole } else { whole + ln_one_minus_exp(ln_normal_cdf(low) - whole) }
    }

    /// The value that has the given fraction of the range's probability below it, and that probability's logarithm.
    fn draw(&self, fraction: f64) -> (f64, f64) {
        let (low, high, sign) = self.lowered();
        let fraction = if sign < 0.0 { 1.0 - fraction } else { fraction };
        if high > -30.0 {
            let below = normal_cdf(low);
            let probability = (normal_cdf(high) - below).max(0.0);
            return (sign * normal_quantile(below + fraction * probability).min(high), probability.ln());
        }
        let (whole, ln_probability) = (ln_normal_cdf(high), self.ln_probability());
        let ln_share = (-(1.0 - fraction) * (ln_probability - whole).exp()).ln_1p();
        (sign * normal_quantile_from_ln(whole + ln_share), ln_probability)
    }

    /// How the probability's logarithm changes with each end; not finite for an empty range.
    fn end_rates(&self) -> [f64; 2] {
        let ln_probability = self.ln_probability();
        let [low, high] = self.ends.map(|end| (ln_normal_pdf(end) - ln_probability).exp());
        [-low, high]
    }

    fn mean(&self) -> f64 {
        let [low, high] = self.end_rates();
        if (low + high).is_finite() { -low - high } else { 0.5 * (self.ends[0] + self.ends[1]) }
    }
}
