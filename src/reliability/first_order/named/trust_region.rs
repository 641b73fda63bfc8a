//! The bounded trust-region search of Padmanabhan (2003), TRECO: a step towards the surface, a step along it,
//! and an augmented Lagrangian to judge them.

use super::boxed::BoxedModel;
use super::{Course, Place, moved};
use crate::model::Answer;
use crate::numerics::roots::brent;
use crate::numerics::vector::{dot, norm};

/// The share of the trust region that the step towards the surface may take.
const NORMAL_SHARE: f64 = 0.7;
const PENALTY_MARGIN: f64 = 2.0;

#[derive(Clone, Copy)]
struct Merit {
    multiplier: f64,
    penalty: f64,
}

/// A step, the merit function that goes with it, and the fall that the model promises.
struct Proposal {
    step: Vec<f64>,
    merit: Merit,
    promise: f64,
}

pub(super) fn search(course: &mut Course, start: Place, half_width: f64) -> Answer<Place> {
    let (mut model, mut here) = BoxedModel::new(course, start, half_width)?;
    let (mut radius, mut merit) = (0.2 * half_width, Merit { multiplier: 0.0, penalty: 1.0 });
    while !course.has_arrived(&here)? {
        model.check_surface_is_near(course, &here)?;
        loop {
            let proposal = propose(&model, &here, merit, radius);
            if norm(&proposal.step) < 1e-10 {
                return model.conclude(course, &here);
            }
            let trial = moved(&here.u, 1.0, &proposal.step);
            let worth = |u: &[f64], value: f64, multiplier: f64| {
                let value = model.in_unit(value);
                0.5 * dot(u, u) + (multiplier + proposal.merit.penalty * value) * value
            };
            let after = worth(&trial, course.value(&trial), proposal.merit.multiplier);
            let ratio = (worth(&here.u, here.value, merit.multiplier) - after) / proposal.promise;
            let Some(next) = (ratio > 0.0 && proposal.promise > 0.0).then(|| course.place(trial)).flatten()
            else {
                radius = 0.15 * radius.min(norm(&proposal.step));
                continue;
            };
            let is_cut_short = proposal.step.iter().any(|step| step.abs() > 0.999 * NORMAL_SHARE * radius);
            radius *= match ratio {
                ..=0.25 => 0.25,
                0.75.. if is_cut_short => 1.5,
                _ => 1.0,
            };
            merit = proposal.merit;
            model.learn(&here, &next, merit.multiplier);
            here = next;
            break;
        }
    }
    Ok(here)
}

fn propose(model: &BoxedModel, here: &Place, merit: Merit, radius: f64) -> Proposal {
    let (value, gradient) = model.linearized(here);
    let normal = normal_step(value, &gradient, &model.room(&here.u, NORMAL_SHARE * radius));
    let downhill = moved(&here.u, merit.multiplier, &gradient);
    let equation = (&gradient[..], dot(&gradient, &normal));
    let (step, change) =
        model.minimize(&downhill, &model.room(&here.u, radius), Some(equation)).unwrap_or((normal, 0.0));
    let left = value + dot(&gradient, &step);
    let gain = value * value - left * left;
    let cost = dot(&downhill, &step) + 0.5 * model.curvature(&step) + change * left;
    let is_too_lax = gain > 0.0 && cost > 0.5 * merit.penalty * gain;
    let penalty = if is_too_lax { 2.0 * cost / gain + PENALTY_MARGIN } else { merit.penalty };
    Proposal {
        step,
        merit: Merit { multiplier: merit.multiplier + change, penalty },
        promise: penalty * gain - cost,
    }
}

/// The shortest step within `room` that brings the linearized g nearest to zero.
fn normal_step(value: f64, gradient: &[f64], room: &[(f64, f64)]) -> Vec<f64> {
    let clipped = |ln_length: f64| {
        let factor = -value.signum() * ln_length.exp();
        gradient
            .iter()
            .zip(room)
            .map(|(slope, &(least, most))| (factor * slope).clamp(least, most))
            .collect::<Vec<_>>()
    };
    let unclipped = (value.abs() / dot(gradient, gradient)).ln().clamp(-600.0, 600.0);
    let mut left = |ln_length: f64| value + dot(gradient, &clipped(ln_length));
    let longest = unclipped + 60.0;
    clipped(if value == 0.0 {
        f64::NEG_INFINITY
    } else {
        brent(&mut left, unclipped - 1.0, longest, 1e-13).unwrap_or(longest)
    })
}
