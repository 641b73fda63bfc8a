//! A quick, smooth stand-in for the first-order index of a system of many modes.
//!
//! Integrating the modes' planes takes milliseconds and is slightly noisy. A search instead merges them two at a
//! time into equivalent planes (Gollwitzer and Rackwitz 1983), and each check of a design makes that agree there
//! with the integral, in value and in slope.

use crate::design::branch::FAR;
use crate::model::{Logic, StandardFunction};
use crate::numerics::special::{ln_normal_cdf, ln_normal_pdf, normal_cdf, normal_quantile};
use crate::numerics::vector::{axpy, dot, scaled, unit};
use crate::probability::multinormal::bivariate_upper;
use crate::reliability::first_order::{ModeState, SystemEstimate, beta_gradient};

/// Far from where it was measured, the slope's correction levels off at this much.
const GREATEST_DRIFT: f64 = 0.2;

#[derive(Clone)]
struct Plane {
    index: f64,
    alpha: Vec<f64>,
}

pub struct Compound {
    /// Of each mode, held between checks so that the stand-in depends on the modes' indices alone.
    alphas: Vec<Vec<f64>>,
    anchor: Vec<f64>,
    offset: f64,
    slopes: Vec<f64>,
}

/// A system's modes at one design.
pub struct Modes<'a> {
    pub logic: &'a Logic,
    pub functions: &'a mut [StandardFunction],
    pub states: &'a [ModeState],
}

impl Modes<'_> {
    fn indices(&self) -> Vec<f64> {
        self.states.iter().map(index_of).collect()
    }
}

pub fn index_of(state: &ModeState) -> f64 {
    match state {
        ModeState::At(point) => point.beta.clamp(-FAR, FAR),
        ModeState::CannotFail => FAR,
        ModeState::AlwaysFails => -FAR,
    }
}

impl Compound {
    /// With the directions that the modes have at `design`, and made to agree with `exact` if that is given.
    pub fn new(modes: &mut Modes, design: &[f64], exact: Option<&SystemEstimate>) -> Self {
        let alpha = |(function, state): (&StandardFunction, &ModeState)| {
            function.standard().spread(if let ModeState::At(point) = state { &point.alpha } else { &[] })
        };
        let alphas = modes.functions.iter().zip(modes.states).map(alpha).collect();
        let plain = Self { alphas, anchor: design.to_vec(), offset: 0.0, slopes: vec![0.0; design.len()] };
        let Some(exact) = exact.filter(|exact| exact.beta.is_finite()) else { return plain };
        let mut slopes = exact.beta_gradient.clone();
        axpy(-1.0, &plain.gradient(modes, design), &mut slopes);
        slopes.iter_mut().filter(|slope| !slope.is_finite()).for_each(|slope| *slope = 0.0);
        Self { offset: exact.beta - plain.index(modes, design), slopes, ..plain }
    }

    pub fn index(&self, modes: &Modes, design: &[f64]) -> f64 {
        self.merged(modes.logic, &modes.indices()).index + self.offset + GREATEST_DRIFT * self.drift(design)
    }

    pub fn gradient(&self, modes: &mut Modes, design: &[f64]) -> Vec<f64> {
        const STEP: f64 = 1e-5;
        let (indices, mut gradient) =
            (modes.indices(), scaled(1.0 - self.drift(design).powi(2), &self.slopes));
        for (mode, (function, state)) in modes.functions.iter_mut().zip(modes.states).enumerate() {
            let ModeState::At(point) = state else { continue };
            let [below, above] = [-STEP, STEP].map(|step| {
                let mut moved = indices.clone();
                moved[mode] += step;
                self.merged(modes.logic, &moved).index
            });
            if above != below {
                axpy((above - below) / (2.0 * STEP), &beta_gradient(function, point), &mut gradient);
            }
        }
        gradient
    }

    fn drift(&self, design: &[f64]) -> f64 {
        ((dot(&self.slopes, design) - dot(&self.slopes, &self.anchor)) / GREATEST_DRIFT).tanh()
    }

    fn merged(&self, logic: &Logic, indices: &[f64]) -> Plane {
        let (needed, members) = match logic {
            Logic::Mode(mode) => return Plane { index: indices[*mode], alpha: self.alphas[*mode].clone() },
            Logic::AtLeast(needed, members) => (*needed, members),
        };
        // Entry k is the event that more than k of the members so far fail.
        let mut counts: Vec<Plane> = Vec::new();
        for (place, member) in members.iter().enumerate() {
            let member = self.merged(member, indices);
            let fewest = (needed + place).saturating_sub(members.len());
            for k in (fewest..needed.min(place + 1)).rev() {
                let through_member = if k == 0 { member.clone() } else { both(&counts[k - 1], &member) };
                match counts.get_mut(k) {
                    Some(count) => *count = both(&count.opposite(), &through_member.opposite()).opposite(),
                    None => counts.push(through_member),
                }
            }
        }
        counts.swap_remove(needed - 1)
    }
}

impl Plane {
    fn opposite(&self) -> Self {
        Self { index: -self.index, alpha: scaled(-1.0, &self.alpha) }
    }
}

/// The plane with the probability, and the sensitivities, of both events together.
fn both(a: &Plane, b: &Plane) -> Plane {
    let rho = dot(&a.alpha, &b.alpha).clamp(-1.0, 1.0);
    let rarer = if a.index > b.index { a } else { b };
    // The smaller of the probability and its complement keeps its digits.
    let index = if rarer.index < -1.0 {
        normal_quantile(normal_cdf(a.index) + normal_cdf(b.index) - bivariate_upper(-a.index, -b.index, rho))
    } else {
        -normal_quantile(bivariate_upper(a.index, b.index, rho))
    };
    if !index.is_finite() {
        return rarer.clone();
    }
    let spread = (1.0 - rho * rho).sqrt().max(1e-9);
    let ln_weight = |own: &Plane, other: &Plane| {
        ln_normal_pdf(own.index) + ln_normal_cdf((rho * own.index - other.index) / spread)
    };
    let share = 1.0 / (1.0 + (ln_weight(b, a) - ln_weight(a, b)).exp());
    let mut alpha = scaled(share, &a.alpha);
    axpy(1.0 - share, &b.alpha, &mut alpha);
    Plane { index, alpha: unit(&alpha).unwrap_or_else(|| rarer.alpha.clone()) }
}
