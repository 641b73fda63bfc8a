//! The probability of a system whose modes are half-spaces.

use super::logic::{self, Piece};
use crate::model::Logic;
use crate::numerics::quadrature::integrate;
use crate::numerics::special::{normal_cdf, normal_pdf, normal_quantile};
use crate::numerics::vector::{axpy, dot, norm, scaled, unit};
use crate::probability::Stream;
use crate::probability::multinormal::{Estimate, bivariate_upper, intersection_within};
use crate::reliability::first_order::search::planes::{Basis, HalfSpace, project_origin};

/// A piece, or a mode's bite out of one, is left out if it is under this share of the whole.
const NEGLIGIBLE: f64 = 1e-8;

/// Mode i fails where `alphas[i] · u >= betas[i]`.
#[derive(Clone, Debug)]
pub struct Planes {
    pub alphas: Vec<Vec<f64>>,
    pub betas: Vec<f64>,
}

/// A system of planes, with all that should stay the same while they move a little.
pub struct LinearSystem {
    logic: Logic,
    /// -1 if the origin fails. The survival is then the small probability, and the logic is its own.
    side: f64,
    pieces: Option<Vec<Piece>>,
}

impl Planes {
    /// The same modes in no more coordinates than they span, and turned round for `side` -1.
    fn reduced(&self, side: f64) -> Self {
        let betas = scaled(side, &self.betas);
        if self.alphas.iter().all(|alpha| alpha.len() <= self.alphas.len()) {
            return Self { alphas: self.alphas.iter().map(|alpha| scaled(side, alpha)).collect(), betas };
        }
        let basis = Basis::of(self.alphas.iter().map(Vec::as_slice));
        Self { alphas: self.alphas.iter().map(|alpha| scaled(side, &basis.split(alpha).0)).collect(), betas }
    }

    pub fn correlation(&self, a: usize, b: usize) -> f64 {
        dot(&self.alphas[a], &self.alphas[b]).clamp(-1.0, 1.0)
    }

    fn both_fail(&self, a: usize, b: usize) -> f64 {
        bivariate_upper(self.betas[a], self.betas[b], self.correlation(a, b))
    }

    /// An upper bound on a piece, from its failed modes alone and in pairs.
    fn bound(&self, piece: &Piece) -> f64 {
        let failed: Vec<_> = piece.iter().filter(|(_, fails)| *fails).map(|(mode, _)| *mode).collect();
        let Some((&rarest, others)) = failed.split_last() else { return 1.0 };
        others
            .iter()
            .map(|&other| self.both_fail(rarest, other))
            .fold(normal_cdf(-self.betas[rarest]), f64::min)
    }

    /// A safe mode that would take less than `floor` out of the piece is left out.
    fn integrate(&self, piece: &Piece, tolerance: f64, floor: f64) -> Estimate {
        let rarest = piece.iter().rev().find(|(_, fails)| *fails);
        let matters = |&&(mode, fails): &&(usize, bool)| {
            fails || rarest.is_none_or(|rarest| self.both_fail(rarest.0, mode) > floor)
        };
        let signed = |&(mode, fails): &(usize, bool)| {
            let sign = if fails { 1.0 } else { -1.0 };
            (scaled(sign, &self.alphas[mode]), sign * self.betas[mode])
        };
        let (alphas, betas): (Vec<_>, Vec<_>) = piece.iter().filter(matters).map(signed).unzip();
        intersection_of_three(&alphas, &betas)
            .unwrap_or_else(|| intersection_within(&alphas, &betas, tolerance))
    }

    /// Ditlevsen's (1979) bounds on the union of these modes.
    pub fn ditlevsen_bounds(&self, mut modes: Vec<usize>) -> [f64; 2] {
        modes.sort_by(|&a, &b| self.betas[a].total_cmp(&self.betas[b]).then(a.cmp(&b)));
        modes.dedup();
        let mut bounds = [0.0; 2];
        for (place, &mode) in modes.iter().enumerate() {
            let overlaps = modes[..place].iter().map(|&earlier| self.both_fail(mode, earlier));
            let (sum, largest) =
                overlaps.fold((0.0, 0.0), |(sum, largest), overlap| (sum + overlap, overlap.max(largest)));
            let own = normal_cdf(-self.betas[mode]);
            bounds[0] += (own - sum).max(0.0);
            bounds[1] += (own - largest).max(0.0);
        }
        bounds.map(|bound: f64| bound.min(1.0))
    }
}

