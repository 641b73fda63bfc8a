//! Linear equations, eigenvalues and tables as nodes of the graph.

pub(super) mod dense;
mod eigen;
pub(super) mod lanes;
mod linsolve;
pub mod lu;
pub(super) mod packed;
mod pattern;
mod pencil;
mod table;

pub use eigen::{buckling_factors, eigenvalues};
pub use linsolve::linsolve;
pub use table::{Outside, Table};
