//! Elastic SQP (Padmanabhan 2003): the least |u|²/2 + price*|g| within a box. The surface may be missed at
//! that price, so that every subproblem has a solution.

use super::boxed::BoxedModel;
use super::{Course, Place, moved};
use crate::model::Answer;
use crate::numerics::vector::{dot, norm};

const FIRST_PRICE: f64 = 1e2;
const LAST_PRICE: f64 = 1e12;

pub(super) fn search(course: &mut Course, start: Place, half_width: f64) -> Answer<Place> {
    let (mut model, mut here) = BoxedModel::new(course, start, half_width)?;
    let (mut price, mut penalty) = (FIRST_PRICE, 0.0f64);
    while !course.has_arrived(&here)? {
        model.check_surface_is_near(course, &here)?;
        let next = elastic_step(&model, &here, price).and_then(|(step, multiplier)| {
            penalty = (2.0 * multiplier.abs()).max(0.5 * penalty).min(price);
            Some((search_line(course, &model, &here, &step, penalty)?, multiplier))
        });
        match next {
            Some((next, multiplier)) => {
                model.learn(&here, &next, multiplier);
                here = next;
            }
            // The price may be what keeps it off the surface.
            None if price < LAST_PRICE => price *= 100.0,
            None => return model.conclude(course, &here),
        }
    }
    Ok(here)
}

/// The step onto the linearized surface if its multiplier is within the price; otherwise one that falls short.
fn elastic_step(model: &BoxedModel, here: &Place, price: f64) -> Option<(Vec<f64>, f64)> {
    let (value, gradient) = model.linearized(here);
    let room = model.room(&here.u, f64::INFINITY);
    let multiplier = match model.minimize(&here.u, &room, Some((&gradient, -value))) {
        Some(exact) if exact.1.abs() <= price => return Some(exact),
        Some((_, multiplier)) => price.copysign(multiplier),
        None => price.copysign(value),
    };
    Some((model.minimize(&moved(&here.u, multiplier, &gradient), &room, None)?.0, multiplier))
}

fn search_line(
    course: &mut Course,
    model: &BoxedModel,
    here: &Place,
    step: &[f64],
    penalty: f64,
) -> Option<Place> {
    let merit = |u: &[f64], value: f64| 0.5 * dot(u, u) + penalty * model.in_unit(value).abs();
    let left = here.value + dot(&here.gradient, step);
    let descent = dot(&here.u, step) + penalty * model.in_unit(left.abs() - here.value.abs());
    let shares = (0..40).map(|halvings| 0.5f64.powi(halvings));
    shares.take_while(|share| share * norm(step) > 1e-7 && descent < 0.0).find_map(|share| {
        let trial = moved(&here.u, share, step);
        let falls =
            merit(&trial, course.value(&trial)) - merit(&here.u, here.value) <= 1e-4 * share * descent;
        falls.then(|| course.place(trial))?
    })
}