impl LinearSystem {
    pub fn new(logic: &Logic, planes: &Planes) -> Self {
        let side = if logic::margin(logic, &|mode| planes.betas[mode]) < 0.0 { -1.0 } else { 1.0 };
        let logic = if side < 0.0 { logic::dual(logic) } else { logic.clone() };
        let count = planes.betas.len();
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by(|&a, &b| (side * planes.betas[a]).total_cmp(&(side * planes.betas[b])));
        let mut rank = vec![0; count];
        order.into_iter().enumerate().for_each(|(place, mode)| rank[mode] = place);
        let pieces = logic::pieces(&logic, &rank, count + (20_000 / count.max(1)).min(1000));
        Self { logic, side, pieces }
    }

    /// `None` if there are too many pieces to tell, or all are empty.
    pub fn nearest_distance(&self, planes: &Planes) -> Option<f64> {
        let planes = planes.reduced(self.side);
        let distance = |piece: &Piece| {
            let beyond = |&(mode, _): &(usize, bool)| HalfSpace {
                normal: scaled(-1.0, &planes.alphas[mode]),
                offset: -planes.betas[mode],
            };
            let spaces: Vec<_> = piece.iter().filter(|(_, fails)| *fails).map(beyond).collect();
            project_origin(&spaces, planes.alphas[0].len()).map(|nearest| norm(&nearest.point))
        };
        self.pieces.as_ref()?.iter().filter_map(distance).min_by(f64::total_cmp)
    }

    /// The probability of failure with its error, and its index.
    pub fn solve(&self, planes: &Planes) -> (Estimate, f64) {
        let reduced = planes.reduced(self.side);
        let small = match &self.pieces {
            Some(pieces) => sum_pieces(&reduced, pieces),
            None => along_lines(&reduced, &self.logic),
        };
        // Where the probability underflows, the nearest point gives the index to a part in a thousand.
        let distance = match small.probability {
            ..1e-300 => self.nearest_distance(planes).unwrap_or(f64::INFINITY),
            probability => -normal_quantile(probability.clamp(0.0, 1.0)),
        };
        let probability = if self.side > 0.0 { small.probability } else { 1.0 - small.probability };
        (Estimate { probability: probability.clamp(0.0, 1.0), ..small }, self.side * distance)
    }
}

/// By quadrature over the rarest half-space, which unlike sampled points is smooth enough for an optimizer.
/// `None` for another number of them, or if one is parallel to the rarest.
fn intersection_of_three(alphas: &[Vec<f64>], betas: &[f64]) -> Option<Estimate> {
    let rarest =
        (0..betas.len()).max_by(|&a, &b| betas[a].total_cmp(&betas[b])).filter(|_| betas.len() == 3)?;
    let [a, b] = [1, 2].map(|offset| (rarest + offset) % 3);
    let [rho_a, rho_b] = [a, b].map(|other| dot(&alphas[other], &alphas[rarest]));
    let [std_a, std_b] = [rho_a, rho_b].map(|rho| (1.0 - rho * rho).max(0.0).sqrt());
    if std_a.min(std_b) < 1e-6 || betas[rarest] > 38.0 {
        return None;
    }
    let partial = (dot(&alphas[a], &alphas[b]) - rho_a * rho_b) / (std_a * std_b);
    let mut density = |t: f64| {
        normal_pdf(t)
            * bivariate_upper((betas[a] - rho_a * t) / std_a, (betas[b] - rho_b * t) / std_b, partial)
    };
    // The mass lies about the nearest point, and each of the other two sets in where its level is met.
    let beyond = |mode: usize| HalfSpace { normal: scaled(-1.0, &alphas[mode]), offset: -betas[mode] };
    let nearest = project_origin(&[0, 1, 2].map(beyond), alphas[0].len())?;
    let peak = dot(&nearest.point, &alphas[rarest]);
    let (from, to) = (betas[rarest].max(peak - 9.0), (peak.max(0.0).powi(2) + 50.0).sqrt().max(peak + 3.0));
    let inner = [peak - 0.5, peak, peak + 0.5, betas[a] / rho_a, betas[b] / rho_b].into_iter();
    let mut breaks: Vec<_> = inner.filter(|&t| from + 1e-9 < t && t < to).chain([from, to]).collect();
    breaks.sort_by(f64::total_cmp);
    let integral = integrate(&mut density, &breaks, 1e-7);
    Some(Estimate { probability: integral.value, error: integral.error })
}

