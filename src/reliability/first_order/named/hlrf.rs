//! The iteration of Hasofer and Lind (1974) and Rackwitz and Fiessler (1978): whole steps, which may cycle.

use super::{Course, Place, moved};
use crate::model::Answer;

pub(super) fn search(course: &mut Course, mut here: Place) -> Answer<Place> {
    while !course.has_arrived(&here)? {
        let step = here.hasofer_lind_step();
        // The one departure from the whole step: back from where the model has no value or slope.
        let mut shares = (0..40).map(|halvings| 0.5f64.powi(halvings));
        match shares
            .find_map(|share| course.place(moved(&here.u, share, &step)).filter(|next| next.slope() > 0.0))
        {
            Some(next) => here = next,
            None => return course.give_up("found no point with a value and a slope to step to", &here),
        }
    }
    Ok(here)
}
