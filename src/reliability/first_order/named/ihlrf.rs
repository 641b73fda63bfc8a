//! The improved HL-RF of Zhang and Der Kiureghian, as Padmanabhan (2003) states it: each step is halved until
//! the merit |u|²/2 + penalty*|g| falls.

use super::{Course, Place, moved};
use crate::model::Answer;
use crate::numerics::vector::{dot, norm};

pub(super) fn search(course: &mut Course, mut here: Place) -> Answer<Place> {
    while !course.has_arrived(&here)? {
        let step = here.hasofer_lind_step();
        let penalty = penalty(&here, &step);
        let merit = |u: &[f64], value: f64| 0.5 * dot(u, u) + penalty * value.abs();
        let (before, descent) =
            (merit(&here.u, here.value), dot(&here.u, &step) - penalty * here.value.abs());
        let next = (0..60)
            .map(|halvings| 0.5f64.powi(halvings))
            .take_while(|share| share * norm(&step) > 1e-9)
            .find_map(|share| {
                let trial = moved(&here.u, share, &step);
                let falls = merit(&trial, course.value(&trial)) - before <= 0.1 * share * descent;
                falls.then(|| course.place(trial))?.filter(|next| next.slope() > 0.0)
            });
        match next {
            Some(next) => here = next,
            None => return course.give_up("found no step that lowers its merit function", &here),
        }
    }
    Ok(here)
}

/// The second term lets a whole step reach a plane, and is dropped near the surface, where it has no bound.
fn penalty(here: &Place, step: &[f64]) -> f64 {
    let (distance, target) = (norm(&here.u), norm(&moved(&here.u, 1.0, step)));
    let is_far = here.value.abs() > 0.1 * target * here.slope();
    let for_whole_step = if is_far { 0.5 * target * target / here.value.abs() } else { 0.0 };
    2.0 * (distance / here.slope()).max(for_whole_step)
}
