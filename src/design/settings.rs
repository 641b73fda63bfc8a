//! What a script may choose about an optimization.

use super::methods::Method;
use crate::numerics::sqp::Engine;

/// `None` leaves a choice to the problem.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub method: Option<&'static Method>,
    pub reliability: Reliability,
    pub engine: Option<SolverChoice>,
    pub starts: Option<usize>,
    /// On a front.
    pub points: Option<usize>,
    pub discrete: Option<DiscreteSearch>,
    pub moments: MomentMethod,
    /// Whether the final check of each limit is left to the searches that the method has followed.
    pub local_search: bool,
    /// Whether each limit is replaced by its Hermite surface.
    pub on_surface: bool,
}

/// How `beta` and `pf` are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reliability {
    /// As the true probability, by correcting the targets of a first-order method.
    #[default]
    Auto,
    Form,
    Sorm,
    /// As the true probability, by line sampling inside the optimization.
    Sampling,
    /// As Wang's classifier about each design point has it, by correcting the targets.
    Svm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SolverChoice {
    Sqp,
    MovingAsymptotes,
}

impl SolverChoice {
    pub fn engine(self) -> Engine {
        match self {
            Self::Sqp => crate::numerics::sqp::slsqp,
            Self::MovingAsymptotes => crate::numerics::sqp::moving_asymptotes,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiscreteSearch {
    Enumeration,
    BranchAndBound,
    Genetic,
    TwoLevel,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MomentMethod {
    /// Quadrature where the expression is smooth and has few variables, and quasi-random points elsewhere.
    #[default]
    Auto,
    QuasiRandom,
    ExceedanceCurve,
}
