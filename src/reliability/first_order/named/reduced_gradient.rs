//! The reduced gradient method (Chen 2010): the steepest coordinate is solved for, and the others descend.

use super::surface_walk::{return_to_surface, steepest, walk};
use super::{Course, Place, moved};
use crate::model::Answer;
use crate::numerics::vector::{dot, unit};

pub(super) fn search(course: &mut Course, start: Place) -> Answer<Place> {
    walk(course, start, stride)
}

fn stride(course: &mut Course, here: &Place, length: f64) -> Option<Place> {
    let dependent = steepest(here);
    let (outwards, pivot) = (unit(&here.u)?, here.gradient[dependent]);
    // Its dependent entry is zero, until it is set so that the step keeps to the tangent plane.
    let mut reduced = moved(&outwards, -outwards[dependent] / pivot, &here.gradient);
    reduced[dependent] = 0.0;
    reduced[dependent] = -dot(&here.gradient, &reduced) / pivot;
    return_to_surface(course, moved(&here.u, -length, &reduced), here.slope(), &mut |_, u, value| {
        u[dependent] -= value / pivot;
        Some(())
    })
}
