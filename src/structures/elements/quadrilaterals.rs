//! Isoparametric quadrilaterals of four and nine nodes: plane stress, conduction and Mindlin plates.

use super::{Visit, gauss};
use crate::numerics::Real;

/// Where each node lies in the element's own coordinates r and s.
pub const NATURAL: [[i8; 2]; 9] =
    [[-1, -1], [1, -1], [1, 1], [-1, 1], [0, -1], [1, 0], [0, 1], [-1, 0], [0, 0]];

/// The shape functions at one point.
struct Shapes<D> {
    count: usize,
    values: [f64; 9],
    /// By r and by s.
    natural: [[f64; 2]; 9],
    /// The derivatives of x and y by r, and by s.
    jacobian: [[D; 2]; 2],
    determinant: D,
}

impl<D: Real> Shapes<D> {
    fn at(coordinates: &[D], r: f64, s: f64) -> Self {
        let count = coordinates.len() / 2;
        let lagrange = |node: i8, t: f64| match (count, f64::from(node)) {
            (4, end) => (0.5 * (1.0 + end * t), 0.5 * end),
            (_, 0.0) => (1.0 - t * t, -2.0 * t),
            (_, end) => (0.5 * t * (t + end), t + 0.5 * end),
        };
        let (mut values, mut natural, mut jacobian) = ([0.0; 9], [[0.0; 2]; 9], [[D::from(0.0); 2]; 2]);
        for (node, point) in coordinates.chunks_exact(2).enumerate() {
            let ((a, slope_a), (b, slope_b)) = (lagrange(NATURAL[node][0], r), lagrange(NATURAL[node][1], s));
            (values[node], natural[node]) = (a * b, [slope_a * b, a * slope_b]);
            for (row, slope) in jacobian.iter_mut().zip(natural[node]) {
                row[0] += point[0] * slope;
                row[1] += point[1] * slope;
            }
        }
        let determinant = jacobian[0][0] * jacobian[1][1] - jacobian[0][1] * jacobian[1][0];
        Self { count, values, natural, jacobian, determinant }
    }

    /// Turns derivatives by r and s into derivatives by x and y.
    fn inverse(&self) -> [[D; 2]; 2] {
        let ([[xr, yr], [xs, ys]], inverse) = (self.jacobian, self.determinant.recip());
        [[ys * inverse, -yr * inverse], [-xs * inverse, xr * inverse]]
    }

    /// The derivatives of each shape function by x, and by y.
    fn gradients(&self) -> [[D; 9]; 2] {
        let mut gradients = [[D::from(0.0); 9]; 2];
        for (gradient, [by_r, by_s]) in gradients.iter_mut().zip(self.inverse()) {
            for (entry, [r, s]) in gradient.iter_mut().zip(&self.natural[..self.count]) {
                *entry = by_r * *r + by_s * *s;
            }
        }
        gradients
    }
}

/// The Gauss order that integrates the stiffness of a parallelogram exactly.
fn full_order<D>(coordinates: &[D]) -> usize {
    if coordinates.len() == 8 { 2 } else { 3 }
}

/// Visits each Gauss point with the area that it stands for.
fn integrate<D: Real>(coordinates: &[D], order: usize, visit: &mut dyn FnMut(D, &Shapes<D>)) {
    let rule = gauss(order);
    for (r, weight_r) in rule.points() {
        for (s, weight_s) in rule.points() {
            let shapes = Shapes::at(coordinates, r, s);
            visit(shapes.determinant * (weight_r * weight_s), &shapes);
        }
    }
}

fn integrate_or_gauge<D: Real>(coordinates: &[D], is_gauge: bool, visit: &mut dyn FnMut(D, &Shapes<D>)) {
    if is_gauge {
        visit(D::from(1.0), &Shapes::at(coordinates, 0.0, 0.0));
    } else {
        integrate(coordinates, full_order(coordinates), visit);
    }
}

/// In an isotropic material the change of area and the two shears do no work on each other.
pub fn membrane<D: Real>(poisson: D, coordinates: &[D], is_gauge: bool, visit: &mut Visit<D>) {
    let (bulk, shear) = ((-poisson + 1.0).recip() * 0.5, (poisson + 1.0).recip() * 0.5);
    let mut row = [D::from(0.0); 18];
    integrate_or_gauge(coordinates, is_gauge, &mut |area, shapes| {
        let [by_x, by_y] = shapes.gradients();
        for (modulus, u, v, sign) in
            [(bulk, &by_x, &by_y, 1.0), (shear, &by_x, &by_y, -1.0), (shear, &by_y, &by_x, 1.0)]
        {
            for node in 0..shapes.count {
                (row[2 * node], row[2 * node + 1]) = (u[node], v[node] * sign);
            }
            visit(area * modulus, &row[..2 * shapes.count]);
        }
    });
}

pub fn conduction<D: Real>(coordinates: &[D], is_gauge: bool, visit: &mut Visit<D>) {
    integrate_or_gauge(coordinates, is_gauge, &mut |area, shapes| {
        shapes.gradients().iter().for_each(|gradient| visit(area, &gradient[..shapes.count]));
    });
}

pub fn reduced_shear<D: Real>(coordinates: &[D], visit: &mut Visit<D>) {
    integrate(coordinates, full_order(coordinates) - 1, &mut |area, shapes| {
        for (axis, gradient) in shapes.gradients().iter().enumerate() {
            let mut row = [D::from(0.0); 27];
            for node in 0..shapes.count {
                (row[3 * node], row[3 * node + 1 + axis]) = (-gradient[node], D::from(shapes.values[node]));
            }
            visit(area, &row[..3 * shapes.count]);
        }
    });
}

pub fn assumed_shear<D: Real>(coordinates: &[D], visit: &mut Visit<D>) {
    let along_side = |axis: usize, r, s| {
        let shapes = Shapes::at(coordinates, r, s);
        let entry = |k: usize| match k % 3 {
            0 => D::from(-shapes.natural[k / 3][axis]),
            slope => shapes.jacobian[axis][slope - 1] * shapes.values[k / 3],
        };
        std::array::from_fn::<D, 12, _>(entry)
    };
    let (bottom, top) = (along_side(0, 0.0, -1.0), along_side(0, 0.0, 1.0));
    let (left, right) = (along_side(1, -1.0, 0.0), along_side(1, 1.0, 0.0));
    integrate(coordinates, 2, &mut |area, shapes| {
        let (low, near) = (shapes.values[0] + shapes.values[1], shapes.values[0] + shapes.values[3]);
        for [by_r, by_s] in shapes.inverse() {
            let entry = |k: usize| {
                by_r * (bottom[k] * low + top[k] * (1.0 - low))
                    + by_s * (left[k] * near + right[k] * (1.0 - near))
            };
            visit(area, &std::array::from_fn::<D, 12, _>(entry));
        }
    });
}

pub fn area_load<D: Real>(coordinates: &[D], visit: &mut Visit<D>) {
    integrate(coordinates, full_order(coordinates), &mut |area, shapes| {
        visit(area, &shapes.values.map(D::from)[..shapes.count]);
    });
}
