//! The chains of conditional quantiles on vector lanes, in plain formulas that hold for all but far-out samples.
//!
//! Each takes the first variable's column and replaces the others. A value that is not finite asks for the exact chain.

use super::Kind;
use crate::numerics::kernels::lane::{exp, exp_m1, ln, ln_1p};
use crate::numerics::kernels::vectorized;

/// Up to this size, the exponentials of two logarithms and their products keep all their digits.
pub const MODERATE: f64 = 100.0;
const MOST_STEPS: usize = 10;
/// Halley's method triples the digits, so a step of this relative size is the last.
const LAST_STEP: f64 = 2e-5;
/// The logarithm of a sum of weights near 1 has too few digits for a smaller fall than this.
const LEAST_FALL: f64 = 1e-4;

pub fn chain(kind: Kind, parameters: &[f64], first: &[f64], others: &mut [&mut [f64]]) {
    match kind {
        Kind::Gaussian | Kind::Student => {
            elliptical(parameters[0], parameters.get(1).copied(), first, others)
        }
        Kind::Clayton => clayton(parameters[0], first, others),
        Kind::Gumbel => gumbel(parameters[0], first, others),
        Kind::Frank => frank(parameters[0], first, others),
    }
}

/// The equation of [`super::conditional`] on every lane, in plain numbers.
struct Equation {
    /// The factor of a logarithmic lead; `None` for an exponential one.
    factor: Option<f64>,
    linear: f64,
    scales: Vec<f64>,
    falls: Vec<f64>,
    /// A column for each power of exp(-s). They add up to one on each lane.
    weights: Vec<Vec<f64>>,
    steps: Vec<f64>,
    /// exp(-s) at the latest steps.
    decays: Vec<f64>,
}

impl Equation {
    fn new(lanes: usize) -> Self {
        let column = || vec![0.0; lanes];
        let weights = vec![vec![1.0; lanes]];
        Self {
            factor: None,
            linear: 0.0,
            scales: column(),
            falls: column(),
            weights,
            steps: column(),
            decays: column(),
        }
    }
}

