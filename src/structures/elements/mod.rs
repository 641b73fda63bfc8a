//! The elements, each written once over any kind of number.
//!
//! An element is a few weighted rows. As a matrix it is the sum of `weight * row' * row`, as a load the sum
//! of `weight * row`, and as a gauge each `weight * row . u` is one reading. Every weight is further multiplied
//! by the element's scale, which the variants below name first.

mod members;
mod quadrilaterals;

use std::sync::LazyLock;

pub use quadrilaterals::NATURAL;

use crate::numerics::Real;
use crate::numerics::quadrature::{Rule, gauss_legendre};

/// The most inputs of one element: a material constant and the coordinates of nine nodes.
pub const MOST_INPUTS: usize = 19;

pub type Visit<'a, D> = dyn FnMut(D, &[D]) + 'a;

/// A member's inputs are its projections on the axes. A quadrilateral's are x and y of each node: the corners
/// anticlockwise, and for nine nodes then the middles of the sides and the centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A spring, a mass or a load, on one freedom.
    Point,
    /// E*A, on the translations of both ends. As a gauge with the scale E, the axial stress.
    Stretch,
    /// Mass per length.
    BarMass,
    /// Axial force, which stiffens the bar against turning.
    BarSway,
    /// E*I, on x, y and rotation of both ends. As a gauge, the moment at the middle and its rise to the far end.
    Bending,
    BeamMass,
    /// The axial force at this end, which falls linearly to none at the other.
    BeamSway(usize),
    /// Load per length along this axis.
    BeamLoad(usize),
    /// Load per length, on one translation of both ends.
    BarLoad,
    /// E*t, or for the slopes of a plate E*t^3/12. Poisson's ratio is the first input.
    Membrane,
    /// At the centre: half the sum of the normal stresses, half their difference, and the shear stress.
    MembraneGauge,
    /// Conductivity times thickness.
    Conduction,
    /// The gradient at the centre.
    GradientGauge,
    /// 5/6*G*t, on the deflection and slopes, by a Gauss rule one order below the full one.
    ReducedShear,
    /// The same, interpolated from the middles of the sides (Bathe and Dvorkin, 1985).
    AssumedShear,
    /// Load per area, on one freedom of each node.
    AreaLoad,
}

impl Form {
    pub fn rows<D: Real>(self, inputs: &[D], visit: &mut Visit<D>) {
        match self {
            Self::Point => visit(D::from(1.0), &[D::from(1.0)]),
            Self::Stretch => members::stretch(inputs, 1.0, visit),
            Self::BarMass => members::bar_mass(inputs, visit),
            Self::BarSway => members::bar_sway(inputs, visit),
            Self::Bending => members::bending(inputs, visit),
            Self::BeamMass => members::beam_mass(inputs, visit),
            Self::BeamSway(end) => members::beam_sway(inputs, end, visit),
            Self::BeamLoad(axis) => members::beam_load(inputs, axis, visit),
            Self::BarLoad => visit(members::length(inputs), &[D::from(0.5); 2]),
            Self::Membrane => quadrilaterals::membrane(inputs[0], &inputs[1..], false, visit),
            Self::MembraneGauge => quadrilaterals::membrane(inputs[0], &inputs[1..], true, visit),
            Self::Conduction => quadrilaterals::conduction(inputs, false, visit),
            Self::GradientGauge => quadrilaterals::conduction(inputs, true, visit),
            Self::ReducedShear => quadrilaterals::reduced_shear(inputs, visit),
            Self::AssumedShear => quadrilaterals::assumed_shear(inputs, visit),
            Self::AreaLoad => quadrilaterals::area_load(inputs, visit),
        }
    }

    /// How many readings it gives as a gauge.
    pub fn reading_count(self) -> usize {
        match self {
            Self::MembraneGauge => 3,
            Self::Bending | Self::GradientGauge => 2,
            _ => 1,
        }
    }
}

/// A Gauss rule of order 1 to 4, without the lock that threads would wait at.
fn gauss(order: usize) -> &'static Rule {
    static RULES: LazyLock<[&Rule; 4]> = LazyLock::new(|| [1, 2, 3, 4].map(gauss_legendre));
    RULES[order - 1]
}
