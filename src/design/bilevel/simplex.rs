//! Nelder and Mead's (1965) simplex search in a box, which needs only to rank points.

use crate::design::outcome::Failure;
use crate::numerics::sqp::Bounds;
use crate::numerics::vector::axpy;

/// Compared by the first number, and then by the second.
pub type Rank = (f64, f64);

/// The best point that a simplex with these corners contracts to. It ends when no corner is more than
/// `tolerances` from the best.
pub fn contract(
    corners: Vec<Vec<f64>>,
    tolerances: &[f64],
    bounds: &Bounds,
    rank: &mut dyn FnMut(&[f64]) -> Result<Rank, Failure>,
) -> Result<(Rank, Vec<f64>), Failure> {
    let mut ranked = |x: Vec<f64>| {
        let x = bounds.clamp(&x);
        Ok((rank(&x)?, x))
    };
    let mut simplex = corners.into_iter().map(&mut ranked).collect::<Result<Vec<_>, Failure>>()?;
    let last = simplex.len() - 1;
    for _ in 0..200 * last {
        simplex.sort_by(|a, b| a.0.0.total_cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)));
        let best = simplex[0].1.clone();
        let is_near = |x: &[f64]| (0..x.len()).all(|j| (x[j] - best[j]).abs() <= tolerances[j]);
        if simplex.iter().all(|corner| is_near(&corner.1)) {
            break;
        }
        let mut centre = vec![0.0; best.len()];
        simplex[..last].iter().for_each(|corner| axpy(1.0 / last as f64, &corner.1, &mut centre));
        let worst = simplex[last].clone();
        let along = |factor: f64| centre.iter().zip(&worst.1).map(|(c, w)| c + factor * (c - w)).collect();
        let reflected = ranked(along(1.0))?;
        if reflected.0 < simplex[0].0 {
            let expanded = ranked(along(2.0))?;
            simplex[last] = if expanded.0 < reflected.0 { expanded } else { reflected };
        } else if reflected.0 < simplex[last - 1].0 {
            simplex[last] = reflected;
        } else {
            let contracted = ranked(along(if reflected.0 < worst.0 { 0.5 } else { -0.5 }))?;
            if contracted.0 < worst.0 && (contracted.0 < reflected.0 || reflected.0 >= worst.0) {
                simplex[last] = contracted;
                continue;
            }
            for corner in &mut simplex[1..] {
                *corner = ranked(corner.1.iter().zip(&best).map(|(x, best)| x.midpoint(*best)).collect())?;
            }
        }
    }
    let best = (0..=last).fold(0, |best, k| if simplex[k].0 < simplex[best].0 { k } else { best });
    Ok(simplex.swap_remove(best))
}