vectorized! {
    fn elliptical(rho: f64, dof: Option<f64>, first: &[f64], others: &mut [&mut [f64]]) {
        let (mut sums, mut squares) = (first.to_vec(), first.to_vec());
        for square in &mut squares {
            *square = dof.unwrap_or(0.0) + *square * *square;
        }
        for (index, column) in others.iter_mut().enumerate() {
            let known = (index + 1) as f64;
            if let Some(dof) = dof {
                for (value, square) in column.iter_mut().zip(&mut squares) {
                    *value *= (*square / (dof + known)).sqrt();
                    *square += *value * *value;
                }
            }
            let pooled = (rho * (known - 1.0) + 1.0).recip();
            let (pull, spread) = (rho * pooled, ((1.0 - rho) * (rho * known + 1.0) * pooled).sqrt());
            for (value, sum) in column.iter_mut().zip(&mut sums) {
                *value = pull * *sum + spread * *value;
                *sum += *value;
            }
        }
    }

    fn clayton(theta: f64, first: &[f64], others: &mut [&mut [f64]]) {
        let mut levels = first.to_vec();
        for level in &mut levels {
            *level = exp(*level);
        }
        for (index, column) in others.iter_mut().enumerate() {
            let damping = (1.0 + theta * (index + 1) as f64).recip();
            for (value, level) in column.iter_mut().zip(&mut levels) {
                let rise = damping * exp(*value);
                let excess = exp(theta * *level) * exp_m1(theta * rise);
                let quick = ln(ln_1p(excess) / theta);
                *value = if excess > -0.999 && excess.abs() > 1e-290 { quick } else { f64::NAN };
                *level += rise;
            }
        }
    }

    fn gumbel(theta: f64, first: &[f64], others: &mut [&mut [f64]]) {
        let (mut equation, mut ln_levels, count) = (Equation::new(first.len()), first.to_vec(), others.len());
        for (scale, &ln_level) in equation.scales.iter_mut().zip(first) {
            *scale = exp(ln_level);
        }
        for (index, column) in others.iter_mut().enumerate() {
            equation.linear = (theta - 1.0) * (index + 1) as f64;
            for (fall, &value) in equation.falls.iter_mut().zip(&**column) {
                *fall = exp(value);
            }
            solve(&mut equation);
            for ((value, ln_level), &step) in column.iter_mut().zip(&mut ln_levels).zip(&equation.steps) {
                *value = *ln_level + ln(exp_m1(theta * step)) / theta;
                *ln_level += step;
            }
            if index + 1 < count {
                for (scale, &ln_level) in equation.scales.iter_mut().zip(&ln_levels) {
                    *scale = exp(ln_level);
                }
                let (levels, ones, linear) = (equation.scales.clone(), vec![1.0; first.len()], equation.linear);
                advance(&mut equation, (&levels, &|_| 1.0), (&ones, &|j| linear + j));
            }
        }
    }

    fn frank(theta: f64, first: &[f64], others: &mut [&mut [f64]]) {
        let Some((second, rest)) = others.split_first_mut() else { return };
        for (logit, &first) in second.iter_mut().zip(first) {
            *logit += theta / (1.0 + exp(-first));
        }
        if !rest.is_empty() {
            frank_beyond_two(theta, first, second, rest);
        }
        for value in second.iter_mut() {
            *value = frank_logit(theta, *value);
        }
    }

    /// `shares` are the logits that the second variable comes from.
    fn frank_beyond_two(theta: f64, first: &[f64], shares: &[f64], rest: &mut [&mut [f64]]) {
        // Minus the logarithm of the polylogarithm's argument.
        let mut depths = first.to_vec();
        for (depth, &share) in depths.iter_mut().zip(shares) {
            *depth = ln_1p(1.0 / exp_m1(theta / (1.0 + exp(-*depth)))) + ln_1p(exp(-share));
        }
        let (mut equation, ones) = (Equation { linear: 1.0, ..Equation::new(first.len()) }, vec![1.0; first.len()]);
        for (index, column) in rest.iter_mut().enumerate() {
            if index > 0 {
                let mut arguments = depths.clone();
                for argument in &mut arguments {
                    *argument = exp(-*argument);
                }
                advance(&mut equation, (&ones, &|j| j + 1.0), (&arguments, &|j| index as f64 - j));
            }
            equation.factor = Some((index + 2) as f64);
            for (scale, &depth) in equation.scales.iter_mut().zip(&depths) {
                *scale = 1.0 / exp_m1(depth);
            }
            for (fall, &value) in equation.falls.iter_mut().zip(&**column) {
                *fall = ln_1p(exp(-value));
            }
            solve(&mut equation);
            for ((value, depth), &step) in column.iter_mut().zip(&mut depths).zip(&equation.steps) {
                *value = frank_logit(theta, -ln(exp_m1(step)));
                *depth += step;
            }
        }
    }

    /// As `Conditional::advance`. Each factor is a column times a function of the term's number.
    fn advance(equation: &mut Equation, stay: (&[f64], &dyn Fn(f64) -> f64), rise: (&[f64], &dyn Fn(f64) -> f64)) {
        let lanes = equation.steps.len();
        let (mut powers, mut carried, mut totals) = (vec![1.0; lanes], vec![0.0; lanes], vec![0.0; lanes]);
        let (decays, stays, rises) = (&mut equation.decays[..lanes], &stay.0[..lanes], &rise.0[..lanes]);
        for (decay, &step) in decays.iter_mut().zip(&equation.steps) {
            *decay = exp(-step);
        }
        equation.weights.push(vec![0.0; lanes]);
        for (j, weights) in equation.weights.iter_mut().enumerate() {
            let (weights, stay, rise) = (&mut weights[..lanes], stay.1(j as f64), rise.1(j as f64));
            for i in 0..lanes {
                let moved = weights[i] * powers[i];
                (weights[i], carried[i]) = (moved * stay * stays[i] + carried[i], moved * rise * rises[i]);
                totals[i] += weights[i];
                powers[i] *= decays[i];
            }
        }
        for weights in &mut equation.weights {
            for (weight, total) in weights.iter_mut().zip(&totals) {
                *weight /= total;
            }
        }
    }

    /// The sums of the weights times exp(-j s), and times 1, j and j².
    fn weigh(equation: &Equation, [plain, first, second]: &mut [Vec<f64>; 3]) {
        let lanes = equation.decays.len();
        let (plain, first, second) = (&mut plain[..lanes], &mut first[..lanes], &mut second[..lanes]);
        plain.fill(0.0);
        first.fill(0.0);
        second.fill(0.0);
        for (j, weights) in equation.weights.iter().enumerate().rev() {
            let (j, weights) = (j as f64, &weights[..lanes]);
            for (i, decay) in equation.decays.iter().enumerate() {
                plain[i] = plain[i] * decay + weights[i];
                first[i] = first[i] * decay + j * weights[i];
                second[i] = second[i] * decay + j * j * weights[i];
            }
        }
    }

    /// By Halley's method, from the step that each part of the equation would need alone. A lane that has
    /// converged stands still, so that it does not depend on the others.
    fn solve(equation: &mut Equation) {
        let (lanes, factor, linear) = (equation.steps.len(), equation.factor, equation.linear);
        let (mut sums, mut open) = ([(); 3].map(|()| vec![0.0; lanes]), vec![1.0; lanes]);
        equation.decays.fill(1.0);
        weigh(equation, &mut sums);
        let least_fall = if equation.weights.len() > 1 { LEAST_FALL } else { 0.0 };
        for (((step, &fall), &scale), mean) in equation.steps.iter_mut().zip(&equation.falls).zip(&equation.scales).zip(&sums[1]) {
            let (by_lead, slope) = match factor {
                None => (ln_1p(fall / scale), scale),
                Some(factor) => (-ln_1p(-(exp_m1(fall / factor) / scale).min(1.0 - 1e-15)), 0.0),
            };
            *step = if fall > least_fall { by_lead.min(fall / (slope + linear + mean)) } else { f64::NAN };
        }
        let mut rests = vec![0.0; lanes];
        for _ in 0..MOST_STEPS {
            for ((rest, decay), &step) in rests.iter_mut().zip(&mut equation.decays).zip(&equation.steps) {
                (*rest, *decay) = (-exp_m1(-step), exp(-step));
            }
            weigh(equation, &mut sums);
            let [plain, first, second] = sums.each_ref().map(|sum| &sum[..lanes]);
            let (scales, falls, decays) = (&equation.scales[..lanes], &equation.falls[..lanes], &equation.decays[..lanes]);
            let (steps, open, rests) = (&mut equation.steps[..lanes], &mut open[..lanes], &rests[..lanes]);
            macro_rules! each {
                ($lead:ident $(, $factor:expr)?) => {
                    for i in 0..lanes {
                        let mixture = [plain[i], first[i], second[i]];
                        let next = halley($lead($($factor,)? scales[i], decays[i], rests[i]), mixture, linear, falls[i], steps[i]);
                        let is_far = (next - steps[i]).abs() > LAST_STEP * next.min(1.0);
                        steps[i] = if open[i] > 0.0 { next } else { steps[i] };
                        open[i] = if is_far { open[i] } else { 0.0 };
                    }
                };
            }
            match factor {
                None => each!(exponential_lead),
                Some(factor) => each!(logarithmic_lead, factor),
            }
            if !open.iter().fold(false, |any, &open| any | (open > 0.0)) {
                return;
            }
        }
        for (step, &open) in equation.steps.iter_mut().zip(&open) {
            *step = if open > 0.0 { f64::NAN } else { *step };
        }
    }
}