fn sum_pieces(planes: &Planes, pieces: &[Piece]) -> Estimate {
    let tolerance = if pieces.len() > 12 { 1e-3 } else { 1e-4 };
    let mut bounded: Vec<_> = pieces.iter().map(|piece| (planes.bound(piece), piece)).collect();
    bounded.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut total, mut squares) = (0.0, 0.0);
    for (bound, piece) in bounded {
        if bound <= NEGLIGIBLE * total {
            break;
        }
        // The errors are independent, and a small piece needs few digits of its own.
        let allowed = tolerance * (total / bound).max(1.0).sqrt();
        let estimate = planes.integrate(piece, allowed, NEGLIGIBLE * total);
        total += estimate.probability;
        squares += estimate.error * estimate.error;
    }
    Estimate { probability: total, error: squares.sqrt() }
}

/// For a logic with too many pieces: exact integrals along lines in the modes' mean direction.
fn along_lines(planes: &Planes, logic: &Logic) -> Estimate {
    const LINES: usize = 1 << 14;
    let dimension = planes.alphas[0].len();
    let mut sum = vec![0.0; dimension];
    logic::modes(logic).into_iter().for_each(|mode| axpy(1.0, &planes.alphas[mode], &mut sum));
    let direction = unit(&sum).unwrap_or_else(|| planes.alphas[0].clone());
    let rates: Vec<_> = planes.alphas.iter().map(|alpha| dot(alpha, &direction)).collect();
    let (mut stream, mut foot) = (Stream::new(0, &[]), vec![0.0; dimension]);
    let line = |_| {
        stream.fill_normal(&mut foot);
        axpy(-dot(&foot, &direction), &direction, &mut foot);
        let gaps: Vec<_> =
            planes.alphas.iter().zip(&planes.betas).map(|(alpha, beta)| beta - dot(alpha, &foot)).collect();
        failing_share(logic, &gaps, &rates)
    };
    let shares: Vec<_> = (0..LINES).map(line).collect();
    let probability = shares.iter().sum::<f64>() / LINES as f64;
    let deviations: Vec<_> = shares.iter().map(|share| share - probability).collect();
    Estimate { probability, error: 1.96 * norm(&deviations) / LINES as f64 }
}

/// The probability of the part of a line on which the system fails. Mode i fails where `rates[i]*t >= gaps[i]`.
fn failing_share(logic: &Logic, gaps: &[f64], rates: &[f64]) -> f64 {
    const END: f64 = 38.0;
    if rates.iter().all(|&rate| rate > 0.0) {
        return normal_cdf(-logic::margin(logic, &|mode| gaps[mode] / rates[mode]));
    }
    let mut cuts: Vec<_> =
        gaps.iter().zip(rates).map(|(gap, rate)| gap / rate).filter(|t| t.abs() < END).collect();
    cuts.extend([-END, 0.0, END]);
    cuts.sort_by(f64::total_cmp);
    let fails = |ends: &&[f64]| {
        logic::margin(logic, &|mode| gaps[mode] - rates[mode] * ends[0].midpoint(ends[1])) <= 0.0
    };
    cuts.windows(2)
        .filter(fails)
        .map(|ends| (normal_cdf(-ends[0].abs()) - normal_cdf(-ends[1].abs())).abs())
        .sum()
}
