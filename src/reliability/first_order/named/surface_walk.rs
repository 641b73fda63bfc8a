//! What gradient projection and the reduced gradient share: a start on the surface, and steps that stay on it.

use super::{Course, Place, moved};
use crate::model::Answer;
use crate::numerics::roots::{Bracket, brent_in};
use crate::numerics::vector::{dot, norm, unit};

/// From a point on the surface, the point that a step of the given length leads to, back on the surface.
pub(super) type Stride = fn(&mut Course, &Place, f64) -> Option<Place>;

/// Moves a point, at which g has the given value, towards the surface.
type Correction<'a> = dyn FnMut(&mut Course, &mut Vec<f64>, f64) -> Option<()> + 'a;

/// The step starts at Chen's 0.5. It grows while the distance falls, and shrinks when it does not.
pub(super) fn walk(course: &mut Course, start: Place, stride: Stride) -> Answer<Place> {
    let Some(mut here) = onto_surface(course, &start) else {
        return Err(course.stalled("found no point of the limit surface to start from", &start));
    };
    let mut length = 0.5;
    while !course.has_arrived(&here)? {
        here = loop {
            match stride(course, &here, length) {
                Some(next) if distance(&next) < distance(&here) => break next,
                _ if length < 1e-7 => {
                    return course.give_up("found no step along the surface that comes nearer", &here);
                }
                _ => length *= 0.4,
            }
        };
        length *= 1.3;
    }
    Ok(here)
}

/// Repeats `correct` until the surface is reached. `None` if that does not bring g down.
pub(super) fn return_to_surface(
    course: &mut Course,
    mut u: Vec<f64>,
    slope: f64,
    correct: &mut Correction,
) -> Option<Place> {
    let (enough, mut previous) = (0.01 * course.tolerance() * slope, f64::INFINITY);
    for _ in 0..20 {
        let value = Some(course.value(&u)).filter(|value| value.abs() < previous)?;
        if value.abs() <= enough {
            return course.place(u).filter(|place| place.slope() > 0.0);
        }
        previous = value.abs();
        correct(course, &mut u, value)?;
    }
    None
}

/// The coordinate in which g is steepest.
pub(super) fn steepest(here: &Place) -> usize {
    (0..here.u.len()).max_by(|&a, &b| here.gradient[a].abs().total_cmp(&here.gradient[b].abs())).unwrap_or(0)
}

/// That of the surface beside the point, so that what is left of g does not hide a small gain.
fn distance(place: &Place) -> f64 {
    norm(&place.u) - place.value * dot(&place.gradient, &place.u).signum() / place.slope()
}

/// Solves for the steepest coordinate with the others fixed; along the gradient if that alone cannot reach zero.
fn onto_surface(course: &mut Course, start: &Place) -> Option<Place> {
    let mut axis = vec![0.0; start.u.len()];
    axis[steepest(start)] = start.gradient[steepest(start)].signum();
    [axis, unit(&start.gradient)?].into_iter().find_map(|uphill| {
        let mut along = |length: f64| course.value(&moved(&start.u, -start.value.signum() * length, &uphill));
        let bracket = march(&mut along, start.value);
        let length = if start.value == 0.0 { 0.0 } else { brent_in(&mut along, bracket?, 1e-9)? };
        let place = course.place(moved(&start.u, -start.value.signum() * length, &uphill))?;
        // A pole changes sign too.
        (place.slope() > 0.0 && place.value.abs() <= start.value.abs()).then_some(place)
    })
}

/// Outwards in doubling steps until the sign changes, and in halved ones from where there is no value.
fn march(along: &mut dyn FnMut(f64) -> f64, first: f64) -> Option<Bracket> {
    const FARTHEST: f64 = 1e4;
    let (mut near, mut step) = ((0.0, first), 0.25);
    while (1e-6..FARTHEST).contains(&step) && near.0 < FARTHEST {
        let far = (near.0 + step, along(near.0 + step));
        if !far.1.is_finite() {
            step *= 0.25;
        } else if far.1 * first.signum() <= 0.0 {
            return Some(Bracket { x: [near.0, far.0], f: [near.1, far.1] });
        } else {
            (near, step) = (far, 2.0 * step);
        }
    }
    None
}
