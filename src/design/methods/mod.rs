//! The design methods. Each finds a local optimum of a formulation; whether it is one is judged elsewhere.

mod pma;
mod projected_gradient;
pub mod ria;
mod single_loop;
mod sora;
mod subspaces;
mod unilevel;

use super::Failure;
use super::formulation::Formulation;
use crate::numerics::sqp::{Bounds, Solver};

pub use self::pma::PMA;
pub use self::ria::RIA;
pub use self::single_loop::SINGLE_LOOP;
pub use self::sora::SORA;

pub const METHODS: &[&Method] = &[
    &RIA,
    &PMA,
    &SORA,
    &SINGLE_LOOP,
    &unilevel::UNILEVEL,
    &projected_gradient::PROJECTED_GRADIENT,
    &subspaces::CSSO,
    &subspaces::CSSO2,
];

/// Goes from a start to a design that it holds to be a local optimum, and leaves each branch's `u` where that
/// design put it.
pub type Search = fn(&mut Formulation, Solver, &Bounds, &[f64]) -> Result<Vec<f64>, Failure>;

#[derive(Debug)]
pub struct Method {
    /// As a script names it.
    pub name: &'static str,
    /// As a report does.
    pub title: &'static str,
    pub search: Search,
}

pub fn find_method(name: &str) -> Option<&'static Method> {
    METHODS.iter().copied().find(|method| method.name == name)
}
