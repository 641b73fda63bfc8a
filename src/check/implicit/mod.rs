//! `solve`, and the functions that solve, search, integrate or interpolate.

mod algebra;
mod binders;
mod equations;
#[cfg(test)]
mod tests;

pub use equations::solve;

use super::functions::Builtin;

#[rustfmt::skip]
pub const FUNCTIONS: &[Builtin] = &[
    Builtin::new("linsolve", &["A", "b"], "The x of `A x = b`. Where b is a matrix, one solution for each of its columns.", algebra::linsolve),
    Builtin::new("eigenvalues", &["K", "M"], "The eigenvalues of a symmetric K, in rising order; with a mass matrix M, the squared angular frequencies.", algebra::eigenvalues),
    Builtin::new("buckling_factors", &["K", "G"], "The positive factors on the geometric stiffness G that make `K - factor*G` singular, in rising order.", algebra::buckling_factors),
    Builtin::new("interpolate", &["x", "xs", "ys"], "Linear interpolation in a table. Beyond its ends there is no value, unless `outside = hold` or `outside = extend`.", algebra::interpolate),
    Builtin::new("integral", &["expression", "t in [a, b]"], "The integral over t from a to b. The limits may vary.", binders::integral),
    Builtin::new("root", &["expression", "c in [a, b]"], "The one value of c in the interval at which the expression is zero.", binders::root),
    Builtin::new("minimum", &["expression", "s in [a, b]…"], "The least value over a box. `points` sets the size of the search's first grid along each axis.", binders::minimum),
    Builtin::new("maximum", &["expression", "s in [a, b]…"], "The greatest value over a box. `points` sets the size of the search's first grid along each axis.", binders::maximum),
    Builtin::new("argmin", &["expression", "s in [a, b]…"], "Where `minimum` finds its value: a number, or with several names an array.", binders::argmin),
    Builtin::new("argmax", &["expression", "s in [a, b]…"], "Where `maximum` finds its value: a number, or with several names an array.", binders::argmax),
];
