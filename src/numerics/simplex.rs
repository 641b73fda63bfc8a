//! The simplex search of Nelder and Mead (1965), which needs only to rank points.

use std::cmp::Ordering;

/// A place and its rank, which must not be NaN.
pub type Vertex<P, R> = (P, R);

/// Whether a simplex, sorted best first, is small enough.
pub type Test<'a, P, R> = dyn Fn(&[Vertex<P, R>]) -> bool + 'a;

/// Moves the `vertices` until they `are_close`, and leaves them best first. `vertex_at` ranks a place, which it
/// may first move into a box.
pub fn contract<P, R, E>(
    vertices: &mut [Vertex<P, R>],
    most_steps: usize,
    are_close: &Test<P, R>,
    vertex_at: &mut dyn FnMut(P) -> Result<Vertex<P, R>, E>,
) -> Result<(), E>
where
    P: AsRef<[f64]> + AsMut<[f64]> + Clone,
    R: PartialOrd + Copy,
{
    let sort =
        |vertices: &mut [(P, R)]| vertices.sort_by(|a, b| a.1.partial_cmp(&b.1).unwrap_or(Ordering::Equal));
    let last = vertices.len() - 1;
    sort(vertices);
    for _ in 0..most_steps {
        if are_close(vertices) {
            break;
        }
        let (best, worst) = (vertices[0].clone(), vertices[last].clone());
        let sum = |i: usize| vertices[..last].iter().map(|vertex| vertex.0.as_ref()[i]).sum::<f64>();
        let centre = mapped(&best.0, |i, _| sum(i) / last as f64);
        let mut beyond =
            |factor: f64| vertex_at(mapped(&centre, |i, x| x + factor * (x - worst.0.as_ref()[i])));
        let reflected = beyond(1.0)?;
        let next = if reflected.1 < best.1 {
            Some(beyond(2.0)?).filter(|expanded| expanded.1 < reflected.1).or(Some(reflected))
        } else if reflected.1 < vertices[last - 1].1 {
            Some(reflected)
        } else {
            // A reflection that a face has stopped at the best vertex would leave the simplex flat.
            let is_outside = reflected.1 < worst.1 && reflected.0.as_ref() != best.0.as_ref();
            let (factor, bar) = if is_outside { (0.5, reflected.1) } else { (-0.5, worst.1) };
            Some(beyond(factor)?).filter(|contracted| contracted.1 < bar)
        };
        if let Some(vertex) = next {
            vertices[last] = vertex;
        } else {
            for vertex in &mut vertices[1..] {
                *vertex = vertex_at(mapped(&vertex.0, |i, x| x.midpoint(best.0.as_ref()[i])))?;
            }
        }
        sort(vertices);
    }
    Ok(())
}

fn mapped<P: AsMut<[f64]> + Clone>(place: &P, entry: impl Fn(usize, f64) -> f64) -> P {
    let mut place = place.clone();
    place.as_mut().iter_mut().enumerate().for_each(|(i, x)| *x = entry(i, *x));
    place
}
