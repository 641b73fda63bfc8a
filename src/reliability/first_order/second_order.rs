//! SORM: the probability beyond a paraboloid with the limit surface's curvatures at a design point.

use nalgebra::{Complex, DMatrix};

use super::{DesignPoint, Shape};
use crate::digits::digits;
use crate::model::{Answer, NoAnswer, Reason, StandardFunction};
use crate::numerics::special::{ln_normal_cdf, normal_hazard, normal_quantile_from_ln};
use crate::numerics::vector::{Householder, difference, dot, moved};

/// Under this value of 1 + beta*curvature, the formulas say more of their own pole than of the model.
const LEAST_FACTOR: f64 = 1e-3;
const MOST_VARIABLES: usize = 1500;

#[derive(Clone, Debug)]
pub struct SecondOrder {
    /// Rising. Positive where the surface bends into the failure region and makes it smaller.
    pub curvatures: Vec<f64>,
    pub breitung: Option<f64>,
    pub hohenbichler: Option<f64>,
    pub tvedt: Option<f64>,
    /// The first of Tvedt's, Hohenbichler's and Breitung's that is defined.
    pub pf: f64,
    /// The index of `pf`, finite even where that underflows.
    pub beta: f64,
}

pub fn second_order(function: &mut StandardFunction, point: &DesignPoint) -> Answer<SecondOrder> {
    from_curvatures(point.beta, curvatures(function, point)?)
}

fn refuse<T>(cause: &str) -> Answer<T> {
    Err(NoAnswer::new(Reason::NotApplicable, format!("{cause}, so SORM does not apply; use `reliability`")))
}

/// In rising order.
fn curvatures(function: &mut StandardFunction, point: &DesignPoint) -> Answer<Vec<f64>> {
    let count = point.u.len();
    match point.shape {
        Shape::Corner => {
            return refuse("the design point is a corner of the limit surface, which has no curvature");
        }
        Shape::Jump => return refuse("g jumps at the design point, where it has no curvature"),
        _ if count > MOST_VARIABLES => {
            return refuse(&format!("there are more than {MOST_VARIABLES} random variables"));
        }
        _ if count == 1 => return Ok(Vec::new()),
        _ => {}
    }
    let frame = Householder::new(&point.alpha);
    let mut hessian = if function.standard().is_costly() {
        hessian_by_differences(function, point, &frame)
    } else {
        let mut hessian = function.hessian(&point.u);
        for _ in 0..2 {
            hessian.as_mut_slice().chunks_exact_mut(count).for_each(|column| frame.apply(column));
            hessian.transpose_mut();
        }
        hessian
    };
    hessian /= point.gradient_norm;
    let tangent = hessian.view((1, 1), (count - 1, count - 1)).into_owned();
    if !tangent.iter().all(|entry| entry.is_finite()) {
        return refuse("g has no second derivative at the design point");
    }
    let cleaned = |&value: &f64| if value.abs() < 1e-12 { 0.0 } else { value };
    let mut values: Vec<_> = tangent.symmetric_eigenvalues().iter().map(cleaned).collect();
    values.sort_by(f64::total_cmp);
    Ok(values)
}

/// In the frame, from changes of the gradient along each tangent. The step is long, to rise above noise.
fn hessian_by_differences(
    function: &mut StandardFunction,
    point: &DesignPoint,
    frame: &Householder,
) -> DMatrix<f64> {
    const STEP: f64 = 0.1;
    let count = point.u.len();
    let mut hessian = DMatrix::zeros(count, count);
    for column in 1..count {
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            let mut gradient = vec![0.0; count];
            function.gradient(&moved(&point.u, step, &frame.axis(column)), &mut gradient);
            gradient
        });
        let mut change = difference(&ahead, &behind);
        frame.apply(&mut change);
        hessian.column_mut(column).copy_from_slice(&change);
    }
    (&hessian + hessian.transpose()) / (4.0 * STEP)
}

/// For a failing origin the formulas give the probability of the safe side, whose curvatures are opposite.
fn from_curvatures(beta: f64, curvatures: Vec<f64>) -> Answer<SecondOrder> {
    let (side, distance) = (if beta < 0.0 { -1.0 } else { 1.0 }, beta.abs());
    if let Some(least) = curvatures.iter().map(|k| 1.0 + beta * k).find(|&factor| factor < LEAST_FACTOR) {
        let least = digits((least * 1e9).round() / 1e9, 3);
        return refuse(&format!(
            "the limit surface follows the sphere of the design point (1 + beta*curvature is {least})"
        ));
    }
    // Logarithms of the products, which may leave the range of doubles with many variables.
    let ln_factor = |at: f64| -0.5 * curvatures.iter().map(|k| (side * at * k).ln_1p()).sum::<f64>();
    let (breitung, hazard) = (ln_factor(distance), normal_hazard(distance));
    let ln_complex: Complex<f64> =
        curvatures.iter().map(|k| Complex::new(1.0 + beta * k, side * k)).map(|z| -0.5 * ln(z)).sum();
    let complex = (ln_complex.re - breitung).exp() * ln_complex.im.cos();
    let terms = [1.0 - (ln_factor(distance + 1.0) - breitung).exp(), 1.0 - complex];
    let tvedt = breitung + ((distance - hazard) * dot(&terms, &[1.0, distance + 1.0])).ln_1p();
    let ln_beyond = [tvedt, ln_factor(hazard), breitung]
        .map(|ln_factor| Some(ln_factor + ln_normal_cdf(-distance)).filter(|ln| ln.is_finite() && *ln < 0.0));
    let Some(chosen) = ln_beyond.into_iter().flatten().next() else {
        return refuse("the curvatures are so strong that no formula gives a probability under one");
    };
    let pf = |ln: f64| if side > 0.0 { ln.exp() } else { -ln.exp_m1() };
    let [tvedt, hohenbichler, breitung] = ln_beyond.map(|ln| ln.map(pf));
    let beta = -side * normal_quantile_from_ln(chosen);
    Ok(SecondOrder { curvatures, breitung, hohenbichler, tvedt, pf: pf(chosen), beta })
}

fn ln(z: Complex<f64>) -> Complex<f64> {
    Complex::new(z.re.hypot(z.im).ln(), z.im.atan2(z.re))
}