/// With its two derivatives, from exp(-s) and what that lacks of 1.
#[inline(always)]
fn exponential_lead(scale: f64, decay: f64, rest: f64) -> [f64; 3] {
    let slope = scale / decay;
    [slope * rest, slope, slope]
}

#[inline(always)]
fn logarithmic_lead(factor: f64, scale: f64, decay: f64, rest: f64) -> [f64; 3] {
    let rate = scale * decay / (1.0 + scale * rest);
    [factor * ln_1p(scale * rest), factor * rate, -factor * rate * (1.0 + rate)]
}

/// The next step, held within a factor of this one.
#[inline(always)]
fn halley(lead: [f64; 3], [plain, first, second]: [f64; 3], linear: f64, fall: f64, step: f64) -> f64 {
    let inverse = plain.recip();
    let mean = first * inverse;
    let miss = lead[0] + linear * step - ln(plain) - fall;
    let (slope, bend) = (lead[1] + linear + mean, lead[2] + mean * mean - second * inverse);
    let next = step - miss * slope / (slope * slope - 0.5 * miss * bend).max(0.25 * slope * slope);
    if next < 0.125 * step { 0.125 * step } else { next }
}

/// As its namesake in [`super::archimedean`], from the logit of the share.
#[inline(always)]
fn frank_logit(theta: f64, logit: f64) -> f64 {
    // The smaller of v and 1 - v is computed.
    let side = if logit > 0.5 * theta { -1.0 } else { 1.0 };
    let (kappa, odds) = (-side * theta, exp(side * logit));
    let excess = odds * exp_m1(kappa) / (1.0 + odds);
    let (near, far) = (ln_1p(excess), ln((1.0 + odds * exp(kappa)) / (1.0 + odds)));
    let part = if excess > -0.5 { near } else { far } / kappa;
    let value = side * ln(part / (1.0 - part));
    if theta.abs() < 5.0 * MODERATE && excess.abs() > 1e-290 { value } else { f64::NAN }
}
