//! Gradient projection (Chen 2010): down the distance within the tangent plane, then back along the gradient.

use super::surface_walk::{return_to_surface, walk};
use super::{Course, Place, moved};
use crate::model::Answer;
use crate::numerics::vector::{axpy, dot, unit};

pub(super) fn search(course: &mut Course, start: Place) -> Answer<Place> {
    walk(course, start, stride)
}

fn stride(course: &mut Course, here: &Place, length: f64) -> Option<Place> {
    let (outwards, normal) = (unit(&here.u)?, unit(&here.gradient)?);
    let projected = moved(&outwards, -dot(&outwards, &normal), &normal);
    return_to_surface(course, moved(&here.u, -length, &projected), here.slope(), &mut |course, u, value| {
        let place = course.place(u.clone())?;
        axpy(-value / place.slope(), &unit(&place.gradient)?, u);
        Some(())
    })
}
